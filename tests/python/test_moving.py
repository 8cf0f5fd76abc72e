"""Operators on points that move, and on the caller's neighbourhoods."""

import gmls
import numpy as np
import pytest
from scipy.spatial import KDTree


def laplacian_error(matrix, points):
    return abs(matrix @ (points[:, 0] * points[:, 1] + 2 * points[:, 1] ** 2) - 4).max()


def test_a_rotation_needs_no_search_and_a_shear_does(points):
    moving = gmls.MovingOperators(points, "gradient,laplacian")
    before = moving["dx"]
    turned = points @ [[0.8, 0.6], [-0.6, 0.8]]
    assert not moving.update(turned)
    np.testing.assert_allclose(moving["dx"] @ turned[:, 0] ** 2, 2 * turned[:, 0], atol=1e-9)
    np.testing.assert_allclose(before @ points[:, 0], 1, atol=1e-9)

    sheared = points @ [[1, 0], [0.6, 1]]
    assert moving.update(sheared)
    assert (
        moving["laplacian"] != gmls.operators(sheared, "gradient,laplacian")["laplacian"]
    ).nnz == 0
    assert moving.certificate("laplacian").passed


def test_changing_a_matrix_does_not_change_the_next(points):
    moving = gmls.MovingOperators(points, "laplacian")
    moving["laplacian"].data[::2] = 0
    moving["laplacian"].eliminate_zeros()
    assert not moving.update(points + 0.1)
    assert laplacian_error(moving["laplacian"], points + 0.1) < 1e-8


def test_points_may_come_go_and_coincide(points):
    moving = gmls.MovingOperators(points, "laplacian")
    met = points.copy()
    met[100] = met[101]
    for cloud in (met, points, points[:600]):
        assert moving.update(cloud)
        assert laplacian_error(moving["laplacian"], cloud) < 1e-8
        is_merged = moving.certificate("laplacian").repairs & gmls.Repair.MERGED
        assert is_merged.any() == (cloud is met)
    with pytest.raises(gmls.InputError, match="span 1 axes"):
        moving.update(points[:, 0])


def test_disordered_points_stay_as_stable_as_in_a_fresh_build(rng):
    cloud = rng.random((2000, 2))
    moving = gmls.MovingOperators(cloud, "laplacian", periodic=[1, 1])
    for _ in range(10):
        cloud[:, 0] += 1e-3 * np.sin(2 * np.pi * cloud[:, 1])
        moving.update(cloud % 1)
        assert moving.certificate("laplacian").weak_rows.size == 0


def test_neighbours_are_those_of_scipy(points):
    tree = KDTree(points)
    nearest = gmls.find_neighbors(points, neighbors=12)
    assert np.array_equal(list(nearest), np.sort(tree.query(points, 12)[1]))
    within = gmls.find_neighbors(points, radius=0.1, targets=[[0.5, 0.5]])
    assert within[0].tolist() == sorted(tree.query_ball_point([0.5, 0.5], 0.1))


def test_rows_use_exactly_the_given_neighbourhoods(points):
    rows = KDTree(points).query(points, 17)[1]
    expected = gmls.operator(points, "laplacian", neighborhoods=rows)
    assert np.array_equal(expected.indices.reshape(-1, 17), np.sort(rows))
    assert laplacian_error(expected, points) < 1e-8
    for same in (rows.tolist(), expected, gmls.find_neighbors(points, neighbors=17)):
        assert (gmls.operator(points, "laplacian", neighborhoods=same) != expected).nnz == 0
    applied = gmls.apply(points, points[:, 0] ** 3, "laplacian", neighborhoods=rows)
    np.testing.assert_allclose(applied["laplacian"], expected @ points[:, 0] ** 3, atol=1e-8)


@pytest.mark.parametrize(
    "lists", [3, [[0, 1, 2]], [[0.5, 1, 2]] * 3, [[0, 1, 3]] * 3, [[0, 1, 2 + 2**32]] * 3, []]
)
def test_bad_neighbourhoods_are_refused(lists):
    with pytest.raises(gmls.UsageError, match="neighbou?rhood"):
        gmls.operator([0, 1, 2], "dxx", neighborhoods=lists)
