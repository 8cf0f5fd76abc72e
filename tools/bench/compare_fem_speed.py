"""Usage: compare_fem_speed.py PROGRAM [scaling]

The time in which the weak form and scikit-fem reach an error on a smooth problem; or, with
`scaling`, the weak form's time and memory on large random clouds.
It needs meshio, pyamg and scikit-fem.
"""

import resource
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
import skfem
from fem_peer import Floats, Problem, case_text, evaluate, run_program, solve_by_elements
from scipy.spatial import Delaunay

EXACT = "sin(3*x + 1)*cos(2*y)*exp(z)"


def run_weak(
    program: str, folder: Path, dimension: int, points: int, layout: str, more: str
) -> tuple[Floats, float, dict[str, Any]]:
    cloud = f"shape = 'box'\nmin = {[0] * dimension}\npoints = {points}\nlayout = '{layout}'"
    result, report = run_program(
        program,
        folder,
        case_text(problem_in(dimension), cloud, "[stencil]\nform = 'weak'\n" + more),
    )
    x = result.points[:, :dimension]
    return x, rms(result.point_data["u"].ravel() - evaluate(EXACT, x.T)), report


def problem_in(dimension: int) -> Problem:
    return Problem("1", f"{15 - dimension}*{EXACT}", [("1", EXACT)])


def rms(values: Floats) -> float:
    return float(np.sqrt(np.mean(values**2)))


def run_elements(x: Floats, degree: int) -> tuple[float, float]:
    """The error at the points, and the seconds for the faster of two solvers."""
    start = time.perf_counter()
    cells = Delaunay(x).simplices
    cells = cells[np.abs(np.linalg.det(x[cells[:, 1:]] - x[cells[:, :1]])) > 1e-14]
    mesh = (skfem.MeshTri if x.shape[1] == 2 else skfem.MeshTet)(x.T.copy(), cells.T.copy())
    meshing = time.perf_counter() - start
    seconds = []
    for direct in [False, True] if x.shape[1] == 2 or len(x) * degree**3 < 5000 else [False]:
        start = time.perf_counter()
        u = solve_by_elements(problem_in(x.shape[1]), mesh, degree, 2 * degree, direct)[1]
        seconds.append(time.perf_counter() - start)
    return rms(u[: len(x)] - evaluate(EXACT, x.T)), meshing + min(seconds)


def time_for(error: float, runs: list[tuple[float, float]]) -> float:
    """By the power law through the runs."""
    errors, seconds = np.log(runs).T
    return float(np.exp(np.polyval(np.polyfit(errors, seconds, 1), np.log(error))))


def race(program: str, folder: Path) -> None:
    print(
        "| dimension | threads | rms error | gmls, seconds "
        "| linear elements, times that | quadratic elements |"
    )
    print("|---" * 6 + "|")
    for dimension, sizes in ((2, [2500, 10000, 40000]), (3, [1000, 3000, 9000])):
        rows = []
        peers: list[list[tuple[float, float]]] = [[], []]
        for points in sizes:
            for threads in (1, 2):
                more = f"threads = {threads}\n[output]\nerror_estimate = false"
                x, error, report = run_weak(program, folder, dimension, points, "jittered", more)
                rows.append((threads, error, sum(report["seconds"].values())))
            for degree, peer in enumerate(peers, 1):
                peer.append(run_elements(x, degree))
        for threads, error, seconds in rows[2:]:
            ratios = " | ".join(f"{time_for(error, peer) / seconds:.1f}" for peer in peers)
            print(
                f"| {dimension} | {threads} | {error:.1e} | {seconds:.2f} | {ratios} |", flush=True
            )


def scaling(program: str, folder: Path) -> None:
    print(
        "| dimension | points | set-up, seconds | solve and estimate | iterations "
        "| microseconds a point | peak GiB so far |"
    )
    print("|---" * 7 + "|")
    for dimension, points in ((3, 20000), (2, 100000), (3, 200000), (2, 1000000)):
        report = run_weak(program, folder, dimension, points, "random", "")[2]
        setup, solve = report["seconds"]["setup"], report["seconds"]["solve"]
        peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 2**20
        print(
            f"| {dimension} | {report['points']} | {setup:.1f} | {solve:.1f} "
            f"| {report['solver']['iterations']} "
            f"| {1e6 * (setup + solve) / report['points']:.0f} | {peak:.2f} |",
            flush=True,
        )


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as name:
        (scaling if "scaling" in sys.argv[2:] else race)(sys.argv[1], Path(name))
