"""A ParaView filter that differentiates a point array and shows the quality of the stencils.

Load this file with Tools > Manage Plugins. ParaView's Python must be able to import gmls.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from paraview.util.vtkAlgorithm import VTKPythonAlgorithmBase, smdomain, smproperty, smproxy
from scipy.sparse import csr_array
from vtkmodules.util.numpy_support import numpy_to_vtk, vtk_to_numpy
from vtkmodules.vtkCommonCore import vtkOutputWindow
from vtkmodules.vtkCommonDataModel import vtkDataObject, vtkDataSet
from vtkmodules.vtkFiltersCore import vtkAppendFilter

try:
    import gmls
except ImportError as missing:
    raise ImportError(
        "ParaView's Python cannot import gmls\n"
        "  install it with the same version of Python, and add its folder to PYTHONPATH"
    ) from missing

Arrays = dict[str, NDArray[Any]]
FIGURES = ("residual", "weight_bound", "error_constant", "repairs")

FIELD_XML = """
<StringVectorProperty name="Field" command="SetField" number_of_elements="1" default_values="None">
  <ArrayListDomain name="array_list" input_domain_name="point_arrays" none_string="None">
    <RequiredProperties><Property name="Input" function="Input"/></RequiredProperties>
  </ArrayListDomain>
  <Documentation>The point array to differentiate. None gives only the quality.</Documentation>
</StringVectorProperty>
"""
METHOD_XML = """
<StringListDomain name="list">
  <String value="auto"/><String value="gmls"/><String value="rbf-fd"/><String value="positive"/>
</StringListDomain>
"""
CHECKBOX_XML = '<BooleanDomain name="bool"/>'


def documented(text: str) -> Any:
    return smdomain.xml(f"<Documentation>{text}</Documentation>")


@dataclass
class Settings:
    field: str = "None"
    operators: str = "gradient,laplacian"
    degree: int = 0
    neighbors: int = 0
    method: str = "auto"
    surface: bool = False
    quality: bool = True
    keep_going: bool = False


def coordinates_of(data: vtkDataSet) -> NDArray[np.float64]:
    if not data.IsA("vtkPointSet"):
        explicit = vtkAppendFilter()
        explicit.SetOutputPointsPrecision(explicit.DOUBLE_PRECISION)
        explicit.AddInputData(data)
        explicit.Update()
        data = explicit.GetOutput()
    return np.asarray(vtk_to_numpy(data.GetPoints().GetData()), np.float64)


def renamed(name: str, old_axes: str, new_axes: str) -> str:
    """A partial's name after each of the old axes has become the new one in its place."""
    return "d" + name[1:].translate(str.maketrans(old_axes, new_axes)) if name[0] == "d" else name


def build(data: vtkDataSet, settings: Settings) -> tuple[gmls.OperatorSet, str]:
    """Also returns the axes that the points span, which the operators know as x, y and z.

    A slice across x or y has its constant coordinate first, where gmls does not look for one.
    """
    points = coordinates_of(data)
    extents = np.ptp(points, axis=0)
    spanned = ~(extents <= 1e-12 * extents.max())
    axes = "".join(axis for axis, spans in zip("xyz", spanned, strict=True) if spans) or "x"
    names = [name.strip().lower() or "?" for name in settings.operators.split(",")]
    for name in names:
        if name[0] == "d" and (lacking := set(name[1:]) & set("xyz") - set(axes)):
            raise gmls.UsageError(
                f"{name} differentiates along {min(lacking)}, where all points are the same\n"
                f"  the points extend along {', '.join(axes)}"
            )
    columns = ["xyz".index(axis) for axis in axes]
    normals = data.GetPointData().GetArray("Normals")
    has_normals = normals is not None and normals.GetNumberOfComponents() == 3
    built = gmls.operators(
        points[:, columns],
        [renamed(name, axes, "xyz"[: len(axes)]) for name in names],
        normals=vtk_to_numpy(normals)[:, columns] if has_normals else None,
        degree=settings.degree or None,
        neighbors=settings.neighbors,
        method=settings.method,
        surface=settings.surface,
        keep_going=settings.keep_going,
    )
    return built, axes


def applied(matrix: csr_array, values: NDArray[np.float64], axes: str) -> NDArray[Any]:
    """A scalar operator acts on each component, and a vector operator on those along the axes."""
    if matrix.shape[-1] == len(values):
        return np.asarray(matrix @ values)
    if values.shape[1:] != (3,):
        raise gmls.InputError("a vector operator needs an array of 3 components\n  choose one")
    vectors = values[:, ["xyz".index(axis) for axis in axes]]
    return np.asarray(matrix @ vectors.ravel()).reshape(len(values), -1)


def new_arrays(data: vtkDataSet, settings: Settings) -> Arrays:
    """Named as `gmls apply` and `gmls stencil` name theirs."""
    built, axes = build(data, settings)
    labels = {name: renamed(name, "xyz"[: len(axes)], axes) for name in built}
    arrays: Arrays = {}
    count = data.GetNumberOfPoints()
    source = data.GetPointData().GetArray(settings.field)
    if source is not None:
        values = vtk_to_numpy(source).astype(np.float64)
        arrays = {
            f"{settings.field}_{labels[name]}": applied(built[name], values, axes) for name in built
        }
        if all(f"d{axis}" in labels.values() for axis in axes):
            zero = np.zeros_like(values)
            partials = [arrays.get(f"{settings.field}_d{axis}", zero) for axis in "xyz"]
            arrays[f"{settings.field}_gradient"] = np.stack(partials, -1).reshape(len(values), -1)
    if settings.quality:
        for name, label in labels.items():
            certificate = built.certificate(name)
            figures = {f"{label}_{figure}": getattr(certificate, figure) for figure in FIGURES}
            figures["support_radius"] = certificate.support_radius
            figures["neighbors"] = np.diff(built[name].indptr) * count // built[name].shape[-1]
            arrays |= {key: rows.reshape(count, -1).max(axis=1) for key, rows in figures.items()}
    return arrays


