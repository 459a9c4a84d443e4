"""Opening a measured site: picking the reader of its ground, and adding the drawn barriers."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import shapely

from vedette import limits
from vedette.errors import InputError, blame
from vedette.files import formats
from vedette.files.text import beside
from vedette.geometry.barrier_kinds import KINDS
from vedette.geometry.barriers import Barrier
from vedette.geometry.measured_site import Ground, MeasuredSite
from vedette.readers.cache import LoadCache
from vedette.readers.drawings.pictures import read_picture_plan, solids_of
from vedette.readers.node_sites import DEFAULT_MARGIN, read_pixels
from vedette.scenario.schema import BarrierSpec, SiteSpec
from vedette.sites.frames import FlatFrame

_SHORTEST_LINE = 1e-3
"""Metres."""


def open_measured_site(
    spec: SiteSpec, width: float, scenario: Path, where: Callable[..., str], cache: LoadCache
) -> MeasuredSite:
    """Open a site for an intruder `width` metres wide. Its files are beside `scenario`."""
    with blame(where("site", spec.kind)):
        key = spec.model_dump(exclude={"barriers", "cell_size", "look_every", "look_seconds"})
        ground = cache.recall("ground", key, partial(_read_ground, spec, scenario))
    bare = MeasuredSite(replace(ground, barriers=()), width=width)
    corners = sum(len(barrier.line or barrier.polygon or ()) for barrier in spec.barriers)
    with blame(where("site", "barriers")):
        limits.require_at_most(
            corners, limits.BARRIER_POINTS, "points of barriers", "Simplify them."
        )
    drawn = []
    for index, barrier in enumerate(spec.barriers):
        place = where("site", "barriers", index)
        with blame(place):
            drawn.append(_drawn_barrier(barrier, bare, place))
    return MeasuredSite(ground, drawn, width)


def _read_ground(spec: SiteSpec, scenario: Path) -> Ground:
    if spec.size is not None:
        east, north = spec.size
        return Ground(FlatFrame(), np.array([[0, north], [east, north], [east, 0], [0, 0]], float))
    if spec.buildings is not None:
        from vedette.readers.maps.terrain import read_terrain

        margin = DEFAULT_MARGIN if spec.margin is None else spec.margin
        return read_terrain(beside(scenario, spec.buildings), spec.crs, margin)
    return _read_drawing(spec, beside(scenario, spec.map or ""))


def _read_drawing(spec: SiteSpec, path: Path) -> Ground:
    """Pick the reader for the file under `site.map`."""
    suffix = formats.format_of(path)
    if suffix in formats.DXF:
        from vedette.readers.drawings.dxf_site import read_dxf_plan

        layers = {str(kind): names for kind, names in spec.layers.items()}
        return read_dxf_plan(path, layers, spec.units, spec.margin)
    if suffix in formats.PICTURES + formats.PDF:
        return read_picture_plan(spec, path)
    pixels = read_pixels(spec, path)  # A ROS map. It refuses any other file.
    return Ground(pixels.frame, pixels.outline(), solids_of(pixels))


def _drawn_barrier(spec: BarrierSpec, site: MeasuredSite, where: str) -> Barrier:
    """Check one of `site.barriers`, and convert it to metres."""
    places = spec.line or spec.polygon or []
    points = np.array([site.metres_of(place) for place in places])
    shape = shapely.LineString(np.vstack([points, points[:1]]) if spec.polygon else points)
    if shape.length < _SHORTEST_LINE:
        raise InputError("this has no length. Give points that differ, or remove it.")
    if spec.polygon and spec.kind == "opening":
        shape = shapely.make_valid(
            shapely.Polygon(points), method="structure", keep_collapsed=False
        )
        if not shape.area:
            raise InputError("this polygon has no area. Mend it, or give it as a `line`.")
    if not shapely.dwithin(shape, site.extent, _SHORTEST_LINE):
        raise site.off_site(places[0])
    reach = site.extent.buffer(max(10.0, site.extent.length), join_style="mitre")
    if not reach.contains(shape):
        raise site.off_site(places[int(np.argmin(shapely.contains_xy(reach, *points.T)))])
    delay = KINDS[spec.kind].usual_delay if spec.delay is None else spec.delay
    return Barrier(spec.kind, shape, delay, spec.name, where, spec.height)
