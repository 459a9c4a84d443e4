"""The command that chooses cameras: `place`."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from vedette.cli import exports, options
from vedette.cli.terminal import Status, note, say_json, warn_of
from vedette.errors import InputError, blame
from vedette.files.atomic import require_outputs
from vedette.findings import Finding

if TYPE_CHECKING:
    from vedette.placement.place import Placement
    from vedette.studies.report import Report


def place(
    scenario: options.Scenario,
    add: Annotated[int | None, Option(metavar="N", help="So many cameras.")] = None,
    budget: Annotated[float | None, Option(metavar="PRICE", help="Up to this price.")] = None,
    goal: Annotated[
        str | None, Option(metavar="MISS", help="The cheapest that reach such as 0.05 or 5%.")
    ] = None,
    time_limit: Annotated[
        float | None,
        Option(metavar="S", help="Settle for the best so far. Time left over tightens the bound."),
    ] = None,
    seed: options.Seed = 0,
    out: Annotated[
        Path | None, Option(metavar="NEW.yaml", help="Write the scenario with the new cameras.")
    ] = None,
    report: Annotated[Path | None, Option(metavar="FILE", help="Write an HTML report.")] = None,
    sheet: exports.Sheet = None,
    dxf: exports.Dxf = None,
    as_json: options.AsJson = False,
) -> None:
    """Choose where to put cameras, and which."""
    from vedette.files.table_cells import parse_number
    from vedette.loading.checks import layout_findings
    from vedette.loading.load import load
    from vedette.placement.place import place as place_cameras
    from vedette.reporting import proposal, words
    from vedette.reporting.letterhead import letterhead_of
    from vedette.scenario.builder import Scenario

    if [add, budget, goal].count(None) != 2:
        raise InputError("give one of --add N, --budget PRICE and --goal MISS.")
    with blame("--goal"):
        miss = None if goal is None else parse_number(goal.strip())
        if miss is not None and not 0 < miss <= 1:
            raise InputError(
                f"{goal} is not a chance above 0 and up to 1. Write one such as 0.05 or 5%."
            )
    game = load(scenario)
    exports.require_possible(game, sheet, dxf)
    require_outputs([out, report, sheet, dxf], list(game.sources))
    if report is not None:
        letterhead_of(game)  # A bad logo is refused before the slow work.
    with Status() as status:
        found = place_cameras(
            game,
            add=add,
            budget=budget,
            goal=miss,
            time_limit=time_limit,
            seed=seed,
            curve=report is not None,
            progress=status.stage,
        )
    findings = [*layout_findings(found.game), *proposal.findings_of(found, add)]
    warn_of(findings)
    if out is not None:
        Scenario.read(scenario).add_placement(found).save(out)
    exports.save(found.game, found.plan, sheet, dxf, found.added)
    page = None
    if report is not None:
        from vedette.studies.report import placement_report

        page = placement_report(game, found, findings, by_count=add is not None)
        page.save(report)
    if as_json:
        say_json(found.to_dict())
        listed = words.listed_note(found.game.routes.count)
        for doubt in filter(None, [found.reason, *listed, *words.unfinished_note(found.plan)]):
            note(f"Warning: {doubt}")
    else:
        _say_summary(found, add is not None, findings, page)
    for path in filter(None, (out, report, sheet, dxf)):
        note(f"Wrote {path}")


def _say_summary(
    found: "Placement", by_count: bool, findings: Sequence[Finding], page: "Report | None"
) -> None:
    from vedette.cli.summary import say_cameras, say_first_page, say_mesh, say_route
    from vedette.reporting import proposal
    from vedette.reporting.summary import summary_of, worth_reporting
    from vedette.solvers.refinement import on_cells

    game = on_cells(found.game, found.plan.cells)
    if page:
        summary = page.summary
    else:
        headline = proposal.headline(found, by_count)
        summary = summary_of(game, found.plan, headline, worth_reporting(game, findings))
    say_first_page(game, found.plan, summary, page)
    say_route(found.plan)
    say_cameras(proposal.table(found), most=len(found.added))
    say_mesh(found.plan)
