import dataclasses
import itertools
import math

import numpy as np
import pytest
from oracles import matrix_value
from samples import doors
from scipy import optimize, stats

import vedette
from vedette.learning import estimates
from vedette.learning.learners import Homogeneous, Ucb
from vedette.studies import reproduce as paper_regret
from vedette.workers import Workers

COUNTS = np.array([[[3, 0, 1], [0, 2, 0]], [[1, 1, 0], [0, 0, 4]]])
GAME = vedette.Game.from_counts(COUNTS, [0.3, 0.7], [[0, 0.1], [0.2, 0]], [0, 0.1, 0.3])
HIDDEN = GAME.with_detect([None, None])


def feedback(orientations, looks, detections, route):
    return vedette.Feedback(*map(np.array, (orientations, looks, detections)), route)


@pytest.mark.parametrize("looks", [1, 7, 40, 500])
def test_intervals_cover_as_often_as_they_claim(looks):
    hits = np.arange(looks + 1.0)
    lower, upper = estimates.interval(hits, np.full(looks + 1, float(looks)))
    coverage = [
        stats.binom.pmf(hits, looks, rate)[(lower <= rate) & (rate <= upper)].sum()
        for rate in np.linspace(0.01, 0.99, 99)
    ]
    assert min(coverage) >= 0.95
    assert looks < 40 or min(coverage) < 0.96


def test_intervals_still_cover_when_the_learner_chooses_the_looks():
    runs = [vedette.learn(GAME, rounds=25, seed=seed).estimates for seed in range(60)]
    covered = [
        e.lower <= rate <= e.upper
        for run in runs
        for e, rate in zip(run.values(), GAME.detect, strict=True)
    ]
    assert np.mean(covered) >= 0.93


def test_optimistic_bounds_follow_their_definitions():
    tally = estimates.Tally(HIDDEN)
    tally.add(np.array([50, 0]), np.array([20, 0]))
    kl = optimize.brentq(
        lambda q: 50 * stats.entropy([0.4, 0.6], [q, 1 - q]) - math.log(100), 0.4, 0.99
    )
    assert estimates.kl_bound(tally, 99) == pytest.approx([kl, 1], abs=1e-4)
    assert estimates.hoeffding_bound(tally, 99)[0] == pytest.approx(
        0.4 + math.sqrt(math.log(100) / 100)
    )
    beta, untried = estimates.beta_bound(tally, 99)
    assert (stats.binom.cdf(20, 50, beta), untried) == pytest.approx((0.01, 1))


def test_algorithm_2_pools_and_clips():
    planned_on = []
    learner = Homogeneous(HIDDEN, 9, lambda game: planned_on.append(game.detect.tolist()))
    for looks, detections in (([3, 1], [3, 1]), ([0, 12], [0, 0])):
        learner.propose()
        learner.observe(feedback([0, 0], looks, detections, 0))
    learner.propose()
    assert planned_on == [[0.5, 0.5], [0.95, 0.95], [0.25, 0.25]]


def test_algorithm_3_solves_the_joint_optimistic_game():
    learner = Ucb(HIDDEN, 100)
    for _ in range(9):
        learner.observe(feedback([0, 1], [1, 4], [1, 1], 2))
        learner.observe(feedback([1, 1], [2, 0], [0, 0], 1))
    plays = {(0, 0, 2): 9, (1, 1, 2): 9, (0, 1, 1): 9}  # The second sensor covers none of route 1.
    delta = 1 / (2 * 100**2 * 2 * 2 * 3)
    matrix = GAME.with_detect([1 / 3, 1 / 4]).to_matrix()
    for (i, row), j, q in itertools.product(
        enumerate(itertools.product((0, 1), repeat=2)), range(3), (0, 1)
    ):
        width = math.sqrt(math.log(2 / delta) / (2 * plays.get((q, row[q], j), 1)))
        matrix[i, j] -= COUNTS[q].max() / (1 - 0.95) * width
    assert learner.optimistic_game().to_matrix() == pytest.approx(matrix)
    joint = np.outer(*learner.propose().reshape(2, 2)).ravel()
    assert (joint @ matrix).max() == pytest.approx(matrix_value(matrix))


