"""Best-first search over partial routes for the one most likely to be missed.

A label is a partial route's hazard under each outcome of the defence. Its key, at most
-ln P(miss) of any completion, lets each outcome finish by its own lightest way.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from vedette.arrays import Bools, Floats, Ints, owners_of, starts_of
from vedette.compiled import kernel, subkernel
from vedette.game.defence import FrozenAim
from vedette.game.exposure import Exposure
from vedette.game.network import Network, Paths, arcs_between
from vedette.game.ordering import pop, push
from vedette.game.shortest_paths import Arcs, path_to_root
from vedette.solvers.budget import Budget

_MOST_NUMBERS = 40_000_000
_SECONDS_PER_ARC = 1e-7
"""About what contracting costs, so that it is not begun without the time to finish."""
_SECONDS_PER_NUMBER = 4e-9
_WORK_AT_ONCE = 0.05
_SETTLED, _QUEUED, _FOUND, _NUMBERS_READ = range(4)


class Contraction:
    """A network in which each connected patch of unwatched ground is a single node."""

    def __init__(self, network: Network, watched: Bools) -> None:
        self._original = network
        tails = owners_of(network.arcs.start)
        _, heads, lengths = network.arcs
        free = ~watched[tails] & ~watched[heads]
        if network.directed:  # Only two-way steps let the intruder go anywhere in a blob.
            size = np.int64(network.size)
            free &= np.isin(tails * size + heads, heads * size + tails)
        self._free = starts_of(np.bincount(tails[free], minlength=network.size)), heads[free]
        self._root, self._parent = _spanning_forest(*self._free)
        self.members, self._blob = np.unique(self._root, return_inverse=True)
        """One original node for each new one."""
        self.network = replace(
            network,
            arcs=arcs_between(
                len(self.members),
                self._blob[tails[~free]],
                self._blob[heads[~free]],
                lengths[~free],
            ),
            entries=np.unique(self._blob[network.entries]).astype(np.int32),
            targets=np.unique(self._blob[network.targets]).astype(np.int32),
            directed=True,
            positions=None,
        )

    def expand(self, path: Ints) -> Ints:
        """Find a route on the original network that takes just the same watched steps."""
        original = self._original
        blob = self._blob
        arcs: Arcs = original.arcs
        tails = owners_of(arcs.start)
        size = np.int64(len(self.members))
        steps = blob[tails] * size + blob[arcs.other]
        wanted = path[:-1] * size + path[1:]
        candidates = np.flatnonzero(np.isin(steps, wanted))
        candidates = candidates[np.lexsort((arcs.length[candidates], steps[candidates]))]
        taken = candidates[np.searchsorted(steps[candidates], wanted)]
        entry = original.entries[blob[original.entries] == path[0]][:1]
        target = original.targets[blob[original.targets] == path[-1]][:1]
        stays = zip(
            np.append(entry, arcs.other[taken]), np.append(tails[taken], target), strict=True
        )
        walk = [
            part
            for arrival, departure in stays
            for part in (
                path_to_root(self._parent, int(arrival)),
                path_to_root(self._parent, int(departure))[-2::-1],
            )
        ]
        return np.concatenate(walk)


@kernel()
def _spanning_forest(start: Ints, heads: Ints) -> tuple[Ints, Ints]:
    """Find each node's root and parent, breadth first over arcs sorted by tail."""
    count = len(start) - 1
    root = np.empty(count, np.int32)
    parent = np.empty(count, np.int32)
    for node in range(count):
        root[node] = parent[node] = -1
    queue = np.empty(count, np.int64)
    for seed in range(count):
        if root[seed] >= 0:
            continue
        root[seed] = seed
        queue[0] = seed
        taken = 0
        queued = 1
        while taken < queued:
            node = queue[taken]
            taken += 1
            for arc in range(start[node], start[node + 1]):
                if root[heads[arc]] < 0:
                    root[heads[arc]] = seed
                    parent[heads[arc]] = node
                    queue[queued] = heads[arc]
                    queued += 1
    return root, parent


