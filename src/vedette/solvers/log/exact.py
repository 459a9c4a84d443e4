"""The exact solver of the `log` game: one LP on listed routes, and row generation on all routes."""

from dataclasses import replace
from functools import partial

import numpy as np

from vedette.arrays import Bools, Floats
from vedette.compiled import together
from vedette.errors import SolverError
from vedette.game.best_responses import best_response, lower_bound
from vedette.game.model import Game
from vedette.game.network import THREADED_FROM_NODES
from vedette.solvers.budget import Budget
from vedette.solvers.highs import MatrixLp
from vedette.solvers.log.masters import FirstOrderMaster, SimplexMaster
from vedette.solvers.log.pricing import SINK, SOURCE, promising_segments, tiles_of
from vedette.solvers.log.segment_pool import SegmentPool, conserve
from vedette.solvers.log.strategies import Strategies, from_weights, unsolved

FIRST_ORDER_FROM_SENSORS = 40
"""With so many, the simplex would take nearly all the time."""
_TILES_PER_SENSOR = 0.4
_PATCHES_PER_TILE = 6
"""Each patch offers its own best gate, so a tile that several aisles cross offers them all."""
_IDLE_ROUNDS = 2
"""After which the simplex drops a slack segment. First-order steps drop it at once."""
_PATIENCE = 40
"""Rounds in which first-order steps must halve the gap, or else hand over to the simplex."""
_ROUNDING = 1e-9
"""The share of the value by which a bound must rise to count as better."""
_STEADY = 0.3
"""The best aim's share in each query, which damps the master's swings."""


def solve_exactly(game: Game, tolerance: float, budget: Budget) -> Strategies:
    """Solve the game to within `tolerance`, and move each view's share to its stand-in."""
    found = ExactSolver(game).solve(game, tolerance, budget)
    marginals = np.bincount(game.stand_ins, found.marginals, len(found.marginals)).clip(max=1.0)
    return replace(found, marginals=marginals)


class ExactSolver:
    """Solves a game, and then others that differ only in their detection rates, each warm."""

    def __init__(self, game: Game) -> None:
        self._engine = MatrixLp() if game.routes.count else RowGeneration(game)

    def solve(self, game: Game, tolerance: float, budget: Budget) -> Strategies:
        if isinstance(self._engine, RowGeneration):
            return self._engine.solve(game, tolerance, budget)
        routes = game.attacks.listed("one LP", "")
        found = self._engine.solve(game.views, game.sub_games(routes), -routes.costs, budget)
        if found is None:
            return unsolved(game)
        marginals, weights = found
        return from_weights(game, marginals, routes, weights)


