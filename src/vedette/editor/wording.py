"""Word findings for someone who has the page before them, and not the scenario's text.

A finding is known by its code, and an error by the keys that it blames. Its own sentences are
never taken apart: only a key in backquotes gives way to the name of its control.
"""

import re
from dataclasses import replace
from typing import Any

from vedette.findings import Finding, counted

_CONTROLS = {
    "response": "Guards arrive in",
    "dark": "Dark",
    "walls": "Walls",
    "units": "Drawn in",
    "pixel_size": "A pixel is",
    "thinnest_wall": "Thinnest wall",
    "speed": "Speed",
    "task": "Time at the target",
    "disables": "Disables a sensor",
    "slot": "Each aim lasts about",
    "turn": "A turn takes",
    "delay": "Time to get through",
    "model": "Model",
    "price": "Price",
    "orientations": "Kind",
    "heading": "Heading",
    "fov": "Field of view",
    "range": "Range",
    "height": "Height",
    "tilt": "Tilt below level",
    "detect": "Detects per look",
    "pixels": "Pixels across",
    "night_range": "Range in the dark",
    "min_range": "Blind up to",
    "persistence": "Persistence of misses",
    "sensor_defaults": "Cameras in general",
    "placement.models": "Models",
    "barriers": "Wall and Door",
    "links": "Stairs, lift",
    "outline": "Outline",
    "choices": "Imported",
    "layers": "Layers",
    "vedette audit": "Audit",
}
"""The label of the control that sets each key."""
_QUOTED_KEY = re.compile(r"(?:under )?`(?:site\.|intruder\.|timing\.)?([a-z_. ]+)`")

_RINGED = {
    "thin-lines": ("thin line", "The plan has {} on its walls, taken for open floor."),
    "faint-marks": ("faint mark", "The plan has {}, taken for open floor."),
    "door-without-swing": ("open door", "The plan has {} with no swing."),
    "door-may-be-shut-in": ("outer wall", "A door leads to a dead end behind {}."),
    "sealed-rooms": ("room", "No entry leads into {}."),
    "link-walled-in": ("end", "A link has {} walled in, which may hide a route."),
    "stranded-entry": ("entry point", "No target can be reached from {}."),
    "cut-off-target": ("target", "No entry leads to {}."),
    "entry-is-target": ("place", "Entries and targets share {}, so the intruder need not move."),
}
"""For findings that list their places: what one place is, and the text that counts them."""

_DRAW_THE_DOOR = "draw it with the Door tool."
_TRACE = "set “Walls” to “I trace them”, under Site, and pick them with the Trace tool."
_CHOOSE_A_KIND = "choose its kind under “Imported”."
_CURES = {
    "thin-lines": "If one is a wall or a shut door, draw it with the Wall or Door tool.",
    "faint-marks": "If they are walls, draw them with the Wall tool.",
    "door-without-swing": f"If a wall runs through one, {_DRAW_THE_DOOR}",
    "doors-among-walls": f"A door with no swing stays shut and may hide a route: {_DRAW_THE_DOOR}",
    "sealed-rooms": f"If the plan hides a door, a route may be hidden too: {_DRAW_THE_DOOR}",
    "unread-entities": "Explode them in the drawing, or draw them with the Wall tool.",
    "thin-walls": "Trace the walls instead. Or erase each swing, draw its door, and then set "
    "“Thinnest wall” to 0, under Site.",
    "all-ink-blocks": f"To mend that, {_TRACE}",
    "no-walls": "Pick them with the Trace tool, or set “Walls”, under Site, to the other ink.",
    "light-walls": "Under Site, set “Walls” to “Light ink” to confirm that, or to “Dark ink”.",
    "likely-barrier-layers": f"If a layer does hold barriers, {_CHOOSE_A_KIND}",
    "layers-with-long-lines": f"Cameras see through them. If one holds walls, {_CHOOSE_A_KIND}",
    "door-may-be-shut-in": "If that line is only a step, it hides a way in: select and delete it.",
    "shuts-imported-way": "If that way is still there, draw it too. If not, select and delete it.",
    "choice-leaves-a-wall": f"If there is a way through, {_DRAW_THE_DOOR}",
    "choice-without-match": "Remove it under “Imported”, and make it again if it is still needed.",
    "assumed-unclimbable": "If one can be climbed, select it and choose a “Delay”.",
    "no-delay": "Select it, and choose a “Delay”, or “Cannot be passed” if you mean that.",
    "barrier-off-site": "Drag it onto the site.",
    "delay-without-response": "Set it under Site.",
    "ideal-cameras": "Press “Assume real cameras”, under Site.",
}
_TEXTS = {
    "no-delay": "A fence or glass with no delay is taken to be impassable.",
    "choice-without-match": "A change of yours has no effect: nothing in the plan fits it.",
    "delay-without-response": "A delay costs the intruder nothing until “Guards arrive in” is set.",
}

_ONTO_THE_GROUND = "Drag it out of any wall, building or void, and onto the site."
_ERRORS: dict[tuple[Any, ...], str] = {
    ("entries", int): f"This entry is not on ground that can be walked. {_ONTO_THE_GROUND}",
    ("targets", int): f"This target is not on ground that can be walked. {_ONTO_THE_GROUND}",
    ("ends", int): "This end is in a wall or a door, or has no floor. Drag it onto open floor.",
    ("labels", int): "This label is off the site. Drag it back, or delete it.",
    ("choices", int): "A change to the plan cannot be made. Undo it under “Imported”.",
    (int, "at"): "This cannot stand where it is. Drag it onto the site.",
}
"""For errors that give coordinates, by the last two of their keys. `int` is any index."""


def reworded(finding: Finding) -> Finding:
    """Give a finding a text and a cure that name the page's controls and the rings on its map."""
    if finding.severity == "error":
        last_keys = tuple(int if isinstance(key, int) else key for key in finding.keys[-2:])
        return replace(finding, text=_ERRORS.get(last_keys, finding.text))
    text = _TEXTS.get(finding.code, finding.text)
    places = ringed_places(finding)
    if finding.code in _RINGED and places and len(places) == len(finding.places):
        noun, template = _RINGED[finding.code]
        text = template.format(f"{counted(len(places), noun)} (ringed)")
    return replace(finding, text=text, cure=_CURES.get(finding.code, finding.cure))


def ringed_places(finding: Finding) -> list[Any]:
    """Pick out the places that are coordinates, and not words such as a node's id."""
    return [place for place in finding.places if isinstance(place, list | tuple | dict)]


def control_for(key: str) -> str:
    """Name the control that sets a key, or else give the key."""
    return _CONTROLS.get(key, key)


def with_controls(text: str) -> str:
    """Name controls in place of keys. A key that the page cannot set stays as it is."""

    def named(found: re.Match[str]) -> str:
        if found[1] not in _CONTROLS:
            return found[0]
        lead = found[0].partition("`")[0]
        if lead and found[1] in ("barriers", "links"):
            lead = "with "  # These are tools.
        return f"{lead}“{_CONTROLS[found[1]]}”"

    return _QUOTED_KEY.sub(named, text)
