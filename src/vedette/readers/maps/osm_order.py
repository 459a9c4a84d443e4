"""OpenStreetMap data as editors and Overpass save it, rewritten as libosmium needs it.

libosmium wants nodes, then ways, then relations, each once, in order of positive ids. An editor
gives new things negative ids. Overpass gives things in any order, perhaps twice, and may write
coordinates within a way or a relation in place of nodes.
"""

import re
from itertools import pairwise
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from xml.etree.ElementTree import Element, SubElement, tostring

from defusedxml.ElementTree import fromstring

from vedette import limits
from vedette.readers.maps.feature import CROP

_KINDS = "node", "way", "relation"
_NEW = 2**50
"""A negative id becomes this much more than its size. Nodes that had no id come at twice this."""


def id_as_saved(number: int) -> int:
    """Give the id that a thing has in the user's file."""
    return _NEW - number if number > _NEW else number


def in_order(xml: bytes) -> bytes:
    """Rewrite XML for libosmium, unless it will do as it is."""
    found = re.findall(rb"<(node|way|relation)\b[^>]*?\sid=.(-?\d+)", xml)
    ids = [(_KINDS.index(kind.decode()), int(number)) for kind, number in found]
    is_sorted = all(one < other for one, other in pairwise(ids))
    has_geometry_within = re.search(rb"<(nd\s[^>]*lat=|center\s)", xml)
    if is_sorted and not has_geometry_within and all(number > 0 for _, number in ids):
        return xml
    things = _Things()
    for element in fromstring(xml):
        if element.tag in _KINDS:
            things.add(element)
    return things.xml()


def pbf_in_order(pbf: bytes) -> tuple[bytes, str]:
    """Rewrite a PBF file as XML if it has new things. Give the data, and its format's name."""
    import osmium

    source = osmium.io.FileBuffer(pbf, "pbf")

    def begins_with_a_new_one(kind: Any) -> bool:  # Negative ids are sorted first.
        return next((thing.id < 0 for thing in osmium.FileProcessor(source, kind)), False)

    if not any(map(begins_with_a_new_one, (osmium.osm.NODE, osmium.osm.WAY, osmium.osm.RELATION))):
        return pbf, "pbf"
    with TemporaryDirectory() as folder:
        path = Path(folder, "map.osm")
        with osmium.SimpleWriter(str(path)) as writer:
            for thing in osmium.FileProcessor(source):
                writer.add(thing)
        limits.require_at_most(path.stat().st_size, limits.OSM_BYTES, "bytes as XML", CROP)
        return in_order(path.read_bytes()), "osm"


def xml_of_overpass(elements: Any) -> bytes:
    """Write the `elements` of Overpass's JSON as the XML that says the same."""

    def add(parent: Element, tag: str, item: dict[str, Any]) -> None:
        keys = item.keys() & {"id", "lat", "lon", "ref", "type", "role"}
        element = SubElement(parent, tag, {key: str(item[key]) for key in sorted(keys)})
        places = item.get("geometry") or [None] * len(item.get("nodes", ()))
        refs = item.get("nodes") or [None] * len(places)
        for ref, place in zip(refs, places, strict=True):
            add(element, "nd", (place or {}) | ({} if ref is None else {"ref": ref}))
        for member in item.get("members", ()):
            add(element, "member", member)
        for key, value in item.get("tags", {}).items():
            SubElement(element, "tag", k=key, v=str(value))

    root = Element("osm", version="0.6")
    for item in elements:
        if item["type"] in _KINDS:
            add(root, item["type"], item)
    return bytes(tostring(root))


class _Things:
    """Gathers nodes, ways and relations under positive ids. Of repeats, the fullest is kept."""

    def __init__(self) -> None:
        self._by_id: dict[tuple[int, int], Element] = {}
        self._unnamed: dict[tuple[str, str], int] = {}

    def add(self, given: Element, kind: str | None = None, number: int | None = None) -> None:
        kind = kind or given.tag
        number = _positive(given.attrib["id"]) if number is None else number
        place: dict[str, str] = {
            key: given.attrib[key] for key in ("lat", "lon") if key in given.attrib
        }
        element = Element(kind, {"id": str(number), **place})
        for part in given:
            if part.tag == "tag":
                SubElement(element, "tag", part.attrib)
            elif part.tag == "nd":
                SubElement(element, "nd", ref=str(self._node_of(part)))
            elif part.tag == "member":
                ref = _positive(part.attrib["ref"])
                member = {"type": part.attrib["type"], "role": part.get("role", "")}
                SubElement(element, "member", member, ref=str(ref))
                if len(part):
                    self.add(part, "way", ref)
        key = _KINDS.index(kind), number
        self._by_id[key] = max(self._by_id.get(key, element), element, key=_fullness)

    def xml(self) -> bytes:
        root = Element("osm", version="0.6")
        root.extend(self._by_id[key] for key in sorted(self._by_id))
        return bytes(tostring(root))

    def _node_of(self, nd: Element) -> int:
        """Give the id of a way's node, and add that node if the way says where it is."""
        if "ref" in nd.attrib:
            number = _positive(nd.attrib["ref"])
        else:
            place = nd.get("lat", ""), nd.get("lon", "")
            number = self._unnamed.setdefault(place, 2 * _NEW + len(self._unnamed))
        if "lat" in nd.attrib:
            self.add(nd, "node", number)
        return number


def _positive(written: str) -> int:
    number = int(written)
    return number if number > 0 else _NEW - number


def _fullness(element: Element) -> tuple[int, int]:
    return len(element), len(element.attrib)
