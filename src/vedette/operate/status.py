"""Tell from its journal whether a run is well."""

import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from vedette.errors import InputError, suggest
from vedette.operate.journal import Journal, seconds_of, stamp
from vedette.operate.journal_file import JournalUnavailable

STATES = ("ok", "partial", "failing", "down", "held")
"""What a live run may say of a camera."""
_SILENCE = 15.0
"""Seconds without word, after which a run that holds its claim is stuck."""
_BLANK_STATUS: dict[str, Any] = {
    "cameras": {},
    "cautions": [],
    "unwatched": [],
    "frigate": [],
    "unverifiable": [],
    "unchecked": [],
    "miss": None,
    "miss_without_unwatched": None,
    "response": None,
    "time": None,
    "started": None,
    "slot_seconds": None,
    "last_slot": None,
    "failed_moves": None,
    "recording": None,
}


def status_at(path: Path) -> dict[str, Any]:
    """Describe the run whose journal is here. One that cannot be read just now is a problem."""
    try:
        return status_of(Journal(path))
    except JournalUnavailable as error:
        return {"alive": False, "ok": False, "problems": [str(error)]} | _BLANK_STATUS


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
    silent = abs(time.time() - seconds_of(status["time"])) > _SILENCE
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
        "miss_without_unwatched": None,
        "cameras": {
            name: {
                "state": "unknown",
                "detail": None,
                "fixed": camera.get("fixed", False),
                "lost_views": {},
            }
            for name, camera in status["cameras"].items()
        },
    }


def named_cameras(status: dict[str, Any], names: Sequence[str]) -> list[str]:
    """Check that the run has these cameras, and list each once. No names means all that turn."""
    known = list(status["cameras"])
    if not known:
        raise InputError("no run has told the journal of any cameras yet. Start `vedette run`.")
    for name in names:
        if name not in known:
            raise InputError(f"the run drives no camera {name!r}. {suggest(name, known)}")
    turning = [name for name in known if not status["cameras"][name].get("fixed")]
    if not (names or turning):
        raise InputError("every camera of the run is fixed. Name those that you mean.")
    return list(dict.fromkeys(names or turning))
