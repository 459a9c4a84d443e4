"""The one door to HiGHS. A failed LP is an error, never an answer."""

from typing import Any

import highspy
import numpy as np
from scipy import sparse

from vedette.arrays import Floats, Ints
from vedette.errors import SolverError
from vedette.game.sensors import Views
from vedette.solvers.budget import Budget

_SLICE_WORK = 0.25
"""Nominal seconds for which the simplex runs between two looks at the budget."""
_LONGEST_SECONDS = 1e6
"""Stands in for no time limit."""
_Status = highspy.HighsModelStatus


class LinearProgram:
    """A linear program to minimise. After any change it is solved again from the last basis."""

    def __init__(self) -> None:
        self._highs = highspy.Highs()
        for option, value in {
            "output_flag": False,
            "solver": "simplex",
            "presolve": "off",
            "primal_feasibility_tolerance": 1e-9,
            "dual_feasibility_tolerance": 1e-9,
            "small_matrix_value": 1e-12,
            # Devex pricing: steepest-edge weights are computed afresh after every change.
            "simplex_dual_edge_weight_strategy": 1,
        }.items():
            self._highs.setOptionValue(option, value)

    @property
    def shape(self) -> tuple[int, int]:
        return self._highs.getNumRow(), self._highs.getNumCol()

    def add_columns(
        self, costs: Floats, lower: Floats | float, entries: sparse.csr_array | None = None
    ) -> None:
        """Add columns that have no upper bound. `entries` is [new column, row]."""
        count = len(costs)
        packed = _packed(entries) if entries is not None else (0, np.zeros(count, np.int32), [], [])
        _check(
            self._highs.addCols(
                count, costs, _filled(lower, count), _filled(np.inf, count), *packed
            )
        )

    def add_rows(
        self, rows: sparse.csr_array, lower: Floats | float, upper: Floats | float
    ) -> None:
        count = rows.shape[0]
        _check(
            self._highs.addRows(count, _filled(lower, count), _filled(upper, count), *_packed(rows))
        )

    def delete_rows(self, rows: Ints) -> None:
        _check(self._highs.deleteRows(len(rows), rows.astype(np.int32)))

    def delete_columns(self, columns: Ints) -> None:
        _check(self._highs.deleteCols(len(columns), columns.astype(np.int32)))

    def set_costs(self, costs: Floats) -> None:
        """Set the costs of the first columns."""
        _check(self._highs.changeColsCost(len(costs), np.arange(len(costs), dtype=np.int32), costs))

    def set_equalities(self, values: Floats) -> None:
        """Make the first rows equal these values."""
        for row, value in enumerate(values.tolist()):
            _check(self._highs.changeRowBounds(row, value, value))

    def replace(
        self, costs: Floats, column_lower: Floats, rows: Floats, lower: Floats, upper: Floats
    ) -> None:
        """Take a whole model with dense `rows`, keeping the basis if the shape is the same."""
        basis = self._highs.getBasis() if self.shape == rows.shape else None
        present = rows != 0
        starts = np.concatenate([[0], present.sum(axis=1).cumsum()]).astype(np.int32)
        columns = np.nonzero(present)[1].astype(np.int32)
        height, width = rows.shape
        row_wise = 2
        minimise = 1
        _check(
            self._highs.passModel(
                *(width, height, len(columns), row_wise, minimise, 0.0),
                *(costs, column_lower, _filled(np.inf, width), lower, upper),
                *(starts, columns, rows[present], np.zeros(width, np.int32)),
            )
        )
        if basis is not None and basis.valid:
            self._highs.setBasis(basis)

    def solve(self, budget: Budget) -> bool:
        """Solve it. Return True at an optimum, or False if the budget ran out first."""
        retried = False
        while not budget.spent:
            # In slices, since HiGHS does not see Ctrl-C.
            iteration_work = 1e-5 + 1e-9 * self._highs.getNumNz() + 5e-8 * sum(self.shape)
            most_iterations = max(200, int(_SLICE_WORK / iteration_work))
            self._highs.setOptionValue("simplex_iteration_limit", most_iterations)
            limit = self._highs.getRunTime() + min(budget.remaining, _LONGEST_SECONDS)
            self._highs.setOptionValue("time_limit", limit)
            self._highs.run()
            iterations = max(0, self._highs.getInfo().simplex_iteration_count)
            budget.spend(2e-4 + iteration_work * (20 + iterations))
            status = self._highs.getModelStatus()
            if status == _Status.kOptimal:
                return True
            if status in (_Status.kTimeLimit, _Status.kIterationLimit):
                continue
            if retried:
                raise SolverError(f"HiGHS failed: {self._highs.modelStatusToString(status)}.")
            retried = True
            self._highs.clearSolver()  # A stale basis is the usual cause.
        return False

    def solve_in_integers(
        self, integers: int, budget: Budget, cutoff: float = np.inf
    ) -> tuple[Floats | None, float]:
        """Solve it with the first columns whole. Return the best values found, and a bound on any.

        Values that cost `cutoff` or more are of no interest.
        """
        columns = np.arange(integers, dtype=np.int32)
        _check(self._highs.changeColsIntegrality(integers, columns, np.ones(integers, np.uint8)))
        node_work = 5e-4 + 3e-7 * self._highs.getNumNz()
        options = {
            "solver": "choose",
            "presolve": "on",
            "mip_rel_gap": 0.0,
            "time_limit": min(budget.remaining, _LONGEST_SECONDS),
            "mip_max_nodes": int(min(budget.work_left / node_work, 1e9)) + 1,
            "objective_bound": cutoff,
        }
        for option, value in options.items():
            self._highs.setOptionValue(option, value)
        self._run_until_interrupted(budget)
        info = self._highs.getInfo()
        budget.spend(node_work * (100 + info.mip_node_count))
        status = self._highs.getModelStatus()
        if status in (_Status.kInfeasible, _Status.kObjectiveBound) and cutoff < np.inf:
            return None, cutoff
        cut_short = _Status.kTimeLimit, _Status.kSolutionLimit, _Status.kInterrupt
        if status not in (_Status.kOptimal, *cut_short):
            raise SolverError(f"HiGHS failed: {self._highs.modelStatusToString(status)}.")
        values = self.solution()[0] if self._highs.getSolution().value_valid else None
        has_a_bound = info.mip_node_count > 0 or status == _Status.kOptimal
        if not has_a_bound:
            return values, -np.inf
        return values, min(cutoff, info.mip_dual_bound)

    def _run_until_interrupted(self, budget: Budget) -> None:
        def ask(event: Any) -> None:  # Python sees a Ctrl-C only while it runs, as here.
            if not budget.remaining:
                event.interrupt()

        self._highs.cbMipInterrupt.subscribe(ask)
        try:
            self._highs.run()
        finally:
            self._highs.cbMipInterrupt.unsubscribe(ask)

    def solution(self) -> tuple[Floats, Floats]:
        """Give the columns' values and the rows' duals."""
        solution = self._highs.getSolution()
        return np.array(solution.col_value), np.array(solution.row_dual)


