"""The best that sensors can do without ever turning, under the `log` payoff.

With nothing left to chance and no costs, that payoff is ln P(miss) itself.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from vedette.arrays import Floats, Ints
from vedette.game.best_responses import best_response, lower_bound, payoffs, upper_bound
from vedette.game.model import Game
from vedette.game.routes import Routes
from vedette.solvers.bounds import uncrossed
from vedette.solvers.budget import Budget
from vedette.solvers.highs import LinearProgram, one_each
from vedette.solvers.log.exact import solve_exactly
from vedette.solvers.miss.short_mixes import polished

_DIVE_TOLERANCE = 0.01
ENUMERABLE = 2**18
_HIGHS_ROUNDING = 1e-5


@dataclass(frozen=True, eq=False)
class FixedAim:
    """A configuration that guarantees `upper`. No other beats `lower`."""

    configuration: Ints
    lower: float
    upper: float


def dive(game: Game, marginals: Floats, budget: Budget) -> tuple[Ints, float]:
    """Find a good configuration and its payoff: fix the surest sensors, solve, and repeat."""
    views = game.views
    allowed = np.ones(len(views), bool)
    best = views.argmax(marginals)
    least = np.inf
    while True:
        configuration = views.argmax(marginals)
        budget.spend(game.attacks.search_work)
        if (payoff := upper_bound(game, views.pure(configuration))) < least:
            best = configuration
            least = payoff
        sureness = marginals[configuration]
        undecided = np.flatnonzero(sureness < 0.999)
        if not len(undecided) or budget.spent:
            return best, least
        fixed = undecided[np.argsort(-sureness[undecided])[: math.ceil(len(undecided) / 5)]]
        allowed[np.isin(views.sensor, fixed)] = False
        allowed[configuration[fixed]] = True
        marginals = np.zeros(len(views))
        smaller = game.relaxed().with_views(allowed)
        marginals[allowed] = solve_exactly(smaller, _DIVE_TOLERANCE, budget).marginals


def best_fixed_aim(game: Game, budget: Budget, gap: float = 1e-6) -> FixedAim:
    """Find the best configuration, to within `gap`.

    Local search finds a good one. Then an integer program over the routes found so far proposes
    another, and a best response answers, until the bounds meet.
    """
    game = game.with_independent_looks()
    if math.prod(game.views.sizes.tolist()) <= ENUMERABLE:
        found = _by_enumeration(game, budget.share(1 / 2))
        if found is not None:
            return FixedAim(game.stand_ins[found[0]], found[1], found[1])
    mixed = solve_exactly(game.relaxed(), 1e-3, budget.share(1 / 3))
    lower = lower_bound(game, mixed.routes, mixed.mix)
    best, upper = dive(game, mixed.marginals, budget.share(1 / 3))
    routes = game.attacks.including(mixed.routes)
    if upper - lower > gap and not game.has_costs and not budget.spent:
        (other,), pool = polished(game, best[None], routes, budget.share(1 / 3))
        if (payoff := upper_bound(game, game.views.pure(other))) < upper:
            best = other
            upper = payoff
        worst_known = np.argsort(-payoffs(game, game.views.pure(best), pool), kind="stable")
        routes = game.attacks.including(routes.then(pool.take(worst_known[:50])))
    while upper - lower > gap and not budget.spent:
        budget.report(lower, upper)
        proposal, bound = best_against(game, routes, budget)
        lower = max(lower, bound)
        if proposal is None:
            break
        response = best_response(game, game.views.pure(proposal))
        payoff = float(payoffs(game, game.views.pure(proposal), response)[0])
        if payoff < upper:
            best = proposal
            upper = payoff
        if game.routes.count or payoff <= bound + _HIGHS_ROUNDING:
            break
        routes = routes.then(response)
    lower = uncrossed(lower, upper, _HIGHS_ROUNDING)
    if upper - lower <= _HIGHS_ROUNDING:
        lower = upper
    return FixedAim(game.stand_ins[best], lower, upper)


def _by_enumeration(game: Game, budget: Budget) -> tuple[Ints, float] | None:
    """Do as the integer program does, with each configuration's worst known route in a table."""
    views = game.views
    worst = np.full(int(views.sizes.prod()), -np.inf)
    while not budget.spent:
        row = int(worst.argmin())
        configuration = views.configurations_at(np.array([row]))[0]
        budget.spend(game.attacks.search_work + 4e-9 * len(worst))
        response = best_response(game, views.pure(configuration))
        by_row = views.joint_sums(game.sub_games(response).T)[:, 0] - response.costs[0]
        if by_row[row] <= worst[row] + 1e-9:
            return configuration, float(by_row[row])
        np.maximum(worst, by_row, out=worst)
    return None


def best_against(game: Game, routes: Routes, budget: Budget) -> tuple[Ints | None, float]:
    """Find the best configuration against these routes alone, and a bound on every one."""
    program = LinearProgram()
    width = len(game.views)
    program.add_columns(game.costs * 1.0, 0.0)
    program.add_columns(np.ones(1), -np.inf)
    program.add_rows(one_each(game.views), 1.0, 1.0)
    hazards = game.detectors.on_routes(routes.looks)
    rows = sparse.hstack([hazards, np.ones((len(routes), 1))], format="csr")
    program.add_rows(rows, -routes.costs, np.inf)
    values, bound = program.solve_in_integers(width, budget)
    return (None if values is None else game.views.argmax(values[:width])), bound
