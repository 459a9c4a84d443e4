"""The commands for researchers: `learn` and `reproduce`."""

from pathlib import Path
from typing import Annotated, Literal

from typer import Option

from vedette.cli import options
from vedette.cli.terminal import Status, note, say, say_json, say_table
from vedette.errors import blame
from vedette.files.atomic import require_outputs


def learn(
    scenario: options.Scenario,
    learner: Annotated[
        Literal["pooled", "ucb", "homogeneous"],
        Option(help="ucb is the paper's Algorithm 3, and homogeneous its Algorithm 2."),
    ] = "pooled",
    intruder: Annotated[
        Literal["nash", "random", "best-response"], Option(help="Whom the learner meets.")
    ] = "nash",
    rounds: Annotated[int, Option(help="Crossings in each run.")] = 1000,
    runs: Annotated[int, Option(help="Independent runs.")] = 4,
    seed: options.Seed = 0,
    method: Annotated[Literal["lp", "dwm"], Option(help="How each round's game is solved.")] = "lp",
    epsilon: options.Epsilon = 1e-3,
    workers: options.WorkerCount = None,
    scheduler: options.Scheduler = None,
    plot: Annotated[
        Path | None, Option(metavar="FILE", help="Plot the regret: .png, .svg or .pdf.")
    ] = None,
    as_json: options.AsJson = False,
) -> None:
    """Simulate learning the detection rates while playing."""
    from vedette.learning.regret import learn as simulate_learning
    from vedette.loading.load import load
    from vedette.reporting.floor_words import sensor_floors, with_floors
    from vedette.reporting.words import counted, estimates_table

    game = load(scenario)
    require_outputs([plot], list(game.sources))
    if plot is not None:
        from vedette.reporting.figure import require_picture_name

        require_picture_name(plot)
    with blame(scenario), Status() as status:
        found = simulate_learning(
            game,
            learner,
            intruder,
            rounds=rounds,
            runs=runs,
            seed=seed,
            method=method,
            epsilon=epsilon,
            workers=workers,
            scheduler=scheduler,
            progress=status.count,
        )
    title = f"{learner} against the {intruder} intruder"
    if as_json:
        say_json(found.to_dict())
    else:
        say(
            f"Regret of {title} after {counted(rounds, 'round')}: {found.regret[-1]:z,.2f} "
            f"(standard deviation {found.regret_std[-1]:,.2f} over {counted(runs, 'run')}).",
            f"The `log` game's value is {found.value:.7g}. The first run's estimates:",
            "",
        )
        say_table(*with_floors(estimates_table(found.estimates), sensor_floors(game)))
    if plot is not None:
        from vedette.reporting.figure import regret_figure, save_figure

        save_figure(regret_figure({title: found}), plot)
        note(f"Wrote {plot}")


def reproduce(
    quick: Annotated[bool, Option("--quick", help="Under a minute; extrapolates more.")] = False,
    out: Annotated[Path, Option(metavar="DIR", help="For tables and pictures.")] = Path(
        "reproduction"
    ),
    workers: options.WorkerCount = None,
    scheduler: options.Scheduler = None,
) -> None:
    """Regenerate the paper's Table 1 and Figure 1."""
    from vedette.studies.reproduce import PAPER_SECONDS, SENSOR_COUNTS
    from vedette.studies.reproduce import reproduce as regenerate
    from vedette.workers import Workers

    require_outputs([out / "table-1.csv"], [])
    with Status() as status:
        cells = regenerate(out, quick=quick, workers=Workers(workers, scheduler, status.count))
    shown = {
        (cell.sensors, cell.method): f"{cell.seconds:,.{0 if cell.seconds > 100 else 3}f}"
        + ("*" if cell.extrapolated else "")
        + (f" ({cell.paper_seconds:g})" if cell.paper_seconds else "")
        for cell in cells
    }
    say("Table 1: seconds here (and in the paper)", "")
    say_table(
        ["Sensors", *PAPER_SECONDS],
        [
            [str(count), *(shown[count, method] for method in PAPER_SECONDS)]
            for count in SENSOR_COUNTS
        ],
    )
    say("", "* extrapolated from the measured time per round to Theorem 4's count")
    note(f"Wrote table-1 and figure-1a, 1b and 1c, as CSV and PNG, in {out}")
