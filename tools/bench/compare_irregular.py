"""Times gmls with its default options beside Compadre, on made clouds and on files.

Both build the gradient and the Laplacian from Python on one thread, search included. Compadre takes
the count of neighbours that gmls starts with, and checks nothing. A mesh is timed with its cells,
and as bare points. compare.sh installs the two and runs this.
"""

import argparse
import time
import warnings
from pathlib import Path

import gmls
import numpy as np
import pycompadre
from compadre_peer import BATCHES, SOLVERS, fit, gradient_and_laplacian
from irregular_clouds import CLOUDS, Floats

# By dimension and degree, as in docs/operators.md.
NEIGHBORS = {2: (5, 9, 13, 20, 30, 42, 56), 3: (7, 17, 27, 46, 80, 128, 192)}
LEAST_SECONDS = 0.1


def made(name: str, count: int) -> gmls.Cloud:
    cloud = CLOUDS[name](count)
    return gmls.Cloud(cloud.points, cells=cloud.cells)


def time_gmls(cloud: gmls.Cloud | Floats, degree: int) -> float:
    """Seconds, of the fastest of the builds that fit into LEAST_SECONDS."""
    times: list[float] = []
    while len(times) < 2 or sum(times) < LEAST_SECONDS:
        start = time.perf_counter()
        gmls.operators(cloud, "gradient,laplacian", degree=degree, threads=1)
        times.append(time.perf_counter() - start)
    return min(times)


def time_compadre(points: Floats, degree: int, solver: str) -> Floats:
    """Seconds, of the search and of the weights."""
    dimension = points.shape[1]
    problem = gradient_and_laplacian(degree, dimension, solver)
    return np.array(fit(problem, points, degree, NEIGHBORS[dimension][degree], BATCHES[0])[1:])


def compare(cloud: gmls.Cloud, degree: int, rounds: int) -> list[tuple[float, float]]:
    """Microseconds a point and times Compadre: as bare points, and then with any cells.

    They take turns, so that a drifting machine treats them alike.
    """
    points = np.ascontiguousarray(cloud.points[:, np.ptp(cloud.points, axis=0) > 0])
    forms: list[gmls.Cloud | Floats] = [points] if cloud.cells is None else [points, cloud]
    ours, theirs = [], []
    for turn in range(rounds):
        ours.append([time_gmls(form, degree) for form in forms])
        theirs.append(time_compadre(points, degree, SOLVERS[turn % len(SOLVERS)]))
    peer = np.min(theirs, axis=0).sum()
    return [(1e6 * seconds / len(points), peer / seconds) for seconds in np.min(ours, axis=0)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cloud", nargs="*", choices=CLOUDS, default=list(CLOUDS))
    parser.add_argument("--points", type=int, default=50_000, help="of each made cloud")
    parser.add_argument("--mesh", nargs="*", type=Path, default=[], help="files to add")
    parser.add_argument("--degree", nargs="+", type=int, default=[2, 4])
    parser.add_argument("--rounds", type=int, default=2)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    clouds = {name: made(name, arguments.points) for name in arguments.cloud}
    clouds |= {path.name: gmls.read(path) for path in arguments.mesh}
    kokkos = pycompadre.KokkosParser(["--kokkos-num-threads=1"])
    print("Times are microseconds a point.\n")
    print("| cloud | points | degree | bare | times Compadre | with cells | times Compadre |")
    print("|---" * 7 + "|")
    for degree in arguments.degree:
        ratios: list[float] = []
        for name, cloud in clouds.items():
            try:
                results = compare(cloud, degree, arguments.rounds)
            except gmls.NumericalError:
                print(f"| {name} | {len(cloud.points)} | {degree} | refused |", flush=True)
                continue
            ratios += [ratio for _, ratio in results]
            figures = " | ".join(f"{cost:.2f} | {ratio:.1f}" for cost, ratio in results)
            print(f"| {name} | {len(cloud.points)} | {degree} | {figures} |", flush=True)
        print(f"| geometric mean | | {degree} | | {np.exp(np.log(ratios).mean()):.1f} |")
    del kokkos


if __name__ == "__main__":
    main()
