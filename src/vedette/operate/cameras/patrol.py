"""Run the loop that moves each camera when its slot ends.

The journal and the solver have threads of their own, so that neither can make it late.

Another thread takes part through `Patrol.board`, where it says what has stopped counting and what
is wrong, and through `Patrol.holds`, by which it has a camera left alone for a time.
"""

import logging
import math
import random
import threading
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from vedette.game.timing import Timing
from vedette.garbage_collection import sweep
from vedette.operate.cameras import run_status
from vedette.operate.cameras.dispatch import Dispatcher
from vedette.operate.cameras.fleet import Fleet
from vedette.operate.cameras.frigate_watch import FrigateWatch
from vedette.operate.cameras.holds import Holds
from vedette.operate.cameras.journal_writer import JournalWriter
from vedette.operate.cameras.moves import CameraClocks
from vedette.operate.cameras.preset_check import PresetCheck
from vedette.operate.cameras.replanning import Replanner, RunPlan
from vedette.operate.cameras.roster import CameraSettings, shared_cameras
from vedette.operate.cameras.run_log import RunLog
from vedette.operate.cameras.supervision import SupervisedThreads, Systemd
from vedette.operate.cameras.troubles import TroubleBoard, Troubles, ViewName
from vedette.operate.frigate.settings import FrigateSettings
from vedette.operate.journal import Journal, stamp

log = logging.getLogger(__name__)

