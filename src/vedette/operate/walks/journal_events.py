"""Read the detections that a run has heard from Frigate, in place of a recorder's export."""

from collections.abc import Collection

from vedette import findings
from vedette.errors import InputError
from vedette.operate.journal import Journal
from vedette.operate.walks.events import Event, Recording

_MARGIN = 3600.0
"""Seconds before and after a walk whose detections are read too, in case a clock is wrong."""


def journal_events(
    journal: Journal, sensors: Collection[str], start: float, end: float
) -> Recording:
    """Read these sensors' detections around a walk, in order of time."""
    heard = journal.detections(start - _MARGIN, end + _MARGIN)
    if not heard and not (journal.status() or {}).get("frigate"):
        raise InputError(
            "it has no detections from the time of this walk. Give the recorder's export with "
            "--events, or add `frigate` to the cameras file and walk again.",
            at=journal.path,
        )
    events = [
        Event(sensor, first, last, is_alarm=True)
        for sensor, first, last in heard
        if sensor in sensors
    ]
    findings.read(journal.path, findings.counted(len(events), "detection"))
    return Recording(events, {event.sensor for event in events}, only_cameras=True)
