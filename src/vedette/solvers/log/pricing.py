"""Cutting a site into tiles, and finding the segments across them that are worth adding."""

from typing import NamedTuple

import numpy as np

from vedette.arrays import Bools, Floats, Ints
from vedette.compiled import kernel
from vedette.game.network import Network, Paths, Tree
from vedette.game.shortest_paths import Arcs

SOURCE = -1
SINK = -2
"""The gates before every entry and after every target. As indices, they end a node array."""
_BORDERS = 5
"""A tile's neighbours are told apart by their number modulo this."""


def tiles_of(network: Network, count: float) -> Ints:
    """Cut a network into about `count` tiles, and give each node's.

    They are squares where there are coordinates, and else balls in the graph.
    """
    if network.positions is None:
        return _balls(network.arcs, max(2, int(network.size / count)))
    east, north = network.positions.T
    width = float(np.ptp(east))
    height = float(np.ptp(north))
    side = max((width * height / count) ** 0.5, max(width, height) / count, 1e-9)
    column = ((east - east.min()) / side).astype(np.int32)
    row = ((north - north.min()) / side).astype(np.int32)
    columns = np.int32(width / side + 1)
    return np.asarray(row * columns + column)


@kernel()
def _balls(arcs: Arcs, size: int) -> Ints:
    """Grow tiles breadth first to `size` nodes, and give each node's."""
    count = len(arcs.start) - 1
    tile = np.full(count, -1, np.int32)
    queue = np.empty(size, np.int64)
    tiles = 0
    for seed in range(count):
        if tile[seed] >= 0:
            continue
        tile[seed] = tiles
        queue[0] = seed
        taken = 0
        queued = 1
        while taken < queued:
            for arc in range(arcs.start[queue[taken]], arcs.start[queue[taken] + 1]):
                if tile[arcs.other[arc]] < 0 and queued < size:
                    tile[arcs.other[arc]] = tiles
                    queue[queued] = arcs.other[arc]
                    queued += 1
            taken += 1
        tiles += 1
    return tile


class Segments(NamedTuple):
    """Paths across tiles, each from the gate that is its tail to the one that is its head."""

    paths: Paths
    tails: Ints
    heads: Ints
    keys: Ints
    """Hashes, by which a segment is known again."""


def promising_segments(
    tile: Ints, patch: Ints, forward: Tree, backward: Tree, best_target: int, ceiling: float
) -> Segments:
    """Collect the segments of the best route, and of others that weigh less than `ceiling`.

    `tile` and `patch` are [node]. The others are the lightest route over each piece of border.
    """
    borders = (int(patch.max()) + 1) * _BORDERS
    gates = np.zeros(borders, np.int64)
    weights = np.full(borders, np.inf)
    _best_gates(tile, patch, forward, backward.distance, gates, weights)
    chosen = np.argsort(weights, kind="stable")
    seeds = np.append(best_target, gates[chosen[weights[chosen] < ceiling]])
    count = -1
    room = 2 * len(tile)
    table = np.empty((4, 2 * len(tile) + 1), np.int64)
    while count < 0:  # Until `nodes` is long enough.
        nodes = np.empty(room, np.int32)
        traced = np.zeros((2, len(tile)), bool)
        room = 4 * room
        count = _trace(tile, forward.parent, backward.parent, seeds, traced, nodes, table)
    starts = table[0, : count + 1]
    tails, heads, keys = table[1:, :count]
    return Segments(Paths(starts, nodes[: starts[-1]]), tails, heads, keys)


@kernel()
def _best_gates(
    tile: Ints, patch: Ints, forward: Tree, onward: Floats, gates: Ints, weights: Floats
) -> None:
    """Fill in `gates` and `weights` [border]: where the lightest route enters, and its weight.

    `tile`, `patch` and `onward`, the weight from there to a target, are [node].
    """
    for node in range(len(tile)):
        parent = forward.parent[node]
        if parent >= 0 and tile[parent] != tile[node]:
            border = patch[node] * _BORDERS + tile[parent] % _BORDERS
            weight = forward.distance[node] + onward[node]
            if weight < weights[border]:
                gates[border] = node
                weights[border] = weight


@kernel()
def _trace(
    tile: Ints, before: Ints, after: Ints, seeds: Ints, traced: Bools, nodes: Ints, table: Ints
) -> int:
    """Follow both trees from each seed, gate to gate, until an earlier trace is met.

    `tile` and the trees' parents are [node], and `traced` is [tree, node]. Segments go to `nodes`,
    and their starts, tails, heads and keys to the rows of `table`. Returns how many there are,
    or -1 if `nodes` may be too short.
    """
    count = 0
    size = 0
    table[0, 0] = 0
    for seed in seeds:
        for onward in range(2):
            gate = seed
            while gate >= 0 and not traced[onward, gate]:
                if size + len(tile) > len(nodes):
                    return -1
                traced[onward, gate] = True
                node = nodes[size] = gate
                size += 1
                if onward:
                    while after[node] >= 0 and tile[node] == tile[gate]:
                        node = nodes[size] = after[node]
                        size += 1
                    tail = gate
                    head = SINK if tile[node] == tile[gate] else node
                else:
                    while before[node] >= 0 and (node == gate or tile[before[node]] == tile[node]):
                        node = nodes[size] = before[node]
                        size += 1
                    tail = SOURCE if before[node] < 0 else node
                    head = gate
                    first = table[0, count]  # It was traced backwards, so turn it round.
                    last = size - 1
                    while first < last:
                        nodes[first], nodes[last] = nodes[last], nodes[first]
                        first += 1
                        last -= 1
                key = _hash_in(_hash_in(0, tail), head)
                for at in range(table[0, count], size):
                    key = _hash_in(key, int(nodes[at]))
                table[1, count] = tail
                table[2, count] = head
                table[3, count] = key
                count += 1
                table[0, count] = size
                gate = head if onward else tail
    return count


@kernel(inline="always")
def _hash_in(key: int, value: int) -> int:
    """Mix one more value into a hash."""
    key = (key + value + 0x2545F4914F6CDD1D) * 0x5851F42D4C957F2D
    return key ^ ((key >> 32) & 0xFFFFFFFF)
