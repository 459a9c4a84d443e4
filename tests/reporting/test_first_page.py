"""What the report tells a client: its heading, what breaks the figure, and what to do next."""

import base64
import html
import io
import math
import re
from dataclasses import replace
from datetime import datetime

import pytest
from PIL import Image
from samples import barrier, doors, ground, mast

import vedette
from vedette.editor.store import Store
from vedette.editor.tasks import Tasks
from vedette.reporting import words
from vedette.solvers.budget import Budget
from vedette.solvers.solve import solve_within

PROJECT = {"client": "<i>Tills & Co", "author": "{{ 7 * 7 }}", "currency": "€"}


def text_of(page):
    """All that a reader can see."""
    shown = re.sub(r"<(style|script)>.*?</\1>", "", page, flags=re.DOTALL)
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", shown)).split())


def first_page(report):
    return text_of(report.html.split("<section")[0])


def plain(**more):
    return doors() | {"version": 2} | more


def passage(**more):
    """At 1 m/s, the intruder trips a contact after 4 m, passes a door after 8, and walks 8 more."""
    barriers = [
        barrier("door", [6, 0], [6, 10], name="outer"),
        barrier("door", [10, 0], [10, 10], name="inner", delay=5),
    ]
    sensors = [
        {"name": "first", "detect": 0.5, "orientations": [{"watches": "outer"}]},
        {"name": "second", "detect": 0.6, "orientations": [{"watches": "inner"}]},
    ]
    settings = {"site": {"cell_size": 2}, "intruder": {"speed": 1}} | more
    return ground(barriers=barriers, sensors=sensors, **settings)


def test_the_project_heads_the_report_as_text_and_changes_no_fingerprint(write, tmp_path):
    Image.new("RGB", (2000, 500), "red").save(tmp_path / "logo.jpg", comment="a secret")
    game = vedette.load(write(plain(project=PROJECT | {"logo": "logo.jpg"})))
    assert game.fingerprint == vedette.load(plain()).fingerprint
    report = vedette.report(game)
    assert "Prepared for <i>Tills & Co Prepared by {{ 7 * 7 }} Date" in first_page(report)
    assert re.search(rf"Date \d+ \w+ {datetime.now().astimezone().year}", first_page(report))
    logo = base64.b64decode(re.search(r'class="logo".*?base64,([^"]*)', report.html)[1])
    assert Image.open(io.BytesIO(logo)).size == (720, 180) and b"secret" not in logo
    with pytest.raises(vedette.InputError, match="uses that file"):
        report.save(tmp_path / "logo.jpg")


def test_the_logo_is_one_of_the_scenarios_files(write, tmp_path):
    scenario = plain(project={"logo": "logo.png"})
    vedette.Scenario.read(write(scenario)).save(tmp_path / "copy/site.yaml")
    assert "../logo.png" in (tmp_path / "copy/site.yaml").read_text()
    store = Store(write(scenario))
    store.opened()
    assert store.checked(scenario) == scenario
    with pytest.raises(vedette.InputError, match="not one of this scenario's files"):
        store.checked(plain(project={"logo": "other.png"}))


@pytest.mark.parametrize(("logo", "cause"), [("a.svg", "as a logo"), ("b.png", "cannot be read")])
def test_a_bad_logo_is_refused_before_anything_is_solved(cli, write, tmp_path, logo, cause):
    write("<svg xmlns='http://www.w3.org/2000/svg'/>", "a.svg")
    path = write(plain(project={"logo": logo}))
    outcome = cli("solve", path, "--out", tmp_path / "p.json", "--report", tmp_path / "r.html")
    assert outcome.status == 2 and cause in outcome.err and not (tmp_path / "p.json").exists()
    assert cli("solve", path).status == 0


def test_version_1_has_no_project():
    with pytest.raises(vedette.InputError, match="version 1 has no `project`"):
        vedette.load(doors() | {"project": PROJECT})


@pytest.mark.slow
def test_what_breaks_it_is_on_the_first_page_worst_first():
    # The second contact leaves 8 s, so late guards lose it. A runner leaves them neither.
    report = vedette.report(passage(response=7.5, intruder={"speed": 1}))
    rows = [(row.title, row.figure) for row in report.summary.breaks]
    assert rows[0] == ("If the most important sensor fails: 'second'", "50%")
    assert ("With guards 10% later, at 8.25 s", "50%") in rows
    uppers = [row.upper for row in report.summary.breaks]
    assert uppers == sorted(uppers, reverse=True)
    page = first_page(report)
    assert "is 20%" in page and "about 1 attempt in 5" in page
    assert all(f"{title} {figure}" in page for title, figure in rows)


