"""From looks and detections to rates, intervals and optimistic bounds."""

from collections.abc import Callable, Mapping

import numpy as np
from scipy import special

from vedette.arrays import Floats
from vedette.game.model import Game
from vedette.game.plan import Estimate, FrozenMap

CONFIDENCE = 0.95
RATE_MARGIN = 1e-6
"""How near 0 or 1 a rate may come before it is planned on."""


class Tally:
    """Each sensor's looks and detections so far."""

    def __init__(self, game: Game) -> None:
        self._sensors = game.sensors
        bounds = [sensor.detect_bounds for sensor in game.sensors]
        self.least, self.most = np.reshape(bounds, (-1, 2)).T
        self.looks, self.detections = np.zeros((2, len(game.sensors)))

    def add(self, looks: Floats, detections: Floats) -> None:
        self.looks += looks
        self.detections += detections

    def clip(self, rates: Floats) -> Floats:
        return np.clip(rates, self.least, self.most)

    def average(self, *, pooled: bool = False) -> Floats:
        """The paper's clipped estimator; before any look, the middle of the sensor's bounds."""
        looks, detections = self.looks, self.detections
        if pooled:
            looks, detections = looks.sum(keepdims=True), detections.sum(keepdims=True)
        middle = (self.least + self.most) / 2
        return self.clip(np.divide(detections, looks, out=middle, where=looks > 0))

    def estimates(self) -> Mapping[str, Estimate]:
        """Evidence that contradicts a sensor's bounds overrules them. A sensor with no looks
        keeps the rate that the scenario gives it, and has its bounds for an interval."""
        lower, upper = interval(self.detections, self.looks)
        overruled = (upper < self.least) | (lower > self.most)
        # Half a hit and half a miss keep a spotless record from being taken for certainty.
        unbounded = (self.detections + 0.5) / (self.looks + 1)
        rates = np.where(overruled, unbounded, self.average()).clip(RATE_MARGIN, 1 - RATE_MARGIN)
        columns = (column.tolist() for column in (rates, lower, upper, self.looks))
        return FrozenMap(
            {
                sensor.name: Estimate(rate, low, high, looks)
                if looks
                else Estimate(
                    sensor.detect or rate, sensor.detect_bounds[0], sensor.detect_bounds[1], 0.0
                )
                for sensor, rate, low, high, looks in zip(self._sensors, *columns, strict=True)
            }
        )

    def planned_above_their_record(self, estimates: Mapping[str, Estimate]) -> list[str]:
        """The sensors whose rates were raised to their lower bound."""
        return [
            sensor.name
            for sensor, looks, hits, least in zip(
                self._sensors, self.looks, self.detections, self.least, strict=True
            )
            if hits < least * looks and estimates[sensor.name].detect == least
        ]


def interval(hits: Floats, trials: Floats) -> tuple[Floats, Floats]:
    """Clopper and Pearson's interval, which covers at least as often as CONFIDENCE says."""
    tail = (1 - CONFIDENCE) / 2
    return 1 - _beta_quantile(trials - hits, trials, tail), _beta_quantile(hits, trials, tail)


def _beta_quantile(hits: Floats, trials: Floats, tail: float) -> Floats:
    misses = trials - hits
    return np.where(misses > 1e-9, special.betaincinv(hits + 1, misses.clip(1e-9), 1 - tail), 1.0)


def beta_bound(tally: Tally, round_: int) -> Floats:
    return _beta_quantile(tally.detections, tally.looks, 1 / (round_ + 1))


def hoeffding_bound(tally: Tally, round_: int) -> Floats:
    looks = tally.looks.clip(1e-9)
    return np.asarray(tally.detections / looks + np.sqrt(np.log(round_ + 1) / (2 * looks)))


def kl_bound(tally: Tally, round_: int) -> Floats:
    """The greatest rate whose divergence from the average is at most ln(round + 1) / looks."""
    looks = tally.looks.clip(1e-9)
    mean, allowed = tally.detections / looks, np.log(round_ + 1) / looks
    low, high = mean, np.ones(len(mean))
    for _ in range(16):
        middle = (low + high) / 2
        within = special.rel_entr(mean, middle) + special.rel_entr(1 - mean, 1 - middle) <= allowed
        low, high = np.where(within, middle, low), np.where(within, high, middle)
    return high


OptimisticBound = Callable[[Tally, int], Floats]
"""Each sensor's rate at its best. In round t, each fails with a chance of 1 / (t + 1) at most."""
