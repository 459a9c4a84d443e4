"""Four ways to aim the same sensors, side by side."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from vedette.errors import require_between
from vedette.game.defence import Defence
from vedette.game.model import Game, require_game
from vedette.solvers.bounds import probability
from vedette.solvers.budget import Budget
from vedette.solvers.hubs import Reduced
from vedette.solvers.log_game import solve_exactly
from vedette.solvers.miss.double_oracle import solve_miss
from vedette.solvers.miss.fixed_aim import best_fixed_aim
from vedette.solvers.miss.worst_route import worst_route
from vedette.solvers.miss_plans import ON_CELLS, TOLERANCE, settle_miss
from vedette.solvers.refinement import on_cells, warn_if_unsettled

TITLES = {
    "fixed": "Best fixed aim",
    "uniform": "Uniformly random aim",
    "log": "The log plan",
    "miss": "The miss plan",
}


@dataclass(frozen=True)
class Baseline:
    """Bounds on the worst-route miss probability.

    For `fixed` and `miss`, `upper` is what the best one found guarantees, and none beats `lower`.
    """

    lower: float
    upper: float
    log_lower: float
    log_upper: float


def compare(
    game: Game, *, time_limit: float = 60.0, progress: Callable[[int, int], None] | None = None
) -> dict[str, Baseline]:
    """Bounds on the chance of a miss, under the keys `fixed`, `uniform`, `log` and `miss`.

    Args:
        game: Any game.
        time_limit: Seconds, shared by all four.
        progress: Called with the ways done and their total.
    """
    require_game(game, with_sensors=True)
    require_between("the time limit", time_limit, 0, math.inf)
    budget, found = Budget(time_limit), {}
    with budget.ended_by_ctrl_c():
        cells = settle_miss(game, budget.share(1 / 3)).cells
        warn_if_unsettled(cells)
        game = on_cells(game, cells)
        for done, (name, share) in enumerate(
            {"uniform": 0.1, "log": 0.2, "fixed": 0.3, "miss": 1}.items()
        ):
            if progress:
                progress(done, len(TITLES))
            found[name] = baseline(game, name, budget.share(share))
    return {name: found[name] for name in TITLES}


def baseline(game: Game, name: str, budget: Budget) -> Baseline:
    plain, first_half = Reduced(game.without_costs()).game, budget.share(1 / 2)
    if name == "miss":
        best = solve_miss(plain, ON_CELLS if game.cell_size else TOLERANCE, budget)
        lower, upper = best.lower, best.worst.upper
    elif name == "fixed":
        fixed = best_fixed_aim(plain, budget)
        lower, upper = fixed.lower, fixed.upper
    else:
        solved = (
            solve_exactly(Reduced(game.relaxed()).game, TOLERANCE, first_half)
            if name == "log"
            else None
        )
        defence = Defence.independent(game, solved.marginals if solved else game.views.uniform())
        worst = worst_route(plain, defence, budget, hints=solved.routes if solved else None)
        lower, upper = worst.lower, worst.upper
    return Baseline(probability(lower), probability(upper), lower + 0.0, upper + 0.0)
