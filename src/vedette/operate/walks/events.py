"""Read a video recorder's detections, from Frigate's JSON or a table of times and sensors."""

import re
from collections import Counter
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import NamedTuple

from vedette import findings
from vedette.errors import InputError, blame
from vedette.files.table_cells import is_blank, parse_flag, same_id
from vedette.files.tables import heading_key, read_table
from vedette.files.text import composed
from vedette.files.times import TIME_COLUMNS, TimeReader, is_to_the_minute
from vedette.operate.walks.frigate import WrittenEvent, frigate_events

_COLUMNS = {
    **TIME_COLUMNS,
    "sensor": ("camera", "camera_name", "name", "source", "channel", "device"),
    "end": ("end_time",),
    "label": ("object", "class", "object_type", "object_class", "target_type"),
    "false_positive": (),
}
_PEOPLE = re.compile(r"person|human|people|pedestrian")


class Event(NamedTuple):
    """A detection at `start`, after which the person is followed until `end`. In Unix seconds."""

    sensor: str
    start: float
    end: float
    is_alarm: bool = False
    """Whether `start` is known to be when an alarm could sound. If not, that may be later."""


class Recording(NamedTuple):
    """What a file of events holds."""

    events: list[Event]
    mentioned: set[str]
    """The sensors that it has any event of, even a false one."""
    only_cameras: bool
    """Whether it is of a kind that never has the events of contacts."""


def read_events(path: Path, sensors: Collection[str], time_reader: TimeReader) -> Recording:
    """Read these sensors' true detections of people, in order of time."""
    of_frigate = frigate_events(path)
    rows = _table(path, time_reader) if of_frigate is None else of_frigate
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
            events.add(Event(name, row.start, max(row.start, row.end), row.is_alarm))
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
    in_order = sorted(events, key=lambda event: event.start)
    return Recording(in_order, mentioned, only_cameras=of_frigate is not None)


def _spellings(sensors: Collection[str]) -> dict[str, str]:
    """Map each sensor's name to it, and also its plain spelling if no other shares that."""
    uses = Counter(map(_plain, sensors))
    plain = {_plain(name): name for name in sensors if uses[_plain(name)] == 1}
    return plain | {name: name for name in sensors}


def _plain(name: str) -> str:
    """Spell a name as Frigate does, without spaces or capitals."""
    return re.sub(r"[\s_-]+", "_", same_id(composed(name)).casefold())


def _table(path: Path, time_reader: TimeReader) -> Iterator[WrittenEvent]:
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
        yield WrittenEvent(camera, start + cut, end + cut, row.text("label"), is_false)
    table.give_account("event", ["label"], ["type", "false"], mappable=False)
