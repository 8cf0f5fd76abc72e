"""`gmls apply` on what instruments and solvers write."""

import os
import re
import subprocess
from pathlib import Path

import numpy as np
import pytest
from measured import (
    EARTH_RADIUS,
    PROGRAM,
    ROOT,
    boreholes,
    boundary_layer,
    gradient_of,
    ground,
    lattice,
    rms,
    rough_ground,
    run,
    save,
    ship_tracks,
    survey_lines,
    swell,
)
from numpy.testing import assert_allclose
from scipy.interpolate import griddata

pytestmark = pytest.mark.usefixtures("in_an_empty_folder")


def rotation(rng):
    x, y = lattice(40, 32).T
    return x, y, 16 - y, x - 10, np.hypot(x - 28, y - 16) < 4, rng.random(x.size) < 0.03


def save_plane(points, u, **options):
    return save("in.csv", x=points[:, 0], y=points[:, 1], u=u, **options)


@pytest.mark.parametrize(
    ("word", "separator"),
    [("nan", ","), ("", ","), ("NA", ";"), ("#N/A", ","), ("#DIV/0!", " "), ("", "\t")],
)
def test_missing_values_are_left_out(rng, word, separator):
    x, y, u, v, body, lost = rotation(rng)
    gap = body | lost
    gap[0] = True
    text = Path(save("in.csv", u=np.where(gap, np.nan, u), x=x, y=y, v=np.where(gap, np.nan, v)))
    text.write_text(text.read_text().replace("nan", word).replace(",", separator))
    result = run("in.csv", "--field", "u,v", "--op", "curl")
    assert_allclose(result["u_v_curl"], np.where(gap, np.nan, 2), atol=1e-10)
    assert f"missing at {gap.sum()} of 1280" in result.messages
    assert "warning" not in result.messages


def test_each_field_has_its_own_gaps_even_from_the_first_row_on():
    x, y = lattice(60, 40).T
    late = np.where(x < 30, np.nan, 3 * y)
    text = Path(save("in.csv", x=x, y=y, a=2 * x, b=late))
    text.write_text(text.read_text().replace("nan", ""))
    result = run("in.csv", "--field", "a", "--field", "b", "--op", "gradient")
    assert_allclose(result["a_dx"], 2)
    assert_allclose(result["b_dy"], 3 + 0 * late)


def test_a_missing_coordinate_is_an_error():
    Path("in.csv").write_text("x,y,u\n0,0,1\n1,NA,2\n0,1,3\n")
    assert "line 3" in gradient_of("in.csv", status=1).messages


def test_points_that_are_left_on_a_line_get_nan_and_are_counted():
    x, y = lattice(400, 40).T
    is_valid = (x < 20) | ((y == 20) & (x > 300))
    result = gradient_of(save("in.csv", x=x, y=y, u=np.where(is_valid, 2 * x, np.nan)))
    failed = np.isnan(result["u_dx"]) & is_valid
    assert failed.any() and not failed[x < 20].any()
    assert f"{failed.sum()} rows failed" in result.messages
    assert_allclose(result["u_dx"][is_valid & ~failed], 2, atol=1e-8)


def test_a_mask_is_named_and_its_formula_works(rng):
    x, y, u, v, body, _ = rotation(rng)
    save("in.csv", x=x, y=y, u=u * ~body, v=v * ~body, solid=body)
    advice = re.search(r'--where "(.*)"', run("in.csv", "--field", "u,v", "--op", "curl").messages)
    assert advice[1] == "solid == 0"
    result = run("in.csv", "--field", "u,v", "--op", "curl", "--where", advice[1] + " && y > 2")
    assert_allclose(result["u_v_curl"], np.where(body | (y <= 2), np.nan, 2), atol=1e-10)


def test_noise_is_reported_and_smoothed(rng):
    points = rng.random((10000, 2))
    u, exact = swell(points, 0.2)
    assert "warning" not in gradient_of(save_plane(points, u)).messages
    save_plane(points, u + rng.normal(0, 0.01, u.size))
    assert re.search("are smoothed.*\n.*--noise none", gradient_of("in.csv").messages)
    for flags in ([], ["--noise", "auto"], ["--noise", "0.01"]):
        result = gradient_of("in.csv", *flags)
        error = rms(result.gradient() - exact)
        assert error < 0.04 * rms(exact) and "warning" not in result.messages
        assert 0.5 < rms(result.gradient("_uncertainty")) / error < 2
    seen = re.search(r"noise of about ([\d.]+)", gradient_of("in.csv", "--noise", "0.001").messages)
    assert float(seen[1]) == pytest.approx(0.01, rel=0.1)


