"""Run the loop that moves each camera when its slot ends.

The journal and the solver have threads of their own, so that neither can make it late. Each
move is drawn a little early, so that the journal has it before the camera does.

Another thread takes part through `Patrol.board`, where it says what has stopped counting and what
is wrong, and through `Patrol.holds`, by which it has a camera left alone for a time.
"""

import logging
import math
import random
import threading
import time
from collections import deque
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from vedette.errors import InputError
from vedette.game.timing import Timing
from vedette.garbage_collection import sweep
from vedette.operate.cameras import run_status
from vedette.operate.cameras.camera import Camera, Unreachable, UnusableCamera
from vedette.operate.cameras.camera_thread import CameraThread
from vedette.operate.cameras.frigate_watch import FrigateWatch
from vedette.operate.cameras.holds import Holds
from vedette.operate.cameras.journal_writer import JournalWriter
from vedette.operate.cameras.moves import CameraClocks, draw_move
from vedette.operate.cameras.onvif import OnvifCamera
from vedette.operate.cameras.preset_check import PresetCheck
from vedette.operate.cameras.replanning import Changeover, Replanner, RunPlan
from vedette.operate.cameras.roster import CameraSettings, shared_cameras
from vedette.operate.cameras.supervision import SupervisedThreads, Systemd
from vedette.operate.cameras.troubles import TroubleBoard, Troubles, ViewName, changes_in_words
from vedette.operate.frigate.settings import FrigateSettings
from vedette.operate.journal import Journal, Move, stamp

log = logging.getLogger(__name__)

_POLL_SECONDS = 0.2
"""Between looks at the holds, the plan and the order to stop."""
_STARTING_POLL_SECONDS = 0.02
"""Between looks at the cameras' checks and the first plan."""
_FIRST_CHECKS_SECONDS = 10.0
"""The longest that a silent camera delays the start."""
_FRIGATE_GRACE_SECONDS = 15.0
"""The longest that a silent Frigate does, unless a slot is shorter. It speaks every 10."""
_LEAD_SECONDS = 0.25
"""From drawing a move to sending it, unless half a slot is shorter."""
_JOURNAL_WAIT_SECONDS = 0.2
"""The longest that a move then waits for a journal that has not written it yet."""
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


