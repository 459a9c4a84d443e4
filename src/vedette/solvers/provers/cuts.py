"""The intruder's problem as a sum of concave terms, and the cuts that shortest paths put on it.

Each term depends on one amount that grows with the looks. Against real cameras, a term is a view's
gain and its amount is that view's looks. Against a mix of configurations, a term is minus one
configuration's share of the misses, and its amount is the route's hazard under that configuration.

If the shortest path under the weights w is d long, then w @ amounts >= d on every route. Such cuts
close in on the amounts that routes can have, as in Benson's outer approximation.
"""

import math
from abc import ABC, abstractmethod
from functools import partial

import numpy as np
from scipy import sparse

from vedette.arrays import Floats, Ints
from vedette.compiled import together
from vedette.game.defence import Defence, FrozenAim, OwnClocks
from vedette.game.exposure import Exposure
from vedette.game.network import Paths
from vedette.game.routes import Routes
from vedette.solvers.budget import Budget
from vedette.solvers.highs import LinearProgram

_WIDEST_FIRST_HALF = 1.5
"""Of hazard. An exponential is far from its chord over any more."""


class ConcaveSum(ABC):
    """What branch and cut minimises over the routes."""

    defence: Defence
    per_look: sparse.csr_array
    """[term, view]: what a look adds to each term's amount."""
    every_route_has_all: bool
    """Whether a route usually has some of every amount, or else of only a few."""

    @abstractmethod
    def terms(self, which: Ints, amounts: Floats) -> Floats:
        """Evaluate the terms `which`, for `amounts` [..., term]."""

    @abstractmethod
    def slopes(self, which: Ints, amounts: Floats) -> Floats:
        """Evaluate the derivatives of `terms`."""

    @abstractmethod
    def sum_at(self, log_miss: float) -> float:
        """Give the sum on a route that is missed so often."""

    @abstractmethod
    def log_miss_at(self, total: float) -> float:
        """Invert `sum_at`."""

    @abstractmethod
    def middles(self, low: Floats, high: Floats, points: Floats) -> Floats:
        """Choose where to split intervals of amounts, whose chords are far off at `points`."""


class ByView(ConcaveSum):
    """The sum for real cameras, with a term for each view in use."""

    every_route_has_all = False

    def __init__(self, defence: OwnClocks) -> None:
        self.defence = self._defence = defence
        self._views = np.flatnonzero(defence.mean_hazards > 0)
        self.per_look = sparse.eye_array(len(defence.watching), format="csr")[self._views]

    def terms(self, which: Ints, amounts: Floats) -> Floats:
        return self._defence[self._views[which]].gains(amounts)

    def slopes(self, which: Ints, amounts: Floats) -> Floats:
        return self._defence[self._views[which]].slopes(amounts)

    def sum_at(self, log_miss: float) -> float:
        return -log_miss

    def log_miss_at(self, total: float) -> float:
        return -total

    def middles(self, low: Floats, high: Floats, points: Floats) -> Floats:
        """Split at a geometric middle, since a gain is nearly a logarithm."""
        geometric = np.sqrt((low + 1) * (np.minimum(high, 16 * (low + 1)) + 1)) - 1
        near = np.minimum(points, 4 * (geometric + 1))
        return np.asarray(np.sqrt((geometric + 1) * (near + 1)) - 1)


class ByConfiguration(ConcaveSum):
    """The sum for a `mix` of one factor, with a term for each configuration.

    Terms are in units of exp(`log_miss`), which keeps them within the range of floats.
    """

    every_route_has_all = True

    def __init__(self, mix: FrozenAim, log_miss: float) -> None:
        self.defence = mix
        self.per_look = mix.hazards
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


class Cuts:
    """The inequalities `weights` [cut, term] @ amounts >= `least` [cut], for the terms `met`.

    A term is met once some route that was found has any of its amount. The others are left out,
    which can only help the intruder. So a city's distant cameras cost the proof nothing.
    """

    def __init__(self, exposure: Exposure, problem: ConcaveSum, known: Routes, slack: float):
        self._exposure = exposure
        self._problem = problem
        self._spare = slack / 100
        self._widths = problem.per_look @ exposure.widths
        self._parting = LinearProgram()
        self._seen: set[bytes] = set()
        self.met: Ints = np.empty(0, int)
        self.weights = np.empty((0, 0))
        self.least = np.empty(0)
        self.routes: list[Routes] = []
        self.worst = -math.inf
        """The greatest ln P(miss) on any of the `routes`."""
        self._meet(known)

    def add(self, weights: Floats) -> None:
        """Add a cut for each row of `weights` [cut, term]."""
        weights = weights / weights.max(axis=1, keepdims=True).clip(1e-300)
        halves = np.array_split(weights, 2)
        first, second = together(*(partial(self._shortest, half) for half in halves))
        self.weights = np.vstack([self.weights, weights])
        self.least = np.append(self.least, [least for _, least in first + second])
        self._meet(self._exposure.walk(Paths.of([path for path, _ in first + second])))

    def parting(self, point: Floats, budget: Budget) -> Floats:
        """Find the weights that best part `point` from the known routes, most likely a facet."""
        self._parting.set_costs(point / point.max(initial=1e-300) + 1e-9)
        own = Budget()  # It is small, and half an answer would be none.
        self._parting.solve(own)
        budget.spend(own.work_done)
        return self._parting.solution()[0].clip(0)

    def _shortest(self, weights: Floats) -> list[tuple[Ints, float]]:
        """Find the shortest path and its length under each row of `weights`.

        Terms that are not met get a faint weight, so that no path meets one for nothing.
        """
        unmet = self._widths.sum() - self._widths[self.met].sum()
        spare = self._spare if unmet > 1e-9 else 0.0
        found = []
        for row in weights:
            by_term = np.full(len(self._widths), spare / max(unmet, 1.0))
            by_term[self.met] = row
            field = self._exposure.field(by_term @ self._problem.per_look)
            path, length = self._exposure.network.lightest_route(field)
            found.append((path, length - spare))
        return found

    def _meet(self, routes: Routes) -> None:
        """Take in new routes, and the terms that they are the first to meet."""
        self.routes.append(routes)
        self.worst = max(self.worst, float(self._problem.defence.log_miss(routes).max()))
        amounts = (routes.looks @ self._problem.per_look.T).toarray()
        present = amounts.any(axis=0) | self._problem.every_route_has_all
        if len(new := np.setdiff1d(np.flatnonzero(present), self.met)):
            self.met = np.append(self.met, new)
            self.weights = np.pad(self.weights, ((0, 0), (0, len(new))))
            self._parting.add_columns(np.zeros(len(new)), 0.0)
        fresh = {row.tobytes(): row for row in amounts if row.max() > 1e-7}
        if rows := [row[self.met] for key, row in fresh.items() if key not in self._seen]:
            self._seen.update(fresh)
            self._parting.add_rows(sparse.csr_array(np.array(rows)), 1.0, np.inf)
