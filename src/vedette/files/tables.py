"""The one reader of tables: CSV in any dialect, and .xlsx."""

import csv
import io
import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from difflib import get_close_matches
from functools import cached_property
from itertools import islice
from pathlib import Path

from vedette import findings, limits
from vedette.errors import InputError, Where
from vedette.files import table_cells
from vedette.files.text import composed, decode, read_bytes
from vedette.files.workbooks import Rows, sheets_of

Columns = Mapping[str, Sequence[str]]
"""Each column that a caller wants, with the other headings that mean it, best first."""
Line = tuple[int, list[str]]

_HEADER_SEARCH_LINES = 50
_LENGTHS = ("length", "range", "min_range")
_MEASURES = (*_LENGTHS, "fov")


@dataclass(frozen=True)
class Table:
    path: Path
    header: list[str]
    positions: dict[str, int]
    lines: list[Line]
    delimiter: str | None
    sheet: str | None = None
    """Its name, where a workbook gave several."""
    further: tuple["Table", ...] = ()
    """The workbook's other sheets with such a header. Their rows follow."""
    places: Sequence[str] = ()
    """For a table made of features: where each one is."""

    def __iter__(self) -> Iterator["Row"]:
        return (row for sheet in self.sheets for row in sheet.rows)

    def __contains__(self, column: str) -> bool:
        return column in self.positions

    @property
    def sheets(self) -> tuple["Table", ...]:
        return self, *self.further

    @property
    def rows(self) -> Iterator["Row"]:
        """Of this sheet alone."""
        return (Row(self, number, values) for number, values in self.lines)

    def give_account(
        self,
        noun: str,
        optional: Sequence[str] = (),
        telling: Sequence[str] = (),
        *,
        mappable: bool = True,
    ) -> None:
        """An unread column is a caution if it is like an `optional` one, or is `telling`.

        A `mappable` table is one for which the user can give `columns`.
        """
        headings = dict.fromkeys(
            s.header[at] for s in self.sheets for at in sorted(s.positions.values())
        )
        field = "field" if self.places else "column"
        rows = findings.counted(sum(len(sheet.lines) for sheet in self.sheets), noun)
        findings.read(
            self.path, rows + (f", from {findings.listed(field, headings)}" if headings else "")
        )
        absent = [column for column in optional if column not in self]
        harmless = []
        for heading in dict.fromkeys(
            h for sheet in self.sheets for h in sheet.header if h and h not in headings
        ):
            key = heading_key(heading)
            near = get_close_matches(key, absent, 1, 0.75) or [c for c in absent if c in key]
            if near or any(re.search(word, key) for word in telling):
                cure = (
                    f"If it is {near[0]!r}, rename it" if near else "If it matters, edit the list"
                )
                if mappable:
                    cure += ", or name it under `columns`"
                findings.warn(
                    "ignored-column", self.path, f"the {field} {heading!r} is ignored.", f"{cure}."
                )
            else:
                harmless.append(heading)
        if harmless:
            cure = "`columns` can name" if mappable else "Rename"
            findings.left_out(
                "unused-columns",
                self.path,
                findings.listed(field, harmless),
                f"{cure} any that should count.",
            )

    @property
    def has_unread_columns(self) -> bool:
        return any(sum(map(bool, s.header)) > len(set(s.positions.values())) for s in self.sheets)

    @cached_property
    def decimal_mark(self) -> str | None:
        """The mark that this table's own numbers prove, or else that its delimiter implies."""
        if self.delimiter is None:
            return "."
        wanted = self.positions.values()
        values = (values[at] for _, values in self.lines for at in wanted if at < len(values))
        return table_cells.evident_decimal_mark(values) or ("." if self.delimiter == "," else None)


