"""A program written against release f2ee11f, and what that release stored. Never edit either."""

import json
import os
import pickle
import subprocess
from pathlib import Path

import gmls
import numpy as np
import pytest
import scipy.io

HERE = Path(__file__).parent
POINTS = np.loadtxt(HERE / "square.csv", delimiter=",", skiprows=1, usecols=(0, 1))
X, Y = POINTS.T


def program(*arguments):
    subprocess.run([os.environ["GMLS_PROGRAM"], *map(str, arguments)], check=True, cwd=HERE)


def keys(value, path=()):
    if not isinstance(value, dict):
        return {path}
    return {key for name, inner in value.items() for key in keys(inner, (*path, name))}


def test_operators():
    built = gmls.operators(POINTS, "gradient,laplacian", degree=3, kernel="wendland")
    assert np.allclose(built["laplacian"] @ (X**3 + X * Y), 6 * X)
    assert built.certificate("dx").passed
    assert gmls.Repair.RBF_FD == 2 and gmls.Repair.DAMPED == 64
    moved, outside = gmls.transfer(POINTS, X * Y, targets=[[0.5, 0.5]])
    assert np.allclose(moved, 0.25) and not outside.any()


def test_a_pickled_set_opens():
    built = pickle.loads((HERE / "operators.pickle").read_bytes())
    assert np.allclose(built["dxx"] @ np.arange(5) ** 2, 2)
    assert built.certificate("dxx").passed and "degree=2" in repr(built.certificate("dxx"))


@pytest.mark.parametrize("method", ["gmls", "rbf-fd"])
def test_a_method_keeps_its_weights_and_the_report_its_keys(method, tmp_path):
    program("stencil", "square.csv", "--op", "laplacian", "--method", method, "-o", tmp_path)
    stored = scipy.io.mmread(HERE / f"laplacian_{method}.mtx").tocsr()
    assert gmls.certify(stored, POINTS, "laplacian").passed
    assert abs(scipy.io.mmread(tmp_path / "laplacian.mtx") - stored).max() < 1e-9 * stored.max()
    before = json.loads((HERE / "stencil_report.json").read_text())
    assert keys(before) <= keys(json.loads((tmp_path / "report.json").read_text()))


@pytest.mark.parametrize(("case", "limit"), [("poisson", 0.01), ("transport", 0.1)])
def test_a_case_runs(case, limit, tmp_path):
    program("run", f"{case}.toml", "-o", tmp_path)
    assert json.loads((tmp_path / "report.json").read_text())["error"]["max"] < limit


def test_a_saved_frame_restarts(tmp_path):
    program("run", "heat.toml", "-o", tmp_path, "--restart", "frame.vtu")
    report = json.loads((tmp_path / "report.json").read_text())
    assert report["steps"] == 25 and report["error"]["max"] < 0.02
    assert keys(json.loads((HERE / "run_report.json").read_text())) <= keys(report)