def test_survey_lines(rng):
    points = survey_lines(rng)
    u, exact = swell(points, 800)
    save_plane(points, u + rng.normal(0, 1e-3, u.size))
    assert rms(gradient_of("in.csv").gradient() - exact) < 0.15 * rms(exact)
    result = gradient_of("in.csv", "--noise", "auto")
    error = rms(result.gradient() - exact)
    assert error < 0.04 * rms(exact)
    assert 0.5 < rms(result.gradient("_uncertainty")) / error < 2


@pytest.mark.parametrize(("offset", "most"), [(0, 14), (3e-6, 14), (3e-3, 14), (3e-6, 100)])
def test_repeated_sites_act_as_one(rng, offset, most):
    visits = np.where(rng.random(300) < 0.1, most, rng.integers(1, 4, 300))
    site = np.repeat(np.arange(300), visits)
    points = rng.uniform(0, 400, (300, 2))[site] + rng.normal(0, offset, (site.size, 2))
    result = gradient_of(save_plane(points, 0.1 * points[:, 0] + rng.normal(0, 0.05, site.size)))
    assert rms(result.gradient() - [0.1, 0]) < 0.1 * 0.1
    deviation = re.search(r"repeated sites.*standard deviation of ([\d.]+)", result.messages)
    assert float(deviation[1]) == pytest.approx(0.05, rel=0.15)
    if offset < 1e-3:
        assert np.array_equal(result["u_dx"], result["u_dx"][np.cumsum(visits) - 1][site])


def test_a_wall_in_single_precision_or_eight_digits():
    points, quads, u, exact = boundary_layer()
    result = gradient_of(save_plane(points, u, digits=8))
    assert np.hypot(*(result.gradient() - exact).T).max() < 0.05 * rms(exact)
    assert "warning" not in result.messages
    with open("in.vtk", "w") as file:
        file.write("# vtk DataFile Version 2.0\n-\nASCII\nDATASET UNSTRUCTURED_GRID\n")
        for header, rows in {
            f"POINTS {u.size} float": np.pad(points, ((0, 0), (0, 1))).astype(np.float32),
            f"CELLS {len(quads)} {5 * len(quads)}": np.insert(quads, 0, 4, axis=1),
            f"CELL_TYPES {len(quads)}": np.full(len(quads), 9),
            f"POINT_DATA {u.size}\nSCALARS u float\nLOOKUP_TABLE default": u.astype(np.float32),
        }.items():
            np.savetxt(file, rows, "%.9g", header=header, comments="")
    assert np.hypot(*(gradient_of("in.vtk").gradient() - exact).T).max() < 0.03 * rms(exact)


def test_unlike_units_are_refused_with_a_remedy_that_works(rng):
    unit, units = rng.random((2025, 2)), np.array([10, 3e6])
    u, exact = swell(unit, 0.4)
    assert "--scale auto" in gradient_of(save_plane(unit * units, u), status=3).messages
    for scale in ("auto", "1,3e5"):
        errors = gradient_of("in.csv", "--scale", scale).gradient() * units - exact
        assert all(rms(errors[:, axis]) < 0.01 * rms(exact[:, axis]) for axis in (0, 1))


def transferred(points, values, targets, *flags):
    save("in.csv", **dict(zip("xyz", points.T, strict=False)), u=values)
    save("to.csv", **dict(zip("xyz", targets.T, strict=False)))
    return run("in.csv", "--field", "u", "--op", "value", "--targets", "to.csv", *flags)


@pytest.mark.parametrize("flags", [(), ("--scale", "auto")])
def test_values_between_boreholes(rng, flags):
    def field(at):
        return 10 * np.sin(at[:, 0] / 6e3) + 5 * np.cos(at[:, 1] / 4e3) + 2 * np.sin(at[:, 2] / 60)

    points = boreholes(rng)
    x, y = rng.uniform(2e3, 1.8e4, (2, 500))
    targets = np.column_stack([x, y, ground(x, y) - rng.uniform(20, 80, 500)])
    theirs = griddata(points, field(points), targets, rescale=True)
    ours = transferred(points, field(points), targets, *flags)["u_value"]
    inside = np.isfinite(theirs)
    assert rms((ours - field(targets))[inside]) <= rms((theirs - field(targets))[inside])


