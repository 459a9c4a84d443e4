"""Where each sensor looks from, and so what it sees.

A sensor in a wall looks out of one side of it. Any other stands exactly where it is put.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import shapely

from vedette.arrays import Floats
from vedette.game.sensors import Orientation, Sensor
from vedette.geometry.barriers import THICKEST_WALL
from vedette.geometry.measured_site import MeasuredSite
from vedette.geometry.visibility import FieldOfView, view_from

ON_WALL = 0.01
"""Metres within which a sensor stands on a wall."""
_STANDOFF = 1e-3
"""Metres off the wall from which it then looks."""
_SIDEWAYS = 1.0
"""Degrees within which a heading runs along a wall, and so names neither side."""
_WELL_INTO = 30.0
"""Degrees by which a heading must point into a wall to mean its clearly farther face."""
_CLEARLY_NEARER = 0.6
"""A face is so if it is less than this share as far away as the other."""

# Doubts, each of which follows a sensor's name in a warning.
ALONG = "stands in a wall and faces along it, which counts as seeing nothing."
BOTH_SIDES = "stands in a wall, and is counted as looking out of both sides as it turns."
ONE_SIDE = "stands in a wall, and is counted as on the side that its heading names."


class Viewpoints(NamedTuple):
    """The points from which one sensor looks, and any doubts about them."""

    points: list[Floats | None]
    """For each heading; None where it sees nothing."""
    doubts: tuple[str, ...] = ()


class SensorViews:
    """The fields of view of the sensors on one site. Each is worked out once."""

    def __init__(self, site: MeasuredSite) -> None:
        self._site = site
        self._known: dict[object, tuple[list[FieldOfView | None], Viewpoints]] = {}

    def of(self, sensor: Sensor) -> list[FieldOfView | None]:
        """Give each orientation's field of view, or None if it has no heading or sees nothing."""
        return self._worked_out(sensor)[0]

    def doubts(self, sensor: Sensor) -> tuple[str, ...]:
        """List what is doubtful about the side of a wall that the sensor looks out of."""
        return self._worked_out(sensor)[1].doubts

    def shapes_of(self, sensor: Sensor) -> list[Any]:
        """Give the ground that each orientation sees, or None if it sees none."""
        views = zip(sensor.orientations, self.of(sensor), strict=True)
        return [orientation.zone if view is None else view.shape for orientation, view in views]

    def shapes(self, sensors: Sequence[Sensor]) -> list[Any]:
        """List every piece of ground that one of these sensors can see."""
        return [shape for sensor in sensors for shape in self.shapes_of(sensor) if shape]

    def _worked_out(self, sensor: Sensor) -> tuple[list[FieldOfView | None], Viewpoints]:
        key = sensor.position, *map(optics_of, sensor.orientations)
        if key not in self._known:
            self._known[key] = self._work_out(sensor)
        return self._known[key]

    def _work_out(self, sensor: Sensor) -> tuple[list[FieldOfView | None], Viewpoints]:
        orientations = sensor.orientations
        views: list[FieldOfView | None] = [None] * len(orientations)
        aimed = [at for at, each in enumerate(orientations) if each.heading is not None]
        if not aimed:
            return views, Viewpoints([])
        headings = [orientations[at].heading or 0.0 for at in aimed]
        all_round = all(orientations[at].fov == 360 for at in aimed)
        viewpoints = viewpoints_of(self._site, np.array(sensor.position), headings, all_round)
        for at, point in zip(aimed, viewpoints.points, strict=True):
            if point is not None and not orientations[at].sees_no_ground:
                views[at] = view_from(self._site, point, orientations[at])
        return views, viewpoints


def optics_of(orientation: Orientation) -> tuple[object, ...]:
    """Give all that an orientation's field of view depends on, but for where it stands."""
    return (
        orientation.heading,
        orientation.fov,
        orientation.range,
        orientation.min_range,
        orientation.falloff,
        orientation.sight_line,
    )


def viewpoints_of(
    site: MeasuredSite, position: Floats, headings: Sequence[float], all_round: bool
) -> Viewpoints:
    """Find the point from which a sensor at `position` looks, on each heading."""
    here = shapely.Point(position)
    if site.solids.intersects(here):
        return _in_thick_wall(site, position, headings, all_round)
    pieces, tree = site.screens
    near = tree.query(here, "dwithin", ON_WALL)
    if not len(near):
        return Viewpoints([position] * len(headings))
    walls = shapely.multilinestrings(tree.geometries[near])
    if site.solids.distance(here) <= walls.distance(here) + 1e-9:  # On a thick wall's face.
        return Viewpoints([_off_the_face(site, position)] * len(headings))
    ends = pieces[near].reshape(-1, 2)
    gaps = np.hypot(*(ends - position).T)
    foot = ends[gaps.argmin()] if gaps.min() <= ON_WALL else _nearest(walls, position)
    viewpoints = _on_thin_wall(site, walls, foot, headings)
    if all_round and not viewpoints.doubts:
        # Such a sensor's heading says little about its side, so warn if it could have another.
        both_ways = _on_thin_wall(site, walls, foot, [headings[0], headings[0] + 180])
        if BOTH_SIDES in both_ways.doubts:
            return viewpoints._replace(doubts=(ONE_SIDE,))
    return viewpoints


