"""By default, data is a smooth field, noise and a few wrong values."""

import gmls
import numpy as np
import pytest
from measured import lattice, rms, run, save
from numpy.testing import assert_allclose, assert_array_equal
from scipy.ndimage import uniform_filter

pytestmark = pytest.mark.usefixtures("in_an_empty_folder")
seeds = pytest.mark.parametrize("seed", [1, 2, 3])


def square(count):
    return lattice(count, count) / (count - 1)


def wave(points):
    """Its values, and its slope along x."""
    phase = points @ np.array([3.0, 2, 1])[: points.shape[1]]
    return np.sin(phase), 3 * np.cos(phase)


def ball(count):
    k = np.arange(count) + 0.5
    z, angle = 1 - 2 * k / count, np.pi * (1 + 5**0.5) * k
    return np.c_[np.sqrt(1 - z * z) * np.cos(angle), np.sqrt(1 - z * z) * np.sin(angle), z]


def quads(count):
    first = np.arange(count * count).reshape(count, count)[:-1, :-1].ravel()
    return np.c_[first, first + count, first + count + 1, first + 1]


@pytest.mark.parametrize(
    "codes",
    [(-9999,), (np.float32(-999.9),), (9.969209968386869e36,), (-32768, 1e20), (-9999, -8888)],
)
def test_fill_codes_count_as_missing(codes):
    points = square(40)
    u, slope = wave(points)
    is_land = np.hypot(*(points - 0.5).T) < 0.15
    u[is_land] = np.resize(codes, is_land.sum())
    with pytest.warns(RuntimeWarning, match=f"fill code .* at {is_land.sum()} of"):
        applied = gmls.apply(points, u, "dx")
    assert_array_equal(applied["rejected"], is_land)
    assert_array_equal(np.isnan(applied["dx"]), is_land)
    assert abs(applied["dx"] - slope)[~is_land].max() < 0.05
    assert np.isfinite(gmls.apply(points, u, "dx", noise="none")["dx"]).all()


@seeds
@pytest.mark.parametrize("dimension", [1, 2, 3])
@pytest.mark.parametrize("noise", [0, 0.003])
def test_isolated_values_count_as_missing(seed, dimension, noise):
    rng = np.random.default_rng(seed)
    points = rng.random((1500 * dimension**2, dimension))
    u = wave(points)[0] + rng.normal(0, noise, len(points))
    wrong = np.zeros(len(points), bool)
    wrong[rng.choice(len(points), 12, replace=False)] = True
    u[wrong] += rng.choice([-1, 1], 12) * rng.uniform(1, 3, 12)
    with pytest.warns(RuntimeWarning, match="12 isolated values"):
        assert_array_equal(gmls.apply(points, u, "dx")["rejected"], wrong)


def test_a_transfer_leaves_out_wrong_values(rng):
    points, targets = square(40), 0.4 + 0.2 * rng.random((30, 2))
    u = wave(points)[0]
    u[20 * 40 + 20] = 7
    with pytest.warns(RuntimeWarning, match="1 isolated value"):
        assert_allclose(gmls.transfer(points, u, targets=targets)[0], wave(targets)[0], atol=1e-3)


FEATURES = {
    "jump": lambda x, y, r: 1.0 * (x + 0.3 * y > 0.7),
    "corner": lambda x, y, r: 1.0 * (np.maximum(abs(x - 0.5), abs(y - 0.5)) < 0.2),
    "kink": lambda x, y, r: abs(y - 0.3) + r,
    "shock": lambda x, y, r: np.tanh((x - 0.4 * y - 0.3) / 0.004),
    "peak": lambda x, y, r: np.exp(-((r / 0.025) ** 2)),
    "waves": lambda x, y, r: np.sin(45 * x + 20 * y),
    "water": lambda x, y, r: np.where(
        y < 0.4, 999 - 0.1 * np.sin(x + y), 1.2 - 0.1 * np.sin(x + y)
    ),
}


@seeds
@pytest.mark.parametrize("name", FEATURES)
def test_features_are_neither_wrong_nor_noise(seed, name):
    for points in (np.random.default_rng(seed).random((5000, 2)), square(60 + seed)):
        x, y = points.T
        u = FEATURES[name](x, y, np.hypot(x - 0.3, y - 0.7)) + 0.1 * np.sin(x + y)
        applied, plain = (gmls.apply(points, u, "gradient", noise=n) for n in (None, "none"))
        assert list(applied) == ["dx", "dy"]
        assert_array_equal(applied["dx"], plain["dx"])


def test_values_on_the_wall_of_thin_layers_are_kept():
    angle, layer = lattice(100, 25).T
    height = 1e-5 * (1.3**layer - 1)
    points = (1 + height[:, None]) * np.c_[np.cos(0.03 * angle), np.sin(0.03 * angle)]
    # As a wall function gives it.
    u = np.where(layer > 0, 10 + np.log(height + 1e-9) / 2 + np.sin(0.03 * angle), 0)
    assert list(gmls.apply(points, u, "dx")) == ["dx"]


