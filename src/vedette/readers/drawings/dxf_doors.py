"""Doors as draughtsmen draw them, open and with a swing, turned into lines that shut a way."""

import math
from typing import Any, NamedTuple

import numpy as np
import shapely

from vedette.arrays import Floats
from vedette.geometry.lines import pieces_of
from vedette.geometry.wall_faces import THICKEST_HOLLOW_WALL
from vedette.readers.drawings.dxf import Layer

# In metres.
_NARROWEST_DOOR = 0.4
_WIDEST_DOOR = 2.0
WIDEST_GATE = 6.0
_SHORTEST_LEAF = 0.5
_LONGEST_LEAF = 1.5
_LEAF_THICKNESS = 0.08
_TOUCHING = 0.15
_CLEAR = 0.3

# The least and the most that a swing turns, in radians.
_QUARTER_TURN = math.radians(70), math.radians(110)
_AJAR = math.radians(25), math.radians(185)


class Swing(NamedTuple):
    """The arc that a door's tip sweeps about its hinge, in metres."""

    hinge: Floats
    arc: Floats

    @property
    def radius(self) -> float:
        return math.dist(self.hinge, self.arc[0])

    @property
    def leaves(self) -> Any:
        """Give the door as one line, both open and shut."""
        return shapely.LineString([self.arc[0], self.hinge, self.arc[-1]])


def split_off_arcs(
    layers: list[Layer], scale: float, widest: float = _WIDEST_DOOR
) -> tuple[list[Swing], list[Any]]:
    """Part the arcs of a door's size from the other lines. `scale` turns both into metres."""
    swings = []
    others = []
    for layer in layers:
        for at, line in enumerate(layer.lines):
            swing = Swing(layer.arcs[at] * scale, line * scale) if at in layer.arcs else None
            if swing is not None and _NARROWEST_DOOR <= swing.radius <= widest:
                swings.append(swing)
            else:
                others.append(shapely.LineString(line * scale))
    return swings, others


def swings_among(layers: list[Layer], scale: float, *, is_fence: bool) -> list[Swing]:
    """Find the doors that are drawn on layers of walls."""
    arcs, walls = split_off_arcs(layers, scale, WIDEST_GATE if is_fence else _WIDEST_DOOR)
    tree = shapely.STRtree(walls)
    hinged = (tree.query(shapely.Point(arc.hinge), "dwithin", _TOUCHING) for arc in arcs)
    return [a for a, at in zip(arcs, hinged, strict=True) if _is_a_door(a, tree.geometries[at])]


def without_doors(lines: list[Any], swings: list[Swing]) -> Any:
    """Break lines into straight pieces, and leave out these doors' arcs and leaves."""
    pieces = _pieces(lines)
    if not swings:
        return pieces
    leaves = shapely.union_all([swing.leaves.buffer(_LEAF_THICKNESS) for swing in swings])
    is_leaf = shapely.covers(leaves, pieces) & (shapely.length(pieces) > _CLEAR)
    arcs = shapely.multilinestrings([shapely.LineString(swing.arc) for swing in swings])
    return pieces[~is_leaf & ~shapely.covers(arcs.buffer(1e-4), pieces)]


def _is_a_door(swing: Swing, hinged: Any) -> bool:
    """Tell whether an arc is a door's swing, given the lines that touch its hinge."""
    if not len(hinged):  # A rounded corner hinges on nothing.
        return False
    turn = shapely.LineString(swing.arc).length / swing.radius
    if _QUARTER_TURN[0] <= turn <= _QUARTER_TURN[1] and swing.radius <= _WIDEST_DOOR:
        return True
    return _AJAR[0] <= turn <= _AJAR[1] and _has_leaf(swing, hinged)


def _has_leaf(swing: Swing, hinged: Any) -> bool:
    """Tell whether a line runs from a swing's hinge to one end of its arc, and stops there."""
    pieces = _pieces(list(hinged))
    leaves = shapely.linestrings([[swing.hinge, tip] for tip in swing.arc[[0, -1]]])
    return bool((shapely.hausdorff_distance(pieces[:, None], leaves) <= _LEAF_THICKNESS).any())


def shut(swings: list[Swing], others: list[Any], walls: Any) -> tuple[list[Any], Floats]:
    """Replace each swing and its leaf with the door, shut. The rest of `others` stay as they are.

    Also give the hinges of leaves that stand open with no swing to show where they shut.
    """
    tips = np.reshape([swing.arc[[0, -1]] for swing in swings], (-1, 2, 2))
    faces = _pieces([walls])
    tree = shapely.STRtree(faces)
    doors = []
    for at, swing in enumerate(swings):
        # Shut, a door reaches across a gap, to a jamb or to its twin; or it lies along a wall.
        jambs = shapely.GeometryCollection(
            [walls, *shapely.points(np.delete(tips, at, axis=0).reshape(-1, 2))]
        )
        to_jamb = shapely.distance(jambs, shapely.points(tips[at]))
        to_wall = shapely.distance(walls, shapely.points((tips[at] + swing.hinge) / 2))
        gaps = np.nan_to_num(2 * to_jamb - to_wall)
        door = shapely.LineString([swing.hinge, tips[at][gaps.argmin()]])
        near = faces[tree.query(door, "dwithin", THICKEST_HOLLOW_WALL)]
        doors += [door, *_far_faces(door, near)]
    swept = shapely.union_all(
        [shapely.Polygon([s.hinge, *s.arc]).buffer(_LEAF_THICKNESS) for s in swings]
    )
    rest = _pieces(others)
    rest = rest[~shapely.covers(swept, rest)]
    return doors + list(rest), _open_leaves(rest, walls)


def _far_faces(door: Any, near: Any) -> list[Any]:
    """Copy a door onto each other line of a hollow wall that is drawn straight through it."""
    ends = np.array(door.coords)
    across = np.diff(ends, axis=0)[0, ::-1] * (1, -1) / door.length
    offsets = (shapely.get_coordinates(near).reshape(-1, 2, 2) - ends[0]) @ across
    parallel = np.ptp(offsets, axis=1) <= 0.02 * shapely.length(near)
    offsets = offsets[parallel].mean(axis=1)
    copies = {offset: shapely.LineString(ends + offset * across) for offset in offsets.round(2)}
    walls = shapely.union_all(shapely.buffer(near, _LEAF_THICKNESS))
    through = [offset for offset, copy in copies.items() if walls.covers(copy)]
    if min(map(abs, through), default=math.inf) > _CLEAR:
        return []
    return [copies[offset] for offset in through if abs(offset) > _CLEAR - 0.01]


def _open_leaves(pieces: Any, walls: Any) -> Floats:
    """Find the hinges of the pieces that stand out from a wall as an open door does."""
    lengths = shapely.length(pieces)
    leaves = pieces[(lengths >= _SHORTEST_LEAF) & (lengths <= _LONGEST_LEAF)]
    ends = shapely.get_coordinates(leaves).reshape(-1, 2, 2)
    hinge, tip = np.vstack([ends, ends[:, ::-1]]).transpose(1, 0, 2)

    def gap(points: Floats) -> Any:
        return shapely.distance(walls, shapely.points(points))

    # Half of a double door, shut, has a jamb as far again beyond its tip.
    standing = (gap(hinge) <= _TOUCHING) & (gap(tip) > _CLEAR) & (gap(2 * tip - hinge) > _CLEAR)
    return np.asarray(hinge[standing])


def _pieces(lines: list[Any]) -> Any:
    """Break lines into an array of straight ones."""
    return shapely.linestrings(pieces_of(lines)[0].reshape(-1, 2, 2))
