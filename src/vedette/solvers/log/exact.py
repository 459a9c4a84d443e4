"""The exact solver of the `log` game, on listed routes or on all of them."""

from dataclasses import replace

import numpy as np

from vedette.game.model import Game
from vedette.solvers.budget import Budget
from vedette.solvers.highs import MatrixLp
from vedette.solvers.log.row_generation import RowGeneration
from vedette.solvers.log.strategies import Strategies, from_weights, unsolved


class ExactSolver:
    """Keeps its basis, so a game that differs only in its detection rates is solved warm."""

    def __init__(self, game: Game) -> None:
        self._engine = MatrixLp() if game.routes.count else RowGeneration(game)

    def solve(self, game: Game, tolerance: float, budget: Budget) -> Strategies:
        if isinstance(self._engine, RowGeneration):
            return self._engine.solve(game, tolerance, budget)
        routes = game.attacks.listed("one LP", "")
        found = self._engine.solve(game.views, game.sub_games(routes), -routes.costs, budget)
        return unsolved(game) if found is None else from_weights(game, found[0], routes, found[1])


def solve_exactly(game: Game, tolerance: float, budget: Budget) -> Strategies:
    found = ExactSolver(game).solve(game, tolerance, budget)
    marginals = np.bincount(game.stand_ins, found.marginals, len(found.marginals)).clip(max=1.0)
    return replace(found, marginals=marginals)
