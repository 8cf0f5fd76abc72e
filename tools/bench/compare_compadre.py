"""Times Compadre beside gmls on the same points, neighbours, kernel and threads.

Fails unless both find the same neighbours and the same weights.
compare.sh installs an optimized pycompadre and runs this.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pycompadre
from compadre_peer import BATCHES, GRADIENT, LAPLACIAN, SOLVERS, fit, gradient_and_laplacian
from compare_python import python_time
from exported import CASES, Exported, argument_parser, export

# Against QR only: Compadre's LU solves the normal equations unrefined, and at degree 6 loses
# nearly every digit on some rows. It still counts for speed.
TOLERANCE = 1e-7


@dataclass
class Run:
    solver: str
    search_time: float
    weights_time: float
    difference: float


def difference(ours: Exported, problem: Any, helper: Any) -> float:
    """The largest relative difference, of single weights on a sample and of all rows' action."""
    count, dimension = ours.points.shape
    lists, solution = helper.getNeighborLists(), problem.getSolutionSet()
    worst = 0.0
    for row in range(0, count, max(1, count // 500)):
        columns = [lists.getNeighbor(row, j) for j in range(lists.getNumberOfNeighbors(row))]
        if sorted(columns) != list(ours.columns[row]):
            raise SystemExit(f"the neighbours of point {row} differ")
        for op in range(dimension + 1):
            target, component = (GRADIENT, op) if op < dimension else (LAPLACIAN, 0)
            theirs = [
                solution.getAlpha(target, row, component, 0, int(j), 0, 0, 0)
                for j in np.argsort(columns)
            ]
            expected = ours.weights[op, row]
            worst = max(worst, np.abs(theirs - expected).max() / np.abs(expected).max())

    noise = np.random.default_rng(1).uniform(-1, 1, count)
    action = np.column_stack([helper.applyStencil(noise, t) for t in (GRADIENT, LAPLACIAN)]).T
    gaps = np.abs(action - (ours.weights * noise[ours.columns]).sum(axis=2))
    return float(np.max([worst, (gaps / np.abs(ours.weights).sum(axis=2)).max()]))


def run_compadre(ours: Exported, solver: str, rows_per_batch: int) -> Run:
    count, dimension = ours.points.shape
    problem = gradient_and_laplacian(ours.degree, dimension, solver)
    helper, search_seconds, weights_seconds = fit(
        problem, ours.points, ours.degree, ours.columns.shape[1], rows_per_batch
    )
    gap = difference(ours, problem, helper)
    if solver == "QR" and not gap <= TOLERANCE:
        raise SystemExit(f"case {ours.name}: the weights of {solver} differ by {gap:.1e}")
    return Run(solver, 1e6 * search_seconds / count, 1e6 * weights_seconds / count, gap)


def compare(ours: Exported, python: float, rounds: int) -> str:
    """Compadre gets the faster of its solvers, and its fastest batch size."""
    runs = [run_compadre(ours, solver, BATCHES[0]) for solver in SOLVERS]
    solver = min(runs, key=lambda run: run.weights_time).solver
    runs += [run_compadre(ours, solver, rows) for rows in BATCHES[1:]]
    batch = (BATCHES[0], *BATCHES)[int(np.argmin([run.weights_time for run in runs]))]
    runs += [run_compadre(ours, solver, batch) for _ in range(rounds - 1)]
    search = min(run.search_time for run in runs)
    weights = min(run.weights_time for run in runs)
    both = (search + weights) / (ours.search_time + ours.weights_time)
    return (
        f"| {ours.name} | {ours.search_time:.3f} | {ours.weights_time:.3f} | {search:.2f} "
        f"| {weights:.2f} ({solver}) | {weights / ours.weights_time:.1f} | {both:.1f} "
        f"| {python:.3f} | {(search + weights) / python:.1f} | {runs[0].difference:.0e} |"
    )


def main() -> None:
    arguments = argument_parser(__doc__, points=100_000).parse_args()
    # gmls runs first, so that no idle thread of the peer competes with it.
    # The short cases are over within one busy moment of the machine, so they get several.
    passes = [[export(arguments, case, "gmls") for case in CASES] for _ in range(3)]
    exported = [
        min(runs, key=lambda run: run.search_time + run.weights_time)
        for runs in zip(*passes, strict=True)
    ]
    # The package cannot be kept from using AVX-512.
    python = [math.nan if arguments.avx2_only else python_time(one, arguments) for one in exported]
    kokkos = pycompadre.KokkosParser([f"--kokkos-num-threads={arguments.threads}"])
    print(f"Threads: {arguments.threads}. Times are microseconds a point.\n")
    print(
        "| dim, degree, K | search | weights | Compadre search | Compadre weights "
        "| weights, times Compadre | both, times Compadre "
        "| both from Python | from Python, times Compadre | difference from QR |"
    )
    print("|---" * 10 + "|")
    for ours, from_python in zip(exported, python, strict=True):
        print(compare(ours, from_python, arguments.rounds), flush=True)
    del kokkos


if __name__ == "__main__":
    main()
