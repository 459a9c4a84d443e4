"""Quick responses to a restricted game's solution, which prove nothing."""

import numpy as np

from vedette.arrays import Ints
from vedette.game.defence import FrozenAim
from vedette.game.model import Game
from vedette.game.routes import Routes
from vedette.solvers.budget import Budget
from vedette.solvers.miss.best_configuration import improve, route_mix
from vedette.solvers.miss.climbing import climb_from
from vedette.solvers.miss.enumeration import best_configurations
from vedette.solvers.miss.restricted import RestrictedGame, Solution

STARTS = 24
_ADDED_PER_ROUND = 16


class LocalSearch:
    def __init__(self, game: Game, worthwhile: float) -> None:
        """A response is `worthwhile` if it moves ln P(miss) by more than that."""
        self._game, self._worthwhile = game, worthwhile
        self.random = np.random.default_rng(0)

    def better_configurations(
        self, restricted: RestrictedGame, state: Solution, budget: Budget
    ) -> Ints:
        game, known, (chances, mix, value) = self._game, restricted.configurations, state
        if found := best_configurations(game, restricted.routes, mix, _ADDED_PER_ROUND, budget):
            return found[0][found[1] < value - self._worthwhile]
        attack = route_mix(game, restricted.routes, mix)
        starts = known[self.random.choice(len(known), STARTS, p=chances)]
        strangers = np.array([game.views.draw(game.views.uniform(), self.random) for _ in starts])
        shaken = self.random.random(starts.shape) < np.linspace(0, 0.6, len(starts))[:, None]
        starts = np.where(shaken, strangers, starts)
        values = np.array([np.inf if budget.spent else improve(attack, start) for start in starts])
        budget.spend(STARTS * (2e-4 + 3e-8 * len(attack.hazards)))
        return starts[values < value - self._worthwhile]

    def worse_routes(
        self, restricted: RestrictedGame, state: Solution, budget: Budget
    ) -> Routes | None:
        game, (chances, mix, value) = self._game, state
        defence = FrozenAim.coordinated(game, restricted.configurations, chances)
        picked = np.unique(self.random.choice(len(mix), STARTS // 2, p=mix))
        hints = restricted.routes.take(picked)
        routes = climb_from(game, defence, hints, self.random, budget, blends=STARTS // 2)
        log_miss, distinct = np.unique(defence.log_miss(routes), return_index=True)
        worse = distinct[log_miss > value + self._worthwhile][-_ADDED_PER_ROUND:]
        return routes.take(worse) if len(worse) else None
