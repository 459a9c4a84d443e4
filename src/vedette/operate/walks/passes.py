"""Join a walk, the cameras' aims and the recorder's events into passes."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from vedette.arrays import Bools, Floats, Ints
from vedette.game.model import Game
from vedette.game.race import WALKING_SPEED
from vedette.layout.walks import WalkSteps
from vedette.learning.estimates import LATEST_CONFIRMATION
from vedette.operate.journal import PERSON_IN_VIEW, Hold, Journal, Move, Pass, seconds_of, stamp
from vedette.operate.walks.events import Event

_TRUSTED = 3600.0
"""Seconds for which a camera is taken to stay where it was last sent."""

_EARLY = 1.0
"""Seconds by which an event may come before its pass, since times get rounded."""
_LATE = 2.0
"""Seconds by which an event may come after its pass, since recorders lag."""
_NEAR = 60.0
"""Seconds before and after a walk in which an event that matches nothing is still listed."""
_FARTHEST_OFFSET = 15 * 3600
"""Seconds by which the recorder's clock may be thought wrong."""
_ZONE_STEP = 900
"""Time zones differ by multiples of so many seconds."""
_MOST_TRIED = 400
"""Offsets that are scored in full."""
_PLACED_AT_ONCE = 1_000_000
"""Pairs of an event and an offset, which bounds the memory."""


class Aim(NamedTuple):
    """A time for which a sensor held one view, in Unix seconds."""

    view: int
    start: float
    end: float


def aims_of(
    game: Game, journal: Journal, start: float, end: float, blind: float
) -> list[list[Aim]]:
    """List each sensor's aims, leaving out faults, holds, and turns of `blind` seconds."""
    moves = defaultdict[str, list[Move]](list)
    holds = defaultdict[str, list[Hold]](list)
    for move in journal.moves(start - _TRUSTED, end):
        moves[move.sensor].append(move)
    for hold in journal.holds(start - _TRUSTED, end):
        if hold.cause != PERSON_IN_VIEW:  # That one keeps the camera on its view.
            holds[hold.sensor].append(hold)
    aims = []
    for sensor, first in zip(game.sensors, game.views.starts.tolist(), strict=False):
        views = {way.name: first + at for at, way in enumerate(sensor.orientations)}
        if len(views) == 1 and not moves[sensor.name] and not holds[sensor.name]:
            aims.append([Aim(first, start, end)])
        else:
            aims.append(list(_steady_aims(moves[sensor.name], holds[sensor.name], views, blind)))
    return aims


def _steady_aims(
    moves: Sequence[Move], holds: Sequence[Hold], views: dict[str, int], blind: float
) -> Iterator[Aim]:
    """Turn one camera's moves into aims. `views` has each orientation's view, by name."""
    slots = [seconds_of(move.slot) for move in moves]
    held = [(seconds_of(hold.start), seconds_of(hold.end)) for hold in holds]
    aim: Aim | None = None
    for move, (slot, following) in zip(moves, pairwise([*slots, float("inf")]), strict=True):
        view = views.get(move.orientation) if move.outcome == "ok" else None
        hold_starts = [begin for begin, until in held if until > slot]
        end = min(following, slot + _TRUSTED, *hold_starts)
        if aim is not None and aim.view == view and aim.end == slot:  # It did not have to turn.
            aim = aim._replace(end=max(end, slot))
            continue
        if aim is not None and aim.start < aim.end:
            yield aim
        steady_from = slot + (move.seconds or 0) + blind
        aim = None if view is None else Aim(view, steady_from, end)
    if aim is not None and aim.start < aim.end:
        yield aim


class TimeInView(NamedTuple):
    """An unbroken time in one view, and the looks gathered by each moment of it."""

    sensor: str
    times: Floats
    looks: Floats


