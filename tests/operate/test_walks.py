"""From a walk and a recorder's events to rates."""

import csv
import json
import math
from itertools import pairwise

import numpy as np
import pytest
from places import at, collection, feature, ring
from running import query, settles_on
from samples import barrier, doors, eventually, ground

import vedette
from vedette.operate.journal import Hold, Journal, Move, stamp

NOON = 1_790_000_000
WAYS = [
    {"name": "west", "covers": [{"rectangle": [[2, 0], [6, 10]]}]},
    {"name": "east", "covers": [{"rectangle": [[10, 0], [18, 10]]}]},
]
HALL = ground(
    sensors=[
        {
            "name": "Front Door",
            "at": [8, 0],
            "heading": 0,
            "fov": 90,
            "range": 9,
            "orientations": 1,
        },
        {"name": "dome", "orientations": WAYS},
    ],
    sensor_defaults={"detect": 0.3},
    site={"cell_size": 1},
    response=5,
)
"""Along y = 2, the fixed camera sees from x = 6 to 10."""
ACROSS = [(0, 0, 2), (20, 20, 2)]


def table(header, rows):
    return "\n".join([header, *(",".join(map(str, row)) for row in rows)])


@pytest.fixture
def journal(tmp_path):
    return Journal(tmp_path / "journal.db", create=True)


@pytest.fixture
def observe(cli, write, journal):
    def walked(points, events, *flags):
        track = table("time,x,y", [(NOON + t, *place) for t, *place in points])
        rows = [
            {
                "id": f"e{n}",
                "camera": name,
                "label": "person",
                "start_time": NOON + t,
                "end_time": None,
            }
            | dict(more)
            for n, (name, t, *more) in enumerate(events)
        ]
        files = (
            "--track",
            write(track, "track.csv"),
            "--events",
            write(json.dumps(rows), "events.json"),
        )
        return cli("observe", write(HALL), *files, "--journal", journal.path, "--json", *flags)

    return walked


def passes(outcome, sensor):
    own = (each for each in outcome.json["passes"] if each["sensor"] == sensor)
    return [(pytest.approx(each["looks"], abs=0.02), each["detected"]) for each in own]


def aim(journal, *moves):
    journal.record(
        [Move(stamp(NOON + t), "dome", way, "p", outcome, None, 0) for t, way, outcome in moves], {}
    )


def test_a_pass_counts_up_to_its_first_detection_and_a_walk_counts_once(observe):
    events = [("front_door", 8.5), ("front_door", 9.5), ("front_door", 7, ("label", "cat"))]
    events += [("front_door", 6.5, ("false_positive", True)), ("garage", 3)]
    first = observe(ACROSS, events)
    assert passes(first, "Front Door") == [(2.5, True)]
    assert "garage" in first.err and "no steady aim of 'dome'" in first.err
    again = observe([(3, 3, 2), (20, 20, 2)], events).json
    assert (first.json["added"], again["added"]) == (1, 0)
    assert again["estimates"] == first.json["estimates"]
    assert again["estimates"]["Front Door"]["looks"] == 3
    assert observe(ACROSS, []).json["estimates"] == first.json["estimates"]


def test_standing_still_gives_no_looks_and_a_gap_in_the_track_no_pass(observe):
    lingering = [(0, 0, 2), (8, 8, 2), (60, 8, 2), (72, 20, 2), (900, 0, 2), (901, 1, 2)]
    assert passes(observe(lingering, []), "Front Door") == [(4, False)]


def test_being_noticed_while_standing_still_is_no_detection(observe):
    lingering = [(0, 0, 2), (7, 7, 2), (90, 7, 2), (99, 16, 2)]
    assert passes(observe(lingering, [("front_door", 80)]), "Front Door") == [(1, False)]
    assert passes(observe(lingering, [("front_door", 8)]), "Front Door") == [(1, True)]


def test_a_detection_later_marked_false_is_withdrawn(observe):
    observe(ACROSS, [("front_door", 6.5)])
    found = observe(ACROSS, [("front_door", 6.5, ("false_positive", True))]).json
    assert (found["corrected"], found["estimates"]["Front Door"]["looks"]) == (1, 4)


def test_the_tail_of_a_walk_does_not_replace_the_whole(observe):
    whole = observe(ACROSS, [("front_door", 9.5)]).json
    tail = observe([(9, 9, 2), (20, 20, 2)], [("front_door", 9.5)]).json
    assert (tail["already_known"], tail["estimates"]) == (1, whole["estimates"])


