"""From a scenario, in a file or a mapping, to a game."""

import logging
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from vedette.errors import InputError
from vedette.files import account
from vedette.files.documents import Document, document_of, read_document
from vedette.files.parts import with_parts
from vedette.files.text import beside
from vedette.files.validation import require_version, validate
from vedette.scenario import fingerprint
from vedette.scenario.camera_lists import listed_sensors
from vedette.scenario.layout import Layout
from vedette.scenario.memory import Memory
from vedette.scenario.mounts import is_a_file
from vedette.scenario.node_layout import NodeLayout
from vedette.scenario.real_cameras import advice_on_real_cameras
from vedette.scenario.schema import SCENARIO_VERSION, Scenario, SensorSpec, SiteSpec
from vedette.scenario.sensors import needs_sight, with_defaults
from vedette.scenario.site_choice import (
    DEFAULT_MARGIN,
    open_node_site,
    require_meaningful_keys,
)
from vedette.scenario.site_game import SiteGame
from vedette.scenario.spots import FARTHEST_OVERHANG, overhang
from vedette.scenario.versions import NEW_OBJECTIVE, lacks_fov, require_own_keys, upgrade_advice
from vedette.sites.site import NodeSite, Site

if TYPE_CHECKING:
    from vedette.sites.measured.site import MeasuredSite

log = logging.getLogger(__name__)

_ROOM_TO_WALK_ROUND, _LONG_RANGE = 10.0, 100.0

Source = str | os.PathLike[str] | Mapping[str, Any]


def load(path: Source) -> SiteGame:
    """The game that a scenario describes.

    Args:
        path: A YAML or JSON file, or a mapping with the same keys. The files that a mapping
            names are found from the working directory.
    """
    return game_of(*read_scenario(path))


def game_of(scenario: Scenario, document: Document, memory: Memory | None = None) -> SiteGame:
    with account.keeping() as entries:
        game = _assembled(scenario, document, memory)
    return replace(game, account=tuple(entries))


def _assembled(scenario: Scenario, document: Document, memory: Memory | None) -> SiteGame:
    site = site_of(scenario, document, memory)

    def laid_out() -> Layout:
        if isinstance(site, NodeSite):
            spec = scenario.site
            return NodeLayout(site, scenario, spec.look_every, spec.look_seconds, document.where)
        from vedette.scenario.measured_layout import MeasuredLayout

        layout = MeasuredLayout(site, scenario, document.where)
        return layout.keep_rows() if memory else layout

    layout = (memory or Memory()).recall(
        "layout", (site, scenario.intruder, scenario.response), laid_out
    )
    game = SiteGame.assemble(scenario, layout, document)
    if isinstance(site, NodeSite) and scenario.version == 1:
        caution = upgrade_advice(scenario, site, game.specs)
        upgraded = partial(_upgraded, scenario, document) if scenario.site.is_measured else None
        game = replace(game, upgraded=upgraded)
        if caution:
            account.caution(document.where("version"), caution)
        elif scenario.objective is None:
            log.warning(f"{document.where('version')}: {NEW_OBJECTIVE}")
    if not isinstance(site, NodeSite) and (
        advice := advice_on_real_cameras(scenario, game.sensors)
    ):
        account.caution(document.where(), advice)
    return replace(
        game,
        sources=source_files(scenario, document),
        setting=fingerprint.of_setting(scenario, _site_files(scenario, document)),
    )


def _upgraded(scenario: Scenario, document: Document, sensors: Sequence[SensorSpec]) -> SiteGame:
    """As version 2; or, if that cannot read it, on cells of half the size with diagonal steps."""
    sensors = [s.model_copy(update={"fov": 360.0}) if lacks_fov(s) else s for s in sensors]
    site = scenario.site.model_copy(update={"cell_size": None})
    with account.keeping(quiet=True):  # The user has been told of the file as version 1 reads it.
        try:
            return game_of(
                scenario.model_copy(update={"version": 2, "site": site, "sensors": sensors}),
                document,
            )
        except InputError:
            halved = site.model_copy(
                update={
                    "moves": 8,
                    "cell_size": scenario.site.cell_size and scenario.site.cell_size / 2,
                }
            )
            return game_of(
                scenario.model_copy(update={"site": halved, "sensors": sensors}), document
            )


