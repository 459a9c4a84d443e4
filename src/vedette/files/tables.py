"""The one reader of tables: CSV in any dialect, and .xlsx."""

import csv
import io
import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from difflib import get_close_matches
from functools import cached_property
from itertools import chain, islice
from pathlib import Path

from vedette import findings, limits
from vedette.errors import InputError, Where
from vedette.files import table_cells
from vedette.files.text import composed, decode, read_bytes
from vedette.files.workbooks import Rows, sheets_of

Columns = Mapping[str, Sequence[str]]
"""Each column that a caller wants, with the other headings that mean it, best first."""
Line = tuple[int, list[str]]
"""A row's number in its file, and its cells."""

_HEADER_SEARCH_LINES = 50
_OLD_EXCEL_SIGNATURE = b"\xd0\xcf\x11\xe0"
_ZIP_SIGNATURE = b"PK\x03\x04"
_LENGTHS = ("length", "range", "min_range")
"""The columns whose headings may state a unit."""
_MEASURES = (*_LENGTHS, "fov")
"""The columns whose cells may state a unit."""


@dataclass(frozen=True)
class Table:
    """The rows below a header. Iterating gives each `Row`, and `in` tests for a column."""

    path: Path
    header: list[str]
    positions: dict[str, int]
    """Where in a row each wanted column is, of those that were found."""
    lines: list[Line]
    delimiter: str | None
    """None unless it is a CSV."""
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
    def row_count(self) -> int:
        return sum(len(sheet.lines) for sheet in self.sheets)

    @property
    def rows(self) -> Iterator["Row"]:
        """Yield the rows of this sheet alone."""
        return (Row(self, number, values) for number, values in self.lines)

    def give_account(
        self,
        noun: str,
        optional: Sequence[str] = (),
        telling: Sequence[str] = (),
        *,
        mappable: bool = True,
    ) -> None:
        """Tell how many rows were read, each a `noun`, and which columns were not.

        One warning names each unread column that holds anything, if its heading is like an absent
        `optional` one or matches a `telling` pattern. The user can give `columns` for a `mappable`
        table.
        """
        field = "field" if self.places else "column"
        used = dict.fromkeys(
            sheet.header[at] for sheet in self.sheets for at in sorted(sheet.positions.values())
        )
        source = f", from {findings.listed(field, used)}" if used else ""
        findings.read(self.path, findings.counted(self.row_count, noun) + source)
        headings = dict.fromkeys(heading for sheet in self.sheets for heading in sheet.header)
        unread = [heading for heading in headings if heading and heading not in used]
        absent = [column for column in optional if column not in self]
        filled = {
            sheet.header[at]
            for sheet in (self.sheets if unread else ())
            for _, values in sheet.lines
            for at, value in enumerate(values)
            if value
        }
        cures = {
            heading: cure
            for heading in unread
            if heading in filled and (cure := _cure_if_it_matters(heading, absent, telling))
        }
        harmless = [heading for heading in unread if heading not in cures]
        if cures:
            text = f"the {field}s {', '.join(map(repr, cures))} are ignored."
            cure = "If one matters, rename it"
            if len(cures) == 1:
                ((heading, cure),) = cures.items()
                text = f"the {field} {heading!r} is ignored."
            cure += ", or name it under `columns`." if mappable else "."
            findings.warn("ignored-column", self.path, text, cure)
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
        for sheet in self.sheets:
            headed = [heading for heading in sheet.header if heading]
            if len(headed) > len(set(sheet.positions.values())):
                return True
        return False

    @cached_property
    def decimal_mark(self) -> str | None:
        """Find the mark that this table's numbers prove, or else that its delimiter implies."""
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
        """Name this row, or one of its cells. Further keys, as `validate` passes, are ignored."""
        table = self.table
        if table.places:
            words = table.places[self.line]
            line = None
        else:
            sheet = f"sheet {table.sheet!r}, " if table.sheet else ""
            noun = "line" if table.delimiter else "row"
            words = f"{table.path}, {sheet}{noun} {self.line}"
            line = self.line
        if not column:
            return Where.of(words, table.path, line, [])
        return Where.of(f"{words}, column {column!r}", table.path, line, [str(column)])

    def text(self, column: str) -> str | None:
        position = self.table.positions.get(column)
        if position is None or position >= len(self.values):
            return None
        return self.values[position] or None

    def required_text(self, column: str) -> str:
        text = self.text(column)
        if text is None:
            raise InputError("this cell is empty. Fill it in.", at=self.where(column))
        return text

    def number(self, column: str) -> float | None:
        return None if table_cells.is_blank(self.text(column)) else self.required_number(column)

    def required_number(self, column: str, *, whole: bool = False) -> float:
        """Read a number, with any unit or percentage applied. If `whole`, 1.200 is 1200."""
        text = self.required_text(column)
        if whole and re.fullmatch(r"[1-9]\d{0,2}[.,](?!000)\d{3}", text):  # So not a fraction.
            return float(re.sub("[.,]", "", text))
        heading = self.table.header[self.table.positions[column]]
        factor = 1.0
        if column in _MEASURES:
            text, factor = table_cells.without_unit(text, heading)
        try:
            number = factor * table_cells.parse_number(text, lambda: self.table.decimal_mark)
        except InputError as error:
            raise InputError(f"{error}", at=self.where(column)) from None
        in_percent = "%" in heading and "%" not in text
        return number / 100 if in_percent else number


