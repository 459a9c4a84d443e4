"""OpenStreetMap XML and PBF: tagged nodes, ways, and the areas that ways and relations make."""

import re
from functools import lru_cache
from pathlib import Path
from typing import Any

from vedette import findings, limits
from vedette.errors import InputError, missing_extra
from vedette.files.text import require_readable
from vedette.readers.maps.feature import CROP, Feature

_LINE_KEYS = ("highway", "barrier", "railway", "waterway")


def read_osm(path: Path) -> list[Feature]:
    require_readable(path, limits.OSM_BYTES, CROP)
    features, broken, deleted = _parsed(path, path.read_bytes())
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
def _parsed(path: Path, data: bytes) -> tuple[list[Feature], int, int]:
    """Its features, how many buildings it cuts off, and how many features it deletes."""
    try:
        import osmium
    except ImportError:
        raise missing_extra("gis", "Reading OpenStreetMap files") from None
    # From memory, since libosmium would fetch a name that looks like an address.
    is_xml = b"OSMHeader" not in data[:64]
    source = osmium.io.FileBuffer(data, "osm" if is_xml else "pbf")
    features: list[Feature] = []
    broken: set[tuple[str, int]] = set()
    try:
        for item in (
            osmium.FileProcessor(source).with_areas().with_filter(osmium.filter.EmptyTagFilter())
        ):
            _add(item, path, features, broken)
            limits.require_at_most(
                len(features), limits.FEATURES, f"features or more in {path}", CROP
            )
    except InputError:
        raise
    except (RuntimeError, ValueError, osmium.InvalidLocationError) as error:
        raise InputError(
            f"not usable OpenStreetMap data ({error}). Export it again.", at=path
        ) from None
    gone = _deleted_in(data) if is_xml else set()
    kept = [feature for feature in features if feature.properties["@id"] not in gone]
    return (
        kept,
        len({each for each in broken if "{}/{}".format(*each) not in gone}),
        len(features) - len(kept),
    )


def _deleted_in(xml: bytes) -> set[str]:
    """JOSM keeps what is deleted until it is uploaded, under a mark that libosmium ignores."""
    marked = re.findall(
        rb"<(node|way|relation)(\s[^>]*(?:action=.delete|visible=.false)[^>]*)>", xml
    )
    numbers = ((kind, re.search(rb"\sid=.(-?\d+)", rest)) for kind, rest in marked)
    return {f"{kind.decode()}/{int(number[1])}" for kind, number in numbers if number}


def _add(item: Any, path: Path, features: list[Feature], broken: set[tuple[str, int]]) -> None:
    """`broken` holds the buildings that have been met, but not yet as areas."""
    tags = dict(item.tags)

    def add(name: str, number: int, kind: str, coordinates: Any) -> None:
        features.append(
            Feature(
                f"{path}, {name} {number}", kind, coordinates, {"@id": f"{name}/{number}"} | tags
            )
        )

    def line(nodes: Any) -> list[list[float]]:
        return [[node.lon, node.lat] for node in nodes if node.location.valid()]

    if item.is_node():
        if item.location.valid():
            add("node", item.id, "Point", [item.lon, item.lat])
    elif item.is_area():
        name = "way" if item.from_way() else "relation"
        rings = [[line(outer), *map(line, item.inner_rings(outer))] for outer in item.outer_rings()]
        if rings and not (item.from_way() and _is_line(tags)):
            broken.discard((name, item.orig_id()))
            add(name, item.orig_id(), "MultiPolygon", rings)
    elif "building" in tags:
        broken.add(("way" if item.is_way() else "relation", item.id))
    elif item.is_way() and (not item.is_closed() or _is_line(tags)):
        # Where the extract cuts a way, its nodes have no place, and it must not be drawn across.
        runs: list[list[list[float]]] = [[]]
        for node in item.nodes:
            runs[-1].append([node.lon, node.lat]) if node.location.valid() else runs.append([])
        add("way", item.id, "MultiLineString", runs)


def _is_line(tags: dict[str, str]) -> bool:
    """Of a closed way."""
    return (
        "building" not in tags
        and tags.get("area") != "yes"
        and any(key in tags for key in _LINE_KEYS)
    )
