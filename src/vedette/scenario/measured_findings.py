"""Mistakes in a measured site's geometry that leave it solvable."""

import math
from dataclasses import replace

import numpy as np
import shapely

from vedette.files import account
from vedette.game.sensors import Sensor
from vedette.scenario.measured_layout import MeasuredLayout
from vedette.scenario.phrases import some_of, written
from vedette.sites.measured.barriers import Barrier
from vedette.sites.measured.lines import pieces_of
from vedette.sites.measured.site import MeasuredSite

_OVERHANG, _PROBE_SPACING = 1.0, 0.15
_SMALLEST_ROOM = 2.0
_LEAST_STRETCH = 0.5
_MARGIN = 0.02
_THRESHOLD = 0.3
"""Metres, beyond the intruder's radius, that must be free on both sides of a door."""


def geometry_findings(layout: MeasuredLayout, sensors: tuple[Sensor, ...]) -> list[str]:
    site = layout.site
    crossed = {site.gates[at] for at in np.unique(layout.crossings.gate).tolist()}
    around = site.extent.buffer(_OVERHANG)
    found, unscreening = [], _unscreening(site)
    for drawn, left in zip(site.drawn, site.barriers, strict=False):
        if not around.contains(drawn.shape):
            found.append(f"{_named(drawn)} runs off the site. Check its coordinates.")
        if left.shape.is_empty:
            if drawn.kind != "wall" or drawn.name:
                found.append(
                    f"{_named(drawn)} has no effect: another barrier or opening replaces it."
                )
        elif (
            drawn.kind in ("door", "opening") and not drawn.is_area and _leads_nowhere(site, drawn)
        ):
            found.append(f"{_named(drawn)} cannot be passed. {_why_shut(layout, drawn)}")
        elif layout.cell_size and left in site.gates and left not in crossed:
            found.append(f"{_named(drawn)} cannot be passed. {_why_shut(layout, left)}")
        elif left.passable and left.kind == "wall" and _lies_on_a_wall(layout, left):
            found.append(
                f"{_named(drawn)} has a delay, but partly lies on a wall that has none and so "
                "stays shut there. Make it a door."
            )
        if drawn.is_area and _clears_nothing(site, drawn):
            found.append(f"{_named(drawn)} reaches no wall or barrier. Draw it over one.")
        if drawn in unscreening:
            found.append(
                f"{_named(drawn)} replaces the wall that it lies on, so sensors see through "
                "there. Move it off the wall, or for a wall that can be climbed, draw a door."
            )
    if not layout.network.race.response and any(g.delay and g.kind != "door" for g in site.gates):
        found.append(
            "Without `response`, a delay costs the intruder nothing: it walks through every "
            "barrier that has one."
        )
    if site.ground.is_a_plan and (sealed := _sealed_rooms(layout)):
        found.append(
            f"No entry leads into {account.listed('room', sealed)}. If one has a door that the "
            "plan hides, a route may run through it: draw the door under `site.barriers`."
        )
    if close := _only_just_in_time(layout, sensors):
        found.append(
            f"The contact on {some_of(close)} trips in time by under {_MARGIN:.0%} of `response`, "
            "which is within the cells' error. It may be too late: try a longer `response`."
        )
    for sensor in sensors:
        found += [f"Sensor {sensor.name!r} {doubt}" for doubt in layout.views_of(sensor)[1].doubts]
    return found


def _only_just_in_time(layout: MeasuredLayout, sensors: tuple[Sensor, ...]) -> list[str]:
    """Watched barriers. A contact counts whole or not at all, so a small error is a large one."""
    race, crossings = layout.network.race, layout.crossings
    watched = {way.watches for sensor in sensors for way in sensor.orientations if way.watches}
    if not (watched and race.can_be_lost and layout.cell_size):
        return []
    now, later = (
        crossings.in_time(layout.mesh, each, layout.time_left)[1]
        for each in (race, replace(race, response=race.response * (1 + _MARGIN)))
    )
    names = np.array([gate.name for gate in layout.site.gates], object)[crossings.gate]
    return [repr(n) for n in sorted(watched) if now[names == n].all() > later[names == n].all()]


