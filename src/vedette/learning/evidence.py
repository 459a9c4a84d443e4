"""Find what a plan made on estimates is worth if the estimates flatter, and what to test next."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from vedette.game.best_responses import upper_bound
from vedette.game.model import Game
from vedette.game.plan import Estimate, Evidence, Plan
from vedette.game.sensors import hazard_of
from vedette.learning.estimates import RATE_MARGIN
from vedette.solvers.bounds import probability
from vedette.solvers.budget import Budget
from vedette.solvers.hubs import ReducedGame
from vedette.solvers.log.exact import solve_exactly
from vedette.solvers.plans import defence_of, marginals_of
from vedette.solvers.provers.worst_route import worst_route
from vedette.solvers.refinement import on_cells

_MOST_NAMED = 5
"""Sensors that are named to test next."""
_LEAST_WORK = 0.5
"""The budget's allowance of work, for a game of any size."""
_SEARCHES = 200
"""A further allowance, counted in searches for a route."""


def with_evidence(game: Game, plan: Plan, estimates: Mapping[str, Estimate]) -> Plan:
    """Add to a plan its figures with every rate at its interval's low end, and what to test."""
    budget = Budget(work=_LEAST_WORK + _SEARCHES * game.routes.search_work)
    intervals = [(estimates[s.name].lower, estimates[s.name].upper) for s in game.sensors]
    lower, upper = np.clip(np.transpose(intervals), RATE_MARGIN**2, 1 - RATE_MARGIN)
    unreduced = on_cells(game, plan.cells).with_detect(lower)
    pessimistic = ReducedGame(unreduced).game
    without_costs = ReducedGame(unreduced.without_costs()).game
    attack = solve_exactly(pessimistic.relaxed(), 1e-2, budget.share(1 / 2))
    worst = worst_route(without_costs, defence_of(pessimistic, plan), budget)
    miss = probability(worst.upper)
    value = miss if plan.objective == "miss" else upper_bound(pessimistic, marginals_of(game, plan))
    # The most that the pessimistic value could gain if this sensor alone proved to be at its best.
    most_looks = game.views.max(attack.routes.expected_looks(attack.mix))
    stakes = most_looks * (hazard_of(upper) - hazard_of(lower))
    ranked = np.argsort(-stakes, kind="stable")[:_MOST_NAMED]
    test_next = tuple(game.sensors[at].name for at in ranked if stakes[at] > 0)
    return replace(plan, evidence=Evidence(estimates, value, miss, test_next))
