"""Checks the plug-in and the program's files in ParaView. check.sh runs this in pvpython."""

import re
from pathlib import Path
from typing import Any

import numpy as np
from numpy.testing import assert_allclose
from paraview import servermanager, simple
from vtkmodules.numpy_interface.dataset_adapter import WrapDataObject
from vtkmodules.vtkCommonCore import vtkOutputWindow, vtkStringOutputWindow

ROOT = Path(__file__).resolve().parents[2]
PLUGIN = str(ROOT / "tools/paraview/gmls_plugin.py")


def fetch(source: Any, time: float = 0) -> Any:
    source.UpdatePipeline(time)
    return WrapDataObject(servermanager.Fetch(source))


def derivatives(source: Any, **properties: object) -> Any:
    return simple.GMLSDerivatives(Input=source, **properties)


def formula(source: Any, text: str) -> Any:
    return simple.Calculator(Input=source, ResultArrayName="f", Function=text)


def picture(name: str, source: Any, array: str, time: float = 0) -> None:
    view = simple.CreateRenderView(ViewSize=[1000, 500], OrientationAxesVisibility=0)
    simple.GetAnimationScene().UpdateAnimationUsingDataTimeSteps()
    simple.GetAnimationScene().AnimationTime = time
    display = simple.Show(source, view, PointSize=8)
    simple.ColorBy(display, ("POINTS", array))
    display.RescaleTransferFunctionToDataRange(False, True)
    display.SetScalarBarVisibility(view, True)
    left, right, bottom, top, _, _ = source.GetDataInformation().GetBounds()
    simple.Render(view)
    simple.ResetCamera(view)
    view.CameraParallelProjection = 1
    view.CameraParallelScale = max(0.55 * (top - bottom), 0.36 * (right - left))
    simple.SaveScreenshot(f"{name}.png", view)
    simple.Delete(view)


def check_the_manual() -> None:
    page = (ROOT / "docs/paraview.md").read_text()
    snippets = re.findall(r"^```python\n(.*?)^```", page, re.DOTALL | re.MULTILINE)
    exec("".join(snippets), {"plugin": PLUGIN})


def check_against_the_program() -> None:
    stencils = simple.OpenDataFile("stencil/stencils.vtu")
    table = np.genfromtxt(ROOT / "data/channel.csv", delimiter=",", names=True)
    read = fetch(stencils)
    assert np.array_equal(read.Points[:, 0], table["x"])
    picture("weight_bound", stencils, "laplacian_weight_bound")

    applied = simple.OpenDataFile("apply.vtk")
    theirs = fetch(applied).PointData
    assert np.array_equal(theirs["u"], table["u"])
    filtered = derivatives(stencils, Field="u")
    ours = fetch(filtered).PointData
    for name in ("u_dx", "u_dy", "u_laplacian"):
        assert_allclose(ours[name], theirs[name], atol=1e-7)
    picture("gradient", filtered, "u_gradient")
    picture("error_constant", filtered, "dx_error_constant")


def check_a_time_series() -> None:
    series = simple.OpenDataFile("heat/solution.pvd")
    times = list(series.TimestepValues)
    assert len(times) > 10 and times[0] == 0 and abs(times[-1] - 0.2) < 1e-12
    filtered = derivatives(series, Field="u", Operators="dx", Degree=3)
    for time in (times[0], times[-1]):
        frame = fetch(filtered, time)
        x, decay = frame.Points[:, 0], np.exp(-(np.pi**2) * time)
        assert_allclose(frame.PointData["u"], decay * np.cos(np.pi * x), atol=0.01)
        assert_allclose(frame.PointData["u_dx"], -np.pi * decay * np.sin(np.pi * x), atol=0.03)
    picture("heat", series, "u", times[-1])


def check_other_data_sets() -> None:
    grid = simple.Wavelet(WholeExtent=[0, 9, 0, 9, 0, 9])
    vector = fetch(derivatives(formula(grid, "coordsY*iHat + 3*coordsZ*kHat"), Field="f"))
    assert vector.VTKObject.IsA("vtkImageData")
    gradient = np.reshape(vector.PointData["f_gradient"], (-1, 9))
    assert_allclose(np.sort(gradient)[:, -3:], [[0, 1, 3]] * 1000, atol=1e-9)

    across_x = simple.Wavelet(WholeExtent=[2, 2, 0, 9, 0, 9])
    flat = formula(across_x, "2*coordsY + 5*coordsZ + coordsZ^2")
    result = fetch(derivatives(flat, Field="f", Operators="gradient,dzz")).PointData
    assert_allclose(result["f_dzz"], 2)
    assert_allclose(result["f_gradient"][0], [0, 2, 5], atol=1e-9)

    scattered = simple.PointSource(NumberOfPoints=500, Radius=1)
    blocks = formula(simple.GroupDatasets(Input=[grid, scattered]), "coordsX^2")
    laplacians = fetch(derivatives(blocks, Field="f")).PointData["f_laplacian"].Arrays
    assert [len(block) for block in laplacians] == [1000, 500]
    assert_allclose(np.concatenate(laplacians), 2)

    assert "dx_weight_bound" in dict(fetch(derivatives(scattered, Field="None")).PointData)


