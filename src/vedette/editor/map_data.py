"""Turn what the report's backdrops draw into data for the page, in metres east and north."""

import io
import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from vedette.arrays import Floats
from vedette.editor.side_view import limits_of, side_view
from vedette.loading.site_game import SiteGame
from vedette.reporting import palette
from vedette.reporting.backdrops import Backdrop
from vedette.reporting.shapes import Polygon
from vedette.sites.site import Site

_FINEST = 0.01
"""Metres, to which the page rounds a place."""
_MOST_MARKS = 400
"""Entries, or targets, that the page marks one by one."""


def lines(each: Iterable[Floats]) -> list[Any]:
    """Turn lines into lists, to the millimetre."""
    return [line.round(3).tolist() for line in each]


def rings(polygons: Iterable[Polygon]) -> list[Any]:
    """List every ring of these polygons as a line."""
    return lines(ring for polygon in polygons for ring in polygon)


def site_drawing(backdrop: Backdrop) -> dict[str, Any]:
    """Describe a site, without the user's own barriers, which the page draws as they are edited."""
    site = backdrop.site
    axes, shift = _affine_frame(backdrop)
    outline = None
    if site.is_measured or not backdrop.streets:
        (outline,) = lines([site.outline()])
    picture = backdrop.picture
    return {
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
    }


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


def sensor_drawing(backdrop: Backdrop, game: SiteGame, at: int) -> dict[str, Any]:
    """Describe the sensor with the index `at`: where it stands, and what each of its views sees."""
    sensor = game.sensors[at]
    spec = game.specs[at]
    first = int(game.views.starts[at])
    stand = backdrop.stand(game, at) if sensor.position is None else np.array(sensor.position)
    return {
        "name": sensor.name,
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


def ends_drawing(backdrop: Backdrop, game: SiteGame) -> dict[str, Any]:
    """Describe where the entries and the targets are."""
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
