"""Barriers, and what is left of each once those that lie on it have replaced their stretch."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
import shapely

from vedette.geometry.lines import pieces_of

Kind = Literal["wall", "door", "glass", "fence", "opening"]

THICKEST_WALL = 1.5
_PARALLEL = math.radians(5)
_ASKEW = math.radians(30)
"""A line runs along a wall if it is parallel to it, or askew but near it from end to end."""
_DOOR_REACH = 0.3
_USUAL_REACH = 0.15
_FENCE_REACH = 0.05
_CRUMB = 1e-3
_PROBE_SPACING = 0.02
_SPARE = 0.1
_RANK = {"opening": 0, "door": 1, "glass": 2, "fence": 2, "wall": 3}


@dataclass(frozen=True, eq=False)
class Barrier:
    kind: Kind
    shape: Any
    """Shapely lines in metres; for an opening, perhaps a polygon."""
    delay: float
    """Seconds to pass it; infinite if it cannot be passed."""
    name: str | None
    where: str

    @property
    def passable(self) -> bool:
        return self.delay < math.inf

    @property
    def opaque(self) -> bool:
        return self.kind in ("wall", "door")

    @property
    def reach(self) -> float:
        """Metres within which it is taken to lie on a wall.

        A way through reaches both lines of a hollow wall. A fence that only lets sight through
        is more likely to stand before a wall than in it.
        """
        if self.kind in ("door", "opening"):
            return _DOOR_REACH + 1e-6
        return (_FENCE_REACH if self.kind == "fence" and not self.passable else _USUAL_REACH) + 1e-6

    @property
    def is_area(self) -> bool:
        return bool(self.shape.area > 0)


def overlaid(barriers: Sequence[Barrier], solids: Any) -> tuple[list[Barrier], Any, list[Any]]:
    """The barriers, in order, and the map's own walls, each without what replaces it.

    Last come the jambs: lines that stop sight where a door stands a little off its wall.
    """
    cleared = shapely.union_all([barrier.shape for barrier in barriers if barrier.is_area])
    cleared = cleared.buffer(_CRUMB, join_style="mitre")  # Its own edge, whatever the rounding.
    shapes = [b.shape if b.is_area else _once(b).difference(cleared) for b in barriers]
    order = sorted(
        range(len(barriers)), key=lambda at: (_RANK[barriers[at].kind], barriers[at].delay)
    )
    rank = {at: place for place, at in enumerate(order)}
    tree = shapely.STRtree([barrier.shape for barrier in barriers])
    doorways = []
    solids = solids if cleared.is_empty else solids.difference(cleared)
    parts = shapely.STRtree(shapely.get_parts(solids))
    jambs: list[Any] = []
    for at in order:
        upper = barriers[at]
        if upper.is_area or shapes[at].is_empty or (upper.kind == "wall" and not upper.passable):
            continue
        for other in tree.query(shapes[at], "dwithin", upper.reach).tolist():
            # Of two walls, one replaces the other only so that a shared one delays just once.
            yields = upper.kind != "wall" or barriers[other].passable
            if rank[other] > rank[at] and yields and not barriers[other].is_area:
                whole = shapes[other]
                shapes[other] = _without_stretch(whole, shapes[at], upper.reach)
                if upper.opaque and barriers[other].opaque and shapes[other] is not whole:
                    cuts = whole.boundary.symmetric_difference(shapes[other].boundary)
                    jambs += _joins(cuts, shapes[at], upper.reach)
        if upper.kind != "wall" and not solids.is_empty:
            doorways += [_doorway(piece, parts, upper) for piece in pieces_of(shapes[at])[0]]
    left = [replace(barrier, shape=shape) for barrier, shape in zip(barriers, shapes, strict=True)]
    if doorways:
        solids = solids.difference(shapely.union_all(doorways))
        ends = [door.shape.boundary for door in left if door.kind == "door"]
        jambs += _joins(shapely.union_all(ends), solids, _DOOR_REACH)
    return left, solids, jambs


def _once(barrier: Barrier) -> Any:
    """A line that doubles back, as a door's footprint does, delays and trips only once."""
    if not barrier.passable or not (barrier.delay or barrier.name):
        return barrier.shape
    single = _without_stretch(barrier.shape, barrier.shape, barrier.reach)
    if single is barrier.shape:
        return single
    pieces = shapely.linestrings(pieces_of(single)[0].reshape(-1, 2, 2))
    joins = []
    for end in shapely.get_parts(single.boundary):  # A ring must stay closed.
        rest = shapely.multilinestrings(pieces[~end.intersects(pieces)])
        joins += [] if rest.is_empty else _joins(end, rest, barrier.reach)
    return shapely.union_all([single, *joins])


