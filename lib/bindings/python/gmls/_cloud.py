"""Points with what a file says about them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from gmls._arrays import CellArrays, Floats, as_cells, as_floats, as_points, spanned_dimension
from gmls._errors import InputError, respelled

_NO_CELLS = (np.zeros(0, np.uint8), np.zeros(1, np.int64), np.zeros(0, np.int32))


@dataclass(eq=False, repr=False)
class Cloud:
    """It serves wherever points do, and then brings its normals, groups, cells and periods."""

    points: Floats
    #: As the points: outward, and 0 inside.
    normals: Floats | None = None
    #: A number or a row for each point.
    fields: dict[str, Floats] = field(default_factory=dict)
    #: The indices of each group's points.
    groups: dict[str, NDArray[np.int32]] = field(default_factory=dict)
    #: VTK's (types, offsets, points), or a row of corners for each cell.
    cells: Any = None
    cell_fields: dict[str, Floats] = field(default_factory=dict)
    time: float | None = None
    periodic: tuple[float, ...] = ()
    geographic: bool = False
    #: The names of the groups whose points lie on the boundary.
    boundary_groups: set[str] = field(default_factory=set)
    #: How the file was understood.
    notes: list[str] = field(default_factory=list)
    #: A table's columns of text, with an entry for each point.
    texts: dict[str, list[str]] = field(default_factory=dict)
    #: As the library gave it, for what has no attribute, such as the faces of polyhedra.
    _parts: dict[str, Any] = field(default_factory=dict)

    def __repr__(self) -> str:
        return f"<Cloud of {len(self)} points, fields {[*self.fields]}, groups {[*self.groups]}>"

    def __len__(self) -> int:
        return len(self.points)

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> Floats:
        return np.array(self.points, dtype) if copy else np.asarray(self.points, dtype)


def _named_arrays(listed: list[tuple[str, int, Floats]]) -> dict[str, Floats]:
    return {name: array.reshape(-1, width) if width > 1 else array for name, width, array in listed}


def from_parts(parts: dict[str, Any]) -> Cloud:
    shape = (-1, parts["dimension"])
    cells = parts["cells"]
    return Cloud(
        points=parts["points"].reshape(shape),
        normals=parts["normals"].reshape(shape) if parts["normals"].size else None,
        fields=_named_arrays(parts["fields"]),
        groups={name: points for name, points, *_ in parts["groups"]},
        cells=cells[:3] if cells[0].size else None,
        cell_fields=_named_arrays(cells[3]),
        time=parts["time"],
        periodic=tuple(parts["periodic"][: shape[1]]) if any(parts["periodic"]) else (),
        geographic=parts["geographic"],
        boundary_groups={name for name, _, is_boundary, _ in parts["groups"] if is_boundary},
        notes=[respelled(note) for note in parts["notes"]],
        texts={
            name: [entry.decode(errors="surrogateescape") for entry in entries]
            for name, entries in parts.pop("texts")
        },
        _parts=parts,
    )


def _listed(fields: Mapping[str, ArrayLike], count: int, of: str) -> list[tuple[str, int, Floats]]:
    listed = []
    for name, values in fields.items():
        array = as_floats(values, f"the field {name}")
        if array.shape[:1] != (count,) or array.size == 0:
            raise InputError(
                f"the field {name} has the shape {array.shape}, and there are {count} {of}s\n"
                f"  give a number, or a row of them, for each {of}"
            )
        listed.append((str(name), array.size // count, array))
    return listed


def _groups(cloud: Cloud) -> list[tuple[Any, ...]]:
    """A group keeps the cells that a file gave it for as long as it keeps its points."""
    if missing := set(cloud.boundary_groups) - set(cloud.groups):
        raise InputError(
            f"boundary_groups names {', '.join(sorted(missing))}, and there is no such group\n"
            "  rename or remove it there too"
        )
    as_read = cloud._parts.get("groups", ())
    groups = []
    for name, given in cloud.groups.items():
        points = np.ravel(given)
        if not (points[:-1] < points[1:]).all():
            points = np.unique(points)
        fits = points.size == 0 or (
            points.dtype.kind in "iu" and points[0] >= 0 and points[-1] < len(cloud)
        )
        if not fits or points.size != np.size(given):
            raise InputError(
                f"the group {name} does not fit the points\n"
                "  give each index once, from 0; for a mask, give np.flatnonzero(mask)"
            )
        kept = (
            old[3]
            for old in as_read
            if old[0] == name and (old[1] is given or np.array_equal(old[1], points))
        )
        cells: Any = next(kept, (*_NO_CELLS, [], {}))
        indices = np.ascontiguousarray(points, np.int32)
        groups.append((str(name), indices, name in cloud.boundary_groups, cells))
    return groups


def encoded_texts(cloud: Cloud) -> list[tuple[str, list[bytes]]]:
    return [
        (str(name), [str(entry).encode(errors="surrogateescape") for entry in entries])
        for name, entries in cloud.texts.items()
    ]


def to_parts(cloud: Cloud, is_surface: bool = False) -> dict[str, Any]:
    points = as_points(cloud.points, "the points")
    normals = np.zeros(0) if cloud.normals is None else as_points(cloud.normals, "the normals")
    if cloud.normals is not None and normals.shape != points.shape:
        raise InputError(
            f"the normals have the shape {normals.shape}, and the points {points.shape}\n"
            "  give a normal for every point, 0 for those inside"
        )
    # What the file said of the other axes holds only while there are as many.
    axes = cloud._parts if cloud._parts.get("dimension") == points.shape[1] else {}
    cells: CellArrays = _NO_CELLS
    faces = {}
    if cloud.cells is not None:
        dimension = min(spanned_dimension(points), points.shape[1] - is_surface)
        cells = as_cells(cloud.cells, dimension)
        if (
            cloud._parts
            and cloud._parts["cells"][4]
            and np.array_equal(cells[2], cloud._parts["cells"][2])
        ):
            faces = cloud._parts["cells"][4]
    periods = as_floats(() if cloud.periodic is None else cloud.periodic, "the periods")
    return {
        "dimension": points.shape[1],
        "points": points,
        "normals": normals,
        "fields": _listed(cloud.fields, len(points), "point"),
        "groups": _groups(cloud),
        "cells": (*cells, _listed(cloud.cell_fields, len(cells[0]), "cell"), faces),
        "time": None if cloud.time is None else float(cloud.time),
        "periodic": (*periods.ravel().tolist(), 0, 0, 0)[:3],
        "geographic": bool(cloud.geographic),
    } | {key: axes.get(key, (0.0,) * 3) for key in ("constant_coordinates", "thickness")}
