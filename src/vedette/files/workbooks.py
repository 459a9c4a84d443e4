"""The visible sheets of an .xlsx workbook, as the text that a person sees in them."""

import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from itertools import repeat
from pathlib import Path
from typing import Any

from vedette import findings, limits
from vedette.errors import InputError

Rows = Iterator[tuple[int, list[str]]]
"""Each row's number, from 1, and its cells."""

_MERGED = re.compile(rb"""mergeCell\s+ref=["']([A-Z]+)(\d+):[A-Z]+(\d+)""")
_FORMULA = re.compile(rb"<(\w+:)?f[ >]")


def sheets_of(data: bytes, path: Path, unmerge: bool) -> Iterator[tuple[str, Rows]]:
    """Yield each visible sheet's name and rows. `unmerge` is as for `read_table`."""
    from openpyxl import load_workbook
    from openpyxl.reader.excel import ExcelReader

    with_formulas = cache(lambda: load_workbook(io.BytesIO(data), read_only=True))

    def damaged(error: Exception) -> InputError:
        return InputError(f"not a readable workbook ({error}). Save it as .xlsx or CSV.", at=path)

    def rows(name: str) -> Rows:
        try:
            source = reader.archive.read(members[name])
            formulas = _formulas(with_formulas()[name]) if _FORMULA.search(source) else repeat(())
            texts = _rows_as_text(reader.wb[name], formulas)
            yield from _unmerged(texts, source) if unmerge else texts
        except Exception as error:  # openpyxl passes on whatever its parsers raise.
            raise damaged(error) from None

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            unpacked = sum(member.file_size for member in archive.infolist())
        limits.require_at_most(unpacked, limits.FILE_BYTES, "bytes unpacked", "Split it.")
        reader = ExcelReader(io.BytesIO(data), read_only=True, data_only=True)
        reader.read()
        members = {sheet.name: link.target for sheet, link in reader.parser.find_sheets()}
    except Exception as error:
        raise damaged(error) from None
    for sheet in reader.wb.worksheets:
        if sheet.sheet_state == "visible" or len(reader.wb.worksheets) == 1:
            yield sheet.title, rows(sheet.title)
        else:
            findings.warn(
                "hidden-sheet",
                path,
                f"left out the hidden sheet {sheet.title!r}.",
                "Show it, if it counts.",
            )


def _formulas(sheet: Any) -> Iterator[tuple[Any, ...]]:
    """Give a sheet's rows as they were typed, with formulas in place of their results."""
    sheet.reset_dimensions()
    return iter(sheet.iter_rows(values_only=True))


def _rows_as_text(sheet: Any, formulas: Iterator[tuple[Any, ...]]) -> Rows:
    sheet.reset_dimensions()  # Some writers state a wrong size.
    for number, (row, written) in enumerate(zip(sheet.iter_rows(), formulas, strict=False), 1):
        if any(cell.value is not None for cell in row):  # Formulas may be filled down too far.
            yield number, list(map(_cell_text, row, written or repeat(None)))


def _cell_text(cell: Any, formula: Any) -> str:
    if cell.value is None:
        # A formula that no spreadsheet has worked out must not pass for an empty cell.
        return str(formula) if formula and cell.data_type == "n" else ""
    with suppress(IndexError):  # Some writers name a style that they leave out.
        if cell.data_type == "n" and cell.number_format.endswith("0%"):
            return f"{100 * cell.value:.13g}%"
    return str(cell.value)


def _unmerged(rows: Rows, source: bytes) -> Rows:
    """Copy a cell that is merged downwards into each row that has something of its own."""
    from openpyxl.utils import column_index_from_string

    # By the row in which they begin, the merged cells' columns and last rows.
    beginning: dict[int, list[tuple[int, int]]] = {}
    for letters, first, last in _MERGED.findall(source):
        column = column_index_from_string(letters.decode()) - 1
        beginning.setdefault(int(first), []).append((column, int(last)))
    # By column, the text and the last row of the merged cell that reaches this row.
    held: dict[int, tuple[str, int]] = {}
    for number, values in rows:
        held = {column: (text, last) for column, (text, last) in held.items() if last >= number}
        if any(values):
            for column, (text, _) in held.items():
                values += [""] * (column + 1 - len(values))
                values[column] = text
        for column, last in beginning.get(number, ()):
            if column < len(values):
                held[column] = values[column], last
        yield number, values
