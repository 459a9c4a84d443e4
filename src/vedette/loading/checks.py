"""Mistakes that leave a scenario solvable, but not as its author meant."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from vedette.arrays import Ints
from vedette.errors import Where
from vedette.findings import Finding, Keys, warning
from vedette.game.best_responses import unseen_route
from vedette.geometry.barrier_kinds import KINDS
from vedette.loading.site_game import SiteGame
from vedette.phrases import sketch, some_of
from vedette.scenario.schema import ScenarioSpec, SensorSpec
from vedette.scenario.values import as_numbers

if TYPE_CHECKING:
    from vedette.geometry.measured_site import MeasuredSite
    from vedette.sites.floors import Floors

_WALLS = "wall", "glass", "fence"


def layout_findings(game: SiteGame, *, doubts: bool = True) -> list[Finding]:
    """Look for the mistakes that a plan's summary would not show, and for `doubts` that matter."""
    layout = game.layout
    found = [*layout.findings(game.sensors), *_of_unstated_delays(game)]
    found += [*_of_ends(game), *_of_the_race(game), *_of_the_dark(game), *_of_idle_sensors(game)]
    if layout.network.is_mesh:
        from vedette.loading.choice_checks import of_ways_left_shut
        from vedette.loading.doubts import doubt_findings

        for site in cast("Floors[MeasuredSite]", layout.floors):
            found += of_ways_left_shut(site)
        found += doubt_findings(game) if doubts else []
    return [_located(each, game) for each in found]


def all_findings(game: SiteGame) -> list[Finding]:
    """Look for every mistake that can be found without solving the game."""
    more = [*_of_unknown_rates(game), *_of_an_unseen_route(game)]
    return [*layout_findings(game), *(_located(each, game) for each in more)]


def of_missing_walls(game: SiteGame) -> list[Finding]:
    """Warn of each floor of a measured site that has a plan, but no wall read or traced."""
    found = []
    for at, site in enumerate(cast("Floors[MeasuredSite]", game.layout.floors)):
        ground = site.ground
        if ground.picture is None and ground.sketch is None:
            continue
        standing = (each for each in (*site.drawn, *ground.barriers) if each.kind in _WALLS)
        if any(standing) or not ground.solids.is_empty:
            continue
        name = site.floor_name
        why = "no wall was found in its plan" if ground.is_a_plan else "its plan is only a backdrop"
        text = (
            f"{'The site' if name is None else f'Floor {name!r}'} has no walls: {why}, and none "
            "is traced. So cameras see through every wall, and the figure may be far too good."
        )
        keys: Keys = ("site",) if name is None else ("site", "floors", at)
        found.append(warning("no-walls", _unspoken(game, *keys), text, "Trace its walls."))
    return found


def _located(finding: Finding, game: SiteGame) -> Finding:
    """Give a finding without a place that of its first sensor, or else the scenario's file."""
    if finding.file is not None or game.written is None:
        return finding
    if not finding.sensors:
        return replace(finding, where=_unspoken(game))
    specs = dict(zip((sensor.name for sensor in game.sensors), game.specs, strict=True))
    stands = [_stand(specs[name], game) for name in finding.sensors if specs[name].at is not None]
    index = list(specs).index(finding.sensors[0])
    keys: Keys = ("sensors", index)
    if listed := game.written[0].sensor_file:
        beyond_the_list = index - (len(specs) - len(listed.more))
        keys = ("sensors", "more", beyond_the_list) if beyond_the_list >= 0 else ("sensors",)
    return replace(finding, where=_unspoken(game, *keys), places=finding.places or tuple(stands))


def _stand(spec: SensorSpec, game: SiteGame) -> Any:
    """Write where a sensor stands, with its floor if the site has any."""
    floors = game.layout.floors
    floor, place = floors.locate(as_numbers(spec.at), floors.number_of(spec.floor))
    return {"floor": floors.names[floor], "at": place} if floors.names else place


def _unspoken(game: SiteGame, *keys: str | int) -> Where:
    """Give a place in the scenario as data alone, for a finding whose own words say where it is."""
    if game.written is None:
        return Where()
    where = game.written[1].where(*keys)
    return Where.of("", where.file, where.line, where.keys)


def _of_unstated_delays(game: SiteGame) -> list[Finding]:
    """Warn of each fence or pane that is impassable only because it was given no delay."""
    if game.written is None or not isinstance(scenario := game.written[0], ScenarioSpec):
        return []
    site = scenario.site
    holders: list[Keys] = [
        ("site",),
        *(("site", "floors", at) for at in range(len(site.floors or ()))),
    ]
    text = "a fence or glass with no `delay` is taken to be impassable."
    cure = "Give it the seconds that it takes to get through, or `never` if you mean that."
    specs = {
        (*keys, key, at): each
        for keys, holder in zip(holders, site.with_its_floors, strict=True)
        for key in ("barriers", "choices")
        for at, each in enumerate(getattr(holder, key))
    }
    unstated = {keys for keys, each in specs.items() if each.delay is None}
    shutting = {keys for keys in unstated if specs[keys].kind and KINDS[specs[keys].kind].climbable}
    for choices in _choices_of_confirmed_fences(game):
        if unstated.issuperset(choices):
            shutting |= {keys for keys in choices if specs[keys].confirm}
    where = game.written[1].where
    return [warning("no-delay", where(*keys), text, cure) for keys in specs if keys in shutting]


