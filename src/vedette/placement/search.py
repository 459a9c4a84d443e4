"""The search for the choice of cameras whose weakest route has the most hazard.

Annealing against a pool of routes proposes, and the intruder's best response joins the pool.
Throughout, a `limit` is what a choice may cost, and a `budget` is the time and work allowed.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from vedette.arrays import Floats, Ints
from vedette.placement.annealing import ChoiceLimits, anneal
from vedette.placement.candidates import Candidates
from vedette.placement.evaluate import Choice, Evaluator
from vedette.solvers.budget import Budget
from vedette.solvers.hubs import ReducedGame
from vedette.solvers.miss_plans import sketch_miss

TIE = 1e-7
"""Hazards, or costs, that differ by less than this count as equal."""
PATIENCE = 3
"""Rounds without a gain, after which a search has settled."""

_SHARPNESS = (6.0, 24.0)
"""The range from which the soft minimum's sharpness is drawn, per unit of the hazard to beat."""
_HEAT = 0.01
"""The annealing's temperature, as a share of the hazard to beat."""
_PHASES = 4
"""In a round. Each has a sharpness of its own."""
_PROPOSALS = 20
"""In a phase. The intruder responds to each."""
_STEPS = 30
"""Of annealing, for one proposal."""
_WORK_PER_ENTRY = 2e-9
"""Nominal seconds for each entry that the annealing reads."""
_CREDIT_FOR_A_ROUTE = 0.75
"""Of a round. One whose gain a closer look undoes has taught the pool a route, so is not idle."""
_TRIED_FOR_REMOVAL = 50
"""About so many cameras are tried for each one that must go."""

_FINALISTS = 3
"""The best choices, which are compared under plans whose sensors turn together."""
_SKETCH_WORK = 0.5
"""Nominal seconds for each such plan."""
_POINTS_BELOW = 6
_POINTS_BEYOND = 2
"""On the curve, on either side of what was spent."""


class Request(NamedTuple):
    """What is asked for: the most hazard within a `limit`, or else `hazard` most cheaply."""

    limit: float | None
    hazard: float
    by_count: bool
    """Whether every camera costs 1."""

    def costs(self, candidates: Candidates) -> Floats:
        """Give what each sensor costs."""
        return (candidates.prices > 0).astype(float) if self.by_count else candidates.prices

    def merit(self, search: "PlacementSearch", choice: Choice) -> tuple[float, float]:
        """Give a key that is greater for a better choice."""
        return min(choice.hazard, self.hazard), -search.cost_of(choice)


