"""The settings that make a scenario true of real cameras, and the warning where they lack."""

from collections.abc import Sequence
from typing import Any

from vedette import findings
from vedette.game.persistence import USUAL_PERSISTENCE
from vedette.game.sensors import Sensor
from vedette.game.timing import USUAL_SLOT, USUAL_TURN
from vedette.scenario.schema import ModelSpec, ScenarioSpec

USUAL_LOOK_SECONDS = 0.7
USUAL_DENSITY = 62.5
"""Pixels per metre. With fewer, a small modern detector finds a person about half the time."""
_TIMING = f"timing: {{slot: {USUAL_SLOT:g}, turn: {USUAL_TURN:g}}}"


def with_real_cameras(content: dict[str, Any]) -> dict[str, Any]:
    """A scenario's content, with the usual settings wherever it has none of its own."""
    defaults = {"persistence": int(USUAL_PERSISTENCE), "density": USUAL_DENSITY}
    return content | {
        "site": content["site"] | {"look_seconds": USUAL_LOOK_SECONDS} | content["site"],
        "timing": content.get("timing") or {"slot": int(USUAL_SLOT), "turn": int(USUAL_TURN)},
        "sensor_defaults": defaults | (content.get("sensor_defaults") or {}),
    }


def advise_real_cameras(
    scenario: ScenarioSpec,
    sensors: Sequence[Sensor],
    on_offer: Sequence[ModelSpec],
    where: str,
) -> None:
    """Warn if these settings are missing for its sensors, or for the models on offer."""
    models = [model for model in on_offer if model.detect]
    cameras = [s for s in sensors if any(way.watches is None for way in s.orientations)]
    independent = any(sensor.persistence is None for sensor in cameras) or any(
        model.persistence is None for model in models
    )
    turning = any(len(sensor.orientations) > 1 for sensor in sensors) or any(
        (model.orientations or 1) != 1 and not model.headings for model in models
    )
    lacking = {}
    if independent:
        cure = f"`persistence: {USUAL_PERSISTENCE:g}` under `sensor_defaults`"
        lacking[cure] = "a camera that has just missed someone is no likelier to miss again"
    if turning and scenario.timing is None:
        lacking[f"`{_TIMING}`"] = "no intruder gains from the moments at which cameras turn"
    if lacking:
        text = (
            f"the figure assumes that {', and that '.join(lacking.values())}. Real cameras do "
            "worse, so the site looks safer than it is."
        )
        findings.warn("ideal-cameras", where, text, f"Add {' and '.join(lacking)}.")
