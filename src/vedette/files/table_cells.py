"""What is typed in table cells: numbers, yes or no, and text."""

import re
from collections.abc import Callable, Iterable

from vedette import limits
from vedette.errors import InputError

DecimalMark = Callable[[], str | None]
"""Gives a table's decimal mark, or None if it is unknown. It is called only if needed."""

_PLAIN = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
_EITHER_WAY = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")
"""Such as 1,234, whose mark may be a decimal one or may part thousands."""
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([.,' ])\d{3}(\1\d{3})*(?P<fraction>(?!\1)[.,]\d+)?")
"""Such as 1,234,567.8 or 1 234,5."""
_FRACTION = re.compile(r"[-+]?\d*([.,])\d+\s*%?")
_FLAGS = {
    **dict.fromkeys(("true", "yes", "y", "t", "1", "1.0"), True),
    **dict.fromkeys(("false", "no", "n", "f", "0", "0.0"), False),
}
METRES_IN = {
    **dict.fromkeys(("m", "metres", "meters"), 1.0),
    **dict.fromkeys(("ft", "feet"), 0.3048),
    **dict.fromkeys(("yd", "yards"), 0.9144),
    **dict.fromkeys(("km", "kilometres", "kilometers"), 1000.0),
    **dict.fromkeys(("mi", "miles"), 1609.344),
}


def without_unit(text: str, heading: str) -> tuple[str, float]:
    """Split a measure into its number and the factor that makes it metres or degrees.

    A unit in the cell comes before one in its heading.
    """
    found = re.fullmatch(r"(.*\d)\s*([a-z]+|°)", text.casefold())
    if found and (found[2] in METRES_IN or found[2] in ("°", "deg", "degrees")):
        return found[1], METRES_IN.get(found[2], 1.0)
    unit = f"(?:[^a-z]|range|length|distance)({'|'.join(METRES_IN)})\\W*$"
    last_word = re.search(unit, heading.casefold())
    return text, METRES_IN[last_word[1]] if last_word else 1.0


def same_id(name: str) -> str:
    """Give one spelling of a whole number, which a GIS or a spreadsheet may write as 7001.0."""
    return re.sub(r"^(\d+)[.,]0{1,2}$", r"\1", name)


def is_blank(text: str | None) -> bool:
    """Tell whether a cell is empty, or holds a word for nothing, such as N/A."""
    return text is None or text.casefold() in ("", "-", "na", "n/a", "#n/a", "null", "none", "nan")


def evident_decimal_mark(values: Iterable[str]) -> str | None:
    """Find the one decimal mark of the values that can be read only one way."""
    marks = {
        found[1]
        for value in values
        if (found := _FRACTION.fullmatch(value)) and not _EITHER_WAY.fullmatch(value)
    }
    return marks.pop() if len(marks) == 1 else None


def parse_number(text: str, decimal_mark: DecimalMark = lambda: ".") -> float:
    """Parse a number or a percentage, with either decimal mark and any thousands separator.

    `decimal_mark` is asked only about a number such as 1,234, which has two readings.
    """
    digits = re.sub(r"\s", " ", text.replace("\u2212", "-").replace("\u2019", "'")).lstrip("'")
    digits = digits.removesuffix("%").strip()
    if found := _EITHER_WAY.fullmatch(digits):
        mark = decimal_mark()
        if mark is None:
            raise InputError(
                f"{text!r} could hold a decimal mark or a thousands separator. "
                "Write it without the separator, or with one more decimal."
            )
        if found[1] != mark:
            digits = digits.replace(found[1], "")
    elif found := _GROUPED.fullmatch(digits):
        digits = digits.replace(found[1], "")
    digits = digits.replace(",", ".")
    if not _PLAIN.fullmatch(digits) or abs(float(digits)) > limits.MAGNITUDE:
        raise InputError(f"{text[:40]!r} is not a usable number. Write one such as 12 or 0.8.")
    return float(digits) / 100 if text.endswith("%") else float(digits)


def parse_flag(text: str) -> bool:
    if text.casefold() not in _FLAGS:
        raise InputError(f"{text[:40]!r} is neither true nor false. Write true, false, 1 or 0.")
    return _FLAGS[text.casefold()]


def inert(text: str) -> str:
    """Make a CSV cell that no spreadsheet takes for a formula, however it splits the line."""
    text = re.sub(r"([;\t\r\n]\s*)(?=[=+\-@])", r"\1'", text)
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text
