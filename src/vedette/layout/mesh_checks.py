"""Mistakes in a measured site's geometry that leave it solvable."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from vedette.arrays import Floats
from vedette.findings import Finding, listed, warning
from vedette.game.race import Race
from vedette.game.sensors import Sensor
from vedette.geometry.barrier_kinds import KINDS
from vedette.geometry.barriers import Barrier
from vedette.geometry.lines import lines_of, pieces_of
from vedette.geometry.measured_site import MeasuredSite
from vedette.geometry.timeliness import GateCrossings
from vedette.geometry.viewpoints import SensorViews
from vedette.layout.mesh_regions import RouteEnd
from vedette.layout.site_mesh import FloorMesh
from vedette.phrases import some_of, written
from vedette.sites.floors import Floors

_OVERHANG = 1.0
_PROBE_SPACING = 0.15
_OVERSHOOT = 0.5
"""Metres by which a door may pass the walls that it hangs between."""
_SMALLEST_ROOM = 2.0
_LARGEST_LIFT = 20.0
"""Square metres, like the room above. A bank of lifts or a stairwell is no larger."""
_LEAST_STRETCH = 0.5
_MARGIN = 0.02
_THRESHOLD = 0.3
"""Metres, beyond the intruder's radius, that must be free on both sides of a door."""


def of_barriers(
    site: MeasuredSite, crossings: GateCrossings, on_all_ground: bool, race: Race
) -> list[Finding]:
    crossed = {site.gates[at] for at in np.unique(crossings.gate).tolist()}
    # A mesh along listed routes is not meant to cross every gate.
    never_crossed = set(site.gates) - crossed if on_all_ground else set()
    around = site.extent.buffer(_OVERHANG)
    unscreening = _unscreening(site)
    imported_ways = shapely.union_all([b.shape for b in site.ground.barriers if _is_a_way(b)])
    found = []
    for drawn, left in zip(site.drawn, site.barriers, strict=False):
        if not around.contains(drawn.shape):
            cure = "Check its coordinates."
            found.append(_about(site, drawn, "barrier-off-site", "runs off the site.", cure))
        found += _of_its_effect(site, drawn, left, never_crossed=left in never_crossed)
        if drawn.is_area and _clears_nothing(site, drawn):
            text = "reaches no wall or barrier."
            found.append(_about(site, drawn, "opening-clears-nothing", text, "Draw it over one."))
        is_a_lock = left.kind == "door" and left.passable
        if left.delay and not is_a_lock and _runs_along(left, imported_ways):
            text = "shuts a door or an opening of the site's file, which may hide a route."
            cure = (
                "If that way is still there, draw it too. If not, delete it under `site.choices`."
            )
            found.append(_about(site, drawn, "shuts-imported-way", text, cure))
        if drawn in unscreening:
            text = "replaces the wall that it lies on, so sensors see through there."
            cure = "Move it off the wall, or for a wall that can be climbed, draw a door."
            found.append(_about(site, drawn, "fence-replaces-wall", text, cure))
    if not race.response and any(
        gate.delay and KINDS[gate.kind].usual_delay for gate in site.gates
    ):
        text = (
            "Without `response`, a delay costs the intruder nothing: it walks through every "
            "barrier that has one."
        )
        found.append(warning("delay-without-response", None, text, flatters=False))
    return found


def of_rooms(site: MeasuredSite, ways_in: list[Any]) -> list[Finding]:
    """Look for rooms of a floor plan that no entry or link leads into, largest first.

    A floor with no way in at all has a warning of its own.
    """
    is_read_or_traced = site.ground.is_a_plan or site.ground.picture is not None
    if not (is_read_or_traced and ways_in and len(rooms := sealed_rooms(site, ways_in))):
        return []
    points = shapely.get_coordinates(shapely.point_on_surface(rooms))
    named = listed("room", (written(at, rounded=True) for at in site.frame.written(points)))
    on_floor = "" if site.floor_name is None else f" on floor {site.floor_name!r}"
    text = f"No entry leads into {named}{on_floor}."
    cure = (
        "If one has a door that the plan hides, a route may run through it: "
        "draw the door under `site.barriers`."
    )
    return [warning("sealed-rooms", None, text, cure, places=site.written(points))]


def sealed_rooms(site: MeasuredSite, ways_in: list[Any]) -> Any:
    """Give the rooms that are open neither to the outdoors nor to a way in, largest first."""
    rooms = shapely.get_parts(site.walkable)
    outdoors = shapely.intersects(rooms, site.extent.boundary)
    entered = shapely.dwithin(rooms, shapely.GeometryCollection(ways_in), 1e-6)
    rooms = rooms[(shapely.area(rooms) >= _SMALLEST_ROOM) & ~outdoors & ~entered]
    return rooms[np.argsort(-shapely.area(rooms))]


