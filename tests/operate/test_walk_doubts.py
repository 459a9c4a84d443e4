"""Late confirmations, GPS error and bystanders; and captures and tracks as people save them."""

import json
import math

import numpy as np
import pytest
from samples import ground, mast

import vedette
from vedette import findings
from vedette.files.times import TimeReader
from vedette.operate.journal import Journal
from vedette.operate.walks.events import Event, read_events
from vedette.operate.walks.observing import observe_walk
from vedette.operate.walks.receivers import scatter_of

NOON = 1_790_000_000
PACE = 1.4
LAP = 20
"""Seconds for one crossing of the yard, whose middle 8 m are in view."""


PERSISTENCE = {"dome": 0, "twin": 2}


def yard(*names):
    alike = {"range": 4, "detect_bounds": [0.001, 0.99]}
    sensors = [mast([35, 20], name=n, persistence=PERSISTENCE[n], **alike) for n in names]
    return ground((70, 40), sensors=sensors, site={"cell_size": 2})


def message(kind, start, frame, key="a", **more):
    after = {"id": key, "camera": "dome", "label": "person", "false_positive": False}
    after |= {"start_time": NOON + start, "frame_time": NOON + frame} | more
    return json.dumps({"before": after, "after": after, "type": kind})


def simulated_track(random, gps=0, drift=0):
    """Thirty crossings. Each second's error keeps the share `drift` of the last one's."""
    seconds = np.arange(0, 30 * LAP + 1, 1 if gps else LAP)
    east = 21 + PACE * (LAP - np.abs(seconds % (2 * LAP) - LAP))
    errors = random.normal(0, gps, (len(seconds), 2))
    for at in range(1, len(seconds)):
        errors[at] = drift * errors[at - 1] + math.sqrt(1 - drift**2) * errors[at]
    rows = zip(NOON + seconds, east + errors[:, 0], 20 + errors[:, 1], strict=True)
    return "\n".join(["time,x,y", *(f"{t},{x:.3f},{y:.3f}" for t, x, y in rows)])


def simulated_events(random, rate, late=0, bystanders=0, mqtt=True):
    """Their events, from the geometry alone. The true rate is that of the alarms.

    Over MQTT the interval has no allowance for a delay, which might hide another fault.
    """
    events = []
    for name, persistence in PERSISTENCE.items():
        strays = random.uniform(0, 30 * LAP, random.poisson(bystanders * LAP / 2))
        events += [(name, t, t) for t in strays]
        for enters in np.arange(30) * LAP + 10 / PACE:
            miss = random.random()
            looks = math.log(miss) / math.log(1 - rate)
            if persistence:
                looks = max(looks, (miss**-persistence - 1) / ((1 - rate) ** -persistence - 1))
            if looks < 8:
                alarm = enters + looks / PACE
                events.append((name, max(enters, alarm - late), alarm))
    if mqtt:
        messages = (message("new", *times, times[1], camera=name) for name, *times in events)
        return "\n".join(f"frigate/events {each}" for each in messages)
    return json.dumps([{"camera": name, "start_time": NOON + t} for name, t, _ in events])


CASES = {
    "exact": (0.3, {}, {}, None),
    "GPS off by 3 m": (0.3, {"gps": 3}, {}, "gps-error"),
    "GPS off by 5 m": (0.3, {"gps": 5}, {}, "gps-error"),
    "GPS drifts by 3 m": (0.3, {"gps": 3, "drift": 0.95}, {}, "gps-error"),
    "0.6 s late": (0.3, {}, {"late": 0.6, "mqtt": False}, "confirmation-unknown"),
    "2 s late": (0.3, {}, {"late": 2, "mqtt": False}, "confirmation-unknown"),
    "2 s late, by MQTT": (0.3, {}, {"late": 2}, None),
    "a bystander a minute": (0.02, {}, {"bystanders": 1}, "bystanders"),
}


@pytest.mark.slow
@pytest.mark.parametrize("case", CASES)
def test_the_interval_covers_and_a_warning_names_the_cause(tmp_path, write, case):
    rate, of_track, of_events, cause = CASES[case]
    game, random = vedette.load(yard("dome", "twin")), np.random.default_rng(0)
    walks = []
    for walk in range(20):
        track = write(simulated_track(random, **of_track), "t.csv")
        events = write(simulated_events(random, rate, **of_events), "e.json")
        with findings.collecting(quiet=True):
            observe_walk(game, track, events, path := tmp_path / f"{walk}.db", TimeReader(), 0, 3)
        with findings.collecting(quiet=True) as told:  # The journal alone must remember the doubt.
            walks.append((Journal(path).estimates(game), told))
    for name, persistence in PERSISTENCE.items():
        estimates = [each[name] for each, _ in walks]
        codes = [[each.code for each in told if name in each.sensors] for _, told in walks]
        covered = sum(each.lower <= rate <= each.upper for each in estimates)
        median, low, high = np.median([(e.detect, e.lower, e.upper) for e in estimates], axis=0)
        warned = sum(cause in each for each in codes)
        print(f"\n{case}, {name}: {median:.3f} ({low:.3f} to {high:.3f}), {covered}, {warned}")
        assert covered >= 17 or "drift" in of_track  # Of drift, the warning says that it cannot.
        assert high - low < 0.55
        if cause is None or (cause == "confirmation-unknown" and persistence):
            assert median < 1.25 * rate and not any(codes)
        else:
            assert all(
                cause in own or (cause == "bystanders" and each.lower <= rate)
                for own, each in zip(codes, estimates, strict=True)
            )


