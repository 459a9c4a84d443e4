"""Give each camera its orders on a thread of its own, so that none can hold up another."""

import logging
import queue
import threading
import time
from collections import deque
from collections.abc import Callable
from itertools import pairwise
from typing import Literal

from vedette.operate.cameras.camera import Camera, CameraFault, Pose
from vedette.operate.cameras.positions import JoystickWatch, MotorWatch
from vedette.operate.journal import Move

log = logging.getLogger(__name__)

_FAILURES_TO_DROP_OUT = 2
"""Moves in a row."""
_RELAPSES_TO_DROP_OUT = 3
"""Bad moves that follow a good one, among the last `_REMEMBERED_MOVES`."""
_REMEMBERED_MOVES = 20
_POLL_TRAVELLING = 1.1
"""Seconds between readings of a camera that is on its way."""
_POLL_AT_REST = 5.0
"""Seconds between readings of any other."""
_NO_POSITION_PAUSE = 600.0
"""Seconds before a camera that has never given a position is asked again."""
_FAILED_READING_PAUSE = 60.0
"""The most seconds before one that used to give positions is asked again."""
_FAILED_READINGS_TO_DOUBT = 3
"""Readings in a row."""


class CameraHealth:
    """Whether the plan can count on a camera, judged by how its moves end.

    A camera is down until it passes its check. From then on:

        ok       a move fails or is skipped   failing
        failing  a move fails or is skipped   down
        any      a move succeeds in time      ok

    One that keeps relapsing is down whatever its last move, until those relapses are forgotten.
    """

    def __init__(self) -> None:
        self.detail: str | None = "it has not answered yet."
        """Why it is not ok."""
        self._failures = _FAILURES_TO_DROP_OUT
        self._skipped_last = False
        self._recent: deque[bool] = deque(maxlen=_REMEMBERED_MOVES)
        """Whether each move succeeded in time."""
        self._is_erratic = False

    @property
    def state(self) -> Literal["ok", "failing", "down"]:
        if self._failures >= _FAILURES_TO_DROP_OUT or self._is_erratic:
            return "down"
        return "failing" if self._failures else "ok"

    @property
    def is_down(self) -> bool:
        return self.state == "down"

    def note_check(self, fault: CameraFault | None) -> None:
        if fault is None:
            self._failures = 0
            self.detail = None
        else:
            self.detail = str(fault)

    def note_move(self, move: Move) -> None:
        # An answer after skipped slots is too late to count as a return; the next one will tell.
        in_time = move.outcome == "ok" and not self._skipped_last
        self._skipped_last = move.outcome == "skipped"
        if in_time:
            self._failures = 0
        elif move.outcome != "ok":
            self._failures += 1
        self._recent.append(in_time)
        relapses = list(pairwise(self._recent)).count((True, False))
        self._is_erratic = relapses >= _RELAPSES_TO_DROP_OUT
        if not in_time:
            self.detail = move.detail or "it answers too slowly."
        elif self._is_erratic:
            self.detail = "it fails too often."
        else:
            self.detail = None


