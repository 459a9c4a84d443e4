from dataclasses import replace
from typing import Annotated

from typer import Option

from vedette.cli import options
from vedette.cli.terminal import note, say, say_json, say_table
from vedette.errors import require_between


def simulate(
    scenario: options.Scenario,
    plan: options.PlanFile,
    crossings: Annotated[int, Option(help="For each way of aiming.")] = 10_000,
    speed: Annotated[
        float | None, Option(help="The intruder's, in metres a second. [default: the scenario's]")
    ] = None,
    slot: options.Slot = options.DEFAULT_SLOT,
    blind: Annotated[
        float, Option(metavar="SECONDS", help="How long a turn blinds a camera.")
    ] = 3.0,
    seed: options.Seed = 0,
    as_json: options.AsJson = False,
) -> None:
    """Test a plan against walking intruders and turning cameras."""
    from vedette.operate.plan_files import load_plan
    from vedette.report.words import chance, listed_note, scope_notes
    from vedette.report.words import stated as stated_by
    from vedette.scenario.loading import load, load_at_speed
    from vedette.studies import simulate as simulation
    from vedette.studies.crossings import Timing

    game, loaded = load(scenario), load_plan(plan)
    stated_speed = game.layout.network.race.speed
    speed = stated_speed if speed is None else speed
    if game.response and speed != stated_speed:  # Other ground is then too late.
        require_between("--speed", speed, 1e-3, 1e9)
        game = replace(load_at_speed(scenario, speed), setting=game.setting)
    timing = Timing(speed, slot, blind)
    rates = simulation.simulate(game, loaded, timing, crossings=crossings, seed=seed)
    if as_json:
        say_json(
            {"crossings": crossings, **vars(timing), "response": game.response}
            | {name: vars(r) for name, r in rates.items()}
        )
        note(*listed_note(game.routes.count))
        return
    say(
        f"{crossings:,} crossings at {speed:g} m/s, in slots of {slot:g} s.",
        f"A camera is blind for {blind:g} s when it turns.",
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
    stated = stated_by(loaded)
    say("", f"For endless slots and instant turns, the plan states {stated}.")
