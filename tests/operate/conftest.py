import json
import random
import threading
from contextlib import ExitStack
from http.server import ThreadingHTTPServer

import pytest
from fake_camera import PASSWORD, USERNAME, FakeCamera
from mosquitto import Mosquitto
from samples import doors, eventually

import vedette
from vedette.operate.cameras import onvif
from vedette.operate.cameras.patrol import Patrol, Periods
from vedette.operate.cameras.replanning import Replanner, as_run
from vedette.operate.cameras.roster import read_frigate, read_roster
from vedette.operate.journal import Journal


@pytest.fixture(autouse=True)
def password(monkeypatch):
    monkeypatch.setenv("CAMERA_PASSWORD", PASSWORD)


@pytest.fixture
def camera():
    with ExitStack() as stack:
        yield lambda **faults: stack.enter_context(FakeCamera(**faults))


@pytest.fixture
def broker(tmp_path):
    with Mosquitto(tmp_path) as started:
        yield started


@pytest.fixture
def files(write, tmp_path):
    """The arguments of `run` for the two-door scenario with these cameras."""

    def save(timeout=30, certificate=None, **cameras):
        listed = {name: {"address": fake.address} for name, fake in cameras.items()}
        for name in listed.keys() - {"swing"}:
            if not cameras[name].fixed:
                listed[name]["presets"] = {"door": "1"}
        login = {"username": USERNAME, "password_env": "CAMERA_PASSWORD", "timeout": timeout}
        login["certificate"] = certificate
        roster = write({"defaults": login, "cameras": listed}, "cameras.yaml")
        scenario = write(doors() | {"timing": {"turn": 0}})  # Test cameras turn at once.
        return [scenario, "--cameras", roster, "--journal", tmp_path / "journal.db"]

    return save


@pytest.fixture
def connect(files):
    opened = []

    def open_swing(fake, **login):
        scenario, _, roster, *_ = files(swing=fake, **login)
        opened.append(onvif.OnvifCamera(*read_roster(roster, vedette.load(scenario))))
        return opened[-1]

    yield open_swing
    for each in opened:
        each.close()


@pytest.fixture
def patrol():
    """A run on a thread of this process, from the arguments of `run`."""
    with ExitStack() as stack:

        def start(arguments, slot=0.05, hold=300, keep=1e6, plan=None):
            scenario, _, roster, _, path = arguments
            game, journal = as_run(vedette.load(scenario), slot, plan), Journal(path, create=True)
            claim = stack.enter_context(ExitStack())
            claim.enter_context(journal.claimed())
            cameras = read_roster(roster, game)
            unwatched = {each.name for each in game.sensors} - {each.sensor for each in cameras}
            planner = Replanner(game, journal, None, 30, plan, unwatched)
            periods = Periods(game.timing, hold, keep)
            run = Patrol(cameras, roster, planner, journal, periods, read_frigate(roster, game))
            run.thread = threading.Thread(target=run.run, args=(None, random.Random(0)))
            run.thread.start()
            claim.callback(run.thread.join)
            claim.callback(run.stop)
            run.end = claim.close
            eventually(lambda: run.status()["last_slot"] or not run.thread.is_alive())
            return run

        yield start


@pytest.fixture
def ipycam(tmp_path, monkeypatch):
    """An ONVIF device of others' making. It is never started, which would open discovery."""
    from ipycam import CameraConfig, IPCamera
    from ipycam.http import IPCameraHTTPHandler
    from ipycam.ptz import PTZPreset

    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("CAMERA_PASSWORD", "plain")
    device = IPCamera(CameraConfig(local_ip="127.0.0.1", username=USERNAME, password="plain"))
    device.ptz.presets = {
        t: PTZPreset(t, f"Door {t}", pan, 0.0, 0.0) for t, pan in (("a", -0.5), ("b", 0.5))
    }
    with ThreadingHTTPServer(
        ("127.0.0.1", 0), type("Own", (IPCameraHTTPHandler,), {"camera": device})
    ) as server:
        device.address = f"127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
        yield device
        server.shutdown()
    device.ptz.stop()


@pytest.fixture
def status(cli):
    def of(arguments):
        outcome = cli("status", "--journal", arguments[-1], "--json")
        found = json.loads(outcome.out)
        assert outcome.status == (not found["ok"])
        return found

    return of
