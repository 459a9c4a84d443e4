"""What shortest paths show of every route's amounts, as in Benson's outer approximation.

If the shortest path under the weights w is d long, then w @ amounts >= d on every route.
"""

import math
from functools import partial

import numpy as np
from scipy import sparse

from vedette.arrays import Floats, Ints
from vedette.compiled import together
from vedette.game.exposure import Exposure
from vedette.game.network import Paths
from vedette.game.routes import Routes
from vedette.solvers.budget import Budget
from vedette.solvers.highs import LinearProgram
from vedette.solvers.miss.concave_sums import ConcaveSum


class Cuts:
    """`weights` [cut, term] @ amounts >= `least` [cut], for the terms `met`.

    A term is met once some route that was found has any of its amount. The others are left out,
    which can only help the intruder. So a city's distant cameras cost the proof nothing.
    """

    def __init__(self, exposure: Exposure, problem: ConcaveSum, known: Routes, slack: float):
        self._exposure, self._problem = exposure, problem
        self._spare = slack / 100
        self._widths = problem.per_look @ exposure.widths
        self._parting = LinearProgram()
        self._seen: set[bytes] = set()
        self.met: Ints = np.empty(0, int)
        self.weights, self.least = np.empty((0, 0)), np.empty(0)
        self.routes: list[Routes] = []
        self.worst = -math.inf
        """The greatest ln P(miss) on any of the `routes`."""
        self._meet(known)

    def add(self, weights: Floats) -> None:
        """One for each row of `weights` [cut, term]."""
        weights = weights / weights.max(axis=1, keepdims=True).clip(1e-300)
        halves = np.array_split(weights, 2)
        first, second = together(*(partial(self._shortest, half) for half in halves))
        self.weights = np.vstack([self.weights, weights])
        self.least = np.append(self.least, [least for _, least in first + second])
        self._meet(self._exposure.walk(Paths.of([path for path, _ in first + second])))

    def parting(self, point: Floats, budget: Budget) -> Floats:
        """The weights that best part `point` from the routes found so far: most likely a facet."""
        self._parting.set_costs(point / point.max(initial=1e-300) + 1e-9)
        own = Budget()  # It is small, and half an answer would be none.
        self._parting.solve(own)
        budget.spend(own.work_done)
        return self._parting.solution()[0].clip(0)

    def _shortest(self, weights: Floats) -> list[tuple[Ints, float]]:
        """Terms that are not met get a faint weight, so that no path meets one for nothing."""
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
