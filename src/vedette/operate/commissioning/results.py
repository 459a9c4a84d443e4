"""What commissioning found of each camera and each preset. No field holds an address."""

from dataclasses import dataclass, field
from typing import Any, Literal

from vedette.findings import counted

PresetState = Literal["right", "wrong", "missing", "unchecked"]


@dataclass
class PresetResult:
    preset: str
    state: PresetState = "unchecked"
    detail: str = ""
    checked: list[str] = field(default_factory=list)
    """The axes on which it was compared with its view."""
    heading: float | None = None
    """Where it really faces, if that is known."""
    written: bool = False
    snapshot: bytes | None = None
    """A JPEG of our own encoding."""
    why_no_snapshot: str = ""

    @property
    def is_faulty(self) -> bool:
        return self.state in ("wrong", "missing")

    @property
    def verdict(self) -> str:
        """Its state in words, which never claim more than was checked."""
        words: str = self.state
        if self.state == "right" and len(self.checked) < 3:
            words += f" in {' and '.join(self.checked)}"
        return f"written, {words}" if self.written else words


@dataclass
class CameraResult:
    sensor: str
    is_fixed: bool
    logged_in: bool = False
    presets: dict[str, PresetResult] = field(default_factory=dict)
    """By orientation."""
    problems: list[str] = field(default_factory=list)
    cautions: list[str] = field(default_factory=list)

    @property
    def ok(self) -> bool:
        return not self.problems and not any(each.is_faulty for each in self.presets.values())


def summary(cameras: list[CameraResult]) -> str:
    """Count the presets in each state, and the cameras that have a fault."""
    states = [each.state for camera in cameras for each in camera.presets.values()]
    counts = [f"{states.count(state)} {state}" for state in sorted(set(states))]
    of_presets = f"{counted(len(states), 'preset')}: {', '.join(counts)}. " if states else ""
    faulty = sum(not camera.ok for camera in cameras)
    return f"{of_presets}{counted(len(cameras), 'camera')}: {faulty or 'none'} with a known fault."


def as_document(cameras: list[CameraResult]) -> dict[str, Any]:
    return {
        "ok": all(camera.ok for camera in cameras),
        "cameras": {
            camera.sensor: {
                "ok": camera.ok,
                "fixed": camera.is_fixed,
                "logged_in": camera.logged_in,
                "problems": camera.problems,
                "cautions": camera.cautions,
                "presets": {name: _preset_document(each) for name, each in camera.presets.items()},
            }
            for camera in cameras
        },
    }


def _preset_document(result: PresetResult) -> dict[str, Any]:
    return {
        "preset": result.preset,
        "state": result.state,
        "detail": result.detail,
        "checked": result.checked,
        "heading": None if result.heading is None else round(result.heading, 1) % 360,
        "written": result.written,
    }
