from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from vedette.cli import options
from vedette.cli.terminal import Status, note, say, say_json, say_table
from vedette.errors import InputError, blame
from vedette.files.atomic import write_text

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
    from vedette.scenario.rewriting import save_with_sensors

    if [add, budget, goal].count(None) != 2:
        raise InputError("give one of --add N, --budget PRICE and --goal MISS.")
    with blame("--goal"):
        miss = None if goal is None else parse_number(goal.strip())
        if miss is not None and not 0 < miss <= 1:
            raise InputError(
                f"{goal} is not a chance above 0 and up to 1. Write one such as 0.05 or 5%."
            )
    game = load(scenario)
    options.require_outputs([out, report], list(game.sources))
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
    findings = [*map(str, layout_findings(found.game)), *proposal.of_objective(found)]
    if add is not None and len(found.added) < add:
        findings.append(f"There are only {len(found.added):,} free mounts.")
    findings += words.unsettled_note(found.plan)
    for finding in findings:
        note(f"Warning: {finding}")
    if out is not None:
        save_with_sensors(
            scenario, [camera.written for camera in found.added], out, **proposal.settings(found)
        )
    if as_json:
        say_json(found.to_dict())
        for doubt in filter(None, [found.reason, *words.listed_note(found.game.routes.count)]):
            note(f"Warning: {doubt}")
    else:
        _say_summary(found, add is not None)
    if report is not None:
        from vedette.reporting.page import report_page
        from vedette.reporting.scene import Scene
        from vedette.studies.appraisal import appraise

        scene = Scene(found.game, found.plan)
        offer = proposal.Proposal(found, Scene(game, found.plan_before), by_count=add is not None)
        appraisal = appraise(scene.game, found.plan)
        warnings = [*game.cautions, *findings]
        write_text(report, report_page(scene, appraisal, warnings, offer))
    for path in filter(None, (out, report)):
        note(f"Wrote {path}")


def _say_summary(found: "Placement", by_count: bool) -> None:
    from vedette.phrases import sketch
    from vedette.reporting import proposal, words

    say(*proposal.headline(found, by_count))
    if found.added:
        say("")
        say_table(["Camera", "At", "Faces", "Price"], proposal.rows(found))
    say("", f"Weakest route: {sketch(found.miss.route)}")
    if found.plan.cells:
        say(" ".join(words.cells(found.plan)))
