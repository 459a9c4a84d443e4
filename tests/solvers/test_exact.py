import math
import os
import signal

import highspy
import nashpy
import numpy as np
import pytest
from hypothesis import given, settings
from oracles import SmallSite, joint_payoffs, matrix_value, random_counts, seeds
from samples import room, yard

import vedette
from vedette.game.best_responses import upper_bound
from vedette.solvers.budget import Budget
from vedette.solvers.log.exact import ExactSolver
from vedette.solvers.log.segment_pool import decompose


@given(seeds)
def test_lp_equals_joint_lp_equals_nashpy(seed):
    arguments = random_counts(seed)
    matrix = joint_payoffs(*arguments)
    rows, columns = nashpy.Game(matrix.max() + 1 - matrix).linear_program()
    for method in ("lp", "joint-lp"):
        plan = vedette.solve(vedette.Game.from_counts(*arguments), method)
        assert plan.converged
        assert (plan.lower, plan.upper) == pytest.approx([rows @ matrix @ columns] * 2, abs=1e-7)


@pytest.mark.parametrize("first_order", [False, True])
@settings(max_examples=80)
@given(seeds)
def test_segment_cuts_equal_node_potentials_equal_every_simple_route(
    monkeypatch, first_order, seed
):
    if first_order:
        monkeypatch.setattr("vedette.solvers.log.exact.FIRST_ORDER_FROM_SENSORS", 0)
    site = SmallSite.random(seed)
    payoffs = site.table(site.payoff)
    plan = vedette.solve(site.game(), tolerance=1e-8)
    assert plan.converged
    assert plan.value == pytest.approx(matrix_value(payoffs), abs=1e-6)
    assert plan.value == pytest.approx(site.value_by_potentials(), abs=1e-6)
    # Anyone can recompute both bounds from the plan.
    mix = [route.probability for route in plan.routes]
    against_mix = site.table(site.payoff, [route.nodes for route in plan.routes]) @ mix
    assert plan.lower == pytest.approx(against_mix.min(), abs=1e-9)
    assert plan.upper == pytest.approx((site.chances(plan) @ payoffs).max(), abs=1e-9)


@given(seeds)
def test_listing_every_route_changes_nothing(seed):
    site = SmallSite.random(seed)
    listed = site.game(routes=[{"nodes": route} for route in site.routes()])
    assert vedette.solve(listed).value == pytest.approx(site.value_by_potentials(), abs=1e-7)


def test_both_masters_agree_on_a_larger_site(write, monkeypatch):
    game = vedette.load(write(yard(40, 70)))
    rough = vedette.solve(game)
    monkeypatch.setattr("vedette.solvers.log.exact.FIRST_ORDER_FROM_SENSORS", 10**6)
    exact = vedette.solve(game, tolerance=1e-9)
    assert rough.converged and exact.converged
    assert rough.lower - 1e-9 <= exact.value <= rough.upper + 1e-9


def test_a_warm_solver_follows_changing_rates(write):
    game, random = vedette.load(write(yard(14, 8))), np.random.default_rng(0)
    warm = ExactSolver(game)
    for _ in range(10):
        changed = game.with_detect(random.uniform(0.05, 0.95, 8))
        marginals = warm.solve(changed, 1e-8, Budget()).marginals
        reached = upper_bound(changed, marginals)
        assert reached == pytest.approx(vedette.solve(changed, tolerance=1e-8).value)


HALF = math.log(0.5)


