"""Remakes samples/: one small grid, as Gmsh, VTK, meshio and NumPy write it.

The points are x in {0, 0.5, 1}, y in {0, 2} and z in {0, 3}, and the field is u = x + 2y + 3z.
Needs: pip install gmsh meshio numpy vtk
"""

import os
from pathlib import Path
from typing import Any

import gmsh  # type: ignore
import meshio
import numpy as np
import vtk  # type: ignore
from vtk.util.numpy_support import numpy_to_vtk  # type: ignore

AXES = [np.array([0, 0.5, 1]), np.array([0.0, 2]), np.array([0.0, 3])]
POINTS = np.array([(x, y, z) for z in AXES[2] for y in AXES[1] for x in AXES[0]])
SLOPE = np.array([1.0, 2, 3])


def write_gmsh() -> None:
    gmsh.initialize()
    gmsh.option.setNumber("General.Terminal", 0)
    geo = gmsh.model.geo
    line = geo.extrude([(0, geo.addPoint(0, 0, 0))], 1, 0, 0, [2])[1]
    face = geo.extrude([line], 0, 2, 0, [1], recombine=True)[1]
    body = geo.extrude([face], 0, 0, 3, [1], recombine=True)[1]
    geo.synchronize()
    gmsh.model.addPhysicalGroup(2, [face[1]], name="floor")
    gmsh.model.addPhysicalGroup(3, [body[1]], name="body")
    gmsh.model.mesh.generate(3)
    tags, coordinates, _ = gmsh.model.mesh.getNodes()
    view = gmsh.view.add("u")
    values = (coordinates.reshape(-1, 3) @ SLOPE)[:, None]
    gmsh.view.addModelData(view, 0, "", "NodeData", tags, values)
    gmsh.option.setNumber("PostProcessing.SaveInterpolationMatrices", 0)
    for version, binary in [(2.2, 0), (2.2, 1), (4.0, 0), (4.1, 0), (4.1, 1)]:
        gmsh.option.setNumber("Mesh.MshFileVersion", version)
        gmsh.option.setNumber("Mesh.Binary", binary)
        gmsh.view.write(view, f"gmsh{version * 10:.0f}_{'binary' if binary else 'text'}.msh")
    gmsh.finalize()


def filtered(step: Any, data: Any) -> Any:
    step.SetInputData(data)
    step.Update()
    return step.GetOutput()


def save(writer: Any, data: Any, name: str) -> None:
    writer.SetInputData(data)
    writer.SetFileName(name)
    writer.Write()


def write_vtk() -> Any:
    """Returns the grid's surface as triangles."""
    image = vtk.vtkImageData(dimensions=(3, 2, 2), spacing=(0.5, 2, 3))
    image.point_data["u"] = POINTS @ SLOPE
    lines = vtk.vtkRectilinearGrid(dimensions=(3, 2, 2))
    lines.SetXCoordinates(numpy_to_vtk(AXES[0]))
    lines.SetYCoordinates(numpy_to_vtk(AXES[1]))
    lines.SetZCoordinates(numpy_to_vtk(AXES[2]))
    lines.point_data["u"] = POINTS @ SLOPE
    curved = filtered(vtk.vtkImageDataToPointSet(), image)
    cells = filtered(vtk.vtkAppendFilter(), curved)
    for data, kind, ending in [
        (image, "ImageData", "vti"),
        (lines, "RectilinearGrid", "vtr"),
        (curved, "StructuredGrid", "vts"),
        (cells, "UnstructuredGrid", "vtu"),
    ]:
        save(getattr(vtk, f"vtkXMLP{kind}Writer")(), data, f"pieces.p{ending}")
        save(vtk.vtkDataSetWriter(), data, f"{kind.lower()}.vtk")
    blocks = vtk.vtkMultiBlockDataSet()
    for i, (name, extent) in enumerate([("low", (0, 0)), ("high", (1, 1))]):
        layer = vtk.vtkExtractGrid()
        layer.SetVOI(0, 2, 0, 1, *extent)
        blocks.SetBlock(i, filtered(layer, curved))
        blocks.GetMetaData(i).Set(vtk.vtkCompositeDataSet.NAME(), name)
    save(vtk.vtkXMLMultiBlockDataWriter(), blocks, "blocks.vtm")
    return filtered(vtk.vtkTriangleFilter(), filtered(vtk.vtkGeometryFilter(), cells))


def write_surfaces(surface: Any) -> None:
    save(vtk.vtkXMLPPolyDataWriter(), surface, "pieces.pvtp")
    save(vtk.vtkSTLWriter(), surface, "text.stl")
    save(vtk.vtkSTLWriter(file_type=vtk.VTK_BINARY), surface, "binary.stl")
    save(vtk.vtkOBJWriter(), surface, "surface.obj")
    mesh = meshio.read("surface.obj")
    mesh.cells[0].data = mesh.cells[0].data.astype(np.int32)
    mesh.point_data = {"u": mesh.points @ SLOPE}
    meshio.write("text.ply", mesh, binary=False)
    meshio.write("binary.ply", mesh, binary=True)
    meshio.write("binary.vtk", mesh, binary=True)
    meshio.gmsh.write("gmsh40_binary.msh", mesh, fmt_version="4.0", binary=True)


def write_arrays() -> None:
    table = np.c_[POINTS, POINTS @ SLOPE]
    np.save("rows.npy", table)
    np.save("fortran_big_endian.npy", np.asfortranarray(table, dtype=">f4"))
    records = np.zeros(len(table), [("u", "<f8"), ("x", "<f4"), ("y", "<i2"), ("z", "u1")])
    for name, column in zip("xyzu", table.T, strict=True):
        records[name] = column
    np.save("records.npy", records)
    numbered = np.c_[np.arange(len(table)), table, POINTS[:, 2] == 0]
    np.savetxt("tetgen.node", numbered, fmt="%g", header=f"{len(table)} 3 1 1", comments="")


if __name__ == "__main__":
    os.chdir(Path(__file__).parent / "samples")
    write_gmsh()
    write_surfaces(write_vtk())
    write_arrays()
