"""Bounding a mix's worst route by searching the hazards that routes can have, not the routes.

A route matters only through h, its hazard under each outcome, and P(miss) = sum p exp(-h). One
shortest path under weights w shows that w @ h >= d on every route: a cut, as in Benson's outer
approximation. Branch and bound over boxes of h then shows that nothing within the cuts is
missed much more often than the worst route found. Its work grows with the outcomes, and
hardly with the nodes.
"""

import math
from functools import partial

import numpy as np

from vedette.arrays import Floats, Ints
from vedette.compiled import together
from vedette.game.defence import Defence
from vedette.game.exposure import Exposure
from vedette.game.network import Paths
from vedette.game.routes import Routes
from vedette.game.sensors import Views
from vedette.solvers.budget import Budget
from vedette.solvers.matrix_lp import MatrixLp
from vedette.solvers.miss.boxes import FAR, split_boxes

_MOST_BOXES = 600_000
_MOST_CUTS = 500
_FINEST = 1e-7
_FEWEST_AT_ONCE, _MOST_AT_ONCE = 8, 4096


class _Cuts:
    """`weights` [cut, outcome] @ h >= `least` [cut]. The first are one for each outcome."""

    def __init__(self, exposure: Exposure, defence: Defence, hints: Routes) -> None:
        self._exposure, self._defence = exposure, defence
        count = len(defence.chances)
        self.weights, self.least = np.empty((0, count)), np.empty(0)
        self._met, self.lower = np.empty((0, count)), -math.inf
        self.routes: list[Routes] = []
        self._meet(hints)
        worst = hints.take(np.argmax(defence.log_miss(hints), keepdims=True))
        self.add(np.vstack([np.eye(count), defence.chances_given_miss(worst)]))

    def add(self, weights: Floats) -> None:
        halves = np.array_split(weights / weights.max(axis=1, keepdims=True), 2)
        first, second = together(*(partial(self._lightest, half) for half in halves))
        self.weights = np.vstack([self.weights, *halves])
        self.least = np.append(self.least, [least for _, least in first + second])
        self._meet(self._exposure.walk(Paths.of([path for path, _ in first + second])))

    def parting(self, point: Floats) -> Floats:
        """The weights that best part `point` from the routes met so far: most likely a facet."""
        beyond = np.minimum(point, self._met.max(axis=0)) - self._met
        outcomes = Views(np.array([0, len(point)]))
        found = MatrixLp().solve(outcomes, beyond, np.zeros(len(beyond)), Budget())
        assert found is not None
        return found[0].clip(0)

    def _lightest(self, weights: Floats) -> list[tuple[Ints, float]]:
        fields = (self._exposure.field(row @ self._defence.hazards) for row in weights)
        return [self._exposure.network.lightest_route(field) for field in fields]

    def _meet(self, routes: Routes) -> None:
        self.routes.append(routes)
        hazards = (routes.looks @ self._defence.hazards.T).toarray()
        self._met = np.unique(np.vstack([self._met, hazards]), axis=0)
        self.lower = max(self.lower, float(self._defence.log_miss(routes).max()))


def search_hazards(
    exposure: Exposure, defence: Defence, hints: Routes, floor: float, slack: float, budget: Budget
) -> tuple[Routes, float]:
    """The routes that were met, and a bound on every route's ln P(miss). `defence` has one factor.

    Routes that are missed less often than `floor` are of no interest.
    """
    cuts, count = _Cuts(exposure, defence, hints), len(defence.chances)
    budget.spend(exposure.search_work * (count + 1) / 2)  # On two threads.
    log_chances, slack = np.log(defence.chances), max(slack, _FINEST)
    boxes = np.array([[cuts.least[:count], np.full(count, FAR)]])
    bounds = np.logaddexp.reduce(log_chances - boxes[:, 0], axis=1)
    closed, at_once, done = cuts.lower, _FEWEST_AT_ONCE, 0
    while len(boxes) and done < _MOST_BOXES and len(cuts.least) < _MOST_CUTS and not budget.spent:
        order = np.argpartition(-bounds, min(at_once, len(bounds) - 1))
        taken, waiting = order[:at_once], order[at_once:]
        level = max(floor, cuts.lower)
        problem = cuts.weights, cuts.least, log_chances - level, slack
        halves = [partial(split_boxes, *problem, boxes[half]) for half in (taken[::2], taken[1::2])]
        both = together(*halves, worth_a_thread=len(taken) > 100)
        left, excess, points = (np.concatenate(parts) for parts in zip(*both, strict=True))
        closed, done = level + slack, done + len(taken)
        boxes = np.concatenate([boxes[waiting], left])
        bounds = np.concatenate([bounds[waiting], np.minimum(level + excess, bounds.max())])
        if len(points):  # No route is missed as often as these, or else a worse one is near.
            logs = log_chances - points
            worst = np.argsort(-np.logaddexp.reduce(logs, axis=1), kind="stable")
            tangent = np.exp(logs[worst[0]] - logs[worst[0]].max())
            other = tangent if len(points) == 1 or len(cuts.least) % 8 < 2 else None
            second = cuts.parting(points[worst[len(worst) // 2]]) if other is None else other
            cuts.add(np.array([cuts.parting(points[worst[0]]), second]))
        budget.spend(1e-6 * count * len(taken) + (exposure.search_work + 4e-3) * bool(len(points)))
        growth = 2 if len(points) < len(taken) / 4 else 0.5
        at_once = int(np.clip(at_once * growth, _FEWEST_AT_ONCE, _MOST_AT_ONCE))
    return Routes.joined(cuts.routes), min(0.0, float(bounds.max(initial=max(closed, cuts.lower))))