def heading_key(heading: str) -> str:
    """Reduce a heading to a key, so that 'Range (m)' and ' range ' are the same."""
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
    """Read the rows below the first one that holds the `required` columns.

    `headings` gives the user's own heading for a column, which then is its only one. With
    `unmerge`, a cell that is merged downwards holds for each of its rows: never so for a count.
    """
    search = _HeaderSearch(path, _spellings(columns, headings), required)
    data = read_bytes(path)
    if data.startswith(_OLD_EXCEL_SIGNATURE):
        raise InputError("old or encrypted Excel files are not read. Save it as .xlsx.", at=path)
    if data.startswith(_ZIP_SIGNATURE):
        table = _read_sheets(sheets_of(data, path, unmerge), search)
    else:
        table = _read_csv(decode(data, path), search)
    if table is None:
        raise search.failure(cure)
    return table


class _HeaderSearch:
    """Looks for a header in rows, and remembers the nearest miss for the error."""

    def __init__(self, path: Path, columns: Columns, required: Sequence[str]) -> None:
        self.path = path
        self._columns = columns
        self._required = required
        self._nearest_header: list[str] = []
        self._nearest_positions: dict[str, int] = {}

    def table_in(self, lines: Iterator[Line], delimiter: str | None) -> Table | None:
        """Give the table below the first line that will do as a header, if there is one."""
        fewest = min(2, len(self._columns))
        for above, (number, header) in enumerate(islice(lines, _HEADER_SEARCH_LINES)):
            positions = _find_columns(header, self._columns)
            if len(positions) < fewest or not positions.keys() >= set(self._required):
                self._note_miss(header, positions)
                continue
            _require_distinct(header, positions, f"{self.path}, line {number}")
            if above:
                findings.left_out(
                    "rows-above-headings",
                    self.path,
                    f"{findings.counted(above, 'row')} above the headings",
                    "Move any that is data below them.",
                )
            return Table(self.path, header, positions, _body(lines, header, self.path), delimiter)
        return None

    def failure(self, cure: str) -> InputError:
        missing = [
            repr(self._columns[column][0])
            for column in self._required
            if column not in self._nearest_positions
        ]
        lacked = f"the column {', '.join(missing)}" if missing else "headings that are known"
        seen = "It is empty."
        if self._nearest_header:
            seen = f"Its headings seem to be: {', '.join(self._nearest_header)[:200]}."
        return InputError(f"no header row with {lacked}. {seen} {cure}", at=self.path)

    def _note_miss(self, header: list[str], positions: dict[str, int]) -> None:
        nearest = len(self._nearest_positions), len(self._nearest_header)
        if (len(positions), len(header)) > nearest:
            self._nearest_header = header
            self._nearest_positions = positions


def _read_csv(text: str, search: _HeaderSearch) -> Table | None:
    """Read text with the first delimiter that shows a header."""
    for delimiter in ",;\t|":
        table = search.table_in(_tidy(_split(text, delimiter, search.path)), delimiter)
        if table is not None:
            return table
    return None


def _read_sheets(sheets: Iterable[tuple[str, Rows]], search: _HeaderSearch) -> Table | None:
    """Read as one table all the sheets that have a header."""
    found = {}
    passed_over = []
    for name, rows in sheets:
        lines = _tidy(rows)
        first = next(lines, None)
        if first is None:
            continue
        table = search.table_in(chain([first], lines), delimiter=None)
        if table is None:
            passed_over.append(name)
        else:
            found[name] = table
    return _joined(search.path, found, passed_over) if found else None


def table_of_records(
    path: Path,
    records: Sequence[Mapping[str, str]],
    places: Sequence[str],
    columns: Columns,
    headings: Mapping[str, str],
    cure: str,
) -> Table:
    """Make a table of features' properties. Keys that mean the same share a column."""
    header = list(dict.fromkeys(key for record in records for key in record))
    spellings = _spellings(columns, headings)
    positions = _find_columns(header, spellings)
    missing = headings.keys() - positions.keys()
    if records and missing:
        raise InputError(f"no feature has the property {headings[min(missing)]!r}. {cure}", at=path)
    lines = [(at, [record.get(key, "") for key in header]) for at, record in enumerate(records)]
    for column, first in list(positions.items()):
        wanted = set(map(heading_key, spellings[column]))
        alike = [at for at, key in enumerate(header) if at != first and heading_key(key) in wanted]
        for other in alike:
            positions[f"{column} {other}"] = other  # So that it counts as read.
            for _, values in lines:
                values[first] = values[first] or values[other]
    return Table(path, header, positions, lines, None, places=places)


def _cure_if_it_matters(heading: str, absent: Sequence[str], telling: Sequence[str]) -> str | None:
    """Say what to do about an unread column, or give None if it looks harmless."""
    key = heading_key(heading)
    near = get_close_matches(key, absent, 1, 0.75) or [each for each in absent if each in key]
    if near:
        return f"If it is {near[0]!r}, rename it"
    if any(re.search(pattern, key) for pattern in telling):
        return "If it matters, edit the list"
    return None


def _spellings(columns: Columns, headings: Mapping[str, str] | None) -> dict[str, Sequence[str]]:
    """List the headings that can mean each column. The user's own replaces the usual ones."""
    usual = {column: (column, *others) for column, others in columns.items()}
    return {**usual, **{column: (heading,) for column, heading in (headings or {}).items()}}


def _joined(path: Path, found: Mapping[str, Table], passed_over: Sequence[str]) -> Table:
    """Join sheets into one table, and warn of that and of those passed over."""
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
    """Find each column's position in a header, by the best of its spellings that is there."""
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
    """List the lines below a header, without any that repeat it."""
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
    """Strip each cell, and drop empty rows and the empty cells at a row's end."""
    for number, raw in numbered:
        values = [composed(value).strip().strip("\u200b\ufeff") for value in raw]
        while values and not values[-1]:
            values.pop()
        if values:
            yield number, values


def _split(text: str, delimiter: str, path: Path) -> Rows:
    """Split CSV into rows, each numbered by the line on which it begins."""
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
