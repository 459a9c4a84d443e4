"""The questions that a buyer asks of the search: so much to spend, a goal, and what more buys."""

import math

import numpy as np

from vedette.placement.evaluate import Choice, Evaluator
from vedette.placement.search import TIE, PlacementSearch
from vedette.solvers.budget import Budget
from vedette.solvers.hubs import ReducedGame
from vedette.solvers.miss_plans import sketch_miss

PATIENCE = 3
"""Rounds without a gain, after which a search has settled."""
_FINALISTS = 3
_POINTS_BELOW = 6
_POINTS_BEYOND = 2
_SKETCH_WORK = 0.5


def best_within(search: PlacementSearch, limit: float, patience: int, budget: Budget) -> Choice:
    judge = search.judge
    leaders = search.leaders(limit, judge.bare, patience, budget.share(0.85))
    distinct = {tuple(judge.added_by(choice)): choice for choice in reversed(leaders)}
    finalists = sorted(distinct.values(), key=lambda choice: -choice.hazard)[:_FINALISTS]
    if budget.spent or not judge.catalogue.game.can_turn:
        return finalists[0]
    return max(finalists, key=lambda choice: likely_hazard(judge, choice, budget))


def likely_hazard(judge: Evaluator, choice: Choice, budget: Budget) -> float:
    """Sensors that turn together do better than the search's, which draw on their own."""
    game = judge.catalogue.with_added(judge.added_by(choice)).without_costs()
    if not game.can_turn or budget.spent:
        return choice.hazard
    if game.cell_size:
        game = game.round_views()
    small = ReducedGame(game).game
    sketch = sketch_miss(small, None, budget.within(math.inf).allow(_SKETCH_WORK))
    return max(choice.hazard, -sketch.log_miss(small))


def cheapest_for(
    search: PlacementSearch, hazard: float, start: Choice, budget: Budget
) -> tuple[Choice, Choice]:
    """The cheapest choice found with this hazard, or else the best; and the best cheaper one."""
    catalogue = search.judge.catalogue
    best = start
    everything = catalogue.mounts * float(catalogue.prices.max())
    short = search.judge.bare
    limit = search.cost_of(start)
    while best.hazard < hazard and limit < everything and not budget.spent:
        short = best
        limit = min(everything, max(2 * limit, search.cheapest))
        best = search.leaders(
            limit, best, 1 if limit < everything else 3, budget.share(1 / 3), hazard
        )[0]
    best = search.pruned(best, min(hazard, best.hazard), budget)
    low = search.cost_of(short)
    step = float(np.gcd.reduce((catalogue.prices * 1e3).round().astype(int)) or 1) / 1e3
    while best.hazard >= hazard and (high := search.cost_of(best) - step) > 0 and not budget.spent:
        last = high - low <= 2 * search.cheapest
        limit = high if last else (low + high) / 2
        found = search.leaders(limit, best, PATIENCE if last else 1, budget.share(1 / 2), hazard)[0]
        if found.hazard >= hazard:
            best = search.pruned(found, hazard, budget)
        elif last:
            return best, found
        else:
            short = found
            low = limit
    return best, short


def curve_about(
    search: PlacementSearch, chosen: Choice, spent: float, hazard: float, budget: Budget
) -> list[tuple[float, float]]:
    """Budgets and their best hazards found, through the `chosen` one's own."""
    step = search.cheapest
    judge = search.judge
    steps = int(spent / step + TIE)
    counts = np.linspace(0, max(0, steps - 1), _POINTS_BELOW + 1).round()
    below = (np.unique(counts[counts > 0]) * step).tolist()
    beyond = [spent + step * (at + 1) for at in range(_POINTS_BEYOND)]
    points = {spent: hazard}
    left = len(below) + len(beyond)
    for limits in (beyond, below[::-1]):
        start = chosen
        for limit in limits:
            if not budget.spent:
                start = search.leaders(limit, start, 1, budget.share(0.7 / left))[0]
                points[float(limit)] = likely_hazard(judge, start, budget)
                left = left - 1
    # A lesser budget's figure is an estimate, and must not seem to beat the proven one.
    found = [
        (limit, min(each, hazard) if limit < spent else each)
        for limit, each in sorted(points.items())
    ]
    return list(
        zip(
            [limit for limit, _ in found],
            np.maximum.accumulate([each for _, each in found]).tolist(),
            strict=True,
        )
    )
