"""A recorder's detections: Frigate's JSON, or a table of times and sensors."""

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
_FRIGATE_PAGE = 100
_LONGEST_LEAD_IN = 15.0


class Event(NamedTuple):
    """Only its `start` is a detection. Until its `end`, the person is being followed."""

    sensor: str
    start: float
    end: float


class Recording(NamedTuple):
    events: list[Event]
    mentioned: set[str]
    """The sensors that it has any event of, even a false one."""
    only_cameras: bool


def read_events(path: Path, sensors: Collection[str], clock: TimeReader) -> Recording:
    is_json = path.suffix.lower() in (".json", ".jsonl", ".ndjson")
    is_json |= bool(re.match(rb'(\xef\xbb\xbf)?[\w/]*[\s\[]*\{\s*"', first_bytes(path)))
    rows = _frigate(path) if is_json else _table(path, clock)
    spelt = Counter(map(_plain, sensors))
    known = {_plain(name): name for name in sensors if spelt[_plain(name)] == 1}
    known |= {name: name for name in sensors}
    events = set[Event]()
    mentioned = set[str]()
    others = Counter[str]()
    strangers = Counter[str]()
    for camera, start, end, label, false in rows:
        name = known.get(camera) or known.get(_plain(camera))
        mentioned.update([name] if name else [])
        if false or (label and not _PEOPLE.match(heading_key(label))):
            others["false" if false else str(label)] += 1
        elif name is None:
            strangers[camera] += 1
        else:
            events.add(Event(name, start, max(start, end)))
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


def _plain(name: str) -> str:
    """Frigate's names have no spaces or capitals."""
    return re.sub(r"[\s_-]+", "_", same_id(composed(name)).casefold())


def _table(path: Path, clock: TimeReader) -> Iterator[tuple[str, float, float, str | None, bool]]:
    table = read_table(path, _COLUMNS, required=["time", "sensor"])
    if is_to_the_minute(table):
        raise InputError(
            "its times have no seconds, so they cannot be set against a walk. Export it again: a "
            "spreadsheet drops them on saving.",
            at=path,
        )
    clock = clock.for_table(table)
    starts = [clock.of_row(row) for row in table]
    # Times cut to the second are half of one early on average, which would flatter the camera.
    cut = 0.5 * all(start.is_integer() for start in starts)
    for row, start in zip(table, starts, strict=True):
        end = start if is_blank(row.text("end")) else clock.end_of_row(row)
        with blame(row.where("false_positive")):
            false = not is_blank(flag := row.text("false_positive")) and parse_flag(flag or "")
        yield row.required_text("sensor"), start + cut, end + cut, row.text("label"), false
    table.give_account("event", ["label"], ["type", "false"], mappable=False)


def _frigate(path: Path) -> Iterator[tuple[str, float, float, str | None, bool]]:
    """The list that its API gives, or its MQTT messages, of which each event's last one counts."""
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
        if not (
            isinstance(event, dict)
            and isinstance(event.get("camera"), str)
            and all(
                _is_time(event.get(key) or event.get("start_time"))
                for key in ("start_time", "end_time")
            )
        ):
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
        label = each.get("label")
        yield (
            each["camera"],
            start,
            each.get("end_time") or start,
            label and str(label),
            bool(each.get("false_positive")),
        )


def _start_of(event: dict[str, Any]) -> float:
    """Some versions start an event early, by its clip's lead-in. Its id has the true time."""
    start = float(event["start_time"])
    named = re.match(r"\d{10}\.\d+(?=-)", str(event.get("id")))
    return float(named[0]) if named and 1 <= float(named[0]) - start <= _LONGEST_LEAD_IN else start


def _is_time(value: Any) -> bool:
    return isinstance(value, int | float) and 1e8 < value < 1e11


def _records(path: Path) -> list[Any]:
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
