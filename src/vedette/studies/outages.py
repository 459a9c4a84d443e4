"""Which sensor the site can least afford to lose."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

from vedette.game.model import Game, Objective
from vedette.game.plan import Cells, Plan
from vedette.solvers.bounds import probability
from vedette.solvers.budget import Budget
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


def outages(
    game: Game,
    objective: Objective | None = None,
    *,
    tolerance: float | None = None,
    time_limit: float | None = None,
    workers: int | None = 1,
    scheduler: str | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> list[Outage]:
    """The intact site, then each sensor's failure, worst first.

    Args:
        game: Any game.
        objective: What is solved and ranked; by default the game's own.
        tolerance: As for `solve`.
        time_limit: Seconds for each solve.
        workers: Local processes; None is one per core.
        scheduler: A Dask scheduler's address, instead of local processes.
        progress: Called with the solves done and their total.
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
    return [intact, *(replace(each, loss=_loss(each, intact, objective)) for each in ranked)]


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
