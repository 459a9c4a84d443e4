"""Where a camera can be fixed on a measured site. Points are in metres."""

import math
from itertools import pairwise
from typing import Any

import numpy as np
import shapely

from vedette import limits
from vedette.arrays import Floats
from vedette.geometry.barriers import THICKEST_WALL
from vedette.geometry.lines import polylines_of
from vedette.geometry.measured_site import MeasuredSite
from vedette.geometry.viewpoints import ON_WALL
from vedette.sites.frames import FlatFrame

STANDOFF = 0.1
"""Metres from its wall, so that there is no doubt which side a camera is on."""
_AS_NEAR = 1.6
"""A wall's second face counts if it is at most so many times as far away as the first."""
_CORNER = math.radians(45)
"""The least bend that makes a corner."""
_WIDER = "Set a wider `placement.spacing`, or list regions."


def along_walls(site: MeasuredSite, spacing: float) -> Floats:
    """Space mounts along both faces of whatever holds cameras, corners first."""
    standing = [each for each in site.barriers if each.traits.stands and not each.is_area]
    holding = [barrier.shape for barrier in standing if barrier.traits.holds_cameras]
    holders = shapely.get_parts([*holding, site.solids])
    shapes = [*holders, *(barrier.shape for barrier in standing)]
    grown = shapely.buffer(shapes, STANDOFF, cap_style="square", join_style="mitre")
    faces = shapely.union_all(grown).simplify(STANDOFF / 4).boundary
    if faces is None or faces.is_empty:
        return np.empty((0, 2))
    points = _along(shapely.line_merge(faces.intersection(_inside(site))), spacing)
    held, _ = shapely.STRtree(holders).query(shapely.points(points), "dwithin", 2 * STANDOFF)
    return np.asarray(points[np.unique(held)])


def within(site: MeasuredSite, region: Any, spacing: float) -> Floats:
    """Space mounts over a region, which may be an area, a line or a point."""
    if region.area:
        points = _on_lattice(region.intersection(site.extent), spacing)
    elif region.length:
        points = _along(region, spacing)
    else:
        points = shapely.get_coordinates(region)
    moves = shapely.shortest_line(_inside(site), shapely.points(points))
    points = shapely.get_coordinates(moves)[::2]
    return np.asarray(points[~shapely.intersects_xy(site.solids, *points.T)])


def _on_lattice(area: Any, spacing: float) -> Floats:
    """Space points over an area. Even the smallest gets one."""
    west, south, east, north = area.bounds
    columns = max(1, round((east - west) / spacing))
    rows = max(1, round((north - south) / spacing))
    limits.require_at_most(columns * rows, limits.CANDIDATE_VIEWS, "mounts", _WIDER)
    across = (np.arange(columns) + 0.5) / columns
    up = (np.arange(rows) + 0.5) / rows
    x, y = np.meshgrid(west + across * (east - west), south + up * (north - south))
    points = np.column_stack([x.ravel(), y.ravel()])
    points = points[shapely.contains_xy(area, *points.T)]
    return np.asarray(points if len(points) else shapely.get_coordinates(area.point_on_surface()))


def _inside(site: MeasuredSite) -> Any:
    """Give the site without its rim, so that a rounded mount still lies on it."""
    inner = site.area.buffer(-0.9 * STANDOFF, join_style="mitre")
    return site.area.centroid if inner.is_empty else inner


def _along(lines: Any, spacing: float) -> Floats:
    """Put a point at each corner of the lines, and space more evenly between."""
    limits.require_at_most(lines.length / spacing, limits.CANDIDATE_VIEWS, "mounts", _WIDER)
    points = [np.empty((0, 2))]
    for line in polylines_of(lines)[0]:
        corners = _corners(line, spacing)
        last = line.length + corners[0] if line.is_closed else line.length
        runs = []
        for start, end in pairwise([*corners, last]):
            count = max(1, round((end - start) / spacing))
            runs.append(np.linspace(start, end, count, endpoint=False))
        spread = shapely.line_interpolate_point(line, np.concatenate(runs) % line.length)
        points.append(shapely.get_coordinates(spread))
    return np.vstack(points)


def _corners(line: Any, spacing: float) -> list[float]:
    """List the metres along a line at which it has corners, at least half the spacing apart."""
    legs = np.diff(shapely.get_coordinates(line), axis=0) @ (1, 1j)  # As complex numbers.
    bends = np.abs(np.angle(legs * np.roll(legs, 1).conj()))
    if not line.is_closed:
        bends[0] = math.pi
    leg_starts = np.abs(legs).cumsum() - np.abs(legs)
    corners: list[float] = []
    for metres in leg_starts[bends >= _CORNER].tolist():
        if not corners or metres - corners[-1] >= spacing / 2:
            corners.append(metres)
    return corners or [0.0]


def faces_at(site: MeasuredSite, point: Floats) -> Floats:
    """Find the nearest open ground on each side of the wall in which `point` lies, if any."""
    here = shapely.Point(point)
    _, tree = site.screens
    if not site.solids.intersects(here) and not len(tree.query(here, "dwithin", ON_WALL)):
        return np.empty((0, 2))
    around = here.buffer(THICKEST_WALL)
    walls = [*tree.geometries[tree.query(around)], site.solids.intersection(around)]
    too_close = shapely.union_all(shapely.buffer(walls, STANDOFF))
    clear = around.intersection(site.extent).difference(too_close)
    if not clear.is_empty:
        clear = clear.intersection(here.buffer(_AS_NEAR * clear.distance(here)))
    sides = [side for side in shapely.get_parts(clear) if side.area]
    return np.asarray(shapely.get_coordinates(shapely.shortest_line(sides, here))[::2])


def written(site: MeasuredSite, points: Floats) -> list[Any]:
    """Write mounts as places, to a few centimetres: less than a mount stands off its wall."""
    frame = site.frame
    if isinstance(frame, FlatFrame):
        decimals = math.ceil(math.log10(frame.metres_per_unit / (STANDOFF / 2)))
        points = frame.to_metres(frame.from_metres(points).round(decimals))
    return [list(place) for place in frame.written(points)]
