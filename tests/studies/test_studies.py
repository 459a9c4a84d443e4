import csv
import dataclasses
import math

import numpy as np
import pytest
from hypothesis import given, settings
from oracles import SmallSite, seeds
from PIL import Image
from samples import doors

import vedette
from vedette.examples import NINE_ROOMS
from vedette.game.timing import Timing
from vedette.studies.crossings import Crossing
from vedette.studies.simulate import simulate_on_timing
from vedette.studies.timetables import DrawnAlone


def test_randomising_matters_in_the_nine_rooms():
    found = vedette.compare(vedette.load(NINE_ROOMS))
    assert found["miss"].upper < found["log"].lower
    assert found["log"].upper < found["uniform"].lower / 3
    assert found["fixed"].lower == 1


@settings(max_examples=15)
@given(seeds)
def test_an_outage_is_the_game_without_that_sensor(seed):
    site = SmallSite.random(seed)
    intact, *failures = vedette.outages(site.game(), tolerance=1e-8)
    assert [outage.loss for outage in failures] == sorted(
        (o.value - intact.value for o in failures), reverse=True
    )
    working = site.sensors
    for outage in failures:
        blind = {"name": "none", "detect": 0.5, "orientations": [{"covers": [], "cost": 0}]}
        site.sensors = [blind if sensor["name"] == outage.sensor else sensor for sensor in working]
        assert outage.value == pytest.approx(site.value_by_potentials(), abs=1e-6)


def test_outages_by_miss_probability(cli, write):
    found = cli("outages", write(doors()), "--objective", "miss", "--workers", 1, "--json").json
    values = [
        (row["sensor"], round(row["value"], 4)) for row in [found["intact"], *found["outages"]]
    ]
    assert values == [(None, 0.15), ("left", 0.5), ("right", 0.5), ("swing", 0.2)]


@pytest.mark.slow
@pytest.mark.parametrize("objective", ["log", "miss"])
def test_an_intruder_who_pauses_does_no_worse_than_stated_and_no_better_than_a_watcher(objective):
    game = vedette.load(NINE_ROOMS)
    plan = vedette.solve(game, objective=objective)
    rates = simulate_on_timing(game, plan, Timing(slot=1e6, turn=0), crossings=40_000)
    paused = dataclasses.replace(game, timing=Timing(turn=0))
    # Sensors that draw on their own do no worse than if each view had a draw to itself.
    most = (
        vedette.audit(game, plan).watched
        if plan.configurations
        else vedette.audit(paused, plan).stated
    )
    for name, frozen, pausing in (
        ("plan", plan.miss, most),
        ("uniform", vedette.compare(game)["uniform"], vedette.compare(paused)["uniform"]),
    ):
        error = 4 * math.sqrt(pausing.upper / 40_000)
        assert frozen.upper - error <= rates[name].miss <= pausing.upper + error
        assert rates[name].lower < rates[name].miss < rates[name].upper
    assert rates["fixed"].miss == rates["tour"].miss == 1


def test_blind_time_by_hand(cli, write, tmp_path):
    """The intruder comes just as a slot begins. The camera then sees it only if it has stayed."""
    cli("solve", write(doors()), "--out", tmp_path / "p.json")
    flags = ["--slot", 10, "--blind", 4, "--crossings", 200_000, "--json"]
    found = cli("simulate", write(doors()), tmp_path / "p.json", *flags).json
    assert found["plan"]["miss"] == pytest.approx(0.2 * (1 - 0.5 * 0.5 * 0.5), abs=0.003)
    assert found["tour"]["miss"] == pytest.approx(0.2, abs=0.003)


@pytest.mark.parametrize(
    ("slot", "expected"), [(1e6, 0.5 + 0.5 / 4), (1, 0.75**2), (2, (0.625 + 0.5625) / 2)]
)
def test_slots_change_during_a_crossing(write, slot, expected):
    scenario = doors()
    scenario["sensors"] = [
        {"detect": 0.5, "orientations": [{"covers": ["a", "out"]}, {"covers": []}]}
    ]
    game, random = vedette.load(write(scenario)), np.random.default_rng(0)
    walk = Crossing(game, game.layout.floors[0].route_along(["in", "a", "out"]))
    timetable = DrawnAlone(game.views, Timing(slot, 0), game.views.uniform())
    times = random.uniform(0, slot, (100_000, 1)) + np.array([1, 2])
    assert walk.miss_chances(timetable, times, random).mean() == pytest.approx(expected, abs=0.005)


def test_a_plan_for_other_rates_is_warned_of(cli, write, tmp_path):
    cli("solve", write(doors()), "--out", tmp_path / "p.json")
    assert "has changed" not in cli("simulate", write(doors()), tmp_path / "p.json").err
    assert "has changed" in cli("simulate", write(doors(detect=0.1)), tmp_path / "p.json").err


def test_a_plan_for_another_scenario_is_refused(cli, write, tmp_path):
    cli("solve", write(doors()), "--out", tmp_path / "p.json")
    outcome = cli("simulate", NINE_ROOMS, tmp_path / "p.json")
    assert outcome.status == 2 and "differ in sensor" in outcome.err


@pytest.mark.slow
def test_reproduce_writes_the_table_and_the_figures(cli, tmp_path):
    assert "(11.83)" in cli("reproduce", "--quick", "--workers", 1, "--out", tmp_path).out
    rows = list(csv.DictReader((tmp_path / "table-1.csv").read_text().splitlines()))
    assert len(rows) == 7 * 4
    for row in rows:
        (exact,) = (
            float(r["upper"]) for r in rows if (r["sensors"], r["method"]) == (row["sensors"], "lp")
        )
        assert float(row["lower"]) - 1e-7 <= exact <= float(row["upper"]) + 1e-7
        assert (row["extrapolated"] == "True") == (row["rounds_run"] != row["rounds_needed"])
    for name in ("table-1", "figure-1a", "figure-1b", "figure-1c"):
        assert len((tmp_path / f"{name}.csv").read_text().splitlines()) > 8
        with Image.open(tmp_path / f"{name}.png") as picture:
            assert np.asarray(picture).std() > 10