@pytest.mark.slow
def test_a_fence_that_may_be_climbed_is_on_the_first_page():
    barriers = [barrier("fence", [9, 0], [9, 10]), barrier("door", [9, 4], [9, 6], name="gate")]
    contact = {"detect": 0.8, "orientations": [{"watches": "gate"}]}
    page = first_page(
        vedette.report(ground(barriers=barriers, sensors=[contact], site={"cell_size": 2}))
    )
    assert "If every fence and pane of glass can be passed 100%" in page
    assert "A fence or glass with no delay is taken to be impassable." in page


@pytest.mark.slow
def test_the_changes_have_the_figures_of_the_changed_scenarios():
    # The first contact leaves 17 s and the second 8, which no delay before it can lengthen.
    report = vedette.report(passage(response=10))
    assert report.summary.advice[0][:2] == [
        "Have the guards arrive in 7.5 s instead of 10 s.",
        "The chance of a miss then falls from 50% to 20%, which is proven.",
    ]
    assert report.appraisal.advice.tables["changes"].rows[-1][1] == "little or no better"
    # Here a contact after the outer door helps only if the inner one holds.
    slow = passage(response=100)
    report = vedette.report(slow)
    figures = {row[0][:20]: row[1] for row in report.appraisal.advice.tables["changes"].rows}
    slow["site"]["barriers"][1]["delay"] = 180
    assert (figures["No change"], figures["Make the inner door "]) == ("100%", "50%")
    assert vedette.solve(vedette.load(slow)).miss.upper == pytest.approx(0.5)


def corridor(detect):
    camera = {"name": "old", "at": [1, 1], "detect": detect, "orientations": 1, "fov": 360}
    model = {"name": "spot", "detect": 0.5, "fov": 360, "price": 120.5}
    return {
        "version": 2,
        "project": PROJECT,
        "site": {"grid": [".....", "#.#.#"]},
        "sensor_defaults": {"range": 1, "min_range": 0.5},
        "sensors": [camera],
        "intruder": {"entries": [[0, 0]], "targets": [[4, 0]]},
        "placement": {"mounts": [[3, 1]], "models": [model]},
    }


@pytest.mark.slow
def test_one_more_camera_lowers_a_high_figure_and_mends_a_low_one():
    ((action, high, *_),) = vedette.report(corridor(0.6)).summary.advice
    assert action.startswith("Add a camera (spot, €120.50), 3.5 m east, 0.5 m north of the south")
    assert high == "The chance of a miss then falls from 40% to 20%, which is proven."
    ((_, low, as_it_stands),) = vedette.report(corridor(0.96)).summary.advice
    assert "with any one sensor dead then falls from 100% to 50%" in low
    assert as_it_stands == "In the ordinary case, it is then 2%."


@pytest.mark.slow
def test_a_placement_has_its_prices_in_the_currency_and_a_sheet_for_the_new_camera():
    game = vedette.load(corridor(0.6))
    page = text_of(vedette.report(game, vedette.place(game, add=1)).html)
    assert "With 1 new camera for €120.50," in page and "In all 1 €120.50" in page
    assert "Place 3.5 m east, 0.5 m north On the plan x 3 (column), y 1 (row)" in page


def turning(share):
    """A plan that turns to a useless view for a share of the time, with its true figure."""
    ways = [{"name": "door", "covers": ["a"]}, {"name": "wall", "covers": []}]
    scenario = plain(
        site={"edges": [["in", "a"], ["a", "out"]]},
        sensors=[{"name": "dome", "detect": 0.5, "orientations": ways}],
    )
    game = vedette.load(scenario)
    plan = vedette.solve(game)
    figure = 0.5 + share / 2
    miss = replace(plan.miss, lower=figure, upper=figure, log_lower=math.nan, log_upper=math.nan)
    sensors = {"dome": {"door": 1 - share, "wall": share}}
    return game, replace(plan, sensors=sensors, configurations=None, miss=miss, upper=figure)


@pytest.mark.parametrize(("share", "does"), [(0.3, "better"), (0.0005, "about as well")])
def test_a_plan_that_fixed_aim_beats_or_equals_is_not_recommended(share, does):
    report = vedette.report(*turning(share))
    page = first_page(report)
    assert "Hold every sensor still" in page and f"does {does}: the chance is then 50%" in page
    verdicts = [row[2] for row in report.appraisal.advice.tables["aiming"].rows]
    assert verdicts[:2] == ["", "Recommended"]
    assert "door: 100%" in report.html and "wall: " not in text_of(
        report.html.split('"cameras"')[1]
    )


def test_a_plan_is_recommended_only_while_nothing_beats_it():
    game = vedette.load(plain())
    assert vedette.report(game).appraisal.advice.tables["aiming"].rows[0][2] == "Recommended"
    assert "Do not use this plan" in first_page(
        vedette.report(game, vedette.solve(game, fixed=True))
    )


