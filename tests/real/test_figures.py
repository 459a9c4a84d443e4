"""The figure for real cameras, against brute force over routes and hand-worked answers."""

import itertools
import math
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from oracles import RealSite, SmallSite, pass_miss, seeds
from samples import doors, ground, lanes, mast, yard

import vedette
from vedette.game.defence import OwnClocks
from vedette.solvers import budget
from vedette.solvers.budget import Budget
from vedette.solvers.provers.useful_looks import certify, flattened
from vedette.solvers.provers.worst_route import worst_route

REAL = {"timing": {"slot": 60, "turn": 3}}


def check_figure(real, plan, disables=0):
    """The bounds hold the truth, and the stated route attains the lower one."""
    truth = real.worst(plan.sensors, disables)
    attained = real.miss(plan.sensors, list(plan.miss.route), plan.miss.disabled)
    assert attained == pytest.approx(plan.miss.lower)
    assert truth <= plan.miss.upper * (1 + 1e-9)
    return truth


@pytest.mark.parametrize("disables", [0, 1])
@settings(max_examples=60)
@given(seeds)
def test_a_plan_is_proven_and_beats_its_baselines(disables, seed):
    real = RealSite.random(seed)
    plan = vedette.solve(real.game(disables=disables), objective="miss")
    truth = check_figure(real, plan, disables)
    assert plan.converged and plan.value == pytest.approx(truth, rel=1e-4)
    assert plan.configurations is None and plan.timing.turn == (real.timing or {}).get("turn", 0)
    rivals = [real.worst(aim, disables) for aim in [*real.fixed_aims(), real.uniform_aim()]]
    assert plan.lower <= truth * (1 + 1e-9) and truth <= min(rivals) * (1 + 1e-4)
    if min(rivals[:-1]) <= truth * (1 + 1e-9):
        assert not plan.turns


@given(seeds)
def test_no_plan_beats_the_lower_bound(seed):
    real, random = RealSite.random(seed), np.random.default_rng(seed)
    plan = vedette.solve(real.game(), objective="miss")
    for _ in range(30):
        shares = {
            name: dict(zip(ways, random.dirichlet(np.full(len(ways), 0.5)), strict=True))
            for name, ways in plan.sensors.items()
        }
        assert plan.value <= real.worst(shares) * 1.02
        assert plan.lower <= real.worst(shares) * (1 + 1e-9)


@given(seeds, st.integers(0, 1))
def test_the_best_fixed_aim_equals_brute_force(seed, disables):
    real = RealSite.random(seed)
    plan = vedette.solve(real.game(disables=disables), objective="miss", fixed=True)
    best = min(real.worst(aim, disables) for aim in real.fixed_aims())
    assert check_figure(real, plan, disables) == pytest.approx(best, rel=1e-4)
    assert (plan.lower, plan.upper) == pytest.approx((best, best), rel=1e-4)


@given(seeds, st.booleans())
def test_a_log_plan_is_the_papers_but_states_the_real_figure(seed, fixed):
    real = RealSite.random(seed)
    plan = vedette.solve(real.game(), objective="log", fixed=fixed)
    assert plan.miss.upper == pytest.approx(check_figure(real, plan), rel=1e-5)
    for sensor in real.site.sensors:
        del sensor["persistence"]
    assert plan.value == pytest.approx(vedette.solve(real.site.game(), fixed=fixed).value, abs=1e-3)


@given(seeds)
def test_listed_routes_are_exact(seed):
    real = RealSite.random(seed)
    game = real.game(routes=[{"nodes": route} for route in real.site.routes()])
    plan = vedette.solve(game, objective="miss")
    assert plan.miss.lower == plan.miss.upper == pytest.approx(check_figure(real, plan))


@given(seeds, st.sampled_from(["log", "miss"]))
def test_persistence_0_without_timing_is_the_papers_model(seed, objective):
    site = SmallSite.random(seed)
    before = vedette.solve(site.game(), objective=objective)
    after = vedette.solve(site.game(sensor_defaults={"persistence": 0}), objective=objective)
    assert after.to_dict() | {"seconds": 0} == before.to_dict() | {"seconds": 0}
    assert after.timing is None


@settings(max_examples=80)
@given(seeds, st.integers(0, 200))
def test_bounds_and_baselines_hold_however_early_the_search_stops(monkeypatch, seed, ticks):
    monkeypatch.setattr(budget, "clock", itertools.count().__next__)  # A second a glance.
    real = RealSite.random(seed)
    plan = vedette.solve(real.game(), objective="miss", time_limit=ticks)
    truth = check_figure(real, plan)
    held = {name: {way: 1} for name, way in plan.fixed_aim.items()}
    assert truth <= min(real.worst(held), real.worst(real.uniform_aim())) * (1 + 1e-4)


