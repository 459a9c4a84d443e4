"""The search for the choice of cameras whose weakest route has the most hazard.

Annealing against a pool of routes proposes, and the intruder's best response joins the pool.
"""

import math
from collections.abc import Callable

import numpy as np

from vedette.arrays import Floats, Ints
from vedette.placement.annealing import ChoiceLimits, anneal
from vedette.placement.evaluate import Choice, Evaluator
from vedette.solvers.budget import Budget

_SHARPNESS = (6.0, 24.0)
_HEAT = 0.01
"""Both in terms of the hazard to beat."""
_PHASES = 4
_TURNS = 20
_STEPS = 30
TIE = 1e-7


class PlacementSearch:
    def __init__(self, judge: Evaluator, costs: Floats, improved: Callable[[float], None]) -> None:
        """`costs` are per sensor. `improved` is told each hazard that beats the last."""
        self.judge = judge
        self._improved = improved
        self._random = judge.random
        self._cost = costs[judge.options.sensor]
        self.cheapest = float(costs[judge.catalogue.own :].min())

    def cost_of(self, choice: Choice) -> float:
        return math.fsum(self._cost[choice.options])

    def leaders(
        self, limit: float, start: Choice, patience: int, budget: Budget, enough: float = math.inf
    ) -> list[Choice]:
        """The best of each round, best first, which cost at most `limit`.

        It ends after `patience` rounds without a gain, or at a hazard of `enough`.
        """
        catalogue = self.judge.catalogue
        most = catalogue.own + int(min(catalogue.mounts, limit / self.cheapest + 1e-6))
        rules = ChoiceLimits(self.judge.options.slot, self._cost, limit, most, self.judge.disables)
        found = [
            start if self.cost_of(start) <= limit + TIE else self._trimmed(start, limit, budget)
        ]
        held = found[0].options
        idle = 0.0
        while len(self._cost) and idle < patience and found[0].hazard < enough:
            held = found[0].options if self._random.random() < 0.5 else held
            leader, held = self._round(rules, found[0], held, enough, budget)
            idle += 1
            if leader is not found[0]:
                leader = self.judge.threaded(leader, budget)
                # One that a sliver undoes has taught the pool something, so it is not quite idle.
                idle = 0 if leader.hazard > found[0].hazard + TIE else idle - 0.75
                found = sorted([leader, *found], key=lambda choice: -choice.hazard)
            if budget.spent:
                break
        return found

    def pruned(self, choice: Choice, least: float, budget: Budget) -> Choice:
        """Without the cameras that it can spare and keep a hazard of `least`, dearest first."""
        for option in choice.options[np.argsort(-self._cost[choice.options], kind="stable")]:
            rest = choice.options[choice.options != option]
            if self._cost[option] and self.judge.pool.under(rest).min() >= least - TIE:
                lighter = self.judge.judged(rest, budget)
                choice = lighter if lighter.hazard >= least - TIE else choice
        return choice

    def _round(
        self, rules: ChoiceLimits, best: Choice, held: Ints, enough: float, budget: Budget
    ) -> tuple[Choice, Ints]:
        """The best that it met, and where the annealing stands."""
        pool = self.judge.pool
        for turn in range(_PHASES * _TURNS):
            if turn % _TURNS == 0:
                scale = max(best.hazard, pool.typical_hazard())
                pool.sharpen(self._random.uniform(*_SHARPNESS) / scale)
            goal = best.hazard + TIE
            seed = int(self._random.integers(2**31))
            held, read = anneal(pool.table, rules, held, goal, _HEAT * scale, _STEPS, seed)
            budget.spend(2e-9 * read)
            found = self.judge.scouted(held, goal, budget)
            if found.hazard >= goal:
                best = found
                self._improved(best.hazard)
            if budget.spent or best.hazard >= enough:
                break
        return best, held

    def _trimmed(self, choice: Choice, limit: float, budget: Budget) -> Choice:
        """Less its least useful cameras, until it costs no more than `limit`."""
        options = choice.options
        while self._cost[options].sum() > limit + TIE:
            rests = [options[options != option] for option in options if self._cost[option]]
            options = max(
                rests[:: len(rests) // 50 + 1], key=lambda o: self.judge.pool.under(o).min()
            )
        return self.judge.judged(options, budget)
