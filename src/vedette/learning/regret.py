"""Play a learner against an intruder, count its regret, and bound that as the paper does."""

import math
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, field
from typing import Any, Literal, get_args

import numpy as np

from vedette.arrays import Floats
from vedette.displayed import displayed
from vedette.errors import InputError, require_between, require_choice, require_whole
from vedette.game.best_responses import best_response, payoffs, upper_bound
from vedette.game.model import Game, require_game
from vedette.game.plan import Estimate, Plan
from vedette.game.routes import Routes
from vedette.learning.estimates import Tally
from vedette.learning.learners import (
    LEARNERS,
    Feedback,
    InnerMethod,
    Learner,
    LearnerName,
    inner_solver,
)
from vedette.solvers.budget import Budget
from vedette.solvers.log.exact import solve_exactly
from vedette.solvers.log.strategies import Strategies
from vedette.solvers.plans import marginals_of
from vedette.workers import Workers

IntruderName = Literal["nash", "random", "best-response"]
Intruder = Callable[[Floats], tuple[Routes, Floats]]
"""From the defender's marginals to some routes, and the chance of taking each."""

_WANDERING_ROUTES = 50
"""How many routes the `random` intruder has, where they are not listed."""

LearnerChoice = LearnerName | Callable[[Game, int], Learner]

_MOST_ROUNDS_IN_ALL = 100_000_000
"""Rounds times runs."""


def make_intruder(
    name: IntruderName, game: Game, equilibrium: Strategies, random: np.random.Generator
) -> Intruder:
    if name == "nash":
        return lambda _: (equilibrium.routes, equilibrium.mix)
    if name == "best-response":
        return lambda marginals: (best_response(game, marginals), np.ones(1))
    routes = game.routes.varied(_WANDERING_ROUTES)
    return lambda _: (routes, random.dirichlet(np.ones(len(routes))))


@dataclass(frozen=True, eq=False)
class Regret:
    """The paper's cumulative regret, as `regrets[run, round]`."""

    regrets: Floats = field(repr=False)

    @property
    def regret(self) -> Floats:
        """Give the mean over runs."""
        return np.asarray(self.regrets.mean(axis=0))

    @property
    def regret_std(self) -> Floats:
        """Give the standard deviation over runs, which is zero for a single run."""
        ddof = 1 if len(self.regrets) > 1 else 0
        return np.asarray(self.regrets.std(axis=0, ddof=ddof))


@displayed
@dataclass(frozen=True, eq=False)
class Learning(Regret):
    """The result of `learn`.

    `value` is the true game's. `estimates` are the first run's: what one defender would know.
    """

    value: float
    estimates: Mapping[str, Estimate] = field(repr=False)

    def to_dict(self) -> dict[str, Any]:
        """Give the result as plain data, for JSON."""
        return {
            "value": self.value,
            "regret": self.regret.tolist(),
            "regret_std": self.regret_std.tolist(),
            "final_regrets": self.regrets[:, -1].tolist(),
            "estimates": {name: asdict(estimate) for name, estimate in self.estimates.items()},
        }


@dataclass(frozen=True)
class LearningRun:
    """All that a worker needs to play one run, except its seed."""

    game: Game
    equilibrium: Strategies
    learner: LearnerChoice
    intruder: IntruderName
    rounds: int
    method: InnerMethod = "lp"
    epsilon: float = 1e-3


