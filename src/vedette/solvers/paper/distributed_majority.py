"""Algorithm 1, Distributed Weighted Majority: a weight per view, never per joint configuration.

The joint weights of Weighted Majority stay a product over sensors, so both make the same moves.
On listed routes, weights are laid out as [group, orientation, lane], so that inner loops run
over sensors and vectorise. Orientations that a sensor lacks have weight 0.
"""

import math

import numba
import numpy as np
from numba import prange

from vedette.arrays import Floats, Ints, owners_of
from vedette.compiled import kernel, subkernel
from vedette.game.model import Game
from vedette.game.network import Paths
from vedette.game.ordering import largest
from vedette.game.route_sets import ListedRoutes
from vedette.game.routes import Routes
from vedette.game.shortest_paths import Arcs, StepWeights, grow_tree, hazard_field
from vedette.solvers.log.segment_pool import decompose
from vedette.solvers.log.strategies import Strategies, from_weights
from vedette.solvers.paper.weighted_majority import RoundsPlayed, Theorem4

BLOCK = 128
"""Rounds between two looks at every route."""
LANES = 8
"""Sensors go in groups of this many: a width that the compiler knows, and so unrolls."""
_FAINTEST_WEIGHT = 1e-150
_FAST = {"reassoc", "contract", "arcp", "nsz"}

THREADED_FROM_VIEWS = 4096
"""A round must outlast the few microseconds in which threads meet."""


@kernel(fastmath=_FAST)
def play_listed(
    losses: Floats, offsets: Floats, factors: Floats, drift: float, marginals: Floats, rounds: int
) -> tuple[Floats, Floats]:
    """Return the weights' sum over the rounds [weight], and how often each route was played.

    `marginals` [group, orientation, lane] is updated in place; flattened, it is [weight].
    `losses` and `factors` (beta^loss) are [route, weight], and `offsets` is [route]. No payoff
    gains more than `drift` on another within a block, so routes further behind can be skipped.
    """
    total = np.zeros(marginals.size)
    responses = np.zeros(len(losses))
    weights = marginals.reshape(marginals.size)
    payoffs = np.empty(len(losses))
    rivals = np.empty(len(losses), np.int64)
    for done in range(0, rounds, BLOCK):
        for route in range(len(losses)):
            payoffs[route] = offsets[route] + _dot(losses, route, weights)
        count = _rivals(payoffs, drift, rivals)
        for _ in range(min(BLOCK, rounds - done)):
            best = -np.inf
            response = 0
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
    total = np.zeros(marginals.size)
    responses = np.zeros(len(losses))
    weights = marginals.reshape(marginals.size)
    groups, depth = marginals.shape[:2]
    shares = min(groups, 16)
    partial = np.empty((shares, len(losses) + LANES))
    payoffs = np.empty(len(losses))
    rivals = np.empty(len(losses), np.int64)
    count = 0
    response = -1
    for done in range(rounds + 1):
        if done % BLOCK == 0:
            _lift_faint(weights)
            count = _rivals(offsets, np.inf, rivals)
        for share in prange(shares):
            first = share * groups // shares
            last = (share + 1) * groups // shares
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
                best = payoffs[at]
                response = rivals[at]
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
    count = 0
    cut = largest(payoffs) - drift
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
    total = np.zeros(len(marginals))
    flow = np.zeros(len(arcs.other) + len(entries) + len(targets))
    for _ in range(rounds):
        field = hazard_field(
            exposure[0], exposure[1], exposure[2], hazards * marginals, exposure[3]
        )
        distance, parent = grow_tree(
            arcs, arc_edges, step_weights, field, entries, entries[:0], False
        )
        target = np.argmin(distance[targets])
        flow[len(arcs.other) + len(entries) + target] += 1
        loss = costs.copy()
        node = targets[target]
        while node >= 0:
            looks = step_weights.looks_per_node
            column = node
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
            least = np.inf
            most = -np.inf
            scale = 0.0
            for view in own:
                least = min(least, loss[view])
                most = max(most, loss[view])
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


def distributed_majority(game: Game, theorem: Theorem4) -> "ListedDwm | AllRoutesDwm":
    if isinstance(game.attacks, ListedRoutes):
        return ListedDwm(game, game.attacks.table, theorem)
    return AllRoutesDwm(game, theorem)


