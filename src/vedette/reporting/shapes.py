"""The shapes that both the pictures and the page can draw. All is in metres."""

from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

import contourpy
import numpy as np

from vedette.arrays import Floats, Ints
from vedette.reporting import palette
from vedette.sites.grid import GridSite

if TYPE_CHECKING:
    from PIL.Image import Image

Polygon = list[Floats]
"""Closed rings: the outer one anticlockwise, then any holes clockwise."""


class Raster(NamedTuple):
    image: "Image"
    corners: Floats
    """Top left, top right, bottom right and bottom left."""
    opacity: float = 1.0
    smooth: bool = False


class Strokes(NamedTuple):
    colour: str
    width: float
    ends: Floats
    """[stroke, 2, 2]."""


class BarrierLine(NamedTuple):
    style: str
    """A key of `palette.BARRIERS`."""
    title: str
    lines: list[Floats]
    drawn: bool
    """By the user, and not read from the map."""


class LinkMark(NamedTuple):
    """One end of a link."""

    kind: str
    """A key of `palette.LINK_SYMBOLS`."""
    label: str
    title: str
    """What `label` says, in full."""
    at: Floats


class HeatMap(NamedTuple):
    """The chance that one look detects at each point of a floor, before a scale is chosen."""

    chances: Floats
    painted: Callable[[Ints], Raster | list[Strokes]]
    """Draws it, given each point's class."""


class Ends(NamedTuple):
    """The entries, or the targets."""

    marks: Floats
    areas: list[Polygon]
    lines: list[Floats]


def indexed(picture: Ints, colours: list[str]) -> "Image":
    """A picture in which 0 is clear, and 1 the first of `colours`."""
    from PIL import Image

    image = Image.fromarray(picture.astype(np.uint8))
    image.putpalette(bytes.fromhex("".join(colour[1:] for colour in [palette.FLOOR, *colours])))
    image.info["transparency"] = 0
    return image


def cell_outlines(site: GridSite, nodes: Ints) -> list[Polygon]:
    cells = site.cells[nodes]
    origin = cells.min(axis=0) - 1
    mask = np.zeros((cells.max(axis=0) - origin + 2)[::-1])
    mask[tuple((cells - origin).T[::-1])] = 1
    # A contour cuts corners; on a coarse site, split the cells so that this does not show.
    split = 8 if site.free.size < 20_000 else 1
    mask = mask.repeat(split, axis=0).repeat(split, axis=1)
    contours = contourpy.contour_generator(z=mask, fill_type="OuterOffset").filled(0.5, 2)
    return [
        [
            site.metres_at(origin + (_corners(ring)[::-1] + 0.5) / split)
            for ring in np.split(np.asarray(points), np.asarray(offsets)[1:-1])
        ]
        for points, offsets in zip(contours[0], contours[1], strict=True)
    ]


def wedge(centre: Floats, heading: float, fov: float, radius: float, blind: float = 0.0) -> Polygon:
    if fov >= 360:
        return disc(centre, radius) + ([disc(centre, blind)[0][::-1]] if blind else [])
    rim = _arc(centre, radius, heading + fov / 2, heading - fov / 2)
    inner = _arc(centre, blind, heading - fov / 2, heading + fov / 2) if blind else centre
    return [np.vstack([rim, inner, rim[:1]])]


def disc(centre: Floats, radius: float) -> Polygon:
    rim = _arc(centre, radius, 360, 0)
    return [np.vstack([rim[:-1], rim[:1]])]


def _arc(centre: Floats, radius: float, first: float, last: float) -> Floats:
    bearings = np.radians(np.linspace(first, last, 2 + int(abs(first - last) / 12)))
    return np.asarray(centre + radius * np.column_stack([np.sin(bearings), np.cos(bearings)]))


def _corners(line: Floats) -> Floats:
    """Without the points that lie on a straight run."""
    steps = np.diff(line, axis=0)
    turns = (steps[1:] != steps[:-1]).any(axis=1)
    return line.compress(np.concatenate([[True], turns, [True]]), axis=0)
