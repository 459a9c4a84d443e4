"""Picking the reader for a geographic file."""

import re
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from vedette import limits
from vedette.files import formats
from vedette.readers.maps.feature import CROP, Feature
from vedette.readers.maps.gdal import read_gdal
from vedette.readers.maps.geojson import read_geojson
from vedette.readers.maps.kml import read_kml
from vedette.readers.maps.osm import read_osm

_READERS: dict[str, Callable[[Path], list[Feature]]] = {
    **dict.fromkeys(formats.GEOJSON, read_geojson),
    **dict.fromkeys(formats.KML, read_kml),
    **dict.fromkeys(formats.OSM, read_osm),
    **dict.fromkeys(formats.GDAL, read_gdal),
}
"""By suffix. A reader imports an optional library only when it is called."""
_PACKED_TAG = re.compile(r'"([^"]+)"=>"((?:[^"\\]|\\.)*)"')


def read_features(path: Path, crs: str | None = None) -> list[Feature]:
    """Read a map of any format, or else as GeoJSON. `crs` overrides the file's own."""
    reader = _READERS.get(formats.format_of(path), read_geojson)
    features = [_with_tags_unpacked(feature) for feature in reader(path)]
    limits.require_at_most(len(features), limits.FEATURES, f"features in {path}", CROP)
    return [replace(feature, crs=crs) for feature in features] if crs else features


def _with_tags_unpacked(feature: Feature) -> Feature:
    """Unpack `other_tags`, the one field in which GDAL keeps most of OpenStreetMap's tags."""
    packed = feature.properties.get("other_tags")
    if not isinstance(packed, str):
        return feature
    rest = {key: value for key, value in feature.properties.items() if key != "other_tags"}
    return replace(feature, properties=dict(_PACKED_TAG.findall(packed)) | rest)
