"""The walking model: a mesh over a measured site, and the looks that each step on it gets."""

import copy
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import Any, Self

import numpy as np
import shapely
from scipy import sparse

from vedette import limits
from vedette.arrays import Floats, Ints
from vedette.errors import InputError, blame, suggest
from vedette.game.exposure import Exposure
from vedette.game.network import Network, Paths
from vedette.game.race import Race
from vedette.game.route_sets import AllRoutes, RouteSet
from vedette.game.sensors import Orientation, Sensor
from vedette.game.shortest import climb
from vedette.scenario import phrases
from vedette.scenario.cells import finer_cell, first_cell
from vedette.scenario.layout import Layout, Seen
from vedette.scenario.measured_spots import area_of, spot_of, waypoints_of
from vedette.scenario.routes import as_listed, generated, require_a_route
from vedette.scenario.schema import GeneratedRoutes, Scenario
from vedette.sites.measured.clock import time_left
from vedette.sites.measured.eyes import Eyes, eyes_of
from vedette.sites.measured.mesh import SHORTFALL, Mesh, chain_mesh, lattice_mesh
from vedette.sites.measured.site import MeasuredSite
from vedette.sites.measured.straightening import straightened
from vedette.sites.measured.timing import Crossings
from vedette.sites.measured.views import View, view_from
from vedette.sites.measured.zones import metres_within
from vedette.sites.site import Position

_BESIDE_A_VIEW = 0.002
"""Metres by which a guide line clears its view: more than places lose in being written."""
_EDGES_PER_CELL = 16
_STAGGER = 8
_SENSORS_KEPT = 300


