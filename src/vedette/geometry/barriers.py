"""Barriers, and what is left of each once others have replaced their stretch of it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import shapely

from vedette.arrays import Bools, Floats
from vedette.geometry.barrier_kinds import KINDS, BarrierTraits, Kind, Reason
from vedette.geometry.lines import lines_of, pieces_of
from vedette.geometry.wall_faces import directions_of

THICKEST_WALL = 1.5
"""Metres. A solid that is deeper is a building, and no door or sensor reaches through it."""
_PARALLEL = math.radians(5)
_ASKEW = math.radians(30)
"""A line runs along a wall if it is parallel to it, or askew but near it from end to end."""
_CRUMB = 1e-3
"""Metres. Anything shorter is left over from rounding."""
_PROBE_SPACING = 0.02
"""Metres between the probes that measure a thick wall's depth."""
_MOST_PROBES = 5000
"""Along one straight piece."""
_FACE_TOLERANCE = 0.1
"""Metres by which a window's cut may pass the usual line of its wall's faces."""


class LineDoubt(NamedTuple):
    """Why an imported line is only a screen, and the kind that it is once confirmed."""

    reason: Reason
    kind: Kind


@dataclass(frozen=True, eq=False)
class Barrier:
    """A wall, door or the like on a measured site."""

    kind: Kind
    shape: Any
    """Shapely lines in metres; for an opening, perhaps a polygon."""
    delay: float
    """Seconds to pass it; infinite if it cannot be passed."""
    name: str | None
    where: str
    """Where it was written or read, for messages."""
    height: float | None = None
    """In metres, if it stops short of the ceiling."""
    layer: str | None = None
    """Of the drawing that it was read from."""
    doubt: LineDoubt | None = None
    by_user: bool = False
    """Whether it is the user's own, and so wins over all that was imported."""

    @property
    def drawn_as(self) -> Kind:
        """Give its kind, or the kind that it would have if it were not doubted."""
        return self.doubt.kind if self.doubt else self.kind

    @property
    def noun(self) -> str:
        return "doubtful line" if self.doubt else self.kind

    @property
    def traits(self) -> BarrierTraits:
        return KINDS[self.kind]

    @property
    def passable(self) -> bool:
        return self.delay < math.inf

    @property
    def opaque(self) -> bool:
        return self.traits.blocks_sight

    @property
    def reach(self) -> float:
        """Give the metres within which it is taken to lie on a wall, with room for rounding."""
        if not self.passable and self.traits.reach_if_shut is not None:
            return self.traits.reach_if_shut + 1e-6
        return self.traits.reach + 1e-6

    @property
    def is_area(self) -> bool:
        return bool(self.shape.area > 0)

    @property
    def is_gate(self) -> bool:
        """Tell whether it is a line that can be passed, where a delay or a contact may lie."""
        return self.passable and not self.is_area and not self.shape.is_empty


def overlaid(barriers: Sequence[Barrier], solids: Any) -> tuple[list[Barrier], Any, list[Any]]:
    """Cut from the barriers, and from the map's own `solids`, whatever another barrier replaces.

    What was imported is settled first, and the user's barriers are then laid over all of that.
    It returns what is left of the barriers, in order, and of the solids. Last come the jambs:
    lines that stop sight where a door stands a little off its wall.
    """
    cleared = shapely.union_all([barrier.shape for barrier in barriers if barrier.is_area])
    cleared = cleared.buffer(_CRUMB, join_style="mitre")  # Its own edge, whatever the rounding.
    if not cleared.is_empty:
        solids = solids.difference(cleared)
    shapes = [
        barrier.shape if barrier.is_area else _without_doubling(barrier).difference(cleared)
        for barrier in barriers
    ]
    ranks = [(barrier.by_user, barrier.traits.rank, barrier.delay) for barrier in barriers]
    order = sorted(range(len(barriers)), key=ranks.__getitem__)
    place_in_order = {at: place for place, at in enumerate(order)}
    barrier_tree = shapely.STRtree([barrier.shape for barrier in barriers])
    solid_tree = shapely.STRtree(shapely.get_parts(solids))
    heights = [barrier.height for barrier in barriers]
    doorways = []
    jambs: list[Any] = []
    for at in order:
        upper = barriers[at]
        replaces_nothing = upper.traits.only_hides or not (
            upper.traits.cuts_walls or upper.passable
        )
        if upper.is_area or shapes[at].is_empty or replaces_nothing:
            continue
        for other in barrier_tree.query(shapes[at], "dwithin", upper.reach).tolist():
            lower = barriers[other]
            is_later = place_in_order[other] > place_in_order[at]
            if lower.is_area or not _replaces(upper, lower, is_later):
                continue
            whole = shapes[other]
            shapes[other] = _without_stretch(whole, shapes[at], upper.reach)
            if upper.by_user and upper.kind == lower.kind == "door" and not lower.by_user:
                shapes[other] = _without_stubs(shapes[other], shapes[at], upper.reach)
            if upper.opaque and lower.opaque and shapes[other] is not whole:
                cut_ends = whole.boundary.symmetric_difference(shapes[other].boundary)
                jambs += _joins(cut_ends, shapes[at], upper.reach)
                heights[at] = _taller(heights[at], heights[other])  # The wall goes on above it.
        if _cuts_solids(upper) and not solids.is_empty:
            pieces, _ = pieces_of(shapes[at])
            cut = [_doorway(piece, solid_tree, upper) for piece in pieces]
            if not shapely.is_empty(cut).all():
                heights[at] = None
            doorways += cut
    left = [
        replace(barrier, shape=shape, height=height)
        for barrier, shape, height in zip(barriers, shapes, heights, strict=True)
    ]
    if doorways:
        solids = solids.difference(shapely.union_all(doorways))
        ends = [each.shape.boundary for each in left if each.opaque and _cuts_solids(each)]
        jambs += _joins(shapely.union_all(ends), solids, KINDS["door"].reach)
    return left, solids, jambs


