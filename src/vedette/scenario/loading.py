"""A game together with its site, from a scenario file or a NetworkX graph."""

import os
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from vedette.errors import InputError, blame
from vedette.files.documents import Document, read_document
from vedette.files.text import beside
from vedette.files.validation import Model, Positive, require_version, validate
from vedette.game.model import Game, Ground
from vedette.scenario.coverage import place_sensors
from vedette.scenario.intruder import listed_routes, walkable_network
from vedette.scenario.schema import SCENARIO_VERSION, Contest, Scenario
from vedette.scenario.sensor_files import ListedSensor, read_sensors
from vedette.scenario.site_choice import DEFAULT_MARGIN, open_site
from vedette.scenario.spots import overhang
from vedette.sites.graph import DEFAULT_SPACING
from vedette.sites.links import site_of_networkx
from vedette.sites.site import Site


class _GraphSettings(Model):
    look_every: Positive | None = None
    cell_size: Positive | None = None


@dataclass(frozen=True, eq=False, repr=False)
class SiteGame(Game):
    """A defender who aims sensors against an intruder who picks a route across a site.

    Make one with `vedette.load`, `from_networkx` or `from_counts`.
    """

    site: Site | None = None
    sources: tuple[Path, ...] = ()
    """The files that it was read from."""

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
    ) -> "SiteGame":
        """The game on a NetworkX graph. The arguments mean what they do in a scenario file."""
        if not hasattr(graph, "is_directed"):
            raise InputError(f"graph must be a NetworkX graph, not {type(graph).__name__}.")
        call = Document(Path("from_networkx"), None)
        intruder = {
            "entries": entries,
            "targets": targets,
            "routes": routes,
            "step_cost": step_cost,
        }
        content = {
            "sensors": os.fspath(sensors) if isinstance(sensors, os.PathLike) else sensors,
            "sensor_defaults": sensor_defaults,
            "intruder": intruder,
        }
        contest = validate(Contest, content, call.where)
        sizes = validate(
            _GraphSettings, {"look_every": look_every, "cell_size": cell_size}, call.where
        )
        spacing = sizes.cell_size or (DEFAULT_SPACING if _needs_sight(contest) else None)
        site = site_of_networkx(graph, spacing=spacing)
        return _assemble(contest, site, sizes.look_every, call)


def load(path: str | os.PathLike[str]) -> SiteGame:
    """The game that a scenario file describes."""
    scenario, document = read_scenario(Path(path))
    game = _assemble(scenario, site_of(scenario, document), scenario.site.look_every, document)
    return replace(game, sources=source_files(scenario, document))


def read_scenario(path: Path) -> tuple[Scenario, Document]:
    document = read_document(path)
    require_version(document.content, SCENARIO_VERSION, document.where("version"))
    if not isinstance(document.content, dict) or "image" in document.content:
        raise InputError(
            f"{path}: this is not a scenario. `vedette init DIR --map FILE` writes one for a map."
        )
    return validate(Scenario, document.content, document.where), document


def source_files(scenario: Scenario, source: Document) -> tuple[Path, ...]:
    site = scenario.site
    named = site.map, site.graph, site.nodes, site.buildings, scenario.sensors
    return source.path, *(beside(source.path, name) for name in named if isinstance(name, str))


def site_of(scenario: Scenario, source: Document) -> Site:
    spec = scenario.site
    site = open_site(spec, source.path, source.where, needs_sight=_needs_sight(scenario))
    if spec.buildings is None or spec.margin is not None:
        return site
    sensors = [sensor.spec.at for sensor in _listed_sensors(scenario, site, source)]
    beyond = overhang([*sensors, *scenario.intruder.entries, *scenario.intruder.targets], site)
    if not beyond:
        return site
    wider = spec.model_copy(update={"margin": DEFAULT_MARGIN + beyond + (spec.cell_size or 1.0)})
    return open_site(wider, source.path, source.where)


def _listed_sensors(contest: Contest, site: Site, source: Document) -> list[ListedSensor]:
    if isinstance(contest.sensors, str):
        return read_sensors(beside(source.path, contest.sensors), site)
    return [
        ListedSensor(spec, partial(source.where, "sensors", index))
        for index, spec in enumerate(contest.sensors)
    ]


def _needs_sight(contest: Contest) -> bool:
    if isinstance(contest.sensors, str):
        return True
    all_ways = (
        spec.orientations or contest.sensor_defaults.orientations for spec in contest.sensors
    )
    return any(
        not isinstance(ways, list) or any(way.covers is None for way in ways) for ways in all_ways
    )


def _assemble(contest: Contest, site: Site, look_every: float | None, source: Document) -> SiteGame:
    in_intruder: Callable[..., str] = partial(source.where, "intruder")
    with blame(source.where("site")):
        site.arcs  # noqa: B018  Built here, so that a site too large is blamed on the site.
    network = walkable_network(contest.intruder, site, look_every, in_intruder)
    listed = _listed_sensors(contest, site, source)
    sensors, coverage = place_sensors(listed, contest.sensor_defaults, site)
    ground = Ground(network, coverage, site.places)
    game = SiteGame(sensors, None, ground, contest.name, contest.objective, site)
    return game.with_routes(listed_routes(contest.intruder, site, ground, in_intruder))
