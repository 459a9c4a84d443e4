import sys
from contextlib import nullcontext
from pathlib import Path
from typing import Annotated

from typer import Option

from vedette.cli import options
from vedette.cli.terminal import note
from vedette.errors import blame


def schedule(
    plan: options.PlanFile,
    start: Annotated[
        str | None, Option(metavar="TIME", help="Such as 2027-01-31T22:00. [default: next minute]")
    ] = None,
    hours: Annotated[float, Option(help="How long the schedule runs.")] = 24.0,
    slot: options.Slot = None,
    timezone: Annotated[
        str | None, Option(metavar="ZONE", help="Such as Europe/Berlin. [default: this machine's]")
    ] = None,
    seed: options.TestSeed = None,
    out: Annotated[
        Path | None, Option(metavar="FILE", help="Write here instead of printing.")
    ] = None,
) -> None:
    """Draw a timetable from a plan, as CSV."""
    from vedette.files.atomic import replacing
    from vedette.operate.plan_files import load_plan
    from vedette.operate.schedule import chance_source, draw_slots, start_time, write_schedule

    options.require_outputs([out], [plan])
    loaded = load_plan(plan)
    with blame("--start"):
        first = start_time(start, timezone)
    slots = draw_slots(loaded, hours, slot, chance_source(seed))
    with nullcontext(sys.stdout) if out is None else replacing(out) as stream:
        write_schedule(slots, first, stream)
    if out is not None:
        note(f"Wrote {out}. Whoever reads it can evade the cameras: keep it secret.")
