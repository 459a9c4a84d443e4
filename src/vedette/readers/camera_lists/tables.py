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
    """With the point behind each row, if the file is geographic."""
    if formats.format_of(path) not in formats.FEATURES:
        table = read_table(
            path, columns, required=list(headings), headings=headings, cure=_CURE, unmerge=True
        )
        return table, []
    points = _cameras(path, read_features(path, crs))
    if path.suffix.lower() == ".shp":
        columns = _with_short_names(columns)
    records = [{key: _text(value) for key, value in point.properties.items()} for point in points]
    return table_of_records(
        path, records, [point.where for point in points], columns, headings, _CURE
    ), points


def _cameras(path: Path, features: list[Feature]) -> list[Feature]:
    """In a map that tags its cameras, those; else every point."""
    points = [feature for feature in features if feature.kind == "Point"]
    tagged = list(filter(tags.is_camera, points))
    in_own_layer = [point for point in points if _CAMERA.search((point.layer or "").lower())]
    cameras = tagged or ([] if formats.format_of(path) in formats.OSM else in_own_layer or points)
    if features and not points:
        raise InputError(
            "a sensor must be a Point, and it has none. Give a file of points.",
            at=features[0].where,
        )
    if not tagged and not in_own_layer:
        _doubt_the_unnamed(path, cameras, among_shapes=len(points) < len(features))
    if others := len(features) - len(cameras):
        findings.left_out(
            "not-cameras",
            path,
            f"of the cameras {findings.counted(others, 'other feature')}",
            "They are not points, or not said to be cameras.",
        )
    watching = [
        camera
        for camera in cameras
        if camera.tags.get("surveillance:type", "camera") == "camera"
        and "indoor" not in (camera.tags.get("surveillance"), camera.tags.get("location"))
        and "yes" not in (camera.tags.get(key) for key in ("indoor", "disused", "abandoned"))
    ]
    if others := len(cameras) - len(watching):
        findings.left_out(
            "other-surveillance",
            path,
            findings.counted(others, "point"),
            "They are indoors or disused, or are guards or plate readers. List any that count.",
        )
    return watching


def _doubt_the_unnamed(path: Path, points: list[Feature], *, among_shapes: bool) -> None:
    """A map of a whole site also marks such as gates and lamps."""
    unnamed = [point for point in points if not _CAMERA.search(" ".join(point.tags.values()))]
    if unnamed and (among_shapes or len(unnamed) < len(points)):
        names = [point.properties.get("name") or "unnamed" for point in unnamed]
        findings.warn(
            "points-taken-for-cameras",
            path,
            f"took for cameras {findings.listed('point', names)} that nothing calls one.",
            "Put the cameras in a layer or folder named Cameras, or in a file of their own.",
        )


def _with_short_names(columns: Columns) -> Columns:
    """A shapefile cuts its fields' names to ten letters. Those that become alike are no use."""
    cut = {
        column: {name[:10] for name in (column, *others) if len(name) > 10}
        for column, others in columns.items()
    }
    uses = Counter(name for names in cut.values() for name in names)
    return {
        column: (*others, *sorted(name for name in cut[column] if uses[name] == 1))
        for column, others in columns.items()
    }


def _text(value: Any) -> str:
    """A whole number that a GIS stored as 7001.0 is 7001."""
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return "" if value is None or is_blank(str(value).strip()) else str(value).strip()
