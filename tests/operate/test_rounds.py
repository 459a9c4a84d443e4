"""The round that `check --walk` suggests, and the page on which it is tapped."""

import csv
import math
from itertools import pairwise

import numpy as np
import pytest
import shapely
import yaml
from samples import ROOT, barrier, ground, mast, storeys
from tapping import phone_with

import vedette
from vedette.operate.journal import seconds_of

NOON = 1_790_000_000


def rows_of(path):
    return list(csv.DictReader(path.read_text().splitlines()))


def points_of(rows):
    return [(float(row["x"]), float(row["y"])) for row in rows]


@pytest.mark.slow
def test_the_round_of_the_office_keeps_to_doors_and_passes_every_sensor(tmp_path):
    office = ROOT / "examples/office.yaml"
    written = yaml.safe_load(office.read_text())
    checked = vedette.check(office, walk=tmp_path / "walk.csv")
    rows = rows_of(tmp_path / "walk.csv")
    assert len(rows) < 45 and checked.walk_metres < 350
    assert points_of(rows)[0] == points_of(rows)[-1]
    for sensor in written["sensors"]:
        assert any(f"past {sensor['name']}" in row["note"] for row in rows)
    for floor in written["site"]["floors"]:
        shut, ways = [], []
        for each in floor["barriers"]:
            line = shapely.LineString(each.get("line") or [*each["polygon"], each["polygon"][0]])
            (ways if each["kind"] in ("door", "opening") else shut).append(line)
        solid = shapely.union_all(shut).difference(shapely.union_all(ways).buffer(0.01))
        for pair in pairwise(rows):
            if pair[0]["floor"] == pair[1]["floor"] == floor["name"]:
                stretch = shapely.LineString(points_of(pair))
                assert stretch.length > 1 and stretch.distance(solid) > 0.1


@pytest.mark.parametrize("kind", ["fence", "glass", "wall"])
def test_a_sensor_behind_what_must_be_climbed_or_broken_is_named(tmp_path, kind):
    sensors = [mast([6, 5], name="near", range=3), mast([16, 5], name="far", range=3)]
    shut = barrier(kind, (11, 0), (11, 10), delay=5)
    scenario = ground(barriers=[shut], sensors=sensors, site={"cell_size": 1})
    checked = vedette.check(scenario, walk=tmp_path / "walk.csv")
    assert [f.sensors for f in checked.findings if f.code == "walk-cannot-reach"] == [("far",)]
    assert max(x for x, _ in points_of(rows_of(tmp_path / "walk.csv"))) < 11


def test_a_round_leaves_the_intruders_listed_routes(tmp_path):
    listed = {"routes": [{"nodes": [[2, 5], [18, 5]]}]}
    aside = mast([10, 17], name="aside", range=3)
    scenario = ground((20, 20), sensors=[aside], intruder=listed, site={"cell_size": 1})
    vedette.check(scenario, walk=tmp_path / "walk.csv")
    assert min(math.dist(p, (10, 17)) for p in points_of(rows_of(tmp_path / "walk.csv"))) < 3


def test_a_round_on_a_grid_goes_round_its_walls(tmp_path):
    grid = ["......#......"] * 5 + ["............."]
    ends = {"entries": [[0, 0]], "targets": [[12, 0]]}
    sensors = [mast([1, 1], name="west", range=1), mast([11, 1], name="east", range=1)]
    scenario = {"version": 2, "site": {"grid": grid}, "sensors": sensors, "intruder": ends}
    checked = vedette.check(scenario, walk=tmp_path / "walk.csv")
    points = points_of(rows_of(tmp_path / "walk.csv"))
    assert not shapely.LineString(points).intersects(shapely.box(5.6, -1, 6.4, 4.4))
    assert len(points) < 12 and "walk-cannot-reach" not in [f.code for f in checked.findings]