def read_scenario(source: Source) -> tuple[Scenario, Document]:
    if not isinstance(source, Mapping | str | os.PathLike):
        raise InputError(f"a scenario is a path or a mapping, not {type(source).__name__}.")
    return check_scenario(
        document_of(source) if isinstance(source, Mapping) else read_document(Path(source))
    )


def check_scenario(document: Document) -> tuple[Scenario, Document]:
    require_version(document.content, SCENARIO_VERSION, document.where("version"))
    if not isinstance(document.content, dict) or "image" in document.content:
        raise InputError(
            "this is not a scenario. `vedette init DIR --map FILE` writes one for a map.",
            at=document.where(),
        )
    scenario = validate(Scenario, document.content, document.where)
    require_own_keys(scenario, document.where)
    require_meaningful_keys(scenario.site, scenario.rules, document.where)
    return scenario, document


def source_files(scenario: Scenario, source: Document) -> tuple[Path, ...]:
    sensors = [file.file] if (file := scenario.sensor_file) else []
    mounts = filter(is_a_file, scenario.placement.mounts if scenario.placement else ())
    return source.path, *_site_files(scenario, source), *_files(source, [*sensors, *mounts])


def site_of(
    scenario: Scenario, source: Document, memory: Memory | None = None
) -> "NodeSite | MeasuredSite":
    known = memory or Memory()
    known.watch(_site_files(scenario, source))

    def opened(spec: SiteSpec) -> "NodeSite | MeasuredSite":
        key = (
            spec,
            scenario.rules,
            scenario.intruder.width,
            spec.is_measured or needs_sight(scenario),
        )
        return known.recall("site", key, partial(read, spec))

    def read(spec: SiteSpec) -> "NodeSite | MeasuredSite":
        if scenario.rules > 1 and spec.is_measured:
            from vedette.scenario.measured_sites import open_measured_site

            return open_measured_site(
                spec, scenario.intruder.width, source.path, source.where, known
            )
        return open_node_site(
            spec, source.path, source.where, rules=scenario.rules, needs_sight=needs_sight(scenario)
        )

    spec = scenario.site
    if spec.buildings is None or spec.margin is not None:
        return opened(spec)
    site = opened(spec.model_copy(update={"barriers": []}))
    spots = _stands_to_hold(scenario, site, source)
    corners = [place for each in spec.barriers for place in each.line or each.polygon or ()]
    beyond = max(
        overhang([*spots, *scenario.intruder.entries, *scenario.intruder.targets], site),
        overhang(corners, site, _ROOM_TO_WALK_ROUND),
    )
    if not beyond:
        return opened(spec) if spec.barriers else site
    spare = (spec.cell_size or 1.0) if scenario.rules == 1 else 0.0
    return opened(spec.model_copy(update={"margin": DEFAULT_MARGIN + beyond + spare}))


def _stands_to_hold(scenario: Scenario, site: Site, source: Document) -> list[Any]:
    """Of a list that may be a whole city's, only the cameras that could see the site."""
    sensors = [
        sensor.spec
        for sensor in with_defaults(
            listed_sensors(scenario, site, source), scenario.sensor_defaults
        )
    ]
    if scenario.sensor_file is None or not all(isinstance(spec.at, list) for spec in sensors):
        return [spec.at for spec in sensors]
    points = [site.metres_of(spec.at) for spec in sensors]
    if scenario.rules == 1 and all(site.holds(at, FARTHEST_OVERHANG) for at in points):
        return [spec.at for spec in sensors]
    return [
        s.at
        for s, at in zip(sensors, points, strict=True)
        if site.holds(at, s.range or _LONG_RANGE)
    ]


def _site_files(scenario: Scenario, source: Document) -> list[Path]:
    site = scenario.site
    named = site.map, site.graph, site.nodes, site.buildings
    return _files(source, (name for name in named if name is not None))


def _files(source: Document, names: Iterable[str]) -> list[Path]:
    return [part for name in names for part in with_parts(beside(source.path, name))]
