"""Whether a run is well, as it tells the journal and the metrics."""

import time
from collections import Counter
from typing import Any

from vedette.operate.journal import Journal, seconds_of, stamp

STATES = ("ok", "failing", "down", "held")
_SILENCE = 15.0
"""Seconds without word, after which a run that holds its claim is stuck."""
_NO_WORD: dict[str, Any] = {"cameras": {}, "cautions": []} | dict.fromkeys(
    (
        "miss",
        "response",
        "time",
        "started",
        "slot_seconds",
        "last_slot",
        "failed_moves",
        "recording",
    )
)


def status_of(journal: Journal) -> dict[str, Any]:
    """`problems` is empty if nothing is wrong. No field says where a camera points."""
    status = journal.status()
    claimed = journal.is_claimed()
    if status is None:
        problem = "The run is starting." if claimed else "No run is alive."
        return {"alive": bool(claimed), "ok": False, "problems": [problem]} | _NO_WORD
    silent = time.time() - seconds_of(status["time"]) > _SILENCE
    alive = not status.pop("stopped") and not silent and claimed is not False
    if not alive:
        problem = (
            "The run is stuck, or cannot write its journal"
            if claimed and silent
            else "No run is alive"
        )
        since = stamp(seconds_of(status["time"]))[:19].replace("T", " ")
        # With no run, the cameras stand wherever they were left, and the plan's figure is void.
        status |= {"problems": [f"{problem}. Its last word was at {since} UTC."], "miss": None}
        status["cameras"] = {
            name: {"state": "unknown", "detail": None} for name in status["cameras"]
        }
    return {"alive": alive, "ok": not status["problems"]} | _NO_WORD | status


def camera_problems(cameras: dict[str, dict[str, Any]]) -> list[str]:
    states = Counter(camera["state"] for camera in cameras.values())
    if cameras and states["down"] == len(cameras):
        return ["Every camera is down."]
    broken = states["down"] + states["failing"]
    return [f"{broken} of {len(cameras)} cameras are down or failing."] if broken else []
