"""Compiled shortest paths, where a step costs its length and its hazard.

Hazard lies on nodes, and a step takes that of the node it enters; or it lies on edges.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vedette.arrays import Floats, Ints
from vedette.compiled import kernel

FIRST = -1
NO_ARC = -2
"""In place of an arc: at a path's first node, and where none leads from the node before."""
_UNQUEUED = -2
"""The `after` of a node that is in no bucket."""
_FEWEST_BUCKETS = 64
_MOST_BUCKETS = 4096
_NODES_PER_BUCKET = 16
_NODE = np.dtype(
    [
        ("distance", "f8"),
        ("hazard", "f8"),
        ("parent", "i4"),
        ("after", "i4"),
        ("before", "i4"),
        ("is_goal", "i4"),
    ],
    align=True,
)
"""One record, since a step reads all of it and the time goes on cache misses."""


class Arcs(NamedTuple):
    """A directed graph. Node u's arcs lead to `other[start[u]:start[u + 1]]`."""

    start: Ints
    other: Ints
    length: Floats


class StepWeights(NamedTuple):
    """What a step is charged, and the shortest and longest step on the site."""

    cost_per_metre: float
    looks_per_metre: float
    looks_per_node: float
    shortest_step: float
    longest_step: float


@kernel()
def grow_tree(
    arcs: Arcs,
    arc_edges: Ints,
    step_weights: StepWeights,
    hazard: Floats,
    roots: Ints,
    goals: Ints,
    backward: bool,
) -> tuple[Floats, Ints]:
    """Grow a shortest-path tree from `roots`, and give each node's distance and parent.

    The parent is -1 at a root, and where the distance is infinite. No argument is changed.
    `hazard` is [node] if `arc_edges` [arc] is empty, and else [edge]. Forward distances include
    the node's own hazard and backward ones do not, so their sum is the weight of the best route
    through the node. With `goals`, it is right only as far as the nearest of them.

    The queue is a ring of first-in, first-out buckets. It is Dial's algorithm when no step is
    lighter than a bucket is wide; otherwise a node improved within its bucket is scanned again.
    That spares a heap's comparisons, and ties go to the route found first.
    """
    start, other, length = arcs
    cost, per_metre, per_node, shortest, longest = step_weights
    count = len(start) - 1
    on_edges = len(arc_edges) > 0

    # The ring's size is a power of two, and no step is heavy enough to go all the way round it.
    ring = _FEWEST_BUCKETS
    while ring < _MOST_BUCKETS and ring * _NODES_PER_BUCKET < count:
        ring *= 2
    most = 0.0
    for each in hazard:
        most = each if each > most else most
    heaviest = cost * longest + most * (per_metre * longest + per_node)
    width = max(cost * shortest, heaviest / (ring - 3), 1e-300)
    per_width = 1.0 / width

    # Each bucket is a doubly linked list, whose sentinel is element count + bucket.
    state = np.empty(count + ring, _NODE)
    for at in range(count):
        state[at]["distance"] = np.inf
        state[at]["hazard"] = 0.0 if on_edges else hazard[at]
        state[at]["parent"] = -1
        state[at]["after"] = _UNQUEUED
        state[at]["is_goal"] = 0
    for goal in goals:
        state[goal]["is_goal"] = 1
    for at in range(count, count + ring):
        state[at]["after"] = state[at]["before"] = at
    queued = 0
    for root in roots:
        state[root]["distance"] = 0.0 if backward else per_node * state[root]["hazard"]
        queued += _enqueue(state, root, count + int(state[root]["distance"] * per_width))

    # Indices are cast to unsigned, which spares Numba's test for negative ones.
    bucket = 0
    nearest_goal = np.inf
    while queued:
        sentinel = count + (bucket & (ring - 1))
        node = np.uint32(state[sentinel]["after"])
        if node == sentinel:
            bucket += 1
            continue
        own = state[node]  # Take it off the front of its bucket.
        state[sentinel]["after"] = own["after"]
        state[np.uint32(own["after"])]["before"] = sentinel
        own["after"] = _UNQUEUED
        queued -= 1
        here = own["distance"]
        if own["is_goal"] and here < nearest_goal:
            nearest_goal = here
        if here >= nearest_goal:
            continue
        for arc in range(np.uint32(start[node]), np.uint32(start[node + 1])):
            neighbour = state[np.uint32(other[arc])]
            step = shortest if shortest == longest else length[arc]
            entered = own["hazard"] if backward else neighbour["hazard"]
            if on_edges:
                entered = hazard[np.uint32(arc_edges[arc])]
            reached = here + (cost * step + entered * (per_metre * step + per_node))
            if reached < neighbour["distance"]:
                neighbour["distance"] = reached
                neighbour["parent"] = node
                later_bucket = int(reached * per_width) & (ring - 1)
                queued += _enqueue(state, other[arc], count + later_bucket)
    distance = np.empty(count)
    parent = np.empty(count, np.int32)
    for at in range(count):
        distance[at] = state[at]["distance"]
        parent[at] = state[at]["parent"]
    return distance, parent


