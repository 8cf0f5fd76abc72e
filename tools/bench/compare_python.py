"""Times the Python package beside the same build in C++.

Fails unless both give the same weights. compare.sh installs the package and runs this.
"""

import argparse
import time

import gmls
import numpy as np
from exported import CASES, WARM_UP_ROUNDS, Exported, argument_parser, export


def python_time(ours: Exported, arguments: argparse.Namespace) -> float:
    """Microseconds a point, from a NumPy array to SciPy's matrices, in the fastest of its runs."""
    best = float("inf")
    for _ in range(arguments.rounds + WARM_UP_ROUNDS):
        start = time.perf_counter()
        built = gmls.operators(
            ours.points,
            "gradient,laplacian",
            degree=ours.degree,
            neighbors=ours.columns.shape[1],
            method="gmls",
            threads=arguments.threads,
        )
        best = min(best, time.perf_counter() - start)
        pairs = zip(built.values(), ours.weights, strict=True)
        if not all(np.array_equal(matrix.data, weights.ravel()) for matrix, weights in pairs):
            raise SystemExit(f"case {ours.name}: Python's weights differ from those of C++")
        del built, pairs
    return 1e6 * best / len(ours.points)


def main() -> None:
    arguments = argument_parser(__doc__, points=100_000).parse_args()
    if arguments.avx2_only:
        raise SystemExit("the Python package cannot be kept from using AVX-512")
    print(f"Threads: {arguments.threads}. Times are microseconds a point.\n")
    print("| dim, degree, K | C++ | Python | overhead |\n" + "|---" * 4 + "|")
    for case in CASES:
        native = python = float("inf")
        # They take turns, so that a drifting machine treats them alike.
        for _ in range(3):
            ours = export(arguments, case, "gmls")
            native = min(native, ours.search_time + ours.weights_time)
            python = min(python, python_time(ours, arguments))
        print(f"| {ours.name} | {native:.3f} | {python:.3f} | {python / native - 1:.1%} |")


if __name__ == "__main__":
    main()
