"""Drawing a timetable from a plan."""

import csv
import heapq
import logging
import math
import os
import random
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from datetime import UTC, datetime, timedelta, tzinfo
from datetime import timezone as fixed_offset
from functools import lru_cache
from pathlib import Path
from typing import IO, NamedTuple
from zoneinfo import ZoneInfo, available_timezones

import numpy as np
from dateutil import tz

from vedette import limits
from vedette.displayed import displayed
from vedette.errors import InputError, blame, require_between, require_whole, suggest
from vedette.files.atomic import replacing, require_outputs
from vedette.files.table_cells import inert
from vedette.files.times import evident_order, parse_time
from vedette.game.plan import Plan
from vedette.game.timing import USUAL_TURN, Timing
from vedette.operate.plan_files import as_plan

log = logging.getLogger(__name__)

_MOST_ROWS = 50_000_000


class ScheduleRow(NamedTuple):
    """Which way one sensor faces, from `start` until `end`."""

    start: datetime
    end: datetime
    sensor: str
    orientation: str


@displayed
class Schedule(list[ScheduleRow]):
    """A timetable's rows, in order of their starts."""

    _plan_file: Path | None = None

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write it as CSV, whole or not at all."""
        require_outputs([Path(path)], [self._plan_file])
        with replacing(Path(path)) as stream:
            write_rows(self, stream)


def schedule(
    plan: Plan | str | os.PathLike[str],
    *,
    start: datetime | str | None = None,
    hours: float = 24.0,
    slot: float | None = None,
    timezone: str | tzinfo | None = None,
    seed: int | None = None,
) -> Schedule:
    """Draw a timetable from a plan. Whoever reads it can evade the cameras, so keep it secret.

    Args:
        plan: From `solve`, or a plan's file.
        start: A time such as "2027-01-31T22:00"; by default the next minute.
        hours: How long the schedule runs.
        slot: Seconds for which a draw is held; by default the plan's, or 60.
        timezone: Such as "Europe/Berlin"; by default that of `start`, or this machine's.
        seed: For tests only, since it makes the draws predictable.

    Returns:
        A list of named tuples `(start, end, sensor, orientation)`, in order of their starts. Its
        `save(path)` writes the CSV that `vedette schedule` prints.

    Example:
        >>> plan = vedette.solve(vedette.load("gallery.yaml"))
        >>> vedette.schedule(plan, start="2027-01-31T22:00", hours=8, timezone="Europe/Berlin")
        <Schedule: 480 rows, 2027-01-31T22:00:00+01:00 to 2027-02-01T06:00:00+01:00>
    """
    if isinstance(timezone, tzinfo):
        timezone = getattr(timezone, "key", None) or str(timezone)
    rows = Schedule(draw_rows(as_plan(plan), start, hours, slot, timezone, seed))
    if not isinstance(plan, Plan):
        rows._plan_file = Path(plan)
    return rows


def draw_rows(
    plan: Plan,
    start: datetime | str | None,
    hours: float,
    slot: float | None,
    timezone: str | None,
    seed: int | None,
) -> Iterator[ScheduleRow]:
    """Draw the rows of `schedule` one at a time, so that a long one need not fit in memory."""
    if isinstance(start, datetime):
        timezone = timezone or getattr(start.tzinfo, "key", None)
    with blame("--start"):
        first = start_time(None if start is None else str(start), timezone)
    return _in_clock_time(draw_slots(plan, hours, slot, chance_source(seed)), first)


def chance_source(seed: int | None) -> random.Random:
    """Give the system's secret source of chance or, with a warning, a seeded one."""
    if seed is None:
        return random.SystemRandom()
    log.warning("Anyone who knows the seed can predict this schedule. Use --seed for tests only.")
    require_whole("the seed", seed, -(2**63), math.inf)
    return random.Random(int(seed))


def draw_orientation(plan: Plan, sensor: str, source: random.Random) -> str:
    chances = plan.sensors[sensor]
    return source.choices(list(chances), list(chances.values()))[0]


def draw_configuration(plan: Plan, source: random.Random) -> Mapping[str, str]:
    """Draw each sensor's orientation for a slot that all share."""
    if plan.configurations is not None:
        weights = [joint.probability for joint in plan.configurations]
        return source.choices(plan.configurations, weights)[0].orientations
    return {sensor: draw_orientation(plan, sensor, source) for sensor in plan.sensors}


def slot_lengths(timing: Timing, source: random.Random) -> Iterator[float]:
    """Draw the lengths of one camera's slots, in seconds: its secret clock."""
    yield float(timing.first_slot_lengths(np.array(source.random()), np.array(source.random())))
    while True:
        yield float(timing.slot_lengths(np.array(source.random())))


