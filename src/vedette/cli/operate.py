"""The commands that put a plan to work: `schedule`, `run`, `status`, `hold` and `accept`."""

import signal
import sys
import time
from contextlib import ExitStack, nullcontext
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Exit, Option

from vedette.cli import options
from vedette.cli.terminal import log_on_a_thread, note, say, say_json, say_table, warn_of
from vedette.errors import InputError, blame, require_between
from vedette.files.atomic import require_outputs

_DRY_RUN_SLOTS = 3
_LONGEST_DAYS = 366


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
    from vedette.operate.schedule import draw_rows, write_rows

    require_outputs([out], [plan])
    rows = draw_rows(load_plan(plan), start, hours, slot, timezone, seed)
    with nullcontext(sys.stdout) if out is None else replacing(out) as stream:
        write_rows(rows, stream)
    if out is not None:
        note(f"Wrote {out}. Whoever reads it can evade the cameras: keep it secret.")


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
    from vedette.files.times import parse_duration
    from vedette.loading.checks import layout_findings
    from vedette.loading.load import load
    from vedette.operate.cameras.moves import rehearse
    from vedette.operate.cameras.replanning import Replanner, as_run
    from vedette.operate.cameras.roster import read_frigate, read_roster
    from vedette.operate.journal import Journal
    from vedette.operate.plan_files import load_plan
    from vedette.operate.schedule import chance_source

    require_between("--slot", 1 if slot is None else slot, 0.05, 1e6)
    require_between("--time-limit", time_limit, 0, 1e9)
    require_between("--slots", 1 if slots is None else slots, 1, 1e9)
    with blame("--joystick-hold"):
        hold = 0.0 if joystick_hold == "0" else parse_duration(joystick_hold, "m").total_seconds()
        require_between("its seconds", hold, 0, 1e7)
    with blame("--keep-moves"):
        keep = min(parse_duration(keep_moves, "d").total_seconds(), time.time())
    game = load(scenario)
    fading = options.half_life_of(half_life)
    source = chance_source(seed)
    roster = read_roster(cameras, game)
    frigate = read_frigate(cameras, game)
    warn_of(layout_findings(game))
    given = None if plan is None else load_plan(plan)
    game = as_run(game, slot, given)
    if dry_run:
        known = Journal(journal) if journal.exists() else None
        followed = Replanner(game, known, fading, time_limit, given).current_plan(())
        moves = rehearse(followed, roster, game.effective_timing, source, slots or _DRY_RUN_SLOTS)
        for move in moves:
            say(f"{move.slot}  {move.sensor}: {move.orientation} (preset {move.preset})")
        return
    from vedette.operate.cameras.patrol import Patrol, Periods

    opened = Journal(journal, create=True)
    with ExitStack() as stack:
        stack.enter_context(opened.claimed())
        if opened.is_public:
            note(f"Warning: any user can read where the cameras point. Run: chmod o= {journal}")
        unwatched = {sensor.name for sensor in game.sensors} - {each.sensor for each in roster}
        unwatched -= frigate.expected if frigate else frozenset()
        planner = Replanner(game, opened, fading, time_limit, given, unwatched)
        patrol = Patrol(
            roster, cameras, planner, opened, Periods(game.effective_timing, hold, keep), frigate
        )
        if metrics is not None:
            from vedette.operate.cameras.metrics import address_of, serving

            stack.enter_context(serving(address_of(metrics), patrol.status))
        for ending in (signal.SIGTERM, signal.SIGINT):
            stack.callback(signal.signal, ending, signal.signal(ending, lambda *_: patrol.stop()))
        every = game.effective_timing.slot
        note(
            f"Checking {len(roster)} cameras, then moving each that turns about every {every:g} s."
        )
        stack.enter_context(log_on_a_thread())
        failure = patrol.run(slots, source)
    note(f"Error: {failure}" if failure else "Stopped.")
    raise Exit(int(failure is not None))


