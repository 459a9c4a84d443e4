import math

import numpy as np
import pytest
from hypothesis import given, settings
from oracles import SmallSite, joint_payoffs, matrix_value, random_counts, seeds

import vedette
from vedette.solvers.paper import distributed_majority
from vedette.solvers.paper.weighted_majority import JointMajority, Theorem4


def generic_game(seed, shape=(3, 3, 12)):
    """Without ties, at which two right implementations may part ways."""
    random = np.random.default_rng(seed)
    return (
        random.uniform(0, 5, shape),
        random.uniform(0.1, 0.9, shape[0]),
        random.random(shape[:2]),
        random.random(shape[2]),
    )


@settings(max_examples=10)
@given(seeds)
def test_dwm_makes_the_moves_of_wm_on_the_joint_space(seed):
    arguments = generic_game(seed)
    game, losses = vedette.Game.from_counts(*arguments), joint_payoffs(*arguments)
    losses = (losses - losses.min()) / np.ptp(losses)
    theorem = Theorem4.for_gap(game, 0.02)
    distributed, joint = (
        distributed_majority.distributed_majority(game, theorem),
        JointMajority(game, theorem),
    )
    weights = np.full(len(losses), 1 / len(losses))
    for rounds in (1, 1, 1, 10, 700):
        for _ in range(rounds):
            weights *= theorem.beta ** losses[:, np.argmax(weights @ losses)]
            weights /= weights.sum()
        ours, baseline = distributed.advance(rounds), joint.advance(rounds)
        product = np.einsum("a,b,c->abc", *distributed.marginals.reshape(3, 3)).ravel()
        assert product == pytest.approx(weights)
        assert joint.joint == pytest.approx(weights)
        assert ours.marginals == pytest.approx(baseline.marginals)
        assert ours.responses.tolist() == baseline.responses.tolist()


def test_threads_make_the_same_moves(monkeypatch):
    game = vedette.Game.from_counts(*generic_game(0, (150, 3, 30)))
    theorem = Theorem4.for_gap(game, 0.05)
    alone = distributed_majority.distributed_majority(game, theorem)
    monkeypatch.setattr(distributed_majority, "THREADED_FROM_VIEWS", 0)
    threaded = distributed_majority.distributed_majority(game, theorem)
    for rounds in (1, 300, 129):
        first, second = alone.advance(rounds), threaded.advance(rounds)
        assert first.responses.tolist() == second.responses.tolist()
        assert first.marginals == pytest.approx(second.marginals)


def test_theorem_4_asks_for_22_million_rounds_at_eight_sensors():
    theorem = Theorem4.for_gap(vedette.Game.from_counts(np.ones((8, 4, 1)), 0.5), 1e-3)
    assert round(theorem.rounds, -5) == 22_200_000
    assert theorem.gap <= 1e-3 < Theorem4(theorem.entropy, theorem.rounds - 1).gap
    assert theorem.beta == pytest.approx(1 / (1 + math.sqrt(16 * math.log(4) / theorem.rounds)))


@pytest.mark.parametrize("full_rounds", [True, False])
@given(seeds)
def test_the_gap_is_within_theorem_4(full_rounds, seed):
    arguments = random_counts(seed)
    game, matrix = vedette.Game.from_counts(*arguments), joint_payoffs(*arguments)
    plan = vedette.solve(game, "dwm", epsilon=0.01, full_rounds=full_rounds)
    needed = Theorem4.for_gap(game, 0.01).rounds
    assert plan.rounds == needed if full_rounds else plan.rounds <= needed
    assert plan.converged
    assert plan.upper - plan.lower <= 0.01 * np.ptp(matrix) + 1e-12
    assert plan.lower - 1e-9 <= matrix_value(matrix) <= plan.upper + 1e-9


@pytest.mark.parametrize("full_rounds", [True, False])
@given(seeds)
def test_dwm_on_all_routes_with_uneven_sensors(full_rounds, seed):
    site = SmallSite.random(seed)
    payoffs = site.table(site.payoff)
    listed = site.game(routes=[{"nodes": route} for route in site.routes()])
    for game in (site.game(), listed):
        plan = vedette.solve(game, "dwm", epsilon=0.05, full_rounds=full_rounds)
        assert plan.converged
        assert plan.upper - plan.lower <= 0.055 * np.ptp(payoffs) + 1e-12
        assert plan.lower - 1e-9 <= matrix_value(payoffs) <= plan.upper + 1e-9
