"""Remakes samples/databases/: small files that each use some features of a solver's format.

Needs: pip install 'gmsh>=5' h5py netCDF4 numpy
"""

import os
from pathlib import Path
from typing import Any

import gmsh  # type: ignore
import h5py  # type: ignore
import netCDF4  # type: ignore
import numpy as np

FAR = 1e6 + 0.001  # single precision rounds it to a whole number


def node(parent: Any, name: str, label: str, data: Any = None) -> Any:
    """A node of CGNS's tree in HDF5. A list of texts is padded to 32 letters each."""
    group = parent.create_group(name, track_order=True)
    if isinstance(data, str):
        data = np.frombuffer(data.encode(), "i1")
    elif isinstance(data, list) and isinstance(data[0], str):
        data = np.array([np.frombuffer(text.ljust(32).encode(), "i1") for text in data])
    kind = "MT"
    if data is not None:
        data = np.asarray(data)
        group[" data"] = data = data.astype("i4") if data.dtype == "i8" else data
        kind = {"i1": "C1", "i4": "I4", "f4": "R4", "f8": "R8"}[data.dtype.str[1:]]
    for key, text, size in [("name", name, 33), ("label", label, 33), ("type", kind, 3)]:
        group.attrs.create(key, text.encode(), dtype=f"S{size}")
    return group


def cgns_file(name: str) -> tuple[Any, Any]:
    file = h5py.File(name, "w", track_order=True)
    node(file, "CGNSLibraryVersion", "CGNSLibraryVersion_t", np.array([4.2], "f4"))
    return file, node(file, "Base", "CGNSBase_t", [3, 3])


def arrays(zone: Any, name: str, label: str, **values: Any) -> Any:
    parent = node(zone, name, label)
    for key, data in values.items():
        node(parent, key, "DataArray_t", data)
    return parent


def structured(base: Any, name: str, **axes: Any) -> Any:
    zone = node(base, name, "Zone_t", [[2, 2, 2], [1, 1, 1], [0, 0, 0]])
    node(zone, "ZoneType", "ZoneType_t", "Structured")
    coordinates = {f"Coordinate{axis}": values for axis, values in axes.items()}
    arrays(zone, "GridCoordinates", "GridCoordinates_t", **coordinates)
    return zone


def write_cgns() -> None:
    z, y, x = np.mgrid[:2, :2, :2].astype(float)
    file, base = cgns_file("two_zones.cgns")
    for shift, name in enumerate("AB"):
        zone = structured(base, name, Z=z, Y=y, X=x + shift)
        arrays(zone, "First", "FlowSolution_t", u=0 * x, v=y)
        arrays(zone, "Last", "FlowSolution_t", u=3 * (x + shift), WX=x, WY=y, WZ=z)
        arrays(zone, "FlowSolution#Init", "FlowSolution_t", u=0 * x)
        cells = arrays(zone, "Cells", "FlowSolution_t", p=np.array([[[-1.0, 5 + shift, -1]]]))
        node(cells, "GridLocation", "GridLocation_t", "CellCenter")
        node(cells, "Rind", "Rind_t", [1, 1, 0, 0, 0, 0])
        conditions = node(zone, "ZoneBC", "ZoneBC_t")
        wall = node(conditions, "wall", "BC_t", "BCWall")
        node(wall, "PointRange", "IndexRange_t", [[1, 1, 1], [2, 1, 2]])
        lid = node(conditions, f"top{name}", "BC_t", "FamilySpecified")
        node(lid, "FamilyName", "FamilyName_t", "lid")
        node(lid, "GridLocation", "GridLocation_t", "KFaceCenter")
        node(lid, "PointList", "IndexArray_t", [[1, 1, 2]])
    file.close()

    file, base = cgns_file("cylinder.cgns")
    units = ["Kilogram", "Meter", "Second", "Kelvin", "Degree"]
    node(base, "DimensionalUnits", "DimensionalUnits_t", units)
    node(node(base, "Steps", "BaseIterativeData_t", [2]), "TimeValues", "DataArray_t", [0.5, 1.5])
    zone = structured(base, "Sector", R=1 + x, Theta=90 * y, Z=z)
    arrays(zone, "Late", "FlowSolution_t", u=2 + z)
    arrays(zone, "Early", "FlowSolution_t", u=1 + z)
    arrays(zone, "Steps", "ZoneIterativeData_t", FlowSolutionPointers=["Early", "Late"])
    file.close()

    file, base = cgns_file("polyhedra.cgns")
    zone = node(base, "Pyramid", "Zone_t", [[5], [1], [0]])
    node(zone, "ZoneType", "ZoneType_t", "Unstructured")
    x, y, z = np.array([[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0], [0, 0, 3]], float).T
    arrays(
        zone, "GridCoordinates", "GridCoordinates_t", CoordinateX=x, CoordinateY=y, CoordinateZ=z
    )
    faces = [1, 2, 3, 4, 1, 2, 5, 2, 3, 5, 3, 4, 5, 4, 1, 5]
    for name, kind, span, items, starts in [
        ("Faces", 22, [1, 5], faces, [0, 4, 7, 10, 13, 16]),
        ("Cells", 23, [6, 6], [-1, 2, 3, 4, 5], [0, 5]),
    ]:
        section = node(zone, name, "Elements_t", [kind, 0])
        node(section, "ElementRange", "IndexRange_t", span)
        node(section, "ElementStartOffset", "DataArray_t", starts)
        node(section, "ElementConnectivity", "DataArray_t", items)
    inlet = node(node(zone, "ZoneBC", "ZoneBC_t"), "inlet", "BC_t", "BCInflow")
    node(inlet, "GridLocation", "GridLocation_t", "FaceCenter")
    node(inlet, "PointList", "IndexArray_t", [[2]])
    file.close()