@settings(max_examples=60)
@given(seeds, st.integers(0, 100))
def test_a_plan_for_the_papers_cameras_never_trails_its_baselines(monkeypatch, seed, ticks):
    monkeypatch.setattr(budget, "clock", itertools.count().__next__)
    site = SmallSite.random(seed)
    plan = vedette.solve(site.game(), objective="miss", time_limit=ticks)
    misses = np.exp(site.table(site.log_miss))
    names = [[way["name"] for way in row] for row in site.configurations()]
    held = misses[names.index(list(plan.fixed_aim.values()))].max()
    assert plan.value <= min(held, misses.mean(axis=0).max()) * (1 + 2e-4)


@pytest.mark.parametrize("seed", range(6))
def test_both_provers_agree_on_grids(seed):
    scenario = yard(10, 7, seed) | REAL
    scenario["sensor_defaults"] |= {"persistence": 2}
    game = vedette.load(scenario).without_costs().with_detect([0.6] * 7)
    shares = game.views.normalise(np.random.default_rng(seed).random(28) ** 6)
    defence = OwnClocks.of(game, shares)
    worst = worst_route(game, defence, Budget(), slack=1e-3)
    assert worst.upper - worst.lower <= 1.01e-3
    rough = certify(game.exposure, defence, Budget())
    finer = flattened(game.exposure, defence, rough, Budget())
    assert worst.lower - 1e-9 <= finer.bound() <= rough.bound() < 0.45 * worst.lower


def test_a_crowded_site_gets_a_close_bound():
    scenario = yard(30, 45) | REAL | {"objective": "miss"}
    scenario["sensor_defaults"] |= {"persistence": 2}
    plan = vedette.solve(vedette.load(scenario))
    assert plan.lower <= plan.miss.lower <= plan.miss.upper < min(0.5, 1.5 * plan.miss.lower)


def hall(metres, **sensor):
    return ground((20, 2), sensors=[mast([1, 1], **sensor)], ends=([4, 1], [4 + metres, 1]))


@pytest.mark.parametrize(("metres", "detect"), [(12, 0.7), (1, 0.7), (0.4, 0.9)])
def test_a_pass_by_hand(metres, detect):
    plan = vedette.solve(vedette.load(hall(metres, detect=detect, persistence=2)))
    assert 0.98 <= plan.miss.log_upper / math.log(pass_miss(detect, metres, 2)) <= 1.005


@pytest.mark.parametrize(("speed", "looks"), [(1, 12), (4, 6)])
def test_a_runner_gets_fewer_looks(speed, looks):
    scenario = hall(12)
    scenario["site"]["look_seconds"], scenario["intruder"]["speed"] = 0.5, speed
    plan = vedette.solve(vedette.load(scenario))
    assert 0.98 <= plan.miss.log_upper / (looks * math.log(0.9)) <= 1


@pytest.mark.parametrize(("look_every", "looks"), [(None, 5 / 2), (1, 4 / 2), (4, 1)])
def test_a_runner_on_a_grid(look_every, looks):
    scenario = {
        "version": 2,
        "site": {"grid": ".....", "look_seconds": 1, "look_every": look_every},
        "sensors": [{"detect": 0.5, "orientations": [{"covers": [[x, 0] for x in range(5)]}]}],
        "intruder": {"entries": [[0, 0]], "targets": [[4, 0]], "speed": 2},
    }
    assert vedette.solve(vedette.load(scenario)).value == pytest.approx(0.5**looks)


def test_cameras_in_series_divide_the_lanes_between_them():
    """Each has a lane of its own, and they share the third. Sweeping all lanes is worse."""
    share = np.linspace(0, 1, 10_001)

    def missed(x):
        return 1 - 0.9 * x * (1 - 0.05 * (1 - x))

    best = np.maximum(missed(share), missed(1 - share) ** 2).min()
    plan = vedette.solve(vedette.load(lanes(3, 2) | REAL))
    assert plan.value == pytest.approx(best, rel=2e-4) and best < missed(1 / 3) ** 2


def test_compare_and_outages_use_the_model():
    game = vedette.load(doors() | REAL | {"objective": "miss"})
    swinging = 0.2 * (1 - 0.5 * 0.5 * 0.975)
    found = {name: each.upper for name, each in vedette.compare(game).items()}
    assert found == pytest.approx(
        {"fixed": 0.2} | dict.fromkeys(("uniform", "log", "miss"), swinging)
    )
    values = [outage.value for outage in vedette.outages(game)]
    assert values == pytest.approx([swinging, 0.5, 0.5, 0.2])


