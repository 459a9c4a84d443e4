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
"""The steps from a lattice node, in cells: 16 directions, and each edge also serves backwards."""
_LONGEST_CELLS = math.hypot(3, 2)
"""The length of the longest of them."""
_REACH_CELLS = math.ceil(_LONGEST_CELLS)
_CONES = 32
"""The directions in which a node off the lattice is linked."""
_CLEARANCE = 0.99
"""Of the intruder's radius: the floor's edge rounds corners in chords, which must stay clear."""
_OFFSET = np.array([0.381966, 0.447214])
"""Of the lattice, in cells, so that no row runs exactly along a wall."""


class Mesh(NamedTuple):
    """The nodes and steps on a measured site.

    Nodes are numbered by cell, and cell `row * columns + column` begins at `cell_starts`.
    """

    points: Floats
    """[node, 2], in metres."""
    edges: Ints
    """[edge, 2], the lower node first."""
    arcs: Arcs
    arc_edges: Ints
    """Each arc's edge."""
    cell_starts: Ints
    west: float
    south: float
    cell: float
    columns: int
    longest: float
    """Metres that no edge exceeds."""


def obstacle_buckets(site: MeasuredSite, cell: float = 1.0) -> Buckets:
    """Bucket all that blocks walking, with the intruder's radius as the margin."""
    bounds = np.array(site.extent.bounds)
    side = min(cell, 2 * site.width)
    return bucketed(site.obstacles, bounds, side, margin=_CLEARANCE * site.width / 2)


def lattice_mesh(site: MeasuredSite, cell: float, guides: Sequence[Any], stops: Floats) -> Mesh:
    """Mesh the whole floor with cells of this size.

    `guides` are more lines to follow, and `stops` [stop, 2] more nodes, all on the floor.
    """
    bounds = np.array(site.extent.bounds)
    lattice, on_floor = _lattice_points(site, bounds, cell)
    guided, chained = _guided_points(site, guides, stops, cell)
    points, number, cell_starts = _sorted_by_cell(np.vstack([lattice, guided]), bounds, cell)
    lattice_nodes = number[: len(lattice)]
    guided_nodes = number[len(lattice) :]

    buckets = obstacle_buckets(site, cell)
    columns, _ = _shape(bounds, cell)
    link = partial(_cone_links, buckets, points, cell_starts, bounds, cell, columns)
    links = together(
        partial(link, guided_nodes[::2].copy()), partial(link, guided_nodes[1::2].copy())
    )
    guided_edges = _distinct_edges(np.vstack([*links, guided_nodes[chained]]))
    lattice_edges = _lattice_edges(buckets, points, lattice_nodes, on_floor)
    edges = np.vstack([lattice_edges, guided_edges], dtype=np.int32, casting="unsafe")
    return _mesh(points, edges, cell_starts, bounds, cell, SHORTFALL)


def chain_mesh(
    site: MeasuredSite, cell: float, routes: Sequence[Floats], shortfall: float
) -> tuple[Mesh, list[Ints]]:
    """Mesh these polylines alone, so that they share no node, and give each as a path."""
    bounds = np.array(site.extent.bounds)
    lines = [_subdivided(route, cell) for route in routes]
    points, number, cell_starts = _sorted_by_cell(
        np.vstack([np.empty((0, 2)), *lines]), bounds, cell
    )
    paths = np.split(number, starts_of([len(line) for line in lines])[1:])[:-1]
    steps = np.vstack(
        [np.empty((0, 2), np.int32), *(np.column_stack([path[:-1], path[1:]]) for path in paths)]
    )
    return _mesh(points, np.sort(steps, axis=1), cell_starts, bounds, cell, shortfall), paths


def steps_are_clear(buckets: Buckets, line: Floats) -> Bools:
    """Tell whether the intruder can walk each leg of a polyline."""
    legs = np.column_stack([np.arange(len(line) - 1), np.arange(1, len(line))]).astype(np.int32)
    return all_clear(buckets, np.ascontiguousarray(line, float), legs)