def of_links(floors: Floors[MeasuredSite], route_ends: list[RouteEnd]) -> list[Finding]:
    """Look for links that end in a closet, as in a lift whose doors the plan does not show."""
    if not floors.links:
        return []
    closets = []
    for floor, site in enumerate(floors):
        rooms = shapely.get_parts(site.walkable)
        rooms = rooms[shapely.area(rooms) < _LARGEST_LIFT]
        used = shapely.GeometryCollection([end.ground for end in route_ends if end.floor == floor])
        closets.append(rooms[~shapely.dwithin(rooms, used, 1e-6)])
    found = []
    for link in floors.links:
        places = [
            floors[floor].written(np.array([position]))[0]
            for floor, position in link.ends
            if shapely.dwithin(closets[floor], shapely.Point(position), 1e-6).any()
        ]
        if places:
            where = some_of([written(place, rounded=True) for place in places])
            named = f"{link.kind} {link.name!r}" if link.name else link.kind
            text = f"The end of the {named} at {where} is walled in, which may hide a route."
            cure = "Move each such end out in front of its door, or draw that door."
            found.append(warning("link-walled-in", link.where, text, cure, places=places))
    return found


def of_contacts(
    site: MeasuredSite, laid: FloorMesh, race: Race, time_left: Floats, sensors: Sequence[Sensor]
) -> list[Finding]:
    """Look for contacts that only just trip in time. Each counts whole or not at all."""
    crossings = laid.crossings
    watched = {way.watches for sensor in sensors for way in sensor.orientations if way.watches}
    if not watched:
        return []
    slower = replace(race, response=race.response * (1 + _MARGIN))
    _, now = crossings.in_time(laid.mesh, race, time_left)
    _, later = crossings.in_time(laid.mesh, slower, time_left)
    names = np.array([gate.name for gate in site.gates], object)[crossings.gate]
    close = [repr(n) for n in sorted(watched) if now[names == n].all() > later[names == n].all()]
    if not close:
        return []
    text = (
        f"The contact on {some_of(close)} trips in time by under {_MARGIN:.0%} of `response`, "
        "which is within the cells' error."
    )
    cure = "It may be too late: try a longer `response`."
    return [warning("contact-barely-in-time", None, text, cure)]


def of_mounts(views: SensorViews, sensors: Sequence[Sensor]) -> list[Finding]:
    """Look for sensors in walls, of which it is unclear which side they are on."""
    cure = "Move it a little off the wall, to the side that it is on."
    return [
        warning("sensor-in-wall", None, f"Sensor {each.name!r} {doubt}", cure, sensors=[each.name])
        for each in sensors
        for doubt in views.doubts(each)
    ]


def of_the_outline(
    site: MeasuredSite, views: SensorViews, sensors: Sequence[Sensor]
) -> list[Finding]:
    """Look for cameras that see out of the floor's outline and back in, where a wall may stand."""
    if site.ground.area is None or site.ground.is_a_plan:
        return []
    parts = shapely.get_parts(site.area)
    inside = shapely.union_all(
        shapely.polygons(shapely.get_exterior_ring(parts[shapely.area(parts) > 0]))
    )
    inside = inside.buffer(_LEAST_STRETCH / 10)

    def looks_across(sensor: Sensor) -> bool:
        if sensor.position is None or not shapely.intersects_xy(inside, *sensor.position):
            return False
        seen = shapely.get_coordinates(shapely.intersection(views.shapes([sensor]), site.area))
        rays = [shapely.LineString([sensor.position, point]) for point in seen]
        return not shapely.covers(inside, rays).all()

    names = [sensor.name for sensor in sensors if looks_across(sensor)]
    if not names:
        return []
    text = f"Sensor {some_of(list(map(repr, names)))} sees out of the `outline` and back in."
    cure = "An outline does not block sight. If a wall stands on it, draw that wall."
    return [warning("sees-across-the-outline", None, text, cure, sensors=names)]


