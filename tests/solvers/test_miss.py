import itertools
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from oracles import SmallSite, joint_payoffs, matrix_value, random_counts, seeds
from samples import yard

import vedette
from vedette.examples import NINE_ROOMS
from vedette.game.defence import drawing_alone
from vedette.solvers import budget, log_plans, plans
from vedette.solvers.budget import Budget
from vedette.solvers.miss import best_configuration, double_oracle, fixed_aim, proven_mix
from vedette.solvers.miss import best_configuration as enumeration
from vedette.solvers.provers import worst_route as searches
from vedette.solvers.provers.useful_looks import Certificate, certify
from vedette.solvers.provers.worst_route import worst_route


def check_stated_miss(site, plan):
    """The stated bounds hold the truth, and the stated route attains the lower one."""
    chances = site.chances(plan)
    worst = (chances @ np.exp(site.table(site.log_miss))).max()
    attained = chances @ np.exp(site.table(site.log_miss, [plan.miss.route]))[:, 0]
    assert plan.miss.route[0] in site.entries and plan.miss.route[-1] in site.targets
    assert attained == pytest.approx(plan.miss.lower)
    assert worst <= plan.miss.upper * (1 + 1e-8)
    return worst


@settings(max_examples=80)
@given(seeds)
def test_a_log_plan_states_its_exact_miss_probability(seed):
    site = SmallSite.random(seed)
    plan = vedette.solve(site.game())
    assert (plan.miss.lower, plan.miss.upper) == pytest.approx([check_stated_miss(site, plan)] * 2)


@pytest.mark.parametrize("enumerable", [0, 2**17])
@settings(max_examples=80)
@given(seeds)
def test_the_miss_plan_equals_brute_force(monkeypatch, enumerable, seed):
    monkeypatch.setattr(enumeration, "MOST_CONFIGURATIONS", enumerable)
    site = SmallSite.random(seed)
    plan = vedette.solve(site.game(), objective="miss")
    misses = np.exp(site.table(site.log_miss))
    scale = misses.max(axis=1).min()
    assert plan.converged
    assert plan.value == pytest.approx(matrix_value(misses / scale) * scale, rel=1.1e-4)
    assert plan.value == pytest.approx(check_stated_miss(site, plan), rel=1e-4)
    assert len(plan.configurations) <= len(site.routes())
    against_mix = np.exp(site.table(site.log_miss, [route.nodes for route in plan.routes]))
    assert plan.lower <= (against_mix @ [r.probability for r in plan.routes]).min() * (1 + 1e-8)


@settings(max_examples=150)
@given(seeds, st.integers(0, 300), st.sampled_from(["log", "miss"]))
def test_bounds_hold_however_early_the_search_stops(monkeypatch, seed, ticks, objective):
    monkeypatch.setattr(budget, "clock", itertools.count().__next__)  # A second a glance.
    site = SmallSite.random(seed)
    plan = vedette.solve(site.game(), objective=objective, time_limit=ticks)
    check_stated_miss(site, plan)
    table = np.exp(site.table(site.log_miss)) if objective == "miss" else site.table(site.payoff)
    assert plan.lower - 1e-7 <= matrix_value(table) <= plan.upper + 1e-7


@given(seeds)
def test_tiny_probabilities_on_listed_routes(seed):
    counts, detect, aiming, walking = random_counts(seed, costs=False)
    expected = matrix_value(np.exp(joint_payoffs(counts, detect, aiming, walking))) * 1e-15
    floodlight = np.full((1, *counts.shape[1:]), 15)
    game = vedette.Game.from_counts(np.vstack([counts, floodlight]), [*detect, 0.9])
    plan = vedette.solve(game, objective="miss")
    assert plan.converged
    assert (plan.lower, plan.upper) == pytest.approx((expected, expected), rel=2e-4, abs=0)


def test_a_tiny_value_among_certain_misses():
    """Two cameras must split between two routes; any other configuration misses for sure."""
    counts = [[[15, 0], [0, 15]], [[16, 0], [0, 16]]]
    plan = vedette.solve(vedette.Game.from_counts(counts, 0.9), objective="miss")
    assert plan.converged
    assert plan.value == pytest.approx(0.55e-15, rel=1e-4, abs=0)


