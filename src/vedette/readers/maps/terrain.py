"""Features as a measured site: buildings are solid, walls and fences stand, the rest is open."""

import math
from collections import Counter, defaultdict
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from vedette import findings
from vedette.errors import InputError
from vedette.geometry.barriers import Barrier, Kind
from vedette.geometry.lines import polylines_of
from vedette.geometry.measured_site import Ground
from vedette.readers.maps import tags
from vedette.readers.maps.any_format import frame_about, metres, read_features
from vedette.readers.maps.feature import Feature
from vedette.sites.frames import GeoFrame

_STANDING = tags.BUILDING, tags.WALL, tags.FENCE, tags.HEDGE
_HALF_A_WAY = 1.25
"""Of a gate, or of a path where it leads through something."""
_REACH = {tags.GATE: 2.0, tags.POST: 0.5}
"""Metres within which it is taken to stand in a wall or fence."""
_NOUNS = {tags.HEDGE: "screen"}
_STRAY = 10.0
_DRAW = "If one bars the way, draw it under `site.barriers`."
_LEFT_OPEN = {
    tags.OPEN: ("area", "of open ground", "Tag one `building=yes` to make it solid."),
    tags.RAISED: ("building", "that can be walked under or over", _DRAW),
    tags.LOW: ("barrier", "low enough to step over or between", _DRAW),
    tags.OTHER: ("feature", "of other kinds", _DRAW),
}


def read_terrain(path: Path, crs: str | None, margin: float) -> Ground:
    features = read_features(path, crs)
    assumed = 0
    by_meaning: dict[str, list[Feature]] = defaultdict(list)
    for feature, what in zip(features, tags.meanings(features), strict=True):
        solid = what == tags.UNTAGGED and "Polygon" in feature.kind
        assumed += solid
        by_meaning[tags.BUILDING if solid else what].append(feature)
    drawn = [(f, points) for what in _STANDING for f in by_meaning[what] for points in _outlines(f)]
    if not drawn:
        raise InputError(
            "it holds no polygons or walls, so no buildings. Lines make a site under `graph`, "
            "and points belong under `sensors`.",
            at=path,
        )
    frame = frame_about(path, drawn)
    shapes = {
        what: _shapes(frame, by_meaning[what])
        for what in (*_STANDING, tags.GATE, tags.POST, tags.PATH)
    }
    outlines = shapes[tags.BUILDING]
    outlines += list(shapely.get_parts(shapely.polygonize([s for s in outlines if not s.area])))
    # A ring that encloses nothing is a thin wall.
    solids = shapely.union_all(
        [s if s.geom_type.endswith("Polygon") else s.buffer(0.01) for s in outlines]
    )
    west, south, east, north = shapely.total_bounds(
        [s for what in _STANDING for s in shapes[what]]
    ) + margin * np.array([-1, -1, 1, 1])
    paths = np.array([s for s in shapes[tags.PATH] if not s.area], object)
    shapely.prepare(solids)
    through = paths[shapely.intersects(solids, paths)]
    through = through[shapely.length(shapely.intersection(through, solids)) > 2 * _HALF_A_WAY]
    solids = solids.difference(shapely.union_all(shapely.buffer(through, _HALF_A_WAY, quad_segs=2)))
    _give_account(path, by_meaning, len(through))
    if assumed:
        findings.warn(
            "assumed-buildings",
            path,
            f"took for solid buildings {findings.counted(assumed, 'polygon')} of no stated kind.",
            "If one is open ground, tag it `building=no`.",
        )
    corners = np.array([[west, north], [east, north], [east, south], [west, south]])
    return Ground(
        frame,
        corners,
        shapely.Polygon() if solids.is_empty else solids,
        barriers=_barriers(path, shapes, paths),
    )


def _outlines(feature: Feature) -> list[Any]:
    return [rings[0] for rings in feature.polygons()] + feature.lines()


def _shapes(frame: GeoFrame, features: list[Feature]) -> list[Any]:
    shapes = []
    for feature in features:
        for rings in feature.polygons():
            outer, *holes = (metres(frame, feature, ring) for ring in rings)
            shapes.append(shapely.make_valid(shapely.Polygon(outer, holes)))
        shapes += [shapely.LineString(metres(frame, feature, line)) for line in feature.lines()]
        if feature.kind == "Point":
            shapes.append(
                shapely.Point(metres(frame, feature, feature.points([feature.coordinates]))[0])
            )
    return shapes


