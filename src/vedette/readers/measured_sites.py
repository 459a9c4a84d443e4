"""Opening a measured site: picking each floor's reader, and adding what the user drew."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from vedette import findings, limits
from vedette.errors import InputError, Where, blame
from vedette.files import formats
from vedette.files.text import beside
from vedette.findings import Finding
from vedette.geometry.barrier_kinds import KINDS
from vedette.geometry.barriers import Barrier
from vedette.geometry.measured_site import Ground, MeasuredSite
from vedette.readers.cache import LoadCache
from vedette.readers.choices import with_choices
from vedette.readers.drawings.outlines import solids_of
from vedette.readers.drawings.pictures import read_picture_plan
from vedette.readers.floor_links import linked
from vedette.readers.node_sites import DEFAULT_MARGIN, read_pixels
from vedette.scenario.schema import BarrierSpec, ChoiceSpec, SiteSpec
from vedette.scenario.values import seconds_of
from vedette.sites.floors import Floors, Link
from vedette.sites.frames import FlatFrame
from vedette.sites.site import Position

_SHORTEST_LINE = 1e-3
"""Metres."""
_NOT_OF_THE_FILE = {
    *("barriers", "labels", "links", "outline", "voids", "choices"),
    *("cell_size", "look_every", "look_seconds"),
}
"""The keys of a site that do not change how its file is read."""
_KEY_OF_A_FLOOR = re.compile(
    r"`site\.(?=(threshold|walls|thinnest_wall|pixel_size|scale|page|layers|units)\b)"
)


def open_measured_site(
    spec: SiteSpec, width: float, scenario: Path, where: Callable[..., str], cache: LoadCache
) -> Floors[MeasuredSite]:
    """Open a site for an intruder `width` metres wide. Its files are beside `scenario`."""
    where = partial(where, "site")
    grounds, imported_links = _read_grounds(spec, scenario, where, cache)
    bare = Floors(tuple(_without_barriers(ground, width, name) for name, ground in grounds.items()))
    labels = _labels_by_floor(spec, bare, where)
    choices = _choices_by_floor(spec, bare, where)
    sites = []
    for floor, barriers in enumerate(_barriers_by_floor(spec, bare, where)):
        name = bare[floor].floor_name
        ground = grounds[name]
        if labels[floor]:  # Kept, since a new ground would cut up its lines anew.
            labelled = partial(replace, ground, labels=(*ground.labels, *labels[floor]))
            ground = cache.recall(f"labels {name}", (ground, labels[floor]), labelled)
        key = ground, barriers, choices[floor], width
        build = partial(_floor, ground, bare[floor], barriers, choices[floor])
        sites.append(cache.recall(f"floor {name}", key, build))
    return linked(sites, imported_links, spec.links, partial(where, "links"))


def _read_grounds(
    spec: SiteSpec, scenario: Path, where: Callable[..., str], cache: LoadCache
) -> tuple[dict[str | None, Ground], Sequence[Link]]:
    """Read each floor's ground, by its name, and the links that come with them."""
    with blame(where(spec.kind)):
        if spec.map and formats.format_of(path := beside(scenario, spec.map)) in formats.IFC:
            from vedette.readers.ifc.ifc_site import read_ifc_site

            read = partial(read_ifc_site, path, spec.margin)
            grounds, links = cache.recall("model", (path, spec.margin), read)
            return dict(grounds.items()), links
    if spec.floors is None:
        return {None: _floor_ground(None, spec, scenario, where, cache)}, ()
    return {
        floor.name: _floor_ground(floor.name, floor, scenario, partial(where, "floors", at), cache)
        for at, floor in enumerate(spec.floors)
    }, ()


def _floor_ground(
    name: str | None, spec: SiteSpec, scenario: Path, where: Callable[..., str], cache: LoadCache
) -> Ground:
    with blame(where(spec.kind)):
        key = spec.model_dump(exclude=_NOT_OF_THE_FILE)
        read = partial(_read_floor, spec, scenario, None if name is None else where("map"))
        ground = cache.recall(f"ground {name}", (key, name and Where.at(where()).keys), read)
    if spec.outline is None and not spec.voids:
        return ground
    outlined = partial(_outlined, ground, spec, where)
    return cache.recall(f"outline {name}", (ground, spec.outline, spec.voids), outlined)


def _outlined(ground: Ground, spec: SiteSpec, where: Callable[..., str]) -> Ground:
    """Cut the ground down to its `outline`, less its `voids`."""
    site = _without_barriers(ground, 0.0, None)

    def enclosed(ring: list[Any], *keys: str | int) -> Any:
        with blame(where(*keys)):
            corners = [site.metres_of(corner) for corner in ring]
            if not (shape := _enclosed(corners).intersection(site.extent)).area:
                raise site.off_site(ring[0])
            return shape

    area = site.area if spec.outline is None else enclosed(spec.outline, "outline")
    for at, void in enumerate(spec.voids):
        area = area.difference(enclosed(void, "voids", at))
    if not area.area:
        raise InputError("these leave no ground to walk on.", at=where("voids"))
    return replace(ground, area=area)


def _enclosed(corners: Any) -> Any:
    shape = shapely.make_valid(shapely.Polygon(corners), method="structure", keep_collapsed=False)
    if not shape.area:
        raise InputError("this polygon has no area. Mend it, or give a barrier as a `line`.")
    return shape