class _Problem(NamedTuple):
    arcs: Arcs
    looks: Floats
    is_target: Bools
    hazard: Floats
    """[node, outcome], per look."""
    onward: Floats
    """[node, outcome]: the lightest way to a target, minus the log of the outcome's chance."""
    factors: Ints


class _Store(NamedTuple):
    hazard: Floats
    """[settled label, outcome]."""
    node: Ints
    parent: Ints
    earlier: Ints
    """The label settled before this one at the same node; `latest` holds each node's last."""
    latest: Ints
    keys: Floats
    moves: Ints
    """A heap, with `keys`, of (label, arc) steps not yet taken."""
    counts: Ints


def search_labels(
    exposure: Exposure, defence: FrozenAim, floor: float, budget: Budget
) -> tuple[Paths | None, float]:
    """Find the worst route, if its ln P(miss) is above `floor`, and an upper bound."""
    outcomes = len(defence.chances)
    preparing = 1e-3 + len(exposure.network.arcs.other) * _SECONDS_PER_ARC
    if not budget.affords(preparing):
        return None, 0.0
    watched = exposure.field(defence.mean_hazards) > 0
    numbers = int(watched.sum()) * outcomes
    if numbers > _MOST_NUMBERS or not budget.affords(preparing + 2e-8 * numbers):
        return None, 0.0
    budget.spend(preparing + 2e-8 * numbers)
    contraction = Contraction(exposure.network, watched)
    problem = _problem(contraction, exposure, defence, budget)
    network = contraction.network
    capacity = _MOST_NUMBERS // (outcomes + 10)
    store = _Store(
        np.empty((capacity, outcomes)),
        np.empty(capacity, np.int32),
        np.empty(capacity, np.int32),
        np.empty(capacity, np.int32),
        np.full(network.size, -1, np.int32),
        np.empty(2 * capacity + len(network.entries)),
        np.empty(2 * capacity + len(network.entries), np.int64),
        np.array([0, 0, -1, 0]),
    )
    first_looks = network.step_weights.looks_per_node
    going = True
    entries = network.entries
    while going and not budget.spent:
        numbers = 1000 + int(min(_WORK_AT_ONCE, budget.work_left) / _SECONDS_PER_NUMBER)
        going = _advance(problem, store, entries, first_looks, -floor, numbers)
        entries = entries[:0]
        budget.spend(int(store.counts[_NUMBERS_READ]) * _SECONDS_PER_NUMBER)
    if len(entries):  # It never began.
        return None, 0.0
    if store.counts[_FOUND] >= 0:
        last = int(store.counts[_FOUND])
        path = store.node[path_to_root(store.parent, last)[::-1]]
        return Paths.of([contraction.expand(path)]).without_loops(), -float(store.keys[0])
    return None, max(floor, -store.keys[0]) if store.counts[_QUEUED] else floor


def _problem(
    contraction: Contraction, exposure: Exposure, defence: FrozenAim, budget: Budget
) -> _Problem:
    network = contraction.network
    hazard = (exposure.watchers[contraction.members] @ defence.hazards.T).toarray()
    onward = np.zeros_like(hazard)
    onward += network.to_targets(np.zeros(network.size)).distance[:, None]
    if len(defence.factors.sizes) == 1:  # One view alone can nearly always be avoided.
        for outcome in np.argsort(-defence.chances):
            if not budget.spent:
                budget.spend(exposure.search_work)
                onward[:, outcome] = network.to_targets(hazard[:, outcome].copy()).distance
    is_target = np.zeros(network.size, bool)
    is_target[network.targets] = True
    looks = network.looks(network.arcs.length)
    onward -= np.log(defence.chances)
    return _Problem(network.arcs, looks, is_target, hazard, onward, defence.factors.starts)


