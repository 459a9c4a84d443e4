"""Choosing a solver, and turning what it finds into a plan with checked bounds."""

import logging
import math
from dataclasses import replace
from typing import get_args

import numpy as np

from vedette.errors import InputError, require_between, require_choice
from vedette.game.model import Game, Objective, require_game
from vedette.game.plan import FrozenMap, Miss, Plan
from vedette.solvers.bounds import gap_of
from vedette.solvers.budget import Budget, Progress
from vedette.solvers.cliffs import warn_of_a_cliff
from vedette.solvers.fixed_plans import fixed_plan
from vedette.solvers.hubs import ReducedGame
from vedette.solvers.log_plans import Method, log_plan
from vedette.solvers.miss_plans import FOR_REAL_CAMERAS, TOLERANCE, miss_plan
from vedette.solvers.plans import defence_of, named_miss, named_routes
from vedette.solvers.provers.worst_route import worst_route
from vedette.solvers.refinement import on_cells, warn_if_unsettled

log = logging.getLogger(__name__)

_MISS_TIME_LIMIT = 60.0
"""The `miss` game is hard in general, so without a limit it might never end."""
_TIME_LIMIT_ON_CELLS = 25.0
"""There, more time goes on proving a last percent that is within the cells' own error."""
_TIME_PER_FURTHER_FLOOR = 10.0
_AS_GOOD_AS_ANY = 1 - FOR_REAL_CAMERAS


def solve(
    game: Game,
    method: Method = "auto",
    objective: Objective | None = None,
    tolerance: float | None = None,
    *,
    epsilon: float = 1e-3,
    full_rounds: bool = False,
    fixed: bool = False,
    time_limit: float | None = None,
    progress: Progress | None = None,
) -> Plan:
    """Find the defender's best randomised plan, with bounds that come from best responses.

    Args:
        game: From `load`, `Game.from_counts` or `Game.from_networkx`.
        method: "auto" is "lp", which is exact. "dwm", "wm" and "joint-lp" are the paper's.
        objective: "log" or "miss"; by default the game's own.
        tolerance: Stop once `upper - lower` is within `tolerance * max(1, |upper|)`, or
            `tolerance * upper` for "miss". By default 1e-4. A measured site's cells are no
            truer than 1%, so there "miss" without `fixed` stops at 1% of the figure, or of its
            logarithm if that is less. For real cameras, "miss" stops once the bounds in the
            plan's `miss` are within it, by default 0.02.
        epsilon: Instead, for "dwm" and "wm": the gap on the game normalised to [0, 1].
        full_rounds: Let "dwm" and "wm" run all of Theorem 4's rounds.
        fixed: Find the best plan in which no sensor turns. `lower` then bounds only such plans.
        time_limit: Seconds, after which the best plan so far comes back with `converged`
            false, as it does on Ctrl-C. By default none for "log", and for "miss" or
            `fixed`, 60, or on a measured site 25 and 10 more for each further floor.
        progress: Called with the lower and the upper bound as they move.

    Returns:
        The plan. `sensors` gives each orientation's chance, and `miss` bounds the chance that the
        intruder is missed on its best route.

    Example:
        >>> import vedette
        >>> game = vedette.Game.from_counts([[[1, 0], [0, 1]]], detect=0.8)
        >>> round(vedette.solve(game, objective="miss").value, 3)
        0.6
    """
    require_game(game)
    objective = objective or game.objective
    require_choice("method", method, get_args(Method))
    require_choice("objective", objective, get_args(Objective))
    require_between("tolerance", 0 if tolerance is None else tolerance, 0, 1)
    require_between("epsilon", epsilon, 1e-8, 1)
    if time_limit is not None:
        require_between("the time limit", time_limit, 0, math.inf)
    if objective == "miss" and method not in ("auto", "lp"):
        raise InputError(f"the method {method} solves only the `log` objective. Use `auto`.")
    if fixed and method not in ("auto", "lp"):
        raise InputError(f"the method {method} cannot hold sensors still. Use `auto`.")
    if (objective == "miss" or fixed) and time_limit is None:
        time_limit = usual_time_limit(game)
    budget = Budget(time_limit, progress)
    with budget.ended_by_ctrl_c():
        plan = solve_within(game, budget, method, objective, tolerance, epsilon, full_rounds, fixed)
    warn_if_unsettled(plan.cells)
    warn_of_a_cliff(game, plan)
    return plan


def usual_time_limit(game: Game) -> float:
    if not game.cell_size:
        return _MISS_TIME_LIMIT
    return _TIME_LIMIT_ON_CELLS + _TIME_PER_FURTHER_FLOOR * (game.floor_count - 1)


def solve_within(
    game: Game,
    budget: Budget,
    method: Method,
    objective: Objective,
    tolerance: float | None = None,
    epsilon: float = 1e-3,
    full_rounds: bool = False,
    fixed: bool = False,
) -> Plan:
    """Do as `solve` does with checked arguments, under a budget that the caller may interrupt."""
    if objective == "miss" and game.has_costs:
        log.warning("The `miss` objective ignores the orientation and route costs that are given.")
    if objective == "log" and game.routes.count is None:
        game.require_no_sabotage("the `log` objective on all routes", "Use `miss`, or list routes.")
    if not game.sensors:
        plan = _without_sensors(game, objective)
    elif fixed:
        on = game.without_costs() if objective == "miss" else game
        plan = fixed_plan(on, objective, tolerance, budget)
    elif objective == "miss":
        plan = miss_plan(game, tolerance, budget)
    else:
        tolerance = TOLERANCE if tolerance is None else tolerance
        plan = log_plan(game, method, tolerance, epsilon, full_rounds, budget)
    return replace(
        plan,
        fingerprint=game.fingerprint,
        stopped=_why_stopped(plan, budget),
        response=game.response,
        disables=game.disables,
        timing=game.effective_timing if game.has_real_cameras else None,
    )


def restated(game: Game, plan: Plan, budget: Budget) -> Plan:
    """Work out a plan's `miss` afresh, for this game's rates and timing."""
    reduced = ReducedGame(on_cells(game.without_costs(), plan.cells))
    defence = defence_of(game, plan)
    worst = worst_route(reduced.game, defence, budget, slack=gap_of(FOR_REAL_CAMERAS) / 4)
    miss = named_miss(reduced.whole, defence, worst)
    return replace(plan, miss=miss, response=game.response, timing=game.timing)


def _why_stopped(plan: Plan, budget: Budget) -> str:
    # For real cameras, a plan's own bounds can meet although the search for a better one was cut.
    may_be_beaten = plan.objective == "miss" and plan.lower < _AS_GOOD_AS_ANY * plan.miss.lower
    if plan.converged and not (may_be_beaten and budget.ran_out):
        return "converged"
    return "interrupted" if budget.interrupted else "time limit" if budget.ran_out else "stalled"


def _without_sensors(game: Game, objective: Objective) -> Plan:
    reduced = ReducedGame(game)
    lightest = reduced.lift(reduced.game.routes.lightest(np.zeros(0)))
    (route,) = routes = named_routes(game, lightest, np.ones(1))
    value = 1.0 if objective == "miss" else 0.0 - float(lightest.costs[0])
    miss = Miss(1.0, 1.0, route.nodes, route.index)
    return Plan(objective, "lp", True, 0.0, value, value, FrozenMap({}), None, routes, miss)
