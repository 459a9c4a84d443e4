"""Turn what the report's backdrops draw into data for the page, in metres east and north."""

import io
import math
from collections.abc import Iterable, Sequence
from itertools import groupby
from typing import Any

import numpy as np
import shapely

from vedette.arrays import Floats
from vedette.editor.side_view import limits_of, side_view
from vedette.errors import Where
from vedette.geometry.measured_site import MeasuredSite
from vedette.loading.site_game import SiteGame
from vedette.reporting import palette
from vedette.reporting.backdrops import Backdrop
from vedette.reporting.shapes import Polygon
from vedette.sites.floors import Floors
from vedette.sites.site import Site

_FINEST = 0.01
"""Metres, to which the page rounds a place."""
_MOST_MARKS = 400
"""Entries, or targets, that the page marks one by one."""
_BESIDE_A_LINK = (-0.7, -0.7)
"""Metres from a link's end to where its contact is drawn, so that both can be picked."""


def lines(each: Iterable[Floats]) -> list[Any]:
    """Turn lines into lists, to the millimetre."""
    return [line.round(3).tolist() for line in each]


def rings(polygons: Iterable[Polygon]) -> list[Any]:
    """List every ring of these polygons as a line."""
    return lines(ring for polygon in polygons for ring in polygon)


def floor_drawing(backdrop: Backdrop) -> dict[str, Any]:
    """Describe a floor, less the user's own barriers, which the page draws as they are edited."""
    site = backdrop.site
    axes, shift = _affine_frame(backdrop)
    outline = None
    if site.is_measured or not backdrop.streets:
        (outline,) = lines([site.outline()])
    picture = backdrop.picture
    return {
        "name": site.floor_name,
        "box": backdrop.box.tolist(),
        "outline": outline,
        "toMetres": [*axes.ravel().tolist(), *shift.tolist()],
        "decimals": _decimals(site, axes),
        "measured": site.is_measured,
        "toScale": backdrop.to_scale,
        "picture": picture and {"corners": picture.corners.tolist(), "smooth": picture.smooth},
        "streets": lines(backdrop.streets.ends) if backdrop.streets else [],
        "solids": rings(backdrop.solids),
        "barriers": [
            {"style": b.style, "lines": lines(b.lines)} for b in backdrop.barriers if not b.drawn
        ],
        "labels": [[text, at.tolist()] for text, at in backdrop.node_labels],
        "styles": palette.BARRIERS,
    } | _floor_and_rooms(site)


def _floor_and_rooms(site: Site) -> dict[str, Any]:
    """Give the rings of the `area` that has a floor, unless all of it has, and the rooms' names."""
    if not isinstance(site, MeasuredSite):
        return {"area": None, "rooms": []}
    edges = shapely.get_rings(shapely.get_parts(site.area))
    return {
        "area": None if site.ground.area is None else lines(map(shapely.get_coordinates, edges)),
        "rooms": site.ground.labels,
    }


def imported_links(floors: Floors[Site]) -> list[dict[str, Any]]:
    """Describe the links that a model brought. The page draws the user's own as they are edited."""
    return [
        {
            "kind": link.kind,
            "name": link.name,
            "ends": [{"floor": end.floor, "at": end.position} for end in link.ends],
        }
        for link in floors.links
        if Where.at(link.where).keys[:2] != ("site", "links")
    ]


def legs(backdrops: Sequence[Backdrop], game: SiteGame, route: Sequence[Any]) -> list[Any]:
    """Split a route into one line for each stay on a floor, in the order walked."""
    located = map(game.layout.floors.locate, route)
    found = []
    for floor, stay in groupby(located, key=lambda each: each[0]):
        walked = backdrops[floor].walked(game, [place for _, place in stay])
        found.append({"floor": floor, "line": lines([walked])[0]})
    return found


def _affine_frame(backdrop: Backdrop) -> tuple[Floats, Floats]:
    """Find the axes and the shift for which metres = the user's coordinates @ axes + shift."""
    # Over one site, every frame is as good as affine.
    frame = backdrop.site.frame
    middle = frame.from_metres(backdrop.box.mean(axis=0)[None])
    step = np.ptp(frame.from_metres(backdrop.box), axis=0).max() / 10
    origin, *ends = frame.to_metres(middle + step * np.array([[0, 0], [1, 0], [0, 1]]))
    axes = (np.array(ends) - origin) / step
    return axes, origin - middle[0] @ axes


def _decimals(site: Site, axes: Floats) -> int:
    """Choose how many decimals the page gives a place, in the user's coordinates."""
    if site.places_are_cells:
        return 0
    return math.ceil(math.log10(np.abs(axes).max() / _FINEST))


def png(backdrop: Backdrop) -> bytes:
    """Encode the backdrop's picture, for speed rather than size."""
    assert backdrop.picture is not None
    stream = io.BytesIO()
    backdrop.picture.image.save(stream, "PNG", compress_level=1)
    return stream.getvalue()


def sensor_drawing(backdrops: Sequence[Backdrop], game: SiteGame, at: int) -> dict[str, Any]:
    """Describe the sensor with the index `at`: where it stands, and what each of its views sees."""
    sensor = game.sensors[at]
    spec = game.specs[at]
    first = int(game.views.starts[at])
    backdrop = backdrops[sensor.floor]
    stand = _stand(backdrop, game, at)
    return {
        "name": sensor.name,
        "floor": sensor.floor,
        "at": stand.tolist(),
        "detect": sensor.detect,
        "ways": [
            {key: getattr(way, key) for key in ("name", "heading", "fov", "range")}
            | {"rings": rings(backdrop.view(game, first + turn, stand))}
            | {
                "side": side_view(spec, turn, way),
                "limits": limits_of(spec, turn, way, game.is_dark),
            }
            for turn, way in enumerate(sensor.orientations)
        ],
    }


def _stand(backdrop: Backdrop, game: SiteGame, at: int) -> Floats:
    sensor = game.sensors[at]
    if sensor.position is not None:
        return np.array(sensor.position)
    watched = {way.watches for way in sensor.orientations} - {None}
    ends = [end for link in game.layout.floors.links if link.name in watched for end in link.ends]
    here = [end.position for end in ends if end.floor == sensor.floor]
    return np.array(here[0]) + _BESIDE_A_LINK if here else backdrop.stand(game, at)


def ends_drawing(backdrop: Backdrop, game: SiteGame) -> dict[str, Any]:
    """Describe where one floor's entries and targets are."""
    found = {
        "entry": backdrop.ends(game, entries=True),
        "target": backdrop.ends(game, entries=False),
    }
    return {
        kind: {
            "marks": ends.marks[:: len(ends.marks) // _MOST_MARKS + 1].tolist(),
            "lines": lines(ends.lines),
        }
        for kind, ends in found.items()
    }
