"""The blocked pixels of a picture as polygons."""

from typing import Any

import contourpy
import numpy as np
import shapely

from vedette import limits
from vedette.sites.grid import GridSite

_TOO_BUSY = "Clean the picture, or set `site.walls: none` and draw its walls as `barriers`."


def solids_of(pixels: GridSite) -> Any:
    """Trace the blocked pixels as polygons in metres, with each corner cut by half a pixel."""
    blocked = ~pixels.free
    changes = sum(int(np.count_nonzero(np.diff(blocked, axis=axis))) for axis in (0, 1))
    limits.require_at_most(changes, limits.OUTLINE_PIXELS, "pixels along walls", _TOO_BUSY)
    # Walls run on past the picture's edge, so that no corner is cut there.
    padded = np.pad(np.pad(blocked, 1, mode="edge"), 1)
    contours = contourpy.contour_generator(z=padded, fill_type="OuterOffset")
    polygons = []
    # Just under a half, so that pixels which touch at a corner make one wall.
    for points, offsets in zip(*contours.filled(0.4999, 2), strict=True):
        outer, *holes = np.split(np.asarray(points), np.asarray(offsets)[1:-1])
        polygons.append(shapely.Polygon(outer, holes))
    straightened = shapely.simplify(polygons, 1e-3, preserve_topology=False)
    whole = shapely.MultiPolygon(list(shapely.get_parts(straightened)) if polygons else None)
    return shapely.transform(whole, lambda points: pixels.metres_at(points - 1.5))
