"""From a scenario, in any of its forms, to a game."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, cast

from vedette import findings
from vedette.errors import InputError
from vedette.files.documents import Document
from vedette.layout.layout import Layout
from vedette.layout.nodes import NodeLayout
from vedette.loading.checks import of_missing_walls
from vedette.loading.sensors import offered_models
from vedette.loading.site import floors_of, site_files, source_files
from vedette.loading.site_game import SiteGame
from vedette.readers.cache import LoadCache
from vedette.scenario import fingerprint, version_1
from vedette.scenario.builder import Source, read_scenario
from vedette.scenario.real_cameras import advise_real_cameras
from vedette.scenario.schema import ScenarioSpec, SensorSpec
from vedette.scenario.version_1 import rules_of
from vedette.sites.floors import Floors
from vedette.sites.site import NodeSite

if TYPE_CHECKING:
    from vedette.geometry.measured_site import MeasuredSite


def load(path: Source) -> SiteGame:
    """Build the game that a scenario describes.

    Args:
        path: A YAML or JSON file, a `Scenario`, or a mapping with a file's keys, which may hold
            Shapely geometry. The files that a mapping names are found from the working directory.

    Returns:
        The `Game`. What is doubtful in its files is logged, and `check` gives it as data.

    Example:
        >>> vedette.load("gallery.yaml")
        <Game 'Gallery': 1 sensor, 2 views, all routes>
    """
    return game_of(*read_scenario(path))


def as_game(given: SiteGame | Source) -> SiteGame:
    """Load a scenario, unless it is a game already."""
    return given if isinstance(given, SiteGame) else load(given)


def game_of(scenario: ScenarioSpec, document: Document, cache: LoadCache | None = None) -> SiteGame:
    """Build the game of a checked scenario. A `cache` keeps the slow parts for its next edition."""
    rules = rules_of(scenario)
    with findings.collecting() as found:
        layout = _layout_of(scenario, document, cache)
        game = SiteGame.assemble(scenario, layout, document)
        where = document.where("version")
        version_1.advise_an_upgrade(scenario, layout.floors[0], game.specs, where)
        if rules.is_measured(scenario.site):
            findings.tell(of_missing_walls(game))
            offered = []
            if scenario.placement or not game.sensors:
                offered = [model.filled for model in offered_models(scenario, document)]
            advise_real_cameras(scenario, game.sensors, offered, document.where())
    can_upgrade = scenario.site.has_geometry and not rules.is_measured(scenario.site)
    return replace(
        game,
        sources=source_files(scenario, document),
        setting=fingerprint.of_setting(scenario, site_files(scenario, document)),
        upgraded=partial(_upgraded, scenario, document) if can_upgrade else None,
        findings=tuple(found),
    )


def _layout_of(scenario: ScenarioSpec, document: Document, cache: LoadCache | None) -> Layout:
    """Choose the kind of layout. Everything after this asks the layout, whichever it is."""
    floors = floors_of(scenario, document, cache)

    def laid_out() -> Layout:
        if isinstance(site := floors[0], NodeSite):
            looks = scenario.site.look_every, scenario.site.look_seconds
            return NodeLayout.of(site, scenario, rules_of(scenario), *looks, document.where)
        from vedette.layout.mesh import MeshLayout

        measured = cast("Floors[MeasuredSite]", floors)
        return MeshLayout.of(measured, scenario, document.where, keeps_rows=cache is not None)

    key = floors, scenario.intruder, scenario.response
    return (cache or LoadCache()).recall("layout", key, laid_out)


def _upgraded(
    scenario: ScenarioSpec, document: Document, sensors: Sequence[SensorSpec]
) -> SiteGame:
    best, fallback = version_1.truer_readings(scenario, sensors)
    with findings.collecting(quiet=True):  # The user has been told of the file as it stands.
        try:
            return game_of(best, document)
        except InputError:
            return game_of(fallback, document)