@given(seeds)
def test_branch_and_bound_finds_or_proves_the_best_configuration(seed):
    random = np.random.default_rng(seed)
    counts = random.integers(0, 6, (6, 3, 9)) * (random.random((6, 3, 9)) < 0.4)
    game, mix = vedette.Game.from_counts(counts, 0.4), random.dirichlet(np.ones(9))
    by_configuration = np.log(np.exp(game.to_matrix()) @ mix)
    least, attack = (
        by_configuration.min(),
        best_configuration.route_mix(game, game.routes.table, mix),
    )
    proven, found = best_configuration.prove(game, attack, least - 9, least - 1e-6, Budget())
    assert found is None and least - 1e-6 <= proven <= least + 1e-9
    _, found = best_configuration.prove(game, attack, least - 9, least + 1e-6, Budget())
    assert by_configuration.reshape([3] * 6)[tuple(found % 3)] == pytest.approx(least, abs=2e-6)


@pytest.mark.parametrize("look_every", [None, 0.5])
@pytest.mark.parametrize("seed", range(6))
def test_useful_looks_come_near_the_exact_search_on_grids(write, seed, look_every):
    scenario = yard(11, 7, seed)
    scenario["site"] |= {"look_every": look_every, "moves": 8 if seed % 2 else 4}
    game = vedette.load(write(scenario)).without_costs().with_detect([0.7] * 7)
    defence = drawing_alone(game, game.views.uniform())
    exact = worst_route(game, defence, Budget())
    assert exact.lower == exact.upper
    assert (
        exact.lower - 1e-9
        <= certify(game.exposure, defence.view_by_view(), Budget()).bound()
        < 0.45 * exact.lower
    )


@pytest.mark.parametrize("enumerable", [0, 2**18])
@given(seeds)
def test_the_best_fixed_aim_equals_brute_force(monkeypatch, enumerable, seed):
    monkeypatch.setattr(fixed_aim, "ENUMERABLE", enumerable)
    site = SmallSite.random(seed)
    found, misses = vedette.compare(site.game()), np.exp(site.table(site.log_miss))
    for name, expected in (
        ("fixed", misses.max(axis=1).min()),
        ("uniform", misses.mean(axis=0).max()),
    ):
        assert (found[name].lower, found[name].upper) == pytest.approx(
            (expected, expected), rel=1e-4
        )


@pytest.mark.parametrize("objective", ["log", "miss"])
def test_crossings_miss_as_often_as_stated(objective):
    game, random = vedette.load(NINE_ROOMS), np.random.default_rng(0)
    plan, trials = vedette.solve(game, objective=objective), 200_000
    route = [game.layout.floors[0].node_at(place) for place in plan.miss.route]
    looks = game.exposure.weights[:, route].sum(axis=1).astype(int)
    if joint := plans.configurations_of(game, plan):
        views = random.choice(joint[0], trials, p=joint[1])
    else:
        shares = [list(ways.values()) for ways in plan.sensors.values()]
        views = np.column_stack(
            [4 * q + random.choice(4, trials, p=p) for q, p in enumerate(shares)]
        )
    missed = (random.binomial(looks[views], game.detect).sum(axis=1) == 0).mean()
    assert missed == pytest.approx(plan.miss.lower, abs=4 * math.sqrt(missed / trials))


def test_ignored_costs_are_warned_of(caplog):
    vedette.solve(vedette.Game.from_counts([[[1]]], 0.5), objective="miss")
    assert "ignores" not in caplog.text
    vedette.solve(vedette.Game.from_counts([[[1]]], 0.5, route_costs=[1]), objective="miss")
    assert "ignores" in caplog.text


def test_it_does_not_give_up_among_tiny_probabilities():
    counts = [
        [[40, 0, 0, 0], [0, 0, 100, 20]],
        [[0, 0, 3, 0], [0, 0, 0, 1]],
        [[0, 0, 0, 0], [0, 25, 0, 20]],
        [[0, 15, 0, 0], [25, 0, 0, 0]],
    ]
    plan = vedette.solve(vedette.Game.from_counts(counts, [0.9, 0.99, 0.5, 0.99]), objective="miss")
    # The best fixed aim misses 2^-25, and shares its time with one that misses 1e-6 elsewhere.
    assert plan.converged and plan.value == pytest.approx(1 / (2**25 + 1e6), rel=1e-4, abs=0)


