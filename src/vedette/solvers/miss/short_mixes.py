"""Local search on a few equally likely configurations together. A mix so short can be proven.

It lowers a high power of P(miss), summed over a pool of bad routes, by turning one sensor in one
configuration at a time. Each round adds the routes that are then worst. With one configuration,
this is the search for a fixed aim.
"""

import numpy as np

from vedette.arrays import Floats, Ints
from vedette.compiled import kernel
from vedette.game.defence import FrozenAim
from vedette.game.model import Game
from vedette.game.routes import Routes
from vedette.solvers.budget import Budget
from vedette.solvers.provers.weak_routes import climb_from

_POOL = 8000
_KEPT = 6400
_HINTS = 4
_TRIALS = 3
_PATIENCE = 60


def polished(game: Game, start: Ints, routes: Routes, budget: Budget) -> tuple[Ints, Routes]:
    """Improve `start` [configuration, sensor]. Return the best found, and the pool of routes."""
    random = np.random.default_rng(len(start))
    configurations = start.copy()
    chances = np.full(len(start), 1 / len(start))
    best = configurations.copy()
    least = np.inf
    idle = 0
    while idle < _PATIENCE:
        misses = _descended(game, configurations, routes, budget)
        defence = FrozenAim.coordinated(game, configurations, chances)
        weights = (misses / misses.max()) ** 16
        hints = routes.take(random.choice(len(routes), _HINTS, p=weights / weights.sum()))
        found = climb_from(game, defence, hints, random, budget, noise=0.1)
        value = max(defence.log_miss(routes).max(), defence.log_miss(found).max())
        # The descent fits itself to the pool, so a mix that seems best is searched harder.
        trials = _TRIALS if len(start) > 1 else 0
        while trials and value < least and not budget.spent:
            more = climb_from(game, defence, hints, random, budget, blends=3 * _HINTS, noise=0.2)
            found = found.then(more)
            value = max(value, defence.log_miss(more).max())
            trials -= 1
        if value < least and not (trials and least < np.inf):
            best = configurations.copy()
            least = value
            idle = -1
        if len(routes) > _POOL:
            routes = routes.take(np.sort(np.argsort(-misses, kind="stable")[:_KEPT]))
        routes = routes.then(found)
        idle += 1
        least = max(least, FrozenAim.coordinated(game, best, chances).log_miss(found).max())
        if budget.spent:
            break
    return best, routes


def _descended(game: Game, configurations: Ints, routes: Routes, budget: Budget) -> Floats:
    """Improve `configurations` in place; return each route's P(miss), to a common scale."""
    by_view = routes.looks.T.tocsr()
    hazards = (by_view.data * np.repeat(game.hazards, np.diff(by_view.indptr))).clip(max=30.0)
    totals = np.array(
        [
            np.bincount(
                by_view.indices,
                hazards * np.repeat(game.views.pure(row), np.diff(by_view.indptr)),
                len(routes),
            )
            for row in configurations
        ]
    )
    # The power is 16 where routes are missed about one time in 20, and less where far more seldom.
    squarings = int(np.clip(np.round(np.log2(48 / max(totals.min(), 1.0))), 1, 4))
    terms = np.exp((totals.min() - totals).clip(-200))
    rows = by_view.indptr.astype(np.int64), by_view.indices.astype(np.int64), np.exp(-hazards)
    misses = terms.sum(axis=0)
    for _ in range(2):
        _turn_each(game.views.starts, *rows, configurations, terms, misses, squarings)
    budget.spend(3e-3 + by_view.nnz * (3e-8 + 1.5e-8 * len(configurations)))
    return np.asarray(terms.sum(axis=0))


@kernel(fastmath={"reassoc", "contract", "arcp", "nsz"})
def _turn_each(
    view_starts: Ints,
    starts: Ints,
    routes: Ints,
    slips: Floats,
    configurations: Ints,
    terms: Floats,
    misses: Floats,
    squarings: int,
) -> None:
    """Give each sensor of each configuration its best view, in place.

    `slips` are compressed rows [view, route] of P(miss). `terms` [configuration, route] and their
    sums `misses` [route] are kept up to date.
    """
    for k in range(len(configurations)):
        for sensor in range(len(view_starts) - 1):
            held = configurations[k, sensor]
            scale = 1e-300
            for at in range(starts[held], starts[held + 1]):
                route = routes[at]
                misses[route] += terms[k, route] * (1 / slips[at] - 1)
                terms[k, route] /= slips[at]
            for at in range(starts[view_starts[sensor]], starts[view_starts[sensor + 1]]):
                scale = max(scale, misses[routes[at]])
            best = held
            best_gain = -1.0
            for view in range(view_starts[sensor], view_starts[sensor + 1]):
                gain = 0.0
                for at in range(starts[view], starts[view + 1]):
                    before = misses[routes[at]] / scale
                    after = before - terms[k, routes[at]] * (1 - slips[at]) / scale
                    for _ in range(squarings):
                        before = before * before
                        after = after * after
                    gain += before - after
                gain = gain * (1 + 1e-9) + 1e-300 if view == held else gain
                if gain > best_gain:
                    best = view
                    best_gain = gain
            configurations[k, sensor] = best
            for at in range(starts[best], starts[best + 1]):
                route = routes[at]
                misses[route] -= terms[k, route] * (1 - slips[at])
                terms[k, route] *= slips[at]