def write_exodus(name: str, kind: str, blocks: list[list[list[int]]]) -> None:
    """Six nodes far from the origin. At its three steps, of which two have one time, each element's
    value is its number times that of the step."""
    with netCDF4.Dataset(name, "w", format="NETCDF3_64BIT_OFFSET") as file:
        file.setncatts({"api_version": np.float32(8.1), "version": np.float32(8.1), "title": name})
        file.setncatts({"floating_point_word_size": np.int32(8), "file_size": np.int32(1)})

        def add(key: str, data: Any, **axes: int) -> Any:
            for axis, size in axes.items():
                if axis not in file.dimensions:
                    file.createDimension(axis, size)
            data = np.asarray(data)
            variable = file.createVariable(
                key, "i4" if data.dtype == "i8" else data.dtype, tuple(axes)
            )
            variable[:] = data
            return variable

        def names(key: str, texts: list[str], axis: str) -> None:
            letters = np.array(texts, "S33").view("S1").reshape(-1, 33)
            add(key, letters, **{axis: len(texts), "len_name": 33})

        file.createDimension("num_elem", sum(map(len, blocks)))
        add("time_whole", [0.0, 1, 1], time_step=0)
        names("coor_names", ["x", "y"], "num_dim")
        add("coordx", FAR + np.array([0, 1, 2, 0, 1, 2]), num_nodes=6)
        add("coordy", [0.0, 0, 0, 1, 1, 1], num_nodes=6)
        names("name_elem_var", ["damage"], "num_elem_var")
        first = 1
        for k, block in enumerate(blocks, 1):
            elements = {f"num_el_in_blk{k}": len(block)}
            add(
                f"connect{k}", block, **elements, **{f"num_nod_per_el{k}": len(block[0])}
            ).elem_type = kind
            values = np.outer([1.0, 2, 3], np.arange(first, first + len(block)))
            add(f"vals_elem_var1eb{k}", values, time_step=0, **elements)
            first += len(block)
        for prefix, axis, texts in [
            ("eb", "num_el_blk", ["one", "two"][: len(blocks)]),
            ("ns", "num_node_sets", ["left"]),
        ]:
            names(f"{prefix}_names", texts, axis)
            add(f"{prefix}_status", [1] * len(texts), **{axis: len(texts)})
            add(f"{prefix}_prop1", np.arange(1, len(texts) + 1), **{axis: len(texts)}).setncattr(
                "name", "ID"
            )
        add("node_ns1", [1, 4], num_nod_ns1=2)


