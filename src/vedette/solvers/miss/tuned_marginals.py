"""Marginals for sensors that draw on their own, tuned to what useful looks can prove of them."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy import sparse

from vedette.arrays import Floats
from vedette.game.defence import OwnClocks
from vedette.game.model import Game
from vedette.game.persistence import gain_of
from vedette.game.route_sets import AllRoutes
from vedette.solvers.budget import Budget
from vedette.solvers.log.exact import solve_exactly
from vedette.solvers.log.strategies import Strategies
from vedette.solvers.provers.useful_looks import certify

_ROUNDS = 30
_PATIENCE = 4
_STEP = 0.4
"""The share of each round's figures in the next, which damps the swings."""
_TOLERANCE = 3e-3


def tuned_marginals(game: Game, relaxed: Strategies, budget: Budget) -> Floats:
    """Tune the marginals of `relaxed`, which solves the `log` game on all routes without costs."""
    best = relaxed.marginals
    least = 0.0
    idle = 0
    for marginals, bound in _rounds(game, relaxed, budget):
        idle = 0 if bound < least * (1 + 5e-4) else idle + 1
        if bound < least:
            best = marginals
            least = bound
        if idle == _PATIENCE or budget.spent:
            break
    return best


def _rounds(game: Game, found: Strategies, budget: Budget) -> Iterator[tuple[Floats, float]]:
    """Solve again and again the `log` game whose hazards the last round could prove.

    A view's gain f is convex in its chance x. The hazard takes the secant f(x) / x, and a reward
    for taking the view makes up the rest of the tangent, which drives sensors to be sure.
    """
    worth = np.ones(len(game.views))
    useful = None
    expected = None
    for _ in range(_ROUNDS):
        defence = OwnClocks.of(game, found.marginals)
        certificate = certify(game.exposure, defence, budget, unused=True)
        yield found.marginals, certificate.bound()
        useful = _blend(useful, certificate.looks)
        expected = _blend(expected, found.routes.expected_looks(found.mix) / worth)
        linear = (game.hazards * useful).clip(1e-9)
        whole = game.detectors.pass_hazards(linear / game.hazards)
        chances = found.marginals.clip(1e-3, 1)
        watching = game.effective_timing.watching(chances)
        worth = (gain_of(watching, whole) / chances / linear).clip(1e-9)
        caught = -np.expm1(-whole)
        tangent = (
            game.effective_timing.watching_slope(chances)
            * caught
            / (1 - watching * caught).clip(0.3)
        )
        reward = expected * game.hazards * (tangent / linear - worth).clip(0)
        found = solve_exactly(_revalued(game, worth, reward), _TOLERANCE, budget)


def _blend(old: Floats | None, new: Floats) -> Floats:
    return new if old is None else old + _STEP * (new - old)


def _revalued(game: Game, worth: Floats, reward: Floats) -> Game:
    """Scale each view's looks by its `worth`, and pay it the `reward` for being taken."""
    costs = iter((game.views.max(reward)[game.views.sensor] - reward).tolist())
    sensors = tuple(
        replace(
            sensor,
            orientations=tuple(replace(way, cost=next(costs)) for way in sensor.orientations),
        )
        for sensor in game.sensors
    )
    weights = sparse.csr_array(sparse.diags_array(worth) @ game.exposure.weights)
    return Game(sensors, AllRoutes(replace(game.exposure, weights=weights)))