def _of_its_effect(
    site: MeasuredSite, drawn: Barrier, left: Barrier, *, never_crossed: bool
) -> list[Finding]:
    """Check a barrier as it was `drawn` against what later ones have `left` of it."""
    if left.shape.is_empty:
        if drawn.kind == "wall" and not drawn.name:
            return []
        text = "has no effect: another barrier or opening replaces it."
        return [_about(site, drawn, "barrier-replaced", text)]
    if drawn.traits.only_hides:
        return []
    is_a_way = KINDS[drawn.kind].usual_delay < math.inf and drawn.is_gate
    if is_a_way and _leads_nowhere(site, drawn):
        return [
            _about(site, drawn, "cannot-be-passed", "cannot be passed.", _why_shut(site, drawn))
        ]
    if never_crossed:
        return [_about(site, drawn, "cannot-be-passed", "cannot be passed.", _why_shut(site, left))]
    if is_a_way and _crosses_a_wall(site, drawn):
        text = "runs across a wall or fence, which stays shut there and may hide a route."
        cure = "Draw it along that barrier's own line."
        return [_about(site, drawn, "across-a-wall", text, cure)]
    if left.passable and left.kind == "wall" and _lies_on_a_wall(site, left):
        text = "has a delay, but partly lies on a wall that has none and so stays shut there."
        return [_about(site, drawn, "delay-on-a-wall", text, "Make it a door.")]
    return []


def _is_a_way(barrier: Barrier) -> bool:
    return barrier.is_gate and barrier.traits.cuts_walls


def _runs_along(barrier: Barrier, lines: Any) -> bool:
    if lines.is_empty:
        return False
    strip = barrier.shape.buffer(_THRESHOLD, cap_style="flat")
    pieces = lines_of(pieces_of(lines.intersection(strip))[0])
    # A line that merely crosses the strip is no longer than that is wide.
    return bool((shapely.length(pieces) > 2 * _THRESHOLD + _MARGIN).any())


def _about(
    site: MeasuredSite, barrier: Barrier, code: str, text: str, cure: str | None = None
) -> Finding:
    places = site.written(shapely.get_coordinates(barrier.shape.centroid))
    return warning(code, barrier.where, f"this {barrier.kind} {text}", cure, places=places)


def _crosses_a_wall(site: MeasuredSite, way: Barrier) -> bool:
    """Tell whether it runs right through a barrier that stays shut. Overshooting one does not."""
    middle = way.shape
    if len(ends := shapely.get_parts(way.shape.boundary)):
        overshoot = min(_OVERSHOOT, way.shape.length / 4)
        middle = middle.difference(shapely.multipoints(ends).buffer(overshoot))
    shut = [each.shape for each in site.barriers if not each.passable]
    return bool(shapely.crosses(middle, shut).any())


def _leads_nowhere(site: MeasuredSite, door: Barrier) -> bool:
    """Tell whether no floor runs from well before a door to well behind it, or off the site."""
    depth = site.width / 2 + _THRESHOLD
    for piece in pieces_of(door.shape)[0].reshape(-1, 2, 2):
        across = np.diff(piece, axis=0)[0, ::-1] * (1, -1) * depth / math.dist(*piece)
        box = shapely.Polygon([*(piece + across), *(piece - across)[::-1]])
        ways = shapely.get_parts(site.walkable.intersection(box))
        outside = box.difference(site.area)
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
    """List the drawn fences that have taken the place of a stretch of wall."""
    fences = [barrier for barrier in site.drawn if barrier.kind == "fence"]
    if not fences:
        return []
    others = shapely.union_all(
        [b.shape.buffer(b.reach) for b in site.drawn if b.kind not in ("wall", "screen", "fence")]
    )
    walls = [b.shape for b in (*site.drawn, *site.ground.barriers) if b.kind in ("wall", "screen")]
    walls = [*walls, site.ground.solids.boundary]
    (_, screens) = site.screens

    def metres_opened(fence: Barrier) -> float:
        strip = fence.shape.buffer(fence.reach, cap_style="flat").difference(others)
        before = shapely.union_all(shapely.intersection(walls, strip))
        after = shapely.intersection(screens.geometries[screens.query(strip, "intersects")], strip)
        return float(before.length - shapely.length(after).sum())

    return [fence for fence in fences if metres_opened(fence) > _LEAST_STRETCH]


def _why_shut(site: MeasuredSite, gate: Barrier) -> str:
    if gate.shape.length <= site.width:
        return f"It is no wider than the intruder, {site.width:g} m."
    return (
        "A wall or a solid block is in the way, which may hide a route. Put it on the wall's own "
        "line, or clear the ground behind it with an opening's `polygon`."
    )


def _lies_on_a_wall(site: MeasuredSite, gate: Barrier) -> bool:
    """Tell whether a stretch of it runs inside a wall. Meeting one end on does not count."""
    lines = shapely.segmentize(gate.shape, _PROBE_SPACING)
    inside = ~shapely.intersects_xy(site.walkable, *shapely.get_coordinates(lines).T)
    on_site = shapely.intersects_xy(site.extent, *shapely.get_coordinates(lines).T)
    return bool(np.convolve(inside & on_site, np.ones(8), "full").max() >= 8)
