"""Shrinking a measured site to the ground that is watched, when walking costs nothing."""

import math
from dataclasses import replace
from functools import cached_property
from itertools import pairwise

import numpy as np
from scipy import sparse

from vedette.arrays import Bools, Floats, Ints, starts_of
from vedette.compiled import kernel
from vedette.game.exposure import Exposure
from vedette.game.model import Game
from vedette.game.network import Network, Paths, Tree
from vedette.game.ordering import pop, push
from vedette.game.route_sets import AllRoutes
from vedette.game.routes import Routes
from vedette.game.shortest_paths import Arcs, climb, grow_tree


class ReducedGame:
    """`game` has the same value as `whole`, and `lift` turns its routes into that one's."""

    def __init__(self, whole: Game) -> None:
        self.whole = whole
        self.game = whole
        self._hubs = None
        # With nothing watched there would be no arc left, and kernels would take it for no mesh.
        if whole.cell_size and not whole.routes.has_costs and whole.exposure.weights.nnz:
            self._hubs = _Hubs(whole.exposure)
            routes = AllRoutes(self._hubs.exposure)
            self.game = Game(whole.sensors, routes, disables=whole.disables, timing=whole.timing)

    def lift(self, routes: Routes) -> Routes:
        if self._hubs is None:
            return routes
        lifted = self._hubs.lift(routes)
        return (
            lifted
            if routes.disabled is None
            else lifted.sabotaged(routes.disabled, self.whole.views.sensor)
        )


class _Hubs:
    """Each connected stretch that no view sees becomes one node, a free step from its rim."""

    def __init__(self, whole: Exposure) -> None:
        self._whole = whole
        network = whole.network
        weights = whole.weights
        self._watched = np.zeros(network.columns, bool)
        self._watched[weights.indices] = True
        stretch = _stretches(network.arcs, network.edges_or_none, self._watched)
        seen = np.flatnonzero(self._watched[network.edges_or_none])
        degrees = np.diff(np.searchsorted(seen, network.arcs.start))
        self._kept = kept = np.flatnonzero(degrees)
        node_of = np.cumsum(degrees > 0) - 1
        ends = np.append(network.entries, network.targets)
        has_hub = np.bincount(stretch, minlength=network.size) > 1
        has_hub[stretch[ends]] = True
        rim = np.flatnonzero(has_hub[stretch[kept]])
        roots = np.unique(stretch[np.append(kept[rim], ends)])

        def hub_of(nodes: Ints) -> Ints:
            return (len(kept) + np.searchsorted(roots, stretch[nodes])).astype(np.int32)

        column, hubs = np.cumsum(self._watched, dtype=np.int32) - 1, hub_of(kept[rim])
        tails = np.concatenate([np.repeat(np.arange(len(kept)), degrees[kept]), rim, hubs])
        heads = np.concatenate([node_of[network.arcs.other[seen]], hubs, rim])
        edges = np.append(
            column[network.edges_or_none[seen]], np.full(2 * len(rim), column[-1] + 1)
        )
        order = np.argsort(tails, kind="stable")
        start = starts_of(np.bincount(tails, minlength=len(kept) + len(roots)))
        small = Network(
            Arcs(start.astype(np.int32), heads[order].astype(np.int32), np.ones(len(order))),
            np.unique(hub_of(network.entries)),
            np.unique(hub_of(network.targets)),
            positions=None
            if network.positions is None
            else network.positions[np.append(kept, roots)],
            arc_edges=edges[order].astype(np.int32),
        )
        contents = weights.data, column[weights.indices], weights.indptr
        shape = weights.shape[0], small.columns
        self.exposure = replace(
            whole, network=small, weights=sparse.csr_array(contents, shape=shape)
        )

    def lift(self, routes: Routes) -> Routes:
        """With the same watched steps, and the fastest way across each unwatched stretch."""
        paths = routes.paths
        network = self._whole.network
        assert paths is not None and network.positions is not None
        arcs, forward, backward = self._unwatched
        ways: dict[tuple[int, int], Ints] = {}
        lifted = []
        for at in range(len(paths)):
            places = np.flatnonzero(paths[at] < len(self._kept))
            nodes = self._kept[paths[at][places]]
            if not len(nodes):
                nodes = network.targets[[forward.distance[network.targets].argmin()]].astype(int)
            parts = [climb(forward.parent, int(nodes[0]))[::-1]]
            for apart, pair in zip(np.diff(places) > 1, pairwise(nodes.tolist()), strict=True):
                if apart and pair not in ways:
                    ways[pair] = _fastest(
                        arcs, network.positions, 0.98 / network.race.speed, *pair[::-1]
                    )
                parts.append(ways[pair] if apart else np.array(pair[1:]))
            lifted.append(np.concatenate([*parts, climb(backward.parent, int(nodes[-1]))]))
        return self._whole.walk(Paths.of(lifted).without_loops())

    @cached_property
    def _unwatched(self) -> tuple[Arcs, Tree, Tree]:
        """Arcs in seconds, of which the watched ones never end; and the trees from both ends."""
        network = self._whole.network
        clock = network.by_the_clock
        barred = self._watched[network.edges_or_none]
        arcs = clock.arcs._replace(length=np.where(barred, np.inf, clock.arcs.length))
        weights = clock.step_weights._replace(shortest_step=0.0)  # Or equal steps go unread.
        forward, backward = (
            Tree(
                *grow_tree(
                    arcs, clock.edges_or_none, weights, clock.unwatched, roots, roots[:0], False
                )
            )
            for roots in (network.entries, network.targets)
        )
        return arcs, forward, backward


