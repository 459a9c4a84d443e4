"""The two ways in which Vedette fails on purpose."""

import difflib
import math
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from numbers import Integral, Real
from pathlib import PurePath


class Where(str):
    """A place in the user's input, as words and as data."""

    file: str | None = None
    line: int | None = None
    keys: tuple[str | int, ...] = ()

    @classmethod
    def of(cls, words: str, file: object, line: int | None, keys: Iterable[str | int]) -> "Where":
        where = cls(words)
        where.file = str(file)
        where.line = line
        where.keys = tuple(keys)
        return where

    @classmethod
    def at(cls, place: object) -> "Where":
        """Make one of a path, of plain words or of None."""
        if isinstance(place, cls):
            return place
        if isinstance(place, PurePath):
            return cls.of(str(place), place, None, ())
        return cls("" if place is None else place)

    def within_its_file(self) -> str:
        return self.removeprefix(f"{self.file}, ")


class InputError(ValueError):
    """Bad input. The message names the file, the place in it and the cure.

    Attributes:
        file: The file at fault, or None.
        line: Its line, from 1, or None.
        keys: The way to the value at fault, such as `("sensors", 0, "at")`; else empty.
        places: Places on the site that show the fault, in the site's own coordinates.
        details: For some faults, what it takes to draw or mend them; else None.
    """

    def __init__(
        self,
        *message: object,
        at: object = None,
        places: Iterable[object] = (),
        details: object = None,
    ) -> None:
        super().__init__(*(message if at is None else [f"{at}: {message[0]}"]))
        self.places = tuple(places)
        self.details = details
        self._problem = str(message[0]) if message else ""
        self._blame(Where.at(at))

    def _blame(self, where: Where) -> None:
        self._where = where
        self.file = where.file
        self.line = where.line
        self.keys = where.keys


class SolverError(RuntimeError):
    """A solver failed, so there is no answer to trust."""


@contextmanager
def blame(place: object) -> Iterator[None]:
    """Put `place` in front of any InputError raised inside."""
    try:
        yield
    except InputError as error:
        blamed = InputError(error, at=place, places=error.places, details=error.details)
        if error.file is not None:  # The innermost place is the one to mend.
            blamed._problem = error._problem
            blamed._blame(error._where)
        raise blamed from None


def parts_of(error: InputError) -> tuple[Where, str]:
    """Split an error into the place to mend and what is wrong there."""
    return error._where, error._problem


def suggest(word: object, known: Iterable[str]) -> str:
    """Write a sentence that offers the nearest known word, or lists the known ones."""
    by_folded = {name.casefold(): name for name in known}
    nearest = difflib.get_close_matches(str(word)[:100].casefold(), by_folded, n=1)
    if nearest:
        return f"Did you mean {by_folded[nearest[0]]!r}?"
    names = list(by_folded.values())
    return f"Use one of: {', '.join(names[:12])}{', ...' if len(names) > 12 else '.'}"


def require_choice(name: str, given: object, choices: tuple[str, ...]) -> None:
    if given not in choices:
        raise InputError(f"there is no {name} {given!r}. {suggest(given, choices)}")


def require_between(name: str, given: object, least: float, most: float) -> None:
    if not isinstance(given, Real) or not least <= float(given) <= most:
        reach = f"from {least:g} to {most:g}" if most < math.inf else f"of at least {least:g}"
        raise InputError(f"{name} must be a number {reach}, not {given!r}.")


def require_whole(name: str, given: object, least: int, most: float) -> None:
    if not isinstance(given, Integral):
        raise InputError(f"{name} must be a whole number, not {given!r}.")
    require_between(name, given, least, most)


def missing_extra(extra: str, purpose: str) -> InputError:
    return InputError(
        f"{purpose} needs the '{extra}' extra. "
        f"Install it from Vedette's folder with: pip install '.[{extra}]'"
    )
