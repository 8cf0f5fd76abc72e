"""Times gmls.apply on one thread, with default options, beside Compadre and VTK's gradient filter.

compare.sh installs the peers and runs this.
"""

import resource
import time
import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import gmls
import numpy as np
import pycompadre
from compadre_peer import BATCHES, GRADIENT, SCALARS, SOLVERS, fit
from exported import argument_parser
from irregular_clouds import Floats, jittered, lattice, on_sphere, structured
from vtkmodules.util.numpy_support import numpy_to_vtk, numpy_to_vtkIdTypeArray
from vtkmodules.vtkCommonCore import vtkPoints, vtkSMPTools
from vtkmodules.vtkCommonDataModel import VTK_QUAD, vtkCellArray, vtkUnstructuredGrid
from vtkmodules.vtkFiltersGeneral import vtkGradientFilter


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def print_row(
    name: str, count: int, rounds: int, ours: Callable[[], object], other: Callable[[int], float]
) -> None:
    """The two take turns, so that a drifting machine treats them alike."""
    times = [(min(seconds(ours) for _ in range(3)), other(turn)) for turn in range(rounds)]
    own, theirs = 1e6 * np.min(times, axis=0) / count
    print(f"| {name} | {count} | {own:.3f} | {theirs:.2f} | {theirs / own:.2f} |", flush=True)


def wave(points: Floats) -> Floats:
    return np.asarray(np.sin(5 * points[:, 0]) * np.cos(5 * points[:, 1]))


def beside_compadre(points: Floats, rounds: int) -> None:
    u, dimension = wave(points), points.shape[1]

    def compadre(turn: int) -> float:
        samples = pycompadre.SamplingFunctionals["PointSample"]
        problem = pycompadre.GMLS(SCALARS, samples, 2, dimension, SOLVERS[turn % 2], "STANDARD")
        problem.addTargets([GRADIENT])
        helper, search, weights = fit(problem, points, 2, 13 if dimension == 2 else 27, BATCHES[0])
        return search + weights + seconds(lambda: helper.applyStencil(u, GRADIENT))

    name = f"Jittered {dimension}D, beside Compadre"
    print_row(name, len(u), rounds, lambda: gmls.apply(points, u, "gradient", threads=1), compadre)


def beside_vtk(rounds: int) -> None:
    """On 150 layers round a cylinder, the first 1e-5 thick."""
    height, angle = lattice(
        1e-5 * np.expm1(0.06 * np.arange(150.0)) / 0.06, np.linspace(0, 6, 1100)
    ).T
    points = (0.5 + height[:, None]) * np.c_[np.cos(angle), np.sin(angle)]
    quads, u = np.asarray(structured(points, (150, 1100)).cells), np.tanh(height / 0.002)
    mesh, nodes, cells = vtkUnstructuredGrid(), vtkPoints(), vtkCellArray()
    nodes.SetData(numpy_to_vtk(np.c_[points, 0 * u], deep=True))
    cells.SetData(4, numpy_to_vtkIdTypeArray(quads.ravel(), deep=True))
    vtkSMPTools.Initialize(1)

    def vtk(_: int) -> float:
        mesh.Initialize()
        mesh.SetPoints(nodes)
        mesh.SetCells(VTK_QUAD, cells)
        mesh.GetPointData().SetScalars(numpy_to_vtk(u))
        gradient = vtkGradientFilter()
        gradient.SetInputData(mesh)
        return seconds(gradient.Update)

    print_row(
        "Wall mesh, beside VTK",
        len(u),
        rounds,
        lambda: gmls.apply(points, u, "gradient", cells=quads, threads=1),
        vtk,
    )


def with_noise(points: Floats, noise: float, rounds: int, surface: bool = False) -> None:
    u = wave(points) + np.random.default_rng(1).normal(0, noise, len(points))
    name = "A sphere" if surface else f"Jittered {points.shape[1]}D"
    print_row(
        f"{name} with noise of {noise:g}: the plain fit, beside the default",
        len(u),
        rounds,
        lambda: gmls.apply(points, u, "gradient", noise="none", surface=surface, threads=1),
        lambda _: seconds(lambda: gmls.apply(points, u, "gradient", surface=surface, threads=1)),
    )


def on_scan(sphere: Floats, spacings: float, rounds: int) -> None:
    noise = spacings * (4 * np.pi / len(sphere)) ** 0.5
    scan = sphere * np.random.default_rng(1).normal(1, noise, (len(sphere), 1))
    print_row(
        f"A sphere's geometry, beside that of a scan with noise of {spacings:g} spacings",
        len(sphere),
        rounds,
        lambda: gmls.surface_geometry(sphere, threads=1),
        lambda _: seconds(lambda: gmls.surface_geometry(scan, threads=1)),
    )


def peak_bytes_a_point(count: int) -> float:
    points = np.random.default_rng(1).random((count, 2))
    gmls.apply(points, wave(points), "gradient", threads=1)
    return 1024 * resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / count


def main() -> None:
    parser = argument_parser(__doc__, points=100_000)
    parser.add_argument("--large-points", type=int, default=10_000_000)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    with ProcessPoolExecutor(1, get_context("spawn")) as fresh:
        peak = fresh.submit(peak_bytes_a_point, arguments.large_points).result()
    print(f"{arguments.large_points} random points in 2D take {peak:.0f} bytes each.\n")
    print("| case | points | gmls, microseconds a point | the other | ratio |\n" + "|---" * 5 + "|")
    kokkos = pycompadre.KokkosParser(["--kokkos-num-threads=1"])
    for dimension in (2, 3):
        points = jittered(arguments.points, dimension)
        beside_compadre(points, arguments.rounds)
        for noise in (0, 3e-2):
            with_noise(points, noise, arguments.rounds)
    sphere = on_sphere(arguments.points)
    for noise in (0, 3e-2):
        with_noise(sphere, noise, arguments.rounds, surface=True)
    for spacings in (0.02, 0.3):
        on_scan(sphere, spacings, arguments.rounds)
    beside_vtk(arguments.rounds)
    del kokkos


if __name__ == "__main__":
    main()
