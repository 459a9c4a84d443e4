"""Keep a run and its journal in step. Whatever befalls the file, the cameras go on."""

import logging
import queue
import time
from collections.abc import Callable
from itertools import islice
from typing import Any, NamedTuple

from vedette.errors import InputError
from vedette.operate.journal import Hold, Journal, Move, seconds_of, stamp

log = logging.getLogger(__name__)

_MOST_UNWRITTEN = 100_000
"""Moves that are kept in memory while the journal cannot be written."""
_HEARTBEAT = 1.0
"""The most seconds between two writes of the status."""
_PRUNING = 3600.0
"""The most seconds between two prunings of old moves."""


class _Backup(NamedTuple):
    """The journal's walk tests and holds, kept in memory in case the file is taken away."""

    walk_tests: int
    holds: list[Hold]
    rows: dict[str, list[Any]]


class JournalWriter:
    """Writes a run's moves, holds and status, and prunes moves older than `keep_moves` seconds.

    Only `synchronise` waits for the file. Any thread may call the rest.
    """

    def __init__(
        self, journal: Journal, status: Callable[[], dict[str, Any]], keep_moves: float
    ) -> None:
        self._journal = journal
        self._status = status
        self._keep_moves = keep_moves
        journal.patience = 1.0  # What cannot be written now is kept for the next try.
        self._incoming: queue.SimpleQueue[Move] = queue.SimpleQueue()
        self._unwritten: dict[tuple[str, str], Move] = {}
        self._new_holds: dict[str, Hold] = {}
        self._holds = journal.holds(time.time(), time.time())
        self._backup = _Backup(0, [], {})
        self._last_status: dict[str, Any] = {}
        self._last_status_at = 0.0
        self._prune_at = 0.0
        self._dropped = 0
        self.problem: str | None = None

    def add(self, move: Move) -> None:
        self._incoming.put(move)

    def hold(self, sensor: str, since: float, seconds: float) -> None:
        """Hold a camera that a person has moved, with effect at once."""
        running = self.holds().get(sensor)
        if running is None:
            log.warning(
                f"Camera {sensor!r} was moved by a person, so it is held for {seconds:g} s."
            )
        start = stamp(since)
        if running and running.cause == "joystick":
            start = running.start
        self._new_holds[sensor] = Hold(sensor, start, stamp(time.time() + seconds), "joystick")

    def holds(self) -> dict[str, Hold]:
        """Give the holds in force, by sensor."""
        known = sorted([*list(self._new_holds.values()), *self._holds], key=lambda hold: hold.end)
        return {hold.sensor: hold for hold in known if seconds_of(hold.end) > time.time()}

    @property
    def unwritten(self) -> int:
        """Count the moves that have not reached the journal."""
        return len(self._unwritten) + self._dropped

    def synchronise(self) -> None:
        """Write what is new and read the holds, or else set `problem`."""
        self._take_in_moves()
        try:
            if self._is_gone():
                self._start_afresh()
            self._journal.renew_claim()
            now = time.time()
            self._exchange_holds(now)  # First, since reading works where writing may not.
            self._write_moves_and_status(now)
            self._keep_backup()
            self._prune(now)
        except (InputError, OSError) as error:
            if self.problem is None:
                log.warning(f"Moves are kept in memory until the journal can be written: {error}")
            self.problem = "The journal cannot be written."
            return
        if self.problem:
            log.info(f"The journal is written again. {self._dropped:,} moves were lost meanwhile.")
        self.problem = None
        self._dropped = 0

    def _take_in_moves(self) -> None:
        """Gather the moves that were reported. A move's outcome replaces its earlier `sent`."""
        while not self._incoming.empty():
            move = self._incoming.get()
            self._unwritten[move.slot, move.sensor] = move
        excess = max(0, len(self._unwritten) - _MOST_UNWRITTEN)
        for oldest in list(islice(self._unwritten, excess)):
            del self._unwritten[oldest]
            self._dropped += 1

    def _exchange_holds(self, now: float) -> None:
        self._holds = self._journal.holds(now, now)
        new_holds = dict(self._new_holds)
        if not new_holds:
            return
        self._journal.hold(list(new_holds.values()))
        self._holds = self._journal.holds(now, time.time())
        for sensor, hold in new_holds.items():
            if self._new_holds[sensor] is hold:  # Its camera's thread may have renewed it since.
                del self._new_holds[sensor]

    def _write_moves_and_status(self, now: float) -> None:
        status = self._status()
        is_fresh = 0 <= now - self._last_status_at < _HEARTBEAT
        if is_fresh and status == self._last_status and not self._unwritten:
            return
        # If this gets written, the journal is no problem.
        problems = [text for text in status["problems"] if text != self.problem]
        stored = status | {"time": stamp(now), "problems": problems}
        self._journal.record(self._unwritten.values(), stored)
        self._unwritten = {}
        self._last_status = status
        self._last_status_at = now

    def _keep_backup(self) -> None:
        """Renew the backup if it is out of date, or restore it to a journal that is blank."""
        count = self._journal.walk_test_count()
        if self._backup.walk_tests and not count:
            self._journal.restore(self._backup.rows)
        elif count != self._backup.walk_tests or self._holds != self._backup.holds:
            self._backup = _Backup(count, self._holds, self._journal.lasting_rows())

    def _prune(self, now: float) -> None:
        if now < self._prune_at:
            return
        more_are_left = self._journal.prune(now - self._keep_moves)
        if not more_are_left:
            self._prune_at = now + min(_PRUNING, self._keep_moves / 10)

    def _is_gone(self) -> bool:
        path = self._journal.path
        return not path.exists() or path.stat().st_size == 0  # Log rotation leaves it empty.

    def _start_afresh(self) -> None:
        """Put a new journal, with the backup's rows, in the place of one that has gone."""
        path = self._journal.path
        log.warning(
            f"{path} was moved or deleted. A new journal is started there, with its walk tests."
        )
        draft = path.resolve().with_name(f".{path.name}.new")  # So that none is seen without them.
        draft.unlink(missing_ok=True)
        Journal(draft, create=True).restore(self._backup.rows)
        if self._is_gone():
            for suffix in ("-wal", "-shm"):  # They belong to the file that has gone.
                path.resolve().with_name(path.resolve().name + suffix).unlink(missing_ok=True)
            draft.replace(path.resolve())
        draft.unlink(missing_ok=True)
