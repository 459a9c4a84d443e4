"""Stairs, ramps, ladders and trapdoors as links, each end in the room that it opens on."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any, NamedTuple, cast

import numpy as np
import shapely
from scipy.sparse import csgraph

from vedette.arrays import Floats
from vedette.readers.ifc import slices
from vedette.readers.ifc.elements import ModelElement, ModelElements
from vedette.readers.ifc.fillings import lies_flat
from vedette.readers.ifc.floor_areas import ModelFloor
from vedette.readers.ifc.floor_plans import PITCHED
from vedette.readers.ifc.levels import NEAR, SAME_FLOOR
from vedette.readers.ifc.outdoors import EASY_CLIMB
from vedette.readers.ifc.roles import CLIMBS
from vedette.readers.ifc.slices import grown, polygons_in
from vedette.sites.floors import Link, LinkEnd, LinkKind

_LARGEST_STEP = 3.0
"""Square metres."""

# All in metres.
_RISER = 0.3
_LONGEST_LANDING = 3.0
_REACH = 2.5
"""From the last step, within which its floor is looked for."""
_ELBOW_ROOM = 0.2


class Climb(NamedTuple):
    """One way up, from its foot to its head."""

    kind: LinkKind
    name: str
    triangles: Floats

    @property
    def bottom(self) -> float:
        return float(self.triangles[..., 2].min())

    @property
    def top(self) -> float:
        return float(self.triangles[..., 2].max())

    @property
    def outline(self) -> Any:
        return slices.hull(self.triangles.reshape(-1, 3))


class _Stop(NamedTuple):
    height: float
    arriving: LinkEnd
    leaving: LinkEnd


def find_climbs(elements: ModelElements, floors: Sequence[ModelFloor]) -> list[Climb]:
    """Find every way up but the lifts. `floors` run from the lowest up."""
    heights = np.array([floor.height for floor in floors])
    flights = [*elements.of(*CLIMBS), *filter(_is_a_ramp, elements.of("slab"))]
    climbs = []
    for run in _runs(flights, heights):
        first = min(run, key=lambda flight: (flight.bottom, flight.name))
        kind = cast(LinkKind, first.role if first.role in CLIMBS else "ramp")
        name = first.name if first.role in CLIMBS else f"ramp {first.entity.GlobalId}"
        climbs.append(Climb(kind, name, np.vstack([flight.triangles for flight in run])))
    for door in elements.of("door"):
        if lies_flat(door, elements):
            lowered = door.triangles
            lowered[..., 2] = max(heights[heights < door.bottom - SAME_FLOOR], default=door.bottom)
            climbs.append(Climb("ladder", door.name, np.vstack([lowered, door.triangles])))
    return climbs


def links_of(climb: Climb, floors: Sequence[ModelFloor], where: str) -> list[Link]:
    """Link each floor that a climb serves to the next. Steps within one floor give none."""
    links = []
    for lower, upper in pairwise(_stops(climb, floors)):
        ends = lower.leaving, upper.arriving
        if ends[0].floor != ends[1].floor:
            # The straight line, which no way round a landing can beat.
            run = np.subtract(ends[0].position, ends[1].position)
            length = float(np.linalg.norm([*run, upper.height - lower.height]))
            links.append(Link(climb.kind, climb.name, ends, round(length, 2), 0.0, where))
    return links


def _is_a_ramp(slab: ModelElement) -> bool:
    """Tell whether a slab slopes gently from one floor towards another, as in a car park."""
    triangles = slab.triangles
    upwardness = slices.upwardness(triangles)
    sloping = triangles[(upwardness >= PITCHED) & (upwardness < 0.9999)]
    return bool(len(sloping) and np.ptp(sloping[..., 2]) > SAME_FLOOR)


def _runs(flights: list[ModelElement], heights: Floats) -> list[list[ModelElement]]:
    """Join the flights that follow each other at a landing between two floors."""
    if not flights:
        return []
    follows = np.zeros((len(flights), len(flights)), bool)
    hulls = [flight.hull for flight in flights]
    for one, other in shapely.STRtree(hulls).query(hulls, "dwithin", _LONGEST_LANDING).T:
        landing = flights[other].bottom
        meets = abs(flights[one].top - landing) <= NEAR
        follows[one, other] = meets and np.abs(heights - landing).min() > NEAR
    count, run_of = csgraph.connected_components(follows, directed=False)
    return [[flights[at] for at in np.flatnonzero(run_of == run)] for run in range(count)]


def _stops(climb: Climb, floors: Sequence[ModelFloor]) -> Iterator[_Stop]:
    heights = np.array([floor.height for floor in floors])
    first, last = (int(np.abs(heights - end).argmin()) for end in (climb.bottom, climb.top))
    ground = next(floor for floor in floors if floor.number == 0)
    if first == last:
        return
    for floor in floors[first : last + 1]:
        height = float(np.clip(floor.height, climb.bottom, climb.top))
        head = _tread(climb, height - _RISER, height + _RISER / 10)
        foot = _tread(climb, height + _RISER / 10, height + _RISER)
        if floor is floors[first]:
            head = foot
        elif floor is floors[last]:
            foot = head
        arriving = _stepping_off(head, climb, floor)
        leaving = arriving if foot is head else _stepping_off(foot, climb, floor)
        if either := arriving or leaving:
            yield _Stop(height, arriving or either, leaving or either)
        elif floor in (floors[first], floors[last]):
            outdoors = not floor.plan.indoors.contains(foot)
            on_the_grounds = outdoors and height <= ground.height + EASY_CLIMB
            end = (ground if on_the_grounds else floor).end_at(foot)
            yield _Stop(height, end, end)


def _tread(climb: Climb, low: float, high: float) -> Any:
    """Find the middle of what is trodden on between two heights."""
    treads = climb.triangles[slices.upwardness(climb.triangles) > 0.7]
    trodden = polygons_in(slices.shadow(treads, low, high))
    if len(trodden):
        return slices.middle_of(trodden[shapely.area(trodden).argmax()])
    points = slices.points_between(climb.triangles, low - _RISER, high + _RISER)
    return (slices.hull(points) if len(points) else climb.outline).centroid


def _stepping_off(tread: Any, climb: Climb, floor: ModelFloor) -> LinkEnd | None:
    """Find the nearest floor that no wall or door parts from a tread."""
    around = tread.buffer(_REACH)
    closed = floor.plan.closed.intersection(grown(around, _ELBOW_ROOM))
    rooms = polygons_in(around.difference(grown(closed, _ELBOW_ROOM)))
    if not len(rooms):
        return None
    room = rooms[shapely.distance(rooms, tread).argmin()]
    if floor.number:
        free = floor.area.intersection(around).difference(grown(floor.plan.shut, _ELBOW_ROOM))
        parts = polygons_in(grown(free, -_ELBOW_ROOM / 4))
        # The last step may be an island in the void, which leads nowhere.
        islands = shapely.covers(climb.outline, parts) & (shapely.area(parts) < _LARGEST_STEP)
        room = room.intersection(slices.merged(parts[~islands]))
    if not room.area:
        return None
    return floor.end_at(shapely.get_point(shapely.shortest_line(room, tread), 0))
