"""Checks the filter across the seams of processes. check.sh runs this in pvbatch, on two."""

import inspect
from pathlib import Path

import numpy as np
from paraview import simple
from vtkmodules.numpy_interface.dataset_adapter import WrapDataObject


def main() -> None:
    vars(inspect)["getargspec"] = inspect.getfullargspec
    simple.LoadPlugin(str(Path(__file__).with_name("gmls_plugin.py")), ns=vars(simple))
    grid = simple.Wavelet(WholeExtent=[-10, 10, -10, 10, -10, 10])
    cubic = simple.Calculator(
        Input=grid, ResultArrayName="f", Function="coordsX^3 + coordsY^3 + coordsZ^3"
    )
    filtered = simple.GMLSDerivatives(Input=cubic, Field="f", Operators="laplacian", Method="gmls")
    merged = simple.MergeBlocks(Input=filtered)
    merged.UpdatePipeline()
    result = WrapDataObject(merged.GetClientSideObject().GetOutputDataObject(0))
    points = np.asarray(result.Points)
    inner = abs(points).max(axis=1) < 7
    assert inner.sum() == 7 * 13**2, "each process should hold half, and the seam"
    expected = 6 * points[inner].sum(axis=1)
    np.testing.assert_allclose(result.PointData["f_laplacian"][inner], expected, atol=1e-8)
    print("ParaView: the seam of this process is right")


if __name__ == "__main__":
    main()
