"""Write a round as a page to tap, a table to fill in, or a GPX route."""

import csv
from pathlib import Path
from xml.etree import ElementTree

from vedette.errors import InputError
from vedette.files.atomic import replacing, write_text
from vedette.loading.site_game import SiteGame
from vedette.operate.walks.suggested import Marker, Round, cells_of
from vedette.sites.floors import Floors
from vedette.sites.frames import GeoFrame
from vedette.sites.site import Site


def require_walk_name(game: SiteGame, path: Path) -> None:
    """Raise if the file's name asks for a format that this site's walk cannot have."""
    if path.suffix.lower() != ".gpx":
        return
    if len(game.layout.floors) > 1:
        raise InputError(
            "GPX cannot say which floor a point is on. Name a .html or .csv file.", at=path
        )
    if not isinstance(game.layout.floors[0].frame, GeoFrame):
        raise InputError(
            "GPX needs a site that is tied to the globe. Name a .html or .csv file.", at=path
        )


def save_walk(game: SiteGame, walk: Round, path: Path) -> None:
    """Write a round in the format that the file's name asks for, or else as a table."""
    floors = game.layout.floors
    suffix = path.suffix.lower()
    if suffix in (".html", ".htm"):
        from vedette.operate.walks.page import walk_page

        write_text(path, walk_page(game, walk))
    elif suffix == ".gpx" and isinstance(frame := floors[0].frame, GeoFrame):
        _save_gpx(floors, frame, walk.markers, path)
    else:
        _save_table(floors, walk.markers, path)


def _save_gpx(floors: Floors[Site], frame: GeoFrame, markers: list[Marker], path: Path) -> None:
    root = ElementTree.Element(
        "gpx", version="1.1", creator="Vedette", xmlns="http://www.topografix.com/GPX/1/1"
    )
    route = ElementTree.SubElement(root, "rte")
    for marker in markers:
        metres = floors[0].metres_of(floors.locate(marker.place)[1])
        lon, lat = frame.lon_lat_of(metres[None])[0]
        point = ElementTree.SubElement(route, "rtept", lat=f"{lat:.7f}", lon=f"{lon:.7f}")
        ElementTree.SubElement(point, "name").text = marker.note
    with replacing(path, binary=True) as stream:
        ElementTree.ElementTree(root).write(stream, "utf-8", xml_declaration=True)


def _save_table(floors: Floors[Site], markers: list[Marker], path: Path) -> None:
    rows = [{"time": "", **cells_of(marker, floors)} for marker in markers]
    with replacing(path) as stream:
        writer = csv.DictWriter(stream, rows[0], lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)
