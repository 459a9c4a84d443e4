"""What a camera's positions tell: that a person has moved it, or that it does not turn.

A false alarm takes a camera out of the plan, so a position counts as a preset's own only once the
camera has been seen there.
"""

from vedette.operate.cameras.onvif import Pose, Position

_SAME = 0.02
"""In ONVIF's units, where a full turn is 2."""
_AT_REST = 1.0
"""Seconds without a change. Some cameras update their position no more often."""
SLOWEST_START = 3.0

_SURELY_NOT_SLOW = 15.0


class Joystick:
    def __init__(self) -> None:
        self._places: dict[str, Position] = {}
        self._glimpses: dict[str, Position] = {}
        self._preset: str | None = None
        self._origin: Position | None = None
        self._last: tuple[Position, float] | None = None
        """The latest position, and since when it has held."""
        self._astray: float | None = None
        """Since when it has stood still, away from where it was sent."""
        self._arrived = self._read_since = self._states_truly = False
        self._taken: tuple[str, Position] | None = None
        """The preset from which a person took it, and where they left it."""

    @property
    def is_travelling(self) -> bool:
        return self._preset is not None and not self._arrived

    def sent_to(self, preset: str) -> None:
        if preset != self._preset:
            self._preset = preset
            self._arrived = False
            self._read_since = False
            self._origin = self._last[0] if self._last else self._taken and self._taken[1]

    def lost_sight(self) -> None:
        """After a fault the camera may be anywhere, by nobody's hand."""
        self._preset = self._last = self._astray = None

    def was_used(self, pose: Pose, stated: Position | None, now: float) -> bool:
        """Whether this reading shows a person's move. The camera `stated` its preset's place."""
        here = pose.position
        last = self._last
        preset = self._preset
        still = last is not None and same_position(here, last[0])
        self._last = last if still else (here, now)
        if preset is None:
            self._taken = self._taken and (self._taken[0], here)
            return last is not None and not still
        if self._taken and (not same_position(here, self._taken[1]) or same_position(here, stated)):
            # It obeys again. But the person may have saved the preset anew.
            self._places.pop(self._taken[0], None)
            self._taken = None
        stopped = still and self._read_since and not same_position(here, self._origin)
        rested = stopped and last is not None and now - last[1] >= _AT_REST
        if same_position(here, stated) and not same_position(here, self._origin):
            self._states_truly = True
        known = self._places.get(preset) or (stated if self._states_truly else None)
        self._read_since = True
        astray = known is not None and not same_position(here, known)
        self._astray = ((self._astray if still else None) or now) if astray else None
        ignored = self._astray is not None and now - self._astray >= SLOWEST_START
        if same_position(here, known):
            self._places[preset] = known or here
            self._arrived = True
        elif self._arrived or ignored or (astray and (rested or (stopped and not pose.moving))):
            self._preset = None
            self._taken = (preset, here)
            return True
        elif not astray and (
            rested or (stopped and same_position(here, self._glimpses.get(preset)))
        ):
            self._places[preset] = here
            self._arrived = True
        elif stopped:
            self._glimpses[preset] = here
        return False


def same_position(one: Position, other: Position | None) -> bool:
    if other is None:
        return False
    pan, tilt, zoom = (abs(a - b) for a, b in zip(one, other, strict=True))
    return max(min(pan, abs(2 - pan)), tilt, zoom) <= _SAME


class Motor:
    def __init__(self) -> None:
        self._position: Position | None = None
        self._preset: str | None = None
        self._presets_here: set[str] = set()
        self._overdue_since: float | None = None
        self._overdue = 0.0
        self._has_moved = False

    @property
    def has_position(self) -> bool:
        return self._position is not None

    @property
    def is_jammed(self) -> bool:
        return self._has_moved and self._overdue >= SLOWEST_START

    @property
    def never_moves(self) -> bool:
        """It is jammed, or else it is one of those that report the same position for ever."""
        return not self._has_moved and self._overdue >= _SURELY_NOT_SLOW

    def sent_to(self, preset: str) -> None:
        self._preset = preset
        self._presets_here.add(preset)

    def seen_at(self, position: Position, now: float) -> None:
        if not same_position(position, self._position):
            self._has_moved = self._position is not None
            self._position = position
            self._overdue_since = None
            self._overdue = 0.0
            self._presets_here &= {self._preset}
        elif len(self._presets_here) > 1:
            self._overdue_since = now if self._overdue_since is None else self._overdue_since
            self._overdue = now - self._overdue_since
