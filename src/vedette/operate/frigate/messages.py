"""Read a message of Frigate's `events` topic, which may hold anything at all."""

import json
from typing import Any, NamedTuple

_LONGEST_ID = 64


class ObjectSeen(NamedTuple):
    """One message about an object that Frigate follows. `kind` is `new`, `update` or `end`."""

    kind: str
    id: str
    camera: str
    is_person: bool
    time: float
    """That of the message's frame, in Unix seconds by Frigate's clock."""


def read_sighting(payload: bytes) -> ObjectSeen | None:
    """Read an event's message. Return None if it is malformed, or of a false positive."""
    try:
        message = json.loads(payload)
    except (ValueError, RecursionError):
        return None
    match message:
        case {
            "type": "new" | "update" | "end" as kind,
            "after": {"id": str(event), "camera": str(camera), "label": str(label)} as after,
        }:
            # A `new` message's `start_time` is earlier than any alarm could be.
            time = (kind == "end" and after.get("end_time")) or after.get("frame_time")
            is_plain = len(event) <= _LONGEST_ID and event.isprintable()
            if is_plain and _is_time(time) and not after.get("false_positive"):
                return ObjectSeen(kind, event, camera, label == "person", float(time))
    return None


def _is_time(value: Any) -> bool:
    return isinstance(value, int | float) and 1e8 < value < 1e11
