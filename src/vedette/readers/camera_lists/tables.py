"""A camera list of any format, as one table."""

import re
from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from vedette import findings
from vedette.errors import InputError
from vedette.files import formats
from vedette.files.table_cells import is_blank
from vedette.files.tables import Columns, Table, read_table, table_of_records
from vedette.readers.maps import tags
from vedette.readers.maps.any_format import read_features
from vedette.readers.maps.feature import Feature

_CAMERA = re.compile(r"cam(?!pus)|cctv|sensor")
_CURE = "Rename the heading, or name it: `sensors: {file: ..., columns: {lon: Yours}}`."


def read_camera_table(
    path: Path, columns: Columns, headings: Mapping[str, str], crs: str | None
) -> tuple[Table, list[Feature]]:
    """Read a list as a table. If it is a map, also give the point behind each row."""
    if formats.format_of(path) not in formats.FEATURES:
        table = read_table(
            path, columns, required=list(headings), headings=headings, cure=_CURE, unmerge=True
        )
        return table, []
    points = _pick_cameras(path, read_features(path, crs))
    if path.suffix.lower() == ".shp":
        columns = _with_short_names(columns)
    records = [
        {key: _cell_text(value) for key, value in point.properties.items()} for point in points
    ]
    wheres = [point.where for point in points]
    return table_of_records(path, records, wheres, columns, headings, _CURE), points


def _pick_cameras(path: Path, features: list[Feature]) -> list[Feature]:
    """Pick the points that are tagged as cameras, or are in a layer of them, or else all."""
    points = [feature for feature in features if feature.kind == "Point"]
    tagged = list(filter(tags.is_camera, points))
    in_own_layer = [point for point in points if _CAMERA.search((point.layer or "").lower())]
    tags_its_cameras = bool(tagged) or formats.format_of(path) in formats.OSM
    cameras = tagged if tags_its_cameras else in_own_layer or points
    if features and not points:
        raise InputError(
            "a sensor must be a Point, and it has none. Give a file of points.",
            at=features[0].where,
        )
    if not tagged and not in_own_layer:
        _warn_of_unnamed(path, cameras, among_shapes=len(points) < len(features))
    if others := len(features) - len(cameras):
        findings.left_out(
            "not-cameras",
            path,
            f"of the cameras {findings.counted(others, 'other feature')}",
            "They are not points, or not said to be cameras.",
        )
    watching = list(filter(_watches_outdoors, cameras))
    if others := len(cameras) - len(watching):
        findings.left_out(
            "other-surveillance",
            path,
            findings.counted(others, "point"),
            "They are indoors or disused, or are guards or plate readers. List any that count.",
        )
    return watching


def _watches_outdoors(camera: Feature) -> bool:
    """Tell by OpenStreetMap's tags whether a point is a working camera in the open."""
    said = camera.tags
    return (
        said.get("surveillance:type", "camera") == "camera"
        and "indoor" not in (said.get("surveillance"), said.get("location"))
        and "yes" not in (said.get("indoor"), said.get("disused"), said.get("abandoned"))
    )


def _warn_of_unnamed(path: Path, points: list[Feature], *, among_shapes: bool) -> None:
    """Warn of points that nothing calls cameras, since a site's map has gates and lamps too."""
    unnamed = [point for point in points if not _CAMERA.search(" ".join(point.tags.values()))]
    if unnamed and (among_shapes or len(unnamed) < len(points)):
        given = [point.properties.get("name") for point in unnamed]
        names = [name or "unnamed" for name in given]
        findings.warn(
            "points-taken-for-cameras",
            path,
            f"took for cameras {findings.listed('point', names)} that nothing calls one.",
            "Put the cameras in a layer or folder named Cameras, or in a file of their own.",
            sensors=[_cell_text(name) for name in given if name],
        )


def _with_short_names(columns: Columns) -> Columns:
    """Add each heading as a shapefile cuts it, to ten letters, unless two become alike."""
    cut = {
        column: {name[:10] for name in (column, *others) if len(name) > 10}
        for column, others in columns.items()
    }
    uses = Counter(name for names in cut.values() for name in names)
    return {
        column: (*others, *sorted(name for name in cut[column] if uses[name] == 1))
        for column, others in columns.items()
    }


def _cell_text(value: Any) -> str:
    """Write a property as a cell. A whole number that a GIS stored as 7001.0 is 7001."""
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return "" if value is None or is_blank(str(value).strip()) else str(value).strip()