def _joins(points: Any, shape: Any, reach: float) -> list[Any]:
    """The shortest line to `shape` from each point that is near it but not on it."""
    lines = shapely.shortest_line(shapely.get_parts(points), shape)
    lengths = shapely.length(lines)
    return list(lines[(lengths > 1e-9) & (lengths <= reach + _PROBE_SPACING)])


def plugged(barriers: Sequence[Barrier], solids: Any, extent: Any, width: float) -> list[Barrier]:
    """With each loose end of a passable line joined to whatever is less than `width` away.

    Such a gap is too narrow to walk, so it must not spare the delay or a contact.
    """
    barriers = [_within_the_edge(barrier, extent, width) for barrier in barriers]
    standing = [b for b in barriers if b.kind != "opening" and not b.is_area]
    corners, owners = pieces_of([*(b.shape for b in standing), solids])
    pieces = shapely.linestrings(corners.reshape(-1, 2, 2))
    passable = np.array([*(b.passable for b in standing), False])[owners]
    tree = shapely.STRtree(pieces)
    joined = list(barriers)
    filled = set()
    for at in sorted(range(len(barriers)), key=lambda at: barriers[at].delay):
        barrier = barriers[at]
        plugs = []
        for end in shapely.get_parts(barrier.shape.boundary) if _can_be_plugged(barrier) else ():
            near = pieces[found := tree.query(end, "dwithin", width)]
            own = shapely.length(shapely.intersection(near, barrier.shape)) > 0
            # A short leaf's fellow, at its other end, is no jamb.
            if barrier.shape.length <= width:
                own |= passable[found] & barrier.shape.intersects(near) & ~end.intersects(near)
            # Its own pieces count only as the far end of a ring that is not quite closed.
            far_ends = [] if barrier.shape.length < 3 * width else _other_ends(barrier, end, width)
            others = shapely.union_all([*near[~own], *far_ends])
            if not others.is_empty and end.distance(others) > 1e-9 and end.coords[0] not in filled:
                plugs.append(shapely.shortest_line(end, others))
                filled.add(plugs[-1].coords[1])  # Or a gap between two ends would count twice.
            if not extent.contains(end.buffer(width / 2)) and end.distance(extent) <= _CRUMB:
                # The intruder may walk on the site's very edge, so this reaches just past it.
                plugs.append(shapely.shortest_line(end, extent.buffer(2 * _CRUMB).boundary))
        if plugs:
            joined[at] = replace(barrier, shape=shapely.union_all([barrier.shape, *plugs]))
    return joined


def _within_the_edge(barrier: Barrier, extent: Any, width: float) -> Barrier:
    """One that runs along the site's edge is drawn in a little, so that the edge is outside it."""
    edge = extent.boundary.buffer(_CRUMB) if _can_be_plugged(barrier) else None
    if edge is None or barrier.shape.intersection(edge).length < width:
        return barrier
    inner = extent.buffer(-4 * _CRUMB, join_style="mitre")

    def drawn_in(points: Any) -> Any:
        nearest = shapely.get_coordinates(shapely.shortest_line(inner, shapely.points(points)))[::2]
        return np.where(shapely.intersects_xy(edge, *points.T)[:, None], nearest, points)

    return replace(barrier, shape=shapely.transform(barrier.shape, drawn_in))


def _can_be_plugged(barrier: Barrier) -> bool:
    return barrier.passable and not barrier.is_area and not barrier.shape.is_empty


def _other_ends(barrier: Barrier, end: Any, width: float) -> list[Any]:
    ends = shapely.get_parts(barrier.shape.boundary)
    return [other for other in ends if 0 < other.distance(end) < width]


