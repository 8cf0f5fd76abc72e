import gc
import pickle
from typing import Any

import gmls
import numpy as np
import pytest
from numpy.typing import NDArray
from scipy import sparse

Floats = NDArray[np.float64]


def same(first: sparse.csr_array, second: sparse.csr_array) -> bool:
    return np.array_equal(first.toarray(), second.toarray())


def test_three_points_give_the_classical_weights() -> None:
    matrix = gmls.operator([0, 0.5, 1], "dxx")
    assert matrix.format == "csr"
    np.testing.assert_allclose(matrix.toarray(), [[4, -8, 4]] * 3)


def test_a_row_is_the_weighted_least_squares_fit(points: Floats) -> None:
    matrix = gmls.operator(points, "laplacian", neighbors=15, method="gmls", kernel="power:2")
    distances = np.linalg.norm(points - points[465], axis=1)
    near = np.argsort(distances)[:15]
    x, y = (points[near] - points[465]).T
    root = 1 - distances[near] / (1.1 * distances[near].max())
    fit = np.linalg.pinv(np.column_stack([x**0, x, y, x * x, x * y, y * y]) * root[:, None]) * root
    np.testing.assert_allclose(matrix.toarray()[465, near], 2 * (fit[3] + fit[5]), rtol=1e-8)


def test_several_operators_reproduce_polynomials(points: Floats) -> None:
    x, y = points.T
    built = gmls.operators(points, ["gradient", "dxy", "laplacian"], degree=3)
    exact = {"dx": 2 * x * y, "dy": x * x, "dxy": 2 * x, "laplacian": 2 * y}
    assert list(built) == list(exact)
    for name, matrix in built.items():
        np.testing.assert_allclose(matrix @ (x * x * y), exact[name], atol=1e-8)
    with pytest.raises(KeyError, match="dx, dy, dxy, laplacian"):
        built["dyy"]


def test_targets_make_a_rectangular_matrix(points: Floats) -> None:
    matrix = gmls.operator(points, "value", targets=[[0.25, 0.5], [0.5, 0.5]])
    np.testing.assert_allclose(matrix @ points[:, 0] ** 2, [0.0625, 0.25])


def test_any_array_like_gives_the_same_matrix(points: Floats) -> None:
    whole = np.round(1024 * points)
    expected = gmls.operator(whole, "dx")
    frozen = whole.copy()
    frozen.flags.writeable = False
    variants: list[Any] = [
        whole.tolist(),
        whole.astype(np.float32),
        whole.astype(np.int16),
        whole.astype(">f8"),
        np.asfortranarray(whole),
        np.repeat(whole, 2, axis=0)[::2],
        frozen,
        np.column_stack([whole, np.full(len(whole), 7.0)]),
    ]
    for variant in variants:
        assert same(gmls.operator(variant, "dx"), expected)
    assert same(gmls.operator(whole, "dx", degree=None, neighbors=np.int8(13)), expected)  # type: ignore[arg-type]


def test_the_weights_are_the_librarys_own_and_outlive_everything_else(points: Floats) -> None:
    built = gmls.operators(points, "gradient")
    expected = built["dy"].data.copy()
    weights = owner = built["dy"].data
    while isinstance(owner.base, np.ndarray):
        owner = owner.base
    assert not owner.flags.owndata
    del built, owner
    gc.collect()
    gmls.operators(2 * points, "gradient")
    assert np.array_equal(weights, expected)


def test_changing_one_matrix_leaves_the_others(points: Floats) -> None:
    built = gmls.operators(points, "gradient,laplacian")
    for name in ("dx", "dy"):
        built[name].data[::2] = 0
        built[name].eliminate_zeros()
    np.testing.assert_allclose(built["laplacian"] @ points[:, 0] ** 2, 2)


