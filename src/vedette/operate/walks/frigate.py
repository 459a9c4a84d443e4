"""Read Frigate's events, from its API's JSON or from a capture of its MQTT messages."""

import json
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from vedette import findings
from vedette.errors import InputError
from vedette.files.text import decode, read_bytes

_JSON_START = re.compile(r'[\s\[]*\{\s*"')
_CAPTURED = re.compile(
    r"(?m)^\S+/(?:events|available|stats|reviews|state) "
    r'|\{\s*\\?"(?:before|after|topic|tst)\\?"\s*:'
)
"""What only a capture holds: one of Frigate's topics under any prefix, or a message of its."""
_MESSAGE = re.compile(r"(?m)^([^{\n]*)\{")
"""A line up to its JSON. Before that may come a time and a topic."""
_PAGE = 100
"""Events that Frigate's API gives, unless it is asked for more."""
_LONGEST_LEAD_IN = 15.0
"""Seconds by which a clip may begin before its detection."""


class WrittenEvent(NamedTuple):
    """An event as its file has it, which may be of any camera and any kind of object."""

    camera: str
    start: float
    end: float
    label: str | None
    is_false: bool
    is_alarm: bool = False
    """Whether `start` is known to be when the recorder confirmed it."""


def frigate_events(path: Path) -> list[WrittenEvent] | None:
    """Read each event as its last message has it. Give None if the file is of another kind."""
    text = _text_of(path)
    if _CAPTURED.search(text):
        return _events_of(_messages_in(text, path), path)
    if not (_JSON_START.match(text) or path.suffix.lower() in (".json", ".jsonl", ".ndjson")):
        return None
    records = _values_in(text, path)
    if len(records) == _PAGE:
        findings.warn(
            "events-cut-short",
            path,
            "it has just 100 events, which is where Frigate stops unless `limit` says more. "
            "Detections that it lacks count as misses.",
        )
    return _events_of(records, path)


def _text_of(path: Path) -> str:
    """Decode whatever can be, since a capture of all topics has snapshots among its lines."""
    data = read_bytes(path)
    with suppress(InputError), findings.collecting(quiet=True) as guesses:
        text = decode(data, path)
        if not guesses:
            return text
    return data.decode(errors="replace")


def _values_in(text: str, path: Path) -> list[Any]:
    """Parse JSON values that follow one another, and flatten those that are lists."""
    text = text.strip()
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


def _messages_in(text: str, path: Path) -> list[Any]:
    """Pick the messages about events out of a capture, which may have any topics."""
    try:
        values = _values_in(text, path)
    except InputError:
        values = list(_payloads_in(text, path))
    payloads = [each for each in map(_unwrapped, values) if isinstance(each, dict)]
    changes = [each for each in payloads if isinstance(each.get("after", each), dict)]
    about_cameras = [each for each in changes if "start_time" in each.get("after", each)]
    events = [each for each in about_cameras if "severity" not in each.get("after", each)]
    return events or about_cameras  # Reviews alone are refused later, with the cure.


def _payloads_in(text: str, path: Path) -> Iterator[Any]:
    """Parse the JSON object of each line that has one."""
    decoder = json.JSONDecoder()
    at = 0
    while found := _MESSAGE.search(text, at):
        try:
            value, at = decoder.raw_decode(text, found.end() - 1)
        except (ValueError, RecursionError):
            at = found.end()
            if _CAPTURED.match(text, at - 1) or found[1].endswith("/events "):
                line = text.count("\n", 0, at) + 1
                raise InputError(
                    f"line {line} is not valid JSON. If its message was cut off, remove it.",
                    at=path,
                ) from None
        else:
            yield value


def _unwrapped(value: Any) -> Any:
    """Take the message out of the envelope that `mosquitto_sub -F %j` or `%J` puts it in."""
    payload = value.get("payload", value) if isinstance(value, dict) else value
    with suppress(ValueError, TypeError, RecursionError):
        return json.loads(payload)
    return payload


def _events_of(records: list[Any], path: Path) -> list[WrittenEvent]:
    latest = {}
    alarms = dict[str, float]()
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
        key = str(event.get("id", f"row {at}"))
        latest[key] = event
        if _confirms(record, event):
            alarms.setdefault(key, float(event["frame_time"]))
    events = []
    for key, each in latest.items():
        start = alarms.get(key) or _start_of(each)
        end = each.get("end_time") or start
        label = str(each["label"]) if each.get("label") else None
        is_false = bool(each.get("false_positive"))
        events.append(WrittenEvent(each["camera"], start, end, label, is_false, key in alarms))
    return events


def _confirms(message: dict[str, Any], event: dict[str, Any]) -> bool:
    """Tell whether this is the message at which an alarm could sound, and has its time."""
    before = message.get("before")
    was_doubted = isinstance(before, dict) and bool(before.get("false_positive"))
    is_first = message.get("type") == "new" or was_doubted
    return is_first and not event.get("false_positive") and _is_time(event.get("frame_time"))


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