@pytest.mark.parametrize(
    "field",
    [
        lambda x, y: np.clip(x - 10, 0, 25),
        lambda x, y: x // 15 + 4 * (y // 15),
        lambda x, y: (x + y) % 2,
        lambda x, y: np.exp(-3 * x) + x / 60 + y / 100,
    ],
    ids=["ramp", "materials", "checkerboard", "layer"],
)
@pytest.mark.filterwarnings("ignore:.* is rough from point to point")
def test_exact_levels_and_patterns_are_kept(field):
    points = lattice(60, 60)
    assert list(gmls.apply(points, field(*points.T), "dx")) == ["dx"]


def test_a_thin_layer_at_the_end_of_a_line_is_kept():
    x = np.linspace(0, 1, 40)
    assert list(gmls.apply(x, np.exp(-x / 0.01) + x, "dx")) == ["dx"]


def test_a_code_is_found_behind_an_outlier_and_refused_by_an_integral():
    points = square(40)
    u = wave(points)[0]
    u[:90], u[820] = -9999, -23456.7
    with pytest.warns(RuntimeWarning, match="fill code -9999 at 90|1 isolated value"):
        assert gmls.apply(points, u, "dx")["rejected"].sum() == 91
    save("in.csv", x=points[:, 0], y=points[:, 1], u=np.maximum(u, -9999))
    assert "fill code" in run("in.csv", "--field", "u", "--op", "integral", status=1).messages


def test_zeros_behind_a_jump_earn_a_warning():
    points = square(50)
    r = np.hypot(*(points - 0.5).T)
    with pytest.warns(RuntimeWarning, match="plateau of exact zeros(.|\n)*where"):
        gmls.apply(points, (2 + wave(points)[0]) * (r > 0.2), "dx")
    gmls.apply(points, (2 + wave(points)[0]) * np.maximum(r - 0.2, 0), "dx")


NOISES = {
    "white": lambda u, e: u + 0.02 * e.ravel(),
    "relative": lambda u, e: u * (1 + 0.03 * e.ravel()),
    "half overlap": lambda u, e: u + 0.04 * uniform_filter(e, 2).ravel(),
    "three quarters": lambda u, e: u + 0.08 * uniform_filter(e, 4).ravel(),
    "whole metres": lambda u, e: np.round(8 * u + e[0, 0]) / 8,
}


@seeds
@pytest.mark.parametrize("kind", NOISES)
@pytest.mark.filterwarnings("ignore:.* 1 isolated value")
def test_noise_that_would_dominate_is_smoothed(seed, kind):
    points = square(120)
    u, slope = wave(points)
    u = NOISES[kind](u, np.random.default_rng(seed).normal(size=(120, 120)))
    assert rms(gmls.apply(points, u, "dx", noise="none")["dx"] - slope) > 0.3 * rms(slope)
    applied = gmls.apply(points, u, "dx")
    error = np.sqrt(np.nanmean((applied["dx"] - slope) ** 2))
    assert error < 0.06 * rms(slope)
    assert 1 / 3 < np.sqrt(np.nanmean(applied["dx_uncertainty"] ** 2)) / error < 3
    assert 'noise="none"' in applied.notes[0]


@seeds
def test_each_point_may_have_its_own_deviation(seed):
    rng = np.random.default_rng(seed)
    points = rng.random((3000, 2))
    u, slope = wave(points)
    sigma = np.where(rng.random(3000) < 0.2, 1, 0.002)
    u += sigma * rng.normal(size=3000)
    applied = gmls.apply(points, u, "dx", noise=sigma)
    assert rms(applied["dx"] - slope) < min(0.03, 3 * rms(applied["dx_uncertainty"]))
    save("in.csv", x=points[:, 0], y=points[:, 1], u=u, sigma=sigma)
    result = run("in.csv", "--field", "u", "--op", "dx", "--noise", "sigma")
    assert_allclose(result["u_dx"], applied["dx"], atol=1e-9)
    with pytest.raises(gmls.InputError, match="positive"):
        gmls.apply(points, u, "dx", noise=sigma - 0.002)


def test_cells_have_the_same_model(rng):
    points, cells = square(80), quads(80)
    u, slope = wave(points[cells].mean(1))
    u += rng.normal(0, 0.02, u.size)
    u[[1000, 3000]] = -9999, 5
    with pytest.warns(RuntimeWarning, match="fill code|at cell 3000"):
        applied = gmls.apply(
            points, u, "dx", cells=cells, from_="cell-averages", to="cell-averages"
        )
    assert np.flatnonzero(applied["rejected"]).tolist() == [1000, 3000]
    assert rms(np.delete(applied["dx"] - slope, [1000, 3000])) < 0.03 * rms(slope)


@seeds
def test_surfaces_have_the_same_model(seed):
    points = ball(8000)
    x, y, _ = points.T
    u = x * y + np.random.default_rng(seed).normal(0, 0.01, len(x))
    u[500] += 1
    with pytest.warns(RuntimeWarning, match="1 isolated value"):
        applied = gmls.apply(points, u, "dx,laplacian", surface=True)
    # x y is a spherical harmonic of degree 2.
    for name, exact in {"dx": y - 2 * x * x * y, "laplacian": -6 * x * y}.items():
        assert rms(np.delete(applied[name] - exact, 500)) < 0.1 * rms(exact), name