def _replaces(upper: Barrier, lower: Barrier, is_later: bool) -> bool:
    """Tell whether one barrier replaces another, which `is_later` if it has the lesser claim."""
    if upper.by_user != lower.by_user:
        return upper.by_user
    # Of two walls, one replaces the other only so that a shared one delays just once.
    return is_later and (upper.traits.cuts_walls or lower.passable)


def _cuts_solids(barrier: Barrier) -> bool:
    climbed = barrier.by_user and barrier.passable and not barrier.traits.only_hides
    return barrier.traits.cuts_walls or climbed


def _without_stubs(lower: Any, upper: Any, reach: float) -> Any:
    """Drop the ends of a door that another, drawn a little short, has left as a way round it."""
    parts = lines_of(pieces_of(lower)[0])
    stubs = shapely.covers(upper.buffer(reach), parts)
    return (
        shapely.line_merge(shapely.MultiLineString(list(parts[~stubs]))) if stubs.any() else lower
    )


def _taller(one: float | None, other: float | None) -> float | None:
    return None if one is None or other is None else max(one, other)


def _without_doubling(barrier: Barrier) -> Any:
    """Give a barrier's shape, less what doubles back along it, as a door's footprint does."""
    # That matters only where it would delay twice, or trip a contact twice.
    if not barrier.passable or not (barrier.delay or barrier.name):
        return barrier.shape
    single = _without_stretch(barrier.shape, barrier.shape, barrier.reach)
    if single is barrier.shape:
        return single
    pieces = lines_of(pieces_of(single)[0])
    joins = []
    for end in shapely.get_parts(single.boundary):  # A ring must stay closed.
        rest = shapely.multilinestrings(pieces[~end.intersects(pieces)])
        if not rest.is_empty:
            joins += _joins(end, rest, barrier.reach)
    return shapely.union_all([single, *joins])


def _joins(points: Any, shape: Any, reach: float) -> list[Any]:
    """Draw the shortest line to `shape` from each point that is near it but not on it."""
    lines = shapely.shortest_line(shapely.get_parts(points), shape)
    lengths = shapely.length(lines)
    return list(lines[(lengths > 1e-9) & (lengths <= reach + _PROBE_SPACING)])


