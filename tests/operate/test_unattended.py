"""What an operator is told, and what a run survives."""

import json
import os
import resource
import shutil
import signal
import socket
import sqlite3
import subprocess
import time
from contextlib import closing
from functools import partial
from pathlib import Path

import httpx
import psutil
import pytest
import yaml
from running import miss_is, query, running, settles_on
from samples import COMMAND, ROOT, doors, eventually, lacking

from vedette.operate.cameras import dispatch
from vedette.operate.cameras.holds import Holds
from vedette.operate.cameras.journal_writer import JournalWriter
from vedette.operate.journal import Hold, Journal, Move, stamp

HEADER = "time,sensor,looks,detections\n"


@pytest.mark.slow
def test_status_follows_faults_holds_and_the_end(camera, files, patrol, cli, status):
    left, swing = camera(), camera()
    arguments = files(left=left, swing=swing)
    run, journal = patrol(arguments), ("--journal", arguments[-1])
    miss_is(status, arguments, 0.2 * 0.75)
    eventually(lambda: status(arguments)["ok"])
    assert "at most 15%" in cli("status", *journal).out
    left.dead = True
    miss_is(status, arguments, 0.5)
    found = status(arguments)
    assert (found["alive"], found["ok"], found["cameras"]["left"]["state"]) == (True, False, "down")
    assert "Door" not in json.dumps(found)
    left.dead = False

    assert "Did you mean 'swing'" in cli("hold", "swng", "--for", "1h", *journal).err
    assert cli("hold", "swing", *journal).status == 2
    assert cli("hold", "swing", "--for", "1h", *journal).status == 0
    eventually(lambda: status(arguments)["cameras"]["swing"]["state"] == "held")
    miss_is(status, arguments, 0.2)
    held, others = len(swing.moves), len(left.moves)
    eventually(lambda: len(left.moves) > others + 5)
    assert (len(swing.moves), status(arguments)["cameras"]["swing"]["state"]) == (held, "held")
    cli("hold", "swing", "--for", "0.2s", *journal)
    miss_is(status, arguments, 0.2 * 0.75)
    eventually(lambda: len(swing.moves) > held)

    run.stop()
    run.thread.join()
    found = status(arguments)
    assert (found["alive"], found["miss"]) == (False, None)


def test_a_released_camera_counts_only_once_it_has_been_moved(camera, files, patrol, cli, status):
    arguments = files(swing=camera())
    now = time.time()
    Journal(arguments[-1], create=True).hold([Hold("swing", stamp(now), stamp(now + 99), "asked")])
    run = patrol(arguments, slot=600)
    eventually(lambda: status(arguments)["cameras"])
    cli("hold", "--release", "--journal", arguments[-1])
    eventually(lambda: not run._planner.latest.without)
    assert run.status()["miss"]["upper"] == pytest.approx(0.2)


def test_a_plan_that_is_not_followed_yet_says_so(camera, files, patrol, cli, status):
    arguments = files(left=camera(), swing=camera())
    run, journal = patrol(arguments, slot=600), ("--journal", arguments[-1])
    eventually(lambda: status(arguments)["last_slot"])
    assert status(arguments)["cautions"] == []
    cli("hold", "swing", "--for", "1h", *journal)
    miss_is(status, arguments, 0.2)
    assert "previous plan" in cli("status", *journal).out
    assert run.status()["problems"] == []


@pytest.mark.slow
def test_a_new_run_does_not_pass_for_the_healthy_one_that_was_killed(camera, files, status):
    swing = camera()
    arguments = files(swing=swing)
    healthy = {"stopped": False, "problems": [], "cameras": {}, "miss": None}
    Journal(arguments[-1], create=True).record([], healthy | {"time": stamp(time.time() + 600)})
    swing.stalled = True
    with running(arguments):
        eventually(lambda: status(arguments)["problems"] == ["The run is starting."], 20)


def test_two_sensors_on_one_camera_are_a_problem(camera, files, patrol, caplog):
    run = patrol(files(left=(both := camera()), swing=both))
    assert "one address and profile" in caplog.text
    assert "one address and profile" in run.status()["problems"][-1]


def test_a_run_with_every_camera_dead_says_so_and_fails(camera, files, cli):
    outcome = cli("run", *files(swing=camera(dead=True)), "--slot", 0.05, "--slots", 3)
    assert (outcome.status, "Every camera is down" in outcome.err) == (1, True)


def test_one_run_to_a_journal(camera, files, patrol, cli):
    arguments = files(swing=camera())
    patrol(arguments)
    outcome = cli("run", *arguments)
    assert (outcome.status, "another `vedette run`" in outcome.err) == (2, True)


