"""The master problem over the known segments: exactly by the simplex, or by first-order steps."""

import numpy as np
from scipy import sparse

from vedette.arrays import Bools, Floats, Ints, owners_of, starts_of
from vedette.game.model import Game
from vedette.solvers.budget import Budget
from vedette.solvers.highs import LinearProgram, one_each
from vedette.solvers.log import pdhg
from vedette.solvers.log.pricing import SINK, SOURCE
from vedette.solvers.log.segment_pool import SegmentPool, conserve

_FEWEST_STEPS = 100
_MOST_STEPS = 600
_STEPS_PER_STALE = 20
"""First-order steps in a round: this times the ratio of all segments to new ones, within limits."""
_SECONDS_PER_ENTRY = 3e-9
"""Nominal, for each entry of the matrix in each step."""
_FIRST_BALANCE = 0.004
_USUAL_BALANCE = 0.2
"""Flow steps against aim steps. It has no unit. It starts low, so that potentials settle first."""


class SimplexMaster:
    """Solves the master problem exactly, each time from the last basis.

    It minimises  costs @ aim - potential[SINK]  such that, for each segment,
    potential[head] - potential[tail] <= its cost + its hazard under aim.

    The variables are hazard * aim, so new detection rates leave the matrix and its basis alone.
    """

    def __init__(self, game: Game, unit: float) -> None:
        self._program = LinearProgram()
        self._unit = unit  # HiGHS's tolerances are absolute, so payoffs are measured in this.
        self._sensors = len(game.sensors)
        self._views = len(game.views)
        self._column_of = np.full(game.exposure.network.size + 2, -1)
        self._column_of[SINK] = self._views
        self._program.add_columns(np.zeros(self._views), 0.0)
        self._program.add_columns(np.array([-1.0]), -np.inf)
        self._program.add_rows(one_each(game.views), 1.0, 1.0)
        self.set_rates(game)

    def set_rates(self, game: Game) -> None:
        """Take on the detection rates of a game that is otherwise the same."""
        self._game = game
        self._program.set_costs(game.costs / game.hazards)
        self._program.set_equalities(game.hazards[game.views.starts[:-1]] / self._unit)

    def solve(self, pool: SegmentPool, budget: Budget) -> tuple[Floats, Floats, Bools] | None:
        """Find the aim, each segment's flow, and whether it is slack. None if out of time."""
        self._add_rows(pool, self._program.shape[0] - self._sensors)
        if not self._program.solve(budget):
            return None
        values, duals = self._program.solution()
        potential = np.append(values, 0.0) * self._unit  # SOURCE's column, -1, reads this zero.
        rise = potential[self._column_of[pool.heads]] - potential[self._column_of[pool.tails]]
        hazard = values[: self._views] * self._unit
        slack = pool.pieces.costs + pool.pieces.looks @ hazard - rise
        marginals = self._game.views.normalise(hazard)
        return marginals, np.maximum(-duals[self._sensors :], 0.0), slack > 1e-7 * self._unit

    def keep(self, segments: Bools) -> None:
        """Forget all but these segments, as the pool has."""
        self._program.delete_rows(self._sensors + np.flatnonzero(~segments))

    def _add_rows(self, pool: SegmentPool, known: int) -> None:
        """Add a row for each segment after the first `known`, and a column for each new gate."""
        if known == len(pool):
            return
        tails = pool.tails[known:]
        heads = pool.heads[known:]
        gates = np.unique(np.append(tails, heads))
        gates = gates[(self._column_of[gates] < 0) & (gates != SOURCE)]
        self._column_of[gates] = self._program.shape[1] + np.arange(len(gates))
        self._program.add_columns(np.zeros(len(gates)), -np.inf)
        looks = pool.pieces.looks[known:].tocoo()
        rows = np.arange(len(tails))
        inner = tails != SOURCE
        entries = np.concatenate([-looks.data, np.ones(len(rows)), -np.ones(inner.sum())])
        at = (
            np.concatenate([looks.row, rows, rows[inner]]),
            np.concatenate([looks.col, self._column_of[heads], self._column_of[tails[inner]]]),
        )
        matrix = sparse.csr_array((entries, at), shape=(len(rows), self._program.shape[1]))
        self._program.add_rows(matrix, -np.inf, pool.pieces.costs[known:] / self._unit)


