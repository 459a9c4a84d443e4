"""Turn findings into the page's remarks, each with the things on the map that it is about."""

import re
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any

from vedette.editor import wording
from vedette.findings import Finding, Keys

_TYPES = {
    "barriers": "barrier",
    "labels": "label",
    "voids": "void",
    "ends": "link",
    "entries": "entry",
    "targets": "target",
    "sensors": "sensor",
    "more": "sensor",
}
"""For each list in a scenario, what the page calls one of its items."""
_SPEAK_FOR_THEMSELVES = ("entries", "targets", "map", "links", "at", "sensors", "sensor_defaults")
"""The keys whose findings need no word of which setting they are about."""
_STARTS_WITH_A_NAME = re.compile(r"\S*[._]\w")
"""Matches the name of a file or a key, which must keep its case."""


def remark(finding: Finding, scenario: Path, plans: Sequence[str] = ()) -> dict[str, Any]:
    """Describe a finding for the page.

    `things` are in the scenario's lists, `sensors` are named, and `places` are coordinates.
    `floor` is the number of the floor that it is about, if that is plain. `plans` has the path of
    each floor's file. `text` is in the page's words, and `detail` in the finding's own if they
    differ.
    """
    wheres = [where for where in (finding.where, *finding.others) if where.file == str(scenario)]
    reworded = wording.reworded(finding)
    return {
        "code": finding.code,
        "text": wording.with_controls(_text(reworded, scenario)),
        "detail": None if reworded == finding else _text(finding, scenario),
        "level": finding.severity,
        "things": [thing for where in wheres for thing in _things(where.keys)],
        "sensors": finding.sensors,
        "places": wording.ringed_places(finding),
        "floor": _floor_of(finding, plans),
    }


def _floor_of(finding: Finding, plans: Sequence[str]) -> int | None:
    readers = [floor for floor, plan in enumerate(plans) if plan == finding.file]
    return readers[0] if len(readers) == 1 else _index_under("floors", finding.keys)


def _text(finding: Finding, scenario: Path) -> str:
    """Word a finding as a sentence, without the paths that the page need not show."""
    text = str(finding)
    if finding.where and finding.file == str(scenario):
        # The map shows which thing is meant, so its place in the file need not be spelled out.
        key = finding.keys[-1] if finding.keys else None
        is_a_setting = isinstance(key, str) and key not in _SPEAK_FOR_THEMSELVES
        setting = f"{wording.control_for(str(key))}: " if is_a_setting else ""
        text = setting + finding.message
    if scenario.parent.name:
        text = text.replace(f"{scenario.parent}/", "")
    return text if _STARTS_WITH_A_NAME.match(text) else text[:1].upper() + text[1:]


def _things(keys: Keys) -> list[dict[str, Any]]:
    """Pick out the things that these keys lead through.

    One that is in a floor's own list, or is a link's end, is `within` that floor or link.
    """
    things = [
        {"type": _TYPES[key], "index": index}
        for key, index in pairwise(keys)
        if isinstance(key, str) and key in _TYPES and isinstance(index, int)
    ]
    if "outline" in keys:
        things = [{"type": "outline", "index": 0}]
    if (within := _index_under("links", keys)) is not None:
        things = things or [{"type": "link", "index": 0}]
    elif (within := _index_under("floors", keys)) is None:
        return things
    return [thing | {"within": within} for thing in things]


def _index_under(name: str, keys: Keys) -> int | None:
    return next((at for key, at in pairwise(keys) if key == name and isinstance(at, int)), None)