@pytest.mark.slow
@pytest.mark.parametrize("log", ["full", "closed"])
def test_a_log_that_fails_stops_nothing(camera, files, status, log):
    left, swing = camera(), camera()
    arguments = files(left=left, swing=swing)
    reader, writer = os.pipe()
    os.close(reader)
    broken = os.open("/dev/full", os.O_WRONLY) if log == "full" else writer
    with running(arguments, stderr=broken) as process:
        eventually(lambda: left.moves)
        left.dead = True
        miss_is(status, arguments, 0.5)
        left.dead = False
        miss_is(status, arguments, 0.15)
        process.kill()
        process.wait()
        assert not status(arguments)["alive"]


def test_a_thread_that_fails_is_reported_and_goes_on(camera, files, patrol, status, monkeypatch):
    swing, errors = camera(), [ZeroDivisionError()]
    arguments, synchronise = files(swing=swing), JournalWriter.synchronise

    def failing_once(self):
        if errors:
            raise errors.pop()
        synchronise(self)

    monkeypatch.setattr(JournalWriter, "synchronise", failing_once)
    patrol(arguments)
    eventually(lambda: query(arguments, "SELECT 1 FROM moves"))
    assert "the journal failed (ZeroDivisionError)" in status(arguments)["problems"][0]


@pytest.mark.parametrize("mode", ["DEFERRED", "IMMEDIATE"])
def test_another_programs_transaction_holds_up_nothing(camera, files, patrol, mode):
    left, swing = camera(), camera()
    arguments = files(left=left, swing=swing)
    run = patrol(arguments)
    with closing(sqlite3.connect(arguments[-1], isolation_level=None)) as other:
        other.execute(f"BEGIN {mode}")
        before = len(other.execute("SELECT * FROM moves").fetchall())
        left.dead = True
        settles_on(swing, "Door a")
        if mode == "DEFERRED":
            eventually(lambda: len(query(arguments, "SELECT 1 FROM moves")) > before + 14)
        else:
            eventually(lambda: not run.status()["recording"])
    run.stop()
    run.thread.join()
    done = query(arguments, "SELECT 1 FROM moves WHERE sensor = 'swing' AND outcome = 'ok'")
    assert len(done) == len(swing.moves)


@pytest.mark.parametrize("successor", [None, Path.touch, partial(Journal, create=True)])
def test_a_renamed_journal_is_started_again_with_its_walk_tests(
    camera, files, patrol, cli, write, status, successor
):
    left, swing = camera(), camera()
    arguments = files(left=left, swing=swing)
    log = write(HEADER + "2026-01-01,right,200,20\n", "log.csv")
    cli("observe", arguments[0], log, "--journal", arguments[-1])
    patrol(arguments)
    eventually(lambda: len(query(arguments, "SELECT 1 FROM moves")) > 6)
    path = arguments[-1]
    Path(f"{path}.lock").unlink()
    if successor:
        successor(path.with_name("blank"))
    with closing(sqlite3.connect(path, isolation_level=None)) as between_turns:
        between_turns.execute("BEGIN IMMEDIATE")
        path.rename(old := path.with_name("old.db"))
    if successor:
        path.with_name("blank").rename(path)
    eventually(lambda: path.exists() and path.stat().st_size)
    eventually(lambda: query(arguments, "SELECT looks FROM observations") == [(200,)])
    eventually(lambda: query(arguments, "SELECT 1 FROM moves") and Journal(path).is_claimed())
    assert query([old], "PRAGMA integrity_check") == [("ok",)]
    log = write(HEADER + "2026-01-02,left,200,20\n", "log.csv")
    cli("observe", arguments[0], log, "--journal", arguments[-1])
    miss_is(status, arguments, 0.9 * 0.75)


def test_old_moves_are_pruned_and_walk_tests_never(camera, files, patrol, cli, write):
    arguments = files(swing=camera())
    cli(
        "observe",
        arguments[0],
        write(HEADER + "2001-01-01,left,9,3\n", "log.csv"),
        "--journal",
        arguments[-1],
    )
    slots = [stamp(time.time() - age) for age in (*range(7200, 32_200), 600)]
    Journal(arguments[-1]).record([Move(slot, "left", "door", "1", "ok") for slot in slots], {})
    patrol(arguments, keep=3600)
    eventually(
        lambda: query(arguments, "SELECT slot FROM moves WHERE sensor = 'left'") == [(slots[-1],)]
    )
    assert query(arguments, "SELECT looks FROM observations") == [(9,)]


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


