"""Clouds, files and cases."""

import pickle
from pathlib import Path

import gmls
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.distance import pdist

pytestmark = pytest.mark.usefixtures("in_an_empty_folder")
SQUARE = [(0, 0), (1, 0), (1, 1), (0, 1)]


def test_a_cloud_comes_back_from_a_file():
    hole = 0.4 + 0.2 * np.array(SQUARE)
    made = gmls.make_cloud("polygon", outline=[SQUARE, hole], spacing=lambda x, y, z: 0.03 + x / 30)
    assert set(made.groups) == {"outer", "hole1"}
    assert_allclose(abs(made.points[made.groups["hole1"]] - 0.5).max(axis=1), 0.1)
    made.time = 2.5
    gmls.write(
        "a.vtu", pickle.loads(pickle.dumps(made)), {"u": made.points[:, 0], "v": made.points}
    )
    again = gmls.read(Path("a.vtu"))
    assert_array_equal(again.points, made.points)
    assert_array_equal(again.normals, made.normals)
    assert_array_equal(again.fields["v"][:, :2], made.points)
    assert_array_equal(again.groups["hole1"], made.groups["hole1"])
    assert again.time == 2.5
    assert_array_equal(gmls.find_boundary(again).points, np.union1d(*made.groups.values()))


def test_a_cloud_brings_its_periods():
    ring = gmls.make_cloud("interval", points=200, layout="grid", periodic=1)
    x = ring.points[:, 0]
    assert gmls.operator(ring, "dx")[0, len(x) - 1] != 0
    assert gmls.operator(ring, "dx", periodic=0)[0, len(x) - 1] == 0


def test_cells_bound_integrals_and_carry_averages():
    grid = np.indices((9, 9)).reshape(2, -1).T / 8
    corners = np.arange(81).reshape(9, 9)[:-1, :-1].reshape(-1, 1) + np.array([0, 9, 10, 1])
    assert gmls.quadrature_weights(grid, cells=corners).sum() == pytest.approx(1)
    centers = grid[corners].mean(axis=1)
    averages = centers[:, 0] ** 2 + 1 / 64 / 12
    result = gmls.apply(grid, averages, "value", cells=corners, from_="cell-averages")
    assert_allclose(result["value"], grid[:, 0] ** 2, atol=1e-12)

    gmls.write("a.vtu", gmls.Cloud(grid, cells=corners, cell_fields={"q": averages}))
    mesh = gmls.read("a.vtu")
    matrix = gmls.operator(mesh, "dx", from_="cell-averages")
    assert_allclose(matrix @ mesh.cell_fields["q"], 2 * grid[:, 0], atol=1e-11)


def test_what_does_not_fit_is_refused():
    with pytest.raises(gmls.InputError, match="each point"):
        gmls.write("a.vtu", SQUARE, {"u": [1, 2, 3]})
    with pytest.raises(gmls.InputError, match="the group a"):
        gmls.write("a.vtu", gmls.Cloud(np.array(SQUARE), groups={"a": [4]}))
    with pytest.raises(gmls.UsageError, match="did you mean 'spacing'"):
        gmls.make_cloud("disc", spacin=0.1)
    assert not Path("a.vtu").exists()


def test_advice_is_spelt_as_keywords_that_work():
    Path("a.txt").write_text("0 1 2 3 4 5 6\n7 8 9 10 11 12 14\n")
    with pytest.raises(gmls.InputError, match="transposed=True"):
        gmls.read("a.txt")
    assert gmls.read("a.txt", transposed=True).points[-1].tolist() == [6, 14]
    sphere = gmls.make_cloud("sphere", spacing=0.1)
    with pytest.raises(gmls.NumericalError, match="surface=True"):
        gmls.operator(sphere, "laplacian")
    z = sphere.points[:, 2]
    assert_allclose(
        gmls.operator(sphere, "laplacian", surface=True, degree=4) @ z, -2 * z, atol=0.01
    )


def test_a_dictionary_runs_as_a_case():
    gmls.write("disc.csv", gmls.make_cloud("disc", spacing=0.1))
    case = {
        "cloud": {"file": Path("disc.csv")},
        "equation": {"diffusion": np.float64(1), "source": 4},
        "boundary": [{"type": "dirichlet", "value": "x"}],
        "output": {"probes": np.zeros((1, 2))},
    }
    result = gmls.run(case)
    x, y = result.solution.points.T
    assert_allclose(result.solution.fields["u"], 1 + x - x**2 - y**2, atol=1e-9)
    assert result.report["points"] == len(x)
    assert [path.name for path in Path().iterdir()] == ["disc.csv"]
    with pytest.raises(gmls.InputError, match="'degre' at the case"):
        gmls.run(case | {"stencil": {"degre": 2}})


