"""The nodes that a list of places and regions means."""

from collections.abc import Callable
from typing import Any

import numpy as np

from vedette.arrays import Ints
from vedette.errors import InputError, blame
from vedette.scenario.schema import Region
from vedette.sites import regions
from vedette.sites.graph import GraphSite
from vedette.sites.site import Site


def nodes_of(spots: list[Any], site: Site, where: Callable[..., str]) -> Ints:
    found: list[Ints] = [np.empty(0, np.int32)]
    for index, spot in enumerate(spots):
        with blame(where(index)):
            found.append(_nodes(spot, site))
    return np.unique(np.concatenate(found)).astype(np.int32)


def _nodes(spot: Any, site: Site) -> Ints:
    is_node = isinstance(site, GraphSite) and site.has_id(spot)
    if isinstance(spot, str) and spot == "boundary" and not is_node:
        spot = Region(boundary="all")
    if not isinstance(spot, Region):
        return np.array([site.node_at(spot)])
    if spot.rectangle:
        nodes = regions.in_rectangle(site, *spot.rectangle)
    elif spot.polygon:
        nodes = regions.in_polygon(site, spot.polygon)
    else:
        nodes = regions.on_boundary(site, spot.boundary or "all")
    if not len(nodes):
        for corner in spot.rectangle or spot.polygon or ():
            if not site.holds(site.metres_of(corner)):
                raise site.off_site(corner)
        raise InputError("no walkable place lies in this region. Widen it, or name places instead.")
    return nodes
