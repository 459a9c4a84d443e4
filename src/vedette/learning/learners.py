"""The learner's interface, and the three learners that Vedette ships."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal, Protocol

import numpy as np
from scipy import sparse

from vedette.arrays import Bools, Floats, Ints
from vedette.game.model import Game
from vedette.game.plan import Plan
from vedette.game.route_sets import ListedRoutes
from vedette.game.sensors import hazard_of
from vedette.learning.estimates import OptimisticBound, Tally, hoeffding_bound
from vedette.solvers.budget import Budget
from vedette.solvers.log.exact import ExactSolver
from vedette.solvers.paper.distributed_majority import distributed_majority
from vedette.solvers.paper.weighted_majority import Theorem4, play

InnerMethod = Literal["lp", "dwm"]
Solve = Callable[[Game], Floats]


@dataclass(frozen=True, eq=False)
class Feedback:
    """What the sensors saw of one crossing.

    Attributes:
        orientations: Per sensor, the index of the orientation that it drew.
        looks: Per sensor, a whole number. Part of a look counts as that chance of one.
        detections: Per sensor, the looks that detected.
        route: The route's index in the game's list, or None on all routes.
    """

    orientations: Ints
    looks: Floats
    detections: Floats
    route: int | None


class Learner(Protocol):
    """Made as `learner(game, rounds)`, from a game whose `detect` rates are all None."""

    def propose(self) -> Plan | Floats:
        """A plan, or the chance of each orientation of each sensor, in order."""

    def observe(self, feedback: Feedback) -> None:
        """Take in one crossing.

        Args:
            feedback: What the sensors saw.
        """


def inner_solver(game: Game, method: InnerMethod = "lp", epsilon: float = 1e-3) -> Solve:
    if method == "dwm":
        theorem = Theorem4.for_gap(game, epsilon)
        return lambda guess: (
            play(
                guess, distributed_majority(guess, theorem), theorem, Budget(), full_rounds=False
            ).marginals
        )
    warm = ExactSolver(game)
    return lambda guess: warm.solve(guess, 1e-4, Budget()).marginals


class _Counting:
    def __init__(self, game: Game, rounds: int, solve: Solve | None = None) -> None:
        self._game = game
        self._rounds = rounds
        self._solve = solve or inner_solver(game)
        self._tally = Tally(game)
        self._round = 1

    def observe(self, feedback: Feedback) -> None:
        self._tally.add(feedback.looks, feedback.detections)
        self._round += 1


class Homogeneous(_Counting):
    """Algorithm 2: one clipped average for all sensors, and no exploration."""

    def propose(self) -> Floats:
        return self._solve(self._game.with_detect(self._tally.average(pooled=True)))


class Pooled(_Counting):
    """Plans as if each sensor were as good as all of its looks together allow."""

    def __init__(
        self,
        game: Game,
        rounds: int,
        solve: Solve | None = None,
        bound: OptimisticBound = hoeffding_bound,
    ) -> None:
        super().__init__(game, rounds, solve)
        self._bound = bound

    def propose(self) -> Floats:
        hopeful = self._tally.clip(self._bound(self._tally, self._round))
        return self._solve(self._game.with_detect(hopeful))


class Ucb(_Counting):
    """Algorithm 3. With counts per (sensor, orientation, route), its bonus separates by sensor.

    The defender minimises, so optimism subtracts the bonus: it acts as extra hazard.
    """

    def __init__(self, game: Game, rounds: int, solve: Solve | None = None) -> None:
        self._routes = game.routes.listed(
            "the learner `ucb` keeps a count for each route, so it", "Or use the learner `pooled`."
        )
        super().__init__(game, rounds, solve)
        views = game.views
        self._plays = np.zeros(self._routes.looks.shape)
        delta = 1 / (2 * rounds**2 * self._plays.size)
        most_looks = views.max(self._routes.dense_looks.max(axis=0))
        width = most_looks / (1 - self._tally.most) * math.sqrt(math.log(2 / delta) / 2)
        self._first_bonus = width[views.sensor]
        self._one_hazard_per_look = game.with_detect(np.full(len(game.sensors), -math.expm1(-1)))

    def optimistic_game(self) -> Game:
        per_look = hazard_of(self._tally.average())[self._game.views.sensor]
        bonus = self._first_bonus / np.sqrt(self._plays.clip(1))
        hazards = sparse.csr_array(self._routes.dense_looks * per_look + bonus)
        routes = ListedRoutes(replace(self._routes, looks=hazards))
        return replace(self._one_hazard_per_look, routes=routes)

    def propose(self) -> Floats:
        return self._solve(self.optimistic_game())

    def observe(self, feedback: Feedback) -> None:
        super().observe(feedback)
        played = feedback.route, self._game.views.starts[:-1] + feedback.orientations
        self._plays[played] += self.counts_as_play(self._routes.dense_looks[played])

    def counts_as_play(self, looks: Floats) -> Bools:
        """Lemma 8 counts a play only if the sensor covers part of the route (docs/paper.md)."""
        return looks > 0


LEARNERS: dict[str, Callable[[Game, int, Solve], Learner]] = {
    "pooled": Pooled,
    "ucb": Ucb,
    "homogeneous": Homogeneous,
}
