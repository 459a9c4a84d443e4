"""Mistakes that leave a scenario solvable, but not as its author meant."""

import numpy as np

from vedette.game.responses import unseen_route
from vedette.scenario.phrases import sketch, some_of
from vedette.scenario.site_game import SiteGame


def layout_findings(game: SiteGame) -> list[str]:
    """Those that a plan's summary would not show."""
    layout, network = game.layout, game.exposure.network
    found = layout.findings(game.sensors)
    stranded = np.isinf(network.to_targets(network.unwatched).distance)
    cut_off = np.isinf(network.from_entries(network.unwatched).distance)
    for ends, others, lost, problem in (
        (network.entries, network.targets, stranded, "No target can be reached from the entry"),
        (network.targets, network.entries, cut_off, "No entry leads to the target"),
    ):
        if names := layout.ends_named(ends[lost[ends]], entries=ends is network.entries):
            cure = layout.why_apart(ends[lost[ends]], others) or "It is ignored."
            found.append(f"{problem} {names}. {cure}")
    if len(both := np.intersect1d(network.entries, network.targets)):
        names = some_of(layout.places(both[:5]), len(both))
        found.append(f"{names} is both an entry and a target, so the intruder need not move.")
    fastest = float(layout.time_left[network.entries].min()) if network.race.response else 0.0
    if not network.race.in_time(np.array(fastest)):
        found.append(
            f"The fastest route takes {fastest:.3g} s, task included, but the guards need "
            f"{network.race.response:g} s. No sensor can detect it in time: add delays, or "
            "shorten the response."
        )
    idle = game.views.sum(game.exposure.widths) == 0
    untimed = layout.untimed() if network.race.can_be_lost and idle.any() else None
    late: list[str] = []
    blind: list[str] = []
    for sensor in (game.sensors[at] for at in np.flatnonzero(idle)):
        sees = untimed is not None and any(len(seen.columns) for seen in untimed.seen_by(sensor))
        (late if sees else blind).append(repr(sensor.name))
    if late:
        found.append(f"Detection by sensor {some_of(late)} always comes too late.")
    if blind and game.routes.count and network.arc_edges is not None:
        found.append(f"Sensor {some_of(blind)} sees none of the listed routes.")
    elif blind:
        found.append(
            f"Sensor {some_of(blind)} sees nothing. Check that it is not deep in a wall, and that "
            "its range reaches walkable ground."
        )
    return found


def findings(game: SiteGame) -> list[str]:
    found = layout_findings(game)
    if unknown := [repr(sensor.name) for sensor in game.sensors if sensor.detect is None]:
        found.append(f"Sensor {some_of(unknown)} has no `detect`, so solving needs --journal.")
    game = game.finer() or game  # Only finer cells follow the slivers between views.
    route = unseen_route(game)
    if route is not None and route.paths is not None:
        found.append(
            f"No sensor can see the route {sketch(game.exposure.places(route.paths[0]))}"
            f"{' in time' if game.response else ''}"
            f"{' once one is disabled' if game.disables else ''}. "
            "No schedule helps there: add or move a sensor."
        )
    return found
