"""The account of what was read from each file, and of what was left out."""

import logging
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from pathlib import Path

log = logging.getLogger(__name__)

_MOST_NAMED = 8


@dataclass(frozen=True)
class Entry:
    file: str
    text: str
    kind: str
    """`read`; `left out`, which is harmless; or `caution`, which could flatter the site."""

    def __str__(self) -> str:
        return f"{self.file}: {self.text}" if self.file else self.text


_entries: ContextVar[list[Entry] | None] = ContextVar("account", default=None)


@contextmanager
def keeping(*, quiet: bool = False) -> Iterator[list[Entry]]:
    """Collects entries, each once. At the end, even after an error, cautions become warnings."""
    entries: list[Entry] = []
    token = _entries.set(entries)
    try:
        yield entries
    finally:
        _entries.reset(token)
        for entry in () if quiet else entries:
            _enter(entry)


def read(file: Path | str, what: str) -> None:
    _enter(Entry(str(file), f"read {what}.", "read"))


def left_out(file: Path | str, what: str, cure: str) -> None:
    _enter(Entry(str(file), f"left out {what}. {cure}", "left out"))


def caution(file: Path | str, text: str) -> None:
    _enter(Entry(str(file), text, "caution"))


def again(entries: Iterable[Entry]) -> None:
    """For a file that was read before, and is remembered."""
    for entry in entries:
        _enter(entry)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(noun: str, names: Iterable[object]) -> str:
    """Such as "2 columns (notes, owner)"."""
    every = [str(name)[:60] for name in names]
    more = ", ..." if len(every) > _MOST_NAMED else ""
    return f"{counted(len(every), noun)} ({', '.join(every[:_MOST_NAMED])}{more})"


def _enter(entry: Entry) -> None:
    entries = _entries.get()
    if entries is None:
        if entry.kind == "caution":
            log.warning(str(entry))
    elif entry not in entries:
        entries.append(entry)