def plugged(
    barriers: Sequence[Barrier], solids: Any, extent: Any, area: Any, width: float
) -> list[Barrier]:
    """Join each loose end of a gate to whatever is less than the intruder's `width` away.

    Such a gap is too narrow to walk, so it must not spare the delay or a contact. `area` is the
    part of the site's `extent` that has a floor.
    """
    barriers = [_within_the_edge(barrier, area, width) for barrier in barriers]
    standing = [barrier for barrier in barriers if barrier.traits.stands and not barrier.is_area]
    pieces, owners = pieces_of([*(barrier.shape for barrier in standing), solids])
    tree = shapely.STRtree(lines_of(pieces))
    passable = np.array([*(barrier.passable for barrier in standing), False])[owners]
    # The intruder may walk on the floor's very edge, and cut the corners of a void.
    out_of_reach = area.buffer(width / 2, join_style="mitre").intersection(
        extent.buffer(2 * _CRUMB)
    )
    joined = list(barriers)
    plugged_ends = set()
    for at in sorted(range(len(barriers)), key=lambda at: barriers[at].delay):
        gate = barriers[at]
        if not gate.is_gate or gate.traits.only_hides:
            continue
        plugs = []
        for end in shapely.get_parts(gate.shape.boundary):
            near = _near_end(gate, end, tree, passable, width)
            has_a_gap = not near.is_empty and end.distance(near) > 1e-9
            if has_a_gap and end.coords[0] not in plugged_ends:
                plug = shapely.shortest_line(end, near)
                plugs.append(plug)
                plugged_ends.add(plug.coords[1])  # Or a gap between two ends would count twice.
            if not area.contains(end.buffer(width / 2)) and end.distance(area) <= _CRUMB:
                plug = shapely.shortest_line(end, out_of_reach.boundary)
                if plug.length <= 2 * width:  # Or else the void is narrow enough to step over.
                    plugs.append(plug)
        if plugs:
            joined[at] = replace(gate, shape=shapely.union_all([gate.shape, *plugs]))
    return joined


def _near_end(gate: Barrier, end: Any, tree: Any, passable: Bools, width: float) -> Any:
    """Gather what this end of a gate could be joined to, among the pieces in `tree`."""
    found = tree.query(end, "dwithin", width)
    near = tree.geometries[found]
    ignored = shapely.length(shapely.intersection(near, gate.shape)) > 0
    if gate.shape.length <= width:  # A short leaf's fellow, at its other end, is no jamb.
        ignored |= passable[found] & gate.shape.intersects(near) & ~end.intersects(near)
    # Its own pieces count only as the far end of a ring that is not quite closed.
    own_ends = []
    if gate.shape.length >= 3 * width:
        ends = shapely.get_parts(gate.shape.boundary)
        own_ends = [other for other in ends if 0 < other.distance(end) < width]
    return shapely.union_all([*near[~ignored], *own_ends])


def _within_the_edge(barrier: Barrier, extent: Any, width: float) -> Barrier:
    """Move a gate that runs along the site's edge in a little, so that the edge is outside it."""
    if not barrier.is_gate:
        return barrier
    edge = extent.boundary.buffer(_CRUMB)
    if barrier.shape.intersection(edge).length < width:
        return barrier
    inner = extent.buffer(-4 * _CRUMB, join_style="mitre")

    def drawn_in(points: Any) -> Any:
        nearest = shapely.get_coordinates(shapely.shortest_line(inner, shapely.points(points)))[::2]
        on_edge = shapely.intersects_xy(edge, *points.T)
        return np.where(on_edge[:, None], nearest, points)

    return replace(barrier, shape=shapely.transform(barrier.shape, drawn_in))


def _without_stretch(lower: Any, upper: Any, reach: float) -> Any:
    """Cut from `lower` what runs along `upper`, or return `lower` itself if nothing does.

    A wall that merely meets `upper` stays whole.
    """
    lower_pieces, _ = pieces_of(lower)
    upper_pieces, _ = pieces_of(upper)
    if not len(lower_pieces):
        return lower
    lower_lines = lines_of(lower_pieces)
    upper_lines = lines_of(upper_pieces)

    # Each pair of pieces that are near each other is measured from the lower one.
    below, above = shapely.STRtree(upper_lines).query(lower_lines, "dwithin", reach)
    directions = directions_of(lower_pieces[below])
    normals = directions[:, ::-1] * (1, -1)
    sines = np.abs((normals * directions_of(upper_pieces[above])).sum(axis=1))
    angles = np.arcsin(sines.clip(max=1))
    upper_ends = upper_pieces[above].reshape(-1, 2, 2) - lower_pieces[below, None, :2]
    farthest_aside = np.abs((upper_ends * normals[:, None]).sum(axis=2)).max(axis=1, initial=0)
    runs_along = (angles <= _PARALLEL) | ((farthest_aside <= reach) & (angles <= _ASKEW))
    if lower is upper:  # Each piece yields to earlier ones that it overlaps.
        spans = (upper_ends * directions[:, None]).sum(axis=2)
        overlaps = np.ptp(spans.clip(0, shapely.length(lower_lines[below])[:, None]), axis=1)
        runs_along &= (above < below) & (overlaps > 10 * _CRUMB)
    if not runs_along.any():
        return lower

    for piece in np.unique(below[runs_along]).tolist():
        covering = upper_lines[above[runs_along & (below == piece)]]
        stretch = shapely.line_merge(shapely.multilinestrings(covering))
        lower_lines[piece] = lower_lines[piece].difference(stretch.buffer(reach, cap_style="flat"))
    parts = shapely.get_parts(lower_lines)
    untouched = shapely.distance(parts, upper) > reach
    kept = parts[untouched | (shapely.length(parts) > _CRUMB)]
    return shapely.line_merge(shapely.multilinestrings(kept[~shapely.is_empty(kept)]))


