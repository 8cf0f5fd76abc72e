"""A ParaView filter that differentiates a point array and shows the quality of the stencils.

Load this file with Tools > Manage Plugins. ParaView's Python must be able to import gmls.
"""

import io
import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from paraview.util.vtkAlgorithm import VTKPythonAlgorithmBase, smdomain, smproperty, smproxy
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from vtkmodules.util.numpy_support import numpy_to_vtk, vtk_to_numpy
from vtkmodules.vtkCommonCore import vtkOutputWindow, vtkUnsignedCharArray
from vtkmodules.vtkCommonDataModel import vtkDataObject, vtkDataSet
from vtkmodules.vtkFiltersCore import vtkAppendFilter
from vtkmodules.vtkParallelCore import vtkMultiProcessController

try:
    import gmls
except ImportError as missing:
    raise ImportError(
        "ParaView's Python cannot import gmls\n"
        "  install it with the same version of Python, and add its folder to PYTHONPATH"
    ) from missing

Arrays = dict[str, NDArray[Any]]
HIDDEN_POINT = 2  # a bit of vtkGhostType
POLY_VERTEX = 2  # the last of the cell types that are only points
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
    where: str = ""
    noise: str = ""
    scale: str = ""
    geographic: bool = False


def piece_of(data: vtkDataSet, settings: Settings) -> Arrays:
    """A data set's points and cells, and its values with NaN where they are not to be used."""
    grid = data
    if not data.IsA("vtkUnstructuredGrid"):
        explicit = vtkAppendFilter()
        explicit.SetOutputPointsPrecision(explicit.DOUBLE_PRECISION)
        explicit.AddInputData(data)
        explicit.Update()
        grid = explicit.GetOutput()
    points = np.asarray(vtk_to_numpy(grid.GetPoints().GetData()), np.float64)
    piece = {"points": points, "normals": 0 * points, "types": np.zeros(0, np.uint8)}
    piece |= {"sizes": np.zeros(0, np.int64), "corners": np.zeros(0, np.int64)}
    if (count := grid.GetNumberOfCells()) > 0:
        # No call for the whole array is both in VTK 9.3 and free of deprecation in 9.6.
        piece["types"] = np.fromiter(map(grid.GetCellType, range(count)), np.uint8, count)
        piece["sizes"] = np.diff(vtk_to_numpy(grid.GetCells().GetOffsetsArray()))
        piece["corners"] = vtk_to_numpy(grid.GetCells().GetConnectivityArray())
    arrays = data.GetPointData()
    normals = arrays.GetArray("Normals")
    if normals is not None and normals.GetNumberOfComponents() == 3:
        piece["normals"] = vtk_to_numpy(normals)
    if arrays.GetArray(settings.field) is None:
        return piece
    values = piece["values"] = vtk_to_numpy(arrays.GetArray(settings.field)).astype(np.float64)
    if (ghosts := data.GetPointGhostArray()) is not None:
        values[vtk_to_numpy(ghosts) & HIDDEN_POINT != 0] = np.nan
    if settings.where:
        if arrays.GetArray(settings.where) is None:
            raise gmls.InputError(
                f"there is no point array '{settings.where}' for Where\n"
                "  make one with the Calculator, that is 0 at the points to leave out"
            )
        used = vtk_to_numpy(arrays.GetArray(settings.where)).reshape(len(points), -1)[:, 0]
        values[~(abs(used) > 0)] = np.nan
    return piece


def pieces_of_others(own: list[Arrays]) -> list[Arrays]:
    """Under MPI, those of the other processes. Every process must call this."""
    controller = vtkMultiProcessController.GetGlobalController()
    others: list[Arrays] = []
    if controller is None or controller.GetNumberOfProcesses() == 1:
        return others
    packed = io.BytesIO()
    np.savez(
        packed, **{f"{k} {name}": a for k, piece in enumerate(own) for name, a in piece.items()}
    )  # type: ignore[arg-type, unused-ignore]
    sent = numpy_to_vtk(np.frombuffer(packed.getvalue(), np.uint8), deep=True)
    for rank in range(controller.GetNumberOfProcesses()):
        is_own = rank == controller.GetLocalProcessId()
        message = sent if is_own else vtkUnsignedCharArray()
        controller.Broadcast(message, rank)
        if not is_own:
            pieces: dict[str, Arrays] = {}
            for key, array in np.load(io.BytesIO(vtk_to_numpy(message).tobytes())).items():
                pieces.setdefault(key.split()[0], {})[key.split()[1]] = array
            others += pieces.values()
    return others


def sewn_together(pieces: list[Arrays], own_count: int) -> list[list[int]]:
    """Groups the pieces that share points, or that are mere points on several processes."""
    if len(pieces) < 2:
        return [[0]] if pieces else []
    owners = np.repeat(np.arange(len(pieces)), [len(piece["points"]) for piece in pieces])
    points = np.vstack([piece["points"] for piece in pieces])
    order = np.lexsort(points.T)
    is_seam = (points[order[1:]] == points[order[:-1]]).all(axis=1)
    pairs = np.c_[owners[order[1:]], owners[order[:-1]]][is_seam]
    if own_count < len(pieces):
        loose = [k for k, piece in enumerate(pieces) if (piece["types"] <= POLY_VERTEX).all()]
        pairs = np.r_[pairs, np.c_[loose[1:], loose[:-1]].astype(int)]
    graph: Any = coo_array((np.ones(len(pairs)), tuple(pairs.T)), (len(pieces), len(pieces)))
    labels = connected_components(graph, directed=False)[1]
    return [[int(k) for k in np.flatnonzero(labels == label)] for label in set(labels[:own_count])]


