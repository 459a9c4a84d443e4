"""The comments by which a first scenario shows its floors, links and doors."""

import json
from collections.abc import Sequence
from typing import Any

import numpy as np

from vedette.geometry.measured_site import MeasuredSite
from vedette.sites.floors import Floors, Link

_MOST_LISTED = 40


def floor_comments(floors: Floors[MeasuredSite]) -> list[str]:
    """Write the lines that end the `site` section of a site with floors."""
    lines = [f"Floors: {_quoted(floors.names)}. A place without a `floor` is on the first."]
    doors = [
        f"{_quoted(door.name)} at {_place(site, door.shape.centroid.coords[0])}"
        for site in floors
        for door in site.ground.barriers
        if door.name
    ]
    lines += _some("Links in the model", [_link(link, floors) for link in floors.links])
    lines += _some("Doors in the model", doors)
    if len(floors) > 1:
        lost = floors.unreached()
        if lost:
            names = _quoted([floors.names[floor] for floor in lost])
            lines.append(f"PLACEHOLDER: nothing leads to {names}. Add every way up and down.")
        other = floors[lost[0] if lost and lost[0] else 1]
        ends = ", ".join(
            f"{{floor: {_quoted(site.floor_name)}, at: [x, y]}}" for site in (floors[0], other)
        )
        lines.append("links:  # stairs, lift, ladder or ramp")
        lines.append(f"  - {{kind: stairs, name: main, ends: [{ends}], length: 8}}")
    return [f"  # {line}" for line in lines]


def _some(title: str, items: Sequence[str]) -> list[str]:
    if not items:
        return []
    more = [f"  and {len(items) - _MOST_LISTED:,} more"] if len(items) > _MOST_LISTED else []
    listed = [f"  {item}" for item in items[:_MOST_LISTED]]
    return [f"{title}, which `watches` can name:", *listed, *more]


def _link(link: Link, floors: Floors[MeasuredSite]) -> str:
    ends = " and ".join(_place(floors[floor], position) for floor, position in link.ends)
    return f"{_quoted(link.name) if link.name else 'unnamed'}: {link.kind} between {ends}"


def _place(site: MeasuredSite, metres: Any) -> str:
    place = site.frame.written(np.array([metres]).round(2))[0]
    return f"{_quoted(place)} on {_quoted(site.floor_name)}"


def _quoted(value: object) -> str:
    return json.dumps(value, ensure_ascii=False)
