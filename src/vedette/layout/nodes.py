"""The layout of a grid or a graph. It is the paper's model: a look at each node in view."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, Self

import numpy as np
from scipy import sparse

from vedette import limits
from vedette.arrays import Floats, Ints, owners_of
from vedette.errors import InputError, blame
from vedette.findings import Finding, warning
from vedette.game.network import Network, Paths
from vedette.game.race import Race
from vedette.game.sensors import Sensor
from vedette.layout.layout import Layout, Seen, metres_per_look, require_ends
from vedette.layout.node_regions import nodes_of, spread_over
from vedette.layout.walks import CRAWL, WalkSteps, named_nodes, nearest_nodes, shares_in_time
from vedette.phrases import some_of
from vedette.scenario.schema import GameSpec, GeneratedRoutes, RouteSpec
from vedette.scenario.version_1 import Rules
from vedette.sites.floors import Floors
from vedette.sites.graph import GraphSite
from vedette.sites.site import NodeSite, Position

_CLEARLY_MORE = 1.25
_SHORTER = "Set a larger `site.cell_size`, or shorter ranges."


@dataclass(frozen=True, eq=False, repr=False)
class NodeLayout(Layout):
    floors: Floors[NodeSite]

    @classmethod
    def of(
        cls,
        site: NodeSite,
        spec: GameSpec,
        rules: Rules,
        look_every: float | None,
        look_seconds: float,
        where: Callable[..., str],
    ) -> Self:
        with blame(where("site")):
            arcs = site.arcs
        intruder = spec.intruder
        network = Network(
            arcs,
            nodes_of(intruder.entries, site, partial(where, "intruder", "entries")),
            nodes_of(intruder.targets, site, partial(where, "intruder", "targets")),
            site.directed,
            intruder.step_cost,
            positions=site.positions,
        )
        look_metres = look_every or site.look_every
        layout = cls(Floors((site,)), network, intruder, rules, None, look_metres, look_seconds)
        layout = layout.with_race(spec.race)
        layout.require_a_route(where("intruder", "targets"))
        return replace(layout, listed=layout._listed_paths(partial(where, "intruder", "routes")))

    @property
    def site(self) -> NodeSite:
        return self.floors[0]

    @property
    def late_by_route(self) -> bool:
        return self.network.race.can_be_lost and self.intruder.routes != "all"

    def places(self, nodes: Ints) -> list[Any]:
        return self.site.places(nodes)

    def nodes_at(self, places: Sequence[Any]) -> Ints:
        return np.array([self.site.node_at(place) for place in places], np.int32)

    def ends_among(self, nodes: Ints, *, entries: bool) -> list[Any]:
        return self.places(nodes)

    def why_apart(self, some: Ints, others: Ints) -> str | None:
        return self.site.why_apart(some, others)

    def mount(self, place: Any, floor: int) -> Position | None:
        return self.site.mount(place)

    def mounts_in(self, spot: Any, spacing: float, where: str, floor: int) -> list[Any]:
        places = self.places(spread_over(spot, spacing, self.site))
        return [list(place) if isinstance(place, tuple) else place for place in places]

    def zone(self, spots: list[Any], where: Callable[..., str], floor: int) -> Ints:
        return nodes_of(spots, self.site, where)

    def require_affordable(self, sensors: Sequence[Sensor]) -> None:
        in_range = 0.0
        for sensor in sensors:
            if sensor.position is not None and sensor.reach:
                overlap = max(1.0, sum(way.fov or 0.0 for way in sensor.orientations) / 360)
                in_range += overlap * self.site.count_near(sensor.position, sensor.reach)
                limits.require_at_most(in_range, limits.COVERED_NODES, "nodes in range", _SHORTER)

    def seen_by(self, sensor: Sensor) -> list[Seen]:
        return [self._in_time(self._at_speed(seen)) for seen in self._in_view(sensor)]

    def findings(self, sensors: tuple[Sensor, ...]) -> list[Finding]:
        if self._streets is None:
            return []
        every = self.network.look_every or 1.0
        longest = {sensor.name: self._longest_lone_step(sensor) for sensor in sensors}
        names = [name for name, metres in longest.items() if metres > _CLEARLY_MORE * every]
        if not names:
            return []
        text = (
            f"A lone node that {some_of(list(map(repr, names)))} `covers` counts as the whole "
            f"step into it, up to {max(longest.values()):,.3g} m in view."
        )
        cure = (
            "If only the spot is seen, the site looks safer than it is: "
            f"set `site.cell_size: {every:g}`."
        )
        return [warning("lone-node", None, text, cure, sensors=names)]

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

    def walked(
        self, legs: Sequence[tuple[Sequence[Any], Floats]], sensors: Sequence[Sensor]
    ) -> list[WalkSteps]:
        crawling = self.with_race(CRAWL)
        watchers = crawling.exposure_of(sensors).watchers
        return [crawling._steps(places, times, watchers) for places, times in legs]

    def with_race(self, race: Race) -> Self:
        network = replace(
            self.network,
            race=race,
            delays=self.site.delays(race.speed),
            look_every=metres_per_look(self.look_metres, self.look_seconds, race),
        )
        return replace(self, network=network)

    @property
    def _streets(self) -> GraphSite | None:
        """The site, if it is a graph whose nodes only stand in for the metres of its edges."""
        by_the_metre = self.rules.walks_streets and self.site.look_every is not None
        return self.site if by_the_metre and isinstance(self.site, GraphSite) else None

    def _in_view(self, sensor: Sensor) -> list[Seen]:
        sighting = steps = None
        if sensor.position is not None and sensor.reach:
            sighting = self.site.sight(sensor.position, sensor.reach)
            if self._streets is not None:
                steps = self._streets.steps_near(sensor.position, sensor.reach)
        rows = []
        for way in sensor.orientations:
            if way.heading is None or sighting is None:
                rows.append(Seen(np.empty(0, np.int32) if way.zone is None else way.zone, None))
                continue
            nodes, shares = sighting.seen_by(way)
            if steps and (excess := steps.overstatement(way, nodes, shares)) > _CLEARLY_MORE:
                shares = (np.ones(len(nodes)) if shares is None else shares) / excess
            rows.append(Seen(nodes, shares))
        return rows

    def _at_speed(self, seen: Seen) -> Seen:
        """Cut down the looks at nodes that the intruder passes in less than `look_seconds`."""
        if not self.look_seconds or self.look_metres is not None:
            return seen
        shares = self._shares_of_a_look[seen.columns]
        return Seen(seen.columns, shares if seen.weights is None else shares * seen.weights)

    @cached_property
    def _shares_of_a_look(self) -> Floats:
        """A node is a whole look only if even the shortest step into it takes long enough."""
        arcs = self.network.arcs
        seconds = arcs.length / self.network.race.speed
        shares = np.ones(self.network.size)
        np.minimum.at(shares, arcs.other, seconds / self.look_seconds)
        return shares

    def _in_time(self, seen: Seen) -> Seen:
        race = self.network.race
        if not race.can_be_lost or self.late_by_route:
            return seen
        kept = race.in_time(self.time_left[seen.columns])
        return Seen(seen.columns[kept], None if seen.weights is None else seen.weights[kept])

    def _longest_lone_step(self, sensor: Sensor) -> float:
        """Measure the longest step into a node that it `covers` without any of its neighbours."""
        _, heads, lengths = self.network.arcs
        longest = 0.0
        for zone in (way.zone for way in sensor.orientations if way.zone is not None):
            into = np.isin(heads, zone)
            alone = into & ~np.isin(heads, heads[into & np.isin(self._tails, zone)])
            longest = max(longest, lengths[alone].max(initial=0.0))
        return longest

    @cached_property
    def _tails(self) -> Ints:
        return owners_of(self.network.arcs.start)

    def _steps(self, places: Sequence[Any], times: Floats, watchers: sparse.csr_array) -> WalkSteps:
        if all(isinstance(place, list) for place in places):
            nodes, times = nearest_nodes(self.site, places, times)
            points = self.site.coordinates()[nodes]
            lengths = np.hypot(*np.diff(points, axis=0, prepend=points[:1]).T)
        else:
            nodes, times = named_nodes(self.site, places, times)
            lengths = np.nan_to_num(self.network.steps(Paths.of([nodes])))
        by_distance = self.network.looks(lengths)
        paced = by_distance * shares_in_time(by_distance, times, self.look_seconds)
        looks = sparse.diags_array(paced) @ watchers[nodes]
        return WalkSteps(times, sparse.csc_array(looks), np.ones(len(nodes), bool))

    def _listed_paths(self, where: Callable[..., str]) -> Paths | None:
        routes = self.intruder.routes
        if routes == "all":
            return None
        if isinstance(routes, GeneratedRoutes):
            return self.generated_routes(routes, where())
        paths = []
        for index, route in enumerate(routes):
            with blame(where(index, "nodes")):
                paths.append(self._path(route))
        return Paths.of(paths)

    def _path(self, route: RouteSpec) -> Ints:
        network = self.network
        path = self.site.route_along(route.nodes)
        require_ends(route, path[0] in network.entries, path[-1] in network.targets)
        broken = np.flatnonzero(np.isnan(network.steps(Paths.of([path]))))
        if len(broken):
            here, there = self.places(path[broken[0] - 1 : broken[0] + 1])
            raise InputError(
                f"no single step leads from {here} to {there}. List every place between."
            )
        return path
