"""Operators that follow points as they move."""

import threading
from collections.abc import Sequence

from numpy.typing import ArrayLike
from scipy.sparse import csr_array

from gmls import _core
from gmls._certificate import Certificate
from gmls._errors import InputError, warn_caller
from gmls._operators import OperatorSet
from gmls._request import StencilOptions, make_request
from gmls._typing import Unpack


class MovingOperators:
    """Scalar operators that are fitted anew at each update, with a search only when one is due.

    The arguments are those of operators(). Matrices that were taken before an update keep their
    old weights.
    """

    #: As of the latest update.
    operators: OperatorSet

    def __init__(
        self, points: ArrayLike, names: str | Sequence[str], **options: Unpack[StencilOptions]
    ) -> None:
        request, self._names = make_request(points, names, options)
        self._dimension = request.dimension()
        # The library keeps the options. These decide how an update's points are read.
        self._reading = StencilOptions(
            normals=options.get("normals"),
            cells=options.get("cells"),
            targets=options.get("targets"),
            surface=options.get("surface"),
            geographic=options.get("geographic"),
        )
        self._lock = threading.Lock()
        self._moving = _core.MovingOperators(request, ",".join(self._names))
        self._take()

    def __getitem__(self, name: str) -> csr_array:
        return self.operators[name]

    def __repr__(self) -> str:
        return f"<MovingOperators of {', '.join(self._names)}>"

    def certificate(self, name: str) -> Certificate:
        return self.operators.certificate(name)

    def update(self, points: ArrayLike, *, normals: ArrayLike | None = None) -> bool:
        """Fits the operators to these points, and returns whether that took a search.

        `normals` take the place of those given before.
        """
        with self._lock:
            if normals is not None:
                self._reading["normals"] = normals
            moved, _ = make_request(points, "value", self._reading)
            if moved.dimension() != self._dimension:
                raise InputError(
                    f"the points span {moved.dimension()} axes, and at first {self._dimension}\n"
                    "  make new MovingOperators for them"
                )
            has_searched = self._moving.update(moved)
            self._take()
        return has_searched

    def _take(self) -> None:
        built, warnings, extrapolated = self._moving.built(len(self._names))
        named = dict(zip(self._names, built, strict=True))
        # The next fit reads the columns, so no matrix that SciPy may change can have them.
        self.operators = OperatorSet(named, warnings, extrapolated, keep_columns=False)
        warn_caller(warnings, 2)
