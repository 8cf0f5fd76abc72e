"""gmls.apply, and the axes that it shares with the matrices."""

import warnings

import gmls
import numpy as np
import pytest
from measured import EARTH_RADIUS, boundary_layer, lattice, rms, swell
from numpy.testing import assert_allclose

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"degree": 3},
        {"method": "rbf-fd"},
        {"radius": 0.15},
        {"periodic": [1, 1]},
        {"scale": [1, 2]},
        {"geographic": True},
        {"divergence_free": True},
    ],
)
def test_one_pass_gives_what_the_matrices_do(rng, options):
    points = rng.random((1500, 2))
    velocity = np.sin(2 * np.pi * points[:, ::-1])
    names = ["curl", "vector_laplacian"]
    applied = gmls.apply(points, velocity, names, **options)
    for name, matrix in gmls.operators(points, names, **options).items():
        expected = matrix @ velocity.ravel()
        assert_allclose(applied[name].ravel(), expected, atol=1e-8 * rms(expected))


def test_fields_masks_and_shapes(points):
    x, y = points.T
    fields = {"p": np.ma.array(3 * x, mask=y > 0.9), "flow": np.c_[-y, x, 0 * x]}
    applied = gmls.apply(points, fields, "dx,curl", where=x < 0.8)
    assert list(applied) == ["p_dx", "flow_dx", "flow_curl"]
    assert_allclose(applied["p_dx"], np.where((x < 0.8) & (y <= 0.9), 3, np.nan))
    assert_allclose(applied["flow_curl"], np.where(x < 0.8, 2, np.nan))
    assert applied["flow_dx"].shape == (900, 3) and len(applied.notes) == 2


@pytest.mark.parametrize(
    ("error", "words", "arguments"),
    [
        (gmls.InputError, "no value at any point", {"where": np.zeros(900)}),
        (gmls.InputError, "one for each point", {"where": np.ones((900, 2))}),
        (gmls.InputError, "cells do not fit", {"cells": [[0, 1, 900]]}),
        (gmls.UsageError, "standard deviation", {"noise": -1}),
        (gmls.UsageError, "cannot be bounded", {"bounded": True}),
        (gmls.UsageError, "positive length", {"scale": [1, -1]}),
        (gmls.UsageError, "own distances", {"geographic": True, "scale": "auto"}),
    ],
)
def test_bad_arguments(points, error, words, arguments):
    with pytest.raises(error, match=words):
        gmls.apply(points, points[:, 0], "dx", **arguments)


def test_what_cannot_have_other_axes_says_so(points):
    with pytest.raises(gmls.UsageError, match="longitude and latitude"):
        gmls.quadrature_weights(points, geographic=True)
    with pytest.raises(gmls.UsageError, match="scaled axes"):
        gmls.diffusion(points, np.ones(900), scale="auto")


def smooth_field(points):
    """sin(k . x + 1), with its gradient and Laplacian."""
    k = np.array([4.0, 3, 2])[: points.shape[1]]
    phase = points @ k + 1
    return np.sin(phase), np.cos(phase)[:, None] * k, -(k @ k) * np.sin(phase)


@pytest.mark.parametrize("noise", [1e-5, 1e-3, 0.1])
@pytest.mark.parametrize("shape", [(2000, 1), (5000, 2), (8000, 3)])
def test_the_uncertainty_is_within_twice_the_error(shape, noise):
    errors, stated = np.zeros((2, 2))
    for seed in range(3):
        rng = np.random.default_rng(seed)
        points = rng.random(shape)
        u, gradient, laplacian = smooth_field(points)
        applied = gmls.apply(points, u + rng.normal(0, noise, u.size), "dx,laplacian", noise="auto")
        for k, (name, exact) in enumerate({"dx": gradient[:, 0], "laplacian": laplacian}.items()):
            errors[k] += rms(applied[name] - exact) ** 2
            stated[k] += rms(applied[f"{name}_uncertainty"]) ** 2
    ratios = np.sqrt(stated / errors)
    assert np.all((ratios > 0.5) & (ratios < 2)), ratios


def test_smoothing_is_local_and_beats_any_one_size(rng):
    points = rng.random((20000, 2))
    x, y = points.T
    front = np.tanh((x - 0.5) / 0.04)
    u, exact = front + y + rng.normal(0, 0.01, x.size), (1 - front**2) / 0.04
    ours = rms(gmls.apply(points, u, "dx", noise="auto")["dx"] - exact)
    sizes = (30, 60, 120, 240, 480)
    fixed = [gmls.apply(points, u, "dx", neighbors=k, noise="none")["dx"] for k in sizes]
    assert ours < min(rms(result - exact) for result in fixed)


