"""Straight pieces of barrier, bucketed so that millions of steps can be tested against them."""

from typing import Any, NamedTuple

import numpy as np
import shapely

from vedette.arrays import Bools, Floats, Ints, starts_of
from vedette.compiled import kernel, subkernel

_MOST_BUCKETS = 4_000_000
"""On a site that would need more, each is made larger."""


class Buckets(NamedTuple):
    """Bucket `row * columns + column` holds every piece that comes within `margin` of it."""

    pieces: Floats
    """[piece, 4]: both ends."""
    owners: Ints
    """Each piece's geometry."""
    starts: Ints
    members: Ints
    """Bucket b's pieces are `members[starts[b]:starts[b + 1]]`."""
    west: float
    south: float
    side: float
    columns: int
    rows: int
    margin: float


def pieces_of(geometries: Any) -> tuple[Floats, Ints]:
    """Split lines and outlines into straight pieces [piece, 4], and give each one's geometry."""
    lines, owners = polylines_of(geometries)
    points, line = shapely.get_coordinates(lines, return_index=True)
    joined = (line[:-1] == line[1:]) & (points[:-1] != points[1:]).any(axis=1)
    return np.hstack([points[:-1], points[1:]])[joined], owners[line[:-1][joined]]


def lines_of(pieces: Floats) -> Any:
    """Make a Shapely line of each of `pieces` [piece, 4]."""
    return shapely.linestrings(pieces.reshape(-1, 2, 2))


def polylines_of(geometries: Any) -> tuple[Any, Ints]:
    """List the lines and rings within the geometries, and give each one's geometry."""
    parts, owners = shapely.get_parts(geometries, return_index=True)
    parts, outer = shapely.get_parts(parts, return_index=True)  # Collections may hold multis.
    owners = owners[outer]
    rings, polygon = shapely.get_rings(parts, return_index=True)
    is_line = shapely.get_dimensions(parts) == 1
    return np.append(parts[is_line], rings), np.append(owners[is_line], owners[polygon])


