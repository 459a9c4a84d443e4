"""Telling, from a camera's positions, that it accepts its orders but does not follow them."""

from vedette.operate.cameras.joystick import SLOWEST_START, same_position
from vedette.operate.cameras.onvif import Position

_SURELY_NOT_SLOW = 15.0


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
            self._position, self._overdue_since, self._overdue = position, None, 0.0
            self._presets_here &= {self._preset}
        elif len(self._presets_here) > 1:
            self._overdue_since = now if self._overdue_since is None else self._overdue_since
            self._overdue = now - self._overdue_since
