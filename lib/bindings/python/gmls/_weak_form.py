"""Galerkin's matrices on GMLS trial functions."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.sparse import csr_array

from gmls import _core
from gmls._arrays import Floats, as_points, as_vector, to_scipy
from gmls._errors import UsageError, respelled
from gmls._request import StencilOptions, make_request
from gmls._typing import Unpack

#: A number, a value for each point, or a function of one place's coordinates.
Data = ArrayLike | Callable[..., float]
_TYPES = {"dirichlet": 0, "neumann": 1, "robin": 2, "flux": 3}


@dataclass(frozen=True)
class WeakForm:
    """mass u' + (stiffness + advection + reaction + boundary_mass) u = load + boundary_load.

    That holds in the rows `unknowns`, with u[fixed] = fixed_values. Then extension @ u gives the
    points that are in neither list their values.
    """

    stiffness: csr_array
    mass: csr_array
    advection: csr_array
    reaction: csr_array
    boundary_mass: csr_array
    load: Floats
    boundary_load: Floats
    unknowns: NDArray[np.int32]
    fixed: NDArray[np.int32]
    fixed_values: Floats
    extension: csr_array
    #: R, which takes u to the Lagrange nodes at `nodes`.
    reconstruction: csr_array
    nodes: Floats
    notes: list[str]


def weak_form(
    points: ArrayLike,
    *,
    diffusion: Data = 1.0,
    tensor: Sequence[Sequence[Data]] | None = None,
    velocity: Sequence[Data] = (),
    reaction: Data = 0.0,
    source: Data = 0.0,
    capacity: Data = 1.0,
    boundary: Sequence[Mapping[str, Any]] = (),
    **options: Unpack[StencilOptions],
) -> WeakForm:
    """Of capacity u_t = div(diffusion grad u) - velocity . grad u - reaction u + source.

    `tensor` has rows, and takes the place of `diffusion`. Each entry of `boundary` has a `type`,
    and may have `where`, `value` and `a`, as in a case file. Other walls are insulated.
    """
    cloud = as_points(points, "the points")
    request, _ = make_request(points, "value", options)
    dimension = request.dimension()

    def convert(data: Data, name: str) -> float | Floats | Callable[..., float]:
        if callable(data):
            level = tuple(cloud[0, dimension:])
            return lambda *x: float(data(*x[:dimension], *level))
        values = as_vector(np.atleast_1d(data), len(cloud) if np.ndim(data) else 1, name)
        return values if np.ndim(data) else float(values[0])

    conditions = []
    for entry in boundary:
        kind = entry.get("type")
        if kind not in _TYPES or set(entry) - {"type", "where", "value", "a"}:
            raise UsageError(
                f"cannot use the condition with the keys {', '.join(entry)} and the type {kind!r}\n"
                f"  give a type among {', '.join(_TYPES)}, and any of where, value and a"
            )
        defaults = {"where": 1.0, "value": 0.0, "a": float(kind == "robin")}
        conditions.append(
            (
                _TYPES[kind],
                *(convert(entry.get(key, usual), key) for key, usual in defaults.items()),
            )
        )
    parts = [diffusion] if tensor is None else [part for row in tensor for part in row]
    terms = {
        "diffusion": [convert(part, "the diffusion") for part in parts],
        "velocity": [convert(part, "the velocity") for part in velocity],
        "reaction": convert(reaction, "the reaction"),
        "source": convert(source, "the source"),
        "capacity": convert(capacity, "the capacity"),
    }
    fields = _core.weak_form(request, terms, conditions)
    for name, value in fields.items():
        if isinstance(value, _core.Operator):
            fields[name] = to_scipy(value, copy_columns=True)
    fields["nodes"] = fields["nodes"].reshape(-1, dimension)
    fields["notes"] = [respelled(note) for note in fields["notes"]]
    return WeakForm(**fields)
