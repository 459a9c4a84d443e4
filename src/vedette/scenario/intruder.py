"""From the intruder as written to a network and, if they are limited, a list of routes."""

import logging
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from vedette.arrays import Ints
from vedette.errors import InputError, blame
from vedette.game.generate import generate_routes
from vedette.game.model import Ground
from vedette.game.network import Network, Paths
from vedette.game.routes import Routes
from vedette.scenario.schema import GeneratedRoutes, IntruderSpec, RouteSpec
from vedette.scenario.spots import nodes_of
from vedette.sites.grid import GridSite
from vedette.sites.site import Site

log = logging.getLogger(__name__)


def walkable_network(
    spec: IntruderSpec, site: Site, look_every: float | None, where: Callable[..., str]
) -> Network:
    network = Network(
        site.arcs,
        nodes_of(spec.entries, site, partial(where, "entries")),
        nodes_of(spec.targets, site, partial(where, "targets")),
        site.directed,
        spec.step_cost,
        look_every or site.look_every,
        site.positions,
    )
    if not np.isfinite(network.lightest_route(np.zeros(network.size))[1]):
        cure = closed_door(site, network.entries, network.targets) or (
            "Move them to places that connect, and mind any one-way edges."
            if site.directed
            else "Move them to places that connect, or open a way between them."
        )
        raise InputError(f"{where('targets')}: no route leads from an entry to a target. {cure}")
    return network


def closed_door(site: Site, some: Ints, others: Ints) -> str | None:
    """The cure, if these nodes are apart only because resampling thickened the walls."""
    if not isinstance(site, GridSite) or site.finer is None:
        return None
    from scipy import ndimage

    fine = site.finer
    regions, _ = ndimage.label(fine.free)

    def regions_of(nodes: Ints) -> set[int]:
        cells = (fine.cell_at(point) for point in site.positions[nodes[:: len(nodes) // 2000 + 1]])
        return {regions[cell[::-1]] for cell in cells if fine.is_free(cell)}

    if not regions_of(some) & regions_of(others):
        return None
    return (
        f"The map itself has a way, but cells of {site.cell_size:g} m close a door on it. "
        "Set a smaller `site.cell_size`: under half the narrowest door's width."
    )


def listed_routes(
    spec: IntruderSpec, site: Site, ground: Ground, where: Callable[..., str]
) -> Routes | None:
    if spec.routes == "all":
        return None
    if isinstance(spec.routes, GeneratedRoutes):
        routes = ground.walk(generate_routes(ground.network, spec.routes.count, spec.routes.seed))
        if len(routes) < spec.routes.count:
            log.warning(f"{where('routes')}: found only {len(routes)} distinct routes.")
    else:
        paths = []
        for index, route in enumerate(spec.routes):
            with blame(where("routes", index, "nodes")):
                paths.append(_path(route, site, ground.network))
        routes = ground.walk(Paths.of(paths))
        stated = np.array([route.cost for route in spec.routes], float)
        costs = np.where(np.isnan(stated), routes.costs, stated)
        routes = replace(routes, costs=costs, names=tuple(route.name for route in spec.routes))
    return routes


def _path(route: RouteSpec, site: Site, network: Network) -> Ints:
    path = site.route_along(route.nodes)
    if path[0] not in network.entries:
        raise InputError(f"it starts at {route.nodes[0]}, which is no entry. Add it to `entries`.")
    if path[-1] not in network.targets:
        raise InputError(f"it ends at {route.nodes[-1]}, which is no target. Add it to `targets`.")
    broken = np.flatnonzero(np.isnan(network.steps(Paths.of([path]))))
    if len(broken):
        here, there = site.places(path[broken[0] - 1 : broken[0] + 1])
        raise InputError(f"no single step leads from {here} to {there}. List every place between.")
    return path
