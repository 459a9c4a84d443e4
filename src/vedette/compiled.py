"""Numba kernels: cached on disk, free of the GIL, and off the solver's clock while they compile.

Plain loops compile many times faster than array expressions, and above all than `a[:] = b`.
"""

import inspect
import logging
import os
import sys
import threading
import time
import zlib
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event

Function = TypeVar("Function", bound=Callable[..., Any])
First = TypeVar("First")
Second = TypeVar("Second")

log = logging.getLogger(__name__)

_SETTINGS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(**options: Any) -> Callable[[Function], Function]:
    """Make a decorator that compiles a function with these Numba options, and caches it on disk."""

    def compile_on_first_call(function: Function) -> Function:
        function.__qualname__ += f"_{_source_digest(function.__module__)}"
        try:
            return cast(Function, numba.njit(cache=True, **_SETTINGS, **options)(function))
        except RuntimeError:  # Neither the package's folder nor the user's cache is writable.
            return cast(Function, numba.njit(**_SETTINGS, **options)(function))

    return compile_on_first_call


def subkernel(**options: Any) -> Callable[[Function], Function]:
    """Make a decorator that compiles a function for other kernels alone to call.

    Without a way in from Python, it compiles much sooner. It may allocate nothing, which spares
    it counting references to the arrays that it is given.
    """
    return cast(
        Callable[[Function], Function],
        numba.njit(no_cpython_wrapper=True, _nrt=False, **_SETTINGS, **options),
    )


@cache
def _source_digest(module: str) -> str:
    """Digest the sources behind a module's kernels, so as to name their cache files.

    Numba itself overlooks a change in a kernel that another file calls, and fails on a cache
    that names a type which an upgrade has removed.
    """
    used = vars(sys.modules[module]).values()
    homes = {item.__module__ for item in used if hasattr(item, "py_func") or _is_record(item)}
    paths = [Path(inspect.getfile(sys.modules[home])) for home in sorted(homes | {module})]
    sources = b"".join(path.read_bytes() for path in paths)
    return f"{zlib.crc32(sources):08x}"


def _is_record(item: object) -> bool:
    return isinstance(item, type) and issubclass(item, tuple)


class _CompileTimer(event.Listener):  # type: ignore[misc]
    """Adds up the time in which Numba compiles kernels or loads them from its cache."""

    def __init__(self) -> None:
        self.seconds = 0.0
        self._depth = 0
        self._began = 0.0
        self._lock = threading.Lock()

    def on_start(self, _: object) -> None:
        with self._lock:
            if not self._depth:
                self._began = time.perf_counter()
            self._depth += 1

    def on_end(self, _: object) -> None:
        with self._lock:
            self._depth -= 1
            if not self._depth:
                self.seconds += time.perf_counter() - self._began

    def clock(self) -> float:
        """Read the seconds on a clock that stands still while kernels are compiled or loaded."""
        with self._lock:
            now = self._began if self._depth else time.perf_counter()
            return now - self.seconds


class _Announcement(event.Listener):  # type: ignore[misc]
    """Tells the log and its listeners, once, that kernels are being compiled."""

    def __init__(self) -> None:
        self.made = False
        self.listeners: list[Callable[[], None]] = []

    def on_start(self, _: object) -> None:
        if not self.made:
            self.made = True
            log.info("Compiling kernels. Later runs will reuse them.")
            for listener in self.listeners:
                listener()

    def on_end(self, _: object) -> None:
        pass


_compile_timer = _CompileTimer()
_announcement = _Announcement()
event.register("numba:compiler_lock", _compile_timer)
event.register("numba:compile", _announcement)
clock = _compile_timer.clock


@contextmanager
def on_first_compile(listener: Callable[[], None]) -> Iterator[None]:
    """Call `listener` if this process first compiles a kernel within the block."""
    _announcement.listeners.append(listener)
    try:
        yield
    finally:
        _announcement.listeners.remove(listener)


@cache
def _second_thread(process_id: int) -> ThreadPoolExecutor:
    """Start one thread for each process, since a forked child inherits a pool but no thread."""
    return ThreadPoolExecutor(1, f"vedette-{process_id}")


def together(
    first: Callable[[], First], second: Callable[[], Second], *, worth_a_thread: bool = True
) -> tuple[First, Second]:
    """Run two kernel calls, side by side when they are long enough to gain from it."""
    if not worth_a_thread:
        return first(), second()
    pending = _second_thread(os.getpid()).submit(second)
    first_result = first()
    if pending.cancel():  # The thread was too busy to start on it.
        return first_result, second()
    return first_result, pending.result()