class PlacementSearch:
    """Searches for the best choice that costs at most a given limit."""

    def __init__(
        self,
        evaluator: Evaluator,
        costs: Floats,
        on_gain: Callable[[float], None] | None = None,
        on_leader: Callable[["PlacementSearch", Choice], None] | None = None,
    ) -> None:
        """Take `costs` [sensor].

        `on_gain` is called with each estimated hazard that beats the last, and `on_leader` with
        each round's best choice, once that has had a closer look.
        """
        self._on_leader = on_leader
        self.evaluator = evaluator
        self.cheapest = float(costs[evaluator.candidates.own_count :].min())
        self._on_gain = on_gain
        self._random = evaluator.random
        self._option_costs = costs[evaluator.options.sensor]

    def cost_of(self, choice: Choice) -> float:
        return math.fsum(self._option_costs[choice.options])

    def leaders(
        self, limit: float, start: Choice, patience: int, budget: Budget, enough: float = math.inf
    ) -> list[Choice]:
        """Search from `start`, and list the best choice of each round, best first.

        It ends after `patience` rounds without a gain, or at a hazard of `enough`.
        """
        limits = self._limits_for(limit)
        if self.cost_of(start) > limit + TIE:
            start = self._trimmed(start, limit, budget)
        leaders = [start]
        current = start.options
        idle_rounds = 0.0
        while len(self._option_costs) and idle_rounds < patience and leaders[0].hazard < enough:
            best = leaders[0]
            if self._random.random() < 0.5:  # Or else go on from where the annealing stands.
                current = best.options
            leader, current = self._round(limits, best, current, enough, budget)
            idle_rounds += 1
            if leader is not best:
                leader = self.evaluator.recheck(leader, budget)
                if self._on_leader:
                    self._on_leader(self, leader)
                if leader.hazard > best.hazard + TIE:
                    idle_rounds = 0
                else:
                    idle_rounds -= _CREDIT_FOR_A_ROUTE
                leaders = sorted([leader, *leaders], key=lambda choice: -choice.hazard)
            if budget.spent:
                break
        return leaders

    def pruned(self, choice: Choice, least: float, budget: Budget) -> Choice:
        """Drop the cameras that `choice` can spare and keep a hazard of `least`, dearest first."""
        dearest_first = np.argsort(-self._option_costs[choice.options], kind="stable")
        for option in choice.options[dearest_first]:
            if not self._option_costs[option]:
                continue
            rest = choice.options[choice.options != option]
            if self.evaluator.pool.hazards_under(rest).min() >= least - TIE:
                smaller = self.evaluator.evaluate(rest, budget)
                if smaller.hazard >= least - TIE:
                    choice = smaller
        return choice

    def _limits_for(self, limit: float) -> ChoiceLimits:
        evaluator = self.evaluator
        candidates = evaluator.candidates
        affordable = int(min(candidates.mount_count, limit / self.cheapest + 1e-6))
        return ChoiceLimits(
            slot=evaluator.options.slot,
            cost=self._option_costs,
            most_cost=limit,
            most_options=candidates.own_count + affordable,
            disables=evaluator.disables,
        )

    def _round(
        self, limits: ChoiceLimits, best: Choice, current: Ints, enough: float, budget: Budget
    ) -> tuple[Choice, Ints]:
        """Anneal on from `current`. Return the best choice met, and where the annealing stands."""
        pool = self.evaluator.pool
        for proposal in range(_PHASES * _PROPOSALS):
            if proposal % _PROPOSALS == 0:
                scale = max(best.hazard, pool.typical_hazard())
                pool.sharpen(self._random.uniform(*_SHARPNESS) / scale)
            goal = best.hazard + TIE
            seed = int(self._random.integers(2**31))
            current, read = anneal(pool.table, limits, current, goal, _HEAT * scale, _STEPS, seed)
            budget.spend(_WORK_PER_ENTRY * read)
            found = self.evaluator.estimate(current, goal, budget)
            if found.hazard >= goal:
                best = found
                if self._on_gain:
                    self._on_gain(best.hazard)
            if budget.spent or best.hazard >= enough:
                break
        return best, current

    def _trimmed(self, choice: Choice, limit: float, budget: Budget) -> Choice:
        """Drop the least useful cameras until `choice` costs no more than `limit`."""
        pool = self.evaluator.pool
        options = choice.options
        while self._option_costs[options].sum() > limit + TIE:
            bought = [option for option in options if self._option_costs[option]]
            stride = len(bought) // _TRIED_FOR_REMOVAL + 1
            smaller = [options[options != option] for option in bought[::stride]]
            options = max(smaller, key=lambda rest: pool.hazards_under(rest).min())
        return self.evaluator.evaluate(options, budget)


def best_within(
    search: PlacementSearch,
    limit: float,
    patience: int,
    budget: Budget,
    rivals: Sequence[Ints] = (),
) -> Choice:
    """Find the best choice that costs at most `limit`. `rivals` are options found before."""
    evaluator = search.evaluator
    leaders = search.leaders(limit, evaluator.nothing_added, patience, budget.share(0.85))
    # Of those that aim the same cameras differently, the best comes last, and so stays.
    distinct = {tuple(evaluator.added_by(choice)): choice for choice in reversed(leaders)}
    finalists = sorted(distinct.values(), key=lambda choice: -choice.hazard)[:_FINALISTS]
    finalists += [evaluator.evaluate(options, budget) for options in rivals]
    if budget.spent or not evaluator.candidates.game.can_turn:
        return max(finalists, key=lambda choice: choice.hazard)
    return max(finalists, key=lambda choice: likely_hazard(evaluator, choice, budget))


