"""Guess the weakest route and its chance of a miss, in a moment and with nothing proven."""

import math
from typing import NamedTuple

import numpy as np

from vedette.arrays import Floats
from vedette.game.defence import Defence, FrozenAim, drawing_alone
from vedette.game.model import Game
from vedette.game.routes import Routes
from vedette.solvers.budget import Budget
from vedette.solvers.hubs import ReducedGame
from vedette.solvers.log.exact import solve_exactly
from vedette.solvers.miss.own_clocks import OwnClocksPlanner
from vedette.solvers.miss.proven_mix import Mix, shortened
from vedette.solvers.miss.restricted_game import LocalSearch, RestrictedGame

_WORK = 0.04
"""The budget's allowance of work when there is a last plan to start from."""
_FIRST_WORK = 0.2
"""The allowance when there is none."""
_ROUNDS = 30
"""The most rounds of the double oracle."""
_GAP = 0.02
"""The relative gap at which planning on own clocks may stop."""


class QuickFigure(NamedTuple):
    """The weakest route that was found against a plan with these `marginals`, and its miss."""

    route: Routes
    miss: float
    marginals: Floats


class QuickPlanner:
    """Plans roughly. It starts from its last plan, since one change leaves most of that good."""

    def __init__(self) -> None:
        self._last: tuple[list[int], Mix | Floats] | None = None
        """Each sensor's count of views, and the last plan for them."""

    def start_from(self, sizes: list[int], plan: Mix | Floats) -> None:
        """Take a mix, or else marginals, as the last plan for sensors with so many views each."""
        self._last = sizes, plan

    def weakest(self, whole: Game) -> QuickFigure:
        """Plan for a game, and find the route that does best against that plan."""
        reduced = ReducedGame(whole.without_costs())
        game = reduced.game
        if not game.sensors:
            route = game.routes.lightest(np.zeros(0))
            return QuickFigure(reduced.lift(route), 1.0, np.zeros(0))
        route = game.attacks.lightest(game.hazards)
        if not route.looks.sum() or not (game.can_turn or game.has_real_cameras):
            miss = math.exp(-(route.looks @ game.hazards)[0])
            found = QuickFigure(route, miss, game.views.uniform())
        elif whole.objective == "log":
            marginals = solve_exactly(whole.relaxed(), 0.02, Budget(work=_FIRST_WORK)).marginals
            defence = drawing_alone(game, marginals)
            found = _worst(defence, _bad_routes(game, defence, route), marginals)
        elif game.has_real_cameras:
            found = self._on_own_clocks(game)
        else:
            found = self._by_double_oracle(game, route)
        return found._replace(route=reduced.lift(found.route))

    def _last_plan(self, sizes: list[int]) -> Mix | Floats | None:
        """Recall the last plan, if it was for sensors with so many views each."""
        if self._last is None:
            return None
        last_sizes, plan = self._last
        return plan if last_sizes == sizes else None

    def _on_own_clocks(self, game: Game) -> QuickFigure:
        sizes = game.views.sizes.tolist()
        last = self._last_plan(sizes)
        if isinstance(last, tuple):  # A mix is no start for cameras that draw alone.
            last = None
        budget = Budget(work=_FIRST_WORK if last is None else _WORK)
        marginals, route = OwnClocksPlanner(game, _GAP).estimate(last, budget)
        self._last = sizes, marginals
        return _worst(drawing_alone(game, marginals), route, marginals)

    def _by_double_oracle(self, game: Game, routes: Routes) -> QuickFigure:
        """Play a few rounds, and keep the mix that does best against all the routes found."""
        sizes = game.views.sizes.tolist()
        search = LocalSearch(game, 5e-3)
        last = self._last_plan(sizes)
        if isinstance(last, tuple):
            budget = Budget(work=_WORK)
            mixes = [last]
        else:
            budget = Budget(work=_FIRST_WORK)
            marginals = solve_exactly(game.relaxed(), 0.05, budget.share(1 / 3)).marginals
            drawn = np.array([game.views.draw(marginals, search.random) for _ in range(8)])
            mixes = [Mix(drawn, np.full(len(drawn), 1 / len(drawn)))]
        restricted = RestrictedGame(game, routes, mixes[0][0])
        for _ in range(_ROUNDS):
            defence = FrozenAim.coordinated(game, *mixes[-1])
            restricted.add_routes(_bad_routes(game, defence, restricted.routes))
            budget.spend(3 * game.attacks.search_work)
            if budget.spent or (state := restricted.solve(Budget())) is None:
                break
            restricted.add_configurations(search.better_configurations(restricted, state, budget))
            state = restricted.solve(Budget()) or state
            mixes.append(shortened(restricted.configurations, state[0], 0.0))
        defences = [FrozenAim.coordinated(game, *mix) for mix in mixes]
        best = int(np.argmin([each.log_miss(restricted.routes).max() for each in defences]))
        self._last = sizes, mixes[best]
        return _worst(defences[best], restricted.routes, game.views.marginals(*mixes[best]))


def _bad_routes(game: Game, defence: Defence, known: Routes) -> Routes:
    """Find the lightest route by a first guess, and climb twice from the worst so far."""
    found = game.attacks.lightest(defence.first_guesses()[0])
    for _ in range(2):
        both = known.then(found)
        worst = both.take(np.argmax(defence.log_miss(both), keepdims=True))
        found = found.then(game.attacks.lightest(defence.tangents(worst)[0]))
    return found


def _worst(defence: Defence, routes: Routes, marginals: Floats) -> QuickFigure:
    """Pick the route that is missed most often."""
    log_miss = defence.log_miss(routes)
    route = routes.take(np.argmax(log_miss, keepdims=True))
    return QuickFigure(route, math.exp(log_miss.max()), marginals)
