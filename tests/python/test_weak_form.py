import gmls
import numpy as np
import pytest
from scipy.sparse.linalg import spsolve
from scipy.spatial import Delaunay


def square(count=21):
    line = np.linspace(0, 1, count)
    points = np.stack(np.meshgrid(line, line), -1).reshape(-1, 2)
    inner = np.all((points > 0) & (points < 1), axis=1)
    points[inner] += np.random.default_rng(3).uniform(-0.3, 0.3, (inner.sum(), 2)) / count
    return points


def solve(form):
    matrix = form.stiffness + form.advection + form.reaction + form.boundary_mass
    u = np.zeros(matrix.shape[0])
    u[form.fixed] = form.fixed_values
    side = form.load + form.boundary_load - matrix @ u
    free = form.unknowns
    u[free] = spsolve(matrix[free][:, free].tocsc(), side[free])
    return form.extension @ u


@pytest.mark.parametrize("with_cells", [False, True])
def test_the_matrices_hold_the_integrals_of_quadratics(with_cells):
    points = square()
    x, y = points.T
    form = gmls.weak_form(
        points,
        cells=Delaunay(points).simplices if with_cells else None,
        tensor=[[2, 1], [1, 3]],
        capacity=5,
        source=lambda x, y: x * y,
    )
    assert x**2 @ form.mass @ y == pytest.approx(5 / 6)
    assert x**2 @ form.stiffness @ (x + y) == pytest.approx(3)
    assert form.load @ x == pytest.approx(1 / 6)
    assert abs(form.stiffness - form.stiffness.T).max() < 1e-12
    assert np.allclose(form.reconstruction @ (x * y), form.nodes.prod(axis=1))


def test_a_wall_that_is_cooled_has_its_parabola():
    # -2 u'' = 4, u(0) = 1, and 2 u'(1) + 3 u(1) = 5.
    points = square()
    x = points[:, 0]
    form = gmls.weak_form(
        points,
        diffusion=2,
        source=np.full(len(x), 4.0),
        boundary=[
            {"type": "dirichlet", "where": x == 0, "value": 1},
            {"type": "flux", "where": lambda x, y: x > 1 - 1e-9, "a": 3, "value": 5},
        ],
    )
    assert np.allclose(solve(form), 1 + 1.8 * x - x**2, atol=1e-8)


def test_wrong_arguments_are_refused():
    points = square(8)
    with pytest.raises(gmls.UsageError, match="dirichlet"):
        gmls.weak_form(points, boundary=[{"type": "wall"}])
    with pytest.raises(gmls.UsageError, match="source"):
        gmls.weak_form(points, source=[1, 2, 3])
    with pytest.raises(gmls.NumericalError, match="diffusion"):
        gmls.weak_form(points, diffusion=-1)
    with pytest.raises(ZeroDivisionError):
        gmls.weak_form(points, source=lambda x, y: 1 / 0)
