"""Tell from a camera's positions that a person has moved it, or that it does not turn.

A false alarm takes a camera out of the plan, so a position counts as a preset's own only once the
camera has been seen there.
"""

import threading
from enum import Enum, auto
from typing import NamedTuple

from vedette.operate.cameras.camera import Pose, Position

_SAME = 0.02
"""Positions this close are one, in units where a full turn is 2."""
_AT_REST = 1.0
"""Seconds without a change. Some cameras update their position no more often."""
SLOWEST_START = 3.0
"""Seconds within which a working camera starts to turn."""
_SURELY_NOT_SLOW = 15.0
"""Seconds after which a camera that has never been seen to turn is doubted."""


class _State(Enum):
    """How far a camera has got with its last order."""

    ADRIFT = auto()
    """It has no order: none was sent, a fault voided it, or a person has taken the camera."""
    SENT = auto()
    """It has an order, and has not been read since."""
    TRAVELLING = auto()
    ARRIVED = auto()


class _Sign(Enum):
    """What one reading shows of a camera that has an order."""

    AT_PRESET = auto()
    """It is where its preset is known to be."""
    SETTLED = auto()
    """It has come to rest, and the preset's position was not known."""
    PAUSED = auto()
    """It has stopped, but may yet go on."""
    UNDER_WAY = auto()
    """It is turning, or has yet to start."""
    STRAYED = auto()
    """It stays away from where its preset is known to be."""


# `sent_to` leads to SENT and `lost_sight` to ADRIFT, from any state. A reading leads as below, and
# one that leads to ADRIFT shows a person's move. So does any movement while ADRIFT. The first
# reading after an order cannot show a stop.
_NEXT_STATE = {
    (_State.SENT, _Sign.AT_PRESET): _State.ARRIVED,
    (_State.SENT, _Sign.UNDER_WAY): _State.TRAVELLING,
    (_State.SENT, _Sign.STRAYED): _State.ADRIFT,
    (_State.TRAVELLING, _Sign.AT_PRESET): _State.ARRIVED,
    (_State.TRAVELLING, _Sign.SETTLED): _State.ARRIVED,
    (_State.TRAVELLING, _Sign.PAUSED): _State.TRAVELLING,
    (_State.TRAVELLING, _Sign.UNDER_WAY): _State.TRAVELLING,
    (_State.TRAVELLING, _Sign.STRAYED): _State.ADRIFT,
    (_State.ARRIVED, _Sign.AT_PRESET): _State.ARRIVED,
    (_State.ARRIVED, _Sign.SETTLED): _State.ADRIFT,
    (_State.ARRIVED, _Sign.PAUSED): _State.ADRIFT,
    (_State.ARRIVED, _Sign.UNDER_WAY): _State.ADRIFT,
    (_State.ARRIVED, _Sign.STRAYED): _State.ADRIFT,
}


class _Takeover(NamedTuple):
    """The preset from which a person took a camera, and where they left it."""

    preset: str
    left_at: Position


