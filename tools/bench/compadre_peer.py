"""Runs Compadre with the neighbours and the kernel that gmls takes."""

import time
from typing import Any

import numpy as np
import pycompadre
from numpy.typing import NDArray

SUPPORT_SCALE = 1.1
SOLVERS = ("QR", "LU")
SCALARS = pycompadre.ReconstructionSpace.ScalarTaylorPolynomial
BATCHES = (2000, 200, 20000)
GRADIENT = pycompadre.TargetOperation.GradientOfScalarPointEvaluation
LAPLACIAN = pycompadre.TargetOperation.LaplacianOfScalarPointEvaluation


def gradient_and_laplacian(degree: int, dimension: int, solver: str) -> Any:
    samples = pycompadre.SamplingFunctionals["PointSample"]
    problem = pycompadre.GMLS(SCALARS, samples, degree, dimension, solver, "STANDARD")
    problem.addTargets([GRADIENT, LAPLACIAN])
    return problem


def fit(
    problem: Any,
    points: NDArray[np.float64],
    degree: int,
    neighbors: int,
    rows_per_batch: int,
    space: Any = SCALARS,
) -> tuple[Any, float, float]:
    """Returns the problem's helper, and the seconds of the search and of the weights."""
    count, dimension = points.shape
    problem.setWeightingType("power")
    problem.setWeightingParameter(4)
    helper = pycompadre.ParticleHelper(problem)

    start = time.perf_counter()
    helper.generateKDTree(points)
    # Compadre takes the count as a multiple of the basis size, and rounds up.
    multiple = (neighbors - 0.5) / pycompadre.getNP(degree, dimension, space)
    helper.generateNeighborListsFromKNNSearchAndSet(
        points, degree, dimension, multiple, 0.0, False, True
    )
    search_seconds = time.perf_counter() - start
    # Points that tie with the last are taken too.
    lists = helper.getNeighborLists()
    lists.computeMinNumNeighbors()
    if lists.getMinNumNeighbors() != neighbors:
        raise SystemExit("Compadre takes another count of neighbours")

    helper.setWindowSizes(SUPPORT_SCALE * np.array(helper.getWindowSizes()))
    start = time.perf_counter()
    problem.generateAlphas(max(1, count // rows_per_batch), False)
    return helper, search_seconds, time.perf_counter() - start