class MeasuredLayout(Layout):
    site: MeasuredSite
    _rows: dict[object, list[Seen]] | None

    def __init__(self, site: MeasuredSite, scenario: Scenario, where: Callable[..., str]) -> None:
        spec = self.intruder = scenario.intruder
        self.site, self._race, self.rules = site, scenario.race, scenario.rules
        self._guided = False
        self._finer: tuple[object, tuple[Self, Exposure] | None] | None = None
        self.look_metres = scenario.site.look_every or 1.0
        self.look_seconds = scenario.site.look_seconds
        self._views: dict[tuple[object, ...], tuple[list[View | None], Eyes]] = {}
        self.cell = first_cell(site, scenario.site.cell_size, where("site", "cell_size"))
        where = partial(where, "intruder")
        self.entries = spot_of(spec.entries, site, partial(where, "entries"))
        self.targets = spot_of(spec.targets, site, partial(where, "targets"))
        self._listed: Paths | None = None
        if isinstance(spec.routes, list):
            lines = []
            for index, route in enumerate(spec.routes):
                with blame(where("routes", index, "nodes")):
                    lines.append(waypoints_of(route, site, self.entries, self.targets))
            self._follow(lines, 1.0)
            return
        self._cover([])
        require_a_route(self, where("targets"))
        if isinstance(spec.routes, GeneratedRoutes):
            paths = generated(spec.routes, self.network, where("routes"))
            with blame(where("routes")):
                # Random weights make a route stagger, which no intruder would.
                lines = [self.mesh.points[paths[at]] for at in range(len(paths))]
                self._follow(
                    [straightened(site, line, _STAGGER * self.cell) for line in lines], 1.0
                )

    @property
    def cell_size(self) -> float | None:
        return self.cell if self._listed is None else None

    @cached_property
    def time_left(self) -> Floats:
        return time_left(self.network) if self._listed is None else self.network.time_left

    def places(self, nodes: Ints) -> list[Any]:
        return self.site.frame.written(self.mesh.points[nodes])

    def mount(self, place: Any) -> Position:
        east, north = self.site.point_at(place).tolist()
        return east, north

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
        limits.require_at_most(
            4 * self._steps_in_view(sensors) if self._listed is None else 0,  # On finer cells.
            limits.COVERED_NODES,
            "steps in view",
            "Set a larger `site.cell_size`, or shorter ranges.",
        )

    def seen_by(self, sensor: Sensor) -> list[Seen]:
        key, kept = _all_that_it_sees_by(sensor), self._rows
        if kept is not None and key in kept:
            kept[key] = kept.pop(key)
            return kept[key]
        views = self.views_of(sensor)[0]
        rows = [self._row(way, view) for way, view in zip(sensor.orientations, views, strict=True)]
        if kept is not None:
            kept[key] = rows
            for oldest in list(kept)[:-_SENSORS_KEPT]:
                kept.pop(oldest, None)
        return rows

    def keep_rows(self) -> Self:
        """For a scenario that is loaded again and again, with one sensor changed."""
        self._rows = {}
        return self

    def views_of(self, sensor: Sensor) -> tuple[list[View | None], Eyes]:
        """Remembered, since they are the same on any cells."""
        ways = sensor.orientations
        key = sensor.position, *map(_optics, ways)
        if key not in self._views:
            aimed = [at for at, way in enumerate(ways) if way.heading is not None]
            eyes, views = Eyes([]), list[View | None]([None] * len(ways))
            if aimed:
                headings = [ways[at].heading or 0.0 for at in aimed]
                all_round = all(ways[at].fov == 360 for at in aimed)
                eyes = eyes_of(self.site, np.array(sensor.position), headings, all_round)
            for at, eye in zip(aimed, eyes.points, strict=True):
                views[at] = None if eye is None else view_from(self.site, eye, ways[at])
            self._views[key] = views, eyes
        return self._views[key]

    def shapes_of(self, sensor: Sensor) -> list[Any]:
        """The ground that each orientation sees; None if it sees none."""
        views = zip(sensor.orientations, self.views_of(sensor)[0], strict=True)
        return [way.zone if view is None else view.shape for way, view in views]

    def routes(self, exposure: Exposure) -> RouteSet:
        if self._listed is None:
            return AllRoutes(exposure)
        return as_listed(self.intruder, exposure, self._listed)

    def why_apart(self, some: Ints, others: Ints) -> str | None:
        return None

    def finer(self, sensors: Sequence[Sensor]) -> tuple[Self, Exposure] | None:
        """The last answer is kept, since a plan's report and studies ask again."""
        key = [_all_that_it_sees_by(sensor) for sensor in sensors]
        if self._finer is None or self._finer[0] != key:
            finer = self._halved(sensors) if self._listed is None else None
            found = None if finer is None else (finer, finer.exposure_of(sensors))
            self._finer = key, found
        return self._finer[1]

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_finer": None}

    def _halved(self, sensors: Sequence[Sensor]) -> Self | None:
        cell = finer_cell(self.site, self.cell, self._steps_in_view(sensors) if self._guided else 0)
        return None if cell is None else self.round_views(sensors, cell)

    def round_views(self, sensors: Sequence[Sensor], cell: float) -> Self:
        """With guides just outside each view, where an intruder would walk."""
        shapes = [shape for sensor in sensors for shape in self.shapes_of(sensor) if shape]
        outlines = shapely.boundary(shapely.buffer(shapes, _BESIDE_A_VIEW, join_style="mitre"))
        lines = shapely.multilinestrings(shapely.get_parts(outlines)) if shapes else None
        finer = copy.copy(self)
        finer.cell, finer._guided = cell, True
        finer._cover([] if lines is None else [lines.intersection(self.site.floor)])
        return finer

    def along(self, paths: Paths) -> tuple[Self, Paths]:
        """These routes alone. From where no look is in time, each runs the fastest way."""
        onward = self.network.by_the_clock.to_targets(np.zeros(self.network.size)).parent
        lines = []
        for path in (paths[at] for at in range(len(paths))):
            late = np.append(~self._race.in_time(self.time_left[path[:-1]]), True).argmax()
            lines.append(self.mesh.points[np.append(path[:late], climb(onward, int(path[late])))])
        alone = copy.copy(self)
        return alone, Paths.of(alone._follow(lines, self._shortfall))

    def findings(self, sensors: tuple[Sensor, ...]) -> list[str]:
        from vedette.scenario.measured_findings import geometry_findings

        return geometry_findings(self, sensors)

    def ends_named(self, nodes: Ints, *, entries: bool) -> str:
        if not len(nodes):
            return ""
        spot = self.entries if entries else self.targets
        lost = (
            np.isin(spot.nodes_of(at, self.mesh), nodes).all() for at in range(len(spot.written))
        )
        names = [
            place if isinstance(place, list | str) else f"region {at + 1}"
            for at, (place, gone) in enumerate(zip(spot.written, lost, strict=True))
            if gone
        ]
        return phrases.some_of(names)

    def nodes_at(self, places: Sequence[Any]) -> Ints:
        """Places are rounded, so of nodes a hair apart it takes one that carries the route on."""
        metres, mesh = self.site.frame.to_metres(np.array(places, float)), self.mesh
        near, nodes = self.network.entries, []
        for point in metres:
            nodes.append(near[np.square(mesh.points[near] - point).sum(axis=1).argmin()])
            near = mesh.arcs.other[mesh.arcs.start[nodes[-1]] : mesh.arcs.start[nodes[-1] + 1]]
        return np.array(nodes, np.int32)

    def with_race(self, race: Race) -> Self:
        other = copy.copy(self)
        other._race, other._finer = race, None
        other.network = replace(self.network, race=race)
        if (race.speed, race.task) != (self._race.speed, self._race.task):
            vars(other).pop("time_left", None)
        other._time_the_looks()
        return other

    def climbed(self, sensors: Sequence[Sensor]) -> Self | None:
        site = self.site.climbed()
        if site is None or self._listed is not None:
            return None
        other = copy.copy(self)
        other.site, other._finer = site, None
        other.entries = spot_of(self.intruder.entries, site, lambda *_: "entries")
        other.targets = spot_of(self.intruder.targets, site, lambda *_: "targets")
        # The views stay as they are, since whatever can now be passed never blocked sight.
        return other.round_views(sensors, self.cell)

    def passing(
        self, path: Ints, sensors: Sequence[Sensor], timely: sparse.csr_array
    ) -> tuple[sparse.csr_array, list[tuple[int, str]]]:
        alone = copy.copy(self)
        alone._race = self._race.without_guards()
        (path,) = alone._follow([self.mesh.points[path]], self._shortfall)
        edges = alone.mesh.arc_edges[alone.network.arcs_along(Paths.of([path]))[1:]].tolist()
        crossed = [
            (edges.index(edge) + 1, f"Passes a {phrases.barrier(gate.kind, gate.name, gate.delay)}")
            for edge, gate in zip(
                alone.crossings.edge.tolist(),
                (self.site.gates[at] for at in alone.crossings.gate),
                strict=True,
            )
        ]
        return sparse.csr_array(alone.exposure_of(sensors).sightings(path)), list(
            dict.fromkeys(crossed)
        )

    def looks_along(self, line: Floats, sensors: Sequence[Sensor]) -> sparse.csr_array:
        """[point, view], on the step into each point, in time or not. None is over a cell long."""
        alone = copy.copy(self)
        alone._race = self._race.without_guards()
        (path,) = alone._follow([line], 1.0)
        return sparse.csr_array(alone.exposure_of(sensors).sightings(path))

    def _cover(self, guides: list[Any]) -> None:
        spots = self.entries, self.targets
        guides = guides + [spot.guides for spot in spots]
        mesh = lattice_mesh(self.site, self.cell, guides, np.vstack([s.points for s in spots]))
        self._shortfall = SHORTFALL
        self._adopt(mesh, *(spot.nodes_on(mesh) for spot in spots))

    def _follow(self, lines: list[Floats], shortfall: float) -> list[Ints]:
        steps = sum(
            len(line) + np.hypot(*np.diff(line, axis=0).T).sum() / self.cell for line in lines
        )
        limits.require_at_most(steps, limits.NODES, "steps on listed routes", "List fewer.")
        mesh, paths = chain_mesh(self.site, self.cell, lines, shortfall)
        self._listed, self._shortfall = Paths.of(paths), shortfall
        self._adopt(mesh, *(np.sort([path[end] for path in paths]) for end in (0, -1)))
        return paths

    def _adopt(self, mesh: Mesh, entries: Ints, targets: Ints) -> None:
        self.mesh, self.crossings = mesh, Crossings.of(self.site, mesh)
        vars(self).pop("time_left", None)
        delayed = self.crossings.delay.any()
        self.network = Network(
            mesh.arcs,
            entries.astype(np.int32),
            targets.astype(np.int32),
            step_cost=self.intruder.step_cost,
            positions=mesh.points,
            arc_edges=mesh.arc_edges,
            delays=self.crossings.delays(len(mesh.edges))[mesh.arc_edges] if delayed else None,
            race=self._race,
        )
        self._time_the_looks()

    def _time_the_looks(self) -> None:
        self._rows = None
        self._windows: Floats = np.empty((0, 2))
        self._tripped = np.ones(len(self.crossings.edge), bool)
        if self._race.can_be_lost:
            timing = self.crossings.in_time(self.mesh, self._race, self.time_left)
            self._windows, self._tripped = timing

    def _row(self, way: Orientation, view: View | None) -> Seen:
        if way.watches is not None:
            return self._contact(way.watches)
        if view is not None:
            edges, metres = view.metres_seen(self.mesh, self._windows)
        else:
            edges, metres = metres_within(way.zone or shapely.Polygon(), self.mesh, self._windows)
        return Seen(edges, metres / (self.look_every or 1.0))

    def _contact(self, name: str) -> Seen:
        watched = [at for at, gate in enumerate(self.site.gates) if gate.name == name]
        tripped = np.isin(self.crossings.gate, watched) & self._tripped
        edges, counts = np.unique(self.crossings.edge[tripped], return_counts=True)
        return Seen(edges, counts * 1.0)

    def _steps_in_view(self, sensors: Sequence[Sensor]) -> float:
        shapes = [shape for sensor in sensors for shape in self.shapes_of(sensor) if shape]
        area = np.minimum(shapely.area(shapes), self.site.floor.area).sum()
        return float(area) * _EDGES_PER_CELL / self.cell**2


def _all_that_it_sees_by(sensor: Sensor) -> tuple[object, ...]:
    return sensor.position, *((*_optics(way), way.watches, way.zone) for way in sensor.orientations)


def _optics(way: Orientation) -> tuple[object, ...]:
    return way.heading, way.fov, way.range, way.min_range, way.falloff
