"""Define the learner's interface, and the learners that Vedette ships.

A user passes a class of their own to `learn`. To build one in, subclass `_CountingLearner`, write
its `propose`, and add its name to `LearnerName` and `LEARNERS`.
"""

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

LearnerName = Literal["pooled", "ucb", "homogeneous"]
InnerMethod = Literal["lp", "dwm"]
Solve = Callable[[Game], Floats]
"""From a game with guessed rates to its plan's marginals."""


@dataclass(frozen=True, eq=False)
class Feedback:
    """Tell a learner what the sensors saw of one crossing.

    Args:
        orientations: Per sensor, the index of the orientation that it drew.
        looks: Per sensor, a whole number. Part of a look counts as that chance of one.
        detections: Per sensor, the looks that detected.
        route: The route's index in the game's list, or None on all routes.

    Returns:
        A frozen record, with each argument as an attribute.

    Example:
        >>> import vedette
        >>> import numpy as np
        >>> seen = vedette.Feedback(np.array([1]), np.array([4.0]), np.array([3.0]), route=None)
        >>> (seen.detections / seen.looks).tolist()
        [0.75]
    """

    orientations: Ints
    looks: Floats
    detections: Floats
    route: int | None


class Learner(Protocol):
    """Propose a plan for each round of `learn`, and learn from what the sensors then see.

    Any class with these two methods will do. Each run makes one, as `learner(game, rounds)`.

    Args:
        game: The game, with every `detect` set to None.
        rounds: How many crossings the run will have.

    Returns:
        A learner that has seen nothing yet.

    Example:
        >>> import vedette
        >>> views = [{"covers": ["north"]}, {"covers": ["south"]}]
        >>> game = vedette.load({
        ...     "version": 2,
        ...     "site": {"edges": [["gate", "north"], ["north", "safe"],
        ...                        ["gate", "south"], ["south", "safe"]]},
        ...     "sensors": [{"name": "dome", "detect": 0.5, "orientations": views}],
        ...     "intruder": {"entries": ["gate"], "targets": ["safe"]},
        ... })
        >>> class Even:
        ...     def __init__(self, game, rounds): ...
        ...     def propose(self):
        ...         return [0.5, 0.5]
        ...     def observe(self, feedback): ...
        >>> print(f"{abs(vedette.learn(game, Even, rounds=3).regret[-1]):.2f}")
        0.00
    """

    def propose(self) -> Plan | Floats:
        """Choose how the sensors aim for the next crossing.

        Returns:
            A plan, or the chance of each orientation of each sensor, in order.

        Example:
            >>> import vedette
            >>> views = [{"covers": ["north"]}, {"covers": ["south"]}]
            >>> game = vedette.load({
            ...     "version": 2,
            ...     "site": {"edges": [["gate", "north"], ["north", "safe"],
            ...                        ["gate", "south"], ["south", "safe"]]},
            ...     "sensors": [{"name": "dome", "detect": 0.5, "orientations": views}],
            ...     "intruder": {"entries": ["gate"], "targets": ["safe"]},
            ... })
            >>> class Hopeful(vedette.Learner):
            ...     def __init__(self, game, rounds):
            ...         self.plan = vedette.solve(game.with_detect([0.9]))
            ...     def propose(self):
            ...         return self.plan
            >>> vedette.learn(game, Hopeful, rounds=3).regrets.shape
            (1, 3)
        """

    def observe(self, feedback: Feedback) -> None:
        """Take in one crossing.

        Args:
            feedback: What the sensors saw.

        Returns:
            Nothing.

        Example:
            >>> import vedette
            >>> views = [{"covers": ["north"]}, {"covers": ["south"]}]
            >>> game = vedette.load({
            ...     "version": 2,
            ...     "site": {"edges": [["gate", "north"], ["north", "safe"],
            ...                        ["gate", "south"], ["south", "safe"]]},
            ...     "sensors": [{"name": "dome", "detect": 0.5, "orientations": views}],
            ...     "intruder": {"entries": ["gate"], "targets": ["safe"]},
            ... })
            >>> class Watching(vedette.Learner):
            ...     def __init__(self, game, rounds): ...
            ...     def propose(self):
            ...         return [0.0, 1.0]
            ...     def observe(self, feedback):
            ...         print(feedback.orientations)
            >>> learning = vedette.learn(game, Watching, rounds=1)
            [1]
        """


def inner_solver(game: Game, method: InnerMethod = "lp", epsilon: float = 1e-3) -> Solve:
    """Make the function with which a learner solves each round's guess at this game."""
    if method == "dwm":
        theorem = Theorem4.for_gap(game, epsilon)

        def by_majority(guess: Game) -> Floats:
            majority = distributed_majority(guess, theorem)
            return play(guess, majority, theorem, Budget(), full_rounds=False).marginals

        return by_majority
    warm = ExactSolver(game)
    return lambda guess: warm.solve(guess, 1e-4, Budget()).marginals


class _CountingLearner:
    """Tallies looks and detections, for a subclass whose `propose` plans on them."""

    def __init__(self, game: Game, rounds: int, solve: Solve | None = None) -> None:
        self._game = game
        self._rounds = rounds
        self._solve = solve or inner_solver(game)
        self._tally = Tally(game)
        self._round = 1

    def observe(self, feedback: Feedback) -> None:
        self._tally.add(feedback.looks, feedback.detections)
        self._round += 1


class Homogeneous(_CountingLearner):
    """Plans on one clipped average for all sensors, and never explores (Algorithm 2)."""

    def propose(self) -> Floats:
        return self._solve(self._game.with_detect(self._tally.average(pooled=True)))


class Pooled(_CountingLearner):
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


class Ucb(_CountingLearner):
    """Plans on averages, with a bonus for each sensor, orientation and route (Algorithm 3).

    The bonus separates by sensor. The defender minimises, so optimism subtracts it: it acts as
    extra hazard.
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
        """Build a game whose looks are the estimated hazards plus the bonus."""
        per_look = hazard_of(self._tally.average())[self._game.views.sensor]
        bonus = self._first_bonus / np.sqrt(self._plays.clip(1))
        hazards = sparse.csr_array(self._routes.dense_looks * per_look + bonus)
        routes = ListedRoutes(replace(self._routes, looks=hazards))
        return replace(self._one_hazard_per_look, routes=routes)

    def propose(self) -> Floats:
        return self._solve(self.optimistic_game())

    def observe(self, feedback: Feedback) -> None:
        super().observe(feedback)
        views = self._game.views.starts[:-1] + feedback.orientations
        played = feedback.route, views
        self._plays[played] += self.counts_as_play(self._routes.dense_looks[played])

    def counts_as_play(self, looks: Floats) -> Bools:
        """Tell which plays count: by Lemma 8, those that cover part of the route."""
        return looks > 0  # See docs/method/paper.md.


LEARNERS: dict[LearnerName, Callable[[Game, int, Solve], Learner]] = {
    "pooled": Pooled,
    "ucb": Ucb,
    "homogeneous": Homogeneous,
}
