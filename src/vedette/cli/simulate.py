from typing import Annotated

from typer import Option

from vedette.cli import options
from vedette.cli.terminal import note, say, say_json, say_table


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
    from vedette.operate.plan_files import load_plan
    from vedette.report.words import chance, listed_note, scope_notes
    from vedette.report.words import stated as stated_by
    from vedette.scenario.loading import load
    from vedette.studies import simulate as simulation

    game, loaded = load(scenario), load_plan(plan)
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