def bucketed(geometries: Any, bounds: Floats, side: float, margin: float) -> Buckets:
    """Sort the geometries' pieces into squares that cover `bounds`: west, south, east, north."""
    size = bounds[2:] - bounds[:2]
    side = max(side, margin, float(np.sqrt(np.prod(size) / _MOST_BUCKETS)))
    columns, rows = (size // side + 1).astype(int).tolist()

    def bucket_at(offsets: Floats) -> Ints:
        return (offsets // side).clip(0, (columns - 1, rows - 1)).astype(np.int64)

    # Each piece goes into every bucket of a rectangle, which is small since long ones are cut up.
    pieces, owners = pieces_of(shapely.segmentize(geometries, 2 * side))
    ends = pieces.reshape(-1, 2, 2) - bounds[:2]
    low = bucket_at(ends.min(axis=1) - margin)
    high = bucket_at(ends.max(axis=1) + margin)
    spans = high - low + 1
    counts = spans.prod(axis=1)
    members = np.repeat(np.arange(len(pieces)), counts)
    place_in_rectangle = np.arange(len(members)) - starts_of(counts)[members]
    up, across = np.divmod(place_in_rectangle, spans[members, 0])
    bucket = (low[members, 1] + up) * columns + low[members, 0] + across

    starts = starts_of(np.bincount(bucket, minlength=columns * rows))
    members = members[np.argsort(bucket, kind="stable")]
    west, south = bounds[:2].tolist()
    return Buckets(pieces, owners, starts, members, west, south, side, columns, rows, margin)


@kernel()
def all_clear(buckets: Buckets, points: Floats, steps: Ints) -> Bools:
    """Tell whether each of `steps` [step, 2] between `points` [point, 2] keeps the margin."""
    clear = np.empty(len(steps), np.bool_)
    for at in range(len(steps)):
        a = steps[at, 0]
        b = steps[at, 1]
        clear[at] = blocker(buckets, points[a, 0], points[a, 1], points[b, 0], points[b, 1]) < 0
    return clear


@subkernel(forceinline=True)
def blocker(buckets: Buckets, ax: float, ay: float, bx: float, by: float) -> int:
    """Find a piece that comes within the margin of the step from a to b, or return -1."""
    left, bottom = _bucket_at(buckets, min(ax, bx), min(ay, by))
    right, top = _bucket_at(buckets, max(ax, bx), max(ay, by))
    for row in range(bottom, top + 1):
        first = row * buckets.columns
        for at in range(buckets.starts[first + left], buckets.starts[first + right + 1]):
            if blocks(buckets.pieces, buckets.members[at], buckets.margin, ax, ay, bx, by):
                return int(buckets.members[at])
    return -1


@subkernel()
def blocks(
    pieces: Floats, piece: int, margin: float, ax: float, ay: float, bx: float, by: float
) -> bool:
    """Tell whether one of `pieces` [piece, 4] comes within `margin` of the step from a to b."""
    px = pieces[piece, 0]
    py = pieces[piece, 1]
    qx = pieces[piece, 2]
    qy = pieces[piece, 3]
    if min(px, qx) - margin > max(ax, bx) or max(px, qx) + margin < min(ax, bx):
        return False
    if min(py, qy) - margin > max(ay, by) or max(py, qy) + margin < min(ay, by):
        return False
    nearest = min(
        _squared_gap(ax, ay, px, py, qx, qy),
        _squared_gap(bx, by, px, py, qx, qy),
        _squared_gap(px, py, ax, ay, bx, by),
        _squared_gap(qx, qy, ax, ay, bx, by),
    )
    return nearest < margin * margin or _crossing(px, py, qx, qy, ax, ay, bx, by) >= 0


def crossings(buckets: Buckets, points: Floats, steps: Ints) -> tuple[Ints, Ints, Floats]:
    """Find each time that one of `steps` [step, 2] between `points` [point, 2] crosses a piece.

    It returns the step, the piece's owner, and how far along the step that is, from 0 to 1.
    """
    room = len(steps) + 1
    while True:
        found = np.empty((room, 2), np.int64)
        shares = np.empty(room)
        met_by = np.full(len(buckets.pieces), -1)
        count = _fill_crossings(buckets, points, steps, met_by, found, shares)
        if count <= room:
            return found[:count, 0].copy(), buckets.owners[found[:count, 1]], shares[:count].copy()
        room = count


@kernel()
def _fill_crossings(
    buckets: Buckets, points: Floats, steps: Ints, met_by: Ints, found: Ints, shares: Floats
) -> int:
    """Count the crossings, and fill in as many as fit.

    They go to `found` [crossing, step or piece] and `shares` [crossing]. `met_by` [piece] is
    scratch space, all -1, by which a piece in several buckets is tested once.
    """
    pieces = buckets.pieces
    count = 0
    for step in range(len(steps)):
        ax = points[steps[step, 0], 0]
        ay = points[steps[step, 0], 1]
        bx = points[steps[step, 1], 0]
        by = points[steps[step, 1], 1]
        left, bottom = _bucket_at(buckets, min(ax, bx), min(ay, by))
        right, top = _bucket_at(buckets, max(ax, bx), max(ay, by))
        for row in range(bottom, top + 1):
            first = row * buckets.columns
            for at in range(buckets.starts[first + left], buckets.starts[first + right + 1]):
                piece = buckets.members[at]
                if met_by[piece] == step:
                    continue
                met_by[piece] = step
                px = pieces[piece, 0]
                py = pieces[piece, 1]
                qx = pieces[piece, 2]
                qy = pieces[piece, 3]
                share = _crossing(px, py, qx, qy, ax, ay, bx, by)
                if share >= 0:
                    if count < len(shares):
                        found[count, 0] = step
                        found[count, 1] = piece
                        shares[count] = share
                    count += 1
    return count


@subkernel(forceinline=True)
def _bucket_at(buckets: Buckets, x: float, y: float) -> tuple[int, int]:
    """Give the column and row of the bucket nearest to a point."""
    column = int((x - buckets.west) / buckets.side)
    row = int((y - buckets.south) / buckets.side)
    return max(0, min(column, buckets.columns - 1)), max(0, min(row, buckets.rows - 1))


@subkernel()
def _squared_gap(x: float, y: float, ax: float, ay: float, bx: float, by: float) -> float:
    """Measure the squared distance from (x, y) to the segment from a to b."""
    dx = bx - ax
    dy = by - ay
    along = min(1.0, max(0.0, ((x - ax) * dx + (y - ay) * dy) / (dx * dx + dy * dy + 1e-300)))
    return (ax + along * dx - x) ** 2 + (ay + along * dy - y) ** 2


@subkernel()
def _crossing(
    px: float, py: float, qx: float, qy: float, ax: float, ay: float, bx: float, by: float
) -> float:
    """Measure how far from a to b the piece pq is crossed, or return -1 if it is not.

    A point on a line counts as to its right, so a step through a joint crosses just one piece.
    """
    side_a = (qx - px) * (ay - py) - (qy - py) * (ax - px)
    side_b = (qx - px) * (by - py) - (qy - py) * (bx - px)
    side_p = (bx - ax) * (py - ay) - (by - ay) * (px - ax)
    side_q = (bx - ax) * (qy - ay) - (by - ay) * (qx - ax)
    if (side_a > 0) == (side_b > 0) or (side_p > 0) == (side_q > 0):
        return -1.0
    return side_a / (side_a - side_b)
