"""The master problem, solved roughly by primal-dual hybrid gradient steps.

A few hundred warm steps a round cost far less than a simplex solve, and they keep the aim near
its last value, which is the trust region that a cutting-plane method needs.
"""

import numpy as np
from scipy import sparse

from vedette.arrays import Bools, Floats, Ints
from vedette.compiled import kernel
from vedette.game.model import Game
from vedette.solvers.budget import Budget
from vedette.solvers.flows import conserve
from vedette.solvers.segments.pool import Pool
from vedette.solvers.segments.pricing import SINK, SOURCE

STEPS = 200
_USUAL_BALANCE = 0.03
"""Flow steps against aim steps. It has no unit: about the flow on a typical used segment."""


class FirstOrderMaster:
    """The same problem as `SimplexMaster`, with steps scaled as Pock and Chambolle propose."""

    def __init__(self, game: Game, aim: Floats) -> None:
        self._game, self._aim = game, aim
        self._flow: Floats = np.zeros(0)
        self._gates: Ints = np.array([SOURCE])
        self._potential: Floats = np.zeros(1)
        self._balance = _USUAL_BALANCE / 3
        self._unit = 0.0

    def solve(self, pool: Pool, budget: Budget) -> tuple[Floats, Floats, Bools] | None:
        """The aim, each segment's flow, and whether it is clearly slack. None if out of time."""
        game, costs = self._game, pool.pieces.costs
        hazards = pool.pieces.looks.copy()
        hazards.data *= game.hazards[hazards.indices]
        by_view = hazards.T.tocsr()
        gates, ends = np.unique(np.append(pool.tails, pool.heads), return_inverse=True)
        tails, heads = ends.astype(np.uint32).reshape(2, -1)
        potential = self._potentials(gates, tails, heads, costs + hazards @ self._aim)
        row_sums, column_sums = hazards.sum(axis=1), by_view.sum(axis=1)
        if not self._unit:
            self._unit = float(row_sums.mean()) or float(game.hazards.mean())
            self._flow = conserve(pool.tails, pool.heads, np.ones(len(pool)), SOURCE, SINK)
        flow = np.append(self._flow, np.zeros(len(pool) - len(self._flow)))
        flow_steps = self._balance / (row_sums + 2 * self._unit)
        aim_steps = 1 / self._balance / np.maximum(column_sums, self._unit / 4)
        potential_steps = self._unit / self._balance / np.bincount(ends)
        before = self._aim, potential, flow
        steps = aim_steps, potential_steps, flow_steps
        if budget.spent:
            return None
        after = _iterate(
            (_parts(hazards), _parts(by_view), costs, tails, heads, game.views.starts, game.costs),
            steps,
            before,
            STEPS,
        )
        self._rebalance(
            *(((a - b) ** 2 / s).sum() for a, b, s in zip(after, before, steps, strict=True))
        )
        self._gates, (self._aim, self._potential, self._flow) = gates, after
        slack = costs + hazards @ self._aim + self._potential[tails] - self._potential[heads]
        idle = (self._flow == 0) & (slack > 1e-3 * self._unit)
        return game.views.normalise(self._aim), self._flow, idle

    def keep(self, segments: Bools) -> None:
        self._flow = self._flow[segments]

    def _potentials(self, gates: Ints, tails: Ints, heads: Ints, weights: Floats) -> Floats:
        at = np.searchsorted(self._gates, gates).clip(max=len(self._gates) - 1)
        known = self._gates[at] == gates
        return _interpolate(self._potential[at], known, tails, heads, weights)

    def _rebalance(self, aim_moved: float, potential_moved: float, flow_moved: float) -> None:
        """Let both sides travel equally far, as PDLP does, but never stray far from the usual."""
        ratio = (flow_moved + 1e-30) / (aim_moved + potential_moved + 1e-30)
        self._balance *= np.clip(ratio**0.25, 0.5, 2) * (_USUAL_BALANCE / self._balance) ** 0.05
        self._balance = float(np.clip(self._balance, 1e-4, 1.0))


Matrix = tuple[Ints, Ints, Floats]


def _parts(matrix: sparse.csr_array) -> Matrix:
    return matrix.indptr.astype(np.uint32), matrix.indices.astype(np.uint32), matrix.data


