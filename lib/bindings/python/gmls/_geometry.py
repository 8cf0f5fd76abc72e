"""Surfaces, boundaries, transfers and integrals."""

import warnings
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gmls import _core
from gmls._apply import apply
from gmls._arrays import Floats, as_floats
from gmls._errors import InputError, UsageError, respelled, warn_caller
from gmls._request import StencilOptions, make_request
from gmls._typing import Unpack


@dataclass(frozen=True, eq=False, kw_only=True)
class SurfaceGeometry:
    """The shape of a curve (dimension 1) or a surface (2), with a first index for each point."""

    dimension: int
    tangents: Floats = field(repr=False)
    #: They face as the given normals do or, without those, outward.
    normals: Floats = field(repr=False)
    #: 1 / radius on a sphere or a circle.
    mean_curvature: Floats = field(repr=False)
    gaussian_curvature: Floats = field(repr=False)
    #: The points where noise or a crease makes all this a guess.
    rough: NDArray[np.int32] = field(repr=False)
    orientable: bool


def surface_geometry(points: ArrayLike, **options: Unpack[StencilOptions]) -> SurfaceGeometry:
    """Tangents, normals and curvatures, from the points alone."""
    fields = _core.surface_geometry(make_request(points, "value", options)[0])
    warn_caller(fields.pop("warnings"))
    count = len(fields["mean_curvature"])
    fields["tangents"] = fields["tangents"].reshape(count, fields["dimension"], -1)
    fields["normals"] = fields["normals"].reshape(count, -1)
    return SurfaceGeometry(**fields)


@dataclass(frozen=True, eq=False)
class Boundary:
    """The edge of a cloud, with a first index for each of its points."""

    #: Their indices in the cloud, ascending.
    points: NDArray[np.int32] = field(repr=False)
    normals: Floats = field(repr=False)
    #: A place just outside each. With an unknown there, the equation and a condition can both hold.
    ghosts: Floats = field(repr=False)
    notes: list[str]


def find_boundary(points: ArrayLike, **options: Unpack[StencilOptions]) -> Boundary:
    """From the normals, cells and groups or, without those, from the points alone."""
    request, _ = make_request(points, "value", options)
    found, normals, ghosts, notes = _core.find_boundary(request)
    shape = (-1, request.dimension())
    return Boundary(found, normals.reshape(shape), ghosts.reshape(shape), [*map(respelled, notes)])


def quadrature_weights(points: ArrayLike, **options: Unpack[StencilOptions]) -> Floats:
    """weights @ u is the integral of u over what the points fill."""
    weights, messages = _core.quadrature_weights(make_request(points, "value", options)[0])
    warn_caller(messages)
    return weights


def transfer(
    points: ArrayLike,
    values: ArrayLike,
    *,
    bounded: bool = False,
    **options: Unpack[StencilOptions],
) -> tuple[Floats, NDArray[np.bool_]]:
    """The values at `targets`, and for each target whether that took extrapolation.

    `values` has a number or a row for each point. With `bounded`, they gain no new extrema.
    """
    if options.get("targets") is None and not (options.get("from_") or options.get("to")):
        raise UsageError("a transfer needs targets\n  give them as targets=...")
    given = np.asarray(values) if np.iscomplexobj(values) else as_floats(values, "the values")
    count = make_request(points, "value", options)[0].sample_count()
    if given.shape[:1] != (count,) or not np.isfinite(given).all():
        raise InputError(
            f"cannot transfer values of the shape {given.shape} from {count} points\n"
            "  give a finite number, or a row of them, for each point"
        )
    if options.get("divergence_free"):
        dimension = make_request(points, "value", options)[0].dimension()
        if bounded or given.shape[1:] != (dimension,):
            raise UsageError(
                "a divergence-free transfer takes a component for each axis, and cannot be "
                "bounded\n  leave out one of the two"
            )
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".* their results are extrapolated")
        moved = apply(points, given, "value", bounded=bounded, **options)
    return moved["value"], moved.extrapolated
