import gmls
import numpy as np
import pytest


@pytest.fixture
def square():
    grid = np.indices((21, 21)).reshape(2, -1).T / 20
    inner = ((grid > 0) & (grid < 1)).all(axis=1, keepdims=True)
    return grid + inner * np.random.default_rng(1).uniform(-0.012, 0.012, grid.shape)


def sphere(count):
    z = 1 - (2 * np.arange(count) + 1) / count
    turn = np.pi * (np.sqrt(5) - 1) * np.arange(count)
    return np.column_stack([np.sqrt(1 - z**2) * np.cos(turn), np.sqrt(1 - z**2) * np.sin(turn), z])


def test_vector_and_scalar_operators_come_in_the_order_asked_for(square):
    x, y = square.T
    built = gmls.operators(square, "curl, dx, vector-gradient, divergence")
    assert list(built) == ["curl", "dx", "vector_gradient", "divergence"]
    velocity = np.column_stack([x * y, x * x]).ravel()
    np.testing.assert_allclose(built["curl"] @ velocity, x, atol=1e-10)
    np.testing.assert_allclose(built["divergence"] @ velocity, y, atol=1e-10)
    jacobians = (built["vector_gradient"] @ velocity).reshape(-1, 2, 2)
    np.testing.assert_allclose(jacobians[:, 1, 0], 2 * x, atol=1e-10)
    assert len(built.certificate("vector_gradient").residual) == 4 * len(square)


def test_a_divergence_free_fit_of_noise_has_no_divergence(square):
    noise = np.random.default_rng(2).normal(size=square.size)
    matrix = gmls.operator(square, "vector_gradient", divergence_free=True)
    assert np.abs(np.einsum("nii->n", (matrix @ noise).reshape(-1, 2, 2))).max() < 1e-10
    with pytest.raises(gmls.UsageError, match="no divergence-free form"):
        gmls.operator(square, "laplacian", divergence_free=True)


def test_a_sphere():
    points = sphere(2000)
    laplacian = gmls.operator(points, "laplacian", surface=True, degree=4)
    np.testing.assert_allclose(laplacian @ points, -2 * points, atol=1e-3)
    shape = gmls.surface_geometry(points, degree=4)
    np.testing.assert_allclose(shape.normals, points, atol=1e-4)
    np.testing.assert_allclose(shape.mean_curvature, 1, atol=1e-3)
    assert shape.tangents.shape == (2000, 2, 3)
    assert gmls.quadrature_weights(points, surface=True).sum() == pytest.approx(4 * np.pi, rel=2e-3)
    with pytest.raises(gmls.NumericalError, match="surface"):
        gmls.operator(points, "laplacian")


def test_poor_rows_give_a_warning():
    noisy = sphere(2000) + np.random.default_rng(3).normal(0, 0.015, (2000, 3))
    with pytest.warns(RuntimeWarning, match="rows are poor"):
        built = gmls.operators(noisy, "laplacian", surface=True)
    assert (built.certificate("laplacian").repairs & gmls.Repair.ROUGH).any()


def test_transfer(square):
    targets = np.array([[0.3, 0.6], [0.51, 0.5], [1.1, 0.5]])
    for options in ({}, {"divergence_free": True}):
        moved, outside = gmls.transfer(square, square[:, ::-1] ** 2, targets=targets, **options)
        np.testing.assert_allclose(moved, targets[:, ::-1] ** 2, atol=1e-10)
        assert outside.tolist() == [False, False, True]
    moved, _ = gmls.transfer(square, square[:, 0], targets=targets, bounded=True)
    np.testing.assert_allclose(moved, [0.3, 0.51, 1])
    with pytest.raises(gmls.InputError, match="for each point"):
        gmls.transfer(square, [1, 2], targets=targets)


def test_diffusion_and_neumann_data(square):
    x, y = square.T
    np.testing.assert_allclose(gmls.diffusion(square, lambda x, y: 1 + x) @ x, 1, atol=1e-9)
    np.testing.assert_allclose(gmls.diffusion(square, 3) @ y**2, 6, atol=1e-9)
    normals = np.column_stack([x == 1, 0 * x])
    matrix, slopes = gmls.neumann_operator(square, "laplacian", normals=normals)
    np.testing.assert_allclose(matrix @ x**2 + slopes * 2 * x, 2, atol=1e-9)
    assert (slopes != 0).tolist() == (x == 1).tolist()
