"""Best responses under the `log` payoff. Every bound on the game's value comes from these."""

import numpy as np

from vedette.arrays import Floats
from vedette.game.model import Game
from vedette.game.routes import Routes


def payoffs(game: Game, marginals: Floats, routes: Routes) -> Floats:
    """Work out the expected payoff of `marginals` against each route."""
    hazards = routes.looks @ (game.hazards * marginals)
    return np.asarray(game.costs @ marginals - hazards - routes.costs)


def best_response(game: Game, marginals: Floats) -> Routes:
    """Find the intruder's best route against `marginals`."""
    return game.attacks.lightest(game.hazards * marginals)


def upper_bound(game: Game, marginals: Floats) -> float:
    """Bound the value from above, by what `marginals` guarantee the defender."""
    return float(payoffs(game, marginals, best_response(game, marginals))[0])


def lower_bound(game: Game, routes: Routes, mix: Floats) -> float:
    """Bound the value from below, by what this `mix` of `routes` guarantees the intruder."""
    by_view = game.costs - game.hazards * routes.expected_looks(mix)
    return float(game.views.min(by_view).sum() - mix @ routes.costs)


def unseen_route(game: Game) -> Routes | None:
    """Find an allowed route that no view of any sensor touches, if there is one."""
    route = game.without_costs().attacks.lightest(np.ones(len(game.views)))
    return route if route.looks.sum() == 0 else None
