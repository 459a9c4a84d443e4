"""The ground that a list of places and regions means on a measured site."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import shapely

from vedette.arrays import Floats, Ints
from vedette.errors import InputError, blame
from vedette.geometry.lines import polylines_of
from vedette.geometry.measured_site import MeasuredSite
from vedette.geometry.mesh import Mesh
from vedette.geometry.walking import boundary_of, polygon_of, require_no_building, standing_at
from vedette.scenario.schema import Region
from vedette.sites.floors import Floors
from vedette.sites.site import corners_of

_TOUCHING = 1e-6
_NEARLY = 0.01


class RouteEnd(NamedTuple):
    """One entry or target."""

    written: Any
    floor: int
    shape: Any
    """As the user drew it, in metres."""
    ground: Any
    """The walkable ground that it stands for."""

    def nodes_on(self, mesh: Mesh) -> Ints:
        """Find its nodes on the mesh of its own floor."""
        ground = self.ground.buffer(_TOUCHING, quad_segs=2)
        low, high = np.reshape(ground.bounds, (2, 2))
        near = np.flatnonzero(((mesh.points >= low) & (mesh.points <= high)).all(axis=1))
        shapely.prepare(ground)
        return np.asarray(near[shapely.contains_xy(ground, *mesh.points[near].T)])


@dataclass(frozen=True, eq=False)
class RouteEnds:
    """All entries, or all targets, in the order written."""

    each: list[RouteEnd]

    def on(self, floor: int) -> list[RouteEnd]:
        return [end for end in self.each if end.floor == floor]

    def points_on(self, floor: int) -> Floats:
        """Give the single points among them, at each of which a mesh needs a node."""
        parts = shapely.get_parts(self._grounds_on(floor))
        parts = shapely.get_parts(parts)
        return np.asarray(shapely.get_coordinates(parts[shapely.get_dimensions(parts) == 0]))

    def guides_on(self, floor: int) -> Any:
        """Give their lines and outlines, along which a mesh needs nodes."""
        return shapely.GeometryCollection(list(polylines_of(self._grounds_on(floor))[0]))

    def holds(self, floor: int, metres: Floats) -> bool:
        shapes = [shape for end in self.on(floor) for shape in (end.shape, end.ground)]
        return bool(shapely.dwithin(shapes, shapely.Point(metres), _NEARLY).any())

    def _grounds_on(self, floor: int) -> list[Any]:
        return [end.ground for end in self.on(floor)] or [shapely.Polygon()]


def route_ends_of(
    spots: list[Any], floors: Floors[MeasuredSite], where: Callable[..., str]
) -> RouteEnds:
    """Find the ground that each entry or target stands for."""
    ends = []
    for index, written in enumerate(spots):
        with blame(where(index)):
            floor, spot = floors.locate(written)
            site = floors[floor]
            if (shape := region_of(spot, site)) is None:
                shape = shapely.Point(site.point_at(spot))
                ground = shapely.multipoints(standing_at(site, spot))
            else:
                ground = _walkable_within(shape, site)
            ends.append(RouteEnd(written, floor, shape, ground))
    return RouteEnds(ends)


def area_of(spots: list[Any], site: MeasuredSite, where: Callable[..., str]) -> Any:
    """Join the regions that `covers` lists into one area."""
    areas = []
    for index, spot in enumerate(spots):
        with blame(where(index)):
            areas.append(region_of(spot, site))
            if areas[-1] is None or not areas[-1].area:
                raise InputError(
                    "looks come from metres walked in view, so on a measured site `covers` needs "
                    "a `rectangle` or `polygon`. For a door contact, use `watches`."
                )
    parts = shapely.get_parts(shapely.get_parts(areas))
    return shapely.union_all(parts[shapely.area(parts) > 0]) if areas else shapely.Polygon()


def region_of(spot: Any, site: MeasuredSite) -> Any:
    """Turn a region into a shape in metres. Give None for a single place."""
    if isinstance(spot, str) and spot == "boundary":
        return boundary_of(site, "all")
    if not isinstance(spot, Region):
        return None
    if spot.rectangle:
        return polygon_of(site, corners_of(site, *spot.rectangle))
    if spot.polygon:
        return polygon_of(site, spot.polygon)
    return boundary_of(site, spot.boundary or "all")


def _walkable_within(region: Any, site: MeasuredSite) -> Any:
    # A hair wider, since a line along the site's own edge is only just on the floor.
    ground = region.buffer(_TOUCHING / 10, join_style="mitre", cap_style="square")
    ground = ground.intersection(site.walkable)
    if ground.is_empty:
        require_no_building(site, region, "this region")
        raise InputError("no walkable place lies in this region. Widen it, or name places instead.")
    return ground
