"""Where each row of a camera list puts its camera. A fault in one row is kept with that row."""

from pathlib import Path
from typing import Any, NamedTuple

from vedette import findings
from vedette.errors import InputError, parts_of
from vedette.files.tables import Row
from vedette.readers.camera_lists.floor_cells import FloorFinder
from vedette.readers.camera_lists.places import is_off_the_map, places_or_errors
from vedette.readers.maps import tags
from vedette.readers.maps.feature import Feature
from vedette.scenario.schema import SensorFile
from vedette.sites.floors import Floors
from vedette.sites.site import Site

_FLOOR_CURES = (
    "Give it a `floor`, or name the floor of all such rows: `sensors: {file: ..., floor: ...}`.",
    "Say which it is, as in `sensors: {file: ..., floors: {Theirs: ours}}`, or choose the list's "
    "floors with `only: {floor: [...]}` there.",
)


class Stand(NamedTuple):
    floor: str | None
    place: Any
    """None if its cells give none."""
    is_far: bool
    """Whether it is off a geographic site."""
    error: InputError | None
    """What is wrong with its floor or its place. It is raised only if the camera counts."""


def stands_of(
    rows: list[Row],
    points: list[Feature],
    floor_cells: list[str],
    file: SensorFile,
    floors: Floors[Site],
) -> list[Stand]:
    """Find each row's floor and place. A map has one of `points` for each."""
    is_osm = any(map(tags.is_camera, points))
    finder = FloorFinder(floors, _FLOOR_CURES, file.floor, file.floors, counts_from_zero=is_osm)
    sites = []
    errors = {}
    for at, (row, cell) in enumerate(zip(rows, floor_cells, strict=True)):
        try:
            sites.append(floors[finder.number_of(row, cell)])
        except InputError as error:
            sites.append(floors[0])  # It serves to tell whether the row is far away.
            errors[at] = error
    places = places_or_errors(rows, points, sites, file.crs)
    return [
        Stand(site.floor_name, None, False, place)
        if isinstance(place, InputError)
        else Stand(site.floor_name, place, is_off_the_map(place, site), errors.get(at))
        for at, (site, place) in enumerate(zip(sites, places, strict=True))
    ]


def with_a_place(path: Path, kept: list[int], stands: list[Stand]) -> list[int]:
    """Leave out the rows that have no place, since a city's list has some. Keep all if none has."""
    errors = [error for at in kept if stands[at].place is None and (error := stands[at].error)]
    if len(errors) in (0, len(kept)):
        return kept
    wheres = (parts_of(error)[0].within_its_file() for error in errors)
    findings.warn(
        "cameras-without-place",
        path,
        f"left out {findings.listed('camera', wheres)} with no usable coordinates.",
        "Mend any that is on the site.",
        flatters=False,
    )
    return [at for at in kept if stands[at].place is not None]
