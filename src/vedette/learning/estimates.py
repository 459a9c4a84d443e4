"""Turn looks and detections into rates, intervals and optimistic bounds."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import special

from vedette.arrays import Floats
from vedette.game.model import Game
from vedette.game.persistence import Detectors
from vedette.game.plan import Estimate, FrozenMap
from vedette.game.sensors import Sensor, hazard_of

CONFIDENCE = 0.95
"""The chance that an interval holds the true rate."""
LATEST_CONFIRMATION = 2.0
"""Seconds after an event's time by which its alarm is taken to have sounded, if nobody says."""
RATE_MARGIN = 1e-6
"""How near 0 or 1 a rate may come before it is planned on."""


class Rates(NamedTuple):
    """What the evidence alone says of a sensor's rate, with its 95% interval."""

    average: float
    modest: float
    """With half a hit and half a miss more, so that a spotless record is no certainty."""
    lower: float
    upper: float


class Trials(NamedTuple):
    """`number` trials of so many `looks` each, all in one pass, of which `hits` detected."""

    looks: float
    number: float
    hits: float
    late_looks: float = 0.0
    """Further looks that may have gone by before the recorder confirmed its detection."""
    strays: float = 0.0
    """The events that bystanders are expected to have caused meanwhile."""
    gps_error: float = 0.0
    """Metres by which the walker's track may be off."""


WeightedTrials = list[tuple[Trials, float]]
"""One sensor's trials, each with a weight that discounts it if it is old."""


class Tally:
    """Counts each sensor's looks and detections."""

    def __init__(self, game: Game) -> None:
        self._sensors = game.sensors
        bounds = [sensor.detect_bounds for sensor in game.sensors]
        self.least, self.most = np.reshape(bounds, (-1, 2)).T
        self.looks = np.zeros(len(game.sensors))
        self.detections = np.zeros(len(game.sensors))

    @classmethod
    def of(cls, game: Game, by_sensor: Mapping[int, WeightedTrials]) -> "Tally":
        """Add up trials, which are listed by their sensor's index."""
        tally = cls(game)
        for at, weighted in by_sensor.items():
            for trials, weight in weighted:
                tally.looks[at] += weight * trials.looks * trials.number
                tally.detections[at] += weight * trials.hits
        return tally

    def add(self, looks: Floats, detections: Floats) -> None:
        self.looks += looks
        self.detections += detections

    def clip(self, rates: Floats) -> Floats:
        """Bring each sensor's rate within its `detect_bounds`."""
        return np.clip(rates, self.least, self.most)

    def average(self, *, pooled: bool = False) -> Floats:
        """Compute the paper's clipped estimator, for each sensor or `pooled` over all.

        Before any look, it is the middle of the sensor's bounds.
        """
        looks = self.looks
        detections = self.detections
        if pooled:
            looks = looks.sum(keepdims=True)
            detections = detections.sum(keepdims=True)
        middle = (self.least + self.most) / 2
        return self.clip(np.divide(detections, looks, out=middle, where=looks > 0))

    def rates(self) -> list[Rates]:
        """Compute each sensor's rates, taking every look for a trial of its own."""
        average = self.detections / self.looks.clip(1e-300)
        modest = (self.detections + 0.5) / (self.looks + 1)
        lower, upper = interval(self.detections, self.looks)
        columns = average, modest, lower, upper
        return [Rates(*row) for row in np.column_stack(columns).tolist()]

    def estimates(self, rates: Sequence[Rates] | None = None) -> Mapping[str, Estimate]:
        """Choose each sensor's rate to plan on.

        Evidence that contradicts a sensor's bounds overrules them. A sensor with no looks keeps
        the rate that the scenario gives it, and has its bounds for an interval.
        """
        rows = zip(self._sensors, rates or self.rates(), self.looks.tolist(), strict=True)
        return FrozenMap(
            {sensor.name: _estimate(sensor, own, looks) for sensor, own, looks in rows}
        )


