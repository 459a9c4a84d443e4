"""The `miss` game restricted to what has been found, and the quick responses that grow it."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from vedette.arrays import Floats, Ints
from vedette.errors import SolverError
from vedette.game.defence import FrozenAim, hazards_of
from vedette.game.model import Game
from vedette.game.routes import Routes
from vedette.solvers.budget import Budget
from vedette.solvers.highs import LinearProgram
from vedette.solvers.miss.best_configuration import best_configurations, improve, route_mix
from vedette.solvers.provers.weak_routes import climb_from

_WIDEST = np.log(1e9)
_NARROWEST = np.log(1e3)
"""Entries are cut off at this multiple of the value, and sooner if HiGHS cannot cope. That may
cost a little optimality but no truth, since values are recomputed from the uncut entries."""
_RESCALE_AT = np.log(30)

STARTS = 24
_ADDED_PER_ROUND = 16


class Solution(NamedTuple):
    chances: Floats
    """Of the configurations."""
    mix: Floats
    """The chances of the routes."""
    value: float
    """The worst route's ln P(miss)."""


class RestrictedGame:
    """The game on the known routes and configurations, as a linear program.

    It maximises sum(w), such that P(miss)[route, configuration] / scale @ w <= 1.

    The scale follows the value, which may lie far below any LP's tolerance. Each column is
    also divided by the root of its greatest entry. Otherwise a weight of -1e-9, which HiGHS takes
    for 0, times an entry of 1e9 would let another configuration break that route's limit.
    """

    def __init__(self, game: Game, routes: Routes, configurations: Ints) -> None:
        self._game = game
        self._width = _WIDEST
        self._roots: Floats = np.zeros(0)
        self.routes = routes
        self.configurations = np.unique(configurations, axis=0)
        self._log_miss = self._entries(routes, self.configurations)
        self._rebuild(float(self._log_miss.max(axis=0).min()))
        self._unused = np.zeros(len(self.configurations), int)

    def add_routes(self, routes: Routes) -> None:
        rows = self._entries(routes, self.configurations)
        self.routes = self.routes.then(routes)
        self._log_miss = np.vstack([self._log_miss, rows])
        if (self._roots_of(rows) > self._roots + _RESCALE_AT).any():
            self._rebuild(self._scale)
        else:
            self._program.add_rows(self._scaled(rows, self._roots), -np.inf, 1.0)

    def add_configurations(self, configurations: Ints) -> int:
        """Add those that are new, and count them."""
        known = {row.tobytes() for row in self.configurations}
        new = np.unique(configurations, axis=0)
        new = new[[row.tobytes() not in known for row in new]]
        if len(new):
            columns = self._entries(self.routes, new)
            self.configurations = np.vstack([self.configurations, new])
            self._log_miss = np.hstack([self._log_miss, columns])
            self._unused = np.append(self._unused, np.zeros(len(new), int))
            if (best := float(columns.max(axis=0).min())) < self._scale - _RESCALE_AT:
                self._rebuild(best)
            else:
                roots = self._roots_of(columns)
                self._roots = np.append(self._roots, roots)
                self._program.add_columns(
                    -np.exp(-roots), 0.0, self._scaled(columns.T, roots[:, None])
                )
        return len(new)

    def solve(self, budget: Budget) -> Solution | None:
        """Solve the program. Give None if the time runs out."""
        self._forget_unused()
        for _ in range(100):
            if not self._run(budget):
                return None
            weights, duals = self._program.solution()
            weights = weights * np.exp(-self._roots)
            drift = -np.log(max(weights.sum(), 1e-12))
            if abs(drift) < _RESCALE_AT:
                break
            self._rebuild(self._scale + drift)
        # A column that was cut off may get up to that much, which its true entries would not allow.
        chances = np.where(weights > 2 * np.exp(-self._width), weights, 0.0)
        chances /= chances.sum()
        used = chances > 0
        self._unused = np.where(used, 0, self._unused + 1)
        by_route = np.logaddexp.reduce(self._log_miss[:, used] + np.log(chances[used]), axis=1)
        mix = np.maximum(-duals, 0.0)
        return Solution(chances, mix / mix.sum(), float(by_route.max()))

    def _run(self, budget: Budget) -> bool:
        while True:
            try:
                return self._program.solve(budget)
            except SolverError:
                if self._width <= _NARROWEST:
                    raise
                self._width -= np.log(100)
                self._rebuild(self._scale)

    def _forget_unused(self) -> None:
        stale = self._unused > 20
        if stale.sum() > max(100, len(stale) / 3):
            self._program.delete_columns(np.flatnonzero(stale))
            self.configurations = self.configurations[~stale]
            self._unused = self._unused[~stale]
            self._log_miss = self._log_miss[:, ~stale]
            self._roots = self._roots[~stale]

    def _entries(self, routes: Routes, configurations: Ints) -> Floats:
        return np.asarray(-(routes.looks @ hazards_of(self._game, configurations).T).toarray())

    def _roots_of(self, log_miss: Floats) -> Floats:
        """Find the logarithm of the root of each column's greatest entry."""
        return np.asarray((log_miss.max(axis=0) - self._scale).clip(0, self._width) / 2)

    def _scaled(self, log_miss: Floats, roots: Floats) -> sparse.csr_array:
        entries = np.exp((log_miss - self._scale).clip(max=self._width) - roots)
        return sparse.csr_array(entries.clip(np.exp(-self._width)))

    def _rebuild(self, scale: float) -> None:
        self._scale = scale
        self._program = LinearProgram()
        self._roots = self._roots_of(self._log_miss)
        self._program.add_columns(-np.exp(-self._roots), 0.0)
        self._program.add_rows(self._scaled(self._log_miss, self._roots), -np.inf, 1.0)


class LocalSearch:
    """Quick responses to a solution. One counts if it moves ln P(miss) by over `worthwhile`."""

    def __init__(self, game: Game, worthwhile: float) -> None:
        self._game = game
        self._worthwhile = worthwhile
        self.random = np.random.default_rng(0)

    def better_configurations(
        self, restricted: RestrictedGame, solution: Solution, budget: Budget
    ) -> Ints:
        game = self._game
        known = restricted.configurations
        chances, mix, value = solution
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
        self, restricted: RestrictedGame, solution: Solution, budget: Budget
    ) -> Routes | None:
        game = self._game
        chances, mix, value = solution
        defence = FrozenAim.coordinated(game, restricted.configurations, chances)
        picked = np.unique(self.random.choice(len(mix), STARTS // 2, p=mix))
        hints = restricted.routes.take(picked)
        routes = climb_from(game, defence, hints, self.random, budget, blends=STARTS // 2)
        log_miss, distinct = np.unique(defence.log_miss(routes), return_index=True)
        worse = distinct[log_miss > value + self._worthwhile][-_ADDED_PER_ROUND:]
        return routes.take(worse) if len(worse) else None
