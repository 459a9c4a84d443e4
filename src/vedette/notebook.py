"""How each class that is marked `displayed` shows itself: in one line, and in a notebook."""

import base64
import io
from collections.abc import Sequence
from functools import singledispatch
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from vedette.findings import Finding, collecting, counted, folded, warnings_among
from vedette.game.model import Game
from vedette.game.plan import Plan
from vedette.learning.regret import Learning
from vedette.loading.checks import layout_findings
from vedette.loading.site_game import SiteGame
from vedette.operate.schedule import Schedule
from vedette.phrases import sketch
from vedette.placement.place import Placement
from vedette.reporting import proposal, words
from vedette.reporting.floor_words import links_table, sensor_floors, with_floors
from vedette.reporting.page import templates
from vedette.reporting.scene import Scene
from vedette.scenario.builder import Scenario
from vedette.studies import appraisal
from vedette.studies.audit import Audit
from vedette.studies.check import Check, check, site_alone
from vedette.studies.compare import Comparison
from vedette.studies.outages import Outages
from vedette.studies.report import Report
from vedette.studies.simulate import Simulation

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from vedette.reporting.backdrops import Backdrop

_MOST_ROWS = 20
_DOTS_PER_INCH = 90


class _Picture(NamedTuple):
    title: str
    png: str
    """In base 64."""


class _Card(NamedTuple):
    """All that a notebook shows of one object, as plain text that the template escapes."""

    lead: Sequence[str]
    tables: Sequence[words.TextTable] = ()
    notes: Sequence[str] = ()
    findings: Sequence[Finding] = ()
    sources: Sequence[Path] = ()
    picture: _Picture | None = None
    page: str | None = None


def summary(shown: object) -> str:
    """Describe an object in one short line."""
    match shown:
        case Scenario():
            text = f"Scenario{_titled(shown._spec.name)}: {shown._contents()}"
        case Game():
            text = f"Game{_titled(shown.name)}: {_sizes(shown)}"
        case Plan():
            unfinished = "" if shown.converged else ", not converged"
            if shown.converged and shown.is_unfinished:
                unfinished = ", cut short"
            text = f"Plan for `{shown.objective}`{unfinished}: {_figure(shown)}"
        case Placement():
            text = f"Placement: {counted(len(shown.added), 'new camera')}; {_figure(shown.plan)}"
        case Audit():
            cases = appraisal.harder_cases(shown, 0.0, {}).values()
            worst = max([shown.stated.log_upper, *(case.bounds[1] for case in cases)])
            stated = words.between_logs(shown.stated.log_lower, shown.stated.log_upper)
            text = f"Audit: {stated} missed as it stands, up to {words.chance_of_log(worst, +1)}"
        case Comparison():
            figures = (
                f"{n} {words.between_logs(b.log_lower, b.log_upper)}" for n, b in shown.items()
            )
            text = f"Comparison of misses: {', '.join(figures)}"
        case Outages():
            worst_loss = f"; the worst to lose is {shown[1].sensor!r}" if shown[1:] else ""
            text = f"Outages of {counted(len(shown[1:]), 'sensor')}{worst_loss}"
        case Simulation():
            figures = (f"{name} up to {words.chance(r.upper, +1)}" for name, r in shown.items())
            text = f"Simulation of misses: {', '.join(figures)}"
        case Learning():
            text = f"Learning: {_regret(shown)}"
        case Check():
            text = f"Check: {shown.verdict()}" + (f". {shown.error}" if shown.error else "")
        case Schedule():
            text = f"Schedule: {_extent(shown)}"
        case Report():
            text = f"Report: {_figure(shown.plan)}; {counted(len(shown.findings), 'warning')}"
        case _:
            return object.__repr__(shown)
    return f"<{text}>"


def html(shown: object) -> str:
    """Show an object in full, as HTML that needs nothing beside it."""
    with collecting(quiet=True):  # Looking at a thing must not repeat its warnings in the log.
        card = _card(shown)
    findings = [each.without_folders(card.sources) for each in folded(card.findings)]
    template = templates().get_template("notebook.html")
    return template.render(card=card, findings=findings, most_rows=_MOST_ROWS)


@singledispatch
def _card(shown: object) -> _Card:
    return _Card([summary(shown)])


@_card.register
def _of_scenario(scenario: Scenario) -> _Card:
    card = _of_check(check(scenario))
    if card.picture is None and (opened := site_alone(scenario)):
        card = card._replace(picture=_map(opened[0], "The site alone"), sources=opened[1])
    return card._replace(lead=[f"{scenario._spec.name or 'Scenario'}: {scenario._contents()}."])


@_card.register
def _of_check(checked: Check) -> _Card:
    game = checked.game
    return _Card(
        [f"The scenario is {checked.verdict()}."],
        checked.tables(),
        findings=checked.findings,
        sources=game.sources if game else (),
        picture=_map(Scene(game), "The site and its sensors' views") if game else None,
    )


@_card.register
def _of_game(game: Game) -> _Card:
    rows = [
        [
            sensor.name,
            "unknown" if sensor.detect is None else words.chance(sensor.detect),
            ", ".join(map(words.facing, sensor.orientations)),
        ]
        for sensor in game.sensors
    ]
    sensors = words.TextTable(["Sensor", "Detects per look", "Orientations"], rows)
    card = _Card(
        [f"{game.name or 'Game'}: {_sizes(game)}.", f"Its objective is `{game.objective}`."],
        [with_floors(sensors, sensor_floors(game))],
        words.scope_notes(game),
    )
    if not isinstance(game, SiteGame) or game.laid_out is None:
        return card
    picture = _map(Scene(game), "The site and its sensors' views")
    findings = warnings_among([*game.findings, *layout_findings(game)])
    tables = [*card.tables, links_table(game.layout.floors)]
    return card._replace(tables=tables, picture=picture, findings=findings, sources=game.sources)


