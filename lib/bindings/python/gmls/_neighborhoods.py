"""The points that each stencil uses."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import issparse

from gmls._errors import UsageError


@dataclass(frozen=True, eq=False)
class Neighborhoods:
    """For each target, the indices of its stencil's points: the layout of a CSR matrix."""

    offsets: NDArray[np.int64] = field(repr=False)
    indices: NDArray[np.int32] = field(repr=False)

    def __len__(self) -> int:
        return len(self.offsets) - 1

    def __getitem__(self, target: int) -> NDArray[np.int32]:
        row = range(len(self))[target]
        return self.indices[self.offsets[row] : self.offsets[row + 1]]

    def __iter__(self) -> Iterator[NDArray[np.int32]]:
        return (self[target] for target in range(len(self)))


def _arrays_of(given: Any) -> tuple[Any, Any]:
    if isinstance(given, Neighborhoods):
        return given.offsets, given.indices
    if issparse(given):
        matrix: Any = given
        rows = matrix.tocsr()
        return rows.indptr, rows.indices
    if isinstance(given, np.ndarray) and given.ndim == 2:
        return given.shape[1] * np.arange(len(given) + 1), given.ravel()
    lists = list(given)
    return np.cumsum([0, *map(len, lists)]), np.concatenate([row for row in lists if len(row)])


def as_neighborhoods(given: Any) -> Neighborhoods:
    """From a list or a row of indices for each target, or from a sparse matrix's pattern."""
    try:
        offsets, indices = (np.asarray(array) for array in _arrays_of(given))
        if any(array.ndim != 1 or array.dtype.kind not in "iu" for array in (offsets, indices)):
            raise ValueError("they are not lists of whole numbers")
        narrow = np.ascontiguousarray(indices, np.int32)
        if offsets.size == 0 or (narrow is not indices and not np.array_equal(narrow, indices)):
            raise ValueError("they are out of range")
    except (TypeError, ValueError) as error:
        raise UsageError(
            f"cannot take the neighborhoods\n  {error}\n"
            "  give the indices of its points, from 0, for each target"
        ) from None
    return Neighborhoods(np.ascontiguousarray(offsets, np.int64), narrow)