@kernel()
def _stretches(arcs: Arcs, arc_edges: Ints, watched: Bools) -> Ints:
    """For each node, the lowest one that it can reach without an edge that is `watched` [edge]."""
    count = len(arcs.start) - 1
    root = np.empty(count, np.int32)
    queue = np.empty(count, np.int32)
    for node in range(count):
        root[node] = -1
    for seed in range(count):
        if root[seed] >= 0:
            continue
        root[seed] = seed
        queue[0] = seed
        taken = 0
        queued = 1
        while taken < queued:
            for arc in range(arcs.start[queue[taken]], arcs.start[queue[taken] + 1]):
                if root[arcs.other[arc]] < 0 and not watched[arc_edges[arc]]:
                    root[arcs.other[arc]] = seed
                    queue[queued] = arcs.other[arc]
                    queued += 1
            taken += 1
    return root


def _fastest(arcs: Arcs, points: Floats, pace: float, source: int, goal: int) -> Ints:
    """The nodes from `goal` back to `source`, by A*. No arc is faster than `pace` s a metre."""
    seconds = np.full(len(points), np.inf)
    parent = np.empty(len(points), np.int32)
    seconds[source] = 0.0
    parent[source] = -1
    keys = np.zeros(len(arcs.other) + 1)
    queue = np.zeros(len(arcs.other) + 1, np.int64)
    queue[0] = source
    _search(arcs, points, pace, goal, keys, queue, seconds, parent, np.zeros(len(points), bool))
    return climb(parent, goal)


@kernel()
def _search(
    arcs: Arcs,
    points: Floats,
    pace: float,
    goal: int,
    keys: Floats,
    queue: Ints,
    seconds: Floats,
    parent: Ints,
    done: Bools,
) -> None:
    """Fill in `seconds` and `parent` [node] as far as `goal`, from the one entry in the heap."""
    queued = 1
    while queue[0] != goal:
        node = queue[0]
        pop(keys, queue, np.int64(queued))
        queued -= 1
        for arc in range(arcs.start[node], 0 if done[node] else arcs.start[node + 1]):
            head = np.int64(arcs.other[arc])
            reached = seconds[node] + arcs.length[arc]
            if reached < seconds[head] and not done[head]:
                seconds[head] = reached
                parent[head] = node
                east = points[head, 0] - points[goal, 0]
                north = points[head, 1] - points[goal, 1]
                left = pace * math.sqrt(east * east + north * north)
                push(keys, queue, np.int64(queued), reached + left, head)
                queued += 1
        done[node] = True