@settings(max_examples=300)
@given(seeds)
def test_probabilities_of_every_size_together(seed):
    random = np.random.default_rng(seed)
    shape = random.integers((2, 2, 2), (6, 4, 8))
    counts = random.choice([1, 3, 15, 20, 25, 40, 100, 400], shape) * (random.random(shape) < 0.4)
    game = vedette.Game.from_counts(counts, random.choice([0.5, 0.9, 0.99], shape[0]))
    plan, table = vedette.solve(game, objective="miss"), game.to_matrix()
    assert plan.converged and plan.miss.log_upper <= table.max(axis=1).min() + 1e-4
    mix = np.log([route.probability for route in plan.routes])
    against_mix = np.logaddexp.reduce(
        table[:, [route.index for route in plan.routes]] + mix, axis=1
    )
    assert plan.log_lower <= against_mix.min() + 1e-9


@pytest.mark.parametrize("objective", ["log", "miss"])
def test_a_chance_too_small_for_a_float_keeps_its_logarithm(tmp_path, objective):
    game = vedette.Game.from_counts([[[400]], [[800]]], 0.9)
    vedette.save_plan(vedette.solve(game, objective=objective), tmp_path / "plan.json")
    miss = vedette.load_plan(tmp_path / "plan.json").miss
    assert miss.lower > 0 and miss.log_upper == pytest.approx(1200 * math.log(0.1))
    _, worst, other = vedette.outages(game, objective)
    assert (worst.sensor, other.sensor) == ("sensor-1", "sensor-0") and other.loss > 0
    assert worst.log_miss_upper == pytest.approx(400 * math.log(0.1))
    assert all(each.lower > 0 for each in vedette.compare(game).values())


def test_crossed_bounds_are_an_error(monkeypatch):
    game = vedette.load(yard(9, 9))
    for module, name, fault, objective in (
        (log_plans, "lower_bound", lambda *_: 1.0, "log"),
        (double_oracle, "lower_bound", lambda *_: 1.0, "miss"),
        (searches, "certify", lambda *_: Certificate(99.0, *np.full((3, 1), 99.0)), "log"),
    ):
        with monkeypatch.context() as patched, pytest.raises(vedette.SolverError, match="crossed"):
            patched.setattr(module, name, fault)
            vedette.solve(game, objective=objective)


@pytest.mark.parametrize(
    "options",
    [{}, {"objective": "miss"}, {"method": "dwm", "epsilon": 0.05}, {"fixed": True}],
    ids=str,
)
def test_a_slow_machine_gives_the_same_plan(monkeypatch, options):
    def solved():
        game = vedette.load(yard(34, 45) if not options else yard(16, 14))
        return vedette.solve(game, time_limit=1e9, **options).to_dict() | {"seconds": 0}

    idle = solved()
    monkeypatch.setattr(budget, "clock", itertools.count(step=7).__next__)
    assert solved() == idle


def test_a_plan_says_what_ran_and_why_it_stopped():
    game = vedette.load(yard(12, 16))
    plans = [
        vedette.solve(game, objective=o, time_limit=t) for o in ("log", "miss") for t in (None, 0)
    ]
    assert [(plan.method, plan.stopped) for plan in plans] == [
        ("lp", "converged"),
        ("lp", "time limit"),
        ("double-oracle", "converged"),
        ("useful-looks", "time limit"),  # Uniform aim, which beats the first fixed aim.
    ]


def test_on_a_large_site_miss_proves_more_than_log_and_nearly_all_that_can_be(monkeypatch):
    monkeypatch.setattr(proven_mix, "_FIRST_POLISH", 0.2)
    monkeypatch.setattr(proven_mix, "_TRIES", 1)
    game = vedette.load(yard(48, 160)).without_costs().with_detect([0.025] * 160)
    by_log, plan = vedette.solve(game), vedette.solve(game, objective="miss")
    assert (plan.method, plan.configurations, plan.stopped) == ("useful-looks", None, "stalled")
    assert plan.miss.lower <= plan.upper < by_log.miss.upper and plan.upper <= 1.3 * plan.lower
