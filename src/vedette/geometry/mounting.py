"""Where a camera can be fixed on a measured site. Points are in metres."""

import math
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
"""From its wall, so that there is no doubt which side a camera is on."""
_AS_NEAR = 1.6
_CORNER = math.radians(45)
_WIDER = "Set a wider `placement.spacing`, or list regions."


def along_walls(site: MeasuredSite, spacing: float) -> Floats:
    """On both faces of walls and fences, corners first. Doors and glass take no camera."""
    lines = [b for b in site.barriers if not b.is_area and b.kind != "opening"]
    solid = [b.shape for b in lines if b.kind in ("wall", "fence")]
    solid = shapely.get_parts([*solid, site.solids])
    grown = shapely.buffer(
        [*solid, *(b.shape for b in lines)], STANDOFF, cap_style="square", join_style="mitre"
    )
    faces = shapely.union_all(grown).simplify(STANDOFF / 4).boundary
    if faces is None or faces.is_empty:
        return np.empty((0, 2))
    points = _along(shapely.line_merge(faces.intersection(_inside(site))), spacing)
    near = shapely.STRtree(solid).query(shapely.points(points), "dwithin", 2 * STANDOFF)[0]
    return np.asarray(points[np.unique(near)])


def within(site: MeasuredSite, region: Any, spacing: float) -> Floats:
    """On a lattice, or along the region if it is a line."""
    if region.area:
        region = region.intersection(site.extent)
        west, south, east, north = region.bounds
        counts = [max(1, round(side / spacing)) for side in (east - west, north - south)]
        limits.require_at_most(math.prod(counts), limits.CANDIDATE_VIEWS, "mounts", _WIDER)
        x, y = ((np.arange(count) + 0.5) / count for count in counts)
        grid = np.meshgrid(west + x * (east - west), south + y * (north - south))
        points = np.column_stack([axis.ravel() for axis in grid])
        points = points[shapely.contains_xy(region, *points.T)]
        points = points if len(points) else shapely.get_coordinates(region.point_on_surface())
    else:
        points = _along(region, spacing) if region.length else shapely.get_coordinates(region)
    moved = shapely.shortest_line(_inside(site), shapely.points(points))
    points = shapely.get_coordinates(moved)[::2]
    return np.asarray(points[~shapely.intersects_xy(site.solids, *points.T)])


def _inside(site: MeasuredSite) -> Any:
    inner = site.extent.buffer(-0.9 * STANDOFF, join_style="mitre")
    return site.extent.centroid if inner.is_empty else inner


def _along(lines: Any, spacing: float) -> Floats:
    limits.require_at_most(lines.length / spacing, limits.CANDIDATE_VIEWS, "mounts", _WIDER)
    points = [np.empty((0, 2))]
    for line in polylines_of(lines)[0]:
        stops = _corners(line, spacing)
        runs = zip(stops, [*stops[1:], line.length + stops[0] * line.is_closed], strict=True)
        metres = np.concatenate(
            [np.linspace(a, b, max(1, round((b - a) / spacing)), endpoint=False) for a, b in runs]
        )
        spread = shapely.line_interpolate_point(line, metres % line.length)
        points.append(shapely.get_coordinates(spread))
    return np.vstack(points)


def _corners(line: Any, spacing: float) -> list[float]:
    """Metres along it, at least half the spacing apart."""
    steps = np.diff(shapely.get_coordinates(line), axis=0) @ (1, 1j)
    turns = np.abs(np.angle(steps * np.roll(steps, 1).conj()))
    turns[0] = turns[0] if line.is_closed else math.pi
    stops: list[float] = []
    for metres in (np.abs(steps).cumsum() - np.abs(steps))[turns >= _CORNER].tolist():
        if not stops or metres - stops[-1] >= spacing / 2:
            stops.append(metres)
    return stops or [0.0]


def faces_at(site: MeasuredSite, point: Floats) -> Floats:
    """The nearest open ground on each side of the wall in which `point` lies, if it lies in one."""
    here = shapely.Point(point)
    (_, tree) = site.screens
    if not site.solids.intersects(here) and not len(tree.query(here, "dwithin", ON_WALL)):
        return np.empty((0, 2))
    around = here.buffer(THICKEST_WALL)
    walls = [*tree.geometries[tree.query(around)], site.solids.intersection(around)]
    clear = around.intersection(site.extent).difference(
        shapely.union_all(shapely.buffer(walls, STANDOFF))
    )
    near = clear.intersection(here.buffer(_AS_NEAR * clear.distance(here))) if clear else clear
    sides = [side for side in shapely.get_parts(near) if side.area]
    return np.asarray(shapely.get_coordinates(shapely.shortest_line(sides, here))[::2])


def written(site: MeasuredSite, points: Floats) -> list[Any]:
    """Write mounts as places, to a few centimetres: less than a mount stands off its wall."""
    frame = site.frame
    if isinstance(frame, FlatFrame):
        decimals = math.ceil(math.log10(frame.metres_per_unit / (STANDOFF / 2)))
        points = frame.to_metres(frame.from_metres(points).round(decimals))
    return [list(place) for place in frame.written(points)]
