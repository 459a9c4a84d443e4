"""Add to a remark the ground that shows its fault, and buttons that cure it.

An offer has a `title`, and either the `tool` to take up or the `place` to give the remark's thing.
With `dropsInk`, the picture's ink also ceases to be walls.
"""

from collections.abc import Sequence
from typing import Any

from vedette.editor import map_data
from vedette.geometry.measured_site import MeasuredSite
from vedette.geometry.walking import FreeGround
from vedette.layout.no_route import NoRoute, Obstacle
from vedette.reporting.backdrops import Backdrop
from vedette.reporting.measured_backdrop import polygons_of

Json = dict[str, Any]

_DOOR = {"title": "Draw a door", "tool": "door"}
_ERASER = {"title": "Erase ink", "tool": "eraser"}
_GIVE_IT_TIME = "If it can be forced or climbed, select it and choose a “Delay”."
_CURES: dict[Obstacle, tuple[str, list[Json]]] = {
    "wall": ("If a door is missing there or elsewhere, draw it with the Door tool.", [_DOOR]),
    "gap": (
        "Check the scale with Measure, or widen the gap with the Opening tool.",
        [{"title": "Draw an opening", "tool": "opening"}],
    ),
    "door": (_GIVE_IT_TIME, []),
    "glass": (_GIVE_IT_TIME, []),
    "fence": (_GIVE_IT_TIME, []),
    "void": ("If there is a floor, select the void or the outline, and move its corners.", []),
    "link": (
        "Add them with the “Stairs, lift” tool.",
        [{"title": "Add stairs or a lift", "tool": "link"}],
    ),
}
_OF_INK = "Rub out stray ink, such as a door's swing, with the Eraser."
_TRACE_INSTEAD = {"title": "Trace the walls instead", "tool": "trace", "dropsInk": True}
_OFFERS = {
    "thin-walls": [_TRACE_INSTEAD, _ERASER],
    "all-ink-blocks": [_TRACE_INSTEAD],
    "no-walls": [{"title": "Trace the walls", "tool": "trace"}],
}
"""By the code of a warning."""


def with_cures(remark: Json, details: object = None, backdrops: Sequence[Backdrop] = ()) -> Json:
    """Add what is known for the remark's code, or for the `details` of its error."""
    more: Json = {"offers": _OFFERS.get(remark["code"], [])}
    if isinstance(details, NoRoute):
        more = _of_no_route(details, backdrops)
    elif isinstance(details, FreeGround) and remark["things"]:
        more = _of_free_ground(details, remark["things"][0]["type"])
    if "text" in more:
        more["detail"] = remark["detail"] or remark["text"]
    return remark | more


def _of_no_route(why: NoRoute, backdrops: Sequence[Backdrop]) -> Json:
    first = why.blockages[0]
    cure, offers = _CURES[first.obstacle]
    site = backdrops[first.floor].site
    has_ink = isinstance(site, MeasuredSite) and site.ground.picture and not site.solids.is_empty
    if has_ink and first.obstacle in ("wall", "gap"):
        cure = f"{cure} {_OF_INK}"
        offers = [*offers, _ERASER]
    stop = f"It comes closest to the target's yellow ground at the red mark, where {first.what} is"
    stop += " in the way."
    if first.obstacle == "link":
        stop = "No stairs or lift lead from there to the target's floor."
    return {
        "text": f"There is no route. The intruder can reach the green ground. {stop} {cure}",
        "offers": offers,
        "noRoute": {
            "reached": [map_data.rings(polygons_of(ground)) for ground in why.reached],
            "cutOff": [map_data.rings(polygons_of(ground)) for ground in why.cut_off],
            "closest": {"floor": first.floor, "line": first.line.tolist()},
        },
    }


def _of_free_ground(free: FreeGround, end: str) -> Json:
    if end not in ("entry", "target"):
        return {}
    if free.round_building is None:
        return {"offers": [{"title": "Move it to the nearest free place", "place": free.nearest}]}
    # One place beside a building is easier to guard than all its sides, so that is not offered.
    return {
        "text": f"This {end} is in a building, which a map gives as solid, with no doors or rooms. "
        "The ground round its walls can stand for it.",
        "offers": [{"title": "Use the ground round the building", "place": free.round_building}],
    }
