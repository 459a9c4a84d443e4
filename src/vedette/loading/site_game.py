"""A game together with its site, and the ways to make and change one in memory."""

import os
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any, Self

from scipy import sparse

from vedette.errors import InputError, blame, suggest
from vedette.files.documents import Document
from vedette.files.validation import Model, NonNegative, Positive, validate
from vedette.findings import Finding
from vedette.game.exposure import Exposure
from vedette.game.model import Game
from vedette.game.race import WALKING_SPEED, Race
from vedette.game.timing import Timing
from vedette.layout.layout import Layout
from vedette.layout.nodes import NodeLayout
from vedette.loading.sensors import (
    needs_sight,
    place_sensor,
    place_sensors,
    with_defaults,
    written_sensors,
)
from vedette.readers.camera_lists.cameras import ListedSensor
from vedette.readers.graphs.links import site_of_networkx
from vedette.scenario import fingerprint
from vedette.scenario.geometries import without_geometry
from vedette.scenario.schema import GameSpec, SensorSpec
from vedette.scenario.version_1 import VERSION_1
from vedette.sites.floors import floor_named_by
from vedette.sites.graph import DEFAULT_SPACING


class _GraphSettings(Model):
    look_every: Positive | None = None
    look_seconds: NonNegative = 0.0
    cell_size: Positive | None = None


