import sqlite3
import subprocess
import sys
from contextlib import closing

import pytest
from samples import doors

import vedette
from vedette import findings
from vedette.operate.journal import Journal

HEADER = "time,sensor,looks,detections\n"


@pytest.fixture
def journal(tmp_path):
    return tmp_path / "journal.db"


@pytest.fixture
def observe(cli, write, journal):
    return lambda rows, *flags: cli(
        "observe",
        write(doors()),
        write(HEADER + rows, "log.csv"),
        "--journal",
        journal,
        "--json",
        *flags,
    )


def test_the_same_or_an_overlapping_file_counts_nothing_twice(observe):
    twice_that_day = "2026-03-01,left,10,8\n" * 2
    assert observe(twice_that_day).json["added"] == 2
    assert observe(twice_that_day).json["added"] == 0
    found = observe("2026-03-01T01:00+01:00,left,10,8\n14.03.2026,left,20,4\n").json
    assert (found["added"], found["already_known"]) == (1, 1)
    # Clopper-Pearson for 20 of 40, from tables.
    expected = {"detect": 0.5, "lower": 0.338, "upper": 0.662, "looks": 40}
    assert found["estimates"]["left"] == pytest.approx(expected, abs=1e-3)
    assert found["estimates"]["right"] == {"detect": 0.8, "lower": 0.05, "upper": 0.95, "looks": 0}


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("2026-03-03,left,5,6", "6 detections in 5 looks"),
        ("2026-03-03,lfet,5,1", "Did you mean 'left'"),
        ("2026-03-03,left,5.5,1", "not a count"),
        ("2026-03-03,left,,1", "empty"),
        ("03/04/2026,left,5,1", "day or the month first"),
        ("2026-03-01,left,10,7", "other counts"),
    ],
)
def test_one_bad_row_imports_nothing_and_is_named(observe, row, cause):
    before = observe("2026-03-01,left,10,8\n").json["estimates"]
    outcome = observe(f"2026-03-02,right,9,9\n{row}\n")
    assert outcome.status == 2 and "log.csv, line 3" in outcome.err and cause in outcome.err
    assert observe("").json["estimates"] == before


KILLED_MID_IMPORT = """
import os, signal, sys
from pathlib import Path
from vedette.operate.journal import Journal
from vedette.operate.journal import WalkTest

class Fatal:
    def __conform__(self, _):
        os.kill(os.getpid(), signal.SIGKILL)

tests = [WalkTest(f"{row:0200}", "left", 1, 1, "") for row in range(15_000)]
Journal(Path(sys.argv[1])).add_walk_tests([*tests, WalkTest("", "left", Fatal(), 1, "")])
"""


@pytest.mark.slow
def test_a_kill_mid_import_loses_nothing(observe, journal):
    before = observe("2026-03-01,left,10,8\n").json["estimates"]
    assert subprocess.run([sys.executable, "-c", KILLED_MID_IMPORT, journal]).returncode == -9
    assert journal.with_name("journal.db-wal").stat().st_size > 0, (
        "the import had not begun to write"
    )
    assert observe("").json["estimates"] == before


def test_a_half_life_notices_a_camera_falling_from_80_to_20_percent(observe, cli, write, journal):
    good = "".join(f"2026-{month:02}-01,left,200,160\n" for month in range(1, 10))
    observe(good + "2026-11-01,left,50,10\n2026-11-01,right,500,390\n")
    steady, alert = (
        cli("solve", write(doors()), "--journal", journal, "--json", *flags).json
        for flags in ([], ["--half-life", "7d"])
    )
    assert steady["sensors"]["swing"]["a"] == pytest.approx(0.5, abs=0.05)
    assert alert["sensors"]["swing"]["a"] == pytest.approx(1)
    assert alert["evidence"]["estimates"]["left"]["detect"] == pytest.approx(0.2, abs=0.01)


def test_the_pessimistic_guarantee_and_what_to_test_next(observe, cli, write, journal):
    found = observe(
        "2026-03-01,left,4,3\n2026-03-01,right,4000,3000\n2026-03-01,swing,900,450\n"
    ).json
    plan = cli("solve", write(doors(detect=None)), "--journal", journal, "--json").json
    low = {name: rate["lower"] for name, rate in found["estimates"].items()}
    by_hand = (1 - low["left"]) * (1 - low["swing"] / 2)
    assert plan["miss"]["upper"] == pytest.approx(0.25 * 0.75)
    assert plan["evidence"]["pessimistic_miss"] == pytest.approx(by_hand)
    assert plan["evidence"]["test_next"][0] == "left"


def test_loose_accents_and_grouped_counts(cli, write, journal):
    log = write("Time;Sensor;Looks;Detections\n2026-03-01;Tu\u0308r;1.200;600\n", "log.csv")
    found = cli(
        "observe", write(doors(names=("Tür", "x"))), log, "--journal", journal, "--json"
    ).json
    assert found["estimates"]["Tür"]["looks"] == 1200


def test_evidence_overrules_the_default_bounds(observe):
    rate = observe("2026-03-01,left,1000,0\n").json["estimates"]["left"]
    assert 0 == rate["lower"] < rate["detect"] < 0.001 < rate["upper"] < 0.004


def test_other_files_are_not_taken_for_journals(observe, journal):
    with closing(sqlite3.connect(journal)) as database:
        database.execute("CREATE TABLE accounts (id)")
    foreign = journal.read_bytes()
    assert "no Vedette journal" in observe("").err and journal.read_bytes() == foreign
    journal.write_text("some notes " * 50)
    assert "cannot be used" in observe("").err
    journal.unlink()
    observe("")
    with closing(sqlite3.connect(journal)) as database:
        database.execute("PRAGMA user_version = 99")
    assert "Upgrade Vedette" in observe("").err


def test_a_rate_that_is_raised_to_its_bound_is_a_warning(observe):
    assert "flatter" not in observe("2026-03-01,left,30,2\n").err
    outcome = observe("2026-03-01,right,30,0\n")
    assert outcome.json["estimates"]["right"]["detect"] == 0.05
    assert "1 sensor (right) detected less often" in outcome.err


def test_a_journal_for_a_site_without_sensors(cli, write, observe, journal):
    observe("2026-03-01,left,10,8\n")
    bare = write(doors() | {"version": 2, "sensors": []})
    assert cli("solve", bare, "--journal", journal, "--json").json["miss"]["lower"] == 1


def test_the_journals_warnings_are_findings(observe, journal):
    observe("2026-03-01,left,30,0\n2026-03-01,right,30,20\n")
    game = vedette.load(doors(names=("left", "other")))
    with findings.collecting(quiet=True) as found:
        Journal(journal).estimates(game)
    assert [(each.code, each.file, each.sensors, each.flatters) for each in found] == [
        ("unknown-sensors-in-journal", str(journal), (), True),
        ("rate-raised-to-bound", str(journal), ("left",), True),
    ]
