"""What the program warns of, or notes, comes back through the package."""

import gmls
import numpy as np
import pytest

OUTSIDE = [[0.5, 0.5], [1.3, 0.5], [0.2, 0.7], [0.5, -0.3]]


@pytest.fixture
def sphere():
    return gmls.make_cloud("sphere", spacing=0.15).points


@pytest.mark.parametrize("names", ["value", "gradient", "curl", "dx,divergence"])
def test_targets_outside_the_cloud(points, names):
    with pytest.warns(RuntimeWarning, match="2 of 4 targets lie outside") as caught:
        built = gmls.operators(points, names, targets=OUTSIDE)
    assert built.extrapolated.tolist() == [1, 3]
    assert built.warnings == [str(warning.message) for warning in caught]
    assert [warning.filename for warning in caught] == [__file__]


@pytest.mark.filterwarnings("error")
def test_targets_inside_the_cloud(points):
    assert gmls.operators(points, "dx", targets=OUTSIDE[::2]).extrapolated.size == 0


def test_targets_off_the_surface(sphere):
    targets = np.vstack([sphere[:3], 1.2 * sphere[:20]])
    with pytest.warns(RuntimeWarning, match="20 of 23 targets lie outside"):
        gmls.operator(sphere, "value", surface=True, targets=targets, keep_going=True)


def test_rows_that_fail(points):
    line = np.column_stack([np.linspace(5, 6, 300), np.linspace(5, 6, 300)])
    cloud = np.vstack([points, line])
    options = {"keep_going": True, "max_neighbors": 30}
    normals = np.zeros_like(cloud)
    normals[0] = [-1, 0]
    for build in (
        lambda: gmls.operator(cloud, "laplacian", **options),
        lambda: gmls.operator(cloud, "curl", **options),
        lambda: gmls.diffusion(cloud, 1, **options),
        lambda: gmls.neumann_operator(cloud, "dx", normals=normals, **options),
        lambda: gmls.MovingOperators(cloud, "dx", **options),
    ):
        with pytest.warns(RuntimeWarning, match="300 rows failed"):
            build()


def test_a_surface_with_one_side():
    angle, across = np.meshgrid(np.arange(150) * 2 * np.pi / 150, np.linspace(-0.3, 0.3, 15))
    radius = 1 + across * np.cos(angle / 2)
    strip = np.stack([radius * np.cos(angle), radius * np.sin(angle), across * np.sin(angle / 2)])
    with pytest.warns(RuntimeWarning, match="only one side"):
        assert not gmls.surface_geometry(strip.reshape(3, -1).T).orientable


@pytest.mark.parametrize("function", [gmls.surface_geometry, gmls.quadrature_weights])
def test_creases(function):
    grid = np.indices((15, 15, 15)).reshape(3, -1).T / 14
    with pytest.warns(RuntimeWarning, match="rows are poor"):
        function(grid[((grid == 0) | (grid == 1)).any(1)], surface=True)


@pytest.mark.usefixtures("in_an_empty_folder")
def test_targets_in_a_parallel_plane(points):
    for height in (0, 1):
        gmls.write(f"{height}.csv", np.column_stack([points, np.full(len(points), height)]))
    low, high = gmls.read("0.csv"), gmls.read("1.csv")
    assert gmls.operators(high, "value", targets=high).warnings == []
    with pytest.warns(RuntimeWarning, match="parallel plane"):
        gmls.operator(low, "value", targets=high)
    with pytest.warns(RuntimeWarning, match="parallel plane"):
        gmls.apply(low, points[:, 0], "value", targets=high)


def test_a_mask_that_is_not_used(points):
    valid = points[:, 0] < 0.8
    cloud = gmls.Cloud(points, fields={"valid": 1.0 * valid, "u": valid * points[:, 1]})
    with pytest.warns(RuntimeWarning, match="plateau of exact zeros"):
        notes = gmls.apply(cloud, cloud.fields["u"], "dx").notes
    assert "'valid' is 0" in notes[0].replace('"', "'")
    notes = gmls.apply(cloud, cloud.fields["u"], "dx", where=valid).notes
    assert not any("valid" in note for note in notes)
