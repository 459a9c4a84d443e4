"""Put another plan under a floor, and carry over all that is drawn on it.

Places are written in the plan's own coordinates, such as its pixels, so they may need rewriting.
"""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from vedette.arrays import Floats
from vedette.editor import floor_changes, stand_ins
from vedette.editor.live import LiveView
from vedette.editor.store import Content
from vedette.errors import InputError
from vedette.files import formats
from vedette.reporting.backdrops import Backdrop

_NOT_OF_THE_PLAN = ("name", *stand_ins.DRAWN_BY_HAND, *floor_changes.STAY_WITH_THE_SITE)
_HOLD_PLACES = {
    *("site", "floors", "barriers", "labels", "outline", "voids", "links", "ends"),
    *("sensors", "more", "sensor_defaults", "orientations", "covers", "placement", "mounts"),
    *("intruder", "entries", "targets", "routes", "nodes", "at", "line", "polygon", "rectangle"),
    *("choices", "of", "to"),
}
"""The keys under which two numbers are a place."""
_LEAST_SHARED = 0.5
"""The share of their joint extent that two drawings have in common, if they are of one site."""


def with_plan(
    content: Content, floor: str | None, proposed: Content, doubts: list[str], live: LiveView
) -> dict[str, Any]:
    """Replace the plan of a floor, or of a site that has none. Give `content` and `notes`.

    `proposed` has the keys for the new file, and `doubts` say which of them are guesses.
    """
    number = 0 if floor is None else floor_changes.number_of(floor, content)
    old = stand_ins.grounds(content["site"])[number]
    if _family(old) == _family(proposed) == formats.PICTURES and old.get("walls") == "none":
        proposed = proposed | {"walls": "none"}  # Its walls are traced already.
    kept = {key: value for key, value in old.items() if key in _NOT_OF_THE_PLAN}
    fresh = _with_ground(content, number, proposed | kept)
    try:
        before = live.backdrop(content, number)
    except InputError:
        before = None  # The old file has gone, which is a good reason to replace it.
    after = live.backdrop(fresh, number)

    if _family(old) == _family(proposed) and (before is None or _is_a_revision(before, after)):
        file = {key: proposed[key] for key in ("map", "buildings", "page") if key in proposed}
        revised = {key: value for key, value in old.items() if key != "page"} | file
        note = (
            "It is taken for a revision of the old plan, so it keeps the scale, the settings and "
            "all that is drawn. Check a known length with Measure."
        )
        return {"content": _with_ground(content, number, revised), "notes": [note]}
    if before is None:
        raise InputError("the old plan cannot be read, so only a file of its kind can replace it.")
    are_maps = _family(old) == _family(proposed) == formats.FEATURES
    if are_maps and old.get("crs") == proposed.get("crs"):
        return {"content": fresh, "notes": doubts}  # Both are of the same Earth.

    floor_changes.require_none_listed_on(floor, content, live.cameras_of_the_list(content))
    is_to_scale = not (stand_ins.scale_key(old) or stand_ins.scale_key(proposed))
    carry = _carrier(before, after, is_to_scale)
    note = (
        f"What is drawn {'keeps its size' if is_to_scale else 'is stretched to fit the new plan'}. "
        "If it does not line up, select all, and drag it or type its position and width."
    )
    first = str(stand_ins.grounds(content["site"])[0].get("name"))
    return {"content": _carried(fresh, first, floor or first, carry), "notes": [*doubts, note]}


def _family(ground: Content) -> tuple[str, ...] | None:
    """Give the formats whose coordinates are like this plan's, or None for blank ground."""
    suffix = Path(str(ground.get("map") or ground.get("buildings"))).suffix.lower()
    if suffix in formats.PDF:
        return formats.PICTURES
    families = formats.PICTURES, formats.DXF, formats.ROS_MAPS, formats.FEATURES
    return next((family for family in families if suffix in family), None)


def _with_ground(content: Content, number: int, ground: Content) -> Content:
    site = content["site"]
    if not site.get("floors"):
        return content | {"site": ground}
    floors = [ground if at == number else each for at, each in enumerate(site["floors"])]
    return content | {"site": site | {"floors": floors}}


def _is_a_revision(before: Backdrop, after: Backdrop) -> bool:
    """Tell whether two plans cover the same coordinates: exactly if pictures, or else mostly."""
    boxes = np.sort([each.site.frame.from_metres(each.box) for each in (before, after)], axis=1)
    if before.picture:
        return bool(np.allclose(boxes[0], boxes[1], rtol=1e-3, atol=0.01))
    return _shared(boxes) >= _LEAST_SHARED


def _shared(boxes: Floats) -> float:
    """Give the share of the box around two boxes that lies in both. Each is [low, high]."""
    lows, highs = boxes[:, 0], boxes[:, 1]
    common = np.maximum(highs.min(axis=0) - lows.max(axis=0), 0)
    return float(common.prod() / (highs.max(axis=0) - lows.min(axis=0)).prod())


def _carrier(before: Backdrop, after: Backdrop, is_to_scale: bool) -> Callable[[Floats], Any]:
    """Make the function that takes a place on the old plan to the new one.

    Plans that cover the same metres keep them. Others are lined up by their lower left corners.
    """
    sizes = [np.ptp(each.box, axis=0) for each in (before, after)]
    stretch = 1.0 if is_to_scale else float((sizes[1] / sizes[0]).min())
    share_metres = is_to_scale and _shared(np.array([before.box, after.box])) >= _LEAST_SHARED
    shift = 0.0 if share_metres else after.box[0] - stretch * before.box[0]

    def carry(place: Floats) -> Any:
        metres = before.site.frame.to_metres(place[None])
        return list(after.site.frame.written(stretch * metres + shift)[0])

    return carry


def _carried(value: Any, usual: str, floor: str, carry: Callable[[Floats], Any]) -> Any:
    """Rewrite each place of a floor. A place that names no floor is on the `usual` one."""
    if isinstance(value, list):
        if (place := _as_a_place(value)) is not None:
            return carry(place) if usual == floor else value
        return [_carried(item, usual, floor, carry) for item in value]
    if not isinstance(value, dict):
        return value
    usual = floor_changes.stated_floor(value) or usual

    def held(key: str, item: Any) -> Any:
        if key == "floors" and isinstance(item, list):
            return [_carried(each, str(each["name"]), floor, carry) for each in item]
        return _carried(item, usual, floor, carry) if key in _HOLD_PLACES else item

    return {key: held(key, item) for key, item in value.items()}


def _as_a_place(value: list[Any]) -> Floats | None:
    try:
        east, north = map(float, value)
    except (TypeError, ValueError):
        return None
    return np.array([east, north])
