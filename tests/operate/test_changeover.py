"""The figure that a run states while its cameras take up a new plan, on the two-door site."""

import pytest
from samples import doors

import vedette
from vedette.operate.cameras import replanning
from vedette.operate.cameras.replanning import Replanner, as_run
from vedette.operate.journal import Journal, Pass, stamp

LEFT = {("left", "door")}
SWING = {("swing", "a"), ("swing", "b")}


def planner_for(scenario, journal=None):
    game = as_run(vedette.load(scenario | {"timing": {"turn": 0}}), 60, None)
    return Replanner(game, journal, None, 60)


def stated(planner, without, moved=()):
    """Plan without some views, let some cameras move, and give the figure."""
    planner.current_plan(without)
    planner.changeover.note_moves(planner.latest.shares, moved)
    return pytest.approx(planner.figures_now(planner.latest).miss.upper, abs=2e-3)


def test_a_new_plan_counts_only_once_the_cameras_follow_it():
    planner = planner_for(doors())
    assert stated(planner, (), ["swing"]) == 0.15
    assert stated(planner, LEFT) == 0.75  # The swing still watches that door half of the time.
    assert stated(planner, LEFT, ["swing"]) == 0.5
    assert stated(planner, ()) == 0.2  # It still never watches the other.
    assert stated(planner, (), ["swing"]) == 0.15


def test_a_camera_that_is_back_counts_only_once_it_has_moved_even_if_another_leaves_its_door():
    swing = doors()["sensors"][2]
    sensors = [swing, swing | {"name": "twin"}]
    planner = planner_for(doors() | {"sensors": sensors, "objective": "miss"})
    assert stated(planner, SWING, ["swing", "twin"]) == 0.75
    assert stated(planner, (), ["twin"]) == 1  # Each now has a door to itself.
    assert stated(planner, (), ["swing"]) == 0.5


def test_holds_that_come_and_go_cost_no_further_solve(monkeypatch):
    planner = planner_for(doors())
    assert [stated(planner, out, ["swing"]) for out in ((), SWING)] == [0.15, 0.2]
    monkeypatch.delattr(replanning, "solve_within")
    assert stated(planner, (), ["swing"]) == 0.15
    assert [stated(planner, out) for out in (SWING, ())] == [0.2, 0.2]


def test_new_walk_tests_outdate_every_plan_and_bring_their_doubts(tmp_path):
    journal = Journal(tmp_path / "journal.db", create=True)
    planner = planner_for(doors(), journal)
    assert [stated(planner, out, ["swing"]) for out in (SWING, ())] == [0.2, 0.15]
    assert planner.latest.cautions == ()
    journal.add_passes([Pass("left", stamp(0), stamp(9), 2, True, 4, late_looks=2)], (), ())
    assert stated(planner, SWING, ["swing"]) == 0.5
    assert "their estimates flatter them" in planner.latest.cautions[0]