def test_a_look_fades_with_its_detection(observe):
    observe([(0, 0, 2), (6.5, 6.5, 2)], [])
    later = [(10**6 + t, x, y) for t, x, y in ACROSS]
    found = observe(later, [("front_door", 10**6 + 6.2)], "--half-life", "1d").json
    assert found["estimates"]["Front Door"]["looks"] == pytest.approx(1)


def test_an_offset_that_is_no_time_zones_is_given_at_its_cautious_end(observe):
    starts = [0, 130, 330, 410, 700]
    points = [(start + t, x, y) for start in starts for t, x, y in ACROSS]
    events = [("front_door", start + 8 + 1000) for start in starts]
    assert observe(points, events).json["offset"] == pytest.approx(-998, abs=0.1)
    events = [("front_door", start + 8 + 3600) for start in starts]
    assert observe(points, events).json["offset"] == -3600


@pytest.mark.parametrize(
    ("events", "expected"),
    [
        ("time,sensor\n2026-09-01 12:00:08,Front Door", [(2.5, True)]),
        ("time,sensor\n2026-09-01 12:00:08.2,Front Door", [(2.2, True)]),
        ("time,sensor,Object Type\n2026-09-01 12:00:08,Front Door,Vehicle", [(4, False)]),
        ("Date,Start Time,End Time,Camera\n2026-09-01,11:59:50,12:00:30,Front Door", []),
        (
            'frigate/events {"after": {"camera": "front_door", "start_time": 1788264007}}',
            [(1, True)],
        ),
    ],
)
def test_events_as_recorders_write_them(cli, write, journal, events, expected):
    track = write("time,x,y\n2026-09-01 12:00:00,0,2\n2026-09-01 12:00:20,20,2", "t.csv")
    files = "--track", track, "--events", write(events, "events.txt")
    outcome = cli("observe", write(HALL), *files, "--journal", journal.path, "--json")
    assert passes(outcome, "Front Door") == expected


def test_a_contact_that_a_table_lacks_has_missed(cli, write, journal):
    reed = {"name": "reed", "detect": 0.9, "orientations": [{"watches": "back"}]}
    door = barrier("door", (5, 0), (5, 10), name="back")
    scenario = write(ground(barriers=[door], sensors=[reed], site={"cell_size": 1}))
    track = write(table("time,x,y", [(NOON, 0, 2), (NOON + 9, 9, 2)]), "t.csv")
    for events, expected in (("[]", "e.json"), []), (("time,sensor", "e.csv"), [(1, False)]):
        files = "--track", track, "--events", write(*events), "--journal", journal.path
        assert passes(cli("observe", scenario, *files, "--json"), "reed") == expected


def test_turns_faults_and_holds_are_left_out(observe, journal):
    aim(journal, (-60, "west", "ok"), (3, "west", "ok"), (9, "east", "ok"), (15, "east", "failed"))
    assert passes(observe(ACROSS, []), "dome") == [(4, False), (3, False)]
    assert passes(observe(ACROSS, [], "--blind", 0), "dome") == [(4, False), (5, False)]
    journal.hold([Hold("dome", stamp(NOON + 2.5), stamp(NOON + 8), "joystick")])
    assert passes(observe(ACROSS, []), "dome") == [(0.5, False), (3, False)]


def test_a_pass_is_not_missed_by_a_recorder_that_is_still_following(observe):
    there_and_back = [(0, 0, 2), (12, 12, 2), (24, 0, 2)]
    assert len(passes(observe(there_and_back, [("front_door", 7)]), "Front Door")) == 2
    followed = observe(there_and_back, [("front_door", 7, ("end_time", NOON + 19))])
    assert passes(followed, "Front Door") == [(1, True)]


def test_a_clock_offset_is_found_and_then_corrects_the_journal(observe):
    random, points, events = np.random.default_rng(0), [], []
    for start in np.arange(12) * 200 + random.integers(0, 50, 12):
        points += [(int(start) + t, x, y) for t, x, y in ACROSS]
        events.append(("front_door", start + random.uniform(6, 10) + 3600))
    found = observe(points, events)
    assert (len(found.json["unmatched"]), found.json["offset"]) == (12, pytest.approx(-3600, abs=1))
    assert "--offset -3" in found.err
    mended = observe(points, events, "--offset", -3600).json
    assert (mended["corrected"], mended["unmatched"], mended["offset"]) == (12, [], None)
    assert mended["estimates"]["Front Door"]["detect"] > 0.3


