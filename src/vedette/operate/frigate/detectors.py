"""Know from Frigate's messages whether it detects on a camera, and whom it follows there.

Times are seconds on a monotonic clock.
"""

import math

from vedette.operate.frigate.messages import ObjectSeen

_SILENCE = 60.0
"""Seconds after which a stream's status, which Frigate repeats every 10, is no longer believed."""
_RELAPSE = 60.0
"""A stream that goes offline twice in so many seconds must then stay online for as many."""
_OUT_OF_SIGHT = 120.0
"""Seconds without word of a person or of tracking, after which its end must have been missed."""
_RETURNING = 2.0
"""Seconds after tracking, in which the camera may still be on its way to Frigate's preset."""
_MOST_PEOPLE = 100
"""Who are remembered for one camera."""
_COUNTED = ""
"""Stands among the events' ids for the people whom Frigate has merely counted."""


class Detector:
    """Whether Frigate is detecting on one camera. What it has not said counts as no."""

    def __init__(self, name: str) -> None:
        self._name = name
        self._is_switched_on: bool | None = None
        self._is_online: bool | None = None
        self._believed_until = math.inf
        self._went_offline_at = -math.inf
        self._erratic_until = -math.inf

    @property
    def is_known(self) -> bool:
        """Tell whether Frigate has said enough to settle the matter."""
        said = self._is_switched_on, self._is_online
        return False in said or None not in said

    def note_switch(self, word: str) -> None:
        """Take in `detect/state`."""
        self._is_switched_on = word == "ON"

    def note_stream(self, word: str, now: float) -> None:
        """Take in `status/detect`."""
        is_online = word == "online"
        if self._is_online and not is_online:
            # Frigate calls a dead camera online for a while each time that it tries it again.
            if now - self._went_offline_at < _RELAPSE:
                self._erratic_until = now + _RELAPSE
            self._went_offline_at = now
        if is_online == self._is_online or self._believed_until < math.inf:
            self._believed_until = now + _SILENCE  # Silence means something once it has repeated.
        self._is_online = is_online

    def fault(self, now: float) -> str | None:
        """Say why the camera cannot be counted on, or None if it can."""
        if self._is_switched_on is False:
            return "its detection is switched off in Frigate."
        if self._is_online is False:
            return "Frigate gets no video from it."
        if not self.is_known:
            return f"Frigate has not said that it detects on a camera {self._name!r}."
        if now < self._erratic_until:
            return "Frigate keeps losing its video."
        if now > self._believed_until:
            return "Frigate has fallen silent about it."
        return None


class Attention:
    """Whether one camera has a person in view, and whether Frigate steers it."""

    def __init__(self) -> None:
        self._people: dict[str, float] = {}
        """When each was last heard of, the latest last."""
        self._is_tracking = False
        self._steered_until = -math.inf

    def has_a_person(self, now: float) -> bool:
        return now - next(reversed(self._people.values()), -math.inf) < _OUT_OF_SIGHT

    def is_steered(self, now: float) -> bool:
        return now < self._steered_until

    def note_tracking(self, is_on: bool, now: float) -> None:
        """Take in `ptz_autotracker/active`. Even a lone OFF means that the camera was moved."""
        self._is_tracking = is_on
        self._steered_until = now + (_OUT_OF_SIGHT if is_on else _RETURNING)

    def note_stop(self, now: float) -> None:
        """End all that a Frigate which has stopped can no longer end itself."""
        self._people.clear()
        if self.is_steered(now):
            self.note_tracking(False, now)

    def note_count(self, people: int, now: float) -> None:
        if people:
            self._note_person(_COUNTED, now)
        else:
            self._people.clear()

    def note_sighting(self, sighting: ObjectSeen, now: float) -> None:
        if self._is_tracking and self.is_steered(now):
            self._steered_until = now + _OUT_OF_SIGHT
        if sighting.kind == "end":
            self._people.pop(sighting.id, None)
        elif sighting.is_person:
            self._note_person(sighting.id, now)

    def _note_person(self, key: str, now: float) -> None:
        self._people.pop(key, None)
        self._people[key] = now
        if len(self._people) > _MOST_PEOPLE:
            del self._people[next(iter(self._people))]