@dataclass(frozen=True)
class Row:
    """A row's cells by column. An absent or empty cell gives None unless it is required."""

    table: Table
    line: int
    values: list[str]

    def where(self, column: object = None, *_: object) -> Where:
        table = self.table
        sheet = f"sheet {table.sheet!r}, " if table.sheet else ""
        place = f"{table.path}, {sheet}{'line' if table.delimiter else 'row'} {self.line}"
        place = table.places[self.line] if table.places else place
        words = f"{place}, column {column!r}" if column else place
        return Where.of(
            words, table.path, None if table.places else self.line, [str(column)] if column else []
        )

    def text(self, column: str) -> str | None:
        position = self.table.positions.get(column, len(self.values))
        return (self.values[position] or None) if position < len(self.values) else None

    def required_text(self, column: str) -> str:
        text = self.text(column)
        if text is None:
            raise InputError("this cell is empty. Fill it in.", at=self.where(column))
        return text

    def number(self, column: str) -> float | None:
        return None if table_cells.is_blank(self.text(column)) else self.required_number(column)

    def required_number(self, column: str, *, whole: bool = False) -> float:
        text = self.required_text(column)
        if whole and re.fullmatch(r"[1-9]\d{0,2}[.,](?!000)\d{3}", text):  # So not a fraction.
            return float(re.sub("[.,]", "", text))
        heading = self.table.header[self.table.positions[column]]
        text, factor = (
            table_cells.without_unit(text, heading) if column in _MEASURES else (text, 1.0)
        )
        try:
            number = factor * table_cells.parse_number(text, lambda: self.table.decimal_mark)
        except InputError as error:
            raise InputError(f"{error}", at=self.where(column)) from None
        in_percent = "%" in heading and "%" not in text
        return number / 100 if in_percent else number


def heading_key(heading: str) -> str:
    """'Range (m)' and ' range ' are the same heading."""
    plain = unicodedata.normalize("NFKC", heading).casefold()
    bare = re.sub(r"[(\[]\s*(m|metres|meters|deg|degrees|°|%)\s*[)\]]", "", plain)
    return re.sub(r"[\s_\-.:#%]+", "", bare)


def read_table(
    path: Path,
    columns: Columns,
    *,
    required: Sequence[str],
    headings: Mapping[str, str] | None = None,
    cure: str = "Add or rename the heading.",
    unmerge: bool = False,
) -> Table:
    """The rows below the first one that holds the `required` columns.

    `headings` gives the user's own heading for a column, which then is its only one. With
    `unmerge`, a cell that is merged downwards holds for each of its rows: never so for a count.
    """
    columns = _spellings(columns, headings)
    data = read_bytes(path)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("old or encrypted Excel files are not read. Save it as .xlsx.", at=path)
    in_sheets = data.startswith(b"PK\x03\x04")
    nearest: tuple[list[str], dict[str, int]] = [], {}
    found: dict[str, Table] = {}
    passed_over = []
    for name, rows in sheets_of(data, path, unmerge) if in_sheets else _dialects(data, path):
        lines = _tidy(rows)
        header = None
        for above, (number, header) in enumerate(islice(lines, _HEADER_SEARCH_LINES)):
            positions = _find_columns(header, columns)
            if len(positions) >= min(2, len(columns)) and positions.keys() >= set(required):
                _require_distinct(header, positions, f"{path}, line {number}")
                if above:
                    findings.left_out(
                        "rows-above-headings",
                        path,
                        f"{findings.counted(above, 'row')} above the headings",
                        "Move any that is data below them.",
                    )
                found[name] = Table(
                    path, header, positions, _body(lines, header, path), None if in_sheets else name
                )
                break
            if (len(positions), len(header)) > (len(nearest[1]), len(nearest[0])):
                nearest = header, positions
        if found and not in_sheets:
            break
        if in_sheets and header is not None and name not in found:
            passed_over.append(name)
    if found:
        return _joined(path, found, passed_over)
    missing = [columns[column][0] for column in required if column not in nearest[1]]
    seen = f"Its headings seem to be: {', '.join(nearest[0])[:200]}." if nearest[0] else ""
    lacked = f"the column {', '.join(map(repr, missing))}" if missing else "headings that are known"
    raise InputError(f"no header row with {lacked}. {seen or 'It is empty.'} {cure}", at=path)


