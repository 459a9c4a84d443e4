"""`simulate`, `schedule` and `report` give in Python what their commands give."""

import json
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from samples import doors, room

import vedette


@pytest.fixture
def files(cli, write, tmp_path):
    scenario, plan = write(doors()), tmp_path / "plan.json"
    assert cli("solve", scenario, "--out", plan, "--report", tmp_path / "r.html").status == 0
    return scenario, plan


def test_simulate(cli, files):
    found = vedette.simulate(*files, crossings=4000, slot=1e6, blind=0)
    printed = cli("simulate", *files, "--crossings", 4000, "--slot", 1e6, "--blind", 0, "--json")
    assert json.loads(json.dumps(found.to_dict())) == printed.json
    assert found["plan"].miss == pytest.approx(0.2 * 0.75, abs=0.03)


def test_schedule_keeps_real_lengths_across_a_clock_change(cli, files, tmp_path):
    start = datetime(2027, 3, 28, 1, tzinfo=ZoneInfo("Europe/Berlin"))
    rows = vedette.schedule(files[1], start=start, hours=2, slot=1800, seed=1)
    assert {row.end - row.start for row in rows} == {timedelta(minutes=30)}
    assert (len(rows), rows[-1].end.isoformat()) == (12, "2027-03-28T04:00:00+02:00")
    rows.save(tmp_path / "s.csv")
    flags = ["--start", "2027-03-28T01:00", "--timezone", "Europe/Berlin", "--seed", 1]
    printed = cli("schedule", files[1], *flags, "--hours", 2, "--slot", 1800).out
    assert (tmp_path / "s.csv").read_text() == printed
    with pytest.raises(vedette.InputError, match="needs a plan"):
        vedette.schedule(vedette.load(files[0]))


def test_report(files, tmp_path):
    vedette.report(*files, tmp_path / "python.html")
    assert (tmp_path / "python.html").read_text() == (tmp_path / "r.html").read_text()
    assert vedette.report(doors()).plan.miss.upper == pytest.approx(0.2 * 0.75)
    with pytest.raises(vedette.InputError, match="uses that file"):
        vedette.report(*files, files[0])


def test_a_report_never_states_a_figure_that_is_seen_to_flatter():
    game = vedette.load(doors(detect=0.8))
    plan = vedette.solve(game)
    for worse in (doors(detect=0.5), game.with_detect([0.5, 0.5, 0.5])):
        with pytest.raises(vedette.InputError, match="no longer holds"):
            vedette.report(worse, plan)
    assert 'data-code="stale-plan"' in vedette.report(doors(detect=0.9), plan).html


def test_the_report_of_a_placement_marks_its_own_point_on_the_curve():
    models = [{"detect": 0.5, "range": 2, "fov": 360, "price": 70}]
    game = vedette.load(room(version=2, placement={"models": models}))
    for limit, budget in (({"add": 2}, "2"), ({"budget": 150}, "140")):
        found = vedette.place(game, **limit, curve=True)
        (chosen,) = [x for x in vedette.report(game, found).html.splitlines() if 'r="7"' in x]
        assert f"<title>{budget}: " in chosen
    with pytest.raises(vedette.InputError, match="without the new cameras"):
        vedette.report(found.game, found)


def test_a_plans_file_is_never_written_over(files):
    scenario, plan = files
    before = plan.read_bytes()
    for overwrite in (
        lambda: vedette.report(scenario, plan, plan),
        lambda: vedette.report(scenario, plan).save(plan),
        lambda: vedette.schedule(plan).save(plan),
    ):
        with pytest.raises(vedette.InputError, match="uses that file already"):
            overwrite()
    assert plan.read_bytes() == before


def test_a_schedule_takes_a_zone_and_numpys_numbers(files):
    plain = {"hours": 1, "slot": 60, "seed": 1}
    given = {key: np.int64(value) for key, value in plain.items()}
    start = "2027-01-31T22:00"
    assert vedette.schedule(
        files[1], start=start, timezone=ZoneInfo("Europe/Berlin"), **given
    ) == vedette.schedule(files[1], start=start, timezone="Europe/Berlin", **plain)


def test_a_placement_without_a_curve_has_a_report_too():
    hall = vedette.Scenario(grid="......", sensor_defaults={"detect": 0.5, "range": 2})
    hall.add_entry((0, 0)).add_target((5, 0)).update(placement={"models": [{"fov": 360}]})
    game = vedette.load(hall)
    page = vedette.report(game, vedette.place(game, add=1)).html
    assert "camera-1" in page and "What each budget buys" not in page
