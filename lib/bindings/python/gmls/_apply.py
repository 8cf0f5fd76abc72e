"""Derivatives and transfers of data, with no stored matrix."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gmls import _core
from gmls._arrays import Floats, as_floats
from gmls._errors import InputError, UsageError, respelled, warn_caller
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


def _by_parts(
    values: ArrayLike | Mapping[str, ArrayLike],
    apply_to: Callable[[ArrayLike | Mapping[str, ArrayLike]], Applied],
) -> Applied:
    """Of complex values: their real and imaginary parts in turn, each missing where either is."""

    fields = values if isinstance(values, Mapping) else {"values": values}
    prefixes = {name: f"{name}_" if isinstance(values, Mapping) else "" for name in fields}
    arrays = {name: np.asanyarray(array) + 0j for name, array in fields.items()}

    def parts() -> list[Applied]:
        # A product is NaN in both parts if it is in one.
        given = [{name: (z * unit).real for name, z in arrays.items()} for unit in (1 + 0j, -1j)]
        return [apply_to(one if isinstance(values, Mapping) else one["values"]) for one in given]

    real, imaginary = parts()
    marks = {
        name: np.maximum(real.get(key, 0.0), imaginary.get(key, 0.0))
        for name, prefix in prefixes.items()
        if (key := f"{prefix}rejected") in real or key in imaginary
    }
    if marks:
        for name, is_wrong in marks.items():
            arrays[name][is_wrong > 0] = np.nan
        real, imaginary = parts()
        for name, is_wrong in marks.items():
            key = f"{prefixes[name]}rejected"
            real[key] = np.maximum(real.get(key, 0.0), is_wrong)
    is_complex = {
        f"{name}_": np.iscomplexobj(array)
        for name, array in (values.items() if isinstance(values, Mapping) else ())
    }
    for name in {**real, **imaginary}:
        one, other = real.get(name, 0.0), imaginary.get(name, 0.0)
        field = max((key for key in is_complex if name.startswith(key)), key=len, default="")
        if name.endswith("_uncertainty"):
            real[name] = np.hypot(one, other)
        elif name.endswith("rejected"):
            real[name] = np.maximum(one, other)
        elif is_complex.get(field, True):
            real[name] = one + 1j * other  # type: ignore[assignment]
    real.notes += [note for note in imaginary.notes if note not in real.notes]
    return real


def apply(
    points: ArrayLike,
    values: ArrayLike | Mapping[str, ArrayLike],
    ops: str | Sequence[str],
    *,
    noise: ArrayLike | str | None = None,
    where: ArrayLike | None = None,
    bounded: bool = False,
    **options: Unpack[StencilOptions],
) -> Applied:
    """Fits and applies operators in one pass, and returns a dictionary such as {"dx": ...}.

    `values` has a number or a row for each point. NaN and masked entries are missing, as are the
    points where `where` is false; they get NaN. A dictionary of fields gives "<field>_<op>".
    So are fill codes and outliers, which "rejected" then marks. Noise that would dominate is
    smoothed, which adds "<op>_uncertainty". `noise` may be "none" for the plain stencil, or "auto",
    a standard deviation, or one for each point to smooth in any case. Values may be complex.
    `cells` has a row of corners for each cell, or is VTK's (types, offsets, points).
    """
    given = values if isinstance(values, Mapping) else {"values": values}
    if any(np.iscomplexobj(array) for array in given.values()):
        if bounded:
            raise UsageError("complex values cannot be bounded\n  leave out `bounded`")
        return _by_parts(
            values, lambda part: apply(points, part, ops, noise=noise, where=where, **options)
        )
    for_values: dict[str, object] = {"bounded": bounded}
    has_deviations = noise is not None and np.ndim(noise) > 0
    if noise is not None and not has_deviations:
        for_values["noise"] = noise
    request, _ = make_request(points, "value", options, for_values, with_fields=where is None)
    count = request.sample_count()
    used = None if where is None else abs(_as_field(where, "where", count, None).ravel()) > 0
    if used is not None and used.shape != (count,):
        raise InputError(f"where has {used.size} entries\n  give one for each point")
    deviations = np.empty(0)
    if noise is not None and has_deviations:
        deviations = _as_field(noise, "the noise", count, None).ravel()
    fields = [(str(name), _as_field(array, name, count, used)) for name, array in given.items()]
    made = _core.apply(
        request,
        [(name, array.reshape(count, -1)) for name, array in fields],
        deviations,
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
    for (field, _), samples in zip(fields, made["rejected"], strict=True):
        if len(samples) > 0:
            marks = applied[f"{field}_rejected" if isinstance(values, Mapping) else "rejected"] = (
                np.zeros(count)
            )
            marks[samples] = 1
    applied.extrapolated = np.zeros(len(next(iter(applied.values()))), np.bool_)
    applied.extrapolated[made["extrapolated"]] = True
    applied.notes = [respelled(note) for note in made["notes"]]
    return applied
