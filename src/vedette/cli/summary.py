"""The summary that `solve` and `place` print, in the report's order and words."""

from typing import TYPE_CHECKING

from vedette.cli.terminal import say, say_table
from vedette.game.model import Game
from vedette.game.plan import Plan
from vedette.reporting import words
from vedette.reporting.summary import ADVICE, BREAKS, CAUTIONS, Summary
from vedette.studies.appraisal import weak_spot

if TYPE_CHECKING:
    from vedette.studies.report import Report

_MOST_SENSORS = 20


def say_first_page(game: Game, plan: Plan, summary: Summary, page: "Report | None") -> None:
    """Print a summary. Without a `page` behind it, add what is cheap, and point to the rest."""
    say(summary.answer, *summary.meaning)
    if summary.breaks:
        say("", BREAKS)
        rows = [[each.title, each.figure] for each in summary.breaks]
        say_table(["Case", "Chance of a miss"], [*rows, ["As it stands", words.stated(plan)]])
    elif plan.miss.lower < 1:
        rest = "Add --report FILE to test a dead sensor, late guards and the other harder cases."
        _say_part(BREAKS, [*weak_spot(game, plan), rest])
    _say_part(CAUTIONS, list(summary.cautions))
    advice = [sentence for step in summary.advice for sentence in step]
    if page and page.appraisal.advice.held_still:
        advice.append(
            "The report lists the fixed aims. To plan without turning, solve with --fixed."
        )
    _say_part(ADVICE, advice or ["Add --report FILE to have that worked out."])


def say_route(plan: Plan) -> None:
    say("", words.weakest_route(plan))


def say_cameras(table: words.TextTable, most: int = _MOST_SENSORS) -> None:
    if table.rows:
        say("")
        say_table(table.header, table.rows[:most])
    if len(table.rows) > most:
        say(f"  ... and {len(table.rows) - most} more: see --report or --out.")


def say_mesh(plan: Plan) -> None:
    """Speak of the mesh only if a comparison with a coarser one has not shown it fine enough."""
    if plan.cells and (plan.cells.change is None or not plan.cells.settled):
        say(" ".join(words.cells(plan)))


def _say_part(title: str, lines: list[str]) -> None:
    if lines:
        say("", title, *(f"  {line}" for line in lines))