@kernel()
def _interpolate(
    potential: Floats, known: Bools, tails: Ints, heads: Ints, weights: Floats
) -> Floats:
    """New gates start midway between what the segments into and out of them allow."""
    at_most, at_least = np.where(known, potential, np.inf), np.where(known, potential, -np.inf)
    changed = True
    while changed:
        changed = False
        for segment in range(len(tails)):
            tail, head, weight = tails[segment], heads[segment], weights[segment]
            if not known[head] and at_most[tail] + weight < at_most[head]:
                at_most[head], changed = at_most[tail] + weight, True
            if not known[tail] and at_least[head] - weight > at_least[tail]:
                at_least[tail], changed = at_least[head] - weight, True
    for gate in range(len(potential)):
        if at_most[gate] == np.inf or at_least[gate] == -np.inf:
            one_sided = at_least[gate] if at_most[gate] == np.inf else at_most[gate]
            potential[gate] = one_sided if np.isfinite(one_sided) else 0.0
        else:
            potential[gate] = (at_most[gate] + at_least[gate]) / 2
    return potential


@kernel(fastmath={"reassoc", "contract", "arcp", "nsz"})
def _iterate(
    problem: tuple[Matrix, Matrix, Floats, Ints, Ints, Ints, Floats],
    steps: tuple[Floats, Floats, Floats],
    start: tuple[Floats, Floats, Floats],
    count: int,
) -> tuple[Floats, Floats, Floats]:
    """Reflected Halpern iterations, anchored at `start`. Gate 0 is SINK and gate 1 is SOURCE."""
    by_segment, by_view, costs, tails, heads, view_starts, view_costs = problem
    aim_steps, potential_steps, flow_steps = steps
    aim, potential, flow = start[0].copy(), start[1].copy(), start[2].copy()
    new_aim, new_potential, new_flow = aim.copy(), potential.copy(), flow.copy()
    far_aim, far_potential, pull = aim.copy(), potential.copy(), aim.copy()
    surplus = np.empty(len(potential))
    for done in range(count):
        share = (done + 1) / (done + 2)
        surplus[:] = 0.0
        for segment in range(len(flow)):
            surplus[tails[segment]] += flow[segment]
            surplus[heads[segment]] -= flow[segment]
        surplus[0], surplus[1] = surplus[0] + 1, 0.0
        for gate in range(len(potential)):
            new_potential[gate] = potential[gate] + potential_steps[gate] * surplus[gate]
            far_potential[gate] = 2 * new_potential[gate] - potential[gate]
            potential[gate] = share * far_potential[gate] + (1 - share) * start[1][gate]
        for view in range(len(aim)):
            pull[view] = (
                aim[view] / aim_steps[view] - view_costs[view] + _row_dot(by_view, view, flow)
            )
        for sensor in range(len(view_starts) - 1):
            first, last = np.uint64(view_starts[sensor]), np.uint64(view_starts[sensor + 1])
            level = _water_level(pull, aim_steps, first, last)
            for view in range(first, last):
                new_aim[view] = max(0.0, pull[view] - level) * aim_steps[view]
        for view in range(len(aim)):
            far_aim[view] = 2 * new_aim[view] - aim[view]
            aim[view] = share * far_aim[view] + (1 - share) * start[0][view]
        for segment in range(len(flow)):
            slack = costs[segment] + far_potential[tails[segment]] - far_potential[heads[segment]]
            slack += _row_dot(by_segment, segment, far_aim)
            new_flow[segment] = max(0.0, flow[segment] - flow_steps[segment] * slack)
            far_flow = 2 * new_flow[segment] - flow[segment]
            flow[segment] = share * far_flow + (1 - share) * start[2][segment]
    return new_aim, new_potential, new_flow


@kernel(inline="always")
def _row_dot(matrix: Matrix, row: int, values: Floats) -> float:
    total = 0.0
    for at in range(matrix[0][row], matrix[0][row + 1]):
        total += matrix[2][at] * values[matrix[1][at]]
    return total


@kernel(inline="always")
def _water_level(pull: Floats, steps: Floats, first: np.uint64, last: np.uint64) -> float:
    """The level above which `pull * steps` sums to 1: a projection onto the simplex."""
    level, above = -np.inf, -1
    while True:
        mass, width, count = 0.0, 0.0, 0
        for view in range(first, last):
            if pull[view] > level:
                mass, width, count = mass + pull[view] * steps[view], width + steps[view], count + 1
        if count in (above, 0):
            return level
        level, above = max(level, (mass - 1) / width), count
