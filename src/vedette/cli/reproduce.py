from pathlib import Path
from typing import Annotated

from typer import Option

from vedette.cli import options
from vedette.cli.terminal import Status, note, say, say_table


def reproduce(
    quick: Annotated[bool, Option("--quick", help="Under a minute; extrapolates more.")] = False,
    out: Annotated[Path, Option(metavar="DIR", help="For tables and pictures.")] = Path(
        "reproduction"
    ),
    workers: options.WorkerCount = None,
    scheduler: options.Scheduler = None,
) -> None:
    """Regenerate the paper's Table 1 and Figure 1."""
    from vedette.paper.reproduce import reproduce as regenerate
    from vedette.paper.table import PAPER_SECONDS, SENSOR_COUNTS
    from vedette.workers import Workers

    options.require_outputs([out / "table-1.csv"], [])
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