@dataclass(frozen=True)
class MatchedWalk:
    """A walk's passes, and the events that fit none of them."""

    passes: list[Pass]
    void: list[Pass]
    """Those that say nothing, since an earlier event still ran. They have no looks."""
    unmatched: list[Event]
    """Those during the walk, or near it, that fall in no pass."""
    offset: float | None
    """Seconds to add to the events' times, if that would explain clearly more of them."""
    explained: int
    """The passes that would then have a detection."""
    early: float
    late: float
    """Seconds before and after a pass in which an event counted for it."""


def times_in_view(
    sensor: str, aims: Sequence[Aim], walk: Sequence[WalkSteps]
) -> Iterator[TimeInView]:
    """Find each time that the walker was in the view at which a sensor was aimed."""
    for times, looks, moving in walk:
        for aim in aims:
            if aim.end <= times[0] or aim.start >= times[-1]:
                continue
            row = slice(looks.indptr[aim.view], looks.indptr[aim.view + 1])
            by_step = np.bincount(looks.indices[row], looks.data[row], len(times) - 1)
            gathered = np.append(0, by_step.cumsum())
            for first, last in _runs_in_view(by_step > 0, moving):
                start = max(aim.start, times[first])
                end = min(aim.end, times[last])
                if start >= end:
                    continue
                steps = times[first:last]
                between = steps[(steps > start) & (steps < end)]
                moments = np.concatenate([[start], between, [end]])
                so_far = np.interp(moments, times, gathered)
                yield TimeInView(sensor, moments, so_far - so_far[0])


def _runs_in_view(seen: Bools, moving: Bools) -> list[tuple[int, int]]:
    """Find each run of steps in view, as its first step and the one after its last."""
    # Whoever stands still stays in view, or out of it.
    last_moving_step = np.maximum.accumulate(np.where(moving, np.arange(len(seen)), 0))
    seen = seen[last_moving_step]
    edges = np.flatnonzero(np.diff(np.concatenate([[0], seen, [0]]).astype(int)))
    return list(zip(edges[::2].tolist(), edges[1::2].tolist(), strict=True))


def match_events(
    in_view: Sequence[TimeInView],
    events: Sequence[Event],
    span: tuple[float, float],
    gps_error: float,
) -> MatchedWalk:
    """Make a pass of each time in view, with the events that fall in it.

    `span` is the start and the end of the whole walk, whose track may be `gps_error` metres off.
    """
    slack = gps_error / WALKING_SPEED
    by_sensor = defaultdict[str, list[TimeInView]](list)
    for each in sorted(in_view, key=lambda each: each.times[0]):
        by_sensor[each.sensor].append(each)
    passes = list[Pass]()
    void = list[Pass]()
    unmatched = list[Event]()
    for sensor in sorted({*by_sensor, *(event.sensor for event in events)}):
        own_events = [event for event in events if event.sensor == sensor]
        starts = np.array([event.start for event in own_events])
        indices = _passes_at(by_sensor[sensor], starts, slack)
        placed = list(zip(own_events, indices.tolist(), strict=True))
        unmatched += [event for event, index in placed if index < 0]
        for at, each in enumerate(by_sensor[sensor]):
            start = each.times[0]
            # A recorder that is still following the walker cannot detect them anew.
            if any(index != at and event.start < start < event.end for event, index in placed):
                void.append(Pass(sensor, stamp(start), stamp(each.times[-1]), 0.0, False))
            else:
                first = next((event for event, index in placed if index == at), None)
                passes.append(_pass_of(each, first)._replace(gps_error=gps_error))
    offset, explained = _best_offset(by_sensor, events, slack)
    if not offset:
        unmatched = [e for e in unmatched if span[0] - _NEAR <= e.start <= span[1] + _NEAR]
    unmatched.sort(key=lambda event: event.start)
    return MatchedWalk(passes, void, unmatched, offset, explained, _EARLY + slack, _LATE + slack)


