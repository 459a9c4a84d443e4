"""A walk and a recorder's events, into the journal."""

import logging
from collections import Counter
from pathlib import Path

from vedette import findings
from vedette.errors import blame
from vedette.files.times import TimeReader
from vedette.loading.site_game import SiteGame
from vedette.operate.journal import Journal, stamp
from vedette.operate.walks.events import Event, read_events
from vedette.operate.walks.passes import (
    MatchedWalk,
    TimeInView,
    aims_of,
    match_events,
    times_in_view,
)
from vedette.operate.walks.tracks import read_track
from vedette.phrases import some_of

log = logging.getLogger(__name__)


def observe_walk(
    game: SiteGame,
    track: Path,
    recorded: Path,
    journal: Path,
    clock: TimeReader,
    offset: float,
    blind: float,
) -> tuple[MatchedWalk, Counter[str]]:
    """With how many of its passes were `added`, `known` or `corrected`."""
    stretches = read_track(track, game.layout.site, clock)
    names = [sensor.name for sensor in game.sensors]
    written, heard, only_cameras = read_events(recorded, names, clock)
    events = [Event(e.sensor, e.start + offset, e.end + offset) for e in written]
    with blame(track):
        walk = game.layout.walked([(leg.places, leg.times) for leg in stretches], game.sensors)
    span = float(stretches[0].times[0]), float(stretches[-1].times[-1])
    opened = Journal(journal, create=True)
    crossings = list[TimeInView]()
    unaimed = []
    contacts = []
    for sensor, aims in zip(game.sensors, aims_of(game, opened, *span, blind), strict=True):
        if sensor.orientations[0].watches and only_cameras and sensor.name not in heard:
            contacts.append(sensor.name)
            continue
        if not any(a.start < span[1] and a.end > span[0] for a in aims):
            unaimed.append(repr(sensor.name))
        crossings += times_in_view(sensor.name, aims, walk)
    if contacts:
        findings.left_out(
            "contacts-without-events",
            recorded,
            findings.listed("contact", contacts),
            "Give their events in a table.",
        )
    if unaimed:
        log.warning(
            f"The journal has no steady aim of {some_of(unaimed)} during this walk, so nothing is "
            "learned of them. Walk while `vedette run` drives the cameras, and check the track's "
            "time zone."
        )
    found = match_events(crossings, events, span)
    if silent := sorted({each.sensor for each in found.passes} - heard):
        findings.warn(
            "sensors-without-events",
            recorded,
            f"it has no event of {findings.listed('sensor', silent)}, so every pass of theirs "
            "counts as a miss.",
            "If their events are elsewhere, observe this walk again with those.",
        )
    breaks = {stamp(steps.times[at]) for steps in walk for at in (0, -1)}
    return found, opened.add_passes(found.passes + found.void, heard, breaks)
