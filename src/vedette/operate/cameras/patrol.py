"""Run the loop that moves each camera when its slot ends.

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
from vedette.operate.cameras.camera import Camera, Unreachable
from vedette.operate.cameras.camera_thread import CameraThread
from vedette.operate.cameras.journal_writer import JournalWriter
from vedette.operate.cameras.moves import CameraClocks, draw_move
from vedette.operate.cameras.onvif import OnvifCamera
from vedette.operate.cameras.replanning import Changeover, Replanner, RunPlan
from vedette.operate.cameras.roster import CameraSettings, shared_cameras
from vedette.operate.cameras.supervision import SupervisedThreads, Systemd
from vedette.operate.journal import Journal, Move, stamp
from vedette.operate.status import camera_problems

log = logging.getLogger(__name__)

_POLL_SECONDS = 0.2
"""Between looks at the holds, the plan and the order to stop."""
_STARTING_POLL_SECONDS = 0.02
"""Between looks at the cameras' checks and the first plan."""
_LAST_ANSWERS_SECONDS = 2.0
"""For the moves that are under way when the run stops."""
_REMINDER_SECONDS = 600.0
"""Between warnings that every camera is down."""
_RETRY_SECONDS = 30.0
"""Before planning again after a failure."""
_STUCK_SECONDS = 30.0
"""Without a turn of the journal's thread, after which systemd is left to restart the run."""
_SWEEP_SECONDS = 5.0
"""Between collections of garbage."""


def open_camera(settings: CameraSettings) -> Camera:
    """Make the client that speaks a camera's protocol. It connects when it is first used."""
    return OnvifCamera(settings)


class Periods(NamedTuple):
    """How long a run's slots last, a joystick holds a camera, and moves are kept, in seconds."""

    timing: Timing
    joystick_hold: float
    keep_moves: float


