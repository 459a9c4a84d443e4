"""What to do next about a site: how to aim, and the one change that would help most."""

import math
from collections.abc import Mapping, Sequence

from vedette.game.plan import Plan
from vedette.loading.site_game import SiteGame
from vedette.reporting import words
from vedette.reporting.summary import Advice, Bounds, HarderCase
from vedette.solvers.refinement import AGREEMENT
from vedette.studies.aiming import Rivals
from vedette.studies.changes import Change, ChangeTrials, proven

_LOW = math.log(0.1)
"""Below this figure, what breaks the plan matters more than the figure itself."""
_NEGLIGIBLE = math.log(0.001)
_CASES = {
    "stated": "",
    "one_down": "with any one sensor dead",
    "late": "with late guards",
    "running": "against a runner",
    "climbed": "against a climber",
}
"""Those that a change to the site can mend, each with the words that set it."""


def advise(game: SiteGame, plan: Plan, cases: Mapping[str, HarderCase], rivals: Rivals) -> Advice:
    """Weigh a few changes, within a fixed allowance of work. `game` is as it was loaded."""
    steps = [rivals.advice()] if rivals.preferred else []
    tables = {"aiming": rivals.table()} if rivals.bounds else {}
    still = rivals.still if rivals.preferred == "fixed" else None
    figures = {name: case.bounds for name, case in cases.items() if name in _CASES}
    figures["stated"] = plan.miss.log_lower, plan.miss.log_upper
    if max(upper for _, upper in figures.values()) <= _NEGLIGIBLE:
        return Advice([*steps, _to_confirm(game, plan, cases)], tables, still)

    worst = max(figures, key=lambda name: figures[name])
    is_broken = words.is_far_worse(figures[worst][0], plan.miss.log_upper)
    case = worst if is_broken and plan.miss.log_upper <= _LOW else "stated"
    trials = ChangeTrials(game, still or plan, case)
    before = trials.as_it_is() if still else figures[case]
    changes = trials.changes()
    if changes:
        tables["changes"] = _table(changes, before, case)
    to_beat = before
    if rivals.preferred and not still and case == "stated":
        to_beat = rivals.bounds[rivals.preferred]
    if best := next((each for each in changes if _helps(each, to_beat)), None):
        step = _to_make(best, before, case)
        if is_broken:  # Tell of the figure and of what breaks it, whichever was aimed at.
            other = worst if case == "stated" else "stated"
            figure = words.between_logs(*proven(best.game, best.plan, other))
            step.append(
                f"{(_CASES[other] or 'in the ordinary case').capitalize()}, it is then {figure}."
            )
        if len(changes) > 1:
            step.append(f"This is the best of {len(changes)} changes that were tried.")
        steps.append(step)
    elif not steps:
        steps.append(_without_a_change(plan, changes))
    return Advice(steps, tables, still)


def _helps(change: Change, before: Bounds) -> bool:
    """Tell whether the weakest route that was found has gained more than the cells' own error."""
    return change.bounds[0] < (1 + AGREEMENT) * before[0] - 1e-3


def _table(changes: Sequence[Change], before: Bounds, case: str) -> words.TextTable:
    rows = [["No change", words.between_logs(*before)]]
    for each in changes:
        figure = words.between_logs(*each.bounds) if _helps(each, before) else "little or no better"
        rows.append([each.action.removesuffix("."), figure])
    return words.TextTable(["Change", f"Chance of a miss {_CASES[case]}".strip()], rows)


def _to_make(change: Change, before: Bounds, case: str) -> list[str]:
    was = words.between_logs(*before).removeprefix("at most ")
    now = words.between_logs(*change.bounds)
    chance = f"The chance of a miss {_CASES[case]}".strip()
    if now.startswith("between"):
        lowest = words.chance_of_log(change.bounds[0], +1)
        doubt = (
            f"it is proven only to be at most {words.chance_of_log(change.bounds[1], +1)}"
            if change.bounds[1] < before[1]
            else "no gain is proven"
        )
        backing = f"{chance} then falls from {was} to about {lowest}. That is an estimate: {doubt}."
    else:
        backing = f"{chance} then falls from {was} to {now}, which is proven."
    return [change.action, backing]


def _without_a_change(plan: Plan, changes: Sequence[Change]) -> list[str]:
    why = "No single change that was tried helps." if changes else "No single change was found."
    if plan.miss.lower == 1:
        more = ", or delay the intruder after it is seen" if plan.response else ""
        return [
            f"Cover every way in with more sensors{more}.",
            f"{why} A full search for cameras can tell how many it takes.",
        ]
    return ["Look for several more cameras together.", f"{why} That search was only a short one."]


def _to_confirm(game: SiteGame, plan: Plan, cases: Mapping[str, HarderCase]) -> list[str]:
    """Say what is left to do where no change to the site is called for."""
    why = "As modelled, the chance stays under 0.1% even with any one sensor dead."
    if not game.response:
        return ["Time the guards' response, and have the figure worked out again with it.", why]
    for name in ("watched", "real_cameras", "finer"):
        if name in cases and cases[name].bounds[1] > _NEGLIGIBLE:
            return [cases[name].remedy, why]
    again = "Repeat the walk tests from time to time." if plan.evidence else None
    return [again or "Confirm the detection rates with walk tests.", why]
