"""The slow parts of loading a scenario, kept for the next edition of it."""

from collections import defaultdict, deque
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, TypeVar, cast

from vedette import findings

Part = TypeVar("Part")

_KEPT = 2
"""Of each kind: a map of buildings is opened twice, to find its margin."""


class LoadCache:
    def __init__(self) -> None:
        self._parts: dict[str, deque[tuple[object, Any, list[findings.Finding]]]] = defaultdict(
            lambda: deque(maxlen=_KEPT)
        )
        self._stamps: list[object] = []

    def watch(self, files: Iterable[Path]) -> None:
        """Forget all, if these are not the files as they were."""
        states = [file.stat() for file in files if file.is_file()]
        stamps: list[object] = [(each.st_ino, each.st_mtime_ns, each.st_size) for each in states]
        if stamps != self._stamps:
            self._stamps = stamps
            self._parts.clear()

    def recall(self, kind: str, key: object, make: Callable[[], Part]) -> Part:
        """Give what `make` gave for an equal `key`, and tell again what it found then."""
        found = next((each for each in self._parts[kind] if each[0] == key), None)
        told: list[findings.Finding] = []
        try:
            if found is None:
                with findings.collecting(quiet=True) as told:
                    self._parts[kind].append(found := (key, make(), told))
            told = found[2]
        finally:
            findings.tell(told)
        return cast(Part, found[1])
