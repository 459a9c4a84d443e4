"""A building model as the grounds of a site's floors, and the links between them."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import shapely

from vedette import limits
from vedette.arrays import Floats
from vedette.errors import InputError, blame
from vedette.geometry.measured_site import DrawingUnit, Ground
from vedette.readers.ifc import account
from vedette.readers.ifc.climbs import find_climbs, links_of
from vedette.readers.ifc.elements import ModelElements, read_elements
from vedette.readers.ifc.floor_areas import ModelFloor, floor_of
from vedette.readers.ifc.floor_plans import floor_plans
from vedette.readers.ifc.levels import find_levels
from vedette.readers.ifc.model_file import SMALLER, length_unit_of, open_model
from vedette.readers.ifc.outdoors import ground_floor, open_edges
from vedette.readers.ifc.shafts import find_shafts
from vedette.sites.floors import Link
from vedette.sites.frames import FlatFrame, corners_around

_DEFAULT_MARGIN = 5.0
"""Metres of ground around the building."""


def read_ifc_site(path: Path, margin: float | None) -> tuple[dict[str, Ground], list[Link]]:
    """Read each floor by its name: the ground floor, and then the others from the lowest up."""
    model = open_model(path)
    with blame(path):
        try:
            elements = read_elements(model)
            levels, unused_storeys = find_levels(model, elements)
            unit = length_unit_of(model)
        except (RuntimeError, AttributeError, TypeError, IndexError) as error:
            # A damaged record is only parsed once it is asked for, and may then hold anything.
            reason = str(error)[:100]
            raise InputError(f"its records are damaged ({reason}). Export it again.") from error
        floors = [floor_of(plan, elements) for plan in floor_plans(levels, elements)]
        unused_storeys += [floor.plan.level for floor in floors if not floor.has_room]
        if not (floors := [floor for floor in floors if floor.has_room]):
            raise InputError("it has no floor to stand on. Export it with its slabs or spaces.")
        ground = ground_floor(floors)
        ordered = [ground, *(floor for floor in floors if floor is not ground)]
        for number, floor in enumerate(ordered):
            floor.number = number
        links = _links(path, elements, floors, ground)
        corners = _corners(floors, links, _DEFAULT_MARGIN if margin is None else margin)
        top = max(wall.top for wall in elements.of("wall", "curtain"))
        grounds = {floor.name: _ground(floor, corners, top, unit, path) for floor in ordered}
    account.of_contents(path, elements, ordered, links)
    account.of_omissions(path, elements, unused_storeys)
    return grounds, links


def _links(
    path: Path, elements: ModelElements, floors: Sequence[ModelFloor], ground: ModelFloor
) -> list[Link]:
    where = str(path)
    edges = open_edges(floors, ground, elements, where)
    climbs = find_climbs(elements, floors)
    climbed = [links_of(climb, floors, where) for climb in climbs]
    lifts = {s: link for s in find_shafts(elements, floors, climbs) if (link := s.link(where))}
    links = [link for some in climbed for link in some]
    links += [*lifts.values(), *(edge.link for edge in edges if edge.link)]
    limits.require_at_most(len(links), limits.LINKS, "links", SMALLER)
    account.of_idle_climbs(path, [c for c, some in zip(climbs, climbed, strict=True) if not some])
    account.of_shafts(path, list(lifts), elements)
    account.of_open_edges(path, edges)
    return links


def _corners(floors: Sequence[ModelFloor], links: Sequence[Link], margin: float) -> Floats:
    """Give all floors the same rectangle, so that they lie over each other."""
    shapes: list[Any] = [shapely.Point(end.position) for link in links for end in link.ends]
    for floor in floors:
        shapes += [
            floor.modelled,
            floor.plan.closed,
            *(wall.shape for wall in floor.plan.broken_walls),
        ]
    return corners_around(shapely.total_bounds(shapes).round(2), margin)


def _ground(floor: ModelFloor, corners: Floats, top: float, unit: float, path: Path) -> Ground:
    extent = shapely.Polygon(corners)
    every = floor.plan.barriers(str(path), round(top - floor.height, 1))
    barriers = tuple(barrier for barrier in every if extent.intersects(barrier.shape))
    shapes = [floor.plan.solids, *(barrier.shape for barrier in barriers)]
    points = shapely.get_num_coordinates(shapes).sum()
    limits.require_at_most(points, limits.BARRIER_POINTS, f"points on {floor.name!r}", SMALLER)
    return Ground(
        FlatFrame(),
        corners,
        floor.plan.solids,
        barriers=barriers,
        is_a_plan=True,
        area=floor.area if floor.number else None,
        labels=floor.labels,
        drawing_unit=DrawingUnit(unit, stated=unit),
    )
