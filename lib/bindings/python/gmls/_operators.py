"""Building operators, and checking them."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.sparse import csr_array

from gmls import _core
from gmls._arrays import MatrixLike, from_scipy, to_scipy
from gmls._certificate import Certificate
from gmls._errors import respelled, warn_caller
from gmls._neighborhoods import Neighborhoods
from gmls._request import StencilOptions, make_request, only_name
from gmls._typing import Unpack


class OperatorSet(Mapping[str, csr_array]):
    """What operators() returns: the matrices by name, in the order asked for."""

    #: The build's warnings, which were also raised as RuntimeWarnings.
    warnings: Sequence[str] = ()
    #: With `targets`: the indices of those outside the cloud, in a hole or off the surface.
    extrapolated: NDArray[np.int32] = np.zeros(0, np.int32)

    def __init__(
        self,
        built: Mapping[str, _core.Operator],
        warnings: Sequence[str],
        extrapolated: NDArray[np.int32],
        *,
        keep_columns: bool = True,
    ) -> None:
        self._matrices = {
            name: to_scipy(one, copy_columns=place > 0 or not keep_columns)
            for place, (name, one) in enumerate(built.items())
        }
        self._certificates: dict[str, _core.Certificate | Certificate] = {
            name: one.certificate() for name, one in built.items()
        }
        self.warnings = [respelled(warning) for warning in warnings]
        self.extrapolated = extrapolated

    def __getitem__(self, name: str) -> csr_array:
        return self._matrices[self._known(name)]

    def __iter__(self) -> Iterator[str]:
        return iter(self._matrices)

    def __len__(self) -> int:
        return len(self._matrices)

    def __repr__(self) -> str:
        return f"<OperatorSet of {', '.join(self)}>"

    def __getstate__(self) -> dict[str, object]:
        # The library's own certificates cannot be pickled.
        return vars(self) | {"_certificates": {name: self.certificate(name) for name in self}}

    def certificate(self, name: str) -> Certificate:
        """The evidence for the matrix as it was built, whatever has been done to it since."""
        found = self._certificates[self._known(name)]
        if isinstance(found, _core.Certificate):
            found = self._certificates[name] = Certificate(**found.fields())
        return found

    def _known(self, name: str) -> str:
        if name not in self._matrices:
            raise KeyError(f"{name} was not built; the operators are {', '.join(self)}")
        return name


def operators(
    points: ArrayLike, names: str | Sequence[str], **options: Unpack[StencilOptions]
) -> OperatorSet:
    """Builds several operators from one search and one factorization for each point.

    `names` is a list, or a text such as "gradient,laplacian". Otherwise as operator().
    """
    request, expanded = make_request(points, names, options)
    built, warnings, extrapolated = request.build(expanded)
    warn_caller(warnings)
    return OperatorSet(dict(zip(expanded, built, strict=True)), warnings, extrapolated)


def operator(points: ArrayLike, name: str, **options: Unpack[StencilOptions]) -> csr_array:
    """The matrix that takes values at the points to a derivative at the points, or the targets.

    `points` has a row for each point, and 1 to 3 columns. `name` is "value", "laplacian",
    "biharmonic", or a partial such as "dx" or "dxyy". On a vector field, flattened by ravel(), it
    is "divergence", "curl", "curl_curl", "vector_value", "vector_gradient" or "vector_laplacian".
    StencilOptions lists the keywords.
    Raises NumericalError for a row that cannot be made sound, unless `keep_going` is set.
    """
    request, expanded = make_request(points, name, options)
    built, warnings, _ = request.build([only_name(expanded)])
    warn_caller(warnings)
    return to_scipy(built[0], copy_columns=False)


def certify(
    matrix: MatrixLike, points: ArrayLike, name: str, **options: Unpack[StencilOptions]
) -> Certificate:
    """Checks weights from anywhere as an approximation of the named operator.

    Raises NumericalError if a row fails, unless `keep_going` is set.
    """
    request, expanded = make_request(points, name, options)
    return Certificate(**request.certify(from_scipy(matrix), only_name(expanded)).fields())


def find_neighbors(
    points: ArrayLike,
    *,
    neighbors: int | None = None,
    radius: float | None = None,
    targets: ArrayLike | None = None,
    threads: int | None = None,
) -> Neighborhoods:
    """Each target's nearest `neighbors`, with all that tie, or the points within `radius`.

    The point itself counts, and indices ascend. The result serves as the option `neighborhoods`.
    """
    options = StencilOptions(neighbors=neighbors, radius=radius, targets=targets, threads=threads)
    return Neighborhoods(*make_request(points, "value", options)[0].find_neighbors())
