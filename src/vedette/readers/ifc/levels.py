"""The heights at which a model has floors. Its storeys suggest them, and its shapes decide."""

from collections import Counter
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from vedette import limits
from vedette.arrays import Floats
from vedette.errors import InputError
from vedette.readers.ifc.elements import ModelElements, tidied
from vedette.readers.ifc.roles import CLIMBS

SAME_FLOOR = 1.0
"""Metres up or down within which a raised or sunken part belongs to a floor."""
NEAR = 0.5
"""Metres within which a sill or a slab is at a level."""
_HEADROOM = 1.9
_HANDRAIL = 1.2
"""Metres by which a stair or a ladder may rise above the floor that it leads to."""
_SMALLEST_SLAB = 10.0
"""Square metres, for a floor that is no storey."""
_LIKELY_WALLS = 0.5, 100.0
"""The least and most metres that the middling wall can be high."""


@dataclass(frozen=True)
class Level:
    name: str
    height: float
    """Metres, in the coordinates of the meshes."""
    elevation: float
    """Metres above the building's own zero."""
    is_entrance: bool = False
    """Whether the model says that one enters here."""


def find_levels(model: Any, elements: ModelElements) -> tuple[list[Level], list[Level]]:
    """List the floors from the lowest up, and the storeys that are not on any of them."""
    signs = _Signs(elements)
    storeys = sorted(_storeys(model, signs), key=signs.strength, reverse=True)
    zero = float(np.median([each.height - each.elevation for each in storeys] or [0]))
    heights = signs.large_slabs if storeys else np.append(signs.large_slabs, signs.wall_feet)
    unlisted = [Level("", height, height - zero) for height in np.unique(heights.round(2)).tolist()]
    unlisted.sort(key=signs.strength, reverse=True)
    floors: list[Level] = []
    for candidates, qualifies, apart in (
        ([*storeys, *unlisted], signs.is_used, SAME_FLOOR),
        (storeys or unlisted, signs.is_walled, _HEADROOM),
    ):
        for level in candidates:
            if all(abs(level.height - f.height) > apart for f in floors) and qualifies(level):
                floors.append(level)
    if not floors:
        lowest = float(signs.wall_feet.min())
        floors = [Level("", lowest, lowest - zero)]
    limits.require_at_most(len(floors), limits.FLOORS, "floors", "Export fewer storeys.")
    unused = [s for s in storeys if all(abs(s.height - f.height) > NEAR for f in floors)]
    return _named(floors), _named(unused)


class _Signs:
    """The heights at which there are signs of a floor."""

    def __init__(self, elements: ModelElements) -> None:
        walls = elements.of("wall", "curtain")
        if not walls:
            raise InputError("it has no walls. Export the architect's model, with its shapes.")
        self.wall_feet = np.array([wall.bottom for wall in walls])
        self.wall_tops = np.array([wall.top for wall in walls])
        tall = float(np.quantile(self.wall_tops - self.wall_feet, 0.75))
        if not _LIKELY_WALLS[0] < tall < _LIKELY_WALLS[1]:
            raise InputError(f"its walls are {tall:.3g} m high. Export it with the right units.")
        doors = [door for door in elements.of("door") if door.top - door.bottom > 1.5]
        self.sills = np.array([door.bottom for door in doors])
        self.spaces = np.array([space.bottom for space in elements.of("space")])
        slabs = elements.of("slab", "roof")
        self.slabs = np.array([slab.top for slab in slabs])
        self.large_slabs = np.array([slab.top for slab in slabs if slab.hull.area > _SMALLEST_SLAB])
        self.climb_feet = np.array([climb.bottom for climb in elements.of(*CLIMBS)])
        self.climb_tops = np.array([climb.top for climb in elements.of(*CLIMBS)])

    def strength(self, level: Level) -> tuple[int, ...]:
        """Rank a level against those near it."""
        signs = self.sills, self.spaces, self.slabs, self.wall_feet
        return tuple(_count(each, level.height, 0.1) for each in signs)

    def is_used(self, level: Level) -> bool:
        """Tell whether a door, or a stair and something to stand on, is at this level."""
        rises = self.climb_tops - level.height
        arrives = ((rises > -NEAR) & (rises < _HANDRAIL)).any()
        is_climbed_to = arrives or _count(self.climb_feet, level.height)
        is_a_room = _count(self.spaces, level.height) and self._walls_through(level).any()
        has_doors = _count(self.sills, level.height)
        return bool(has_doors or is_a_room or (is_climbed_to and self._has_footing(level)))

    def is_walled(self, level: Level) -> bool:
        """Tell whether walls of a room's height stand at this level."""
        feet = self.wall_feet[self._walls_through(level)]
        return bool(_count(feet, level.height) or (len(feet) and self._has_footing(level)))

    def _walls_through(self, level: Level) -> Any:
        return (self.wall_feet < level.height + NEAR) & (self.wall_tops > level.height + _HEADROOM)

    def _has_footing(self, level: Level) -> bool:
        return bool(_count(self.slabs, level.height) or _count(self.spaces, level.height))


def _count(heights: Floats, height: float, within: float = NEAR) -> int:
    return int((np.abs(heights - height) <= within).sum())


def _storeys(model: Any, signs: _Signs) -> list[Level]:
    """Place the storeys by their placements or their stated elevations, whichever fit the walls."""
    from ifcopenshell.util import element, placement, unit

    scale = unit.calculate_unit_scale(model)

    def height_of(entity: Any) -> float:
        placed = getattr(entity, "ObjectPlacement", None)
        return float(placement.get_local_placement(placed)[2, 3]) * scale if placed else 0.0

    placed, stated = [], []
    for storey in model.by_type("IfcBuildingStorey"):
        height = height_of(storey)
        zero = height_of(element.get_aggregate(storey))
        elevation = height - zero if storey.Elevation is None else storey.Elevation * scale
        is_entrance = element.get_pset(storey, "Pset_BuildingStoreyCommon", "EntranceLevel") is True
        placed.append(Level(tidied(storey.Name or storey.LongName), height, elevation, is_entrance))
        stated.append(replace(placed[-1], height=zero + elevation))

    def fit(levels: list[Level]) -> int:
        return sum(any(abs(foot - s.height) <= NEAR for s in levels) for foot in signs.wall_feet)

    return max(placed, stated, key=fit)


def _named(levels: list[Level]) -> list[Level]:
    """Sort levels by height, and add that to each name that is missing or repeated."""
    uses = Counter(level.name for level in levels)
    return [
        level
        if level.name and uses[level.name] == 1
        else replace(level, name=f"{level.name or 'level'} at {round(level.height, 1) + 0:g} m")
        for level in sorted(levels, key=lambda level: level.height)
    ]