_POLL_SECONDS = 0.2
"""Between looks at the holds, the plan and the order to stop."""
_STARTING_POLL_SECONDS = 0.02
"""Between looks at Frigate and the first plan."""
_FRIGATE_GRACE_SECONDS = 15.0
"""The longest that a silent Frigate delays the start, if a slot is longer. It speaks every 10."""
_LAST_ANSWERS_SECONDS = 2.0
"""For the moves that are under way when the run stops."""
_RETRY_SECONDS = 30.0
"""Before planning again after a failure."""
_STUCK_SECONDS = 30.0
"""Without a turn of the journal's thread, after which systemd is left to restart the run."""
_SWEEP_SECONDS = 5.0
"""Between collections of garbage."""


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
        cameras_file: Path,
        planner: Replanner,
        journal: Journal,
        periods: Periods,
        frigate: FrigateSettings | None = None,
    ) -> None:
        self._planner = planner
        self._periods = periods
        self._threads = SupervisedThreads()
        self._systemd = Systemd()
        self.board = TroubleBoard(planner.sensors)
        self.holds = Holds(journal)
        self._presets = PresetCheck(cameras_file, journal, self.board)
        self._writer = JournalWriter(
            journal, self.holds, self._presets, self.status, periods.keep_moves
        )
        self._turning = [settings.sensor for settings in cameras if not settings.is_fixed]
        self._frigate = None
        if frigate:
            detected = self._writer.add_detection
            self._frigate = FrigateWatch(frigate, self._turning, self.board, self.holds, detected)
        self._fleet = Fleet(
            cameras,
            self.board,
            self.holds,
            self._presets,
            slot_seconds=periods.timing.slot,
            joystick_hold=periods.joystick_hold,
            record=self._writer.add,
            is_tracking=self._frigate.steers if self._frigate else lambda _: False,
        )
        self._cameras = self._fleet.threads
        self._dispatcher = Dispatcher(
            self._fleet,
            planner,
            self.board,
            self.holds,
            self._writer,
            self._frigate,
            periods.timing.slot,
        )
        self._log = RunLog(self._systemd)
        self._shared_cameras = [finding.message for finding in shared_cameras(cameras)]
        self._planning_error: Exception | None = None
        self._stopping = False
        self._ended = threading.Event()
        self._started = time.time()
        self._written_at = time.monotonic()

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
            if self._frigate:
                self._frigate.session.broker.open()
                background.append(self._threads.start("Home Assistant", self._keep_publishing))
            self._fleet.await_first_checks(lambda: self._stopping)
            self._log.tell_of(self.board.now)
            self._await_frigate()
            self._dispatcher.follow_frigate(source)
            background.append(self._threads.start("planning", self._keep_planning))
            self._await_first_plan(source)
            self._systemd.tell("READY=1")
            # Without a camera that turns, the run still keeps time by a clock that moves nothing.
            names = self._turning or [""]
            clocks = CameraClocks(names, self._periods.timing, source, time.monotonic(), slots)
            self._keep_moving(clocks, source)
        finally:
            self._shut_down(background)
        if self._writer.unwritten:
            return f"{self._writer.unwritten:,} moves could not be written to the journal."
        if self._dispatcher.last_slot and self._are_all_down():
            return "every camera was down."
        return None

    def status(self) -> dict[str, Any]:
        """Describe the run, for the journal and the metrics."""
        troubles = self.board.now
        cameras = run_status.camera_states(self._cameras, troubles, self.holds.in_force())
        latest = self._planner.latest
        last_slot = self._dispatcher.last_slot
        mix_ups = self._shared_cameras + run_status.mix_ups_of(self._cameras)
        problems = ["The run is starting."]
        if latest:
            problems = run_status.problems_of(cameras, troubles)
        problems += mix_ups + self._own_problems()
        stated = None
        # A figure that counts on a view which has since gone would flatter the site.
        if latest and not self._views_out(troubles) <= latest.without:
            problems.append("There is no plan yet for the cameras that work now.")
        elif latest and not mix_ups:
            stated = latest
            if latest.leaves_a_route_unseen:
                problems.append("Some route is seen by no camera that works.")
        return {
            "stopped": self._ended.is_set(),
            "started": stamp(self._started),
            "slot_seconds": self._periods.timing.slot,
            # To the minute, so that nobody can time a crossing by the cameras' turns.
            "last_slot": stamp(last_slot // 60 * 60) if last_slot else None,
            "failed_moves": self._fleet.failed_moves,
            "recording": self._writer.problem is None,
            **run_status.figures_of(stated and self._planner.figures_now(stated)),
            "response": latest.plan.response if latest else None,
            "cameras": cameras,
            "frigate": self._frigate.session.recorder.sensors if self._frigate else [],
            "unwatched": self._planner.unwatched,
            "unverifiable": [
                name for name, thread in self._cameras.items() if thread.verdict.is_unverifiable
            ],
            "unchecked": [
                name for name, thread in self._cameras.items() if thread.verdict.is_unchecked
            ],
            "problems": problems,
            "cautions": self._cautions(stated) if stated else [],
        }

    # Starting and stopping

    def _await_frigate(self) -> None:
        """Give Frigate a moment to say where it detects. What it has not said then counts as no."""
        if self._frigate is None:
            return
        deadline = time.monotonic() + min(self._periods.timing.slot, _FRIGATE_GRACE_SECONDS)
        while not (self._frigate.session.has_settled or self._stopping):
            if time.monotonic() > deadline:
                break
            time.sleep(_STARTING_POLL_SECONDS)

    def _await_first_plan(self, source: random.Random) -> None:
        while self._planner.latest is None and not self._stopping:
            if self._planning_error is not None:
                raise self._planning_error
            self._dispatcher.follow_frigate(source)
            time.sleep(_STARTING_POLL_SECONDS)

    def _shut_down(self, background: Sequence[threading.Thread]) -> None:
        """End the cameras' threads first, so that their last answers reach the journal."""
        self._systemd.tell("STOPPING=1")
        self._planner.stop()
        self._dispatcher.give_up()
        self._fleet.close(_LAST_ANSWERS_SECONDS)
        self._ended.set()
        self._writer.is_awaited.set()
        for each in background:
            each.join(2 * _LAST_ANSWERS_SECONDS)

    # The loop

    def _keep_moving(self, clocks: CameraClocks, source: random.Random) -> None:
        """Draw each move and then send it, when it is due, and keep watch in between."""
        watch_at = 0.0
        while not self._stopping:
            now = time.monotonic()
            draw_at = math.inf if (due := clocks.next_due) is None else due
            send_at = self._dispatcher.send_at
            if draw_at == send_at == math.inf:
                return
            if now >= watch_at:
                self._dispatcher.follow_frigate(source)
                self._keep_watch()
                watch_at = time.monotonic() + _POLL_SECONDS
            elif now >= send_at:
                self._dispatcher.send()
            elif now >= draw_at:
                self._dispatcher.draw(clocks.take_due(now), source)
            else:
                time.sleep(min(watch_at, send_at, draw_at) - now)

    def _keep_watch(self) -> None:
        self._feed_watchdog()
        for thread in self._cameras.values():
            thread.notice_silence()
        self._log.tell_of(self.board.now)
        self._log.warn_if(all_down=self._are_all_down())
        self._fleet.follow_holds()

    def _feed_watchdog(self) -> None:
        """Tell systemd that the loop turns, unless the journal's thread is stuck."""
        if time.monotonic() - self._written_at < _STUCK_SECONDS:
            self._systemd.still_alive()

    # The background threads

    def _keep_planning(self) -> None:
        pause = 0.0
        sweep_at = 0.0
        while not self._ended.wait(pause):
            try:
                self._planner.current_plan(self._views_out(self.board.now))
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

    def _keep_publishing(self) -> None:
        assert self._frigate is not None
        while not self._ended.wait(_POLL_SECONDS):
            self._frigate.session.keep_up(self.status)
        self._frigate.session.broker.close()

    def _keep_writing(self) -> None:
        """Bring the journal up to date again and again, and once more after the run has ended."""
        ended = False
        while not ended:
            self._writer.is_awaited.wait(_POLL_SECONDS / 2)
            ended = self._ended.is_set()
            self._presets.read_record()
            self._writer.synchronise()
            self._written_at = time.monotonic()

    # The parts of the status

    def _views_out(self, troubles: Troubles) -> frozenset[ViewName]:
        """Name the views that the plan cannot count on."""
        return troubles.lost_views.union(*map(self.board.views_of, self.holds.in_force()))

    def _are_all_down(self) -> bool:
        states = run_status.camera_states(self._cameras, self.board.now, holds={})
        return all(camera["state"] == "down" for camera in states.values())

    def _own_problems(self) -> list[str]:
        """List what is wrong with the run's threads, its journal and its planning."""
        problems = self._threads.problems
        if problem := self._writer.problem:
            problems.append(problem)
        if self._planning_error is not None:
            problems.append(f"Planning failed: {self._planning_error}")
        return problems

    def _cautions(self, latest: RunPlan) -> list[str]:
        cautions = list(latest.cautions) + (self._frigate.cautions() if self._frigate else [])
        if self._planner.changeover.lags_behind(latest.shares):
            cautions.append(
                "The figure allows for cameras that follow the previous plan until their next slot."
            )
        return cautions
