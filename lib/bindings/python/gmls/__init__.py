"""Sparse differential operators on scattered points, by generalized moving least squares."""

import os as _os

from gmls import _core
from gmls._apply import Applied, apply
from gmls._certificate import Certificate, Repair
from gmls._diffusion import diffusion, neumann_operator
from gmls._errors import Error, InputError, NumericalError, UsageError
from gmls._geometry import SurfaceGeometry, quadrature_weights, surface_geometry, transfer
from gmls._operators import OperatorSet, certify, operator, operators
from gmls._request import StencilOptions
from gmls._stepping import Stability, Stepper, stability
from gmls._weak_form import WeakForm, weak_form

__version__ = _core.version()
__all__ = [
    "Applied",
    "Certificate",
    "Error",
    "InputError",
    "NumericalError",
    "OperatorSet",
    "Repair",
    "Stability",
    "StencilOptions",
    "Stepper",
    "SurfaceGeometry",
    "UsageError",
    "WeakForm",
    "apply",
    "certify",
    "diffusion",
    "neumann_operator",
    "operator",
    "operators",
    "quadrature_weights",
    "stability",
    "surface_geometry",
    "transfer",
    "weak_form",
]

# A child of multiprocessing would wait for ever on OpenMP's idle threads, which fork leaves behind.
_os.register_at_fork(before=_core.release_threads)
