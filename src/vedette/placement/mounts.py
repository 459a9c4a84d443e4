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
from vedette.scenario.values import as_numbers
from vedette.sites.site import NodeSite, Position, Site


class Mount(NamedTuple):
    place: Any
    """As it is written in a scenario."""
    position: Position


def mounts_of(spec: PlacementSpec, layout: Layout, source: Document) -> list[Mount]:
    """List the mounts that `placement.mounts` names, each once, in the order written."""
    site = layout.site
    found = dict[Position, Mount]()
    for index, entry in enumerate(spec.mounts):
        with blame(where := source.where("placement", "mounts", index)):
            site.require_coordinates()
            if is_a_file(entry):
                places = _from_table(beside(source.path, entry), site)
            elif _is_region(entry, site):
                places = layout.mounts_in(entry, spec.spacing, where)
            else:
                places = [as_numbers(entry)]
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


def _is_region(entry: Any, site: Site) -> bool:
    """Tell whether an entry stands for many mounts. A node's id comes before a keyword."""
    if isinstance(entry, Region):
        return True
    if entry not in ("walls", "boundary"):
        return False
    return not (isinstance(site, NodeSite) and site.has_id(entry))


def _from_table(path: Path, site: Site) -> list[Any]:
    table, points = read_camera_table(path, PLACES, {}, None)
    return places_in(table, points, site, None)
