"""A plan against what it was not made for, from a dead sensor to guards who are late."""

import math
from collections.abc import Callable
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from vedette.displayed import displayed
from vedette.errors import require_between
from vedette.game.defence import FrozenAim
from vedette.game.model import Game, require_game
from vedette.game.persistence import USUAL_PERSISTENCE
from vedette.game.plan import Plan, with_estimates
from vedette.game.routes import Routes
from vedette.game.timing import Timing
from vedette.solvers import plans
from vedette.solvers.bounds import probability
from vedette.solvers.budget import Budget
from vedette.solvers.cliffs import LATE, with_response
from vedette.solvers.hubs import ReducedGame
from vedette.solvers.provers.watcher import against_a_watcher, blinded_by_turns
from vedette.solvers.provers.worst_route import worst_route
from vedette.solvers.refinement import on_cells

RUNNING_SPEED = 4.0
_CURVE = (0.0, 0.5, 0.75, 0.9, 1.0, LATE, 1.25, 1.5, 2.0)
"""Response times, as multiples of the scenario's."""
_ROUNDING = 1e-9
_SLACK_ON_CELLS = 2e-3
_SLACK_FOR_REAL_CAMERAS = 0.01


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

    @classmethod
    def between(
        cls, lower: float, upper: float, sensor: str | None, cell_size: float | None
    ) -> "Risk":
        """Make one from the bounds' logarithms."""
        chances = probability(lower), probability(upper)
        return cls(*chances, lower + 0.0, upper + 0.0, sensor, cell_size)


@dataclass(frozen=True)
class CurvePoint:
    """Bounds on the chance of a miss if the guards need `response` seconds."""

    response: float
    lower: float
    upper: float


@displayed
@dataclass(frozen=True)
class Audit:
    """A plan's figure in each harder case. One that changes nothing repeats `stated`."""

    stated: Risk
    finer: Risk | None
    one_down: Risk
    watched: Risk
    real_cameras: Risk
    late: Risk
    running: Risk
    climbed: Risk
    curve: tuple[CurvePoint, ...]

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)


def audit(
    game: Game,
    plan: Plan,
    *,
    time_limit: float = 60.0,
    progress: Callable[[int, int], None] | None = None,
) -> Audit:
    """Prove a plan's chance of a miss as it stands, and in harder cases. The plan is not changed.

    The cases are:

    - `finer`: on finer cells. It is None where the cells are the site itself.
    - `one_down`: with the worst single sensor dead.
    - `watched`: against an intruder who can see each draw, and waits for the most favourable.
    - `real_cameras`: with persistence 2 and the usual timing, where the scenario gives none.
    - `late`: with guards who take 10% longer.
    - `running`: against an intruder who runs at 4 m/s.
    - `climbed`: if the fences and glass that are taken to be impassable can be passed.

    `curve` has the figure for other response times, where the scenario has one.

    Args:
        game: The one that the plan was made for.
        plan: From `solve` or `load_plan`.
        time_limit: Seconds, shared by all cases. Bounds that are cut short still hold.
        progress: Called with the cases done and their total.

    Returns:
        A field for each case, with the bounds `lower` and `upper` on the chance of a miss.

    Example:
        >>> import vedette
        >>> game = vedette.Game.from_counts([[[1]], [[1]]], detect=0.8)
        >>> found = vedette.audit(game, vedette.solve(game))
        >>> round(found.stated.upper, 3), round(found.one_down.upper, 3)
        (0.04, 0.2)
    """
    require_game(game, with_sensors=True)
    require_between("the time limit", time_limit, 0, math.inf)
    plans.marginals_of(game, plan)
    plans.warn_if_foreign(game, plan)
    auditor = Auditor(game, plan)
    budget = Budget(time_limit)
    cases = (
        *(auditor.stated, auditor.late, auditor.running, auditor.climbed, auditor.real_cameras),
        *(auditor.curve, auditor.watched, auditor.finer, auditor.one_down),
    )
    found: dict[str, Any] = {}
    with budget.ended_by_ctrl_c():
        for done, case in enumerate(cases):
            if progress:
                progress(done, len(cases))
            found[case.__name__] = case(budget.share(min(1.0, 2 / (len(cases) - done + 1))))
    return no_better_than_stated(Audit(**found), plan)


def no_better_than_stated(found: Audit, plan: Plan) -> Audit:
    """Raise to the plan's own figure each upper bound that a closer proof has put just below it.

    Otherwise one plan would have two figures, and a harder case could look the better.
    """
    miss = plan.miss

    def is_within(risk: Risk) -> bool:
        return miss.log_lower - _ROUNDING <= risk.log_upper <= miss.log_upper

    if not is_within(found.stated):  # The plan's figure is not for this game.
        return found
    risks = {name: case for name, case in vars(found).items() if isinstance(case, Risk)}
    raised = {  # By identity, since a case that changes nothing must stay `stated` itself.
        id(risk): replace(risk, upper=miss.upper, log_upper=miss.log_upper)
        for risk in filter(is_within, risks.values())
    }
    cases: dict[str, Any] = {name: raised.get(id(risk), risk) for name, risk in risks.items()}
    curve = tuple(
        replace(point, upper=miss.upper) if miss.lower <= point.upper < miss.upper else point
        for point in found.curve
    )
    return replace(found, curve=curve, **cases)


