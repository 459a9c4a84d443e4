"""Know which cameras are held: left alone, and out of the plan, though nothing is wrong."""

import math
import threading
import time

from vedette.operate.journal import Hold, Journal, seconds_of, stamp

_REMEMBERED_SECONDS = 600.0
"""After a hold's end, so that a clock which steps back does not revive it."""


class Holds:
    """Times each hold on the monotonic clock, so that setting the clock does not end one.

    Only `exchange` waits for the journal. Any thread may call the rest.
    """

    def __init__(self, journal: Journal) -> None:
        self._journal = journal
        self._lock = threading.Lock()
        self._deadlines: dict[Hold, float] = {}
        self._unwritten: set[Hold] = set()
        self.exchange()

    def in_force(self) -> dict[str, Hold]:
        """Give each held sensor's longest hold."""
        now = time.monotonic()
        with self._lock:
            running = [(end, hold) for hold, end in self._deadlines.items() if end > now]
        return {hold.sensor: hold for _, hold in sorted(running)}

    def begin(self, sensor: str, since: float, seconds: float, cause: str) -> None:
        """Hold a camera for `seconds` from now, with effect at once.

        A hold in force with the same cause keeps its start, and takes this end. So 0 ends it.
        """
        now = time.monotonic()
        with self._lock:
            start = stamp(since)
            for old, deadline in list(self._deadlines.items()):
                if (old.sensor, old.cause) == (sensor, cause) and deadline > now:
                    start = old.start
                    del self._deadlines[old]
                    self._unwritten.discard(old)
            hold = Hold(sensor, start, stamp(time.time() + seconds), cause)
            self._deadlines[hold] = now + seconds
            self._unwritten.add(hold)

    def exchange(self) -> None:
        """Take up the journal's holds and releases, and then write the run's own holds there."""
        self._read()  # First, since reading works where writing may not.
        with self._lock:
            new = list(self._unwritten)
        if new:
            self._journal.hold(new)
            with self._lock:
                self._unwritten.difference_update(new)

    def _read(self) -> None:
        ends = [seconds_of(hold.end) for hold in self.in_force().values()]
        stored = self._journal.holds(min([time.time(), *ends]) - _REMEMBERED_SECONDS, math.inf)
        with self._lock:
            renewed = {(hold.sensor, hold.start) for hold in self._unwritten}
            known = [hold for hold in stored if (hold.sensor, hold.start) not in renewed]
            self._deadlines = {
                hold: self._deadlines.get(hold) or _deadline_of(hold)
                for hold in (*known, *self._unwritten)
            }


def _deadline_of(hold: Hold) -> float:
    return time.monotonic() + seconds_of(hold.end) - time.time()
