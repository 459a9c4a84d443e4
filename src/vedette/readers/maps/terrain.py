"""Features as a measured site: buildings are solid, walls and fences stand, the rest is open."""

import math
from collections import Counter, defaultdict
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from vedette import findings
from vedette.errors import InputError
from vedette.geometry.barrier_kinds import Kind
from vedette.geometry.barriers import Barrier
from vedette.geometry.lines import polylines_of
from vedette.geometry.measured_site import Ground
from vedette.readers.maps import tags
from vedette.readers.maps.any_format import read_features
from vedette.readers.maps.feature import Feature, frame_about, in_metres
from vedette.sites.frames import GeoFrame, corners_around

_HALF_A_WAY = 1.25
"""Metres: half the width of a gate, or of a path where it leads through something."""
_REACH = {tags.GATE: 2.0, tags.POST: 0.5}
"""Metres within which it is taken to stand in a wall or fence."""
_KINDS: dict[str, tuple[Kind, Kind]] = {tags.WALL: ("wall", "door"), tags.FENCE: ("fence", "fence")}
"""For each meaning that bars the way: its kind of barrier, and the kind of a way through it."""
_NOUNS = {tags.HEDGE: "screen"}
_STRAY = 10.0
"""Metres from a wall or fence within which a gate may have been meant to stand in it."""
_DRAW = "If one bars the way, draw it under `site.barriers`."
_LEFT_OPEN = {
    tags.OPEN: ("area", "of open ground", "Tag one `building=yes` to make it solid."),
    tags.RAISED: ("building", "that can be walked under or over", _DRAW),
    tags.LOW: ("barrier", "low enough to step over or between", _DRAW),
    tags.OTHER: ("feature", "of other kinds", _DRAW),
}


def read_terrain(path: Path, crs: str | None, margin: float) -> Ground:
    """Read a map as ground that reaches `margin` metres past all that stands on it."""
    by_meaning, assumed = _sort_by_meaning(path, read_features(path, crs))
    standing = [feature for meaning in tags.STANDING for feature in by_meaning[meaning]]
    drawn = [(feature, points) for feature in standing for points in _outlines(feature)]
    if not drawn:
        raise InputError(
            "it holds no polygons or walls, so no buildings. Lines make a site under `graph`, "
            "and points belong under `sensors`.",
            at=path,
        )
    frame = frame_about(path, drawn)
    shapes = {
        meaning: _shapes(frame, by_meaning[meaning])
        for meaning in (*tags.STANDING, tags.GATE, tags.POST, tags.PATH)
    }
    paths = np.array([shape for shape in shapes[tags.PATH] if not shape.area], object)
    solids, passages = _cut_passages(_solids(shapes[tags.BUILDING]), paths)
    _give_account(path, by_meaning, passages)
    if assumed:
        findings.warn(
            "assumed-buildings",
            path,
            f"took for solid buildings {findings.counted(assumed, 'polygon')} of no stated kind.",
            "If one is open ground, tag it `building=no`.",
        )
    bounds = shapely.total_bounds([shape for meaning in tags.STANDING for shape in shapes[meaning]])
    barriers = _barriers(path, shapes, paths)
    return Ground(frame, corners_around(bounds, margin), solids, barriers=barriers)


def _sort_by_meaning(path: Path, features: list[Feature]) -> tuple[dict[str, list[Feature]], int]:
    """Group features by meaning, and count the untagged polygons that are taken for buildings."""
    by_meaning: dict[str, list[Feature]] = defaultdict(list)
    assumed = 0
    meanings = tags.meanings(features)
    tags.refuse_an_indoor_map(path, features, meanings)
    for feature, meaning in zip(features, meanings, strict=True):
        if meaning == tags.UNTAGGED and feature.is_polygon:
            meaning = tags.BUILDING
            assumed += 1
        by_meaning[meaning].append(feature)
    return by_meaning, assumed


def _solids(buildings: list[Any]) -> Any:
    """Merge buildings into one shape. Lines are filled in, or else are thin walls."""
    lines = [shape for shape in buildings if not shape.area]
    parts = [*buildings, *shapely.get_parts(shapely.polygonize(lines))]
    return shapely.union_all(
        [part if part.geom_type.endswith("Polygon") else part.buffer(0.01) for part in parts]
    )


def _cut_passages(solids: Any, paths: Any) -> tuple[Any, int]:
    """Open a way wherever a path leads through a building, and count those paths."""
    shapely.prepare(solids)
    touching = paths[shapely.intersects(solids, paths)]
    through = touching[shapely.length(shapely.intersection(touching, solids)) > 2 * _HALF_A_WAY]
    solids = solids.difference(_as_wide_as_a_way(through))
    if solids.is_empty:
        solids = shapely.Polygon()
    return solids, len(through)


def _as_wide_as_a_way(shapes: Any) -> Any:
    return shapely.union_all(shapely.buffer(shapes, _HALF_A_WAY, quad_segs=2))


