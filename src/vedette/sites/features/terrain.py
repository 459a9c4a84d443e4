"""Features as a measured site: buildings are solid, walls and fences stand, the rest is open."""

import math
from collections import Counter, defaultdict
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from vedette.errors import InputError
from vedette.files import account
from vedette.sites.features import meaning
from vedette.sites.features.feature import Feature
from vedette.sites.features.reading import frame_about, metres, read_features
from vedette.sites.frames import GeoFrame
from vedette.sites.measured.barriers import Barrier, Kind
from vedette.sites.measured.lines import polylines_of
from vedette.sites.measured.site import Ground

_STANDING = meaning.BUILDING, meaning.WALL, meaning.FENCE, meaning.HEDGE
_HALF_A_WAY = 1.25
"""Of a gate, or of a path where it leads through something."""
_REACH = {meaning.GATE: 2.0, meaning.POST: 0.5}
"""Metres within which it is taken to stand in a wall or fence."""
_NOUNS = {meaning.HEDGE: "screen"}
_STRAY = 10.0
_DRAW = "If one bars the way, draw it under `site.barriers`."
_LEFT_OPEN = {
    meaning.OPEN: ("area", "of open ground", "Tag one `building=yes` to make it solid."),
    meaning.RAISED: ("building", "that can be walked under or over", _DRAW),
    meaning.LOW: ("barrier", "low enough to step over or between", _DRAW),
    meaning.OTHER: ("feature", "of other kinds", _DRAW),
}


def read_terrain(path: Path, crs: str | None, margin: float) -> Ground:
    features = read_features(path, crs)
    assumed = 0
    by_meaning: dict[str, list[Feature]] = defaultdict(list)
    for feature, what in zip(features, meaning.meanings(features), strict=True):
        solid = what == meaning.UNTAGGED and "Polygon" in feature.kind
        assumed += solid
        by_meaning[meaning.BUILDING if solid else what].append(feature)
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
        for what in (*_STANDING, meaning.GATE, meaning.POST, meaning.PATH)
    }
    outlines = shapes[meaning.BUILDING]
    outlines += list(shapely.get_parts(shapely.polygonize([s for s in outlines if not s.area])))
    # A ring that encloses nothing is a thin wall.
    solids = shapely.union_all(
        [s if s.geom_type.endswith("Polygon") else s.buffer(0.01) for s in outlines]
    )
    west, south, east, north = shapely.total_bounds(
        [s for what in _STANDING for s in shapes[what]]
    ) + margin * np.array([-1, -1, 1, 1])
    paths = np.array([s for s in shapes[meaning.PATH] if not s.area], object)
    shapely.prepare(solids)
    through = paths[shapely.intersects(solids, paths)]
    through = through[shapely.length(shapely.intersection(through, solids)) > 2 * _HALF_A_WAY]
    solids = solids.difference(shapely.union_all(shapely.buffer(through, _HALF_A_WAY, quad_segs=2)))
    _give_account(path, by_meaning, len(through))
    if assumed:
        account.caution(
            path,
            f"took for solid buildings {account.counted(assumed, 'polygon')} of no stated kind. "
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
        for what in (meaning.WALL, meaning.FENCE, meaning.HEDGE)
    }
    gates = np.array(shapes[meaning.GATE], object)
    gaps = shapely.distance(shapely.union_all([lines[meaning.WALL], lines[meaning.FENCE]]), gates)
    if stray := int(((gaps > _REACH[meaning.GATE]) & (gaps <= _STRAY)).sum()):
        account.caution(
            path,
            f"left out {account.counted(stray, 'gate')} near a wall or fence but not on it. If one "
            "is a way through, draw it as a door under `site.barriers`.",
        )
    found = [Barrier("door", shapely.union_all(polylines_of(gates)[0]), 0.0, None, str(path))]
    kinds: dict[str, Kind] = {meaning.WALL: "wall", meaning.FENCE: "fence"}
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
    found.append(Barrier("wall", lines[meaning.HEDGE], 0.0, None, str(path)))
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
        account.counted(counts[what], _NOUNS.get(what, what)) for what in _STANDING if counts[what]
    ]
    if count := counts[meaning.GATE] + counts[meaning.POST]:
        used.append(account.counted(count, "gateway"))
    if count := counts[meaning.PATH]:
        used.append(f"{account.counted(count, 'path')}, {passages:,} of them through a building")
    account.read(path, ", ".join(used))
    for what, (noun, which, cure) in _LEFT_OPEN.items():
        if counts[what]:
            account.left_out(path, f"{account.counted(counts[what], noun)} {which}", cure)
    if count := counts[meaning.CAMERA]:
        account.read(
            path,
            f"{account.counted(count, 'camera')}, which count only if `sensors` names this file",
        )
    if count := counts[meaning.UNTAGGED]:
        account.caution(
            path,
            f"left out {account.counted(count, 'line')} of no known kind. If they are walls, "
            "cameras see through them: tag them `barrier=wall` or `barrier=fence`.",
        )
    if count := counts[meaning.UNKNOWN]:
        account.caution(
            path,
            f"left out {account.counted(count, 'polygon')} of no known kind. If one is a "
            "building, cameras see through it: tag it `building=yes`, or else `building=no`.",
        )
    if count := counts[meaning.TUNNEL]:
        account.caution(
            path,
            f"left out {account.counted(count, 'way')} under or over the ground, since the site is "
            "flat. Add an entry wherever one comes out.",
        )
    if count := counts[meaning.WALL] + counts[meaning.FENCE]:
        account.caution(
            path,
            f"its walls and fences ({count:,}) are taken to be unclimbable. Where one is not, draw "
            "over it, with a `delay`, a `door` for a wall or a `fence` for a fence.",
        )