def test_the_certificate_follows_its_definition(points: Floats) -> None:
    built = gmls.operators(points, "gradient,laplacian")
    sizes = abs(built["laplacian"].toarray())
    taxicab = abs(points[:, None] - points[None]).sum(axis=2)
    for source in (built, pickle.loads(pickle.dumps(built))):
        certificate = source.certificate("laplacian")
        bound = certificate.support_radius**2 * sizes.sum(axis=1)
        np.testing.assert_allclose(certificate.weight_bound, bound)
        np.testing.assert_allclose(certificate.error_constant, (sizes * taxicab**3).sum(axis=1) / 6)
        assert certificate.max_weight_bound == certificate.weight_bound.max()
        assert certificate.passed and certificate.max_residual <= certificate.residual_limit


def test_repairs_are_marked(points: Floats) -> None:
    repairs = gmls.operators(np.vstack([points, points[:1]]), "dx").certificate("dx").repairs
    merged = (repairs & gmls.Repair.MERGED) != 0
    assert merged[0] and not merged[465]


def test_certify_finds_the_row_that_was_spoilt(points: Floats) -> None:
    matrix = gmls.operator(points, "dx")
    matrix.data[matrix.indptr[17]] += 1
    assert list(gmls.certify(matrix.tocoo(), points, "dx", keep_going=True).failures) == [17]
    with pytest.raises(gmls.NumericalError, match="point 17"):
        gmls.certify(matrix, points, "dx")


def test_keep_going_lists_the_rows_that_fail(points: Floats) -> None:
    with pytest.warns(RuntimeWarning, match="1 row failed"):
        built = gmls.operators(np.vstack([points, [9, 9]]), "dx", radius=0.15, keep_going=True)
    assert list(built.certificate("dx").failures) == [900]
    assert np.flatnonzero(np.isnan(built["dx"] @ np.ones(901))).tolist() == [900]


@pytest.mark.parametrize(
    ("cloud", "words"),
    [
        ([], "no points"),
        ([[0, 1], [2]], "rows of one length"),
        (np.zeros((2, 50)), "transpose"),
        (np.zeros((4, 4, 2)), r"shape \(4, 4, 2\)"),
        ([1j, 2, 3], "complex"),
        ("cloud.csv", "real numbers"),
        (np.ma.masked_all(3), "masked"),  # type: ignore[no-untyped-call]
        ([0, 1, np.nan, 3], "point 2"),
    ],
)
def test_bad_points_are_input_errors(cloud: Any, words: str) -> None:
    with pytest.raises(gmls.InputError, match=words):
        gmls.operator(cloud, "dx")


@pytest.mark.parametrize(
    ("name", "options", "words"),
    [
        ("gradient", {}, "gmls.operators"),
        ("laplace", {}, "laplacian"),
        ("dz", {}, "dimension 2"),
        ("dxx", {"degree": 1}, "too low"),
        ("dx", {"degree": 2.5}, "whole number"),
        ("dx", {"order": 2}, "no option 'order'"),
        ("dx", {"kernel": abs}, "kernel cannot be"),
        ("dx", {"periodic": [1, 1, 1, 1]}, "at most 3"),
    ],
)
def test_bad_options_are_usage_errors(points: Floats, name: str, options: Any, words: str) -> None:
    with pytest.raises(gmls.UsageError, match=words):
        gmls.operator(points, name, **options)


def test_matrices_are_whole_and_share_no_array(points):
    first, second = gmls.operators(points, "gradient").values()
    made_by_scipy = type(first)((first.data, first.indices, first.indptr), shape=first.shape)
    assert vars(made_by_scipy).keys() <= vars(first).keys()
    first.check_format(full_check=True)
    for name in ("data", "indices", "indptr"):
        assert not np.shares_memory(getattr(first, name), getattr(second, name))


@pytest.mark.parametrize("dtype", [np.int32, np.int64, np.uint64])
@pytest.mark.parametrize("corner", [-1, 900, 2**32 + 5])
def test_cells_out_of_range_are_refused(points, dtype, corner):
    cells = np.array([[0, 1, min(corner, np.iinfo(dtype).max)]]).astype(dtype)
    with pytest.raises(gmls.InputError, match="cells do not fit"):
        gmls.operator(points, "dx", cells=cells)