def test_a_case_file_runs_in_time_and_keeps_its_frames():
    Path("heat.toml").write_text(
        'cloud = {shape = "interval", points = 100, periodic = 1}\n'
        'equation = {diffusion = 1, initial = "sin(2*pi*x)"}\ntime = {end = 0.01, frames = 2}\n'
    )
    last = gmls.run("heat.toml", "out").solution
    exact = np.exp(-4 * np.pi**2 * last.time) * np.sin(2 * np.pi * last.points[:, 0])
    assert_allclose(last.fields["u"], exact, atol=1e-3)
    assert gmls.read("out/solution_0001.vtu").time == pytest.approx(0.005)


def test_groups_keep_their_mark_as_boundary():
    ring = gmls.make_cloud("annulus", inner_radius=0.1, spacing=0.07)
    ring.normals = None
    rim = np.union1d(*ring.groups.values())
    ring.groups = {name: points.copy() for name, points in ring.groups.items()}
    assert_array_equal(gmls.find_boundary(ring).points, rim)
    ring.groups = {"rim": rim}
    with pytest.raises(gmls.InputError, match="boundary_groups"):
        gmls.find_boundary(ring)
    ring.boundary_groups = {"rim"}
    assert_array_equal(gmls.find_boundary(ring).points, rim)


def test_ghosts_keep_apart_at_a_re_entrant_corner():
    outline = [(0, 0), (2, 0), (2, 1), (1, 1), (1, 2), (0, 2)]
    cloud = gmls.make_cloud("polygon", outline=outline, spacing=0.1, layout="grid")
    ghosts = gmls.find_boundary(cloud).ghosts
    assert pdist(np.vstack([cloud.points, ghosts])).min() > 0.025


def test_misshapen_arrays_and_unsupported_axes_are_refused():
    disc = gmls.make_cloud("disc", spacing=0.3)
    with pytest.raises(gmls.UsageError, match="longitude"):
        gmls.weak_form(disc, geographic=True)
    with pytest.raises(gmls.InputError, match="normals"):
        gmls.write("a.vtu", gmls.Cloud(disc.points, disc.normals.T))
    with pytest.raises(gmls.InputError, match="mask"):
        gmls.write("a.vtu", gmls.Cloud(disc.points, groups={"a": 1 * (disc.points[:, 0] > 0)}))
    with pytest.raises(gmls.UsageError, match="outline"):
        gmls.make_cloud("polygon", outline=np.transpose(SQUARE), spacing=0.2)


def test_flat_quadrilaterals_stay_so_and_serve_as_targets():
    corners = [(x, y, 0) for x, y in SQUARE]
    gmls.write("a.vtu", corners, cells=[[0, 1, 2, 3]])
    square = gmls.read("a.vtu")
    assert square.cells[0].tolist() == [9]
    cloud = gmls.make_cloud("box", points=100)
    mean, _ = gmls.transfer(cloud, cloud.points[:, 0] ** 2, targets=square, to="cell-averages")
    assert_allclose(mean, [1 / 3])


def test_cells_part_two_rods_on_one_line():
    x = np.r_[np.linspace(0, 1, 11), np.linspace(3, 4, 11)]
    gmls.write("rods.vtu", x, cells=[[i, i + 1] for i in range(21) if i != 10])
    case = {
        "cloud": {"file": "rods.vtu"},
        "equation": {"diffusion": 1, "source": 2},
        "boundary": [{"type": "dirichlet", "value": 0}],
    }
    assert_allclose(gmls.run(case).solution.fields["u"], x % 3 * (1 - x % 3), atol=1e-10)


def test_a_table_keeps_its_text_and_long_integers(tmp_path: Path) -> None:
    text = f"x,id,site\n0,{2**60 + 7},Zürich\n1,2,Site 7\n"
    (tmp_path / "a.csv").write_text(text, encoding="utf-8")
    cloud = gmls.read(tmp_path / "a.csv")
    assert cloud.texts["site"] == ["Zürich", "Site 7"]
    gmls.write(tmp_path / "b.csv", cloud)
    assert (tmp_path / "b.csv").read_text(encoding="utf-8") == text
