"""From two landmarks to a guarded site, by the command line, on ipycam and a real Mosquitto.

The intruder walks north by a west or an east lane. The mast watches 6 m of either, and misses 0.2
there. The porch camera watches 4 m of the west lane, and misses q. If the mast looks west for the
share x of the time, the lanes are missed q (1 - 0.8 x) and 0.2 + 0.8 x of the time. The best plan
makes them equal, at 1.2 q / (1 + q).
"""

import json
import math
import signal
import time

import numpy as np
import pytest
from fake_camera import USERNAME
from mosquitto import LOGIN, event
from running import query, running
from samples import eventually
from tapping import phone_with

from vedette.operate.journal import Journal, seconds_of

SCENARIO = f"""
version: 2
site: {{size: [20, 20], cell_size: 1}}
timing: {{turn: 0}}
sensors:
  - name: mast
    at: [10, 10]
    detect: {1 - 0.2 ** (1 / 6)}
    range: 9
    fov: 90
    orientations: [{{name: west, heading: 270}}, {{name: east, heading: 90}}]
  - name: porch
    detect: {1 - 0.5 ** (1 / 4)}
    detect_bounds: [0.01, 0.99]
    orientations: [{{covers: [{{rectangle: [[5, 1], [9, 5]]}}]}}]
intruder:
  entries: [[7, 0.5], [13, 0.5]]
  targets: [[7, 19], [13, 19]]
  routes: [{{nodes: [[7, 0.5], [7, 19]]}}, {{nodes: [[13, 0.5], [13, 19]]}}]
"""
CAMERAS = """
defaults: {username: USER, password_env: CAMERA_PASSWORD, timeout: 60}
cameras:
  mast:
    address: MAST
    landmarks: [{preset: Gate, at: [10, 18]}, {preset: Shed, at: [16, 4]}]
  porch: {address: PORCH}
frigate: {mqtt: BROKER, username: LOGIN, password_env: MQTT_PASSWORD}
"""
SLOT = 2
TOLERANCE = 0.02
"""The share by which a run's figure may exceed the best."""


def best_miss(porch_miss):
    return 1.2 * porch_miss / (1 + porch_miss)


def last_alarm(track):
    """Choose a moment near the end of the porch's last pass, and count the looks up to it."""
    rows = np.genfromtxt(track, delimiter=",", names=True, dtype=None, usecols=("time", "x", "y"))
    tapped = [seconds_of(each) for each in rows["time"]]
    times = np.arange(tapped[0], tapped[-1], 0.005)
    x, y = (np.interp(times, tapped, rows[axis]) for axis in "xy")
    in_view = (abs(x - 7) < 2) & (abs(y - 3) < 2)
    metres = np.cumsum(np.hypot(np.diff(x), np.diff(y)) * in_view[1:])
    looks = math.floor(metres[-1])
    return times[np.searchsorted(metres, looks - 0.5)], looks


class Operator:
    """Watches a run through `vedette status`."""

    def __init__(self, cli, arguments, process):
        self.cli, self.arguments, self.process = cli, arguments, process

    def status(self):
        assert self.process.poll() is None, self.process.stderr.read()
        outcome = self.cli("status", "--journal", self.arguments[-1], "--json")
        found = json.loads(outcome.out)
        assert outcome.status == (not found["ok"])
        return found

    def sees(self, miss, ok, at_least=0):
        """Wait for this figure. None that is stated meanwhile may be below `at_least`."""

        def matching():
            time.sleep(0.1)
            found = self.status()
            upper = found["miss"]["upper"] if found["miss"] else math.inf
            assert upper >= at_least * (1 - TOLERANCE)
            return found["ok"] == ok and upper == pytest.approx(miss, rel=TOLERANCE) and found

        return eventually(matching, 300)

    def await_moves(self, count):
        made = "SELECT count(*) FROM moves WHERE outcome != 'sent'"
        ((before,),) = query(self.arguments, made)
        eventually(lambda: query(self.arguments, made)[0][0] >= before + count)

    def is_told_within_two_slots(self, mishap, words, miss):
        self.await_moves(1)
        mishap()
        self.await_moves(3)  # The first ends the slot that is under way.
        found = self.status()
        assert not found["ok"] and words in json.dumps([found["problems"], found["cameras"]])
        self.sees(miss, ok=False, at_least=miss)


