"""Work out what a run says of its cameras and its figure."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

from vedette.game.plan import Miss
from vedette.operate.cameras.camera_thread import CameraThread
from vedette.operate.cameras.replanning import RunFigures
from vedette.operate.cameras.troubles import Troubles, loss_in_words
from vedette.operate.journal import Hold
from vedette.phrases import some_of

CameraStates = dict[str, dict[str, Any]]


def camera_states(
    threads: Mapping[str, CameraThread], troubles: Troubles, holds: Mapping[str, Hold]
) -> CameraStates:
    """Describe each listed camera, as `cameras` in `vedette status --json`."""
    reasons = {}
    lost_views = defaultdict[str, dict[str, str]](dict)
    for loss in troubles.losses:
        if loss.orientation is None:
            reasons[loss.sensor] = loss.reason
        else:
            lost_views[loss.sensor][loss.orientation] = loss.reason
    states: CameraStates = {}
    for name, thread in threads.items():
        settings = thread.camera.settings
        lost = lost_views[name]
        state: dict[str, Any]
        if hold := holds.get(name):
            state = {"state": "held", "detail": hold.cause, "until": hold.end}
        elif name in reasons:
            state = {"state": "down", "detail": reasons[name]}
        elif lost and lost.keys() >= settings.presets.keys():
            state = {"state": "down", "detail": "none of its views counts."}
        elif thread.health.state != "ok":
            state = {"state": "failing", "detail": thread.health.detail}
        elif lost:
            state = {"state": "partial", "detail": f"without {some_of(list(lost))}."}
        else:
            state = {"state": "ok", "detail": None}
        states[name] = state | {"fixed": settings.is_fixed, "lost_views": lost}
    return states


def problems_of(cameras: CameraStates, troubles: Troubles) -> list[str]:
    """List the problems that the cameras' states and the board show."""
    broken = [name for name, each in cameras.items() if each["state"] in ("down", "failing")]
    problems = []
    if cameras and all(each["state"] == "down" for each in cameras.values()):
        problems.append("Every camera is down.")
    elif broken:
        problems.append(
            f"{len(broken)} of {len(cameras)} cameras are down or failing: {some_of(broken)}."
        )
    problems += [
        loss_in_words(loss)
        for loss in troubles.losses
        if loss.orientation is not None or loss.sensor not in broken
    ]
    return problems + list(troubles.problems)


def mix_ups_of(threads: Mapping[str, CameraThread]) -> list[str]:
    """List the cameras that cannot be following the plan, since two of their views are one."""
    return [
        f"Camera {name!r} has one preset for two orientations. Give each its own."
        for name, thread in threads.items()
        if thread.camera.shares_a_preset
    ]


def figures_of(figures: RunFigures | None) -> dict[str, Any]:
    """Give the status's figures, which are null without a plan that holds."""

    def bounds(miss: Miss) -> dict[str, float]:
        return {"lower": miss.lower, "upper": miss.upper}

    return {
        "miss": figures and bounds(figures.miss),
        "miss_without_unwatched": figures and bounds(figures.without_unwatched),
    }
