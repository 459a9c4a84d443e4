"""Where misses persist, rates come from whole passes, and their intervals still cover."""

import math

import numpy as np
import pytest
from oracles import pass_miss
from samples import doors, ground, mast

import vedette
from vedette.files.times import TimeReader
from vedette.learning.estimates import Trials, rate_from_passes
from vedette.operate.journal import Journal, Pass, WalkTest, stamp
from vedette.operate.walks.observing import observe_walk

NOON = 1_790_000_000


def first_detection(random, rate, persistence=2):
    """In looks, by inverting m(n)."""
    miss = random.random()
    frail = (miss**-persistence - 1) / ((1 - rate) ** -persistence - 1)
    return max(frail, math.log(miss) / math.log(1 - rate))


def test_intervals_from_passes_of_any_length_cover():
    random, covered, errors = np.random.default_rng(0), 0, []
    for _ in range(300):
        rate, lengths = random.uniform(0.05, 0.9), random.exponential(4, random.integers(5, 60))
        trials = [(Trials(n, 1, first_detection(random, rate) < n), 1.0) for n in lengths]
        found = rate_from_passes(trials, 2)
        covered += found.lower <= rate <= found.upper
        errors.append(found.average - rate)
    assert covered >= 285 and abs(np.median(errors)) < 0.02


def test_counts_from_one_pass_are_not_taken_for_separate_trials():
    random, covered = np.random.default_rng(0), 0
    for _ in range(300):
        rate = random.uniform(0.1, 0.9)
        hazards = random.gamma(1 / 2, (1 - rate) ** -2 - 1, 12)
        hits = random.binomial(20, -np.expm1(-hazards))
        found = rate_from_passes([(Trials(1, 20, each), 1.0) for each in hits], 2)
        covered += found.lower <= rate <= found.upper
    assert covered >= 285


@pytest.mark.parametrize(("pace", "looks"), [(1.0, 8), (4.0, 4)])
def test_simulated_walks_cover_the_true_rate(tmp_path, write, pace, looks):
    """The walker, and not the scenario's intruder, decides how many looks there is time for."""
    sensor = mast([10, 5], name="dome", range=4, persistence=2)
    site = {"cell_size": 1, "look_seconds": 0.5}
    game = vedette.load(ground(sensors=[sensor], site=site, intruder={"speed": 9}))
    random, covered, errors = np.random.default_rng(1), 0, []
    for trial in range(30):
        rate, track, events = random.uniform(0.15, 0.7), ["time,x,y"], ["time,sensor"]
        for lap in range(30):
            start, way = NOON + 60 * lap, (-1) ** lap
            track += [f"{start},{10 - 6 * way},5", f"{start + 12 / pace},{10 + 6 * way},5"]
            if (first := first_detection(random, rate)) < looks:
                events.append(f"{start + (2 + 8 * first / looks) / pace:.3f},dome")
        files = write("\n".join(track), "t.csv"), write("\n".join(events), "e.csv")
        observe_walk(game, *files, path := tmp_path / f"{trial}.db", TimeReader(), 0, 3)
        found = Journal(path).estimates(game)["dome"]
        assert found.looks == pytest.approx(30 * looks, rel=0.03)
        covered += found.lower <= rate <= found.upper
        errors.append(found.detect - rate)
    assert covered >= 27 and abs(np.mean(errors)) < 0.04


def estimate(tmp_path, passes):
    journal = Journal(tmp_path / "journal.db", create=True)
    rows = [
        Pass("left", stamp(NOON + 9 * at), stamp(NOON + 9 * at + 5), *each)
        for at, each in enumerate(passes)
    ]
    journal.add_passes(rows, [], [])
    game = vedette.load(doors() | {"sensor_defaults": {"persistence": 2}})
    return journal.estimates(game)["left"]


def test_the_rate_is_the_one_that_misses_so_many_passes(tmp_path):
    found = estimate(tmp_path, [(0.5, True, 12)] * 9 + [(12, False, 12)])
    assert pass_miss(found.detect, 12, 2) == pytest.approx(0.1)


def test_passes_of_an_earlier_journal_count_by_their_first_look(tmp_path):
    found = estimate(tmp_path, [(0.5, True)] * 3 + [(4, True)] * 5 + [(12, False)] * 2)
    assert (found.detect, found.looks) == pytest.approx((0.3, 10))


def one_camera(persistence, bounds):
    sensor = {"name": "a", "detect": 0.8, "detect_bounds": bounds, "persistence": persistence}
    return {
        "version": 2,
        "site": {"edges": [["in", "a"], ["a", "out"]]},
        "sensors": [sensor | {"orientations": [{"covers": ["a"]}]}],
        "intruder": {"entries": ["in"], "targets": ["out"]},
    }


@pytest.mark.parametrize("persistence", [0, 2])
def test_a_row_of_totals_overrules_the_bounds(cli, write, tmp_path, persistence):
    scenario = write(one_camera(persistence, [0.6, 0.95]))
    log = write("time,sensor,looks,detections\n2026-11-02 21:00,a,400,100\n", "log.csv")
    cli("observe", scenario, log, "--journal", tmp_path / "j.db")
    plan = cli("solve", scenario, "--journal", tmp_path / "j.db", "--json").json
    assert plan["miss"]["upper"] == pytest.approx(0.749, abs=0.002)


@pytest.mark.parametrize("bounds", [[0.05, 0.95], [0.6, 0.95]])
@pytest.mark.parametrize(
    ("rows", "passes"),
    [
        ([(400, 4)], []),
        ([(400, 0)], []),
        ([(30, 0)], []),
        ([(400, 100), (1, 1), (1, 1), (10, 9)], []),
        ([], [(40, False, 40)] * 5),
        ([], [(100, False, 100)] * 3 + [(0.5, True, 2)]),
        ([(400, 4)], [(0.5, True, 2)] * 3),
    ],
)
def test_persistence_never_improves_a_poor_record(tmp_path, bounds, rows, passes):
    journal = Journal(tmp_path / "journal.db", create=True)
    journal.add_walk_tests(
        [WalkTest(stamp(NOON + at), "a", *counts, "") for at, counts in enumerate(rows)]
    )
    for at, each in enumerate(passes):
        journal.add_passes(
            [Pass("a", stamp(NOON + 9 * at), stamp(NOON + 9 * at + 5), *each)], [], []
        )
    without, persisting = (
        journal.estimates(vedette.load(one_camera(persistence, bounds)))["a"]
        for persistence in (0, 2)
    )
    assert persisting.lower <= persisting.detect <= without.detect