@pytest.mark.slow
def test_the_intervals_cover_the_true_rate_as_often_as_they_claim(tmp_path, write):
    """The recorder is simulated from the geometry alone, with passes of odd lengths."""
    from vedette.files.times import TimeReader
    from vedette.operate.walks.observing import observe_walk

    game, random, covered, errors = vedette.load(write(HALL)), np.random.default_rng(1), 0, []
    for trial in range(60):
        rate, points, events = random.uniform(0.1, 0.7), [], []
        for start, north in enumerate(random.uniform(0.2, 2.5, 24)):
            points += [(NOON + 30 * start + t, 8 + (t - 3) * (-1) ** start, north) for t in (0, 6)]
            metres = random.exponential(-1 / math.log(1 - rate))
            events += [(NOON + 30 * start + 3 - north + metres, "Front Door")] * bool(
                metres < 2 * north
            )
        files = (
            write(table("time,x,y", points), "t.csv"),
            write(table("time,sensor", events), "e.csv"),
        )
        observe_walk(game, *files, path := tmp_path / f"{trial}.db", TimeReader(), 0, 3)
        found = Journal(path).estimates(game)["Front Door"]
        covered += found.lower <= rate <= found.upper
        errors.append(found.detect - rate)
    assert covered >= 54  # 95% falls below this once in 35 times; 80% reaches it once in 30.
    assert abs(np.mean(errors)) < 0.03


@pytest.mark.slow
def test_run_walk_observe_and_the_running_plan_changes(camera, files, patrol, cli, write):
    swing, random = camera(), np.random.default_rng(2)
    arguments, rates = files(swing=swing), {"left": 0.9, "right": 0.1, "swing": 0.5}
    patrol(arguments, slot=0.2)
    eventually(lambda: len(swing.moves) > 12)
    track, events, moves = [], [], swing.moves[:12]
    for (began, preset), (ended, _) in pairwise(moves):
        # The walk is fast enough to make ten crossings well within each slot.
        for n, start in enumerate(np.linspace(began + 0.05, ended - 0.06, 10)):
            door = "ab"[n % 2]
            track += [
                (f"{start + 0.002 * k:.4f}", node) for k, node in enumerate(("in", door, "out"))
            ]
            watching = ["left" if door == "a" else "right"] + ["swing"] * (preset == f"Door {door}")
            events += [
                (f"{start + 0.002:.4f}", name) for name in watching if random.random() < rates[name]
            ]
    eventually(lambda: len(query(arguments, "SELECT 1 FROM moves WHERE outcome = 'ok'")) > 12)
    walk = (
        "--track",
        write(table("time,node", track), "t.csv"),
        "--events",
        write(table("time,camera", events), "e.csv"),
    )
    found = cli(
        "observe", arguments[0], *walk, "--journal", arguments[-1], "--blind", 0, "--json"
    ).json
    for name, rate in rates.items():
        assert found["estimates"][name]["looks"] >= 30
        assert found["estimates"][name]["lower"] <= rate <= found["estimates"][name]["upper"]
    settles_on(swing, "Door b")


def test_gpx_and_mqtt_messages_on_a_map(cli, write, journal, tmp_path):
    write(collection(feature("Polygon", [ring(0, 10, 5, 15)], {"building": "yes"})), "map.geojson")
    mast = {
        "name": "mast",
        "at": at(0, 0),
        "detect": 0.2,
        "range": 5,
        "fov": 360,
        "orientations": 1,
    }
    intruder = {"entries": [at(-9, 3)], "targets": [at(0, 3)]}
    scenario = write(
        {
            "version": 2,
            "site": {"buildings": "map.geojson", "cell_size": 1},
            "sensors": [mast],
            "intruder": intruder,
        }
    )
    points = "".join(
        '<trkpt lon="{}" lat="{}"><time>{}</time></trkpt>'.format(*at(x, 3), stamp(NOON + x + 9))
        for x in range(-9, 10, 3)
    )
    track = write(
        f'<gpx xmlns="http://www.topografix.com/GPX/1/1"><trk><trkseg>{points}</trkseg></trk></gpx>',
        "w.gpx",
    )
    after = {"id": "1", "camera": "mast", "label": "person", "start_time": NOON + 11}
    messages = (
        json.dumps({"after": after | {"false_positive": early}}) for early in (True, False, False)
    )
    events = write("\n".join(messages), "mqtt.jsonl")
    outcome = cli(
        "observe",
        scenario,
        "--track",
        track,
        "--events",
        events,
        "--journal",
        journal.path,
        "--json",
    )
    assert passes(outcome, "mast") == [(6, True)]
    assert cli("check", scenario, "--walk", tmp_path / "next.gpx").status == 0
    assert "past mast" in (tmp_path / "next.gpx").read_text()


