"""A scene as the strings and numbers that the report's SVG is made of."""

import base64
import io
import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from vedette.arrays import Floats, Ints
from vedette.reporting import labels, palette
from vedette.reporting.camera_schedule import datum_of
from vedette.reporting.scene import FloorScene
from vedette.reporting.shapes import Polygon, Raster

SIDE = 10_000
"""The longer side in SVG units, which are whole numbers to keep the page small."""
MARGIN = 200
FONT_PIXELS = 11
_USUAL_PIXELS = (780, 540)
_HALVED_PIXELS = (400, 440)
_PIXELS_FOR_AXES = (34, 8, 22)
"""To the left of a map, to its right and below it."""
_MOST_MARKS = 400


class Tick(NamedTuple):
    at: float
    text: str


class Canvas:
    """One floor's map. It is `halved` if it has half the page's width."""

    def __init__(self, floor: FloorScene, halved: bool) -> None:
        self.datum = datum_of(floor.backdrop.site)
        """Where its axes cross. A graph without coordinates has none."""
        drawn = np.vstack([floor.backdrop.box, floor.sensors])
        (west, south) = drawn.min(axis=0)
        (east, north) = drawn.max(axis=0)
        self._origin = np.array([west, north])
        self._scale = SIDE / max(east - west, north - south)
        self.width, self.height = self.points(np.array([[east, south]]))[0].tolist()
        pixels = _HALVED_PIXELS if halved else _USUAL_PIXELS
        self.unit = round(max(np.add((self.width, self.height), 2 * MARGIN) / pixels), 1)
        """SVG units to a pixel, on the smallest map whose labels keep their full size."""
        self.above = 600 if self.height < 2000 else MARGIN
        """A flat site leaves its labels no room of its own."""
        self.box = np.array([[west, south], [east, north]])
        self.axes = self.ticks(self.box, 6 if halved else 10)
        left, right, below = (MARGIN + round(self.unit * room) for room in _PIXELS_FOR_AXES)
        self.view_box = (
            f"{-left} {-self.above} {left + self.width + right} {self.above + self.height + below}"
        )

    @property
    def datum_point(self) -> list[int]:
        assert self.datum is not None
        return self.marks(np.array([self.datum.position]))[0]

    def points(self, metres: Floats) -> Ints:
        return np.asarray(((metres - self._origin) * (self._scale, -self._scale)).round(), int)

    def path(self, lines: Iterable[Floats]) -> str:
        parts = []
        for line in lines:
            points = self.points(line)
            moves = " ".join(map(str, np.diff(points, axis=0).ravel().tolist())) or "0 0"
            parts.append(f"M{points[0, 0]} {points[0, 1]}l{moves}")
        return "".join(parts)

    def area(self, polygons: Iterable[Polygon]) -> str:
        return self.path(ring for polygon in polygons for ring in polygon)

    def segments(self, ends: Floats) -> str:
        tails = self.points(ends[:, 0])
        heads = self.points(ends[:, 1])
        return "".join(
            "M{} {}l{} {}".format(*row) for row in np.hstack([tails, heads - tails]).tolist()
        )

    def marks(self, metres: Floats) -> list[list[int]]:
        """At most a few hundred, evenly picked: a boundary may hold many thousands."""
        return list(self.points(metres[:: math.ceil(len(metres) / _MOST_MARKS) or 1]).tolist())

    def labels(
        self, captions: Sequence[labels.Caption], others: Floats
    ) -> list[labels.Label | None]:
        font = self.unit * FONT_PIXELS
        frame = np.array([[-MARGIN, -self.above], [self.width + MARGIN, self.height + MARGIN / 2]])
        at = np.reshape([caption.at for caption in captions], (-1, 2))
        return labels.placed(
            captions, self.points(at) / font, self.points(others) / font, frame / font
        )

    def matrix(self, corners: Floats) -> str:
        """What lays the unit square on a rectangle."""
        first, right, _, below = self.points(corners)
        return " ".join(map(str, [*(right - first), *(below - first), *first]))

    def ticks(self, box: Floats, most: int) -> tuple[list[Tick], list[Tick]]:
        """Mark round metres east and north of the datum, within a box [corner, 2] of metres."""
        if self.datum is None:
            return [], []
        least = float(np.ptp(box, axis=0).max()) / most
        power = 10.0 ** math.floor(math.log10(least))
        step = min(each * power for each in (1, 2, 5, 10) if each * power >= least)
        origin = np.array(self.datum.position)
        low, high = (box - origin) / step

        def along(axis: int) -> list[Tick]:
            counts = range(math.ceil(low[axis] - 1e-6), math.floor(high[axis] + 1e-6) + 1)
            metres = step * np.array(counts)
            places = self.points(origin + metres[:, None])[:, axis].tolist()
            texts = (f"{each:g}".replace("-", "\u2212") for each in metres)
            return list(map(Tick, places, texts))

        return along(0), along(1)


def link_symbol(kind: str) -> str:
    """Give the path of the symbol for a kind of link."""
    polygons = palette.LINK_SYMBOLS[kind]
    return "".join("M" + " ".join(f"{x} {-y}" for x, y in ring) + "z" for ring in polygons)


def png(raster: Raster) -> str:
    stream = io.BytesIO()
    raster.image.save(stream, "PNG")
    return base64.b64encode(stream.getvalue()).decode()
