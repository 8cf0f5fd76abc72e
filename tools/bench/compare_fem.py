"""Usage: compare_fem.py PROGRAM [FILTER]

The error of `gmls run`, with default options, beside that of linear elements on the same points,
for mixed materials, thin parts, anisotropy, patches and small sources. The reference is quadratic
elements on a much finer mesh that follows the data. It needs gmsh, meshio, pyamg and scikit-fem,
and fails if gmls is ever more than twice as wrong.
"""

import sys
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import gmsh
import numpy as np
import skfem
from fem_peer import Floats, Problem, case_text, run_program, solve_by_elements
from scipy.spatial import KDTree

occ = gmsh.model.occ
LEFT, RIGHT = "x < 1e-9", "x > 2 - 1e-9"
INCLUSION, HEATER = 0.17, 0.012  # radii


@dataclass
class Part:
    """It reaches from x = 0 to 2. `spot` lies inside, and `patch` is on its boundary."""

    name: str
    dimension: int
    build: Callable[[], object]
    spot: tuple[float, float, float]
    patch: str
    spacing: float = 0.045


def plate(*cuts: Callable[[], int]) -> None:
    whole = occ.addRectangle(0, 0, 0, 2, 1)
    if cuts:
        occ.cut([(2, whole)], [(2, cut()) for cut in cuts])


def gap(x: float, y: float, width: float, height: float) -> Callable[[], int]:
    return lambda: occ.addRectangle(x, y, 0, width, height)


def hole(x: float, y: float, radius: float) -> Callable[[], int]:
    return lambda: occ.addDisk(x, y, 0, radius, radius)


def block(height: float, cut: Callable[[], int]) -> None:
    occ.cut([(3, occ.addBox(0, 0, 0, 2, 1, height))], [(3, cut())])


TOP = "(y > 1 - 1e-9)*(abs(x - 1.61) < 0.07)"
END = "(x > 2 - 1e-9)*(abs(y - 0.6) < 0.17)"
PARTS = [
    Part("plate", 2, plate, (1.31, 0.52, 0), TOP),
    Part(
        "holes", 2, lambda: plate(hole(0.6, 0.45, 0.3), hole(1.7, 0.25, 0.1)), (1.31, 0.62, 0), TOP
    ),
    Part("bracket", 2, lambda: plate(gap(0.3, -1, 2, 1.6)), (1.21, 0.8, 0), TOP),
    Part("slit", 2, lambda: plate(gap(0.8, 0.25, 0.006, 1)), (1.31, 0.52, 0), TOP),
    Part("frame", 2, lambda: plate(gap(0.06, 0.05, 1.3, 0.91)), (1.68, 0.52, 0), TOP),
    Part(
        "fins",
        2,
        lambda: plate(*(gap(0.1 + 0.2 * k, -1, 0.14, 1.55) for k in range(9))),
        (1.31, 0.78, 0),
        TOP,
    ),
    Part(
        "bored block",
        3,
        lambda: block(0.5, lambda: occ.addCylinder(0.6, 0.5, -1, 0, 0, 3, 0.28)),
        (1.41, 0.52, 0.26),
        END,
        0.11,
    ),
    Part(
        "channel",
        3,
        lambda: block(0.5, lambda: occ.addBox(-1, 0.06, 0.06, 2.1, 0.88, 1)),
        (1.55, 0.52, 0.26),
        END,
        0.11,
    ),
]


def problems(part: Part) -> Iterator[tuple[str, Problem, float]]:
    """With the radius round the spot that the reference's mesh should follow, or 0."""
    distance = "sqrt((x - {})^2 + (y - {})^2 + (z - {})^2)".format(*part.spot)
    held = [(LEFT, "0")]
    contrast = 100 if len(part.name) % 2 else 0.01
    material = f"1 + {contrast - 1}*({distance} < {INCLUSION})"
    yield "inclusion", Problem(material, "1", [*held, (RIGHT, "1")]), INCLUSION
    direction = np.array([np.cos(0.5), np.sin(0.5), 0.3])[: part.dimension]
    tensor = np.eye(part.dimension) + 60 * np.outer(direction, direction)
    yield "anisotropy", Problem(tensor.tolist(), "1", held), 0
    yield "patch", Problem("2", "0", held, [(part.patch, "10", 0), ("y < 1e-9", "0", 3)]), 0
    radius = HEATER * (1 if part.dimension == 2 else 3)
    yield "heater", Problem("1", f"1000*({distance} < {radius})", held), radius
    if part.dimension == 2:
        yield (
            "mixed",
            Problem(material, f"300*({distance} < 0.05)", held, [(part.patch, "-3", 1)]),
            INCLUSION,
        )


