"""Makes channel.csv: python3 data/make_channel.py > data/channel.csv

A 2.2 x 0.41 channel around a cylinder. The inner points are a jittered hexagonal lattice, and the
field u is sin(3x + 1) cos(2y).
"""

import math
import random

LENGTH, HEIGHT, SPACING = 2.2, 0.41, 0.025
CENTER, RADIUS = (0.4, 0.2), 0.08


def emit(x: float, y: float, normal: tuple[float, float] = (0, 0), group: str = "") -> None:
    x, y = round(x, 6), round(y, 6)
    u = math.sin(3 * x + 1) * math.cos(2 * y)
    print(f"{x},{y},{normal[0]:.6g},{normal[1]:.6g},{group},{u!r}")


def main() -> None:
    print("x,y,nx,ny,boundary,u")
    columns, rows = round(LENGTH / SPACING), round(HEIGHT / (0.866 * SPACING))
    for i in range(columns + 1):
        emit(LENGTH * i / columns, 0, (0, -1), "wall")
        emit(LENGTH * i / columns, HEIGHT, (0, 1), "wall")
    for j in range(1, rows):
        emit(0, HEIGHT * j / rows, (-1, 0), "inlet")
        emit(LENGTH, HEIGHT * j / rows, (1, 0), "outlet")
    around = round(2 * math.pi * RADIUS / SPACING)
    for k in range(around):
        c, s = math.cos(2 * math.pi * k / around), math.sin(2 * math.pi * k / around)
        emit(CENTER[0] + RADIUS * c, CENTER[1] + RADIUS * s, (-c, -s), "cylinder")

    jitter = random.Random(1)
    for j in range(1, rows):
        for i in range(1, columns):
            x = (i + (j % 2 - 0.5) / 2 + jitter.uniform(-0.2, 0.2)) * LENGTH / columns
            y = (j + jitter.uniform(-0.2, 0.2)) * HEIGHT / rows
            if math.dist((x, y), CENTER) > RADIUS + SPACING / 2:
                emit(x, y)


if __name__ == "__main__":
    main()
