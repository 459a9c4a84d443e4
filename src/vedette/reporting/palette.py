"""Colours, chosen to stay apart for colour-blind readers and on a grey printer."""

import numpy as np

from vedette.arrays import Floats, Ints

WALL = "#46505c"
FLOOR = "#ffffff"
STREET = "#8d97a3"
SKETCH = "#c9ced4"
VIEW = "#1f6fd0"
SENSOR = "#0b2545"
NEW = "#b5179e"
ROUTE = "#7b3fb0"
WEAKEST = "#d1261b"
ENTRY = "#0a8554"
TARGET = "#f2b705"
LATE = "#d9541e"
NO_FLOOR = "#dde1e6"
NO_FLOOR_OPACITY = 0.75
ROOM = "#5f6b78"
LINK = "#00666b"
LINK_SYMBOLS: dict[str, list[list[tuple[int, int]]]] = {
    "stairs": [[(-6, -6), (6, -6), (6, 6), (2, 6), (2, 2), (-2, 2), (-2, -2), (-6, -2)]],
    "lift": [[(-5, 1), (5, 1), (0, 6)], [(-5, -1), (0, -6), (5, -1)]],
    "ladder": [
        *([(x, -6), (x + 2, -6), (x + 2, 6), (x, 6)] for x in (-5, 3)),
        *([(-3, y), (3, y), (3, y + 2), (-3, y + 2)] for y in (-5, -1, 3)),
    ],
    "ramp": [[(-6, -4), (6, -4), (6, 4)]],
}
"""Each kind's polygons, with y upward. They are white, on a square that runs from -8 to 8."""
BARRIERS: dict[str, tuple[str, float, tuple[float, ...]]] = {
    "wall": ("#2b333d", 2.2, ()),
    "weak wall": ("#2b333d", 2.2, (5, 2.5)),
    "door": ("#c77700", 3.2, ()),
    "glass": ("#2cb5e8", 3.2, ()),
    "fence": ("#6b4f2a", 2.0, (2, 2.5)),
    "opening": ("#0a8554", 1.2, (4, 3)),
    "screen": ("#7d8794", 1.6, ()),
    "doubtful": ("#e0218a", 2.6, (3, 2)),
}
"""Each kind's colour, width and dashes."""
BARRIER_KEYS = {
    "weak wall": "wall with a delay",
    "screen": "screen: blocks sight only",
    "doubtful": "doubtful: blocks sight only",
}
"""What a legend calls a look, where its own name does not do."""
HEAT = ("#e4f7f0", "#c2ede0", "#9be0d0", "#70d1c2", "#45bfb6", "#1eaaae", "#0b91a6", "#05769c")
ALL_VIEWS = 0.7
"""Their opacity together, so that the plan shows through however many overlap."""


def view_opacity(chance: float) -> float:
    return round(0.08 + 0.52 * chance, 3)


def heat_top(hottest: float) -> float:
    """Choose the chance at the top of the heat scale."""
    return float(np.ceil(hottest * 10 - 1e-9) / 10) or 0.1


def heat_classes(heat: Floats, top: float) -> Ints:
    """Give each point's index into HEAT, or -1 where it is unwatched."""
    return np.asarray(np.ceil(heat / top * len(HEAT) - 1e-3).astype(int).clip(0, len(HEAT)) - 1)
