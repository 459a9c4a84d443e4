"""A run that follows Frigate, on a real Mosquitto. Alone, the door cameras miss 20% each."""

import json
import time

import pytest
import yaml
from mosquitto import LOGIN, event
from running import query
from samples import eventually

from vedette.operate import journal as journals
from vedette.operate.journal import Detection, Journal, stamp
from vedette.operate.status import status_at

pytestmark = pytest.mark.slow
WHOLE, WITHOUT_SWING, WITHOUT_LEFT = 0.2 * 0.75, 0.2, 0.5
TRACKING = "frigate/swing/ptz_autotracker/active"


class Site:
    def __init__(self, arguments, swing):
        self.arguments, self.swing = arguments, swing

    @property
    def status(self):
        return status_at(self.arguments[-1])

    def shows(self, miss, problem=None):
        """Waits for one status that has this figure, and this problem or else none."""

        def matching():
            found = self.status
            is_told = problem in " ".join(found["problems"]) if problem else found["ok"]
            return is_told and (found["miss"] or {}).get("upper") == pytest.approx(miss) and found

        return eventually(matching)

    def turns(self):
        seen = len(self.swing.moves)
        eventually(lambda: len(set(self.swing.visited[seen:])) == 2)

    def stands_still(self, other):
        """Waits while another camera, which is sent the same preset each slot, has ten slots."""
        counts = len(self.swing.moves), len(other.moves)
        eventually(lambda: len(other.moves) > counts[1] + 10)
        return len(self.swing.moves) == counts[0]


@pytest.fixture
def start(broker, camera, files, patrol, monkeypatch):
    monkeypatch.setenv("MQTT_PASSWORD", LOGIN[1])

    def run(detecting=("left", "swing"), swing=None, **keys):
        left, swing = camera(), swing or camera()
        arguments = files(left=left, swing=swing)
        login = {"mqtt": broker.address, "username": LOGIN[0], "password_env": "MQTT_PASSWORD"}
        with arguments[2].open("a") as roster:
            yaml.safe_dump({"frigate": login | keys}, roster)
        broker.detect(*detecting)
        site = Site(arguments, swing)
        site.left, site.run = left, patrol(arguments, slot=0.1)
        return site

    return run


def test_a_camera_counts_only_while_frigate_detects_on_it(start, broker):
    site = start(detecting=["swing"], cameras={"left": "Porch"})
    found = site.shows(WITHOUT_LEFT, "left")
    assert "'porch'" in found["cameras"]["left"]["detail"]
    broker.detect("Porch")
    site.shows(WHOLE)
    broker.say("frigate/swing/detect/state", "OFF", retain=True)
    site.shows(WITHOUT_SWING, "swing")
    eventually(lambda: broker.heard.get("vedette/miss/state") in ("20", "20.01"))
    broker.say("frigate/available", "offline", retain=True)
    site.shows(1, "Every camera is down")
    broker.detect("swing")
    site.shows(WHOLE)
    assert "Door" not in json.dumps(broker.heard)


def test_a_lost_broker_is_a_problem_and_no_stop(start, broker, caplog):
    site = start()
    site.shows(WHOLE)
    broker.stop()
    site.shows(1, "The MQTT broker cannot be reached")
    site.turns()
    broker.start()
    broker.detect("left", "swing")
    site.shows(WHOLE)
    eventually(lambda: broker.heard.get("vedette/available") == "online")
    site.run.end()
    eventually(lambda: broker.heard["vedette/available"] == "offline")
    assert LOGIN[1] not in caplog.text
    assert LOGIN[1].encode() not in site.arguments[-1].read_bytes()


def test_a_camera_stays_with_a_person_and_counts_for_nothing_meanwhile(start, broker):
    site = start(longest_hold=600)
    site.shows(WHOLE)
    broker.say("frigate/events", event("new", "swing"))
    assert site.shows(WITHOUT_SWING)["cameras"]["swing"]["detail"] == "person"
    assert site.stands_still(site.left)
    assert Journal(site.arguments[-1]).release(["swing"], time.time()) == ["swing"]
    eventually(lambda: query(site.arguments, "SELECT count(*) FROM holds") == [(2,)])
    site.shows(WITHOUT_SWING)
    broker.say("frigate/events", event("end", "swing"))
    assert "'swing'" in site.shows(WHOLE)["cautions"][0]
    site.turns()


def test_a_decoy_cannot_keep_a_camera_or_pin_it_unnoticed(start, broker):
    site = start(longest_hold=0.5, hold_share=0.001)
    broker.say("frigate/swing/person", "1")
    site.shows(WHOLE, "decoy")
    site.turns()
    broker.say(TRACKING, "ON")
    found = site.shows(WITHOUT_SWING, "decoy")
    assert found["cameras"]["swing"]["detail"] == "Frigate keeps steering it."


def test_tracking_is_no_joystick_and_the_camera_is_aimed_afresh(start, broker, camera):
    site = start(swing=camera(position=(0, 0)), longest_hold=600)
    site.shows(WHOLE)
    site.turns()
    broker.say(TRACKING, "ON")
    assert site.shows(WITHOUT_SWING)["cameras"]["swing"]["detail"] == "tracking"
    for place in ((0.6, 0.2), (-0.5, 0)):  # After a person, and then to Frigate's return preset.
        site.swing.position = place
        assert site.stands_still(site.left)
    broker.say(TRACKING, "OFF")
    site.shows(WHOLE)
    assert site.swing.position != (-0.5, 0)
    assert query(site.arguments, "SELECT DISTINCT cause FROM holds") == [("tracking",)]


def test_a_patrol_that_is_switched_off_loses_its_figure(start, broker):
    broker.say("vedette/patrol/set", "OFF", retain=True)
    site = start()
    site.shows(WHOLE)
    broker.say("vedette/patrol/set", "OFF")
    site.shows(1, "switched off in Home Assistant")
    moves, told = len(site.swing.moves), site.status["time"]
    eventually(lambda: site.status["time"] > told)
    assert len(site.swing.moves) <= moves + 1
    broker.say("vedette/patrol/set", "ON")
    site.shows(WHOLE)
    site.turns()


def test_detections_reach_the_journal_at_the_time_of_the_alarm(start, broker):
    site, now = start(), float(int(time.time()))
    site.shows(WHOLE)
    for message in (
        event("update", "left", "begun unheard", now),
        event("new", "left", "cat", now, label="cat"),
        event("new", "right", "a", now),
        event("update", "right", "a", now + 1),
        event("end", "right", "a", now + 3),
    ):
        broker.say("frigate/events", message)
    journal = Journal(site.arguments[-1])
    eventually(lambda: journal.detections(0, 2 * now) == [("right", now, now + 3)])


def test_the_journal_keeps_only_recent_detections(tmp_path, monkeypatch):
    monkeypatch.setattr(journals, "_MOST_DETECTIONS", 3)
    journal = Journal(tmp_path / "journal.db", create=True)
    journal.add_detections(Detection("gate", str(at), stamp(at), True) for at in range(9))
    assert [start for _, start, _ in journal.detections(0, 99)] == [6, 7, 8]
    journal.prune(8)
    assert journal.detections(0, 99) == [("gate", 8, 8)]