@pytest.mark.slow
def test_systemd_and_a_real_prometheus_follow_a_run(camera, files, write, tmp_path):
    server = shutil.which("prometheus") or lacking("prometheus")
    swing, ours, theirs = camera(), free_port(), free_port()
    scrape = {"job_name": "vedette", "static_configs": [{"targets": [f"127.0.0.1:{ours}"]}]}
    settings = {
        "global": {"scrape_interval": "200ms", "evaluation_interval": "200ms"},
        "rule_files": [str(ROOT / "examples/alerts.yml")],
        "scrape_configs": [scrape],
    }
    flags = {
        "config.file": write(settings, "prometheus.yml"),
        "storage.tsdb.path": tmp_path / "data",
    }
    flags["web.listen-address"] = f"127.0.0.1:{theirs}"
    web = httpx.Client(trust_env=False, transport=httpx.HTTPTransport(retries=6))

    def alerts():
        answer = web.get(f"http://127.0.0.1:{theirs}/api/v1/alerts")
        return answer.is_success and {
            each["labels"]["alertname"] for each in answer.json()["data"]["alerts"]
        }

    with (
        web,
        socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd,
        subprocess.Popen(
            [server, *(f"--{k}={v}" for k, v in flags.items())], stderr=subprocess.DEVNULL
        ) as prometheus,
    ):
        systemd.bind(f"\0vedette-test-{ours}")
        systemd.settimeout(90)
        environment = os.environ | {
            "NOTIFY_SOCKET": f"@vedette-test-{ours}",
            "WATCHDOG_USEC": "9000000",
        }
        try:
            with running([*files(swing=swing), "--metrics", ours], env=environment) as run:
                assert [systemd.recv(99), systemd.recv(99)] == [b"READY=1", b"WATCHDOG=1"]
                listening = [
                    c.laddr
                    for c in psutil.Process(run.pid).net_connections()
                    if c.status == "LISTEN"
                ]
                assert listening == [("127.0.0.1", ours)]
                page = web.get(f"http://127.0.0.1:{ours}/metrics").text
                assert "Door" not in page and 'camera="swing",state="ok"} 1.0' in page
                linted = subprocess.run(["promtool", "check", "metrics"], input=page, text=True)
                assert linted.returncode == 0
                swing.dead = True
                eventually(
                    lambda: {"VedetteCameraDown", "VedetteEveryCameraDown"} <= (alerts() or set())
                )
                run.send_signal(signal.SIGTERM)
                eventually(lambda: systemd.recv(99) == b"STOPPING=1")
        finally:
            prometheus.kill()


CASES = {
    "VedetteNotRunning": {"up": "0x80"},
    "VedetteStuck": {"vedette_last_slot_timestamp_seconds": "0x80"},
    "VedetteEveryCameraDown": {"down": "1x80"},
    "VedetteCameraDown": {"down": "1x80"},
    "VedetteCameraHeldLong": {"held": "1x80"},
    "VedetteViewLost": {"vedette_lost_views": "1x80"},
    "VedetteMissLikely": {"vedette_miss_probability": "1x80"},
    "VedetteMovesFailing": {"vedette_failed_moves_total": "0+1x80"},
    "VedetteProblem": {"vedette_problems": "1x80"},
    "VedetteNotRecording": {"vedette_journal_writable": "0x80"},
}


def test_each_alert_fires_for_its_own_trouble_and_none_on_a_healthy_run(write):
    tool = shutil.which("promtool") or lacking("promtool")
    rules = Path(shutil.copy(ROOT / "examples/alerts.yml", write("", "alerts.yml")))
    assert {r["alert"] for r in yaml.safe_load(rules.read_text())["groups"][0]["rules"]} == set(
        CASES
    )
    healthy = {"up": "1x80", "down": "0x80", "held": "0x80", "vedette_problems": "0x80"}
    healthy |= {"vedette_slot_seconds": "60x80", "vedette_last_slot_timestamp_seconds": "0+60x80"}
    healthy |= {"vedette_miss_probability": "0.1x80", "vedette_journal_writable": "1x80"}
    healthy["vedette_lost_views"] = "0x80"
    healthy["vedette_failed_moves_total"] = "3x80"

    def case(trouble):
        def series(name):
            state = f',camera="a",state="{name}"' * (name in ("down", "held"))
            return (
                f'{"vedette_camera_state" if state else name}{{job="vedette",instance="i"{state}}}'
            )

        firing = [
            {"labels": f'{{alertname="{name}"}}', "value": 1}
            for name in CASES
            if CASES[name] == trouble
        ]
        asked = 'count by (alertname) (ALERTS{alertstate="firing"})'
        return {
            "interval": "1m",
            "input_series": [
                {"series": series(k), "values": v} for k, v in (healthy | trouble).items()
            ],
            "promql_expr_test": [{"expr": asked, "eval_time": "70m", "exp_samples": firing}],
        }

    suite = write(
        {"rule_files": [rules.name], "tests": [case(each) for each in ({}, *CASES.values())]},
        "t.yml",
    )
    outcome = subprocess.run([tool, "test", "rules", suite], capture_output=True, text=True)
    assert outcome.returncode == 0, outcome.stdout + outcome.stderr


