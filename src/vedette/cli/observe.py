from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

from typer import Argument, Option

from vedette.cli import options
from vedette.cli.terminal import say, say_json, say_table

if TYPE_CHECKING:
    from vedette.game.plan import Estimate


def observe(
    scenario: options.Scenario,
    log: Annotated[Path, Argument(metavar="LOG", help="A table: time, sensor, looks, detections.")],
    journal: options.Journal,
    half_life: options.HalfLife = None,
    dates: Annotated[
        Literal["day-first", "month-first"] | None, Option(help="How to read 03/04/2026.")
    ] = None,
    as_json: options.AsJson = False,
) -> None:
    """Add walk tests to a journal, and estimate each sensor's rate."""
    from vedette.operate.journal import Journal
    from vedette.operate.walk_tests import read_walk_tests
    from vedette.report.words import counted
    from vedette.scenario.loading import load

    game, fading = load(scenario), options.half_life_of(half_life)
    tests = read_walk_tests(log, {sensor.name for sensor in game.sensors}, dates)
    opened = Journal(journal, create=True)
    added = opened.add_walk_tests(tests)
    estimates = opened.estimates(game, fading)
    if as_json:
        by_sensor = {name: vars(estimate) for name, estimate in estimates.items()}
        say_json({"added": added, "already_known": len(tests) - added, "estimates": by_sensor})
        return
    say(f"Added {counted(added, 'row')}; {len(tests) - added} were in the journal already.", "")
    say_estimates(estimates)


def say_estimates(estimates: Mapping[str, "Estimate"]) -> None:
    rows = [
        [name, f"{rate.detect:.1%}", f"{rate.lower:.1%} to {rate.upper:.1%}", f"{rate.looks:,.0f}"]
        if rate.looks
        else [name, f"{rate.detect:.1%}", "untested", "0"]
        for name, rate in estimates.items()
    ]
    say_table(["Sensor", "Detects", "95% interval", "Looks"], rows)
