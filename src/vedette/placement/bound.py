"""A bound on the hazard that any choice within a cost could put on its weakest route.

First an LP that may split cameras, with routes added as they are found; then an integer program
over those routes. Any set of real routes gives a true bound. A turning sensor counts with its
mean hazard, which by Jensen's inequality can only flatter it.
"""

import math

import numpy as np
from scipy import sparse

from vedette.arrays import Floats, Ints
from vedette.placement.evaluate import NOBODY, Choice, Evaluator
from vedette.placement.search import TIE
from vedette.solvers.budget import Budget
from vedette.solvers.highs import LinearProgram

_CLOSE_ENOUGH = 0.985
"""The LP is done once no route has less than this share of its bound."""
_FIRST_ROUTES = 300
"""The weakest of the search's pool, with which the LP starts."""
_ROUTES_AT_ONCE = 40
_VICTIMS_AT_ONCE = 6
"""Between two solves. More victims are tried only while none has given a route."""
_LEAST_VICTIM_SHARE = 1e-3
"""A camera of which the LP takes less is not worth disabling."""
_USUAL_PASS = 8.0
"""Looks, by which routes are sought where misses persist."""
_ROUNDING = 1e-6
"""By which HiGHS may err, in the program's unit of hazard."""
_MOST_ENTRIES = 70_000
"""In the integer program. With more, HiGHS gains nothing, and overruns its time."""


