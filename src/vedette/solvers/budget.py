"""When a solver must stop, and how it tells of its progress."""

import math
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from vedette.compiled import clock

Progress = Callable[[float, float], None]
"""Called with the lower and the upper bound so far."""


class Budget:
    def __init__(self, seconds: float | None = None, progress: Progress | None = None) -> None:
        self._began = clock()
        self._deadline = math.inf if seconds is None else self._began + seconds
        self._progress = progress
        self._interrupt = threading.Event()

    @property
    def elapsed(self) -> float:
        return clock() - self._began

    @property
    def remaining(self) -> float:
        return 0.0 if self._interrupt.is_set() else max(0.0, self._deadline - clock())

    @property
    def spent(self) -> bool:
        return self.remaining == 0

    def part(self, seconds: float, *, quiet: bool = True) -> "Budget":
        """At most `seconds` of what remains. Ctrl-C ends both."""
        part = Budget(max(0.0, min(seconds, self.remaining)), None if quiet else self._progress)
        part._interrupt = self._interrupt
        return part

    def interrupt(self) -> None:
        self._interrupt.set()

    def report(self, lower: float, upper: float) -> None:
        if self._progress:
            self._progress(lower, upper)

    @contextmanager
    def ended_by_ctrl_c(self) -> Iterator[None]:
        """The first Ctrl-C spends the budget; a second one interrupts as usual."""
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


class Pace:
    """Sizes the calls to a kernel, which cannot be interrupted, to about 50 ms each."""

    def __init__(self) -> None:
        self.steps = 1

    @contextmanager
    def timing(self, steps: int) -> Iterator[None]:
        began = clock()
        yield
        affordable = steps * 0.05 / max(clock() - began, 1e-6)
        self.steps = max(1, int(min(affordable, 8 * max(steps, self.steps))))