def one_each(views: Views) -> sparse.csr_array:
    """Make the rows [sensor, view] that add up each sensor's views."""
    return sparse.csr_array((np.ones(len(views)), np.arange(len(views)), views.starts))


def _filled(values: Floats | float, count: int) -> Floats:
    return np.full(count, values, float)


def _packed(matrix: sparse.csr_array) -> tuple[Any, ...]:
    """Give compressed rows as the four arguments that HiGHS takes."""
    starts = matrix.indptr[:-1].astype(np.int32)
    indices = matrix.indices.astype(np.int32)
    return matrix.nnz, starts, indices, matrix.data


def _check(status: Any) -> None:
    if status == highspy.HighsStatus.kError:
        raise SolverError(
            "HiGHS refused the linear program. Its numbers may span too wide a range."
        )


class MatrixLp:
    """Minimises v such that  payoffs @ aim + offsets <= v,  and each sensor's aim sums to 1.

    One object can solve a sequence of similar games, each from the last one's basis.
    """

    def __init__(self) -> None:
        self._program = LinearProgram()

    def solve(
        self, views: Views, payoffs: Floats, offsets: Floats, budget: Budget
    ) -> tuple[Floats, Floats] | None:
        """Find the aim and route weights for `payoffs` [route, view]. None if out of time."""
        routes, width = payoffs.shape
        sensors = len(views.sizes)
        scale = float(np.abs(payoffs).max()) or 1.0
        rows = np.zeros((routes + sensors, width + 1))
        rows[:routes, :width] = payoffs / scale
        rows[:routes, width] = -1.0
        rows[routes + views.sensor, np.arange(width)] = 1.0
        self._program.replace(
            costs=np.append(np.zeros(width), 1.0),
            column_lower=np.append(np.zeros(width), -np.inf),
            rows=rows,
            lower=np.append(np.full(routes, -np.inf), np.ones(sensors)),
            upper=np.append((offsets.max() - offsets) / scale, np.ones(sensors)),
        )
        if not self._program.solve(budget):
            return None
        values, duals = self._program.solution()
        return values[:width], -duals[:routes]
