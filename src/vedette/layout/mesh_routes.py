"""A route that the user lists on a measured site, as a line on each floor that it visits."""

import math
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import shapely

from vedette.arrays import Floats
from vedette.errors import InputError
from vedette.geometry.measured_site import MeasuredSite
from vedette.geometry.mesh import obstacle_buckets, steps_are_clear
from vedette.geometry.walking import standing_at
from vedette.layout.layout import require_ends
from vedette.layout.link_steps import Leg
from vedette.layout.mesh_regions import RouteEnds
from vedette.phrases import written
from vedette.scenario.schema import RouteSpec
from vedette.sites.floors import Floors, Link

_ROUNDING = 5e-4
"""Metres, by which a route that Vedette wrote may be off the floor."""


class _Waypoint(NamedTuple):
    floor: int
    place: Any
    metres: Floats


def legs_of(
    route: RouteSpec,
    floors: Floors[MeasuredSite],
    entries: RouteEnds,
    targets: RouteEnds,
    speed: float,
) -> list[Leg]:
    """Follow a listed route. It runs straight from place to place, or takes a link between them."""
    waypoints = []
    for spot in route.nodes:
        floor, place = floors.locate(spot)
        waypoints.append(_Waypoint(floor, place, floors[floor].point_at(place)))
    first, last = waypoints[0], waypoints[-1]
    require_ends(
        route, entries.holds(first.floor, first.metres), targets.holds(last.floor, last.metres)
    )
    runs: list[tuple[int | None, list[_Waypoint]]] = [(None, [first])]
    for here, there in pairwise(waypoints):
        link = _quickest_link(floors, here, there, speed)
        if link is not None:
            runs.append((link, []))
        elif here.floor != there.floor:
            raise InputError(
                f"no link leads from {written(here.place)} on floor {floors.names[here.floor]!r} "
                f"to {written(there.place)} on floor {floors.names[there.floor]!r}. "
                "List both ends of one."
            )
        runs[-1][1].append(there)
    return [Leg(run[0].floor, _line(run, floors[run[0].floor]), link) for link, run in runs]


def _quickest_link(
    floors: Floors[MeasuredSite], here: _Waypoint, there: _Waypoint, speed: float
) -> int | None:
    def ends_at(link: Link, waypoint: _Waypoint) -> set[int]:
        # An end that touched a wall was moved clear of it, by less than this.
        reach = floors[waypoint.floor].width
        return {
            at
            for at, end in enumerate(link.ends)
            if end.floor == waypoint.floor and math.dist(end.position, waypoint.metres) <= reach
        }

    joining = [
        (link.length / speed + link.delay, at)
        for at, link in enumerate(floors.links)
        if (ends := ends_at(link, here)) and ends_at(link, there) - ends
    ]
    return min(joining)[1] if joining else None


def _line(waypoints: list[_Waypoint], site: MeasuredSite) -> Floats:
    """Join waypoints on one floor, each moved clear of any wall that it touches."""
    line = np.array([waypoint.metres for waypoint in waypoints])
    points = shapely.points(line)
    touching = ~shapely.dwithin(site.walkable, points, _ROUNDING)
    # An end on a door's line stands on the near side, unless it comes in from the site's edge.
    ends = points[[0, -1]]
    on_a_gate = ~shapely.dwithin(site.walkable_between_gates, ends, _ROUNDING)
    touching[[0, -1]] |= on_a_gate & ~shapely.dwithin(site.area.boundary, ends, _ROUNDING)
    for at in np.flatnonzero(touching):
        sides = standing_at(site, waypoints[at].place)
        beside = line[at - 1 if at else min(1, len(line) - 1)]
        line[at] = sides[np.hypot(*(sides - beside).T).argmin()]
    if len(blocked := np.flatnonzero(~steps_are_clear(obstacle_buckets(site), line))):
        here, there = (waypoint.place for waypoint in waypoints[blocked[0] : blocked[0] + 2])
        raise InputError(
            f"a wall is in the way from {here} to {there}, for an intruder {site.width:g} m wide. "
            "Add a place between them."
        )
    return line
