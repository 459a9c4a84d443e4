"""Changes that need the scenario format's rules: a first scenario, a floor, a camera list."""

from pathlib import Path
from typing import Any

from vedette.editor.store import Content
from vedette.errors import InputError
from vedette.files import formats
from vedette.findings import collecting
from vedette.scenario.real_cameras import with_real_cameras
from vedette.scenario.schema import SCENARIO_VERSION
from vedette.starter.site_settings import SiteSettings, propose

_GUESSED_DEFAULTS = {"detect": 0.2, "range": 15, "fov": 90, "orientations": 4}


def first_scenario(file: Path) -> dict[str, Any]:
    """Propose a scenario for a site's file. Give its `content`, and `notes` of what is in doubt."""
    with collecting(quiet=True):
        proposal = propose(file, {})
    site, notes = _site_and_notes(proposal)
    content = with_real_cameras({"version": SCENARIO_VERSION, "name": file.stem, "site": site})
    if not proposal.has_cameras:
        return {"content": content, "notes": notes}
    with_cameras = with_camera_list(content, file.name)
    return {"content": with_cameras["content"], "notes": notes + with_cameras["notes"]}


def floor_from(file: Path, page: Any) -> tuple[Content, list[str]]:
    """Propose a floor's keys for a plan, or a `page` of one, with notes of what is in doubt."""
    if formats.format_of(file) in formats.IFC:
        raise InputError("a model brings its own floors. Start a new scenario from it.", at=file)
    with collecting(quiet=True):
        proposal = propose(file, {} if page is None else {"page": page})
    if not proposal.spec().has_geometry:
        raise InputError("a floor needs a plan, or a map of buildings.", at=file)
    return _site_and_notes(proposal)


def _site_and_notes(proposal: SiteSettings) -> tuple[Content, list[str]]:
    # A scale that is only a guess is left out, so that nobody relies on it.
    left_out = proposal.guesses.keys() & {"pixel_size", "scale"}
    site = {
        key: value.name if isinstance(value, Path) else value
        for key, value in proposal.settings.items()
        if key not in left_out
    }
    notes = []
    if why := proposal.guesses.get("units"):
        notes.append(f"Its units are a guess: {why}.")
    if "layers" in proposal.guesses:
        notes.append(
            "No layer is named as walls, so the busiest is read as doubtful, and stops nobody. "
            "Choose the layers under “Imported”."
        )
    if site.get("walls") == "none":
        notes.append("Its walls cannot be told from its other ink, so trace them.")
    return site, notes


def uses_of(name: str) -> dict[str, bool]:
    """Tell whether a file of this name can be a floor's `plan`, and a camera `list`."""
    suffix = Path(name).suffix.lower()
    return {
        "plan": suffix in formats.DRAWINGS + formats.FEATURES + formats.IFC + formats.SIDECARS,
        "list": suffix in formats.TABLES + formats.FEATURES + formats.SIDECARS,
    }


def blank_scenario(size: Any) -> Content:
    """Make a scenario of bare ground. `size` is its metres east and north."""
    return with_real_cameras({"version": SCENARIO_VERSION, "site": {"size": size}})


def with_camera_list(content: Content, name: str, floor: str | None = None) -> dict[str, Any]:
    """Name a camera list in a scenario. Give the new `content`, and `notes` of any guess.

    The list stays the truth about its cameras, and those of the scenario go beside it. Rows
    that name no floor are on `floor`.
    """
    sensors = content.get("sensors")
    own = sensors.get("more") if isinstance(sensors, dict) else sensors
    more = {"more": own} if isinstance(own, list) and own else {}
    on_floor = {} if floor is None else {"floor": floor}
    listed = {"file": name} | on_floor | more if on_floor or more else name
    notes = [f"Where the list names no floor, a camera is on {floor!r}."] if on_floor else []
    defaults = content.get("sensor_defaults") or {}
    if defaults.keys() - {"persistence", "density"}:
        return {"content": content | {"sensors": listed}, "notes": notes}
    guess = "Where the list is silent, a camera turns, is 90° wide, and detects 20% to 15 m."
    return {
        "content": content | {"sensor_defaults": _GUESSED_DEFAULTS | defaults, "sensors": listed},
        "notes": [*notes, f"{guess} Change that under Site, in Cameras in general."],
    }