def test_a_plan_keeps_its_timing_in_its_file(tmp_path):
    plan = vedette.solve(vedette.load(doors() | REAL), objective="miss")
    vedette.save_plan(plan, tmp_path / "plan.json")
    assert vedette.load_plan(tmp_path / "plan.json") == plan
    assert plan.to_dict()["timing"] == REAL["timing"]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"sensor_defaults": {"persistence": -1}}, r"persistence: expected .* 0, but found -1"),
        ({"timing": {"slot": 2, "turn": 3}}, r"timing: a `turn` of 3 s is longer than the `slot`"),
        ({"timing": {"slot": 0}}, r"timing\.slot: expected"),
        ({"timing": {"trun": 1}}, "Did you mean 'turn'"),
        ({"site": doors()["site"] | {"look_seconds": -1}}, r"site\.look_seconds: expected"),
    ],
)
def test_bad_values(cli, write, change, cause):
    outcome = cli("solve", write(doors() | change))
    assert outcome.status == 2 and re.search(cause, outcome.err), outcome.err


@pytest.mark.parametrize(
    ("sensor", "more", "cures"),
    [
        ({"orientations": 2}, {}, ["persistence: 2", "timing:"]),
        ({"orientations": 2}, REAL, ["persistence: 2"]),
        ({"orientations": 2, "persistence": 2}, {}, ["timing:"]),
        ({}, {}, ["persistence: 2"]),
        ({"persistence": 0}, {}, []),
        ({"orientations": 2, "persistence": 2}, REAL, []),
    ],
)
def test_a_measured_site_without_the_keys_gets_one_warning(cli, write, sensor, more, cures):
    scenario = ground(sensors=[mast([9, 5], **sensor)], site={"cell_size": 2}, **more)
    warnings = cli("check", write(scenario), "--json").json["warnings"]
    assert len(warnings) == bool(cures)
    assert [cure for cure in ("persistence: 2", "timing:") if cure in "".join(warnings)] == cures


def test_a_camera_list_may_give_persistence(write):
    write("name,x,y,persistence\na,3,3,1.5\nb,5,5,\n", "cameras.csv")
    defaults = {"detect": 0.5, "range": 5, "orientations": 2, "persistence": 2}
    game = vedette.load(write(ground(sensor_defaults=defaults) | {"sensors": "cameras.csv"}))
    assert [sensor.persistence for sensor in game.sensors] == [1.5, 2]


def test_the_search_for_a_fixed_aim_ends_without_a_time_limit():
    """Here the integer program's rounding leaves a gap that is wider than the slack."""
    edges = ["ia", "ib", "am", "bm", "mc", "md", "co", "do"]
    views = [(0.9, 0, ["bm", "ma"]), (0.7, 2, ["dbc"]), (0.6, 2, ["cm"]), (0.6, 2, ["mda"])]
    scenario = {
        "version": 2,
        "site": {"edges": [list(edge) for edge in edges]},
        "timing": {"slot": 60, "turn": 3},
        "sensors": [
            {"detect": p, "persistence": s, "orientations": [{"covers": list(w)} for w in ways]}
            for p, s, ways in views
        ],
        "intruder": {
            "entries": ["i"],
            "targets": ["o"],
            "routes": [{"nodes": list("iamco")}, {"nodes": list("ibmdo")}],
        },
    }
    rounds = []

    def count(*bounds):
        rounds.append(bounds)
        assert len(rounds) < 10

    assert vedette.solve(vedette.load(scenario), fixed=True, progress=count).converged


def test_a_plan_is_no_worse_than_the_log_plan_where_standing_still_is_a_local_peak():
    scenario = {
        "version": 2,
        "site": {"edges": [["in", "a"], ["a", "out"], ["in", "b"], ["b", "out"]]},
        "timing": {"slot": 60, "turn": 60},
        "sensor_defaults": {"persistence": 2},
        "sensors": [
            {"detect": 0.3, "orientations": [{"covers": ["a"]}, {"covers": ["b"]}]},
            {"detect": 0.6, "orientations": [{"covers": ["a", "b"]}, {"covers": ["b"]}]},
        ],
        "intruder": {"entries": ["in"], "targets": ["out"]},
    }
    # The first camera watches each lane a quarter of the time, and the second always does.
    assert vedette.solve(vedette.load(scenario)).value == pytest.approx(0.4 * (1 - 0.3 / 4))
