"""The nodes that a scenario's places and regions stand for, on a grid or a graph."""

from collections.abc import Callable
from typing import Any

import numpy as np

from vedette.arrays import Ints
from vedette.errors import InputError, blame
from vedette.scenario.schema import Region
from vedette.sites.floors import Floors
from vedette.sites.site import NodeSite, corners_of, in_polygon, on_boundary


def nodes_of(spots: list[Any], site: NodeSite, where: Callable[..., str]) -> Ints:
    found: list[Ints] = [np.empty(0, np.int32)]
    for index, spot in enumerate(spots):
        with blame(where(index)):
            found.append(_nodes(spot, site))
    return np.unique(np.concatenate(found)).astype(np.int32)


def spread_over(spot: Any, spacing: float, site: NodeSite) -> Ints:
    """Pick nodes of a region or along the "walls", about `spacing` apart."""
    from scipy.spatial import KDTree

    nodes = site.beside_walls() if spot == "walls" else nodes_of([spot], site, _this_region)
    points = site.coordinates()[nodes]
    tree = KDTree(points)
    free = np.ones(len(points), bool)
    reach = spacing * (1 - 1e-6)
    taken = []
    for at, point in enumerate(points):
        if free[at]:
            taken.append(at)
            # One that is near, but behind a wall, is still worth having.
            near = np.array(tree.query_ball_point(point, reach))
            free[near[np.isin(nodes[near], site.sight(tuple(point), reach).nodes)]] = False
    return nodes[taken]


def _this_region(*_: object) -> str:
    return "this region"


def _nodes(spot: Any, site: NodeSite) -> Ints:
    _, spot = Floors((site,)).locate(spot)  # It refuses the name of a floor.
    if isinstance(spot, str) and spot == "boundary" and not site.has_id(spot):
        spot = Region(boundary="all")
    if not isinstance(spot, Region):
        return np.array([site.node_at(spot)])
    if spot.rectangle:
        nodes = in_polygon(site, corners_of(site, *spot.rectangle))
    elif spot.polygon:
        nodes = in_polygon(site, spot.polygon)
    else:
        nodes = on_boundary(site, spot.boundary or "all")
    if not len(nodes):
        for corner in spot.rectangle or spot.polygon or ():
            if not site.holds(site.metres_of(corner)):
                raise site.off_site(corner)
        raise InputError("no walkable place lies in this region. Widen it, or name places instead.")
    return nodes