def test_the_theorems_by_hand():
    setting = {"most_looks": 20, "most_detect": 0.9}
    assert vedette.theorem_6_bound(1000, **setting) == pytest.approx(145_579, abs=1)
    assert vedette.theorem_6_bound(1000, nash=False, **setting) == pytest.approx(58_232, abs=1)
    sizes = {"sensors": 2, "orientations": 2, "routes": 3}
    assert vedette.theorem_9_bound(100, **sizes, **setting) == pytest.approx(50_118, abs=2)


def test_section_5_2_is_sublinear_against_nash():
    """Theorem 6's bound is far above the worst regret possible here, so it would test nothing."""
    curves = paper_regret.regret_curves(6, Workers(), rounds=300)
    # Without costs one rate only scales the game, so every estimate gives an equilibrium.
    assert np.abs(curves["nash"].regrets).max() < 1e-6
    assert (curves["random"].regrets[:, -1] < 0).all()
    with_costs = curves["nash_with_costs"].regret
    assert 0 < with_costs[-1] < 1.5 * with_costs[149]


def test_ucb_stays_optimistic_and_closes_in_on_the_true_game():
    """What Theorem 9 rests on. Its bound is far above the worst regret possible at this size."""
    hidden = dataclasses.replace(
        HIDDEN,
        sensors=tuple(dataclasses.replace(s, detect_bounds=(0.2, 0.7)) for s in HIDDEN.sensors),
    )
    learner, random, errors = Ucb(hidden, 1000), np.random.default_rng(0), []
    for _ in range(2):
        for *ways, route in list(np.ndindex(2, 2, 3)) * (3 * 200 ** len(errors)):
            looks = COUNTS[[0, 1], ways, route]
            learner.observe(feedback(ways, looks, random.binomial(looks, GAME.detect), route))
        below = GAME.to_matrix() - learner.optimistic_game().to_matrix()
        assert below.min() > 0
        errors.append(below[0, 0])  # Both sensors see this route, so both count their plays.
    assert errors[0] / errors[1] == pytest.approx(math.sqrt(603 / 3), rel=0.1)


def test_ucb_says_that_it_needs_listed_routes(write):
    with pytest.raises(vedette.InputError, match="listed or generated"):
        vedette.learn(vedette.load(write(doors())), "ucb")


@pytest.mark.parametrize("method", ["lp", "dwm"])
@pytest.mark.parametrize("routes", ["all", {"count": 2}])
def test_pooled_finds_the_weak_camera(write, routes, method):
    scenario = doors()
    scenario["sensors"][0]["detect"], scenario["intruder"]["routes"] = 0.2, routes
    game = vedette.load(write(scenario))
    found = vedette.learn(game, "pooled", "best-response", rounds=150, method=method, epsilon=0.02)
    assert found.estimates["left"].detect == pytest.approx(0.2, abs=0.1)
    uniform_aim = 150 * math.log(2) / 2
    assert found.regret[-1] < uniform_aim / 4


class Uniform:
    def __init__(self, game, rounds):
        assert [sensor.detect for sensor in game.sensors] == [None, None]

    def propose(self):
        return np.full(4, 0.5)

    def observe(self, feedback):
        assert (
            feedback.looks.tolist()
            == COUNTS[[0, 1], feedback.orientations, feedback.route].tolist()
        )


def test_a_plugged_in_learner_never_sees_the_rates_and_its_regret_is_the_papers():
    matrix = GAME.to_matrix()
    per_round = matrix.mean(axis=0).max() - matrix_value(matrix)
    found = vedette.learn(GAME, Uniform, "best-response", rounds=20)
    assert found.regret == pytest.approx(per_round * np.arange(1, 21))


def test_an_estimate_without_looks_does_not_give_the_true_rate_away():
    game = vedette.Game.from_counts([[[1]], [[0]]], 0.8)
    assert vedette.learn(game, rounds=2).estimates["sensor-1"].detect == 0.5


def test_a_learner_may_propose_a_plan():
    class Oracle(Uniform):
        def propose(self):
            return vedette.solve(GAME)

    assert vedette.learn(GAME, Oracle, "best-response", rounds=3).regret == pytest.approx(
        [0] * 3, abs=1e-9
    )
