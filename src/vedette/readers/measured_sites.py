"""From a scenario's site and barriers to geometry."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from vedette import findings, limits
from vedette.errors import InputError, blame
from vedette.files import formats
from vedette.files.text import beside
from vedette.geometry.barriers import Barrier
from vedette.geometry.measured_site import Ground, MeasuredSite
from vedette.readers.cache import LoadCache
from vedette.readers.drawings.pictures import solids_of
from vedette.readers.node_sites import DEFAULT_MARGIN, read_pixels
from vedette.scenario.schema import BarrierSpec, SiteSpec
from vedette.sites.frames import FlatFrame
from vedette.sites.grid import GridSite

_SHORTEST_LINE = 1e-3


def open_measured_site(
    spec: SiteSpec, width: float, scenario: Path, where: Callable[..., str], memory: LoadCache
) -> MeasuredSite:
    with blame(where("site", spec.kind)):
        key = spec.model_dump(exclude={"barriers", "cell_size", "look_every", "look_seconds"})
        ground = memory.recall("ground", key, partial(_ground, spec, scenario))
    bare = MeasuredSite(replace(ground, barriers=()), width=width)
    corners = sum(len(barrier.line or barrier.polygon or ()) for barrier in spec.barriers)
    with blame(where("site", "barriers")):
        limits.require_at_most(
            corners, limits.BARRIER_POINTS, "points of barriers", "Simplify them."
        )
    drawn = []
    for index, barrier in enumerate(spec.barriers):
        with blame(place := where("site", "barriers", index)):
            drawn.append(_barrier(barrier, bare, place))
    return MeasuredSite(ground, drawn, width)


def _ground(spec: SiteSpec, scenario: Path) -> Ground:
    if spec.size is not None:
        east, north = spec.size
        return Ground(FlatFrame(), np.array([[0, north], [east, north], [east, 0], [0, 0]], float))
    if spec.buildings is not None:
        from vedette.readers.maps.terrain import read_terrain

        margin = DEFAULT_MARGIN if spec.margin is None else spec.margin
        return read_terrain(beside(scenario, spec.buildings), spec.crs, margin)
    path = beside(scenario, spec.map or "")
    if formats.format_of(path) in formats.DXF:
        from vedette.readers.drawings.dxf_site import MARGIN, read_cad

        layers = {str(kind): names for kind, names in spec.layers.items()}
        return read_cad(path, layers, spec.units, MARGIN if spec.margin is None else spec.margin)
    if formats.format_of(path) in formats.PICTURES + formats.PDF:
        return _picture(spec, path)
    pixels = read_pixels(spec, path)
    return Ground(pixels.frame, pixels.outline(), solids_of(pixels))


def _picture(spec: SiteSpec, path: Path) -> Ground:
    from vedette.readers.drawings.pictures import read_grey

    pixel_size = pixel_size_of(spec, path)
    page = spec.page or 1
    grey = read_grey(path, page)
    free = np.ones(grey.shape, bool)
    if spec.walls == "none":
        findings.read(path, "the picture as a backdrop only: just `site.barriers` stand in the way")
    else:
        from vedette.readers.drawings.ink import give_account, read_ink

        level = spec.threshold and spec.threshold * (255 if spec.threshold < 1 else 1)
        ink = read_ink(grey, pixel_size, spec.walls, level, spec.thinnest_wall)
        if ink.walls.all():
            raise InputError(
                f"the whole picture is {ink.polarity}, so all of it is wall. Check `site.walls`.",
                at=path,
            )
        if not ink.walls.any() and not spec.barriers:
            findings.warn(
                "no-walls",
                path,
                "no wall was found in it, so sensors see everywhere.",
                "Check `site.walls`.",
            )
        give_account(path, ink, pixel_size, chosen=spec.walls is None)
        free = ~ink.walls
    pixels = GridSite.of_units(free, pixel_size, ("x (pixels)", "y (pixels)"))
    solids = shapely.Polygon() if free.all() else solids_of(pixels)
    picture = _Backdrops(path, page)
    return Ground(pixels.frame, pixels.outline(), solids, picture, is_a_plan=spec.walls != "none")


class _Backdrops(dict[int, Any]):
    """The picture, at each size that is asked for. It is read again only for another size."""

    def __init__(self, path: Path, page: int) -> None:
        self._path = path
        self._page = page

    def __call__(self, pixels: int) -> Any:
        from vedette.readers.drawings.pictures import read_backdrop

        if pixels not in self:
            self[pixels] = read_backdrop(self._path, self._page, pixels)
        return self[pixels]


def pixel_size_of(spec: SiteSpec, path: Path) -> float:
    if formats.format_of(path) in formats.PDF and spec.pixel_size is None:
        from vedette.readers.drawings.pdf import PAPER_METRES_PER_PIXEL

        if spec.scale is None:
            raise InputError("a PDF needs `site.scale`, such as `1:150`.")
        return spec.scale * PAPER_METRES_PER_PIXEL
    if spec.pixel_size is None or spec.scale is not None:
        raise InputError("give a picture `site.pixel_size`, in metres, or a PDF `site.scale`.")
    return spec.pixel_size


def _barrier(spec: BarrierSpec, site: MeasuredSite, where: str) -> Barrier:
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
    free = 0.0 if spec.kind in ("door", "opening") else math.inf
    return Barrier(spec.kind, shape, free if spec.delay is None else spec.delay, spec.name, where)
