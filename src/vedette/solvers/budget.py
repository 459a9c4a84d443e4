"""When a solver must stop, and how it tells of its progress.

Only the user's time limit, and shares of it, go by the clock. Every other allowance is of work,
which solvers count as they go, so that a busy machine gives the same result as an idle one.
Work is in nominal seconds: about what it takes on the benchmarks' machine.
"""

import math
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from vedette.compiled import clock

Progress = Callable[[float, float], None]
"""Called with the lower and the upper bound so far."""


class Budget:
    """An allowance of time and work, of which parts can be handed on."""

    def __init__(
        self,
        seconds: float | None = None,
        progress: Progress | None = None,
        *,
        work: float = math.inf,
    ) -> None:
        self._began = clock()
        self._deadline = math.inf if seconds is None else self._began + seconds
        self._progress = progress
        self._allowed = work
        self._nanoseconds = 0
        self._interrupt = threading.Event()
        self._lock = threading.Lock()
        self._whole: Budget | None = None

    @property
    def elapsed(self) -> float:
        return clock() - self._began

    @property
    def remaining(self) -> float:
        """The seconds that are left by the clock."""
        return 0.0 if self.interrupted else max(0.0, self._deadline - clock())

    @property
    def work_done(self) -> float:
        return self._nanoseconds / 1e9

    @property
    def work_left(self) -> float:
        return max(0.0, self._allowed - self.work_done)

    @property
    def interrupted(self) -> bool:
        return self._interrupt.is_set()

    @property
    def spent(self) -> bool:
        return self.work_left == 0 or self.remaining == 0

    @property
    def ran_out(self) -> bool:
        """Whether the time is as good as gone: solvers stop a little short, to finish in it."""
        return self.remaining < 1.0 + self.elapsed / 10

    def affords(self, work: float) -> bool:
        """Tell whether both the work and the time that are left cover this much work."""
        return work < min(self.work_left, self.remaining)

    def spend(self, work: float) -> None:
        with self._lock:  # Whole numbers add up alike in whatever order threads bring them.
            self._nanoseconds += round(work * 1e9)
        if self._whole:
            self._whole.spend(work)

    def allow(self, work: float) -> "Budget":
        """Hand on at most so much of the work that is left."""
        return self._part(self.remaining, min(work, self.work_left))

    def share(self, share: float) -> "Budget":
        """Hand on that share of both the time and the work that are left."""
        return self._part(share * self.remaining, share * self.work_left)

    def within(self, seconds: float) -> "Budget":
        """Hand on at most so much of the time that is left. The part still tells of progress."""
        part = self._part(max(0.0, min(seconds, self.remaining)), self.work_left)
        part._progress = self._progress
        return part

    def _part(self, seconds: float, work: float) -> "Budget":
        part = Budget(seconds, work=work)
        part._interrupt = self._interrupt
        part._whole = self
        return part

    def interrupt(self) -> None:
        self._interrupt.set()

    def report(self, lower: float, upper: float) -> None:
        if self._progress:
            self._progress(lower, upper)

    @contextmanager
    def ended_by_ctrl_c(self) -> Iterator[None]:
        """Let the first Ctrl-C spend the budget. A second one interrupts as usual."""
        on_main_thread = threading.current_thread() is threading.main_thread()
        if not on_main_thread or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
            yield
            return

        def stop(*_: object) -> None:
            self.interrupt()
            signal.signal(signal.SIGINT, signal.default_int_handler)

        signal.signal(signal.SIGINT, stop)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, signal.default_int_handler)
