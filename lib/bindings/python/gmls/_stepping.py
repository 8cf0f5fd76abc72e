"""Judging and taking time steps for u' = A u + b(t) + n(t, u)."""

import math
import threading
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gmls import _core
from gmls._arrays import Floats, MatrixLike, as_vector, from_scipy
from gmls._errors import InputError, NumericalError, UsageError


@dataclass(frozen=True, eq=False, kw_only=True)
class Stability:
    """The verdict on a scheme, and what it rests on."""

    stable: bool
    evidence: Literal["proved", "computed", "estimated"]
    scheme: str
    #: None: no limit. 0: no step is stable.
    max_dt: float | None
    rightmost_eigenvalue: complex
    spectral_radius: float
    #: All of them up to 1,000 unknowns; beyond that, estimates of the outer ones.
    eigenvalues: NDArray[np.complex128] = field(repr=False)
    reason: str
    remedy: str


def stability(
    matrix: MatrixLike,
    scheme: str = "rk4",
    *,
    duration: float,
    dt: float = 0,
    theta: float = 0.5,
    growth_rate: float = 0,
    volumes: ArrayLike | None = None,
    threads: int = 0,
) -> Stability:
    """Judges a scheme on u' = matrix u, for a run of this duration.

    Without `dt`, the question is whether any step is stable. Growth up to exp(growth_rate t) is the
    equation's own, and no instability. `volumes` weighs the unknowns in norms.
    """
    copy = from_scipy(matrix)
    weights = np.empty(0) if volumes is None else as_vector(volumes, copy.shape()[0], "volumes")
    if not np.all((weights > 0) & np.isfinite(weights)):
        raise InputError("some volumes are 0, negative or not finite\n  give positive ones")
    step = _core.StepOptions(scheme, dt, theta, 1e-7, threads)
    return Stability(**_core.judge(copy, step, duration, growth_rate, weights))


class Stepper:
    """Takes steps of u' = matrix u + forcing(t) + nonlinear(t, u), without judging them.

    `forcing` is a number, an array, or a function of time that returns one. Only explicit schemes
    and "ark4" take `nonlinear`. `theta` is for the scheme "theta", and `tolerance` for the pairs.
    The matrix is copied, and an implicit scheme factorizes it once. "bdf2" remembers the state
    before the last step, so give each run a Stepper of its own.
    """

    def __init__(
        self,
        matrix: MatrixLike,
        scheme: str = "rk4",
        *,
        dt: float,
        forcing: ArrayLike | Callable[[float], ArrayLike] | None = None,
        nonlinear: Callable[[float, Floats], ArrayLike] | None = None,
        theta: float = 0.5,
        tolerance: float = 1e-7,
        threads: int = 0,
    ) -> None:
        copy = from_scipy(matrix)
        size = self._size = copy.shape()[0]
        self._dt = dt
        self._busy = threading.Lock()
        self._forcing: Callable[[float], Floats] | None = None
        self._nonlinear: Callable[[float, Floats], Floats] | None = None
        constant: Floats = np.empty(0)
        if callable(forcing):
            self._forcing = lambda time: as_vector(forcing(time), size, "the forcing")
        elif forcing is not None:
            constant = as_vector(forcing, size, "the forcing")
        if nonlinear is not None:
            self._nonlinear = lambda time, u: as_vector(nonlinear(time, u), size, "nonlinear(t, u)")
        step = _core.StepOptions(scheme, dt, theta, tolerance, threads)
        self._stepper = _core.Stepper(
            copy, step, constant, callable(forcing), nonlinear is not None
        )

    def step(self, u: ArrayLike, time: float = 0, *, steps: int = 1) -> Floats:
        """Returns the state at time + steps * dt, and leaves `u` as it is."""
        if steps < 0 or not math.isfinite(time):
            raise UsageError(
                f"cannot take {steps} steps from t = {time}\n  give 0 or more, from a finite time"
            )
        state = as_vector(u, self._size, "u").copy()
        if not np.isfinite(state).all():
            raise InputError(f"u[{np.argmin(np.isfinite(state))}] is not finite\n  give a number")
        if not self._busy.acquire(blocking=False):
            raise UsageError("this Stepper is in the middle of a step\n  give each thread its own")
        try:
            self._stepper.advance(state, time, steps, self._forcing, self._nonlinear)
        finally:
            self._busy.release()
        if not np.isfinite(state).all():
            raise NumericalError(
                f"the solution is not finite by t = {time + steps * self._dt:.6g}\n"
                "  check the forcing, and ask gmls.stability for the largest stable step"
            )
        return state
