"""Which floor of a model has the grounds round it, and where other floors open on to them."""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import shapely

from vedette.readers.ifc import slices
from vedette.readers.ifc.elements import ModelElements
from vedette.readers.ifc.floor_areas import DOORSTEP, ModelFloor
from vedette.readers.ifc.slices import bridged, grown, polygons_in
from vedette.sites.floors import Link

# All in metres.
EASY_CLIMB = 2.0
"""Above the ground, up to which the open edge of a floor is a way in."""
_HIGHEST_BARE_DOOR = 5.0
"""A lower door that opens on to nothing must have a bank or steps that the model lacks."""
_TWO_STOREYS = 7.0
_SHOULDER = 0.15
_WIDEST_LEDGE = 1.5
_WIDEST_GATEWAY = 3.0
_SPACING = 10.0
"""Between the ways in along an open edge."""
_MOST_WAYS = 12
"""Along one edge."""


class OpenEdge(NamedTuple):
    """A place where one can step off a floor into the open: a door, a gap or a balcony."""

    floor: ModelFloor
    point: Any
    link: Link | None
    """From the grounds, unless it is too high."""


def ground_floor(floors: Sequence[ModelFloor]) -> ModelFloor:
    """Pick the floor nearest to the building's zero, preferring one with a door to the outside."""

    def doubts(floor: ModelFloor) -> tuple[bool, bool, float]:
        plan = floor.plan
        doors = [door for door in plan.doors if abs(door.element.bottom - floor.height) < 1]
        leads_out = any(not plan.indoors.contains(s) for d in doors for s in d.sides(DOORSTEP))
        return not plan.level.is_entrance, not leads_out, abs(plan.level.elevation)

    limit = min(abs(floor.plan.level.elevation) for floor in floors) + _TWO_STOREYS
    return min((floor for floor in floors if abs(floor.plan.level.elevation) <= limit), key=doubts)


def open_edges(
    floors: Sequence[ModelFloor], ground: ModelFloor, elements: ModelElements, where: str
) -> list[OpenEdge]:
    building = grown(slices.filled(bridged(ground.plan.closed, _WIDEST_GATEWAY)), 2 * _SHOULDER)
    edges = []
    for floor in floors:
        for point in _brinks(floor) if floor is not ground else ():
            rise = floor.height - _terrain_at(point, elements, ground.height)
            doors = [d for d in floor.plan.doors if d.block(DOORSTEP).distance(point) < _SHOULDER]
            is_bare = bool(doors) and floor.modelled.distance(point) > _SHOULDER
            link = None
            if rise <= (_HIGHEST_BARE_DOOR if is_bare else EASY_CLIMB):
                outside = point
                if building.contains(point):
                    outside = shapely.get_point(shapely.shortest_line(building.boundary, point), 0)
                name = f"way to {doors[0].element.name}" if doors else None
                ends = ground.end_at(outside), floor.end_at(point)
                link = Link("ramp" if rise <= EASY_CLIMB else "ladder", name, ends, 0.0, 0.0, where)
            edges.append(OpenEdge(floor, point, link))
    return edges


def _brinks(floor: ModelFloor) -> Iterator[Any]:
    """Give points along the outer edge of a floor, wherever no wall is on it."""
    free = floor.area.difference(grown(floor.plan.shut, _SHOULDER))
    outdoors = slices.filled(floor.area).boundary.difference(grown(floor.plan.indoors, _SHOULDER))
    for part in polygons_in(grown(grown(free, -_SHOULDER / 2), _SHOULDER / 2)):
        if grown(part, -_WIDEST_LEDGE / 2).is_empty:
            continue
        lines = shapely.get_parts(shapely.line_merge(outdoors.intersection(grown(part, 0.01))))
        for line in lines[shapely.length(lines) > _SHOULDER]:
            count = min(math.ceil(line.length / _SPACING), _MOST_WAYS)
            yield from line.interpolate((np.arange(count) + 0.5) / count, normalized=True)


def _terrain_at(point: Any, elements: ModelElements, usual: float) -> float:
    """Give the greatest height that the terrain may have at a point, and at least the `usual`."""
    heights = [usual]
    for terrain in elements.of("terrain"):
        triangles = terrain.triangles
        low, high = triangles[..., :2].min(axis=1), triangles[..., :2].max(axis=1)
        near = ((low - DOORSTEP <= point.coords[0]) & (point.coords[0] <= high + DOORSTEP)).all(1)
        for corners in triangles[near & (np.abs(slices.upwardness(triangles)) > 0.1)]:
            if shapely.Polygon(corners[:, :2]).distance(point) <= DOORSTEP:
                offsets = np.column_stack([corners[:, :2] - point.coords[0], np.ones(3)])
                heights.append(float(np.linalg.solve(offsets, corners[:, 2])[2]))
    return max(heights)
