"""Estimating a rate from whole passes, where misses persist and so looks are not separate trials.

A pass of n looks is detected with the chance 1 - m(n). The share of passes that were detected has
Clopper and Pearson's interval, which is no less sure where passes differ in length (Hoeffding,
1956). Each of its ends is then turned into the rate that would give it.
"""

from typing import NamedTuple

import numpy as np

from vedette.arrays import Floats
from vedette.game.persistence import Detectors
from vedette.game.sensors import hazard_of
from vedette.learning.estimates import RATE_MARGIN, Rates, interval


class Trials(NamedTuple):
    """`number` trials of so many `looks` each, all in one pass, of which `hits` detected."""

    looks: float
    number: float
    hits: float


def rate_from_passes(weighted: list[tuple[Trials, float]], persistence: float) -> Rates:
    """From trials, each with a weight that discounts it if it is old."""
    looks, counts, hits, weights = np.array([(*trials, weight) for trials, weight in weighted]).T
    share = interval(np.array([hits @ weights]), np.array([counts @ weights]))[1][0]
    # Several trials in one pass mostly agree, so together they are worth little more than one.
    worth = weights / (1 + (counts - 1).clip(0) * _agreement(float(share), persistence))
    passes, detected = float(worth @ counts), float(worth @ hits)
    lower, upper = interval(np.array([detected]), np.array([passes]))
    shares = detected / passes, (detected + 0.5) / (passes + 1), lower[0], upper[0]
    return Rates(*(_rate_giving(s, looks, worth * counts / passes, persistence) for s in shares))


def _agreement(detect: float, persistence: float) -> float:
    """The correlation of two looks in one pass. It rises with the rate."""
    detect = min(detect, 0.999)
    both_miss = float(_miss(detect, np.array([2.0]), persistence)[0])
    return (both_miss - (1 - detect) ** 2) / (detect * (1 - detect))


def _rate_giving(share: float, looks: Floats, weights: Floats, persistence: float) -> float:
    """The rate at which this share of such passes is detected."""
    if share <= 0 or share >= 1:
        return float(share >= 1)
    low, high = 0.0, 1 - RATE_MARGIN**2
    for _ in range(50):
        middle = (low + high) / 2
        if 1 - weights @ _miss(middle, looks, persistence) < share:
            low = middle
        else:
            high = middle
    return low


def _miss(detect: float, looks: Floats, persistence: float) -> Floats:
    detector = Detectors(hazard_of(np.array([detect])), np.array([persistence]))
    return np.exp(-detector.pass_hazards(looks))