class _Round(NamedTuple):
    """The moves of the cameras whose slots end at one moment."""

    send_at: float
    plan: RunPlan
    cameras: list[str]
    moves: list[Move]
    recorded: threading.Event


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
        self._roster = cameras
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
        self._cameras = {settings.sensor: self._thread_for(settings) for settings in cameras}
        self._turning = [settings.sensor for settings in cameras if not settings.is_fixed]
        self._changeover = Changeover(self._turning)
        self._frigate = None
        if frigate:
            detected = self._writer.add_detection
            self._frigate = FrigateWatch(frigate, self._turning, self.board, self.holds, detected)
        self._last_informed_plan: RunPlan | None = None
        """The last one that cameras were drawn by while Frigate could be heard."""
        self._rounds: deque[_Round] = deque()
        """Those that have been drawn, and are yet to be sent."""
        self._late_receipt: threading.Event | None = None
        self._logged = Troubles()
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
            if self._frigate:
                self._frigate.session.broker.open()
                background.append(self._threads.start("Home Assistant", self._keep_publishing))
            self._check_cameras()
            self._await_frigate()
            self._follow_frigate(source)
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
        if self._last_slot and self._are_all_down():
            return "every camera was down."
        return None

    def status(self) -> dict[str, Any]:
        """Describe the run, for the journal and the metrics."""
        troubles = self.board.now
        cameras = run_status.camera_states(self._cameras, troubles, self.holds.in_force())
        in_force = self._changeover.in_force(self._planner.latest)
        mix_ups = self._shared_cameras + run_status.mix_ups_of(self._cameras)
        problems = ["The run is starting."]
        if in_force:
            problems = run_status.problems_of(cameras, troubles)
        problems += mix_ups + self._own_problems()
        stated = None
        # A figure that counts on a view which has since gone would flatter the site.
        if in_force and not self._views_out(troubles) <= in_force.without:
            problems.append("There is no plan yet for the cameras that work now.")
        elif in_force and not mix_ups:
            stated = in_force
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
            **run_status.figures_of(stated),
            "response": in_force.plan.response if in_force else None,
            "cameras": cameras,
            "frigate": self._frigate.session.recorder.sensors if self._frigate else [],
            "unwatched": self._planner.unwatched,
            "unverifiable": [
                name for name, thread in self._cameras.items() if thread.verdict.is_unverifiable
            ],
            "problems": problems,
            "cautions": self._cautions(stated) if stated else [],
        }

    # Starting and stopping

    def _thread_for(self, settings: CameraSettings) -> CameraThread:
        taken_over = None
        if self._periods.joystick_hold:
            taken_over = partial(self._yield_to_joystick, settings.sensor)
        camera: Camera
        try:
            camera = open_camera(settings)
        except InputError as error:
            camera = UnusableCamera(settings, str(error).removeprefix(f"{settings.where}: "))
        slot = self._periods.timing.slot
        return CameraThread(camera, slot, self.board, self._presets, self._record, taken_over)

    def _check_cameras(self) -> None:
        """Await each camera's first check, and raise only if every camera is set up wrongly."""
        longest_timeout = max((settings.timeout for settings in self._roster), default=0)
        deadline = time.monotonic() + min(1 + longest_timeout, _FIRST_CHECKS_SECONDS)
        mistakes = []
        for thread in self._cameras.values():
            while not thread.checked.wait(_STARTING_POLL_SECONDS):
                if self._stopping or time.monotonic() > deadline:
                    break
            fault = thread.fault
            if fault is not None and not isinstance(fault, Unreachable):
                mistakes.append(f"{thread.camera.settings.where}: {fault}")
        if mistakes and len(mistakes) == len(self._cameras):
            raise InputError("\n".join(mistakes))
        self._log_troubles()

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
            self._follow_frigate(source)
            time.sleep(_STARTING_POLL_SECONDS)

    def _shut_down(self, background: Sequence[threading.Thread]) -> None:
        """End the cameras' threads first, so that their last answers reach the journal."""
        self._systemd.tell("STOPPING=1")
        self._planner.stop()
        for unsent in self._rounds:
            for move in unsent.moves:
                self._writer.add(move._replace(outcome="skipped", detail="the run stopped."))
        deadline = time.monotonic() + _LAST_ANSWERS_SECONDS
        for thread in self._cameras.values():
            thread.close(deadline - time.monotonic())
        self._ended.set()
        self._writer.is_awaited.set()
        for each in background:
            each.join(2 * _LAST_ANSWERS_SECONDS)

    # The loop

    def _keep_moving(self, clocks: CameraClocks, source: random.Random) -> None:
        """Draw each move and then send it, when it is due, and keep watch in between."""
        watch_at = 0.0
        while not self._stopping and (clocks.next_due is not None or self._rounds):
            now = time.monotonic()
            draw_at = math.inf if (due := clocks.next_due) is None else due
            send_at = self._rounds[0].send_at if self._rounds else math.inf
            self._changeover.note_plan(self._planner.latest)
            if now >= watch_at:
                self._follow_frigate(source)
                self._keep_watch()
                watch_at = time.monotonic() + _POLL_SECONDS
            elif now >= send_at:
                self._send(self._rounds.popleft())
            elif now >= draw_at:
                self._rounds.append(self._draw(clocks.take_due(now), source))
            else:
                time.sleep(min(watch_at, send_at, draw_at) - now)

    def _keep_watch(self) -> None:
        self._feed_watchdog()
        for thread in self._cameras.values():
            thread.notice_silence()
        self._log_troubles()
        self._warn_if_all_down()
        self._follow_holds()

    def _draw(self, due: list[str], source: random.Random) -> _Round:
        """Draw these cameras' moves, and announce them to the journal."""
        latest = self._planner.latest
        assert latest is not None
        holds = self.holds.in_force()
        troubles = self.board.now
        uncounted = troubles.lost_views | latest.without
        unheard = self._frigate.unheard if self._frigate else []
        if not unheard:
            self._last_informed_plan = latest
        lead = min(_LEAD_SECONDS, self._periods.timing.slot / 2)
        slot = datetime.now(UTC) + timedelta(seconds=lead)
        moves = []
        for name in due:
            if name not in self._cameras or name in holds:
                continue
            settings = self._cameras[name].camera.settings
            unusable = [
                loss.orientation
                for loss in troubles.losses
                if loss.sensor == name and loss.orientation is not None
            ]
            if name in unheard and (informed := self._last_informed_plan):
                # It counts for nothing, but may well be detecting, so it patrols as it did.
                move = draw_move(informed.plan, settings, slot, source, informed.without, unusable)
            else:
                move = draw_move(latest.plan, settings, slot, source, uncounted, unusable)
            if move and self._frigate_allows(move):
                moves.append(move)
        return _Round(time.monotonic() + lead, latest, due, moves, self._writer.announce(moves))

    def _frigate_allows(self, move: Move) -> bool:
        """Tell whether a move may be made. One that would turn from a person begins a hold."""
        if self._frigate is None:
            return True
        if not self._frigate.session.is_patrolling:
            return False
        turns = move.preset != self._cameras[move.sensor].motion.preset
        return not (turns and self._frigate.keep(move.sensor))

    def _follow_frigate(self, source: random.Random) -> None:
        """Take up Frigate's word, and aim at once each camera that has come back to the patrol."""
        if self._frigate is None:
            return
        returned = self._frigate.follow()
        for name, thread in self._cameras.items():
            if name in returned or self._frigate.steers(name):
                thread.motion.hand_over()
        if returned and self._last_slot:
            self._rounds.append(self._draw(returned, source))

    def _send(self, drawn: _Round) -> None:
        self._await_record(drawn.recorded)
        holds = self._follow_holds()
        for move in drawn.moves:
            if move.sensor in holds:
                self._writer.add(move._replace(outcome="skipped", detail="it has just been held."))
            else:
                self._cameras[move.sensor].send(move)
        self._changeover.note_moves(drawn.plan, drawn.cameras)
        self._last_slot = time.time()

    def _await_record(self, receipt: threading.Event) -> None:
        """Wait briefly for the journal, unless it is already known to be stuck or failing."""
        is_stuck = self._late_receipt is not None and not self._late_receipt.is_set()
        if receipt.is_set() or is_stuck or self._writer.problem:
            return
        self._writer.is_awaited.set()
        if not receipt.wait(_JOURNAL_WAIT_SECONDS):
            self._late_receipt = receipt

    def _record(self, move: Move) -> None:
        if move.outcome in ("failed", "skipped"):
            self._failed_moves += 1
        self._writer.add(move)

    def _yield_to_joystick(self, sensor: str, since: float) -> None:
        if self._frigate and self._frigate.steers(sensor):
            return
        seconds = self._periods.joystick_hold
        if sensor not in self.holds.in_force():
            log.warning(
                f"Camera {sensor!r} was moved by a person, so it is held for {seconds:g} s."
            )
        self.holds.begin(sensor, since, seconds, "joystick")

    def _follow_holds(self) -> set[str]:
        """Hand over the cameras that are held, or were until now, and name those that are."""
        holds = self.holds.in_force()
        # During a joystick's hold the camera is still watched, so that the hold can go on.
        given_away = {name for name, hold in holds.items() if hold.cause != "joystick"}
        released = self._held - holds.keys()
        for name in (given_away | released) & self._cameras.keys():
            self._cameras[name].motion.hand_over()
        self._held = set(holds)
        return self._held

    def _log_troubles(self) -> None:
        troubles = self.board.now
        wrong, right = changes_in_words(self._logged, troubles)
        self._logged = troubles
        for text in wrong:
            log.warning(text)
        for text in right:
            log.info(text)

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

    def _cautions(self, in_force: RunPlan) -> list[str]:
        cautions = list(in_force.cautions) + (self._frigate.cautions() if self._frigate else [])
        if self._changeover.lags_behind(self._planner.latest):
            cautions.append("The cameras follow the previous plan until the next slot.")
        return cautions
