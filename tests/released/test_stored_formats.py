"""What users stored must open, whole, in every later release. Add fixtures; never edit them."""

import json
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest
from samples import ROOT

import vedette
from vedette.operate.journal import Journal
from vedette.operate.journal_file import JOURNAL_VERSION
from vedette.operate.status import status_of

FIXTURES = ROOT / "tests/fixtures"


def test_scenario_version_1():
    game = vedette.load(FIXTURES / "scenario-1.yaml")
    assert (game.name, game.objective) == ("Stored", "miss")
    assert game.sensors[0].detect_bounds == (0.1, 0.9)
    assert (game.sensors[1].orientations[0].cost, game.sensors[1].orientations[0].preset) == (
        0.1,
        "Up",
    )
    assert vedette.solve(game).value == pytest.approx(
        0.5
    )  # A camera to each corridor, one look each.


def test_scenario_version_2():
    game = vedette.load(FIXTURES / "scenario-2.yaml")
    assert (game.name, game.objective) == ("Stored", "miss")
    assert game.sensors[0].orientations[0].range == pytest.approx(10.186, abs=1e-3)
    assert vedette.solve(game).value == pytest.approx(0.25)  # The contact alone is in time.


def test_plan_version_1_with_cells(tmp_path):
    stored = FIXTURES / "plan-1-cells.json"
    vedette.save_plan(vedette.load_plan(stored), tmp_path / "new.json")
    saved, old = (json.loads(path.read_text()) for path in (tmp_path / "new.json", stored))
    assert {key: saved[key] for key in old} == old
    assert old["fingerprint"] == vedette.load(FIXTURES / "scenario-2.yaml").fingerprint


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_plan_version_1(write, tmp_path, encoding):
    text = (FIXTURES / "plan-1.json").read_text()
    vedette.save_plan(
        vedette.load_plan(write(text.encode(encoding), "old.json")), tmp_path / "new.json"
    )
    saved = json.loads((tmp_path / "new.json").read_text())
    assert {key: saved[key] for key in json.loads(text)} == json.loads(text)


def test_journal_version_1(tmp_path):
    path = shutil.copy(FIXTURES / "journal-1.db", tmp_path)
    estimates = Journal(tmp_path / "journal-1.db").estimates(
        vedette.load(FIXTURES / "scenario-1.yaml")
    )
    assert [(rate.detect, rate.looks) for rate in estimates.values()] == [(0.5, 40), (0.8, 10)]
    with closing(sqlite3.connect(path)) as database:
        assert database.execute("SELECT sensor, preset, outcome FROM moves").fetchall() == [
            ("porch", "Up", "ok")
        ]


def test_journal_version_2(tmp_path):
    journal = Journal(Path(shutil.copy(FIXTURES / "journal-2.db", tmp_path)))
    estimates = journal.estimates(vedette.load(FIXTURES / "scenario-1.yaml"))
    assert [(rate.detect, rate.looks) for rate in estimates.values()] == [(0.5, 44), (0.8, 10)]
    assert [hold.sensor for hold in journal.holds(0, 2e9)] == ["porch"]
    assert [move.preset for move in journal.moves(0, 2e9)] == ["Up"]
    assert list(status_of(journal)["cameras"]) == ["porch"]


def test_journal_version_3(tmp_path):
    journal = Journal(Path(shutil.copy(FIXTURES / "journal-3.db", tmp_path)))
    porch = journal.estimates(vedette.load(FIXTURES / "scenario-2-real.yaml"))["porch"]
    # Three of four passes of twelve looks were detected: (1 + 12 (1 / (1 - p)^2 - 1)) = 16.
    assert (porch.detect, porch.looks) == pytest.approx((1 / 3, 48))
    places, _ = journal.preset_places()
    assert places == {("porch", "Up"): ((0.25, -0.5, 0), None, (0.25, 1, 0))}


@pytest.mark.parametrize("version", [1, 2, 3])
def test_commands_that_only_read_leave_a_journal_as_it_is(tmp_path, cli, version):
    stored = FIXTURES / f"journal-{version}.db"
    path = Path(shutil.copy(stored, tmp_path))
    assert cli("status", "--journal", path).status == 1
    assert cli("solve", FIXTURES / "scenario-1.yaml", "--journal", path).status == 0
    assert list(tmp_path.iterdir()) == [path] and path.read_bytes() == stored.read_bytes()


def test_reading_does_not_fold_in_the_log_of_a_killed_run(tmp_path):
    live, left = Path(shutil.copy(FIXTURES / "journal-2.db", tmp_path)), tmp_path / "left.db"
    with closing(sqlite3.connect(live, isolation_level=None)) as database:
        database.execute("UPDATE moves SET preset = 'Down'")
        for suffix in ("", "-wal"):
            shutil.copy(f"{live}{suffix}", f"{left}{suffix}")
    before = left.read_bytes()
    assert [move.preset for move in Journal(left).moves(0, 2e9)] == ["Down"]
    assert left.read_bytes() == before


