"""Running a case."""

import json
import os
import re
import tempfile
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from gmls import _core
from gmls._cloud import Cloud, from_parts
from gmls._errors import Error, UsageError, respelled
from gmls._files import PathLike, require_files, warn_of

#: The keys whose text may name a file, by table.
_FILE_KEYS = {"cloud": ("file", "surface", "outline", "outlines"), "converge": ("files",)}


@dataclass(frozen=True, eq=False)
class Run:
    """What run() returns."""

    #: The cloud, with a field for each unknown at the end.
    solution: Cloud
    #: As in report.json.
    report: dict[str, Any] = field(repr=False)
    #: The notes and warnings that the program would print.
    notes: list[str]


def _toml(value: Any) -> str:
    if isinstance(value, np.ndarray | np.generic):
        return _toml(value.tolist())
    if isinstance(value, Mapping):
        pairs = (
            f"{_toml(str(key))} = {_toml(entry)}"
            for key, entry in value.items()
            if entry is not None
        )
        return "{" + ", ".join(pairs) + "}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(_toml, value)) + "]"
    if isinstance(value, str | bool | os.PathLike):
        return json.dumps(value, ensure_ascii=False, default=os.fspath)
    if isinstance(value, int | float):
        return repr(value)
    raise UsageError(
        f"a case cannot hold {value!r}\n"
        "  give numbers, formulas as text, lists or dictionaries; save a cloud with gmls.write"
    )


def _anchored(value: Any) -> Any:
    """The case is saved elsewhere, so its files need whole paths."""
    if isinstance(value, list | tuple):
        return [_anchored(entry) for entry in value]
    if isinstance(value, str) and ";" in value:
        return ";".join(_anchored(part.strip()) for part in value.split(";"))
    is_file = isinstance(value, str | os.PathLike) and os.path.exists(value)
    return os.path.abspath(value) if is_file else value


def _case_text(case: Mapping[str, Any]) -> str:
    lines = []
    for name, table in case.items():
        if isinstance(table, Mapping):
            files = _FILE_KEYS.get(name, ())
            table = {
                key: _anchored(value) if key in files else value for key, value in table.items()
            }
        if table is not None:
            lines.append(f"{_toml(str(name))} = {_toml(table)}\n")
    return "".join(lines)


def run(
    case: PathLike | Mapping[str, Any],
    output: PathLike | None = None,
    *,
    restart: PathLike | None = None,
    force: bool = False,
    overwrite_input: bool = False,
    threads: int | None = None,
) -> Run:
    """Solves a case as `gmls run` does. It is a file, or a dictionary with the same tables.

    The frames and the other files are kept only if there is an `output` folder.
    """
    require_files()
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, "case.toml") if isinstance(case, Mapping) else Path(case)
        if isinstance(case, Mapping):
            path.write_text(_case_text(case), encoding="utf-8")

        def unscratched(message: str) -> str:
            message = re.sub(
                rf"(line \d+ of )?{re.escape(scratch)}/case\.toml", "the case", message
            )
            return message.replace(scratch + os.sep, "")

        folder = Path(output or scratch)
        try:
            told = _core.run(
                str(path),
                str(folder),
                os.fspath(restart or ""),
                bool(force),
                bool(overwrite_input),
                threads or 0,
            )
        except Error as error:
            raise type(error)(unscratched(str(error))) from None
        notes = [respelled(unscratched(message)).rstrip() for message in told]
        report = json.loads((folder / "report.json").read_text(encoding="utf-8"))
        parts = _core.read(str(folder / "solution.vtu"), report["dimension"], [], False, False)
    warn_of(notes)
    return Run(from_parts(parts), report, notes)
