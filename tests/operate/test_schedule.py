import csv
import io
import random
from collections import Counter
from datetime import datetime, timedelta

import pytest
from samples import doors
from scipy.stats import chisquare

import vedette
from vedette.examples import NINE_ROOMS
from vedette.operate.schedule import chance_source


@pytest.fixture
def schedule(cli, tmp_path):
    def draw(plan, *flags):
        vedette.save_plan(plan, tmp_path / "plan.json")
        outcome = cli("schedule", tmp_path / "plan.json", *flags)
        return list(csv.DictReader(io.StringIO(outcome.out))), outcome.err

    return draw


def p_value(drawn, chances):
    chances = {key: chance for key, chance in chances.items() if chance > 0}
    counts = Counter(drawn)
    assert counts.keys() <= chances.keys()
    return chisquare(
        [counts[key] for key in chances], [len(drawn) * p for p in chances.values()]
    ).pvalue


def test_independent_draws_follow_the_plan(schedule):
    plan = vedette.solve(vedette.load(NINE_ROOMS))
    rows, said = schedule(plan, "--slot", 20, "--seed", 0)
    assert len(rows) == 4320 * 8 and "predict" in said
    first, second = (
        [row["orientation"] for row in rows if row["sensor"] == s] for s in ("hall", "canteen")
    )
    pairs = {
        (a, b): p * q
        for a, p in plan.sensors["hall"].items()
        for b, q in plan.sensors["canteen"].items()
    }
    assert p_value(list(zip(first, second, strict=True)), pairs) > 0.001


def test_coordinated_draws_follow_the_plan(schedule):
    plan = vedette.solve(vedette.load(NINE_ROOMS), objective="miss")
    ways = [row["orientation"] for row in schedule(plan, "--slot", 20, "--seed", 0)[0]]
    drawn = [tuple(ways[at : at + 8]) for at in range(0, len(ways), 8)]
    chances = {
        tuple(joint.orientations.values()): joint.probability for joint in plan.configurations
    }
    assert p_value(drawn, chances) > 0.001


def test_without_a_seed_the_draws_come_from_the_operating_system(schedule, write):
    plan = vedette.solve(vedette.load(write(doors())))
    first, second = (schedule(plan, "--start", "2027-01-01T00:00Z", "--hours", 2) for _ in range(2))
    assert isinstance(chance_source(None), random.SystemRandom)
    assert first[0] != second[0] and first[1] == ""


@pytest.mark.parametrize(
    ("start", "expected"),
    [
        ("2027-03-28T01:00", ["01:00:00+01:00", "03:00:00+02:00", "04:00:00+02:00"]),
        ("2027-10-31T01:00", ["01:00:00+02:00", "02:00:00+02:00", "02:00:00+01:00"]),
    ],
)
@pytest.mark.parametrize("named_by", ["flag", "environment"])
def test_slots_keep_their_length_across_a_clock_change(
    schedule, write, monkeypatch, start, expected, named_by
):
    monkeypatch.setenv("TZ", "Europe/Berlin" if named_by == "environment" else "UTC")
    zone = ["--timezone", "Europe/Berlin"] if named_by == "flag" else []
    rows, _ = schedule(
        vedette.solve(vedette.load(write(doors()))),
        "--start",
        start,
        "--hours",
        3,
        "--slot",
        3600,
        *zone,
    )
    assert [row["start"][11:] for row in rows[::3]] == expected
    lengths = {
        datetime.fromisoformat(row["end"]) - datetime.fromisoformat(row["start"]) for row in rows
    }
    assert lengths == {timedelta(hours=1)}


def test_a_start_that_the_clock_skips_is_refused(schedule, write):
    plan = vedette.solve(vedette.load(write(doors())))
    rows, said = schedule(plan, "--start", "2027-03-28T02:30", "--timezone", "Europe/Berlin")
    assert rows == [] and "clock change" in said


def test_names_do_not_become_formulas(schedule, write):
    plan = vedette.solve(vedette.load(write(doors(names=("=cmd|'/c calc'!A1", 'a,"b"')))))
    assert [row["sensor"] for row in schedule(plan)[0][:2]] == ["'=cmd|'/c calc'!A1", 'a,"b"']
