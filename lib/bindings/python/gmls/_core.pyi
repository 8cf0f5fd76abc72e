from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

_Floats = NDArray[np.float64]

def version() -> str: ...
def release_threads() -> None: ...
def expand_names(names: str, dimension: int) -> list[str]: ...
def judge(
    matrix: Operator, step: StepOptions, duration: float, growth_rate: float, volumes: _Floats
) -> dict[str, Any]: ...

class Certificate:
    def fields(self) -> dict[str, Any]: ...

class Operator:
    def __init__(
        self, cols: int, offsets: NDArray[np.int64], columns: NDArray[np.int32], weights: _Floats
    ) -> None: ...
    def shape(self) -> tuple[int, int]: ...
    def offsets(self) -> NDArray[np.int64]: ...
    def columns(self) -> NDArray[np.int32]: ...
    def weights(self) -> _Floats: ...
    def certificate(self) -> Certificate: ...

class Request:
    def __init__(
        self,
        points: _Floats,
        normals: _Floats | None,
        targets: _Floats | None,
        options: Mapping[str, float | str | list[float]],
    ) -> None: ...
    def build(self, names: str) -> list[Operator]: ...
    def certify(self, matrix: Operator, name: str) -> Certificate: ...

class StepOptions:
    def __init__(
        self, scheme: str, dt: float, theta: float, tolerance: float, threads: int
    ) -> None: ...

class Stepper:
    def __init__(
        self,
        matrix: Operator,
        step: StepOptions,
        constant: _Floats,
        has_forcing: bool,
        has_nonlinear: bool,
    ) -> None: ...
    def advance(
        self,
        u: _Floats,
        time: float,
        steps: int,
        forcing: Callable[[float], _Floats] | None,
        nonlinear: Callable[[float, _Floats], _Floats] | None,
    ) -> None: ...
