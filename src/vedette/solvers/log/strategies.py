"""What a solver hands back, before anything is claimed for it."""

from dataclasses import dataclass

import numpy as np

from vedette.arrays import Floats
from vedette.game.best_responses import best_response
from vedette.game.model import Game
from vedette.game.routes import Routes


@dataclass(frozen=True, eq=False)
class Strategies:
    """The defender's marginals, and the intruder's mix of routes."""

    marginals: Floats
    routes: Routes
    mix: Floats
    """The probability of each of `routes`."""
    rounds: int | None = None


def from_weights(
    game: Game, marginals: Floats, routes: Routes, weights: Floats, rounds: int | None = None
) -> Strategies:
    """Make exact distributions of nearly exact ones, with the likeliest route first."""
    used = np.flatnonzero(weights > 1e-13 * weights.max())
    used = used[np.argsort(-weights[used], kind="stable")]
    mix = weights[used] / weights[used].sum()
    return Strategies(game.views.normalise(marginals), routes.take(used), mix, rounds)


def unsolved(game: Game) -> Strategies:
    """Pair uniformly random aim with its best response, for when there was no time at all."""
    marginals = game.views.uniform()
    return Strategies(marginals, best_response(game, marginals), np.ones(1))


def tolerated_gap(tolerance: float, upper: float) -> float:
    """Give the gap that `tolerance` allows: relative, but absolute for a value below 1."""
    return tolerance * max(1.0, abs(upper))
