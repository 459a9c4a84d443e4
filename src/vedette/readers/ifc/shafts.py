"""Lifts, and stairwells whose stairs are not modelled, as links that end inside their shafts.

A model may have a lift's car on one floor, a room that is named for it, or only a shaft with doors.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import shapely

from vedette.readers.ifc import slices
from vedette.readers.ifc.climbs import Climb
from vedette.readers.ifc.elements import ModelElements
from vedette.readers.ifc.fillings import axes_of
from vedette.readers.ifc.floor_areas import DOORSTEP, ModelFloor
from vedette.readers.ifc.levels import NEAR
from vedette.readers.ifc.roles import is_named_as, words_of
from vedette.readers.ifc.slices import grown, merged, polygons_in
from vedette.sites.floors import Link, LinkEnd, LinkKind

_BESIDE_A_SHAFT = re.compile(r"lobby|hall|foyer|vorraum|corridor|machin|maschin|motor|equip")
_LARGEST_LIFT = 20.0
"""Square metres."""
_WALLED = 0.6
"""The share of its outline along which a shaft has walls."""

# All in metres.
_NARROWEST = 0.6
_PLAY = 0.5
"""Between a lift's car and the walls of its shaft."""
_SHOULDER = 0.15


class _Sign(NamedTuple):
    """Something that suggests a shaft."""

    outline: Any
    bottom: float
    top: float
    kind: LinkKind
    name: str
    is_sure: bool


@dataclass(frozen=True, eq=False)
class Shaft:
    kind: LinkKind
    name: str
    outline: Any
    is_sure: bool
    """Whether the model calls it a lift."""
    floors: list[ModelFloor]
    """Those that it passes, from the lowest up."""
    doorless: list[ModelFloor]
    """Those of them on which it is walled in."""

    @property
    def opens_through_walls(self) -> bool:
        """Whether it would be of no use with the doors it has, so that some must be missing."""
        return len(self.floors) - len(self.doorless) < 2

    def link(self, where: str) -> Link | None:
        ends = [end for floor in self.floors for end in self._ends_on(floor)]
        if len({end.floor for end in ends}) < 2:
            return None
        least_rise = float(np.diff([floor.height for floor in self.floors]).min())
        return Link(self.kind, self.name, tuple(ends), round(least_rise, 2), 0.0, where)

    def _ends_on(self, floor: ModelFloor) -> list[LinkEnd]:
        if floor not in self.doorless:
            return [floor.end_at(slices.middle_of(self.outline))]
        if not self.opens_through_walls:
            return []
        sides = shapely.get_parts(shapely.boundary(axes_of(grown(self.outline, _PLAY + DOORSTEP))))
        floored = floor.area.difference(floor.plan.closed)
        return [floor.end_at(side) for side in sides if floored.contains(side)]


def find_shafts(
    elements: ModelElements, floors: Sequence[ModelFloor], climbs: Sequence[Climb]
) -> list[Shaft]:
    """Find the shafts, and give each floor that one passes something to stand on in it."""
    stairs = merged(climb.outline for climb in climbs)
    signs = [
        sign
        for sign in (*_named_signs(elements), *_bare_shafts(floors))
        if sign.outline.area
        and not grown(sign.outline, -_NARROWEST / 2).is_empty
        and (sign.is_sure or not grown(sign.outline, -_SHOULDER).intersects(stairs))
    ]
    shafts = []
    for core in polygons_in(merged(grown(sign.outline, -_NARROWEST / 2) for sign in signs)):
        own = [sign for sign in signs if sign.outline.intersects(core)]
        outline, _, _, kind, name, is_sure = own[0]
        passed = [floor for floor in floors if _passes(outline, own, floor)]
        doorless = [floor for floor in passed if _is_walled_in(outline, floor)]
        shafts.append(Shaft(kind, name, outline, is_sure, passed, doorless))
    for shaft in shafts:
        for floor in shaft.floors if len(shaft.floors) > 1 else ():
            floor.area = merged([floor.area, grown(shaft.outline, _PLAY)])
    return shafts


def _named_signs(elements: ModelElements) -> Iterator[_Sign]:
    for lift in elements.of("lift"):
        yield _Sign(lift.hull, lift.bottom, lift.top, "lift", lift.name, True)
    kinds: tuple[LinkKind, ...] = "lift", "stairs"
    for space in sorted(elements.of("space"), key=lambda space: space.bottom):
        kind = next((kind for kind in kinds if is_named_as(space.entity, kind)), None)
        if kind == "lift" and (
            space.hull.area > _LARGEST_LIFT or _BESIDE_A_SHAFT.search(words_of(space.entity))
        ):
            continue
        if kind:
            name = f"{kind} {space.entity.GlobalId}"
            yield _Sign(space.footprint, space.bottom, space.top, kind, name, kind == "lift")


def _bare_shafts(floors: Sequence[ModelFloor]) -> Iterator[_Sign]:
    """Find the small rooms that have no floor behind their door, or a lift's door."""
    for floor in floors:
        rooms = shapely.STRtree(floor.plan.rooms[shapely.area(floor.plan.rooms) <= _LARGEST_LIFT])
        for door in floor.plan.doors:
            for room in rooms.geometries[rooms.query(door.block(_SHOULDER), "intersects")]:
                is_floorless = any(room is each for each in floor.floorless_rooms)
                if is_floorless or is_named_as(door.element.entity, "lift"):
                    name = f"lift behind {door.element.name}"
                    yield _Sign(room, floor.height, floor.height + 2 * NEAR, "lift", name, False)


def _passes(outline: Any, signs: Sequence[_Sign], floor: ModelFloor) -> bool:
    """Tell whether a shaft has a sign, a void or its walls on this floor."""
    if floor.area.distance(outline) > _PLAY:
        return False
    if any(sign.bottom - NEAR <= floor.height < sign.top - NEAR for sign in signs):
        return True
    middle = slices.middle_of(outline)
    if slices.filled(floor.modelled).contains(middle) and not floor.modelled.contains(middle):
        return True
    walls = grown(floor.plan.closed.intersection(grown(outline, 2 * _PLAY)), _PLAY)
    is_walled = outline.boundary.intersection(walls).length >= _WALLED * outline.length
    return signs[0].kind == "lift" and bool(is_walled)


def _is_walled_in(outline: Any, floor: ModelFloor) -> bool:
    around = grown(outline, _PLAY + 2 * DOORSTEP)
    shut = grown(floor.plan.shut.intersection(around), _SHOULDER)
    rooms = polygons_in(around.difference(shut))
    inside = rooms[shapely.intersects(rooms, slices.middle_of(outline))]
    return not shapely.dwithin(inside, around.boundary, 1e-6).any()
