"""Greedy placement on the game's value, after Bhargav, Ghasemi and Sundaram (arXiv:2606.19695).

Each step adds the camera that lowers the value of the `log` game most. So that the comparison is
fair, it gets our exact solver, skips cameras that provably cannot win, and breaks ties with care.
"""

import numpy as np

from vedette.game.best_responses import lower_bound
from vedette.solvers.budget import Budget
from vedette.solvers.log.exact import solve_exactly

_TOLERANCE = 1e-6


def greedy_choice(candidates, cameras):
    """Choose cameras for a site that has none, one to a mount, and list them as they were added."""
    assert candidates.own_count == 0
    values = _Values(candidates.game)
    chosen, value = [], 0.0
    is_free = np.ones(len(candidates.offers), bool)
    while len(chosen) < cameras and is_free.any():
        best, value = _best_addition(values, chosen, value, is_free)
        chosen.append(best)
        is_free &= candidates.slots != candidates.slots[best]
    return chosen


def _best_addition(values, chosen, value, is_free):
    """Find the free camera that lowers `value` most, and the value with it."""
    best = None
    untried = is_free.copy()
    while True:
        bounds = np.where(untried, values.lower_bounds(chosen), np.inf)
        camera = int(bounds.argmin())
        if bounds[camera] >= value - _TOLERANCE:
            break
        untried[camera] = False
        if (found := values.solve([*chosen, camera])) < value - _TOLERANCE:
            best, value = camera, found
    if best is None:  # All tie, as they do while no one camera can see every unseen route.
        best = int(np.where(is_free, values.promise(chosen), -np.inf).argmax())
    return best, value


class _Values:
    """Solves the game for sets of cameras, and learns from each mix of routes that it meets."""

    def __init__(self, game):
        self._game = game
        self._hazards = np.empty((0, len(game.sensors)))
        """[mix, camera]: the hazard that the camera's best view puts on that mix."""
        self._remember(game.routes.lightest(np.zeros(len(game.views))), np.ones(1))

    def solve(self, cameras):
        game = self._game.with_views(np.isin(self._game.views.sensor, cameras))
        found = solve_exactly(game, _TOLERANCE, Budget())
        self._remember(found.routes, found.mix)
        return lower_bound(game, found.routes, found.mix)

    def lower_bounds(self, chosen):
        """Bound the value with each camera added, since the intruder could keep to any mix."""
        return -(self._hazards[:, chosen].sum(axis=1, keepdims=True) + self._hazards).min(axis=0)

    def promise(self, chosen):
        """Score each camera by what it would catch of the mixes that the chosen see least."""
        suffered = self._hazards[:, chosen].sum(axis=1)
        weakest = self._hazards[suffered <= suffered.min() + _TOLERANCE]
        return -np.expm1(-weakest).sum(axis=0)

    def _remember(self, routes, mix):
        game = self._game
        looks = mix @ game.exposure.walk(routes.paths).looks
        self._hazards = np.vstack([self._hazards, game.views.max(game.hazards * looks)])
