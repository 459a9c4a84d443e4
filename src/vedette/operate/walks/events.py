"""Read a video recorder's detections, from Frigate's JSON or a table of times and sensors."""

import json
import re
from collections import Counter
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any, NamedTuple

from vedette import findings
from vedette.errors import InputError, blame
from vedette.files.formats import first_bytes
from vedette.files.table_cells import is_blank, parse_flag, same_id
from vedette.files.tables import heading_key, read_table
from vedette.files.text import composed, read_text
from vedette.files.times import TIME_COLUMNS, TimeReader, is_to_the_minute

_COLUMNS = {
    **TIME_COLUMNS,
    "sensor": ("camera", "camera_name", "name", "source", "channel", "device"),
    "end": ("end_time",),
    "label": ("object", "class", "object_type", "object_class", "target_type"),
    "false_positive": (),
}
_PEOPLE = re.compile(r"person|human|people|pedestrian")
_JSON_START = re.compile(rb'(\xef\xbb\xbf)?[\w/]*[\s\[]*\{\s*"')
"""An object, perhaps after a byte order mark, an MQTT topic or a list's bracket."""
_FRIGATE_PAGE = 100
"""Events that Frigate's API gives, unless it is asked for more."""
_LONGEST_LEAD_IN = 15.0
"""Seconds by which a clip may begin before its detection."""


class Event(NamedTuple):
    """A detection at `start`, after which the person is followed until `end`. In Unix seconds."""

    sensor: str
    start: float
    end: float


class Recording(NamedTuple):
    """What a file of events holds."""

    events: list[Event]
    mentioned: set[str]
    """The sensors that it has any event of, even a false one."""
    only_cameras: bool
    """Whether it is of a kind that never has the events of contacts."""


class _WrittenEvent(NamedTuple):
    """An event as its file has it, which may be of any camera and any kind of object."""

    camera: str
    start: float
    end: float
    label: str | None
    is_false: bool


def read_events(path: Path, sensors: Collection[str], time_reader: TimeReader) -> Recording:
    """Read these sensors' true detections of people, in order of time."""
    is_json = _is_json(path)
    rows = _frigate(path) if is_json else _table(path, time_reader)
    by_spelling = _spellings(sensors)
    events = set[Event]()
    mentioned = set[str]()
    others = Counter[str]()
    strangers = Counter[str]()
    for row in rows:
        name = by_spelling.get(row.camera) or by_spelling.get(_plain(row.camera))
        if name:
            mentioned.add(name)
        if row.is_false:
            others["false"] += 1
        elif row.label and not _PEOPLE.match(heading_key(row.label)):
            others[row.label] += 1
        elif name is None:
            strangers[row.camera] += 1
        else:
            events.add(Event(name, row.start, max(row.start, row.end)))
    findings.read(path, findings.counted(len(events), "detection"))
    if others:
        what = f"{findings.counted(others.total(), 'event')} of {findings.listed('kind', others)}"
        findings.left_out("other-events", path, what, "Only a true detection of a person counts.")
    if strangers:
        findings.warn(
            "unknown-cameras",
            path,
            f"left out the events of {findings.listed('camera', strangers)} that the scenario "
            "does not have.",
            "Name them alike in both.",
        )
    return Recording(sorted(events, key=lambda event: event.start), mentioned, is_json)


def _is_json(path: Path) -> bool:
    starts_as_json = _JSON_START.match(first_bytes(path)) is not None
    return starts_as_json or path.suffix.lower() in (".json", ".jsonl", ".ndjson")


def _spellings(sensors: Collection[str]) -> dict[str, str]:
    """Map each sensor's name to it, and also its plain spelling if no other shares that."""
    uses = Counter(map(_plain, sensors))
    plain = {_plain(name): name for name in sensors if uses[_plain(name)] == 1}
    return plain | {name: name for name in sensors}


