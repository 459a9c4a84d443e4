"""The layout of a measured site: a mesh over its floors, and the looks that each step gets."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from itertools import groupby, pairwise
from typing import Any, Self

import numpy as np
import shapely
from scipy import sparse

from vedette import findings, limits, phrases
from vedette.arrays import Floats, Ints
from vedette.errors import InputError, blame, suggest
from vedette.findings import Finding
from vedette.game.exposure import Exposure
from vedette.game.network import Paths
from vedette.game.race import Race
from vedette.game.sensors import Sensor
from vedette.game.shortest_paths import path_to_root
from vedette.geometry import mounting
from vedette.geometry.measured_site import MeasuredSite
from vedette.geometry.viewpoints import SensorViews, optics_of
from vedette.geometry.walking import straightened
from vedette.layout import mesh_checks
from vedette.layout.layout import Layout, Seen
from vedette.layout.link_steps import Leg
from vedette.layout.mesh_looks import MeshLooks
from vedette.layout.mesh_regions import RouteEnds, area_of, region_of, route_ends_of
from vedette.layout.mesh_routes import legs_of
from vedette.layout.no_route import why_no_route
from vedette.layout.site_mesh import SiteMesh, finer_cell, first_cell
from vedette.layout.walks import CRAWL, WalkSteps, filled_in, shares_in_time
from vedette.scenario.schema import GeneratedRoutes, Region, ScenarioSpec
from vedette.scenario.version_1 import rules_of
from vedette.sites.floors import Floors
from vedette.sites.site import Position

_BESIDE_A_VIEW = 0.002
"""Metres by which a guide line clears its view: more than places lose in being written."""
_EDGES_PER_CELL = 16
_STAGGER = 8
"""Cells by which a generated route may be moved to straighten it."""
_SENSORS_KEPT = 300
_TESTERS_STEP = 0.2
"""Metres."""


@dataclass(frozen=True, eq=False, repr=False)
class MeshLayout(Layout):
    floors: Floors[MeasuredSite]
    site_mesh: SiteMesh
    cell: float
    entries: RouteEnds
    targets: RouteEnds
    views: tuple[SensorViews, ...]
    """Each floor's. They are shared with every variation, since a view is the same on any cells."""
    guided: bool = False
    """Whether the mesh runs along the edges of the sensors' views."""
    keeps_rows: bool = False
    """Whether to remember what each sensor sees, for a scenario that is being edited."""
    _rows: dict[object, list[Seen]] = field(default_factory=dict, init=False)
    _finer: dict[object, tuple[Self, Exposure] | None] = field(default_factory=dict, init=False)

    @classmethod
    def of(
        cls,
        floors: Floors[MeasuredSite],
        scenario: ScenarioSpec,
        where: Callable[..., str],
        *,
        keeps_rows: bool = False,
    ) -> Self:
        intruder = scenario.intruder
        cell = first_cell(floors, scenario.site.cell_size, where("site", "cell_size"))
        where = partial(where, "intruder")
        entries = route_ends_of(intruder.entries, floors, partial(where, "entries"))
        targets = route_ends_of(intruder.targets, floors, partial(where, "targets"))
        if isinstance(intruder.routes, list):
            routes = []
            for index, route in enumerate(intruder.routes):
                with blame(where("routes", index, "nodes")):
                    routes.append(legs_of(route, floors, entries, targets, intruder.speed))
            site_mesh = SiteMesh.along(floors, cell, routes, shortfall=1.0)
        else:
            site_mesh = SiteMesh.over(floors, cell, entries, targets)
        layout = cls(
            floors=floors,
            network=site_mesh.network(scenario.race, intruder.step_cost),
            intruder=intruder,
            rules=rules_of(scenario),
            listed=site_mesh.routes,
            look_metres=scenario.site.look_every or 1.0,
            look_seconds=scenario.site.look_seconds,
            site_mesh=site_mesh,
            cell=cell,
            entries=entries,
            targets=targets,
            views=tuple(map(SensorViews, floors)),
        )
        if layout.listed is None:
            layout.require_a_route(where("targets"))
        if isinstance(intruder.routes, GeneratedRoutes):
            layout = layout._with_generated_routes(intruder.routes, where("routes"))
        return replace(layout, keeps_rows=keeps_rows)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_finer": {}}  # A worker has no use for it, and it is large.

    @property
    def cell_size(self) -> float | None:
        return self.cell if self.listed is None else None

    @property
    def time_left(self) -> Floats:
        return self.site_mesh.time_left(self.network)

    def places(self, nodes: Ints) -> list[Any]:
        floor_of = self.floor_of(nodes)
        places = np.empty(len(nodes), object)
        for floor in np.unique(floor_of).tolist():
            written = self.floors[floor].written(self.site_mesh.points[nodes[floor_of == floor]])
            places[floor_of == floor] = np.fromiter(written, object)
        return list(places)

    def nodes_at(self, places: Sequence[Any]) -> Ints:
        # Places are rounded, so of nodes a hair apart, take one that carries the route on.
        arcs = self.network.arcs
        reachable = self.network.entries
        nodes = []
        for floor, point in self._located(places):
            gaps = np.square(self.site_mesh.points[reachable] - point).sum(axis=1)
            node = reachable[np.where(self.floor_of(reachable) == floor, gaps, np.inf).argmin()]
            nodes.append(node)
            reachable = arcs.other[arcs.start[node] : arcs.start[node + 1]]
        return np.array(nodes, np.int32)

    def floor_of(self, nodes: Ints) -> Ints:
        return self.site_mesh.floor_of(nodes)

    def ends_among(self, nodes: Ints, *, entries: bool) -> list[Any]:
        if not len(nodes):
            return []
        return [
            f"region {at + 1}" if isinstance(end.written, Region) else end.written
            for at, end in enumerate((self.entries if entries else self.targets).each)
            if np.isin(self.site_mesh.floors[end.floor].nodes_of(end), nodes).all()
        ]

    def why_apart(self, some: Ints, others: Ints) -> str | None:
        visited = set(self.floor_of(np.append(some, others)).tolist())
        if len(visited) == 1:
            return None
        if cut_off := visited.intersection(self.floors.unreached()):
            names = phrases.some_of([repr(self.floors.names[floor]) for floor in sorted(cut_off)])
            return f"No link leads to floor {names}: add its stairs or lift under `site.links`."
        return next((each.message for each in self._walled_in_links()), None)

    def mount(self, place: Any, floor: int) -> Position:
        east, north = self.floors[floor].point_at(place).tolist()
        return east, north

    def mounts_in(self, spot: Any, spacing: float, where: str, floor: int) -> list[Any]:
        site = self.floors[floor]
        if spot != "walls":
            points = mounting.within(site, region_of(spot, site), spacing)
        elif not len(points := mounting.along_walls(site, spacing)):
            which = "the site" if site.floor_name is None else f"floor {site.floor_name!r}"
            text = f"{which} has no walls, so mounts are taken along its edge."
            findings.warn("no-walls-to-mount-on", where, text, flatters=False)
            points = mounting.within(site, site.area.boundary, spacing)
        if not len(points):
            raise InputError(
                "no open ground lies in this region. Widen it, or name places instead."
            )
        return mounting.written(site, points)

    def faces_at(self, position: Position, floor: int) -> list[Any]:
        points = mounting.faces_at(self.floors[floor], np.array(position))
        return mounting.written(self.floors[floor], points) if len(points) > 1 else []

    def zone(self, spots: list[Any], where: Callable[..., str], floor: int) -> Any:
        return area_of(spots, self.floors[floor], where)

    def floors_with_gate(self, name: str) -> list[int]:
        barriers = [(at, each) for at, site in enumerate(self.floors) for each in site.barriers]
        named = [(floor, barrier) for floor, barrier in barriers if barrier.name == name]
        links = [link for link in self.floors.links if link.name == name]
        if named and links:
            raise InputError(f"both a barrier and a link are named {name!r}. Rename one.")
        if any(barrier.is_area for _, barrier in named):
            raise InputError(f"{name!r} is an area, not a line that is crossed. Use `covers`.")
        if not named and not links:
            names = [
                *(each.name for _, each in barriers),
                *(each.name for each in self.floors.links),
            ]
            known = list(filter(None, names))
            cure = suggest(name, known) if known else "Give one in `site.barriers` this `name`."
            raise InputError(f"no barrier is named {name!r}. {cure}")
        floors = [floor for floor, _ in named] + [end.floor for link in links for end in link.ends]
        return list(dict.fromkeys(floors))

    def require_affordable(self, sensors: Sequence[Sensor]) -> None:
        if self.listed is None:
            on_finer_cells = 4 * self._steps_in_view(sensors)
            cure = "Set a larger `site.cell_size`, or shorter ranges."
            limits.require_at_most(on_finer_cells, limits.COVERED_NODES, "steps in view", cure)

    def seen_by(self, sensor: Sensor) -> list[Seen]:
        if not self.keeps_rows:
            return self._rows_of(sensor)
        key = _all_that_it_sees_by(sensor)
        rows = self._rows.pop(key, None) or self._rows_of(sensor)
        self._rows[key] = rows  # It is now the newest.
        for oldest in list(self._rows)[:-_SENSORS_KEPT]:
            self._rows.pop(oldest, None)
        return rows

    def findings(self, sensors: tuple[Sensor, ...]) -> list[Finding]:
        found = self._walled_in_links()
        on_all_ground = self.listed is None
        for floor, site in enumerate(self.floors):
            laid = self.site_mesh.floors[floor]
            here = [sensor for sensor in sensors if sensor.floor == floor]
            ways_in = [end.ground for end in self.entries.on(floor)]
            ends = (end for link in self.floors.links for end in link.ends)
            ways_in += [shapely.Point(end.position) for end in ends if end.floor == floor]
            found += mesh_checks.of_barriers(site, laid.crossings, on_all_ground, self.network.race)
            found += mesh_checks.of_rooms(site, ways_in)
            if on_all_ground and self.network.race.can_be_lost:
                left = self.time_left[laid.nodes]
                found += mesh_checks.of_contacts(site, laid, self.network.race, left, here)
            found += mesh_checks.of_mounts(self.views[floor], here)
            found += mesh_checks.of_the_outline(site, self.views[floor], here)
        return found

    def passing(
        self, path: Ints, sensors: Sequence[Sensor], timely: sparse.csr_array
    ) -> tuple[sparse.csr_array, list[tuple[int, str]]]:
        race = self.network.race.without_guards()
        legs = self.site_mesh.legs_of(path, self.network)
        alone, paths = self._following([legs], self.site_mesh.shortfall, race)
        edges = alone.network.arc_edges_or_empty[alone.network.arcs_along(paths)[1:]].tolist()
        crossed = []
        for site, laid in zip(self.floors, alone.site_mesh.floors, strict=True):
            for edge, at in zip(laid.crossings.edge.tolist(), laid.crossings.gate, strict=True):
                gate = site.gates[at]
                if gate.noun == "screen" and not gate.delay:  # It only hides, as furniture does.
                    continue
                it = phrases.called(gate.noun, gate.name) if gate.name else phrases.one(gate.noun)
                text = f"Gets through {phrases.with_delay(it, gate.delay)}"
                crossed.append((edges.index(laid.first_edge + edge) + 1, text))
        for edge, (before, leg) in enumerate(pairwise(legs), alone.site_mesh.first_link_edge):
            link = self.floors.links[leg.link or 0]
            it = phrases.called(link.kind, link.name) if link.name else f"the {link.kind}"
            text = f"Takes {phrases.with_delay(it, link.delay)}"
            if leg.floor != before.floor:
                text += f" to {phrases.called('floor', self.floors.names[leg.floor])}"
            crossed.append((edges.index(edge) + 1, text))
        looks = alone.exposure_of(sensors).sightings(paths[0])
        return sparse.csr_array(looks), list(dict.fromkeys(crossed))

    def walked(
        self, legs: Sequence[tuple[Sequence[Any], Floats]], sensors: Sequence[Sensor]
    ) -> list[WalkSteps]:
        walks = []
        for places, times in legs:
            stops = zip(self._located(places), times, strict=True)
            for floor, run in groupby(stops, lambda stop: stop[0][0]):
                rows = np.array([(*point, time) for (_, point), time in run])
                if len(rows) > 1:
                    walks.append(self._steps(floor, rows[:, :2], rows[:, 2], sensors))
        return walks

    def with_race(self, race: Race) -> Self:
        return self._on(self.site_mesh, race)

    def on_finer_cells(self, sensors: Sequence[Sensor]) -> tuple[Self, Exposure] | None:
        # The last answer is kept, since a plan's report and its studies ask again.
        key = tuple(map(_all_that_it_sees_by, sensors))
        if key not in self._finer:
            self._finer.clear()
            self._finer[key] = self._halved(sensors) if self.listed is None else None
        return self._finer[key]

    def round_views(self, sensors: Sequence[Sensor]) -> Self:
        guides: list[list[Any]] = [[] for _ in self.floors]
        for floor, site in enumerate(self.floors):
            if shapes := self._shapes_on(floor, sensors):
                beside = shapely.buffer(shapes, _BESIDE_A_VIEW, join_style="mitre")
                outlines = shapely.multilinestrings(shapely.get_parts(shapely.boundary(beside)))
                guides[floor].append(outlines.intersection(site.walkable))
        site_mesh = SiteMesh.over(self.floors, self.cell, self.entries, self.targets, guides)
        return replace(self._on(site_mesh, self.network.race), guided=True)

    def along(self, paths: Paths) -> tuple[Self, Paths]:
        # From where no look is in time, each route runs the fastest way.
        race = self.network.race
        onward = self.network.in_seconds.to_targets(np.zeros(self.network.size)).parent
        routes = []
        for path in (paths[at] for at in range(len(paths))):
            late = np.append(~race.in_time(self.time_left[path[:-1]]), True).argmax()
            hurried = np.append(path[:late], path_to_root(onward, int(path[late])))
            routes.append(self.site_mesh.legs_of(hurried, self.network))
        return self._following(routes, self.site_mesh.shortfall, race)

    def climbed(self, sensors: Sequence[Sensor]) -> Self | None:
        sites = tuple(site.climbed() or site for site in self.floors)
        if sites == self.floors.sites or self.listed is not None:
            return None
        floors = replace(self.floors, sites=sites)
        entries = route_ends_of(self.intruder.entries, floors, lambda *_: "entries")
        targets = route_ends_of(self.intruder.targets, floors, lambda *_: "targets")
        # The views stay as they are, since whatever can now be passed never blocked sight.
        return replace(self, floors=floors, entries=entries, targets=targets).round_views(sensors)

    def _no_route(self, problem: str, cure: str, where: str) -> InputError:
        if (why := why_no_route(self.floors, self.entries, self.targets)) is None:
            return super()._no_route(problem, cure, where)
        places = [blockage.at for blockage in why.blockages]
        return InputError(f"{problem} {why.words} {cure}", at=where, places=places, details=why)

    def _walled_in_links(self) -> list[Finding]:
        return mesh_checks.of_links(self.floors, [*self.entries.each, *self.targets.each])

    def _located(self, places: Sequence[Any]) -> list[tuple[int, Floats]]:
        """Find each place's floor, and its metres there."""
        spots = map(self.floors.locate, places)
        return [(floor, self.floors[floor].metres_of(place)) for floor, place in spots]

    def _on(self, site_mesh: SiteMesh, race: Race) -> Self:
        network = site_mesh.network(race, self.intruder.step_cost)
        return replace(
            self, site_mesh=site_mesh, network=network, listed=site_mesh.routes, keeps_rows=False
        )

    def _following(
        self, routes: list[list[Leg]], shortfall: float, race: Race
    ) -> tuple[Self, Paths]:
        site_mesh = SiteMesh.along(self.floors, self.cell, routes, shortfall)
        assert site_mesh.routes is not None
        return self._on(site_mesh, race), site_mesh.routes

    def _straight_legs(self, path: Ints, tolerance: float) -> list[Leg]:
        return [
            leg._replace(line=straightened(self.floors[leg.floor], leg.line, tolerance))
            for leg in self.site_mesh.legs_of(path, self.network)
        ]

    def _with_generated_routes(self, spec: GeneratedRoutes, where: str) -> Self:
        paths = self.generated_routes(spec, where)
        with blame(where):
            # Random weights make a route stagger, which no intruder would.
            tolerance = _STAGGER * self.cell
            routes = [self._straight_legs(paths[at], tolerance) for at in range(len(paths))]
            return self._following(routes, 1.0, self.network.race)[0]

    def _halved(self, sensors: Sequence[Sensor]) -> tuple[Self, Exposure] | None:
        steps_in_view = self._steps_in_view(sensors) if self.guided else 0
        cell = finer_cell(self.floors, self.cell, steps_in_view)
        if cell is None:
            return None
        layout = replace(self, cell=cell).round_views(sensors)
        return layout, layout.exposure_of(sensors)

    def _steps(
        self, floor: int, metres: Floats, times: Floats, sensors: Sequence[Sensor]
    ) -> WalkSteps:
        points, times = filled_in(metres, times, min(_TESTERS_STEP, self.cell))
        lengths = np.hypot(*np.diff(points, axis=0).T)
        moving = lengths > 1e-6
        alone, paths = self._following([[Leg(floor, points[np.append(True, moving)])]], 1.0, CRAWL)
        looks = sparse.csr_array(alone.exposure_of(sensors).sightings(paths[0]))[1:]
        # Standing still is a step too, with no looks.
        spread = sparse.eye_array(len(lengths), format="csc")[:, np.flatnonzero(moving)]
        shares = shares_in_time(lengths / (alone.look_every or 1.0), times, self.look_seconds)
        paced = sparse.diags_array(shares) @ spread @ looks
        return WalkSteps(times, sparse.csc_array(paced), moving)

    @cached_property
    def _looks(self) -> MeshLooks:
        return MeshLooks(self.floors, self.site_mesh, self.network, self.look_every or 1.0)

    def weights(self, sensors: Sequence[Sensor]) -> sparse.csr_array:
        _ = self._looks  # Work it out once, before two threads ask for it.
        return super().weights(sensors)

    def _rows_of(self, sensor: Sensor) -> list[Seen]:
        views = zip(sensor.orientations, self.views[sensor.floor].of(sensor), strict=True)
        return [self._looks.of(sensor.floor, way, view) for way, view in views]

    def _shapes_on(self, floor: int, sensors: Sequence[Sensor]) -> list[Any]:
        return self.views[floor].shapes([sensor for sensor in sensors if sensor.floor == floor])

    def _steps_in_view(self, sensors: Sequence[Sensor]) -> float:
        area = sum(
            np.minimum(shapely.area(self._shapes_on(floor, sensors)), site.walkable.area).sum()
            for floor, site in enumerate(self.floors)
        )
        return float(area) * _EDGES_PER_CELL / self.cell**2


def _all_that_it_sees_by(sensor: Sensor) -> tuple[object, ...]:
    ways = ((*optics_of(way), way.watches, way.zone) for way in sensor.orientations)
    return sensor.floor, sensor.position, *ways
