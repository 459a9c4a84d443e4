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
    """As a sensor's `at` is written in a scenario."""
    position: Position
    floor: int


def mounts_of(spec: PlacementSpec, layout: Layout, source: Document) -> list[Mount]:
    """List the mounts that `placement.mounts` names, each once, in the order written."""
    floors = layout.floors
    found = dict[tuple[int, Position], Mount]()
    for index, entry in enumerate(spec.mounts):
        with blame(where := source.where("placement", "mounts", index)):
            named, spot = floors.locate(entry)
            # Unless it names one, `walls` means those of every floor.
            for floor in range(len(floors)) if entry == "walls" else [named]:
                site = floors[floor]
                site.require_coordinates()
                if is_a_file(spot):
                    places = _from_table(beside(source.path, spot), site)
                elif _is_region(spot, site):
                    places = layout.mounts_in(spot, spec.spacing, where, floor)
                else:
                    places = [as_numbers(spot)]
                for place in places:
                    mount = _mount_at(place, floor, layout)
                    found.setdefault((floor, mount.position), mount)
    return list(found.values())


def faces_of(mount: Mount, layout: Layout) -> list[Mount]:
    """Give a mount just off each face, if it lies in a wall with two. Otherwise give itself."""
    faces = layout.faces_at(mount.position, mount.floor)
    return [_mount_at(place, mount.floor, layout) for place in faces] or [mount]


def keys_of(mount: Mount, layout: Layout) -> dict[str, Any]:
    """Give the keys that put a sensor on this mount."""
    name = layout.floors[mount.floor].floor_name
    return {"at": mount.place} if name is None else {"floor": name, "at": mount.place}


def _mount_at(place: Any, floor: int, layout: Layout) -> Mount:
    position = layout.mount(place, floor)
    assert position is not None
    return Mount(place, position, floor)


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
