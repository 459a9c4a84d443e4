"""The weak routes that a planner has met so far."""

import numpy as np

from vedette.arrays import Floats
from vedette.game.defence import Defence
from vedette.game.model import Game
from vedette.game.routes import Routes
from vedette.solvers.budget import Budget
from vedette.solvers.matrix_lp import MatrixLp
from vedette.solvers.miss.climbing import bad_routes, climb_from

_ADDED_AT_ONCE = 12
_MOST_IN_THE_BOUND = 300


class RoutePool:
    def __init__(self, game: Game, inherited: Routes | None) -> None:
        """`inherited` routes come from other cells. They guide the search, but prove nothing."""
        self._game, self.random = game, np.random.default_rng(0)
        self._inherited = len(inherited) if inherited else 0
        self._known: set[bytes] = set()
        first = game.attacks.lightest(game.hazards * game.views.uniform())
        self.routes = inherited.then(first) if inherited else first

    def add(self, routes: Routes) -> None:
        """With `disables`, each route joins once for each sensor that could be knocked out."""
        if self._game.disables and not self._game.routes.count:
            routes = self._each_sabotage(routes)
        fresh = []
        for at in range(len(routes)):
            key = routes.looks_at(at).round(6).tobytes()
            if key not in self._known:
                self._known.add(key)
                fresh.append(at)
        if fresh:
            self.routes = self.routes.then(routes.take(np.array(fresh)))

    def log_miss(self, defence: Defence) -> float:
        return float(defence.log_miss(self.routes).max())

    def weakest(self, defence: Defence, count: int) -> Routes:
        return self.routes.take(np.argsort(-defence.log_miss(self.routes), kind="stable")[:count])

    def search(self, defence: Defence, effort: int, budget: Budget) -> float:
        """Look for weak routes from about twice `effort` starts; return the worst ln P(miss)."""
        game, hints = self._game, self.weakest(defence, effort)
        found = climb_from(game, defence, hints, self.random, budget, blends=effort)
        if not (game.routes.count or game.disables) and effort > 1:
            found = found.then(bad_routes(game.exposure, defence, None, budget))
        log_miss = defence.log_miss(found)
        self.add(found.take(np.argsort(-log_miss, kind="stable")[:_ADDED_AT_ONCE]))
        return float(log_miss.max())

    def own(self) -> Routes:
        """Those that are routes on this game's cells."""
        return self.routes.take(np.arange(self._inherited, len(self.routes)))

    def attack(self, defence: Defence) -> tuple[Routes, Floats, float]:
        """A mix of routes, and a bound on ln P(miss) that no plan beats against it.

        A view's gain is at most its chance times its hazard for the whole pass. So the bound is
        the value of a `log` game, in which those hazards stand for the looks.
        """
        routes, views = self.own(), self._game.views
        weakest = np.argsort(-defence.log_miss(routes), kind="stable")[:_MOST_IN_THE_BOUND]
        routes = routes.take(weakest)
        hazards = self._game.detectors.on_routes(routes.looks).toarray()
        solved = MatrixLp().solve(views, -hazards, np.zeros(len(routes)), Budget(work=1.0))
        mix = solved[1].clip(0) if solved else np.ones(len(routes))
        mix /= mix.sum()
        return routes, mix, 0.0 - float(views.max(mix @ hazards).sum())

    def _each_sabotage(self, routes: Routes) -> Routes:
        assert routes.paths is not None
        whole, owners = self._game.exposure.walk(routes.paths), self._game.views.sensor
        route, sensor = np.nonzero(self._game.views.sum(whole.looks.toarray()))
        return routes.then(whole.take(route).sabotaged(sensor, owners)) if len(route) else routes