def test_smoothing_does_no_harm_to_clean_data_or_thin_layers(rng):
    points = rng.random((3000, 2))
    wall, _, profile, slope = boundary_layer()
    for cloud, u, exact in [(points, *swell(points, 0.2)), (wall, profile, slope)]:
        plain, smoothed = (gmls.apply(cloud, u, "dx", noise=n)["dx"] for n in ("none", "auto"))
        assert rms(smoothed - exact[:, 0]) <= 1.01 * rms(plain - exact[:, 0])


def test_results_do_not_depend_on_the_threads(rng):
    points = rng.random((6000, 2))
    u = points[:, 0] ** 2 + rng.normal(0, 0.01, 6000)
    one, two = (gmls.apply(points, u, "dx", noise="auto", threads=n)["dx"] for n in (1, 2))
    assert np.array_equal(one, two)


def test_clean_data_earns_no_warning(rng):
    for points in (rng.random((2000, 2)), lattice(41, 41) / 40, rng.random((3000, 3))):
        x, y = points.T[:2]
        fields = {"harmonic": np.exp(x) * np.sin(y), "linear": 2 * x + y, "constant": 0 * x + 7}
        fields |= {"step": 1.0 * (x > 0.5), "kink": abs(x - y), "wave": np.sin(20 * x + 9 * y)}
        assert len(gmls.apply(points, fields, "dx,laplacian")) == 12


@pytest.mark.parametrize("rounded", ["values", "points"])
def test_rounding_counts_as_noise(rng, rounded):
    points = 10 + 0.02 * rng.random((10000, 2))
    u = np.sin(20 * points[:, 0]) + 1000
    exact = -400 * (u - 1000)
    given = {"points": points, "values": u}
    given[rounded] = given[rounded].astype(np.float32)
    assert "dxx_uncertainty" in gmls.apply(*given.values(), "dxx", degree=4)
    for noise in (None, "auto", 1e-12):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            applied = gmls.apply(*given.values(), "dxx", noise=noise)
        assert rms(applied["dxx"] - exact) < 0.01 * rms(exact)


def globe(rng, is_grid):
    if is_grid:
        return (lattice(121, 61) * 3 - [0, 90]).T
    return rng.uniform(-180, 180, 8000), np.degrees(np.arcsin(rng.uniform(-1, 1, 8000)))


@pytest.mark.parametrize(("is_grid", "noise"), [(False, 0), (True, 0), (False, 1e-3)])
def test_metric_terms_up_to_the_poles(rng, is_grid, noise):
    """The sum of a turn about the x axis and the gradient of z, which are harmonics of degree 1."""
    east, north = globe(rng, is_grid)
    a, b = np.radians([east, north])
    x, z = np.cos(b) * np.cos(a), np.sin(b)
    flow = np.c_[-np.sin(b) * np.cos(a), np.sin(a) + np.cos(b)]
    fields = {"v": flow + rng.normal(0, noise, flow.shape), "x": x + rng.normal(0, noise, x.size)}
    options = {"noise": "auto"} if noise else {"degree": 4}
    names = "curl,divergence,vector-laplacian,laplacian,dx"
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        applied = gmls.apply(np.c_[east, north], fields, names, geographic=True, **options)
    for name, order, exact in [
        ("v_curl", 1, 2 * x),
        ("v_divergence", 1, -2 * z),
        ("v_vector_laplacian", 2, -2 * flow),
        ("x_laplacian", 2, -2 * x),
        ("x_dx", 1, -np.sin(a)),
    ]:
        error = applied[name] * EARTH_RADIUS**order - exact
        assert (rms(error) if noise else abs(error).max()) < 0.03 * rms(exact), name


def test_noise_at_a_few_close_points_is_smoothed(rng):
    """Too few for a sample of the rows to hold any, but their errors outweigh the whole result."""
    points = np.r_[rng.random((50000, 2)), 0.5 + 3e-6 * lattice(4, 4) * [1, 1e2]]
    u = points[:, 0] + rng.normal(0, 3e-4, len(points))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        plain, ours = (gmls.apply(points, u, "dx", method="gmls", noise=n) for n in ("none", None))
    assert rms(plain["dx"] - 1) > 0.25 and np.nanmax(abs(ours["dx"] - 1)) < 0.01


def test_a_dropout_that_fills_the_file_with_one_place(points):
    cloud = np.r_[points, np.full((30000, 2), 0.5)]
    assert_allclose(gmls.apply(cloud, 3 * cloud[:, 0], "dx")["dx"], 3)
