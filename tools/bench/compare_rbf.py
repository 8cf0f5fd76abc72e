"""Times treverhines-rbf beside `--method rbf-fd`, and fails unless the weights agree.

Both search for the same neighbours and build the gradient and the Laplacian from r^3.
"""

import time

import numpy as np
from exported import CASES, Exported, argument_parser, export
from rbf.pde.fd import weight_matrix

TOLERANCE = 1e-4  # the peer does not scale its stencils, which costs it digits


def compare(ours: Exported) -> str:
    count, dimension = ours.points.shape
    unit = np.eye(dimension, dtype=int)
    derivatives = [[row] for row in unit.tolist()] + [(2 * unit).tolist()]
    seconds, worst = [], 0.0
    for orders, weights in zip(derivatives, ours.weights, strict=True):
        start = time.perf_counter()
        matrix = weight_matrix(
            ours.points, ours.points, ours.columns.shape[1], orders, phi="phs3", order=ours.degree
        )
        seconds.append(time.perf_counter() - start)
        theirs = matrix.tocsr().sorted_indices()
        if not np.array_equal(theirs.indices, ours.columns.ravel()):
            raise SystemExit(f"case {ours.name}: the neighbours differ")
        gaps = np.abs(theirs.data.reshape(weights.shape) - weights).max(axis=1)
        worst = max(worst, float((gaps / np.abs(weights).max(axis=1)).max()))
    if not worst <= TOLERANCE:
        raise SystemExit(f"case {ours.name}: the weights differ by {worst:.1e}")
    total = ours.search_time + ours.weights_time
    all_operators, laplacian = 1e6 * sum(seconds) / count, 1e6 * seconds[-1] / count
    return (
        f"| {ours.name} | {total:.2f} | {all_operators:.1f} | {all_operators / total:.0f} "
        f"| {laplacian / total:.1f} | {worst:.0e} |"
    )


def main() -> None:
    arguments = argument_parser(__doc__, points=10_000).parse_args()
    print(
        "| dim, degree, K | gmls | peer | times the peer | times its Laplacian alone | difference |"
    )
    print("|---" * 6 + "|")
    for case in CASES:
        ours = export(arguments, case, "rbf-fd")
        if case == 0:
            compare(ours)  # the peer compiles its kernels on first use
        print(compare(ours), flush=True)


if __name__ == "__main__":
    main()