@pytest.mark.parametrize("flags", [(), ("--geographic",)])
def test_values_between_survey_lines(rng, flags):
    points, targets = survey_lines(rng), rng.uniform(10, 2180, (1000, 2))
    u, exact = swell(points, 800)[0] + rng.normal(0, 1e-3, len(points)), swell(targets, 800)[0]
    result = transferred(points / 1e5, u, targets / 1e5, *flags)
    assert not result["extrapolated"].any()
    assert rms(result["u_value"] - exact) <= rms(griddata(points, u, targets) - exact)


def test_rough_ground_between_tracks_stays_in_its_range(rng):
    points, targets, height = (
        ship_tracks(rng),
        rng.uniform(0.05, 0.95, (2000, 2)),
        rough_ground(rng),
    )
    u = height(points)
    ours, theirs = transferred(points, u, targets)["u_value"], griddata(points, u, targets)
    inside = np.isfinite(theirs)
    # On such ground little beats linear interpolation, so the two are level.
    assert rms((ours - height(targets))[inside]) <= 1.01 * rms((theirs - height(targets))[inside])
    assert np.all(abs(ours[inside] - (u.max() + u.min()) / 2) <= 0.625 * np.ptp(u))


def test_a_coordinate_is_a_field(rng):
    x, y = rng.random((2, 500))
    save("in.csv", x=x, y=y, z=x * y)
    for flags in ((), ("--dim", "2")):
        result = run("in.csv", "--field", "z", "--op", "gradient", *flags)
        assert_allclose([result["z_dx"], result["z_dy"]], [y, x], atol=1e-10)
    assert np.array_equal(run("in.csv", "--field", "z", "--op", "dx")["z"], x * y)


def test_the_curl_on_the_earth_across_the_date_line(rng):
    north, east = rng.uniform(35, 65, 3000), (rng.uniform(170, 210, 3000) + 180) % 360 - 180
    speed = 100 * np.cos(np.radians(north))
    save("in.csv", latitude=north, longitude=east, east=speed, north=0 * north)
    result = run("in.csv", "--field", "east,north", "--op", "curl")
    exact = 200 * np.sin(np.radians(north)) / EARTH_RADIUS
    assert_allclose(result["east_north_curl"], exact, rtol=1e-3)
    assert np.array_equal(result["longitude"], east) and "warning" not in result.messages
    # What is written stays geographic.
    for name in ("a.vtu", "a.vtk"):
        run("in.csv", "--field", "east", "--op", "value", output=name)
        again = run(name, "--field", "east,north", "--op", "curl")
        assert np.array_equal(again["east_north_curl"], result["east_north_curl"])


def test_dim_and_columns_keep_angles_flat(rng):
    north, east = rng.uniform(30, 40, (2, 300))
    save("in.csv", lat=north, lon=east, u=2 * north)
    assert_allclose(gradient_of("in.csv", "--dim", "2")["u_dx"], 2)
    assert_allclose(gradient_of("in.csv", "--columns", "y,x,u")["u_dy"], 2)
    for flags in ((), ("--columns", "y,x,u", "--geographic"), ("--dim", "2", "--geographic")):
        assert_allclose(gradient_of("in.csv", *flags)["u_dy"], np.degrees(2) / EARTH_RADIUS, 1e-3)
    save("in.csv", x=north, y=10 * east, u=north)
    assert "no place on the Earth" in gradient_of("in.csv", "--geographic", status=1).messages


def test_the_manuals_example(monkeypatch):
    monkeypatch.setenv("PATH", f"{PROGRAM.parent}:{os.environ['PATH']}")
    page = (ROOT / "docs/measured-data.md").read_text()
    blocks = dict(re.findall(r"^```(\w+)\n(.*?)^```", page, re.DOTALL | re.MULTILINE))
    made = {}
    exec(blocks["python"], made)
    said = subprocess.run(["bash", "-ec", blocks["sh"]], check=True, capture_output=True).stderr
    assert b'--where "mask == 0"' in said and b"are smoothed" in said
    squares = [abs((made["z"] - center) / 0.2) ** 2 for center in (0.9 + 0.65j, 1.45 + 0.35j)]
    exact = np.subtract(*[2 / 0.15 * (1 - square) * np.exp(-square) for square in squares])
    error = run("smooth.vtu", "--field", "u", "--op", "value")["u_v_curl"] - exact
    assert rms(error[~np.isnan(error)]) < 0.05 * rms(exact)