def likely_hazard(evaluator: Evaluator, choice: Choice, budget: Budget) -> float:
    """Estimate the hazard that `solve` would reach with these cameras."""
    game = evaluator.candidates.with_added(evaluator.added_by(choice)).without_costs()
    if not game.can_turn or budget.spent:
        return choice.hazard
    # Sensors that turn together do better than the search's, which draw on their own.
    if game.cell_size:
        game = game.round_views()
    reduced = ReducedGame(game).game
    sketch = sketch_miss(reduced, None, budget.within(math.inf).allow(_SKETCH_WORK))
    return max(choice.hazard, -sketch.log_miss(reduced))


def cheapest_for(
    search: PlacementSearch, hazard: float, start: Choice, budget: Budget
) -> tuple[Choice, Choice]:
    """Find the cheapest choice that reaches `hazard`, or else the best of all.

    With it comes the best cheaper choice, which falls short.
    """
    best, too_weak = _double_the_limit(search, hazard, start, budget)
    best = search.pruned(best, min(hazard, best.hazard), budget)
    return _bisect_the_limit(search, hazard, best, too_weak, budget)


def _double_the_limit(
    search: PlacementSearch, hazard: float, start: Choice, budget: Budget
) -> tuple[Choice, Choice]:
    """Spend more and more until a choice reaches `hazard`. Return it, and the one before."""
    candidates = search.evaluator.candidates
    every_mount = candidates.mount_count * float(candidates.prices.max())
    best = start
    too_weak = search.evaluator.nothing_added
    limit = search.cost_of(start)
    while best.hazard < hazard and limit < every_mount and not budget.spent:
        too_weak = best
        limit = min(every_mount, max(2 * limit, search.cheapest))
        patience = 1 if limit < every_mount else PATIENCE
        best = search.leaders(limit, best, patience, budget.share(1 / 3), hazard)[0]
    return best, too_weak


def _bisect_the_limit(
    search: PlacementSearch, hazard: float, best: Choice, too_weak: Choice, budget: Budget
) -> tuple[Choice, Choice]:
    """Close the gap in cost between a choice that reaches `hazard` and one that does not."""
    step = _price_step(search.evaluator.candidates.prices)
    low = search.cost_of(too_weak)
    while best.hazard >= hazard:
        high = search.cost_of(best) - step
        if high <= 0 or budget.spent:
            break
        is_last = high - low <= 2 * search.cheapest
        limit = high if is_last else (low + high) / 2
        patience = PATIENCE if is_last else 1
        found = search.leaders(limit, best, patience, budget.share(1 / 2), hazard)[0]
        if found.hazard >= hazard:
            best = search.pruned(found, hazard, budget)
        elif is_last:
            return best, found
        else:
            too_weak = found
            low = limit
    return best, too_weak


def _price_step(prices: Floats) -> float:
    """Find the least by which two choices can differ in price, to a thousandth."""
    thousandths = (prices * 1e3).round().astype(int)
    return float(np.gcd.reduce(thousandths) or 1) / 1e3


def curve_about(
    search: PlacementSearch, chosen: Choice, spent: float, hazard: float, budget: Budget
) -> list[tuple[float, float]]:
    """Pair limits about what was `spent` with the best hazard found within each.

    The curve passes through `hazard`, which is proven for the `chosen` cameras.
    """
    step = search.cheapest
    steps_spent = int(spent / step + TIE)
    counts = np.linspace(0, max(0, steps_spent - 1), _POINTS_BELOW + 1).round()
    below = (np.unique(counts[counts > 0]) * step).tolist()
    beyond = [spent + step * (at + 1) for at in range(_POINTS_BEYOND)]
    hazards = {spent: hazard}
    searches_left = len(below) + len(beyond)
    for outwards in (beyond, below[::-1]):
        choice = chosen
        for limit in outwards:
            if not budget.spent:
                choice = search.leaders(limit, choice, 1, budget.share(0.7 / searches_left))[0]
                hazards[float(limit)] = likely_hazard(search.evaluator, choice, budget)
                searches_left -= 1
    limits = sorted(hazards)
    for limit in limits:
        if limit < spent:  # Its figure is an estimate, and must not seem to beat the proven one.
            hazards[limit] = min(hazards[limit], hazard)
    rising = np.maximum.accumulate([hazards[limit] for limit in limits])
    return list(zip(limits, rising.tolist(), strict=True))
