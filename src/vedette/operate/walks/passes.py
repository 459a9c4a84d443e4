"""Joining a walk, the cameras' aims and the recorder's events into passes."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from vedette.arrays import Bools, Floats, Ints
from vedette.game.model import Game
from vedette.layout.walks import WalkSteps
from vedette.operate.journal import Hold, Journal, Move, Pass, seconds_of, stamp
from vedette.operate.walks.events import Event

_TRUSTED = 3600.0
"""Seconds for which a camera is taken to stay where it was last sent."""

_EARLY = 1.0
_LATE = 2.0
"""Seconds by which an event may lie outside its pass: times get rounded, and recorders lag."""
_FARTHEST_OFFSET = 15 * 3600
_ZONE_STEP = 900
_MOST_TRIED = 400


class Aim(NamedTuple):
    view: int
    start: float
    end: float


def aims_of(
    game: Game, journal: Journal, start: float, end: float, blind: float
) -> list[list[Aim]]:
    """Per sensor, in order. It leaves out turns, which take `blind` seconds, faults and holds."""
    moves = defaultdict[str, list[Move]](list)
    holds = defaultdict[str, list[Hold]](list)
    for move in journal.moves(start - _TRUSTED, end):
        moves[move.sensor].append(move)
    for hold in journal.holds(start - _TRUSTED, end):
        holds[hold.sensor].append(hold)
    aims = []
    for sensor, first in zip(game.sensors, game.views.starts.tolist(), strict=False):
        views = {way.name: first + at for at, way in enumerate(sensor.orientations)}
        if len(views) == 1 and not moves[sensor.name] and not holds[sensor.name]:
            aims.append([Aim(first, start, end)])
        else:
            aims.append(list(_steady(moves[sensor.name], holds[sensor.name], views, blind)))
    return aims


def _steady(
    moves: Sequence[Move], holds: Sequence[Hold], views: dict[str, int], blind: float
) -> Iterator[Aim]:
    slots = [seconds_of(move.slot) for move in moves]
    held = [(seconds_of(hold.start), seconds_of(hold.end)) for hold in holds]
    aim: Aim | None = None
    for move, (slot, following) in zip(moves, pairwise([*slots, float("inf")]), strict=True):
        view = views.get(move.orientation) if move.outcome == "ok" else None
        end = min(following, slot + _TRUSTED, *(begin for begin, until in held if until > slot))
        if aim is not None and (aim.view, aim.end) == (view, slot):  # It did not have to turn.
            aim = aim._replace(end=max(end, slot))
            continue
        if aim is not None and aim.start < aim.end:
            yield aim
        aim = None if view is None else Aim(view, slot + (move.seconds or 0) + blind, end)
    if aim is not None and aim.start < aim.end:
        yield aim


class TimeInView(NamedTuple):
    """An unbroken time in one view, and the looks gathered by each moment of it."""

    sensor: str
    times: Floats
    looks: Floats


@dataclass(frozen=True)
class MatchedWalk:
    passes: list[Pass]
    void: list[Pass]
    """Those that say nothing, since an earlier event still ran. They have no looks."""
    unmatched: list[Event]
    """Those during the walk, or near it, that fall in no pass."""
    offset: float | None
    """Seconds to add to the events' times, if that would explain clearly more of them."""
    explained: int
    """The passes that would then have a detection."""


def times_in_view(
    sensor: str, aims: Sequence[Aim], walk: Sequence[WalkSteps]
) -> Iterator[TimeInView]:
    for times, looks, moving in walk:
        for aim in aims:
            if aim.end <= times[0] or aim.start >= times[-1]:
                continue
            own = slice(*looks.indptr[aim.view : aim.view + 2])
            each = np.bincount(looks.indices[own], looks.data[own], len(times) - 1)
            gathered = np.append(0, each.cumsum())
            for first, last in _runs(each > 0, moving):
                start = max(aim.start, times[first])
                end = min(aim.end, times[last])
                if start < end:
                    inner = times[first:last]
                    moments = np.concatenate(
                        [[start], inner[(inner > start) & (inner < end)], [end]]
                    )
                    so_far = np.interp(moments, times, gathered)
                    yield TimeInView(sensor, moments, so_far - so_far[0])


def _runs(seen: Bools, moving: Bools) -> list[tuple[int, int]]:
    """Whoever stands still stays in view, or out of it."""
    seen = seen[np.maximum.accumulate(np.arange(len(seen)) * moving)]
    edges = np.flatnonzero(np.diff(np.concatenate([[0], seen, [0]]).astype(int)))
    return list(zip(edges[::2].tolist(), edges[1::2].tolist(), strict=True))


