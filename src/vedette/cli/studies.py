"""The commands that test a plan: `audit`, `compare`, `outages` and `simulate`."""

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
    if notes:
        say("", *notes)


def compare(
    scenario: options.Scenario,
    time_limit: Annotated[float, Option(metavar="S", help="Shared by all four.")] = 60.0,
    as_json: options.AsJson = False,
) -> None:
    """Set the plans beside fixed and uniformly random aim."""
    from vedette.loading.load import load
    from vedette.reporting import words
    from vedette.studies import compare as comparison

    game = load(scenario)
    with blame(scenario), Status() as status:
        found = comparison.compare(game, time_limit=time_limit, progress=status.count)
    if as_json:
        say_json({name: vars(bounds) for name, bounds in found.items()})
        note(*words.scope_notes(game))
        return
    say_table(
        ["Way of aiming", words.column(game.response)],
        [
            [comparison.TITLES[name], words.between_logs(b.log_lower, b.log_upper)]
            for name, b in found.items()
        ],
    )
    if notes := words.scope_notes(game):
        say("", *notes)
    if not all(words.is_tight(bounds.lower, bounds.upper) for bounds in found.values()):
        say("", "A range is a pair of proven bounds. A longer --time-limit may narrow it.")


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
        rows = rank(
            game,
            objective,
            tolerance=tolerance,
            time_limit=time_limit,
            workers=workers,
            scheduler=scheduler,
            progress=status.count,
        )
    if not all(row.converged for row in rows):
        note("Warning: some solves stopped before their bounds met, so the order is uncertain.")
    objective = objective or game.objective
    if as_json:
        intact, *failures = map(vars, rows)
        say_json(
            {
                "objective": objective,
                "intact": intact,
                "outages": failures,
                "response": game.response,
            }
        )
        note(*words.listed_note(game.routes.count))
        return
    say_table(
        ["Failed sensor", f"Value ({objective})", "Worse by", "Chance of a miss after re-planning"],
        [
            [
                row.sensor or "(none)",
                f"{row.value:.5g}",
                f"{row.loss if abs(row.loss) > (tolerance or 1e-4) * abs(row.value) else 0:.3g}",
                words.between_logs(row.log_miss_lower, row.log_miss_upper),
            ]
            for row in rows
        ],
    )
    if notes := words.scope_notes(game):
        say("", *notes)
    if objective == "log":
        say("", "Ranked by the log value. To rank by the chance of a miss, add --objective miss.")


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
    from vedette.game.timing import Timing
    from vedette.loading.load import load
    from vedette.operate.plan_files import load_plan
    from vedette.reporting.words import chance, listed_note, scope_notes
    from vedette.reporting.words import stated as stated_by
    from vedette.studies import simulate as simulation

    game = load(scenario)
    loaded = load_plan(plan)
    planned = loaded.timing or Timing()
    timing = Timing(
        planned.slot if slot is None else slot, planned.turn if blind is None else blind
    )
    speed = game.race.speed if speed is None else speed
    rates = simulation.simulate(game, loaded, timing, speed=speed, crossings=crossings, seed=seed)
    if as_json:
        settings = {"crossings": crossings, "speed": speed, "slot": timing.slot}
        say_json(
            settings
            | {"blind": timing.turn, "response": game.response}
            | {name: vars(r) for name, r in rates.items()}
        )
        note(*listed_note(game.routes.count))
        return
    slots = f"slots of {timing.slot:g} s"
    say(
        f"{crossings:,} crossings at {speed:g} m/s, by an intruder who may time and pause them.",
        f"Each camera keeps a secret clock, with {slots} on average."
        if loaded.timing
        else f"All cameras turn together, in {slots}.",
        f"A camera is blind for {timing.turn:g} s when it turns.",
        *scope_notes(game),
        "",
    )
    say_table(
        ["Way of aiming", "Missed on its worst route", "95% interval"],
        [
            [
                simulation.TITLES[name],
                chance(rate.miss),
                f"{chance(rate.lower, -1)} to {chance(rate.upper, 1)}",
            ]
            if rate.miss
            else [simulation.TITLES[name], "none", f"up to {chance(rate.upper, 1)}"]
            for name, rate in rates.items()
        ],
    )
    if loaded.timing:
        say("", f"The plan states {stated_by(loaded)}, for any pace or pause.")
    else:
        say("", f"The plan states {stated_by(loaded)}, but only while no camera turns.")
