"""Timetables as `schedule` and `run` would draw them, many at once, for simulated crossings."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator

import numpy as np

from vedette.arrays import Bools, Floats, Ints
from vedette.game.sensors import Views
from vedette.game.timing import Timing


class Timetable(ABC):
    """Its clock starts at 0, where each sensor takes its first aim."""

    def __init__(self, views: Views, timing: Timing) -> None:
        self._views = views
        self.timing = timing

    def watched(self, views: Ints, times: Floats, random: np.random.Generator) -> Bools:
        """Whether each of `views` [look] is watched at `times` [trial, look].

        Each trial has a timetable of its own.
        """
        watched = np.zeros(times.shape, bool)
        owners = self._views.sensor[views]
        sensors = np.unique(owners)
        trials = np.arange(len(times))[:, None]
        drawn = self._slots(sensors, len(times), float(times.max(initial=0.0)), random)
        for sensor, (starts, aims) in zip(sensors.tolist(), drawn, strict=True):
            own = owners == sensor
            slots = _slots_at(starts, times[:, own])
            turns = np.diff(aims, axis=1, prepend=aims[:, :1]) != 0
            last_turn = np.maximum.accumulate(np.where(turns, starts, -np.inf), axis=1)
            at_rest = times[:, own] - last_turn[trials, slots] >= self.timing.turn
            watched[:, own] = (aims[trials, slots] == views[own]) & at_rest
        return watched

    @abstractmethod
    def _slots(
        self, sensors: Ints, trials: int, until: float, random: np.random.Generator
    ) -> Iterator[tuple[Floats, Ints]]:
        """For each sensor, when its slots start and which view each has, as [trial, slot]."""

    def _even_starts(self, trials: int, until: float) -> Floats:
        starts = np.arange(int(until / self.timing.slot) + 1) * self.timing.slot
        return np.broadcast_to(starts, (trials, len(starts)))


class DrawnAlone(Timetable):
    """Each sensor draws on its own, in slots that all share."""

    def __init__(self, views: Views, timing: Timing, marginals: Floats) -> None:
        super().__init__(views, timing)
        self._marginals = marginals

    def _slots(
        self, sensors: Ints, trials: int, until: float, random: np.random.Generator
    ) -> Iterator[tuple[Floats, Ints]]:
        for sensor in sensors.tolist():
            starts = self._starts(trials, until, random)
            own = np.arange(*self._views.starts[sensor : sensor + 2])
            chances = self._marginals[own]
            yield starts, random.choice(own, starts.shape, p=chances / chances.sum())

    def _starts(self, trials: int, until: float, random: np.random.Generator) -> Floats:
        return self._even_starts(trials, until)


class OnOwnClocks(DrawnAlone):
    """Each sensor also has slots of its own, whose lengths are drawn too."""

    def _starts(self, trials: int, until: float, random: np.random.Generator) -> Floats:
        uniform = random.random((trials, math.ceil(2 * until / self.timing.slot) + 1))
        lengths = self.timing.slot_lengths(uniform)
        lengths[:, 0] = self.timing.first_slot_lengths(*random.random((2, trials)))
        return np.column_stack([np.zeros(trials), lengths.cumsum(axis=1)])


class DrawnTogether(Timetable):
    """Each slot has one configuration of a mix."""

    def __init__(self, views: Views, timing: Timing, configurations: Ints, chances: Floats):
        super().__init__(views, timing)
        self._configurations = configurations
        self._chances = chances / chances.sum()

    def _slots(
        self, sensors: Ints, trials: int, until: float, random: np.random.Generator
    ) -> Iterator[tuple[Floats, Ints]]:
        starts = self._even_starts(trials, until)
        drawn = random.choice(len(self._chances), starts.shape, p=self._chances)
        return ((starts, self._configurations[drawn, sensor]) for sensor in sensors.tolist())


class Tour(Timetable):
    """Each sensor takes its orientations in turn."""

    def stops(self, slots: Ints, sensors: Ints | int) -> Ints:
        return np.asarray(self._views.starts[sensors] + slots % self._views.sizes[sensors])

    def _slots(
        self, sensors: Ints, trials: int, until: float, random: np.random.Generator
    ) -> Iterator[tuple[Floats, Ints]]:
        starts = self._even_starts(trials, until)
        slots = np.broadcast_to(np.arange(starts.shape[1]), starts.shape)
        return ((starts, self.stops(slots, sensor)) for sensor in sensors.tolist())


def _slots_at(starts: Floats, times: Floats) -> Ints:
    """Row by row, the slot that holds each time."""
    if (starts == starts[0]).all():
        return np.searchsorted(starts[0], times, side="right") - 1
    rows = np.arange(len(times))[:, None]
    apart = rows * (max(starts.max(), times.max()) + 1)  # So that one search serves every row.
    found = np.searchsorted((starts + apart).ravel(), times + apart, side="right") - 1
    return np.asarray(found - rows * starts.shape[1])
