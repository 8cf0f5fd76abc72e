"""Runs one case of gmls-bench and loads its arrays, for the comparison scripts."""

import argparse
import json
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

CASES = range(5)
# These runs are so short that the first few only warm the process up.
WARM_UP_ROUNDS = 8


@dataclass
class Exported:
    """Gradient and Laplacian as gmls built them. Times are microseconds a point."""

    degree: int
    search_time: float
    weights_time: float
    points: NDArray[np.float64]  # points x dimension
    columns: NDArray[np.int32]  # points x neighbours
    weights: NDArray[np.float64]  # operators x points x neighbours

    @property
    def name(self) -> str:
        return f"{self.points.shape[1]}, {self.degree}, {self.columns.shape[1]}"


def argument_parser(description: str | None, points: int) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    default_bench = Path(__file__).parents[2] / "build/bin/gmls-bench"
    parser.add_argument("--bench", type=Path, default=default_bench)
    parser.add_argument("--points", type=int, default=points)
    parser.add_argument("--threads", type=int, default=1)
    parser.add_argument("--rounds", type=int, default=3, help="the fastest run counts")
    parser.add_argument("--avx2-only", action="store_true", help="keep gmls from using AVX-512")
    return parser


def export(arguments: argparse.Namespace, case: int, method: str) -> Exported:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        command = [str(arguments.bench), f"--export={folder}", f"--case={case}"]
        command += [f"--{key}={getattr(arguments, key)}" for key in ("points", "threads")]
        command += [f"--rounds={arguments.rounds + WARM_UP_ROUNDS}"]
        command += [f"--method={method}"] + ["--avx2-only"] * arguments.avx2_only
        report = json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)
        dimension, neighbors = report["dimension"], report["neighbors"]
        if np.any(np.diff(np.fromfile(folder / "offsets", np.int64)) != neighbors):
            raise SystemExit("gmls gave some rows other neighbours, so a peer cannot be compared")
        weights = [np.fromfile(folder / f"weights{op}") for op in range(dimension + 1)]
        return Exported(
            degree=report["degree"],
            search_time=report["search"],
            weights_time=report["weights"],
            points=np.fromfile(folder / "points").reshape(-1, dimension),
            columns=np.fromfile(folder / "columns", np.int32).reshape(-1, neighbors),
            weights=np.stack(weights).reshape(dimension + 1, -1, neighbors),
        )
