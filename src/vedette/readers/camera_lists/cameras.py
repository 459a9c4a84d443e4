"""Sensors from a scenario's own list, or from a file of any format through one reader."""

import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from vedette import findings, limits
from vedette.errors import InputError, blame
from vedette.files.documents import Document
from vedette.files.table_cells import is_blank
from vedette.files.tables import Row, Table, heading_key
from vedette.files.text import beside
from vedette.files.validation import validate
from vedette.readers.camera_lists import vocabulary
from vedette.readers.camera_lists.aims import Aims
from vedette.readers.camera_lists.datasheet_columns import with_datasheet_columns
from vedette.readers.camera_lists.datasheets import Datasheets
from vedette.readers.camera_lists.floor_cells import floor_cell, with_floor_column
from vedette.readers.camera_lists.places import is_off_the_map
from vedette.readers.camera_lists.presence import Presence
from vedette.readers.camera_lists.stands import stands_of, with_a_place
from vedette.readers.camera_lists.tables import read_camera_table
from vedette.readers.maps.feature import Feature
from vedette.scenario.camera_models import completed, models_of
from vedette.scenario.schema import GameSpec, ModelSpec, SensorDefaults, SensorFile, SensorSpec
from vedette.scenario.version_1 import Rules
from vedette.sites.floors import Floors
from vedette.sites.frames import GeoFrame
from vedette.sites.site import Site

_COMMENT = re.compile(r"(#+|//)(?!N/A|[A-Z]+[!?]|DIV/0)\s*[^\W\d]")
"""How a commented-out row begins. A spreadsheet's error does not match, nor a name such as #4."""


class ListedSensor(NamedTuple):
    """A sensor as the user gave it. `where(*keys)` names its place in their file."""

    spec: SensorSpec
    where: Callable[..., str]


_WithGaps = Sequence[ListedSensor | None]
"""Sensors in their order, with None for each camera on the site that is left out."""


def listed_sensors(
    scenario: GameSpec,
    rules: Rules,
    floors: Floors[Site],
    source: Document,
    *,
    with_far: bool = False,
) -> list[ListedSensor]:
    """List a scenario's sensors: its own, or those of its file and then its `more`.

    Unless `with_far`, those off a geographic site are left out, since a list may be a city's.
    """
    if isinstance(scenario.sensors, list):
        return [
            ListedSensor(spec, partial(source.where, "sensors", index))
            for index, spec in enumerate(scenario.sensors)
        ]
    file = scenario.sensor_file
    assert file is not None
    path = beside(source.path, file.file)
    more = [
        ListedSensor(spec, partial(source.where, "sensors", "more", index))
        for index, spec in enumerate(file.more)
    ]
    with blame(source.where("models")):
        models = models_of(scenario)
    with blame(source.where("sensor_defaults", "model")):
        completed(SensorDefaults.model_construct(), models, scenario.sensor_defaults)
    with blame(source.where("sensors", "floor")):
        floors.number_of(file.floor)
    for cell, name in file.floors.items():
        with blame(source.where("sensors", "floors", cell)):
            floors.number_of(name)
    camera_list = _CameraList(path, file, floors, rules)
    in_order = [*camera_list.sensors(scenario.sensor_defaults, models), *more]
    sensors = list(filter(None, in_order))
    if with_far:
        return sensors
    near = _numbered([each for each in in_order if not (each and _is_far(each, floors))])
    if not (near or camera_list.has_a_row_on_the_site):
        return sensors  # That is a mistake, which a later check names.
    if far := len(sensors) - len(near):
        cameras = findings.counted(far, "camera")
        cure = "If one can see it, widen `site.margin`."
        findings.left_out("cameras-off-site", path, f"{cameras} off the site", cure)
    return near


def default_name(number: int) -> str:
    return f"sensor-{number}"


def _is_far(sensor: ListedSensor, floors: Floors[Site]) -> bool:
    with blame(sensor.where("floor")):
        site = floors[floors.number_of(sensor.spec.floor)]
    with blame(sensor.where("at")):
        return is_off_the_map(sensor.spec.at, site)


def _numbered(in_order: _WithGaps) -> list[ListedSensor]:
    """Close the gaps, but keep each unnamed sensor's number, by which a journal knows it."""
    sensors: list[ListedSensor] = []
    for number, sensor in enumerate(in_order, start=1):
        if sensor is None:
            continue
        spec = sensor.spec
        if not spec.name and number != len(sensors) + 1:
            spec = spec.model_copy(update={"name": default_name(number)})
        sensors.append(ListedSensor(spec, sensor.where))
    return sensors


