"""The steps that stand for walking at any angle.

Nodes lie on a square lattice, and along guide lines: the edge of the floor above all, which
runs through every passage however narrow. A step exists only if the true geometry lets the
intruder take it, so every route on a mesh is a real one.
"""

import math
from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import shapely

from vedette.arrays import Bools, Floats, Ints, starts_of
from vedette.compiled import kernel, subkernel, together
from vedette.game.shortest_paths import Arcs
from vedette.geometry.lines import Buckets, all_clear, blocker, blocks, bucketed, polylines_of
from vedette.geometry.measured_site import MeasuredSite

SHORTFALL = math.cos(math.atan(1 / 3) / 2)
"""32 directions make a straight walk 1.3% too long at worst. Each step is counted that much
short, so that the error never flatters the site."""
_STENCIL = np.array(
    [(x, y) for y in range(4) for x in range(-3, 4) if math.gcd(x, y) == 1 and (y or x > 0)]
)
_LONGEST_CELLS = math.hypot(3, 2)
_CONES = 32
_CLEARANCE = 0.99
"""Of the intruder's radius: the floor's edge rounds corners in chords, which must stay clear."""
_OFFSET = np.array([0.381966, 0.447214])
"""Of the lattice, in cells, so that no row runs exactly along a wall."""


class Mesh(NamedTuple):
    """Nodes are numbered by cell, and cell `row * columns + column` begins at `cell_starts`."""

    points: Floats
    edges: Ints
    """[edge, 2], the lower node first."""
    arcs: Arcs
    arc_edges: Ints
    cell_starts: Ints
    west: float
    south: float
    cell: float
    columns: int
    longest: float


def obstacle_buckets(site: MeasuredSite, cell: float = 1.0) -> Buckets:
    bounds = np.array(site.extent.bounds)
    return bucketed(site.obstacles, bounds, min(cell, 2 * site.width), _CLEARANCE * site.width / 2)


def lattice_mesh(site: MeasuredSite, cell: float, guides: Sequence[Any], stops: Floats) -> Mesh:
    """`guides` are more lines to follow, and `stops` [stop, 2] more nodes, all on the floor."""
    bounds = np.array(site.extent.bounds)
    columns, rows = _shape(bounds, cell)
    x, y = np.meshgrid(
        *((np.arange(n) + o) * cell for n, o in zip((columns, rows), _OFFSET, strict=True))
    )
    shapely.prepare(site.floor)
    on_floor = shapely.contains_xy(site.floor, x + bounds[0], y + bounds[1])
    square = np.column_stack([x[on_floor], y[on_floor]]) + bounds[:2]
    lines = [site.floor, *([site.floor_between_gates] if site.gates else []), *guides]
    along, chained = _chains(lines, cell)
    extra, merged = np.unique(np.vstack([along, stops]).round(9) @ (1, 1j), return_inverse=True)
    points = np.vstack([square, np.column_stack([extra.real, extra.imag])])
    number, cell_starts = _numbered(points, bounds, cell)
    points[number] = points.copy()
    node_of = np.full((rows, columns), -1, np.int32)
    node_of[on_floor] = number[: len(square)]
    buckets = obstacle_buckets(site, cell)
    guided = number[len(square) :]
    link = partial(_cone_links, buckets, points, cell_starts, bounds, cell, columns)
    links = together(partial(link, guided[::2].copy()), partial(link, guided[1::2].copy()))
    pairs = np.sort(np.vstack([*links, guided[merged[chained]]]), axis=1).astype(np.int64)
    keys = np.sort((pairs[:, 0] << 32 | pairs[:, 1])[pairs[:, 0] != pairs[:, 1]])
    keys = keys[np.diff(keys, prepend=-1) > 0]  # Ten times quicker than np.unique, which hashes.
    regular = np.empty((len(square) * len(_STENCIL), 2), np.int32)
    regular = regular[: _lattice_steps(node_of, _STENCIL, regular)]
    edges = np.vstack(
        [
            regular[all_clear(buckets, points, regular)],
            np.column_stack([keys >> 32, keys & 0xFFFFFFFF]),
        ],
        dtype=np.int32,
        casting="unsafe",
    )
    return _mesh(points, edges, cell_starts, bounds, cell, SHORTFALL)


