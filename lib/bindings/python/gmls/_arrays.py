"""Conversions between NumPy's and SciPy's arrays and the library's."""

from functools import lru_cache
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.sparse import csr_array, issparse

from gmls import _core
from gmls._errors import InputError, UsageError

Floats: TypeAlias = NDArray[np.float64]
# Any of SciPy's sparse arrays and matrices, which share no type, or a dense one.
MatrixLike: TypeAlias = Any
CellArrays: TypeAlias = tuple[NDArray[np.uint8], NDArray[np.int64], NDArray[np.signedinteger[Any]]]
_MOST_INDEX = 2**31 - 1
# VTK's cell types, by the dimension and the count of corners.
_CELL_TYPES = {(1, 2): 3, (2, 3): 5, (2, 4): 9, (3, 4): 10, (3, 5): 14, (3, 6): 13, (3, 8): 12}


def as_floats(values: ArrayLike, what: str) -> Floats:
    """Contiguous doubles, which are copied only if they are not that already."""
    if type(values) is np.ndarray and values.dtype == np.float64 and values.flags.carray:
        return values
    try:
        if np.ma.is_masked(values):  # type: ignore[no-untyped-call, unused-ignore]
            raise ValueError("some are masked")
        array = np.asarray(values)
        if np.iscomplexobj(array):
            raise ValueError("they are complex")
        return np.require(array, np.float64, ["C", "A"])
    except (TypeError, ValueError) as error:
        raise InputError(
            f"cannot take {what} as an array\n  {error}\n  give real numbers, in rows of one length"
        ) from None


def as_points(values: ArrayLike, what: str) -> Floats:
    """Points x dimension. A flat array holds points on a line."""
    array = as_floats(values, what)
    if array.ndim == 1:
        return array.reshape(-1, 1)
    if array.ndim == 2 and 1 <= array.shape[1] <= 3:
        return array
    hint = "; transpose them" if array.ndim == 2 and 1 <= len(array) <= 3 else ""
    raise InputError(
        f"{what} have the shape {array.shape}\n"
        f"  give a row for each point, with 1, 2 or 3 columns{hint}"
    )


def spanned_dimension(points: Floats, targets: Floats | None = None) -> int:
    """Trailing coordinates that are the same for all points and targets do not count."""
    dimension: int = points.shape[1]
    if len(points) == 0 or (targets is not None and targets.shape[1] != dimension):
        return dimension
    while dimension > 1:
        axis = dimension - 1
        level = points[0, axis]
        # The last point alone settles this for most clouds.
        if points[-1, axis] != level or not np.isfinite(level) or np.any(points[:, axis] != level):
            break
        if targets is not None and np.any(targets[:, axis] != level):
            break
        dimension = axis
    return dimension


def as_vector(values: ArrayLike, size: int, what: str) -> Floats:
    """One value for each unknown. A single number stands for all."""
    array = as_floats(values, what)
    if array.ndim == 0:
        return np.full(size, array)
    if array.shape != (size,):
        raise UsageError(
            f"{what} has the shape {array.shape}, and there are {size} unknowns\n"
            "  give one value for each"
        )
    return array


def from_scipy(matrix: MatrixLike) -> _core.Operator:
    """Copies the matrix."""
    source: Any = matrix if issparse(matrix) else as_floats(matrix, "the matrix's entries")
    if source.ndim != 2:
        raise UsageError(f"the matrix has the shape {source.shape}\n  give rows and columns")
    if max(source.shape) > _MOST_INDEX:
        raise InputError(f"the matrix has the shape {source.shape}\n  the limit is 2^31 - 1")
    rows = csr_array(source)
    return _core.Operator(
        rows.shape[1],
        np.ascontiguousarray(rows.indptr, np.int64),
        np.ascontiguousarray(rows.indices, np.int32),
        as_floats(rows.data, "the matrix's entries"),
    )


@lru_cache
def _csr_state(shape: tuple[int, int]) -> dict[str, Any]:
    """What a canonical matrix holds beside its arrays.

    SciPy's constructor checks what the library guarantees, and for a small cloud takes a good part
    of a build's time. So it runs once for a shape, and matrices are made as pickle makes them.
    """
    blank: Any = csr_array(shape)
    blank.has_canonical_format = True
    return {**vars(blank), "data": None, "indices": None, "indptr": None}


def to_scipy(built: _core.Operator, *, copy_columns: bool) -> csr_array:
    """Hands the weights over, without a copy.

    Operators that were built together share their columns, which SciPy may change in place, so
    only one of them can keep those.
    """
    weights = built.weights()
    index_type = np.int32 if len(weights) <= _MOST_INDEX else np.int64
    matrix: csr_array = csr_array.__new__(csr_array)
    vars(matrix).update(
        _csr_state(built.shape()),
        data=weights,
        indices=built.columns().astype(index_type, copy=copy_columns),
        indptr=built.offsets().astype(index_type),
    )
    return matrix


def as_cells(cells: Any, dimension: int) -> CellArrays:
    """The binding checks the numbers, as it copies them."""
    if (
        isinstance(cells, tuple | list)
        and len(cells) == 3
        and np.size(cells[0]) + 1 == np.size(cells[1])
    ):
        types, offsets, points = (np.asarray(array) for array in cells)
    else:
        corners = np.asarray(cells)
        width = corners.shape[1] if corners.ndim == 2 else 0
        kinds = [_CELL_TYPES.get((d, width)) for d in range(dimension, 0, -1)]
        types = np.full(len(corners), next((kind for kind in kinds if kind), 0), np.uint8)
        step = max(width, 1)
        offsets, points = np.arange(0, step * len(corners) + 1, step), corners.ravel()
    if points.dtype.kind not in "iu" or points.ndim != 1:
        raise InputError(
            "the cells do not fit the points\n"
            "  give a row of indices from 0 for each cell, or VTK's (types, offsets, points)"
        )
    return (
        np.ascontiguousarray(types, np.uint8),
        np.ascontiguousarray(offsets, np.int64),
        np.ascontiguousarray(points, np.int32 if points.dtype == np.int32 else np.int64),
    )
