"""GeoJSON, with the legacy `crs` that it may declare."""

from pathlib import Path
from typing import Any

from vedette.errors import InputError
from vedette.files.documents import read_json
from vedette.readers.maps.feature import Feature, features_of
from vedette.readers.maps.osm import read_overpass_json


def read_geojson(path: Path) -> list[Feature]:
    content = read_json(path)
    if isinstance(content, dict) and "elements" in content and "type" not in content:
        return read_overpass_json(path, content["elements"])
    if not isinstance(content, dict) or "type" not in content:
        raise InputError("this is not GeoJSON. Export it as a FeatureCollection.", at=path)
    listed = content.get("features", []) if content["type"] == "FeatureCollection" else [content]
    if not isinstance(listed, list) or not all(isinstance(item, dict) for item in listed):
        raise InputError("`features` is not a list of features. Export the file again.", at=path)
    features = []
    crs = _legacy_crs(content.get("crs"), path)
    for index, item in enumerate(listed):
        geometry = item.get("geometry", item)
        features += features_of(geometry, f"{path}, features[{index}]", _properties(item), crs=crs)
    return features


def _properties(item: dict[str, Any]) -> dict[str, Any]:
    """Give a feature's properties, with any that osmtogeojson has nested under `tags`."""
    properties = item.get("properties")
    if not isinstance(properties, dict):
        return {}
    tags = properties.get("tags")
    if not isinstance(tags, dict):
        return properties
    return {key: value for key, value in properties.items() if key != "tags"} | tags


def _legacy_crs(crs: Any, path: Path) -> str | None:
    """Find the name of the coordinate system in a `crs` member."""
    match crs:
        case None:
            return None
        case str(name) | {"properties": {"name": str(name)}}:
            return name
        case {"properties": {"code": code}}:
            return f"EPSG:{code}"
    raise InputError(
        "its `crs` names no coordinate system. Give a name such as EPSG:32616.", at=path
    )
