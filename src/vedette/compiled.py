"""Numba kernels: cached on disk, free of the GIL, and off the solver's clock while they compile.

Numba notices a change only in a kernel's own file. After editing a kernel that another file's
kernel calls, delete the `__pycache__` folders.
"""

import logging
import os
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import Any, TypeVar, cast

import numba
from numba.core import event

Function = TypeVar("Function", bound=Callable[..., Any])
First = TypeVar("First")
Second = TypeVar("Second")

log = logging.getLogger(__name__)


def kernel(**options: Any) -> Callable[[Function], Function]:
    def compile_on_first_call(function: Function) -> Function:
        settings = {"nogil": True, "error_model": "numpy", **options}
        try:
            return cast(Function, numba.njit(cache=True, **settings)(function))
        except RuntimeError:  # Neither the package's folder nor the user's cache is writable.
            return cast(Function, numba.njit(**settings)(function))

    return compile_on_first_call


class _CompileTimer(event.Listener):  # type: ignore[misc]
    def __init__(self) -> None:
        self.seconds = 0.0
        self._depth = 0
        self._began = 0.0

    def on_start(self, _: object) -> None:
        if self._depth == 0:
            if self._began == 0.0:
                log.info("Compiling kernels. This happens once; later runs start at once.")
            self._began = time.perf_counter()
        self._depth += 1

    def on_end(self, _: object) -> None:
        self._depth -= 1
        if self._depth == 0:
            self.seconds += time.perf_counter() - self._began


_timer = _CompileTimer()
event.register("numba:compile", _timer)


def clock() -> float:
    """Seconds on a clock that stands still while kernels compile."""
    return time.perf_counter() - _timer.seconds


@cache
def _second_thread(process_id: int) -> ThreadPoolExecutor:
    """One per process: a forked child inherits the pool but not its thread."""
    return ThreadPoolExecutor(1, f"vedette-{process_id}")


def together(
    first: Callable[[], First], second: Callable[[], Second], *, worth_a_thread: bool = True
) -> tuple[First, Second]:
    """Run two kernel calls, side by side when they are long enough to gain from it."""
    if not worth_a_thread:
        return first(), second()
    pending = _second_thread(os.getpid()).submit(second)
    return first(), pending.result()
