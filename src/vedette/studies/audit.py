"""A plan against what it was not made for: finer cells, a dead sensor, and a watcher."""

import math
from collections.abc import Callable
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from vedette.errors import require_between
from vedette.game.model import Game, require_game
from vedette.game.plan import Plan, with_estimates
from vedette.solvers import plans
from vedette.solvers.bounds import probability
from vedette.solvers.budget import Budget
from vedette.solvers.hubs import Reduced
from vedette.solvers.miss.watched import watched_draws, watched_mix
from vedette.solvers.miss.worst_route import WorstRoute, worst_route
from vedette.solvers.refinement import on_cells

_SLACK_ON_CELLS = 2e-3


@dataclass(frozen=True)
class Risk:
    """Bounds on the chance of a miss, and their logarithms, which no float is too coarse for.

    `sensor` is the one that is dead, and `cell_size` that of the cells searched, if any.
    """

    lower: float
    upper: float
    log_lower: float
    log_upper: float
    sensor: str | None = None
    cell_size: float | None = None


@dataclass(frozen=True)
class Audit:
    stated: Risk
    finer: Risk | None
    one_down: Risk
    watched: Risk

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)


def audit(
    game: Game,
    plan: Plan,
    *,
    time_limit: float = 60.0,
    progress: Callable[[int, int], None] | None = None,
) -> Audit:
    """The plan's chance of a miss as it stands, and in three harder cases.

    They are `finer` (on finer cells; None where cells are the site itself), `one_down` (with the
    worst single sensor dead, and no new plan) and `watched` (against an intruder who can see
    each draw, and sets out on the most favourable).

    Args:
        game: The one that the plan was made for.
        plan: From `solve` or `load_plan`.
        time_limit: Seconds, shared by all four. Bounds that are cut short still hold.
        progress: Called with the cases done and their total.
    """
    require_game(game, with_sensors=True)
    require_between("the time limit", time_limit, 0, math.inf)
    plans.marginals_of(game, plan)
    plans.warn_if_foreign(game, plan)
    auditor, budget = Auditor(game, plan), Budget(time_limit)
    cases = auditor.stated, auditor.watched, auditor.finer, auditor.one_down
    found: dict[str, Any] = {}
    with budget.ended_by_ctrl_c():
        for done, case in enumerate(cases):
            if progress:
                progress(done, len(cases))
            found[case.__name__] = case(budget.share(1 / (len(cases) - done)))
    return Audit(**found)


class Auditor:
    def __init__(self, game: Game, plan: Plan) -> None:
        game = with_estimates(game, plan.evidence.estimates) if plan.evidence else game
        self._whole, self._plan = on_cells(game.without_costs(), plan.cells), plan
        self._game, self._defence = Reduced(self._whole).game, plans.defence_of(game, plan)
        self._hints: WorstRoute | None = None

    def stated(self, budget: Budget) -> Risk:
        self._hints = self._worst(self._game, budget)
        return self._risk(self._hints, self._whole)

    def finer(self, budget: Budget) -> Risk | None:
        truer = self._whole.truer()
        if truer is None:
            return None
        return self._risk(self._worst(Reduced(truer.without_costs()).game, budget), truer)

    def one_down(self, budget: Budget) -> Risk:
        return self._risk(self._worst(replace(self._game, disables=1), budget), self._whole)

    def watched(self, budget: Budget) -> Risk:
        game = self._game
        if joint := plans.configurations_of(game, self._plan):
            lower, upper = watched_mix(game, joint[0][joint[1] > 0], budget)
        else:
            lower, upper = watched_draws(game, plans.marginals_of(game, self._plan) > 0, budget)
        return Risk(
            probability(lower), probability(upper), lower, upper, None, self._whole.cell_size
        )

    def single_point_of_failure(self, budget: Budget) -> str | None:
        """A sensor without which the plan leaves a route unseen, if one turns up in time."""
        game, used = self._game, self._defence.chances @ self._defence.hazards > 0
        weakest = game.routes.lightest(used * 1.0)
        seen_by = game.views.sum(weakest.looks_at(0) * used)
        if not seen_by.any():
            return None
        suspects = np.flatnonzero(game.views.sum(game.routes.view_widths * used) > 0)
        for sensor in suspects[np.argsort(-seen_by[suspects], kind="stable")].tolist():
            others = used & (game.views.sensor != sensor)
            if not game.routes.lightest(others * 1.0).looks_at(0) @ others:
                return game.sensors[int(sensor)].name
            budget.spend(game.routes.search_work)
            if budget.spent:
                break
        return None

    def _worst(self, game: Game, budget: Budget) -> WorstRoute:
        hints = self._hints.route if self._hints else None
        return worst_route(
            game,
            self._defence,
            budget,
            hints=hints,
            slack=_SLACK_ON_CELLS if game.on_a_mesh else 0.0,
        )

    def _risk(self, worst: WorstRoute, on: Game) -> Risk:
        (sensor,) = plans.disabled_names(on, worst.route)
        bounds = worst.lower + 0.0, worst.upper + 0.0
        return Risk(probability(bounds[0]), probability(bounds[1]), *bounds, sensor, on.cell_size)