@_card.register
def _of_plan(plan: Plan) -> _Card:
    lead = words.headline(plan, has_unseen_route=False) + words.evidence_notes(plan)
    if plan.miss.index is not None:
        lead.append("Only the listed routes counted. Others may be weaker.")
    if plan.cells and plan.timing is None:
        lead.append("That is for ideal cameras, without `timing` or `persistence`.")
    notes = [words.proof(plan), *words.cells(plan)]
    if plan.miss.route:  # A game of bare counts has no places.
        notes.insert(0, f"{words.weakest_route(plan)}.")
    if len(plan.configurations or ()) > 1:
        notes.insert(
            0, f"They turn together, in {len(plan.configurations or ()):,} configurations."
        )
    return _Card(lead, [words.shares_table(plan)], notes)


@_card.register
def _of_placement(placement: Placement) -> _Card:
    game = placement.game
    return _Card(
        proposal.headline(placement),
        [proposal.table(placement)],
        [f"Weakest route: {sketch(placement.miss.route)}.", *words.cells(placement.plan)],
        warnings_among([*game.findings, *layout_findings(game), *proposal.findings_of(placement)]),
        game.sources,
        _map(Scene(game, placement.plan), "The finished site and its weakest route"),
    )


@_card.register
def _of_audit(audit: Audit) -> _Card:
    response = appraisal.response_of(audit)
    column = words.column(response)
    return _Card(
        ["The plan as it stands, and in harder cases."],
        [
            words.TextTable(["The plan", column], appraisal.audit_rows(audit, response, {})),
            words.TextTable(["If the guards need", column], appraisal.curve_table(audit)),
        ],
        [
            *words.in_time_note(response),
            *appraisal.cliff_notes(audit, response),
            *appraisal.cures(audit, disables=0),
            "If the scenario lists its routes, only those counted.",
        ],
    )


@_card.register
def _of_comparison(comparison: Comparison) -> _Card:
    return _Card(["Four ways to aim the same sensors."], [comparison.table()], comparison.notes())


@_card.register
def _of_outages(outages: Outages) -> _Card:
    lead = ["What the failure of each sensor would cost.", *outages.doubts()]
    return _Card(lead, [outages.table()], outages.notes())


@_card.register
def _of_simulation(simulation: Simulation) -> _Card:
    return _Card(simulation.setting(), [simulation.table()], simulation.notes())


@_card.register
def _of_learning(learning: Learning) -> _Card:
    from vedette.reporting.figure import regret_figure

    return _Card(
        [f"The learner has {_regret(learning)}."],
        [words.estimates_table(learning.estimates)],
        [f"The estimates are the first run's. The `log` game's value is {learning.value:.7g}."],
        picture=_picture(regret_figure({"": learning}), "The cumulative regret, round by round"),
    )


@_card.register
def _of_schedule(schedule: Schedule) -> _Card:
    rows = [
        [f"{row.start:%d %b %H:%M:%S}", f"{row.end:%H:%M:%S}", row.sensor, row.orientation]
        for row in schedule[:_MOST_ROWS]
    ]
    rest = f"These are the first {len(rows)} rows." if len(schedule) > len(rows) else ""
    return _Card(
        [f"A schedule of {_extent(schedule)}.", "Whoever reads it can evade the cameras."],
        [words.TextTable(["Start", "End", "Sensor", "Orientation"], rows)],
        [rest] if rest else [],
    )


@_card.register
def _of_report(report: Report) -> _Card:
    return _Card(
        ["The report.", "It shows the weakest route: keep it confidential."], page=report.html
    )


def _titled(name: str | None) -> str:
    return f" {name!r}" if name else ""


def _sizes(game: Game) -> str:
    routes = counted(game.routes.count, "route") if game.routes.count else "all routes"
    return f"{counted(len(game.sensors), 'sensor')}, {counted(len(game.views), 'view')}, {routes}"


def _figure(plan: Plan) -> str:
    event = "no detection in time" if plan.response else "a miss"
    scope = "" if plan.miss.index is None else " on the listed routes"
    return f"the chance of {event} is {words.stated(plan)}{scope}"


def _regret(learning: Learning) -> str:
    runs, rounds = learning.regrets.shape
    after = f"after {counted(rounds, 'round')}, over {counted(runs, 'run')}"
    return f"a mean regret of {learning.regret[-1]:z,.2f} {after}"


def _extent(schedule: Schedule) -> str:
    if not schedule:
        return "0 rows"
    end = max(row.end for row in schedule)
    return f"{counted(len(schedule), 'row')}, {schedule[0].start.isoformat()} to {end.isoformat()}"


def _map(subject: "Scene | Sequence[Backdrop]", title: str) -> _Picture:
    from vedette.reporting.figure import map_figure

    return _picture(map_figure(subject), title)


def _picture(figure: "Figure", title: str) -> _Picture:
    stream = io.BytesIO()
    figure.savefig(stream, format="png", dpi=_DOTS_PER_INCH, bbox_inches="tight")
    return _Picture(title, base64.b64encode(stream.getvalue()).decode())
