"""Tell from its journal whether a run is well."""

import time
from collections import Counter
from collections.abc import Sequence
from typing import Any

from vedette.errors import InputError, suggest
from vedette.operate.journal import Journal, seconds_of, stamp

STATES = ("ok", "failing", "down", "held")
"""What a live run may say of a camera."""
_SILENCE = 15.0
"""Seconds without word, after which a run that holds its claim is stuck."""
_BLANK_STATUS: dict[str, Any] = {
    "cameras": {},
    "cautions": [],
    "miss": None,
    "response": None,
    "time": None,
    "started": None,
    "slot_seconds": None,
    "last_slot": None,
    "failed_moves": None,
    "recording": None,
}


def status_of(journal: Journal) -> dict[str, Any]:
    """Describe the run that uses this journal, as `vedette status --json` prints it.

    `problems` is empty if nothing is wrong. No field says where a camera points.
    """
    status = journal.status()
    claimed = journal.is_claimed()
    if status is None:
        problem = "The run is starting." if claimed else "No run is alive."
        return {"alive": bool(claimed), "ok": False, "problems": [problem]} | _BLANK_STATUS
    stopped = status.pop("stopped")
    silent = time.time() - seconds_of(status["time"]) > _SILENCE
    alive = not stopped and not silent and claimed is not False
    if not alive:
        status = _without_a_run(status, is_stuck=bool(claimed and silent))
    return {"alive": alive, "ok": not status["problems"]} | _BLANK_STATUS | status


def _without_a_run(status: dict[str, Any], *, is_stuck: bool) -> dict[str, Any]:
    """Void the last status, since the cameras now stand wherever they were left."""
    problem = "The run is stuck, or cannot write its journal" if is_stuck else "No run is alive"
    since = stamp(seconds_of(status["time"]))[:19].replace("T", " ")
    return status | {
        "problems": [f"{problem}. Its last word was at {since} UTC."],
        "miss": None,
        "cameras": {name: {"state": "unknown", "detail": None} for name in status["cameras"]},
    }


def camera_problems(cameras: dict[str, dict[str, Any]]) -> list[str]:
    """Say how many cameras are down or failing, if any is."""
    states = Counter(camera["state"] for camera in cameras.values())
    if cameras and states["down"] == len(cameras):
        return ["Every camera is down."]
    broken = states["down"] + states["failing"]
    return [f"{broken} of {len(cameras)} cameras are down or failing."] if broken else []


def driven_cameras(status: dict[str, Any], names: Sequence[str]) -> list[str]:
    """Check that the run drives these cameras, and list each once. No names means all of them."""
    known = list(status["cameras"])
    for name in names:
        if name not in known:
            raise InputError(f"the run drives no camera {name!r}. {suggest(name, known)}")
    return list(dict.fromkeys(names or known))
