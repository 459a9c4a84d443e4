"""What cameras really do: each must be told for what it is, and none may pass for a move."""

import queue
import ssl
import threading
from datetime import UTC, datetime, timedelta

import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from fake_camera import ENVELOPE, fault
from running import query
from samples import eventually

from vedette.operate.cameras import onvif, positions
from vedette.operate.cameras.camera import CameraFault, LoginRefused, Pose, Unreachable
from vedette.operate.cameras.camera_thread import CameraThread
from vedette.operate.cameras.positions import JoystickWatch
from vedette.operate.cameras.preset_check import PresetCheck
from vedette.operate.cameras.troubles import TroubleBoard
from vedette.operate.journal import Journal, Move

PAGE = "<html><body>Please log in</body></html>"


@pytest.mark.parametrize(
    "reply",
    [
        *((status, PAGE) for status in (200, 403, 404)),
        (200, ""),
        (200, ENVELOPE.format("<GetPresetsResponse/>")),
        (200, fault("Action", "Busy")),
        (500, ENVELOPE.format("<GotoPresetResponse/>")),
    ],
)
def test_no_move_is_ok_without_the_cameras_own_answer(camera, files, patrol, reply):
    arguments = files(swing=camera(replies={"GotoPreset": reply}))
    patrol(arguments)
    eventually(lambda: len(query(arguments, "SELECT 1 FROM moves WHERE outcome = 'failed'")) > 1)
    assert query(arguments, "SELECT * FROM moves WHERE outcome = 'ok'") == []


@pytest.mark.parametrize("reply", [(404, PAGE), (500, fault("Action", "The device is busy"))])
def test_a_camera_that_is_starting_stops_no_other_and_joins_later(camera, files, patrol, reply):
    left, swing = camera(replies={"*": reply}), camera()
    run = patrol(files(left=left, swing=swing))
    eventually(lambda: swing.moves)
    left.replies = {}
    eventually(lambda: run.status()["cameras"]["left"]["state"] == "ok")


@pytest.mark.parametrize("hidden", [{}, {"GetSystemDateAndTime": (401, "")}])
def test_a_wrong_clock_whatever_the_refusal_says(camera, connect, hidden, monkeypatch):
    fake = camera(clock_error=timedelta(hours=1), replies=hidden)
    monkeypatch.setattr(
        "fake_camera._Handler.date_time_string",
        lambda *_: fake.now().strftime("%a, %d %b %Y %H:%M:%S GMT"),
    )
    connect(fake).go_to("Door a")
    assert (fake.visited, fake.bad_logins) == (["Door a"], 0)
    fake.replies = {"*": (400, fault("Other", "Sender not authorized"))}
    with pytest.raises(LoginRefused):
        connect(fake).check()


@pytest.mark.parametrize(
    "reply", [(501, PAGE), (400, fault("ActionNotSupported", "No")), (404, "")]
)
def test_without_get_services_its_capabilities_serve(camera, connect, reply):
    fake = camera(replies={"GetServices": reply})
    connect(fake).go_to("Door b")
    assert fake.visited == ["Door b"]


def test_digest_is_sent_alone_and_once_a_call(camera, connect):
    client = connect(fake := camera(login="digest"))
    client.check()
    fake.requests.clear()
    for _ in range(3):
        client.go_to("Door a")
    assert (fake.requests, fake.tokens_sent) == (["GotoPreset"] * 3, 0)


@pytest.mark.parametrize(
    "kind", [{"login": "token"}, {"login": "digest"}, {"refusal": (403, PAGE)}]
)
def test_a_changed_password_locks_nobody_out(camera, connect, kind, monkeypatch):
    client = connect(fake := camera(**kind))
    client.go_to("Door a")
    old, fake.password = fake.password, "new"
    for _ in range(20):
        with pytest.raises(LoginRefused):
            client.go_to("Door a")
    assert fake.bad_logins <= 2
    fake.password, later = old, onvif.time.monotonic() + onvif.LOGIN_PAUSES[0]
    monkeypatch.setattr(onvif, "time", type("Later", (), {"monotonic": lambda: later}))
    client.go_to("Door b")
    assert fake.visited == ["Door a", "Door b"]


