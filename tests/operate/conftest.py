import random
import threading
from contextlib import ExitStack

import pytest
from fake_camera import PASSWORD, USERNAME, FakeCamera
from samples import doors, eventually

import vedette
from vedette.operate.cameras import onvif
from vedette.operate.cameras.patrol import Patrol, Periods
from vedette.operate.cameras.replanning import Replanner, as_run
from vedette.operate.cameras.roster import read_roster
from vedette.operate.journal import Journal


@pytest.fixture(autouse=True)
def password(monkeypatch):
    monkeypatch.setenv("CAMERA_PASSWORD", PASSWORD)


@pytest.fixture
def camera():
    with ExitStack() as stack:
        yield lambda **faults: stack.enter_context(FakeCamera(**faults))


@pytest.fixture
def files(write, tmp_path):
    """The arguments of `run` for the two-door scenario with these cameras."""

    def save(timeout=30, certificate=None, **cameras):
        listed = {name: {"address": fake.address} for name, fake in cameras.items()}
        for name in listed.keys() - {"swing"}:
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
            stack.enter_context(journal.claimed())
            planner = Replanner(game, journal, None, 30, plan)
            run = Patrol(
                read_roster(roster, game), planner, journal, Periods(game.timing, hold, keep)
            )
            run.thread = threading.Thread(target=run.run, args=(None, random.Random(0)))
            run.thread.start()
            stack.callback(run.thread.join)
            stack.callback(run.stop)
            eventually(lambda: run.status()["last_slot"] or not run.thread.is_alive())
            return run

        yield start
