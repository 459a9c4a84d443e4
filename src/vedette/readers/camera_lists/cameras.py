"""Sensors from a scenario's own list, or from a file of any format through one reader."""

import re
from collections import Counter
from collections.abc import Callable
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
from vedette.readers.camera_lists import vocabulary as words
from vedette.readers.camera_lists.aims import Aims
from vedette.readers.camera_lists.tables import read_camera_table
from vedette.readers.maps.feature import Feature
from vedette.scenario.schema import GameSpec, SensorDefaults, SensorFile, SensorSpec
from vedette.scenario.version_1 import Rules
from vedette.sites.frames import GeoFrame
from vedette.sites.site import Site

_PAIRS = (("x", "y"), ("easting", "northing"), ("lon", "lat"))
_COMMENT = re.compile(r"(#+|//)(?!N/A|[A-Z]+[!?]|DIV/0)\s*[^\W\d]")
"""But not a spreadsheet's error, nor a name such as #4."""


class ListedSensor(NamedTuple):
    spec: SensorSpec
    where: Callable[..., str]


def listed_sensors(
    contest: GameSpec, rules: Rules, site: Site, source: Document
) -> list[ListedSensor]:
    if isinstance(contest.sensors, list):
        return [
            ListedSensor(spec, partial(source.where, "sensors", index))
            for index, spec in enumerate(contest.sensors)
        ]
    file = contest.sensor_file
    assert file is not None
    path = beside(source.path, file.file)
    return read_cameras(path, file, site, contest.sensor_defaults, rules) + [
        ListedSensor(spec, partial(source.where, "sensors", "more", index))
        for index, spec in enumerate(file.more)
    ]


def on_the_site(path: Path, sensors: list[ListedSensor], site: Site) -> list[ListedSensor]:
    """A list for a geographic site may be a whole city's. If none is on it, that is a mistake."""
    if not isinstance(site.frame, GeoFrame):
        return sensors
    near = [
        s
        for s in sensors
        if not isinstance(s.spec.at, list) or site.has_room_for(site.metres_of(s.spec.at))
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
    path: Path, file: SensorFile, site: Site, defaults: SensorDefaults, rules: Rules
) -> list[ListedSensor]:
    numbers = words.NUMBERS + words.OPTICS if rules.reads_whole_lists else words.NUMBERS
    names = ("name",) if "name" in file.columns else words.NAMES
    columns = {**dict.fromkeys((*names, *numbers), ()), **words.COLUMNS}
    headings = {str(column): heading for column, heading in file.columns.items()}
    table, points = read_camera_table(path, columns, headings, file.crs)
    table = _without_comments(table) if rules.reads_whole_lists else table
    rows = list(table)
    limits.require_at_most(len(rows), limits.FEATURES, f"cameras in {path}", "Split the list.")
    if not rows and not rules.reads_whole_lists:
        raise InputError("it lists no sensors. Add at least one.", at=path)
    places = places_in(table, points, site, file.crs)
    repeats = _repeats(rows, names, places) if rules.reads_whole_lists else set()
    layers = [(point.layer or "").replace("_", " ") for point in points] or [""] * len(rows)
    sensors = []
    aims = Aims(defaults, rules)
    real = []
    for at, (row, name) in enumerate(zip(rows, _names(path, rows, names, places), strict=True)):
        if words.is_dummy(row.text("type") or "") or words.is_dummy(layers[at]):
            continue
        real.append((row, layers[at]))
        if at not in repeats:
            name = name.replace("\u00a0", " ") if name and rules.reads_whole_lists else name
            fields = {"name": name, "at": places[at]} | {key: row.number(key) for key in numbers}
            for each in aims.cameras(row, fields):
                sensors.append(ListedSensor(validate(SensorSpec, each, row.where), row.where))
    reaches = _might_be_ranges(table) if rules.reads_whole_lists and "range" not in table else []
    table.give_account("camera", numbers, [*words.TELLING, *reaches])
    kinds = dict.fromkeys(kind for row in rows if not is_blank(kind := row.text("type") or ""))
    if strange := [k for k in kinds if not (words.is_a_known_type(k) or words.is_dummy(k))]:
        findings.warn(
            "unknown-camera-type",
            path,
            f"counted as working cameras those of {findings.listed('unknown type', strange)}.",
            "Remove any that detect nothing.",
        )
    _doubt_their_state(path, real)
    _doubt_twins(path, [each.spec for each in sensors] if rules.reads_whole_lists else [])
    if dummies := len(rows) - len(real):
        findings.left_out(
            "dummy-cameras",
            path,
            findings.counted(dummies, "dummy camera"),
            "A dummy detects nothing.",
        )
    if repeats:
        cameras = findings.counted(len(repeats), "camera")
        findings.left_out(
            "repeated-cameras",
            path,
            f"{cameras} listed twice",
            "Rename any that is another camera.",
        )
    # A list of nothing but Vedette's own columns was written with `sensor_defaults` in mind.
    foreign = (
        bool(points)
        or {"type", "turns", "fixed", "heading", "direction"} & table.positions.keys()
        or (rules.reads_whole_lists and table.has_unread_columns)
    )
    aims.give_account(path, with_doubts=bool(foreign))
    return sensors


def _might_be_ranges(table: Table) -> list[str]:
    """As patterns, the unread headings over nothing but lengths, in whatever language."""
    found = []
    for at in set(range(len(table.header))) - set(table.positions.values()):
        filled = [values[at] for _, values in table.lines if at < len(values) and values[at]]
        key = heading_key(table.header[at])
        are_lengths = all(re.fullmatch(r"\d{1,3}([.,]\d{1,2})? ?m?", text) for text in filled)
        if filled and are_lengths and not words.NO_RANGE.search(key):
            found.append(f"^{re.escape(key)}$")
    return found


