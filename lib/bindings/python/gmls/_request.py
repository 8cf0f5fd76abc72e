"""A cloud and its stencil options, in the form that the library takes."""

import copy
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any, TypedDict

import numpy as np
from numpy.typing import ArrayLike

from gmls import _core
from gmls._arrays import Floats, as_floats, as_points, spanned_dimension
from gmls._cloud import Cloud, to_parts
from gmls._errors import InputError, UsageError
from gmls._neighborhoods import as_neighborhoods

_KNOWN = dict.fromkeys([*_core.option_names(), "targets", "normals", "cells", "neighborhoods"])


class StencilOptions(TypedDict, total=False):
    """The keywords of all that fits stencils. None asks for the default."""

    degree: int | None
    neighbors: int | None
    radius: float | None
    kernel: str | None
    support_scale: float | None
    method: str | None
    periodic: ArrayLike | None
    surface: bool | None
    divergence_free: bool | None
    max_weight_bound: float | None
    max_neighbors: int | None
    keep_going: bool | None
    threads: int | None
    max_memory: int | None
    targets: ArrayLike | None
    normals: ArrayLike | None
    scale: ArrayLike | str | None
    geographic: bool | None
    from_: str | None
    to: str | None
    cells: Any
    neighborhoods: Any


def option_value(name: str, value: Any) -> float | str | list[float]:
    if isinstance(value, str):
        return value
    if isinstance(value, int | float):
        return float(value)
    try:
        array = as_floats(value, name)
    except InputError:
        raise UsageError(
            f"the option {name} cannot be {value!r}\n  give a number, a list of them, or a name"
        ) from None
    return float(array) if array.ndim == 0 else [float(entry) for entry in array.flat]


def _given_options(points: ArrayLike, options: StencilOptions) -> dict[str, Any]:
    """By the library's names, and with what a Cloud brings."""
    given = {name.removesuffix("_"): value for name, value in options.items() if value is not None}
    for name in given:
        if name not in _KNOWN:
            raise UsageError(f"there is no option '{name}'\n  the options are {', '.join(_KNOWN)}")
    if not isinstance(points, Cloud):
        return given
    brought = {
        "normals": points.normals,
        "cells": points.cells,
        # Fits to cells cross no period.
        "periodic": points.periodic if given.get("from", "points") == "points" else None,
        "geographic": points.geographic,
    }
    return {name: value for name, value in brought.items() if value is not None} | given


@lru_cache
def _expanded(names: str, dimension: int) -> tuple[str, ...]:
    return tuple(_core.expand_names(names, dimension))


def _target_mesh(points: ArrayLike, given: Mapping[str, Any]) -> dict[str, Any] | None:
    """Of a Cloud of targets, only its cells and its place in space can matter."""
    onto = given.get("targets")
    if not isinstance(onto, Cloud):
        return None
    if given.get("to", "points") != "points":
        return to_parts(onto, bool(given.get("surface")))
    is_read = isinstance(points, Cloud) and points._parts and onto._parts
    return to_parts(Cloud(onto.points, _parts=onto._parts)) if is_read else None


def _possible_masks(fields: Mapping[str, Any], count: int) -> list[tuple[str, int, Floats]]:
    """The fields with a number for each sample, for the note on a mask that is not used."""
    arrays = ((str(name), np.asarray(values)) for name, values in fields.items())
    return [
        (name, 1, as_floats(array, name))
        for name, array in arrays
        if array.shape == (count,) and array.dtype.kind in "biuf"
    ]


def make_request(
    points: ArrayLike,
    names: str | Sequence[str],
    options: StencilOptions,
    for_values: Mapping[str, Any] | None = None,
    *,
    with_fields: bool = False,
) -> tuple[_core.Request, tuple[str, ...]]:
    """Also returns the operators' names, with "gradient" and "hessian" spelt out."""
    given = _given_options(points, options)
    given.update(for_values or ())
    cells = given.pop("cells", None)
    lists = given.pop("neighborhoods", None)
    target_mesh = _target_mesh(points, given)
    whole = points if isinstance(points, Cloud) else None
    cloud = as_points(points if whole is None else whole.points, "the points")
    normals = as_points(given.pop("normals"), "the normals") if "normals" in given else None
    targets = as_points(given.pop("targets"), "the targets") if "targets" in given else None
    if normals is not None and normals.shape != cloud.shape:
        raise InputError(
            f"the normals have the shape {normals.shape}, and the points {cloud.shape}\n"
            "  give a normal for every point, 0 for those inside"
        )
    is_read = whole is not None and whole._parts.get("dimension") == cloud.shape[1]
    dimension = cloud.shape[1] if is_read else spanned_dimension(cloud, targets)
    if given.get("geographic"):
        dimension = max(dimension, min(2, cloud.shape[1]))
    if dimension < cloud.shape[1]:
        cloud = np.ascontiguousarray(cloud[:, :dimension])
        normals, targets = (
            None if array is None else np.ascontiguousarray(array[:, :dimension])
            for array in (normals, targets)
        )
    values = {name: option_value(name, value) for name, value in given.items()}
    mesh = None
    if whole is not None:
        whole = copy.copy(whole)
        whole.points, whole.normals, whole.cells = cloud, normals, cells
        fields, cell_fields = whole.fields, whole.cell_fields
        whole.fields, whole.cell_fields = {}, {}
        mesh = to_parts(whole, bool(given.get("surface")))
        if with_fields:
            types, offsets, corners, _, faces = mesh["cells"]
            mesh["fields"] = _possible_masks(fields, len(cloud))
            mesh["cells"] = (
                types,
                offsets,
                corners,
                _possible_masks(cell_fields, len(types)),
                faces,
            )
    elif cells is not None:
        mesh = to_parts(Cloud(cloud, normals, cells=cells), bool(given.get("surface")))
    request = _core.Request(cloud, normals, targets, values, mesh, target_mesh)
    if lists is not None:
        neighborhoods = as_neighborhoods(lists)
        request.set_neighborhoods(neighborhoods.offsets, neighborhoods.indices)
    return request, _expanded(names if isinstance(names, str) else ",".join(names), dimension)


def only_name(names: Sequence[str]) -> str:
    if len(names) != 1:
        raise UsageError(
            f"that stands for {len(names)} operators: {', '.join(names)}\n"
            "  name one, or build them all with gmls.operators"
        )
    return names[0]
