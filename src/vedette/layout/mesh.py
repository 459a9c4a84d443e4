"""The layout of a measured site: a mesh over its ground, and the looks that each step gets."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any, Self

import numpy as np
import shapely
from scipy import sparse

from vedette import findings, limits, phrases
from vedette.arrays import Bools, Floats, Ints
from vedette.errors import InputError, blame, suggest
from vedette.findings import Finding
from vedette.game.exposure import Exposure
from vedette.game.network import Paths
from vedette.game.race import Race
from vedette.game.sensors import Orientation, Sensor
from vedette.game.shortest_paths import path_to_root
from vedette.geometry import mounting
from vedette.geometry.measured_site import MeasuredSite
from vedette.geometry.mesh import Mesh
from vedette.geometry.viewpoints import SensorViews, optics_of
from vedette.geometry.visibility import FieldOfView, metres_within
from vedette.geometry.walking import straightened
from vedette.layout import mesh_checks
from vedette.layout.layout import Layout, Seen
from vedette.layout.mesh_regions import RouteEnds, area_of, region_of, route_ends_of, waypoints_of
from vedette.layout.site_mesh import SiteMesh, finer_cell, first_cell
from vedette.layout.walks import CRAWL, WalkSteps, filled_in, shares_in_time
from vedette.scenario.schema import GeneratedRoutes, ScenarioSpec
from vedette.scenario.version_1 import rules_of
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
    site: MeasuredSite
    site_mesh: SiteMesh
    cell: float
    entries: RouteEnds
    targets: RouteEnds
    views: SensorViews
    """It is shared with every variation, since a view is the same on any cells."""
    guided: bool = False
    """Whether the mesh runs along the edges of the sensors' views."""
    keeps_rows: bool = False
    """Whether to remember what each sensor sees, for a scenario that is being edited."""
    _rows: dict[object, list[Seen]] = field(default_factory=dict, init=False)
    _finer: dict[object, tuple[Self, Exposure] | None] = field(default_factory=dict, init=False)

    @classmethod
    def of(
        cls,
        site: MeasuredSite,
        scenario: ScenarioSpec,
        where: Callable[..., str],
        *,
        keeps_rows: bool = False,
    ) -> Self:
        intruder = scenario.intruder
        cell = first_cell(site, scenario.site.cell_size, where("site", "cell_size"))
        where = partial(where, "intruder")
        entries = route_ends_of(intruder.entries, site, partial(where, "entries"))
        targets = route_ends_of(intruder.targets, site, partial(where, "targets"))
        if isinstance(intruder.routes, list):
            lines = []
            for index, route in enumerate(intruder.routes):
                with blame(where("routes", index, "nodes")):
                    lines.append(waypoints_of(route, site, entries, targets))
            site_mesh = SiteMesh.along(site, cell, lines, shortfall=1.0)
        else:
            site_mesh = SiteMesh.over(site, cell, entries, targets, guides=[])
        layout = cls(
            site=site,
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
            views=SensorViews(site),
        )
        if layout.listed is None:
            layout.require_a_route(where("targets"))
        if isinstance(intruder.routes, GeneratedRoutes):
            layout = layout._with_generated_routes(intruder.routes, where("routes"))
        return replace(layout, keeps_rows=keeps_rows)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_finer": {}}  # A worker has no use for it, and it is large.

    @property
    def mesh(self) -> Mesh:
        return self.site_mesh.mesh

    @property
    def cell_size(self) -> float | None:
        return self.cell if self.listed is None else None

    @property
    def time_left(self) -> Floats:
        return self.site_mesh.time_left(self.network)

    def places(self, nodes: Ints) -> list[Any]:
        return self.site.frame.written(self.mesh.points[nodes])

    def nodes_at(self, places: Sequence[Any]) -> Ints:
        # Places are rounded, so of nodes a hair apart, take one that carries the route on.
        arcs = self.mesh.arcs
        reachable = self.network.entries
        nodes = []
        for point in self.site.frame.to_metres(np.array(places, float)):
            node = reachable[np.square(self.mesh.points[reachable] - point).sum(axis=1).argmin()]
            nodes.append(node)
            reachable = arcs.other[arcs.start[node] : arcs.start[node + 1]]
        return np.array(nodes, np.int32)

    def ends_among(self, nodes: Ints, *, entries: bool) -> list[Any]:
        if not len(nodes):
            return []
        ends = self.entries if entries else self.targets
        return [
            place if isinstance(place, list | str) else f"region {at + 1}"
            for at, place in enumerate(ends.written)
            if np.isin(ends.nodes_of(at, self.mesh), nodes).all()
        ]

    def mount(self, place: Any) -> Position:
        east, north = self.site.point_at(place).tolist()
        return east, north

    def mounts_in(self, spot: Any, spacing: float, where: str) -> list[Any]:
        site = self.site
        if spot != "walls":
            points = mounting.within(site, region_of(spot, site), spacing)
        elif not len(points := mounting.along_walls(site, spacing)):
            text = "the site has no walls, so mounts are taken along its edge."
            findings.warn("no-walls-to-mount-on", where, text, flatters=False)
            points = mounting.within(site, site.extent.boundary, spacing)
        if not len(points):
            raise InputError(
                "no open ground lies in this region. Widen it, or name places instead."
            )
        return mounting.written(site, points)

    def faces_at(self, position: Position) -> list[Any]:
        points = mounting.faces_at(self.site, np.array(position))
        return mounting.written(self.site, points) if len(points) > 1 else []

    def zone(self, spots: list[Any], where: Callable[..., str]) -> Any:
        return area_of(spots, self.site, where)

    def require_gate(self, name: str) -> None:
        named = [barrier for barrier in self.site.barriers if barrier.name == name]
        if not named:
            known = [barrier.name for barrier in self.site.barriers if barrier.name]
            cure = suggest(name, known) if known else "Give one in `site.barriers` this `name`."
            raise InputError(f"no barrier is named {name!r}. {cure}")
        if any(barrier.is_area for barrier in named):
            raise InputError(f"{name!r} is an area, not a line that is crossed. Use `covers`.")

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
        return [
            *mesh_checks.of_barriers(self.site, self.site_mesh, self.network.race),
            *mesh_checks.of_rooms(self.site, self.entries),
            *mesh_checks.of_contacts(self.site, self.site_mesh, self.network, sensors),
            *mesh_checks.of_mounts(self.views, sensors),
        ]

    def corners(self, line: Floats) -> Floats:
        return straightened(self.site, line, 2 * (self.cell_size or 0.5))

    def passing(
        self, path: Ints, sensors: Sequence[Sensor], timely: sparse.csr_array
    ) -> tuple[sparse.csr_array, list[tuple[int, str]]]:
        race = self.network.race.without_guards()
        alone, paths = self._following([self.mesh.points[path]], self.site_mesh.shortfall, race)
        edges = alone.mesh.arc_edges[alone.network.arcs_along(paths)[1:]].tolist()
        crossings = alone.site_mesh.crossings
        crossed = []
        for edge, at in zip(crossings.edge.tolist(), crossings.gate, strict=True):
            gate = self.site.gates[at]
            barrier = phrases.barrier(phrases.one(gate.kind), gate.name, gate.delay)
            crossed.append((edges.index(edge) + 1, f"Passes {barrier}"))
        looks = alone.exposure_of(sensors).sightings(paths[0])
        return sparse.csr_array(looks), list(dict.fromkeys(crossed))

    def walked(
        self, legs: Sequence[tuple[Sequence[Any], Floats]], sensors: Sequence[Sensor]
    ) -> list[WalkSteps]:
        return [self._steps(places, times, sensors) for places, times in legs]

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
        guides = []
        if shapes := self.views.shapes(sensors):
            beside = shapely.buffer(shapes, _BESIDE_A_VIEW, join_style="mitre")
            outlines = shapely.multilinestrings(shapely.get_parts(shapely.boundary(beside)))
            guides.append(outlines.intersection(self.site.floor))
        site_mesh = SiteMesh.over(self.site, self.cell, self.entries, self.targets, guides)
        return replace(self._on(site_mesh, self.network.race), guided=True)

    def along(self, paths: Paths) -> tuple[Self, Paths]:
        # From where no look is in time, each route runs the fastest way.
        race = self.network.race
        onward = self.network.in_seconds.to_targets(np.zeros(self.network.size)).parent
        lines = []
        for path in (paths[at] for at in range(len(paths))):
            late = np.append(~race.in_time(self.time_left[path[:-1]]), True).argmax()
            lines.append(
                self.mesh.points[np.append(path[:late], path_to_root(onward, int(path[late])))]
            )
        return self._following(lines, self.site_mesh.shortfall, race)

    def climbed(self, sensors: Sequence[Sensor]) -> Self | None:
        site = self.site.climbed()
        if site is None or self.listed is not None:
            return None
        entries = route_ends_of(self.intruder.entries, site, lambda *_: "entries")
        targets = route_ends_of(self.intruder.targets, site, lambda *_: "targets")
        # The views stay as they are, since whatever can now be passed never blocked sight.
        return replace(self, site=site, entries=entries, targets=targets).round_views(sensors)

    def _on(self, site_mesh: SiteMesh, race: Race) -> Self:
        network = site_mesh.network(race, self.intruder.step_cost)
        return replace(
            self, site_mesh=site_mesh, network=network, listed=site_mesh.routes, keeps_rows=False
        )

    def _following(self, lines: list[Floats], shortfall: float, race: Race) -> tuple[Self, Paths]:
        site_mesh = SiteMesh.along(self.site, self.cell, lines, shortfall)
        assert site_mesh.routes is not None
        return self._on(site_mesh, race), site_mesh.routes

    def _with_generated_routes(self, spec: GeneratedRoutes, where: str) -> Self:
        paths = self.generated_routes(spec, where)
        with blame(where):
            # Random weights make a route stagger, which no intruder would.
            lines = [
                straightened(self.site, self.mesh.points[paths[at]], _STAGGER * self.cell)
                for at in range(len(paths))
            ]
            return self._following(lines, 1.0, self.network.race)[0]

    def _halved(self, sensors: Sequence[Sensor]) -> tuple[Self, Exposure] | None:
        cell = finer_cell(self.site, self.cell, self._steps_in_view(sensors) if self.guided else 0)
        if cell is None:
            return None
        layout = replace(self, cell=cell).round_views(sensors)
        return layout, layout.exposure_of(sensors)

    def _steps(self, places: Sequence[Any], times: Floats, sensors: Sequence[Sensor]) -> WalkSteps:
        metres = np.array([self.site.metres_of(place) for place in places])
        points, times = filled_in(metres, times, min(_TESTERS_STEP, self.cell))
        lengths = np.hypot(*np.diff(points, axis=0).T)
        moving = lengths > 1e-6
        alone, paths = self._following([points[np.append(True, moving)]], 1.0, CRAWL)
        looks = sparse.csr_array(alone.exposure_of(sensors).sightings(paths[0]))[1:]
        # Standing still is a step too, with no looks.
        spread = sparse.eye_array(len(lengths), format="csc")[:, np.flatnonzero(moving)]
        shares = shares_in_time(lengths / (alone.look_every or 1.0), times, self.look_seconds)
        paced = sparse.diags_array(shares) @ spread @ looks
        return WalkSteps(times, sparse.csc_array(paced), moving)

    @cached_property
    def _in_time(self) -> tuple[Floats, Bools]:
        """The part of each edge on which a look is in time, and the crossings that are."""
        crossings = self.site_mesh.crossings
        race = self.network.race
        if race.can_be_lost:
            return crossings.in_time(self.mesh, race, self.time_left)
        return np.empty((0, 2)), np.ones(len(crossings.edge), bool)

    def weights(self, sensors: Sequence[Sensor]) -> sparse.csr_array:
        _ = self._in_time  # Work it out once, before two threads ask for it.
        return super().weights(sensors)

    def _rows_of(self, sensor: Sensor) -> list[Seen]:
        views = self.views.of(sensor)
        return [self._row(way, view) for way, view in zip(sensor.orientations, views, strict=True)]

    def _row(self, way: Orientation, view: FieldOfView | None) -> Seen:
        windows, tripped = self._in_time
        if way.watches is not None:
            crossings = self.site_mesh.crossings
            watched = [at for at, gate in enumerate(self.site.gates) if gate.name == way.watches]
            counted = np.isin(crossings.gate, watched) & tripped
            edges, counts = np.unique(crossings.edge[counted], return_counts=True)
            return Seen(edges, counts * 1.0)
        if view is not None:
            edges, metres = view.metres_seen(self.mesh, windows)
        else:
            edges, metres = metres_within(way.zone or shapely.Polygon(), self.mesh, windows)
        return Seen(edges, metres / (self.look_every or 1.0))

    def _steps_in_view(self, sensors: Sequence[Sensor]) -> float:
        area = np.minimum(shapely.area(self.views.shapes(sensors)), self.site.floor.area).sum()
        return float(area) * _EDGES_PER_CELL / self.cell**2


def _all_that_it_sees_by(sensor: Sensor) -> tuple[object, ...]:
    ways = sensor.orientations
    return sensor.position, *((*optics_of(way), way.watches, way.zone) for way in ways)
