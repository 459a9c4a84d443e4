"""KML and KMZ placemarks, with their extended data. No link, icon or overlay is followed."""

import html
import io
import re
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, ParseError

from defusedxml import ElementTree

from vedette import findings, limits
from vedette.errors import InputError
from vedette.files.text import read_bytes
from vedette.readers.maps.feature import Feature


def read_kml(path: Path) -> list[Feature]:
    try:
        root = ElementTree.fromstring(_decoded(_unpacked(read_bytes(path)).lstrip()))
    except InputError:
        raise
    except (ParseError, ValueError, LookupError, zipfile.BadZipFile) as error:
        raise InputError(f"not usable KML ({error}). Export it again.", at=path) from None
    if links := len(root.findall(".//{*}NetworkLink")):
        findings.warn(
            "network-links",
            path,
            f"left out {findings.counted(links, 'network link')}, since nothing is fetched.",
            "Save the places themselves.",
        )
    folders = {
        mark: folder.findtext("{*}name")
        for folder in root.iterfind(".//{*}Folder")
        for mark in folder.iterfind("{*}Placemark")
    }
    features = []
    for index, mark in enumerate(root.iterfind(".//{*}Placemark"), start=1):
        where = f"{path}, placemark {index}"
        properties = _properties(mark)
        for kind, coordinates in list(_geometries(mark)) or [("", None)]:
            features.append(Feature(where, kind, coordinates, properties, layer=folders.get(mark)))
    return features


def _properties(mark: Element) -> dict[str, Any]:
    """Gather a placemark's description, name, id and extended data. The later override."""
    properties = _fields_in_description(mark.findtext("{*}description"))
    own = {"name": mark.findtext("{*}name"), "id": mark.get("id")}
    properties |= {key: value for key, value in own.items() if value is not None}
    for data in mark.iterfind(".//{*}Data"):
        properties[str(data.get("name"))] = data.findtext("{*}value")
    for data in mark.iterfind(".//{*}SimpleData"):
        properties[str(data.get("name"))] = data.text
    return {key: value for key, value in properties.items() if value is not None}


def _fields_in_description(text: str | None) -> dict[str, str | None]:
    """Read the HTML table that ArcGIS exports, or the `name: value` lines that people type."""
    pairs = re.findall(r"<t[dh][^<>]*>([^<>]*)</t[dh]>\s*<td[^<>]*>([^<>]*)</td>", text or "", re.I)
    if not pairs:
        with_newlines = re.sub(r"(?i)<br\W*>|</p>", "\n", text or "")
        plain = re.sub(r"<[^<>]*>", "", with_newlines)
        pairs = re.findall(r"(?m)^ *(\w[\w ()]{0,40})[:=](?!//)(.*)$", plain)
    if not pairs:
        return {"description": text}
    return {html.unescape(key).strip(): html.unescape(value).strip() for key, value in pairs}


def _unpacked(data: bytes) -> bytes:
    """Take the KML out of a KMZ. Plain KML passes through."""
    if not data.startswith(b"PK"):
        return data
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        inside = [each for each in archive.infolist() if each.filename.lower().endswith(".kml")]
        if len(inside) != 1:
            raise ValueError(f"it holds {len(inside)} KML files, not one")
        member = inside[0]
        limits.require_at_most(member.file_size, limits.FILE_BYTES, "bytes unpacked", "Split it.")
        return archive.read(member)


def _decoded(data: bytes) -> bytes | str:
    """Decode XML that declares its encoding, since Expat cannot decode multi-byte code pages."""
    declared = re.match(rb"<\?xml[^>]*encoding=[\"']([\w-]+)", data)
    return data.decode(declared[1].decode()) if declared else data


def _geometries(mark: Element) -> Iterator[tuple[str, Any]]:
    """Yield the kind and the coordinates of each geometry in a placemark."""

    def positions(holder: Element) -> list[list[str]]:
        text = re.sub(r"\s*,\s*", ",", holder.findtext(".//{*}coordinates") or "")
        return [position.split(",") for position in text.split()]

    for point in mark.iterfind(".//{*}Point"):
        yield "Point", next(iter(positions(point)), None)
    for line in mark.iterfind(".//{*}LineString"):
        yield "LineString", positions(line)
    for polygon in mark.iterfind(".//{*}Polygon"):
        outer = polygon.findall("{*}outerBoundaryIs/{*}LinearRing")
        holes = polygon.findall("{*}innerBoundaryIs/{*}LinearRing")
        yield "Polygon", [positions(ring) for ring in outer + holes]
