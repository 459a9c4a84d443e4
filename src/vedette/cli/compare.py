from typing import Annotated

from typer import Option

from vedette.cli import options
from vedette.cli.terminal import Status, note, say, say_json, say_table
from vedette.errors import blame


def compare(
    scenario: options.Scenario,
    time_limit: Annotated[float, Option(metavar="S", help="Shared by all four.")] = 60.0,
    as_json: options.AsJson = False,
) -> None:
    """Set the plans beside fixed and uniformly random aim."""
    from vedette.report import words
    from vedette.scenario.loading import load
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
