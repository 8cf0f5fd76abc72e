"""Bare points that do not fill their space, without `surface`."""

import itertools

import gmls
import numpy as np
import pytest

pytestmark = pytest.mark.filterwarnings("ignore:.*rows are poor")


def grid_on_cube(count, dimension=3):
    grid = np.indices((count,) * dimension).reshape(dimension, -1).T / (count - 1)
    return grid[((grid == 0) | (grid == 1)).any(1)]


def random_on_cube(rng, count):
    points = rng.random((count, 3))
    points[np.arange(count), np.arange(count) % 3] = rng.integers(0, 2, count)
    return points


def outline(corners, per_side):
    corners = np.array(corners, float)
    steps = np.arange(per_side)[:, None, None] / per_side
    return (corners + steps * (np.roll(corners, -1, 0) - corners)).reshape(-1, 2)


def on_sphere(rng, count):
    points = rng.normal(size=(count, 3))
    return points / np.linalg.norm(points, axis=1, keepdims=True)


def turned(rng, points):
    return points @ np.linalg.qr(rng.normal(size=(points.shape[1],) * 2))[0]


ELL = [[0, 0], [2, 0], [2, 1], [1, 1], [1, 2], [0, 2]]
SKINS = {
    "coarse cube": (lambda rng: grid_on_cube(9), 6),
    "cube": (lambda rng: grid_on_cube(21), 6),
    "turned cube": (lambda rng: turned(rng, grid_on_cube(13)), 6),
    "random cube": (lambda rng: random_on_cube(rng, 3000), 6),
    "square": (lambda rng: grid_on_cube(12, 2), 4),
    "ell": (lambda rng: turned(rng, outline(ELL, 12)), 8),
    "sphere": (lambda rng: on_sphere(rng, 1500), 4 * np.pi),
}


@pytest.mark.parametrize("name", SKINS)
def test_an_integral_is_refused_with_a_remedy_that_works(rng, name):
    make, area = SKINS[name]
    points = make(rng)
    with pytest.raises(gmls.NumericalError, match="surface=True"):
        gmls.quadrature_weights(points)
    assert gmls.quadrature_weights(points, surface=True).sum() == pytest.approx(area, rel=0.1)


@pytest.mark.usefixtures("in_an_empty_folder")
@pytest.mark.parametrize("name", SKINS)
def test_an_equation_is_refused(name):
    gmls.write("skin.csv", SKINS[name][0](np.random.default_rng(0)))
    case = {
        "cloud": {"file": "skin.csv"},
        "equation": {"diffusion": 1, "source": 1},
        "boundary": [{"type": "dirichlet", "value": 0}],
    }
    with pytest.raises(gmls.NumericalError, match="surface=True"):
        gmls.run(case)


TAKEN_FOR_A_SHEET = pytest.mark.xfail(strict=True, reason="so small a plate looks like a sheet")


@pytest.mark.parametrize(
    ("shape", "thickness"),
    [
        *itertools.product([(20, 20, 3), (40, 3), (30, 4, 4)], [1, 0.05]),
        ((4, 4, 4), 1),
        pytest.param((4, 4, 4), 0.05, marks=TAKEN_FOR_A_SHEET),
    ],
)
def test_a_volume_with_few_inner_points_is_filled(shape, thickness):
    points = np.indices(shape).reshape(len(shape), -1).T.astype(float)
    points[:, -1] *= thickness
    assert len(gmls.find_boundary(points).points) > 0