@pytest.mark.parametrize("method", ["lp", "joint-lp", "dwm", "wm"])
@pytest.mark.parametrize("scale", [1e-3, 1, 1e6])
@pytest.mark.parametrize(
    ("counts", "value"),
    [
        pytest.param([[[1, 1], [1, 1]]], HALF, id="ties"),
        pytest.param([[[1, 1, 0], [0, 0, 1]]], HALF / 2, id="duplicate routes"),
        pytest.param([[[1], [3]]], 3 * HALF, id="one route"),
        pytest.param([[[1, 2]], [[4, 1]]], 3 * HALF, id="one orientation"),
        pytest.param([[[0, 0], [0, 0]], [[2, 0], [0, 2]]], HALF, id="a blind sensor"),
        pytest.param([[[1, 0], [2, 0]]], 0, id="an unseen route"),
        pytest.param([[[0]]], 0, id="nothing at all"),
    ],
)
def test_degenerate_games(counts, value, scale, method):
    game = vedette.Game.from_counts(np.array(counts) * scale, 0.5)
    plan = vedette.solve(game, method, epsilon=0.01)
    allowed = 0.01 * np.ptp(game.to_matrix()) / scale if "wm" in method else 0
    assert plan.converged
    assert plan.lower / scale - 1e-9 <= value <= plan.upper / scale + 1e-9
    assert (plan.upper - plan.lower) / scale <= allowed + 1e-9


@pytest.mark.parametrize("sensors", [6, 50])
@pytest.mark.parametrize("scale", [1e-3, 1e6])
def test_scaled_payoffs_on_all_routes(write, scale, sensors):
    def value(factor):
        scenario = yard(16, sensors)
        scenario["site"]["look_every"] = 1 / factor
        scenario["intruder"]["step_cost"] *= factor
        return vedette.solve(vedette.load(write(scenario))).value / factor

    assert value(scale) == pytest.approx(value(1), rel=1e-3)


@pytest.mark.parametrize("method", ["lp", "dwm"])
def test_an_entry_that_is_a_target_gets_one_look(write, method):
    game = vedette.load(write(room(intruder={"entries": [[2, 0]], "targets": [[2, 0], [4, 1]]})))
    plan = vedette.solve(game, method)
    assert plan.value == pytest.approx(HALF, abs=2e-3)
    assert plan.routes[0].nodes == ((2, 0),)


def test_no_sensor_is_left_facing_a_wall(write):
    scenario = room()
    ways = [{"name": "wall", "covers": []}, {"name": "nook", "covers": [[0, 0]]}]
    scenario["sensors"].append({"name": "spare", "detect": 0.5, "orientations": ways})
    scenario["intruder"]["entries"] = [[1, 0]]
    for objective in ("log", "miss"):
        plan = vedette.solve(vedette.load(write(scenario)), objective=objective)
        assert plan.sensors["spare"]["nook"] == pytest.approx(1)


def test_a_failed_lp_is_an_error(monkeypatch):
    monkeypatch.setattr(
        highspy.Highs, "getModelStatus", lambda _: highspy.HighsModelStatus.kSolveError
    )
    with pytest.raises(vedette.SolverError):
        vedette.solve(vedette.Game.from_counts([[[1, 0], [0, 1]]], 0.5))


@pytest.fixture
def ctrl_c_works():
    """A shell makes its background jobs ignore Ctrl-C."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@pytest.mark.parametrize("method", ["lp", "dwm"])
def test_a_time_limit_or_ctrl_c_returns_true_bounds(write, ctrl_c_works, method):
    game = vedette.load(write(yard(24, 30)))
    value = vedette.solve(game, tolerance=1e-9).value
    timed = vedette.solve(game, method, time_limit=0)
    interrupted = vedette.solve(game, method, progress=lambda *_: _ctrl_c_once())
    for plan in (timed, interrupted):
        assert not plan.converged
        assert plan.lower < value < plan.upper
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def _ctrl_c_once():
    if signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        os.kill(os.getpid(), signal.SIGINT)


def test_a_flow_with_a_cycle_and_a_dead_end_decomposes():
    arcs = [(0, 2, 1), (2, 3, 5.75), (3, 2, 5), (3, 1, 0.75), (2, 1, 0.25), (2, 4, 0.5)]
    tails, heads, flow = map(np.array, zip(*arcs, strict=True))
    walks, weights = decompose(tails, heads, flow, 0, 1)
    assert [walks[0].tolist(), walks[1].tolist()] == [[0, 1, 3], [0, 4]]
    assert weights == pytest.approx([0.75, 0.25])
