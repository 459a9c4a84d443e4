"""The places at which a new camera may be put."""

from pathlib import Path
from typing import Any, NamedTuple

from vedette.errors import blame
from vedette.files.documents import Document
from vedette.files.formats import is_a_file
from vedette.files.text import beside
from vedette.layout.layout import Layout
from vedette.readers.camera_lists.cameras import places_in
from vedette.readers.camera_lists.tables import read_camera_table
from vedette.readers.camera_lists.vocabulary import PLACES
from vedette.scenario.schema import PlacementSpec, Region
from vedette.sites.site import NodeSite, Position, Site


class Mount(NamedTuple):
    place: Any
    """As it is written in a scenario."""
    position: Position


def mounts_of(spec: PlacementSpec, layout: Layout, source: Document) -> list[Mount]:
    """Each once, in the order written."""
    site = layout.site
    found = dict[Position, Mount]()
    for index, spot in enumerate(spec.mounts):
        with blame(where := source.where("placement", "mounts", index)):
            site.require_coordinates()
            if is_a_file(spot):
                places = _from_table(beside(source.path, spot), site)
            elif isinstance(spot, Region) or (
                spot in ("walls", "boundary") and not _is_id(spot, site)
            ):
                places = layout.mounts_in(spot, spec.spacing, where)
            else:
                places = [_as_numbers(spot, site)]
            for place in places:
                mount = _mount_at(place, layout)
                found.setdefault(mount.position, mount)
    return list(found.values())


def faces_of(mount: Mount, layout: Layout) -> list[Mount]:
    """Give a mount just off each face, if it lies in a wall with two. Otherwise give itself."""
    return [_mount_at(place, layout) for place in layout.faces_at(mount.position)] or [mount]


def _mount_at(place: Any, layout: Layout) -> Mount:
    position = layout.mount(place)
    assert position is not None
    return Mount(place, position)


def _is_id(word: str, site: Site) -> bool:
    return isinstance(site, NodeSite) and site.has_id(word)


def _as_numbers(place: Any, site: Site) -> Any:
    """A scenario's decimals arrive as text."""
    if not isinstance(place, list):
        return place
    site.metres_of(place)
    return [value if isinstance(value, int) else float(value) for value in place]


def _from_table(path: Path, site: Site) -> list[Any]:
    table, points = read_camera_table(path, PLACES, {}, None)
    return places_in(table, points, site, None)