def test_a_walk_on_a_grid_gets_a_look_at_each_cell(cli, write, journal):
    eye = {"name": "eye", "at": [3, 1], "detect": 0.2, "range": 1.5, "fov": 360, "orientations": 1}
    scenario = write(
        {
            "version": 2,
            "site": {"grid": ["......."] * 2},
            "sensors": [eye],
            "intruder": {"entries": [[0, 0]], "targets": [[6, 0]]},
        }
    )
    track = write("Time,X,Y\n2026-09-01 12:00:00,0,0\n2026-09-01 12:00:06,6,0\n", "t.csv")
    events = write("time,sensor\n2026-09-01T10:00:03Z,eye\n", "e.csv")
    flags = "--journal", journal.path, "--timezone", "Europe/Berlin", "--json"
    found = cli("observe", scenario, "--track", track, "--events", events, *flags).json
    assert (found["estimates"]["eye"]["looks"], found["unmatched"]) == (2, [])


@pytest.mark.parametrize(
    "scenario",
    [
        ground(
            barriers=[barrier("wall", (4, 0), (4, 8))],
            sensors=[HALL["sensors"][0] | {"detect": 0.3}],
            site={"cell_size": 1},
        ),
        doors(),
    ],
)
def test_the_suggested_walk_can_be_walked_and_observed(cli, write, journal, tmp_path, scenario):
    path, walk = write(scenario), tmp_path / "walk.csv"
    assert cli("check", path, "--walk", walk, "--journal", journal.path).status == 0
    rows = list(csv.DictReader(walk.read_text().splitlines()))
    assert float(rows[-1]["metres"]) < 50
    timed = [(NOON + 30 * n, *list(row.values())[1:4]) for n, row in enumerate(rows)]
    files = (
        "--track",
        write(table("time,x,y,node", timed), "t.csv"),
        "--events",
        write("[]", "e.json"),
    )
    found = cli("observe", path, *files, "--journal", journal.path, "--json").json
    named = {row["note"].split(",")[0].removeprefix("past ") for row in rows}
    fixed = {sensor.name for sensor in vedette.load(path).sensors if len(sensor.orientations) == 1}
    assert {each["sensor"] for each in found["passes"]} >= named & fixed != set()


@pytest.mark.parametrize(
    ("track", "events", "words"),
    [
        ("time,x,y\n1790000000,99,99\n1790000001,98,99", "[]", "no two timed points"),
        ("time,x,y\nnoon,1,1", "[]", "line 2"),
        ("<gpx/>", "[]", "not tied to the globe"),
        ("time,x,y\n1790000000,1,1\n1790000001,2,1", '[{"camera": "a"}]', "lacks a `camera`"),
        ("time,x,y\n1790000000,1,1\n1790000001,2,1", "[{", "not valid JSON"),
        ("time,x,y\n1790000000,1,1\n1790000001,2,1", "time,name\n2026-09-01 14:01,a", "no seconds"),
    ],
)
def test_bad_walks_name_their_cause(cli, write, journal, track, events, words):
    files = (
        "--track",
        write(track, "t.csv"),
        "--events",
        write(events, "e.json" if events[0] == "[" else "e.csv"),
    )
    outcome = cli("observe", write(HALL), *files, "--journal", journal.path)
    assert (outcome.status, words in outcome.err) == (2, True), outcome.err


def test_jitter_is_no_walking(observe):
    swaying = [(7 + t, 7 + t % 2 / 50, 2) for t in range(80)]
    walk = [(0, 0, 2), *swaying, (99, 16, 2)]
    assert passes(observe(walk, [("front_door", 70)]), "Front Door") == [(1, False)]


def test_frigates_lead_in_is_no_part_of_an_event_and_a_review_is_no_event(observe):
    early = "front_door", 3.5, ("id", f"{NOON + 8.5}-k3x")
    assert passes(observe(ACROSS, [early]), "Front Door") == [(2.5, True)]
    assert "review items" in observe(ACROSS, [("front_door", 8, ("severity", "alert"))]).err


def test_an_offset_takes_back_a_detection_that_then_began_too_early(observe):
    followed = [("front_door", 7, ("end_time", NOON + 17))]
    assert observe(ACROSS, followed).json["estimates"]["Front Door"]["looks"] > 0
    again = observe(ACROSS, followed, "--offset", -5).json
    assert (again["corrected"], again["estimates"]["Front Door"]["looks"]) == (1, 0)
