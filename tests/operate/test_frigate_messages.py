"""What Frigate's settings and messages are taken to mean, without a broker or a clock."""

import json
from itertools import groupby
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st
from mosquitto import event

from vedette.errors import InputError
from vedette.files.validation import validate
from vedette.operate.frigate.home_assistant import HomeAssistant
from vedette.operate.frigate.lingering import Allowance
from vedette.operate.frigate.messages import read_sighting
from vedette.operate.frigate.recorder import TOPICS, Recorder
from vedette.operate.frigate.settings import FrigateSection, frigate_settings

DETECTING = {"available": "online", "gate/detect/state": "ON", "gate/status/detect": "online"}


def settings(**keys):
    def where(*path):
        return ".".join(path)

    section = validate(FrigateSection, {"mqtt": "broker.example"} | keys, where)
    return frigate_settings(section, Path("cameras.yaml"), ["gate", "Back Door"], ["gate"], where)


def hear(recorder, messages, now=0, retained=False):
    for topic, payload in messages.items():
        recorder.hear(topic, payload.encode(), retained, now)
    return recorder


@pytest.fixture
def recorder():
    return hear(Recorder(settings(), lambda *_: None), DETECTING)


@pytest.mark.parametrize(
    ("keys", "port", "uses_tls"),
    [
        ({}, 1883, False),
        ({"mqtt": "mqtts://broker.example"}, 8883, True),
        ({"mqtt": "broker.example:7", "certificate": "ca.pem"}, 7, True),
    ],
)
def test_an_address_is_completed(keys, port, uses_tls):
    found = settings(**keys)
    assert (found.host, found.port, found.uses_tls) == ("broker.example", port, uses_tls)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"mqtt": "me:hunter2@broker.example"}, "must not hold a login"),
        ({"mqtt": ":1883"}, "not a broker's address"),
        ({"mqtt": "a..example"}, "not a broker's address"),
        ({"mqtt": "http://broker.example"}, "not a broker's address"),
        ({"mqtt": None}, "missing"),
        ({"topic_prefix": "frigate/#"}, "without"),
        ({"cameras": {"gait": "g"}}, "Did you mean 'gate'"),
        ({"cameras": {"gate": "back_door"}}, "would both be"),
        ({"password_env": "hunter2"}, "needs a `username`"),
        ({"password_env": "hunter2", "username": "me"}, "no such variable"),
        ({"hold_share": 1}, "0.5"),
    ],
)
def test_a_mistake_is_named_and_no_secret_is(keys, words):
    with pytest.raises(InputError, match=words) as refusal:
        settings(**keys).password()
    assert "hunter2" not in str(refusal.value)


def test_a_camera_can_be_renamed_or_left_out():
    found = settings(cameras={"gate": False, "Back Door": "Yard"})
    assert (found.names, found.expected) == ({"Back Door": "yard"}, {"Back Door"})


@pytest.mark.parametrize("topic", DETECTING)
@pytest.mark.parametrize("word", [None, "", "OFF", "offline", "disabled", "stopped"])
def test_a_camera_counts_only_on_all_three_words(recorder, topic, word):
    assert recorder.faults(0) == {}
    recorder.forget()
    said = {key: value for key, value in (DETECTING | {topic: word}).items() if value is not None}
    assert hear(recorder, said).faults(0).keys() == {"gate"}
    assert recorder.has_said_enough == (word is not None)


def test_an_unlisted_sensor_is_followed_once_frigate_speaks_of_it(recorder):
    hear(recorder, {"Back_Door/detect/state": "OFF", "stranger/detect/state": "OFF"})
    assert recorder.faults(0).keys() == {"Back Door"}


def test_a_stream_that_flaps_or_falls_silent_does_not_count(recorder):
    for now, word in enumerate(["offline", "online", "offline", "online"]):
        hear(recorder, {"gate/status/detect": word}, 10 * now)
    assert "keeps losing" in recorder.faults(79)["gate"]
    hear(recorder, {"gate/status/detect": "online"}, 80)
    assert recorder.faults(139) == {}
    assert "silent" in recorder.faults(141)["gate"]


