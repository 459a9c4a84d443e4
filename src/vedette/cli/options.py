"""Arguments and options that several commands share."""

from datetime import timedelta
from pathlib import Path
from typing import Annotated, Literal

from typer import Argument, Option

from vedette.errors import blame

Scenario = Annotated[Path, Argument(metavar="SCENARIO", help="A scenario file, YAML or JSON.")]
PlanFile = Annotated[Path, Argument(metavar="PLAN", help="A plan from `solve --out`.")]
AsJson = Annotated[bool, Option("--json", help="Print one JSON document.")]
Objective = Annotated[
    Literal["log", "miss"] | None,
    Option(help="The paper's payoff, or the miss probability itself. [default: the scenario's]"),
]
Tolerance = Annotated[
    float | None,
    Option(
        help="Stop at this relative gap. "
        "[default: 1e-4; for miss, 0.02 with real cameras, and else up to 0.01 on a measured site]"
    ),
]
Epsilon = Annotated[float, Option(help="For dwm and wm: the gap on the normalised game.")]
TimeLimit = Annotated[
    float | None,
    Option(
        metavar="S",
        help="Settle for the best so far. "
        "[default: none for log; for miss or --fixed, 60, or from 25 on a measured site]",
    ),
]
Journal = Annotated[Path, Option(metavar="DB", help="The journal; it is started if absent.")]
HalfLife = Annotated[
    str | None,
    Option(metavar="TIME", help="Older walk tests count half per 30d, 12h, 2w... (bare: days)."),
]
Scheduler = Annotated[
    str | None, Option(metavar="ADDRESS", help="A Dask scheduler, instead of local processes.")
]
WorkerCount = Annotated[int | None, Option(help="Local processes. [default: one per core]")]
Slot = Annotated[
    float | None,
    Option(metavar="SECONDS", help="How long a draw is held. [default: as `timing` says, or 60]"),
]
Seed = Annotated[int, Option(help="The same seed gives the same result.")]
TestSeed = Annotated[int | None, Option(help="For tests only: it makes the draws predictable.")]


def half_life_of(written: str | None) -> timedelta | None:
    from vedette.files.times import parse_duration

    with blame("--half-life"):
        return None if written is None else parse_duration(written, "d")
