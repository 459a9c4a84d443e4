"""Finding a camera list's columns for mounting, lens and model.

They are found once the table is read, so that they cannot change which row is its header or which
mark is its decimal one, and so that two of one heading are no error.
"""

import re
from collections.abc import Collection
from dataclasses import replace
from typing import NamedTuple

from vedette.files.table_cells import is_blank
from vedette.files.tables import Row, Table, heading_key
from vedette.readers.camera_lists.vocabulary import DATASHEET

_UNIT = r"mm|cm|m|metres|meters|ft|feet|in|yd|deg|degrees|°|mp|px|pixels"


class Cell(NamedTuple):
    text: str
    unit: str
    """The one that its heading states, or else empty."""


def with_datasheet_columns(table: Table, mapped: Collection[str]) -> Table:
    """Add the columns that have a usual heading, but for those that the user has `mapped`."""
    positions = dict(table.positions)
    for column, others in DATASHEET.items():
        if column in mapped:
            continue
        # One column may give both a camera's type and its model.
        shared = "type" if column == "model" else None
        taken = {at for name, at in positions.items() if name != shared}
        names = [column, *others]
        if table.path.suffix.lower() == ".shp":  # It cuts a heading to ten letters.
            names += [name[:10] for name in names]
        found = dict.fromkeys(
            at
            for name in names
            for at, heading in enumerate(table.header)
            if at not in taken and _unit_after(name, heading) is not None
        )
        positions |= {f"{column} {at}": at for at in found}
    further = tuple(with_datasheet_columns(sheet, mapped) for sheet in table.further)
    return replace(table, positions=positions, further=further)


def cells_of(row: Row) -> dict[str, Cell]:
    """Give a row's filled cells in these columns. Of several for one column, the best is taken."""
    cells: dict[str, Cell] = {}
    for name, at in row.table.positions.items():
        column = name.partition(" ")[0]
        if column in DATASHEET and (text := row.text(name)) and not is_blank(text):
            cells.setdefault(column, Cell(text, _unit_in(row.table.header[at])))
    return cells


def _unit_after(name: str, heading: str) -> str | None:
    """Give the unit that follows `name` in a heading, or None if the heading is another."""
    key = heading_key(heading)
    start = heading_key(name)
    if not key.startswith(start):
        return None
    found = re.fullmatch(rf"(?:in)??[(\[,]?({_UNIT})?[)\]]?", key.removeprefix(start))
    return (found[1] or "") if found else None


def _unit_in(heading: str) -> str:
    found = re.search(rf"(?:[^a-z]|height|range|distance)({_UNIT})\W*$", heading.casefold())
    return found[1] if found else ""
