"""Sparse differential operators on scattered points, by generalized moving least squares."""

import os as _os

from gmls import _core
from gmls._apply import Applied, apply
from gmls._cases import Run, run
from gmls._certificate import Certificate, Repair
from gmls._cloud import Cloud
from gmls._diffusion import NeumannOperator, diffusion, neumann_operator
from gmls._errors import Error, InputError, NumericalError, UsageError
from gmls._files import make_cloud, read, write
from gmls._geometry import (
    Boundary,
    SurfaceGeometry,
    find_boundary,
    quadrature_weights,
    surface_geometry,
    transfer,
)
from gmls._moving import MovingOperators
from gmls._neighborhoods import Neighborhoods
from gmls._operators import OperatorSet, certify, find_neighbors, operator, operators
from gmls._request import StencilOptions
from gmls._stepping import Stability, Stepper, stability
from gmls._weak_form import WeakForm, weak_form

__version__ = _core.version()
__all__ = [
    "Applied",
    "Boundary",
    "Certificate",
    "Cloud",
    "Error",
    "InputError",
    "MovingOperators",
    "Neighborhoods",
    "NeumannOperator",
    "NumericalError",
    "OperatorSet",
    "Repair",
    "Run",
    "Stability",
    "StencilOptions",
    "Stepper",
    "SurfaceGeometry",
    "UsageError",
    "WeakForm",
    "apply",
    "certify",
    "diffusion",
    "find_boundary",
    "find_neighbors",
    "make_cloud",
    "neumann_operator",
    "operator",
    "operators",
    "quadrature_weights",
    "read",
    "run",
    "stability",
    "surface_geometry",
    "transfer",
    "weak_form",
    "write",
]

# A child of multiprocessing would wait for ever on OpenMP's idle threads, which fork leaves behind.
_os.register_at_fork(before=_core.release_threads)
