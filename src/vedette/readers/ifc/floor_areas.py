"""Where a floor of a model can be walked on, and what its rooms are called."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from vedette.readers.ifc import slices
from vedette.readers.ifc.elements import ModelElement, ModelElements
from vedette.readers.ifc.floor_plans import CUTS, PITCHED, FloorPlan
from vedette.readers.ifc.levels import SAME_FLOOR
from vedette.readers.ifc.roles import CLIMBS
from vedette.readers.ifc.slices import bridged, filled, merged, polygons_in
from vedette.sites.floors import LinkEnd
from vedette.sites.site import Position

# All in metres.
DOORSTEP = 0.6
"""Of floor that is taken to lie on each side of a door."""
_STRIDE = 0.8
"""A narrower gap between two slabs, as under a doorway, is stepped over."""
_STEP = 0.15


@dataclass(eq=False)
class ModelFloor:
    """A floor's plan, and the ground that it stands on."""

    plan: FloorPlan
    modelled: Any
    """Where the model itself has a slab or a space, and no void."""
    area: Any
    """That, and wherever else there must be something to stand on. A shaft adds its own."""
    floorless_rooms: list[Any]
    """Those into which a door opens where the model has no floor."""
    labels: tuple[tuple[str, Position], ...]
    number: int = -1
    """Its place among the site's floors, once that is known. The ground floor's is 0."""

    @property
    def name(self) -> str:
        return self.plan.level.name

    @property
    def height(self) -> float:
        return self.plan.level.height

    @property
    def has_room(self) -> bool:
        """Whether there is anywhere to stand."""
        return not slices.grown(self.area.difference(self.plan.shut), -_STRIDE / 4).is_empty

    def end_at(self, point: Any) -> LinkEnd:
        return LinkEnd(self.number, (point.x, point.y))


def floor_of(plan: FloorPlan, elements: ModelElements) -> ModelFloor:
    height = plan.level.height
    low, high = height - SAME_FLOOR, height + SAME_FLOOR
    slabs = [_flat(slab, low, high) for slab in elements.between(low, high, "slab", "roof")]
    landings = [
        _flat(climb, height - _STEP, height + _STEP)
        for climb in elements.between(low, high, *CLIMBS)
    ]
    spaces = [space for space in elements.of("space") if low <= space.bottom <= high]
    decked = merged([*slabs, *landings])
    voids = merged(filled(slab).difference(slab) for slab in slabs).difference(decked)
    modelled = bridged(merged([decked, *(space.footprint for space in spaces)]), _STRIDE)
    modelled = merged([modelled.difference(voids)])

    floorless = []
    if spaces or any(slab.area for slab in slabs):
        floorless = _floorless_rooms(plan, modelled)
        assumed = merged(floorless).difference(voids)
    elif plan.indoors.area > plan.closed.convex_hull.area / 2:
        assumed = plan.indoors
    else:
        assumed = plan.closed.convex_hull
    footing = merged([modelled, assumed])
    doorsteps = (door.block(DOORSTEP) for door in plan.doors)
    parts = polygons_in(bridged(merged([footing, plan.closed, *doorsteps]), _STEP))
    area = merged(parts[shapely.intersects(parts, footing)]).simplify(0.002)
    labels = tuple(
        (space.name, slices.middle_of(space.footprint).coords[0])
        for space in spaces
        if space.name and space.footprint.area
    )
    return ModelFloor(plan, modelled, area, floorless, labels)


def _flat(element: ModelElement, low: float, high: float) -> Any:
    """Give the ground that an element covers, between two heights, with faces fit to walk on."""
    triangles = element.triangles
    return slices.shadow(triangles[np.abs(slices.upwardness(triangles)) >= PITCHED], low, high)


def _floorless_rooms(plan: FloorPlan, modelled: Any) -> list[Any]:
    doors = [door for door in plan.doors if abs(door.element.bottom - plan.level.height) < CUTS[1]]
    sides = [side for door in doors for side in door.sides(DOORSTEP)]
    unfloored = shapely.MultiPoint([side for side in sides if not modelled.intersects(side)])
    return [room for room in plan.rooms if room.intersects(unfloored)]
