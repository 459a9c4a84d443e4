"""A thread for each camera, so that none can hold up another."""

import logging
import queue
import threading
import time
from collections import deque
from collections.abc import Callable
from itertools import pairwise

from vedette.operate.cameras.onvif import OnvifCamera
from vedette.operate.cameras.positions import Joystick, Motor
from vedette.operate.cameras.soap import CameraFault
from vedette.operate.journal import Move

log = logging.getLogger(__name__)

_FAILURES_TO_DROP_OUT = 2
_RELAPSES_TO_DROP_OUT = 3
_REMEMBERED_MOVES = 20
_POLL_TRAVELLING = 1.1
_POLL_AT_REST = 5.0
_NO_POSITION_PAUSE = 600.0
_UNREAD_TO_DOUBT = 3


class Handler:
    """Checks its camera, then carries out moves, and tells `report` how each one ended.

    `taken_over`, if there is one, is told since when a person may have had the camera.
    """

    def __init__(
        self,
        camera: OnvifCamera,
        slot_seconds: float,
        report: Callable[[Move], None],
        taken_over: Callable[[float], None] | None,
    ) -> None:
        self.camera = camera
        self.checked = threading.Event()
        self.fault: CameraFault | None = None
        self._slot = slot_seconds
        self._report = report
        self._taken_over = taken_over
        self._orders: queue.SimpleQueue[tuple[Move, float] | None] = queue.SimpleQueue()
        self._idle = threading.Event()
        self._failures = _FAILURES_TO_DROP_OUT
        self._overdue = False
        self.detail: str | None = "it has not answered yet."
        self._recent: deque[bool] = deque(maxlen=_REMEMBERED_MOVES)
        self._is_erratic = False
        self._unread = 0
        self._joystick = Joystick()
        self.motor = Motor()
        self._preset = ""
        self._undisturbed = time.time()
        self._no_position_until = 0.0

    @property
    def is_down(self) -> bool:
        return self._failures >= _FAILURES_TO_DROP_OUT or self._is_erratic

    @property
    def state(self) -> str:
        return "down" if self.is_down else "failing" if self._failures else "ok"

    @property
    def doubt(self) -> str | None:
        """About a camera that answers, and so stays in the plan."""
        if self.motor.never_moves:
            return "never reports another position. Check that it turns."
        if self.motor.has_position and self._unread >= _UNREAD_TO_DOUBT:
            return "has stopped reporting its position, so a jam or a person's move would not show."
        return None

    def send(self, move: Move) -> None:
        """A camera still busy with an old move skips this one: a late move would be wrong."""
        if not self._idle.is_set():
            self._finish(move._replace(outcome="skipped", detail="still busy with a request."))
            return
        self._idle.clear()
        self._report(move)
        self._orders.put((move, time.monotonic()))

    def hand_over(self) -> None:
        """To a person, or back. Whatever moves it until its next preset is no news."""
        self._joystick.lost_sight()
        self._preset = ""

    def close(self, seconds: float) -> None:
        self._orders.put(None)
        self._idle.wait(max(0.0, seconds))

    def serve(self) -> None:
        if not self.checked.is_set():
            self._check()
        while True:
            soon = min(_POLL_TRAVELLING, self._slot / 2)
            try:
                order = self._orders.get(
                    timeout=soon if self._joystick.is_travelling else _POLL_AT_REST
                )
            except queue.Empty:
                self._is_in_other_hands()
                continue
            if order is None:
                return self.camera.close()
            try:
                self._carry_out(*order)
            finally:
                self._idle.set()

    def _check(self) -> None:
        try:
            self.camera.check()
            self._failures = 0
            self.detail = None
        except CameraFault as fault:
            self.fault = fault
            self.detail = str(fault)
        finally:
            self._idle.set()
            self.checked.set()

    def _carry_out(self, move: Move, ordered: float) -> None:
        if self._is_in_other_hands():
            return self._report(move._replace(outcome="skipped", detail="a person has moved it."))
        try:
            self.camera.go_to(move.preset)
            move, self._preset = move._replace(outcome="ok"), move.preset
            self._joystick.sent_to(move.preset)
            self.motor.sent_to(move.preset)
            if self.motor.is_jammed:
                move = move._replace(outcome="failed", detail="it accepts orders, but stays put.")
        except CameraFault as fault:
            move = move._replace(outcome="failed", detail=str(fault))
            self.hand_over()
            self._no_position_until = 0.0  # That was this fault, and no lack of positions.
        return self._finish(move._replace(seconds=time.monotonic() - ordered))

    def _is_in_other_hands(self) -> bool:
        if not (self._taken_over and self._preset) or time.monotonic() < self._no_position_until:
            return False
        try:
            pose = self.camera.pose()
        except CameraFault:
            pose = None
        if pose is None:  # Asking again at every slot could make every move late.
            self._unread += 1
            pause = _NO_POSITION_PAUSE
            if self.motor.has_position:  # Then this is a fault, which may pass at once.
                pause = min((self._unread - 1) * _POLL_AT_REST, pause / 10)
            self._no_position_until = time.monotonic() + pause
            self._joystick.lost_sight()
            return False
        self._unread = 0
        since = self._undisturbed
        self._undisturbed = time.time()
        self.motor.seen_at(pose.position, time.monotonic())
        if self.motor.is_jammed:
            self._joystick.lost_sight()
            return False
        used = self._joystick.was_used(
            pose, self.camera.stated_position(self._preset), time.monotonic()
        )
        if used:
            self._taken_over(since)
        return used

    def _finish(self, move: Move) -> None:
        was_down = self.is_down
        # An answer after skipped slots is too late to count as a return; the next one will tell.
        in_time = move.outcome == "ok" and not self._overdue
        self._overdue = move.outcome == "skipped"
        self._failures = 0 if in_time else self._failures + (move.outcome != "ok")
        self._recent.append(in_time)
        relapses = sum(before and not after for before, after in pairwise(self._recent))
        self._is_erratic = relapses >= _RELAPSES_TO_DROP_OUT
        self.detail = None if in_time else move.detail or "it answers too slowly."
        if in_time and self._is_erratic:
            self.detail = "it fails too often."
        self._report(move)
        if self.is_down and not was_down:
            log.warning(f"Camera {move.sensor!r} has dropped out: {move.detail}")
        elif was_down and not self.is_down:
            log.info(f"Camera {move.sensor!r} is back.")
