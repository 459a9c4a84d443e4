"""A run's traffic with its journal. Whatever befalls the file, the cameras go on."""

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
_HEARTBEAT = 1.0
_PRUNING = 3600.0


class _Lasting(NamedTuple):
    walk_tests: int
    holds: list[Hold]
    rows: dict[str, list[Any]]


class Recorder:
    def __init__(
        self, journal: Journal, status: Callable[[], dict[str, Any]], keep_moves: float
    ) -> None:
        """`keep_moves` is in seconds."""
        self._journal = journal
        self._status = status
        self._keep_moves = keep_moves
        journal.patience = 1.0  # What cannot be written now is kept for the next turn.
        self._incoming: queue.SimpleQueue[Move] = queue.SimpleQueue()
        self._unwritten: dict[tuple[str, str], Move] = {}
        self._new_holds: dict[str, Hold] = {}
        self._holds = journal.holds(time.time(), time.time())
        self._lasting = _Lasting(0, [], {})
        self._said: tuple[float, dict[str, Any]] = 0.0, {}
        self._prune_at = 0.0
        self._dropped = 0
        self.problem: str | None = None

    def add(self, move: Move) -> None:
        self._incoming.put(move)

    def hold(self, sensor: str, since: float, seconds: float) -> None:
        """For a person who has moved the camera. It takes effect at once."""
        running = self.holds().get(sensor)
        if running is None:
            log.warning(
                f"Camera {sensor!r} was moved by a person, so it is held for {seconds:g} s."
            )
        start = running.start if running and running.cause == "joystick" else stamp(since)
        self._new_holds[sensor] = Hold(sensor, start, stamp(time.time() + seconds), "joystick")

    def holds(self) -> dict[str, Hold]:
        """Those in force, by sensor."""
        known = sorted([*list(self._new_holds.values()), *self._holds], key=lambda hold: hold.end)
        return {hold.sensor: hold for hold in known if seconds_of(hold.end) > time.time()}

    @property
    def unwritten(self) -> int:
        return len(self._unwritten) + self._dropped

    def turn(self) -> None:
        while not self._incoming.empty():
            move = self._incoming.get()
            self._unwritten[move[:2]] = move
        for oldest in list(islice(self._unwritten, max(0, len(self._unwritten) - _MOST_UNWRITTEN))):
            del self._unwritten[oldest]
            self._dropped += 1
        try:
            if self._is_gone():
                self._start_afresh()
            self._journal.renew_claim()
            self._exchange()
        except (InputError, OSError) as error:
            if self.problem is None:
                log.warning(f"Moves are kept in memory until the journal can be written: {error}")
            self.problem = "The journal cannot be written."
            return
        if self.problem:
            log.info(f"The journal is written again. {self._dropped:,} moves were lost meanwhile.")
        self.problem = None
        self._dropped = 0

    def _exchange(self) -> None:
        journal = self._journal
        now = time.time()
        self._holds = journal.holds(now, now)  # First, since reading works where writing may not.
        if new := dict(self._new_holds):
            journal.hold(list(new.values()))
            self._holds = journal.holds(now, time.time())
            for sensor, hold in new.items():
                if self._new_holds[sensor] is hold:
                    del self._new_holds[sensor]
        status = self._status()
        if self._unwritten or status != self._said[1] or not 0 <= now - self._said[0] < _HEARTBEAT:
            # If this gets written, the journal is no problem.
            problems = [text for text in status["problems"] if text != self.problem]
            journal.record(
                self._unwritten.values(), status | {"time": stamp(now), "problems": problems}
            )
            self._unwritten = {}
            self._said = (now, status)
        count = journal.walk_test_count()
        if self._lasting.walk_tests and not count:  # A blank journal has been put in its place.
            journal.restore(self._lasting.rows)
        elif (count, self._holds) != self._lasting[:2]:
            self._lasting = _Lasting(count, self._holds, journal.lasting_rows())
        if now >= self._prune_at and not journal.prune(now - self._keep_moves):
            self._prune_at = now + min(_PRUNING, self._keep_moves / 10)

    def _is_gone(self) -> bool:
        """Log rotation leaves an empty file behind."""
        path = self._journal.path
        return not path.exists() or path.stat().st_size == 0

    def _start_afresh(self) -> None:
        path = self._journal.path
        log.warning(
            f"{path} was moved or deleted. A new journal is started there, with its walk tests."
        )
        draft = path.resolve().with_name(f".{path.name}.new")  # So that none is seen without them.
        draft.unlink(missing_ok=True)
        Journal(draft, create=True).restore(self._lasting.rows)
        if self._is_gone():
            for suffix in ("-wal", "-shm"):  # They belong to the file that has gone.
                path.resolve().with_name(path.resolve().name + suffix).unlink(missing_ok=True)
            draft.replace(path.resolve())
        draft.unlink(missing_ok=True)
