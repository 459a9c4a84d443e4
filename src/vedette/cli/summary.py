"""What `solve` tells a person about a plan."""

import math

from vedette.cli.terminal import say, say_table
from vedette.game.model import Game
from vedette.game.plan import Plan
from vedette.phrases import sketch
from vedette.reporting import words
from vedette.reporting.appraisal import Appraisal
from vedette.solvers.budget import Budget
from vedette.studies.appraisal import allowance
from vedette.studies.audit import Auditor
from vedette.studies.compare import TITLES, baseline

_MOST_SENSORS = 20
_FEW_SENSORS = 40
_QUICK_WORK = 0.2
_CLEARLY_BETTER = math.log(0.8)


def hint_of_miss(game: Game, plan: Plan, appraisal: Appraisal | None) -> list[str]:
    """For a `log` plan. A short trial settles it where it can; else the hint is given anyway."""
    if (
        plan.objective != "log"
        or plan.method == "fixed"
        or not game.can_turn
        or plan.miss.lower == 1
    ):
        return []
    tried = appraisal.baselines.get(TITLES["miss"]) if appraisal else None
    if tried is None and (len(game.sensors) <= _FEW_SENSORS or game.routes.count):
        found = baseline(game, "miss", allowance(game))
        tried = found.log_lower, found.log_upper
    lower, upper = tried or (-math.inf, 0.0)
    if upper < plan.miss.log_lower + _CLEARLY_BETTER:
        return [f"With --objective miss, that falls to {words.chance_of_log(upper, +1)} or less."]
    if lower < plan.miss.log_upper + _CLEARLY_BETTER:
        return ["This plan is for the `log` objective. --objective miss may miss far less often."]
    return []


def weak_spot(game: Game, plan: Plan) -> list[str]:
    if plan.miss.lower == 1 or not game.sensors:
        return []
    sensor = Auditor(game, plan).single_point_of_failure(Budget(work=_QUICK_WORK))
    if sensor is None:
        return []
    return [f"If {sensor!r} fails, this plan leaves a route wholly unseen: see `vedette audit`."]


def say_summary(plan: Plan, unseen: bool, remarks: list[str], listed: int | None) -> None:
    headline = words.headline(plan, unseen)
    say(*headline, *remarks, *words.listed_note(listed))
    if plan.evidence:
        say(
            "If every rate is at the low end of its 95% interval, the chance is at most "
            f"{words.chance(plan.evidence.pessimistic_miss, +1)}.",
            f"Most worth testing next: {', '.join(plan.evidence.test_next) or 'none'}.",
        )
    shown = list(plan.sensors.items())[:_MOST_SENSORS]
    if shown:
        say("")
        say_table(
            ["Sensor", "Where it looks, and how often"],
            [[name, words.shares(ways)] for name, ways in shown],
        )
    if len(plan.sensors) > len(shown):
        say(f"  ... and {len(plan.sensors) - len(shown)} more: see --report or --out.")
    if len(plan.configurations or ()) > 1:
        say(f"  They turn together, in {len(plan.configurations or ()):,} configurations.")
    disabled = f", with {plan.miss.disabled!r} disabled" if plan.miss.disabled else ""
    say(
        "",
        f"Weakest route: {sketch(plan.miss.route)}{disabled}",
        f"{words.proof(plan)} ({plan.method}, {plan.seconds:.2f} s)",
    )
    if plan.cells:
        say(" ".join(words.cells(plan)))