def _doorway(piece: Floats, solids: shapely.STRtree, barrier: Barrier) -> Any:
    """Work out what to cut from a thick wall, through its whole depth, for a piece that lies on it.

    Probes cross the piece at right angles. One that finds no far side has met another wall
    end on, or a solid building, and that is left standing.
    """
    from scipy import ndimage

    # The work is done in the piece's own axes: x along it from its start, and y across.
    start = piece[:2]
    length = math.dist(piece[:2], piece[2:])
    along = (piece[2:] - start) / length
    across = np.array([-along[1], along[0]])

    def to_site(points: Any) -> Any:
        return start + points[:, :1] * along + points[:, 1:] * across

    def from_site(points: Any) -> Any:
        return (points - start) @ np.array([along, across]).T

    depth = THICKEST_WALL + barrier.reach
    window = shapely.transform(shapely.box(0, -depth, length, depth), to_site)
    met = solids.geometries[solids.query(window, "intersects")]
    walls = shapely.union_all(shapely.intersection(met, window))
    if walls.is_empty:
        return walls

    probe_count = min(math.ceil(length / _PROBE_SPACING), _MOST_PROBES)
    borders = np.linspace(0, length, probe_count + 1)
    probes = (borders[:-1] + borders[1:]) / 2
    lows, highs = _faces(shapely.transform(walls, from_site), probes, barrier.reach)
    in_a_wall = np.isfinite(lows)
    cut = np.flatnonzero(in_a_wall & (highs - lows <= THICKEST_WALL))
    probes = probes[cut]
    lows = lows[cut]
    highs = highs[cut]
    if not len(cut) or not _runs_along(probes, (lows + highs) / 2, in_a_wall.mean()):
        return shapely.Polygon()

    if not barrier.passable:  # A window leaves alone whatever abuts its wall.
        lows = np.maximum(lows, np.polyval(_trend(probes, lows), probes) - _FACE_TOLERANCE)
        highs = np.minimum(highs, np.polyval(_trend(probes, highs), probes) + _FACE_TOLERANCE)
    # A wall's faces step between probes, so each cut is as deep as its neighbours'.
    lows = ndimage.minimum_filter1d(lows, 5) - _PROBE_SPACING
    highs = ndimage.maximum_filter1d(highs, 5) + _PROBE_SPACING
    boxes = shapely.union_all(shapely.box(borders[cut], lows, borders[cut + 1], highs))
    return shapely.transform(boxes.simplify(1e-9), to_site)


def _faces(walls: Any, probes: Floats, reach: float) -> tuple[Floats, Floats]:
    """Find the lowest and highest y, at each x in `probes`, of walls within `reach` of y = 0.

    Both are infinite where there is none.
    """
    depth = THICKEST_WALL + reach
    lines = shapely.linestrings([[(x, -depth), (x, depth)] for x in probes])
    runs, probe = shapely.get_parts(shapely.intersection(lines, walls), return_index=True)
    _, low, _, high = shapely.bounds(runs).T
    in_reach = (low <= reach) & (high >= -reach)
    lows = np.full(len(probes), np.inf)
    highs = np.full(len(probes), -np.inf)
    np.minimum.at(lows, probe[in_reach], low[in_reach])
    np.maximum.at(highs, probe[in_reach], high[in_reach])
    return lows, highs


def _runs_along(places: Floats, offsets: Floats, share_met: float) -> bool:
    """Tell whether a line runs along a wall, whose middle has `offsets` at `places` along it.

    `share_met` is how much of the line meets the wall at all.
    """
    slope, _ = _trend(places, offsets)
    angle = math.atan(abs(slope))
    return angle <= _PARALLEL or (angle <= _ASKEW and share_met > 0.9)


def _trend(places: Floats, offsets: Floats) -> tuple[float, float]:
    """Fit a slope and an intercept by medians, which an abutting wall does not sway."""
    half = len(places) // 2
    rises = offsets[half : 2 * half] - offsets[:half]
    runs = places[half : 2 * half] - places[:half]
    slope = float(np.median(rises / runs)) if half else 0.0
    return slope, float(np.median(offsets - slope * places))