def places_in(table: Table, points: list[Feature], site: Site, crs: str | None) -> list[Any]:
    """Each row's, in the site's own coordinates."""
    if points or not any(table):
        return [_place_of_point(site, point) for point in points]
    return [at for sheet in table.sheets for at in _places(sheet, site, crs)]


def _doubt_their_state(path: Path, rows: list[tuple[Row, str]]) -> None:
    """Each row comes with its layer. Either may say that the camera does not work."""
    said = Counter[str]()
    for row, layer in rows:
        cells = zip(row.table.header, row.values, strict=False)
        denied = (f"not {heading}" for heading, cell in cells if cell.lower() in ("no", "false"))
        text = " | ".join([layer, *row.values, *filter(words.NOT_WORKING.fullmatch, denied)])
        if found := words.NOT_WORKING.search(text) or words.DUMMY.search(text):
            said[found[0].lower()] += 1
    if said:
        findings.warn(
            "maybe-not-working",
            path,
            f"counted as working {findings.counted(said.total(), 'camera')} marked with "
            f"{findings.listed('word', said)}.",
            "Remove any that detect nothing.",
        )


def _doubt_twins(path: Path, specs: list[SensorSpec]) -> None:
    fixed = Counter(
        (str(s.at), s.heading, s.fov)
        for s in specs
        if s.orientations == 1 and s.heading is not None
    )
    if twins := fixed.total() - len(fixed):
        findings.warn(
            "twin-cameras",
            path,
            f"counted {findings.counted(twins, 'camera')} with another's place and aim.",
            "Remove any that is listed twice.",
        )


def _without_comments(table: Table) -> Table:
    """A row that is commented out. If all begin so, that is how they are named."""
    kept = [line for line in table.lines if not _COMMENT.match(line[1][0] if line[1] else "")]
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


def _repeats(rows: list[Row], names: tuple[str, ...], places: list[Any]) -> set[int]:
    """Rows that differ from an earlier one by an id alone, as a GIS adds to a pasted copy."""
    seen: dict[tuple[str | None, ...], list[str | None]] = {}
    found = set()
    for at, (row, place) in enumerate(zip(rows, places, strict=True)):
        name, *ids = [row.text(column) for column in names if column in row.table] or [None]
        named_by = {row.table.positions.get(column) for column in names}
        cells = (text for column, text in enumerate(row.values) if column not in named_by)
        if name and seen.setdefault((name, str(place), *cells), ids) != ids:
            found.add(at)
    return found


def _names(
    path: Path, rows: list[Row], columns: tuple[str, ...], places: list[Any]
) -> list[str | None]:
    """From the first column in which none repeats. Failing that, repeats are numbered."""
    filled = {
        column: names for column in columns if any(names := [row.text(column) for row in rows])
    }
    complete = [
        names for names in filled.values() if None not in names and len(set(names)) == len(names)
    ]
    first: list[str | None] = next(iter(filled.values()), [None] * len(rows))
    named = [name for name in first if name]
    if len(set(named)) == len(named) and (len(named) == len(first) or "@id" not in filled):
        return first
    if complete:
        return complete[0]
    aims = (row.text("direction") or row.text("heading") for row in rows)
    if len(set(zip(first, map(str, places), aims, strict=True))) < len(first):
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


def _place_of_point(site: Site, point: Feature) -> list[float]:
    points = point.points([point.coordinates])
    with blame(point.where):
        return _on_the_globe(site, points, point.crs)[0]


def _places(sheet: Table, site: Site, crs: str | None) -> list[Any]:
    """From the pair of columns that puts the most cameras on the site."""
    rows = list(sheet.rows)
    pairs = [pair for pair in _PAIRS if pair[0] in sheet and pair[1] in sheet]
    if not pairs and "node" not in sheet:
        raise InputError(
            "no columns `x` and `y`, `lon` and `lat`, or `node`. Add them, or name yours: "
            "`sensors: {file: ..., columns: {lon: Yours, lat: Yours}}`.",
            at=sheet.path,
        )
    by_point = [row for row in rows if pairs and row.text("node") is None]
    readings = []
    errors = []
    for pair in pairs if by_point else ():
        try:
            readings += _readings(by_point, pair, site, crs)
        except InputError as error:
            errors.append(error)
    if errors and not readings:
        raise errors[0]

    def fitting(places: list[list[float]]) -> int:
        return sum(site.has_room_for(at) for at in site.frame.to_metres(np.array(places)))

    if len(readings) > 1:
        readings.sort(key=fitting, reverse=True)
    best = iter(readings[0] if readings else ())
    return [
        next(best) if pairs and row.text("node") is None else row.required_text("node")
        for row in rows
    ]


def _readings(
    rows: list[Row], pair: tuple[str, str], site: Site, crs: str | None
) -> list[list[list[float]]]:
    points = np.array([[row.required_number(axis) for axis in pair] for row in rows])
    if "lon" in pair or crs:
        with blame(rows[0].where(pair[0])):
            return [_on_the_globe(site, points, None if "lon" in pair else crs)]
    # Some lists put longitude and latitude under x and y.
    in_degrees = (
        isinstance(site.frame, GeoFrame) and site.frame.crs and (np.abs(points) <= 180).all()
    )
    return [points.tolist(), *([_on_the_globe(site, points, None)] if in_degrees else [])]


def _on_the_globe(site: Site, points: Any, crs: str | None) -> list[list[float]]:
    if not isinstance(site.frame, GeoFrame):
        raise InputError("this site is not tied to the globe. Give `x` and `y` in a table instead.")
    return list(site.frame.from_crs(points, crs).clip(-limits.MAGNITUDE, limits.MAGNITUDE).tolist())