def interval(hits: Floats, trials: Floats) -> tuple[Floats, Floats]:
    """Compute Clopper and Pearson's interval, which covers at least as often as `CONFIDENCE`."""
    tail = (1 - CONFIDENCE) / 2
    lower = 1 - _beta_quantile(trials - hits, trials, tail)
    upper = _beta_quantile(hits, trials, tail)
    return lower, upper


def _beta_quantile(hits: Floats, trials: Floats, tail: float) -> Floats:
    """Find the rate at which so few hits, or fewer, have the chance `tail`."""
    misses = trials - hits
    return np.where(misses > 1e-9, special.betaincinv(hits + 1, misses.clip(1e-9), 1 - tail), 1.0)


def beta_bound(tally: Tally, round_: int) -> Floats:
    """Bound each rate from above by Clopper and Pearson's limit."""
    return _beta_quantile(tally.detections, tally.looks, 1 / (round_ + 1))


def hoeffding_bound(tally: Tally, round_: int) -> Floats:
    """Bound each rate from above by Hoeffding's inequality."""
    looks = tally.looks.clip(1e-9)
    return np.asarray(tally.detections / looks + np.sqrt(np.log(round_ + 1) / (2 * looks)))


def kl_bound(tally: Tally, round_: int) -> Floats:
    """Find the greatest rate that diverges from the average by at most ln(round + 1) / looks."""
    looks = tally.looks.clip(1e-9)
    mean = tally.detections / looks
    allowed = np.log(round_ + 1) / looks
    low = mean
    high = np.ones(len(mean))
    for _ in range(16):
        middle = (low + high) / 2
        divergence = special.rel_entr(mean, middle) + special.rel_entr(1 - mean, 1 - middle)
        within = divergence <= allowed
        low = np.where(within, middle, low)
        high = np.where(within, high, middle)
    return high


OptimisticBound = Callable[[Tally, int], Floats]
"""Each sensor's rate at its best. In round t, each fails with a chance of 1 / (t + 1) at most."""


def estimate_rates(
    game: Game, by_look: Mapping[int, WeightedTrials], by_pass: Mapping[int, WeightedTrials]
) -> tuple[Mapping[str, Estimate], list[str]]:
    """Estimate each sensor's rate, and name the sensors that were raised to their lower bound.

    Both mappings hold the same walk tests, by the sensor's index. In `by_look` each look is a
    trial. In `by_pass` passes are whole, which only sensors with persistence need.
    """
    look_tally = Tally.of(game, by_look)
    rates = look_tally.rates()
    for at, weighted in by_look.items():
        rates[at] = _allowing_for_doubts(rates[at], weighted)
    estimates = dict(look_tally.estimates(rates))
    pass_tally = Tally.of(game, by_pass)
    for at, weighted in by_pass.items():
        sensor = game.sensors[at]
        if not (sensor.persistence and pass_tally.looks[at]):
            continue
        pass_rates = rate_from_passes(weighted, sensor.persistence)
        estimate = _estimate(sensor, pass_rates, float(pass_tally.looks[at]))
        is_poor = min(rates[at].average, pass_rates.average) < sensor.detect_bounds[0]
        may_hold_totals = any(trials.number > 1 for trials, _ in weighted)
        if is_poor or may_hold_totals:
            # Persistence weakens the evidence, which must not excuse a bad record.
            detect = min(estimate.detect, estimates[sensor.name].detect)
            if detect < estimate.detect:
                estimate = replace(estimate, detect=detect, lower=min(estimate.lower, detect))
        rates[at] = pass_rates
        estimates[sensor.name] = estimate
    raised = [
        sensor.name
        for sensor, own in zip(game.sensors, rates, strict=True)
        if _was_raised(sensor, own, estimates[sensor.name])
    ]
    return FrozenMap(estimates), raised


