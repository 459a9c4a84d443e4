"""The places at which a new camera may be put."""

from pathlib import Path
from typing import Any, NamedTuple

from vedette.errors import blame
from vedette.files.documents import Document
from vedette.files.formats import is_a_file
from vedette.files.text import beside
from vedette.layout.layout import Layout
from vedette.readers.camera_lists.floor_cells import floors_of_rows, with_floor_column
from vedette.readers.camera_lists.places import places_in
from vedette.readers.camera_lists.tables import read_camera_table
from vedette.readers.camera_lists.vocabulary import PLACES
from vedette.scenario.schema import PlacementSpec, Region
from vedette.scenario.values import as_numbers
from vedette.sites.floors import Floors, floor_named_by
from vedette.sites.site import NodeSite, Position, Site


class Mount(NamedTuple):
    place: Any
    """As a sensor's `at` is written in a scenario."""
    position: Position
    floor: int


def mounts_of(spec: PlacementSpec, layout: Layout, source: Document) -> list[Mount]:
    """List the mounts that `placement.mounts` names, each once, in the order written."""
    found = dict[tuple[int, Position], Mount]()
    for index, entry in enumerate(spec.mounts):
        with blame(where := source.where("placement", "mounts", index)):
            for floor, place in _places_of(entry, spec.spacing, layout, source, where):
                mount = _mount_at(place, floor, layout)
                found.setdefault((floor, mount.position), mount)
    return list(found.values())


def _places_of(
    entry: Any, spacing: float, layout: Layout, source: Document, where: str
) -> list[tuple[int, Any]]:
    """List the floor and the place of each mount that one entry stands for."""
    floors = layout.floors
    named, spot = floors.locate(entry)
    floors[named].require_coordinates()
    if is_a_file(spot):
        usual = None if floor_named_by(entry) is None else floors.names[named]
        return _from_table(beside(source.path, spot), floors, usual)
    if not _is_region(spot, floors[named]):
        return [(named, as_numbers(spot))]
    # Unless it names one, `walls` means those of every floor.
    return [
        (floor, place)
        for floor in (range(len(floors)) if entry == "walls" else [named])
        for place in layout.mounts_in(spot, spacing, where, floor)
    ]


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


def _from_table(path: Path, floors: Floors[Site], usual: str | None) -> list[tuple[int, Any]]:
    """Read a table's mounts. Those that name no floor are on the `usual` one."""
    table, points = read_camera_table(path, PLACES, {}, None)
    cure = "Give it a `floor`, or name the floor of all such rows: `{floor: ..., at: mounts.csv}`."
    numbers = floors_of_rows(with_floor_column(table), floors, cure, usual)
    places = places_in(list(table), points, [floors[number] for number in numbers])
    return list(zip(numbers, places, strict=True))
