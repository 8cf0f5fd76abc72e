"""Errors and times of the surface Laplacian and the divergence-free fit, beside Compadre's.

Both get the same points, neighbour count, kernel and threads, and are called from Python.
"""

import functools
import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import gmls
import numpy as np
import pycompadre
from compadre_peer import BATCHES, SOLVERS, fit
from exported import argument_parser
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Space = pycompadre.ReconstructionSpace
Target = pycompadre.TargetOperation


@dataclass
class Task:
    name: str
    degree: int
    neighbors: int
    points: Floats
    data: Floats
    expected: Floats

    @property
    def on_surface(self) -> bool:
        return self.data.ndim == 1


def surface_task(shape: str, degree: int, count: int) -> Task:
    """Fibonacci points, jittered by 0.3 spacings."""
    jitter = np.random.default_rng(1).uniform(-0.3, 0.3, (2, count)) / math.sqrt(count)
    along = (np.arange(count) + 0.5) / count
    around = 2 * np.pi * (np.arange(count) * (math.sqrt(5) - 1) / 2 + jitter[0] / 2)
    if shape == "sphere":
        tilt = np.arccos(1 - 2 * along) + 3 * jitter[1]
        points = np.column_stack(
            [np.sin(tilt) * f(around) for f in (np.cos, np.sin)] + [np.cos(tilt)]
        )
        data = points.prod(axis=1)
        expected = -12 * data
    else:
        tube = 2 * np.pi * (along + jitter[1])
        radius = 1 + np.cos(tube) / 2
        points = np.column_stack(
            [radius * np.cos(around), radius * np.sin(around), np.sin(tube) / 2]
        )
        data = points[:, 2].copy()
        expected = -4 * data * (2 - 1 / radius)
    return Task(f"Laplacian, {shape}", degree, 13 if degree == 2 else 30, points, data, expected)


def solenoidal_task(dimension: int, degree: int, count: int) -> Task:
    side = round(count ** (1 / dimension))
    grid = np.indices((side,) * dimension).reshape(dimension, -1).T
    points = (grid + np.random.default_rng(1).uniform(-0.3, 0.3, grid.shape)) / side
    # No component varies along its own axis.
    data = np.sin(6 * (points.sum(axis=1, keepdims=True) - points) + np.arange(dimension))
    neighbors = {(2, 2): 13, (2, 4): 30, (3, 2): 27, (3, 4): 80}[dimension, degree]
    return Task(f"Divergence-free, {dimension}D", degree, neighbors, points, data, data)


def timed(work: Callable[[], Any]) -> tuple[float, Any]:
    start = time.perf_counter()
    result = work()
    return time.perf_counter() - start, result


def run_gmls(task: Task, threads: int) -> tuple[float, Floats]:
    seconds, matrix = timed(
        lambda: gmls.operator(
            task.points,
            "laplacian" if task.on_surface else "vector_value",
            degree=task.degree,
            neighbors=task.neighbors,
            surface=task.on_surface,
            divergence_free=not task.on_surface,
            threads=threads,
        )
    )
    return seconds, (matrix @ task.data.ravel()).reshape(task.data.shape)


def run_compadre(task: Task, solver: str, rows_per_batch: int) -> tuple[float, Floats]:
    dimension = task.points.shape[1]
    sampling = pycompadre.SamplingFunctionals[
        "PointSample" if task.on_surface else "VectorPointSample"
    ]
    space = (
        Space.ScalarTaylorPolynomial
        if task.on_surface
        else Space.DivergenceFreeVectorTaylorPolynomial
    )
    target = (
        Target.LaplacianOfScalarPointEvaluation if task.on_surface else Target.VectorPointEvaluation
    )
    kind = "MANIFOLD" if task.on_surface else "STANDARD"
    problem = pycompadre.GMLS(
        space, sampling, task.degree, dimension, solver, kind, "NO_CONSTRAINT", task.degree
    )
    problem.addTargets([target])
    helper, search, weights = fit(
        problem, task.points, task.degree, task.neighbors, rows_per_batch, space
    )
    return search + weights, helper.applyStencil(task.data, target, sampling)


def compare(task: Task, threads: int, rounds: int) -> str:
    """Compadre gets its fastest solver and batch size for the time, and QR for the error."""
    ours = min((run_gmls(task, threads) for _ in range(rounds + 2)), key=lambda run: run[0])
    peer = functools.partial(run_compadre, task)
    runs = {solver: peer(solver, BATCHES[0]) for solver in SOLVERS}
    fastest = min(runs, key=lambda solver: runs[solver][0])
    seconds = min(runs[fastest][0], *(peer(fastest, rows)[0] for rows in BATCHES[1:]))
    # Our runs are so short that one busy moment of the machine can cover all of them.
    ours = min(
        [ours, *(run_gmls(task, threads) for _ in range(rounds + 2))], key=lambda run: run[0]
    )
    cells = [f"{1e6 * s / len(task.points):.2f}" for s in (ours[0], seconds)]
    cells.append(f"{seconds / ours[0]:.1f}")
    cells += [f"{np.abs(run[1] - task.expected).max():.4e}" for run in (ours, runs["QR"])]
    return f"| {task.name} | {task.degree} | {len(task.points):,} | {' | '.join(cells)} |"


def main() -> None:
    arguments = argument_parser(__doc__, points=30_000).parse_args()
    count = arguments.points
    tasks = [surface_task(shape, m, count) for shape in ("sphere", "torus") for m in (2, 4)]
    tasks += [solenoidal_task(2, m, count) for m in (2, 4)]
    tasks += [solenoidal_task(3, 2, count // 3), solenoidal_task(3, 4, count // 30)]
    kokkos = pycompadre.KokkosParser([f"--kokkos-num-threads={arguments.threads}"])
    print(f"Threads: {arguments.threads}. Times are microseconds a point, with the search.\n")
    print("| Task | Degree | Points | gmls | Compadre | Times Compadre | Error | Compadre's |")
    print("|---" * 8 + "|")
    for task in tasks:
        print(compare(task, arguments.threads, arguments.rounds), flush=True)
    del kokkos


if __name__ == "__main__":
    main()
