"""The segments known so far, and the mix of routes that a flow over them stands for."""

import numpy as np

from vedette.arrays import Bools, Floats, Ints, starts_of
from vedette.compiled import kernel
from vedette.game.exposure import Exposure
from vedette.game.network import Paths
from vedette.game.routes import Routes
from vedette.solvers.log.pricing import SINK, SOURCE, Segments

# A node's state in a depth-first search.
_NEW = 0
_OPEN = 1
_DONE = 2

_DUST = 1e-13
"""A share of the flow that is only rounding."""
_SECONDS_PER_NODE = 7e-8
"""To unfold a route, and name it in a plan."""


def conserve(tails: Ints, heads: Ints, flow: Floats, source: int, sink: int) -> Floats:
    """Make a unit flow without cycles that leaves each node in the proportions of `flow`.

    It is all zeros if `flow` does not reach the sink.
    """
    used, graph = _support(tails, heads, flow, source, sink)
    exact = np.zeros(len(flow))
    exact[used] = _conserved(*graph, flow[used])
    return exact


def decompose(
    tails: Ints, heads: Ints, flow: Floats, source: int, sink: int
) -> tuple[Paths, Floats]:
    """Split the conserved flow into walks from source to sink, as arcs, and their weights."""
    used, graph = _support(tails, heads, flow, source, sink)
    starts, arcs, weights = _peel(*graph, _conserved(*graph, flow[used]))
    return Paths(starts, used[arcs]), weights


def _support(
    tails: Ints, heads: Ints, flow: Floats, source: int, sink: int
) -> tuple[Ints, tuple[Ints, Ints]]:
    """List the arcs that carry flow, sorted by tail, and give their graph as starts and heads.

    Its nodes are renumbered, so that the source is 0 and the sink is 1.
    """
    used = np.flatnonzero(flow > _DUST * flow.max())
    ends = np.concatenate([[source, sink], tails[used], heads[used]])
    ranked = ends.copy()
    ranked[ends == sink] = -1
    ranked[ends == source] = -2
    nodes, ends = np.unique(ranked, return_inverse=True)
    new_tails, new_heads = ends[2:].reshape(2, -1)
    order = np.argsort(new_tails, kind="stable")
    start = starts_of(np.bincount(new_tails, minlength=len(nodes)))
    return used[order], (start, new_heads[order])


def _conserved(start: Ints, heads: Ints, flow: Floats) -> Floats:
    exact = np.zeros(len(flow))
    count = len(start) - 1
    _conserve(start, heads, flow, np.zeros((4, count), np.int64), np.zeros((2, count)), exact)
    return exact


@kernel()
def _conserve(
    start: Ints, heads: Ints, flow: Floats, marks: Ints, sums: Floats, exact: Floats
) -> None:
    """Fill `exact` [arc], for arcs sorted by tail. `flow` [arc] loses its cycles in place.

    `marks` [4, node] and `sums` [2, node] are scratch space, all zero.
    """
    state = marks[0]
    cursor = marks[1]
    stack = marks[2]
    finished = marks[3]
    inflow = sums[0]
    outflow = sums[1]
    for node in range(len(cursor)):
        cursor[node] = start[node]
    outflow[1] = 1.0
    state[1] = _DONE
    state[0] = _OPEN
    depth = 0
    done = 0
    while depth >= 0:  # Depth first, cancelling cycles and cutting off dead ends.
        node = stack[depth]
        arc = cursor[node]
        if arc == start[node + 1]:  # Every arc out of it is settled.
            for out in range(start[node], arc):
                outflow[node] += flow[out]
            state[node] = _DONE
            finished[done] = node
            depth -= 1
            done += 1
        elif flow[arc] == 0 or state[heads[arc]] == _DONE:
            if outflow[heads[arc]] == 0:
                flow[arc] = 0.0
            cursor[node] += 1
        elif state[heads[arc]] == _NEW:
            depth += 1
            stack[depth] = heads[arc]
            state[heads[arc]] = _OPEN
        else:  # The arc closes a cycle, which loses its least flow.
            top = depth
            least = flow[arc]
            while stack[depth] != heads[arc]:
                state[stack[depth]] = _NEW
                depth -= 1
                least = min(least, flow[cursor[stack[depth]]])
            for level in range(depth, top + 1):
                flow[cursor[stack[level]]] -= least
    inflow[0] = 1.0  # Send one unit through, in topological order.
    for at in range(done - 1, -1, -1):
        node = finished[at]
        for arc in range(start[node], start[node + 1]):
            if flow[arc] > 0:
                exact[arc] = inflow[node] * flow[arc] / outflow[node]
                inflow[heads[arc]] += exact[arc]


