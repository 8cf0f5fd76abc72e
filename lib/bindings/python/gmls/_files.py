"""Reading, writing and making clouds."""

import dataclasses
import os
from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from gmls import _core
from gmls._arrays import as_floats, as_points
from gmls._cloud import Cloud, encoded_texts, from_parts, to_parts
from gmls._errors import UsageError, warn_caller

PathLike: TypeAlias = str | os.PathLike[str]
_WARNING = "warning: "


def require_files() -> None:
    if not hasattr(_core, "read"):
        raise UsageError(
            "this build of gmls has no files, cases or shapes, since VTK was not found\n"
            "  run tools/install-packages.sh --python, and install the package again"
        )


def warn_of(notes: list[str]) -> None:
    """For a public function to call, whose caller gets the warnings among these."""
    warn_caller((note.removeprefix(_WARNING) for note in notes if note.startswith(_WARNING)), 2)


def read(
    path: PathLike,
    *,
    dim: int | None = None,
    columns: str | Sequence[str] = (),
    transposed: bool = False,
    geographic: bool = False,
) -> Cloud:
    """Reads any file that the program reads. The keywords are the program's flags."""
    require_files()
    names = [name.strip() for name in columns.split(",")] if isinstance(columns, str) else columns
    parts = _core.read(os.fspath(path), dim or 0, list(names), bool(transposed), bool(geographic))
    warn_of(parts["notes"])
    return from_parts(parts)


def write(
    path: PathLike,
    points: ArrayLike,
    fields: Mapping[str, ArrayLike] | None = None,
    *,
    cells: Any = None,
) -> None:
    """Writes .vtu, .vtp, .vtk or a table. `fields` are added to those that a Cloud has."""
    require_files()
    cloud = points if isinstance(points, Cloud) else Cloud(as_points(points, "the points"))
    added = {
        name: as_floats(values, f"the field {name}") for name, values in (fields or {}).items()
    }
    cloud = dataclasses.replace(
        cloud, fields=cloud.fields | added, cells=cloud.cells if cells is None else cells
    )
    _core.write(os.fspath(path), to_parts(cloud) | {"texts": encoded_texts(cloud)})


def _is_outline(part: Any) -> bool:
    return isinstance(part, str | os.PathLike) or np.ndim(part) == 2


def _flag_text(key: str, value: Any) -> str:
    if isinstance(value, str | os.PathLike):
        return str(value)
    if key.startswith("outline") and any(_is_outline(part) for part in value):
        return ";".join(_flag_text(key, outline) for outline in value)
    if isinstance(value, Cloud):
        raise UsageError(f"the {key} cannot be a Cloud\n  write it to a file, and give the name")
    if isinstance(value, int | np.integer):
        return str(int(value))
    if key.startswith("outline") and np.ndim(value) == 2 and np.shape(value)[1] != 2:
        raise UsageError(
            f"an outline has the shape {np.shape(value)}\n  give a row of x and y for each corner"
        )
    if isinstance(value, list | tuple):
        return ",".join(_flag_text(f"entry of {key}", entry) for entry in value)
    return ",".join(repr(float(number)) for number in as_floats(value, f"the {key}").flat)


def make_cloud(shape: str, **keys: Any) -> Cloud:
    """Fills a shape with points. The keywords are the flags of `gmls cloud`.

    `spacing` and `distance` may also be functions of x, y and z. `outline` has a row for each
    corner, or is a list of such outlines, of which all but the first are holes.
    """
    require_files()
    recipe: dict[str, str | Callable[..., float]] = {"shape": shape}
    for key, value in keys.items():
        is_function = callable(value) and key in ("spacing", "distance")
        if value is not None:
            recipe[key] = value if is_function else _flag_text(key, value)
    parts = _core.make_cloud(recipe)
    warn_of(parts["notes"])
    return from_parts(parts)