def write_vtkhdf() -> None:
    with h5py.File("turned.vtkhdf", "w") as file:
        image = file.create_group("VTKHDF")
        image.attrs.update(Version=[1, 0], WholeExtent=[0, 1, 0, 1, 0, 1], Origin=[5.0, 0, 0])
        image.attrs.update(Spacing=[2.0, 1, 1], Direction=[0.0, -1, 0, 1, 0, 0, 0, 0, 1])
        image.attrs["Type"] = np.bytes_("ImageData")
        image["PointData/u"] = np.arange(8.0).reshape(2, 2, 2)


def write_gmsh() -> None:
    gmsh.initialize()
    gmsh.option.setNumber("General.Terminal", 0)
    model, geo = gmsh.model, gmsh.model.geo
    # A triangle and a square, extruded to a wedge and a cube of the second order.
    corners = [geo.addPoint(x, y, 0) for x, y in [(0, 0), (1, 0), (1, 1), (0, 1), (2, 0)]]
    lines = [
        geo.addLine(corners[a], corners[b])
        for a, b in [(0, 1), (1, 2), (2, 3), (3, 0), (1, 4), (4, 2)]
    ]
    loops = [lines[:4], [lines[4], lines[5], -lines[1]]]
    faces = [(2, geo.addPlaneSurface([geo.addCurveLoop(loop)])) for loop in loops]
    for line in lines:
        geo.mesh.setTransfiniteCurve(line, 2)
    for _, face in faces:
        geo.mesh.setTransfiniteSurface(face)
    geo.mesh.setRecombine(*faces[0])
    geo.extrude(faces, 0, 0, 1, [1], recombine=True)
    geo.synchronize()
    model.addPhysicalGroup(3, [1, 2], name="body")
    model.mesh.generate(3)
    model.mesh.setOrder(2)
    gmsh.write("quadratic.cgns")

    gmsh.clear()
    model.occ.addRectangle(0, 0, 0, 2, 1)
    inner = model.occ.addPoint(0.7, 0.4, 0)
    model.occ.synchronize()
    model.mesh.embed(0, [inner], 2, 1)
    model.mesh.setPeriodic(1, [2], [4], [1, 0, 0, 2, 0, 1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1])
    model.addPhysicalGroup(2, [1], name="plate")
    model.addPhysicalGroup(1, [4], name="left")
    gmsh.option.setNumber("Mesh.MeshSizeMin", 1)
    model.mesh.generate(2)
    model.mesh.createEdges()
    model.mesh.partition(2)
    tags, places, _ = model.mesh.getNodes()
    position = dict(zip(tags, places.reshape(-1, 3), strict=True))
    cells, nodes = model.mesh.getElementsByType(2)
    views = []
    for name, kind, items, values in [
        ("x", "NodeData", tags, places[::3]),
        ("c", "ElementData", cells, np.full(len(cells), 7.0)),
        ("y", "ElementNodeData", cells, [position[tag][1] for tag in nodes]),
    ]:
        views.append(gmsh.view.add(name))
        gmsh.view.addHomogeneousModelData(
            views[-1], 0, model.getCurrent(), kind, items, values, numComponents=1
        )
    gmsh.option.setNumber("PostProcessing.SaveMesh", 0)
    for binary, name in enumerate(["gmsh42_text.msh", "gmsh42_binary.msh"]):
        gmsh.option.setNumber("Mesh.Binary", binary)
        gmsh.write(name)
        for view in views:
            gmsh.view.write(view, name, append=True)
    gmsh.finalize()


if __name__ == "__main__":
    os.chdir(Path(__file__).parent / "samples" / "databases")
    write_cgns()
    write_exodus("far.exo", "QUAD4", [[[1, 2, 5, 4]], [[2, 3, 6, 5]]])
    write_exodus("spheres.exo", "SPHERE", [[[6], [5], [4], [3], [2], [1]]])
    write_vtkhdf()
    write_gmsh()
