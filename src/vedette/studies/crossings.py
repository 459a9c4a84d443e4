"""Crossings in time: an intruder with a watch walks while slots change and cameras turn."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import sparse

from vedette.arrays import Floats, Ints
from vedette.game.model import Game
from vedette.game.network import Paths
from vedette.studies.timetables import OnOwnClocks, Timetable, Tour

_CHUNK = 2_000_000
_MOST_TIMED_PASSES = 6
_STARTS_PER_SLOT = 16
_JUST_AFTER = 1e-6
"""Of a slot."""


class Tactic(NamedTuple):
    times: Floats
    """At which each look falls, by the timetable's clock."""
    start: float
    """Seconds into a slot, or into a tour, at which the intruder sets out."""
    pauses: int


class Crossing:
    """Every look that any view could get at one route, and when."""

    def __init__(self, game: Game, path: Ints) -> None:
        network = game.exposure.network
        walked = Paths.of([path])
        times = (network.steps(walked) / game.race.speed + network.waits(walked)).cumsum()
        seen = game.exposure.sightings(path)
        order = np.argsort(seen.row, kind="stable")
        self._steps = seen.row[order]
        self._views = seen.col[order]
        self.seconds = float(times[-1])
        self._times = times[self._steps]
        views, which = np.unique(self._views, return_inverse=True)
        entries = seen.data[order], (np.arange(len(which)), which)
        self._looks = sparse.csr_array(entries, shape=(len(which), len(views)))
        self._detectors = game.detectors[views]
        passing = set(zip(self._steps.tolist(), self._views.tolist(), strict=True))
        self._first_steps = np.unique([s for s, view in passing if (s - 1, view) not in passing])
        """Those at which the intruder comes into a view."""

    def miss_chances(
        self, timetable: Timetable, times: Floats, random: np.random.Generator
    ) -> Floats:
        """For each row of `times` [trial, look], under a timetable drawn for it.

        A view's misses persist over all the looks that it gets, however far apart.
        """
        size = max(times.shape[1], 2 * times.max(initial=0.0) / timetable.timing.slot, 1)
        chances = []
        for part in np.array_split(times, math.ceil(len(times) / max(1, _CHUNK // size))):
            looks = timetable.watched(self._views, part, random) @ self._looks
            chances.append(np.exp(-self._detectors.pass_hazards(looks).sum(axis=1)))
        return np.concatenate(chances)

    def tactics(self, timetable: Timetable) -> list[Tactic]:
        """Ways to time this route against random draws. The first two are the likeliest best."""
        slot = timetable.timing.slot
        turn = timetable.timing.turn
        first = float(self._times[0]) if len(self._times) else 0.0
        passes = self._times[np.searchsorted(self._steps, self._first_steps)]
        timed = passes[:: len(passes) // _MOST_TIMED_PASSES + 1]
        # It meets the first view just after a turn has ended, or any view just as one begins.
        starts = [turn - first, *-timed]
        if isinstance(timetable, OnOwnClocks):  # Its watch then tells it nothing.
            starts = starts[:1]
        straight = [self._straight(start + slot * _JUST_AFTER, slot, turn) for start in starts]
        paused = [
            self._paused(breaks, slot, turn, lambda _: slot * _JUST_AFTER)
            for breaks in self._places_to_pause()
        ]
        return [straight[0], *paused, *straight[1:]]

    def best_against(self, tour: Tour, slots: int) -> tuple[float, Tactic]:
        """The best tactic, and its chance of a miss, against a tour that repeats every `slots`."""
        cycle = tour.timing.slot * slots
        turn = tour.timing.turn
        phases = (
            (np.arange(slots * _STARTS_PER_SLOT) / _STARTS_PER_SLOT + _JUST_AFTER) * cycle / slots
        )
        random = np.random.default_rng(0)

        def least_seen(looks: Ints) -> float:
            times = cycle + phases[:, None] + self._times[looks] - self._times[looks[0]]
            seen = tour.watched(self._views[looks], times, random) @ self._looks[looks]
            return float(phases[self._detectors.pass_hazards(seen).sum(axis=1).argmin()])

        if not len(self._times):
            return 1.0, self._straight(0.0, cycle, turn)
        start = least_seen(np.arange(len(self._times))) - self._times[0]
        tactics = [self._straight(start, cycle, turn)]
        tactics += [self._paused(at, cycle, turn, least_seen) for at in self._places_to_pause()]
        chances = self.miss_chances(tour, np.array([each.times for each in tactics]), random)
        return float(chances.max()), tactics[int(chances.argmax())]

    def _places_to_pause(self) -> list[Ints]:
        """The steps before which it waits: on coming into any view, or only from unseen ground."""
        after_a_gap = np.setdiff1d(self._first_steps, self._steps + 1)
        places = [self._first_steps, after_a_gap][: 1 + (len(after_a_gap) < len(self._first_steps))]
        return [each for each in places if len(each) > 1]

    def _straight(self, start: float, cycle: float, turn: float) -> Tactic:
        # The timetable has run for a while, or no camera could be turning.
        running = cycle * (1 + math.ceil(turn / cycle))
        return Tactic(running + start % cycle + self._times, start % cycle, 0)

    def _paused(
        self, breaks: Ints, cycle: float, turn: float, phase_for: Callable[[Ints], float]
    ) -> Tactic:
        """Each leg begins in a cycle of its own, `phase_for` its looks seconds into it."""
        times = self._times.copy()
        free = cycle + turn
        for looks in np.split(np.arange(len(times)), np.searchsorted(self._steps, breaks[1:])):
            begins = cycle * math.ceil(free / cycle) + phase_for(looks)
            times[looks] += begins - times[looks[0]]
            free = float(times[looks[-1]]) + cycle
        return Tactic(times, float(times[0] - self._times[0]) % cycle, len(breaks) - 1)
