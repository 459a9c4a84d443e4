"""The loop that alternates between the master problem and shortest-path trees."""

from functools import partial

import numpy as np

from vedette.arrays import Bools, Floats
from vedette.compiled import together
from vedette.errors import SolverError
from vedette.game.best_responses import best_response, lower_bound
from vedette.game.model import Game
from vedette.game.network import THREADED_FROM_NODES
from vedette.solvers.budget import Budget
from vedette.solvers.log.masters import FirstOrderMaster, SimplexMaster
from vedette.solvers.log.pricing import SINK, SOURCE, promising_segments, tiles_of
from vedette.solvers.log.segment_pool import SegmentPool, conserve
from vedette.solvers.log.strategies import Strategies, from_weights

FIRST_ORDER_FROM_SENSORS = 40
_TILES_PER_SENSOR = 0.4
_PATCHES_PER_TILE = 6
"""Each patch offers its own best gate, so a tile that several aisles cross offers them all."""
_IDLE_ROUNDS = 2
"""After which the simplex drops a slack segment. First-order steps drop it at once."""
_PATIENCE = 40
"""Rounds in which first-order steps must halve the gap, or else hand over to the simplex."""
_ROUNDING = 1e-9
_STEADY = 0.3
"""The best aim's share in each query, which damps the master's swings."""


class RowGeneration:
    """Solves one game, or a sequence of games that differ only in their detection rates."""

    def __init__(self, game: Game) -> None:
        self._exposure = game.exposure
        network = self._exposure.network
        tiles = max(4, _TILES_PER_SENSOR * len(game.sensors))
        self._tiles, self._patches = (tiles_of(network, tiles * n) for n in (1, _PATCHES_PER_TILE))
        self._pool = SegmentPool.empty(self._exposure)
        self._idle = np.zeros(0, int)
        self._marginals = game.views.uniform()
        self._simplex: SimplexMaster | None = None

    def solve(self, game: Game, tolerance: float, budget: Budget) -> Strategies:
        unit = float(game.hazards.max()) * (self._exposure.network.looks(np.ones(1))[0])
        master: SimplexMaster | FirstOrderMaster
        if self._simplex is None and len(game.sensors) >= FIRST_ORDER_FROM_SENSORS:
            master = FirstOrderMaster(game, self._marginals)
        else:
            master = self._simplex = self._simplex or SimplexMaster(game, unit)
            master.set_rates(game)
        lower = -np.inf
        upper = np.inf
        gaps = []
        proof: tuple[SegmentPool, Floats] | None = None
        proposal = query = self._marginals
        goal = tolerance * (1 - 1e-6)  # Leaves room for rounding when the bounds are recomputed.
        while True:
            known = len(self._pool)
            guarantee = self._price(game, query, lower)
            budget.spend(1e-3 + 3 * self._exposure.search_work)
            if guarantee < upper:
                upper = guarantee
                self._marginals = query
            budget.report(lower, upper)
            # Below 1, the tolerance turns absolute; a game of tiny payoffs needs a finer one.
            size = max(abs(upper), min(1.0, 10 * unit))
            gaps.append((upper - lower) / size)
            if gaps[-1] <= goal:
                break
            nothing_new = len(self._pool) == known
            if isinstance(master, FirstOrderMaster):
                if len(gaps) > _PATIENCE and not gaps[-1] < gaps[-_PATIENCE] / 2:
                    master = self._simplex = SimplexMaster(game, unit)
                    nothing_new = False
            elif nothing_new and query is proposal and proof is not None:
                if gaps[-1] > max(tolerance, 1e-5) and upper - lower > 1e-6 * unit:
                    raise SolverError(f"row generation stalled between {lower} and {upper}.")
                break  # Exact, but for the LP's own rounding.
            found = master.solve(self._pool, budget)
            if found is None:
                break
            proposal, flow, slack = found
            flow = conserve(self._pool.tails, self._pool.heads, flow, SOURCE, SINK)
            bound = lower_bound(game, self._pool.pieces, flow) if flow.any() else -np.inf
            improved = bound > lower + _ROUNDING * size
            if bound > lower:
                lower = bound
                proof = (self._pool, flow)
            out_of_time = budget.remaining <= self._pool.seconds_to_unfold(flow)
            if upper - lower <= goal * size or out_of_time:
                break
            self._idle = np.where(slack, self._idle + 1, 0)
            if improved or isinstance(master, FirstOrderMaster):  # Else the simplex might cycle.
                master.keep(
                    self._drop_idle(1 if isinstance(master, FirstOrderMaster) else _IDLE_ROUNDS)
                )
            query = (
                proposal if nothing_new else _STEADY * self._marginals + (1 - _STEADY) * proposal
            )
        if proof is None:
            return Strategies(
                self._marginals, best_response(game, self._marginals), np.ones(1), len(gaps)
            )
        return from_weights(
            game, self._marginals, *proof[0].routes(proof[1], self._exposure), len(gaps)
        )

    def _price(self, game: Game, marginals: Floats, lower: float) -> float:
        """Add the segments that beat the master's bound; return what `marginals` guarantees."""
        network = self._exposure.network
        hazard = self._exposure.field(game.hazards * marginals)
        forward, backward = together(
            partial(network.from_entries, hazard),
            partial(network.to_targets, hazard),
            worth_a_thread=network.size >= THREADED_FROM_NODES,
        )
        target = int(network.targets[np.argmin(forward.distance[network.targets])])
        aiming = float(game.costs @ marginals)
        found = promising_segments(
            self._tiles, self._patches, forward, backward, target, aiming - lower
        )
        self._pool = self._pool.extended(found, self._exposure)
        self._idle = np.append(self._idle, np.zeros(len(self._pool) - len(self._idle), int))
        return aiming - float(forward.distance[target])

    def _drop_idle(self, rounds: int) -> Bools:
        keep = self._idle < rounds
        if not keep.all():
            self._pool = self._pool.only(keep)
            self._idle = self._idle[keep]
        return keep
