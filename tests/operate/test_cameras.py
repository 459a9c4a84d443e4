import signal
from datetime import timedelta

import pytest
from fake_camera import PASSWORD
from running import query, running, settles_on
from samples import doors, eventually

import vedette
from vedette.operate.cameras import onvif
from vedette.operate.cameras.camera import CameraFault, Unreachable
from vedette.operate.cameras.roster import read_roster


@pytest.mark.parametrize("login", ["token", "digest"])
def test_both_logins_past_a_wrong_clock_profile_and_advertised_address(
    camera, connect, monkeypatch, login
):
    elsewhere = camera()
    monkeypatch.setenv("HTTP_PROXY", f"http://{elsewhere.address}")
    monkeypatch.setenv("NO_PROXY", "")
    fake = camera(login=login, clock_error=timedelta(days=-9000), advertised=elsewhere.address)
    connect(fake).go_to("Door b")
    assert fake.visited == ["Door b"]
    assert "GetStatus" not in fake.requests
    assert elsewhere.requests == []


@pytest.mark.parametrize("login", ["token", "digest"])
def test_a_wrong_password_is_refused(camera, connect, monkeypatch, login):
    monkeypatch.setenv("CAMERA_PASSWORD", "wrong")
    with pytest.raises(CameraFault, match="refused the login"):
        connect(camera(login=login)).check()


def test_a_redirect_is_not_followed(camera, connect):
    elsewhere = camera()
    with pytest.raises(Unreachable):
        connect(camera(redirect=elsewhere.address)).check()
    assert elsewhere.requests == []


def test_a_reboot_resets_the_clock_and_renumbers_presets(camera, connect):
    fake = camera(clock_error=timedelta(hours=1))
    client = connect(fake)
    client.go_to("Door a")
    fake.clock_error, fake.presets = timedelta(days=-9000), {"7": "Door a", "8": "Door b"}
    client.go_to("Door a")
    assert fake.visited == ["Door a", "Door a"]


def test_a_token_that_comes_to_mean_a_command_is_not_sent(camera, connect, monkeypatch):
    monkeypatch.setattr(onvif, "PRESETS_TRUSTED_SECONDS", 0)
    fake = camera()
    client = connect(fake)
    client.go_to("Door a")
    fake.presets = {"1": "Reboot", "2": "Door b", "3": "Door a"}
    client.go_to("Door a")
    assert fake.visited == ["Door a", "Door a"]


@pytest.mark.parametrize(
    ("presets", "cause"),
    [
        ({"1": "Door a"}, "no preset 'Door b'"),
        ({"1": "Door a", "2": "Door b", "Door b": "x"}, "several"),
    ],
)
def test_a_preset_that_is_missing_at_the_start_costs_only_its_view(
    camera, files, cli, presets, cause
):
    left, swing = camera(), camera(presets=presets)
    outcome = cli("run", *files(left=left, swing=swing), "--slot", 0.1, "--slots", 6)
    assert outcome.status == 0 and cause in outcome.err
    assert left.moves and set(swing.visited) == {"Door a"}


def test_a_dry_run_contacts_and_records_nothing(camera, files, cli, monkeypatch):
    monkeypatch.delenv("CAMERA_PASSWORD")
    swing = camera()
    arguments = files(swing=swing)
    outcome = cli("run", *arguments, "--dry-run")
    assert outcome.out.count("swing: ") == outcome.out.count("(preset Door ") == 3
    assert swing.requests == [] and not arguments[-1].exists()


@pytest.mark.parametrize(
    ("entry", "cause"),
    [
        ({"address": "http://me:hunter2@cam"}, "must not hold a login"),
        ({"address": "cam", "password": "hunter2"}, "password_env"),
        ({"address": "cam", "username": "me", "password_env": "hunter2"}, "no such variable"),
    ],
)
def test_a_misplaced_password_is_refused_and_not_repeated(write, entry, cause):
    with pytest.raises(vedette.InputError, match=cause) as refusal:
        (settings,) = read_roster(
            write({"cameras": {"swing": entry}}, "c.yaml"), vedette.load(write(doors()))
        )
        settings.password()
    assert "hunter2" not in str(refusal.value)


@pytest.mark.slow
def test_it_plans_again_on_a_drop_out_a_return_and_new_evidence(camera, files, cli, write):
    left, right, swing = camera(), camera(login="digest"), camera()
    arguments = files(left=left, right=right, swing=swing)
    with running(arguments) as process:
        eventually(lambda: set(swing.visited) == {"Door a", "Door b"})
        left.dead = True
        settles_on(swing, "Door a")
        left.dead = False
        log = write("time,sensor,looks,detections\n2026-01-01,right,200,20\n", "log.csv")
        assert cli("observe", arguments[0], log, "--journal", arguments[-1]).status == 0
        settles_on(swing, "Door b")
        process.send_signal(signal.SIGTERM)
        said = process.communicate(timeout=60)[1]
    assert process.returncode == 0
    assert "'left' has dropped out" in said and "'left' is back" in said
    done = query(
        arguments, "SELECT preset FROM moves WHERE sensor='swing' AND outcome='ok' ORDER BY slot"
    )
    assert [preset for (preset,) in done] == swing.visited
    assert query(arguments, "SELECT DISTINCT sensor FROM moves WHERE outcome='failed'") == [
        ("left",)
    ]
    for secret in (PASSWORD, "127.0.0.1"):
        assert secret not in said and secret.encode() not in arguments[-1].read_bytes()


@pytest.mark.slow
def test_a_stalled_camera_holds_up_no_other_and_a_kill_loses_no_journal(camera, files):
    left, swing = camera(), camera()
    arguments = files(timeout=600, left=left, swing=swing)
    with running(arguments):
        eventually(lambda: left.moves)
        left.stalled = True
        settles_on(swing, "Door a")
    recorded = query(arguments, "SELECT * FROM moves")
    assert {row[4] for row in recorded} >= {"ok", "sent", "skipped"}
    left.stalled = False
    with running([*arguments, "--slots", 3]) as process:
        assert process.wait(timeout=60) == 0
    resumed = query(arguments, "SELECT * FROM moves")
    assert set(recorded) < set(resumed) and len(resumed) == len(recorded) + 6
    assert query(arguments, "PRAGMA integrity_check") == [("ok",)]