def match_events(
    crossings: Sequence[TimeInView], events: Sequence[Event], span: tuple[float, float]
) -> MatchedWalk:
    """A pass counts up to its first detection. `span` is the whole walk's."""
    by_sensor = defaultdict[str, list[TimeInView]](list)
    for crossing in sorted(crossings, key=lambda each: each.times[0]):
        by_sensor[crossing.sensor].append(crossing)
    passes = list[Pass]()
    void = list[Pass]()
    unmatched = list[Event]()
    for sensor in sorted({*by_sensor, *(event.sensor for event in events)}):
        own = by_sensor[sensor]
        theirs = [event for event in events if event.sensor == sensor]
        homes = _homes(own, np.array([event.start for event in theirs]))
        unmatched += [event for event, home in zip(theirs, homes, strict=True) if home < 0]
        for at, (_, times, looks) in enumerate(own):
            first = next(
                (e.start for e, home in zip(theirs, homes, strict=True) if home == at), None
            )
            # A recorder that is still following the walker cannot detect them anew.
            if any(
                e.start < times[0] < e.end and home != at
                for e, home in zip(theirs, homes, strict=True)
            ):
                void.append(Pass(sensor, stamp(times[0]), stamp(times[-1]), 0.0, False))
                continue
            counted, detected = _outcome(times, looks, first)
            # A pass that ends because the walker is noticed standing is only that long.
            whole = round(float(looks[-1]), 6) if detected else counted
            ends = stamp(times[0]), stamp(times[-1])
            passes.append(Pass(sensor, *ends, counted, detected, max(whole, counted)))
    offset, explained = _best_offset(by_sensor, events)
    near = [event for event in unmatched if span[0] - 60 <= event.start <= span[1] + 60]
    return MatchedWalk(
        passes,
        void,
        sorted(unmatched if offset else near, key=lambda e: e.start),
        offset,
        explained,
    )


def _outcome(times: Floats, looks: Floats, first: float | None) -> tuple[float, bool]:
    """Standing still gives no looks, so being noticed then only ends the pass."""
    if first is None:
        return round(float(looks[-1]), 6), False
    moments = np.clip(first, times[0], times[-1]) + np.array([-_LATE, 0, _EARLY])
    before, then, after = np.interp(moments, times, looks).tolist()
    return max(1e-6, round(then, 6)), after > before


def _homes(crossings: Sequence[TimeInView], starts: Floats) -> Ints:
    """For each time, the crossing that holds it, or else that it nearly meets; or -1."""
    if not crossings:
        return np.full(len(starts), -1)
    begins, ends = np.array([each.times[[0, -1]] for each in crossings]).T
    before = np.searchsorted(begins, starts, side="right") - 1
    after = np.minimum(before + 1, len(begins) - 1)
    overdue = starts - ends[before]
    early = begins[after] - starts
    is_late = (before >= 0) & (overdue <= _LATE)
    is_early = (after > before) & (early <= _EARLY) & ~(is_late & (overdue <= early))
    return np.asarray(np.where(is_early, after, np.where(is_late, before, -1)))


def _best_offset(
    by_sensor: dict[str, list[TimeInView]], events: Sequence[Event]
) -> tuple[float | None, int]:
    """Each pair of an event and a crossing votes for the offsets that would join them.

    Of those that fit alike, a time zone's is taken, and else the latest: an earlier one would put
    each detection nearer the start of its pass, which flatters the camera.
    """
    starts = {name: np.array([e.start for e in events if e.sensor == name]) for name in by_sensor}

    def detected(offset: float) -> int:
        homes = (_homes(own, starts[name] + offset) for name, own in by_sensor.items())
        return sum(len(np.unique(each[each >= 0])) for each in homes)

    spans = np.vstack(
        [np.empty((0, 2))]
        + [
            each.times[[0, -1]] - starts[name][:, None]
            for name, own in by_sensor.items()
            for each in own
        ]
    )
    spans = spans[np.abs(spans[:, 0]) <= _FARTHEST_OFFSET]
    low, high = np.sort(spans, axis=0).T
    votes = np.searchsorted(low, high, side="right") - np.arange(len(high))
    tried = high[np.lexsort((np.abs(high), -votes))[:_MOST_TRIED]]
    now = detected(0.0)
    if not len(tried):
        return None, now
    scores = np.array([detected(offset) for offset in tried])
    best = int(scores.argmax())
    # Some offset always explains a few by chance.
    if scores[best] < max(3, now + 2, 1.25 * now):
        return None, now
    zone = round(tried[best] / _ZONE_STEP) * _ZONE_STEP
    if zone and detected(zone) >= scores[best]:
        return zone, detected(zone)
    return round(float(tried[best]), 1), int(scores[best])
