"""A scene as the strings and numbers that the report's SVG is made of."""

import base64
import io
import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from vedette.arrays import Floats, Ints
from vedette.report import palette
from vedette.report.scene import Scene
from vedette.sites.grid import GridSite

SIDE = 10_000
"""The longer side in SVG units, which are whole numbers to keep the page small."""
_MOST_MARKS = 400
_MOST_STEPS = 150_000


class Canvas:
    def __init__(self, scene: Scene) -> None:
        self._scene = scene
        backdrop = scene.backdrop
        drawn = np.vstack([backdrop.box, scene.sensors])
        (west, south), (east, north) = drawn.min(axis=0), drawn.max(axis=0)
        self._origin = np.array([west, north])
        self._scale = SIDE / max(east - west, north - south)
        self.width, self.height = self.points(np.array([[east, south]]))[0].tolist()

    def points(self, metres: Floats) -> Ints:
        return np.asarray(((metres - self._origin) * (self._scale, -self._scale)).round(), int)

    def path(self, lines: Iterable[Floats]) -> str:
        parts = []
        for line in lines:
            points = self.points(line)
            moves = " ".join(map(str, np.diff(points, axis=0).ravel().tolist())) or "0 0"
            parts.append(f"M{points[0, 0]} {points[0, 1]}l{moves}")
        return "".join(parts)

    def marks(self, metres: Floats) -> list[list[int]]:
        """At most a few hundred, evenly picked: a region may hold many thousands."""
        return list(self.points(metres[:: math.ceil(len(metres) / _MOST_MARKS)]).tolist())

    def backdrop(self, classes: Ints | None = None) -> dict[str, Any]:
        """The site as a picture or as streets, coloured by heat `classes` if they are given."""
        backdrop = self._scene.backdrop
        site = backdrop.site
        if isinstance(site, GridSite):
            corners = self.points(site.outline())
            matrix = [*(corners[1] - corners[0]), *(corners[3] - corners[0]), *corners[0]]
            return {
                "picture": _png(*palette.cell_colours(site, classes)),
                "matrix": " ".join(map(str, matrix)),
            }
        steps = backdrop.steps[:: math.ceil(len(backdrop.steps) / _MOST_STEPS) or 1]
        streets = [(palette.STREET, 1.2, self._segments(backdrop.positions[steps]))]
        if classes is not None:
            # Each node colours its own half of every step that touches it.
            halves = np.vstack([steps, steps[:, ::-1]])
            for heat, colour in enumerate(palette.HEAT):
                ends = backdrop.positions[halves[classes[halves[:, 0]] == heat]]
                ends[:, 1] = ends.mean(axis=1)
                streets.append((colour, 9, self._segments(ends)))
        return {"streets": streets}

    def scale_bar(self) -> tuple[int, str] | None:
        if self._scene.backdrop.site.positions is None:
            return None
        fifth = self.width / self._scale / 5
        power = 10.0 ** math.floor(math.log10(fifth))
        metres = max(step * power for step in (1, 2, 5) if step * power <= fifth * (1 + 1e-9))
        return round(metres * self._scale), f"{metres:g} m"

    def _segments(self, ends: Floats) -> str:
        tails, heads = self.points(ends[:, 0]), self.points(ends[:, 1])
        return "".join(
            "M{} {}l{} {}".format(*row) for row in np.hstack([tails, heads - tails]).tolist()
        )


def _png(picture: Ints, colours: Ints) -> str:
    from PIL import Image

    image, stream = Image.fromarray(picture), io.BytesIO()
    image.putpalette(colours.tobytes())
    image.save(stream, "PNG")
    return base64.b64encode(stream.getvalue()).decode()