@pytest.mark.slow
def test_commission_run_walk_learn_and_fail(
    ipycam, camera, broker, browser, cli, write, tmp_path, monkeypatch
):
    from ipycam.ptz import PTZPreset

    monkeypatch.setenv("MQTT_PASSWORD", LOGIN[1])
    porch = camera(fixed=True, password="plain")
    listed = CAMERAS.replace("MAST", ipycam.address).replace("PORCH", porch.address)
    listed = listed.replace("BROKER", broker.address)
    listed = listed.replace("USER", USERNAME).replace("LOGIN", LOGIN[0])
    scenario, journal = write(SCENARIO), tmp_path / "journal.db"
    site = scenario, "--cameras", write(listed, "cameras.yaml")

    # Gate is due north of the mast, and Shed is at 135 degrees. A unit of pan is half a turn.
    marks = {"Gate": -0.25, "Shed": 0.5}
    ipycam.ptz.presets = {name: PTZPreset(name, name, pan, -0.2, 0) for name, pan in marks.items()}
    assert [cli("commission", *site, *f).status for f in ([], ["--write"], [])] == [1, 0, 0]
    presets = {each.name: each for each in ipycam.ptz.presets.values()}
    assert (presets["west"].pan, presets["east"].pan) == pytest.approx((-0.75, 0.25))

    broker.detect("mast", "porch")
    Journal(journal, create=True)  # So that `status` can be asked before the run has started.
    arguments = [*site, "--journal", journal]
    with running(arguments, slot=SLOT) as process:
        operator = Operator(cli, arguments, process)
        found = operator.sees(best_miss(0.5), ok=True)
        assert found["frigate"] == ["mast", "porch"]
        assert found["unwatched"] == found["unverifiable"] == found["unchecked"] == []
        eventually(lambda: ipycam.ptz.state.pan == pytest.approx(0.25))

        # The phone's clock is set back, so that the walk takes no real time.
        assert cli("check", scenario, "--walk", tmp_path / "walk.html").status == 0
        with phone_with(browser, tmp_path / "walk.html", start=time.time() - 900) as tester:
            for _ in range(3):
                tester.walk()
                tester.tap(after=10)
            track = tester.save(tmp_path / "track.csv")
        alarm, looks = last_alarm(track)
        broker.say("frigate/events", event("new", "porch", at=alarm))
        broker.say("frigate/events", event("end", "porch", at=alarm + 0.1))
        eventually(lambda: Journal(journal).detections(0, time.time()))
        eventually(lambda: "a clock is wrong" in str(operator.status()["cautions"]))
        learned = cli("observe", scenario, "--track", track, "--journal", journal, "--json").json
        assert learned["estimates"]["porch"]["detect"] == pytest.approx(1 / looks)
        porch_miss = (1 - 1 / looks) ** 4
        miss = best_miss(porch_miss)
        # Neither the old figure nor the old plan, whose x is 0.25, could pass for the new.
        assert 1.05 * best_miss(0.5) < miss < 0.8 * porch_miss / 1.05
        operator.sees(miss, ok=True)

        def stop_detecting():
            broker.say("frigate/porch/status/detect", "offline", retain=True)

        operator.is_told_within_two_slots(stop_detecting, "gets no video", best_miss(1))
        broker.say("frigate/porch/status/detect", "online", retain=True)
        operator.sees(miss, ok=True)

        def die():
            porch.dead = True

        operator.is_told_within_two_slots(die, "down or failing: porch", best_miss(1))
        porch.dead = False
        operator.sees(miss, ok=True)

        def save_at_the_sky():
            presets["west"].tilt = 1.0

        operator.is_told_within_two_slots(save_at_the_sky, "preset has moved", porch_miss)
        assert cli("commission", *site).status == 1
        process.send_signal(signal.SIGTERM)
        assert process.wait(90) == 0
