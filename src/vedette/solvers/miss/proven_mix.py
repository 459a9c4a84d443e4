"""The mix of configurations with the best guarantee so far.

The work of a proof explodes with the length of the mix. So where a long one cannot be proven,
shorter ones are tried first: slightly worse, but with a far better guarantee.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from vedette.arrays import Floats, Ints
from vedette.game.defence import Defence, FrozenAim, drawing_alone
from vedette.game.model import Game
from vedette.game.routes import Routes
from vedette.solvers.budget import Budget
from vedette.solvers.miss.restricted_game import LocalSearch, RestrictedGame
from vedette.solvers.miss.short_mixes import polished
from vedette.solvers.provers.worst_route import WorstRoute, worst_route

_EASY_ON_A_MESH = 6
_TINY_SITE = 50
_SHORT_SLACK = 2e-3
_FAR = 0.05
_FIRST_POLISH = 3.0
_NEXT_POLISH = 1.0
_PROOF = 2.0
"""Work for the tries at a short mix."""
_TRIES = 12
_PATIENCE = 4
_HINTS = 40
_TAUGHT = 100


class Mix(NamedTuple):
    """A coordinated plan."""

    configurations: Ints
    chances: Floats


@dataclass(frozen=True, eq=False)
class Proven:
    """A plan with its worst route, and a mix of routes that proves `lower`."""

    marginals: Floats
    joint: Mix | None
    """None if each sensor draws on its own."""
    worst: WorstRoute
    routes: Routes
    mix: Floats
    lower: float
    rounds: int
    fixed_aim: Ints
    """The best configuration that was found. The plan does at least as well."""


class ProvenMix:
    """Keeps the plan with the best proven figure, starting from a `fixed` aim."""

    def __init__(self, game: Game, fixed: Ints, search: LocalSearch, gap: float) -> None:
        self._game = game
        self._search = search
        self._gap = gap
        self.plan = Mix(game.stand_ins[fixed], np.ones(1))
        self.independent: Floats | None = None
        """The marginals of a plan whose sensors draw on their own, if that is better still."""
        self.worst = worst_route(game, FrozenAim.coordinated(game, *self.plan), Budget())
        self._slack = gap / 4 if game.on_a_mesh or game.routes.nodes_to_search > _TINY_SITE else 0.0
        self._worthwhile = gap / 2 if game.on_a_mesh else 0.01
        self._easy = _EASY_ON_A_MESH if game.on_a_mesh else math.inf
        """Mixes up to this length are tried as they are."""
        self._hopeless = math.inf
        """From this length on, a proof has failed for want of room rather than time."""

    @property
    def out_of_room(self) -> bool:
        return self._hopeless < math.inf

    def improve(self, plan: Mix, value: float, routes: Routes, budget: Budget) -> WorstRoute | None:
        """Try `plan`, which is worth `value` against `routes`, or else shorter mixes.

        Return its worst route, if it was tried.
        """
        if len(plan.chances) > self._easy:
            ladder = self._shorter_mixes(plan, routes, budget.share(1 / 4))
            for shorter, likely, known in reversed(ladder):
                if (
                    likely < self.worst.upper - self._worthwhile
                    and len(shorter.chances) < self._hopeless
                    and not budget.spent
                ):
                    self.attempt(shorter, known, budget)
        if (
            budget.spent
            or len(plan.chances) >= self._hopeless
            or self.worst.upper <= value + self._gap / 2
        ):
            return None
        return self.attempt(plan, routes, budget)

    def attempt(self, plan: Mix, hints: Routes, budget: Budget) -> WorstRoute:
        """Prove a mix, and keep it if it is the best so far."""
        plan = Mix(self._game.stand_ins[plan.configurations], plan.chances)
        defence = FrozenAim.coordinated(self._game, *plan)
        worst = worst_route(self._game, defence, budget, hints=hints, slack=self._slack)
        if worst.upper < self.worst.upper:
            self.plan = plan
            self.worst = worst
            self.independent = None
        if worst.upper - worst.lower > self._gap:
            self._easy = min(self._easy, len(plan.chances) - 1 if self._game.on_a_mesh else 2)
            if self._game.on_a_mesh:
                self._hopeless = min(self._hopeless, len(plan.chances))
        return worst

    def attempt_independent(self, marginals: Floats, hints: Routes, budget: Budget) -> None:
        """Prove a plan whose sensors draw on their own, and keep it if it is the best so far."""
        defence = drawing_alone(self._game, marginals)
        worst = worst_route(self._game, defence, budget, hints=hints, slack=self._slack)
        if worst.upper < self.worst.upper:
            self.independent = marginals
            self.worst = worst

    def attempt_short(
        self, start: Ints, routes: Routes, budget: Budget
    ) -> tuple[Ints, Routes, bool]:
        """Polish these few configurations as a mix.

        Returns them, their worst routes, and whether that was too many to prove.
        """
        best = start
        pool = routes
        least = math.inf
        idle = 0
        slack = max(self._gap / 4, _SHORT_SLACK)
        for tried in range(_TRIES):
            work = _NEXT_POLISH if tried else _FIRST_POLISH
            found, pool = polished(self._game, best, pool, budget.share(2 / 3).allow(work))
            final = RestrictedGame(self._game, pool, self._game.stand_ins[found])
            solution = final.solve(Budget())
            assert solution is not None
            plan = shortened(final.configurations, solution.chances, 0.0)
            defence = FrozenAim.coordinated(self._game, *plan)
            hints = _worst_of(pool, defence, _HINTS)
            if not tried and solution.value >= self.worst.upper - self._worthwhile:
                return final.configurations, hints, False
            worst = worst_route(self._game, defence, budget.allow(_PROOF), hints=hints, slack=slack)
            if worst.upper < self.worst.upper:
                self.plan = plan
                self.worst = worst
                self.independent = None
            idle = 0 if worst.upper < least - self._worthwhile else idle + 1
            if worst.upper < least:
                best = found
                least = worst.upper
            unproven = worst.upper - worst.lower > max(2 * slack, _FAR)
            # On a mesh, only a proof that finds a far worse route makes another try pay.
            enough = self._game.on_a_mesh and worst.lower < solution.value + _FAR
            if enough or (unproven and not tried) or idle == _PATIENCE or budget.spent:
                break
            # The proof meets the routes that the polishing's own searches overlook.
            pool = pool.then(_worst_of(worst.others or worst.route, defence, _TAUGHT))
        return self._game.stand_ins[best], hints, unproven

    def _shorter_mixes(
        self, plan: Mix, routes: Routes, budget: Budget
    ) -> list[tuple[Mix, float, Routes]]:
        """Drop the rarest configurations and solve again, until the mix is an easy one.

        Each mix on the way comes with its likely value, and the routes behind that.
        """
        mixes: list[tuple[Mix, float, Routes]] = []
        while len(plan.chances) > max(2, self._easy):
            smaller = RestrictedGame(
                self._game, routes, plan.configurations[: len(plan.chances) * 3 // 4]
            )
            for _ in range(4 if len(plan.chances) * 3 // 4 < self._hopeless else 1):
                solution = smaller.solve(Budget())
                assert solution is not None
                worse = (
                    None if budget.spent else self._search.worse_routes(smaller, solution, budget)
                )
                if worse is None:
                    break
                smaller.add_routes(worse)
            assert solution is not None
            plan = shortened(smaller.configurations, solution.chances, 0.0)
            routes = smaller.routes
            if len(plan.chances) < self._hopeless:
                mixes.append((plan, solution.value, routes))
        return mixes


def _worst_of(routes: Routes, defence: Defence, count: int) -> Routes:
    _, distinct = np.unique(-defence.log_miss(routes), return_index=True)
    return routes.take(distinct[:count])


def shortened(configurations: Ints, chances: Floats, spare: float) -> Mix:
    """Put the likeliest configurations first, and drop the rarest while `spare` allows.

    Dropping a share s raises P(miss) at most 1 / (1 - s) times.
    """
    order = np.argsort(chances, kind="stable")
    kept = order[np.cumsum(chances[order]) > -math.expm1(-spare)][::-1]
    return Mix(configurations[kept], chances[kept] / chances[kept].sum())
