"""The default Laplacian on irregular clouds, judged with SciPy's factorizations.

GMLS_SLOW=1 takes ten seeds and the full sizes.
"""

import os

import gmls
import numpy as np
import pytest
from irregular import Dirichlet, clustered, filaments, on_faces, random_box
from scipy.optimize import linprog

IS_SLOW = os.environ.get("GMLS_SLOW") == "1"
SEEDS = range(10 if IS_SLOW else 2)
# Noise that no mode amplifies keeps its norm, to a small factor since the matrix is not normal.
HARMLESS_GROWTH = 10
CLOUDS = {
    "random_1d": lambda rng: random_box(rng, 2000, 1),
    "clustered_1d": lambda rng: clustered(rng, 300, 1, 100),
    "random_2d": lambda rng: random_box(rng, 300 if IS_SLOW else 60, 2),
    "clustered_2d": lambda rng: clustered(rng, *((60, 2, 600) if IS_SLOW else (30, 2, 150))),
    "filaments_2d": lambda rng: filaments(rng, *((40, 2, 1000) if IS_SLOW else (20, 2, 300)), 1e-3),
    "random_3d": lambda rng: random_box(rng, 22 if IS_SLOW else 11, 3),
    "clustered_3d": lambda rng: clustered(rng, 10, 3, 150 if IS_SLOW else 50),
    "filaments_3d": lambda rng: filaments(rng, 10, 3, 300 if IS_SLOW else 100, 2e-3),
}

FALSE_HOLE = "among crossing filaments a void is taken for an unmarked hole, and a row stays weak"
KNOWN_LIMITS = {
    ("random_1d", 6): pytest.mark.xfail(IS_SLOW, reason="a row with one point to its side is weak"),
    ("filaments_2d", 2): pytest.mark.xfail(IS_SLOW, reason=FALSE_HOLE),
    ("filaments_2d", 4): pytest.mark.xfail(IS_SLOW, reason=FALSE_HOLE),
    ("filaments_2d", 6): pytest.mark.xfail(IS_SLOW, reason=FALSE_HOLE),
}


def dirichlet(points, **options):
    return Dirichlet(gmls.operator(points, "laplacian", **options), points)


@pytest.mark.parametrize(
    ("cloud", "degree"),
    [
        pytest.param(name, degree, marks=KNOWN_LIMITS.get((name, degree), ()))
        for name in CLOUDS
        for degree in (2, 4, 6)
        if degree < 6 or "3d" not in name
    ],
)
def test_no_mode_grows(cloud, degree):
    problems = (dirichlet(CLOUDS[cloud](np.random.default_rng(s)), degree=degree) for s in SEEDS)
    growths = [problem.growth() for problem in problems]
    assert max(growths) < HARMLESS_GROWTH, growths


@pytest.mark.parametrize("degree", [2, 4, 6])
def test_no_mode_grows_on_filaments_if_the_boundary_is_marked(degree):
    clouds = (CLOUDS["filaments_2d"](np.random.default_rng(seed)) for seed in SEEDS)
    problems = (dirichlet(p, degree=degree, normals=1.0 * (p == 1) - (p == 0)) for p in clouds)
    growths = [problem.growth() for problem in problems]
    assert max(growths) < HARMLESS_GROWTH, growths


@pytest.mark.parametrize(("degree", "seed"), [(4, 5), (6, 1)])
def test_a_mode_that_grows_on_filaments_is_at_a_listed_row(degree, seed):
    points = filaments(np.random.default_rng(seed), 20, 2, 300, 1e-3)
    built = gmls.operators(points, "laplacian", degree=degree)
    problem = Dirichlet(built["laplacian"], points)
    grows = problem.growth() >= HARMLESS_GROWTH
    assert not grows or problem.peak in built.certificate("laplacian").weak_rows


def test_the_growing_modes_of_plain_gmls_are_found():
    assert dirichlet(random_box(np.random.default_rng(0), 60, 2), method="gmls").growth() > 1e6


# The errors are those of release f2ee11f on such clouds. The diagonals, in 1 / spacing^2, are twice
# those of an independent NumPy version of the rule.
@pytest.mark.parametrize(
    ("dimension", "degree", "error", "diagonal"),
    [(2, 2, 4.1e-5, 94), (2, 4, 2.2e-8, 96), (2, 6, 2.5e-11, 94)]
    + [(3, 2, 3.2e-4, 54), (3, 4, 1.1e-6, 54)] * IS_SLOW,
)
def test_random_points_give_small_errors_and_diagonals(dimension, degree, error, diagonal):
    cells = 120 if dimension == 2 else 22
    clouds = (random_box(np.random.default_rng(seed), cells, dimension) for seed in SEEDS)
    problems = (dirichlet(points, degree=degree) for points in clouds)
    errors, diagonals = np.transpose([(p.poisson_error(), p.largest_diagonal()) for p in problems])
    print(f"errors {errors}, diagonals {diagonals}")
    assert np.exp(np.log(errors).mean()) <= error
    assert diagonals.max() <= diagonal


@pytest.mark.parametrize("cloud", ["random_2d", "clustered_2d", "random_3d"])
def test_the_certificate_proves_an_m_matrix(cloud):
    points = CLOUDS[cloud](np.random.default_rng(0))
    built = gmls.operators(points, "laplacian")
    certificate = built.certificate("laplacian")
    assert certificate.stability_test == "m_matrix" and certificate.weak_rows.size == 0
    entries = built["laplacian"].tocoo()
    assert on_faces(points)[entries.row[(entries.data < 0) & (entries.row != entries.col)]].all()


@pytest.mark.parametrize("degree", [2, 3])
def test_weak_rows_have_no_non_negative_weights_on_their_nearest_points(degree):
    points = random_box(np.random.default_rng(degree), 40, 2, margin=0)
    weak = gmls.operators(points, "laplacian", degree=degree).certificate("laplacian").weak_rows
    powers = [(a, b) for a in range(degree + 1) for b in range(degree + 1 - a) if a + b > 0]
    wanted = [2 * (power in [(2, 0), (0, 2)]) for power in powers]
    assert weak.size > 0
    for row in weak:
        offsets = 40 * (points - points[row])
        x, y = offsets[np.argsort(np.hypot(*offsets.T))[1 : 13 if degree == 2 else 40]].T
        moments = [x**a * y**b for a, b in powers]
        assert not linprog(np.zeros(x.size), A_eq=moments, b_eq=wanted).success