@pytest.fixture
def observe(cli, write, tmp_path):
    def walked(events, *flags, track=((0, 11), (48, 59)), header="time,x,y", more=""):
        rows = [f"{NOON + t},{x},20{more}" for t, x in track]
        files = (
            "--track",
            write("\n".join([header, *rows]), "t.csv"),
            "--events",
            write(events, "e"),
        )
        return cli(
            "observe", write(yard("dome")), *files, "--journal", tmp_path / "j.db", "--json", *flags
        )

    return walked


def looks(outcome, *fields):
    return [pytest.approx([p[f] for f in fields], abs=0.03) for p in outcome.json["passes"]]


def test_an_alarm_sounds_at_the_frame_of_the_new_message_or_after_the_stated_latency(observe):
    """The walker is in view from 20 s to 28 s, and gets a look a second."""
    exported = json.dumps([{"camera": "dome", "start_time": NOON + 21}])
    unknown = observe(exported)
    assert looks(unknown, "looks", "late_looks") == [[1, 2]] and "--latency" in unknown.err
    stated = observe(exported, "--latency", 1.5)
    assert looks(stated, "looks", "late_looks") == [[2.5, 0]] and "--latency" not in stated.err
    captured = observe(message("new", 21, 24) + message("end", 21, 27), "--latency", 1.5)
    assert looks(captured, "looks", "late_looks") == [[4, 0]]
    assert looks(observe(message("end", 21, 27)), "looks", "late_looks") == [[1, 2]]


def test_bystanders_are_counted_while_the_walker_is_out_of_view(observe):
    events = json.dumps([{"camera": "dome", "start_time": NOON + t} for t in (5, 22, 40)])
    assert looks(observe(events), "strays") == [[2 / 37 * 11]]
    assert "cannot allow for bystanders" in observe(events, track=((19, 30), (29, 40))).err


def test_a_stated_gps_error_is_remembered(observe):
    assert "GPS" not in observe(message("new", 21, 24)).err
    assert "GPS error" in observe(message("new", 21, 24), "--gps-error", 2).err
    assert observe(message("new", 21, 24), "--gps-error", -1).status == 2


def test_scatter_is_measured_only_in_a_steady_log():
    random, times = np.random.default_rng(0), np.arange(2000.0)
    points = times[:, None] * (1, 0.5) + random.normal(0, 3, (2000, 2))
    assert scatter_of(times, points) == pytest.approx(3, rel=0.1)
    assert scatter_of(random.uniform(1, 9, 2000).cumsum(), points) == 0


def test_the_way_between_taps_is_left_out_if_the_walker_stopped_on_it(observe):
    tapped = {"header": "time,x,y,lap,metres,note", "more": ",1,,"}
    steady = [(0, 10), (10, 20), (20, 30), (30, 40), (40, 50), (50, 60)]
    stopped = [(t + 40 * (x > 30), x) for t, x in steady]
    none = "time,sensor"
    assert looks(observe(none, track=steady, **tapped), "looks") == [[8]]
    assert looks(observe(none, track=stopped, **tapped), "looks") == []
    assert looks(observe(none, track=sorted([*stopped, (60, 30)]), **tapped), "looks") == [[8]]


NEW = message("new", 21, 24)
OTHERS = [
    "my-nvr/available online",
    'my-nvr/stats {"cameras": {"dome": {"camera_fps": 5}}}',
    f"my-nvr/reviews {message('new', 3, 3, 'r', severity='alert')}",
    'zigbee2mqtt/Hall lamp/events {"state": "ON"}',
    "my-nvr/dome/person 1",
]


@pytest.mark.parametrize(
    "capture",
    [
        f"my-nvr/events {NEW}".encode(),
        f"2026-09-21T14:13:44+0000 site 2/frigate.local/events {NEW}\r\n".encode("utf-16"),
        "\n".join([*OTHERS, f"my-nvr/events {NEW}", *OTHERS]).encode(),
        b"a/dome/person/snapshot \xff\xd8\xff\xe0\0\n{\x91\x92\na/events " + NEW.encode(),
        "\n".join(["online", '{"cameras": {}}', NEW, "ON", "1"]).encode(),
        "\n".join(json.dumps({"topic": "a/events", "payload": p}) for p in ("ON", NEW)).encode(),
        json.dumps([json.loads(NEW)], indent=2).encode(),
    ],
)
def test_a_capture_may_have_any_prefix_and_other_topics(write, capture):
    found = read_events(write(capture, "mqtt.log"), ["dome"], TimeReader())
    assert found.events == [Event("dome", NOON + 24, NOON + 24, is_alarm=True)]


def test_a_capture_without_events_has_none_and_a_cut_one_names_its_line(observe):
    assert looks(observe("\n".join(OTHERS[:2])), "looks") == [[8]]
    assert "line 2" in observe(f"{OTHERS[0]}\nmy-nvr/events {NEW[:50]}").err


@pytest.mark.parametrize("name", ["walk.fit", "walk.csv", "walk.tcx", "walk.fit.gz"])
def test_a_track_in_a_watchs_own_format_is_refused_with_the_cure(cli, write, tmp_path, name):
    is_fit = name in ("walk.fit", "walk.csv")
    track = write(b"\x0e\x10\x98\x08\x91\0\0\0.FIT\xff\xfe" if is_fit else b"<x/>", name)
    files = "--track", track, "--events", write("[]", "e.json"), "--journal", tmp_path / "j.db"
    outcome = cli("observe", write(yard("dome")), *files)
    assert outcome.status == 2 and "GPX" in outcome.err and "UTF-8" not in outcome.err