def test_people_are_in_view_until_the_last_has_gone_or_word_of_them_stops(recorder):
    hear(recorder, {"events": event("new", "gate", label="cat")})
    hear(recorder, {"events": event("new", "gate", false_positive=True)})
    hear(recorder, {"events": event("new", "gate"), "gate/person": "1"}, retained=True)
    assert not recorder.has_a_person("gate", 0)
    for kind, id in (("new", "a"), ("new", "b"), ("end", "a")):
        hear(recorder, {"events": event(kind, "gate", id)})
    assert recorder.has_a_person("gate", 119)
    assert not recorder.has_a_person("gate", 121)
    assert not hear(recorder, {"events": event("end", "gate", "b")}).has_a_person("gate", 0)
    assert hear(recorder, {"gate/person": "2"}).has_a_person("gate", 0)
    assert not hear(recorder, {"available": "offline"}).has_a_person("gate", 0)


def test_tracking_outlasts_its_end_a_little_and_lapses_if_that_is_missed(recorder):
    topic = "gate/ptz_autotracker/active"
    assert not hear(recorder, {topic: "ON"}, retained=True).steers("gate", 0)
    hear(recorder, {topic: "ON"})
    hear(recorder, {"events": event("update", "gate", label="car")}, 100)
    assert [recorder.steers("gate", now) for now in (219, 221)] == [True, False]
    hear(recorder, {topic: "OFF"}, 300)
    assert [recorder.steers("gate", now) for now in (301, 303)] == [True, False]


def test_a_detection_is_timed_by_its_frame():
    assert read_sighting(event("new", "gate", at=1.8e9).encode()).time == 1.8e9


JSON = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(),
    lambda inner: st.lists(inner) | st.dictionaries(st.text(), inner),
    max_leaves=3,
)
FIELDS = st.sampled_from(["id", "camera", "label", "frame_time", "end_time"])


@pytest.mark.slow
@given(st.sampled_from(TOPICS), st.binary(), st.dictionaries(FIELDS, JSON, max_size=2))
def test_no_message_raises_or_yields_an_impossible_sighting(topic, noise, fields):
    seen = []
    recorder = Recorder(settings(), lambda _, sighting: seen.append(sighting))
    twisted = json.loads(event("end", "gate"))
    twisted["after"] |= fields
    for payload in (noise, b"[" * 60_000, b"9" * 60_000, json.dumps(twisted).encode()):
        recorder.hear(topic.replace("+", "gate"), payload, False, 0)
    assert all(1e8 < each.time < 1e11 and len(each.id.encode()) <= 256 for each in seen)


@given(st.lists(st.tuples(st.booleans(), st.integers(1, 90)), max_size=30))
def test_no_decoy_gets_more_than_the_longest_hold_or_the_share(spells):
    wanted = [wants for wants, seconds in spells for _ in range(seconds)]
    allowance = Allowance(20, 0.25, 0)
    held = [allowance.ask(wants, now) for now, wants in enumerate(wanted)]
    assert all(wants for wants, is_held in zip(wanted, held, strict=True) if is_held)
    assert all(len(list(run)) <= 20 for is_held, run in groupby(held) if is_held)
    assert sum(held) <= 20 + 0.25 * len(held)


def test_a_steady_decoy_pins_a_camera_until_its_allowance_is_whole():
    allowance = Allowance(60, 0.5, 0)
    states = [(allowance.ask(True, now), allowance.is_pinned) for now in range(180)]
    assert states == [(True, False)] * 60 + [(False, True)] * 60 + [(True, False)] * 60


@pytest.mark.parametrize(
    ("miss", "shown"), [(None, "100"), ({"upper": 0.15}, "15"), ({"upper": 1e-9}, "0.01")]
)
def test_home_assistant_is_never_told_a_better_figure(miss, shown):
    states = HomeAssistant(settings().written).states({"miss": miss, "problems": []}, True)
    assert states["vedette/miss/state"] == shown
