"""The command that chooses cameras: `place`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from vedette.cli import options
from vedette.cli.terminal import Status, note, say, say_json, say_table, warn_of
from vedette.errors import InputError, blame
from vedette.files.atomic import require_outputs

if TYPE_CHECKING:
    from vedette.placement.place import Placement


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
    as_json: options.AsJson = False,
) -> None:
    """Choose where to put cameras, and which."""
    from vedette.files.table_cells import parse_number
    from vedette.loading.checks import layout_findings
    from vedette.loading.load import load
    from vedette.placement.place import place as place_cameras
    from vedette.reporting import proposal, words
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
    require_outputs([out, report], list(game.sources))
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
    if as_json:
        say_json(found.to_dict())
        for doubt in filter(None, [found.reason, *words.listed_note(found.game.routes.count)]):
            note(f"Warning: {doubt}")
    else:
        _say_summary(found, add is not None)
    if report is not None:
        from vedette.studies.report import placement_report

        placement_report(game, found, findings, by_count=add is not None).save(report)
    for path in filter(None, (out, report)):
        note(f"Wrote {path}")


def _say_summary(found: "Placement", by_count: bool) -> None:
    from vedette.phrases import sketch
    from vedette.reporting import proposal, words

    say(*proposal.headline(found, by_count))
    if found.added:
        say("")
        say_table(*proposal.table(found))
    say("", f"Weakest route: {sketch(found.miss.route)}")
    if found.plan.cells:
        say(" ".join(words.cells(found.plan)))
