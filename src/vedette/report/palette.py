"""Colours, chosen to stay apart for colour-blind readers and on a grey printer."""

import numpy as np

from vedette.arrays import Floats, Ints
from vedette.sites.grid import GridSite

WALL = "#46505c"
FLOOR = "#ffffff"
STREET = "#8d97a3"
VIEW = "#1f6fd0"
SENSOR = "#0b2545"
ROUTE = "#7b3fb0"
WEAKEST = "#d1261b"
ENTRY = "#0a8554"
TARGET = "#f2b705"
HEAT = ("#e4f7f0", "#c2ede0", "#9be0d0", "#70d1c2", "#45bfb6", "#1eaaae", "#0b91a6", "#05769c")


def view_opacity(chance: float) -> float:
    return round(0.08 + 0.52 * chance, 3)


def heat_classes(heat: Floats) -> tuple[Ints, float]:
    """Each node's index into HEAT, -1 where unwatched; and the chance at the top of the scale."""
    top = float(np.ceil(heat.max() * 10 - 1e-9) / 10) or 0.1
    return np.ceil(heat / top * len(HEAT) - 1e-3).astype(int).clip(0, len(HEAT)) - 1, top


def cell_colours(site: GridSite, classes: Ints | None = None) -> tuple[Ints, Ints]:
    """An indexed picture of the grid, and its palette as rows of red, green and blue."""
    picture = site.free.astype(np.uint8)
    if classes is not None:
        picture[site.free] = classes + 2
    return picture, np.array([list(bytes.fromhex(c[1:])) for c in (WALL, FLOOR, *HEAT)], np.uint8)