@seeds
@pytest.mark.parametrize("spacings", [0.02, 0.3])
def test_a_scan_has_the_curvature_and_area_of_its_body(seed, spacings):
    rng = np.random.default_rng(seed)
    points = 2 * ball(8000) + rng.normal(0, spacings * 0.08, (8000, 3))
    with pytest.warns(RuntimeWarning, match="positions have noise"):
        geometry = gmls.surface_geometry(points)
        area = gmls.quadrature_weights(points, surface=True).sum()
    assert rms(2 * geometry.mean_curvature - 1) < 0.1 and geometry.gaussian_curvature.min() > 0
    assert area == pytest.approx(16 * np.pi, rel=0.01)


@seeds
def test_a_slender_noisy_torus_has_its_curvature(seed):
    rng = np.random.default_rng(seed)
    a, b = ((lattice(120, 42) + rng.uniform(-0.3, 0.3, (5040, 2))) * 2 * np.pi / [120, 42]).T
    tube = rng.normal(0.35, 0.001, a.size)
    ring = 1 + tube * np.cos(b)
    with pytest.warns(RuntimeWarning, match="positions have noise"):
        found = gmls.surface_geometry(np.c_[ring * np.cos(a), ring * np.sin(a), tube * np.sin(b)])
    exact = (1 / 0.35 + np.cos(b) / ring) / 2
    assert rms(found.mean_curvature - exact) < 0.1 * rms(exact)


def test_a_rough_scan_is_not_taken_for_a_volume(rng):
    points = ball(6000) + rng.normal(0, 0.015, (6000, 3))
    with pytest.warns(RuntimeWarning, match="surface=True"):
        gmls.apply(points, points[:, 0], "dx")
    with pytest.raises(gmls.InputError, match="surface=True"):
        gmls.quadrature_weights(points)
    slab = lattice(40, 40, 3) + rng.uniform(-0.3, 0.3, (4800, 3))
    assert_allclose(gmls.apply(slab, slab[:, 2], "dz")["dz"], 1)


def test_a_noisy_curve_has_its_curvature(rng):
    angle = np.linspace(0, 2 * np.pi, 800, endpoint=False)
    points = np.c_[np.cos(angle), np.sin(angle)] * rng.normal(1, 0.001, (800, 1))
    with pytest.warns(RuntimeWarning, match="curve is smoothed"):
        assert rms(gmls.surface_geometry(points).mean_curvature - 1) < 0.05


def wing(around, along, rng=None):
    a, z = (lattice(around, along) / [around, along - 1]).T
    if rng is not None:
        a = a + rng.uniform(-0.25, 0.25, a.size) / around
        z = z + rng.uniform(-0.25, 0.25, a.size) / along * (z > 0) * (z < 1)
    section = 0.1 * np.cos(2 * np.pi * a) + 0.018j * np.sin(2 * np.pi * a)
    section *= (1 - 0.5 * z) * np.exp(0.5j * z)
    return np.c_[section.real, section.imag, z]


@seeds
@pytest.mark.parametrize("surface", [False, True])
@pytest.mark.filterwarnings("ignore:.*rows are poor")
def test_a_transfer_on_a_thin_body_is_as_good_as_plain_fits(seed, surface):
    sources, targets = wing(14, 40, np.random.default_rng(seed)), wing(40, 70)
    u, exact = np.cos(8 * sources.sum(1)), np.cos(8 * targets.sum(1))
    plain = gmls.transfer(sources, u, targets=targets, neighbors=27)[0]
    ours = gmls.transfer(sources, u, targets=targets, surface=surface)[0]
    assert rms(ours - exact) < 2 * rms(plain - exact)


def test_far_targets_get_nan_and_leave_the_others_alone():
    points = square(30)
    targets = np.array([[0.5, 0.5], [1.05, 0.3], [40, 0.5], [-9, 70]])
    with pytest.warns(RuntimeWarning, match="too far outside|extrapolated"):
        applied = gmls.apply(points, points[:, 0] ** 2, "value", targets=targets)
    assert_allclose(applied["value"], [0.25, 1.05**2, np.nan, np.nan])
    assert applied.extrapolated.tolist() == [False, True, True, True]


def test_complex_values(rng):
    points = rng.random((500, 2))
    z = points @ [1, 1j]
    values = z**2
    values[7] = complex(1, np.nan)
    applied = gmls.apply(points, {"w": values, "x": z.real}, "gradient")
    exact = np.where(np.arange(500) == 7, np.nan, 2 * z)
    assert_allclose(applied["w_dx"], exact, atol=1e-9)
    assert_allclose(applied["w_dy"], 1j * exact, atol=1e-9)
    assert applied["x_dx"].dtype == float
    assert_allclose(gmls.transfer(points, z**2, targets=[[0.5, 0.5]])[0], 0.5j, atol=1e-12)