def read_cameras(
    path: Path,
    file: SensorFile,
    floors: Floors[Site],
    defaults: SensorDefaults,
    rules: Rules,
    models: Mapping[str, ModelSpec],
) -> list[ListedSensor]:
    """Read a camera list of any format, and tell what was used and what was left out."""
    return list(filter(None, _CameraList(path, file, floors, rules).sensors(defaults, models)))


class _CameraList:
    """A list's rows, which are known by their index, with what decides whether each counts."""

    def __init__(self, path: Path, file: SensorFile, floors: Floors[Site], rules: Rules) -> None:
        self._path = path
        self._rules = rules
        self._numbers: tuple[str, ...] = vocabulary.NUMBERS
        if rules.reads_whole_lists:
            self._numbers += vocabulary.OPTICS
        name_columns = ("name",) if "name" in file.columns else vocabulary.NAMES
        table, points = _read_list(path, file, (*name_columns, *self._numbers), rules)
        wider = with_datasheet_columns(table, file.columns) if rules.reads_whole_lists else table
        self._wider = with_floor_column(wider)
        self._rows = rows = list(table)
        self._wider_rows = list(self._wider)
        self._is_foreign = bool(points) or _is_foreign(table, rules)
        self._may_be_a_citys = isinstance(floors[0].frame, GeoFrame)

        layers = [(point.layer or "").replace("_", " ") for point in points] or [""] * len(rows)
        layered = list(zip(self._wider_rows, layers, strict=True))
        floor_cells = [floor_cell(row, floors.names, layer) for row, layer in layered]
        self._stands = stands_of(rows, points, floor_cells, file, floors)
        spots = [(stand.floor, stand.place) for stand in self._stands]
        self._names = _choose_names(path, rows, name_columns, spots)
        places = [stand.place for stand in self._stands]
        self._presence = Presence(self._wider, layers, floor_cells, places, file.only, floors)
        self._dummies = {
            at
            for at, (row, layer) in enumerate(layered)
            if vocabulary.is_dummy(row.text("type") or "") or vocabulary.is_dummy(layer)
        }
        self._repeats = set[int]()
        if rules.reads_whole_lists:
            self._repeats = _repeated_rows(rows, name_columns, spots)

    @property
    def has_a_row_on_the_site(self) -> bool:
        return any(stand.place is not None and not stand.is_far for stand in self._stands)

    def sensors(self, defaults: SensorDefaults, models: Mapping[str, ModelSpec]) -> _WithGaps:
        """Make the cameras that count. Of those off the site, nothing is told or refused."""
        datasheets, aims = Datasheets(self._wider_rows, defaults, models), Aims(self._rules)
        untold = Datasheets(self._wider_rows, defaults, models), Aims(self._rules)
        kept = self._rows_that_count()
        near = {
            at: self._cameras_of(at, datasheets, aims) for at in kept if not self._stands[at].is_far
        }
        far = {
            at: list(filter(None, self._lenient_cameras_of(at, *untold)))
            for at in kept
            if at not in near
        }
        gaps = {
            at: [None] * len(self._lenient_cameras_of(at, *untold))
            for at in set(range(len(self._rows))) - {*kept, *self._dummies, *self._repeats}
            if self._stands[at].place is not None and not self._stands[at].is_far
        }
        self._give_account(near)
        datasheets.give_account(self._path)
        aims.give_account(self._path, with_doubts=self._is_foreign)
        by_row: dict[int, _WithGaps] = {**near, **far, **gaps}
        return [camera for at in sorted(by_row) for camera in by_row[at]]

    def _rows_that_count(self) -> list[int]:
        left_out = self._dummies | self._repeats | self._presence.unchosen
        if self._rules.reads_whole_lists:
            left_out.update(self._presence.doubted)
        kept = [at for at in range(len(self._rows)) if at not in left_out]
        return with_a_place(self._path, kept, self._stands) if self._may_be_a_citys else kept

    def _cameras_of(self, at: int, datasheets: Datasheets, aims: Aims) -> _WithGaps:
        row, stand, name = self._rows[at], self._stands[at], self._names[at]
        if stand.error:
            raise stand.error
        if name and self._rules.reads_whole_lists:
            name = name.replace("\u00a0", " ")
        numbers = {column: row.number(column) for column in self._numbers}
        plain = {"name": name, "at": stand.place, "floor": stand.floor, "pixels": None, **numbers}
        return [
            ListedSensor(validate(SensorSpec, fields, row.where), row.where) if fields else None
            for fields in datasheets.cameras(row, plain, aims, self._wider_rows[at])
        ]

    def _lenient_cameras_of(self, at: int, datasheets: Datasheets, aims: Aims) -> _WithGaps:
        """Make the cameras of a row that may not count. A bad row gives just its place."""
        try:
            return self._cameras_of(at, datasheets, aims)
        except InputError:
            stand = self._stands[at]
            bare = SensorSpec.model_construct(at=stand.place, floor=stand.floor)
            return [ListedSensor(bare, self._rows[at].where)]

    def _give_account(self, near: Mapping[int, _WithGaps]) -> None:
        path, rules = self._path, self._rules
        read = self._presence.with_its_columns(self._wider)
        read.give_account("camera", self._numbers, _telling(self._wider, rules))
        far = {at for at, stand in enumerate(self._stands) if stand.is_far}
        untold = far | self._dummies | self._repeats
        self._presence.give_account(self._names, untold, are_counted=not rules.reads_whole_lists)
        _warn_of_unknown_types(path, [self._rows[at] for at in near])
        if rules.reads_whole_lists:
            _warn_of_twins(path, [each.spec for some in near.values() for each in some if each])
        _tell_of_rows_left_out(path, dummies=len(self._dummies), repeats=len(self._repeats))


