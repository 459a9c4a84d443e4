"""Judge whether the plan can count on a camera, by how its checks and its moves end."""

from collections import deque
from itertools import pairwise
from typing import Literal

from vedette.operate.journal import Move

_FAILURES_TO_DROP_OUT = 2
"""Moves in a row, or checks in a row."""
_RELAPSES_TO_DROP_OUT = 3
"""Bad moves that follow a good one, among the last `_REMEMBERED_MOVES`."""
_REMEMBERED_MOVES = 20


class CameraHealth:
    """A camera is down until it passes a check. From then on:

        ok       a move or a check fails      failing
        failing  the next one fails too       down
        any      a move succeeds in time      ok

    A good check makes up for failed checks, but not for failed moves. A camera that keeps
    relapsing is down whatever its last move, until those relapses are forgotten.
    """

    def __init__(self) -> None:
        self._failed_checks = _FAILURES_TO_DROP_OUT
        self._check_detail: str | None = "it has not answered yet."
        self._failed_moves = 0
        self._move_detail: str | None = None
        self._skipped_last = False
        self._recent: deque[bool] = deque(maxlen=_REMEMBERED_MOVES)
        """Whether each move succeeded in time."""
        self._is_erratic = False
        self.motor_fault: str | None = None
        """What the camera itself says is wrong. It is down while it says so."""

    @property
    def state(self) -> Literal["ok", "failing", "down"]:
        failures = max(self._failed_checks, self._failed_moves)
        if failures >= _FAILURES_TO_DROP_OUT or self._is_erratic or self.motor_fault:
            return "down"
        return "failing" if failures else "ok"

    @property
    def detail(self) -> str | None:
        """Say why it is not ok."""
        return self._check_detail or self.motor_fault or self._move_detail

    @property
    def is_down(self) -> bool:
        return self.state == "down"

    def note_check(self, fault: str | None) -> None:
        self._failed_checks = self._failed_checks + 1 if fault else 0
        self._check_detail = fault

    def note_silence(self) -> None:
        """Note a check that has gone unanswered for too long to wait for its timeout."""
        self._failed_checks = _FAILURES_TO_DROP_OUT
        self._check_detail = self._check_detail or "it did not answer in time."

    def note_move(self, move: Move) -> None:
        # An answer after skipped slots is too late to count as a return; the next one will tell.
        in_time = move.outcome == "ok" and not self._skipped_last
        self._skipped_last = move.outcome == "skipped"
        if in_time:
            self._failed_moves = 0
            self.note_check(None)
        elif move.outcome != "ok":
            self._failed_moves += 1
        self._recent.append(in_time)
        relapses = list(pairwise(self._recent)).count((True, False))
        self._is_erratic = relapses >= _RELAPSES_TO_DROP_OUT
        if not in_time:
            self._move_detail = move.detail or "it answers too slowly."
        elif self._is_erratic:
            self._move_detail = "it fails too often."
        else:
            self._move_detail = None