def status(
    journal: Annotated[Path, Option(metavar="DB", help="The run's journal.")],
    as_json: options.AsJson = False,
) -> None:
    """Say how a run is faring. The exit status is 1 if anything is wrong."""
    from vedette.operate.status import status_at

    found = status_at(journal)
    if as_json:
        say_json(found)
        raise Exit(int(not found["ok"]))
    for line in ["A run is alive.", *found["problems"]] if found["alive"] else found["problems"]:
        say(line)
    if found["alive"]:
        _say_figures(found)
    rows = [
        [
            name,
            each["state"],
            f"until {each['until'][:19].replace('T', ' ')} UTC ({each['detail']})"
            if "until" in each
            else each["detail"] or ("fixed" if each.get("fixed") else ""),
        ]
        for name, each in found["cameras"].items()
    ]
    if rows and found["alive"]:
        say("")
        say_table(["Camera", "State", ""], rows)
    raise Exit(int(not found["ok"]))


def _say_figures(status: dict[str, Any]) -> None:
    """State a live run's figure, and what it takes on trust."""
    from vedette.reporting import words

    if status["miss"]:
        chance = words.chance(status["miss"]["upper"], +1)
        say(
            f"With the cameras that work now, the chance of {words.missing(status['response'])} is "
            f"at most {chance}.",
            *status["cautions"],
        )
    if status["unwatched"]:
        say(f"Not watched, and so assumed to work: {', '.join(status['unwatched'])}.")
        if at_worst := status["miss_without_unwatched"]:
            say(f"Without them, the chance is at most {words.chance(at_worst['upper'], +1)}.")
    if status["unverifiable"]:
        names = ", ".join(status["unverifiable"])
        say(f"Unverifiable, since they do not say where their presets are: {names}.")
    if status["unchecked"]:
        names = ", ".join(status["unchecked"])
        say(f"Assumed to aim right, since `vedette commission` has not checked them: {names}.")


def hold(
    journal: Annotated[Path, Option(metavar="DB", help="The run's journal.")],
    sensors: Annotated[
        list[str] | None, Argument(metavar="[SENSOR...]", help="By default, all that turn.")
    ] = None,
    duration: Annotated[
        str | None, Option("--for", metavar="TIME", help="Such as 90s, 10m or 2h (bare: minutes).")
    ] = None,
    release: Annotated[bool, Option("--release", help="Give them back now.")] = False,
) -> None:
    """Hand cameras to a person for a time. The rest plan without them."""
    from vedette.files.times import parse_duration
    from vedette.operate.journal import Hold, Journal, stamp
    from vedette.operate.status import named_cameras, status_of

    if (duration is None) != release:
        raise InputError("give either --for TIME or --release.")
    with blame("--for"):
        lasting = None if duration is None else parse_duration(duration, "m")
        if lasting and lasting.days > _LONGEST_DAYS:
            raise InputError("that is over a year. Take the camera out of the scenario instead.")
    opened = Journal(journal)
    status = status_of(opened)
    names = named_cameras(status, sensors or ())
    now = time.time()
    if lasting is None:
        released = opened.release(names, now)
        say(f"Released {', '.join(released)}." if released else "None of them was held.")
        return
    end = stamp(now + lasting.total_seconds())
    opened.hold([Hold(name, stamp(now), end, "asked") for name in names], instead=True)
    say(f"Holding {', '.join(names)} until {end[:19].replace('T', ' ')} UTC.")
    if not status["alive"]:
        note("Warning: no run is alive. The hold will apply to one that starts.")


def accept(
    journal: Annotated[Path, Option(metavar="DB", help="The run's journal.")],
    sensors: Annotated[list[str], Argument(metavar="SENSOR...", help="Whose presets to accept.")],
) -> None:
    """Let presets that were moved on purpose count again."""
    from vedette.operate.journal import Journal
    from vedette.operate.status import named_cameras, status_of

    opened = Journal(journal)
    accepted = opened.accept_presets(named_cameras(status_of(opened), sensors))
    for sensor, preset in accepted:
        say(f"Accepted the new position of {sensor}'s preset {preset!r}.")
    if accepted:
        note("The figure holds only if the scenario still describes what each of them sees.")
    else:
        say("No preset of theirs has been seen to move.")
