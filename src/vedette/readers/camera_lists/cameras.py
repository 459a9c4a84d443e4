"""Sensors from a scenario's own list, or from a file of any format through one reader."""

import re
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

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
from vedette.readers.camera_lists.tables import read_camera_table
from vedette.readers.maps.feature import Feature
from vedette.scenario.camera_models import completed, models_of
from vedette.scenario.schema import GameSpec, ModelSpec, SensorDefaults, SensorFile, SensorSpec
from vedette.scenario.version_1 import Rules
from vedette.sites.frames import GeoFrame
from vedette.sites.site import Site

_AXIS_PAIRS = (("x", "y"), ("easting", "northing"), ("lon", "lat"))
_COMMENT = re.compile(r"(#+|//)(?!N/A|[A-Z]+[!?]|DIV/0)\s*[^\W\d]")
"""How a commented-out row begins. A spreadsheet's error does not match, nor a name such as #4."""


class ListedSensor(NamedTuple):
    """A sensor as the user gave it. `where(*keys)` names its place in their file."""

    spec: SensorSpec
    where: Callable[..., str]


def listed_sensors(
    scenario: GameSpec, rules: Rules, site: Site, source: Document
) -> list[ListedSensor]:
    """List a scenario's sensors: its own, or those of its file and then its `more`."""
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
    return read_cameras(path, file, site, scenario.sensor_defaults, rules, models) + more


def on_the_site(path: Path, sensors: list[ListedSensor], site: Site) -> list[ListedSensor]:
    """Leave out the sensors that are off a geographic site, since a list may be a city's.

    If none is on it, keep them all: that is a mistake, which a later check names.
    """
    if not isinstance(site.frame, GeoFrame):
        return sensors
    near = [
        each
        for each in sensors
        if not isinstance(each.spec.at, list) or site.has_room_for(site.metres_of(each.spec.at))
    ]
    if near and len(near) < len(sensors):
        far = findings.counted(len(sensors) - len(near), "camera")
        findings.left_out(
            "cameras-off-site",
            path,
            f"{far} off the site",
            "If one can see it, widen `site.margin`.",
        )
    return near or sensors


def read_cameras(
    path: Path,
    file: SensorFile,
    site: Site,
    defaults: SensorDefaults,
    rules: Rules,
    models: Mapping[str, ModelSpec],
) -> list[ListedSensor]:
    """Read a camera list of any format, and tell what was used and what was left out."""
    number_columns: tuple[str, ...] = vocabulary.NUMBERS
    if rules.reads_whole_lists:
        number_columns += vocabulary.OPTICS
    name_columns = ("name",) if "name" in file.columns else vocabulary.NAMES
    table, points = _read_list(path, file, (*name_columns, *number_columns), rules)
    rows = list(table)
    places = places_in(table, points, site, file.crs)
    repeats = _repeated_rows(rows, name_columns, places) if rules.reads_whole_lists else set()
    names = _choose_names(path, rows, name_columns, places)
    layers = [(point.layer or "").replace("_", " ") for point in points] or [""] * len(rows)

    wider = with_datasheet_columns(table, file.columns) if rules.reads_whole_lists else table
    wider_rows = list(wider)
    datasheets = Datasheets(wider_rows, defaults, models)
    aims = Aims(rules)
    sensors = []
    real = []
    for at, (row, name, layer) in enumerate(zip(rows, names, layers, strict=True)):
        if vocabulary.is_dummy(row.text("type") or "") or vocabulary.is_dummy(layer):
            continue
        real.append((row, layer))
        if at in repeats:
            continue
        if name and rules.reads_whole_lists:
            name = name.replace("\u00a0", " ")
        numbers = {column: row.number(column) for column in number_columns}
        plain = {"name": name, "at": places[at], "pixels": None, **numbers}
        for fields in datasheets.cameras(row, plain, aims, wider_rows[at]):
            sensors.append(ListedSensor(validate(SensorSpec, fields, row.where), row.where))

    telling = list(vocabulary.TELLING)
    if rules.reads_whole_lists:
        telling += vocabulary.DATASHEET_TELLING
    if rules.reads_whole_lists and "range" not in table:
        telling += _might_be_ranges(wider)
    wider.give_account("camera", number_columns, telling)
    _warn_of_unknown_types(path, rows)
    _warn_if_not_working(path, real)
    if rules.reads_whole_lists:
        _warn_of_twins(path, [sensor.spec for sensor in sensors])
    _tell_of_rows_left_out(path, dummies=len(rows) - len(real), repeats=len(repeats))
    datasheets.give_account(path)
    aims.give_account(path, with_doubts=bool(points) or _is_foreign(table, rules))
    return sensors


def _read_list(
    path: Path, file: SensorFile, more_columns: tuple[str, ...], rules: Rules
) -> tuple[Table, list[Feature]]:
    """Read the table, with the point behind each row if it is a map, and check its length."""
    columns = {**dict.fromkeys(more_columns, ()), **vocabulary.COLUMNS}
    headings = {str(column): heading for column, heading in file.columns.items()}
    if not rules.reads_whole_lists and (newer := headings.keys() & vocabulary.DATASHEET.keys()):
        raise InputError(f"version 1 has no column `{min(newer)}`. Set `version: 2`.", at=path)
    table, points = read_camera_table(path, columns, headings, file.crs)
    if rules.reads_whole_lists:
        table = _without_comments(table)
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


