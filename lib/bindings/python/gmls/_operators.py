"""Building operators, and checking them."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Unpack

from numpy.typing import ArrayLike
from scipy.sparse import csr_array

from gmls import _core
from gmls._arrays import MatrixLike, from_scipy, to_scipy
from gmls._certificate import Certificate
from gmls._request import StencilOptions, build, make_request, only_name


class OperatorSet(Mapping[str, csr_array]):
    """What operators() returns: the matrices by name, in the order asked for."""

    def __init__(self, built: Mapping[str, _core.Operator]) -> None:
        self._matrices = {
            name: to_scipy(one, copy_columns=place > 0)
            for place, (name, one) in enumerate(built.items())
        }
        self._certificates: dict[str, _core.Certificate | Certificate] = {
            name: one.certificate() for name, one in built.items()
        }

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
    return OperatorSet(dict(zip(expanded, build(request, expanded), strict=True)))


def operator(points: ArrayLike, name: str, **options: Unpack[StencilOptions]) -> csr_array:
    """The matrix that takes values at the points to a derivative at the points, or the targets.

    `points` has a row for each point, and 1 to 3 columns. `name` is "value", "laplacian",
    "biharmonic", or a partial such as "dx" or "dxyy". On a vector field, flattened by ravel(), it
    is "divergence", "curl", "curl_curl", "vector_value", "vector_gradient" or "vector_laplacian".
    StencilOptions lists the keywords.
    Raises NumericalError for a row that cannot be made sound, unless `keep_going` is set.
    """
    request, expanded = make_request(points, name, options)
    return to_scipy(build(request, [only_name(expanded)])[0], copy_columns=False)


def certify(
    matrix: MatrixLike, points: ArrayLike, name: str, **options: Unpack[StencilOptions]
) -> Certificate:
    """Checks weights from anywhere as an approximation of the named operator.

    Raises NumericalError if a row fails, unless `keep_going` is set.
    """
    request, expanded = make_request(points, name, options)
    return Certificate(**request.certify(from_scipy(matrix), only_name(expanded)).fields())