def table_of_records(
    path: Path,
    records: Sequence[Mapping[str, str]],
    places: Sequence[str],
    columns: Columns,
    headings: Mapping[str, str],
    cure: str,
) -> Table:
    """Features' properties as a table. Keys that mean the same share a column."""
    header = list(dict.fromkeys(key for record in records for key in record))
    spellings = _spellings(columns, headings)
    positions = _find_columns(header, spellings)
    for column in sorted(headings.keys() - positions.keys()) if records else ():
        raise InputError(f"no feature has the property {headings[column]!r}. {cure}", at=path)
    lines = [(at, [record.get(key, "") for key in header]) for at, record in enumerate(records)]
    for column, first in list(positions.items()):
        wanted = set(map(heading_key, spellings[column]))
        for other in [
            at for at, key in enumerate(header) if at != first and heading_key(key) in wanted
        ]:
            positions[f"{column} {other}"] = other
            for _, values in lines:
                values[first] = values[first] or values[other]
    return Table(path, header, positions, lines, None, places=places)


def _spellings(columns: Columns, headings: Mapping[str, str] | None) -> dict[str, Sequence[str]]:
    usual = {column: (column, *others) for column, others in columns.items()}
    return {**usual, **{column: (heading,) for column, heading in (headings or {}).items()}}


def _joined(path: Path, found: Mapping[str, Table], passed_over: Sequence[str]) -> Table:
    if passed_over:
        sheets = findings.listed("sheet", passed_over)
        findings.warn(
            "sheets-left-out",
            path,
            f"left out {sheets} without the headings.",
            "Add them to any that holds data.",
        )
    if len(found) == 1:
        return next(iter(found.values()))
    findings.warn(
        "sheets-joined",
        path,
        f"read {findings.listed('sheet', found)} as one.",
        "Hide any that should not count.",
    )
    first, *further = (replace(table, sheet=name) for name, table in found.items())
    return replace(first, further=tuple(further))


def _find_columns(header: list[str], columns: Columns) -> dict[str, int]:
    keys = [heading_key(heading) for heading in header]
    positions = {}
    for column, spellings in columns.items():
        units = ["", *table_cells.METRES_IN] if column in _LENGTHS else [""]
        forms = (
            heading_key(name) + form
            for unit in units
            for form in (unit, f"({unit})", f"[{unit}]")
            for name in spellings
        )
        matches = [key for key in forms if key in keys]
        if matches:
            positions[column] = keys.index(matches[0])
    return positions


def _require_distinct(header: list[str], positions: dict[str, int], where: str) -> None:
    keys = [heading_key(heading) for heading in header]
    for position in positions.values():
        if keys.count(keys[position]) > 1:
            raise InputError(f"two columns are headed {header[position]!r}. Keep one.", at=where)


def _body(lines: Iterable[Line], header: list[str], path: Path) -> list[Line]:
    body = [line for line in islice(lines, limits.TABLE_ROWS + 1) if line[1] != header]
    limits.require_at_most(len(body), limits.TABLE_ROWS, f"rows or more in {path}", "Split it.")
    for number, values in body:
        if len(values) > len(header):
            raise InputError(
                f"{path}, line {number}: {len(values)} cells under {len(header)} headings. "
                "Quote any cell that holds the separator, as a decimal comma may."
            )
    return body


def _tidy(numbered: Iterable[tuple[int, Iterable[str]]]) -> Iterator[Line]:
    for number, raw in numbered:
        values = [composed(value).strip().strip("\u200b\ufeff") for value in raw]
        while values and not values[-1]:
            values.pop()
        if values:
            yield number, values


def _dialects(data: bytes, path: Path) -> Iterator[tuple[str, Rows]]:
    text = decode(data, path)

    def split(delimiter: str) -> Rows:
        reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
        ended = 0
        try:
            for values in reader:
                # An unclosed quote swallows the rest of the file into one cell.
                if reader.line_num > ended + 1 and text.count('"') % 2:
                    raise csv.Error("a quote is never closed")
                yield ended + 1, values
                ended = reader.line_num
        except csv.Error as error:
            raise InputError(f"{path}, line {ended + 1}: {error}. Check its quotes.") from None

    for delimiter in ",;\t|":
        yield delimiter, split(delimiter)
