"""Remakes samples/solvers/: the grid of make_samples.py in the formats of solvers and scanners.

Needs LAMMPS as lmp, and: pip install ase gmsh h5py laspy meshio netCDF4 numpy pypcd4 vtk
"""

import os
import subprocess
from pathlib import Path

import ase  # type: ignore
import gmsh  # type: ignore
import laspy  # type: ignore
import meshio
import numpy as np
import pypcd4  # type: ignore
import vtk  # type: ignore
from make_samples import POINTS, SLOPE, save

U = POINTS @ SLOPE


def write_meshes() -> None:
    mesh = meshio.read("../unstructuredgrid.vtk")
    mesh.point_data = {"u": mesh.points @ SLOPE}
    meshio.write("meshio.tec", mesh)
    reader = vtk.vtkXMLUnstructuredGridReader(file_name="../pieces_0.vtu")
    reader.Update()
    grid = reader.GetOutput()
    save(vtk.vtkHDFWriter(chunk_size=16), grid, "vtk.vtkhdf")
    mesh.point_sets = {"floor": np.flatnonzero(mesh.points[:, 2] == 0)}
    meshio.write("meshio.exo", mesh)
    blocks = vtk.vtkPartitionedDataSetCollection()
    blocks.SetPartition(0, 0, grid)
    exodus = vtk.vtkIOSSWriter()
    exodus.SetWriteQAAndInformationRecords(False)
    save(exodus, blocks, "ioss.exo")

    gmsh.initialize()
    gmsh.option.setNumber("General.Terminal", 0)
    gmsh.open("../gmsh41_text.msh")
    gmsh.option.setNumber("Mesh.SaveGroupsOfNodes", 1)
    gmsh.write("gmsh.inp")
    gmsh.write("gmsh_faces_first.cgns")
    gmsh.model.removePhysicalGroups(gmsh.model.getPhysicalGroups(2))
    gmsh.write("gmsh.cgns")
    gmsh.finalize()


def write_scans() -> None:
    cloud = pypcd4.PointCloud.from_points(np.c_[POINTS, U], list("xyzu"), [np.float32] * 4)
    for encoding in ["ASCII", "BINARY", "BINARY_COMPRESSED"]:
        cloud.save(f"{encoding.lower()}.pcd", encoding=pypcd4.Encoding[encoding])
    for version, point_format in [("1.2", 3), ("1.4", 7)]:
        scan = laspy.create(point_format=point_format, file_version=version)
        scan.header.scales = np.full(3, 0.125)
        scan.header.offsets = np.array([-4.0, 1, 2])
        scan.add_extra_dim(laspy.ExtraBytesParams("u", "i2", scales=[0.5], offsets=[3]))
        scan.x, scan.y, scan.z = POINTS.T
        scan.u = U
        scan.write(f"format{point_format}.las")


def write_atoms() -> None:
    atoms = ase.Atoms("Cu12", POINTS, cell=[1.5, 4, 6], pbc=[True, False, True])
    atoms.new_array("u", U)
    atoms.write("ase.xyz")
    lines = [
        "boundary p p p",
        "atom_modify map array",
        "region box prism -2 3 -1 5 -0.5 4 0 1.5 -1",
        "create_box 1 box",
        "mass 1 1",
        *(f"create_atoms 1 single {x} {y} {z}" for x, y, z in POINTS),
        "variable u atom x+2*y+3*z",
        "dump scaled all custom 1 tilted.dump id xs ys zs v_u",
        "dump_modify scaled format float %.17g time yes units yes",
        "run 1",
    ]
    command = ["lmp", "-log", "none", "-screen", "none"]
    subprocess.run(command, input="\n".join(lines) + "\n", text=True, check=True)


if __name__ == "__main__":
    os.chdir(Path(__file__).parent / "samples" / "solvers")
    write_meshes()
    write_scans()
    write_atoms()
