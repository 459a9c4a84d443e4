"""Each row's place in the site's own coordinates, from a table's columns or a map's points."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from vedette import limits
from vedette.errors import InputError, blame
from vedette.files.tables import Row
from vedette.readers.maps.feature import Feature
from vedette.sites.frames import GeoFrame
from vedette.sites.site import Site

_AXIS_PAIRS = (("x", "y"), ("easting", "northing"), ("lon", "lat"))


def places_in(rows: Sequence[Row], points: list[Feature], sites: Sequence[Site]) -> list[Any]:
    """Find each row's place on its own one of `sites`. A map has one of `points` for each."""
    places = places_or_errors(rows, points, sites, None)
    for place in places:
        if isinstance(place, InputError):
            raise place
    return places


def places_or_errors(
    rows: Sequence[Row], points: list[Feature], sites: Sequence[Site], crs: str | None
) -> list[Any]:
    """Do as `places_in`, but give the InputError in place of a row whose cells are at fault."""
    if points:
        return [_place_of_point(site, point) for site, point in zip(sites, points, strict=True)]
    alike = defaultdict[tuple[str | None, Site], list[int]](list)
    for at, (row, site) in enumerate(zip(rows, sites, strict=True)):
        alike[row.table.sheet, site].append(at)
    places: dict[int, Any] = {}
    for (_, site), some in alike.items():
        places |= zip(some, _places_in_sheet([rows[at] for at in some], site, crs), strict=True)
    return [places[at] for at in range(len(rows))]


def is_off_the_map(place: Any, site: Site) -> bool:
    """Tell whether a place is off a geographic site, as most of a city's cameras are."""
    if not (isinstance(site.frame, GeoFrame) and isinstance(place, list)):
        return False
    return not site.has_room_for(site.metres_of(place))


def _place_of_point(site: Site, point: Feature) -> list[float]:
    points = point.points([point.coordinates])
    with blame(point.where):
        return _to_site_coordinates(site, points, point.crs)[0]


def _places_in_sheet(rows: list[Row], site: Site, crs: str | None) -> list[Any]:
    """Give each row's node, or else its coordinates."""
    sheet = rows[0].table
    pairs = [(x, y) for x, y in _AXIS_PAIRS if x in sheet and y in sheet]
    if not pairs and "node" not in sheet:
        raise InputError(
            "no columns `x` and `y`, `lon` and `lat`, or `node`. Add them, or name yours: "
            "`sensors: {file: ..., columns: {lon: Yours, lat: Yours}}`.",
            at=sheet.path,
        )
    if not pairs:
        return [_node_or_error(row) for row in rows]
    without_node = [row for row in rows if row.text("node") is None]
    points = iter(_best_reading(without_node, pairs, site, crs) if without_node else ())
    return [row.text("node") or next(points) for row in rows]


def _node_or_error(row: Row) -> str | InputError:
    try:
        return row.required_text("node")
    except InputError as error:
        return error


def _point_or_error(row: Row, pair: tuple[str, str]) -> list[float] | InputError:
    try:
        return [row.required_number(axis) for axis in pair]
    except InputError as error:
        return error


def _best_reading(
    rows: list[Row], pairs: list[tuple[str, str]], site: Site, crs: str | None
) -> list[Any]:
    """Read coordinates from the pair of columns that puts the most cameras on the site.

    A pair that every row fills in comes first.
    """
    readings = []
    errors = []
    for pair in pairs:
        try:
            readings += _readings(rows, pair, site, crs)
        except InputError as error:
            errors.append(error)
    if not readings:
        raise errors[0]
    if len(readings) == 1:
        return readings[0]

    def merit(places: list[Any]) -> tuple[bool, bool, int]:
        usable = [place for place in places if isinstance(place, list)]
        metres = site.frame.to_metres(np.array(usable)) if usable else ()
        on_site = sum(map(site.has_room_for, metres))
        return on_site > 0, len(usable) == len(places), on_site

    return max(readings, key=merit)


def _readings(
    rows: list[Row], pair: tuple[str, str], site: Site, crs: str | None
) -> list[list[Any]]:
    """List the ways in which a pair of columns can be read as the site's coordinates."""
    cells = [_point_or_error(row, pair) for row in rows]
    points = np.array([each for each in cells if isinstance(each, list)])
    if not len(points):
        return [cells]

    def converted(source: str | None) -> list[Any]:
        places = iter(_to_site_coordinates(site, points, source))
        return [next(places) if isinstance(each, list) else each for each in cells]

    if "lon" in pair or crs:
        with blame(rows[0].where(pair[0])):
            return [converted(None if "lon" in pair else crs)]
    # Some lists put longitude and latitude under x and y.
    is_projected = isinstance(site.frame, GeoFrame) and site.frame.crs
    return [cells, converted(None)] if is_projected and (np.abs(points) <= 180).all() else [cells]


def _to_site_coordinates(site: Site, points: Any, crs: str | None) -> list[list[float]]:
    """Convert points from `crs`, or from longitude and latitude if that is None."""
    if not isinstance(site.frame, GeoFrame):
        raise InputError("this site is not tied to the globe. Give `x` and `y` in a table instead.")
    return list(site.frame.from_crs(points, crs).clip(-limits.MAGNITUDE, limits.MAGNITUDE).tolist())