def certified(write, name, issuer, days):
    """A server's context, and the file of its certificate alone."""
    key, ends = ec.generate_private_key(ec.SECP256R1()), datetime.now(UTC) + timedelta(days=days)
    names = (x509.Name.from_rfc4514_string(f"CN={each}") for each in (issuer, name))
    signer = key if issuer == name else ec.generate_private_key(ec.SECP256R1())
    builder = x509.CertificateBuilder(*names, key.public_key(), 1, ends - timedelta(days=99), ends)
    pem = builder.sign(signer, hashes.SHA256()).public_bytes(serialization.Encoding.PEM)
    private = key.private_bytes(
        serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
    )
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(write(pem + private, "server.pem"))
    return context, write(pem, f"{key.public_key().public_numbers().x % 10**9}.pem").name


@pytest.mark.parametrize(("issuer", "days"), [("vendor", 9), ("camera", -9), ("vendor", -9)])
def test_a_named_certificate_is_trusted_and_no_other(camera, connect, write, issuer, days):
    context, own = certified(write, "camera", issuer, days)
    fake = camera(tls=context, advertised="inside")
    fake.address = f"https://{fake.address}"
    connect(fake, certificate=own).go_to("Door a")
    for named, words in (
        (None, "Name its file"),
        (certified(write, "camera", issuer, days)[1], "not the one"),
    ):
        with pytest.raises(CameraFault, match=words):
            connect(fake, certificate=named).check()
    assert fake.visited == ["Door a"]


def test_malformed_xml_is_called_that(camera, connect):
    torn = ENVELOPE.format("<GetPresetsResponse><Preset>")
    with pytest.raises(Unreachable, match="GetPresets with malformed XML"):
        connect(camera(replies={"GetPresets": (200, torn)})).check()


def test_a_reply_that_trickles_in_meets_the_timeout(camera, connect):
    with pytest.raises(Unreachable, match="in time"):
        connect(camera(trickles=True), timeout=0.4).check()


@pytest.mark.slow
def test_a_persons_move_starts_a_hold(camera, files, patrol, cli):
    swing = camera(position=(0, 0))
    arguments = files(swing=swing)
    run = patrol(arguments, slot=0.1)
    eventually(lambda: min(map(swing.visited.count, ("Door a", "Door b"))) > 4)
    assert run.status()["cameras"]["swing"]["state"] == "ok"

    def hold_the_stick():
        swing.position = 0.7, 0.3
        return query(arguments, "SELECT sensor, cause FROM holds") == [("swing", "joystick")]

    eventually(hold_the_stick)
    moves = len(swing.moves)
    eventually(lambda: (run.status()["miss"] or {}).get("upper") == pytest.approx(0.2))
    assert (len(swing.moves), swing.position) == (moves, (0.7, 0.3))
    cli("hold", "--release", "--journal", arguments[-1])
    eventually(lambda: len(swing.moves) > moves + 3)


def test_a_camera_that_answers_but_stays_where_it_is_is_noticed():
    stick = JoystickWatch()
    stick.sent_to("a")
    assert not stick.was_used(Pose((0.3, 0, 0), False), (0.3, 0, 0), 1.0)
    stick.sent_to("b")
    readings = (stick.was_used(Pose((0.3, 0, 0), False), (0.6, 0, 0), t) for t in (2, 4, 6))
    assert list(readings) == [False, False, True]


def test_a_jammed_camera_is_down_until_it_turns_again(camera, files, patrol, monkeypatch):
    monkeypatch.setattr(positions, "SLOWEST_START", 1e-9)
    swing = camera(position=(0, 0))
    run = patrol(files(swing=swing), slot=0.1, hold=0.3)
    eventually(lambda: min(map(swing.visited.count, ("Door a", "Door b"))) > 2)
    swing.replies = {"GotoPreset": (200, ENVELOPE.format("<GotoPresetResponse/>"))}
    eventually(lambda: run.status()["cameras"]["swing"]["state"] == "down")
    assert "stays put" in run.status()["cameras"]["swing"]["detail"]
    swing.replies = {}
    eventually(lambda: run.status()["cameras"]["swing"]["state"] == "ok")


