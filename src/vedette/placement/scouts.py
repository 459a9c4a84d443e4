"""The routes that an intruder would take past a choice of cameras."""

from functools import cached_property

import numpy as np

from vedette.arrays import Floats
from vedette.game.model import Game
from vedette.game.network import Paths, route_through
from vedette.game.routes import Routes
from vedette.game.shortest import climb
from vedette.solvers.budget import Budget

_ENDS, _FEW_TARGETS = 4, 50


class Scout:
    """Hazards are per view of `game`, and per look."""

    def __init__(self, game: Game, random: np.random.Generator) -> None:
        self._game, self._random = game, random

    def lightest(self, hazards: Floats, budget: Budget) -> Routes:
        """The lightest route first, and then those to a few other targets."""
        game = self._game
        if game.routes.count:
            budget.spend(game.routes.search_work)
            table = game.routes.listed("", "")
            return table.take(np.argsort(table.looks @ hazards, kind="stable")[: 2 * _ENDS])
        network = game.exposure.network
        distance, parent = network.from_entries(self._field(hazards, budget))
        targets = network.targets[np.isfinite(distance[network.targets])]
        others = self._random.permutation(targets)[: (_ENDS - 1) * (len(targets) < _FEW_TARGETS)]
        ends = dict.fromkeys([targets[distance[targets].argmin()], *others])
        return game.exposure.walk(Paths.of([climb(parent, int(end))[::-1] for end in ends]))

    def lighter_than(self, level: float, hazards: Floats, count: int, budget: Budget) -> Routes:
        """The lightest route, and up to `count` others below `level` that differ from it."""
        game = self._game
        if game.routes.count:
            return self.lightest(hazards, budget)
        network, field = game.exposure.network, self._field(hazards, budget)
        forward, backward = network.from_entries(field), network.to_targets(field)
        budget.spend(self._tree_work)
        through = forward.distance + backward.distance
        paths = [route_through(int(through.argmin()), forward, backward)]
        open_ = through < level
        for node in self._random.permutation(np.flatnonzero(open_))[: 4 * count].tolist():
            open_[paths[-1]] = False
            if open_[node] and len(paths) <= count:
                paths.append(route_through(node, forward, backward))
        return game.exposure.walk(Paths.of(paths))

    def _field(self, hazards: Floats, budget: Budget) -> Floats:
        exposure = self._game.exposure
        entries = np.diff(exposure.weights.indptr)[hazards > 0].sum()
        budget.spend(self._tree_work + 2e-9 * entries + 6e-4)
        return exposure.field(hazards)

    @cached_property
    def _tree_work(self) -> float:
        network = self._game.exposure.network
        return 3e-8 * network.size + 8e-9 * len(network.arcs.other)
