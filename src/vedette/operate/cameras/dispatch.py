"""Draw the cameras' moves and send them, as far as holds and Frigate allow.

Each move is drawn a little early, so that the journal has it before the camera does.
"""

import math
import random
import threading
import time
from collections import deque
from datetime import UTC, datetime, timedelta
from typing import NamedTuple

from vedette.operate.cameras.fleet import Fleet
from vedette.operate.cameras.frigate_watch import FrigateWatch
from vedette.operate.cameras.holds import Holds
from vedette.operate.cameras.journal_writer import JournalWriter
from vedette.operate.cameras.moves import draw_move
from vedette.operate.cameras.replanning import Replanner, RunPlan
from vedette.operate.cameras.troubles import TroubleBoard
from vedette.operate.journal import Move

_LEAD_SECONDS = 0.25
"""From drawing a move to sending it, unless half a slot is shorter."""
_JOURNAL_WAIT_SECONDS = 0.2
"""The longest that a move then waits for a journal that has not written it yet."""


class _Round(NamedTuple):
    """The moves of the cameras whose slots end at one moment."""

    send_at: float
    plan: RunPlan
    cameras: list[str]
    moves: list[Move]
    recorded: threading.Event


class Dispatcher:
    """Takes each move from its draw to its camera. Only the run's loop may call it."""

    def __init__(
        self,
        fleet: Fleet,
        planner: Replanner,
        board: TroubleBoard,
        holds: Holds,
        writer: JournalWriter,
        frigate: FrigateWatch | None,
        slot_seconds: float,
    ) -> None:
        self._fleet = fleet
        self._cameras = fleet.threads
        self._planner = planner
        self._board = board
        self._holds = holds
        self._writer = writer
        self._frigate = frigate
        self._lead = min(_LEAD_SECONDS, slot_seconds / 2)
        self._last_informed_plan: RunPlan | None = None
        """The last one that cameras were drawn by while Frigate could be heard."""
        self._rounds: deque[_Round] = deque()
        """Those that have been drawn, and are yet to be sent."""
        self._late_receipt: threading.Event | None = None
        self.last_slot = 0.0
        """When moves were last sent, in Unix seconds, or 0 before the first."""

    @property
    def send_at(self) -> float:
        """Give the monotonic time for `send`, which is infinite if nothing has been drawn."""
        return self._rounds[0].send_at if self._rounds else math.inf

    def draw(self, due: list[str], source: random.Random) -> None:
        """Draw these cameras' moves, and announce them to the journal."""
        latest = self._planner.latest
        assert latest is not None
        holds = self._holds.in_force()
        troubles = self._board.now
        uncounted = troubles.lost_views | latest.without
        unheard = self._frigate.unheard if self._frigate else []
        if not unheard:
            self._last_informed_plan = latest
        slot = datetime.now(UTC) + timedelta(seconds=self._lead)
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
        send_at = time.monotonic() + self._lead
        self._rounds.append(_Round(send_at, latest, due, moves, self._writer.announce(moves)))

    def send(self) -> None:
        """Send the moves that were drawn first."""
        drawn = self._rounds.popleft()
        self._await_record(drawn.recorded)
        holds = self._fleet.follow_holds()
        for move in drawn.moves:
            if move.sensor in holds:
                self._writer.add(move._replace(outcome="skipped", detail="it has just been held."))
            else:
                self._cameras[move.sensor].send(move)
        self._planner.changeover.note_moves(drawn.plan.shares, self._cameras.keys() & drawn.cameras)
        self.last_slot = time.time()

    def follow_frigate(self, source: random.Random) -> None:
        """Take up Frigate's word, and aim at once each camera that has come back to the patrol."""
        if self._frigate is None:
            return
        returned = self._frigate.follow()
        for name, thread in self._cameras.items():
            if name in returned or self._frigate.steers(name):
                thread.motion.hand_over()
        if returned and self.last_slot:
            self.draw(returned, source)

    def give_up(self) -> None:
        """Tell the journal that the moves which have been drawn will not be sent."""
        for unsent in self._rounds:
            for move in unsent.moves:
                self._writer.add(move._replace(outcome="skipped", detail="the run stopped."))

    def _frigate_allows(self, move: Move) -> bool:
        """Tell whether a move may be made. One that would turn from a person begins a hold."""
        if self._frigate is None:
            return True
        if not self._frigate.session.is_patrolling:
            return False
        turns = move.preset != self._cameras[move.sensor].motion.preset
        return not (turns and self._frigate.keep(move.sensor))

    def _await_record(self, receipt: threading.Event) -> None:
        """Wait briefly for the journal, unless it is already known to be stuck or failing."""
        is_stuck = self._late_receipt is not None and not self._late_receipt.is_set()
        if receipt.is_set() or is_stuck or self._writer.problem:
            return
        self._writer.is_awaited.set()
        if not receipt.wait(_JOURNAL_WAIT_SECONDS):
            self._late_receipt = receipt
