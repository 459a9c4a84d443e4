"""Whether a figure holds only because the guards are just in time."""

import logging
import math
from dataclasses import replace

import numpy as np

from vedette.game.model import Game
from vedette.game.plan import AnyGame, Plan
from vedette.solvers import plans
from vedette.solvers.budget import Budget
from vedette.solvers.hubs import ReducedGame
from vedette.solvers.provers.weak_routes import weak_routes
from vedette.solvers.refinement import on_cells

log = logging.getLogger(__name__)

LATE = 1.1
"""The response time of guards who are late, as a multiple of the scenario's."""
_WORK = 1.0


def with_response(game: AnyGame, seconds: float) -> AnyGame:
    return game.with_race(replace(game.race, response=seconds))


def is_a_cliff(stated: float, late: float) -> bool:
    """Tell whether late guards double the figure. Both figures are logarithms."""
    return late >= stated + math.log(2)


def cliff_words(response: float, late: float) -> str:
    """Word the warning. `late` is ln P(miss) on a real route, with late guards."""
    percent = float(f"{100 * math.exp(late):.3g}")
    return (
        f"This figure sits on a cliff. If the guards take {LATE * response:.4g} s instead of "
        f"{response:g} s, it at least doubles: one route is then missed {percent:g}% of the time. "
        "Add a delay after the cameras, or watch further out: `vedette audit` shows the whole "
        "curve."
    )


def warn_of_a_cliff(game: Game, plan: Plan) -> None:
    for warning in cliff(game, plan):
        log.warning(warning)


def cliff(game: Game, plan: Plan) -> list[str]:
    """Search quickly for a route on which late guards double the figure, and list the warning."""
    if not (game.response and game.sensors and is_a_cliff(plan.miss.log_upper, 0.0)):
        return []
    late = with_response(on_cells(game.without_costs(), plan.cells), LATE * game.response)
    defence = plans.defence_of(late, plan)
    searched = ReducedGame(late.seeing_only(defence.mean_hazards > 0)).game
    found = weak_routes(searched, defence, np.random.default_rng(0), Budget(work=_WORK))
    worst = float(defence.log_miss(found).max())
    return [cliff_words(game.response, worst)] if is_a_cliff(plan.miss.log_upper, worst) else []
