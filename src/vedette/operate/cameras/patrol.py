"""The loop that moves each camera when its slot ends.

The journal and the solver have threads of their own, so that neither can make it late.
"""

import logging
import random
import threading
import time
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from functools import partial
from typing import Any, NamedTuple

from vedette.errors import InputError
from vedette.game.timing import Timing
from vedette.garbage_collection import sweep
from vedette.operate.cameras.handler import Handler
from vedette.operate.cameras.moves import CameraClocks, draw_move
from vedette.operate.cameras.onvif import OnvifCamera
from vedette.operate.cameras.recorder import Recorder
from vedette.operate.cameras.replanning import Planned, Replanner
from vedette.operate.cameras.roster import CameraSettings, shared_cameras
from vedette.operate.cameras.soap import Unreachable
from vedette.operate.cameras.supervision import Systemd, Threads
from vedette.operate.journal import Journal, Move, stamp
from vedette.operate.status import camera_problems

log = logging.getLogger(__name__)

_POLL_SECONDS = 0.2
_LAST_ANSWERS_SECONDS = 2.0
_REMINDER_SECONDS = 600.0
_RETRY_SECONDS = 30.0
_STUCK_SECONDS = 30.0
_SWEEP_SECONDS = 5.0


class Periods(NamedTuple):
    """In seconds."""

    timing: Timing
    joystick_hold: float
    keep_moves: float