def _without_stretch(lower: Any, upper: Any, reach: float) -> Any:
    """`lower`, less what runs along `upper`. A wall that merely meets it stays whole."""
    pieces = pieces_of(lower)[0]
    over = pieces_of(upper)[0]
    if not len(pieces):
        return lower
    lines, covers = (shapely.linestrings(each.reshape(-1, 2, 2)) for each in (pieces, over))
    mine, theirs = shapely.STRtree(covers).query(lines, "dwithin", reach)
    normals = _unit(pieces[mine])[:, ::-1] * (1, -1)
    askew = np.arcsin(np.abs((normals * _unit(over[theirs])).sum(axis=1)).clip(max=1))
    ends = over[theirs].reshape(-1, 2, 2) - pieces[mine, None, :2]
    near = np.abs((ends * normals[:, None]).sum(axis=2)).max(axis=1, initial=0) <= reach
    along = (askew <= _PARALLEL) | (near & (askew <= _ASKEW))
    if lower is upper:  # Each piece yields to earlier ones that it overlaps.
        spans = (ends * _unit(pieces[mine])[:, None]).sum(axis=2)
        shared = np.ptp(spans.clip(0, shapely.length(lines[mine])[:, None]), axis=1)
        along &= (theirs < mine) & (shared > 10 * _CRUMB)
    if not along.any():
        return lower
    for piece in np.unique(mine[along]).tolist():
        stretch = shapely.line_merge(
            shapely.multilinestrings(covers[theirs[along & (mine == piece)]])
        )
        lines[piece] = lines[piece].difference(stretch.buffer(reach, cap_style="flat"))
    parts = shapely.get_parts(lines)
    untouched = shapely.distance(parts, upper) > reach
    kept = parts[untouched | (shapely.length(parts) > _CRUMB)]
    return shapely.line_merge(shapely.multilinestrings(kept[~shapely.is_empty(kept)]))


def _doorway(piece: Any, solids: shapely.STRtree, barrier: Barrier) -> Any:
    """What to cut from a thick wall, through its whole depth, for a line that lies on it.

    Probes cross the line at right angles. One that finds no far side has met another wall
    end on, or a solid building, and that is left standing.
    """
    from scipy import ndimage

    start = piece[:2]
    length = math.dist(piece[:2], piece[2:])
    along = (piece[2:] - start) / length
    across = np.array([-along[1], along[0]])
    reach = THICKEST_WALL + barrier.reach

    def placed(points: Any) -> Any:
        return start + points[:, :1] * along + points[:, 1:] * across

    window = shapely.transform(shapely.box(0, -reach, length, reach), placed)
    near = shapely.union_all(
        shapely.intersection(solids.geometries[solids.query(window, "intersects")], window)
    )
    if near.is_empty:
        return near
    near = shapely.transform(near, lambda points: (points - start) @ np.array([along, across]).T)
    edges = np.linspace(0, length, min(math.ceil(length / _PROBE_SPACING), 5000) + 1)
    middles = (edges[:-1] + edges[1:]) / 2
    probes = shapely.linestrings([[(at, -reach), (at, reach)] for at in middles])
    runs, probe = shapely.get_parts(shapely.intersection(probes, near), return_index=True)
    _, low, _, high = shapely.bounds(runs).T
    on_line = (low <= barrier.reach) & (high >= -barrier.reach)
    lows = np.full(len(middles), np.inf)
    highs = np.full(len(middles), -np.inf)
    np.minimum.at(lows, probe[on_line], low[on_line])
    np.maximum.at(highs, probe[on_line], high[on_line])
    met = np.isfinite(lows)
    cut = np.flatnonzero(met & (highs - lows <= THICKEST_WALL))
    if not len(cut) or not _runs_along(middles[cut], (lows[cut] + highs[cut]) / 2, met.mean()):
        return shapely.Polygon()
    lows = lows[cut]
    highs = highs[cut]
    if not barrier.passable:  # A window leaves alone whatever abuts its wall.
        usual = [np.polyval(_trend(middles[cut], face), middles[cut]) for face in (lows, highs)]
        lows = np.maximum(lows, usual[0] - _SPARE)
        highs = np.minimum(highs, usual[1] + _SPARE)
    # A wall's faces step between probes, so each cut is as deep as its neighbours'.
    lows = ndimage.minimum_filter1d(lows, 5) - _PROBE_SPACING
    highs = ndimage.maximum_filter1d(highs, 5) + _PROBE_SPACING
    boxes = shapely.union_all(shapely.box(edges[cut], lows, edges[cut + 1], highs))
    return shapely.transform(boxes.simplify(1e-9), placed)


def _runs_along(places: Any, offsets: Any, share_met: float) -> bool:
    """From the offsets of a wall's middle at places along a line, and how much of that it meets."""
    askew = math.atan(abs(_trend(places, offsets)[0]))
    return askew <= _PARALLEL or (askew <= _ASKEW and share_met > 0.9)


def _trend(places: Any, offsets: Any) -> tuple[float, float]:
    """A slope and an intercept that an abutting wall does not sway."""
    half = len(places) // 2
    slopes = (offsets[half:][:half] - offsets[:half]) / (places[half:][:half] - places[:half])
    slope = float(np.median(slopes)) if half else 0.0
    return slope, float(np.median(offsets - slope * places))


def _unit(pieces: Any) -> Any:
    steps = pieces[:, 2:] - pieces[:, :2]
    return steps / np.hypot(*steps.T)[:, None]