class RowGeneration:
    """Alternates between a master problem over segments, and shortest paths that add more.

    The segments, the best marginals and the simplex's basis carry over to the next `solve`.
    """

    def __init__(self, game: Game) -> None:
        self._exposure = game.exposure
        network = self._exposure.network
        tile_count = max(4, _TILES_PER_SENSOR * len(game.sensors))
        self._tiles = tiles_of(network, tile_count)
        self._patches = tiles_of(network, tile_count * _PATCHES_PER_TILE)
        self._pool = SegmentPool.empty(self._exposure)
        self._idle_rounds = np.zeros(0, int)
        self._marginals = game.views.uniform()
        self._simplex: SimplexMaster | None = None

    def solve(self, game: Game, tolerance: float, budget: Budget) -> Strategies:
        """Run rounds until the bounds are within `tolerance`, or the budget is spent."""
        # The hazard of one step in the best view.
        unit = float(game.hazards.max()) * (self._exposure.network.looks(np.ones(1))[0])
        master = self._first_master(game, unit)
        goal = tolerance * (1 - 1e-6)  # Leaves room for rounding when the bounds are recomputed.
        lower = -np.inf
        upper = np.inf
        gaps = []
        proof: tuple[SegmentPool, Floats] | None = None
        query = self._marginals
        query_is_damped = False
        while True:
            # The intruder responds to the query, which gives segments and an upper bound.
            known = len(self._pool)
            guarantee = self._price(game, query, lower)
            budget.spend(1e-3 + 3 * self._exposure.search_work)
            if guarantee < upper:
                upper = guarantee
                self._marginals = query
            budget.report(lower, upper)
            # Below 1, the tolerance turns absolute; a game of tiny payoffs needs a finer one.
            scale = max(abs(upper), min(1.0, 10 * unit))
            gaps.append((upper - lower) / scale)
            if gaps[-1] <= goal:
                break

            # First-order steps that stall hand over. A simplex that stalls is done.
            nothing_new = len(self._pool) == known
            if isinstance(master, FirstOrderMaster):
                if len(gaps) > _PATIENCE and not gaps[-1] < gaps[-_PATIENCE] / 2:
                    master = self._simplex = SimplexMaster(game, unit)
                    nothing_new = False
            elif nothing_new and not query_is_damped and proof is not None:
                if gaps[-1] > max(tolerance, 1e-5) and upper - lower > 1e-6 * unit:
                    raise SolverError(f"row generation stalled between {lower} and {upper}.")
                break  # Exact, but for the LP's own rounding.

            # The master proposes marginals, and its flow gives a lower bound.
            found = master.solve(self._pool, budget)
            if found is None:
                break
            proposal, flow, is_slack = found
            flow = conserve(self._pool.tails, self._pool.heads, flow, SOURCE, SINK)
            bound = lower_bound(game, self._pool.pieces, flow) if flow.any() else -np.inf
            improved = bound > lower + _ROUNDING * scale
            if bound > lower:
                lower = bound
                proof = (self._pool, flow)
            out_of_time = budget.remaining <= self._pool.seconds_to_unfold(flow)
            if upper - lower <= goal * scale or out_of_time:
                break

            self._idle_rounds = np.where(is_slack, self._idle_rounds + 1, 0)
            if isinstance(master, FirstOrderMaster):
                master.keep(self._drop_idle(1))
            elif improved:  # Or else the simplex might cycle.
                master.keep(self._drop_idle(_IDLE_ROUNDS))
            query_is_damped = not nothing_new
            if query_is_damped:
                query = _STEADY * self._marginals + (1 - _STEADY) * proposal
            else:
                query = proposal
        return self._strategies(game, proof, rounds=len(gaps))

    def _first_master(self, game: Game, unit: float) -> SimplexMaster | FirstOrderMaster:
        if self._simplex is None:
            if len(game.sensors) >= FIRST_ORDER_FROM_SENSORS:
                return FirstOrderMaster(game, self._marginals)
            self._simplex = SimplexMaster(game, unit)
        self._simplex.set_rates(game)
        return self._simplex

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
        aiming_cost = float(game.costs @ marginals)
        found = promising_segments(
            self._tiles, self._patches, forward, backward, target, aiming_cost - lower
        )
        self._pool = self._pool.extended(found, self._exposure)
        added = len(self._pool) - len(self._idle_rounds)
        self._idle_rounds = np.append(self._idle_rounds, np.zeros(added, int))
        return aiming_cost - float(forward.distance[target])

    def _drop_idle(self, rounds: int) -> Bools:
        """Drop the segments that have been slack for so many rounds, and tell which are kept."""
        keep = self._idle_rounds < rounds
        if not keep.all():
            self._pool = self._pool.only(keep)
            self._idle_rounds = self._idle_rounds[keep]
        return keep

    def _strategies(
        self, game: Game, proof: tuple[SegmentPool, Floats] | None, rounds: int
    ) -> Strategies:
        """Pair the best marginals with the routes of `proof`, the flow behind the lower bound."""
        if proof is None:
            response = best_response(game, self._marginals)
            return Strategies(self._marginals, response, np.ones(1), rounds)
        pool, flow = proof
        routes, weights = pool.routes(flow, self._exposure)
        return from_weights(game, self._marginals, routes, weights, rounds)