class ListedDwm:
    """The intruder responds with an argmax, and beta^loss comes from a table."""

    def __init__(self, game: Game, routes: Routes, theorem: Theorem4) -> None:
        self._game = game
        self._routes = routes
        views = game.views
        payoffs = game.sub_games(routes)
        offsets = -routes.costs
        beta = theorem.beta
        least = views.min(payoffs)
        most = views.max(payoffs)
        floors = least.sum(axis=1) + offsets
        self.span = float((most.sum(axis=1) + offsets).max() - floors.min())
        scale = self.span or 1.0
        depth = int(views.sizes.max())
        groups = math.ceil(len(views.sizes) / LANES)
        group, lane = np.divmod(views.sensor, LANES)
        way = np.arange(len(views)) - views.starts[views.sensor]
        self._slots = (group * depth + way) * LANES + lane
        # Shifting one sensor's losses by a constant leaves its distribution as it is.
        self._losses = np.zeros((len(payoffs), groups * depth * LANES))
        self._losses[:, self._slots] = (payoffs - least[:, views.sensor]) / scale
        self._offsets = (floors - floors.min()) / scale
        self._factors = beta**self._losses
        self._weights = np.zeros((groups, depth, LANES))
        self._weights[:, 0] = 1.0
        self._weights.ravel()[self._slots] = views.uniform()
        # A round moves a sensor's distribution by at most ln(1/beta) * range / 4 in total
        # variation, and so the lead of one route over another by 2 * range times that.
        ranges = (most - least).max(axis=0) / scale
        self._drift = -math.log(beta) * BLOCK * float(ranges @ ranges) / 2 + 1e-12
        self.round_work = 3e-8 + self._losses.shape[1] * (2e-9 + 4e-11 * len(payoffs))
        threaded = len(views) >= THREADED_FROM_VIEWS and numba.config.NUMBA_NUM_THREADS > 1
        self._play = play_listed_on_threads if threaded else play_listed

    @property
    def marginals(self) -> Floats:
        return np.asarray(self._weights.ravel()[self._slots])

    def advance(self, rounds: int) -> RoundsPlayed:
        total, responses = self._play(
            self._losses, self._offsets, self._factors, self._drift, self._weights, rounds
        )
        return RoundsPlayed(rounds, total[self._slots], responses)

    def strategies(self, stretch: RoundsPlayed) -> Strategies:
        return from_weights(self._game, stretch.marginals, self._routes, stretch.responses)


class AllRoutesDwm:
    """The intruder responds with a shortest path.

    A_min would be a longest path, but Theorem 4 needs only the range of the routes that are
    played. So play starts over with a wider `span` whenever a route exceeds it.
    """

    def __init__(self, game: Game, theorem: Theorem4) -> None:
        self._game = game
        self._log_beta = math.log(theorem.beta)
        self.span = 1e-300
        self.round_work = game.exposure.search_work
        self.marginals = game.views.uniform()

    def advance(self, rounds: int) -> RoundsPlayed | None:
        game = self._game
        exposure = self._game.exposure
        network = self._game.exposure.network
        total, flow, needed = play_all_routes(
            (
                network.arcs,
                network.edges_or_none,
                network.step_weights,
                network.entries,
                network.targets,
            ),
            (*exposure.rows, network.columns),
            (exposure.watchers.indptr, exposure.watchers.indices, exposure.watchers.data),
            (game.views.starts, game.hazards, game.costs),
            self._log_beta,
            self.span,
            self.marginals,
            rounds,
        )
        if needed > self.span:
            self.span = 1.1 * needed
            self.marginals = game.views.uniform()
            return None
        return RoundsPlayed(rounds, total, flow)

    def strategies(self, stretch: RoundsPlayed) -> Strategies:
        exposure = self._game.exposure
        network = exposure.network
        source = network.size
        sink = network.size + 1

        def ends(on_arcs: Ints, entering: Ints | int, leaving: Ints | int) -> Ints:
            into = np.broadcast_to(entering, len(network.entries))
            return np.concatenate([on_arcs, into, np.broadcast_to(leaving, len(network.targets))])

        tails = ends(owners_of(network.arcs.start), source, network.targets)
        heads = ends(network.arcs.other, network.entries, sink)
        walks, weights = decompose(tails, heads, stretch.responses, source, sink)
        visited = heads[walks.nodes]
        paths = Paths(
            walks.starts - np.arange(len(walks) + 1), visited[visited != sink].astype(np.int32)
        )
        return from_weights(self._game, stretch.marginals, exposure.walk(paths), weights)
