"""A run plans for the slot that it really uses, and gives each camera a clock of its own."""

import random
from datetime import datetime

import numpy as np
import pytest
from running import query
from samples import doors, eventually

import vedette
from vedette.game.timing import Timing
from vedette.operate.cameras.moves import CameraClocks


@pytest.mark.parametrize(
    ("timing", "slot", "expected"),
    [(None, 60, "15.2%"), (None, 6, "16.3%"), ({"turn": 6}, 6, "17.5%"), (None, 1, "20%")],
)
def test_the_figure_is_for_the_slot_in_use(camera, files, cli, write, timing, slot, expected):
    arguments = files(swing=camera())
    write(doors() | {"timing": timing})
    said = cli("run", *arguments, "--dry-run", "--slot", slot).err
    assert f"at most {expected}" in said and ("shorter than a turn" in said) == (slot == 1)


def test_a_slot_shorter_than_a_turn_is_a_caution_and_no_problem(camera, files, patrol, write):
    arguments = files(swing=camera())
    write(doors() | {"sensors": doors()["sensors"][2:]})
    status = patrol(arguments).status()
    assert (status["miss"]["upper"], status["problems"]) == (1, [])
    assert "shorter than a turn" in status["cautions"][0]


def test_each_camera_makes_so_many_moves_at_its_own_times(camera, files, cli):
    arguments = files(left=camera(), swing=camera())
    printed = cli("run", *arguments, "--dry-run", "--slots", 200).out.splitlines()
    times = {
        name: [
            datetime.fromisoformat(line.split()[0]).timestamp() for line in printed if name in line
        ]
        for name in ("left", "swing")
    }
    assert [len(own) for own in times.values()] == [200, 200]
    assert len(np.intersect1d(*times.values())) <= 2
    slots = np.diff(times["swing"])
    assert slots.mean() == pytest.approx(60, abs=6) and slots.std() > 12 and slots.min() >= 29.9
    assert cli("run", *arguments, "--slot", 0.2, "--slots", 4).status == 0
    assert query(arguments, "SELECT count(*) FROM moves GROUP BY sensor") == [(4,), (4,)]


def test_after_a_suspend_no_missed_move_is_made_up():
    clocks = CameraClocks(["mast"], Timing(60, 3), random.Random(0), 0.0, None)
    assert clocks.take_due(0.0) == clocks.take_due(9000.0) == ["mast"]
    assert clocks.take_due(9029.0) == []


def test_a_given_plan_is_followed_until_a_camera_is_lost(camera, files, patrol):
    right, swing = camera(), camera()
    arguments = files(right=right, swing=swing)
    plan = vedette.solve(vedette.load(arguments[0]))
    aim = dict(plan.sensors) | {"swing": {"a": 1.0, "b": 0.0}}
    run = patrol(arguments, plan=type(plan)(**vars(plan) | {"sensors": aim}))
    eventually(lambda: len(swing.visited) > 10)
    assert set(swing.visited) == {"Door a"} and run.status()["miss"]["upper"] == pytest.approx(0.2)
    right.dead = True
    eventually(lambda: swing.visited[-10:] == ["Door b"] * 10)


def test_a_plan_for_other_sensors_is_refused(camera, files, cli, tmp_path):
    other = vedette.solve(vedette.load(doors(names=("north", "south"))))
    vedette.save_plan(other, tmp_path / "plan.json")
    outcome = cli("run", *files(swing=camera()), "--plan", tmp_path / "plan.json", "--dry-run")
    assert outcome.status == 2 and "differ in sensor" in outcome.err
