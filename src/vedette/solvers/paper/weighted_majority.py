"""Weighted Majority and Theorem 4, and the paper's baselines on the whole joint matrix."""

import math
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from vedette import limits
from vedette.arrays import Floats
from vedette.game.best_responses import lower_bound, upper_bound
from vedette.game.model import Game
from vedette.game.sensors import Views
from vedette.solvers.budget import Budget
from vedette.solvers.highs import MatrixLp
from vedette.solvers.log.strategies import Strategies, from_weights, unsolved

_WORK_AT_ONCE = 0.05
"""Nominal seconds for one call of a kernel, which cannot be interrupted."""
_LP_ENTRIES = 15_000_000
"""The most in a joint matrix for the LP, since HiGHS holds several copies of it."""
_FAINTEST_WEIGHT = 1e-200
"""Denormal numbers are slow, and a weight that reached zero would never recover."""


@dataclass(frozen=True)
class Theorem4:
    """The rounds, beta and gap that the paper's Theorem 4 relates, with L~ = T.

    `entropy` is its |S| ln|Theta|: the log of the joint space's size.
    """

    entropy: float
    rounds: int

    @classmethod
    def for_gap(cls, game: Game, epsilon: float) -> "Theorem4":
        """Choose the fewest rounds that guarantee a gap of `epsilon`."""
        entropy = float(np.log(game.views.sizes).sum())
        # epsilon = sqrt(2 entropy / T) + entropy / T is a quadratic in 1 / sqrt(T).
        rounds = entropy * (1 + math.sqrt(1 + 2 * epsilon)) ** 2 / (2 * epsilon**2)
        return cls(entropy, max(1, math.ceil(rounds)))

    @property
    def beta(self) -> float:
        return 1 / (1 + math.sqrt(2 * self.entropy / self.rounds))

    @property
    def gap(self) -> float:
        """Bound the gap of the normalised game."""
        return math.sqrt(2 * self.entropy / self.rounds) + self.entropy / self.rounds


@dataclass(frozen=True, eq=False)
class RoundsPlayed:
    """Both players' strategies, summed over some rounds."""

    rounds: int
    marginals: Floats
    responses: Floats

    def __add__(self, later: "RoundsPlayed") -> "RoundsPlayed":
        return RoundsPlayed(
            self.rounds + later.rounds,
            self.marginals + later.marginals,
            self.responses + later.responses,
        )


class Majority(Protocol):
    """A defender that plays Weighted Majority against the intruder's best responses."""

    span: float
    """The range of the payoffs that were mapped onto [0, 1]."""
    round_work: float
    """In a budget's nominal seconds."""

    def advance(self, rounds: int) -> RoundsPlayed | None:
        """Play on. None means that `span` had to grow, and play has started over."""

    def strategies(self, stretch: RoundsPlayed) -> Strategies:
        """Average both players' strategies over these rounds."""


def play(
    game: Game, player: Majority, theorem: Theorem4, budget: Budget, *, full_rounds: bool
) -> Strategies:
    """Play all of Theorem 4's rounds, or enough of them to show its gap, and average them.

    Stopping early, it also tries the average of the latest rounds alone. That leaves out the
    poor first ones, and gets there many times sooner.
    """
    at_once = max(1, int(_WORK_AT_ONCE / player.round_work))
    whole: RoundsPlayed | None = None
    recent: RoundsPlayed | None = None
    while True:
        done = whole.rounds if whole else 0
        rounds = min(at_once, theorem.rounds - done, max(1, done // 2))
        stretch = player.advance(rounds)
        budget.spend(rounds * player.round_work)
        if stretch is None:  # Play has started over.
            whole = None
            recent = None
            continue
        whole = whole + stretch if whole else stretch
        if recent and 2 * recent.rounds < done:
            recent += stretch
        else:
            recent = stretch
        tried = [player.strategies(whole)]
        if not full_rounds:
            tried.append(player.strategies(recent))
        # Each player takes whichever average gives it the better bound.
        upper, defence = min((upper_bound(game, s.marginals), at) for at, s in enumerate(tried))
        lower, attack = max((lower_bound(game, s.routes, s.mix), at) for at, s in enumerate(tried))
        budget.report(lower, upper)
        close = not full_rounds and upper - lower <= theorem.gap * player.span
        if close or budget.spent or whole.rounds == theorem.rounds:
            return replace(tried[attack], marginals=tried[defence].marginals, rounds=whole.rounds)


def solve_joint_lp(game: Game, budget: Budget) -> Strategies:
    """Solve the game by one LP, with a variable for each joint configuration."""
    routes = game.require_joint_space(_LP_ENTRIES)
    matrix = game.to_matrix(normalised=True)
    one_sensor = Views(np.array([0, len(matrix)]))
    found = MatrixLp().solve(one_sensor, matrix.T, np.zeros(len(routes)), budget)
    if found is None:
        return unsolved(game)
    joint, weights = found
    return from_weights(game, _marginals(game, joint), routes, weights)


class JointMajority:
    """Plays Weighted Majority with a weight for each joint configuration."""

    def __init__(self, game: Game, theorem: Theorem4) -> None:
        self._game = game
        self._routes = game.require_joint_space(limits.MATRIX_ENTRIES)
        self._losses = np.ascontiguousarray(game.to_matrix(normalised=True).T)
        self._factors = theorem.beta**self._losses
        self.joint = np.full(self._losses.shape[1], 1 / self._losses.shape[1])
        least, most = game.payoff_range(self._routes)
        self.span = most - least
        self.round_work = 1e-5 + 3e-10 * self._losses.size

    def advance(self, rounds: int) -> RoundsPlayed:
        total = np.zeros(len(self.joint))
        responses = np.zeros(len(self._losses))
        for round_ in range(rounds):
            route = np.argmax(self._losses @ self.joint)
            responses[route] += 1
            total += self.joint
            self.joint *= self._factors[route]
            self.joint /= self.joint.sum()
            if round_ % 64 == 0:
                np.maximum(self.joint, _FAINTEST_WEIGHT, out=self.joint)
        return RoundsPlayed(rounds, _marginals(self._game, total), responses)

    def strategies(self, stretch: RoundsPlayed) -> Strategies:
        return from_weights(self._game, stretch.marginals, self._routes, stretch.responses)


def _marginals(game: Game, joint: Floats) -> Floats:
    """Add up the weights of the joint configurations into each view's."""
    by_sensor = []
    before = 1
    for size in game.views.sizes.tolist():
        by_sensor.append(joint.reshape(before, size, -1).sum(axis=(0, 2)))
        before *= size
    return np.concatenate(by_sensor)