def _allowing_for_doubts(rates: Rates, weighted: WeightedTrials) -> Rates:
    """Lower rates that were counted look by look, for late confirmations and for bystanders.

    The interval's high end stays, since alarms may have been prompt, and a stray event may have
    been of the walker after all.
    """
    rows = [(t.looks * t.number, t.hits, t.late_looks, t.strays) for t, _ in weighted]
    looks, hits, late_looks, strays = np.array([weight for _, weight in weighted]) @ np.array(rows)
    if not looks or not (late_looks or strays):
        return rates
    (lower,), _ = interval(np.array([hits]), np.array([looks + late_looks]))
    # A look is missed only if the walker is, and no bystander is seen either.
    undisturbed = max(float(np.exp(-strays / looks)), RATE_MARGIN)
    average, modest, lower = (
        max(0.0, 1 - (1 - float(rate)) / undisturbed) for rate in (*rates[:2], lower)
    )
    return Rates(average, modest, lower, rates.upper)


def _estimate(sensor: Sensor, rates: Rates, looks: float) -> Estimate:
    """Choose the rate to plan on, from the evidence and the sensor's `detect_bounds`."""
    least, most = sensor.detect_bounds
    if not looks:
        return Estimate(sensor.detect or (least + most) / 2, least, most, 0.0)
    overrules_bounds = rates.upper < least or rates.lower > most
    rate = rates.modest if overrules_bounds else min(max(rates.average, least), most)
    rate = min(max(rate, RATE_MARGIN), 1 - RATE_MARGIN)
    return Estimate(rate, rates.lower, rates.upper, looks)


def _was_raised(sensor: Sensor, rates: Rates, estimate: Estimate) -> bool:
    """Tell whether a sensor is planned on its lower bound, which is above its record."""
    return estimate.looks > 0 and rates.average < estimate.detect == sensor.detect_bounds[0]


def rate_from_passes(weighted: WeightedTrials, persistence: float) -> Rates:
    """Estimate a rate from whole passes, each with a weight that discounts it if it is old.

    Where misses persist, looks are no separate trials, but passes are. The share of them that was
    detected has Clopper and Pearson's interval, which is no less sure where passes differ in
    length (Hoeffding, 1956). Each of its ends is then turned into the rate that would give it.
    """
    rows = np.array([(t.looks, t.number, t.hits, t.strays, weight) for t, weight in weighted])
    looks, counts, hits, strays, weights = rows.T
    _, highest_share = interval(np.array([hits @ weights]), np.array([counts @ weights]))
    agreement = _agreement(float(highest_share[0]), persistence)
    # Several trials in one pass mostly agree, so together they are worth little more than one.
    worth = weights / (1 + (counts - 1).clip(0) * agreement)
    passes = float(worth @ counts)
    detected = float(worth @ hits)
    lower, upper = interval(np.array([detected]), np.array([passes]))
    shares = detected / passes, (detected + 0.5) / (passes + 1), lower[0]
    mix = worth * counts / passes
    # A pass is missed only if no bystander is seen either. The high end does not count on that.
    undisturbed = mix * np.exp(-strays)
    average, modest, least = (_rate_giving(s, looks, undisturbed, persistence) for s in shares)
    return Rates(average, modest, least, _rate_giving(upper[0], looks, mix, persistence))


def _agreement(detect: float, persistence: float) -> float:
    """Compute the correlation of two looks in one pass, which rises with the rate."""
    detect = min(detect, 0.999)
    both_miss = float(_miss(detect, np.array([2.0]), persistence)[0])
    return (both_miss - (1 - detect) ** 2) / (detect * (1 - detect))


def _rate_giving(share: float, looks: Floats, weights: Floats, persistence: float) -> float:
    """Find by bisection the rate at which this share of such passes is detected."""
    if share <= 0:
        return 0.0
    if share >= 1:
        return 1.0
    low = 0.0
    high = 1 - RATE_MARGIN**2
    for _ in range(50):
        middle = (low + high) / 2
        if 1 - weights @ _miss(middle, looks, persistence) < share:
            low = middle
        else:
            high = middle
    return low


def _miss(detect: float, looks: Floats, persistence: float) -> Floats:
    """Compute the chance that a pass of each length is missed."""
    detector = Detectors(hazard_of(np.array([detect])), np.array([persistence]))
    return np.exp(-detector.pass_hazards(looks))