def test_a_round_of_too_many_sensors_names_those_that_it_leaves_out(tmp_path):
    spokes = [f"n{at}" for at in range(53)]
    sensors = [{"name": n, "detect": 0.5, "orientations": [{"covers": [n]}]} for n in spokes]
    site = {"edges": [["hub", node] for node in spokes]}
    ends = {"entries": ["hub"], "targets": ["n0"]}
    scenario = {"version": 2, "site": site, "sensors": sensors, "intruder": ends}
    checked = vedette.check(scenario, walk=tmp_path / "walk.csv")
    (left,) = (f.sensors for f in checked.findings if f.code == "walk-leaves-out")
    visited = {row["node"] for row in rows_of(tmp_path / "walk.csv")}
    assert len(left) == 3 and set(left) == set(spokes) - visited


ODD = '</script><b id="odd">=1,"'
STRIP = [{"covers": [{"rectangle": [[6, 0], [10, 4]]}]}]


@pytest.fixture
def house(write, tmp_path):
    sensors = [
        {"name": ODD, "orientations": STRIP},
        {"name": "above", "floor": "-1, <i>", "orientations": STRIP},
    ]
    site = storeys(sensors, ("ground", "-1, <i>"), sensor_defaults={"detect": 0.3}, name=ODD)
    vedette.check(write(site), walk=tmp_path / "walk.html")
    return write(site), tmp_path / "walk.html"


@pytest.mark.slow
def test_a_tapped_walk_outlasts_a_reload_and_is_observed(browser, house, cli, write, tmp_path):
    from playwright.sync_api import expect

    scenario, page = house
    with phone_with(browser, page, start=NOON - 7) as tester:
        expect(tester.page.locator("#tap")).to_be_in_viewport(ratio=1)
        tester.page.fill("#ahead", "7")
        times = tester.walk(end=2)
        expect(tester.page.locator("#odd, i")).to_have_count(0)
        tester.tap()
        tester.tap("undo")
        tester.page.reload()
        expect(tester.page.locator("#tap")).to_have_text("I am at 3")
        times += tester.walk(first=2)
        tester.tap(after=30)
        times += tester.walk(end=1)
        tester.tap("wait")
        tester.tap(after=50)
        times += [tester.now, *tester.walk(first=1)]
        tester.page.goto("about:blank")
        tester.page.goto(page.as_uri())
        expect(tester.page.locator("#directions")).to_contain_text("Lap 2 is done")
        track = tester.save(tmp_path / "track.csv")
    saved = [seconds_of(row["time"]) for row in rows_of(track)]
    assert np.subtract(saved, times) == pytest.approx(7, abs=0.01)
    # The lap starts at x = 1 or so, and the strip at x = 6.
    alarm = NOON + (8.5 - points_of(rows_of(track))[0][0]) / 1.4
    events = write(f'time,sensor\n{alarm},"{ODD.replace(chr(34), 2 * chr(34))}"', "events.csv")
    files = "--track", track, "--events", events, "--journal", tmp_path / "j.db"
    outcome = cli("observe", scenario, *files, "--json")
    passes = outcome.json["passes"]
    assert [each["sensor"] for each in passes] == [ODD] * 4 + ["above"] * 2
    assert [each["detected"] for each in passes] == [True] + [False] * 5
    assert passes[0]["looks"] == pytest.approx(2.5, abs=0.2) and "GPS" not in outcome.err


@pytest.mark.slow
def test_taps_outlast_a_reload_where_the_phone_gives_no_storage(browser, house):
    from playwright.sync_api import expect

    with phone_with(browser, house[1], start=NOON) as tester:
        tester.page.add_init_script("Storage.prototype.setItem = () => { throw new Error(); };")
        tester.page.reload()
        tester.walk(end=2)
        expect(tester.page.locator("#not-kept")).to_be_visible()
        tester.page.reload()
        expect(tester.page.locator("#tap")).to_have_text("I am at 3")