class Patrol:
    """One run: it checks the cameras, awaits a plan, moves them until stopped, and shuts down."""

    def __init__(
        self,
        cameras: Sequence[CameraSettings],
        planner: Replanner,
        journal: Journal,
        periods: Periods,
    ) -> None:
        self._roster = cameras
        self._planner = planner
        self._periods = periods
        self._threads = SupervisedThreads()
        self._systemd = Systemd()
        self._writer = JournalWriter(journal, self.status, periods.keep_moves)
        self._cameras = {settings.sensor: self._thread_for(settings) for settings in cameras}
        self._changeover = Changeover(self._cameras.keys())
        self._shared_cameras = [finding.message for finding in shared_cameras(cameras)]
        self._planning_error: Exception | None = None
        self._stopping = False
        self._ended = threading.Event()
        self._started = time.time()
        self._last_slot = 0.0
        self._failed_moves = 0
        self._written_at = time.monotonic()
        self._held: set[str] = set()
        self._were_all_down = False
        self._all_down_told_at = 0.0

    def stop(self) -> None:
        """Ask the run to end. A signal handler or another thread may call this."""
        self._stopping = True  # A plain flag: a lock taken in a signal handler can deadlock.

    def run(self, slots: int | None, source: random.Random) -> str | None:
        """Drive the cameras for so many slots, or until stopped.

        Return what was so wrong at the end that the run was no success, if anything.
        """
        for name, thread in self._cameras.items():
            self._threads.start(f"camera {name!r}", thread.serve)
        # At once, or the last run's status would pass for this one's.
        background = [self._threads.start("the journal", self._keep_writing)]
        try:
            self._check_cameras()
            background.append(self._threads.start("planning", self._keep_planning))
            self._await_first_plan()
            self._systemd.tell("READY=1")
            # Without cameras the run still keeps time, by a clock that moves nothing.
            names = list(self._cameras) or [""]
            clocks = CameraClocks(names, self._periods.timing, source, time.monotonic(), slots)
            for due in self._due_cameras(clocks):
                self._move_cameras(due, source)
        finally:
            self._shut_down(background)
        if self._writer.unwritten:
            return f"{self._writer.unwritten:,} moves could not be written to the journal."
        if self._last_slot and self._are_all_down():
            return "every camera was down."
        return None

    def status(self) -> dict[str, Any]:
        """Describe the run, for the journal and the metrics."""
        cameras = self._camera_states()
        in_force = self._changeover.in_force(self._planner.latest)
        mix_ups = self._mix_ups()
        problems = camera_problems(cameras) if in_force else ["The run is starting."]
        problems += self._doubts() + mix_ups + self._own_problems()
        miss = None
        cautions = []
        # A figure that counts on a camera which has since gone would flatter the site.
        if in_force and not self._cameras_out() <= in_force.without:
            problems.append("There is no plan yet for the cameras that work now.")
        elif in_force and not mix_ups:
            miss = {"lower": in_force.plan.miss.lower, "upper": in_force.plan.miss.upper}
            cautions = self._cautions(in_force)
            if in_force.leaves_a_route_unseen:
                problems.append("Some route is seen by no camera that works.")
        return {
            "stopped": self._ended.is_set(),
            "started": stamp(self._started),
            "slot_seconds": self._periods.timing.slot,
            # To the minute, so that nobody can time a crossing by the cameras' turns.
            "last_slot": stamp(self._last_slot // 60 * 60) if self._last_slot else None,
            "failed_moves": self._failed_moves,
            "recording": self._writer.problem is None,
            "miss": miss,
            "response": in_force.plan.response if in_force else None,
            "cameras": cameras,
            "problems": problems,
            "cautions": cautions,
        }

    # Starting and stopping

    def _thread_for(self, settings: CameraSettings) -> CameraThread:
        taken_over = None
        if seconds := self._periods.joystick_hold:
            taken_over = partial(self._writer.hold, settings.sensor, seconds=seconds)
        camera = open_camera(settings)
        return CameraThread(camera, self._periods.timing.slot, self._record, taken_over)

    def _check_cameras(self) -> None:
        """Await each camera's check, and raise if a preset or a login is wrong.

        A silent camera is checked when it answers.
        """
        longest_timeout = max((settings.timeout for settings in self._roster), default=0)
        deadline = time.monotonic() + 1 + longest_timeout
        mistakes = []
        for name, thread in self._cameras.items():
            while not thread.checked.wait(_STARTING_POLL_SECONDS):
                if self._stopping or time.monotonic() > deadline:
                    break
            if thread.fault is not None and not isinstance(thread.fault, Unreachable):
                mistakes.append(f"{thread.camera.settings.where}: {thread.fault}")
            elif thread.health.is_down:
                log.warning(f"Camera {name!r} is left out until it answers: {thread.health.detail}")
        if mistakes:
            raise InputError("\n".join(mistakes))

    def _await_first_plan(self) -> None:
        while self._planner.latest is None and not self._stopping:
            if self._planning_error is not None:
                raise self._planning_error
            time.sleep(_STARTING_POLL_SECONDS)

    def _shut_down(self, background: Sequence[threading.Thread]) -> None:
        """End the cameras' threads first, so that their last answers reach the journal."""
        self._systemd.tell("STOPPING=1")
        self._planner.stop()
        deadline = time.monotonic() + _LAST_ANSWERS_SECONDS
        for thread in self._cameras.values():
            thread.close(deadline - time.monotonic())
        self._ended.set()
        for each in background:
            each.join(2 * _LAST_ANSWERS_SECONDS)

    # The loop

    def _due_cameras(self, clocks: CameraClocks) -> Iterator[list[str]]:
        """Yield the cameras that are due to move, each time that any is, and keep watch between."""
        while not self._stopping and (due := clocks.next_due) is not None:
            self._feed_watchdog()
            self._warn_if_all_down()
            self._follow_holds()
            self._changeover.note_plan(self._planner.latest)
            seconds_left = due - time.monotonic()
            if seconds_left > 0:
                time.sleep(min(seconds_left, _POLL_SECONDS))
            else:
                yield clocks.take_due(time.monotonic())

    def _move_cameras(self, due: list[str], source: random.Random) -> None:
        latest = self._planner.latest
        assert latest is not None
        holds = self._writer.holds()
        unplanned = self._cameras_out() | latest.without
        now = datetime.now(UTC)
        for name in due:
            thread = self._cameras.get(name)
            if thread is None or name in holds:
                continue
            settings = thread.camera.settings
            if move := draw_move(latest.plan, settings, now, source, down=name in unplanned):
                thread.send(move)
        self._last_slot = time.time()
        self._changeover.note_moves(latest, due)

    def _record(self, move: Move) -> None:
        if move.outcome in ("failed", "skipped"):
            self._failed_moves += 1
        self._writer.add(move)

    def _follow_holds(self) -> None:
        """Hand over the cameras that a person has asked for, or whose hold has just ended."""
        holds = self._writer.holds()
        # During a joystick's hold the camera is still watched, so that the hold can go on.
        asked = {name for name, hold in holds.items() if hold.cause == "asked"}
        released = self._held - holds.keys()
        for name in (asked | released) & self._cameras.keys():
            self._cameras[name].hand_over()
        self._held = set(holds)

    def _feed_watchdog(self) -> None:
        """Tell systemd that the loop turns, unless the journal's thread is stuck."""
        if time.monotonic() - self._written_at < _STUCK_SECONDS:
            self._systemd.still_alive()

    def _warn_if_all_down(self) -> None:
        """Tell systemd and the log when every camera is down, and remind them while it lasts."""
        now = time.monotonic()
        all_down = self._are_all_down()
        reminder_is_due = all_down and now - self._all_down_told_at > _REMINDER_SECONDS
        if all_down != self._were_all_down or reminder_is_due:
            self._all_down_told_at = now
            self._were_all_down = all_down
            self._systemd.tell("STATUS=Every camera is down." if all_down else "STATUS=")
            if all_down:
                log.warning("Every camera is down. Nothing is following the plan.")

    # The background threads

    def _keep_planning(self) -> None:
        pause = 0.0
        sweep_at = 0.0
        while not self._ended.wait(pause):
            try:
                self._planner.current_plan(self._cameras_out())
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

    def _keep_writing(self) -> None:
        """Bring the journal up to date again and again, and once more after the run has ended."""
        ended = False
        while not ended:
            ended = self._ended.wait(_POLL_SECONDS / 2)
            self._writer.synchronise()
            self._written_at = time.monotonic()

    # The parts of the status

    def _cameras_out(self) -> set[str]:
        """Name the cameras that the plan cannot count on."""
        down = {name for name, thread in self._cameras.items() if thread.health.is_down}
        return down | self._writer.holds().keys()

    def _are_all_down(self) -> bool:
        return all(thread.health.is_down for thread in self._cameras.values())

    def _camera_states(self) -> dict[str, dict[str, Any]]:
        holds = self._writer.holds()
        states: dict[str, dict[str, Any]] = {}
        for name, thread in self._cameras.items():
            if hold := holds.get(name):
                states[name] = {"state": "held", "detail": hold.cause, "until": hold.end}
            else:
                states[name] = {"state": thread.health.state, "detail": thread.health.detail}
        return states

    def _doubts(self) -> list[str]:
        return [
            f"Camera {name!r} {doubt}"
            for name, thread in self._cameras.items()
            if (doubt := thread.doubt)
        ]

    def _mix_ups(self) -> list[str]:
        """List the mistakes with which the cameras cannot be following the plan."""
        return self._shared_cameras + [
            f"Camera {name!r} has one preset for two orientations. Give each its own."
            for name, thread in self._cameras.items()
            if thread.camera.shares_a_preset
        ]

    def _own_problems(self) -> list[str]:
        """List what is wrong with the run's threads, its journal and its planning."""
        problems = self._threads.problems
        if problem := self._writer.problem:
            problems.append(problem)
        if self._planning_error is not None:
            problems.append(f"Planning failed: {self._planning_error}")
        return problems

    def _cautions(self, in_force: RunPlan) -> list[str]:
        cautions = list(in_force.cautions)
        if self._changeover.lags_behind(self._planner.latest):
            cautions.append("The cameras follow the previous plan until the next slot.")
        return cautions
