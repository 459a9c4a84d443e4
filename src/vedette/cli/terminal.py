"""Results go to standard output; progress and warnings go to standard error."""

import json
import logging
import math
import queue
import re
import sys
import threading
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any

from vedette.findings import Finding, folded

_MOST_WAITING = 1000
_CLEAR_LINE = "\r\x1b[K"


def _harmless(text: str) -> str:
    """Replace control characters, so that a name cannot steer the terminal."""
    return re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", "\ufffd", text)


def say(*lines: str) -> None:
    print(_harmless("\n".join(lines)))


def say_json(document: Any) -> None:
    print(json.dumps(document, default=str, allow_nan=False))


def say_table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    lines = [header, *rows]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    say(*("  " + "   ".join(map(str.ljust, line, widths)).rstrip() for line in lines))


def say_notes(notes: Sequence[str]) -> None:
    """Print the notes under a table, if there are any."""
    if notes:
        say("", *notes)


def warn_of(found: Iterable[Finding]) -> None:
    """Show the warnings among some findings, gravest first, with like ones folded."""
    for finding in folded(found):
        if finding.severity == "warning":
            note(f"Warning: {finding}")


def say_account(found: Iterable[Finding]) -> None:
    """Print the notes among some findings: what was read from each file, and what was left out."""
    for finding in found:
        if finding.severity == "note":
            say(str(finding.without_folders()))


def note(*lines: str) -> None:
    """Print to standard error. A log that is closed or full must not stop the work."""
    if sys.stderr is not None:
        with suppress(OSError, ValueError):
            for line in map(_harmless, lines):
                print(_CLEAR_LINE * sys.stderr.isatty() + line, file=sys.stderr, flush=True)


class _Notes(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        note(("Warning: " if record.levelno >= logging.WARNING else "") + record.getMessage())


@contextmanager
def showing_log() -> Iterator[None]:
    logger = logging.getLogger("vedette")
    handler = _Notes()
    logger.setLevel(logging.INFO)
    logger.addHandler(handler)
    try:
        yield
    finally:
        logger.removeHandler(handler)


@contextmanager
def log_on_a_thread() -> Iterator[None]:
    """Write the log from a thread, so that one which nobody reads holds up nothing else."""
    logger = logging.getLogger("vedette")
    lines = queue.Queue[logging.LogRecord | None](_MOST_WAITING)
    handlers = logger.handlers

    class Later(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            with suppress(queue.Full):
                lines.put_nowait(record)

    def write() -> None:
        while (record := lines.get()) is not None:
            for handler in handlers:
                handler.emit(record)

    logger.handlers, writer = [Later()], threading.Thread(target=write, daemon=True)
    writer.start()
    try:
        yield
    finally:
        logger.handlers = handlers
        with suppress(queue.Full):
            lines.put_nowait(None)
        writer.join(1.0)


class Status:
    """One line that rewrites itself on a terminal, and an occasional line elsewhere."""

    def __init__(self) -> None:
        self._live = sys.stderr.isatty()
        self._began = self._shown = time.monotonic()

    def __enter__(self) -> "Status":
        return self

    def __exit__(self, *_: object) -> None:
        print(_CLEAR_LINE * self._live, end="", file=sys.stderr, flush=True)

    def bounds(self, lower: float, upper: float) -> None:
        if math.isfinite(upper - lower):
            gap = (upper - lower) / (max(abs(upper), abs(lower)) or 1.0)
            self._show(f"gap {gap:.3%}, value from {lower:.6g} to {upper:.6g}")

    def stage(self, doing: str, miss: float) -> None:
        self._show(doing + (f"; the best so far misses {100 * miss:.3g}%" if miss < 1 else ""))

    def count(self, done: int, total: int) -> None:
        self._show(f"{done} of {total} done")

    def _show(self, text: str) -> None:
        now = time.monotonic()
        pause = 0.1 if self._live else max(0.5, (now - self._began) / 4)
        if now - self._shown >= pause:
            self._shown = now
            line = f"{now - self._began:.1f} s: {text}"
            print(
                _CLEAR_LINE * self._live + line,
                end="" if self._live else "\n",
                file=sys.stderr,
                flush=True,
            )
