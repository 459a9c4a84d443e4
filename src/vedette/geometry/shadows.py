"""The ground that low barriers hide from a camera whose height is known.

A straight piece of barrier hides a stretch of the wedge behind it. Where a ray meets the piece
after d metres, the stretch runs from `start` x d to `end` x d. Those two multiples depend only on
the three heights, so the shadow has four straight sides.
"""

from typing import Any

import numpy as np
import shapely

from vedette.arrays import Floats
from vedette.compiled import subkernel
from vedette.geometry.measured_site import MeasuredSite

NO_SHADOWS: Floats = np.empty((0, 4, 3))
"""[shadow, side, 3]. An offset (x, y) from the camera is hidden if (x, y, 1) @ side >= 0 on all."""
_ENDLESS = 1e12
_OVERLAP = 1e-9
"""Each shadow is a hair too wide, so that rounding leaves no gap behind a corner."""


def shadows_from(
    site: MeasuredSite, viewpoint: Floats, sight_line: tuple[float, float], reach: float
) -> Floats:
    """Find the shadows of the low barriers within `reach`, in the form of `NO_SHADOWS`."""
    pieces, heights, tree = site.low_screens
    near = np.sort(tree.query(shapely.Point(viewpoint), "dwithin", reach))
    if not len(near):
        return NO_SHADOWS
    first = pieces[near, :2] - viewpoint
    second = pieces[near, 2:] - viewpoint
    start, end = _stretches(heights[near], *sight_line)
    area = first[:, 0] * second[:, 1] - first[:, 1] * second[:, 0]
    hides = (start < end) & (area != 0)
    area = area[hides, None]
    # An offset is `to_first` times one end of the piece, plus `to_second` times the other.
    to_first = second[hides, ::-1] * (1, -1) / area
    to_second = first[hides, ::-1] * (-1, 1) / area
    depth = to_first + to_second
    shadows = np.zeros((len(area), 4, 3))
    shadows[:, :, :2] = np.stack([to_first, to_second, depth, -depth], axis=1)
    shadows[:, :2, 2] = _OVERLAP
    shadows[:, 2, 2] = -start[hides]
    shadows[:, 3, 2] = end[hides]
    return shadows


def _stretches(heights: Floats, camera: float, seen_at: float) -> tuple[Floats, Floats]:
    """Find the multiples of its own distance between which a barrier of each height hides."""
    start = np.ones(len(heights))
    end = np.full(len(heights), _ENDLESS)
    between = (heights > min(camera, seen_at)) & (heights < max(camera, seen_at))
    grazing = (camera - seen_at) / (camera - heights[between])
    if camera > seen_at:
        end[between] = grazing
    else:
        start[between] = grazing
    under_every_ray = heights <= min(camera, seen_at)
    end[under_every_ray & (heights < max(camera, seen_at))] = 0.0
    return start, end


def shape_of(shadows: Floats, viewpoint: Floats, reach: float) -> Any:
    """Draw the ground that the shadows hide, at least as far as `reach`."""
    polygons = []
    for sides in shadows:
        ends = np.linalg.inv(sides[:2, :2]).T
        start = -sides[2, 2]
        in_range = reach * np.hypot(*sides[2, :2])  # The multiple at which it leaves the range.
        end = min(sides[3, 2], 1.1 * in_range)
        if start < end:
            corners = np.vstack([ends * start, ends[::-1] * end])
            polygons.append(shapely.Polygon(viewpoint + corners))
    return shapely.union_all(shapely.make_valid(polygons)) if polygons else shapely.Polygon()


@subkernel()
def next_in_sight(
    shadows: Floats, step: tuple[float, float, float, float], low: float, high: float
) -> tuple[float, float]:
    """Find the first part of a step, from `low` to `high` of its length, that no shadow hides.

    The `step` goes from the offset (x, y) by (dx, dy). If all is hidden, the part has no length.
    """
    x, y, dx, dy = step
    end = high
    at = 0
    while at < len(shadows) and low < high:
        enters = -1.0
        leaves = 2.0
        for side in range(4):
            inside = shadows[at, side, 0] * x + shadows[at, side, 1] * y + shadows[at, side, 2]
            rate = shadows[at, side, 0] * dx + shadows[at, side, 1] * dy
            if rate > 0:
                enters = max(enters, -inside / rate)
            elif rate < 0:
                leaves = min(leaves, -inside / rate)
            elif inside < 0:
                leaves = -1.0
            if leaves <= max(enters, low):
                break
        at += 1
        if max(enters, low) < leaves:
            if enters <= low:  # It begins in this shadow, so look again from where it leaves.
                low = leaves
                end = high
                at = 0
            else:
                end = min(end, enters)
    return min(low, high), end
