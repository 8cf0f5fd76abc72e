"""The Laplacian with a Neumann datum on the whole boundary, judged by its dense spectrum."""

import gmls
import numpy as np
import pytest


def random_cloud(rng, shape, dimension, count=700):
    """Random points in a box or a ball, random ones on its boundary, and their normals."""
    on_boundary = 4 * round(count**0.5) if dimension == 2 else count // 2
    points = rng.uniform(-1, 1, (count, dimension))
    normals = np.zeros_like(points)
    if shape == "box":
        rows, axes = np.arange(on_boundary), np.arange(on_boundary) % dimension
        normals[rows, axes] = points[rows, axes] = np.sign(points[rows, axes])
        return points, normals
    points = rng.normal(size=points.shape)
    points /= np.linalg.norm(points, axis=1, keepdims=True)
    normals[:on_boundary] = points[:on_boundary]
    points[on_boundary:] *= rng.random((count - on_boundary, 1)) ** (1 / dimension)
    return points, normals


def with_even_boundary(rng, shape, dimension, count=700):
    """Random points right up to a boundary whose own points are evenly spaced."""
    points, normals = random_cloud(rng, shape, dimension, count)
    inner = points[~normals.any(axis=1)]
    if shape == "box":
        side = 27 if dimension == 2 else 8
        grid = 2 * np.indices((side,) * dimension).reshape(dimension, -1).T / (side - 1) - 1
        edge = grid[(abs(grid) == 1).any(axis=1)]
        outward = np.where(abs(edge) == 1, edge, 0)
    elif dimension == 2:
        angles = np.arange(88) * 2 * np.pi / 88
        edge = outward = np.column_stack([np.cos(angles), np.sin(angles)])
    else:
        edge = outward = gmls.make_cloud("sphere", spacing=0.2).points
    outward = outward / np.linalg.norm(outward, axis=1, keepdims=True)
    return np.vstack([edge, inner]), np.vstack([outward, 0 * inner])


# The lowest eigenvalues but 0: (pi / 2)^2, and the squares of the first zeros of J1' and j1'.
LOWEST = {("box", 2): 2.4674, ("box", 3): 2.4674, ("ball", 2): 3.3900, ("ball", 3): 4.3330}


@pytest.mark.filterwarnings("ignore:.*miss the stability test", "ignore:.*lie in gaps")
@pytest.mark.parametrize("make", [with_even_boundary, random_cloud])
@pytest.mark.parametrize("degree", [2, 4])
@pytest.mark.parametrize(("shape", "dimension"), LOWEST)
def test_no_mode_grows(rng, shape, dimension, degree, make):
    points, normals = make(rng, shape, dimension)
    built = gmls.neumann_operator(points, "laplacian", normals=normals, degree=degree)
    matrix, slopes = built
    rates = np.sort(np.linalg.eigvals(matrix.toarray()).real)
    assert abs(rates[-1]) < 1e-7
    assert -rates[-2] == pytest.approx(LOWEST[shape, dimension], rel=0.1)

    x = points[:, 0]
    result = matrix @ x**degree + slopes * degree * x ** (degree - 1) * normals[:, 0]
    np.testing.assert_allclose(result, degree * (degree - 1) * x ** (degree - 2), atol=1e-7)

    certificate = built.certificate
    assert certificate.passed and certificate.stability_test != "none"
    error = abs(matrix @ np.sin(x) + slopes * np.cos(x) * normals[:, 0] + np.sin(x))
    assert np.all(error <= certificate.error_constant + 1e-8)
    if certificate.stability_test == "m_matrix":
        others = matrix.toarray() - np.diag(matrix.diagonal())
        assert set(np.flatnonzero(others.min(axis=1) < -1e-9)) <= set(certificate.weak_rows)


@pytest.mark.filterwarnings("ignore:.*miss the stability test", "ignore:.*lie in gaps")
@pytest.mark.parametrize("make", [with_even_boundary, random_cloud])
def test_a_wall_without_normals_takes_a_fixed_value(rng, make):
    points, normals = make(rng, "ball", 2)
    x = points[:, 0]
    is_fixed = normals.any(axis=1) & (x > 0)
    normals[is_fixed] = 0
    matrix, slopes = gmls.neumann_operator(points, "laplacian", normals=normals)
    system = np.where(is_fixed[:, None], np.eye(len(x)), matrix.toarray())
    u = np.linalg.solve(
        system, np.where(is_fixed, np.sin(x), -np.sin(x) - slopes * np.cos(x) * normals[:, 0])
    )
    np.testing.assert_allclose(u, np.sin(x), atol=0.01)


@pytest.mark.filterwarnings("error")
def test_a_grid_is_proved_stable_and_takes_copies():
    grid = np.indices((12, 12)).reshape(2, -1).T / 11
    for points in (grid, np.vstack([grid, grid[:20]])):
        normals = 1.0 * (points == 1) - (points == 0)
        normals /= np.maximum(1, np.linalg.norm(normals, axis=1, keepdims=True))
        matrix, slopes = built = gmls.neumann_operator(points, "laplacian", normals=normals)
        x = points[:, 0]
        np.testing.assert_allclose(matrix @ x**2 + slopes * 2 * x * normals[:, 0], 2, atol=1e-9)
        assert built.certificate.stability_test == "m_matrix"
