"""The floor that each row of a table names: in a camera list, a table of mounts or a track."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import lru_cache

from vedette import findings
from vedette.errors import InputError
from vedette.files.table_cells import is_blank
from vedette.files.tables import Row, Table, heading_key
from vedette.readers.camera_lists.vocabulary import unaccented
from vedette.sites.floors import Floors
from vedette.sites.site import Site

GROUND = "ground"
"""The `floor_key` of the ground floor's names."""
_FLOOR_WORDS = (
    *("floor", "storey", "story", "level", "lvl", "flr", "etage", "etasje", "stockwerk", "stock"),
    *("geschoss", "ebene", "niveau", "nivel", "piso", "planta", "andar", "piano", "livello"),
    *("verdieping", "vaning", "kerros", "pietro", "poziom", "patro", "podlazi", "emelet"),
    *("этаж", "楼层", "樓層", "階", "楼", "层", "층"),
)
"""Without accents, and best first as headings."""
_INITIALS = ("l", "f", "fl", "lv")
_ORDINALS = "first second third fourth fifth sixth seventh eighth ninth tenth".split()  # noqa: SIM905
_OF_THE_GROUND = re.compile(
    r"g|gf|gnd|ground|eg|erdgeschoss|rdc|rez de chaussee|pb|baja|terra|terreo|begane grond|parter"
)
_AT_GROUND_LEVEL = re.compile(rf"|0|{GROUND}|out(doors?|side)|exter(ior|nal)|street")
_OTHER_FLOORS = re.compile(r"basement|cellar|mezzanine|keller|(\d+\.? )?[ou]g")


class NoFloorError(InputError):
    """A row names no floor, on a site of several."""


class UnknownFloorError(InputError):
    """A row names a floor that is not plainly one of the site's."""


def with_floor_column(table: Table) -> Table:
    """Add the columns that have a usual heading for the floor, unless the user has named one.

    They are found once the table is read, so that they cannot change which row is its header.
    """
    positions = dict(table.positions)
    if "floor" not in table:
        ranked = sorted(
            (rank, at)
            for at, heading in enumerate(table.header)
            if at not in positions.values() and (rank := _rank_of(heading)) is not None
        )
        positions |= {f"floor {at}": at for _, at in ranked}
    return replace(table, positions=positions, further=tuple(map(with_floor_column, table.further)))


def floor_positions(table: Table) -> list[int]:
    """List where the floor columns of one sheet are, best first."""
    return [at for name, at in table.positions.items() if name.partition(" ")[0] == "floor"]


def floor_cell(row: Row, names: Sequence[str], layer: str = "") -> str:
    """Give a row's floor as it is written, or "". `names` are those of the site's floors.

    Where no column says, a sheet or a map's `layer` does, if it is named like a floor.
    """
    for at in floor_positions(row.table):
        if at < len(row.values) and not is_blank(row.values[at]):
            return row.values[at]
    group = row.table.sheet or layer
    return group if group in names or _is_named_like_a_floor(group) else ""


@lru_cache(maxsize=1024)
def floor_key(text: str) -> str:
    """Reduce a floor's name to a key, so that "Level 02", "L2" and "2" are the same.

    "2nd" stays apart from "2", and "ground" from "0" and "1", since countries count differently.
    """
    words = _words_of(text)
    key = " ".join([word for word in words if word not in _FLOOR_WORDS + _INITIALS] or words)
    return GROUND if _OF_THE_GROUND.fullmatch(key) else key


def level_of(cell: str) -> str:
    """Give a key for telling one table's floors apart. An empty cell is at ground level."""
    return GROUND if _AT_GROUND_LEVEL.fullmatch(key := floor_key(cell)) else key


