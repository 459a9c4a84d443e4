"""Measure how often others set a sensor off, from its events while the walker was out of view."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from vedette import findings
from vedette.arrays import Bools, Floats
from vedette.operate.journal import seconds_of
from vedette.operate.walks.passes import Aim, MatchedWalk
from vedette.operate.walks.tracks import TrackLeg

_LEAST_QUIET = 0.5
"""Time out of view, as a share of the time in view, below which bystanders may go unnoticed."""
_SHORTEST_QUIET = 10.0
"""Seconds. A rate is never taken from less, or one event would outweigh a whole walk."""


def with_bystanders(
    matched: MatchedWalk, aims: Mapping[str, Sequence[Aim]], legs: Sequence[TrackLeg]
) -> MatchedWalk:
    """Give each pass the number of events that others are expected to have caused in it."""
    tracked = np.array([leg.times[[0, -1]] for leg in legs])
    windows = {
        each: (seconds_of(each.start) - matched.early, seconds_of(each.end) + matched.late)
        for each in matched.passes + matched.void
    }
    rates = {}
    unknown = []
    for sensor in sorted({each.sensor for each in matched.passes}):
        watched = np.array([(aim.start, aim.end) for aim in aims[sensor]])
        in_view = np.array([ends for each, ends in windows.items() if each.sensor == sensor])
        cuts = np.unique(np.vstack([tracked, watched, in_view]))
        middles = (cuts[:-1] + cuts[1:]) / 2
        known = _within(middles, tracked) & _within(middles, watched)
        seconds = np.diff(cuts)[known]
        quiet = float(seconds[~_within(middles[known], in_view)].sum())
        times = np.array([event.start for event in matched.unmatched if event.sensor == sensor])
        strays = int((_within(times, tracked) & _within(times, watched)).sum())
        rates[sensor] = strays / max(quiet, _SHORTEST_QUIET)
        detected = any(each.detected for each in matched.passes if each.sensor == sensor)
        if detected and quiet < _LEAST_QUIET * (seconds.sum() - quiet):
            unknown.append(sensor)
    if unknown:
        findings.warn(
            "bystanders-unknown",
            None,
            f"The walker was seldom out of the view of {findings.listed('sensor', unknown)}, so "
            "the estimates cannot allow for bystanders, whose events would flatter them.",
            "Walk when nobody else is about, or spend as long out of view as in it.",
            sensors=unknown,
        )
    passes = [
        each._replace(strays=round(rates[each.sensor] * float(np.ptp(windows[each])), 6))
        for each in matched.passes
    ]
    return replace(matched, passes=passes)


def _within(times: Floats, spans: Floats) -> Bools:
    """Tell which times lie in any of `spans` [span, 2], which may overlap."""
    starts, ends = np.sort(spans, axis=0).T
    return np.searchsorted(starts, times, "right") > np.searchsorted(ends, times)
