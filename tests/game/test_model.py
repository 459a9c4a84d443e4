import dataclasses
import pickle

import nashpy
import numpy as np
import pytest
from hypothesis import given
from oracles import joint_payoffs, random_counts, seeds

import vedette
from vedette.examples import NINE_ROOMS
from vedette.game.route_sets import generate_routes


@given(seeds)
def test_the_joint_matrix_and_its_range_follow_the_definition(seed):
    arguments = random_counts(seed)
    game, expected = vedette.Game.from_counts(*arguments), joint_payoffs(*arguments)
    assert game.to_matrix() == pytest.approx(expected)
    assert game.payoff_range(game.routes.table) == pytest.approx((expected.min(), expected.max()))
    scaled = (expected - expected.min()) / (np.ptp(expected) or 1)
    assert game.to_matrix(normalised=True) == pytest.approx(scaled)


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("seed", range(8))
def test_proposition_2_both_games_have_the_same_equilibria(seed):
    random = np.random.default_rng(seed)
    counts, walking = random.uniform(0, 4, (2, 2, 3)), random.random(3)
    detect, aiming = [0.3, 0.6], random.random((2, 2))
    game = vedette.Game.from_counts(counts, detect, aiming, walking)
    defender, intruder = game.to_bimatrix()
    assert defender == pytest.approx(joint_payoffs(counts, detect, aiming, 0 * walking))
    assert intruder == pytest.approx(-joint_payoffs(counts, detect, 0 * aiming, walking))
    original = list(nashpy.Game(-defender, -intruder).vertex_enumeration())
    zero_sum = list(nashpy.Game(-game.to_matrix()).vertex_enumeration())

    def distinct(equilibria):
        return {tuple(np.concatenate(pair).round(6)) for pair in equilibria}

    assert distinct(original) == distinct(zero_sum) != set()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (([[1, 2]], 0.5), "shape"),
        (([[[1], [1, 2]]], 0.5), "equal length"),
        (([[[-1]]], 0.5), "finite numbers"),
        (([[[np.nan]]], 0.5), "finite numbers"),
        (([[[1]]], 1), "strictly between"),
        (([[[1]]], [0.5, 0.5]), "shape"),
        (([[[1]]], 0.5, None, [1, 2]), "route_costs"),
    ],
)
def test_bad_counts_are_named(arguments, cause):
    with pytest.raises(vedette.InputError, match=cause):
        vedette.Game.from_counts(*arguments)


@pytest.mark.parametrize("method", ["wm", "joint-lp"])
def test_baselines_refuse_a_joint_space_too_large(method):
    game = vedette.Game.from_counts(np.ones((400, 8, 3)), 0.5)
    with pytest.raises(vedette.InputError, match="`lp` or `dwm`"):
        vedette.solve(game, method)
    with pytest.raises(vedette.InputError, match="needs listed or generated routes"):
        vedette.solve(vedette.load(NINE_ROOMS), method)


def test_misuse_of_the_api_is_bad_input():
    game = vedette.Game.from_counts([[[1]]], 0.5)
    for function in (vedette.solve, vedette.compare, vedette.outages, vedette.learn, vedette.draw):
        with pytest.raises(vedette.InputError, match="needs a Game"):
            function("scenario.yaml")
    with pytest.raises(vedette.InputError, match="whole number"):
        vedette.learn(game, rounds=1e2)
    with pytest.raises(vedette.InputError, match="list of 1 rates"):
        game.with_detect({"sensor-0": 0.5})


def test_a_plan_is_frozen_and_travels():
    plan = vedette.solve(vedette.load(NINE_ROOMS))
    with pytest.raises(dataclasses.FrozenInstanceError):
        plan.upper = 0
    with pytest.raises(TypeError):
        plan.sensors["hall"]["N"] = 1
    assert pickle.loads(pickle.dumps(plan)) == plan


def test_generated_routes_are_distinct_varied_simple_and_seeded():
    network = vedette.load(NINE_ROOMS).exposure.network
    paths, again, other = (generate_routes(network, 50, seed) for seed in (0, 0, 1))
    routes = [tuple(paths[at]) for at in range(len(paths))]
    assert len(set(routes)) == 50
    assert all(len(set(route)) == len(route) for route in routes)
    assert {(route[0], route[-1]) for route in routes} == {(*network.entries, *network.targets)}
    assert (network.steps(paths) <= 1).all()
    assert len(set(paths.nodes)) > 0.8 * network.size
    assert paths.nodes.tolist() == again.nodes.tolist() != other.nodes.tolist()