def learn(
    game: Game,
    learner: LearnerChoice = "pooled",
    intruder: IntruderName = "nash",
    *,
    rounds: int = 1000,
    runs: int = 1,
    seed: int = 0,
    method: InnerMethod = "lp",
    epsilon: float = 1e-3,
    workers: int | None = 1,
    scheduler: str | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Learning:
    """Simulate a defender who must learn the game's `detect` rates while it plays.

    Args:
        game: Its rates are the truth, which the learner never sees.
        learner: "pooled", "ucb" (Algorithm 3), "homogeneous" (Algorithm 2), or a `Learner` class.
        intruder: "nash", "random" or "best-response".
        rounds: Crossings in each run.
        runs: How many independent runs.
        seed: It alone decides the result, wherever the runs go.
        method: How a built-in learner solves each round's game: "lp" or "dwm".
        epsilon: The gap for "dwm".
        workers: Local processes; None is one per core.
        scheduler: A Dask scheduler's address, instead of local processes.
        progress: Called with the runs done and their total.

    Returns:
        The true game's `value`, the cumulative `regrets[run, round]` with their mean `regret` and
        `regret_std`, and the `estimates` that the first run ended with.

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
        >>> learning = vedette.learn(game, rounds=20)
        >>> learning.regrets.shape
        (1, 20)
        >>> round(learning.value, 3)
        -0.347
    """
    require_game(game, with_sensors=True)
    game.require_no_sabotage("learning", "A dead sensor would be taken for a poor one: remove it.")
    if not callable(learner):
        require_choice("learner", learner, tuple(LEARNERS))
    require_choice("intruder", intruder, get_args(IntruderName))
    require_choice("method", method, get_args(InnerMethod))
    require_between("epsilon", epsilon, 1e-8, 1)
    require_whole("rounds", rounds, 1, _MOST_ROUNDS_IN_ALL)
    require_whole("runs", runs, 1, _MOST_ROUNDS_IN_ALL // rounds)
    require_whole("seed", seed, 0, np.inf)
    if unknown := [sensor.name for sensor in game.sensors if sensor.detect is None]:
        raise InputError(
            f"sensor {unknown[0]!r} has no `detect`. A simulation needs true rates to draw "
            "detections from (the learner never sees them), so give it one."
        )
    setup = LearningRun(game, true_equilibrium(game), learner, intruder, rounds, method, epsilon)
    _make_learner(setup)  # Bad choices fail here, not in a worker.
    seeds = [(seed, run) for run in range(runs)]
    results = Workers(workers, scheduler, progress).map(play_run, setup, seeds)
    regrets = np.array([regret for regret, _ in results])
    _, first_estimates = results[0]
    value = upper_bound(game, setup.equilibrium.marginals)
    return Learning(regrets, value, first_estimates)


def true_equilibrium(game: Game) -> Strategies:
    """Solve the game on its true rates, closely enough to count regret against."""
    return solve_exactly(game, 1e-7, Budget())


def play_run(setup: LearningRun, seed: tuple[int, int]) -> tuple[Floats, Mapping[str, Estimate]]:
    """Play one run, and return its cumulative regret (of x_t' A y_t - V*) and final estimates."""
    game = setup.game
    random = np.random.default_rng(list(seed))
    learner = _make_learner(setup)
    tally = Tally(_without_rates(game))
    intruder = make_intruder(setup.intruder, game, setup.equilibrium, random)
    value = upper_bound(game, setup.equilibrium.marginals)
    regret = np.empty(setup.rounds)
    for round_ in range(setup.rounds):
        marginals = _checked_marginals(game, learner.propose())
        routes, mix = intruder(marginals)
        regret[round_] = mix @ payoffs(game, marginals, routes) - value
        route = int(random.choice(len(mix), p=mix))
        feedback = _simulate_crossing(game, marginals, routes, route, random)
        tally.add(feedback.looks, feedback.detections)
        learner.observe(feedback)
    return regret.cumsum(), tally.estimates()


def _without_rates(game: Game) -> Game:
    return game.with_detect([None] * len(game.sensors))


def _make_learner(setup: LearningRun) -> Learner:
    hidden = _without_rates(setup.game)
    if callable(setup.learner):
        return setup.learner(hidden, setup.rounds)
    solve = inner_solver(hidden, setup.method, setup.epsilon)
    return LEARNERS[setup.learner](hidden, setup.rounds, solve)


def _checked_marginals(game: Game, proposal: Plan | Floats) -> Floats:
    """Turn a learner's proposal into marginals, or raise if it is no plan for this game."""
    if isinstance(proposal, Plan):
        marginals = marginals_of(game, proposal)
    else:
        marginals = np.ravel(proposal).astype(float)
    valid = len(marginals) == len(game.views) and marginals.min() >= 0
    if not valid or not np.abs(game.views.sum(marginals) - 1).max() < 1e-6:
        raise InputError(
            f"a learner must propose a Plan, or {len(game.views)} chances that sum to 1 per sensor."
        )
    return marginals


def _simulate_crossing(
    game: Game, marginals: Floats, routes: Routes, route: int, random: np.random.Generator
) -> Feedback:
    """Draw the sensors' aim, and their looks and detections on one route."""
    configuration = game.views.draw(marginals, random)
    expected = routes.looks_at(route)[configuration]
    looks = np.floor(expected + random.random(len(expected)))  # Part of a look is a chance of one.
    detections = random.binomial(looks.astype(int), game.detect).astype(float)
    index = None if routes.listed_as is None else int(routes.listed_as[route])
    return Feedback(configuration - game.views.starts[:-1], looks, detections, index)


def theorem_6_bound(
    rounds: int, *, most_looks: float, most_detect: float, alpha: float = 0.05, nash: bool = True
) -> float:
    """Bound Algorithm 2's cumulative regret, with a chance of at least 1 - `alpha`.

    The bound is k sqrt(2) V_max / (1 - p_max) sqrt(T ln(2 T / alpha)), where k is 5 against an
    intruder who plays a Nash strategy and 2 against any other.

    Args:
        rounds: T.
        most_looks: V_max, the most looks that a view gets at a route.
        most_detect: p_max, the greatest rate that a sensor may have.
        alpha: The chance that the bound fails.
        nash: Whether the intruder plays a Nash strategy.

    Returns:
        What the regret stays under after T rounds, in the units of the `log` objective.

    Example:
        >>> import vedette
        >>> round(vedette.theorem_6_bound(1000, most_looks=20, most_detect=0.9))
        145579
    """
    require_between("alpha", alpha, 1e-300, 1)
    scale = _scale(rounds, most_looks, most_detect)
    factor = 5 if nash else 2
    return factor * scale * math.sqrt(2 * rounds * math.log(2 * rounds / alpha))


def theorem_9_bound(
    rounds: int,
    *,
    sensors: int,
    orientations: int,
    routes: int,
    most_looks: float,
    most_detect: float,
) -> float:
    """Bound Algorithm 3's cumulative regret, once T >= |S| |Theta| |J|.

    The bound is 1 + V_max / (1 - p_max) |S| sqrt(2 |Theta| |J| T ln(4 T^2 |S| |Theta| |J|)).

    Args:
        rounds: T.
        sensors: |S|.
        orientations: |Theta|, for each sensor.
        routes: |J|.
        most_looks: V_max, the most looks that a view gets at a route.
        most_detect: p_max, the greatest rate that a sensor may have.

    Returns:
        What the regret stays under after T rounds, in the units of the `log` objective.

    Example:
        >>> import vedette
        >>> sizes = {"sensors": 1, "orientations": 2, "routes": 2}
        >>> round(vedette.theorem_9_bound(100, **sizes, most_looks=1, most_detect=0.5))
        197
    """
    require_between("each count", min(sensors, orientations, routes), 1, math.inf)
    scale = _scale(rounds, most_looks, most_detect)
    pairs = orientations * routes
    logarithm = math.log(4 * rounds**2 * sensors * pairs)
    return 1 + scale * sensors * math.sqrt(2 * pairs * rounds * logarithm)


def _scale(rounds: int, most_looks: float, most_detect: float) -> float:
    """Check the arguments that both bounds have, and compute V_max / (1 - p_max)."""
    require_between("rounds", rounds, 1, math.inf)
    require_between("most_detect", most_detect, 0, 1 - 1e-12)
    return most_looks / (1 - most_detect)