class FirstOrderMaster:
    """Solves `SimplexMaster`'s problem roughly, by primal-dual hybrid gradient steps.

    A few hundred warm steps a round cost far less than a simplex solve, and they keep the aim near
    its last value, which is the trust region that a cutting-plane method needs. The steps are
    scaled as Pock and Chambolle propose.
    """

    def __init__(self, game: Game, marginals: Floats) -> None:
        self._game = game
        self._marginals = marginals.copy()
        self._cheapest = game.views.argmax(-game.costs)
        self._flow: Floats = np.zeros(0)
        self._gates: Ints = np.array([SOURCE])
        self._potential: Floats = np.zeros(1)
        self._balance = _FIRST_BALANCE
        self._unit = 0.0

    def solve(self, pool: SegmentPool, budget: Budget) -> tuple[Floats, Floats, Bools] | None:
        """Find the aim, each segment's flow, and whether it is idle. None if out of time."""
        if budget.spent:
            return None
        game = self._game
        looks = pool.pieces.looks

        # Number the views in play, and the gates, from 0. List the matrix entry by entry.
        in_play = self._views_in_play(pool)
        column_of = starts_of(in_play)
        marginals = self._marginals[in_play]
        rows = owners_of(looks.indptr)
        columns = column_of[looks.indices]
        hazards = looks.data * game.hazards[looks.indices]
        gates, ends = np.unique(np.append(pool.tails, pool.heads), return_inverse=True)
        tails, heads = ends.astype(np.uint32).reshape(2, -1)
        problem = pdhg.MasterProblem(
            by_segment=pdhg.by_length(rows, columns, hazards, len(pool)),
            by_view=pdhg.by_length(columns, rows, hazards, len(marginals)),
            costs=pool.pieces.costs,
            tails=tails,
            heads=heads,
            view_starts=column_of[game.views.starts],
            view_costs=game.costs[in_play],
        )

        # Start from where the last round ended.
        row_sums = looks @ game.hazards
        column_sums = np.bincount(columns, hazards, len(marginals))
        new_segments = len(pool) - len(self._flow)
        if not self._unit:  # The first round.
            self._unit = float(row_sums.mean()) or float(game.hazards.mean())
            self._flow = conserve(pool.tails, pool.heads, np.ones(len(pool)), SOURCE, SINK)
        potential = self._potentials(gates, tails, heads, self._weights(pool))
        flow = np.append(self._flow, np.zeros(len(pool) - len(self._flow)))
        before = marginals, potential, flow
        step_sizes = (
            1 / self._balance / np.maximum(column_sums, self._unit / 4),
            self._unit / self._balance / np.bincount(ends),
            self._balance / (row_sums + 2 * self._unit),
        )

        count = _step_count(pool, new_segments, budget)
        budget.spend(2e-3 + count * _SECONDS_PER_ENTRY * looks.nnz)
        after = pdhg.iterate(problem, step_sizes, before, count)
        distances = [
            ((new - old) ** 2 / size).sum()
            for new, old, size in zip(after, before, step_sizes, strict=True)
        ]
        self._rebalance(*distances)
        marginals, self._potential, self._flow = after
        self._marginals[in_play] = marginals
        self._gates = gates

        rise = self._potential[heads] - self._potential[tails]
        slack = self._weights(pool) - rise
        idle = (self._flow == 0) & (slack > 1e-3 * self._unit)
        return game.views.normalise(self._marginals), self._flow, idle

    def keep(self, segments: Bools) -> None:
        """Forget all but these segments, as the pool has."""
        self._flow = self._flow[segments]

    def _views_in_play(self, pool: SegmentPool) -> Bools:
        """Mark the views that are used, see a segment or are cheapest. Others would stay unused."""
        sees_a_segment = np.bincount(pool.pieces.looks.indices, minlength=len(self._marginals)) > 0
        in_play = (self._marginals > 0) | sees_a_segment
        in_play[self._cheapest] = True
        return in_play

    def _weights(self, pool: SegmentPool) -> Floats:
        """Add each segment's cost to its hazard under the present marginals."""
        hazards = pool.pieces.looks @ (self._game.hazards * self._marginals)
        return np.asarray(pool.pieces.costs + hazards)

    def _potentials(self, gates: Ints, tails: Ints, heads: Ints, weights: Floats) -> Floats:
        """Carry over the potentials of the gates that are known, and interpolate the others."""
        at = np.searchsorted(self._gates, gates).clip(max=len(self._gates) - 1)
        known = self._gates[at] == gates
        return pdhg.interpolate(self._potential[at], known, tails, heads, weights)

    def _rebalance(self, marginals_moved: float, potential_moved: float, flow_moved: float) -> None:
        """Let both sides travel equally far, as PDLP does, but never stray far from the usual."""
        ratio = (flow_moved + 1e-30) / (marginals_moved + potential_moved + 1e-30)
        self._balance *= np.clip(ratio**0.25, 0.5, 2) * (_USUAL_BALANCE / self._balance) ** 0.05
        self._balance = float(np.clip(self._balance, 1e-4, 1.0))


def _step_count(pool: SegmentPool, new_segments: int, budget: Budget) -> int:
    """Choose how many first-order steps to take in this round."""
    # With few new segments the steps are what is lacking, and longer runs converge faster.
    wanted = _STEPS_PER_STALE * len(pool) // max(1, new_segments)
    wanted = min(max(wanted, _FEWEST_STEPS), _MOST_STEPS)
    seconds_each = _SECONDS_PER_ENTRY * (pool.pieces.looks.nnz + 1)
    return int(min(wanted, 1 + budget.remaining / seconds_each))