def _read_list(
    path: Path, file: SensorFile, more_columns: tuple[str, ...], rules: Rules
) -> tuple[Table, list[Feature]]:
    """Read the table, with the point behind each row if it is a map, and check its length."""
    columns = {**dict.fromkeys(more_columns, ()), **vocabulary.COLUMNS}
    headings = {str(column): heading for column, heading in file.columns.items()}
    if not rules.reads_whole_lists and (
        newer := headings.keys() & {*vocabulary.DATASHEET, "floor"}
    ):
        raise InputError(f"version 1 has no column `{min(newer)}`. Set `version: 2`.", at=path)
    table, points = read_camera_table(path, columns, headings, file.crs)
    if rules.reads_whole_lists:
        table = _without_comments(table)
    if rules.reads_whole_lists and not points:  # On a map, Total sells petrol.
        table = _without_totals(table)
    limits.require_at_most(
        table.row_count, limits.FEATURES, f"cameras in {path}", "Split the list."
    )
    if not table.row_count and not rules.reads_whole_lists:
        raise InputError("it lists no sensors. Add at least one.", at=path)
    return table, points


def _is_foreign(table: Table, rules: Rules) -> bool:
    """Tell whether a list was likely written without `sensor_defaults` in mind."""
    if any(column in table for column in ("type", "turns", "fixed", "heading", "direction")):
        return True
    return rules.reads_whole_lists and table.has_unread_columns


def _warn_of_unknown_types(path: Path, rows: list[Row]) -> None:
    types = dict.fromkeys(row.text("type") or "" for row in rows)
    unknown = [
        word
        for word in types
        if not (is_blank(word) or vocabulary.is_a_known_type(word) or vocabulary.is_dummy(word))
    ]
    if unknown:
        findings.warn(
            "unknown-camera-type",
            path,
            f"counted as working cameras those of {findings.listed('unknown type', unknown)}.",
            "Remove any that detect nothing.",
        )


def _tell_of_rows_left_out(path: Path, *, dummies: int, repeats: int) -> None:
    if dummies:
        findings.left_out(
            "dummy-cameras",
            path,
            findings.counted(dummies, "dummy camera"),
            "A dummy detects nothing.",
        )
    if repeats:
        findings.left_out(
            "repeated-cameras",
            path,
            f"{findings.counted(repeats, 'camera')} listed twice",
            "Rename any that is another camera.",
        )


def _telling(table: Table, rules: Rules) -> Sequence[str]:
    """List patterns for the headings that it may flatter the site to ignore."""
    if not rules.reads_whole_lists:
        return vocabulary.TELLING
    ranges = [] if "range" in table else _might_be_ranges(table)
    return [*vocabulary.TELLING, *vocabulary.DATASHEET_TELLING, *ranges]


