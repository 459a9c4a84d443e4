"""Doors and windows, each as a straight line across the hole that it fills."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from vedette.readers.ifc import slices
from vedette.readers.ifc.elements import ModelElement, ModelElements

_AT_A_JAMB = 0.05
"""Metres."""
_THINNEST = 0.02
_DEEPEST_UPRIGHT = 0.5
"""Metres in plan. A door or window that is deeper, and low for its depth, lies flat or slopes."""


@dataclass(frozen=True, eq=False)
class Filling:
    element: ModelElement
    line: Any
    depth: float
    """Metres through its wall."""

    def block(self, beyond: float = 0.0) -> Any:
        """Give the rectangle that it takes up, with so many metres before and behind it."""
        return self.line.buffer(self.depth / 2 + beyond, cap_style="flat")

    def sides(self, beyond: float) -> Any:
        """Give the two points that are so many metres before and behind it."""
        offset = self.depth / 2 + beyond
        return shapely.centroid(shapely.offset_curve(self.line, np.array([offset, -offset])))


def lies_flat(element: ModelElement, elements: ModelElements) -> bool:
    """Tell whether this is a trapdoor or a roof light."""
    if element in elements.hosts:
        return elements.hosts[element].role != "wall"
    depth = float(shapely.length(axes_of(element.hull)).min())
    return depth > _DEEPEST_UPRIGHT and element.top - element.bottom < 1.5 * depth


def filling_of(element: ModelElement, elements: ModelElements, walls: shapely.STRtree) -> Filling:
    """Lay a door or window between its jambs, which are among the pieces of wall in `walls`."""
    outline = element.hull
    if element in elements.hosts:
        within = outline.intersection(elements.hosts[element].footprint)
        outline = within if within.area else outline
    short, long = sorted(axes_of(outline), key=lambda axis: axis.length)

    def spans_the_jambs(axis: Any) -> bool:
        ends, _ = walls.query(shapely.get_parts(axis.boundary), "dwithin", _AT_A_JAMB)
        return len(set(ends)) == 2

    if spans_the_jambs(short) and not spans_the_jambs(long) and short.length > long.length / 4:
        return Filling(element, short, long.length)  # The wall is thicker than the hole is wide.
    return Filling(element, long, short.length)


def axes_of(shape: Any) -> Any:
    """Give the two lines that halve the least rectangle round a shape."""
    origin = shapely.get_coordinates(shape)[0]  # Far from zero, the rectangle would be inexact.
    local = shapely.transform(shape, lambda points: points - origin)
    if local.convex_hull.area < 1e-6:
        local = slices.grown(local, _THINNEST / 2)
    corners = shapely.get_coordinates(shapely.oriented_envelope(local)) + origin
    middles = (corners[:-1] + corners[1:]) / 2
    return shapely.linestrings([middles[[0, 2]], middles[[1, 3]]])
