"""The rounds of Algorithm 1, compiled.

On listed routes, weights are laid out as [group, orientation, lane], so that inner loops run
over sensors and vectorise. Orientations that a sensor lacks have weight 0.
"""

import numpy as np
from numba import prange

from vedette.arrays import Floats, Ints
from vedette.compiled import kernel, subkernel
from vedette.game.ordering import largest
from vedette.game.shortest import Arcs, StepWeights, grow_tree, hazard_field

BLOCK = 128
"""Rounds between two looks at every route."""
LANES = 8
"""Sensors go in groups of this many: a width that the compiler knows, and so unrolls."""
_FAINTEST_WEIGHT = 1e-150
_FAST = {"reassoc", "contract", "arcp", "nsz"}


@kernel(fastmath=_FAST)
def play_listed(
    losses: Floats, offsets: Floats, factors: Floats, drift: float, marginals: Floats, rounds: int
) -> tuple[Floats, Floats]:
    """Return the weights' sum over the rounds [weight], and how often each route was played.

    `marginals` [group, orientation, lane] is updated in place; flattened, it is [weight].
    `losses` and `factors` (beta^loss) are [route, weight], and `offsets` is [route]. No payoff
    gains more than `drift` on another within a block, so routes further behind can be skipped.
    """
    total, responses = np.zeros(marginals.size), np.zeros(len(losses))
    weights = marginals.reshape(marginals.size)
    payoffs, rivals = np.empty(len(losses)), np.empty(len(losses), np.int64)
    for done in range(0, rounds, BLOCK):
        for route in range(len(losses)):
            payoffs[route] = offsets[route] + _dot(losses, route, weights)
        count = _rivals(payoffs, drift, rivals)
        for _ in range(min(BLOCK, rounds - done)):
            best, response = -np.inf, 0
            for at in range(count):
                route = rivals[at]
                payoff = offsets[route] + _dot(losses, route, weights)
                response = route if payoff > best else response
                best = payoff if payoff > best else best
            responses[response] += 1
            _update(factors, response, weights, total, marginals.shape[1], 0, marginals.shape[0])
        _lift_faint(weights)
    return total, responses


@kernel(fastmath=_FAST, parallel=True)
def play_listed_on_threads(
    losses: Floats, offsets: Floats, factors: Floats, drift: float, marginals: Floats, rounds: int
) -> tuple[Floats, Floats]:
    """As `play_listed`. Each thread updates its own sensors and adds up their payoffs."""
    total, responses = np.zeros(marginals.size), np.zeros(len(losses))
    weights = marginals.reshape(marginals.size)
    groups, depth = marginals.shape[:2]
    shares = min(groups, 16)
    partial = np.empty((shares, len(losses) + LANES))
    payoffs, rivals = np.empty(len(losses)), np.empty(len(losses), np.int64)
    count, response = 0, -1
    for done in range(rounds + 1):
        if done % BLOCK == 0:
            _lift_faint(weights)
            count = _rivals(offsets, np.inf, rivals)
        for share in prange(shares):
            first, last = share * groups // shares, (share + 1) * groups // shares
            if response >= 0:
                _update(factors, response, weights, total, depth, first, last)
            own = slice(first * depth * LANES, last * depth * LANES)
            for at in range(count):
                partial[share, at] = _slice_dot(losses[rivals[at], own], weights[own])
        if done == rounds:
            break
        best = -np.inf
        for at in range(count):
            payoffs[at] = offsets[rivals[at]]
            for share_ in range(shares):
                payoffs[at] += partial[share_, at]
            if payoffs[at] > best:
                best, response = payoffs[at], rivals[at]
        responses[response] += 1
        if done % BLOCK == 0:
            count = _rivals(payoffs, drift, rivals)
    return total, responses


@kernel(fastmath=_FAST, inline="always")
def _dot(losses: Floats, route: int, weights: Floats) -> float:
    total = 0.0
    for at in range(np.uint64(len(weights))):
        total += losses[np.uint64(route), at] * weights[at]
    return total