@pytest.mark.parametrize("version", [1, 2])
def test_the_first_write_migrates_a_journal_whole(tmp_path, version):
    journal = Journal(Path(shutil.copy(FIXTURES / f"journal-{version}.db", tmp_path)))

    def contents():
        return journal.lasting_rows(), journal.moves(0, 2e9), journal.status()

    before = contents()
    journal.release([], 0)
    with closing(sqlite3.connect(journal.path)) as database:
        assert database.execute("PRAGMA user_version").fetchone() == (JOURNAL_VERSION,)
    assert contents() == before and before[0]["observations"] and before[1]


def test_a_scenario_and_a_plan_for_real_cameras(tmp_path):
    game, stored = vedette.load(FIXTURES / "scenario-2-real.yaml"), FIXTURES / "plan-1-real.json"
    plan = vedette.load_plan(stored)
    assert (plan.timing.slot, plan.timing.turn, plan.fingerprint) == (30, 2, game.fingerprint)
    assert vedette.audit(game, plan).stated.upper == pytest.approx(plan.value, rel=1e-5)
    vedette.save_plan(plan, tmp_path / "new.json")
    saved, old = (json.loads(path.read_text()) for path in (tmp_path / "new.json", stored))
    assert {key: saved[key] for key in old} == old


def test_a_scenario_and_a_plan_with_floors(tmp_path):
    game = vedette.load(FIXTURES / "scenario-2-floors.yaml")
    stored = FIXTURES / "plan-1-floors.json"
    assert [(sensor.name, sensor.floor) for sensor in game.sensors] == [("hall", 1), ("stairs", 0)]
    plan = vedette.load_plan(stored)
    assert plan.fingerprint == game.fingerprint
    assert plan.miss.route[-1] == {"floor": "first", "at": (1, 2)}
    # One look at the contact, and two metres of the hall, each missed half the time.
    for figure in (plan.value, vedette.solve(game).value, vedette.audit(game, plan).stated.upper):
        assert figure == pytest.approx(0.5**3, rel=0.03)
    vedette.save_plan(plan, tmp_path / "new.json")
    saved, old = (json.loads(path.read_text()) for path in (tmp_path / "new.json", stored))
    assert {key: saved[key] for key in old} == old


KILLED_MID_MIGRATION = """
import os, sqlite3, sys
from pathlib import Path
from vedette.operate.journal_file import JournalFile

def connect(*given, real=sqlite3.connect, **more):
    database = real(*given, **more)
    database.execute("PRAGMA cache_size = 1")
    database.set_trace_callback(lambda said: sys.argv[2] in said and os.kill(os.getpid(), 9))
    return database

sqlite3.connect = connect
JournalFile(Path(sys.argv[1]), create=True)
"""


@pytest.mark.parametrize("moment", ["TABLE status", "user_version = ", "= WAL"])
def test_journal_version_1_migrates_whole_after_a_kill(tmp_path, moment):
    def rows(path):
        with closing(sqlite3.connect(path)) as database:
            return [
                database.execute(f"SELECT * FROM {t}").fetchall() for t in ("observations", "moves")
            ]

    path = Path(shutil.copy(FIXTURES / "journal-1.db", tmp_path))
    before = rows(path)
    assert (
        subprocess.run([sys.executable, "-c", KILLED_MID_MIGRATION, path, moment]).returncode == -9
    )
    assert Journal(path, create=True).holds(0, 2e9) == []
    assert rows(path) == before


def test_a_journal_that_may_not_be_written_is_read_and_left_as_it_is(tmp_path, monkeypatch):
    path = Path(shutil.copy(FIXTURES / "journal-1.db", tmp_path))
    monkeypatch.setattr("os.access", lambda *_: False)
    journal = Journal(path)
    assert journal.walk_test_count() > 0
    with pytest.raises(vedette.InputError, match="may not write"):
        journal.prune(2e9)
    assert path.read_bytes() == (FIXTURES / "journal-1.db").read_bytes()


@pytest.mark.parametrize(
    ("change", "cause"),
    [({"version": 2}, "Upgrade Vedette"), ({"sensors": {"mast": {"N": 0.5}}}, "do not sum to 1")],
)
def test_unusable_plans(write, change, cause):
    with pytest.raises(vedette.InputError, match=cause):
        vedette.load_plan(
            write(json.loads((FIXTURES / "plan-1.json").read_text()) | change, "p.json")
        )