class PlacementBound:
    """Bounds every choice that costs at most `limit`. `relax` and then `branch` tighten it.

    The program's columns are whether each sensor stands, the share of each view of a sensor that
    turns, and last the hazard, which it maximises. Each route's row keeps that below its own.
    """

    def __init__(self, evaluator: Evaluator, costs: Floats, limit: float, best: Choice) -> None:
        """Take `costs` [sensor], and the `best` choice so far, which `branch` may improve on."""
        self.best = best
        self._evaluator = evaluator
        self._game = game = evaluator.candidates.game
        self._sensor_count = len(costs)
        self._slot_of_view = evaluator.candidates.slots[game.views.sensor]
        self._unit = float(game.hazards.min())  # So that a grid's hazards are whole numbers.

        turning_views = np.flatnonzero(game.views.sizes[game.views.sensor] > 1)
        self._column_of_view = game.views.sensor.copy()
        self._column_of_view[turning_views] = self._sensor_count + np.arange(len(turning_views))
        self._hazard_column = self._sensor_count + len(turning_views)
        objective = np.zeros(self._hazard_column + 1)
        objective[self._hazard_column] = 1.0
        self._program = LinearProgram()
        self._program.add_columns(-objective, 0.0)
        self._add_choice_rows(costs, limit, turning_views)

        self._first_route_row = self._program.shape[0]
        self._route_rows = list[sparse.csr_array]()
        self._relaxed_values: Floats | None = None
        pool = evaluator.pool
        known = game.detectors.on_routes(pool.all_looks())
        weakest_first = np.argsort(pool.hazards_under(best.options), kind="stable")
        known = known[weakest_first[:_FIRST_ROUTES]]
        self._add_routes(known, evaluator.options.aims[best.options].sum(axis=0))
        self._most = self._most_on_one_route(known[[0]], costs, limit)

    @property
    def hazard(self) -> float:
        """Give the bound as it stands."""
        hazard = max(self._most, self.best.hazard)
        if self._evaluator.candidates.site.cell_size:
            from vedette.geometry.mesh import SHORTFALL

            # A mesh counts its steps short, so a real walk may gather a little more.
            return hazard / SHORTFALL
        return hazard

    @property
    def entries(self) -> int:
        """Count the entries in the routes' rows."""
        return sum(int(rows.nnz) for rows in self._route_rows)

    @property
    def closed(self) -> bool:
        """Tell whether `best` has met the bound."""
        return self._most <= self.best.hazard + TIE

    def relax(self, budget: Budget) -> None:
        """Tighten the bound by the LP, adding routes until none is much lighter."""
        while not self.closed and self._program.solve(budget):
            values, _ = self._program.solution()
            self._relaxed_values = values
            self._most = min(self._most, (values[self._hazard_column] + _ROUNDING) * self._unit)
            shares = values[self._column_of_view].clip(0)
            if not self._add_lighter_routes(shares, _CLOSE_ENOUGH * self._most, budget):
                return

    def branch(self, budget: Budget) -> None:
        """Tighten the bound by the integer program.

        Where no sensor turns, this ends with `best` the very best, given the time.
        """
        if self._relaxed_values is None:
            return
        self._drop_slackest_routes(self._relaxed_values)
        while not self.closed and not budget.spent:
            # The program minimises minus the hazard.
            cutoff = -(self.best.hazard + TIE) / self._unit - _ROUNDING
            values, bound = self._program.solve_in_integers(self._sensor_count, budget, cutoff)
            if bound >= cutoff:
                self._most = min(self._most, self.best.hazard)
                return
            self._most = min(self._most, (_ROUNDING - bound) * self._unit)
            if values is None:
                return
            if not self._game.can_turn:
                self._keep_if_better(np.flatnonzero(values[: self._sensor_count] > 0.5), budget)
            level = (values[self._hazard_column] - 10 * _ROUNDING) * self._unit
            shares = values[self._column_of_view].round(6).clip(0)
            if not self._add_lighter_routes(shares, level, budget):
                return

    def _add_choice_rows(self, costs: Floats, limit: float, turning_views: Ints) -> None:
        """Allow one sensor a slot, a cost of `limit`, and views only of sensors that stand."""
        sensors = np.arange(self._sensor_count)
        self._add_rows(np.ones(len(sensors)), self._evaluator.candidates.slots, sensors, 1.0)
        self._add_rows(costs, np.zeros_like(sensors), sensors, limit * (1 + 1e-9))
        if len(turning_views):
            turners, rows = np.unique(self._game.views.sensor[turning_views], return_inverse=True)
            self._add_rows(
                np.append(np.ones(len(turning_views)), -np.ones(len(turners))),
                np.append(rows, np.arange(len(turners))),
                np.append(self._column_of_view[turning_views], turners),
                0.0,
            )

    def _drop_slackest_routes(self, values: Floats) -> None:
        """Cut the program down to `_MOST_ENTRIES`, by its rows' slack at `values` [column]."""
        rows = sparse.vstack(self._route_rows, format="csr")
        tightest_first = np.argsort(-(rows @ values), kind="stable")
        too_many = np.diff(rows.indptr)[tightest_first].cumsum() > _MOST_ENTRIES
        self._program.delete_rows(self._first_route_row + np.sort(tightest_first[too_many]))

    def _keep_if_better(self, sensors: Ints, budget: Budget) -> None:
        """Make these fixed sensors `best`, if they beat it."""
        evaluator = self._evaluator
        options = np.flatnonzero(np.isin(evaluator.options.sensor, sensors))
        options = np.union1d(options, evaluator.nothing_added.options)
        goal = self.best.hazard + TIE
        if evaluator.estimate(options, goal, budget).hazard > goal:
            found = evaluator.evaluate(options, budget)
            if found.hazard > self.best.hazard:
                self.best = found

    def _add_lighter_routes(self, shares: Floats, level: float, budget: Budget) -> bool:
        """Add routes that are lighter than `level` under `shares` [view]. Tell if any was found."""
        evaluator = self._evaluator
        detectors = self._game.detectors
        per_look = detectors.pass_hazards(np.array(_USUAL_PASS)) / _USUAL_PASS
        count = _ROUTES_AT_ONCE // _VICTIMS_AT_ONCE if evaluator.disables else _ROUTES_AT_ONCE
        found = False
        for tried, victim in enumerate(self._victims(shares)):
            if found and tried >= _VICTIMS_AT_ONCE:
                break
            working = np.where(self._slot_of_view == victim, 0.0, shares)
            routes = evaluator.route_finder.lighter_than(level, working * per_look, count, budget)
            hazards = detectors.on_routes(routes.looks)
            lighter = np.flatnonzero(hazards @ working < level)
            if len(lighter):
                self._add_routes(hazards[lighter], shares)
                found = True
        return found

    def _victims(self, shares: Floats) -> list[int]:
        """List the slots that the intruder may disable, shuffled."""
        slots = np.unique(self._slot_of_view[shares > _LEAST_VICTIM_SHARE])
        if self._evaluator.disables and len(slots):
            return list(self._evaluator.random.permutation(slots).tolist())
        return [NOBODY]

    def _add_routes(self, route_hazards: sparse.csr_array, shares: Floats) -> None:
        """Add a row for each of `route_hazards` [route, view].

        If a sensor can be disabled, each route is spared its best slot under `shares` [view].
        """
        routes = np.arange(route_hazards.shape[0])
        entries = route_hazards.tocoo()
        slots = self._slot_of_view[entries.col]
        hazards = entries.data / self._unit
        if self._evaluator.disables and len(slots):
            parts = hazards * (shares[entries.col] + 1e-9)
            shape = len(routes), slots.max() + 1
            victims = sparse.csr_array((parts, (entries.row, slots)), shape).argmax(axis=1)
            hazards = np.where(slots == victims[entries.row], 0.0, hazards)
        rows = self._add_rows(
            np.append(-hazards, np.ones(len(routes))),
            np.append(entries.row, routes),
            np.append(self._column_of_view[entries.col], np.full(len(routes), self._hazard_column)),
            0.0,
        )
        self._route_rows.append(rows)

    def _add_rows(self, values: Floats, rows: Ints, columns: Ints, most: float) -> sparse.csr_array:
        """Add rows, given entry by entry, that may each come to `most`. Return their matrix."""
        shape = rows.max() + 1, self._hazard_column + 1
        matrix = sparse.csr_array((values, (rows, columns)), shape)
        matrix.eliminate_zeros()
        self._program.add_rows(matrix, -math.inf, most)
        return matrix

    def _most_on_one_route(self, route: sparse.csr_array, costs: Floats, limit: float) -> float:
        """Bound the hazard without a solver: spend all on the best value for money on `route`."""
        by_sensor = self._game.views.max(route.toarray()[0])
        from_own = by_sensor[costs == 0].sum()
        best_value = (by_sensor[costs > 0] / costs[costs > 0]).max()
        return float(from_own + limit * best_value)
