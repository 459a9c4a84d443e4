"""Opening the site that a scenario names, and listing the files that it is read from."""

from collections.abc import Iterable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from vedette import findings
from vedette.errors import InputError
from vedette.files.documents import Document
from vedette.files.formats import is_a_file, with_parts
from vedette.files.text import beside
from vedette.loading.sensors import needs_sight, with_defaults
from vedette.readers.cache import LoadCache
from vedette.readers.camera_lists.cameras import listed_sensors
from vedette.readers.node_sites import DEFAULT_MARGIN, open_node_site
from vedette.scenario.schema import Region, ScenarioSpec, SiteSpec
from vedette.scenario.version_1 import rules_of
from vedette.sites.floors import Floors
from vedette.sites.site import Site

# All in metres.
_ROOM_TO_WALK_ROUND = 10.0
_LONG_RANGE = 100.0
_FARTHEST_OVERHANG = 500.0


def source_files(scenario: ScenarioSpec, source: Document) -> tuple[Path, ...]:
    sensors = [file.file] if (file := scenario.sensor_file) else []
    spots = scenario.placement.mounts if scenario.placement else ()
    mounts = filter(
        is_a_file, (spot.get("at") if isinstance(spot, dict) else spot for spot in spots)
    )
    return source.path, *site_files(scenario, source), *_files(source, [*sensors, *mounts])


def floors_of(
    scenario: ScenarioSpec, source: Document, cache: LoadCache | None = None
) -> Floors[Site]:
    """Open a scenario's site. A map of buildings gets a margin that holds all that is on it."""
    rules = rules_of(scenario)
    known = cache or LoadCache()
    known.watch(site_files(scenario, source))

    def opened(spec: SiteSpec) -> Floors[Site]:
        key = (
            spec,
            rules,
            scenario.intruder.width,
            spec.has_geometry or needs_sight(scenario),
        )
        return known.recall("site", key, partial(read, spec))

    def read(spec: SiteSpec) -> Floors[Site]:
        if rules.is_measured(spec):
            from vedette.readers.measured_sites import open_measured_site

            return open_measured_site(
                spec, scenario.intruder.width, source.path, source.where, known
            )
        site = open_node_site(
            spec, source.path, source.where, rules=rules, needs_sight=needs_sight(scenario)
        )
        return Floors((site,))

    spec = scenario.site
    if spec.buildings is None or spec.margin is not None:
        return opened(spec)
    floors = opened(spec.model_copy(update={"barriers": []}))
    site = floors[0]
    spots = _stands_to_hold(scenario, floors, source)
    corners = [place for each in spec.barriers for place in each.line or each.polygon or ()]
    beyond = max(
        _overhang([*spots, *scenario.intruder.entries, *scenario.intruder.targets], site),
        _overhang(corners, site, _ROOM_TO_WALK_ROUND),
    )
    if not beyond:
        return opened(spec) if spec.barriers else floors
    spare = 0.0 if rules.measures_plans else spec.cell_size or 1.0
    return opened(spec.model_copy(update={"margin": DEFAULT_MARGIN + beyond + spare}))


def _stands_to_hold(scenario: ScenarioSpec, floors: Floors[Site], source: Document) -> list[Any]:
    """List where the cameras stand. Of a whole city's, keep those that could see the site."""
    rules = rules_of(scenario)
    site = floors[0]
    with findings.collecting(quiet=True):  # The list is read again, on the site as it will be.
        listed = listed_sensors(scenario, rules, floors, source, with_far=True)
    sensors = [sensor.spec for sensor in with_defaults(listed, scenario, source)]
    if scenario.sensor_file is None or not all(isinstance(spec.at, list) for spec in sensors):
        return [spec.at for spec in sensors]
    points = [site.metres_of(spec.at) for spec in sensors]
    if not rules.measures_plans and all(site.holds(at, _FARTHEST_OVERHANG) for at in points):
        return [spec.at for spec in sensors]
    return [
        s.at
        for s, at in zip(sensors, points, strict=True)
        if site.holds(at, s.range or _LONG_RANGE)
    ]


def site_files(scenario: ScenarioSpec, source: Document) -> list[Path]:
    sites = scenario.site.with_its_floors
    named = (name for site in sites for name in (site.map, site.graph, site.nodes, site.buildings))
    return _files(source, (name for name in named if name is not None))


def _files(source: Document, names: Iterable[str]) -> list[Path]:
    return [part for name in names for part in with_parts(beside(source.path, name))]


def _overhang(spots: list[Any], site: Site, room: float = 0.0) -> float:
    """Measure how far the site falls short of holding each place with `room` to spare.

    Bad or distant places are left for the check that will name them.
    """
    outline = site.outline()
    gaps = [0.0]
    for spot in spots:
        for place in (spot.rectangle or spot.polygon or ()) if isinstance(spot, Region) else [spot]:
            with suppress(InputError):
                point = site.metres_of(place)
                beyond = np.max([outline.min(axis=0) - point, point - outline.max(axis=0)])
                gaps.append(room + beyond)
    return float(max(gap for gap in gaps if gap <= _FARTHEST_OVERHANG))