@kernel()
def _advance(
    problem: _Problem, store: _Store, entries: Ints, first_looks: float, cutoff: float, numbers: int
) -> bool:
    """Settle labels into `store` in order of key, reading about so many `numbers`.

    It first queues any `entries`. False once the search is over, or out of room; the key of
    a route that it finds is left in `keys[0]`.
    """
    arcs = problem.arcs
    counts = store.counts
    outcomes = store.hazard.shape[1]
    trial = np.empty(outcomes)
    for entry in entries:
        for outcome in range(outcomes):
            trial[outcome] = first_looks * problem.hazard[entry, outcome]
        key = _key(problem, trial, np.int64(entry))
        push(store.keys, store.moves, counts[_QUEUED], key, int(-1 - entry))
        counts[_QUEUED] += 1
    counts[_NUMBERS_READ] = 0
    while counts[_NUMBERS_READ] < numbers:
        counts[_NUMBERS_READ] += 30 + outcomes
        label = counts[_SETTLED]
        if counts[_QUEUED] == 0 or store.keys[0] >= cutoff or label == len(store.node):
            return False
        move = store.moves[0]
        parent, arc = (-1, 0) if move < 0 else (move >> 32, move & 0xFFFFFFFF)
        node = -1 - move if move < 0 else arcs.other[arc]
        if counts[_QUEUED] + arcs.start[node + 1] - arcs.start[node] > len(store.keys):
            return False
        pop(store.keys, store.moves, counts[_QUEUED])
        counts[_QUEUED] -= 1
        own = store.hazard[label]
        for outcome in range(outcomes):
            step = problem.hazard[node, outcome]
            own[outcome] = (
                first_looks * step
                if move < 0
                else store.hazard[parent, outcome] + problem.looks[arc] * step
            )
        if _dominated(problem.factors, store, own, node):
            continue
        store.node[label] = node
        store.parent[label] = parent
        store.earlier[label] = store.latest[node]
        store.latest[node] = label
        counts[_SETTLED] += 1
        if problem.is_target[node]:
            counts[_FOUND] = label
            store.keys[0] = _key(problem, own, node)
            return False
        for arc in range(arcs.start[node], arcs.start[node + 1]):
            head = np.int64(arcs.other[arc])
            if parent >= 0 and head == store.node[parent]:
                continue
            for outcome in range(outcomes):
                trial[outcome] = own[outcome] + problem.looks[arc] * problem.hazard[head, outcome]
            key = _key(problem, trial, head)
            counts[_NUMBERS_READ] += 10 + 3 * outcomes
            if key < cutoff:
                push(store.keys, store.moves, counts[_QUEUED], key, (label << 32) | arc)
                counts[_QUEUED] += 1
    return True


@subkernel()
def _key(problem: _Problem, hazard: Floats, node: int | np.int64) -> float:
    """Bound from below -ln P(miss) of any route that reaches `node` with `hazard` [outcome]."""
    onward = problem.onward[node]
    key = 0.0
    if onward[0] == np.inf:
        return np.inf
    for factor in range(len(problem.factors) - 1):
        own = range(problem.factors[factor], problem.factors[factor + 1])
        least = np.inf
        most = 0.0
        total = 0.0
        for outcome in own:
            least = min(least, hazard[outcome] + onward[outcome])
            most = max(most, hazard[outcome])
        if most == 0 and len(problem.factors) > 2:
            continue
        for outcome in own:
            total += np.exp(least - hazard[outcome] - onward[outcome])
        key += least - np.log(total)
    return key


@subkernel()
def _dominated(factors: Ints, store: _Store, hazard: Floats, node: int) -> bool:
    """Tell whether a settled label here does at least as well, however the route goes on."""
    rival = store.latest[node]
    while rival >= 0:
        lead = 1e-12
        store.counts[_NUMBERS_READ] += 3 + len(factors)
        for factor in range(len(factors) - 1):
            least = np.inf
            for outcome in range(np.uint64(factors[factor]), np.uint64(factors[factor + 1])):
                least = min(least, hazard[outcome] - store.hazard[np.uint64(rival), outcome])
                if lead + least < 0:
                    break
            lead += least
            if lead < 0:
                break
        if lead >= 0:
            return True
        rival = store.earlier[rival]
    return False