def _choices_of_confirmed_fences(game: SiteGame) -> list[list[Keys]]:
    """Give the keys of the choices about each doubtful line that is now a fence or glass."""
    if not game.layout.network.is_mesh:
        return []
    return [
        [Where.at(where).keys for where in line.choices]
        for site in cast("Floors[MeasuredSite]", game.layout.floors)
        for line in site.ground.chosen or ()
        if line.read.doubt and line.now and line.now.traits.climbable
    ]


def _of_ends(game: SiteGame) -> list[Finding]:
    layout = game.layout
    network = layout.network
    stranded = np.isinf(network.to_targets(network.unwatched).distance[network.entries])
    cut_off = np.isinf(network.from_entries(network.unwatched).distance[network.targets])
    found = [
        *_of_lost_ends(game, network.entries[stranded], entries=True),
        *_of_lost_ends(game, network.targets[cut_off], entries=False),
    ]
    if len(both := np.intersect1d(network.entries, network.targets)):
        places = layout.places(both[:5])
        names = some_of(places, len(both))
        text = f"{names} is both an entry and a target, so the intruder need not move."
        found.append(warning("entry-is-target", None, text, places=places, flatters=False))
    return found


def _of_lost_ends(game: SiteGame, nodes: Ints, *, entries: bool) -> list[Finding]:
    """Warn of the entries or targets that have only these nodes, which no route uses."""
    layout = game.layout
    places = layout.ends_among(nodes, entries=entries)
    if not places:
        return []
    if entries:
        code = "stranded-entry"
        text = f"No target can be reached from the entry {some_of(places)}."
        key = "entries"
        others = layout.network.targets
    else:
        code = "cut-off-target"
        text = f"No entry leads to the target {some_of(places)}."
        key = "targets"
        others = layout.network.entries
    cure = layout.why_apart(nodes, others) or "It is ignored."
    places = [as_numbers(place) for place in places]
    written = [as_numbers(spot) for spot in getattr(layout.intruder, key)]
    index = [written.index(places[0])] if places[0] in written else []
    return [warning(code, _unspoken(game, "intruder", key, *index), text, cure, places=places)]


def _of_the_race(game: SiteGame) -> list[Finding]:
    layout = game.layout
    race = layout.network.race
    fastest = float(layout.time_left[layout.network.entries].min()) if race.response else 0.0
    if race.in_time(np.array(fastest)):
        return []
    text = (
        f"The fastest route takes {fastest:.3g} s, task included, but the guards need "
        f"{race.response:g} s."
    )
    cure = "No sensor can detect it in time: add delays, or shorten the response."
    return [warning("guards-too-slow", _unspoken(game, "response"), text, cure, flatters=False)]


def _of_the_dark(game: SiteGame) -> list[Finding]:
    if not game.is_dark:
        return []
    sensors = zip(game.sensors, game.specs, strict=True)
    unlit = [sensor.name for sensor, spec in sensors if sensor.reach and not spec.night_range]
    text = (
        "The site is `dark`, but sensor {} has no `night_range`, so it is taken to see as far as "
        "by day."
    )
    cure = "Give it the metres that its own light reaches."
    return _about(unlit, "no-night-range", text, cure, flatters=True)


def _of_idle_sensors(game: SiteGame) -> list[Finding]:
    layout = game.layout
    idle = game.views.sum(game.exposure.widths) == 0
    untimed = layout.untimed() if game.race.can_be_lost and idle.any() else None
    late: list[str] = []
    blind: list[str] = []
    for sensor in (game.sensors[at] for at in np.flatnonzero(idle)):
        if all(way.sees_no_ground for way in sensor.orientations):
            continue  # Loading has warned of it, with the cause.
        sees = untimed is not None and any(len(seen.columns) for seen in untimed.seen_by(sensor))
        (late if sees else blind).append(sensor.name)
    found = _about(late, "sensor-too-late", "Detection by sensor {} always comes too late.")
    if game.routes.count and layout.network.is_mesh:
        return found + _about(blind, "sensor-blind", "Sensor {} sees none of the listed routes.")
    cure = "Check that it is not deep in a wall, and that its range reaches walkable ground."
    return found + _about(blind, "sensor-blind", "Sensor {} sees nothing.", cure)


def _of_unknown_rates(game: SiteGame) -> list[Finding]:
    unknown = [sensor.name for sensor in game.sensors if sensor.detect is None]
    return _about(unknown, "no-detect", "Sensor {} has no `detect`, so solving needs --journal.")


def _of_an_unseen_route(game: SiteGame) -> list[Finding]:
    game = game.on_finer_cells() or game  # Only finer cells follow the slivers between views.
    route = unseen_route(game)
    if route is None or route.paths is None:
        return []
    places = game.exposure.places(route.paths[0])
    text = (
        f"No sensor can see the route {sketch(places)}"
        f"{' in time' if game.response else ''}"
        f"{' once one is disabled' if game.disables else ''}."
    )
    cure = "No schedule helps there: add or move a sensor."
    return [warning("unseen-route", None, text, cure, places=places[:1], flatters=False)]


def _about(
    sensors: list[str], code: str, text: str, cure: str | None = None, *, flatters: bool = False
) -> list[Finding]:
    """Make one warning that names all these sensors, or none if there are none."""
    if not sensors:
        return []
    text = text.format(some_of([repr(name) for name in sensors]))
    return [warning(code, None, text, cure, sensors=sensors, flatters=flatters)]
