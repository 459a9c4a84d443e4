"""Plans for the `miss` objective, for real cameras or for the paper's."""

import math
from typing import Any

import numpy as np

from vedette.game.defence import FrozenAim, drawing_alone
from vedette.game.model import Game
from vedette.game.plan import Plan
from vedette.solvers import plans
from vedette.solvers.bounds import gap_of, probability
from vedette.solvers.budget import Budget
from vedette.solvers.miss import double_oracle, own_clocks
from vedette.solvers.miss.proven_mix import Proven
from vedette.solvers.refinement import Settled, settle

TOLERANCE = 1e-4
ON_CELLS = 0.01
"""Cells are no truer than this, and a closer proof on them is slow."""
FOR_REAL_CAMERAS = 0.02

Sketch = double_oracle.MixSketch | own_clocks.AimSketch


def sketch_miss(game: Game, start: Any, budget: Budget) -> Sketch:
    """Find a good plan, and prove nothing. `start` is None, or a sketch from other cells."""
    if game.has_real_cameras:
        return own_clocks.OwnClocksPlanner(game, gap_of(FOR_REAL_CAMERAS), start).sketch(budget)
    return double_oracle.sketch_miss(game, start, budget)


def solve_miss(game: Game, tolerance: float, budget: Budget, start: Any = None) -> Proven:
    """Find and prove a plan for a game without costs. `start` is as for `sketch_miss`."""
    if game.has_real_cameras:
        return own_clocks.OwnClocksPlanner(game, gap_of(tolerance), start).plan(budget)
    return double_oracle.solve_miss(game, tolerance, budget, start)


def settle_miss(game: Game, budget: Budget) -> Settled[Sketch]:
    """Choose the cells on which to solve the `miss` game."""
    return settle(game.without_costs(), sketch_miss, lambda on, draft: draft.log_miss(on), budget)


def usual_tolerance(game: Game, draft: Sketch | None = None) -> float:
    """Choose the tolerance where the user gives none.

    For the paper's cameras on cells, it is 1% of the figure, or of its logarithm if that is less.
    """
    if game.has_real_cameras:
        return FOR_REAL_CAMERAS
    if draft is None:
        return TOLERANCE
    return max(TOLERANCE, ON_CELLS * min(1.0, -draft.log_miss(game)))


def miss_plan(game: Game, tolerance: float | None, budget: Budget) -> Plan:
    reduced, draft, cells = settle_miss(game, budget)
    tolerance = usual_tolerance(reduced.game, draft) if tolerance is None else tolerance
    search = budget.within(budget.remaining - plans.finishing_seconds(reduced.game))
    found = solve_miss(reduced.game, tolerance, search, draft)
    used = np.argsort(-found.mix, kind="stable")[: np.count_nonzero(found.mix)]
    method = "own-clocks" if game.has_real_cameras else "useful-looks"
    defence = drawing_alone(game, found.marginals)
    if found.joint:
        method = "double-oracle"
        defence = FrozenAim.coordinated(game, *found.joint)
    # For real cameras, only the plan's own figure is proven closely.
    least = found.worst.lower if game.has_real_cameras else found.lower
    return Plan(
        objective="miss",
        method=method,
        converged=-math.expm1(least - found.worst.upper) <= max(tolerance, 1e-12),
        seconds=budget.elapsed,
        lower=probability(found.lower),
        upper=probability(found.worst.upper),
        sensors=plans.named_marginals(game, found.marginals),
        configurations=found.joint and plans.named_configurations(game, *found.joint),
        routes=plans.named_routes(
            reduced.whole, reduced.lift(found.routes.take(used)), found.mix[used]
        ),
        miss=plans.named_miss(reduced.whole, defence, found.worst),
        rounds=found.rounds,
        cells=cells,
        log_lower=found.lower + 0.0,
        fixed_aim=plans.named_aim(game, found.fixed_aim),
    )
