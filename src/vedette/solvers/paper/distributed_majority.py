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
"""Denormal numbers are slow, and a weight that reached zero would never recover."""
_FAST = {"reassoc", "contract", "arcp", "nsz"}
"""The liberties with floating point that let sums vectorise."""
_MOST_SHARES = 16
"""Into which the groups of sensors are split among threads."""
THREADED_FROM_VIEWS = 4096
"""A round must outlast the few microseconds in which threads meet."""


@kernel(fastmath=_FAST)
def play_listed(
    losses: Floats, offsets: Floats, factors: Floats, drift: float, marginals: Floats, rounds: int
) -> tuple[Floats, Floats]:
    """Play `rounds`. Return the weights' sum [weight], and how often each route was played.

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
    """Play as `play_listed` does. Each thread updates its own sensors and adds up their payoffs."""
    total = np.zeros(marginals.size)
    responses = np.zeros(len(losses))
    weights = marginals.reshape(marginals.size)
    groups, depth = marginals.shape[:2]
    shares = min(groups, _MOST_SHARES)
    partial = np.empty((shares, len(losses) + LANES))  # Padded, so threads share no cache line.
    payoffs = np.empty(len(losses))
    rivals = np.empty(len(losses), np.int64)
    count = 0
    response = -1
    # Each pass makes the last round's update and scores the next, so that threads meet once.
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
    """Multiply one route's row of `losses` [route, weight] by `weights` [weight]."""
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
    """Add `weights` to `total` [weight] and then reweigh them, in groups `first` to `last`.

    Both change in place. `factors` is [route, weight], and `depth` is the most orientations.
    """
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
    """Raise `weights` to `_FAINTEST_WEIGHT` in place, but for those of missing orientations."""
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
    """Play `rounds`, and update `marginals` [view] in place.

    It returns their sum, the responses' flow, and the widest range of payoffs. The flow has an
    entry per arc, then per entry, then per target. Play ends early at a route whose payoffs range
    wider than `span`. `exposure` is compressed rows [view, column] and the number of columns,
    and `watchers` is the same transposed.
    """
    arcs, arc_edges, step_weights, entries, targets = walkable
    seen_starts, seen_columns, seen_weights, column_count = exposure
    watcher_starts, watcher_views, watcher_weights = watchers
    starts, hazards, costs = views
    total = np.zeros(len(marginals))
    flow = np.zeros(len(arcs.other) + len(entries) + len(targets))
    for _ in range(rounds):
        # The intruder responds.
        field = hazard_field(
            seen_starts, seen_columns, seen_weights, hazards * marginals, column_count
        )
        distance, parent = grow_tree(
            arcs, arc_edges, step_weights, field, entries, entries[:0], False
        )
        target = np.argmin(distance[targets])
        flow[len(arcs.other) + len(entries) + target] += 1

        # Follow its route back, and work out each view's loss against it.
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
            for at in range(watcher_starts[column], watcher_starts[column + 1]):
                watcher = watcher_views[at]
                loss[watcher] -= looks * watcher_weights[at] * hazards[watcher]
            node = parent[node]

        # Each sensor reweighs its own views.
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
    """Set up a player of Algorithm 1 that suits the game's routes."""
    if isinstance(game.attacks, ListedRoutes):
        return ListedDwm(game, game.attacks.table, theorem)
    return AllRoutesDwm(game, theorem)


class ListedDwm:
    """Plays Algorithm 1 on listed routes. A response is an argmax, and beta^loss is tabled."""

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
    """Plays Algorithm 1 on all routes, where the intruder responds with a shortest path.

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
        exposure = game.exposure
        network = exposure.network
        walkable = (
            network.arcs,
            network.arc_edges_or_empty,
            network.step_weights,
            network.entries,
            network.targets,
        )
        total, flow, needed = play_all_routes(
            walkable,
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

        # As in the flow: the arcs, then one from the source to each entry, then those to the sink.
        sources = np.full(len(network.entries), source)
        sinks = np.full(len(network.targets), sink)
        tails = np.concatenate([owners_of(network.arcs.start), sources, network.targets])
        heads = np.concatenate([network.arcs.other, network.entries, sinks])
        walks, weights = decompose(tails, heads, stretch.responses, source, sink)
        visited = heads[walks.nodes]
        starts = walks.starts - np.arange(len(walks) + 1)  # Each walk loses its sink.
        paths = Paths(starts, visited[visited != sink].astype(np.int32))
        return from_weights(self._game, stretch.marginals, exposure.walk(paths), weights)
