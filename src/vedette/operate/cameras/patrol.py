"""The loop that moves the cameras each slot. The journal and the solver have threads of their
own, so that neither can make it late."""

import itertools
import logging
import queue
import random
import threading
import time
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime

from vedette.errors import InputError
from vedette.game.plan import Plan
from vedette.operate.cameras.handler import Handler
from vedette.operate.cameras.onvif import OnvifCamera, Unreachable
from vedette.operate.cameras.orders import draw_moves
from vedette.operate.cameras.planner import Planner
from vedette.operate.cameras.roster import CameraSettings
from vedette.operate.journal import Journal, Move

log = logging.getLogger(__name__)

_POLL_SECONDS = 0.2
_LAST_ANSWERS_SECONDS = 2.0


class Patrol:
    """`stop` may be called from a signal handler or from another thread."""

    def __init__(
        self, cameras: Sequence[CameraSettings], planner: Planner, journal: Journal
    ) -> None:
        self._cameras, self._planner, self._journal = cameras, planner, journal
        self._records: queue.SimpleQueue[Move] = queue.SimpleQueue()
        self._handlers: dict[str, Handler] = {}
        self._plan: Plan | None = None
        self._planning_error: Exception | None = None
        self._stopping = False
        self._ended = threading.Event()

    def stop(self) -> None:
        self._stopping = True  # A plain flag: a lock taken in a signal handler can deadlock.

    def run(self, slot_seconds: float, slots: int | None, source: random.Random) -> None:
        self._check_cameras()
        recorder = threading.Thread(target=self._keep_recording)
        recorder.start()
        planning = threading.Thread(target=self._keep_planning, daemon=True)
        planning.start()
        try:
            self._await_first_plan()
            for _ in itertools.islice(self._ticks(slot_seconds), slots):
                assert self._plan is not None
                now = datetime.now(UTC)
                for move in draw_moves(self._plan, self._cameras, now, source, self._down()):
                    self._handlers[move.sensor].send(move)
        finally:
            self._planner.stop()
            deadline = time.monotonic() + _LAST_ANSWERS_SECONDS
            for handler in self._handlers.values():
                handler.wait(deadline - time.monotonic())
            self._ended.set()
            recorder.join()
            planning.join(_LAST_ANSWERS_SECONDS)

    def _check_cameras(self) -> None:
        """A wrong preset or login stops the run. A silent camera is checked when it answers."""
        connections = [OnvifCamera(settings) for settings in self._cameras]
        self._handlers = {c.settings.sensor: Handler(c, self._records.put) for c in connections}
        deadline = time.monotonic() + 1 + max((c.timeout for c in self._cameras), default=0)
        mistakes = []
        for name, handler in self._handlers.items():
            while not (handler.checked.wait(0.02) or self._stopping or time.monotonic() > deadline):
                pass
            fault = handler.start_fault
            if fault is not None and not isinstance(fault, Unreachable):
                mistakes.append(f"{handler.camera.settings.where}: {fault}")
            elif handler.is_down:
                log.warning(
                    f"Camera {name!r} is left out until it answers: {fault or 'it is slow.'}"
                )
        if mistakes:
            raise InputError("\n".join(mistakes))

    def _await_first_plan(self) -> None:
        while self._plan is None and not self._stopping:
            if self._planning_error is not None:
                raise self._planning_error
            time.sleep(0.02)

    def _down(self) -> set[str]:
        return {name for name, handler in self._handlers.items() if handler.is_down}

    def _ticks(self, slot_seconds: float) -> Iterator[None]:
        due = time.monotonic()
        while not self._stopping:
            if (early := due - time.monotonic()) > 0:
                time.sleep(min(early, _POLL_SECONDS))
                continue
            yield
            # After a suspend, carry on from now rather than fire every missed slot at once.
            due += slot_seconds * (1 + (time.monotonic() - due) // slot_seconds)

    def _keep_planning(self) -> None:
        pause = 0.0
        while not self._ended.wait(pause):
            pause = _POLL_SECONDS
            try:
                self._plan = self._planner.current_plan(self._down())
            except Exception as error:  # Cameras on an old plan are better than none.
                self._planning_error, pause = error, 30.0
                if self._plan is not None:
                    log.warning(f"Keeping the last plan: {error}")

    def _keep_recording(self) -> None:
        unwritten: list[Move] = []
        failing = ended = False
        while not ended:
            ended = self._ended.wait(_POLL_SECONDS / 2)
            while not self._records.empty():
                unwritten.append(self._records.get())
            try:
                if unwritten:
                    self._journal.record(unwritten)
                unwritten, failing = [], False
            except InputError as error:
                if ended or not failing:
                    log.warning(f"{len(unwritten)} records are not in the journal yet: {error}")
                failing = True