class FloorFinder:
    """Finds the site's floor for each cell of one table."""

    def __init__(
        self,
        floors: Floors[Site],
        cures: tuple[str, str],
        usual: str | None = None,
        renamed: Mapping[str, str] | None = None,
        *,
        counts_from_zero: bool = False,
    ) -> None:
        """`cures` are for a row that names no floor, and for one that names an unknown floor.

        `usual` is the floor of the former, and `renamed` has the user's floor for some cells.
        """
        self._floors = floors
        self._cures = cures
        self._usual = usual
        self._renamed = dict(renamed or {})
        self._counts_from_zero = counts_from_zero

    def number_of(self, row: Row, cell: str) -> int:
        floors = self._floors
        if not floors.names:
            return 0
        if not cell and (self._usual is not None or len(floors) == 1):
            return floors.number_of(self._usual)
        if cell and (name := self._name_for(cell)) is not None:
            return floors.number_of(name)
        known = findings.listed("floor", map(repr, floors.names))
        if cell:
            problem = f"{cell[:60]!r} is not plainly one of the site's {known}. {self._cures[1]}"
            raise UnknownFloorError(problem, at=row.where("floor"))
        problem = f"this names none of the site's {known}. {self._cures[0]}"
        raise NoFloorError(problem, at=row.where())

    def _name_for(self, cell: str) -> str | None:
        names = self._floors.names
        key = floor_key(cell)
        for found in (
            {self._renamed[cell]} if cell in self._renamed else set(),
            {name for written, name in self._renamed.items() if floor_key(written) == key},
            {name for name in names if name in (cell, cell.removeprefix("'"))},
            {name for name in names if name.casefold() == cell.casefold()},
            {name for name in names if floor_key(name) == key and not self._counts_otherwise(key)},
        ):
            if len(found) == 1:
                return found.pop()
        return None

    def _counts_otherwise(self, key: str) -> bool:
        """Tell whether this is a number, and the table may number floors unlike the site."""
        if not key.isdigit():
            return False
        if self._counts_from_zero and GROUND not in map(level_of, self._floors.names):
            return True
        pairs = ((level_of(written), level_of(name)) for written, name in self._renamed.items())
        return any(
            theirs != ours and (theirs.isdigit() or theirs == GROUND) and ours.isdigit()
            for theirs, ours in pairs
        )


def floors_of_rows(
    table: Table, floors: Floors[Site], cure: str, usual: str | None = None
) -> list[int]:
    """Find each row's floor, in a table that is `with_floor_column` and has no settings.

    `cure` is for a row that names no floor.
    """
    rows = list(table)
    cells = [floor_cell(row, floors.names) for row in rows]
    if not floors.names and len(values := distinct_levels(cells)) > 1:
        findings.warn(
            "several-floors",
            table.path,
            f"its rows name {findings.listed('floor', values)}, but the site has no floors, so "
            "all are taken to be on it.",
            "Remove the rows of other floors, or give the site `floors`.",
        )
    finder = FloorFinder(floors, (cure, "Write that floor's name."), usual)
    return [finder.number_of(row, cell) for row, cell in zip(rows, cells, strict=True)]


def distinct_levels(cells: Iterable[str]) -> list[str]:
    """List one spelling of each floor that these cells name."""
    spellings: dict[str, str] = {}
    for cell in cells:
        spellings[level_of(cell)] = spellings.get(level_of(cell)) or cell
    return [cell or "blank" for cell in spellings.values()]


def _rank_of(heading: str) -> int | None:
    words = "|".join(_FLOOR_WORDS)
    found = re.fullmatch(
        rf"(camera|building|addr)?({words})/?({words}|n[or°]|num(b|ber)?|name|id|ref|code|plan)?",
        unaccented(heading_key(heading)),
    )
    if found is None:
        return None
    return _FLOOR_WORDS.index(found[2]) + len(_FLOOR_WORDS) * bool(found[1] or found[3])


@lru_cache(maxsize=1024)
def _is_named_like_a_floor(text: str) -> bool:
    key = floor_key(text)
    has_the_word = key != " ".join(_words_of(text))
    return key == GROUND or has_the_word or bool(_OTHER_FLOORS.fullmatch(key))


def _words_of(text: str) -> list[str]:
    """Split a name into words and numbers, each in one spelling."""
    plain = re.sub("[\u2212\u2013]", "-", unaccented(text))
    plain = re.sub(r"(?<=[^\W\d])-(?=\d)", " ?", plain)  # L-1 may be above the ground or below.
    words = []
    for word in re.findall(r"[-?]?\d+(?:[.,]\d+|\.|(?:st|nd|rd|th)\b)?|[^\W\d_]+", plain):
        if word in _ORDINALS:
            word = f"{_ORDINALS.index(word) + 1}th"
        word = re.sub(r"(?<=\d)(st|nd|rd)$", "th", word)
        words.append(re.sub(r"^([-?]?)0*(\d+)([.,]0+)?$", r"\1\2", word))
    return words