def test_a_position_that_never_changes_is_doubted_but_one_preset_for_ever_is_not():
    found = positions.MotorWatch()
    for now, preset in enumerate("a" * 30 + "b" * 16):
        assert not found.never_moves
        found.sent_to(preset)
        found.seen_at((0, 0, 0), now)
    assert (found.never_moves, found.is_jammed) == (True, False)


def test_a_camera_that_fails_every_other_move_is_out_of_the_plan(camera, connect, tmp_path):
    fake, moves, board = camera(), queue.SimpleQueue(), TroubleBoard([])
    presets = PresetCheck(tmp_path / "cameras.yaml", Journal(tmp_path / "j.db", create=True), board)
    thread = CameraThread(connect(fake), 600.0, board, presets, moves.put, None)
    threading.Thread(target=thread.serve, daemon=True).start()
    thread.checked.wait()
    states = []
    for fails in [False, True] * 3 + [False] * 16:
        fake.replies = {"GotoPreset": (500, fault("Action", "Busy"))} if fails else {}
        thread.send(Move("", "swing", "a", "Door a"))
        assert moves.get().outcome == ("failed" if fails else "ok")
        states.append(thread.health.state)
        thread._idle.wait()
    thread.close(0)
    assert states[:7] == ["ok", "failing", "ok", "failing", "ok", "down", "down"]
    assert states[-1] == "ok"


def test_a_slow_camera_is_not_taken_for_a_person():
    stick, now = JoystickWatch(), 0.0
    for preset, pans in [("a", [0.3, 0.3, 0.3])] + [
        ("b", [0.3, 0.3, 0.4, 0.5, 0.6, 0.6, 0.6]),
        ("a", [0.6, 0.5, 0.4, 0.3, 0.3]),
    ] * 3:
        stick.sent_to(preset)
        for pan in pans:
            assert not stick.was_used(Pose((pan, 0, 0), True), (0, 0, 0), now := now + 1.1)
    assert stick.was_used(Pose((0.3, 0, 0.5), True), None, now + 1)


def test_an_independent_device_is_driven_and_yields_to_a_person(ipycam, files, patrol):
    arguments, pans = files(swing=ipycam), set()
    run = patrol(arguments, slot=0.1)
    eventually(lambda: pans.add(ipycam.ptz.state.pan) or pans >= {-0.5, 0.5})
    eventually(lambda: len(query(arguments, "SELECT 1 FROM moves")) > 6)
    eventually(
        lambda: (
            ipycam.ptz.absolute_move(0.1, 0.4)
            or run.status()["cameras"]["swing"]["state"] == "held"
        )
    )
    assert query(arguments, "SELECT * FROM moves WHERE outcome = 'failed'") == []


def test_where_a_person_left_a_camera_is_not_learned_as_its_preset():
    def readings(position, *times):
        return [stick.was_used(Pose(position, False), None, time) for time in times]

    stick = JoystickWatch()
    stick.sent_to("a")
    assert readings((0.3, 0, 0), 1, 2, 4) + readings((0.8, 0, 0), 5) == [False] * 3 + [True]
    stick.lost_sight()
    stick.sent_to("a")
    assert readings((0.8, 0, 0), 10, 12, 14) == [False, False, True]
    stick.sent_to("a")  # It obeys, and the preset has been saved anew.
    assert readings((0.5, 0, 0), 20, 22, 24, 26) == [False] * 4


@pytest.mark.slow
def test_one_failed_reading_does_not_end_the_watch(camera, files, patrol, monkeypatch):
    monkeypatch.setattr(positions, "SLOWEST_START", 0.3)
    swing = camera(position=(0, 0))
    run = patrol(files(swing=swing), slot=0.1)
    eventually(lambda: min(map(swing.visited.count, ("Door a", "Door b"))) > 4)
    swing.replies = {"GetStatus": (500, fault("Action", "Busy"))}
    eventually(lambda: run._cameras["swing"].motion.failed_readings)
    swing.replies = {}

    def hold_the_stick():
        swing.position = 0.7, 0.3
        return run.status()["cameras"]["swing"]["state"] in ("held", "down")

    eventually(hold_the_stick)
