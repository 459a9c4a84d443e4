"""What a plan made on estimates is worth if the estimates flatter, and what to test next."""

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
_LEAST_WORK = 0.5
_SEARCHES = 200


def with_evidence(game: Game, plan: Plan, estimates: Mapping[str, Estimate]) -> Plan:
    budget = Budget(work=_LEAST_WORK + _SEARCHES * game.routes.search_work)
    ends = [(estimates[s.name].lower, estimates[s.name].upper) for s in game.sensors]
    lower, upper = np.clip(np.transpose(ends), RATE_MARGIN**2, 1 - RATE_MARGIN)
    whole = on_cells(game, plan.cells).with_detect(lower)
    gloomy = ReducedGame(whole).game
    free = ReducedGame(whole.without_costs()).game
    attack = solve_exactly(gloomy.relaxed(), 1e-2, budget.share(1 / 2))
    worst = worst_route(free, defence_of(gloomy, plan), budget)
    miss = probability(worst.upper)
    value = miss if plan.objective == "miss" else upper_bound(gloomy, marginals_of(game, plan))
    # The most that the pessimistic value could gain if this sensor alone proved to be at its best.
    stakes = game.views.max(attack.routes.expected_looks(attack.mix)) * (
        hazard_of(upper) - hazard_of(lower)
    )
    ranked = np.argsort(-stakes, kind="stable")[:_MOST_NAMED]
    test_next = tuple(game.sensors[at].name for at in ranked if stakes[at] > 0)
    return replace(plan, evidence=Evidence(estimates, value, miss, test_next))
