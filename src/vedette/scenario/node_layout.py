"""The paper's model, for sites that are made of nodes: a look at each node in view."""

import copy
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, Self

import numpy as np
from scipy import sparse

from vedette import limits
from vedette.arrays import Ints, owners_of
from vedette.errors import InputError, blame
from vedette.game.exposure import Exposure
from vedette.game.network import Network, Paths
from vedette.game.race import Race
from vedette.game.route_sets import AllRoutes, RouteSet
from vedette.game.sensors import Sensor
from vedette.scenario.layout import Layout, Seen
from vedette.scenario.phrases import some_of
from vedette.scenario.routes import as_listed, generated, require_a_route, require_ends
from vedette.scenario.schema import Contest, GeneratedRoutes, RouteSpec
from vedette.scenario.spots import nodes_of
from vedette.sites.graph import GraphSite
from vedette.sites.site import NodeSite, Position

_CLEARLY_MORE = 1.25
_SHORTER = "Set a larger `site.cell_size`, or shorter ranges."


class NodeLayout(Layout):
    site: NodeSite

    def __init__(
        self,
        site: NodeSite,
        contest: Contest,
        look_every: float | None,
        look_seconds: float,
        where: Callable[..., str],
    ) -> None:
        spec = contest.intruder
        self.site, self.intruder, self.rules = site, spec, contest.rules
        self.look_metres = look_every or site.look_every
        self.look_seconds = look_seconds
        with blame(where("site")):
            arcs = site.arcs
        where = partial(where, "intruder")
        self.network = Network(
            arcs,
            nodes_of(spec.entries, site, partial(where, "entries")),
            nodes_of(spec.targets, site, partial(where, "targets")),
            site.directed,
            spec.step_cost,
            positions=site.positions,
        )
        self._run(contest.race)
        require_a_route(self, where("targets"))
        self._listed = self._paths(where)

    def places(self, nodes: Ints) -> list[Any]:
        return self.site.places(nodes)

    def mount(self, place: Any) -> Position | None:
        return self.site.mount(place)

    def zone(self, spots: list[Any], where: Callable[..., str]) -> Ints:
        return nodes_of(spots, self.site, where)

    def require_affordable(self, sensors: Sequence[Sensor]) -> None:
        in_range = 0.0
        for sensor in sensors:
            if sensor.position is not None and sensor.reach:
                overlap = max(1.0, sum(way.fov or 0.0 for way in sensor.orientations) / 360)
                in_range += overlap * self.site.count_near(sensor.position, sensor.reach)
                limits.require_at_most(in_range, limits.COVERED_NODES, "nodes in range", _SHORTER)

    def seen_by(self, sensor: Sensor) -> list[Seen]:
        sighting, steps = None, None
        if sensor.position is not None and sensor.reach:
            sighting = self.site.sight(sensor.position, sensor.reach)
            if self._counts_metres_of_a_graph and isinstance(self.site, GraphSite):
                steps = self.site.steps_near(sensor.position, sensor.reach)
        rows, network = [], self.network
        masked = network.race.can_be_lost and not self.late_by_route
        for way in sensor.orientations:
            if way.heading is not None and sighting is not None:
                nodes, shares = sighting.seen_by(way)
                if steps and (excess := steps.overstatement(way, nodes, shares)) > _CLEARLY_MORE:
                    shares = (np.ones(len(nodes)) if shares is None else shares) / excess
            else:
                nodes, shares = np.empty(0, np.int32) if way.zone is None else way.zone, None
            if self._shares_of_a_look is not None:
                shares = self._shares_of_a_look[nodes] * (1.0 if shares is None else shares)
            if masked:
                in_time = network.race.in_time(network.time_left[nodes])
                nodes, shares = nodes[in_time], None if shares is None else shares[in_time]
            rows.append(Seen(nodes, shares))
        return rows

    def findings(self, sensors: tuple[Sensor, ...]) -> list[str]:
        if not self._counts_metres_of_a_graph:
            return []
        (start, heads, lengths), every = self.network.arcs, self.network.look_every or 1.0
        tails, longest = owners_of(start), dict[str, float]()
        for sensor in sensors:
            for zone in (way.zone for way in sensor.orientations if way.zone is not None):
                into = np.isin(heads, zone)
                alone = into & ~np.isin(heads, heads[into & np.isin(tails, zone)])
                if (metres := lengths[alone].max(initial=0.0)) > _CLEARLY_MORE * every:
                    longest[sensor.name] = max(longest.get(sensor.name, 0.0), metres)
        if not longest:
            return []
        return [
            f"A lone node that {some_of(list(map(repr, longest)))} `covers` counts as the whole "
            f"step into it, up to {max(longest.values()):,.3g} m in view. If only the spot is "
            f"seen, the site looks safer than it is: set `site.cell_size: {every:g}`."
        ]

    @property
    def _counts_metres_of_a_graph(self) -> bool:
        """Its nodes then only stand in for its edges."""
        return (
            self.rules > 1 and self.site.look_every is not None and isinstance(self.site, GraphSite)
        )

    def routes(self, exposure: Exposure) -> RouteSet:
        if self._listed is None:
            return AllRoutes(exposure)
        return as_listed(self.intruder, exposure, self._listed)

    def why_apart(self, some: Ints, others: Ints) -> str | None:
        return self.site.why_apart(some, others)

    def ends_named(self, nodes: Ints, *, entries: bool) -> str:
        return some_of(self.places(nodes[:5]), len(nodes))

    def nodes_at(self, places: Sequence[Any]) -> Ints:
        return np.array([self.site.node_at(place) for place in places], np.int32)

    def with_race(self, race: Race) -> Self:
        other = copy.copy(self)
        other._run(race)
        return other

    def _run(self, race: Race) -> None:
        """Sets all that depends on the intruder's pace and the guards'."""
        self.network = replace(self.network, race=race, delays=self.site.delays(race.speed))
        self.network = replace(self.network, look_every=self.look_every)
        self.late_by_route = race.can_be_lost and self.intruder.routes != "all"
        self._shares_of_a_look = None
        if self.look_seconds and self.look_metres is None:
            # A node is a whole look only if even the shortest step into it takes long enough.
            self._shares_of_a_look = np.ones(self.network.size)
            seconds = self.network.arcs.length / race.speed
            np.minimum.at(
                self._shares_of_a_look, self.network.arcs.other, seconds / self.look_seconds
            )

    def passing(
        self, path: Ints, sensors: Sequence[Sensor], timely: sparse.csr_array
    ) -> tuple[sparse.csr_array, list[tuple[int, str]]]:
        waits = self.network.waits(Paths.of([path])).tolist()
        crossed = [
            (at, f"Is delayed for {wait:.3g} s") for at, wait in enumerate(waits) if wait > 1e-9
        ]
        if not self.network.race.can_be_lost:
            return timely, crossed
        return sparse.csr_array(self.untimed().exposure_of(sensors).sightings(path)), crossed

    def _paths(self, where: Callable[..., str]) -> Paths | None:
        routes = self.intruder.routes
        if routes == "all":
            return None
        if isinstance(routes, GeneratedRoutes):
            return generated(routes, self.network, where("routes"))
        paths = []
        for index, route in enumerate(routes):
            with blame(where("routes", index, "nodes")):
                paths.append(self._path(route))
        return Paths.of(paths)

    def _path(self, route: RouteSpec) -> Ints:
        path, network = self.site.route_along(route.nodes), self.network
        require_ends(route, path[0] in network.entries, path[-1] in network.targets)
        broken = np.flatnonzero(np.isnan(network.steps(Paths.of([path]))))
        if len(broken):
            here, there = self.places(path[broken[0] - 1 : broken[0] + 1])
            raise InputError(
                f"no single step leads from {here} to {there}. List every place between."
            )
        return path