def _might_be_ranges(table: Table) -> list[str]:
    """Make a pattern for each unread heading, in any language, over nothing but lengths."""
    found = []
    for at in set(range(len(table.header))) - set(table.positions.values()):
        filled = {values[at] for _, values in table.lines if at < len(values) and values[at]}
        key = heading_key(table.header[at])
        are_lengths = all(re.fullmatch(r"\d{1,3}([.,]\d{1,2})? ?m?", text) for text in filled)
        are_flags = all(re.fullmatch(r"[01]([.,]0+)?", text) for text in filled)
        if are_lengths and not are_flags and not vocabulary.NO_RANGE.search(key):
            found.append(f"^{re.escape(key)}$")
    return found


def _warn_of_twins(path: Path, specs: list[SensorSpec]) -> None:
    """Warn of fixed cameras that share a place and an aim."""
    fixed = Counter(
        (spec.floor, str(spec.at), spec.heading, spec.fov)
        for spec in specs
        if spec.orientations == 1 and spec.heading is not None
    )
    if twins := fixed.total() - len(fixed):
        findings.warn(
            "twin-cameras",
            path,
            f"counted {findings.counted(twins, 'camera')} with another's place and aim.",
            "Remove any that is listed twice.",
        )


def _without_comments(table: Table) -> Table:
    """Drop a CSV's rows that are commented out. If all begin so, that is how they are named."""
    kept = [
        (number, cells) for number, cells in table.lines if not (cells and _COMMENT.match(cells[0]))
    ]
    if table.delimiter is None or len(kept) in (0, len(table.lines)):
        return table
    rows = findings.counted(len(table.lines) - len(kept), "row")
    findings.left_out(
        "commented-out",
        table.path,
        f"{rows} commented out",
        "Remove the mark from any that counts.",
    )
    return replace(table, lines=kept)


def _without_totals(table: Table) -> Table:
    """Drop the rows that begin with a word such as "Total". Their sums may look like a place."""
    kept = []
    for row in table.rows:
        if vocabulary.is_a_total(next(filter(None, row.values), "")):
            cure = "If it is a camera, rename it."
            findings.left_out("totals", row.where(), "this row of totals", cure)
        else:
            kept.append((row.line, row.values))
    return replace(table, lines=kept, further=tuple(map(_without_totals, table.further)))


def _repeated_rows(rows: list[Row], names: tuple[str, ...], places: list[Any]) -> set[int]:
    """Find the rows that differ from an earlier one by an id alone, as a pasted copy does."""
    seen: dict[tuple[str | None, ...], list[str | None]] = {}
    found = set()
    for at, (row, place) in enumerate(zip(rows, places, strict=True)):
        name, *ids = [row.text(column) for column in names if column in row.table] or [None]
        named_by = {row.table.positions.get(column) for column in names}
        cells = (text for column, text in enumerate(row.values) if column not in named_by)
        if name and seen.setdefault((name, str(place), *cells), ids) != ids:
            found.add(at)
    return found


def _choose_names(
    path: Path, rows: list[Row], columns: tuple[str, ...], places: list[Any]
) -> list[str | None]:
    """Name the rows from the first column in which no name repeats, or else number the repeats."""
    by_column = {column: [row.text(column) for row in rows] for column in columns}
    filled = {column: names for column, names in by_column.items() if any(names)}
    first: list[str | None] = next(iter(filled.values()), [None] * len(rows))
    named = [name for name in first if name]
    ids_would_fill_gaps = len(named) < len(first) and "@id" in filled
    if _all_differ(named) and not ids_would_fill_gaps:
        return first
    for names in filled.values():
        if None not in names and _all_differ(names):
            return names
    aims = (row.text("direction") or row.text("heading") for row in rows)
    if not _all_differ(list(zip(first, map(str, places), aims, strict=True))):
        return first  # One camera is listed twice, which must not count double: it is refused.
    findings.read(
        path,
        "names that repeat, and numbered them. Give each camera an `id` to keep its name steady",
    )
    seen = Counter[str | None]()
    numbered = []
    for name in first:
        seen[name] += 1
        numbered.append(f"{name} ({seen[name]})" if name and seen[name] > 1 else name)
    return numbered


def _all_differ(items: list[Any]) -> bool:
    return len(set(items)) == len(items)
