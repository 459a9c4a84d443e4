"""Plans for the `log` objective: picking the method, and checking what it finds."""

from dataclasses import replace
from typing import Literal

import numpy as np

from vedette.game.best_responses import lower_bound, upper_bound
from vedette.game.defence import drawing_alone
from vedette.game.model import Game
from vedette.game.plan import Plan
from vedette.solvers import plans
from vedette.solvers.bounds import uncrossed
from vedette.solvers.budget import Budget
from vedette.solvers.hubs import ReducedGame
from vedette.solvers.log.exact import solve_exactly
from vedette.solvers.log.strategies import Strategies, tolerated_gap
from vedette.solvers.paper.distributed_majority import distributed_majority
from vedette.solvers.paper.weighted_majority import JointMajority, Theorem4, play, solve_joint_lp
from vedette.solvers.provers.worst_route import worst_route
from vedette.solvers.refinement import Settled, settle

Method = Literal["auto", "lp", "dwm", "wm", "joint-lp"]

_SMALL_SITE = 1000
"""Nodes, up to which the chance of a miss is given the work to be exact."""
_SKETCH_TOLERANCE = 2e-3
"""Of the rough plans by which a mesh's cells are chosen."""
_MOST_HINTS = 50
"""Of the intruder's likeliest routes, from which the search for the worst one starts."""


def log_plan(
    game: Game, method: Method, tolerance: float, epsilon: float, full_rounds: bool, budget: Budget
) -> Plan:
    """Solve the `log` game by this method, recompute its bounds, and find its chance of a miss."""
    settled: Settled[Strategies] = settle(game, _sketch, _payoff, budget)
    reduced, draft, cells = settled
    search = budget.within(budget.remaining - plans.finishing_seconds(reduced.game))
    found, epsilon_gap = _strategies(reduced.game, method, tolerance, epsilon, full_rounds, search)
    if draft and _payoff(reduced.game, draft) < _payoff(reduced.game, found) and search.spent:
        found = replace(found, marginals=draft.marginals)

    whole = reduced.whole
    routes = reduced.lift(found.routes)
    upper = _payoff(reduced.game, found) + 0.0  # Never -0.0.
    lower = uncrossed(lower_bound(whole, routes, found.mix), upper)
    seconds = budget.elapsed
    if epsilon_gap is None:
        allowed_gap = tolerated_gap(max(tolerance, 1e-12), upper)
    else:
        allowed_gap = max(epsilon_gap, tolerated_gap(1e-12, upper))

    free = ReducedGame(whole.without_costs()) if whole.has_costs else reduced
    defence = drawing_alone(whole, found.marginals)
    hints = routes.take(np.arange(min(len(routes), _MOST_HINTS)))
    worst = worst_route(free.game, defence, _miss_budget(whole, budget), hints=hints)
    return Plan(
        objective="log",
        method="lp" if method == "auto" else method,
        converged=bool(upper - lower <= allowed_gap),
        seconds=seconds,
        lower=lower,
        upper=upper,
        sensors=plans.named_marginals(whole, found.marginals),
        configurations=None,
        routes=plans.named_routes(whole, routes, found.mix),
        miss=plans.named_miss(free.whole, defence, worst),
        rounds=found.rounds,
        cells=cells,
    )


def _strategies(
    game: Game, method: Method, tolerance: float, epsilon: float, full_rounds: bool, budget: Budget
) -> tuple[Strategies, float | None]:
    """Run the method. Also give the gap that `epsilon` allows, if the method goes by that."""
    if method in ("dwm", "wm"):
        theorem = Theorem4.for_gap(game, epsilon)
        make_player = JointMajority if method == "wm" else distributed_majority
        player = make_player(game, theorem)
        found = play(game, player, theorem, budget, full_rounds=full_rounds)
        return found, epsilon * player.span
    if method == "joint-lp":
        return solve_joint_lp(game, budget), None
    return solve_exactly(game, tolerance, budget), None


def _sketch(game: Game, _: Strategies | None, budget: Budget) -> Strategies:
    return solve_exactly(game, _SKETCH_TOLERANCE, budget)


def _payoff(game: Game, found: Strategies) -> float:
    return upper_bound(game, found.marginals)


def _miss_budget(game: Game, solving: Budget) -> Budget:
    """Allow enough work to be exact on a small site, and little beside the solve on a large one."""
    if game.cell_size:
        return solving.allow(10.0)
    if game.routes.nodes_to_search <= _SMALL_SITE:
        return solving.allow(0.5)
    return solving.allow(0.01 + solving.work_done / 3)
