"""What was read from a drawing or a map, cut into the things that a person would point at.

A door is all its lines together. A wall runs from corner to corner, with both its faces.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import shapely
from scipy import sparse

from vedette.arrays import Floats, Ints
from vedette.geometry.barrier_kinds import KINDS
from vedette.geometry.barriers import Barrier
from vedette.geometry.lines import lines_of, pieces_of, polylines_of
from vedette.geometry.wall_faces import THICKEST_HOLLOW_WALL, Runs, directions_of, face_pairs

# All in metres.
_ONE_DOOR = 0.1
"""Lines of doors that come this near each other belong to one door."""
_TOUCHING = 0.005
_ROUGHNESS = 0.06
"""Of the edge of a wall in a picture."""
_CLEAR = 0.3

_FEW_BOXES = 16


@dataclass(frozen=True, eq=False)
class ImportedLine:
    """One wall, door, window or the like from the site's file."""

    read: Barrier
    """As the file has it. The shape of a solid is its area."""
    line: Any
    """The one line that stands for it: a choice finds it by this, and a delay lies on it."""
    source: int | None
    """Which of the ground's barriers it is part of, or None if it is part of the solids."""
    now: Barrier | None
    """As the user's choices leave it, or None if it is deleted."""
    choices: tuple[str, ...] = ()
    """Where each choice that applies to it is written."""


def imported_lines(barriers: Sequence[Barrier], solids: Any, is_a_plan: bool) -> list[ImportedLine]:
    """Cut up a ground's barriers and solids. Off a floor plan, each solid is a whole building."""
    shut = [barrier.shape for barrier in barriers if barrier.drawn_as != "door"]
    walls = shapely.STRtree(lines_of(pieces_of([*shut, solids])[0]))
    found = []
    for source, barrier in enumerate(barriers):
        for shape, line in _parts(barrier, walls):
            part = replace(barrier, shape=shape)
            found.append(ImportedLine(part, line, source, part))
    for solid in shapely.get_parts(solids):
        if not solid.area:
            continue
        stretches = list(_stretches(solid)) if is_a_plan else []
        for shape, line in stretches or [(solid, shapely.LineString(solid.exterior))]:
            part = Barrier("wall", shape, KINDS["wall"].usual_delay, None, "")
            found.append(ImportedLine(part, line, None, part))
    return found


def _parts(barrier: Barrier, walls: shapely.STRtree) -> list[tuple[Any, Any]]:
    """List a barrier's parts, each as its shape and its line."""
    if barrier.shape.geom_type == "LineString" and len(barrier.shape.coords) == 2:
        return [(barrier.shape, barrier.shape)]
    if barrier.drawn_as == "screen":
        return [(line, line) for line in map(shapely.LineString, polylines_of(barrier.shape)[0])]
    runs = Runs.of(barrier.shape)
    if barrier.drawn_as == "door":
        near = shapely.STRtree(runs.lines).query(runs.lines, "dwithin", _ONE_DOOR)
        doors = _grouped(runs.lines, near.T)
        return [(shapely.multilinestrings(door), _across_a_way(door, walls)) for door in doors]
    pairs = face_pairs(runs, _TOUCHING).runs
    groups = _grouped(runs.lines, np.vstack([pairs, _end_caps(runs.lines, pairs)]))
    return [(shapely.multilinestrings(group), _along_a_wall(group)) for group in groups]


def _grouped(lines: Any, pairs: Ints) -> list[Any]:
    """Gather the lines that any chain of `pairs` [pair, 2] joins."""
    from scipy.sparse import csgraph

    if not len(lines):
        return []
    joined = sparse.coo_array((np.ones(len(pairs)), tuple(pairs.T)), shape=(len(lines),) * 2)
    _, group = csgraph.connected_components(joined, directed=False)
    return np.split(lines[np.argsort(group, kind="stable")], np.bincount(group).cumsum()[:-1])


def _end_caps(lines: Any, pairs: Ints) -> Ints:
    """Pair each short line that closes the end of a hollow wall with one of that wall's faces."""
    faces = set(map(tuple, pairs.tolist()))
    short = np.flatnonzero(shapely.length(lines) <= THICKEST_HOLLOW_WALL)
    tree = shapely.STRtree(lines)
    caps = []
    for cap in np.setdiff1d(short, pairs).tolist():
        met = tree.query(lines[cap], "dwithin", _TOUCHING).tolist()
        caps += [(cap, one) for one in met for other in met if (one, other) in faces][:1]
    return np.array(caps, int).reshape(-1, 2)