def make_mesh(part: Part, spacing: float, radius: float = 0, scatter: int | None = None) -> Any:
    """With a seed in `scatter`, the inner points are random, and none are added."""
    gmsh.clear()
    part.build()
    if radius:
        x, y, z = part.spot
        body = (
            occ.addDisk(x, y, z, radius, radius)
            if part.dimension == 2
            else occ.addSphere(x, y, z, radius)
        )
        occ.fragment(
            [e for e in occ.getEntities(part.dimension) if e[1] != body], [(part.dimension, body)]
        )
    occ.synchronize()
    gmsh.option.setNumber("Mesh.MeshSizeMax", spacing)
    gmsh.option.setNumber(
        "Mesh.MeshSizeFromCurvature", (60 if part.dimension == 2 else 20) if radius else 0
    )
    gmsh.option.setNumber("Mesh.Algorithm", 6 if scatter is None else 3)
    if scatter is not None:
        surface = occ.getEntities(2)[0][1]
        places = np.random.default_rng(scatter).uniform([0, 0], [2, 1], (int(2 / spacing**2), 2))
        inside = [
            occ.addPoint(x, y, 0) for x, y in places if gmsh.model.isInside(2, surface, [x, y, 0])
        ]
        occ.synchronize()
        gmsh.model.mesh.embed(0, inside, 2, surface)
    gmsh.model.mesh.generate(part.dimension)
    tags, coordinates, _ = gmsh.model.mesh.getNodes()
    corners = gmsh.model.mesh.getElementsByType(2 if part.dimension == 2 else 4)[1]
    used, cells = np.unique(corners, return_inverse=True)
    points = coordinates.reshape(-1, 3)[np.argsort(tags)][
        np.searchsorted(np.sort(tags), used), : part.dimension
    ]
    kind = skfem.MeshTri if part.dimension == 2 else skfem.MeshTet
    return kind(points.T.copy(), cells.reshape(-1, part.dimension + 1).T.copy())


def write_cloud(mesh: Any, path: Path) -> None:
    """The points and the boundary's normals, without the cells."""
    facets = skfem.FacetBasis(mesh, mesh.elem(), intorder=0)
    normals = np.zeros_like(mesh.p.T)
    for corners in mesh.facets[:, facets.find]:
        np.add.at(normals, corners, np.asarray(facets.normals)[:, :, 0].T)
    normals /= np.maximum(np.linalg.norm(normals, axis=1, keepdims=True), 1e-300)
    axes = "xyz"[: mesh.dim()]
    header = ",".join([*axes, *("n" + axis for axis in axes)])
    np.savetxt(path, np.hstack([mesh.p.T, normals]), delimiter=",", header=header, comments="")


def interpolate(basis: Any, u: Floats, points: Floats) -> Floats:
    """In the cell that holds each point best, since some lie just outside a curved boundary."""
    mesh = basis.mesh
    near = np.asarray(KDTree(mesh.p[:, mesh.t].mean(axis=1).T).query(points, 24)[1])
    local = np.array(
        [basis.mapping.invF(points.T[:, :, None], tind=cells)[:, :, 0] for cells in near.T]
    )
    best = np.minimum(local.min(axis=1), 1 - local.sum(axis=1)).argmax(axis=0)
    each = np.arange(len(points))
    values = [basis.elem.lbasis(local[best, :, each].T, k)[0] for k in range(basis.Nbfun)]
    return np.asarray((u[basis.element_dofs[:, near[each, best]]] * values).sum(axis=0))


def compare(
    program: str, folder: Path, part: Part, problem: Problem, radius: float, given: str
) -> tuple[float, str]:
    mesh = make_mesh(part, part.spacing, scatter=len(part.name) if given == "random" else None)
    name = "cloud.msh" if given == "mesh" else "cloud.csv"
    gmsh.write(str(folder / name)) if given == "mesh" else write_cloud(mesh, folder / name)
    result, report = run_program(program, folder, case_text(problem, f"file = '{name}'"))
    order = KDTree(result.points[:, : part.dimension]).query(mesh.p.T)[1]
    is_flat = part.dimension == 2
    fine = make_mesh(part, part.spacing / (4 if is_flat else 2.2), radius)
    truth = interpolate(
        *solve_by_elements(problem, fine, 2, 4 if is_flat else 2, is_flat, 8), mesh.p.T
    )
    errors = [
        result.point_data["u"].ravel()[order] - truth,
        solve_by_elements(problem, mesh, 1, 19 if is_flat else 8, True)[1] - truth,
    ]
    size = float(np.ptp(truth))
    rms = [float(np.sqrt(np.mean(error**2))) / size for error in errors]
    worst = [float(np.abs(error).max()) / size for error in errors]
    estimate = report["error_estimate"]["max"] / size / worst[0]
    row = f"{report['points']} | {report['form']} | {rms[0]:.1e} | {rms[0] / rms[1]:.2f}"
    row += f" | {worst[0] / worst[1]:.2f} | {estimate:.2f}"
    return max(rms[0] / rms[1], worst[0] / worst[1]), row


def main(program: str, wanted: str = "") -> int:
    gmsh.initialize()
    gmsh.option.setNumber("General.Terminal", 0)
    print(
        "| problem | given as | points | form | rms error | over linear elements' "
        "| worst, likewise | estimate over worst |"
    )
    print("|---" * 8 + "|")
    ratios = []
    with tempfile.TemporaryDirectory() as folder:
        for index, part in enumerate(PARTS):
            ways = ["mesh", "cloud", "random"][: 5 - part.dimension]
            for turn, (name, problem, radius) in enumerate(problems(part), index):
                given = ways[turn % len(ways)]
                if wanted in f"{part.name}, {name}":
                    ratio, row = compare(program, Path(folder), part, problem, radius, given)
                    ratios.append(ratio)
                    print(f"| {part.name}, {name} | {given} | {row} |", flush=True)
    print(f"\n{len(ratios)} problems; the largest ratio is {max(ratios):.2f}")
    return int(max(ratios) > 2)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]) if len(sys.argv) > 1 else __doc__)