@kernel()
def _peel(start: Ints, heads: Ints, flow: Floats) -> tuple[Ints, Ints, Floats]:
    """Peel walks off `flow` [arc], by the widest arc at each node, and so use it up.

    It returns their starts [walk + 1], their arcs and their weights [walk].
    """
    starts = np.empty(len(flow) + 1, np.int64)
    weights = np.empty(len(flow))
    arcs = np.empty(2 * len(start), np.int64)
    walks = starts[0] = 0
    while True:
        if starts[walks] + len(start) > len(arcs):
            full = arcs
            arcs = np.empty(2 * len(arcs), np.int64)
            for at in range(starts[walks]):
                arcs[at] = full[at]
        node = 0
        end = starts[walks]
        least = np.inf
        while node != 1:
            widest = -1
            width = _DUST
            for arc in range(start[node], start[node + 1]):
                if flow[arc] > width:
                    widest = arc
                    width = flow[arc]
            if widest < 0:
                break
            arcs[end] = widest
            least = min(least, width)
            node = heads[widest]
            end += 1
        if node == 0:
            return starts[: walks + 1], arcs[: starts[walks]], weights[:walks]
        if node != 1:  # Only rounding dust was left to carry on with.
            flow[arcs[end - 1]] = 0.0
            continue
        for at in range(starts[walks], end):
            flow[arcs[at]] -= least
        weights[walks] = least
        starts[walks + 1] = end
        walks += 1


class SegmentPool:
    """Holds the known segments, as `pieces` of route with their gates and hashes.

    It is immutable, so that the pool behind the best lower bound can be kept at no cost.
    """

    def __init__(self, pieces: Routes, tails: Ints, heads: Ints, keys: Ints) -> None:
        self.pieces = pieces
        self.tails = tails
        self.heads = heads
        self.keys = keys

    @classmethod
    def empty(cls, exposure: Exposure) -> "SegmentPool":
        none = np.empty(0, np.int64)
        return cls(exposure.walk(Paths.of([])), none, none, none)

    def __len__(self) -> int:
        return len(self.keys)

    def extended(self, found: Segments, exposure: Exposure) -> "SegmentPool":
        """Make a pool that also has those of `found` that are new."""
        _, first = np.unique(np.append(self.keys, found.keys), return_index=True)
        new = first[first >= len(self)] - len(self)
        if not len(new):
            return self
        pieces = exposure.walk(found.paths.take(new), continues=found.tails[new] != SOURCE)
        return SegmentPool(
            self.pieces.then(pieces),
            np.append(self.tails, found.tails[new]),
            np.append(self.heads, found.heads[new]),
            np.append(self.keys, found.keys[new]),
        )

    def only(self, keep: Bools) -> "SegmentPool":
        pieces = self.pieces.take(np.flatnonzero(keep))
        return SegmentPool(pieces, self.tails[keep], self.heads[keep], self.keys[keep])

    def seconds_to_unfold(self, flow: Floats) -> float:
        """Estimate how long `routes`, and naming them in a plan, would take."""
        assert self.pieces.paths is not None
        nodes_each = float(flow @ np.diff(self.pieces.paths.starts))
        return _SECONDS_PER_NODE * nodes_each * int(np.count_nonzero(flow))

    def routes(self, flow: Floats, exposure: Exposure) -> tuple[Routes, Floats]:
        """Unfold a flow over the segments into the intruder's routes, and their weights."""
        assert self.pieces.paths is not None
        walks, weights = decompose(self.tails, self.heads, flow, SOURCE, SINK)
        joined = self.pieces.paths.take(walks.nodes)
        # Each inner gate now stands twice in a row, which is a loop like any other.
        paths = Paths(joined.starts[walks.starts], joined.nodes).without_loops()
        return exposure.walk(paths), weights
