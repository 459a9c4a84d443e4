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
from vedette.game.shortest_paths import Arcs, grow_tree, path_to_root

_PACE_MARGIN = 0.98
"""Keeps A*'s estimate of the time left below the truth, though a mesh counts its steps short."""


class ReducedGame:
    """Pairs a `whole` game with a smaller `game` of the same value, or with itself if none is."""

    def __init__(self, whole: Game) -> None:
        self.whole = whole
        self.game = whole
        self._hubs = None
        # With nothing watched there would be no arc left, and kernels would take it for no mesh.
        if whole.cell_size and not whole.routes.has_costs and whole.exposure.weights.nnz:
            self._hubs = Hubs(whole.exposure)
            routes = AllRoutes(self._hubs.exposure)
            self.game = Game(whole.sensors, routes, disables=whole.disables, timing=whole.timing)

    def lift(self, routes: Routes) -> Routes:
        """Turn routes of `game` into routes of `whole`."""
        if self._hubs is None:
            return routes
        lifted = self._hubs.lift(routes)
        if routes.disabled is None:
            return lifted
        return lifted.sabotaged(routes.disabled, self.whole.views.sensor)


class Hubs:
    """Merges each connected stretch that no view sees into one hub, a free step from its rim.

    The nodes of `exposure` are those that touch a watched edge, and then the hubs.
    """

    def __init__(self, whole: Exposure) -> None:
        self._whole = whole
        network = whole.network
        weights = whole.weights
        arc_edges = network.arc_edges_or_empty
        self._watched = np.zeros(network.columns, bool)
        self._watched[weights.indices] = True

        # Keep the watched arcs, and their nodes.
        watched_arcs = np.flatnonzero(self._watched[arc_edges])
        degrees = np.diff(np.searchsorted(watched_arcs, network.arcs.start))
        self._kept = kept = np.flatnonzero(degrees)
        new_node = np.cumsum(degrees > 0) - 1
        new_edge = np.cumsum(self._watched, dtype=np.int32) - 1

        # A stretch needs a hub if it has several nodes, or an entry or a target.
        stretch = _stretches(network.arcs, arc_edges, self._watched)
        ends = np.append(network.entries, network.targets)
        has_hub = np.bincount(stretch, minlength=network.size) > 1
        has_hub[stretch[ends]] = True
        rim = np.flatnonzero(has_hub[stretch[kept]])
        hub_stretches = np.unique(stretch[np.append(kept[rim], ends)])

        def hub_of(nodes: Ints) -> Ints:
            return (len(kept) + np.searchsorted(hub_stretches, stretch[nodes])).astype(np.int32)

        # The arcs to and from the hubs all share one more edge, which nothing watches.
        hubs = hub_of(kept[rim])
        free_edge = new_edge[-1] + 1
        tails = np.concatenate([np.repeat(np.arange(len(kept)), degrees[kept]), rim, hubs])
        heads = np.concatenate([new_node[network.arcs.other[watched_arcs]], hubs, rim])
        edges = np.append(new_edge[arc_edges[watched_arcs]], np.full(2 * len(rim), free_edge))
        order = np.argsort(tails, kind="stable")
        start = starts_of(np.bincount(tails, minlength=len(kept) + len(hub_stretches)))
        positions = None
        if network.positions is not None:
            positions = network.positions[np.append(kept, hub_stretches)]
        small = Network(
            Arcs(start.astype(np.int32), heads[order].astype(np.int32), np.ones(len(order))),
            np.unique(hub_of(network.entries)),
            np.unique(hub_of(network.targets)),
            positions=positions,
            arc_edges=edges[order].astype(np.int32),
        )
        contents = weights.data, new_edge[weights.indices], weights.indptr
        small_weights = sparse.csr_array(contents, shape=(weights.shape[0], small.columns))
        self.exposure = replace(whole, network=small, weights=small_weights)

    def lift(self, routes: Routes) -> Routes:
        """Keep each route's watched steps, and cross each unwatched stretch by the fastest way."""
        paths = routes.paths
        assert paths is not None
        crossings: dict[tuple[int, int], Ints] = {}
        lifted = [self._lift_path(paths[at], crossings) for at in range(len(paths))]
        return self._whole.walk(Paths.of(lifted).without_loops())

    def _lift_path(self, path: Ints, crossings: dict[tuple[int, int], Ints]) -> Ints:
        """Lift one path, with nodes repeated at its joins. `crossings` keeps those worked out."""
        network = self._whole.network
        assert network.positions is not None
        arcs, forward, backward = self._unwatched
        # A link may be a short cut to anywhere, so then a distance promises no time.
        pace = 0.0 if network.link_edges else _PACE_MARGIN / network.race.speed
        places = np.flatnonzero(path < len(self._kept))
        nodes = self._kept[path[places]].tolist()
        if not nodes:  # It is never seen.
            nodes = [int(network.targets[forward.distance[network.targets].argmin()])]
        parts = [path_to_root(forward.parent, nodes[0])[::-1]]
        for by_a_hub, (tail, head) in zip(np.diff(places) > 1, pairwise(nodes), strict=True):
            if not by_a_hub:
                parts.append(np.array([head]))
                continue
            if (tail, head) not in crossings:
                crossings[tail, head] = _fastest(arcs, network.positions, pace, head, tail)
            parts.append(crossings[tail, head])
        parts.append(path_to_root(backward.parent, nodes[-1]))
        return np.concatenate(parts)

    @cached_property
    def _unwatched(self) -> tuple[Arcs, Tree, Tree]:
        """Give the arcs in seconds, infinite where watched, and their trees from both ends."""
        network = self._whole.network
        clock = network.in_seconds
        barred = self._watched[network.arc_edges_or_empty]
        arcs = clock.arcs._replace(length=np.where(barred, np.inf, clock.arcs.length))
        weights = clock.step_weights._replace(shortest_step=0.0)  # Or equal steps go unread.

        def tree_from(roots: Ints) -> Tree:
            no_goals = roots[:0]
            edges = clock.arc_edges_or_empty
            return Tree(*grow_tree(arcs, edges, weights, clock.unwatched, roots, no_goals, False))

        return arcs, tree_from(network.entries), tree_from(network.targets)


@kernel()
def _stretches(arcs: Arcs, arc_edges: Ints, watched: Bools) -> Ints:
    """Label each node with the lowest that it can reach by no edge that is `watched` [edge]."""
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
    """Find the fastest way by A*, from `goal` back to `source`. No arc beats `pace` s a metre."""
    seconds = np.full(len(points), np.inf)
    parent = np.empty(len(points), np.int32)
    seconds[source] = 0.0
    parent[source] = -1
    keys = np.zeros(len(arcs.other) + 1)
    queue = np.zeros(len(arcs.other) + 1, np.int64)
    queue[0] = source
    _a_star(arcs, points, pace, goal, keys, queue, seconds, parent, np.zeros(len(points), bool))
    return path_to_root(parent, goal)


@kernel()
def _a_star(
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
    """Fill in `seconds`, `parent` and `done` [node] as far as `goal`.

    It starts from the one entry in the heap `keys`, `queue`, and uses that up.
    """
    queued = 1
    while queue[0] != goal:
        node = queue[0]
        pop(keys, queue, np.int64(queued))
        queued -= 1
        if done[node]:
            continue
        for arc in range(arcs.start[node], arcs.start[node + 1]):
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
