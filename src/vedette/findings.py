"""What Vedette has to say of a user's files: doubts, mistakes, and what was read or left out.

Code that finds something calls `warn`, `left_out` or `read`. Whoever wants the findings as data
wraps the work in `collecting`. A warning that nobody collects goes to the log.
"""

import logging
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal

from vedette.errors import InputError, Where, parts_of

log = logging.getLogger(__name__)

Severity = Literal["error", "warning", "note"]
Keys = tuple[str | int, ...]

READ = "read"
"""The code of the note that says what a file gave."""
_MOST_NAMED = 8


@dataclass(frozen=True, repr=False)
class Finding:
    """One thing that a person should know about a scenario or a file.

    Attributes:
        code: A short, stable name for this kind of finding.
        severity: "error" if there is no figure until it is mended, "warning" if the figure may
            not mean what was intended, or "note" if it is harmless.
        text: What was found.
        cure: What to do about it, or None.
        where: Its place in the user's files, as words. `file`, `line` and `keys` give it as data.
        places: Places on the site that it is about, in the site's own coordinates.
        sensors: The names of the sensors that it is about.
        flatters: Whether it can make the site look safer than it is.
        others: The places in the files of like findings that were folded into this one.
    """

    code: str
    severity: Severity
    text: str
    cure: str | None = None
    where: Where = Where()  # noqa: RUF009, since it is a string.
    places: tuple[Any, ...] = ()
    sensors: tuple[str, ...] = ()
    flatters: bool = False
    others: tuple[Where, ...] = ()

    @classmethod
    def of_error(cls, error: InputError) -> "Finding":
        """Give an error as a finding, with the place that is to be mended."""
        where, problem = parts_of(error)
        return cls("bad-input", "error", problem, where=where, places=error.places)

    @property
    def file(self) -> str | None:
        return self.where.file

    @property
    def line(self) -> int | None:
        return self.where.line

    @property
    def keys(self) -> Keys:
        return self.where.keys

    @property
    def at(self) -> Any:
        """The first of its `places`, or None."""
        return self.places[0] if self.places else None

    @property
    def message(self) -> str:
        """Its text, how many more are like it, and its cure, without its place."""
        return " ".join(filter(None, (self._text_of_all, self.cure)))

    @property
    def statement(self) -> str:
        """Its place, its text and how many more are like it, without its cure."""
        return f"{self.where}: {self._text_of_all}" if self.where else self._text_of_all

    @property
    def _text_of_all(self) -> str:
        alike = [where.within_its_file() for where in self.others]
        return f"{self.text} So it is in {listed('more place', alike)}." if alike else self.text

    def __str__(self) -> str:
        return " ".join(filter(None, (self.statement, self.cure)))

    def __repr__(self) -> str:
        return f"<Finding {self.code} ({self.severity}): {self}>"

    def without_folders(self, files: Iterable[Path] = ()) -> "Finding":
        """Name its own file and these others without their folders, for a reader elsewhere."""
        paths = {*map(str, files), *filter(None, [self.file])}

        def shortened(text: str) -> str:
            for path in sorted(paths, key=len, reverse=True):
                text = text.replace(path, Path(path).name)
            return text

        def moved(where: Where) -> Where:
            if where.file is None:
                return Where(shortened(where))
            return Where.of(shortened(where), Path(where.file).name, where.line, where.keys)

        return replace(
            self,
            text=shortened(self.text),
            cure=self.cure and shortened(self.cure),
            where=moved(self.where),
            others=tuple(map(moved, self.others)),
        )

    def to_dict(self) -> dict[str, Any]:
        """Give the finding as `vedette check --json` prints it."""
        words = {name: getattr(self, name) for name in ("code", "severity", "text", "cure")}
        places = [list(place) if isinstance(place, tuple) else place for place in self.places]
        return {
            **words,
            **_as_data(self.where),
            "at": places[0] if places else None,
            "places": places,
            "sensors": list(self.sensors),
            "others": [_as_data(where) for where in self.others],
        }