def _might_be_ranges(table: Table) -> list[str]:
    """Make a pattern for each unread heading, in any language, over nothing but lengths."""
    found = []
    for at in set(range(len(table.header))) - set(table.positions.values()):
        filled = [values[at] for _, values in table.lines if at < len(values) and values[at]]
        key = heading_key(table.header[at])
        are_lengths = all(re.fullmatch(r"\d{1,3}([.,]\d{1,2})? ?m?", text) for text in filled)
        if filled and are_lengths and not vocabulary.NO_RANGE.search(key):
            found.append(f"^{re.escape(key)}$")
    return found


def places_in(table: Table, points: list[Feature], site: Site, crs: str | None) -> list[Any]:
    """Find each row's place, in the site's own coordinates."""
    if points or not any(table):
        return [_place_of_point(site, point) for point in points]
    return [at for sheet in table.sheets for at in _places_in_sheet(sheet, site, crs)]


def _warn_if_not_working(path: Path, rows: list[tuple[Row, str]]) -> None:
    """Warn of cameras whose row, or the layer that comes with it, says they do not work."""
    said = Counter[str]()
    for row, layer in rows:
        cells = zip(row.table.header, row.values, strict=False)
        denied = (f"not {heading}" for heading, cell in cells if cell.lower() in ("no", "false"))
        text = " | ".join([layer, *row.values, *filter(vocabulary.NOT_WORKING.fullmatch, denied)])
        found = vocabulary.NOT_WORKING.search(text) or vocabulary.DUMMY.search(text)
        if found:
            said[found[0].lower()] += 1
    if said:
        findings.warn(
            "maybe-not-working",
            path,
            f"counted as working {findings.counted(said.total(), 'camera')} marked with "
            f"{findings.listed('word', said)}.",
            "Remove any that detect nothing.",
        )


def _warn_of_twins(path: Path, specs: list[SensorSpec]) -> None:
    """Warn of fixed cameras that share a place and an aim."""
    fixed = Counter(
        (str(spec.at), spec.heading, spec.fov)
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


def _place_of_point(site: Site, point: Feature) -> list[float]:
    points = point.points([point.coordinates])
    with blame(point.where):
        return _to_site_coordinates(site, points, point.crs)[0]


def _places_in_sheet(sheet: Table, site: Site, crs: str | None) -> list[Any]:
    """Give each row's node, or else its coordinates."""
    rows = list(sheet.rows)
    pairs = [(x, y) for x, y in _AXIS_PAIRS if x in sheet and y in sheet]
    if not pairs and "node" not in sheet:
        raise InputError(
            "no columns `x` and `y`, `lon` and `lat`, or `node`. Add them, or name yours: "
            "`sensors: {file: ..., columns: {lon: Yours, lat: Yours}}`.",
            at=sheet.path,
        )
    if not pairs:
        return [row.required_text("node") for row in rows]
    without_node = [row for row in rows if row.text("node") is None]
    points = iter(_best_reading(without_node, pairs, site, crs) if without_node else ())
    return [row.text("node") or next(points) for row in rows]


def _best_reading(
    rows: list[Row], pairs: list[tuple[str, str]], site: Site, crs: str | None
) -> list[list[float]]:
    """Read coordinates from the pair of columns that puts the most cameras on the site."""
    readings = []
    errors = []
    for pair in pairs:
        try:
            readings += _readings(rows, pair, site, crs)
        except InputError as error:
            errors.append(error)
    if not readings:
        raise errors[0]
    if len(readings) == 1:
        return readings[0]

    def count_on_site(places: list[list[float]]) -> int:
        return sum(map(site.has_room_for, site.frame.to_metres(np.array(places))))

    return max(readings, key=count_on_site)


def _readings(
    rows: list[Row], pair: tuple[str, str], site: Site, crs: str | None
) -> list[list[list[float]]]:
    """List the ways in which a pair of columns can be read as the site's coordinates."""
    points = np.array([[row.required_number(axis) for axis in pair] for row in rows])
    if "lon" in pair or crs:
        with blame(rows[0].where(pair[0])):
            return [_to_site_coordinates(site, points, None if "lon" in pair else crs)]
    readings = [points.tolist()]
    # Some lists put longitude and latitude under x and y.
    is_projected = isinstance(site.frame, GeoFrame) and site.frame.crs
    if is_projected and (np.abs(points) <= 180).all():
        readings.append(_to_site_coordinates(site, points, None))
    return readings


def _to_site_coordinates(site: Site, points: Any, crs: str | None) -> list[list[float]]:
    """Convert points from `crs`, or from longitude and latitude if that is None."""
    if not isinstance(site.frame, GeoFrame):
        raise InputError("this site is not tied to the globe. Give `x` and `y` in a table instead.")
    return list(site.frame.from_crs(points, crs).clip(-limits.MAGNITUDE, limits.MAGNITUDE).tolist())
