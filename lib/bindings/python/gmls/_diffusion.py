"""Pieces of an elliptic problem."""

from collections.abc import Callable

from numpy.typing import ArrayLike
from scipy.sparse import csr_array

from gmls import _core
from gmls._arrays import Floats, as_points, as_vector, to_scipy
from gmls._certificate import Certificate
from gmls._errors import warn_caller
from gmls._request import StencilOptions, make_request, only_name
from gmls._typing import Unpack


def diffusion(
    points: ArrayLike, p: ArrayLike | Callable[..., float], **options: Unpack[StencilOptions]
) -> csr_array:
    """div(p grad u), by staggered GMLS.

    `p` has a value for each point, or is a function of one point's coordinates. A function lets
    the rows find exactly where p jumps.
    """
    cloud = as_points(points, "the points")
    request, _ = make_request(points, "value", options)
    if callable(p):
        level = cloud[0, request.dimension() :] if len(cloud) else ()
        built = _core.diffusion_from_function(
            request, lambda *x: float(p(*x[: request.dimension()], *level))
        )
    else:
        built = _core.diffusion_from_values(request, as_vector(p, len(cloud), "p"))
    warn_caller(built.warnings())
    return to_scipy(built, copy_columns=False)


class NeumannOperator(tuple[csr_array, Floats]):
    """The pair of the weights on u and those on du/dn."""

    #: Of the weights on u, with the rows on the boundary.
    certificate: Certificate


def neumann_operator(
    points: ArrayLike, name: str, **options: Unpack[StencilOptions]
) -> NeumannOperator:
    """A and b, where the derivative is A @ u + b * du/dn.

    `normals` are outward on the boundary, and 0 inside, where b is 0. For the Laplacian, the rows
    on the boundary are the solver's ghost-point rows, which the certificate tests for stability.
    """
    request, expanded = make_request(points, name, options)
    values, slopes = _core.neumann(request, only_name(expanded))
    warn_caller(values.warnings())
    result = NeumannOperator((to_scipy(values, copy_columns=False), slopes))
    result.certificate = Certificate(**values.certificate().fields())
    return result
