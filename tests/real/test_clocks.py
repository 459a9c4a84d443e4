"""Against the timetable that `schedule` really prints, no start time or pause beats the figure."""

import csv
import io
import itertools
import math
from datetime import datetime

import numpy as np
import pytest
from hypothesis import given, settings
from oracles import RealSite, pass_miss, seeds
from samples import doors, lanes
from scipy.stats import kstest

import vedette
from vedette.game.timing import Timing
from vedette.studies.simulate import simulate_on_timing

REAL = {"timing": {"slot": 60, "turn": 3}, "objective": "miss"}


@pytest.fixture
def timetable(cli, tmp_path):
    """Each sensor's slots, as their starts in seconds and their orientations."""

    def draw(plan, *flags):
        vedette.save_plan(plan, tmp_path / "plan.json")
        out = cli("schedule", tmp_path / "plan.json", "--start", "2027-01-01T00:00Z", *flags).out
        rows, zero = (
            list(csv.DictReader(io.StringIO(out))),
            datetime.fromisoformat("2027-01-01T00Z"),
        )
        assert [row["start"][:19] for row in rows] == sorted(row["start"][:19] for row in rows)
        slots = {}
        for name in plan.sensors:
            own = [row for row in rows if row["sensor"] == name]
            assert [row["end"] for row in own[:-1]] == [row["start"] for row in own[1:]]
            starts = [(datetime.fromisoformat(row["start"]) - zero).total_seconds() for row in own]
            slots[name] = np.array(starts), np.array([row["orientation"] for row in own])
        return slots

    return draw


def watched(slots, orientation, times, turn):
    starts, aims = slots
    now, a_turn_ago = (np.searchsorted(starts, t, side="right") - 1 for t in (times, times - turn))
    return (aims[now] == orientation) & (aims[a_turn_ago] == orientation)


def test_each_camera_has_a_clock_of_its_own(timetable):
    plan = vedette.solve(vedette.load(doors() | REAL))
    slots = timetable(plan, "--seed", 0)
    for starts, _ in slots.values():
        assert kstest(np.diff(starts)[1:], "uniform", (30, 60)).pvalue > 0.001
        assert kstest(starts[1:] % 60, "uniform", (0, 60)).pvalue > 0.001
    assert len(np.intersect1d(slots["left"][0], slots["swing"][0])) <= 2
    assert np.mean(slots["swing"][1] == "a") == pytest.approx(0.5, abs=0.05)
    assert np.diff(timetable(plan, "--slot", 600)["left"][0]).mean() == pytest.approx(600, rel=0.15)


def test_the_start_of_a_schedule_makes_no_later_turn_likelier():
    timing, random = Timing(60, 3), np.random.default_rng(0)
    lengths = timing.slot_lengths(random.random((200_000, 6)))
    lengths[:, 0] = timing.first_slot_lengths(*random.random((2, 200_000)))
    turns = np.histogram(lengths.cumsum(axis=1), np.arange(0, 181, 6))[0] / 200_000
    assert lengths.min() >= 30 and turns[:5].sum() == 0 and turns.max() <= 0.103
    assert turns[20:] == pytest.approx(0.1, abs=0.003)


@settings(max_examples=12)
@given(seeds)
@pytest.mark.slow
def test_no_start_time_or_pause_beats_the_figure(timetable, seed):
    real, random = RealSite.random(seed), np.random.default_rng(seed)
    real.timing = {"slot": 60, "turn": 3}
    # A `log` plan turns more often than a `miss` plan would, and its figure must hold too.
    plan = vedette.solve(real.game(), objective="log")
    slots, site = timetable(plan, "--hours", 100, "--seed", seed), real.site
    minutes = 60 * np.arange(1, 5900, 6)
    for route in site.routes()[:6]:
        for second, pause in itertools.product((0, 1.5, 50), (0, 3, 60, 90)):
            waits = pause * (random.random(len(route)) < 3 / len(route))
            times = minutes[:, None] + second + np.cumsum(np.array(site.lengths(route)) + waits)
            chances = np.ones(len(minutes))
            for sensor in site.sensors:
                for way in sensor["orientations"]:
                    seen = watched(slots[sensor["name"]], way["name"], times, 3)
                    looks, which = np.unique(seen @ site.each_look(way, route), return_inverse=True)
                    misses = [pass_miss(sensor["detect"], n, sensor["persistence"]) for n in looks]
                    chances *= np.array(misses)[which]
            error = chances.std() / math.sqrt(len(chances))
            assert chances.mean() <= plan.miss.upper + 4.5 * error + 1e-9


def test_two_views_of_one_camera_gain_the_intruder_next_to_nothing(timetable):
    """The figure leaves out that both may meet a blind time. That is under (turn / slot)^2 / 32."""
    scenario = doors() | {"timing": {"slot": 10, "turn": 4}, "objective": "log"}
    slots = timetable(vedette.solve(vedette.load(scenario)), "--hours", 60, "--seed", 1)["swing"]
    times, stated = np.arange(10, 215_000, 3.7), (1 - 0.5 * (1 - 0.4 * 0.5)) ** 2
    for pause in range(0, 30, 3):
        both_miss = ~watched(slots, "a", times, 4) & ~watched(slots, "b", times + pause, 4)
        assert both_miss.mean() <= stated + 0.4**2 / 32 + 0.006


def test_a_pause_undoes_a_coordinated_plan_but_not_one_on_own_clocks():
    frozen, real = (vedette.load(lanes(3, 2) | more) for more in ({}, REAL))
    frozen_plan, real_plan = (vedette.solve(game) for game in (frozen, real))
    undone = simulate_on_timing(frozen, frozen_plan, Timing(), crossings=40_000)["plan"]
    assert frozen_plan.value == pytest.approx(0.4) and undone.lower > 0.48
    kept = simulate_on_timing(real, real_plan, real_plan.timing, crossings=40_000)["plan"]
    assert kept.miss == pytest.approx(real_plan.value, abs=0.01) and kept.start is None


def test_simulated_misses_persist_in_every_row(cli, write, tmp_path):
    scenario = doors() | REAL | {"sensor_defaults": {"persistence": 2}}
    scenario["sensors"] = [{"detect": 0.5, "orientations": [{"covers": ["in", "a", "b", "out"]}]}]
    cli("solve", write(scenario), "--out", tmp_path / "p.json")
    found = cli("simulate", write(scenario), tmp_path / "p.json", "--json").json
    assert (found["slot"], found["blind"]) == (60, 3)
    for row in ("plan", "fixed", "uniform", "tour"):
        assert found[row]["miss"] == pytest.approx(pass_miss(0.5, 3, 2), abs=0.02)


def test_a_schedule_says_when_the_figure_does_not_cover_it(cli, tmp_path):
    vedette.save_plan(vedette.solve(vedette.load(doors() | REAL)), path := tmp_path / "plan.json")
    assert "blind more often" in cli("schedule", path, "--hours", 0.1, "--slot", 10).err
    assert cli("schedule", path, "--hours", 0.1, "--slot", 100).err == ""