def test_one_preset_for_two_orientations_is_a_problem_and_voids_the_figure(camera, files, patrol):
    arguments = files(swing=camera())
    roster = yaml.safe_load(arguments[2].read_text())
    roster["cameras"]["swing"]["presets"] = {"a": "Door a", "b": "1"}
    arguments[2].write_text(yaml.safe_dump(roster))
    found = patrol(arguments).status()
    assert found["miss"] is None
    assert "one preset for two" in found["problems"][0]


def test_a_hold_within_one_slot_counts_until_the_next(camera, files, patrol, cli):
    arguments = files(swing=camera())
    run, journal = patrol(arguments, slot=600), ("--journal", arguments[-1])
    eventually(lambda: cli("hold", "swing", "--for", "1h", *journal).status == 0)
    eventually(lambda: run._planner.latest.without)
    cli("hold", "--release", *journal)
    eventually(lambda: not run._planner.latest.without)
    assert run.status()["miss"]["upper"] == pytest.approx(0.2)


def test_status_gives_the_figure_for_the_slot_in_use(camera, files, patrol, status, write):
    arguments = files(swing=camera())
    write(doors())
    # A turn of 3 s blinds the swing for 2.5% of its time on a door, or for all of it.
    for slot, chance in ((60, 0.2 * (1 - 0.5 * 0.5 * 0.975)), (1, 0.2)):
        run = patrol(arguments, slot=slot)
        miss_is(status, arguments, chance)
        run.end()


@pytest.mark.parametrize("step", [-30, 3600])
def test_setting_the_clock_neither_ends_nor_revives_a_hold(tmp_path, monkeypatch, step):
    journal, now = Journal(tmp_path / "j.db", create=True), time.time()
    journal.hold([Hold("asked", stamp(now), stamp(now + 600), "asked")])
    journal.hold([Hold("over", stamp(now - 99), stamp(now - 1), "asked")])
    holds = Holds(journal)
    holds.begin("moved", now, 600, "joystick")
    monkeypatch.setattr(time, "time", lambda real=time.time: real() + step)
    for _ in range(2):
        holds.exchange()
        assert holds.in_force().keys() == {"asked", "moved"}


def test_a_hold_from_before_the_clock_stepped_back_is_obeyed(camera, files, patrol):
    arguments, then = files(swing=(swing := camera())), time.time() + 300
    Journal(arguments[-1], create=True).hold([Hold("swing", stamp(then), stamp(then + 9), "asked")])
    run = patrol(arguments)
    assert (run.status()["cameras"]["swing"]["state"], swing.moves) == ("held", [])


def test_a_move_is_in_the_journal_before_it_reaches_the_camera(camera, files, patrol, monkeypatch):
    """So a kill, whenever it comes, leaves no move unrecorded."""
    monkeypatch.setattr(dispatch, "_JOURNAL_WAIT_SECONDS", 60)
    unrecorded = []

    def count():
        (row,) = query(arguments, "SELECT count(*) FROM moves WHERE outcome = 'sent'")
        unrecorded.append(row == (0,))

    arguments = files(swing=camera(on_move=count))
    patrol(arguments)
    eventually(lambda: len(unrecorded) > 12)
    assert not any(unrecorded)


@pytest.mark.slow
def test_a_full_disk_makes_status_fail_with_1(tmp_path):
    def no_room():
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (0, 0))

    journal = Journal(tmp_path / "j.db", create=True)
    command = [*COMMAND, "status", "--json", "--journal", journal.path]
    outcome = subprocess.run(command, preexec_fn=no_room, capture_output=True, text=True)
    assert outcome.returncode == 1
    assert "disk has room" in json.loads(outcome.stdout)["problems"][0]


@pytest.mark.parametrize("is_there_empty", [False, True])
def test_a_new_journal_is_private(camera, files, patrol, is_there_empty):
    arguments = files(swing=camera())
    path = arguments[-1]
    if is_there_empty:
        path.touch()
        path.chmod(0o604)
    patrol(arguments)
    with Journal(path).reading():
        modes = {each.name: each.stat().st_mode & 0o777 for each in path.parent.glob("journal.db*")}
    assert len(modes) == 4 and set(modes.values()) == {0o600}
