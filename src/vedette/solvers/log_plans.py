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
_SKETCH_TOLERANCE = 2e-3


def log_plan(
    game: Game, method: Method, tolerance: float, epsilon: float, full_rounds: bool, budget: Budget
) -> Plan:
    settled: Settled[Strategies] = settle(game, _sketch, _payoff, budget)
    reduced, draft, cells = settled
    search = budget.within(budget.remaining - plans.finishing_seconds(reduced.game))
    found, gap = _strategies(reduced.game, method, tolerance, epsilon, full_rounds, search)
    if draft and _payoff(reduced.game, draft) < _payoff(reduced.game, found) and search.spent:
        found = replace(found, marginals=draft.marginals)
    whole = reduced.whole
    routes = reduced.lift(found.routes)
    upper = _payoff(reduced.game, found) + 0.0
    lower = uncrossed(lower_bound(whole, routes, found.mix), upper)
    seconds = budget.elapsed
    free = ReducedGame(whole.without_costs()) if whole.has_costs else reduced
    defence = drawing_alone(whole, found.marginals)
    worst = worst_route(
        free.game,
        defence,
        _miss_budget(whole, budget),
        hints=routes.take(np.arange(min(len(routes), 50))),
    )
    allowed = tolerated_gap(max(tolerance if gap is None else 0.0, 1e-12), upper)
    return Plan(
        objective="log",
        method="lp" if method == "auto" else method,
        converged=bool(upper - lower <= max(gap or 0.0, allowed)),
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
    """With the gap that `epsilon` allows, if the method goes by that."""
    if method in ("dwm", "wm"):
        theorem = Theorem4.for_gap(game, epsilon)
        player = (JointMajority if method == "wm" else distributed_majority)(game, theorem)
        return play(game, player, theorem, budget, full_rounds=full_rounds), epsilon * player.span
    if method == "joint-lp":
        return solve_joint_lp(game, budget), None
    return solve_exactly(game, tolerance, budget), None


def _sketch(game: Game, _: Strategies | None, budget: Budget) -> Strategies:
    return solve_exactly(game, _SKETCH_TOLERANCE, budget)


def _payoff(game: Game, found: Strategies) -> float:
    return upper_bound(game, found.marginals)


def _miss_budget(game: Game, solving: Budget) -> Budget:
    """Enough to be exact on a small site, and little beside the solve on a large one."""
    nodes = game.routes.nodes_to_search
    if game.cell_size:
        return solving.allow(10.0)
    return solving.allow(0.5 if nodes <= _SMALL_SITE else 0.01 + solving.work_done / 3)