def joined(pieces: list[Arrays]) -> Arrays:
    whole = {
        key: np.concatenate([piece[key] for piece in pieces])
        for key in ("points", "normals", "types", "sizes")
    }
    firsts = np.cumsum([0] + [len(piece["points"]) for piece in pieces])
    whole["corners"] = np.concatenate(
        [p["corners"] + n for p, n in zip(pieces, firsts, strict=False)]
    )
    shapes = [piece["values"].shape[1:] for piece in pieces if "values" in piece]
    if len(set(shapes)) > 1:
        raise gmls.InputError("the array's components differ between blocks\n  extract one block")
    if shapes:
        gaps = [np.full((len(piece["points"]), *shapes[0]), np.nan) for piece in pieces]
        whole["values"] = np.concatenate(
            [piece.get("values", gap) for piece, gap in zip(pieces, gaps, strict=True)]
        )
    return whole


def renamed(name: str, old_axes: str, new_axes: str) -> str:
    """A partial's name after each of the old axes has become the new one in its place."""
    is_partial = name[0] == "d" and set(name[1:]) <= set("xyz")
    return "d" + name[1:].translate(str.maketrans(old_axes, new_axes)) if is_partial else name


def auto_or_numbers(text: str, name: str) -> Any:
    if text.strip() in ("", "auto", "none"):
        return text.strip() or None
    try:
        numbers = [float(word) for word in text.split(",")]
    except ValueError:
        raise gmls.UsageError(
            f"{name} cannot be '{text}'\n  give auto, numbers or nothing"
        ) from None
    return numbers if len(numbers) > 1 else numbers[0]


class Cloud:
    """Pieces along the axes that their points span, which gmls knows as x, y and z.

    A slice across x or y has its constant coordinate first, where gmls does not look for one.
    """

    def __init__(self, whole: Arrays, settings: Settings) -> None:
        self.whole, self.settings = whole, settings
        extents = np.ptp(whole["points"], axis=0)
        spanned = ~(extents <= 1e-12 * extents.max())
        self.columns = [0, 1] if settings.geographic else list(np.flatnonzero(spanned)) or [0]
        self.axes = "".join("xyz"[column] for column in self.columns)
        names = [name.strip().lower() or "?" for name in settings.operators.split(",")]
        for name in names:
            if name[0] == "d" and (lacking := set(name[1:]) & set("xyz") - set(self.axes)):
                raise gmls.UsageError(
                    f"{name} differentiates along {min(lacking)}, where all points are the same\n"
                    f"  the points extend along {', '.join(self.axes)}"
                )
        self.names = [renamed(name, self.axes, "xyz"[: len(self.axes)]) for name in names]
        self.points = whole["points"][:, self.columns]
        scale = auto_or_numbers(settings.scale, "Scale")
        if isinstance(scale, list) and len(scale) == 3:
            scale = [scale[column] for column in self.columns]
        self.options: gmls.StencilOptions = {
            "normals": whole["normals"][:, self.columns] if whole["normals"].any() else None,
            "degree": settings.degree or None,
            "neighbors": settings.neighbors,
            "method": settings.method,
            "surface": settings.surface,
            "keep_going": settings.keep_going,
            "scale": scale,
            "geographic": settings.geographic,
        }

    def label(self, name: str) -> str:
        op, mark, rest = name.partition("_uncertainty")
        return renamed(op, "xyz"[: len(self.axes)], self.axes) + mark + rest

    def derivatives(self) -> Arrays:
        """Named as `gmls apply` names them."""
        whole, field = self.whole, self.settings.field
        values = whole["values"]
        # Vector operators take the components along the axes, so those go first.
        order = self.columns + [k for k in range(3) if k not in self.columns]
        is_vector = values.shape[1:] == (3,)
        cells = (whole["types"], np.r_[0, np.cumsum(whole["sizes"])], whole["corners"])
        options: gmls.StencilOptions = {**self.options, "cells": cells}
        results = gmls.apply(
            self.points,
            {field: values[:, order] if is_vector else values},
            self.names,
            noise=auto_or_numbers(self.settings.noise, "Noise"),
            **options,
        )
        arrays = {
            f"{field}_{self.label(name[len(field) + 1 :])}": result[:, np.argsort(order)]
            if result.shape[1:] == (3,) and is_vector
            else result
            for name, result in results.items()
        }
        if all(f"{field}_d{axis}" in arrays for axis in self.axes):
            partials = [arrays.get(f"{field}_d{axis}", np.zeros_like(values)) for axis in "xyz"]
            arrays[f"{field}_gradient"] = np.stack(partials, -1).reshape(len(values), -1)
        return arrays

    def quality(self) -> Arrays:
        """Of the matrices on all points, named as `gmls stencil` names it."""
        options = self.options | {"keep_going": self.settings.keep_going or "values" in self.whole}
        built = gmls.operators(self.points, self.names, **options)
        arrays: Arrays = {}
        count = len(self.points)
        for name, matrix in built.items():
            certificate = built.certificate(name)
            figures = {f"{self.label(name)}_{key}": getattr(certificate, key) for key in FIGURES}
            figures["support_radius"] = certificate.support_radius
            figures["neighbors"] = np.diff(matrix.indptr) * count // matrix.shape[-1]
            arrays |= {key: rows.reshape(count, -1).max(axis=1) for key, rows in figures.items()}
        return arrays