def chain_mesh(
    site: MeasuredSite, cell: float, routes: Sequence[Floats], shortfall: float
) -> tuple[Mesh, list[Ints]]:
    """A mesh of these polylines alone, which share no node; and each as a path on it."""
    bounds = np.array(site.extent.bounds)
    lines = [_subdivided(route, cell) for route in routes]
    points = np.vstack(lines)
    number, cell_starts = _numbered(points, bounds, cell)
    points[number] = points.copy()
    paths = np.split(number, starts_of([len(line) for line in lines])[1:-1])
    steps = np.vstack([np.column_stack([path[:-1], path[1:]]) for path in paths])
    return _mesh(points, np.sort(steps, axis=1), cell_starts, bounds, cell, shortfall), paths


def steps_are_clear(buckets: Buckets, line: Floats) -> Bools:
    """For each leg of a polyline."""
    legs = np.column_stack([np.arange(len(line) - 1), np.arange(1, len(line))]).astype(np.int32)
    return all_clear(buckets, np.ascontiguousarray(line, float), legs)


def _shape(bounds: Floats, cell: float) -> list[int]:
    return list(((bounds[2:] - bounds[:2]) // cell + 1).astype(int).tolist())


def _chains(lines: Sequence[Any], cell: float) -> tuple[Floats, Ints]:
    """Points along the lines, at most a cell apart, and the pairs of them that follow on."""
    points, line = shapely.get_coordinates(
        shapely.segmentize(polylines_of(lines)[0], cell), return_index=True
    )
    first = np.flatnonzero(line[:-1] == line[1:])
    return points, np.column_stack([first, first + 1])


def _subdivided(route: Floats, cell: float) -> Floats:
    if len(route) == 1:
        return route
    counts = (
        np.ceil(np.hypot(*np.diff(route, axis=0).T) / (_LONGEST_CELLS * cell) - 1e-9)
        .clip(1)
        .astype(int)
    )
    legs = (
        np.linspace(a, b, n, endpoint=False)
        for a, b, n in zip(route, route[1:], counts, strict=False)
    )
    return np.vstack([*legs, route[-1:]])


def _numbered(points: Floats, bounds: Floats, cell: float) -> tuple[Ints, Ints]:
    """Each point's node number, and where each cell's numbers begin."""
    columns, rows = _shape(bounds, cell)
    column, row = ((points - bounds[:2]) // cell).clip(0, (columns - 1, rows - 1)).astype(int).T
    number = np.empty(len(points), np.int32)
    number[np.argsort(row * columns + column, kind="stable")] = np.arange(len(points))
    return number, starts_of(np.bincount(row * columns + column, minlength=columns * rows))


def _mesh(
    points: Floats, edges: Ints, cell_starts: Ints, bounds: Floats, cell: float, shortfall: float
) -> Mesh:
    start, other, length, arc_edges = _both_ways(points, edges, shortfall)
    west, south = bounds[:2].tolist()
    arcs = Arcs(start, other, length)
    columns = _shape(bounds, cell)[0]
    longest = _LONGEST_CELLS * cell * (1 + 1e-9)
    return Mesh(points, edges, arcs, arc_edges, cell_starts, west, south, cell, columns, longest)


@kernel()
def _lattice_steps(node_of: Ints, stencil: Ints, steps: Ints) -> int:
    """Fill in `steps` [step, 2], and count them. `node_of` [row, column] is -1 off the floor."""
    rows, columns = node_of.shape
    count = 0
    for row in range(rows):
        for column in range(columns):
            for way in range(len(stencil) if node_of[row, column] >= 0 else 0):
                x = column + stencil[way, 0]
                y = row + stencil[way, 1]
                if 0 <= x < columns and y < rows and node_of[y, x] >= 0:
                    steps[count, 0] = node_of[row, column]
                    steps[count, 1] = node_of[y, x]
                    count += 1
    return count


@kernel()
def _cone_links(
    buckets: Buckets,
    points: Floats,
    cell_starts: Ints,
    bounds: Floats,
    cell: float,
    columns: int,
    nodes: Ints,
) -> Ints:
    """[link, 2]: from each of `nodes` to the nearest that it can step to in each direction.

    That is a Yao graph, which joins whatever could be joined by steps of this length.
    """
    links = np.empty((len(nodes) * _CONES, 2), np.int32)
    count = 0
    rows = (len(cell_starts) - 1) // columns
    reach = _LONGEST_CELLS * cell
    nearest = np.empty(_CONES, np.int32)
    gaps = np.empty(_CONES)
    in_the_way = np.empty(_CONES, np.int64)
    for node in nodes:
        x = points[node, 0]
        y = points[node, 1]
        column = int((x - bounds[0]) / cell)
        row = int((y - bounds[1]) / cell)
        for cone in range(_CONES):
            nearest[cone] = in_the_way[cone] = -1
            gaps[cone] = reach * reach
        for turn in range(9):  # The nearest rows first, which spares most tests in the others.
            near_row = row + (turn + 1) // 2 * (1 if turn % 2 else -1)
            if not 0 <= near_row < rows:
                continue
            first = max(0, column - 4)
            last = min(columns - 1, column + 4)
            for other in range(
                cell_starts[near_row * columns + first], cell_starts[near_row * columns + last + 1]
            ):
                bx = points[other, 0]
                by = points[other, 1]
                gap = (bx - x) ** 2 + (by - y) ** 2
                if other == node or gap >= reach * reach:
                    continue
                cone = _cone_of(bx - x, by - y)
                if gap >= gaps[cone]:
                    continue
                known = in_the_way[cone]
                if known >= 0 and blocks(buckets.pieces, known, buckets.margin, x, y, bx, by):
                    continue
                met = blocker(buckets, x, y, bx, by)
                if met < 0:
                    nearest[cone] = other
                    gaps[cone] = gap
                else:
                    in_the_way[cone] = met
        for linked in nearest:
            if linked >= 0:
                links[count, 0] = node
                links[count, 1] = linked
                count += 1
    return links[:count]


@subkernel()
def _cone_of(dx: float, dy: float) -> int:
    """By the place on a diamond, which is far quicker than an angle."""
    quarter = dx / (abs(dx) + abs(dy) + 1e-300)
    return int(((1 - quarter if dy >= 0 else 3 + quarter) / 4 + 0.5 / _CONES) * _CONES) % _CONES


@kernel()
def _both_ways(points: Floats, edges: Ints, shortfall: float) -> tuple[Ints, Ints, Floats, Ints]:
    """The fields of `Arcs`, and each arc's edge."""
    start = np.empty(len(points) + 1, np.int32)
    cursor = np.empty(len(points), np.int32)
    for node in range(len(start)):
        start[node] = 0
    for edge in range(len(edges)):
        start[edges[edge, 0] + 1] += 1
        start[edges[edge, 1] + 1] += 1
    for node in range(len(points)):
        cursor[node] = start[node]
        start[node + 1] += start[node]
    length = np.empty(2 * len(edges))
    other = np.empty(len(length), np.int32)
    arc_edges = np.empty(len(length), np.int32)
    for edge in range(len(edges)):
        a = edges[edge, 0]
        b = edges[edge, 1]
        metres = math.sqrt((points[a, 0] - points[b, 0]) ** 2 + (points[a, 1] - points[b, 1]) ** 2)
        for tail, head in ((a, b), (b, a)):
            at = cursor[tail]
            other[at] = head
            length[at] = metres * shortfall
            arc_edges[at] = edge
            cursor[tail] += 1
    return start, other, length, arc_edges