def _plain(name: str) -> str:
    """Spell a name as Frigate does, without spaces or capitals."""
    return re.sub(r"[\s_-]+", "_", same_id(composed(name)).casefold())


def _table(path: Path, time_reader: TimeReader) -> Iterator[_WrittenEvent]:
    """Read an event from each row of a table."""
    table = read_table(path, _COLUMNS, required=["time", "sensor"])
    if is_to_the_minute(table):
        raise InputError(
            "its times have no seconds, so they cannot be set against a walk. Export it again: a "
            "spreadsheet drops them on saving.",
            at=path,
        )
    time_reader = time_reader.for_table(table)
    starts = [time_reader.of_row(row) for row in table]
    # Times cut to the second are half of one early on average, which would flatter the camera.
    cut = 0.5 if all(start.is_integer() for start in starts) else 0.0
    for row, start in zip(table, starts, strict=True):
        end = start if is_blank(row.text("end")) else time_reader.end_of_row(row)
        with blame(row.where("false_positive")):
            flag = row.text("false_positive")
            is_false = not is_blank(flag) and parse_flag(flag or "")
        camera = row.required_text("sensor")
        yield _WrittenEvent(camera, start + cut, end + cut, row.text("label"), is_false)
    table.give_account("event", ["label"], ["type", "false"], mappable=False)


def _frigate(path: Path) -> Iterator[_WrittenEvent]:
    """Read the list that Frigate's API gives, or the last MQTT message of each event."""
    records = _records(path)
    if len(records) == _FRIGATE_PAGE:
        findings.warn(
            "events-cut-short",
            path,
            "it has just 100 events, which is where Frigate stops unless `limit` says more. "
            "Detections that it lacks count as misses.",
        )
    latest = {}
    for at, record in enumerate(records):
        event = record.get("after", record) if isinstance(record, dict) else None
        if not (isinstance(event, dict) and _has_camera_and_times(event)):
            raise InputError(
                f"event {at + 1} lacks a `camera`, or a `start_time` in Unix seconds.", at=path
            )
        if "severity" in event:
            raise InputError(
                "these are Frigate's review items, which do not say when a person was detected. "
                "Export its events instead.",
                at=path,
            )
        latest[str(event.get("id", f"row {at}"))] = event
    for each in latest.values():
        start = _start_of(each)
        end = each.get("end_time") or start
        label = str(each["label"]) if each.get("label") else None
        yield _WrittenEvent(each["camera"], start, end, label, bool(each.get("false_positive")))


def _has_camera_and_times(event: dict[str, Any]) -> bool:
    start = event.get("start_time")
    end = event.get("end_time") or start
    return isinstance(event.get("camera"), str) and _is_time(start) and _is_time(end)


def _start_of(event: dict[str, Any]) -> float:
    """Find when one of Frigate's events truly began."""
    start = float(event["start_time"])
    # Some versions start an event early, by its clip's lead-in. Its id has the true time.
    in_id = re.match(r"\d{10}\.\d+(?=-)", str(event.get("id")))
    if in_id and 1 <= float(in_id[0]) - start <= _LONGEST_LEAD_IN:
        return float(in_id[0])
    return start


def _is_time(value: Any) -> bool:
    """Tell whether a value can be a Unix time in seconds."""
    return isinstance(value, int | float) and 1e8 < value < 1e11


def _records(path: Path) -> list[Any]:
    """Parse JSON values that follow one another, and flatten those that are lists."""
    text = re.sub(r"(?m)^[\w/]+ (?=\{)", "", read_text(path).strip())  # An MQTT message's topic.
    decoder = json.JSONDecoder()
    records = list[Any]()
    at = 0
    try:
        while at < len(text):
            value, at = decoder.raw_decode(text, at)
            records += value if isinstance(value, list) else [value]
            while text[at : at + 1].isspace():
                at += 1
    except (ValueError, RecursionError) as error:
        raise InputError(f"not valid JSON ({error}). Export the events again.", at=path) from None
    return records
