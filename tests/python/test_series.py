"""`gmls apply` on several times."""

import re
from pathlib import Path

import numpy as np
import pytest
from measured import gradient_of, run, save
from numpy.testing import assert_allclose

pytestmark = pytest.mark.usefixtures("in_an_empty_folder")


def slopes_by_time(series):
    """Of frames whose u_dx is the same at every point."""
    slopes = {}
    for time, name in re.findall(r'timestep="(.*?)" file="(.*?)"', Path(series).read_text()):
        values = run(name, "--field", "u", "--op", "value")["u_dx"]
        assert np.ptp(values) < 1e-9
        slopes[float(time)] = round(values[0], 9)
    return slopes


@pytest.mark.parametrize("moves", [False, True])
def test_each_time_of_a_table_is_done_by_itself(rng, moves):
    points = rng.random((2500, 2)) if moves else np.tile(rng.random((500, 2)), (5, 1))
    order = rng.permutation(2500)
    (x, y), time = points[order].T, order // 500 / 2
    save("in.csv", Time=time, x=x, y=y, u=(1 + time) * x)
    assert_allclose(gradient_of("in.csv").gradient(), np.c_[1 + time, 0 * time], atol=1e-10)
    gradient_of("in.csv", output="all.pvd")
    assert slopes_by_time("all.pvd") == {t / 2: 1 + t / 2 for t in range(5)}


def test_the_times_of_single_readings_and_a_temperature_are_no_frames(points):
    x, y = points.T
    save("in.csv", time=np.arange(900), T=(x > 0.5) * 20, x=x, y=y, u=x)
    assert "by itself" not in gradient_of("in.csv").messages


def test_several_files_and_then_their_series(points):
    x, y = points.T
    names = [save(f"run_{k}.csv", x=x, y=y, u=np.where(x < k / 20, np.nan, k * x)) for k in (1, 10)]
    assert ".pvd" in gradient_of(*names, status=2).messages
    names = [save(f"run_{k}.csv", x=x, y=y, u=k * x, w=y) for k in (1, 10, 2)]
    gradient_of(*names, output="a.pvd")
    assert slopes_by_time("a.pvd") == {1: 1, 2: 2, 10: 10}
    gradient_of("a.pvd", "--field", "w", "--where", "t > 0", output="b & c.pvd")
    assert_allclose(gradient_of("b & c.pvd")["u_dx"], 10)
    assert_allclose(gradient_of("b & c.pvd")["w_dy"], 1)
    assert "overwrite" in gradient_of("a.pvd", output="a.pvd", status=2).messages


def lines(points, slope, prefix=""):
    return "".join(f"{prefix}{x} {y} 0 {slope * x}\n" for x, y in points)


@pytest.mark.parametrize(
    ("name", "head", "frame", "prefix", "times"),
    [
        (
            "a.dump",
            "",
            "ITEM: TIMESTEP\n{k}00\nITEM: NUMBER OF ATOMS\n900\nITEM: BOX BOUNDS ff ff ff\n"
            + "-1 2\n" * 3
            + "ITEM: ATOMS x y z u\n",
            "",
            (100, 200, 300),
        ),
        ("a.xyz", "", "900\nProperties=species:S:1:pos:R:3:u:R:1\n", "H ", (0, 1, 2)),
        ("a.dat", "VARIABLES=x,y,z,u\n", "ZONE I=900, F=POINT, SOLUTIONTIME={k}\n", "", (1, 2, 3)),
        ("a.dat", "VARIABLES=x,y,z,u\n", "ZONE I=900, F=POINT\n", "", (0, 1, 2)),
    ],
)
def test_every_frame_of_a_file(points, name, head, frame, prefix, times):
    frames = (frame.format(k=k) + lines(points, k, prefix) for k in (1, 2, 3))
    Path(name).write_text(head + "".join(frames))
    gradient_of(name, output="all.pvd")
    assert slopes_by_time("all.pvd") == dict(zip(times, (1, 2, 3), strict=True))
    assert_allclose(gradient_of(name)["u_dx"], 3)
