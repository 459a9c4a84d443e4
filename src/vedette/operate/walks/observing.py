"""Add a walk to the journal, from its track and a video recorder's events."""

from collections import Counter
from pathlib import Path

from vedette import findings
from vedette.errors import blame
from vedette.files.times import TimeReader
from vedette.loading.site_game import SiteGame
from vedette.operate.journal import TRACKING, Journal, stamp
from vedette.operate.walks.bystanders import with_bystanders
from vedette.operate.walks.events import Event, Recording, read_events
from vedette.operate.walks.journal_events import journal_events
from vedette.operate.walks.links_taken import steps_of
from vedette.operate.walks.passes import (
    Aim,
    MatchedWalk,
    aims_of,
    match_events,
    times_in_view,
)
from vedette.operate.walks.tracks import read_track
from vedette.phrases import some_of


def observe_walk(
    game: SiteGame,
    track: Path,
    recorded: Path | None,
    journal: Path,
    time_reader: TimeReader,
    offset: float,
    blind: float,
    latency: float | None = None,
    gps_error: float | None = None,
) -> tuple[MatchedWalk, Counter[str]]:
    """Match a track with the `recorded` events, or else the journal's, and store its passes.

    `offset` seconds are added to each event, and a camera is `blind` for so many after a turn.
    The recorder's `latency` and the track's `gps_error` are None if they are not known.
    Return the match, and how many of its passes were `added`, `known` or `corrected`.
    """
    legs, gps_error = read_track(track, game.layout.floors, time_reader, gps_error)
    names = [sensor.name for sensor in game.sensors]
    start = float(legs[0].times[0])
    end = float(legs[-1].times[-1])
    if recorded is None:
        recorded = journal
        recording = journal_events(Journal(journal), names, start - offset, end - offset)
    else:
        recording = read_events(recorded, names, time_reader)
    events = [_corrected(event, offset, latency) for event in recording.events]
    with blame(track):
        walk = steps_of(game, legs)
    opened = Journal(journal, create=True)
    aims = dict(zip(names, aims_of(game, opened, start, end, blind), strict=True))
    for name in _unrecorded_contacts(game, recording, recorded):
        del aims[name]
    _warn_of_unaimed(aims, start, end)
    _warn_of_tracking(opened, start, end)
    in_view = [each for name, own in aims.items() for each in times_in_view(name, own, walk)]
    matched = with_bystanders(match_events(in_view, events, (start, end), gps_error), aims, legs)
    _warn_of_silent(matched, recording, recorded)
    breaks = {stamp(leg.times[at]) for leg in legs for at in (0, -1)}
    counts = opened.add_passes(matched.passes + matched.void, recording.mentioned, breaks)
    return matched, counts


def _corrected(event: Event, offset: float, latency: float | None) -> Event:
    """Set an event by the track's clock, and at its alarm if the recorder's `latency` is known."""
    event = event._replace(start=event.start + offset, end=event.end + offset)
    if event.is_alarm or latency is None:
        return event
    alarm = event.start + latency
    return event._replace(start=alarm, end=max(alarm, event.end), is_alarm=True)


def _unrecorded_contacts(game: SiteGame, recording: Recording, path: Path) -> list[str]:
    """Name the contacts of which a video recorder's file can say nothing, and tell the user."""
    if not recording.only_cameras:
        return []
    contacts = [
        sensor.name
        for sensor in game.sensors
        if sensor.orientations[0].watches and sensor.name not in recording.mentioned
    ]
    if contacts:
        what = findings.listed("contact", contacts)
        findings.left_out("contacts-without-events", path, what, "Give their events in a table.")
    return contacts


def _warn_of_unaimed(aims: dict[str, list[Aim]], start: float, end: float) -> None:
    unaimed = [
        name
        for name, own in aims.items()
        if not any(aim.start < end and aim.end > start for aim in own)
    ]
    if unaimed:
        names = some_of([repr(name) for name in unaimed])
        findings.warn(
            "no-steady-aim",
            None,
            f"The journal has no steady aim of {names} during this walk, so nothing is "
            "learned of them.",
            "Walk while `vedette run` drives the cameras, and check the track's time zone.",
            sensors=unaimed,
        )


def _warn_of_tracking(journal: Journal, start: float, end: float) -> None:
    if tracked := sorted({h.sensor for h in journal.holds(start, end) if h.cause == TRACKING}):
        findings.warn(
            "tracking-during-walk",
            journal.path,
            f"Frigate steered {findings.listed('camera', tracked)} during this walk. That cuts "
            "short the passes that are detected, which can flatter a camera.",
            "Turn autotracking off for a walk.",
            sensors=tracked,
        )


def _warn_of_silent(matched: MatchedWalk, recording: Recording, path: Path) -> None:
    if silent := sorted({each.sensor for each in matched.passes} - recording.mentioned):
        findings.warn(
            "sensors-without-events",
            path,
            f"it has no event of {findings.listed('sensor', silent)}, so every pass of theirs "
            "counts as a miss.",
            "If their events are elsewhere, observe this walk again with those.",
            sensors=silent,
        )
