"""Draws docs/channel.png from the frames that tools/demo.sh leaves in out/channel.

Usage: python3 docs/make_picture.py out/channel docs/channel.png (needs matplotlib and meshio)
"""

import sys

import matplotlib.pyplot as plt
import meshio


def main(folder: str, picture: str) -> None:
    figure, axes = plt.subplots(3, figsize=(9, 4.9), layout="constrained")
    for axis, frame in zip(axes, (8, 22, 50), strict=True):
        mesh = meshio.read(f"{folder}/solution_{frame:04}.vtu")
        x, y = mesh.points[:, :2].T
        dots = axis.scatter(x, y, c=mesh.point_data["u"], s=30, vmin=0, vmax=1, cmap="inferno")
        axis.set(aspect=1, xticks=[], yticks=[], xlim=(-0.02, 2.22), ylim=(-0.02, 0.43))
        axis.set_ylabel(f"t = {mesh.field_data['TimeValue'][0]:.2f}")
        axis.spines[:].set_visible(False)
    figure.colorbar(dots, ax=axes, label="u", shrink=0.8)
    figure.savefig(picture, dpi=90, bbox_inches="tight")


if __name__ == "__main__":
    main(*sys.argv[1:])
