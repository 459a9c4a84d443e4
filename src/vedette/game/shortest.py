"""Compiled shortest paths, where a step costs its length and the hazard of the node it enters."""

from typing import NamedTuple

import numpy as np

from vedette.arrays import Floats, Ints
from vedette.compiled import kernel

_UNQUEUED = -2


class Arcs(NamedTuple):
    """Node u's arcs lead to `other[start[u]:start[u + 1]]`."""

    start: Ints
    other: Ints
    length: Floats


class Tariff(NamedTuple):
    """What a step is charged, and the shortest and longest step on the site."""

    cost_per_metre: float
    looks_per_metre: float
    looks_per_node: float
    shortest_step: float
    longest_step: float


@kernel()
def grow_tree(
    arcs: Arcs, tariff: Tariff, hazard: Floats, roots: Ints, backward: bool
) -> tuple[Floats, Ints]:
    """Each node's distance and parent (-1 at a root, and where the distance is infinite).

    Forward distances include the node's own hazard and backward ones do not, so their sum is
    the weight of the best route through the node.

    The queue is a ring of first-in, first-out buckets. It is Dial's algorithm when no step is
    lighter than a bucket is wide; otherwise a node improved within its bucket is scanned again.
    That is about three times as fast as a heap, and ties go to the route with fewest steps.
    """
    start, other, length = arcs
    cost, per_metre, per_node, shortest, longest = tariff
    count = len(start) - 1
    ring = 64
    while ring < 4096 and ring * 16 < count:
        ring *= 2
    heaviest = cost * longest + hazard.max() * (per_metre * longest + per_node)
    width = max(cost * shortest, heaviest / (ring - 3), 1e-300)
    per_width = 1.0 / width
    distance = np.full(count, np.inf)
    parent = np.full(count, -1, np.int32)
    # Doubly linked lists; element count + b is the sentinel of bucket b.
    after = np.full(count + ring, _UNQUEUED, np.int32)
    before = np.empty(count + ring, np.int32)
    for sentinel in range(count, count + ring):
        after[sentinel] = before[sentinel] = sentinel
    queued = 0
    for root in roots:
        distance[root] = 0.0 if backward else per_node * hazard[root]
        queued += _enqueue(after, before, root, count + int(distance[root] * per_width))
    bucket = 0
    while queued:
        sentinel = count + (bucket & (ring - 1))
        node = np.uint32(after[sentinel])
        if node == sentinel:
            bucket += 1
            continue
        after[sentinel] = after[node]
        before[np.uint32(after[node])] = sentinel
        after[node] = _UNQUEUED
        queued -= 1
        here = distance[node]
        for arc in range(np.uint32(start[node]), np.uint32(start[node + 1])):
            neighbour = np.uint32(other[arc])
            if distance[neighbour] <= here:
                continue
            entered = node if backward else neighbour
            step = length[arc]
            reached = here + (cost * step + hazard[entered] * (per_metre * step + per_node))
            if reached < distance[neighbour]:
                distance[neighbour] = reached
                parent[neighbour] = node
                slot = count + (int(reached * per_width) & (ring - 1))
                queued += _enqueue(after, before, neighbour, slot)
    return distance, parent


@kernel(inline="always")
def _enqueue(after: Ints, before: Ints, node: int | np.uint32, slot: int) -> int:
    """Move `node` to the back of a bucket; 1 if it was in none."""
    node, sentinel = np.uint32(node), np.uint32(slot)
    fresh = after[node] == _UNQUEUED
    if not fresh:
        after[np.uint32(before[node])] = after[node]
        before[np.uint32(after[node])] = before[node]
    last = np.uint32(before[sentinel])
    after[last] = node
    before[node] = last
    after[node] = sentinel
    before[sentinel] = node
    return int(fresh)


@kernel()
def climb(parent: Ints, node: int) -> Ints:
    """The nodes from `node` up to its root."""
    size, at = 1, node
    while parent[at] >= 0:
        size, at = size + 1, parent[at]
    nodes = np.empty(size, np.int32)
    for place in range(size):
        nodes[place] = node
        node = parent[node]
    return nodes


@kernel()
def cut_loops(starts: Ints, nodes: Ints, count: int) -> tuple[Ints, Ints]:
    """The starts and nodes of the simple paths within these walks."""
    last_visit = np.empty(count, np.int64)
    kept_starts, kept = np.zeros(len(starts), np.int64), np.empty(len(nodes), np.int32)
    size = 0
    for path in range(len(starts) - 1):
        for at in range(starts[path], starts[path + 1]):
            last_visit[nodes[at]] = at
        at = starts[path]
        while at < starts[path + 1]:
            kept[size] = nodes[at]
            size, at = size + 1, last_visit[nodes[at]] + 1
        kept_starts[path + 1] = size
    return kept_starts, kept[:size]


@kernel()
def step_lengths(arcs: Arcs, starts: Ints, nodes: Ints) -> Floats:
    """The length of the step into each node of each path: 0 at its first, NaN without an arc."""
    lengths = np.zeros(len(nodes))
    for path in range(len(starts) - 1):
        for at in range(starts[path] + 1, starts[path + 1]):
            lengths[at] = np.nan
            for arc in range(arcs.start[nodes[at - 1]], arcs.start[nodes[at - 1] + 1]):
                if arcs.other[arc] == nodes[at]:
                    lengths[at] = arcs.length[arc]
                    break
    return lengths


@kernel()
def hazard_field(view_starts: Ints, view_nodes: Ints, view_hazards: Floats, count: int) -> Floats:
    """The hazard per look at each node, summed over the views that cover it."""
    field = np.zeros(count)
    for view in range(len(view_hazards)):
        hazard = view_hazards[view]
        if hazard != 0.0:
            for at in range(np.uint64(view_starts[view]), np.uint64(view_starts[view + 1])):
                field[np.uint32(view_nodes[at])] += hazard
    return field