def _shape(bounds: Floats, cell: float) -> list[int]:
    """Count the columns and rows of cells."""
    return list(((bounds[2:] - bounds[:2]) // cell + 1).astype(int).tolist())


def _lattice_points(site: MeasuredSite, bounds: Floats, cell: float) -> tuple[Floats, Bools]:
    """Give the lattice's points on the floor, and which cells [row, column] those are in."""
    columns, rows = _shape(bounds, cell)
    east = (np.arange(columns) + _OFFSET[0]) * cell
    north = (np.arange(rows) + _OFFSET[1]) * cell
    x, y = np.meshgrid(east, north)
    shapely.prepare(site.walkable)
    on_floor = shapely.contains_xy(site.walkable, x + bounds[0], y + bounds[1])
    return np.column_stack([x[on_floor], y[on_floor]]) + bounds[:2], on_floor


def _guided_points(
    site: MeasuredSite, guides: Sequence[Any], stops: Floats, cell: float
) -> tuple[Floats, Ints]:
    """Give the points off the lattice, each once, and the pairs that follow on along a line."""
    grounds = [site.walkable, site.walkable_between_gates] if site.gates else [site.walkable]
    lines, _ = polylines_of([*grounds, *guides])
    points, line = shapely.get_coordinates(shapely.segmentize(lines, cell), return_index=True)
    first = np.flatnonzero(line[:-1] == line[1:])
    pairs = np.column_stack([first, first + 1])
    as_complex = np.vstack([points, stops]).round(9) @ (1, 1j)
    distinct, merged = np.unique(as_complex, return_inverse=True)
    return np.column_stack([distinct.real, distinct.imag]), merged[pairs]


def _lattice_edges(buckets: Buckets, points: Floats, nodes: Ints, on_floor: Bools) -> Ints:
    """List the stencil's steps [edge, 2] between the lattice's `nodes` that are clear."""
    node_of = np.full(on_floor.shape, -1, np.int32)
    node_of[on_floor] = nodes
    steps = np.empty((len(nodes) * len(_STENCIL), 2), np.int32)
    count = _lattice_steps(node_of, _STENCIL, steps)
    steps = steps[:count]
    return steps[all_clear(buckets, points, steps)]


def _distinct_edges(links: Ints) -> Ints:
    """Give each of `links` [link, 2] once, lower node first, and none from a node to itself."""
    low, high = np.sort(links, axis=1).astype(np.int64).T
    keys = np.sort((low << 32 | high)[low != high])
    keys = keys[np.diff(keys, prepend=-1) > 0]  # Ten times quicker than np.unique, which hashes.
    return np.column_stack([keys >> 32, keys & 0xFFFFFFFF])


def _subdivided(route: Floats, cell: float) -> Floats:
    """Add points to a polyline, so that no leg is longer than a mesh's longest step."""
    if len(route) == 1:
        return route
    lengths = np.hypot(*np.diff(route, axis=0).T)
    counts = np.ceil(lengths / (_LONGEST_CELLS * cell) - 1e-9).clip(1).astype(int)
    leg = np.repeat(np.arange(len(counts)), counts)
    steps_along = np.arange(len(leg)) - starts_of(counts)[leg]
    step = np.diff(route, axis=0) / counts[:, None]
    return np.vstack([route[leg] + steps_along[:, None] * step[leg], route[-1:]])


def _sorted_by_cell(points: Floats, bounds: Floats, cell: float) -> tuple[Floats, Ints, Ints]:
    """Sort points by cell. Also give each one's new number, and where each cell's begin."""
    columns, rows = _shape(bounds, cell)
    column, row = ((points - bounds[:2]) // cell).clip(0, (columns - 1, rows - 1)).astype(int).T
    cells = row * columns + column
    order = np.argsort(cells, kind="stable")
    number = np.empty(len(points), np.int32)
    number[order] = np.arange(len(points))
    return points[order], number, starts_of(np.bincount(cells, minlength=columns * rows))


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
            if node_of[row, column] < 0:
                continue
            for way in range(len(stencil)):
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
    """Link each of `nodes` to the nearest that it can step to in each direction, as [link, 2].

    That is a Yao graph, which joins whatever could be joined by steps of this length. `points`
    and `cell_starts` are as in `Mesh`. No argument is changed.
    """
    links = np.empty((len(nodes) * _CONES, 2), np.int32)
    count = 0
    rows = (len(cell_starts) - 1) // columns
    reach = _LONGEST_CELLS * cell
    # Per cone: the nearest node, its squared distance, and the last piece that blocked a step.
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
        # The nearest rows first (0, 1, -1, 2, ...), which spares most tests in the others.
        for turn in range(2 * _REACH_CELLS + 1):
            near_row = row + (turn + 1) // 2 * (1 if turn % 2 else -1)
            if not 0 <= near_row < rows:
                continue
            first = max(0, column - _REACH_CELLS)
            last = min(columns - 1, column + _REACH_CELLS)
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
    """Number a direction's cone by its place on a diamond, which is far quicker than an angle."""
    eastward = dx / (abs(dx) + abs(dy) + 1e-300)
    quarters = 1 - eastward if dy >= 0 else 3 + eastward
    return int((quarters / 4 + 0.5 / _CONES) * _CONES) % _CONES


@kernel()
def _both_ways(points: Floats, edges: Ints, shortfall: float) -> tuple[Ints, Ints, Floats, Ints]:
    """Make two arcs of each of `edges` [edge, 2] between `points` [node, 2].

    It returns the fields of `Arcs`, and each arc's edge.
    """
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
