"""Draws docs/channel.png or docs/torus.png from the frames of the example case of that name, or
docs/vorticity.png from the folder in which the commands of measured-data.md were run.

Usage: python3 docs/make_picture.py out/channel docs/channel.png (needs matplotlib and meshio)
"""

import sys
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import meshio
import numpy as np


def read_frames(folder: str, numbers: tuple[int, ...]) -> list[Any]:
    return [meshio.read(f"{folder}/solution_{number:04}.vtu") for number in numbers]


def time_of(mesh: Any) -> str:
    return f"t = {mesh.field_data['TimeValue'][0]:.2f}"


def draw_channel(folder: str) -> Any:
    figure, axes = plt.subplots(3, figsize=(9, 4.9), layout="constrained")
    for axis, mesh in zip(axes, read_frames(folder, (8, 22, 50)), strict=True):
        x, y = mesh.points[:, :2].T
        dots = axis.scatter(x, y, c=mesh.point_data["u"], s=30, vmin=0, vmax=1, cmap="inferno")
        axis.set(aspect=1, xticks=[], yticks=[], xlim=(-0.02, 2.22), ylim=(-0.02, 0.43))
        axis.set_ylabel(time_of(mesh))
        axis.spines[:].set_visible(False)
    figure.colorbar(dots, ax=axes, label="u", shrink=0.8)
    return figure


def draw_torus(folder: str) -> Any:
    figure, axes = plt.subplots(1, 3, figsize=(10, 3.1), layout="constrained")
    up, toward_eye = np.array([[0, 0.75, 0.66], [0, -0.66, 0.75]])
    for axis, mesh in zip(axes, read_frames(folder, (0, 20, 50)), strict=True):
        facing = np.flatnonzero(mesh.point_data["Normals"] @ toward_eye > 0)
        order = facing[np.argsort(mesh.points[facing] @ toward_eye)]
        points, u = mesh.points[order], mesh.point_data["u"][order]
        dots = axis.scatter(points[:, 0], points @ up, c=u, s=17, cmap="viridis", lw=0.1, ec="w")
        axis.set(aspect=1, title=time_of(mesh))
        axis.set_axis_off()
        figure.colorbar(dots, ax=axis, label="u", location="bottom", shrink=0.7)
    return figure


def draw_vorticity(folder: str) -> Any:
    figure, axes = plt.subplots(3, figsize=(6.2, 7.6), layout="constrained")
    diverging: dict[str, Any] = {"cmap": "RdBu_r", "vmin": -14, "vmax": 14}
    panels = [
        ("raw", "u_v_curl", diverging),
        ("smooth", "u_v_curl", diverging),
        ("smooth", "u_v_curl_uncertainty", {"vmin": 0, "vmax": 0.3}),
    ]
    for axis, (name, field, colors) in zip(axes, panels, strict=True):
        values = meshio.read(f"{folder}/{name}.vtu").point_data[field].reshape(160, 80)
        figure.colorbar(axis.imshow(values.T, origin="lower", **colors), ax=axis)
        axis.set(title=f"{field} in {name}.vtu", xticks=[], yticks=[], facecolor="0.6")
    return figure


def main(folder: str, picture: str) -> None:
    draw = {"channel": draw_channel, "torus": draw_torus, "vorticity": draw_vorticity}
    draw[Path(picture).stem](folder).savefig(picture, dpi=90, bbox_inches="tight")


if __name__ == "__main__":
    main(*sys.argv[1:])
