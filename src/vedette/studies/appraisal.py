"""An audit in words, and the hints that a moment's study adds to a plan's summary."""

import math
from collections.abc import Mapping

from vedette.game.model import Game
from vedette.game.plan import Plan
from vedette.reporting import words
from vedette.reporting.floor_words import sensor_floors, sensor_on_floor
from vedette.reporting.summary import Bounds, HarderCase
from vedette.solvers.budget import Budget
from vedette.solvers.cliffs import LATE, cliff_words, is_a_cliff
from vedette.studies.audit import RUNNING_SPEED, Audit, Auditor
from vedette.studies.compare import baseline

WORK_ON_CELLS = 2.0
_WORK_EACH = 0.4
_QUICK_WORK = 0.2
_FEW_SENSORS = 40
_CLEARLY_BETTER = math.log(0.8)


def audit_table(game: Game, found: Audit) -> tuple[list[list[str]], list[str]]:
    """Give each case's title and figure, and notes on what to do about them."""
    notes = cliff_notes(found, game.response) + cures(found, game.disables)
    return audit_rows(found, game.response, sensor_floors(game)), words.scope_notes(game) + notes


def response_of(found: Audit) -> float:
    """Tell the guards' response time from an audit's curve, which runs up to twice as long."""
    return found.curve[-1].response / 2 if found.curve else 0.0


def audit_rows(found: Audit, response: float, floors: Mapping[str, str]) -> list[list[str]]:
    stated = words.between_logs(found.stated.log_lower, found.stated.log_upper)
    cases = harder_cases(found, response, floors).values()
    return [["As it stands", stated], *([c.title, words.between_logs(*c.bounds)] for c in cases)]


def curve_table(found: Audit) -> list[list[str]]:
    return [[words.duration(p.response), words.between(p.lower, p.upper)] for p in found.curve]


def cliff_notes(found: Audit, response: float) -> list[str]:
    late = found.late.log_lower
    return [cliff_words(response, late)] if is_a_cliff(found.stated.log_upper, late) else []


def allowance(game: Game) -> Budget:
    """Allow a moment's work, or on a large site enough for a few dozen best responses."""
    usual = WORK_ON_CELLS if game.cell_size else _WORK_EACH
    return Budget(work=max(usual, min(100 * game.routes.search_work, 3.0)))


def harder_cases(found: Audit, response: float, floors: Mapping[str, str]) -> dict[str, HarderCase]:
    """Word an audit's cases, by field, and leave out those that are the site as it stands.

    `floors` names each sensor's floor, where that is known.
    """
    dead = sensor_on_floor(found.one_down.sensor, floors)
    cell_size = found.finer and found.finer.cell_size
    worded = {
        "finer": (
            f"On cells of {words.length(cell_size)}" if cell_size else "On finer cells",
            "Have the site modelled in more detail.",
        ),
        "real_cameras": (
            "With real cameras, whose misses persist and turns take time",
            "Have the plan made for real cameras.",
        ),
        "one_down": (
            f"If the most important sensor fails: {dead}",
            "Cover its ground twice, and raise an alarm when it fails.",
        ),
        "late": (
            f"With guards 10% later, at {LATE * response:.4g} s",
            "Add a delay after the cameras.",
        ),
        "running": (
            f"Against an intruder who runs, at {RUNNING_SPEED:g} m/s",
            "Watch where it must slow down, and add delays.",
        ),
        "climbed": (
            "If every fence and pane of glass can be passed",
            "Watch the ground behind them.",
        ),
        "watched": (
            "Against a watcher who waits for the cameras to turn",
            "Hide where the cameras point, or hold them still.",
        ),
    }
    return {
        name: HarderCase(title, (risk.log_lower, risk.log_upper), remedy)
        for name, (title, remedy) in worded.items()
        if (risk := getattr(found, name)) and risk is not found.stated
    }


def cures(found: Audit, disables: int) -> list[str]:
    """Say how to plan for each risk that is far worse than the plan states."""
    risks = {
        "To plan for real cameras, set `persistence: 2` and `timing`.": found.real_cameras,
        "To plan for the loss of any one sensor, set `intruder.disables: 1`.": (
            found.stated if disables else found.one_down
        ),
        f"To plan for a runner, set `intruder.speed: {RUNNING_SPEED:g}`.": found.running,
        "To plan for a climber, give each fence and pane of glass a `delay`.": found.climbed,
        "Hide where the cameras point, or hold them still: `vedette solve --fixed`.": found.watched,
    }
    stated = found.stated.log_upper
    return [cure for cure, risk in risks.items() if words.is_far_worse(risk.log_lower, stated)]


def hint_of_miss(game: Game, plan: Plan, known: Mapping[str, Bounds]) -> list[str]:
    """Point from a `log` plan to the `miss` objective, unless a short trial shows no gain.

    `known` has the baselines that have been tried already, by their keys in `compare`.
    """
    aims_for_log = plan.objective == "log" and plan.method != "fixed"
    if not aims_for_log or not game.can_turn or plan.miss.lower == 1:
        return []
    tried = known.get("miss")
    if tried is None and (len(game.sensors) <= _FEW_SENSORS or game.routes.count):
        found = baseline(game, "miss", allowance(game))
        tried = found.log_lower, found.log_upper
    lower, upper = tried or (-math.inf, 0.0)
    if upper < plan.miss.log_lower + _CLEARLY_BETTER:
        return [f"With --objective miss, that falls to {words.chance_of_log(upper, +1)} or less."]
    if lower < plan.miss.log_upper + _CLEARLY_BETTER:
        return ["This plan is made for another measure. --objective miss may miss far less often."]
    return []


def weak_spot(game: Game, plan: Plan) -> list[str]:
    """Name a sensor whose failure leaves a route unseen, if one is quick to find."""
    if plan.miss.lower == 1 or not game.sensors:
        return []
    sensor = Auditor(game, plan).single_point_of_failure(Budget(work=_QUICK_WORK))
    if sensor is None:
        return []
    named = sensor_on_floor(sensor, sensor_floors(game))
    return [f"If {named} fails, this plan leaves a route wholly unseen."]