def start_time(written: str | None, zone_name: str | None) -> datetime:
    """Read a schedule's start, which is by default the next whole minute.

    Its zone is the named one, or else the offset that is written, or else this machine's.
    """
    zone = zone_of(zone_name)
    if written is None:
        return (
            datetime.now(UTC).replace(second=0, microsecond=0) + timedelta(minutes=1)
        ).astimezone(zone)
    start = parse_time(written, evident_order([written]))
    require_between("the year", start.year, 1971, 2999)
    if start.tzinfo is not None:
        local = start.astimezone(zone)
        return local if zone_name or local.utcoffset() == start.utcoffset() else start
    start = start.replace(tzinfo=zone)
    if not tz.datetime_exists(start) or tz.datetime_ambiguous(start):
        raise InputError(
            f"{written} is skipped or repeated by a clock change. Add its offset, such as +01:00."
        )
    return start


class Slot(NamedTuple):
    """One sensor's slot. Its times are seconds from the schedule's start."""

    start: float
    end: float
    sensor: str
    orientation: str


def draw_slots(
    plan: Plan, hours: float, slot: float | None, source: random.Random
) -> Iterator[Slot]:
    """Draw slots in order of their starts. `slot` is by default the plan's."""
    slot = (plan.timing or Timing()).slot if slot is None else slot
    require_between("--hours", hours, 1e-6, 24 * 3660)
    require_between("--slot", slot, 1e-3 if plan.timing is None else 1e-2, 1e9)
    hours = float(hours)
    slot = float(slot)
    count = math.ceil(hours * 3600 / slot - 1e-9)
    rows = count * len(plan.sensors)
    limits.require_at_most(rows, _MOST_ROWS, "rows", "Use fewer hours or longer slots.")
    _warn_if_the_figure_is_void(plan, slot)
    if plan.timing is None:
        return _shared_slots(plan, hours * 3600, slot, count, source)
    timing = replace(plan.timing, slot=slot)
    clocks = (_own_slots(plan, sensor, hours * 3600, timing, source) for sensor in plan.sensors)
    return heapq.merge(*clocks, key=lambda row: row.start)


def _shared_slots(
    plan: Plan, seconds: float, slot: float, count: int, source: random.Random
) -> Iterator[Slot]:
    for index in range(count):
        start = index * slot
        end = min((index + 1) * slot, seconds)
        drawn = draw_configuration(plan, source)
        yield from (Slot(start, end, sensor, drawn[sensor]) for sensor in plan.sensors)


def _own_slots(
    plan: Plan, sensor: str, seconds: float, timing: Timing, source: random.Random
) -> Iterator[Slot]:
    start = 0.0
    lengths = slot_lengths(timing, source)
    while start < seconds:
        end = min(round(start + next(lengths), 3), seconds)
        yield Slot(start, end, sensor, draw_orientation(plan, sensor, source))
        start = end


def _warn_if_the_figure_is_void(plan: Plan, slot: float) -> None:
    if not plan.turns:
        return
    if plan.timing is None and plan.cells:
        log.warning(
            "This plan has no `timing`, so all cameras turn at the same moments. Its figure does "
            "not hold for an intruder who picks the moment or pauses. Add `timing: {slot: "
            f"{slot:g}, turn: {USUAL_TURN:g}}}` to the scenario, and solve again."
        )
    elif plan.timing and plan.timing.turn and slot < plan.timing.slot:
        log.warning(
            f"This plan is for slots of {plan.timing.slot:g} s. In shorter ones the cameras are "
            f"blind more often than its figure allows. Solve again with `slot: {slot:g}`."
        )


def _in_clock_time(slots: Iterable[Slot], start: datetime) -> Iterator[ScheduleRow]:
    """Give slots their times of day. They keep their real length, whatever the clocks do."""

    @lru_cache(maxsize=2)
    def moment(seconds: float) -> datetime:
        local = (start.astimezone(UTC) + timedelta(seconds=seconds)).astimezone(start.tzinfo)
        # Python subtracts times in one zone by the wall clock, so each gets its offset instead.
        return local.replace(tzinfo=fixed_offset(local.utcoffset() or timedelta()), fold=0)

    for row in slots:
        yield ScheduleRow(moment(row.start), moment(row.end), row.sensor, row.orientation)


def write_rows(rows: Iterable[ScheduleRow], stream: IO[str]) -> None:
    """Write a schedule as CSV."""
    written = lru_cache(maxsize=2)(datetime.isoformat)
    writer = csv.writer(stream, lineterminator="\n")
    writer.writerow(ScheduleRow._fields)
    writer.writerows(
        [written(row.start), written(row.end), inert(row.sensor), inert(row.orientation)]
        for row in rows
    )


def zone_of(name: str | None) -> tzinfo:
    if name is None:
        return tz.gettz() or tz.tzlocal()
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        known = sorted(available_timezones())
        raise InputError(f"there is no time zone {name!r}. {suggest(name, known)}") from None
