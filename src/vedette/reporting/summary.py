"""The report's first page as plain text, which the terminal prints too."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from vedette.findings import Finding, warnings_among
from vedette.game.model import Game
from vedette.game.plan import Plan
from vedette.loading.site_game import SiteGame
from vedette.reporting import cautions, words
from vedette.solvers.plans import leaves_a_route_unseen

Bounds = tuple[float, float]
"""On ln P(miss)."""

BREAKS = "What would break it"
CAUTIONS = "Before you rely on this"
ADVICE = "What would help most"
_CLEARLY_WORSE = math.log(1.02)


class HarderCase(NamedTuple):
    title: str
    bounds: Bounds
    remedy: str


class Advice(NamedTuple):
    """What to do next."""

    steps: Sequence[Sequence[str]]
    """Each is an action, and then the sentences that back it."""
    tables: Mapping[str, words.TextTable]
    """What was weighed: perhaps `aiming`, and perhaps `changes`."""
    held_still: Plan | None = None
    """The fixed aim, if it is recommended in place of the plan."""


class Appraisal(NamedTuple):
    """What the studies found of a plan."""

    baselines: Mapping[str, Bounds]
    """For other ways to aim, by their keys in `compare`."""
    cases: Mapping[str, HarderCase]
    """For this plan, by their fields in an `Audit`."""
    advice: Advice
    findings: Sequence[Finding]


class Break(NamedTuple):
    """A row of the table of harder cases."""

    title: str
    figure: str
    remedy: str
    lower: float
    upper: float


class Summary(NamedTuple):
    answer: str
    meaning: Sequence[str]
    breaks: Sequence[Break]
    """Worst first."""
    notes_on_breaks: Sequence[str]
    cautions: Sequence[str]
    advice: Sequence[Sequence[str]]


def plan_headline(game: Game, plan: Plan) -> list[str]:
    """Give the answer first, and then what qualifies it. `game` is on the plan's cells."""
    headline = words.headline(plan, leaves_a_route_unseen(game, plan))
    return headline + words.listed_note(game.routes.count)


def worth_reporting(game: SiteGame, found: Sequence[Finding]) -> list[Finding]:
    """Join what was `found` to whatever in the game's files could flatter, gravest first."""
    return warnings_among([*(each for each in game.findings if each.flatters), *found])


def summary_of(
    game: Game,
    plan: Plan,
    headline: Sequence[str],
    findings: Sequence[Finding],
    appraisal: Appraisal | None = None,
) -> Summary:
    """Sum up a plan. Without an `appraisal`, it has only what costs nothing to say."""
    answer, *meaning = headline
    if plan.miss.lower < 1:
        at_worst = ", at worst," if words.stated(plan).startswith("between") else ""
        meaning.insert(
            0,
            "So an intruder who knows the site, and takes the best way through it, succeeds"
            f"{at_worst} in {words.odds(plan.miss.log_upper)}.",
        )
    cases = appraisal.cases.values() if appraisal else ()
    worst_first = sorted(cases, key=lambda case: case.bounds[::-1], reverse=True)
    breaks = [_break(case, plan) for case in worst_first]
    return Summary(
        answer,
        [*meaning, *words.evidence_notes(plan)],
        breaks,
        _notes_on(breaks, game),
        cautions.in_brief(game, plan, findings),
        appraisal.advice.steps if appraisal else (),
    )


def _break(case: HarderCase, plan: Plan) -> Break:
    lower, upper = case.bounds
    remedy = case.remedy if upper > plan.miss.log_upper + _CLEARLY_WORSE else "Little or no worse."
    figure = words.between_logs(lower, upper)
    return Break(case.title, figure, remedy, math.exp(lower), math.exp(upper))


def _notes_on(breaks: Sequence[Break], game: Game) -> list[str]:
    if not breaks:
        return []
    notes = ["Each case is taken alone, and two together can be worse."]
    if any(each.figure.startswith("between") for each in breaks):
        notes.append("Where a range is given, rely only on its higher end, which is proven.")
    if not game.response:
        notes.append("Late guards cannot be tested without a response time.")
    return notes