class Patrol:
    """`stop` may be called from a signal handler or from another thread."""

    def __init__(
        self,
        cameras: Sequence[CameraSettings],
        planner: Replanner,
        journal: Journal,
        periods: Periods,
    ) -> None:
        self._cameras = cameras
        self._planner = planner
        self._periods = periods
        self._crew = Threads()
        self._systemd = Systemd()
        self._recorder = Recorder(journal, self.status, periods.keep_moves)
        self._handlers = {settings.sensor: self._handler(settings) for settings in cameras}
        self._shared_cameras = shared_cameras(cameras)
        self._planning_error: Exception | None = None
        self._stopping = False
        self._ended = threading.Event()
        self._started = time.time()
        self._last_slot = 0.0
        self._failures = 0
        self._recorded_at = time.monotonic()
        self._held: set[str] = set()
        self._followed: Planned | None = None
        """The last plan by which every camera has moved."""
        self._taking_up: tuple[Planned | None, set[str]] = None, set()
        """The plan of the last move, and the cameras that have yet to move by it."""
        self._interim: Planned | None = None
        """The plan for all the cameras that have been out since `_followed` was taken up."""
        self._told_at = 0.0
        self._all_down = False

    def stop(self) -> None:
        self._stopping = True  # A plain flag: a lock taken in a signal handler can deadlock.

    def run(self, slots: int | None, source: random.Random) -> str | None:
        """What was so wrong at its end that it cannot be called a success, if anything."""
        for name, handler in self._handlers.items():
            self._crew.start(f"camera {name!r}", handler.serve)
        # At once, or the last run's status would pass for this one's.
        threads = [self._crew.start("the journal", self._keep_recording)]
        try:
            self._check_cameras()
            threads.append(self._crew.start("planning", self._keep_planning))
            self._await_first_plan()
            self._systemd.tell("READY=1")
            # Without cameras the run still keeps time, by a clock that moves nothing.
            names = list(self._handlers) or [""]
            clocks = CameraClocks(names, self._periods.timing, source, time.monotonic(), slots)
            for due in self._ticks(clocks):
                self._move_cameras(due, source)
        finally:
            self._systemd.tell("STOPPING=1")
            self._planner.stop()
            deadline = time.monotonic() + _LAST_ANSWERS_SECONDS
            for handler in self._handlers.values():
                handler.close(deadline - time.monotonic())
            self._ended.set()
            for thread in threads:
                thread.join(2 * _LAST_ANSWERS_SECONDS)
        if self._recorder.unwritten:
            return f"{self._recorder.unwritten:,} moves could not be written to the journal."
        if self._last_slot and all(handler.is_down for handler in self._handlers.values()):
            return "every camera was down."
        return None

    def status(self) -> dict[str, Any]:
        holds = self._recorder.holds()
        planned = self._in_force()
        cameras = {}
        for name, handler in self._handlers.items():
            cameras[name] = {"state": handler.state, "detail": handler.detail}
            if hold := holds.get(name):
                cameras[name] = {"state": "held", "detail": hold.cause, "until": hold.end}
        problems = camera_problems(cameras) if planned else ["The run is starting."]
        mix_ups = self._mix_ups()
        problems += [f"Camera {name!r} {h.doubt}" for name, h in self._handlers.items() if h.doubt]
        problems += mix_ups + self._crew.problems
        problems += filter(None, [self._recorder.problem])
        miss = None
        cautions = []
        if self._planning_error is not None:
            problems.append(f"Planning failed: {self._planning_error}")
        # A figure that counts on a camera which has since gone would flatter the site.
        if planned and not self._out() <= planned.without:
            problems.append("There is no plan yet for the cameras that work now.")
        elif planned and not mix_ups:
            miss = {"lower": planned.plan.miss.lower, "upper": planned.plan.miss.upper}
            cautions = list(planned.cautions)
            if self._followed and self._planner.latest is not self._followed:
                cautions.append("The cameras follow the previous plan until the next slot.")
            if planned.leaves_a_route_unseen:
                problems.append("Some route is seen by no camera that works.")
        return {
            "stopped": self._ended.is_set(),
            "started": stamp(self._started),
            "slot_seconds": self._periods.timing.slot,
            # To the minute, so that nobody can time a crossing by the cameras' turns.
            "last_slot": stamp(self._last_slot // 60 * 60) if self._last_slot else None,
            "failed_moves": self._failures,
            "recording": self._recorder.problem is None,
            "miss": miss,
            "response": planned.plan.response if planned else None,
            "cameras": cameras,
            "problems": problems,
            "cautions": cautions,
        }

    def _in_force(self) -> Planned | None:
        """A camera that is back counts only once it has been moved by a plan that has it."""
        latest = self._planner.latest
        earlier = self._interim or self._followed
        if latest and earlier and earlier.without - latest.without:
            return earlier
        return latest

    def _note_losses(self) -> None:
        latest = self._planner.latest
        earlier = self._interim or self._followed
        if latest and earlier and latest.without > earlier.without:
            self._interim = latest

    def _mix_ups(self) -> list[str]:
        """With one of these, the cameras cannot be following the plan."""
        return self._shared_cameras + [
            f"Camera {name!r} has one preset for two orientations. Give each its own."
            for name, handler in self._handlers.items()
            if handler.camera.shares_a_preset
        ]

    def _handler(self, settings: CameraSettings) -> Handler:
        seconds = self._periods.joystick_hold
        taken_over = (
            partial(self._recorder.hold, settings.sensor, seconds=seconds) if seconds else None
        )
        return Handler(OnvifCamera(settings), self._periods.timing.slot, self._record, taken_over)

    def _record(self, move: Move) -> None:
        self._failures += move.outcome in ("failed", "skipped")
        self._recorder.add(move)

    def _move_cameras(self, due: list[str], source: random.Random) -> None:
        planned = self._planner.latest
        holds = self._recorder.holds()
        assert planned is not None
        unplanned = self._out() | planned.without
        now = datetime.now(UTC)
        for name in due:
            if (handler := self._handlers.get(name)) and name not in holds:
                camera = handler.camera.settings
                if move := draw_move(planned.plan, camera, now, source, down=name in unplanned):
                    handler.send(move)
        self._last_slot = time.time()
        taken_up, waiting = self._taking_up
        waiting = (waiting if taken_up is planned else set(self._handlers)) - set(due)
        self._taking_up = planned, waiting
        if not waiting:
            self._followed = planned
            self._interim = None

    def _check_cameras(self) -> None:
        """A wrong preset or login stops the run. A silent camera is checked when it answers."""
        deadline = time.monotonic() + 1 + max((c.timeout for c in self._cameras), default=0)
        mistakes = []
        for name, handler in self._handlers.items():
            while not (handler.checked.wait(0.02) or self._stopping or time.monotonic() > deadline):
                pass
            if handler.fault is not None and not isinstance(handler.fault, Unreachable):
                mistakes.append(f"{handler.camera.settings.where}: {handler.fault}")
            elif handler.is_down:
                log.warning(f"Camera {name!r} is left out until it answers: {handler.detail}")
        if mistakes:
            raise InputError("\n".join(mistakes))

    def _await_first_plan(self) -> None:
        while self._planner.latest is None and not self._stopping:
            if self._planning_error is not None:
                raise self._planning_error
            time.sleep(0.02)

    def _out(self) -> set[str]:
        """The cameras that the plan cannot count on."""
        down = {name for name, handler in self._handlers.items() if handler.is_down}
        return down | self._recorder.holds().keys()

    def _ticks(self, clocks: CameraClocks) -> Iterator[list[str]]:
        """The cameras that are due to move, each time that any is."""
        while not self._stopping and (due := clocks.next_due) is not None:
            self._keep_watch()
            self._follow_holds()
            self._note_losses()
            if (early := due - time.monotonic()) > 0:
                time.sleep(min(early, _POLL_SECONDS))
            else:
                yield clocks.take_due(time.monotonic())

    def _follow_holds(self) -> None:
        """During a joystick's hold the camera is still watched, so that the hold can go on."""
        holds = self._recorder.holds()
        asked = {name for name, hold in holds.items() if hold.cause == "asked"}
        for name in (asked | (self._held - holds.keys())) & self._handlers.keys():
            self._handlers[name].hand_over()
        self._held = set(holds)

    def _keep_watch(self) -> None:
        """Tells systemd that the loop turns, and the log of the worst trouble, again and again."""
        now = time.monotonic()
        if now - self._recorded_at < _STUCK_SECONDS:
            self._systemd.still_alive()
        all_down = all(each.is_down for each in self._handlers.values())
        if all_down != self._all_down or (all_down and now - self._told_at > _REMINDER_SECONDS):
            self._told_at = now
            self._all_down = all_down
            self._systemd.tell("STATUS=Every camera is down." if all_down else "STATUS=")
            if all_down:
                log.warning("Every camera is down. Nothing is following the plan.")

    def _keep_planning(self) -> None:
        pause = 0.0
        sweep_at = 0.0
        while not self._ended.wait(pause):
            try:
                self._planner.current_plan(self._out())
                self._planning_error = None
                pause = _POLL_SECONDS
            except Exception as error:  # Cameras on an old plan are better than none.
                self._planning_error = error
                pause = _RETRY_SECONDS
                if self._planner.latest is not None:
                    log.warning(f"Keeping the last plan: {error}")
            if time.monotonic() >= sweep_at:
                sweep()
                sweep_at = time.monotonic() + _SWEEP_SECONDS

    def _keep_recording(self) -> None:
        ended = False
        while not ended:
            ended = self._ended.wait(_POLL_SECONDS / 2)
            self._recorder.turn()
            self._recorded_at = time.monotonic()