def _without_barriers(ground: Ground, width: float, name: str | None) -> MeasuredSite:
    """Make a site that serves to check places, and is quick to make."""
    return MeasuredSite(replace(ground, barriers=()), (), width, name)


def _barriers_by_floor(
    spec: SiteSpec, floors: Floors[MeasuredSite], where: Callable[..., str]
) -> list[list[tuple[BarrierSpec, str]]]:
    """Sort the barriers of the site and of its floors, each with its place in the file."""
    lists = [
        (usual, holder.barriers, partial(where, *keys, "barriers"))
        for usual, holder, keys in _holders(spec)
    ]
    corners = sum(len(each.line or each.polygon or ()) for _, some, _ in lists for each in some)
    with blame(where("barriers")):
        limits.require_at_most(
            corners, limits.BARRIER_POINTS, "points of barriers", "Simplify them."
        )
    by_floor: list[list[tuple[BarrierSpec, str]]] = [[] for _ in floors]
    for usual, barriers, place_of in lists:
        for index, barrier in enumerate(barriers):
            with blame(place := place_of(index)):
                by_floor[floors.number_of(barrier.floor, usual)].append((barrier, place))
    return by_floor


def _choices_by_floor(
    spec: SiteSpec, floors: Floors[MeasuredSite], where: Callable[..., str]
) -> list[list[tuple[ChoiceSpec, str]]]:
    by_floor: list[list[tuple[ChoiceSpec, str]]] = [[] for _ in floors]
    for usual, holder, keys in _holders(spec):
        for index, choice in enumerate(holder.choices):
            with blame(place := where(*keys, "choices", index)):
                by_floor[floors.number_of(choice.floor, usual)].append((choice, place))
            is_of_a_kind = choice.of.line is None and choice.of.name is None
            if is_of_a_kind and holder is spec and choice.floor is None and len(floors) > 1:
                findings.warn(
                    "choice-on-one-floor",
                    place,
                    f"this choice names no floor, so it changes only floor {floors.names[0]!r}.",
                    "Give it a `floor`, and repeat it for each other floor that it is meant for.",
                )
    return by_floor


def _labels_by_floor(
    spec: SiteSpec, floors: Floors[MeasuredSite], where: Callable[..., str]
) -> list[list[tuple[str, Position]]]:
    by_floor: list[list[tuple[str, Position]]] = [[] for _ in floors]
    for usual, holder, keys in _holders(spec):
        for index, label in enumerate(holder.labels):
            with blame(where(*keys, "labels", index)):
                floor = floors.number_of(label.floor, usual)
                east, north = floors[floor].point_at(label.at).tolist()
            by_floor[floor].append((label.text, (east, north)))
    return by_floor


def _holders(spec: SiteSpec) -> list[tuple[int, SiteSpec, tuple[str | int, ...]]]:
    """List the site and its floors, each with the floor that it means and its keys in the file."""
    floors = enumerate(spec.floors or ())
    return [(0, spec, ()), *((at, floor, ("floors", at)) for at, floor in floors)]


def _floor(
    ground: Ground,
    bare: MeasuredSite,
    barriers: list[tuple[BarrierSpec, str]],
    choices: list[tuple[ChoiceSpec, str]],
) -> MeasuredSite:
    """Make one floor from its ground and all that the user has added to that."""
    ground = with_choices(ground, choices, bare)
    drawn = []
    for barrier, place in barriers:
        with blame(place):
            drawn.append(_drawn_barrier(barrier, bare, place))
    return MeasuredSite(ground, drawn, bare.width, bare.floor_name)


def _read_floor(spec: SiteSpec, scenario: Path, floor: str | None) -> Ground:
    """Read a ground. On a site with floors, `floor` is the place of this one's `map`."""
    if floor is None:
        return _read_ground(spec, scenario)
    try:
        with findings.collecting(quiet=True) as told:
            return _read_ground(spec, scenario)
    finally:
        findings.tell(_on_a_floor(each, spec, scenario, floor) for each in told)


def _on_a_floor(finding: Finding, spec: SiteSpec, scenario: Path, floor: str) -> Finding:
    """Make a finding name the floor's own keys, and its page, since floors may share a PDF."""
    if (spec.map or "").lower().endswith(formats.PDF):
        path = beside(scenario, spec.map or "")
        page = Where.of(f"{path}, page {spec.page or 1}", path, None, Where.at(floor).keys)
        finding = replace(finding, where=page)
    reworded = partial(_KEY_OF_A_FLOOR.sub, "the floor's `")
    return replace(
        finding, text=reworded(finding.text), cure=finding.cure and reworded(finding.cure)
    )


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
    if suffix in formats.IFC:
        raise InputError(
            "an IFC model brings its own floors, so it cannot be one of them. "
            "Name it as `site.map`, in place of `site.floors`."
        )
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
        shape = _enclosed(points)
    if not shapely.dwithin(shape, site.extent, _SHORTEST_LINE):
        raise site.off_site(places[0])
    reach = site.extent.buffer(max(10.0, site.extent.length), join_style="mitre")
    if not reach.contains(shape):
        raise site.off_site(places[int(np.argmin(shapely.contains_xy(reach, *points.T)))])
    seconds = seconds_of(spec.delay, KINDS[spec.kind].usual_delay)
    return Barrier(spec.kind, shape, seconds, spec.name, where, spec.height)
