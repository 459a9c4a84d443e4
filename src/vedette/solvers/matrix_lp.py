"""The exact LP of a game in which each sensor's payoff is its own matrix."""

import numpy as np

from vedette.arrays import Floats
from vedette.game.sensors import Views
from vedette.solvers.budget import Budget
from vedette.solvers.highs import LinearProgram


class MatrixLp:
    """min v  such that  payoffs @ aim + offsets <= v, and each sensor's aim sums to 1.

    One object can solve a sequence of similar games, each from the last one's basis.
    """

    def __init__(self) -> None:
        self._program = LinearProgram()

    def solve(
        self, views: Views, payoffs: Floats, offsets: Floats, budget: Budget
    ) -> tuple[Floats, Floats] | None:
        """The aim and the route weights, for `payoffs` as [route, view]. None if out of time."""
        (routes, width), sensors = payoffs.shape, len(views.sizes)
        scale = float(np.abs(payoffs).max()) or 1.0
        rows = np.zeros((routes + sensors, width + 1))
        rows[:routes, :width], rows[:routes, width] = payoffs / scale, -1.0
        rows[routes + views.sensor, np.arange(width)] = 1.0
        self._program.replace(
            np.append(np.zeros(width), 1.0),
            np.append(np.zeros(width), -np.inf),
            rows,
            np.append(np.full(routes, -np.inf), np.ones(sensors)),
            np.append((offsets.max() - offsets) / scale, np.ones(sensors)),
        )
        if not self._program.solve(budget):
            return None
        values, duals = self._program.solution()
        return values[:width], -duals[:routes]
