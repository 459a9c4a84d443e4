"""The intruder's problem as a sum of concave terms, each of one amount that grows with the looks.

Against real cameras, a term is a view's gain and its amount is that view's looks. Against a mix of
configurations, a term is minus one configuration's share of the misses, and its amount is the
route's hazard under that configuration. Either way the intruder wants the least sum.
"""

import math
from abc import ABC, abstractmethod

import numpy as np
from scipy import sparse

from vedette.arrays import Floats, Ints
from vedette.game.defence import Defence, FrozenAim, OwnClocks

_WIDEST_FIRST_HALF = 1.5
"""Of hazard. An exponential is far from its chord over any more."""


class ConcaveSum(ABC):
    defence: Defence
    per_look: sparse.csr_array
    """[term, view]: what a look adds to each term's amount."""
    every_route_has_all: bool
    """Whether a route usually has some of every amount, or else of only a few."""

    @abstractmethod
    def terms(self, which: Ints, amounts: Floats) -> Floats:
        """The terms `which`, for `amounts` [..., term]."""

    @abstractmethod
    def slopes(self, which: Ints, amounts: Floats) -> Floats:
        """The derivatives of `terms`."""

    @abstractmethod
    def sum_at(self, log_miss: float) -> float:
        """The sum on a route that is missed so often."""

    @abstractmethod
    def log_miss_at(self, total: float) -> float:
        """The inverse of `sum_at`."""

    @abstractmethod
    def middles(self, low: Floats, high: Floats, points: Floats) -> Floats:
        """Where to split intervals of amounts, whose chords are too far off at `points`."""


class ByView(ConcaveSum):
    every_route_has_all = False

    def __init__(self, defence: OwnClocks) -> None:
        self.defence = self._clocks = defence
        self._views = np.flatnonzero(defence.mean_hazards > 0)
        self.per_look = sparse.eye_array(len(defence.watching), format="csr")[self._views]

    def terms(self, which: Ints, amounts: Floats) -> Floats:
        return self._clocks[self._views[which]].gains(amounts)

    def slopes(self, which: Ints, amounts: Floats) -> Floats:
        return self._clocks[self._views[which]].slopes(amounts)

    def sum_at(self, log_miss: float) -> float:
        return -log_miss

    def log_miss_at(self, total: float) -> float:
        return -total

    def middles(self, low: Floats, high: Floats, points: Floats) -> Floats:
        """A gain is nearly a logarithm, so the middle is a geometric one."""
        geometric = np.sqrt((low + 1) * (np.minimum(high, 16 * (low + 1)) + 1)) - 1
        near = np.minimum(points, 4 * (geometric + 1))
        return np.asarray(np.sqrt((geometric + 1) * (near + 1)) - 1)


class ByConfiguration(ConcaveSum):
    every_route_has_all = True

    def __init__(self, mix: FrozenAim, log_miss: float) -> None:
        """`mix` has one factor. Terms are in units of exp(`log_miss`), which keeps them floats."""
        self.defence, self.per_look = mix, mix.hazards
        self._unit = log_miss
        self._log_chances = np.log(mix.chances) - log_miss

    def terms(self, which: Ints, amounts: Floats) -> Floats:
        return -self.slopes(which, amounts)

    def slopes(self, which: Ints, amounts: Floats) -> Floats:
        return np.exp(np.minimum(self._log_chances[which] - amounts, 600.0))

    def sum_at(self, log_miss: float) -> float:
        return -math.exp(min(log_miss - self._unit, 600.0))

    def log_miss_at(self, total: float) -> float:
        return self._unit + math.log(-total) if total > -1e250 else 0.0

    def middles(self, low: Floats, high: Floats, points: Floats) -> Floats:
        return np.asarray(np.minimum((points + (low + high) / 2) / 2, low + _WIDEST_FIRST_HALF))