def check_surfaces_and_vectors() -> None:
    torus = simple.OpenDataFile("torus/solution.vtu")
    height = fetch(derivatives(formula(torus, "coordsZ"), Field="f", Surface=1, Degree=4))
    x, y, z = height.Points.T
    assert_allclose(height.PointData["f_laplacian"], -4 * z * (2 - 1 / np.hypot(x, y)), atol=0.02)

    grid = simple.Wavelet(WholeExtent=[0, 9, 0, 9, 0, 9])
    turning = formula(grid, "coordsX*jHat - coordsY*iHat")
    result = fetch(derivatives(turning, Field="f", Operators="curl,divergence")).PointData
    assert_allclose(result["f_curl"], [[0, 0, 2]] * 1000, atol=1e-9)
    assert_allclose(result["f_divergence"], 0, atol=1e-9)


def check_measured_data() -> None:
    plane = simple.Plane(XResolution=80, YResolution=80)
    noisy = simple.RandomAttributes(
        Input=plane, DataType="Double", ComponentRange=[-0.02, 0.02], GeneratePointScalars=1
    )
    mask = simple.Calculator(Input=noisy, ResultArrayName="used", Function="coordsX + 0.5")
    source = formula(mask, "sin(3*coordsX) + RandomPointScalars")
    smoothed = derivatives(source, Field="f", Operators="dx", Noise="auto", Where="used", Quality=0)
    result = fetch(smoothed)
    x = result.Points[:, 0]
    error = np.asarray(result.PointData["f_dx"] - 3 * np.cos(3 * x))
    assert np.array_equal(np.isnan(error), x == -0.5)
    stated = np.sqrt(np.nanmean(np.asarray(result.PointData["f_dx_uncertainty"]) ** 2))
    assert np.sqrt(np.nanmean(error**2)) < 2 * stated < 0.1
    picture("smoothed", smoothed, "f_dx")

    north = formula(plane, "coordsY")
    on_earth = fetch(derivatives(north, Field="f", Operators="dy", Geographic=1)).PointData
    assert_allclose(on_earth["f_dy"], np.degrees(1 / 6371008.8), rtol=1e-4)
    scaled = fetch(derivatives(north, Field="f", Operators="dy", Scale="1,2,1")).PointData
    assert_allclose(scaled["f_dy"], 1, rtol=1e-6)


def check_seams() -> None:
    """A second derivative of a cubic is exact only where a grid's neighbours lie on both sides."""
    halves = [simple.Wavelet(WholeExtent=[a, a + 10, 0, 20, 0, 0]) for a in (-10, 0)]
    blocks = formula(simple.GroupDatasets(Input=halves), "coordsX^3")
    for half in fetch(derivatives(blocks, Field="f", Operators="dxx", Method="gmls")):
        x, y, _ = np.transpose([half.GetPoint(k) for k in range(half.GetNumberOfPoints())])
        inner = (abs(x) < 7) & (abs(y - 10) < 7)
        assert_allclose(half.PointData["f_dxx"][inner], 6 * x[inner], atol=1e-8)


def check_pieces() -> None:
    if not Path("ranks").exists():
        return
    series = simple.OpenDataFile("ranks/solution.pvd")
    frame = fetch(series, 0.2)
    assert sorted(frame.PointData["point_id"]) == list(range(len(frame.Points)))
    expected = np.exp(-0.2 * np.pi**2) * np.cos(np.pi * frame.Points[:, 0])
    assert_allclose(frame.PointData["u"], expected, atol=0.01)


def check_refusals(messages: Any) -> None:
    diagonal = simple.Line(Point1=[0, 0, 0], Point2=[1, 1, 0], Resolution=32)
    assert fetch(derivatives(diagonal, Field="None")).GetNumberOfPoints() == 0
    assert "lie on one line" in messages.GetOutput()
    listed = fetch(derivatives(diagonal, Field="None", KeepGoing=1))
    assert np.isnan(listed.PointData["dx_weight_bound"]).all()
    fetch(derivatives(simple.Plane(XResolution=5, YResolution=5), Field="pressure"))
    assert "no point array 'pressure'" in messages.GetOutput()
    assert "Traceback" not in messages.GetOutput()


def main() -> None:
    check_the_manual()
    simple.LoadPlugin(PLUGIN, ns=vars(simple))
    usual, messages = vtkOutputWindow.GetInstance(), vtkStringOutputWindow()
    vtkOutputWindow.SetInstance(messages)
    try:
        check_against_the_program()
        check_a_time_series()
        check_other_data_sets()
        check_surfaces_and_vectors()
        check_measured_data()
        check_seams()
        check_pieces()
        assert not messages.GetOutput(), messages.GetOutput()
        check_refusals(messages)
    finally:
        vtkOutputWindow.SetInstance(usual)
        Path("messages.txt").write_text(messages.GetOutput())
    print(f"ParaView: all checks passed; the pictures are in {Path.cwd()}")


if __name__ == "__main__":
    main()