class Auditor:
    """Works out the cases of an audit, each by the method of the same name.

    A case that changes nothing returns the very object that `stated` does, which hides its row.
    Give `stated` if the plan's figure for this very game is known already.
    """

    def __init__(self, game: Game, plan: Plan, stated: Risk | None = None) -> None:
        game = with_estimates(game, plan.evidence.estimates) if plan.evidence else game
        self._whole = on_cells(game.without_costs(), plan.cells)
        self._plan = plan
        self._in_use = plans.marginals_of(game, plan) > 0
        self._game = self._reduced(self._whole)
        self._hints: Routes | None = None
        self._by_response = {game.response: stated} if stated else {}

    def stated(self, budget: Budget) -> Risk:
        return self._with_guards(1.0, budget)

    def late(self, budget: Budget) -> Risk:
        return self._with_guards(LATE, budget)

    def curve(self, budget: Budget) -> tuple[CurvePoint, ...]:
        points: list[CurvePoint] = []
        for done, multiple in enumerate(_CURVE if self._whole.response else ()):
            response = round(multiple * self._whole.response, 6)
            if points and points[-1].lower == 1:  # Later guards can do no better.
                points.append(CurvePoint(response, 1.0, 1.0))
                continue
            risk = self._with_guards(multiple, budget.share(1 / (len(_CURVE) - done)))
            points.append(CurvePoint(response, risk.lower, risk.upper))
        return tuple(points)

    def running(self, budget: Budget) -> Risk:
        whole = self._whole
        if whole.race.speed >= RUNNING_SPEED or not (whole.response or whole.look_seconds):
            return self.stated(budget)
        return self._on(whole.with_race(replace(whole.race, speed=RUNNING_SPEED)), budget)

    def climbed(self, budget: Budget) -> Risk:
        climbed = self._whole.climbed()
        return self.stated(budget) if climbed is None else self._on(climbed, budget)

    def real_cameras(self, budget: Budget) -> Risk:
        game = self._game
        if game.timing and all(sensor.persistence is not None for sensor in game.sensors):
            return self.stated(budget)
        sensors = tuple(
            replace(sensor, persistence=USUAL_PERSISTENCE) if sensor.persistence is None else sensor
            for sensor in game.sensors
        )
        real = replace(game, sensors=sensors, timing=game.timing or Timing())
        return self._risk(real, self._whole, budget)

    def finer(self, budget: Budget) -> Risk | None:
        detailed = self._whole.most_detailed()
        return None if detailed is None else self._on(detailed.without_costs(), budget)

    def one_down(self, budget: Budget) -> Risk:
        return self._risk(replace(self._game, disables=1), self._whole, budget)

    def watched(self, budget: Budget) -> Risk:
        game = self._game
        draws = plans.defence_of(game, self._plan)
        if not isinstance(draws, FrozenAim):
            draws = FrozenAim.independent(game, plans.marginals_of(game, self._plan))
        blinded = blinded_by_turns(self._whole, draws)
        lower, upper = against_a_watcher(game, draws, budget.share(1 / 2 if blinded else 1))
        if blinded and lower < 0:
            _, upper = against_a_watcher(self._reduced(blinded), draws, budget)
            # A turn may also come by chance, in the middle of a leg, as it does for anyone.
            upper = max(upper, lower, self.stated(budget).log_upper)
        return Risk.between(lower, upper, None, self._whole.cell_size)

    def single_point_of_failure(self, budget: Budget) -> str | None:
        """Name a sensor without which the plan leaves a route unseen, if one turns up in time."""
        game = self._game
        used = self._in_use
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

    def _with_guards(self, multiple: float, budget: Budget) -> Risk:
        """Prove the plan with guards who take this multiple of their time."""
        whole = self._whole
        response = multiple * self._whole.response
        if response not in self._by_response:
            self._by_response[response] = (
                self._risk(self._game, whole, budget)
                if response == whole.response
                else self._on(with_response(whole, response), budget)
            )
        return self._by_response[response]

    def _reduced(self, whole: Game) -> Game:
        return ReducedGame(whole.seeing_only(self._in_use)).game

    def _on(self, whole: Game, budget: Budget) -> Risk:
        return self._risk(self._reduced(whole), whole, budget)

    def _risk(self, game: Game, whole: Game, budget: Budget) -> Risk:
        """Prove the plan on `game`, which is the reduced form of `whole`."""
        slack = _SLACK_ON_CELLS if game.on_a_mesh else 0.0
        if game.has_real_cameras and game.on_a_mesh:
            slack = max(slack, _SLACK_FOR_REAL_CAMERAS * min(1.0, -self._plan.miss.log_upper / 2))
        defence = plans.defence_of(game, self._plan)
        worst = worst_route(game, defence, budget, hints=self._hints, slack=slack)
        self._hints = self._hints or worst.route
        (sensor,) = plans.disabled_names(whole, worst.route)
        return Risk.between(worst.lower, worst.upper, sensor, whole.cell_size)
