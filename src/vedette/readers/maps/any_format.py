"""Features from a file of any geographic format, and the plane that they are laid on."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from vedette import limits
from vedette.arrays import Floats
from vedette.errors import blame
from vedette.files import formats
from vedette.readers.maps.feature import CROP, Feature
from vedette.sites.frames import GeoFrame

_PACKED_TAG = re.compile(r'"([^"]+)"=>"((?:[^"\\]|\\.)*)"')


def read_features(path: Path, crs: str | None = None) -> list[Feature]:
    """`crs` overrides the file's own."""
    kind = formats.format_of(path)
    if kind in formats.KML:
        from vedette.readers.maps.kml import read_kml as reader
    elif kind in formats.OSM:
        from vedette.readers.maps.osm import read_osm as reader
    elif kind in formats.GDAL:
        from vedette.readers.maps.gdal import read_gdal as reader
    else:
        from vedette.readers.maps.geojson import read_geojson as reader
    features = list(map(_with_other_tags, reader(path)))
    limits.require_at_most(len(features), limits.FEATURES, f"features in {path}", CROP)
    return [replace(feature, crs=crs) for feature in features] if crs else features


def _with_other_tags(feature: Feature) -> Feature:
    """GDAL packs most of OpenStreetMap's tags into one field."""
    if not isinstance(packed := feature.properties.get("other_tags"), str):
        return feature
    rest = {key: value for key, value in feature.properties.items() if key != "other_tags"}
    return replace(feature, properties=dict(_PACKED_TAG.findall(packed)) | rest)


def frame_about(path: Path, drawn: Sequence[tuple[Feature, Floats]]) -> GeoFrame:
    """In the first feature's coordinate system."""
    crs = drawn[0][0].crs
    with blame(path):
        return GeoFrame(np.vstack([points for feature, points in drawn if feature.crs == crs]), crs)


def metres(frame: GeoFrame, feature: Feature, points: Floats) -> Floats:
    return frame.to_metres(frame.from_crs(points, feature.crs))