@kernel(inline="always")
def _enqueue(state: NDArray[np.void], node: int, sentinel: int) -> int:
    """Move `node` to the back of a bucket in `state`. Return 1 if it was in none, else 0."""
    own = state[np.uint32(node)]
    end = state[np.uint32(sentinel)]
    fresh = own["after"] == _UNQUEUED
    if not fresh:
        state[np.uint32(own["before"])]["after"] = own["after"]
        state[np.uint32(own["after"])]["before"] = own["before"]
    state[np.uint32(end["before"])]["after"] = node
    own["before"] = end["before"]
    own["after"] = sentinel
    end["before"] = node
    return int(fresh)


@kernel()
def path_to_root(parent: Ints, node: int) -> Ints:
    """List the nodes from `node` up to its root, by `parent` [node]."""
    size = 1
    at = node
    while parent[at] >= 0:
        size += 1
        at = parent[at]
    nodes = np.empty(size, np.int32)
    for place in range(size):
        nodes[place] = node
        node = parent[node]
    return nodes


@kernel()
def cut_loops(starts: Ints, nodes: Ints, count: int) -> tuple[Ints, Ints]:
    """Cut the loops out of walks on `count` nodes. They come and go as the fields of `Paths`."""
    last_visit = np.empty(count, np.int64)
    kept_starts = np.empty(len(starts), np.int64)
    kept = np.empty(len(nodes), np.int32)
    size = kept_starts[0] = 0
    for path in range(len(starts) - 1):
        for at in range(starts[path], starts[path + 1]):
            last_visit[nodes[at]] = at
        at = starts[path]
        while at < starts[path + 1]:
            kept[size] = nodes[at]
            size += 1
            at = last_visit[nodes[at]] + 1
        kept_starts[path + 1] = size
    return kept_starts, kept[:size]


@kernel()
def step_arcs(arcs: Arcs, starts: Ints, nodes: Ints) -> Ints:
    """Find the arc into each of the `nodes` of `Paths`: FIRST at a start, NO_ARC without one."""
    taken = np.empty(len(nodes), np.int64)
    for path in range(len(starts) - 1):
        taken[starts[path]] = FIRST
        for at in range(starts[path] + 1, starts[path + 1]):
            taken[at] = NO_ARC
            for arc in range(arcs.start[nodes[at - 1]], arcs.start[nodes[at - 1] + 1]):
                if arcs.other[arc] == nodes[at]:
                    taken[at] = arc
                    break
    return taken


@kernel()
def hazard_field(
    starts: Ints, nodes: Ints, weights: Floats, view_hazards: Floats, count: int
) -> Floats:
    """Add up `view_hazards` [view] into the hazard per look at each of `count` nodes or edges.

    The first three are compressed rows [view, node]. Empty `weights` are all 1.
    """
    field = np.empty(count)
    for column in range(count):
        field[column] = 0.0
    for view in range(len(view_hazards)):
        hazard = view_hazards[view]
        own = range(np.uint64(starts[view]), np.uint64(starts[view + 1]))
        if hazard != 0.0 and len(weights):
            for at in own:
                field[np.uint32(nodes[at])] += hazard * weights[at]
        elif hazard != 0.0:
            for at in own:
                field[np.uint32(nodes[at])] += hazard
    return field