def _pass_of(in_view: TimeInView, first_event: Event | None) -> Pass:
    """Make a pass whose looks count up to its first event, if it has one."""
    sensor, times, looks = in_view
    start = stamp(times[0])
    end = stamp(times[-1])
    whole = round(float(looks[-1]), 6)
    if first_event is None:
        return Pass(sensor, start, end, whole, False, whole)
    moments = np.clip(first_event.start, times[0], times[-1]) + np.array([-_LATE, 0, _EARLY])
    before, then, after = np.interp(moments, times, looks).tolist()
    counted = max(1e-6, round(then, 6))
    if after > before:
        late_looks = 0.0
        if not first_event.is_alarm and whole != 1:  # A contact's one look counts whole anyway.
            latest = float(np.interp(first_event.start + LATEST_CONFIRMATION, times, looks))
            late_looks = round(latest - then, 6)
        return Pass(sensor, start, end, counted, True, max(whole, counted), late_looks)
    # Standing still gives no looks, so being noticed then only ends the pass.
    return Pass(sensor, start, end, counted, False, counted)


def _passes_at(in_view: Sequence[TimeInView], starts: Floats, slack: float) -> Ints:
    """Find for each time the index of the pass that holds it, or that it nearly meets, or -1.

    An unsure track lets it lie `slack` seconds further off.
    """
    if not in_view:
        return np.full(starts.shape, -1)
    begins, ends = np.array([each.times[[0, -1]] for each in in_view]).T
    before = np.searchsorted(begins, starts, side="right") - 1
    after = np.minimum(before + 1, len(begins) - 1)
    overdue = starts - ends[before]
    early = begins[after] - starts
    is_late = (before >= 0) & (overdue <= _LATE + slack)
    is_early = (after > before) & (early <= _EARLY + slack) & ~(is_late & (overdue <= early))
    return np.select([is_early, is_late], [after, before], -1)


def _best_offset(
    by_sensor: dict[str, list[TimeInView]], events: Sequence[Event], slack: float
) -> tuple[float | None, int]:
    """Find a clock offset that explains clearly more events, and count the passes then detected.

    Of those that fit alike, a time zone's is taken, and else the latest: an earlier one would put
    each detection nearer the start of its pass, which flatters the camera.
    """
    starts = {name: np.array([e.start for e in events if e.sensor == name]) for name in by_sensor}

    def detected_with_each(offsets: Floats) -> Ints:
        counts = np.zeros(len(offsets), int)
        for name, own in by_sensor.items():
            indices = np.sort(_passes_at(own, starts[name] + offsets[:, None], slack), axis=1)
            counts += np.count_nonzero(np.diff(indices, axis=1, prepend=-1), axis=1)
        return counts

    def detected(offset: float) -> int:
        return int(detected_with_each(np.array([offset]))[0])

    as_recorded = detected(0.0)
    tried = _likely_offsets(by_sensor, starts)
    if not len(tried):
        return None, as_recorded
    batches = np.array_split(tried, 1 + len(tried) * len(events) // _PLACED_AT_ONCE)
    scores = np.concatenate([detected_with_each(batch) for batch in batches])
    best = int(scores.argmax())
    # Some offset always explains a few by chance.
    if scores[best] < max(3, as_recorded + 2, 1.25 * as_recorded):
        return None, as_recorded
    zone = round(tried[best] / _ZONE_STEP) * _ZONE_STEP
    if zone and detected(zone) >= scores[best]:
        return zone, detected(zone)
    return round(float(tried[best]), 1), int(scores[best])


def _likely_offsets(by_sensor: dict[str, list[TimeInView]], starts: dict[str, Floats]) -> Floats:
    """Rank offsets. Each pair of an event and a time in view votes for those that join them."""
    joining = [np.empty((0, 2))]
    for name, own in by_sensor.items():
        joining += [each.times[[0, -1]] - starts[name][:, None] for each in own]
    ranges = np.vstack(joining)
    ranges = ranges[np.abs(ranges[:, 0]) <= _FARTHEST_OFFSET]
    low, high = np.sort(ranges, axis=0).T
    # At each range's high end: those that have begun, less those that have ended.
    votes = np.searchsorted(low, high, side="right") - np.arange(len(high))
    ranking = np.lexsort((np.abs(high), -votes))
    return np.asarray(high[ranking[:_MOST_TRIED]])