def copy_blocks(source: vtkDataObject, result: vtkDataObject) -> list[vtkDataSet]:
    """Fills in `result`, and returns its data sets that have points."""
    if not source.IsA("vtkCompositeDataSet"):
        result.ShallowCopy(source)
        return [result] if source.IsA("vtkDataSet") and source.GetNumberOfPoints() > 0 else []
    result.CopyStructure(source)
    result.GetFieldData().ShallowCopy(source.GetFieldData())
    done = []
    blocks = source.NewIterator()
    blocks.InitTraversal()
    while not blocks.IsDoneWithTraversal():
        block = blocks.GetCurrentDataObject()
        copy = block.NewInstance()
        done += copy_blocks(block, copy)
        result.SetDataSet(blocks, copy)
        blocks.GoToNextItem()
    return done


def add_arrays(blocks: list[vtkDataSet], settings: Settings) -> None:
    own: list[Arrays] = []
    try:
        own = [piece_of(block, settings) for block in blocks]
    finally:
        pieces = own + pieces_of_others(own)
    if settings.field != "None" and pieces and not any("values" in piece for piece in pieces):
        raise gmls.InputError(
            f"there is no point array '{settings.field}'\n"
            "  for an array on cells, apply Cell Data to Point Data first"
        )
    for group in sewn_together(pieces, len(own)):
        cloud = Cloud(joined([pieces[k] for k in group]), settings)
        arrays = cloud.derivatives() if "values" in cloud.whole else {}
        if settings.quality:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore" if arrays else "always")
                arrays |= cloud.quality()
        first = 0
        for k in (k for k in group if k < len(own)):
            last = first + len(own[k]["points"])
            for name, values in arrays.items():
                array = numpy_to_vtk(values[first:last], deep=True)
                array.SetName(name)
                blocks[k].GetPointData().AddArray(array)
            first = last


@smproxy.filter(name="GMLSDerivatives", label="GMLS Derivatives")
@smproperty.input(name="Input")
@smdomain.xml('<InputArrayDomain name="point_arrays" attribute_type="point" optional="1"/>')
@smdomain.datatype(dataTypes=["vtkDataSet"], composite_data_supported=True)
class GMLSDerivatives(VTKPythonAlgorithmBase):
    """Derivatives and stencil quality at a data set's points."""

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

    @smproperty.stringvector(name="Where", default_values="")
    @documented("A point array that is 0 at the points to leave out. They get NaN.")
    def SetWhere(self, name: str | None) -> None:
        self._set("where", name or "")

    @smproperty.stringvector(name="Noise", default_values="")
    @documented("Empty smooths if noise would dominate; auto or a deviation always; none never.")
    def SetNoise(self, level: str | None) -> None:
        self._set("noise", level or "")

    @smproperty.stringvector(name="Scale", default_values="")
    @documented("auto, or SX,SY,SZ: distances count each axis in its own unit.")
    def SetScale(self, lengths: str | None) -> None:
        self._set("scale", lengths or "")

    @smproperty.intvector(name="Geographic", default_values=0)
    @smdomain.xml(CHECKBOX_XML)
    @documented("x and y are longitude and latitude in degrees. Derivatives are by the metre.")
    def SetGeographic(self, wanted: int) -> None:
        self._set("geographic", bool(wanted))

    def RequestDataObject(self, request: Any, inputs: Any, outputs: Any) -> int:
        source, result = vtkDataObject.GetData(inputs[0]), vtkDataObject.GetData(outputs)
        if result is None or result.GetClassName() != source.GetClassName():
            outputs.GetInformationObject(0).Set(vtkDataObject.DATA_OBJECT(), source.NewInstance())
        return 1

    def RequestData(self, request: Any, inputs: Any, outputs: Any) -> int:
        source, result = vtkDataObject.GetData(inputs[0]), vtkDataObject.GetData(outputs)
        try:
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always")
                add_arrays(copy_blocks(source, result), self._settings)
            for warning in caught:
                if warning.category is RuntimeWarning:
                    text = f"GMLS Derivatives: {warning.message}\n"
                    vtkOutputWindow.GetInstance().DisplayWarningText(text)
        except gmls.Error as refusal:
            result.Initialize()
            vtkOutputWindow.GetInstance().DisplayErrorText(f"GMLS Derivatives: {refusal}\n")
        return 1
