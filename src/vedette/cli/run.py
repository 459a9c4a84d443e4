import signal
import time
from contextlib import ExitStack
from pathlib import Path
from typing import Annotated

from typer import Exit, Option

from vedette.cli import options
from vedette.cli.terminal import log_on_a_thread, note, say
from vedette.errors import blame, require_between

_DRY_RUN_SLOTS = 3


def run(
    scenario: options.Scenario,
    cameras: Annotated[Path, Option(metavar="FILE", help="The cameras' addresses and presets.")],
    journal: options.Journal,
    slot: options.Slot = None,
    slots: Annotated[
        int | None,
        Option(help="Stop after so many moves of each camera. [default: never; 3 in a dry run]"),
    ] = None,
    plan: Annotated[
        Path | None, Option(metavar="FILE", help="Follow this plan while no camera is lost.")
    ] = None,
    half_life: options.HalfLife = None,
    time_limit: Annotated[float, Option(metavar="S", help="For each solve.")] = 30.0,
    dry_run: Annotated[
        bool, Option("--dry-run", help="Print the moves at once. Contact and record nothing.")
    ] = False,
    metrics: Annotated[
        str | None,
        Option(metavar="[HOST:]PORT", help="Serve Prometheus metrics; on loopback by default."),
    ] = None,
    joystick_hold: Annotated[
        str,
        Option(metavar="TIME", help="How long a camera is left to a person who moves it; or 0."),
    ] = "5m",
    keep_moves: Annotated[str, Option(metavar="TIME", help="Older moves are pruned.")] = "90d",
    seed: options.TestSeed = None,
) -> None:
    """Drive ONVIF cameras by the plan, until stopped."""
    from datetime import UTC, datetime, timedelta

    from vedette.files.times import parse_duration
    from vedette.operate.cameras.orders import Clocks, draw_move
    from vedette.operate.cameras.planner import Planner, as_run
    from vedette.operate.cameras.roster import read_roster
    from vedette.operate.journal import Journal
    from vedette.operate.plan_files import load_plan
    from vedette.operate.schedule import chance_source
    from vedette.scenario.findings import layout_findings
    from vedette.scenario.loading import load

    require_between("--slot", 1 if slot is None else slot, 0.05, 1e6)
    require_between("--time-limit", time_limit, 0, 1e9)
    require_between("--slots", 1 if slots is None else slots, 1, 1e9)
    with blame("--joystick-hold"):
        hold = 0.0 if joystick_hold == "0" else parse_duration(joystick_hold, "m").total_seconds()
        require_between("its seconds", hold, 0, 1e7)
    with blame("--keep-moves"):
        keep = min(parse_duration(keep_moves, "d").total_seconds(), time.time())
    game, fading, source = load(scenario), options.half_life_of(half_life), chance_source(seed)
    roster = read_roster(cameras, game)
    for finding in layout_findings(game):
        note(f"Warning: {finding}")
    given = None if plan is None else load_plan(plan)
    game = as_run(game, slot, given)
    if dry_run:
        known = Journal(journal) if journal.exists() else None
        followed = Planner(game, known, fading, time_limit, given).current_plan(())
        by_name, start = {camera.sensor: camera for camera in roster}, datetime.now(UTC)
        clocks = Clocks(by_name, game.clocks, source, 0.0, slots or _DRY_RUN_SLOTS)
        while (due := clocks.next_due) is not None:
            for name in clocks.take_due(due):
                moment = start + timedelta(seconds=due)
                if move := draw_move(followed, by_name[name], moment, source):
                    say(f"{move.slot}  {move.sensor}: {move.orientation} (preset {move.preset})")
        return
    from vedette.operate.cameras.patrol import Patrol, Periods

    opened = Journal(journal, create=True)
    with ExitStack() as stack:
        stack.enter_context(opened.claimed())
        planner = Planner(game, opened, fading, time_limit, given)
        patrol = Patrol(roster, planner, opened, Periods(game.clocks, hold, keep))
        if metrics is not None:
            from vedette.operate.cameras.metrics import address_of, serving

            stack.enter_context(serving(address_of(metrics), patrol.status))
        for ending in (signal.SIGTERM, signal.SIGINT):
            stack.callback(signal.signal, ending, signal.signal(ending, lambda *_: patrol.stop()))
        note(
            f"Checking {len(roster)} cameras, then moving each about every {game.clocks.slot:g} s."
        )
        stack.enter_context(log_on_a_thread())
        failure = patrol.run(slots, source)
    note(f"Error: {failure}" if failure else "Stopped.")
    raise Exit(int(failure is not None))
