"""From which side of a wall a sensor looks. Anywhere else, it stands exactly where it is put."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import shapely

from vedette.arrays import Floats
from vedette.sites.measured.barriers import THICKEST_WALL
from vedette.sites.measured.site import MeasuredSite

ON_WALL = 0.01
_STANDOFF = 1e-3
_SIDEWAYS = 1.0
"""Degrees within which a heading runs along a wall, and so names neither side."""
_WELL_INTO = 30.0
_CLEARLY_NEARER = 0.6
_MOVE = "Move it a little off the wall, to the side that it is on."
ALONG = f"stands in a wall and faces along it, which counts as seeing nothing. {_MOVE}"
BOTH_SIDES = f"stands in a wall, and is counted as looking out of both sides as it turns. {_MOVE}"
ONE_SIDE = f"stands in a wall, and is counted as on the side that its heading names. {_MOVE}"


class Eyes(NamedTuple):
    points: list[Floats | None]
    """For each heading; None where it sees nothing."""
    doubts: tuple[str, ...] = ()


def eyes_of(
    site: MeasuredSite, position: Floats, headings: Sequence[float], all_round: bool
) -> Eyes:
    """The heading of a sensor that sees `all_round` says little about its side."""
    here = shapely.Point(position)
    if site.solids.intersects(here):
        return _in_thick_wall(site, position, headings, all_round)
    pieces, tree = site.screens
    near = tree.query(here, "dwithin", ON_WALL)
    walls = shapely.multilinestrings(tree.geometries[near])
    if not len(near) or site.solids.distance(here) <= walls.distance(here) + 1e-9:
        return Eyes([_off_the_face(site, position) if len(near) else position] * len(headings))
    ends = pieces[near].reshape(-1, 2)
    gaps = np.hypot(*(ends - position).T)
    foot = ends[gaps.argmin()] if gaps.min() <= ON_WALL else _nearest(walls, position)
    eyes = _on_thin_wall(site, walls, foot, headings)
    if all_round and not eyes.doubts:
        around = _on_thin_wall(site, walls, foot, [headings[0], headings[0] + 180])
        return eyes._replace(doubts=(ONE_SIDE,) * (BOTH_SIDES in around.doubts))
    return eyes


def _on_thin_wall(site: MeasuredSite, walls: Any, foot: Floats, headings: Sequence[float]) -> Eyes:
    def parted(a: Floats, b: Floats) -> bool:
        return bool(walls.intersects(shapely.LineString([a, b])))

    points: list[Floats | None] = []
    doubts = []
    for heading in headings:
        sides = [foot + _STANDOFF * _toward(heading + turn) for turn in (-_SIDEWAYS, _SIDEWAYS)]
        sides = [side for side in sides if _is_open(site, side)]
        if len(sides) == 2 and parted(*sides):
            doubts, sides = [ALONG], []
        points.append(np.mean(sides, axis=0) if sides else None)
    seeing = [point for point in points if point is not None]
    if any(parted(seeing[0], other) for other in seeing[1:]):
        doubts.append(BOTH_SIDES)
    return Eyes(points, tuple(doubts))


def _in_thick_wall(
    site: MeasuredSite, position: Floats, headings: Sequence[float], all_round: bool
) -> Eyes:
    near = _off_the_face(site, position)
    if near is None or math.dist(near, position) <= ON_WALL:
        return Eyes([near] * len(headings))
    depth = math.dist(near, position)
    outward = (near - position) / depth
    far = _way_out(site, position, -outward)
    clearly_nearer = far is None or depth < _CLEARLY_NEARER * math.dist(far, position)
    if clearly_nearer and (len(headings) > 1 or all_round):  # It cannot turn through the wall.
        return Eyes([near] * len(headings))
    # From a clearly nearer face, only a heading well into the wall means the other one.
    sideways = math.sin(math.radians(_WELL_INTO if clearly_nearer else _SIDEWAYS))
    points: list[Floats | None] = []
    for heading in headings:
        facing = float(_toward(heading) @ outward)
        if facing < -sideways:  # In a corner there is no far face, but the heading may lead out.
            beyond = _way_out(site, position, _toward(heading)) if far is None else far
            points.append(near if beyond is None else beyond)
        else:
            points.append(near if clearly_nearer or facing > sideways else None)
    through = [point is not None and point is not near for point in points]
    doubts = [ALONG] if any(point is None for point in points) else []
    if any(through) and any(point is near for point in points):
        doubts.append(BOTH_SIDES)
    if all_round or (clearly_nearer and far is not None and any(through)):
        doubts.append(ONE_SIDE)
    return Eyes(points, tuple(doubts))


def _way_out(site: MeasuredSite, position: Floats, direction: Floats) -> Floats | None:
    ray = shapely.LineString([position, position + THICKEST_WALL * direction])
    beyond = ray.difference(site.solids)
    point = None if beyond.is_empty else _nearest(beyond, position) + _STANDOFF * direction
    return point if point is not None and _is_open(site, point) else None


def _off_the_face(site: MeasuredSite, position: Floats) -> Floats | None:
    """The nearest point of the site that is just clear of its solids; None if none is near."""
    around = shapely.box(*(position - THICKEST_WALL), *(position + THICKEST_WALL))
    solid = site.solids.intersection(around.buffer(1, join_style="mitre")).buffer(_STANDOFF)
    clear = around.intersection(site.extent).difference(solid)
    return None if clear.is_empty else _nearest(clear, position)


def _is_open(site: MeasuredSite, point: Floats) -> bool:
    return bool(shapely.contains_xy(site.extent, *point)) and not shapely.intersects_xy(
        site.solids, *point
    )


def _nearest(shape: Any, position: Floats) -> Floats:
    return np.array(shapely.shortest_line(shape, shapely.Point(position)).coords[0])


def _toward(heading: float) -> Floats:
    return np.array([math.sin(math.radians(heading)), math.cos(math.radians(heading))])
