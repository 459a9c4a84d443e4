"""The audit's harder cases, against brute force and hand-worked answers."""

from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from oracles import RealSite, pass_miss, seeds
from samples import ROOT, barrier, ground, lanes, mast

import vedette

REAL = {"timing": {"slot": 60, "turn": 3}}


@pytest.mark.parametrize(("hideouts", "expected"), [(True, 1.0), (False, 0.1)])
def test_a_watcher_needs_unseen_ground_to_wait_on(hideouts, expected):
    """One camera faces either of two doors in a row, between which the intruder may find cover."""
    ways = [{"covers": ["first"]}, {"covers": ["second"]}]
    middle = [["first", "hall"], ["hall", "second"]] if hideouts else [["first", "second"]]
    scenario = {
        "version": 2,
        "site": {"edges": [["in", "first"], *middle, ["second", "out"]]},
        "sensors": [{"name": "dome", "detect": 0.9, "orientations": ways}],
        "intruder": {"entries": ["in"], "targets": ["out"]},
    }
    game = vedette.load(scenario)
    plan = vedette.solve(game, objective="log")
    plan = type(plan)(**vars(plan) | {"sensors": {"dome": {"view-1": 0.5, "view-2": 0.5}}})
    found = vedette.audit(game, plan).watched
    assert (found.lower, found.upper) == pytest.approx((expected, expected))


def evenly_split(edges, views, **settings):
    """The audit of one camera with persistence 2, which takes each of two views half the time."""
    ways = [{"covers": list(covers)} for covers in views]
    scenario = {
        "version": 2,
        "site": {"edges": edges},
        "sensors": [{"name": "dome", "detect": 0.7, "persistence": 2, "orientations": ways}],
        "intruder": {"entries": ["i"], "targets": ["o"], "routes": settings.pop("routes", "all")},
    }
    game = vedette.load(scenario | settings)
    plan = vedette.solve(game, objective="log")
    plan = type(plan)(**vars(plan) | {"sensors": {"dome": {"view-1": 0.5, "view-2": 0.5}}})
    return vedette.audit(game, plan)


@pytest.mark.parametrize("listed", [True, False])
def test_a_watcher_may_brave_the_view_that_has_missed_it_already(listed):
    corridor = "iabcmdefo"
    found = evenly_split(
        [list(step) for step in pairwise(corridor)],
        ["abdef", "abcde"],
        routes=[{"nodes": list(corridor)}] if listed else "all",
    ).watched
    # The fewest looks are two from each view. Five from one view are missed far more often.
    assert found.lower == pytest.approx(pass_miss(0.7, 2, 2) ** 2)
    assert pass_miss(0.7, 5, 2) <= found.upper <= pass_miss(0.7, 4, 2) * (1 + 1e-9)


@pytest.mark.parametrize(("turn", "looks"), [(3, 0), (1, 0), (0.5, 2), (0, 3)])
def test_a_watcher_may_dash_while_a_camera_turns(turn, looks):
    """Both views see the corridor from d to f, which takes 2.9 s to reach and pass."""
    edges = [list(edge) for edge in ("ia", "ib", "ad", "bd", "de", "ef", "fo")]
    found = evenly_split(edges, ["adef", "bdef"], timing={"slot": 600, "turn": turn})
    anyone = found.stated.upper if turn else 0
    assert found.watched.lower == pytest.approx(pass_miss(0.7, 3, 2))
    assert found.watched.upper == pytest.approx(max(pass_miss(0.7, looks, 2), anyone))


@given(seeds)
def test_an_audit_of_real_cameras_holds_the_truth(seed):
    real = RealSite.random(seed)
    plan = vedette.solve(real.game(), objective="log")
    found = vedette.audit(real.game(), plan)
    assert found.stated.upper == pytest.approx(real.worst(plan.sensors), rel=1e-5)
    assert found.one_down.upper == pytest.approx(real.worst(plan.sensors, 1), rel=1e-5)
    draws = [
        aim
        for aim in real.fixed_aims()
        if all(plan.sensors[name][way] > 0 for name, ways in aim.items() for way in ways)
    ]
    assert max(map(real.worst, draws)) <= found.watched.upper * (1 + 1e-9)
    assert found.watched.lower <= found.watched.upper


@given(seeds)
def test_real_cameras_for_a_plan_that_was_made_without_them(seed):
    real = RealSite(RealSite.random(seed).site, REAL["timing"])
    for sensor in real.site.sensors:
        del sensor["persistence"]
    plan = vedette.solve(game := real.site.game(), objective="miss")
    for sensor in real.site.sensors:
        sensor["persistence"] = 2
    found = vedette.audit(game, plan).real_cameras
    assert (found.lower, found.upper) == pytest.approx([real.worst(plan.sensors)] * 2, rel=1e-5)


def corridor(**more):
    """20 m in view at 1 m/s, and then 40 s at the target."""
    sensors = [mast([1, 1], persistence=2, detect=0.5)]
    intruder = {"speed": 1, "task": 40}
    return ground(
        (30, 2), sensors=sensors, ends=([4, 1], [24, 1]), intruder=intruder, **REAL, **more
    )


def test_late_guards_a_runner_and_the_curve_by_hand(cli, write, tmp_path):
    path = write(corridor(response=42, site={"look_seconds": 0.5, "cell_size": 0.5}))
    assert "cliff" not in cli("solve", path, "--out", tmp_path / "p.json").err
    found = cli("audit", path, tmp_path / "p.json", "--json").json
    # The runner is in time for 3 s of its 5 s, at two looks a second.
    for case, looks in {"stated": 18, "late": 13.8, "running": 6, "real_cameras": 18}.items():
        assert found[case]["upper"] == pytest.approx(pass_miss(0.5, looks, 2), rel=0.03)
    assert [point["response"] for point in found["curve"]][::4] == [0, 42, 84]
    for point in found["curve"]:
        looks = np.clip(60 - point["response"], 0, 20)
        assert point["upper"] == pytest.approx(pass_miss(0.5, looks, 2), rel=0.03)
    table = cli("audit", path, tmp_path / "p.json").out
    assert "guards 10% later" in table and "If the guards need" in table and "fence" not in table


def test_a_cliff_is_warned_of(cli, write, tmp_path):
    outcome = cli("solve", write(corridor(response=55)), "--json", "--report", tmp_path / "r.html")
    assert "sits on a cliff. If the guards take 60.5 s instead of 55 s" in outcome.err
    assert "sits on a cliff" in (tmp_path / "r.html").read_text()


@pytest.mark.parametrize(("kind", "expected"), [("fence", 1), ("glass", 1), ("wall", 0.2)])
def test_a_climber(kind, expected):
    barriers = [barrier(kind, [9, 0], [9, 10]), barrier("door", [9, 4], [9, 6], name="gate")]
    contact = {"detect": 0.8, "orientations": [{"watches": "gate"}]}
    game = vedette.load(ground(barriers=barriers, sensors=[contact], site={"cell_size": 1}))
    found = vedette.audit(game, vedette.solve(game))
    assert (found.stated.upper, found.climbed.upper) == pytest.approx((0.2, expected))


def test_a_site_without_guards_has_no_curve():
    game = vedette.load(lanes(3, 2))
    found = vedette.audit(game, vedette.solve(game))
    assert found.curve == () and found.late == found.running == found.climbed == found.stated


def test_the_demo_is_off_its_cliff(caplog):
    game = vedette.load(ROOT / "examples/office.yaml")
    plan = vedette.solve(game)
    assert plan.converged and plan.turns and plan.timing and caplog.text == ""
    assert plan.sensors["south yard"]["NE"] == 0  # That view is a corner of the fence.
