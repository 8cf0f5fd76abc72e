"""Irregular clouds in the unit box, with even points on its faces, and tests of their operators."""

import numpy as np
from scipy.sparse import eye_array
from scipy.sparse.linalg import splu


def random_box(rng, cells, dimension, margin=0.3):
    axes = np.meshgrid(*[np.linspace(0, 1, cells + 1)] * dimension, indexing="ij")
    points = np.stack(axes, -1).reshape(-1, dimension)
    inner = ~on_faces(points)
    points[inner] = rng.uniform(margin / cells, 1 - margin / cells, (inner.sum(), dimension))
    return points


def clustered(rng, cells, dimension, size):
    """Twelve clusters of `size` points, ever denser toward their centres, among sparse points."""
    background = random_box(rng, cells, dimension)
    centres = rng.uniform(0.15, 0.85, (12, 1, dimension))
    offsets = 0.02 * rng.normal(size=(12, size, dimension)) * rng.random((12, size, 1))
    return np.r_[background, (centres + offsets).reshape(-1, dimension)]


def filaments(rng, cells, dimension, size, width):
    """Six arcs of `size` points, among sparse points."""
    t = rng.random((6, size, 1))
    a, b, c = rng.uniform(0.15, 0.85, (3, 6, 1, dimension))
    arcs = a * (1 - t) ** 2 + 2 * b * t * (1 - t) + c * t**2
    arcs += width * rng.normal(size=arcs.shape)
    return np.r_[random_box(rng, cells, dimension), arcs.reshape(-1, dimension)]


def on_faces(points):
    return ((points == 0) | (points == 1)).any(1)


def dissected(graph, points, rows):
    """`rows` in an order of nested dissection, in which a factorization stays sparse."""
    if len(rows) < 200:
        return rows
    x = points[rows, np.ptp(points[rows], axis=0).argmax()]
    low, high = np.array_split(rows[np.argsort(x)], 2)
    is_high = np.zeros(len(points))
    is_high[high] = 1
    is_cut = graph[low] @ is_high > 0
    return np.r_[
        dissected(graph, points, low[~is_cut]), dissected(graph, points, high), low[is_cut]
    ]


class Dirichlet:
    """An operator with the values on the box's faces given."""

    def __init__(self, matrix, points):
        self.matrix, self.points = matrix, points
        graph = matrix.astype(bool).astype(float)
        self.rows = dissected(graph + graph.T, points, np.flatnonzero(~on_faces(points)))
        self.inner = matrix[self.rows][:, self.rows]
        self.per_area = (len(points) ** (1 / points.shape[1]) - 1) ** 2

    def factors(self, shift):
        shifted = (self.inner - shift * eye_array(len(self.rows))).tocsc()
        options = {"SymmetricMode": True}
        return splu(shifted, permc_spec="NATURAL", diag_pivot_thresh=1e-3, options=options)

    def largest_diagonal(self):
        """In units of 1 / (mean spacing)^2."""
        return abs(self.inner.diagonal()).max() / self.per_area

    def growth(self):
        """The most by which 60 Cayley transforms multiply the norm of noise.

        The transform about s takes a growing mode out of the unit circle, and 60 of them multiply
        it by 400 or more if its rate is within a factor of 20 of s. The shifts cover the rates from
        that of the coarsest spacing up to Gershgorin's bound.
        """
        diagonal = self.inner.diagonal()
        fastest = (abs(self.inner).sum(axis=1) - abs(diagonal) + diagonal).max()
        shift, most = np.quantile(abs(diagonal), 0.02), 0
        while most == 0 or shift / 20 < fastest:
            factors = self.factors(shift)
            v = np.random.default_rng(0).normal(size=len(self.rows))
            v /= np.linalg.norm(v)
            for _ in range(60):
                v = np.clip(v + 2 * shift * factors.solve(v), -1e100, 1e100)
            if np.linalg.norm(v) > most:
                most, self.peak = np.linalg.norm(v), self.rows[abs(v).argmax()]
            shift *= 400
        return most

    def poisson_error(self):
        """The root mean square, for u = sin(3x + 1) cos 2y."""
        x, y = self.points[:, 0], self.points[:, 1]
        u = np.sin(3 * x + 1) * np.cos(2 * y)
        error = self.factors(0).solve((-13 * u - self.matrix @ u)[self.rows])
        return np.sqrt((error**2).sum() / len(u))