def _as_data(where: Where) -> dict[str, Any]:
    return {"file": where.file, "line": where.line, "keys": list(where.keys)}


def warning(
    code: str,
    where: Path | str | None,
    text: str,
    cure: str | None = None,
    *,
    places: Iterable[Any] = (),
    sensors: Iterable[str] = (),
    flatters: bool = True,
) -> Finding:
    """Make a warning. Unless told otherwise, it is one that can flatter the site."""
    about = tuple(places), tuple(sensors)
    return Finding(code, "warning", text, cure, Where.at(where), *about, flatters)


def warn(
    code: str,
    where: Path | str | None,
    text: str,
    cure: str | None = None,
    *,
    places: Iterable[Any] = (),
    sensors: Iterable[str] = (),
    flatters: bool = True,
) -> None:
    """Make a warning, and `tell` it."""
    tell([warning(code, where, text, cure, places=places, sensors=sensors, flatters=flatters)])


def left_out(code: str, where: Path | str, what: str, cure: str) -> None:
    """Tell of a part of a file that was not used, and whose absence is harmless."""
    tell([Finding(code, "note", f"left out {what}.", cure, Where.at(where))])


def read(where: Path | str, what: str) -> None:
    """Tell what a file gave."""
    tell([Finding(READ, "note", f"read {what}.", None, Where.at(where))])


_collected: ContextVar[list[Finding] | None] = ContextVar("findings", default=None)


@contextmanager
def collecting(*, quiet: bool = False) -> Iterator[list[Finding]]:
    """Gather what is told, each once. Unless `quiet`, pass it on, even after an error."""
    found: list[Finding] = []
    token = _collected.set(found)
    try:
        yield found
    finally:
        _collected.reset(token)
        if not quiet:
            tell(found)


def tell(found: Iterable[Finding]) -> None:
    """Hand findings to whoever is collecting. If nobody is, log the warnings among them."""
    collected = _collected.get()
    if collected is None:
        for finding in warnings_among(found):
            log.warning(str(finding))
    else:
        for each in found:
            if each not in collected:
                collected.append(each)


def folded(found: Iterable[Finding]) -> list[Finding]:
    """Fold findings that say the same of different places into one, and put the gravest first."""
    alike: dict[object, Finding] = {}
    for each in _distinct(found):
        unnamed = each.text.replace(repr(each.sensors[0]), "") if each.sensors else each.text
        key = each.code, unnamed, each.cure, each.file
        if (first := alike.setdefault(key, each)) is not each:
            wheres = dict.fromkeys((*first.others, _in_words(each), *each.others))
            alike[key] = replace(
                first,
                places=first.places + each.places,
                sensors=first.sensors + each.sensors,
                flatters=first.flatters or each.flatters,
                others=tuple(where for where in wheres if where and where != _in_words(first)),
            )
    order = "error", "warning", "note"
    return sorted(alike.values(), key=lambda each: (order.index(each.severity), not each.flatters))


def _in_words(finding: Finding) -> Where:
    """Give a finding's place, named by its sensor if it has no other words."""
    if finding.where or not finding.sensors:
        return finding.where
    where = Where(f"sensor {finding.sensors[0]!r}")
    vars(where).update(vars(finding.where))
    return where


def warnings_among(found: Iterable[Finding]) -> list[Finding]:
    """Pick out all but the notes, folded."""
    return folded(each for each in found if each.severity != "note")


def _distinct(found: Iterable[Finding]) -> list[Finding]:
    kept: list[Finding] = []
    for each in found:
        if each not in kept:
            kept.append(each)
    return kept


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(noun: str, names: Iterable[object]) -> str:
    """Count and name some things, as in "2 columns (notes, owner)"."""
    every = [str(name)[:60] for name in names]
    more = ", ..." if len(every) > _MOST_NAMED else ""
    return f"{counted(len(every), noun)} ({', '.join(every[:_MOST_NAMED])}{more})"
