"""What the report's backdrops draw, as data for the page. All is in metres east and north."""

import io
import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from vedette.arrays import Floats
from vedette.loading.site_game import SiteGame
from vedette.reporting import palette
from vedette.reporting.backdrops import Backdrop
from vedette.reporting.shapes import Polygon
from vedette.sites.grid import GridSite
from vedette.sites.site import NodeSite

_FINEST = 0.01
"""Metres, to which the page rounds a place."""
_MOST_MARKS = 400


def lines(each: Iterable[Floats]) -> list[Any]:
    return [line.round(3).tolist() for line in each]


def rings(polygons: Iterable[Polygon]) -> list[Any]:
    return lines(ring for polygon in polygons for ring in polygon)


def site_drawing(backdrop: Backdrop) -> dict[str, Any]:
    """Without the user's own barriers, which the page draws as they are edited."""
    site = backdrop.site
    # Over one site, every frame is as good as affine.
    middle = site.frame.from_metres(backdrop.box.mean(axis=0)[None])
    step = np.ptp(site.frame.from_metres(backdrop.box), axis=0).max() / 10
    origin, *ends = site.frame.to_metres(middle + step * np.array([[0, 0], [1, 0], [0, 1]]))
    axes = (np.array(ends) - origin) / step
    on_cells = (
        isinstance(site, GridSite)
        and site.finer is None
        and site.frame.axis_names[0] == "x (column)"
    )
    picture = backdrop.picture
    return {
        "box": backdrop.box.tolist(),
        "outline": None
        if backdrop.streets and isinstance(site, NodeSite)
        else lines([site.outline()])[0],
        "toMetres": [*axes.ravel().tolist(), *(origin - middle[0] @ axes).tolist()],
        "decimals": 0 if on_cells else math.ceil(math.log10(np.abs(axes).max() / _FINEST)),
        "measured": not isinstance(site, NodeSite),
        "toScale": backdrop.to_scale,
        "picture": picture and {"corners": picture.corners.tolist(), "smooth": picture.smooth},
        "streets": lines(backdrop.streets.ends) if backdrop.streets else [],
        "solids": rings(backdrop.solids),
        "barriers": [
            {"style": b.style, "lines": lines(b.lines)} for b in backdrop.barriers if not b.drawn
        ],
        "labels": [[text, at.tolist()] for text, at in backdrop.node_labels],
        "styles": palette.BARRIERS,
    }


def png(backdrop: Backdrop) -> bytes:
    assert backdrop.picture is not None
    stream = io.BytesIO()
    backdrop.picture.image.save(stream, "PNG", compress_level=1)
    return stream.getvalue()


def sensor_drawing(backdrop: Backdrop, game: SiteGame, at: int) -> dict[str, Any]:
    sensor = game.sensors[at]
    first = int(game.views.starts[at])
    stand = backdrop.stand(game, at) if sensor.position is None else np.array(sensor.position)
    return {
        "name": sensor.name,
        "at": stand.tolist(),
        "detect": sensor.detect,
        "ways": [
            {key: getattr(way, key) for key in ("name", "heading", "fov", "range")}
            | {"rings": rings(backdrop.view(game, first + turn, stand))}
            for turn, way in enumerate(sensor.orientations)
        ],
    }


def ends_drawing(backdrop: Backdrop, game: SiteGame) -> dict[str, Any]:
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
