"""The slow parts of loading a scenario, kept for the next edition of it."""

from collections import defaultdict, deque
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, NamedTuple, TypeVar, cast

from vedette import findings

Part = TypeVar("Part")

_KEPT = 2
"""Entries of each kind. A map of buildings is opened twice, to find its margin."""


class _Entry(NamedTuple):
    key: object
    part: Any
    told: list[findings.Finding]


class LoadCache:
    """Keeps the latest parts of each kind, such as the site, until a watched file changes."""

    def __init__(self) -> None:
        self._entries: dict[str, deque[_Entry]] = defaultdict(lambda: deque(maxlen=_KEPT))
        self._stamps: list[object] = []

    def watch(self, files: Iterable[Path]) -> None:
        """Forget all, if these are not the files as they were."""
        states = [file.stat() for file in files if file.is_file()]
        stamps: list[object] = [(each.st_ino, each.st_mtime_ns, each.st_size) for each in states]
        if stamps != self._stamps:
            self._stamps = stamps
            self._entries.clear()

    def recall(self, kind: str, key: object, make: Callable[[], Part]) -> Part:
        """Give what `make` gave for an equal `key`, and tell again what it found then."""
        for entry in self._entries[kind]:
            if entry.key == key:
                findings.tell(entry.told)
                return cast(Part, entry.part)
        with findings.collecting() as told:
            part = make()
        self._entries[kind].append(_Entry(key, part, told))
        return part
