"""The clouds that users bring: random, clustered, meshed and stretched. All are made here."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import product

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import Delaunay

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]


@dataclass
class Cloud:
    points: Floats
    cells: Integers | None = None  # cells x corners, in VTK's order


def lattice(*axes: Floats) -> Floats:
    nodes: Floats = np.stack(np.meshgrid(*axes, indexing="ij"), -1)
    return nodes.reshape(-1, len(axes))


def jittered(count: int, dimension: int, jitter: float = 0.3) -> Floats:
    side = round(count ** (1 / dimension))
    nodes = lattice(*[np.arange(float(side))] * dimension)
    nodes += np.random.default_rng(1).uniform(-jitter, jitter, nodes.shape)
    nodes /= side - 1
    return nodes


def plummer(count: int) -> Floats:
    rng = np.random.default_rng(1)
    directions = rng.normal(size=(count, 3))
    radii = (rng.uniform(1e-3, 0.99, count) ** (-2 / 3) - 1) ** -0.5
    return np.asarray(directions * (radii / np.linalg.norm(directions, axis=1))[:, None])


def meshed(points: Floats, is_inside: Callable[[Floats], NDArray[np.bool_]]) -> Cloud:
    """The Delaunay cells that lie inside, as a mesher gives them."""
    simplices = np.asarray(Delaunay(points).simplices, np.int64)
    simplices = simplices[is_inside(points[simplices].mean(axis=1))]
    used, numbers = np.unique(simplices, return_inverse=True)
    return Cloud(points[used], numbers.reshape(simplices.shape))


def coast(count: int) -> Cloud:
    """Graded triangles in a sea with bays and islands; a tenth of the points are on its shore."""
    u, v = jittered(2 * count, 2, 0.2).T
    z = np.exp(1.5 * (u + 1j * v))

    def is_sea(at: Floats) -> NDArray[np.bool_]:
        w = np.log(at[:, 0] + 1j * at[:, 1]) / 1.5
        x, y = w.real, w.imag
        depth = np.sin(19 * x + 3 * np.sin(23 * y)) * np.cos(17 * y) + 0.3 * np.sin(90 * x + 70 * y)
        return np.asarray((depth > 0) & (abs(x - 0.5) < 0.48) & (abs(y - 0.5) < 0.48))

    return meshed(np.c_[z.real, z.imag], is_sea)


def on_sphere(count: int, turn: float = 0) -> Floats:
    """Evenly, along a spiral."""
    k = np.arange(count) + 0.5
    height, angle = 1 - 2 * k / count, np.pi * (1 + 5**0.5) * k + turn
    ring = np.sqrt(1 - height**2)
    return np.asarray(np.c_[ring * np.cos(angle), ring * np.sin(angle), height])


def shell(count: int) -> Cloud:
    """Tetrahedra between spheres of radii 0.6 and 1, on even points of concentric spheres."""
    spacing = (3.3 / count) ** (1 / 3)
    layers = []
    for turn, radius in enumerate(np.linspace(0.6, 1, round(0.4 / spacing) + 1)):
        layer = radius * on_sphere(round(4 * np.pi * (radius / spacing) ** 2), turn)
        layers.append(np.roll(layer, turn, axis=1))
    return meshed(np.vstack(layers), lambda at: np.linalg.norm(at, axis=1) > 0.6)


def structured(points: Floats, shape: tuple[int, ...]) -> Cloud:
    ids = np.arange(len(points)).reshape(shape)
    corners = [
        ids[tuple(slice(k, n - 1 + k) for k, n in zip(at, shape, strict=True))].ravel()
        for at in product((0, 1), repeat=len(shape))
    ]
    order = [0, 1, 3, 2, 4, 5, 7, 6][: len(corners)]
    return Cloud(points, np.column_stack(corners)[:, order])


def wake(count: int) -> Cloud:
    """Quadrilaterals in a channel, up to 50 times as long as high at its walls and its middle."""
    columns = round((0.4 * count) ** 0.5)
    t = np.linspace(-1, 1, count // columns)
    y = t - 0.95 * np.sin(2 * np.pi * t) / (2 * np.pi)
    x = np.expm1(np.linspace(0, 1.8, columns))
    return structured(lattice(x, 0.4 * y), (columns, t.size))


def airfoil(count: int) -> Cloud:
    """Points alone, in layers round a Joukowski airfoil. The first is 1e-6 chords thick."""
    layers = 80
    angles = np.linspace(0, 2 * np.pi, count // layers, endpoint=False)
    heights, angle = lattice(2e-6 * (1.15 ** np.arange(float(layers)) - 1) / 0.15, angles).T
    circle = (1.12 + heights) * np.exp(1j * angle) - 0.1
    z = (circle + 1 / circle) / 4
    return Cloud(np.c_[z.real, z.imag])


def curvilinear(count: int, is_closed: bool) -> Cloud:
    """Layers on all or three quarters of a cylinder, the first 1e-5 of its diameter thick."""
    side = round((count / 40) ** 0.5)
    heights = 1e-5 * (1.2 ** np.arange(40.0) - 1) / 0.2
    angles = np.linspace(0, 2 * np.pi, 2 * side + 1) if is_closed else np.linspace(0, 4.7, side)
    shape = (side // 2 if is_closed else side, 40, angles.size)
    z, height, angle = lattice(np.linspace(0, 3, shape[0]), heights, angles).T
    points = np.c_[(0.5 + height) * np.cos(angle), (0.5 + height) * np.sin(angle), z]
    cloud = structured(points, shape)
    if not is_closed:
        return cloud
    # The last column is the first.
    column = np.arange(len(points)) % angles.size
    is_kept = column < angles.size - 1
    numbers = (np.cumsum(is_kept) - 1)[np.arange(len(points)) - np.where(is_kept, 0, column)]
    cells = None if cloud.cells is None else numbers[cloud.cells]
    return Cloud(points[is_kept], cells)


CLOUDS: dict[str, Callable[[int], Cloud]] = {
    "jittered-2d": lambda count: Cloud(jittered(count, 2)),
    "jittered-3d": lambda count: Cloud(jittered(count, 3)),
    "random-2d": lambda count: Cloud(np.random.default_rng(1).random((count, 2))),
    "random-3d": lambda count: Cloud(np.random.default_rng(1).random((count, 3))),
    "coast": coast,
    "shell": shell,
    "clustered-3d": lambda count: Cloud(plummer(count)),
    "wake": wake,
    "airfoil": airfoil,
    "cylinder": lambda count: curvilinear(count, True),
    "sector": lambda count: curvilinear(count, False),
}