@subkernel(fastmath=_FAST)
def _slice_dot(losses: Floats, weights: Floats) -> float:
    total = 0.0
    for at in range(len(weights)):
        total += losses[at] * weights[at]
    return total


@subkernel()
def _rivals(payoffs: Floats, drift: float, rivals: Ints) -> int:
    """List in `rivals` the routes within `drift` of the best of `payoffs`; return how many."""
    count, cut = 0, largest(payoffs) - drift
    for route in range(len(payoffs)):
        if payoffs[route] >= cut:
            rivals[count] = route
            count += 1
    return count


@kernel(fastmath=_FAST, inline="always")
def _update(
    factors: Floats,
    response: int,
    weights: Floats,
    total: Floats,
    depth: int,
    first: int,
    last: int,
) -> None:
    """For groups `first` to `last`, in place: add `weights` to `total`, then reweigh them."""
    for group in range(first, last):
        for lane in range(LANES):
            base = group * depth * LANES + lane
            scale = 0.0
            for way in range(depth):
                at = np.uint64(base + way * LANES)
                scale += weights[at] * factors[np.uint64(response), at]
            scale = 1 / scale
            for way in range(depth):
                at = np.uint64(base + way * LANES)
                total[at] += weights[at]
                weights[at] *= factors[np.uint64(response), at] * scale


@subkernel()
def _lift_faint(weights: Floats) -> None:
    """Denormal numbers are slow, and a weight that reached zero would never recover."""
    for at in range(len(weights)):
        if 0 < weights[at] < _FAINTEST_WEIGHT:
            weights[at] = _FAINTEST_WEIGHT


@kernel()
def play_all_routes(
    walkable: tuple[Arcs, Ints, StepWeights, Ints, Ints],
    exposure: tuple[Ints, Ints, Floats, int],
    watchers: tuple[Ints, Ints, Floats],
    views: tuple[Ints, Floats, Floats],
    log_beta: float,
    span: float,
    marginals: Floats,
    rounds: int,
) -> tuple[Floats, Floats, float]:
    """Update `marginals` [view] in place; return its sum, the responses' flow and widest span.

    The flow has an entry per arc, then per entry, then per target. Play ends early at a route
    whose payoffs range wider than `span`.
    """
    arcs, arc_edges, step_weights, entries, targets = walkable
    starts, hazards, costs = views
    total, flow = np.zeros(len(marginals)), np.zeros(len(arcs.other) + len(entries) + len(targets))
    for _ in range(rounds):
        field = hazard_field(
            exposure[0], exposure[1], exposure[2], hazards * marginals, exposure[3]
        )
        distance, parent = grow_tree(
            arcs, arc_edges, step_weights, field, entries, entries[:0], False
        )
        target = np.argmin(distance[targets])
        flow[len(arcs.other) + len(entries) + target] += 1
        loss, node = costs.copy(), targets[target]
        while node >= 0:
            looks, column = step_weights.looks_per_node, node
            if parent[node] < 0:
                flow[len(arcs.other) + np.searchsorted(entries, node)] += 1
                if len(arc_edges):
                    break
            else:
                arc = arcs.start[parent[node]]
                while arcs.other[arc] != node:
                    arc += 1
                flow[arc] += 1
                column = arc_edges[arc] if len(arc_edges) else node
                looks += step_weights.looks_per_metre * arcs.length[arc]
            for at in range(watchers[0][column], watchers[0][column + 1]):
                loss[watchers[1][at]] -= looks * watchers[2][at] * hazards[watchers[1][at]]
            node = parent[node]
        needed = 0.0
        for sensor in range(len(starts) - 1):
            own = range(starts[sensor], starts[sensor + 1])
            least, most, scale = np.inf, -np.inf, 0.0
            for view in own:
                least, most = min(least, loss[view]), max(most, loss[view])
            needed += most - least
            for view in own:
                total[view] += marginals[view]
                if loss[view] > least:
                    marginals[view] *= np.exp(log_beta * (loss[view] - least) / span)
                scale += marginals[view]
            for view in own:
                marginals[view] = max(marginals[view] / scale, _FAINTEST_WEIGHT)
        if needed > span:
            return total, flow, needed
    return total, flow, span
