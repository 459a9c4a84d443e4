from typing import Annotated

from typer import Option

from vedette.cli import options
from vedette.cli.terminal import Status, note, say, say_json, say_table
from vedette.errors import blame


def audit(
    scenario: options.Scenario,
    plan: options.PlanFile,
    time_limit: Annotated[float, Option(metavar="S", help="Shared by all cases.")] = 60.0,
    as_json: options.AsJson = False,
) -> None:
    """Test a plan against a dead sensor, late guards, a runner, a climber and a watcher."""
    from vedette.operate.plan_files import load_plan
    from vedette.report import words
    from vedette.scenario.loading import load
    from vedette.studies.appraising import audit_table, curve_table
    from vedette.studies.audit import audit as audit_plan

    game, loaded = load(scenario), load_plan(plan)
    with blame(scenario), Status() as status:
        found = audit_plan(game, loaded, time_limit=time_limit, progress=status.count)
    if as_json:
        say_json(found.to_dict() | {"response": game.response})
        note(*words.listed_note(game.routes.count))
        return
    rows, notes = audit_table(game, found)
    say_table(["The plan", words.column(game.response)], rows)
    if found.curve:
        say("")
        say_table(["If the guards need", words.column(game.response)], curve_table(found))
    if notes:
        say("", *notes)