def _sealed_rooms(layout: MeasuredLayout) -> list[str]:
    """A place in each, largest first. The ground outside the building is no room."""
    site = layout.site
    rooms = shapely.get_parts(site.floor)
    rooms = rooms[
        (shapely.area(rooms) >= _SMALLEST_ROOM) & ~shapely.intersects(rooms, site.extent.boundary)
    ]
    rooms = rooms[~shapely.dwithin(rooms, shapely.GeometryCollection(layout.entries.grounds), 1e-6)]
    inside = shapely.point_on_surface(rooms[np.argsort(-shapely.area(rooms))])
    return [written(at, rounded=True) for at in site.frame.written(shapely.get_coordinates(inside))]


def _named(barrier: Barrier) -> str:
    return f"{barrier.where}: this {barrier.kind}"


def _leads_nowhere(site: MeasuredSite, door: Barrier) -> bool:
    """Whether no floor runs from well before it to well behind it, or off the site."""
    depth = site.width / 2 + _THRESHOLD
    for piece in pieces_of(door.shape)[0].reshape(-1, 2, 2):
        across = np.diff(piece, axis=0)[0, ::-1] * (1, -1) * depth / math.dist(*piece)
        box = shapely.Polygon([*(piece + across), *(piece - across)[::-1]])
        ways = shapely.get_parts(site.floor.intersection(box))
        outside = box.difference(site.extent)
        sides = (shapely.LineString(piece + way * across) for way in (1, -1))
        goals = [
            side if outside.is_empty or side.distance(outside) > 1e-6 else outside for side in sides
        ]
        if (shapely.dwithin(ways, goals[0], 1e-6) & shapely.dwithin(ways, goals[1], 1e-6)).any():
            return False
    return True


def _clears_nothing(site: MeasuredSite, opening: Barrier) -> bool:
    lines = [b.shape for b in (*site.drawn, *site.ground.barriers) if not b.is_area]
    return not shapely.dwithin([*lines, site.ground.solids], opening.shape, 1e-3).any()


def _unscreening(site: MeasuredSite) -> list[Barrier]:
    """The drawn fences that have taken the place of a stretch of wall."""
    fences = [barrier for barrier in site.drawn if barrier.kind == "fence"]
    if not fences:
        return []
    others = shapely.union_all(
        [b.shape.buffer(b.reach) for b in site.drawn if b.kind not in ("wall", "fence")]
    )
    walls = [b.shape for b in (*site.drawn, *site.ground.barriers) if b.kind == "wall"]
    walls, (_, screens) = [*walls, site.ground.solids.boundary], site.screens

    def metres_opened(fence: Barrier) -> float:
        strip = fence.shape.buffer(fence.reach, cap_style="flat").difference(others)
        before = shapely.union_all(shapely.intersection(walls, strip))
        after = shapely.intersection(screens.geometries[screens.query(strip, "intersects")], strip)
        return float(before.length - shapely.length(after).sum())

    return [fence for fence in fences if metres_opened(fence) > _LEAST_STRETCH]


def _why_shut(layout: MeasuredLayout, gate: Barrier) -> str:
    if gate.shape.length <= layout.site.width:
        return f"It is no wider than the intruder, {layout.site.width:g} m."
    return (
        "A wall or a solid block is in the way, which may hide a route. Put it on the wall's own "
        "line, or clear the ground behind it with an opening's `polygon`."
    )


def _lies_on_a_wall(layout: MeasuredLayout, gate: Barrier) -> bool:
    """Meeting one end on is not that."""
    lines = shapely.segmentize(gate.shape, _PROBE_SPACING)
    inside = ~shapely.intersects_xy(layout.site.floor, *shapely.get_coordinates(lines).T)
    on_site = shapely.intersects_xy(layout.site.extent, *shapely.get_coordinates(lines).T)
    return bool(np.convolve(inside & on_site, np.ones(8), "full").max() >= 8)
