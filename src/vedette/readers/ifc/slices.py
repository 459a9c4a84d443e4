"""Plan shapes from triangles [triangle, corner, 3], and a few ways to tidy such shapes."""

import math
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import shapely

from vedette.arrays import Bools, Floats

_GRID = 1e-4
"""Metres to which points are rounded, so that neighbouring triangles meet."""
_THICKEST = 0.9
"""Metres. Whatever a cut encloses that is wider may be a room, so only its outline is solid."""
_SKIN = 0.01
"""Half the thickness of a surface that encloses nothing."""


def section(triangles: Floats, height: float) -> Any:
    """Give what is solid at a height."""
    points, crossed = _crossings(triangles, height)
    segments = points[crossed].reshape(-1, 2, 2)
    lines = shapely.union_all(shapely.linestrings(segments), grid_size=_GRID)
    faces, *loose = shapely.polygonize_full(shapely.get_parts(lines))
    faces = shapely.simplify(shapely.get_parts(faces), 10 * _GRID)
    thin = shapely.is_empty(shapely.buffer(faces, -_THICKEST / 2, quad_segs=1))
    skins = [*shapely.boundary(faces[~thin]), *shapely.get_parts(shapely.line_merge(loose))]
    return merged([*faces[thin], *(grown(skin.simplify(10 * _GRID), _SKIN) for skin in skins)])


def sections(triangles: Floats, heights: Iterable[float]) -> Iterator[Any]:
    """Give the section at each height. It is worked out once where the faces are upright."""
    lowest, highest = triangles[..., 2].min(axis=1), triangles[..., 2].max(axis=1)
    leaning = np.abs(upwardness(triangles)) > 1e-6
    met_before = np.zeros(len(triangles), bool)
    shape = shapely.Polygon()
    for height in heights:
        met = (lowest <= height) & (highest > height)
        if (met != met_before).any() or leaning[met].any():
            shape = section(triangles[met], height)
        met_before = met
        yield shape


def shadow(triangles: Floats, low: float = -math.inf, high: float = math.inf) -> Any:
    """Give the ground that lies under or over what is between two heights."""
    triangles = triangles[np.abs(upwardness(triangles)) > 0.01]
    points, kept = _clipped(triangles, low, high)
    enough = kept.sum(axis=1) > 2
    points, kept = points[enough], kept[enough]
    if not len(points):
        return shapely.Polygon()
    pieces = shapely.convex_hull(shapely.linestrings(points[kept], indices=np.nonzero(kept)[0]))
    whole = shapely.union_all(pieces[shapely.area(pieces) > 0], grid_size=_GRID)
    return merged([shapely.set_precision(whole, 0).simplify(10 * _GRID)])


def points_between(triangles: Floats, low: float, high: float) -> Floats:
    """Give the corners [point, 2] of what is between two heights."""
    points, kept = _clipped(triangles, low, high)
    return np.asarray(points[kept])


def upwardness(triangles: Floats) -> Floats:
    """Give the cosine of each triangle's slope, which is negative if it faces down."""
    normals = np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0])
    return np.asarray(normals[:, 2] / np.maximum(np.linalg.norm(normals, axis=1), 1e-12))


def hull(points: Floats) -> Any:
    return shapely.linestrings(np.vstack([points[:1, :2], points[:, :2]])).convex_hull


def polygons_in(shapes: Any) -> Any:
    parts = shapely.get_parts(shapely.get_parts(shapes))
    return parts[shapely.area(parts) > 0]


def merged(shapes: Iterable[Any]) -> Any:
    """Unite the areas among some shapes."""
    parts = polygons_in(shapely.make_valid([shapely.Polygon(), *shapes]))
    if len(parts) == 1:
        return parts[0]
    return shapely.union_all(parts) if len(parts) else shapely.Polygon()


def grown(shape: Any, metres: float) -> Any:
    """Grow or shrink a shape, and keep its corners sharp."""
    with np.errstate(all="ignore"):  # GEOS divides by zero at a straight corner, harmlessly.
        return shapely.buffer(shape, metres, join_style="mitre", cap_style="square", mitre_limit=2)


def bridged(shape: Any, gap: float) -> Any:
    """Fill the gaps in a shape that are narrower than `gap`."""
    return merged([shape, grown(grown(shape, gap / 2), -gap / 2)])


def filled(shape: Any) -> Any:
    """Fill a shape's holes."""
    return merged(shapely.polygons(shapely.get_exterior_ring(polygons_in(shape))))


def middle_of(shape: Any) -> Any:
    """Give a shape's centre, or a point in it if that is outside."""
    return shape.centroid if shape.contains(shape.centroid) else shape.point_on_surface()


def _crossings(triangles: Floats, height: float) -> tuple[Floats, Bools]:
    """Find where each edge meets a height [triangle, edge, 2], and which of them do."""
    ends = np.roll(triangles, -1, axis=1)
    rising = (triangles[..., 2] < ends[..., 2])[..., None]
    # Both triangles on an edge must work out the very same point.
    lower, upper = np.where(rising, triangles, ends), np.where(rising, ends, triangles)
    crossed = (lower[..., 2] <= height) & (upper[..., 2] > height)
    rise = np.where(crossed, upper[..., 2] - lower[..., 2], 1)
    share = np.where(crossed, height - lower[..., 2], 0) / rise
    return lower[..., :2] + share[..., None] * (upper - lower)[..., :2], crossed


def _clipped(triangles: Floats, low: float, high: float) -> tuple[Floats, Bools]:
    """Give points [triangle, 9, 2], and which are corners of its part between two heights."""
    heights = triangles[..., 2]
    triangles = triangles[(heights.max(axis=1) >= low) & (heights.min(axis=1) <= high)]
    within = (triangles[..., 2] >= low) & (triangles[..., 2] <= high)
    at_low, meets_low = _crossings(triangles, low)
    at_high, meets_high = _crossings(triangles, high)
    points = np.concatenate([triangles[..., :2], at_low, at_high], axis=1)
    return points, np.hstack([within, meets_low, meets_high])
