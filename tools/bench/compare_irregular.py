"""Times gmls with its default options beside Compadre, on even and on irregular clouds.

Both build the gradient and the Laplacian on one thread, search included. Compadre takes the count
of neighbours that gmls starts with, and checks nothing. compare.sh installs it and runs this.
"""

import argparse
import json
import subprocess
import tempfile
from pathlib import Path

import meshio
import numpy as np
import pycompadre
from compadre_peer import BATCHES, SOLVERS, fit, gradient_and_laplacian
from exported import argument_parser
from irregular_clouds import CLOUDS, Cloud, Floats


def read_mesh(path: Path) -> Cloud:
    """A plane mesh of triangles or of quadrilaterals, whose lines are its boundary."""
    mesh = meshio.read(path)
    cells = mesh.cells_dict
    faces = cells["quad" if "quad" in cells else "triangle"]
    return Cloud(np.ascontiguousarray(mesh.points[:, :2]), faces, np.unique(cells["line"]))


def time_gmls(cloud: Cloud, degree: int, arguments: argparse.Namespace) -> dict[str, float]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        cloud.points.tofile(folder / "points")
        for part, values in (("cells", cloud.cells), ("boundary", cloud.boundary)):
            np.asarray([] if values is None else values, np.int32).tofile(folder / part)
        command = [str(arguments.bench), f"--import={folder}", f"--degree={degree}", "--rounds=5"]
        command += [f"--dimension={cloud.points.shape[1]}"] + ["--avx2-only"] * arguments.avx2_only
        command += [f"--corners={0 if cloud.cells is None else cloud.cells.shape[1]}"]
        return dict(json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout))


def time_compadre(points: Floats, degree: int, neighbors: int, solver: str) -> Floats:
    """Microseconds a point, of the search and of the weights."""
    problem = gradient_and_laplacian(degree, points.shape[1], solver)
    _, search, weights = fit(problem, points, degree, neighbors, BATCHES[0])
    return 1e6 * np.array([search, weights]) / len(points)


def compare(name: str, cloud: Cloud, degree: int, arguments: argparse.Namespace) -> str:
    """The two take turns, so that a drifting machine treats them alike."""
    ours, theirs = [], []
    for turn in range(arguments.rounds):
        ours.append(time_gmls(cloud, degree, arguments))
        solver = SOLVERS[turn % len(SOLVERS)]
        theirs.append(time_compadre(cloud.points, degree, int(ours[0]["neighbors"]), solver))
    build, rebuild = (min(run[key] for run in ours) for key in ("build", "rebuild"))
    search, weights = np.min(theirs, axis=0)
    return (
        f"| {name} | {len(cloud.points)} | {degree} | {build:.2f} | {search + weights:.1f} "
        f"| {(search + weights) / build:.1f} | {weights / rebuild:.1f} "
        f"| {100 * ours[0]['simd']:.1f}% | {ours[0]['weak']} |"
    )


def main() -> None:
    parser = argument_parser(__doc__, points=50_000)
    parser.add_argument("--cloud", nargs="*", choices=CLOUDS, default=list(CLOUDS))
    parser.add_argument("--mesh", nargs="*", type=Path, default=[], help="plane meshes to add")
    parser.add_argument("--degree", nargs="+", type=int, default=[2, 4])
    arguments = parser.parse_args()
    clouds = {name: CLOUDS[name](arguments.points) for name in arguments.cloud}
    clouds |= {path.name: read_mesh(path) for path in arguments.mesh}
    kokkos = pycompadre.KokkosParser(["--kokkos-num-threads=1"])
    print("Times are microseconds a point. A rebuild is set beside Compadre's weights alone.\n")
    print(
        "| cloud | points | degree | gmls | Compadre | times Compadre | rebuild, times Compadre "
        "| SIMD rows | weak rows |"
    )
    print("|---" * 9 + "|")
    for degree in arguments.degree:
        for name, cloud in clouds.items():
            try:
                print(compare(name, cloud, degree, arguments), flush=True)
            except subprocess.CalledProcessError:
                print(
                    f"| {name} | {len(cloud.points)} | {degree} | refused | | | | | |", flush=True
                )
    del kokkos


if __name__ == "__main__":
    main()
