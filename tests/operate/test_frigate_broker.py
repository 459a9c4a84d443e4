"""A run's tie to the broker, against a real Mosquitto."""

import json
import socket
from contextlib import ExitStack
from datetime import UTC, datetime, timedelta
from ipaddress import ip_address

import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives import serialization as form
from cryptography.hazmat.primitives.asymmetric import ec
from mosquitto import LOGIN, Mosquitto, event
from samples import eventually

from vedette.operate.frigate.session import FrigateSession
from vedette.operate.frigate.settings import FrigateSection, frigate_settings

pytestmark = pytest.mark.slow
STATUS = {"miss": {"upper": 0.15}, "problems": ["One."], "cameras": {"gate": "secret"}}


@pytest.fixture
def connect(tmp_path, monkeypatch):
    monkeypatch.setenv("MQTT_PASSWORD", LOGIN[1])
    with ExitStack() as stack:

        def open_session(address, **keys):
            login = {"username": LOGIN[0], "password_env": "MQTT_PASSWORD"}
            section = FrigateSection(mqtt=address, **login | keys)
            found = frigate_settings(section, tmp_path / "c", ["gate"], ["gate"], lambda *_: "")
            seen = []
            session = FrigateSession(found, lambda _, sighting: seen.append(sighting.id))
            session.seen = seen
            session.broker.open()
            stack.callback(session.broker.close)
            eventually(lambda: session.broker.fault is None or session.broker.has_failed)
            return session

        yield open_session


def comes_to_say(session, broker, topic, payload):
    eventually(lambda: session.keep_up(lambda: STATUS) or broker.heard.get(topic) == payload)


def test_home_assistant_discovers_three_entities_and_their_availability(broker, connect):
    session = connect(broker.address)
    comes_to_say(session, broker, "vedette/available", "online")
    found = {t: json.loads(m) for t, m in broker.heard.items() if t.endswith("/config")}
    assert {topic: broker.heard[each["state_topic"]] for topic, each in found.items()} == {
        "homeassistant/switch/vedette/patrol/config": "ON",
        "homeassistant/sensor/vedette/miss/config": "15",
        "homeassistant/binary_sensor/vedette/problems/config": "ON",
    }
    assert {each["availability_topic"] for each in found.values()} == {"vedette/available"}
    assert "secret" not in str(broker.heard)

    switch = "homeassistant/switch/vedette/patrol/config"
    described = broker.heard.pop(switch)
    broker.say("homeassistant/status", "online")
    comes_to_say(session, broker, switch, described)
    broker.say(found[switch]["command_topic"], "OFF")
    comes_to_say(session, broker, found[switch]["state_topic"], "OFF")
    session.broker.close()
    eventually(lambda: broker.heard["vedette/available"] == "offline")


def test_a_cut_connection_shows_as_unavailable(broker, connect):
    session = connect(broker.address)
    comes_to_say(session, broker, "vedette/available", "online")
    session.broker._client.socket().shutdown(socket.SHUT_RDWR)
    eventually(lambda: broker.heard["vedette/available"] == "offline")
    comes_to_say(session, broker, "vedette/available", "online")


def test_stored_malformed_huge_and_flooding_messages_do_no_harm(broker, connect):
    broker.say("vedette/patrol/set", "OFF", retain=True)
    broker.say("site-a/nvr/events", event("new", "gate", "stale"), retain=True)
    broker.detect("gate", prefix="site-a/nvr")
    session = connect(broker.address, topic_prefix="site-a/nvr")
    huge = event("new", "gate", "huge", padding="x" * 5_000_000)
    for payload in (b"", b"\xff\x00", b"[" * 60_000, b'{"after": 3}', huge):
        for topic in ("site-a/nvr/events", "site-a/nvr/gate/person", "vedette/patrol/set"):
            broker.say(topic, payload)
    for number in range(2000):
        broker.say(f"site-a/nvr/other{number}/detect/state", "OFF", wait=False)
    eventually(lambda: broker.say("site-a/nvr/events", event("new", "gate", "ok")) or session.seen)
    assert (set(session.seen), session.is_patrolling) == ({"ok"}, True)
    assert (session.recorder.sensors, session.recorder.faults(0)) == (["gate"], {})
    assert not session.broker.has_failed


def test_a_refused_login_is_named_without_the_password(broker, connect, caplog):
    session = connect(broker.address, username="stranger")
    assert "refused the connection" in session.broker.fault
    assert "refused the connection" in caplog.text
    assert LOGIN[1] not in caplog.text


def test_tls_trusts_the_named_certificate_and_no_stranger(tmp_path, write, connect):
    key, now = ec.generate_private_key(ec.SECP256R1()), datetime.now(UTC)
    name, day = x509.Name.from_rfc4514_string("CN=broker"), timedelta(days=1)
    host = x509.SubjectAlternativeName([x509.IPAddress(ip_address("127.0.0.1"))])
    builder = x509.CertificateBuilder(name, name, key.public_key(), 1, now - day, now + day)
    signed = builder.add_extension(host, False).sign(key, hashes.SHA256())
    pem = signed.public_bytes(form.Encoding.PEM)
    private = key.private_bytes(form.Encoding.PEM, form.PrivateFormat.PKCS8, form.NoEncryption())
    with Mosquitto(tmp_path, tls=write(pem + private, "server.pem")) as broker:
        address = f"mqtts://127.0.0.1:{broker.tls_port}"
        assert connect(address, certificate=write(pem, "broker.pem").name).broker.fault is None
        assert "certificate" in connect(address).broker.fault