def _outlines(feature: Feature) -> list[Any]:
    return [rings[0] for rings in feature.polygons()] + feature.lines()


def _shapes(frame: GeoFrame, features: list[Feature]) -> list[Any]:
    """Turn features into Shapely geometries, in metres."""
    shapes = []
    for feature in features:
        for rings in feature.polygons():
            outer, *holes = (in_metres(frame, feature, ring) for ring in rings)
            shapes.append(shapely.make_valid(shapely.Polygon(outer, holes)))
        shapes += [shapely.LineString(in_metres(frame, feature, line)) for line in feature.lines()]
        if feature.kind == "Point":
            (point,) = in_metres(frame, feature, feature.points([feature.coordinates]))
            shapes.append(shapely.Point(point))
    return shapes


def _barriers(path: Path, shapes: dict[str, list[Any]], paths: Any) -> tuple[Barrier, ...]:
    """Make the barriers, with a way through at every gate and wherever a path crosses."""

    def barrier(kind: Kind, shape: Any, delay: float) -> Barrier:
        return Barrier(kind, shape, delay, name=None, where=str(path))

    lines = {meaning: _as_lines(shapes[meaning]) for meaning in (*_KINDS, tags.HEDGE)}
    gates = np.array(shapes[tags.GATE], object)
    _warn_of_stray_gates(path, gates, shapely.union_all([lines[meaning] for meaning in _KINDS]))
    found = [barrier("door", _as_lines(gates), 0.0)]
    for meaning, (kind, kind_of_way) in _KINDS.items():
        line = lines[meaning]
        shapely.prepare(line)
        at_gates = [_points_abreast(line, shapes[gate], reach) for gate, reach in _REACH.items()]
        crossings = shapely.intersection(paths[shapely.intersects(line, paths)], line)
        ways = _as_wide_as_a_way(np.concatenate([*at_gates, crossings]))
        found.append(barrier(kind, line.difference(ways), math.inf))
        found.append(barrier(kind_of_way, line.intersection(ways), 0.0))
    found.append(barrier("screen", lines[tags.HEDGE], 0.0))
    return tuple(each for each in found if each.shape.length)


def _as_lines(shapes: Any) -> Any:
    polylines, _ = polylines_of(shapes)
    return shapely.union_all(polylines)


def _warn_of_stray_gates(path: Path, gates: Any, walls: Any) -> None:
    gaps = shapely.distance(walls, gates)
    stray = int(np.count_nonzero((gaps > _REACH[tags.GATE]) & (gaps <= _STRAY)))
    if stray:
        findings.warn(
            "stray-gates",
            path,
            f"left out {findings.counted(stray, 'gate')} near a wall or fence but not on it.",
            "If one is a way through, draw it as a door under `site.barriers`.",
        )


def _points_abreast(line: Any, gates: list[Any], reach: float) -> Any:
    """Find the points of `line` abreast of gates. A gate drawn along it gives a point a metre."""
    near = np.array(gates, object)
    near = near[shapely.dwithin(line, near, reach)]
    points = shapely.points(shapely.get_coordinates(shapely.segmentize(near, 1.0)))
    points = points[shapely.dwithin(line, points, reach)]
    return shapely.get_point(shapely.shortest_line(line, points), 0)


def _give_account(path: Path, by_meaning: dict[str, list[Feature]], passages: int) -> None:
    """Tell what was read and what was left out. `passages` counts paths through buildings."""
    counts = Counter({meaning: len(features) for meaning, features in by_meaning.items()})
    used = [
        findings.counted(counts[meaning], _NOUNS.get(meaning, meaning))
        for meaning in tags.STANDING
        if counts[meaning]
    ]
    if count := counts[tags.GATE] + counts[tags.POST]:
        used.append(findings.counted(count, "gateway"))
    if count := counts[tags.PATH]:
        used.append(f"{findings.counted(count, 'path')}, {passages:,} of them through a building")
    findings.read(path, ", ".join(used))
    for meaning, (noun, which, cure) in _LEFT_OPEN.items():
        if counts[meaning]:
            findings.left_out(
                "features-left-open",
                path,
                f"{findings.counted(counts[meaning], noun)} {which}",
                cure,
            )
    if count := counts[tags.CAMERA]:
        findings.read(
            path,
            f"{findings.counted(count, 'camera')}, which count only if `sensors` names this file",
        )
    _warn_of_guesses(path, counts)


def _warn_of_guesses(path: Path, counts: Counter[str]) -> None:
    """Warn of each meaning whose treatment may flatter the site."""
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
    if count := counts[tags.INDOOR]:
        findings.warn(
            "indoor-features",
            path,
            f"left out {findings.counted(count, 'indoor feature')}, such as rooms, since indoor "
            "maps are not read.",
            "A building is solid. If a room lies outside every building, cameras see through it: "
            "tag it `building=yes`.",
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
