"""The command that adds walk tests to a journal: `observe`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

from typer import Argument, Option

from vedette.cli import options
from vedette.cli.terminal import note, say, say_account, say_json, say_table
from vedette.errors import InputError, require_between

if TYPE_CHECKING:
    from collections import Counter

    from vedette.operate.walks.passes import MatchedWalk

_MOST_SHOWN = 5


def observe(
    scenario: options.Scenario,
    journal: options.Journal,
    log: Annotated[
        Path | None, Argument(metavar="[LOG]", help="A table: time, sensor, looks, detections.")
    ] = None,
    track: Annotated[
        Path | None,
        Option(metavar="FILE", help="Instead, a walk: GPX, or times, places and floors."),
    ] = None,
    events: Annotated[
        Path | None,
        Option(
            metavar="FILE",
            help="Its detections: Frigate's JSON, or a table. [default: the journal's]",
        ),
    ] = None,
    offset: Annotated[float, Option(metavar="S", help="Add this to the events' times.")] = 0.0,
    latency: Annotated[
        float | None,
        Option(metavar="S", help="From an event's time to its alarm. [default: unknown, up to 2]"),
    ] = None,
    gps_error: Annotated[
        float | None,
        Option(metavar="M", help="How far the track may be off. [default: judged from it]"),
    ] = None,
    blind: Annotated[
        float | None,
        Option(
            metavar="S", help="How long a turn blinds a camera. [default: the scenario's, or 3]"
        ),
    ] = None,
    timezone: Annotated[
        str, Option(metavar="ZONE", help="Of a track's or event's time that names none.")
    ] = "UTC",
    half_life: options.HalfLife = None,
    dates: Annotated[
        Literal["day-first", "month-first"] | None, Option(help="How to read 03/04/2026.")
    ] = None,
    as_json: options.AsJson = False,
) -> None:
    """Add walk tests to a journal, and estimate each sensor's rate."""
    from vedette import findings
    from vedette.files.times import TimeReader
    from vedette.game.timing import Timing
    from vedette.loading.load import load
    from vedette.operate.journal import Journal
    from vedette.operate.schedule import zone_of
    from vedette.operate.walks.counted_tests import observe_counts
    from vedette.operate.walks.observing import observe_walk
    from vedette.reporting.words import estimates_table

    if (log is None) == (track is None) or (log and events):
        raise InputError("give either a LOG of counts, or --track and perhaps its --events.")
    require_between("--offset", offset, -1e7, 1e7)
    require_between("--latency", latency or 0, 0, 60)
    require_between("--gps-error", gps_error or 0, 0, 100)
    game = load(scenario)
    fading = options.half_life_of(half_life)
    blind = (game.timing or Timing()).turn if blind is None else blind
    require_between("--blind", blind, 0, 1e4)
    with findings.collecting() as entries:
        if track:
            time_reader = TimeReader(zone_of(timezone), dates)
            found, counts = observe_walk(
                game, track, events, journal, time_reader, offset, blind, latency, gps_error
            )
            summary, lines = _of_walk(found, counts, offset)
        else:
            added, known = observe_counts(game, log or Path(), journal, dates)
            summary = {"added": added, "already_known": known}
            lines = [
                f"Added {findings.counted(added, 'row')}; {known} were in the journal already."
            ]
    estimates = Journal(journal).estimates(game, fading)
    if as_json:
        say_json(summary | {"estimates": {name: vars(rate) for name, rate in estimates.items()}})
        return
    say_account(entry for entry in entries if entry.code != findings.READ)
    say(*lines, "")
    say_table(*estimates_table(estimates))


def _of_walk(
    found: "MatchedWalk", counts: "Counter[str]", given: float
) -> tuple[dict[str, Any], list[str]]:
    from vedette.operate.journal import stamp

    detected = sum(each.detected for each in found.passes)
    unmatched = found.unmatched
    offset = None if found.offset is None else round(given + found.offset, 1)
    if unmatched:
        shown = (f"{each.sensor} at {stamp(each.start)[11:19]}" for each in unmatched[:_MOST_SHOWN])
        more = ", ..." if len(unmatched) > _MOST_SHOWN else ""
        note(
            f"Warning: {len(unmatched):,} of the events match no pass (UTC): "
            f"{', '.join(shown)}{more}. Bystanders, GPS error or a wrong clock can cause that."
        )
    if offset is not None:
        note(
            f"Warning: the recorder's clock may be off. With --offset {offset:g}, "
            f"{found.explained} "
            f"passes would have a detection instead of {detected}. If that is right, observe this "
            "walk again with it, which corrects the journal."
        )
    summary = {
        "added": counts["added"],
        "already_known": counts["known"],
        "corrected": counts["corrected"],
        "passes": [each._asdict() for each in found.passes],
        "unmatched": [{"sensor": each.sensor, "time": stamp(each.start)} for each in unmatched],
        "offset": offset,
    }
    line = (
        f"The walk made {len(found.passes):,} passes, {detected:,} of them detected: "
        f"{counts['added']:,} "
        f"new, {counts['corrected']:,} corrected, and {counts['known']:,} in the journal already."
    )
    return summary, [line]
