"""Derivatives and transfers of data, with no stored matrix."""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gmls import _core
from gmls._arrays import Floats, as_floats
from gmls._errors import InputError, respelled, warn_caller
from gmls._request import StencilOptions, make_request
from gmls._typing import Unpack


class Applied(dict[str, Floats]):
    """What apply() returns: the results by name, in the order asked for."""

    #: For each target, whether it lies outside the valid points.
    extrapolated: NDArray[np.bool_]
    #: On missing values, masks, repeated sites and the level of noise.
    notes: list[str]


def _as_field(values: ArrayLike, name: str, count: int, used: NDArray[np.bool_] | None) -> Floats:
    if isinstance(values, np.ma.MaskedArray):
        values = np.where(values.mask, np.nan, as_floats(values.data, name))
    array = as_floats(values, name)
    if array.shape[:1] != (count,) or array.size == 0:
        raise InputError(
            f"cannot take {name} of the shape {array.shape} at {count} points\n"
            "  give a number, or a row of them, for each point"
        )
    return array if used is None else np.ascontiguousarray(np.where(used, array.T, np.nan).T)


def apply(
    points: ArrayLike,
    values: ArrayLike | Mapping[str, ArrayLike],
    ops: str | Sequence[str],
    *,
    noise: float | str | None = None,
    where: ArrayLike | None = None,
    bounded: bool = False,
    **options: Unpack[StencilOptions],
) -> Applied:
    """Fits and applies operators in one pass, and returns a dictionary such as {"dx": ...}.

    `values` has a number or a row for each point. NaN and masked entries are missing, as are the
    points where `where` is false; they get NaN. A dictionary of fields gives "<field>_<op>".
    `noise` is a standard deviation or "auto": it smooths, and adds "<op>_uncertainty".
    `cells` has a row of corners for each cell, or is VTK's (types, offsets, points).
    """
    for_values = {"noise": 0 if noise is None else noise, "bounded": bounded}
    request, _ = make_request(points, "value", options, for_values, with_fields=where is None)
    count = request.sample_count()
    used = None if where is None else abs(_as_field(where, "where", count, None).ravel()) > 0
    if used is not None and used.shape != (count,):
        raise InputError(f"where has {used.size} entries\n  give one for each point")
    given = values if isinstance(values, Mapping) else {"values": values}
    fields = [(str(name), _as_field(array, name, count, used)) for name, array in given.items()]
    made = _core.apply(
        request,
        [(name, array.reshape(count, -1)) for name, array in fields],
        ops if isinstance(ops, str) else ",".join(ops),
    )
    warn_caller(made["warnings"])
    applied = Applied()
    for place, op, components, result, uncertainty in made["results"]:
        field, array = fields[place]
        name = f"{field}_{op}" if isinstance(values, Mapping) else op
        shape = (components,) if components > 1 else ()
        if components == array[0].size:
            shape = array.shape[1:]
        applied[name] = result.reshape(-1, *shape)
        if uncertainty is not None:
            applied[f"{name}_uncertainty"] = uncertainty.reshape(-1, *shape)
    applied.extrapolated = np.zeros(len(next(iter(applied.values()))), np.bool_)
    applied.extrapolated[made["extrapolated"]] = True
    applied.notes = [respelled(note) for note in made["notes"]]
    return applied
