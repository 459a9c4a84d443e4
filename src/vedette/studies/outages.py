"""Which sensor the site can least afford to lose."""

import math
from collections.abc import Callable, Iterable
from dataclasses import asdict, dataclass, replace
from typing import Any

from vedette.displayed import displayed
from vedette.game.model import Game, Objective
from vedette.game.plan import Cells, Plan
from vedette.reporting import words
from vedette.reporting.floor_words import sensor_floors, with_floors
from vedette.solvers.bounds import probability
from vedette.solvers.budget import Budget
from vedette.solvers.miss_plans import TOLERANCE
from vedette.solvers.refinement import warn_if_unsettled
from vedette.solvers.solve import solve, solve_within, usual_time_limit
from vedette.workers import Workers

_Task = tuple[Game, Objective, float | None, float | None]


@dataclass(frozen=True)
class Outage:
    """The new plan's bounds once `sensor` has failed. `loss` is how far its `value` has risen.

    `sensor` is None for the site with every sensor working.
    """

    sensor: str | None
    loss: float
    value: float
    lower: float
    converged: bool
    miss_lower: float
    miss_upper: float
    log_miss_lower: float
    log_miss_upper: float


@displayed
class Outages(list[Outage]):
    """The intact site, and then each sensor's failure, worst first."""

    def __init__(
        self, found: Iterable[Outage], game: Game, objective: Objective, tolerance: float | None
    ) -> None:
        super().__init__(found)
        self._objective = objective
        self._response = game.response
        self._scope = words.scope_notes(game)
        self._floors = sensor_floors(game)
        self._tolerance = tolerance or TOLERANCE

    def to_dict(self) -> dict[str, Any]:
        """Give what `vedette outages --json` prints."""
        intact, *failures = map(asdict, self)
        return {
            "objective": self._objective,
            "intact": intact,
            "outages": failures,
            "response": self._response,
        }

    def table(self) -> words.TextTable:
        rows = []
        for each in self:
            loss = each.loss if abs(each.loss) > self._tolerance * abs(each.value) else 0
            miss = words.between_logs(each.log_miss_lower, each.log_miss_upper)
            rows.append([each.sensor or "(none)", f"{each.value:.5g}", f"{loss:.3g}", miss])
        value = f"Value ({self._objective})"
        header = ["Failed sensor", value, "Worse by", "Chance of a miss after re-planning"]
        return with_floors(words.TextTable(header, rows), self._floors)

    def doubts(self) -> list[str]:
        if all(each.converged for each in self):
            return []
        return ["Some solves stopped before their bounds met, so the order is uncertain."]

    def notes(self) -> list[str]:
        if self._objective == "miss":
            return self._scope
        advice = "Ranked by the log value. To rank by the chance of a miss, add --objective miss."
        return [*self._scope, advice]


def outages(
    game: Game,
    objective: Objective | None = None,
    *,
    tolerance: float | None = None,
    time_limit: float | None = None,
    workers: int | None = 1,
    scheduler: str | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Outages:
    """Solve the game again without each sensor, and rank the sensors by the loss.

    Args:
        game: Any game.
        objective: What is solved and ranked; by default the game's own.
        tolerance: As for `solve`.
        time_limit: Seconds for each solve.
        workers: Local processes; None is one per core.
        scheduler: A Dask scheduler's address, instead of local processes.
        progress: Called with the solves done and their total.

    Returns:
        A list that has the intact site first, and then each failure, worst first. Each has its
        `sensor`, its `loss`, the new plan's `value`, and `miss_lower` and `miss_upper`.

    Example:
        >>> found = vedette.outages(vedette.load("gallery.yaml"))
        >>> [(outage.sensor, round(outage.loss, 3)) for outage in found]
        [(None, 0.0), ('dome', 1.842)]
    """
    whole = solve(game, objective=objective, tolerance=tolerance, time_limit=time_limit)
    objective = whole.objective
    if objective == "miss" and time_limit is None:
        time_limit = usual_time_limit(game)
    task = (game.without_costs() if objective == "miss" else game), objective, tolerance, time_limit
    found = Workers(workers, scheduler, progress).map(_fail, task, range(len(game.sensors)))
    if whole.cells and whole.cells.settled:  # Or `solve` has warned already.
        warn_if_unsettled(next((c for _, c in found if c and not c.settled), None))
    failures = [outage for outage, _ in found]
    intact = _outage(None, whole)
    ranked = sorted(failures, key=lambda o: -(o.log_miss_upper if objective == "miss" else o.value))
    losses = [replace(each, loss=_loss(each, intact, objective)) for each in ranked]
    return Outages([intact, *losses], game, objective, tolerance)


def _fail(task: _Task, sensor: int) -> tuple[Outage, Cells | None]:
    game, objective, tolerance, time_limit = task
    plan = solve_within(
        game.with_failed([sensor]), Budget(time_limit), "auto", objective, tolerance
    )
    return _outage(game.sensors[sensor].name, plan), plan.cells


def _outage(sensor: str | None, plan: Plan) -> Outage:
    miss = plan.miss.lower, plan.miss.upper, plan.miss.log_lower, plan.miss.log_upper
    return Outage(sensor, 0.0, plan.value, plan.lower, plan.converged, *miss)


def _loss(outage: Outage, intact: Outage, objective: Objective) -> float:
    worse = outage.log_miss_upper - intact.log_miss_upper
    if objective == "log" or worse <= 0:
        return outage.value - intact.value
    return probability(outage.log_miss_upper + math.log(-math.expm1(-worse)))
