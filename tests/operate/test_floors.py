"""Walk tests, journals and runs on a site with floors."""

import csv
import json

import pytest
from fake_camera import USERNAME
from samples import eventually, storeys

import vedette

NOON = 1_790_000_000
STRIP = [{"covers": [{"rectangle": [[6, 0], [10, 4]]}]}]
HOUSE = storeys(
    [
        {"name": "below", "orientations": STRIP},
        {"name": "above", "floor": "first", "orientations": STRIP},
        {"name": "contact", "orientations": [{"watches": "east"}]},
    ],
    sensor_defaults={"detect": 0.3},
)
UP = ["0,ground,1,2", "18,ground,19,2", "28,First floor,18,2", "45,first,1,2"]


@pytest.fixture
def observe(cli, write, tmp_path):
    def walked(rows, events=(), scenario=HOUSE, header="time,floor,x,y"):
        timed = (f"{NOON + int(time)},{rest}" for time, rest in (r.split(",", 1) for r in rows))
        track = write("\n".join([header, *timed]), "track.csv")
        lines = [f"{NOON + time},{name}" for name, time in events or [("below", -900.5)]]
        recorded = write("\n".join(["time,sensor", *lines]), "events.csv")
        files = "--track", track, "--events", recorded, "--journal", tmp_path / "j.db"
        return cli("observe", write(scenario), *files, "--json")

    return walked


def passes(outcome):
    return {
        each["sensor"]: (pytest.approx(each["looks"], abs=0.02), each["detected"])
        for each in outcome.json["passes"]
    }


def test_a_pass_is_credited_on_its_own_floor_and_in_a_link(observe):
    assert passes(observe(UP[:2])) == {"below": (4, False)}
    found = observe(UP, [("above", 37.5), ("contact", 20.5)])
    assert passes(found) == {"below": (4, False), "above": (1.5, True), "contact": (0.25, True)}
    assert found.json["estimates"]["contact"]["looks"] == 1


def test_a_change_of_floor_far_from_any_link_is_no_pass_of_anything(observe):
    assert passes(observe(["0,ground,1,2", "4,ground,5,2", "20,first,11,2", "24,first,15,2"])) == {}


def test_a_link_within_one_floor_is_not_walked_over_the_ground(observe):
    tunnel = {"kind": "ramp", "name": "east", "ends": [{"at": [2, 2]}, {"at": [14, 2]}]}
    scenario = HOUSE | {"site": HOUSE["site"] | {"links": [*HOUSE["site"]["links"], tunnel]}}
    found = observe(["0,ground,2,2", "12,ground,14,2"], scenario=scenario)
    assert passes(found) == {"contact": (1, False)}


def test_a_track_must_name_its_floors(observe, cli, write, tmp_path):
    assert "column `floor`" in observe(["0,1,2", "9,9,2"], header="time,x,y").err
    assert "line 3" in observe(["0,ground,1,2", "9,attic,9,2"]).err
    files = "--track", write("<gpx/>", "t.gpx"), "--events", write("[]", "e.json")
    for command in (
        ["observe", write(HOUSE), *files, "--journal", tmp_path / "j.db"],
        ["check", write(HOUSE), "--walk", tmp_path / "w.gpx"],
    ):
        outcome = cli(*command)
        assert outcome.status == 2 and "which floor" in outcome.err


@pytest.mark.parametrize("length", [0, 6, 40])
def test_the_suggested_walk_tests_every_floor_and_the_stairs(observe, write, tmp_path, length):
    (stairs,) = HOUSE["site"]["links"]
    scenario = HOUSE | {"site": HOUSE["site"] | {"links": [stairs | {"length": length}]}}
    vedette.check(write(scenario), walk=tmp_path / "walk.csv")
    rows = list(csv.DictReader((tmp_path / "walk.csv").read_text().splitlines()))
    assert "past contact, by the stairs 'east'" in [row["note"] for row in rows]
    timed = [f"{20 * n},{row['floor']},{row['x']},{row['y']}" for n, row in enumerate(rows)]
    assert passes(observe(timed, scenario=scenario)).keys() == {"below", "above", "contact"}


@pytest.mark.slow
def test_from_a_walk_to_a_plan_a_schedule_and_a_run(observe, cli, write, tmp_path, camera, patrol):
    ways = [{"name": n, "heading": h, "preset": f"Door {n}"} for n, h in (("a", 90), ("b", 270))]
    swing = {"name": "swing", "floor": "first", "at": [12, 2], "range": 5, "orientations": ways}
    scenario = HOUSE | {"sensors": [*HOUSE["sensors"], swing], "timing": {"turn": 0}}
    observe(UP, [("above", 37.5)], scenario)
    path, journal, plan = write(scenario), tmp_path / "j.db", tmp_path / "plan.json"
    solved = cli("solve", path, "--journal", journal, "--out", plan, "--json").json
    assert solved["evidence"]["estimates"]["above"]["looks"] == 2
    for route in (solved["miss"]["route"], json.loads(plan.read_text())["routes"][0]["nodes"]):
        assert (route[0]["floor"], route[-1]) == ("ground", {"floor": "first", "at": [1, 2]})
    assert cli("schedule", plan, "--hours", 1, "--out", tmp_path / "s.csv").status == 0
    assert "swing" in (tmp_path / "s.csv").read_text()

    fake = camera()
    login = {"address": fake.address, "username": USERNAME, "password_env": "CAMERA_PASSWORD"}
    roster = write({"cameras": {"swing": login}}, "cameras.yaml")
    arguments = [path, "--cameras", roster, "--journal", journal]
    assert cli("run", *arguments, "--plan", plan, "--dry-run").status == 0
    patrol(arguments)
    eventually(lambda: fake.moves)
    miss = eventually(lambda: json.loads(cli("status", "--journal", journal, "--json").out)["miss"])
    assert 0 < miss["upper"] < 1
