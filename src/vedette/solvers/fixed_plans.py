"""Plans in which no sensor turns."""

import math
from dataclasses import replace

import numpy as np

from vedette.arrays import Ints
from vedette.game.best_responses import best_response, upper_bound
from vedette.game.defence import drawing_alone
from vedette.game.model import Game, Objective
from vedette.game.plan import Plan
from vedette.solvers import plans
from vedette.solvers.bounds import gap_of, probability
from vedette.solvers.budget import Budget
from vedette.solvers.hubs import ReducedGame
from vedette.solvers.log.strategies import tolerated_gap
from vedette.solvers.miss.fixed_aim import FixedAim, best_fixed_aim
from vedette.solvers.miss.own_clocks import AimSketch, OwnClocksPlanner
from vedette.solvers.miss_plans import FOR_REAL_CAMERAS, TOLERANCE
from vedette.solvers.provers.worst_route import worst_route
from vedette.solvers.refinement import Settled, settle

_SKETCH_WORK = 2.0
_MISS_WORK = 10.0


def fixed_plan(game: Game, objective: Objective, tolerance: float | None, budget: Budget) -> Plan:
    """Find the best plan in which no sensor turns. Its `lower` bounds only such plans.

    For `miss`, `game` must have no costs.
    """
    if objective == "miss" and game.has_real_cameras:
        return _for_real_cameras(game, FOR_REAL_CAMERAS if tolerance is None else tolerance, budget)
    tolerance = TOLERANCE if tolerance is None else tolerance
    settled: Settled[Ints] = settle(game, _sketch, _payoff, budget)
    reduced, draft, cells = settled
    gap = gap_of(tolerance)
    found = best_fixed_aim(reduced.game, budget.within(budget.remaining), max(gap, 1e-6))
    if draft is not None and (payoff := _payoff(reduced.game, draft)) < found.upper:
        found = replace(found, configuration=draft, lower=min(found.lower, payoff), upper=payoff)
    whole = reduced.whole
    marginals = game.views.pure(found.configuration)
    free = ReducedGame(whole.without_costs()) if whole.has_costs else reduced
    defence = drawing_alone(game, marginals)
    worst = worst_route(
        free.game, defence, Budget(work=_MISS_WORK if game.has_real_cameras else math.inf)
    )
    miss = plans.named_miss(free.whole, defence, worst)
    as_miss = objective == "miss"
    converged = found.upper - found.lower <= (
        gap if as_miss else tolerated_gap(tolerance, found.upper)
    )
    return Plan(
        objective=objective,
        method="fixed",
        converged=converged,
        seconds=budget.elapsed,
        lower=probability(found.lower) if as_miss else found.lower,
        upper=miss.upper if as_miss else found.upper,
        sensors=plans.named_marginals(game, marginals),
        configurations=plans.named_configurations(game, found.configuration[None], np.ones(1)),
        routes=plans.named_routes(
            whole, reduced.lift(best_response(reduced.game, marginals)), np.ones(1)
        ),
        miss=miss,
        cells=cells,
        log_lower=found.lower if as_miss else None,
    )


def best_still_aim(game: Game, budget: Budget) -> FixedAim:
    """Find the fixed aim that is missed least, for either kind of camera and without costs."""
    if game.has_real_cameras:
        return OwnClocksPlanner(game, gap_of(FOR_REAL_CAMERAS)).best_fixed_aim(budget)[0]
    return best_fixed_aim(game, budget)


def _for_real_cameras(game: Game, tolerance: float, budget: Budget) -> Plan:
    def sketch(on: Game, start: AimSketch | None, allowed: Budget) -> AimSketch:
        return OwnClocksPlanner(on, gap_of(tolerance), start).sketch(allowed, turning=False)

    settled: Settled[AimSketch] = settle(game, sketch, lambda on, draft: draft.log_miss(on), budget)
    reduced, draft, cells = settled
    found, worst = OwnClocksPlanner(reduced.game, gap_of(tolerance), draft).best_fixed_aim(budget)
    marginals = game.views.pure(found.configuration)
    return Plan(
        objective="miss",
        method="fixed",
        converged=worst.upper - worst.lower <= max(gap_of(tolerance), 1e-12),
        seconds=budget.elapsed,
        lower=probability(found.lower),
        upper=probability(found.upper),
        sensors=plans.named_marginals(game, marginals),
        configurations=plans.named_configurations(game, found.configuration[None], np.ones(1)),
        routes=plans.named_routes(reduced.whole, reduced.lift(worst.route), np.ones(1)),
        miss=plans.named_miss(reduced.whole, drawing_alone(game, marginals), worst),
        cells=cells,
        log_lower=found.lower,
    )


def _sketch(game: Game, _: Ints | None, budget: Budget) -> Ints:
    return best_fixed_aim(game, budget.allow(_SKETCH_WORK), 0.01).configuration


def _payoff(game: Game, configuration: Ints) -> float:
    return upper_bound(game, game.views.pure(configuration))
