"""The most hazard that any choice within a budget could put on its weakest route.

First an LP that may split cameras, with routes added as they are found; then an integer program
over those routes. Any set of real routes gives a true bound. A turning sensor counts with its
mean hazard, which by Jensen's inequality can only flatter it.
"""

import math

import numpy as np
from scipy import sparse

from vedette.arrays import Floats, Ints
from vedette.geometry.mesh import SHORTFALL
from vedette.placement.evaluate import Choice, Evaluator
from vedette.placement.search import TIE
from vedette.solvers.budget import Budget
from vedette.solvers.highs import LinearProgram

_CLOSE_ENOUGH = 0.985
_ROUTES_AT_ONCE = 40
_FIRST_ROUTES = 300
_VICTIMS_AT_ONCE = 6
_USUAL_PASS = 8.0
"""Looks, by which routes are sought where misses persist."""
_ROUNDING = 1e-6
_MOST_ENTRIES = 70_000
"""In the integer program. With more, HiGHS gains nothing, and overruns its time."""


class PlacementBound:
    """Columns: whether each sensor stands, the share of each turning one's views, the hazard."""

    def __init__(self, judge: Evaluator, costs: Floats, limit: float, best: Choice) -> None:
        catalogue = judge.catalogue
        self._judge = judge
        self.best = best
        views = catalogue.game.views
        count = len(costs)
        self._count = count
        self._slot_of_view = catalogue.slots[views.sensor]
        self._unit = float(catalogue.game.hazards.min())  # So that a grid's are whole numbers.
        self._exact = not catalogue.game.can_turn
        turning = np.flatnonzero(views.sizes[views.sensor] > 1)
        self._column = views.sensor.copy()
        self._column[turning] = count + np.arange(len(turning))
        self._width = count + len(turning) + 1
        self._program = LinearProgram()
        self._program.add_columns(-np.eye(1, self._width, self._width - 1)[0], 0.0)
        sensors = np.arange(count)
        self._constrain(np.ones(count), catalogue.slots, sensors, 1.0)
        self._constrain(costs, 0 * sensors, sensors, limit * (1 + 1e-9))
        if len(turning):
            turners, own = np.unique(views.sensor[turning], return_inverse=True)
            self._constrain(
                np.append(np.ones(len(turning)), -np.ones(len(turners))),
                np.append(own, np.arange(len(turners))),
                np.append(self._column[turning], turners),
                0.0,
            )
        self._first_route = self._program.shape[0]
        self._routes = list[sparse.csr_array]()
        self._split: Floats | None = None
        known = catalogue.game.detectors.on_routes(judge.pool.by_view())
        known = known[np.argsort(judge.pool.under(best.options), kind="stable")[:_FIRST_ROUTES]]
        self._add(known, judge.options.aims[best.options].sum(axis=0))
        self._most = self._on_one_route(known[[0]], costs, limit)

    @property
    def hazard(self) -> float:
        # A mesh counts its steps short, so a real walk may gather a little more.
        return max(self._most, self.best.hazard) / (
            SHORTFALL if self._judge.catalogue.site.cell_size else 1
        )

    @property
    def entries(self) -> int:
        return sum(int(rows.nnz) for rows in self._routes)

    @property
    def closed(self) -> bool:
        return self._most <= self.best.hazard + TIE

    def relax(self, budget: Budget) -> None:
        while not self.closed and self._program.solve(budget):
            values = self._split = self._program.solution()[0]
            self._most = min(self._most, (values[-1] + _ROUNDING) * self._unit)
            if not self._add_lighter(
                values[self._column].clip(0), _CLOSE_ENOUGH * self._most, budget
            ):
                return

    def branch(self, budget: Budget) -> None:
        """Where no sensor turns, this ends with `best` the very best, given the time."""
        if self._split is None:
            return
        rows = sparse.vstack(self._routes, format="csr")
        tightest = np.argsort(-(rows @ self._split), kind="stable")
        too_many = np.diff(rows.indptr)[tightest].cumsum() > _MOST_ENTRIES
        self._program.delete_rows(self._first_route + np.sort(tightest[too_many]))
        while not self.closed and not budget.spent:
            cutoff = -(self.best.hazard + TIE) / self._unit - _ROUNDING
            values, bound = self._program.solve_in_integers(self._count, budget, cutoff)
            self._most = min(
                self._most,
                self.best.hazard if bound >= cutoff else (_ROUNDING - bound) * self._unit,
            )
            if values is None or bound >= cutoff:
                return
            if self._exact:
                self._try(np.flatnonzero(values[: self._count] > 0.5), budget)
            level = (values[-1] - 10 * _ROUNDING) * self._unit
            if not self._add_lighter(values[self._column].round(6).clip(0), level, budget):
                return

    def _try(self, sensors: Ints, budget: Budget) -> None:
        options = np.flatnonzero(np.isin(self._judge.options.sensor, sensors))
        options = np.union1d(options, self._judge.bare.options)
        if (
            self._judge.scouted(options, self.best.hazard + TIE, budget).hazard
            > self.best.hazard + TIE
        ):
            self.best = max(self.best, self._judge.judged(options, budget), key=lambda c: c.hazard)

    def _add_lighter(self, shares: Floats, level: float, budget: Budget) -> bool:
        """Whether any route is lighter than `level` when views are taken with these `shares`."""
        judge = self._judge
        found = False
        detectors = judge.catalogue.game.detectors
        chords = detectors.pass_hazards(np.array(_USUAL_PASS)) / _USUAL_PASS
        victims = np.unique(self._slot_of_view[(shares > 1e-3) & judge.disables])
        for tried, victim in enumerate(judge.random.permutation(victims) if len(victims) else [-1]):
            if found and tried >= _VICTIMS_AT_ONCE:
                break
            alive = shares * (self._slot_of_view != victim)
            count = _ROUTES_AT_ONCE // (_VICTIMS_AT_ONCE if judge.disables else 1)
            routes = judge.scout.lighter_than(level, alive * chords, count, budget)
            rows = detectors.on_routes(routes.looks)
            if len(lighter := np.flatnonzero(rows @ alive < level)):
                self._add(rows[lighter], shares)
                found = True
        return found

    def _add(self, rows: sparse.csr_array, shares: Floats) -> None:
        """Routes [route, view], each without its best camera under `shares` if one is disabled."""
        entries = rows.tocoo()
        slots = self._slot_of_view[entries.col]
        hazards = entries.data / self._unit
        if self._judge.disables and len(slots):
            parts = sparse.csr_array(
                (hazards * (shares[entries.col] + 1e-9), (entries.row, slots)),
                (rows.shape[0], slots.max() + 1),
            )
            hazards = hazards * (slots != parts.argmax(axis=1)[entries.row])
        routes = np.arange(rows.shape[0])
        added = self._constrain(
            np.append(-hazards, np.ones(len(routes))),
            np.append(entries.row, routes),
            np.append(self._column[entries.col], 0 * routes + self._width - 1),
            0.0,
        )
        self._routes.append(added)

    def _constrain(
        self, values: Floats, rows: Ints, columns: Ints, most: float
    ) -> sparse.csr_array:
        matrix = sparse.csr_array((values, (rows, columns)), (rows.max() + 1, self._width))
        matrix.eliminate_zeros()
        self._program.add_rows(matrix, -math.inf, most)
        return matrix

    def _on_one_route(self, route: sparse.csr_array, costs: Floats, limit: float) -> float:
        """A bound that needs no solver: the site's own sensors, and the best value for money."""
        best = self._judge.catalogue.game.views.max(route.toarray()[0])
        return float(best[costs == 0].sum() + limit * (best[costs > 0] / costs[costs > 0]).max())
