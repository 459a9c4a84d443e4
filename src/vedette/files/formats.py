"""Telling a file's format by its name and first bytes, and which other files belong to it."""

from contextlib import suppress
from pathlib import Path
from typing import TypeGuard

from vedette.errors import InputError
from vedette.files.documents import read_document
from vedette.files.text import beside

# The suffixes of each format.
PICTURES = (
    *(".png", ".jpg", ".jpeg", ".bmp", ".tif", ".tiff", ".gif", ".webp"),
    *(".pgm", ".pbm", ".ppm"),
)
PDF = (".pdf",)
DXF = (".dxf",)
IFC = (".ifc", ".ifczip")
ROS_MAPS = (".yaml", ".yml")
GRAPHML = (".graphml", ".xml")
TABLES = (".csv", ".tsv", ".txt", ".xlsx")
GEOJSON = (".geojson", ".json")
KML = (".kml", ".kmz")
OSM = (".osm", ".pbf")
GDAL = (".gpkg", ".shp")
MOVING_AI = (".map",)
SIDECARS = (".shx", ".dbf", ".prj", ".cpg")
"""The other parts of a shapefile."""

# The families of formats. A new format joins one of them.
DRAWINGS = PICTURES + PDF + DXF + ROS_MAPS
FEATURES = GEOJSON + KML + OSM + GDAL
GRAPHS = GRAPHML + TABLES

READABLE = DRAWINGS + IFC + FEATURES + GRAPHS + MOVING_AI + SIDECARS
"""The suffix of every file that a scenario's site or sensors can be read from."""

_EXPORT = "Export a floor plan from it as DXF or PDF."
_NOT_READ = {
    ".dwg": "Save it as DXF from your CAD program, or with the free ODA File Converter.",
    ".svg": "Export it as PDF or PNG, as with `inkscape plan.svg -o plan.pdf`.",
    **dict.fromkeys((".ifcxml", ".rvt", ".pln"), "Export it as IFC, in a file that ends in .ifc."),
    **dict.fromkeys((".skp", ".dgn", ".dwf", ".vsdx", ".3dm"), _EXPORT),
    **dict.fromkeys((".shx", ".dbf", ".prj"), "Name the .shp file beside it."),
    **dict.fromkeys((".zip", ".gz", ".bz2"), "Unpack it, and name the file inside."),
}
"""The cure for each format that is known but has no reader."""
_SIGNATURES = {b"AC10": ".dwg", b"ISO-10303-21": ".ifc", b"<svg": ".svg"}
"""How files of some formats begin, whatever they are named."""


def format_of(path: Path) -> str:
    """Give a file's suffix, unless its first bytes show that to mislead.

    Refuse a format that is known to have no reader, and say how to convert it.
    """
    suffix = path.suffix.lower()
    head = first_bytes(path)
    if suffix == ".xml" and b"<osm" in head:
        return ".osm"
    found = next((kind for start, kind in _SIGNATURES.items() if head.startswith(start)), suffix)
    if found in _NOT_READ:
        raise InputError(f"{found[1:].upper()} files are not read. {_NOT_READ[found]}", at=path)
    return found


def first_bytes(path: Path) -> bytes:
    """Read a file's beginning. Give no bytes if it cannot be read: its reader will say why."""
    with suppress(OSError, ValueError):
        if path.is_file():
            with path.open("rb") as stream:
                return stream.read(600)
    return b""


def with_parts(path: Path) -> list[Path]:
    """List `path` and those of its parts that exist: a shapefile's, or a ROS map's picture."""
    parts = []
    if path.suffix.lower() == ".shp":
        parts = [path.with_suffix(s if path.suffix.islower() else s.upper()) for s in SIDECARS]
    elif path.suffix.lower() in ROS_MAPS:
        try:
            content = read_document(path).content
        except InputError:
            content = None  # Its reader will say what is wrong with it.
        if isinstance(content, dict) and isinstance(content.get("image"), str):
            parts = [ros_picture(path, content["image"])]
    return [path, *filter(first_bytes, parts)]


def ros_picture(path: Path, written: str) -> Path:
    """Find a ROS map's picture. A map that was moved often names it by the old folder."""
    named = beside(path, written)
    moved = beside(path, written.replace("\\", "/").rsplit("/")[-1])
    return moved if not first_bytes(named) and first_bytes(moved) else named


def is_a_file(spot: object) -> TypeGuard[str]:
    """Tell whether a word in a list of places names a file of places."""
    return isinstance(spot, str) and Path(spot.strip()).suffix.lower() in TABLES + FEATURES
