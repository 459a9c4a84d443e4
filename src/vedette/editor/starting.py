"""Changes that need the scenario format's rules: a first scenario, and a camera list."""

from pathlib import Path
from typing import Any

from vedette.editor.store import Content
from vedette.findings import collecting
from vedette.scenario.real_cameras import with_real_cameras
from vedette.scenario.schema import SCENARIO_VERSION
from vedette.starter.site_settings import propose

_GUESSED_DEFAULTS = {"detect": 0.2, "range": 15, "fov": 90, "orientations": 4}


def first_scenario(file: Path) -> dict[str, Any]:
    """With no scale that is only a guess, so that none is relied on. `notes` are its doubts."""
    with collecting(quiet=True):
        proposal = propose(file, {})
    guessed = {key: text for key, text in proposal.remarks.items() if "PLACEHOLDER" in text}
    site = {
        key: value.name if isinstance(value, Path) else value
        for key, value in proposal.settings.items()
        if key not in guessed.keys() & {"pixel_size", "scale"}
    }
    content = with_real_cameras({"version": SCENARIO_VERSION, "name": file.stem, "site": site})
    notes = [
        f"Its {key} are a guess: {text.removeprefix('PLACEHOLDER: ')}."
        for key, text in guessed.items()
        if key in ("units", "layers")
    ]
    if site.get("walls") == "none":
        notes.append("Its walls cannot be told from its other ink, so trace them.")
    if not proposal.has_cameras:
        return {"content": content, "notes": notes}
    found = with_camera_list(content, file.name)
    return found | {"notes": notes + found["notes"]}


def blank_scenario(size: Any) -> Content:
    return with_real_cameras({"version": SCENARIO_VERSION, "site": {"size": size}})


def with_camera_list(content: Content, name: str) -> dict[str, Any]:
    """The list stays the truth about its cameras, and those of the scenario go beside it."""
    sensors = content.get("sensors")
    own = sensors.get("more") if isinstance(sensors, dict) else sensors
    listed = {"file": name, "more": own} if isinstance(own, list) and own else name
    defaults = content.get("sensor_defaults") or {}
    if defaults.keys() - {"persistence", "density"}:
        return {"content": content | {"sensors": listed}, "notes": []}
    guess = "Where the list is silent, a camera turns, is 90° wide, and detects 20% to 15 m."
    return {
        "content": content | {"sensor_defaults": _GUESSED_DEFAULTS | defaults, "sensors": listed},
        "notes": [f"{guess} Change that under Cameras in general."],
    }
