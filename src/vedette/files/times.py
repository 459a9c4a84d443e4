"""Dates and times as people and spreadsheets spell them."""

import re
import warnings
from collections.abc import Iterable
from datetime import UTC, datetime, timedelta, tzinfo
from typing import Literal, NamedTuple

from dateutil import parser

from vedette.errors import InputError, blame
from vedette.files.tables import Columns, Row, Table

DateOrder = Literal["day-first", "month-first"]

_NUMERIC_DATE = re.compile(r"(?<![\d:./-])(\d{1,2})([/.-]) ?(\d{1,2})\2 ?(\d{4}|\d{2})(?![\d:])")
_UNIT_SECONDS = {"s": 1, "m": 60, "h": 3600, "d": 86_400, "w": 604_800}
_ZONES = {"UTC": 0, "GMT": 0, "Z": 0}

TIME_COLUMNS: Columns = {
    "time": ("timestamp", "datetime", "start_time", "start", "date_time", "utc", "date"),
    "date": (),
}


def evident_order(texts: Iterable[str]) -> DateOrder | None:
    """Find the order that dates such as 25/04/2026 prove for their column."""
    orders: set[DateOrder] = set()
    for text in texts:
        if found := _NUMERIC_DATE.search(text):
            if int(found[3]) > 12:
                orders.add("month-first")
            elif int(found[1]) > 12 or found[2] == ".":  # Nobody puts the month first with dots.
                orders.add("day-first")
    return orders.pop() if len(orders) == 1 else None


def parse_time(text: str, order: DateOrder | None = None) -> datetime:
    """Parse a full date, perhaps with a time. It is naive if `text` names no offset."""
    if re.fullmatch(r"\d{10}(\.\d+)?", text):
        return datetime.fromtimestamp(float(text), UTC)
    if re.fullmatch(r"\d{5}([.,]\d+)?", text):
        raise InputError(
            f"{text!r} is not a full date but a spreadsheet's day count. Format it as a date."
        )
    try:
        return datetime.fromisoformat(text)
    except ValueError:
        pass
    spelled = _with_year_first(text, order)
    # dateutil would read GMT+2 the POSIX way, as two hours behind.
    spelled = re.sub(r"(?:UTC|GMT)(?=[+-]\d)", "", spelled)
    try:
        with warnings.catch_warnings(action="error"):  # It only warns of a zone that it ignores.
            readings = {
                parser.parse(spelled, default=datetime(*filler), tzinfos=_ZONES)
                for filler in ((2001, 1, 1), (2002, 3, 2))
            }
    except (ValueError, ArithmeticError, Warning):
        readings = set()
    if len(readings) != 1:  # Two readings mean that a part of the date was filled in.
        raise InputError(f"{text[:40]!r} is not a full date. Write one such as 2026-04-03 14:30.")
    return readings.pop()


def _with_year_first(text: str, order: DateOrder | None) -> str:
    """Rewrite a date such as 3/4/26 in ISO order. One with no such month becomes empty."""
    found = _NUMERIC_DATE.search(text)
    if not found:
        return text
    first = int(found[1])
    second = int(found[3])
    year = found[4] if len(found[4]) == 4 else f"20{found[4]}"
    if order is None and first != second:
        raise InputError(
            f"{text!r} could have the day or the month first. Write dates as 2026-04-03, "
            "or pass --dates day-first or --dates month-first."
        )
    day, month = (second, first) if order == "month-first" else (first, second)
    if month > 12:
        return ""
    before = text[: found.start()]
    after = text[found.end() :].lstrip(" ,T")
    clock = before.strip(" ,") if re.search(r"\d", before) else ""  # Else it is a weekday.
    return f"{year}-{month:02}-{day:02} {clock} {after}"


def parse_duration(text: str, default_unit: str) -> timedelta:
    """Parse such as "30d" or "12h". A bare number is in `default_unit`."""
    found = re.fullmatch(r"(\d{1,6}\.?\d*|\.\d+) *([smhdw]?)", text.strip().lower())
    if not found or float(found[1]) < 1e-5:
        raise InputError(f"{text!r} is not a duration. Write one such as 30d, 12h or 2w.")
    return timedelta(seconds=float(found[1]) * _UNIT_SECONDS[found[2] or default_unit])


def written_time(row: Row) -> str:
    """Give a row's time as text, joined to its date if that has its own column."""
    date = row.text("date")
    time = row.required_text("time")
    return time if date in (None, time) else f"{str(date).removesuffix(' 00:00:00')} {time}"


class TimeReader(NamedTuple):
    """Reads times as Unix seconds, with a zone and a date order for those that state none."""

    zone: tzinfo = UTC
    order: DateOrder | None = None

    def for_table(self, table: Table) -> "TimeReader":
        """Take the date order that a table's own dates prove, unless one is set."""
        return self._replace(order=self.order or evident_order(written_time(row) for row in table))

    def of_row(self, row: Row) -> float:
        with blame(row.where("time")):
            return self.seconds(written_time(row))

    def end_of_row(self, row: Row) -> float:
        """Read a row's `end`. A bare time of day is the next such after the row's own time."""
        text = row.required_text("end")
        with blame(row.where("end")):
            if not re.match(r"\d\d?:", text):
                return self.seconds(text)
            start = parse_time(written_time(row), self.order)
            own = self._replace(zone=start.tzinfo or self.zone)
            end = own.seconds(f"{start.date()} {text}")
        if end < self.of_row(row):
            end += _UNIT_SECONDS["d"]
        return end

    def seconds(self, text: str) -> float:
        if re.fullmatch(r"\d{13}", text):  # Milliseconds.
            return int(text) / 1e3
        time = parse_time(text, self.order)
        if not 1970 < time.year < 3000:
            raise InputError(f"the year {time.year} cannot be right. Mend it.")
        return (time if time.tzinfo else time.replace(tzinfo=self.zone)).timestamp()


def is_to_the_minute(table: Table) -> bool:
    """Tell whether every time in a table has minutes but no seconds."""
    written = [written_time(row) for row in table]
    return bool(written) and all(
        ":" in text and not re.search(r"\d:\d\d:\d\d", text) for text in written
    )
