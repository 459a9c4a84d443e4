"""Mistakes that leave a scenario solvable, but not as its author meant."""

import numpy as np

from vedette.findings import Finding, folded, warning
from vedette.game.best_responses import unseen_route
from vedette.layout.layout import Layout
from vedette.loading.site_game import SiteGame
from vedette.phrases import sketch, some_of


def layout_findings(game: SiteGame) -> list[Finding]:
    """Look for the mistakes that a plan's summary would not show."""
    layout = game.layout
    found = layout.findings(game.sensors)
    return folded([*found, *_of_ends(layout), *_of_the_race(layout), *_of_idle_sensors(game)])


def all_findings(game: SiteGame) -> list[Finding]:
    """Look for every mistake that can be found without solving the game."""
    return [*layout_findings(game), *_of_unknown_rates(game), *_of_an_unseen_route(game)]


def _of_ends(layout: Layout) -> list[Finding]:
    network = layout.network
    stranded = np.isinf(network.to_targets(network.unwatched).distance)
    cut_off = np.isinf(network.from_entries(network.unwatched).distance)
    found = []
    for code, problem, ends, others, lost in (
        (
            "stranded-entry",
            "No target can be reached from the entry",
            network.entries,
            network.targets,
            stranded,
        ),
        (
            "cut-off-target",
            "No entry leads to the target",
            network.targets,
            network.entries,
            cut_off,
        ),
    ):
        nodes = ends[lost[ends]]
        if places := layout.ends_among(nodes, entries=ends is network.entries):
            cure = layout.why_apart(nodes, others) or "It is ignored."
            found.append(warning(code, None, f"{problem} {some_of(places)}.", cure, places=places))
    if len(both := np.intersect1d(network.entries, network.targets)):
        places = layout.places(both[:5])
        names = some_of(places, len(both))
        text = f"{names} is both an entry and a target, so the intruder need not move."
        found.append(warning("entry-is-target", None, text, places=places, flatters=False))
    return found


def _of_the_race(layout: Layout) -> list[Finding]:
    race = layout.network.race
    fastest = float(layout.time_left[layout.network.entries].min()) if race.response else 0.0
    if race.in_time(np.array(fastest)):
        return []
    text = (
        f"The fastest route takes {fastest:.3g} s, task included, but the guards need "
        f"{race.response:g} s."
    )
    cure = "No sensor can detect it in time: add delays, or shorten the response."
    return [warning("guards-too-slow", None, text, cure, flatters=False)]


def _of_idle_sensors(game: SiteGame) -> list[Finding]:
    layout = game.layout
    idle = game.views.sum(game.exposure.widths) == 0
    untimed = layout.untimed() if game.race.can_be_lost and idle.any() else None
    late: list[str] = []
    blind: list[str] = []
    for sensor in (game.sensors[at] for at in np.flatnonzero(idle)):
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
    text = (
        f"No sensor can see the route {sketch(game.exposure.places(route.paths[0]))}"
        f"{' in time' if game.response else ''}"
        f"{' once one is disabled' if game.disables else ''}."
    )
    cure = "No schedule helps there: add or move a sensor."
    return [warning("unseen-route", None, text, cure, flatters=False)]


def _about(sensors: list[str], code: str, text: str, cure: str | None = None) -> list[Finding]:
    """Make one warning that names all these sensors, or none if there are none."""
    if not sensors:
        return []
    text = text.format(some_of([repr(name) for name in sensors]))
    return [warning(code, None, text, cure, sensors=sensors, flatters=False)]