@dataclass(frozen=True, eq=False, repr=False)
class SiteGame(Game):
    """A defender who aims sensors against an intruder who picks a route across a site.

    Make one with `vedette.load`, `from_networkx` or `from_counts`. It is never changed in place.
    """

    laid_out: Layout | None = None
    specs: tuple[SensorSpec, ...] = ()
    """The sensors as written, with the defaults filled in."""
    sources: tuple[Path, ...] = ()
    """The files that it was read from."""
    findings: tuple[Finding, ...] = ()
    """What was read from them, what was left out, and what is doubtful."""
    upgraded: Callable[[Sequence[SensorSpec]], "SiteGame"] | None = None
    """For version 1 on a measured site: the same site, walked more truly, with these sensors."""
    setting: str | None = None
    """The fingerprint of all but the sensors."""
    written: tuple[GameSpec, Document] | None = None
    """The scenario, and the lines of its file."""

    @classmethod
    def assemble(cls, scenario: GameSpec, layout: Layout, source: Document) -> Self:
        """Put a scenario's sensors and routes on its layout."""
        listed = with_defaults(written_sensors(scenario, layout, source), scenario, source)
        sensors = place_sensors(listed, layout, scenario.dark)
        routes = layout.routes(layout.exposure_of(sensors))
        specs = tuple(spec for spec, _ in listed)
        objective = scenario.objective or layout.rules.default_objective
        return cls(
            sensors,
            routes,
            scenario.name,
            objective,
            layout,
            specs,
            disables=scenario.intruder.disables,
            timing=Timing(**dict(scenario.timing)) if scenario.timing else None,
            written=(scenario, replace(source, content=None)),
        )

    @staticmethod
    def from_networkx(
        graph: Any,
        *,
        sensors: Sequence[Mapping[str, Any]] | str | os.PathLike[str],
        entries: Iterable[Hashable],
        targets: Iterable[Hashable],
        routes: str | Mapping[str, int] | Sequence[Mapping[str, Any]] = "all",
        step_cost: float = 0.0,
        look_every: float | None = None,
        cell_size: float | None = None,
        sensor_defaults: Mapping[str, Any] | None = None,
        response: float = 0.0,
        speed: float = WALKING_SPEED,
        task: float = 0.0,
        disables: int = 0,
        timing: Mapping[str, float] | None = None,
        look_seconds: float = 0.0,
    ) -> "SiteGame":
        """Build a game on a NetworkX graph, with the paper's objective.

        Args:
            graph: Edges may have `length` (or `weight`) and `delay`; nodes, `x` and `y` or `pos`.
            sensors: Mappings written as in a scenario, or the path of a table.
            entries: The nodes at which the intruder may start.
            targets: The nodes at which it may end.
            routes: "all", `{"count": 50}`, or a list of `{"nodes": [...]}`.
            step_cost: What a metre costs the intruder.
            look_every: Metres walked in view per look. None gives a look per node.
            cell_size: The longest piece into which an edge is cut, in metres.
            sensor_defaults: Values for whatever a sensor leaves out.
            response: Seconds from an alarm until the guards can stop the intruder.
            speed: The intruder's, in metres a second.
            task: Seconds that it needs at the target.
            disables: Sensors that it first knocks out, unnoticed: 0 or 1.
            timing: `{"slot": 60, "turn": 3}`, for cameras that turn by their own clocks.
            look_seconds: A look takes at least this long.

        Returns:
            A game whose places are the graph's nodes.

        Example:
            >>> import networkx as nx
            >>> doors = {"detect": 0.5, "orientations": [{"covers": [1]}, {"covers": [3]}]}
            >>> ring = nx.cycle_graph(4)
            >>> vedette.Game.from_networkx(ring, sensors=[doors], entries=[0], targets=[2])
            <Game: 1 sensor, 2 views, all routes>
        """
        if not hasattr(graph, "is_directed"):
            raise InputError(f"graph must be a NetworkX graph, not {type(graph).__name__}.")
        call = Document(Path("from_networkx"), None)
        intruder = {
            "entries": entries,
            "targets": targets,
            "routes": routes,
            "step_cost": step_cost,
            "speed": speed,
            "task": task,
            "disables": disables,
        }
        content = {
            "sensors": os.fspath(sensors) if isinstance(sensors, os.PathLike) else sensors,
            "sensor_defaults": sensor_defaults,
            "intruder": intruder,
            "response": response,
            "timing": timing,
        }
        scenario = validate(GameSpec, content, call.where)
        given = {"look_every": look_every, "look_seconds": look_seconds, "cell_size": cell_size}
        sizes = validate(_GraphSettings, given, call.where)
        spacing = sizes.cell_size or (DEFAULT_SPACING if needs_sight(scenario) else None)
        site = site_of_networkx(graph, spacing=spacing, delayed=scenario.response > 0)
        looks = sizes.look_every, sizes.look_seconds
        layout = NodeLayout.of(site, scenario, VERSION_1, *looks, call.where)
        return SiteGame.assemble(scenario, layout, call)

    @property
    def layout(self) -> Layout:
        if self.laid_out is None:
            raise InputError("this game has counts but no site. Load one from a scenario.")
        return self.laid_out

    @property
    def is_dark(self) -> bool:
        return self.written is not None and self.written[0].dark

    @property
    def cautions(self) -> list[str]:
        """What in its files could make its figures flatter the site."""
        return [str(each) for each in self.findings if each.flatters]

    @cached_property
    def fingerprint(self) -> str | None:
        return self.setting and fingerprint.with_sensors(self.setting, self.specs)

    @property
    def cell_size(self) -> float | None:
        return self.laid_out.cell_size if self.laid_out else None

    @property
    def floor_count(self) -> int:
        return len(self.laid_out.floors) if self.laid_out else 1

    @property
    def race(self) -> Race:
        return self.laid_out.network.race if self.laid_out else Race()

    @property
    def look_seconds(self) -> float:
        return self.laid_out.look_seconds if self.laid_out else 0.0

    def on_finer_cells(self) -> Self | None:
        found = self.laid_out.on_finer_cells(self.sensors) if self.laid_out else None
        return found and self._on(*found)

    def with_race(self, race: Race) -> Self:
        """Change the pace of the intruder or the guards."""
        layout = self.layout.with_race(race)
        return self._on(layout, layout.exposure_of(self.sensors))

    def round_views(self) -> Self:
        """Let the intruder walk along the very edges of the views."""
        layout = self.layout.round_views(self.sensors)
        return self._on(layout, layout.exposure_of(self.sensors))

    def climbed(self) -> Self | None:
        layout = self.laid_out.climbed(self.sensors) if self.laid_out else None
        return self._on(layout, layout.exposure_of(self.sensors)) if layout else None

    def _on(self, layout: Layout, exposure: Exposure) -> Self:
        routes = layout.routes(exposure)
        routes = routes if self.routes.has_costs else routes.without_costs()
        return replace(self, routes=routes, laid_out=layout)

    def most_detailed(self) -> Game | None:
        if self.upgraded and self.routes.count is None:
            game = self.upgraded(self.specs).with_detect([s.detect for s in self.sensors])
            return game.on_finer_cells() or game
        return (self.on_finer_cells() or self) if self.cell_size else None

    def with_sensor(self, name: str, /, **changes: Any) -> Self:
        """Change one sensor. Only its own views are worked out again.

        Args:
            name: The sensor's name.
            **changes: Its new keys, written as in a scenario: `at=[4, 2], range=12`. It stays on
                its floor unless they name another.

        Returns:
            A new game that is otherwise the same.

        Example:
            >>> vedette.load("gallery.yaml").with_sensor("dome", orientations=[{"covers": "safe"}])
            <Game 'Gallery': 1 sensor, 1 view, all routes>
        """
        layout = self.layout
        names = [sensor.name for sensor in self.sensors]
        if name not in names:
            raise InputError(f"there is no sensor {name!r}. {suggest(name, names)}")
        at = names.index(name)
        where = partial(Document(Path("with_sensor"), None).where, name)
        written = self.specs[at].model_dump(exclude_none=True)
        if isinstance(stand := written.get("at"), dict):  # So that either part can change alone.
            written |= stand | {"floor": layout.floors[self.sensors[at].floor].floor_name}
        if floor_named_by(changes.get("at")) is not None:
            written["floor"] = None
        if changes.get("model", written.get("model")) != written.get("model"):
            raise InputError(
                "a model sets many keys. Change it in the scenario.", at=where("model")
            )
        if changes.get("focal", written.get("focal")) != written.get("focal"):
            written |= {"fov": None, "vfov": None}
        if {"range", "pixels"} & changes.keys() and "model" not in written:  # It replaces both.
            written |= {"range": None, "pixels": None}
        spec = validate(SensorSpec, written | without_geometry(changes, where), where)
        sensor = place_sensor(ListedSensor(spec, where), at, layout, self.is_dark)
        if sensor.name != name and sensor.name in names:
            raise InputError(f"another sensor is named {sensor.name!r} too.", at=where("name"))
        if not {"detect", "detect_bounds"} & changes.keys():  # `with_detect` may have set it.
            held = self.sensors[at]
            sensor = replace(sensor, detect=held.detect, detect_bounds=held.detect_bounds)
        with blame(where()):
            layout.require_affordable([sensor])
        old = self.exposure.weights
        first, end = self.views.starts[at : at + 2]
        weights = sparse.vstack([old[:first], layout.weights([sensor]), old[end:]], format="csr")
        return replace(
            self,
            sensors=(*self.sensors[:at], sensor, *self.sensors[at + 1 :]),
            routes=layout.routes(replace(self.exposure, weights=weights)),
            specs=(*self.specs[:at], spec, *self.specs[at + 1 :]),
        )
