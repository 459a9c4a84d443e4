"""Check each camera, and give it its orders, on a thread of its own, so none holds up another."""

import math
import queue
import random
import threading
import time
from collections.abc import Callable

from vedette.operate.cameras.camera import Camera, CameraFault, Position
from vedette.operate.cameras.health import CameraHealth
from vedette.operate.cameras.motion import MotionWatch
from vedette.operate.cameras.positions import same_position
from vedette.operate.cameras.preset_check import PresetCheck, PresetVerdict
from vedette.operate.cameras.troubles import Loss, TroubleBoard
from vedette.operate.journal import Move

_SHORTEST_CHECK_PAUSE = 0.25
_LONGEST_CHECK_PAUSE = 5.0
"""A camera is checked once a slot, within these limits in seconds."""
_MOST_CHECKS_A_SECOND = 20
"""Of all cameras together, so that on short slots the checks never crowd out the moves."""
_LEAST_PATIENCE = 1.0
"""Seconds that a check may take however short the slots are. Otherwise it has half a slot."""


class CameraThread:
    """Carries out moves, and between them checks that its camera answers and has its presets.

    It tells `report` how each move ended, and the `board` what does not count. `taken_over` is
    told since when a person may have had the camera. Without it, positions are not followed.
    """

    def __init__(
        self,
        camera: Camera,
        slot_seconds: float,
        board: TroubleBoard,
        presets: PresetCheck,
        report: Callable[[Move], None],
        taken_over: Callable[[float], None] | None,
        fleet_size: int = 1,
    ) -> None:
        self.camera = camera
        self.health = CameraHealth()
        self.motion = MotionWatch(camera, slot_seconds)
        self.verdict = PresetVerdict({})
        """On its presets, as it last listed them."""
        self.checked = threading.Event()
        self.fault: CameraFault | None = None
        """What its last check found."""
        self._board = board
        self._presets = presets
        self._report = report
        self._taken_over = taken_over
        pause = max(slot_seconds, _SHORTEST_CHECK_PAUSE, fleet_size / _MOST_CHECKS_A_SECOND)
        self._check_pause = min(pause, _LONGEST_CHECK_PAUSE)
        self._patience = max(slot_seconds / 2, _LEAST_PATIENCE)
        self._check_at = 0.0
        self._overdue_at = math.inf
        """When the check that is under way will have taken too long."""
        self._stated: dict[str, Position | None] = {}
        self._orders: queue.SimpleQueue[tuple[Move, float] | None] = queue.SimpleQueue()
        """Each move, with when it was ordered. None ends the thread."""
        self._idle = threading.Event()
        self._health_lock = threading.Lock()  # The run's loop notes skipped moves and silences.
        self._post()

    def send(self, move: Move) -> None:
        """Order a move, without waiting for it."""
        if not self._idle.is_set():  # A late move would be wrong.
            self._finish(move._replace(outcome="skipped", detail="still busy with a request."))
            return
        self._idle.clear()
        self._orders.put((move, time.monotonic()))

    def notice_silence(self) -> None:
        """Count the camera as down if a check is overdue. Its own thread is stuck in that check."""
        with self._health_lock:
            if time.monotonic() > self._overdue_at:
                self._overdue_at = math.inf
                self.health.note_silence()
                self._post()

    def close(self, seconds: float) -> None:
        """End the thread, and wait up to `seconds` for the move that is under way."""
        self._orders.put(None)
        self._idle.wait(max(0.0, seconds))

    def serve(self) -> None:
        """Carry out orders until closed. Checks and readings fill the time between them."""
        if not self.checked.is_set():
            self._check_first()
        read_at = time.monotonic() + self.motion.pause
        while True:
            wait = min(read_at, self._check_at) - time.monotonic()
            try:
                order = self._orders.get(timeout=max(0.0, wait))
            except queue.Empty:
                if self._check_at <= read_at:
                    self._check()
                    continue
                self._watch_position()
            else:
                if order is None:
                    self.camera.close()
                    return
                self._carry_out(*order)
            read_at = time.monotonic() + self.motion.pause

    # Checks

    def _check_first(self) -> None:
        try:
            self._check()
            # Or all cameras would always be asked at the same moment.
            self._check_at -= random.uniform(0, self._check_pause / 2)
        finally:
            self._idle.set()
            self.checked.set()

    def _check(self) -> None:
        """Ask whether the camera answers, where its presets are, and how its motor is."""
        self._overdue_at = time.monotonic() + self._patience
        try:
            self.camera.check()
            self.fault = None
        except CameraFault as fault:
            self.fault = fault
            self.motion.note_fault()
        finally:
            self._overdue_at = math.inf
        if self.fault is None and not self.camera.settings.is_fixed:
            self._judge_presets()
            self.motion.ask_after_motor(self._check_pause / 2)
        with self._health_lock:
            self.health.note_check(str(self.fault) if self.fault else None)
            self._post()
        is_in_doubt = self.fault is not None and not self.health.is_down
        self._check_at = time.monotonic() + self._check_pause / (4 if is_in_doubt else 1)

    def _judge_presets(self) -> None:
        for preset in self.camera.settings.presets.values():
            stated = self.camera.stated_position(preset)
            before = self._stated.get(preset)
            if before is not None and not same_position(before, stated):
                self.motion.forget(preset)
            self._stated[preset] = stated
        self.verdict = self._presets.judge(self.camera)

    def _watch_position(self) -> bool:
        """Read the position. If a person has moved the camera, report that and return True."""
        if self._taken_over is None:
            return False
        since = self.motion.moved_by_hand_since()
        if since is None:
            return False
        preset = self.motion.preset
        before = self._stated.get(preset)
        self._check()
        if self._stated.get(preset) != before and not self.motion.preset:
            return False  # It was the preset that moved.
        self._taken_over(since)
        return True

    # Moves

    def _carry_out(self, move: Move, ordered_at: float) -> None:
        try:
            if self._watch_position():
                self._report(move._replace(outcome="skipped", detail="a person has moved it."))
                return
            ended = self._attempt(move)
            self._finish(ended._replace(seconds=time.monotonic() - ordered_at))
        finally:
            self._idle.set()

    def _attempt(self, move: Move) -> Move:
        """Send the camera to a preset, and return the move with its outcome."""
        try:
            self.camera.go_to(move.preset)
        except CameraFault as fault:
            self.motion.hand_over()
            self.motion.note_fault()
            return move._replace(outcome="failed", detail=str(fault))
        self.motion.sent_to(move.preset)
        if self.motion.motor_fault:
            return move._replace(outcome="failed", detail=self.motion.motor_fault)
        if self.motion.is_jammed:
            return move._replace(outcome="failed", detail="it accepts orders, but stays put.")
        return move._replace(outcome="ok")

    def _finish(self, move: Move) -> None:
        """Count a move towards the camera's health, and report it."""
        with self._health_lock:
            self.health.note_move(move)
            self._post()
        self._report(move)

    def _post(self) -> None:
        """Tell the board all that is now wrong with this camera."""
        name = self.camera.settings.sensor
        self.health.motor_fault = self.motion.motor_fault
        losses = [Loss(name, reason, way) for way, reason in self.verdict.lost.items()]
        if self.health.is_down:
            losses.append(Loss(name, self.health.detail or "it keeps failing."))
        doubts = filter(None, [self.motion.doubt, self.verdict.doubt])
        problems = [f"Camera {name!r} {doubt}" for doubt in doubts]
        self._board.post(f"camera {name}", losses, problems)
