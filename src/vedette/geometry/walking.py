"""Where the intruder can stand, and the straight lines that it can walk."""

from typing import Any, NamedTuple

import numpy as np
import shapely

from vedette.arrays import Floats
from vedette.errors import InputError
from vedette.geometry.lines import pieces_of
from vedette.geometry.measured_site import MeasuredSite
from vedette.sites.frames import GeoFrame
from vedette.sites.site import Side

_ON_LINE = 0.01
"""Metres within which a place is right on a barrier's line."""
_INSIDE = 1e-6
"""Metres by which a place may miss a shape, for rounding."""
_FACING = 0.7
"""The cosine within which an edge faces a side. On a turned map, two may do so about equally."""
_ROUND_A_BUILDING = 1.0
"""Metres from its outline, beyond the intruder's own radius."""


class FreeGround(NamedTuple):
    """The `details` of an error about a place where nobody can stand: what to write instead.

    Each is as a scenario has an entry or a target, with its floor if that has a name.
    """

    nearest: Any
    """The nearest free place."""
    round_building: dict[str, Any] | None = None
    """If it is in a building on a map, the region that holds the ground round that building."""


def standing_at(site: MeasuredSite, place: Any) -> Floats:
    """Give a place as [point, 2] or, if it touches a barrier, the nearest floor on its side.

    A place right on a barrier's line gives both sides, which can only help the intruder.
    """
    metres = site.point_at(place)
    here = shapely.Point(metres)
    clear = site.walkable_between_gates
    if shapely.dwithin(clear, here, _INSIDE):
        return metres[None]
    if not site.solids.contains(here):
        around = here.buffer(site.width)
        lines = [barrier.shape for barrier in site.barriers if not barrier.is_area]
        walls = shapely.union_all(shapely.intersection([*lines, site.solids], around))
        rooms = shapely.get_parts(around.difference(walls.buffer(_INSIDE)))
        rooms = rooms[shapely.dwithin(rooms, here, _ON_LINE)]
        for ground in (clear, site.walkable):  # Between two gates there may be no room to spare.
            sides = shapely.intersection(rooms, ground)
            sides = sides[~shapely.is_empty(sides)]
            if len(sides):
                return np.asarray(shapely.get_coordinates(shapely.shortest_line(sides, here))[::2])
    if site.walkable.is_empty:
        raise InputError("no part of the site is wide enough for the intruder. Check its scale.")
    named = f"[{place[0]}, {place[1]}]"
    require_no_building(site, here, named)
    nearest = _nearest_free(site, here)
    fault = "is in a wall, or in a gap narrower than the intruder"
    if not shapely.dwithin(site.area, here, _ON_LINE):
        fault = "has no floor: it is in a void, or outside the outline"
    raise InputError(
        f"{named} {fault}. The nearest free place is {nearest}.",
        details=FreeGround(_as_a_place(site, nearest)),
    )


def require_no_building(site: MeasuredSite, shape: Any, named: str) -> None:
    """Refuse a point or a region in a building on a map, and offer the ground round that."""
    solids = shapely.get_parts(site.solids)
    met = solids[shapely.intersects(solids, shape)]
    if not (isinstance(site.frame, GeoFrame) and len(met)) or site.walkable.is_empty:
        return
    building = met[shapely.area(shapely.intersection(met, shape)).argmax()]
    reach = _ROUND_A_BUILDING + site.width / 2
    around = building.buffer(reach, join_style="mitre", mitre_limit=1.5).simplify(reach / 10)
    corners = site.frame.written(shapely.get_coordinates(around.exterior)[:-1])
    region: dict[str, Any] = {"polygon": [list(corner) for corner in corners]}
    if site.floor_name is not None:
        region["floor"] = site.floor_name
    nearest = _nearest_free(site, shape)
    raise InputError(
        f"{named} is in a building, which a map gives as solid. Use the ground round its outline "
        f"instead, or the nearest free place, {nearest}.",
        details=FreeGround(
            _as_a_place(site, nearest), region if around.intersects(site.walkable) else None
        ),
    )


def _nearest_free(site: MeasuredSite, shape: Any) -> list[float]:
    nearest = np.array(shapely.shortest_line(site.walkable, shape).coords[:1])
    return list(site.frame.written(nearest)[0])


def _as_a_place(site: MeasuredSite, point: list[float]) -> Any:
    return point if site.floor_name is None else {"floor": site.floor_name, "at": point}


def polygon_of(site: MeasuredSite, corners: list[Any]) -> Any:
    """Make a shape of these places. One that has no area is a line or a point, and serves too."""
    shape = shapely.make_valid(shapely.Polygon([site.metres_of(corner) for corner in corners]))
    if not shapely.dwithin(shape, site.extent, _INSIDE):
        raise site.off_site(corners[0])
    return shape


def boundary_of(site: MeasuredSite, side: Side) -> Any:
    """Give the edges of the site that face this side."""
    edges, outward = _outer_edges(site)
    if side != "all":
        toward = {"north": (0, 1), "east": (1, 0), "south": (0, -1), "west": (-1, 0)}[side]
        edges = edges[outward @ toward >= _FACING * np.hypot(*outward.T)]
    return shapely.multilinestrings(edges)


def _outer_edges(site: MeasuredSite) -> tuple[Floats, Floats]:
    """Give the edges [edge, 2, 2] round all that has a floor, and the way that each faces."""
    if site.ground.area is None:
        corners = site.outline()
        edges = np.stack([corners, np.roll(corners, -1, axis=0)], axis=1)
        return edges, edges.mean(axis=1) - corners.mean(axis=0)
    parts = shapely.orient_polygons(shapely.get_parts(site.area))
    rings = shapely.get_exterior_ring(parts[shapely.area(parts) > 0])
    edges = pieces_of(list(rings))[0].reshape(-1, 2, 2)
    return edges, (edges[:, 1] - edges[:, 0])[:, ::-1] * (1, -1)


def straightened(site: MeasuredSite, line: Floats, tolerance: float) -> Floats:
    """Simplify a line by Douglas and Peucker's method, with no shortcut that leaves the floor."""
    keep = np.zeros(len(line), bool)
    keep[[0, -1]] = True
    pending = [(0, len(line) - 1)]
    while pending:
        first, last = pending.pop()
        if last - first < 2:
            continue
        chord = shapely.LineString(line[[first, last]])
        gaps = shapely.distance(chord, shapely.points(line[first + 1 : last]))
        widest = gaps.max()
        may_leave_the_floor = widest > site.width / 200
        if widest > tolerance or (may_leave_the_floor and not _on_floor(site, chord)):
            middle = first + 1 + int(gaps.argmax())
            keep[middle] = True
            pending += [(first, middle), (middle, last)]
    return line[keep]


def _on_floor(site: MeasuredSite, chord: Any) -> bool:
    # A chord between two points of the floor's own edge is only just on it.
    return bool(site.walkable.covers(chord) or chord.difference(site.walkable).length < 1e-6)