def _box_around(lines: Any, spare: float = 0.0) -> Floats:
    """Give the corners of a rectangle round some lines. Its first side follows the longest."""
    pieces, _ = pieces_of(lines)
    along = directions_of(pieces)[shapely.length(lines_of(pieces)).argmax()]
    axes = np.array([along, along[::-1] * (1, -1)])
    points = pieces.reshape(-1, 2) @ axes.T
    start, left = points.min(axis=0) - spare
    end, right = points.max(axis=0) + spare
    return np.asarray(np.array([[start, left], [end, left], [end, right], [start, right]]) @ axes)


def _middle_of(box: Floats) -> Any:
    return shapely.LineString((box[:2] + box[:1:-1]) / 2)


def _along_a_wall(faces: Any) -> Any:
    """Give the line midway between a straight wall's faces, or a curved one's longest face."""
    if len(faces) > 1:
        box = _box_around(faces)
        if np.hypot(*(box[2] - box[1])) <= THICKEST_HOLLOW_WALL + _ROUGHNESS:
            return _middle_of(box)
    return faces[shapely.length(faces).argmax()]


def _across_a_way(lines: Any, walls: shapely.STRtree) -> Any:
    """Find the line that shuts a door's way: a long one, from wall to wall across a gap."""
    if len(lines) == 1:
        return lines[0]
    box = _box_around(lines)
    if not len(walls):
        return _middle_of(box)
    sides = shapely.linestrings(np.stack([box, np.roll(box, -1, axis=0)], axis=1))
    candidates = np.append(_middle_of(box), sides)
    candidates = candidates[shapely.length(candidates) > _TOUCHING]
    points = shapely.line_interpolate_point(candidates[:, None], [0, 0.5, 1], normalized=True)
    nearest = walls.geometries[walls.nearest(points.ravel())].reshape(points.shape)
    start, middle, end = shapely.distance(points, nearest).T
    merit = shapely.length(candidates) / 4 + np.minimum(middle, _CLEAR) - start - end
    return candidates[merit.round(3).argmax()]


def _stretches(solid: Any) -> Iterator[tuple[Any, Any]]:
    """Find the straight walls in a solid, each as its area and its line."""
    runs = Runs.of(solid.simplify(_ROUGHNESS))
    pairs = face_pairs(runs, _TOUCHING)
    shapely.prepare(solid)
    filled = shapely.intersects_xy(solid, *pairs.corners.mean(axis=1).T)
    boxes = []
    for faces in _grouped(runs.lines, pairs.runs[filled]):
        if len(faces) == 1:
            continue
        box = _box_around(faces, _ROUGHNESS / 2)
        if np.hypot(*(box[2] - box[1])) <= THICKEST_HOLLOW_WALL + 2 * _ROUGHNESS:
            boxes.append(box)
    for area, box in zip(_cut_out(solid, np.array(boxes)), boxes, strict=True):
        yield area, _middle_of(box)


def _cut_out(solid: Any, boxes: Floats) -> Any:
    """Give the area of a solid that lies in each of some `boxes` [box, 4, 2].

    One solid may be all the walls of a large plan, so it is halved until few boxes share a piece.
    """
    areas = np.empty(len(boxes), object)
    if len(boxes) <= _FEW_BOXES:
        areas[:] = [_areas_in(solid.intersection(shapely.Polygon(box))) for box in boxes]
        return areas
    middles = boxes.mean(axis=1)
    for half in np.array_split(middles[:, np.ptp(middles, axis=0).argmax()].argsort(), 2):
        corners = boxes[half].reshape(-1, 2)
        around = shapely.box(*(corners.min(axis=0) - _CLEAR), *(corners.max(axis=0) + _CLEAR))
        areas[half] = _cut_out(_areas_in(solid.intersection(around)), boxes[half])
    return areas


def _areas_in(shape: Any) -> Any:
    parts = shapely.get_parts(shape)
    return shapely.MultiPolygon(list(parts[shapely.area(parts) > 0]))
