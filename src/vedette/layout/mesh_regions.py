"""The ground that a list of places and regions means on a measured site."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import shapely

from vedette.arrays import Floats, Ints
from vedette.errors import InputError, blame
from vedette.geometry.lines import polylines_of
from vedette.geometry.measured_site import MeasuredSite
from vedette.geometry.mesh import Mesh, obstacle_buckets, steps_are_clear
from vedette.geometry.walking import boundary_of, polygon_of, standing_at
from vedette.layout.layout import require_ends
from vedette.scenario.schema import Region, RouteSpec
from vedette.sites.site import corners_of

_TOUCHING = 1e-6
_ROUNDING = 5e-4
"""Metres, by which a route that Vedette wrote may be off the floor."""
_NEARLY = 0.01


@dataclass(frozen=True, eq=False)
class RouteEnds:
    """Entries or targets. Each list has an element for each that the user wrote."""

    written: list[Any]
    shapes: list[Any]
    """As the user drew them, in metres."""
    grounds: list[Any]
    """The floor that each stands for."""

    @cached_property
    def points(self) -> Floats:
        parts = shapely.get_parts(shapely.get_parts(self.grounds))
        return np.asarray(shapely.get_coordinates(parts[shapely.get_dimensions(parts) == 0]))

    @cached_property
    def guides(self) -> Any:
        return shapely.GeometryCollection(list(polylines_of(self.grounds)[0]))

    def nodes_of(self, index: int, mesh: Mesh) -> Ints:
        """Find the mesh's nodes on the ground of the end with this index."""
        ground = self.grounds[index].buffer(_TOUCHING, quad_segs=2)
        low, high = np.reshape(ground.bounds, (2, 2))
        near = np.flatnonzero(((mesh.points >= low) & (mesh.points <= high)).all(axis=1))
        shapely.prepare(ground)
        return np.asarray(near[shapely.contains_xy(ground, *mesh.points[near].T)])

    def nodes_on(self, mesh: Mesh) -> Ints:
        return np.unique(
            np.concatenate([self.nodes_of(at, mesh) for at in range(len(self.shapes))])
        )

    def holds(self, metres: Floats) -> bool:
        return bool(
            shapely.dwithin(self.shapes + self.grounds, shapely.Point(metres), _NEARLY).any()
        )


def route_ends_of(spots: list[Any], site: MeasuredSite, where: Callable[..., str]) -> RouteEnds:
    """Find the ground that each entry or target stands for."""
    shapes = []
    grounds = []
    for index, spot in enumerate(spots):
        with blame(where(index)):
            region = region_of(spot, site)
            if region is None:
                shapes.append(shapely.Point(site.point_at(spot)))
                grounds.append(shapely.multipoints(standing_at(site, spot)))
                continue
            shapes.append(region)
            grounds.append(_floor_within(region, site))
    return RouteEnds(spots, shapes, grounds)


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


def waypoints_of(
    route: RouteSpec, site: MeasuredSite, entries: RouteEnds, targets: RouteEnds
) -> Floats:
    """Find a listed route's corners in metres. It runs straight from each to the next."""
    line = np.array([site.point_at(place) for place in route.nodes])
    require_ends(route, entries.holds(line[0]), targets.holds(line[-1]))
    points = shapely.points(line)
    touching = ~shapely.dwithin(site.floor, points, _ROUNDING)
    # An end on a door's line stands on the near side, unless it comes in from the site's edge.
    ends = points[[0, -1]]
    on_a_gate = ~shapely.dwithin(site.floor_between_gates, ends, _ROUNDING)
    touching[[0, -1]] |= on_a_gate & ~shapely.dwithin(site.extent.boundary, ends, _ROUNDING)
    for at in np.flatnonzero(touching):
        sides = standing_at(site, route.nodes[at])
        beside = line[at - 1 if at else min(1, len(line) - 1)]
        line[at] = sides[np.hypot(*(sides - beside).T).argmin()]
    if len(blocked := np.flatnonzero(~steps_are_clear(obstacle_buckets(site), line))):
        here, there = route.nodes[blocked[0] : blocked[0] + 2]
        raise InputError(
            f"a wall is in the way from {here} to {there}, for an intruder {site.width:g} m wide. "
            "Add a place between them."
        )
    return line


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


def _floor_within(region: Any, site: MeasuredSite) -> Any:
    # A hair wider, since a line along the site's own edge is only just on the floor.
    ground = region.buffer(_TOUCHING / 10, join_style="mitre", cap_style="square")
    ground = ground.intersection(site.floor)
    if ground.is_empty:
        raise InputError("no walkable place lies in this region. Widen it, or name places instead.")
    return ground
