"""A thread for each camera, so that none can hold up another."""

import logging
import queue
import threading
import time
from collections.abc import Callable

from vedette.operate.cameras.onvif import CameraFault, OnvifCamera
from vedette.operate.journal import Move

log = logging.getLogger(__name__)

_FAILURES_TO_DROP_OUT = 2


class Handler:
    """Checks its camera, then carries out moves, and tells `report` how each one ended."""

    def __init__(self, camera: OnvifCamera, report: Callable[[Move], None]) -> None:
        self.camera = camera
        self.checked = threading.Event()
        self.start_fault: CameraFault | None = None
        self._report = report
        self._orders: queue.SimpleQueue[Move] = queue.SimpleQueue()
        self._idle = threading.Event()
        self._failures, self._overdue = _FAILURES_TO_DROP_OUT, False
        threading.Thread(target=self._serve, daemon=True).start()

    @property
    def is_down(self) -> bool:
        return self._failures >= _FAILURES_TO_DROP_OUT

    def send(self, move: Move) -> None:
        """A camera still busy with an old move skips this one: a late move would be wrong."""
        if not self._idle.is_set():
            self._finish(move._replace(outcome="skipped", detail="still busy with a request."))
            return
        self._idle.clear()
        self._report(move)
        self._orders.put(move)

    def wait(self, seconds: float) -> None:
        self._idle.wait(max(0.0, seconds))

    def _serve(self) -> None:
        try:
            self.camera.check()
            self._failures = 0
        except CameraFault as fault:
            self.start_fault = fault
        self._idle.set()
        self.checked.set()
        while True:
            move, began = self._orders.get(), time.monotonic()
            try:
                self.camera.go_to(move.preset)
                move = move._replace(outcome="ok")
            except CameraFault as fault:
                move = move._replace(outcome="failed", detail=str(fault))
            self._finish(move._replace(seconds=time.monotonic() - began))
            self._idle.set()

    def _finish(self, move: Move) -> None:
        was_down = self.is_down
        # An answer after skipped slots is too late to count as a return; the next one will tell.
        in_time = move.outcome == "ok" and not self._overdue
        self._overdue = move.outcome == "skipped"
        self._failures = 0 if in_time else self._failures + (move.outcome != "ok")
        if self.is_down and not was_down:
            log.warning(f"Camera {move.sensor!r} has dropped out: {move.detail}")
        elif was_down and not self.is_down:
            log.info(f"Camera {move.sensor!r} is back.")
        self._report(move)
