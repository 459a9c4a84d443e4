"""Which rows of a camera list are surely working cameras of this site.

A row is in doubt if it says that its camera does not work, or if the list is of several floors or
buildings and nothing tells which is the site. The user settles either with `only`.
"""

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

from vedette import findings
from vedette.errors import InputError, suggest
from vedette.files.splicing import flow
from vedette.files.table_cells import is_blank, same_id
from vedette.files.tables import Row, Table, heading_key
from vedette.readers.camera_lists import vocabulary
from vedette.readers.camera_lists.floor_cells import (
    GROUND,
    distinct_levels,
    floor_key,
    floor_positions,
    level_of,
)
from vedette.readers.camera_lists.vocabulary import unaccented
from vedette.sites.floors import Floors
from vedette.sites.frames import GeoFrame
from vedette.sites.site import Site

_ANY = "any"
"""The value under `only` that every cell matches."""


class _Doubt(NamedTuple):
    code: str
    heading: str
    reason: str
    """It follows the cameras' names, and may hold their `{marks}`."""
    choice: str
    """A value for its column under `only`."""
    mark: str = ""


class Presence:
    """Sorts one list's rows, which are known by their index, and tells of those left out."""

    def __init__(
        self,
        table: Table,
        layers: Sequence[str],
        floor_cells: Sequence[str],
        places: Sequence[object],
        only: Mapping[str, Sequence[str]],
        floors: Floors[Site],
    ) -> None:
        """`table` is `with_floor_column`. The three sequences have an item for each row."""
        self._path = table.path
        self._rows = list(table)
        self._floor_cells = floor_cells
        self._places = places
        self._columns = _columns_of(self._rows, layers)
        self._floor_headings = {
            _key_of(sheet.header[at]) for sheet in table.sheets for at in floor_positions(sheet)
        } | {"floor"}
        self._settled = set(map(_key_of, only))
        self._understood = set(self._settled)
        self._chosen = self._choose(only)
        self.unchosen = set(range(len(self._rows))) - set(self._chosen)
        self.doubted: dict[int, _Doubt] = {}
        is_a_map = all(isinstance(site.frame, GeoFrame) for site in floors)
        self._doubt_by_words()
        if not is_a_map:  # Longitude and latitude are the same for every building.
            self._doubt_by_building()
        if not floors.names and not self._settled & self._floor_headings:
            self._doubt_by_floor(is_a_map=is_a_map)

    def with_its_columns(self, table: Table) -> Table:
        """Mark as read the columns whose every cell was understood."""
        keys = map(_key_of, table.header)
        read = {f"presence {at}": at for at, key in enumerate(keys) if key in self._understood}
        further = tuple(map(self.with_its_columns, table.further))
        return replace(table, positions=table.positions | read, further=further)

    def give_account(
        self, names: Sequence[str | None], untold: Collection[int], *, are_counted: bool
    ) -> None:
        """Tell of the rows in doubt, but for the `untold`. Version 1 counts them all the same."""
        if self.unchosen:
            cameras = findings.counted(len(self.unchosen), "camera")
            cure = "List more values there to count more."
            findings.left_out("not-chosen", self._path, f"{cameras} that `only` rules out", cure)
        by_code: dict[str, dict[int, _Doubt]] = {}
        for at, doubt in sorted(self.doubted.items()):
            if at not in untold:
                by_code.setdefault(doubt.code, {})[at] = doubt
        for code, doubts in by_code.items():
            named = [names[at] or self._rows[at].where().within_its_file() for at in doubts]
            marks = findings.listed("word", dict.fromkeys(each.mark for each in doubts.values()))
            reason = next(iter(doubts.values())).reason.replace("{marks}", marks)
            cameras = findings.listed("camera", named)
            if are_counted:
                text = f"counted {cameras}{reason}, so the site may look safer than it is."
                findings.warn(code, self._path, text, "Remove any that do not guard this site.")
                continue
            only = flow({each.heading: each.choice for each in doubts.values()})
            cure = f"Say which count, as in `sensors: {{file: ..., only: {only}}}`."
            findings.warn(code, self._path, f"left out {cameras}{reason}.", cure, flatters=False)

    def _choose(self, only: Mapping[str, Sequence[str]]) -> list[int]:
        chosen = list(range(len(self._rows)))
        for heading, values in only.items() if chosen else ():
            cells, key_of = self._column_to_choose_by(heading)
            wanted = set(map(key_of, values))
            if _ANY in wanted:
                continue
            found = dict.fromkeys(cells[at] for at in chosen)
            if not (chosen := [at for at in chosen if key_of(cells[at]) in wanted]):
                findings.warn(
                    "none-chosen",
                    self._path,
                    f"`only` leaves no camera, since their {heading!r} has "
                    f"{findings.listed('other value', found)}.",
                    "Name one of those.",
                    flatters=False,
                )
                break
        return chosen

    def _column_to_choose_by(self, heading: str) -> tuple[Sequence[str], Callable[[str], str]]:
        key = _key_of(heading)
        if key in self._floor_headings:
            is_own = key != "floor" and key in self._columns
            return (self._columns[key].cells if is_own else self._floor_cells), floor_key
        if key not in self._columns:
            known = [column.heading for column in self._columns.values()]
            raise InputError(
                f"`only` names the column {heading!r}, which it lacks. {suggest(heading, known)}",
                at=self._path,
            )
        return self._columns[key].cells, _value_of

    def _doubt_by_words(self) -> None:
        for key, (heading, cells) in self._columns.items():
            if key in self._settled:
                continue
            marks = {cell: vocabulary.mark_against(key, cell) for cell in set(cells)}
            if vocabulary.is_about_working(key):
                unmarked = (cell for cell, mark in marks.items() if cell and not mark)
                unknown = [cell for cell in unmarked if not vocabulary.says_it_works(key, cell)]
                # One unknown word for every camera sets none apart. It gets a warning as unread.
                if not unknown or len(set(map(_value_of, marks))) > 1:
                    marks |= {cell: f"{heading} {cell}" for cell in unknown}
                    self._understood.add(key)
            for at in self._chosen:
                if mark := marks[cells[at]]:
                    doubt = _Doubt("maybe-not-working", heading, " marked with {marks}", _ANY, mark)
                    self.doubted.setdefault(at, doubt)

    def _doubt_by_building(self) -> None:
        rows = self._placed_by_coordinates()
        for key, (heading, cells) in self._columns.items():
            if key in self._settled or not vocabulary.BUILDING.fullmatch(key):
                continue
            self._understood.add(key)
            values = {_value_of(cells[at]): cells[at] or "blank" for at in rows}
            if len(values) > 1:
                reason = (
                    f" with {findings.listed('value', values.values())} under {heading!r}, "
                    "where the site may be just one"
                )
                choice = next(cells[at] for at in rows if cells[at])
                for at in rows:
                    self.doubted.setdefault(
                        at, _Doubt("several-buildings", heading, reason, choice)
                    )

    def _doubt_by_floor(self, *, is_a_map: bool) -> None:
        """Doubt rows on a site without floors. A map shows the ground, and a plan any one floor."""
        cells = {at: self._floor_cells[at] for at in self._placed_by_coordinates()}
        levels = set(map(level_of, cells.values()))
        if is_a_map and levels != {"1"}:  # In America, that is the ground.
            cells = {at: cell for at, cell in cells.items() if level_of(cell) != GROUND}
            where = "the site is the ground"
        elif len(levels) > 1:
            where = "the site is just one"
        else:
            return
        reason = f" of {findings.listed('floor', distinct_levels(cells.values()))}, where {where}"
        doubt = _Doubt("several-floors", "floor", reason, next(filter(None, cells.values()), ""))
        self.doubted = dict.fromkeys(cells, doubt) | self.doubted

    def _placed_by_coordinates(self) -> list[int]:
        """List the chosen rows that have coordinates, unlike a total. A node is of this site."""
        return [at for at in self._chosen if isinstance(self._places[at], list)]


class _Column(NamedTuple):
    heading: str
    cells: list[str]
    """One for each row, and "" where it is blank."""


def _columns_of(rows: Sequence[Row], layers: Sequence[str]) -> dict[str, _Column]:
    """Gather all columns by their headings' keys. A row's layer and sheet count as cells too."""
    columns: dict[str, _Column] = {}
    for at, (row, layer) in enumerate(zip(rows, layers, strict=True)):
        cells = dict(enumerate(row.values))
        groups = [pair for pair in (("layer", layer), ("sheet", row.table.sheet)) if pair[1]]
        own = [(heading, cells.get(index)) for index, heading in enumerate(row.table.header)]
        for heading, cell in own + groups:
            if (key := _key_of(heading)) not in columns:
                columns[key] = _Column(heading, [""] * len(rows))
            if cell and not is_blank(cell):
                held = columns[key].cells[at]  # Two columns may share a heading.
                columns[key].cells[at] = f"{held}, {cell}" if held and held != cell else cell
    return columns


@lru_cache(maxsize=1024)
def _key_of(heading: str) -> str:
    return unaccented(heading_key(heading))


def _value_of(cell: str) -> str:
    return re.sub(r"[\s_]+", " ", same_id(unaccented(cell))).strip(" .")