def _on_thin_wall(
    site: MeasuredSite, walls: Any, foot: Floats, headings: Sequence[float]
) -> Viewpoints:
    """Step off `walls` from the `foot` on them, to the side that each heading names."""

    def parted(a: Floats, b: Floats) -> bool:
        return bool(walls.intersects(shapely.LineString([a, b])))

    points: list[Floats | None] = []
    doubts = []
    for heading in headings:
        sides = [foot + _STANDOFF * _toward(heading + turn) for turn in (-_SIDEWAYS, _SIDEWAYS)]
        sides = [side for side in sides if _is_open(site, side)]
        if len(sides) == 2 and parted(*sides):
            doubts = [ALONG]
            sides = []
        points.append(np.mean(sides, axis=0) if sides else None)
    seeing = [point for point in points if point is not None]
    if any(parted(seeing[0], other) for other in seeing[1:]):
        doubts.append(BOTH_SIDES)
    return Viewpoints(points, tuple(doubts))


def _in_thick_wall(
    site: MeasuredSite, position: Floats, headings: Sequence[float], all_round: bool
) -> Viewpoints:
    """Pick the near face of the wall, its far face or neither, for each heading."""
    near = _off_the_face(site, position)
    if near is None or math.dist(near, position) <= ON_WALL:
        return Viewpoints([near] * len(headings))
    depth = math.dist(near, position)
    outward = (near - position) / depth
    far = _way_out(site, position, -outward)
    clearly_nearer = far is None or depth < _CLEARLY_NEARER * math.dist(far, position)
    if clearly_nearer and (len(headings) > 1 or all_round):  # It cannot turn through the wall.
        return Viewpoints([near] * len(headings))

    # From a clearly nearer face, only a heading well into the wall means the other one.
    sideways = math.sin(math.radians(_WELL_INTO if clearly_nearer else _SIDEWAYS))
    points: list[Floats | None] = []
    for heading in headings:
        facing = float(_toward(heading) @ outward)
        if facing < -sideways:  # In a corner there is no far face, but the heading may lead out.
            beyond = _way_out(site, position, _toward(heading)) if far is None else far
            points.append(near if beyond is None else beyond)
        elif clearly_nearer or facing > sideways:
            points.append(near)
        else:
            points.append(None)

    looks_from_near = any(point is near for point in points)
    looks_through = any(point is not None and point is not near for point in points)
    doubts = []
    if any(point is None for point in points):
        doubts.append(ALONG)
    if looks_through and looks_from_near:
        doubts.append(BOTH_SIDES)
    if all_round or (clearly_nearer and far is not None and looks_through):
        doubts.append(ONE_SIDE)
    return Viewpoints(points, tuple(doubts))


def _way_out(site: MeasuredSite, position: Floats, direction: Floats) -> Floats | None:
    """Find the point just outside a thick wall in this direction, if there is one."""
    ray = shapely.LineString([position, position + THICKEST_WALL * direction])
    beyond = ray.difference(site.solids)
    if beyond.is_empty:
        return None
    point = _nearest(beyond, position) + _STANDOFF * direction
    return point if _is_open(site, point) else None


def _off_the_face(site: MeasuredSite, position: Floats) -> Floats | None:
    """Find the nearest point of the site that is just clear of its solids, if one is near."""
    around = shapely.box(*(position - THICKEST_WALL), *(position + THICKEST_WALL))
    solid = site.solids.intersection(around.buffer(1, join_style="mitre")).buffer(_STANDOFF)
    clear = around.intersection(site.extent).difference(solid)
    return None if clear.is_empty else _nearest(clear, position)


def _is_open(site: MeasuredSite, point: Floats) -> bool:
    on_site = bool(shapely.contains_xy(site.extent, *point))
    return on_site and not shapely.intersects_xy(site.solids, *point)


def _nearest(shape: Any, position: Floats) -> Floats:
    return np.array(shapely.shortest_line(shape, shapely.Point(position)).coords[0])


def _toward(heading: float) -> Floats:
    """Give the unit vector of a heading, which is in degrees clockwise from north."""
    return np.array([math.sin(math.radians(heading)), math.cos(math.radians(heading))])
