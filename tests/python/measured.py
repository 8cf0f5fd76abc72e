"""Measured data with known derivatives, and a way to run `gmls apply` on it."""

import os
import subprocess
from dataclasses import dataclass
from pathlib import Path

import numpy as np

ROOT = Path(__file__).parents[2]
PROGRAM = Path(os.environ.get("GMLS_PROGRAM", ROOT / "build/bin/gmls"))
EARTH_RADIUS = 6371008.8


def save(name, digits=17, **columns):
    rows = np.column_stack(list(columns.values()))
    np.savetxt(name, rows, f"%.{digits}g", ",", header=",".join(columns), comments="")
    return name


def load(name):
    header, *lines = Path(name).read_text().splitlines()
    return dict(zip(header.split(","), np.loadtxt(lines, delimiter=",", ndmin=2).T, strict=True))


@dataclass
class Run:
    status: int
    messages: str
    columns: dict

    def __getitem__(self, name):
        return self.columns[name]

    def gradient(self, suffix=""):
        return np.column_stack(
            [self[f"u_d{a}{suffix}"] for a in "xyz" if f"u_d{a}" in self.columns]
        )


def run(*words, output="out.csv", status=0):
    done = subprocess.run([PROGRAM, "apply", *words, "-o", output], capture_output=True, text=True)
    assert done.returncode == status, done.stderr
    return Run(status, done.stderr, load(output) if status == 0 and output.endswith(".csv") else {})


def gradient_of(name, *flags, **options):
    return run(name, "--field", "u", "--op", "gradient", *flags, **options)


def rms(values):
    """Over the rows, of their lengths."""
    return np.sqrt(np.sum(np.square(values)) / len(values))


def lattice(*counts):
    return np.indices(counts).reshape(len(counts), -1).T.astype(float)


def swell(points, length):
    """sin(x / length) cos(y / length), and its gradient."""
    (sx, sy), (cx, cy) = np.sin(points.T / length), np.cos(points.T / length)
    return sx * cy, np.column_stack([cx * cy, -sx * sy]) / length


def survey_lines(rng, lines=12):
    """200 apart, with a reading every 5, and wandering by about 1."""
    line, step = lattice(lines, 440).T
    drift = np.sin(step / 8 + rng.uniform(0, 6, lines)[line.astype(int)])
    return np.column_stack([200 * line + drift + rng.normal(0, 0.2, line.size), 5 * step])


def boreholes(rng):
    """150 wells in a square of 20 km, each with 30 readings over 80 m below uneven ground."""
    well, reading = lattice(150, 30).T
    x, y = rng.uniform(0, 2e4, (2, 150))[:, well.astype(int)]
    return np.column_stack([x, y, ground(x, y) - 10 - 80 * reading / 29])


def ground(x, y):
    return 200 + 30 * np.sin(x / 4e3) * np.cos(y / 5e3)


def boundary_layer(layers=60, columns=200):
    """Round a cylinder, from a first layer of 1e-5: points, quadrilaterals, u and its gradient."""
    layer, column = lattice(layers, columns).T
    height, turn = 5e-5 * (1.2**layer - 1), np.exp(2j * np.pi * column / columns)
    profile = np.tanh(height / 0.002)
    outward = (1 - profile**2) / 0.002 * (1 + 0.3 * turn.real)
    slope = turn * (outward - 0.3j * profile * turn.imag / (0.5 + height))
    first = np.arange((layers - 1) * columns)
    beside = first - first % columns + (first + 1) % columns
    quads = np.column_stack([first, first + columns, beside + columns, beside])
    pairs = [np.column_stack([z.real, z.imag]) for z in ((0.5 + height) * turn, slope)]
    return pairs[0], quads, profile * (1 + 0.3 * turn.real), pairs[1]


def ship_tracks(rng, count=40):
    """Straight tracks at any angle across the unit square, with a sounding every 0.002."""
    along = np.arange(-1.5, 1.5, 0.002)[:, None, None]
    angles = rng.uniform(0, np.pi, count)
    points = rng.random((count, 2)) + along * np.column_stack([np.cos(angles), np.sin(angles)])
    points = points.reshape(-1, 2)
    points += rng.normal(0, 1e-4, points.shape)
    return points[((points > 0) & (points < 1)).all(1)]


def rough_ground(rng):
    """A function whose waves have amplitudes in proportion to their lengths, as terrain's do."""
    numbers = 3 * 1.03 ** np.arange(220)
    angles, phases = rng.uniform(0, 2 * np.pi, (2, numbers.size))
    vectors = numbers * np.array([np.cos(angles), np.sin(angles)])
    return lambda points: np.sin(points @ vectors + phases) @ (1 / numbers)
