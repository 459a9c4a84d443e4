"""OpenStreetMap data: tagged nodes, ways, and the areas that ways and relations make."""

import re
from functools import lru_cache
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import ParseError

from vedette import findings, limits
from vedette.errors import InputError, missing_extra
from vedette.files.text import require_readable
from vedette.readers.maps.feature import CROP, Feature
from vedette.readers.maps.osm_order import id_as_saved, in_order, pbf_in_order, xml_of_overpass

_LINE_KEYS = ("highway", "barrier", "railway", "waterway")


def read_osm(path: Path) -> list[Feature]:
    require_readable(path, limits.OSM_BYTES, CROP)
    return _features(path, path.read_bytes())


def read_overpass_json(path: Path, elements: Any) -> list[Feature]:
    """Read the `elements` of the JSON that Overpass gives."""
    require_readable(path, limits.OSM_BYTES, CROP)
    try:
        xml = xml_of_overpass(elements)
    except (AttributeError, KeyError, TypeError, ValueError):
        raise InputError("not usable OpenStreetMap data. Export it again.", at=path) from None
    return _features(path, xml)


def _features(path: Path, data: bytes) -> list[Feature]:
    features, broken, deleted = _parse(path, data)
    if deleted:
        findings.left_out(
            "deleted-features",
            path,
            findings.counted(deleted, "feature"),
            "They are marked as deleted.",
        )
    if broken:
        findings.warn(
            "broken-buildings",
            path,
            f"left out {findings.counted(broken, 'building')} whose outline is not whole in this "
            "extract, so cameras see through them.",
            "Extract a wider area, with whole ways.",
        )
    return list(features)


@lru_cache(maxsize=1)  # One file often gives both the site and its cameras.
def _parse(path: Path, data: bytes) -> tuple[list[Feature], int, int]:
    """Parse the features, and count the buildings that are cut off and the features deleted."""
    try:
        import osmium
    except ImportError:
        raise missing_extra("gis", "Reading OpenStreetMap files") from None
    # From memory, since libosmium would fetch a name that looks like an address.
    is_xml = b"OSMHeader" not in data[:64]
    features: list[Feature] = []
    broken: set[str] = set()
    try:
        source = osmium.io.FileBuffer(*((in_order(data), "osm") if is_xml else pbf_in_order(data)))
        items = osmium.FileProcessor(source).with_areas()
        for item in items.with_filter(osmium.filter.EmptyTagFilter()):
            _add_item(item, path, features, broken)
            limits.require_at_most(
                len(features), limits.FEATURES, f"features or more in {path}", CROP
            )
    except InputError:
        raise
    except (RuntimeError, ValueError, KeyError, ParseError, osmium.InvalidLocationError) as error:
        raise InputError(
            f"not usable OpenStreetMap data ({error}). Export it again.", at=path
        ) from None
    gone = _deleted_in(data) if is_xml else set()
    kept = [feature for feature in features if feature.properties["@id"] not in gone]
    return kept, len(broken - gone), len(features) - len(kept)


def _deleted_in(xml: bytes) -> set[str]:
    """Find the ids, such as "way/7", of what is marked as deleted."""
    # JOSM keeps what is deleted until it is uploaded, under a mark that libosmium ignores.
    marked = re.findall(
        rb"<(node|way|relation)(\s[^>]*(?:action=.delete|visible=.false)[^>]*)>", xml
    )
    numbers = ((kind, re.search(rb"\sid=.(-?\d+)", rest)) for kind, rest in marked)
    return {f"{kind.decode()}/{int(number[1])}" for kind, number in numbers if number}


def _add_item(item: Any, path: Path, features: list[Feature], broken: set[str]) -> None:
    """Add a node, a way or an area to `features`.

    A building comes first as a way or a relation, and again as an area if it is whole. `broken`
    holds the ids of those that have been met, but not yet as areas.
    """
    tags = dict(item.tags)
    number = id_as_saved(item.orig_id() if item.is_area() else item.id)

    def add(element: str, kind: str, coordinates: Any) -> None:
        properties = {"@id": f"{element}/{number}"} | tags
        features.append(Feature(f"{path}, {element} {number}", kind, coordinates, properties))

    if item.is_node():
        if item.location.valid():
            add("node", "Point", [item.lon, item.lat])
    elif item.is_area():
        element = "way" if item.from_way() else "relation"
        polygons = [
            [_positions(outer), *map(_positions, item.inner_rings(outer))]
            for outer in item.outer_rings()
        ]
        if polygons and not (item.from_way() and _is_line(tags)):
            broken.discard(f"{element}/{number}")
            add(element, "MultiPolygon", polygons)
    elif "building" in tags:
        element = "way" if item.is_way() else "relation"
        broken.add(f"{element}/{number}")
    elif item.is_way() and (not item.is_closed() or _is_line(tags)):
        add("way", "MultiLineString", _unbroken_runs(item.nodes))


def _positions(nodes: Any) -> list[list[float]]:
    return [[node.lon, node.lat] for node in nodes if node.location.valid()]


def _unbroken_runs(nodes: Any) -> list[list[list[float]]]:
    """Split a way where the extract cuts it, so that it is not drawn across the gap."""
    runs: list[list[list[float]]] = [[]]
    for node in nodes:
        if node.location.valid():
            runs[-1].append([node.lon, node.lat])
        else:
            runs.append([])
    return runs


def _is_line(tags: dict[str, str]) -> bool:
    """Tell whether a closed way is a line, such as a fence, and not an area."""
    return (
        "building" not in tags
        and tags.get("area") != "yes"
        and any(key in tags for key in _LINE_KEYS)
    )