def _barriers(path: Path, shapes: dict[str, list[Any]], paths: Any) -> tuple[Barrier, ...]:
    """Each has a way through at every gate, and wherever a path crosses it."""
    lines = {
        what: shapely.union_all(polylines_of(shapes[what])[0])
        for what in (tags.WALL, tags.FENCE, tags.HEDGE)
    }
    gates = np.array(shapes[tags.GATE], object)
    gaps = shapely.distance(shapely.union_all([lines[tags.WALL], lines[tags.FENCE]]), gates)
    if stray := int(((gaps > _REACH[tags.GATE]) & (gaps <= _STRAY)).sum()):
        findings.warn(
            "stray-gates",
            path,
            f"left out {findings.counted(stray, 'gate')} near a wall or fence but not on it.",
            "If one is a way through, draw it as a door under `site.barriers`.",
        )
    found = [Barrier("door", shapely.union_all(polylines_of(gates)[0]), 0.0, None, str(path))]
    kinds: dict[str, Kind] = {tags.WALL: "wall", tags.FENCE: "fence"}
    for what, kind in kinds.items():
        shapely.prepare(line := lines[what])
        points = [_in_line(line, shapes[what], reach) for what, reach in _REACH.items()]
        crossings = shapely.intersection(paths[shapely.intersects(line, paths)], line)
        ways = shapely.union_all(
            shapely.buffer(np.concatenate([*points, crossings]), _HALF_A_WAY, quad_segs=2)
        )
        found.append(Barrier(kind, line.difference(ways), math.inf, None, str(path)))
        found.append(
            Barrier(
                "door" if kind == "wall" else kind, line.intersection(ways), 0.0, None, str(path)
            )
        )
    found.append(Barrier("wall", lines[tags.HEDGE], 0.0, None, str(path)))
    return tuple(barrier for barrier in found if barrier.shape.length)


def _in_line(line: Any, gates: list[Any], reach: float) -> Any:
    """The points of `line` that lie abreast of gates. One drawn along it gives a point a metre."""
    near = np.array(gates, object)
    near = near[shapely.dwithin(line, near, reach)]
    points = shapely.points(shapely.get_coordinates(shapely.segmentize(near, 1.0)))
    points = points[shapely.dwithin(line, points, reach)]
    return shapely.get_point(shapely.shortest_line(line, points), 0)


def _give_account(path: Path, by_meaning: dict[str, list[Feature]], passages: int) -> None:
    counts = Counter({what: len(features) for what, features in by_meaning.items()})
    used = [
        findings.counted(counts[what], _NOUNS.get(what, what)) for what in _STANDING if counts[what]
    ]
    if count := counts[tags.GATE] + counts[tags.POST]:
        used.append(findings.counted(count, "gateway"))
    if count := counts[tags.PATH]:
        used.append(f"{findings.counted(count, 'path')}, {passages:,} of them through a building")
    findings.read(path, ", ".join(used))
    for what, (noun, which, cure) in _LEFT_OPEN.items():
        if counts[what]:
            findings.left_out(
                "harmless-features", path, f"{findings.counted(counts[what], noun)} {which}", cure
            )
    if count := counts[tags.CAMERA]:
        findings.read(
            path,
            f"{findings.counted(count, 'camera')}, which count only if `sensors` names this file",
        )
    if count := counts[tags.UNTAGGED]:
        findings.warn(
            "unknown-lines",
            path,
            f"left out {findings.counted(count, 'line')} of no known kind.",
            "If they are walls, cameras see through them: tag them `barrier=wall` or "
            "`barrier=fence`.",
        )
    if count := counts[tags.UNKNOWN]:
        findings.warn(
            "unknown-polygons",
            path,
            f"left out {findings.counted(count, 'polygon')} of no known kind.",
            "If one is a building, cameras see through it: tag it `building=yes`, or else "
            "`building=no`.",
        )
    if count := counts[tags.TUNNEL]:
        findings.warn(
            "tunnels-and-bridges",
            path,
            f"left out {findings.counted(count, 'way')} under or over the ground, since the site "
            "is flat.",
            "Add an entry wherever one comes out.",
        )
    if count := counts[tags.WALL] + counts[tags.FENCE]:
        findings.warn(
            "assumed-unclimbable",
            path,
            f"its walls and fences ({count:,}) are taken to be unclimbable.",
            "Where one is not, draw over it, with a `delay`, a `door` for a wall or a `fence` for "
            "a fence.",
        )
