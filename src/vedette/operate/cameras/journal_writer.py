"""Keep a run and its journal in step. Whatever befalls the file, the cameras go on."""

import logging
import queue
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable
from itertools import islice
from typing import Any, NamedTuple

from vedette.errors import InputError
from vedette.operate.cameras.holds import Holds
from vedette.operate.cameras.preset_check import PresetCheck
from vedette.operate.journal import Detection, Hold, Journal, Move, stamp

log = logging.getLogger(__name__)

_MOST_UNWRITTEN = 100_000
"""Moves that are kept in memory while the journal cannot be written."""
_MOST_UNWRITTEN_DETECTIONS = 10_000
"""The same for detections. It also bounds the time that a flood of them takes to write."""
_HEARTBEAT = 1.0
"""The most seconds between two writes of the status."""
_PRUNING = 3600.0
"""The most seconds between two prunings of old moves."""


class _Backup(NamedTuple):
    """The journal's walk tests and holds, kept in memory in case the file is taken away."""

    walk_tests: int
    holds: dict[str, Hold]
    rows: dict[str, list[Any]]


class JournalWriter:
    """Writes a run's moves, holds, presets and status. Prunes moves after `keep_moves` seconds.

    Only `synchronise` waits for the file. Any thread may call the rest.
    """

    def __init__(
        self,
        journal: Journal,
        holds: Holds,
        presets: PresetCheck,
        status: Callable[[], dict[str, Any]],
        keep_moves: float,
    ) -> None:
        self._journal = journal
        self._status = status
        self._keep_moves = keep_moves
        journal.patience = 1.0  # What cannot be written now is kept for the next try.
        self._incoming: queue.SimpleQueue[Move | threading.Event] = queue.SimpleQueue()
        self._unwritten: dict[tuple[str, str], Move] = {}
        self._detections: deque[Detection] = deque(maxlen=_MOST_UNWRITTEN_DETECTIONS)
        self._receipts: list[threading.Event] = []
        self.is_awaited = threading.Event()
        """Set when a move is waiting to be written, so that `synchronise` should be called now."""
        self._holds = holds
        self._presets = presets
        self._backup = _Backup(0, {}, {})
        self._last_status: dict[str, Any] = {}
        self._last_status_at = 0.0
        self._prune_at = 0.0
        self._dropped = 0
        self.problem: str | None = None

    def add(self, move: Move) -> None:
        self._incoming.put(move)

    def add_detection(self, detection: Detection) -> None:
        self._detections.append(detection)

    def announce(self, moves: Iterable[Move]) -> threading.Event:
        """Add moves that are about to be sent. The event is set once writing has been tried."""
        receipt = threading.Event()
        for move in moves:
            self._incoming.put(move)
        self._incoming.put(receipt)
        return receipt

    @property
    def unwritten(self) -> int:
        """Count the moves that have not reached the journal."""
        return len(self._unwritten) + self._dropped

    def synchronise(self) -> None:
        """Write what is new and read the holds, or else set `problem`."""
        self.is_awaited.clear()
        self._take_in_moves()
        try:
            if self._is_gone():
                self._start_afresh()
            self._journal.renew_claim()
            self._holds.exchange()
            status = self._status()
            self._presets.exchange()  # So that a preset which the status names can be accepted.
            self._write_moves_and_status(status)
            self._give_receipts()
            self._write_detections()
            self._keep_backup()
            self._prune()
        except (InputError, OSError) as error:
            if self.problem is None:
                log.warning(f"Moves are kept in memory until the journal can be written: {error}")
            self.problem = "The journal cannot be written."
            self._give_receipts()
            return
        if self.problem:
            log.info(f"The journal is written again. {self._dropped:,} moves were lost meanwhile.")
        self.problem = None
        self._dropped = 0

    def _take_in_moves(self) -> None:
        """Gather the moves that were reported. A move's outcome replaces its earlier `sent`."""
        while not self._incoming.empty():
            entry = self._incoming.get()
            if isinstance(entry, Move):
                self._unwritten[entry.slot, entry.sensor] = entry
            else:
                self._receipts.append(entry)
        excess = max(0, len(self._unwritten) - _MOST_UNWRITTEN)
        for oldest in list(islice(self._unwritten, excess)):
            del self._unwritten[oldest]
            self._dropped += 1

    def _give_receipts(self) -> None:
        while self._receipts:
            self._receipts.pop().set()

    def _write_moves_and_status(self, status: dict[str, Any]) -> None:
        now = time.time()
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

    def _write_detections(self) -> None:
        batch = [self._detections.popleft() for _ in range(len(self._detections))]
        if not batch:
            return
        try:
            self._journal.add_detections(batch)
        except (InputError, OSError):
            self._detections.extendleft(reversed(batch))
            raise

    def _keep_backup(self) -> None:
        """Renew the backup if it is out of date, or restore it to a journal that is blank."""
        count = self._journal.walk_test_count()
        holds = self._holds.in_force()
        if self._backup.walk_tests and not count:
            self._journal.restore(self._backup.rows)
        elif count != self._backup.walk_tests or holds != self._backup.holds:
            self._backup = _Backup(count, holds, self._journal.lasting_rows())

    def _prune(self) -> None:
        now = time.monotonic()
        if now < self._prune_at:
            return
        more_are_left = self._journal.prune(time.time() - self._keep_moves)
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