def process(source: vtkDataObject, result: vtkDataObject, settings: Settings) -> list[vtkDataSet]:
    """Fills in `result`, each block by itself, and returns the data sets that have points."""
    if source.IsA("vtkCompositeDataSet"):
        result.CopyStructure(source)
        result.GetFieldData().ShallowCopy(source.GetFieldData())
        done = []
        blocks = source.NewIterator()
        blocks.InitTraversal()
        while not blocks.IsDoneWithTraversal():
            block = blocks.GetCurrentDataObject()
            copy = block.NewInstance()
            done += process(block, copy, settings)
            result.SetDataSet(blocks, copy)
            blocks.GoToNextItem()
        return done
    result.ShallowCopy(source)
    if not source.IsA("vtkDataSet") or source.GetNumberOfPoints() == 0:
        return []
    for name, values in new_arrays(source, settings).items():
        array = numpy_to_vtk(values, deep=True)
        array.SetName(name)
        result.GetPointData().AddArray(array)
    return [result]


@smproxy.filter(name="GMLSDerivatives", label="GMLS Derivatives")
@smproperty.input(name="Input")
@smdomain.xml('<InputArrayDomain name="point_arrays" attribute_type="point" optional="1"/>')
@smdomain.datatype(dataTypes=["vtkDataSet"], composite_data_supported=True)
class GMLSDerivatives(VTKPythonAlgorithmBase):
    """Derivatives and stencil quality at a data set's points. Cells play no part."""

    def __init__(self) -> None:
        super().__init__(nInputPorts=1, inputType="vtkDataObject", outputType="vtkDataObject")
        self._settings = Settings()

    def _set(self, name: str, value: object) -> None:
        setattr(self._settings, name, value)
        self.Modified()

    @smproperty.xml(FIELD_XML)
    def SetField(self, name: str | None) -> None:
        self._set("field", name or "None")

    @smproperty.stringvector(name="Operators", default_values=Settings.operators)
    @documented("A list such as gradient, hessian, laplacian, dxy, divergence, curl or value.")
    def SetOperators(self, names: str | None) -> None:
        self._set("operators", names or "")

    @smproperty.intvector(name="Degree", default_values=0)
    @smdomain.intrange(min=0, max=10)
    @documented("Polynomials up to this degree are exact. 0 means 2, or the highest order.")
    def SetDegree(self, degree: int) -> None:
        self._set("degree", degree)

    @smproperty.intvector(name="Neighbors", default_values=0)
    @documented("How many points a stencil takes. 0 chooses by the degree.")
    def SetNeighbors(self, count: int) -> None:
        self._set("neighbors", count)

    @smproperty.stringvector(name="Method", default_values="auto")
    @smdomain.xml(METHOD_XML)
    def SetMethod(self, method: str) -> None:
        self._set("method", method)

    @smproperty.intvector(name="Surface", default_values=0)
    @smdomain.xml(CHECKBOX_XML)
    @documented("The points lie on a surface or a curve, and derivatives are taken along it.")
    def SetSurface(self, wanted: int) -> None:
        self._set("surface", bool(wanted))

    @smproperty.intvector(name="Quality", default_values=1)
    @smdomain.xml(CHECKBOX_XML)
    @documented("Adds each row's certificate as point arrays.")
    def SetQuality(self, wanted: int) -> None:
        self._set("quality", bool(wanted))

    @smproperty.intvector(name="KeepGoing", label="Keep Going", default_values=0)
    @smdomain.xml(CHECKBOX_XML)
    @documented("Gives NaN at the points whose stencils fail, instead of an error.")
    def SetKeepGoing(self, wanted: int) -> None:
        self._set("keep_going", bool(wanted))

    def RequestDataObject(self, request: Any, inputs: Any, outputs: Any) -> int:
        source, result = vtkDataObject.GetData(inputs[0]), vtkDataObject.GetData(outputs)
        if result is None or result.GetClassName() != source.GetClassName():
            outputs.GetInformationObject(0).Set(vtkDataObject.DATA_OBJECT(), source.NewInstance())
        return 1

    def RequestData(self, request: Any, inputs: Any, outputs: Any) -> int:
        source, result = vtkDataObject.GetData(inputs[0]), vtkDataObject.GetData(outputs)
        field = self._settings.field
        try:
            blocks = process(source, result, self._settings)
            lacking = [block.GetPointData().GetArray(field) is None for block in blocks]
            if field != "None" and lacking and all(lacking):
                raise gmls.InputError(
                    f"there is no point array '{field}'\n"
                    "  for an array on cells, apply Cell Data to Point Data first"
                )
        except gmls.Error as refusal:
            result.Initialize()
            vtkOutputWindow.GetInstance().DisplayErrorText(f"GMLS Derivatives: {refusal}\n")
        return 1
