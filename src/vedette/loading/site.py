"""Opening the site that a scenario names, and listing the files that it is read from."""

from collections.abc import Iterable, Sequence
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
from vedette.scenario.schema import Region, ScenarioSpec, SensorSpec, SiteSpec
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
    logo = filter(None, [scenario.project.logo])
    return source.path, *site_files(scenario, source), *_files(source, [*sensors, *mounts, *logo])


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
    parts: Sequence[SiteSpec] = spec.floors or [spec]
    unsized = [at for at, part in enumerate(parts) if part.buildings and part.margin is None]
    if not unsized:
        return opened(spec)
    with findings.collecting(quiet=True):  # It is opened again, as it will be.
        floors = opened(_bare(spec))
    spots = _spots_to_hold(scenario, floors, source)
    corners = _corners_to_hold(spec, floors)
    spare = 0.0 if rules.measures_plans else spec.cell_size or 1.0
    sized = list(parts)
    for at in unsized:
        site = floors[at]
        beyond = max(_overhang(spots[at], site), _overhang(corners[at], site, _ROOM_TO_WALK_ROUND))
        if beyond:
            sized[at] = parts[at].model_copy(update={"margin": DEFAULT_MARGIN + beyond + spare})
    return opened(spec.model_copy(update={"floors": sized}) if spec.floors else sized[0])


def _bare(spec: SiteSpec) -> SiteSpec:
    """Take away all that the user drew on a site, which may lie beyond its usual margin."""
    drawn: dict[str, Any] = {key: [] for key in ("barriers", "choices", "labels", "links", "voids")}
    floors = None if spec.floors is None else [_bare(floor) for floor in spec.floors]
    return spec.model_copy(update=drawn | {"outline": None, "floors": floors})


def _corners_to_hold(spec: SiteSpec, floors: Floors[Site]) -> list[list[Any]]:
    """List the corners of each floor's barriers. An unknown floor is left for a later check."""
    corners: list[list[Any]] = [[] for _ in floors]
    for usual, holder in [(0, spec), *enumerate(spec.floors or ())]:
        for barrier in holder.barriers:
            with suppress(InputError):
                floor = floors.number_of(barrier.floor, usual)
                corners[floor] += barrier.line or barrier.polygon or ()
        for choice in holder.choices:
            with suppress(InputError):
                corners[floors.number_of(choice.floor, usual)] += choice.to or ()
    return corners


def _spots_to_hold(
    scenario: ScenarioSpec, floors: Floors[Site], source: Document
) -> list[list[Any]]:
    """List each floor's sensors, entries, targets and ends of links."""
    intruder = scenario.intruder
    named = [(each.floor, each.at) for each in _sensors_to_hold(scenario, floors, source)]
    named += [(None, spot) for spot in (*intruder.entries, *intruder.targets)]
    named += [(end.floor, end.at) for link in scenario.site.links for end in link.ends]
    spots: list[list[Any]] = [[] for _ in floors]
    for name, written in named:
        with suppress(InputError):
            floor, spot = floors.locate(written, floors.number_of(name))
            spots[floor].append(spot)
    return spots


def _sensors_to_hold(
    scenario: ScenarioSpec, floors: Floors[Site], source: Document
) -> list[SensorSpec]:
    """List the sensors. Of a whole city's cameras, keep those that could see the site."""
    rules = rules_of(scenario)
    with findings.collecting(quiet=True):  # The list is read again, on the site as it will be.
        listed = listed_sensors(scenario, rules, floors, source, with_far=True)
    sensors = [sensor.spec for sensor in with_defaults(listed, scenario, source)]
    if scenario.sensor_file is None or not all(isinstance(spec.at, list) for spec in sensors):
        return sensors

    def is_within(spec: SensorSpec, metres: float) -> bool:
        with suppress(InputError):  # A later check names the fault.
            site = floors[floors.number_of(spec.floor)]
            return site.holds(site.metres_of(spec.at), metres)
        return False

    if not rules.measures_plans and all(is_within(spec, _FARTHEST_OVERHANG) for spec in sensors):
        return sensors
    return [spec for spec in sensors if is_within(spec, spec.range or _LONG_RANGE)]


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
