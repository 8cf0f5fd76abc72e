"""The evidence that comes with an operator."""

from dataclasses import dataclass, field
from enum import IntFlag

import numpy as np
from numpy.typing import NDArray

from gmls._arrays import Floats


class Repair(IntFlag):
    """What was done to a row beyond the plain fit: the bits of Certificate.repairs."""

    MORE_NEIGHBORS = 1
    RBF_FD = 2
    STRETCHED = 4
    MERGED = 8
    WALL = 16
    NOT_POSITIVE = 32
    DAMPED = 64
    POSITIVE = 128
    ROUGH = 256
    JUMP = 512
    POSITIVE_PRIOR = 1024
    WEAK = 2048


@dataclass(frozen=True, eq=False, kw_only=True)
class Certificate:
    """Each array has an entry for each row. The maxima are over the rows that passed."""

    degree: int
    residual_limit: float
    weight_bound_limit: float
    max_residual: float
    max_weight_bound: float
    max_error_constant: float
    #: The worst relative error on the polynomials up to the degree.
    residual: Floats = field(repr=False)
    #: How much the row amplifies noise, free of units.
    weight_bound: Floats = field(repr=False)
    #: The row's error is at most this times the largest derivative of order degree + 1 nearby.
    error_constant: Floats = field(repr=False)
    support_radius: Floats = field(repr=False)
    #: Sums of Repair bits.
    repairs: NDArray[np.uint16] = field(repr=False)
    #: The reason, for each row that failed.
    failures: dict[int, str] = field(repr=False)
    #: What an elliptic operator's inner rows are held to: "m_matrix", a proof, up to degree 3, and
    #: "center_share", a screen, above that. Otherwise "none".
    stability_test: str = "none"

    @property
    def weak_rows(self) -> NDArray[np.intp]:
        """The inner rows that miss the stability test."""
        return np.flatnonzero(self.repairs & Repair.WEAK)

    @property
    def passed(self) -> bool:
        return not self.failures