def test_a_search_that_ran_out_of_time_says_so_although_its_bounds_met():
    game = vedette.load(plain(timing={"slot": 60, "turn": 3}))
    assert solve_within(game, Budget(), "auto", "miss").stopped == "converged"
    plan = solve_within(game, Budget(0), "auto", "miss")
    assert (plan.converged, plan.stopped) == (True, "time limit")
    report = vedette.report(game, plan)
    assert "reached its time limit" in first_page(report) and "cut short" in repr(plan)
    assert "reached its time limit" in text_of(report.html).split("Method")[1]


@pytest.mark.slow
def test_the_report_has_no_solver_words_and_one_style_of_heading():
    barriers = [
        barrier("opening", [5, 0], [5, 10]),
        barrier("glass", [8, 0], [8, 10], delay=2),
        barrier("fence", [1, 0], [1, 1]),
    ]
    ways = [{"heading": 264}, {"heading": 90}]
    sensors = [mast([10, 5], fov=170, orientations=ways, persistence=2), mast([3, 5])]
    scenario = ground(barriers=barriers, sensors=sensors, site={"cell_size": 2}, response=1)
    page = text_of(vedette.report(scenario).html)
    jargon = r"`|ln P|oracle|own-clocks|objective|\ddeg|\w_\w|site\.\w|intruder\.\w|for 0 s"
    assert re.findall(jargon, page) == []
    assert "Gets through an opening" in page and "Gets through a pane of glass (2 s)" in page
    assert re.search(r"264° \(W\)|90° \(E\)", page)


@pytest.mark.slow
def test_the_terminal_and_the_editor_give_the_same_words(cli, write, tmp_path):
    scenario = plain()
    path = write(scenario)
    told = cli("solve", path, "--report", tmp_path / "r.html").out.split("Weakest route")[0]
    written = (tmp_path / "r.html").read_text()
    assert Tasks(path, lambda _: None).do("report", scenario, {})["page"] == written
    rest = text_of(written)
    lines = [" ".join(line.split()) for line in told.splitlines() if line]
    assert len(lines) > 10
    for line in lines:
        _, found, rest = rest.partition(line)
        assert found, line
    assert "Add --report FILE" in cli("solve", path).out


def test_a_site_without_sensors_is_told_what_to_do():
    page = first_page(vedette.report(plain(sensors=[])))
    assert "100% of the time" in page and "Cover every way in with more sensors" in page


def test_chances_headings_and_prices_in_words():
    odds = [words.odds(math.log(p)) for p in (1, 0.751, 0.128, 0.00394, 1e-9)]
    assert odds == [
        *("every attempt", "about 75 attempts in 100", "about 1 attempt in 8"),
        *("about 1 attempt in 250", "less than 1 attempt in a million"),
    ]
    assert [words.heading(d) for d in (264, 90, 359.99)] == ["264° (W)", "90° (E)", "0° (N)"]
    assert [words.price(1200, c) for c in ("€", "CHF", None)] == ["€1,200", "CHF 1,200", "1,200"]


def test_a_sheet_has_a_map_with_axes_and_many_cameras_get_a_table_instead():
    def with_cameras(count):
        ways = [{"heading": 270, "tilt": 20, "preset": "<7>"}]
        optics = {"height": 3, "focal": 4, "sensor_width": 8, "range": 9, "detect": 0.01}
        scenario = corridor(0.5) | {"sensor_defaults": optics}
        scenario["sensors"] = [{"at": [3, 1], "orientations": ways}] * count
        return vedette.report(scenario | {"placement": {"mounts": [[3, 1]]}}).html

    sheet = with_cameras(1).split('class="sheet"')[1].split("</section>")[0]
    assert {"0", "1", "2"} <= set(re.findall(r">(\d)</text>", sheet))
    assert "Height 3 m Lens 4 mm, 90° wide" in text_of(sheet)
    assert "<7> 270° (W) 20° down 1.7 to 9 m 100%" in text_of(sheet)
    many = with_cameras(41)
    assert 'class="sheet"' not in many
    assert text_of(many).count("270° (W), 20° down, preset <7>: 100% 4 mm lens, 3 m up") == 41


def test_rates_from_walk_tests_and_listed_routes_are_told_on_the_first_page(cli, write, tmp_path):
    scenario = plain()
    scenario["intruder"]["routes"] = [{"nodes": ["in", door, "out"]} for door in "ab"]
    path, journal = write(scenario), tmp_path / "walks.db"
    tests = write("time,sensor,looks,detections\n2026-01-02T10:00,left,40,30\n", "tests.csv")
    assert cli("observe", path, tests, "--journal", journal).status == 0
    assert cli("solve", path, "--journal", journal, "--report", tmp_path / "r.html").status == 0
    page = text_of((tmp_path / "r.html").read_text().split("<section")[0])
    assert "Only 2 listed routes counted" in page and "at the low end of its 95% interval" in page
    assert "taken on trust" not in page