class CameraThread:
    """Checks its camera, then carries out moves, and tells `report` how each one ended.

    `taken_over`, if there is one, is told since when a person may have had the camera. Without it,
    positions are not read.
    """

    def __init__(
        self,
        camera: Camera,
        slot_seconds: float,
        report: Callable[[Move], None],
        taken_over: Callable[[float], None] | None,
    ) -> None:
        self.camera = camera
        self.health = CameraHealth()
        self.checked = threading.Event()
        self.fault: CameraFault | None = None
        """What its check found."""
        self._poll_travelling = min(_POLL_TRAVELLING, slot_seconds / 2)
        self._report = report
        self._taken_over = taken_over
        self._orders: queue.SimpleQueue[tuple[Move, float] | None] = queue.SimpleQueue()
        """Each move, with when it was ordered. None ends the thread."""
        self._idle = threading.Event()
        self._joystick = JoystickWatch()
        self._motor = MotorWatch()
        self._preset = ""
        """The last one that it accepted, or "" while its position means nothing."""
        self._last_read_at = time.time()
        self._failed_readings = 0
        self._no_reading_until = 0.0

    @property
    def doubt(self) -> str | None:
        """Say what is suspect about a camera that answers, and so stays in the plan."""
        if self._motor.never_moves:
            return "never reports another position. Check that it turns."
        if self._motor.has_position and self._failed_readings >= _FAILED_READINGS_TO_DOUBT:
            return "has stopped reporting its position, so a jam or a person's move would not show."
        return None

    def send(self, move: Move) -> None:
        """Order a move, without waiting for it."""
        if not self._idle.is_set():  # A late move would be wrong.
            self._finish(move._replace(outcome="skipped", detail="still busy with a request."))
            return
        self._idle.clear()
        self._report(move)
        self._orders.put((move, time.monotonic()))

    def hand_over(self) -> None:
        """Stop watching the position until the next preset, as when a person is given control."""
        self._joystick.lost_sight()
        self._preset = ""

    def close(self, seconds: float) -> None:
        """End the thread, and wait up to `seconds` for the move that is under way."""
        self._orders.put(None)
        self._idle.wait(max(0.0, seconds))

    def serve(self) -> None:
        """Carry out orders, and watch the position between them, until closed."""
        if not self.checked.is_set():
            self._check()
        while True:
            wait = self._poll_travelling if self._joystick.is_travelling else _POLL_AT_REST
            try:
                order = self._orders.get(timeout=wait)
            except queue.Empty:
                self._watch_position()
                continue
            if order is None:
                self.camera.close()
                return
            try:
                self._carry_out(*order)
            finally:
                self._idle.set()

    def _check(self) -> None:
        try:
            self.camera.check()
            self.health.note_check(None)
        except CameraFault as fault:
            self.fault = fault
            self.health.note_check(fault)
        finally:
            self._idle.set()
            self.checked.set()

    def _carry_out(self, move: Move, ordered_at: float) -> None:
        if self._watch_position():
            self._report(move._replace(outcome="skipped", detail="a person has moved it."))
            return
        ended = self._attempt(move)
        self._finish(ended._replace(seconds=time.monotonic() - ordered_at))

    def _attempt(self, move: Move) -> Move:
        """Send the camera to a preset, and return the move with its outcome."""
        try:
            self.camera.go_to(move.preset)
        except CameraFault as fault:
            self.hand_over()
            self._no_reading_until = 0.0  # A reading that failed was this fault too.
            return move._replace(outcome="failed", detail=str(fault))
        self._preset = move.preset
        self._joystick.sent_to(move.preset)
        self._motor.sent_to(move.preset)
        if self._motor.is_jammed:
            return move._replace(outcome="failed", detail="it accepts orders, but stays put.")
        return move._replace(outcome="ok")

    def _watch_position(self) -> bool:
        """Read the position. If a person has moved the camera, report that and return True."""
        if not (self._taken_over and self._preset) or time.monotonic() < self._no_reading_until:
            return False
        pose = self._read_pose()
        if pose is None:
            self._joystick.lost_sight()
            return False
        undisturbed_at = self._last_read_at
        self._last_read_at = time.time()
        self._motor.seen_at(pose.position, time.monotonic())
        if self._motor.is_jammed:
            self._joystick.lost_sight()
            return False
        stated = self.camera.stated_position(self._preset)
        was_used = self._joystick.was_used(pose, stated, time.monotonic())
        if was_used:
            self._taken_over(undisturbed_at)
        return was_used

    def _read_pose(self) -> Pose | None:
        """Ask for the pose, and put off the next reading if there is none."""
        try:
            pose = self.camera.pose()
        except CameraFault:
            pose = None
        if pose is not None:
            self._failed_readings = 0
            return pose
        # Asking again at every slot could make every move late.
        pause = _NO_POSITION_PAUSE
        if self._motor.has_position:  # Then this is a fault, which may pass at once.
            pause = min(self._failed_readings * _POLL_AT_REST, _FAILED_READING_PAUSE)
        self._failed_readings += 1
        self._no_reading_until = time.monotonic() + pause
        return None

    def _finish(self, move: Move) -> None:
        """Count a move towards the camera's health, and report it."""
        was_down = self.health.is_down
        self.health.note_move(move)
        self._report(move)
        if self.health.is_down and not was_down:
            log.warning(f"Camera {move.sensor!r} has dropped out: {move.detail}")
        elif was_down and not self.health.is_down:
            log.info(f"Camera {move.sensor!r} is back.")
