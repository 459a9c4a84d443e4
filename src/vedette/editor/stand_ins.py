"""Find what a scenario still lacks, and stand in for it, so that the rest can be drawn."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from vedette.editor.store import Content
from vedette.files import formats

_UNTIL_MEASURED = {"pixel_size": 0.05, "scale": 100}
"""Stand-ins for a plan's scale: metres a pixel for a picture, and 1 to so many for a PDF."""
_OF_INK = "threshold", "thinnest_wall"
_PROMPTS = {
    "scale": "Set the scale{}: click both ends of something whose length you know.",
    "entries": "Mark an entry: where an intruder can come in.",
    "targets": "Mark a target: what the intruder is after.",
}
DRAWN_BY_HAND = ("barriers", "choices", "labels", "links", "outline", "voids")


def lack(content: Content) -> dict[str, Any] | None:
    """Describe the first thing that the user has yet to give, if there is any.

    `unscaled` has the numbers of the floors that need a scale.
    """
    if floors := unscaled(content):
        name = grounds(content["site"])[floors[0]].get("name")
        of_which = "" if name is None else f" of floor {str(name)!r}"
        return {"prompt": _PROMPTS["scale"].format(of_which), "unscaled": floors}
    missing = _missing_ends(content.get("intruder") or {})
    return {"prompt": _PROMPTS[missing[0]], "unscaled": []} if missing else None


def unscaled(content: Content) -> list[int]:
    """List the floors that need a scale."""
    return [floor for floor, ground in enumerate(grounds(content.get("site"))) if scale_key(ground)]


def filled_in(content: Content, place: Any) -> Content:
    """Fill in each missing scale, and put missing entries and targets at `place`."""

    def scaled(ground: Content) -> Content:
        if (key := scale_key(ground)) is None:
            return ground
        # Its walls are slow to read, and would be read wrongly at a scale that is made up.
        backdrop = {name: value for name, value in ground.items() if name not in _OF_INK}
        return backdrop | {key: _UNTIL_MEASURED[key], "walls": "none"}

    content = _with_each_ground(content, scaled)
    intruder = content.get("intruder") or {}
    if not isinstance(intruder, dict):
        return content
    lacking = {key: [place] for key in _missing_ends(intruder)}
    return content | {"intruder": intruder | lacking}


def undrawn(content: Content) -> Content:
    """Take off the site all that the user has drawn on it."""

    def bare(ground: Content) -> Content:
        return {key: value for key, value in ground.items() if key not in DRAWN_BY_HAND}

    return _with_each_ground(content, bare)


def grounds(site: Any) -> list[Any]:
    """List a site's floors as they are written, or else the site alone."""
    floors = site.get("floors") if isinstance(site, dict) else None
    return floors if isinstance(floors, list) else [site]


def _with_each_ground(content: Content, change: Callable[[Content], Content]) -> Content:
    """Change the site and each of its floors. What is no mapping is left for the format's check."""
    if not isinstance(site := content.get("site"), dict):
        return content
    if isinstance(floors := site.get("floors"), list):
        site = site | {"floors": [change(f) if isinstance(f, dict) else f for f in floors]}
    return content | {"site": change(site)}


def _missing_ends(intruder: Any) -> list[str]:
    """List which of `entries` and `targets` have yet to be given."""
    if not isinstance(intruder, dict):
        return []
    return [key for key in ("entries", "targets") if intruder.get(key) in (None, [])]


def scale_key(ground: Any) -> str | None:
    """Name the key that a floor plan still needs for its scale, if any."""
    if not isinstance(ground, dict) or ground.get("pixel_size") or ground.get("scale"):
        return None
    suffix = Path(str(ground.get("map"))).suffix.lower()
    if suffix in formats.PDF:
        return "scale"
    return "pixel_size" if suffix in formats.PICTURES else None
