"""The commands that test a plan: `audit`, `compare`, `outages` and `simulate`."""

from typing import Annotated

from typer import Option

from vedette.cli import options
from vedette.cli.terminal import Status, note, say, say_json, say_notes, say_table
from vedette.errors import blame


def audit(
    scenario: options.Scenario,
    plan: options.PlanFile,
    time_limit: Annotated[float, Option(metavar="S", help="Shared by all cases.")] = 60.0,
    as_json: options.AsJson = False,
) -> None:
    """Test a plan against a dead sensor, late guards, a runner, a climber and a watcher."""
    from vedette.loading.load import load
    from vedette.operate.plan_files import load_plan
    from vedette.reporting import words
    from vedette.studies.appraisal import audit_table, curve_table
    from vedette.studies.audit import audit as audit_plan

    game = load(scenario)
    loaded = load_plan(plan)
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
    say_notes(notes)


def compare(
    scenario: options.Scenario,
    time_limit: Annotated[float, Option(metavar="S", help="Shared by all four.")] = 60.0,
    as_json: options.AsJson = False,
) -> None:
    """Set the plans beside fixed and uniformly random aim."""
    from vedette.loading.load import load
    from vedette.reporting import words
    from vedette.studies.compare import compare as compare_aims

    game = load(scenario)
    with blame(scenario), Status() as status:
        found = compare_aims(game, time_limit=time_limit, progress=status.count)
    if as_json:
        say_json(found.to_dict())
        note(*words.scope_notes(game))
        return
    say_table(*found.table())
    say_notes(found.notes())


def outages(
    scenario: options.Scenario,
    objective: options.Objective = None,
    tolerance: options.Tolerance = None,
    time_limit: options.TimeLimit = None,
    workers: options.WorkerCount = None,
    scheduler: options.Scheduler = None,
    as_json: options.AsJson = False,
) -> None:
    """Rank the sensors by what their failure would cost."""
    from vedette.loading.load import load
    from vedette.reporting import words
    from vedette.studies.outages import outages as rank

    game = load(scenario)
    with blame(scenario), Status() as status:
        found = rank(
            game,
            objective,
            tolerance=tolerance,
            time_limit=time_limit,
            workers=workers,
            scheduler=scheduler,
            progress=status.count,
        )
    note(*(f"Warning: {doubt}" for doubt in found.doubts()))
    if as_json:
        say_json(found.to_dict())
        note(*words.listed_note(game.routes.count))
        return
    say_table(*found.table())
    say_notes(found.notes())


def simulate(
    scenario: options.Scenario,
    plan: options.PlanFile,
    crossings: Annotated[int, Option(help="For each way of aiming.")] = 10_000,
    speed: Annotated[
        float | None, Option(help="The intruder's, in metres a second. [default: the scenario's]")
    ] = None,
    slot: options.Slot = None,
    blind: Annotated[
        float | None,
        Option(
            metavar="SECONDS", help="How long a turn blinds a camera. [default: the plan's, or 3]"
        ),
    ] = None,
    seed: options.Seed = 0,
    as_json: options.AsJson = False,
) -> None:
    """Test a plan against intruders with a watch, while the cameras turn."""
    from vedette.loading.load import load
    from vedette.reporting import words
    from vedette.studies.simulate import simulate

    game = load(scenario)
    found = simulate(
        game, plan, crossings=crossings, speed=speed, slot=slot, blind=blind, seed=seed
    )
    if as_json:
        say_json(found.to_dict())
        note(*words.listed_note(game.routes.count))
        return
    say(*found.setting(), "")
    say_table(*found.table())
    say_notes(found.notes())