class JoystickWatch:
    """Notices when a person moves a camera. `_NEXT_STATE` has its transitions."""

    def __init__(self) -> None:
        self._lock = threading.Lock()  # `lost_sight` also comes from the run's loop.
        self._state = _State.ADRIFT
        self._preset = ""
        self._origin: Position | None = None
        """Where the camera was when it got its order."""
        self._position: Position | None = None
        self._still_since = 0.0
        self._astray_since: float | None = None
        """Since when it has stood still, away from where it was sent."""
        self._takeover: _Takeover | None = None
        self._seen_at: dict[str, Position] = {}
        """By preset, where it has been seen to arrive."""
        self._paused_at: dict[str, Position] = {}
        """By preset, where it last stopped too briefly to count as having arrived."""
        self._states_truly = False
        """Whether it has ever gone to where it says that a preset is."""

    @property
    def is_travelling(self) -> bool:
        return self._state in (_State.SENT, _State.TRAVELLING)

    def sent_to(self, preset: str) -> None:
        """Note an order. One that repeats the last changes nothing."""
        with self._lock:
            if self._state is not _State.ADRIFT and preset == self._preset:
                return
            self._state = _State.SENT
            self._preset = preset
            self._origin = self._position
            if self._origin is None and self._takeover:
                self._origin = self._takeover.left_at

    def lost_sight(self) -> None:
        """Forget the order and the position: the camera may be anywhere, by nobody's hand."""
        with self._lock:
            self._state = _State.ADRIFT
            self._position = None
            self._astray_since = None

    def forget(self, preset: str) -> None:
        with self._lock:
            self._seen_at.pop(preset, None)
            self._paused_at.pop(preset, None)

    def was_used(self, pose: Pose, stated: Position | None, now: float) -> bool:
        """Take in a reading, and tell whether it shows a person's move.

        `stated` is where the camera says that its preset is, and `now` is in seconds.
        """
        with self._lock:
            here = pose.position
            is_first_reading = self._position is None
            is_still = same_position(here, self._position)
            if not is_still:
                self._position = here
                self._still_since = now
            if self._state is _State.ADRIFT:
                if self._takeover:
                    self._takeover = self._takeover._replace(left_at=here)
                return not (is_first_reading or is_still)
            self._end_takeover_if_obeying(here, stated)
            known = self._known_position(here, stated)
            self._time_straying(here, known, is_still, now)
            sign = self._sign(pose, known, is_still, now)
            return self._advance(sign, here, known) is _State.ADRIFT

    def _end_takeover_if_obeying(self, here: Position, stated: Position | None) -> None:
        if self._takeover is None:
            return
        if not same_position(here, self._takeover.left_at) or same_position(here, stated):
            self._seen_at.pop(self._takeover.preset, None)  # The person may have saved it anew.
            self._takeover = None

    def _known_position(self, here: Position, stated: Position | None) -> Position | None:
        """Find where the preset is. The camera's word counts once it has proved true."""
        if same_position(here, stated) and not same_position(here, self._origin):
            self._states_truly = True
        if self._preset in self._seen_at:
            return self._seen_at[self._preset]
        return stated if self._states_truly else None

    def _time_straying(
        self, here: Position, known: Position | None, is_still: bool, now: float
    ) -> None:
        if known is None or same_position(here, known):
            self._astray_since = None
        elif not (is_still and self._astray_since):
            self._astray_since = now

    def _sign(self, pose: Pose, known: Position | None, is_still: bool, now: float) -> _Sign:
        """Classify a reading."""
        here = pose.position
        if same_position(here, known):
            return _Sign.AT_PRESET
        if self._astray_since is not None and now - self._astray_since >= SLOWEST_START:
            return _Sign.STRAYED
        # A stop takes two readings since the order, away from where the camera set out.
        if self._state is _State.SENT or not is_still or same_position(here, self._origin):
            return _Sign.UNDER_WAY
        has_rested = now - self._still_since >= _AT_REST
        if known is not None:
            return _Sign.STRAYED if has_rested or not pose.moving else _Sign.PAUSED
        if has_rested or same_position(here, self._paused_at.get(self._preset)):
            return _Sign.SETTLED
        return _Sign.PAUSED

    def _advance(self, sign: _Sign, here: Position, known: Position | None) -> _State:
        """Go to the next state, and remember what it teaches about the preset."""
        self._state = _NEXT_STATE[self._state, sign]
        if self._state is _State.ARRIVED:
            self._seen_at[self._preset] = known or here
        elif self._state is _State.ADRIFT:
            self._takeover = _Takeover(self._preset, here)
        elif sign is _Sign.PAUSED:
            self._paused_at[self._preset] = here
        return self._state


class MotorWatch:
    """Notices when a camera accepts orders for different presets, but stays where it is."""

    def __init__(self) -> None:
        self._position: Position | None = None
        self._preset: str | None = None
        self._presets_here: set[str] = set()
        """Those that it has been sent to since it last moved. With two, a move is overdue."""
        self._overdue_since: float | None = None
        self._overdue_seconds = 0.0
        self._has_moved = False

    @property
    def has_position(self) -> bool:
        return self._position is not None

    @property
    def is_jammed(self) -> bool:
        """Tell whether it used to turn, and has stopped."""
        return self._has_moved and self._overdue_seconds >= SLOWEST_START

    @property
    def never_moves(self) -> bool:
        """Tell whether it has always been jammed, or else reports one position for ever."""
        return not self._has_moved and self._overdue_seconds >= _SURELY_NOT_SLOW

    def sent_to(self, preset: str) -> None:
        self._preset = preset
        self._presets_here.add(preset)

    def forget(self, preset: str) -> None:
        """Expect no move of a preset that has been saved again, perhaps just here."""
        self._presets_here.discard(preset)
        if len(self._presets_here) < 2:
            self._overdue_since = None
            self._overdue_seconds = 0.0

    def seen_at(self, position: Position, now: float) -> None:
        if not same_position(position, self._position):
            self._has_moved = self._position is not None
            self._position = position
            self._overdue_since = None
            self._overdue_seconds = 0.0
            self._presets_here &= {self._preset}
        elif len(self._presets_here) > 1:
            if self._overdue_since is None:
                self._overdue_since = now
            self._overdue_seconds = now - self._overdue_since


def same_position(one: Position, other: Position | None) -> bool:
    if other is None:
        return False
    pan, tilt, zoom = (abs(a - b) for a, b in zip(one, other, strict=True))
    shorter_pan = min(pan, abs(2 - pan))  # -1 and 1 are the same heading.
    return max(shorter_pan, tilt, zoom) <= _SAME
