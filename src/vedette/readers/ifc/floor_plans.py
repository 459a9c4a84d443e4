"""What stands on one floor of a model: walls, doors, glass, and things that only hide.

A wall stops the intruder only where it is whole from knee to head. Wherever it is not, and no
window fills the hole, it blocks sight alone.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import shapely

from vedette.geometry.barrier_kinds import KINDS
from vedette.geometry.barriers import Barrier
from vedette.geometry.lines import lines_of, pieces_of
from vedette.readers.ifc import slices
from vedette.readers.ifc.elements import ModelElement, ModelElements
from vedette.readers.ifc.fillings import Filling, filling_of, lies_flat
from vedette.readers.ifc.levels import Level
from vedette.readers.ifc.roles import CLIMBS
from vedette.readers.ifc.slices import bridged, grown, merged, polygons_in

CUTS = (0.27, 0.63, 1.03, 1.43, 1.83)
"""Metres above the floor: no hole 0.4 m high fits between two, and none is a usual sill."""
_WAIST = CUTS[2]
"""The cut that is drawn, and at which sight is judged."""
PITCHED = 0.97
"""The cosine of the slope past which a roof is not walked on."""

# All in metres.
_HAIRLINE = 0.02
_LEAN = 0.05
"""By which a wall may step aside between two cuts."""
_THICKEST_WALL = 0.45
"""That is taken to be closed by a slab which only touches it."""
_MULLION = 0.2
_SMALLEST_SCREEN = 0.3
_LARGEST_FURNITURE = 6.0
"""A larger thing may have a shape of any kind, so it is cut, not wrapped."""
_NO_WAY_THROUGH = 0.3


class SightScreen(NamedTuple):
    """Something that hides the intruder, and is not trusted to stop it."""

    shape: Any
    height: float | None


@dataclass(frozen=True, eq=False)
class FloorPlan:
    level: Level
    solids: Any
    doors: list[Filling]
    windows: list[Filling]
    panes: list[Any]
    """The faces of its curtain walls, as straight lines."""
    opaque: Any
    """What cannot be seen through at the waist, whatever is above or below."""
    broken_walls: list[SightScreen]
    """Those that are low, or have an empty hole."""
    things: list[SightScreen]

    @cached_property
    def shut(self) -> Any:
        """All that stops the intruder."""
        glass = [*(window.block() for window in self.windows), *self.panes]
        return merged([self.solids, *(grown(shape, _HAIRLINE) for shape in glass)])

    @cached_property
    def closed(self) -> Any:
        """That, and the doors."""
        return merged([self.shut, *(grown(door.block(), _HAIRLINE) for door in self.doors)])

    @cached_property
    def indoors(self) -> Any:
        """The ground that is closed all round, with its walls."""
        return slices.filled(bridged(self.closed, _NO_WAY_THROUGH))

    @cached_property
    def rooms(self) -> Any:
        return polygons_in(self.indoors.difference(bridged(self.closed, _NO_WAY_THROUGH)))

    def barriers(self, where: str, building_height: float) -> Iterator[Barrier]:
        for door in self.doors:
            yield Barrier("door", door.line, KINDS["door"].usual_delay, door.element.name, where)
        opaque = shapely.STRtree(polygons_in(self.opaque))
        for line in (*(window.line for window in self.windows), *self.panes):
            yield Barrier("glass", line, math.inf, None, where)
            # Glass replaces a screen, unless that has a height. So a high window can be climbed
            # through, but not seen through.
            for stretch in _stretches_before(line, opaque):
                yield Barrier("screen", stretch, 0.0, None, where, building_height)
        for shape, height in (*self.broken_walls, *self.things):
            yield Barrier("screen", shape.boundary, 0.0, None, where, height)


def floor_plans(levels: Sequence[Level], elements: ModelElements) -> list[FloorPlan]:
    fillings: list[list[ModelElement]] = [[] for _ in levels]
    for element in elements.of("door", "window"):
        if not lies_flat(element, elements):
            for floor in _floors_opened_by(element, levels):
                fillings[floor].append(element)
    return [_plan(level, own, elements) for level, own in zip(levels, fillings, strict=True)]


def _floors_opened_by(element: ModelElement, levels: Sequence[Level]) -> list[int]:
    """List the floors whose cuts meet a door or window, or else give the one below it."""
    heights = np.array([level.height for level in levels])
    met = (element.bottom <= heights + CUTS[-1]) & (element.top >= heights + CUTS[0])
    below = max(0, int(np.searchsorted(heights, element.bottom + CUTS[0], "right")) - 1)
    return np.flatnonzero(met).tolist() or [below]


def _plan(level: Level, own: list[ModelElement], elements: ModelElements) -> FloorPlan:
    floor = level.height
    standing = elements.between(floor, floor + CUTS[-1], "wall", "curtain")
    walls = _cuts([each for each in standing if each.role == "wall"], floor)
    curtains = [each for each in standing if each.role == "curtain"]
    panels = [each for each in curtains if each.opaque and not each.entity.is_a("IfcMember")]
    decks = _decks(elements, floor)
    jambs = shapely.STRtree(polygons_in(walls[_WAIST]))
    fillings = [filling_of(element, elements, jambs) for element in own]
    doors = [each for each in fillings if each.element.role == "door"]
    doorways = merged(door.block() for door in doors)
    whole = _whole(walls, decks)
    solids = merged([whole, _under_the_eaves(elements, floor)])
    solids = _without_slivers(bridged(solids, _HAIRLINE).difference(doorways))

    # Glass, too, stops the intruder only where it and the wall together are whole.
    windows = [each for each in fillings if each.element.role == "window"]
    curtain_cuts = {cut: bridged(at, _MULLION) for cut, at in _cuts(curtains, floor).items()}
    with_glass = {
        cut: merged([walls[cut], curtain_cuts[cut], *_blocks_at(windows, floor + cut)])
        for cut in CUTS
    }
    sealed = _whole(with_glass, decks) if windows or curtains else whole
    windows = _within(windows, grown(sealed, _LEAN))
    glazed = merged([merged(curtain_cuts.values()).intersection(sealed)]).difference(doorways)
    panes = lines_of(pieces_of(glazed.simplify(_MULLION / 2))[0])
    panes = panes[shapely.length(panes) > _MULLION]  # A short end would notch the wall it meets.

    filled = (each.block(_THICKEST_WALL) for each in (*doors, *windows))
    broken = _broken_walls(walls, merged([solids, *filled]))
    opaque = merged([walls[_WAIST], _cut(panels, floor + _WAIST)])
    things = _things(elements, floor)
    return FloorPlan(level, solids, doors, windows, list(panes), opaque, broken, things)


def _blocks_at(windows: Sequence[Filling], height: float) -> list[Any]:
    return [
        w.block() for w in windows if w.element.bottom - _LEAN <= height <= w.element.top + _LEAN
    ]


def _within(windows: Sequence[Filling], ground: Any) -> list[Filling]:
    """Cut windows down to their stretches on this ground."""
    stretches = shapely.intersection([window.line for window in windows], ground) if windows else []
    return [
        replace(window, line=line)
        for window, lines in zip(windows, stretches, strict=True)
        for line in lines_of(pieces_of(lines)[0])
        if line.length > _MULLION
    ]


def _cut(elements: Sequence[ModelElement], height: float) -> Any:
    met = (each for each in elements if each.bottom <= height < each.top)
    return merged(slices.section(each.triangles, height) for each in met)


def _cuts(elements: Sequence[ModelElement], floor: float) -> dict[float, Any]:
    heights = [floor + cut for cut in CUTS]
    by_element = [list(slices.sections(element.triangles, heights)) for element in elements]
    return {cut: merged(each[at] for each in by_element) for at, cut in enumerate(CUTS)}


def _decks(elements: ModelElements, floor: float) -> dict[float, Any]:
    """Find, for each cut, where a raised floor or a low ceiling lies between it and the waist."""
    decks = {}
    for cut in CUTS:
        low, high = sorted((floor + cut, floor + _WAIST))
        slabs = elements.between(low, high, "slab", "roof")
        shadows = merged(slices.shadow(slab.triangles, low, high) for slab in slabs)
        decks[cut] = grown(shadows, _THICKEST_WALL)
    return decks


def _whole(cuts: dict[float, Any], decks: dict[float, Any]) -> Any:
    """Keep what stands at the waist and at every other cut that is not beyond a deck."""
    whole = cuts[_WAIST]
    for cut, standing in cuts.items():
        if cut != _WAIST:
            closed = merged([grown(standing, _LEAN), decks.get(cut, shapely.Polygon())])
            whole = merged([whole.intersection(closed)])
    return whole


def _under_the_eaves(elements: ModelElements, floor: float) -> Any:
    """Find where a pitched roof comes down below the waist, which is what closes an attic."""
    shadows = []
    for roof in elements.between(floor, floor + _WAIST, "roof", "slab"):
        triangles = roof.triangles
        pitched = triangles[np.abs(slices.upwardness(triangles)) < PITCHED]
        if roof.top > floor + CUTS[-1]:  # Or it can be climbed over.
            shadows.append(slices.shadow(pitched, floor, floor + _WAIST))
    return merged(shadows)


def _without_slivers(shape: Any) -> Any:
    parts = polygons_in(shape)
    return merged(shapely.simplify(parts[shapely.area(parts) > 1e-3], _HAIRLINE / 10))


def _broken_walls(cuts: dict[float, Any], explained: Any) -> list[SightScreen]:
    """Find the rest of the walls from the waist up. Each may be as high as the next cut."""
    screens = []
    height = None
    for cut in reversed(CUTS[CUTS.index(_WAIST) :]):
        parts = polygons_in(cuts[cut].difference(grown(explained, _LEAN)))
        parts = grown(parts[2 * shapely.minimum_bounding_radius(parts) > _MULLION], _LEAN)
        screens += [SightScreen(part.simplify(_HAIRLINE), height) for part in parts]
        explained = merged([explained, *parts])
        height = cut
    return screens


def _things(elements: ModelElements, floor: float) -> list[SightScreen]:
    """Outline the furniture, stairs and the like that stand between the waist and the head."""
    low, high = floor + _WAIST, floor + CUTS[-1]
    by_height: dict[float, list[Any]] = {}
    for thing in elements.between(low, high, "thing", *CLIMBS):
        points = slices.points_between(thing.triangles, low, high)
        if not len(points):
            continue
        shape = slices.hull(points)
        if 2 * shapely.minimum_bounding_radius(shape) > _LARGEST_FURNITURE:
            shape = merged([_cut([thing], low), slices.shadow(thing.triangles, low, high)])
        height = math.ceil((thing.top - floor) * 10) / 10
        by_height.setdefault(height, []).append(grown(shape, _HAIRLINE))
    return [
        SightScreen(part.simplify(_HAIRLINE), height)
        for height, shapes in by_height.items()
        for part in polygons_in(merged(shapes))
        if 2 * shapely.minimum_bounding_radius(part) > _SMALLEST_SCREEN
    ]


def _stretches_before(line: Any, opaque: shapely.STRtree) -> Iterator[Any]:
    """Find the stretches of a line of glass that have something opaque on or behind them."""
    strip = line.buffer(KINDS["glass"].reach, cap_style="flat")
    start, end = shapely.get_coordinates(line)
    along = (end - start) / line.length
    for part in polygons_in(shapely.intersection(opaque.geometries[opaque.query(strip)], strip)):
        metres = (shapely.get_coordinates(part) - start) @ along
        if np.ptp(metres) > _LEAN:
            ends = [metres.min() - _HAIRLINE, metres.max() + _HAIRLINE]
            yield shapely.LineString(start + np.outer(ends, along))
