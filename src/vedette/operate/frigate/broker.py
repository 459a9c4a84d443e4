"""Keep a connection to an MQTT broker, on a thread of its own, and make it anew when it is lost."""

import logging
import ssl
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from vedette.errors import InputError, missing_extra
from vedette.operate.frigate.settings import FrigateSettings

try:
    from paho.mqtt.client import Client, MQTTMessage, MQTTv5
    from paho.mqtt.enums import CallbackAPIVersion
    from paho.mqtt.packettypes import PacketTypes
    from paho.mqtt.properties import Properties
    from paho.mqtt.reasoncodes import ReasonCode
except ImportError:
    raise missing_extra("cameras", "Following Frigate") from None

log = logging.getLogger(__name__)

_MOST_BYTES = 64 * 1024
"""The broker is asked to withhold any larger message. Frigate's events have about 2,000."""
_KEEP_ALIVE = 10
"""Seconds between signs of life, in each direction."""
_SILENCE = 30.0
"""Seconds without an answer to a subscription, after which the broker is stuck or far behind."""
_LONGEST_PAUSE = 5
"""Seconds between two tries to connect."""
_LAST_WORD_SECONDS = 1.0
_UNREACHABLE = "cannot be reached."


class Received(NamedTuple):
    topic: str
    payload: bytes
    is_retained: bool
    """Whether the broker had it in store, so that it may be of any age."""


class Broker:
    """Hands the messages of some `topics` to `receive`, and calls `connected` before the first.

    The broker publishes "offline" on the topic `last_will` if the connection is lost.
    """

    def __init__(
        self,
        settings: FrigateSettings,
        topics: Sequence[str],
        last_will: str | None,
        connected: Callable[[], None],
        receive: Callable[[Received], None],
    ) -> None:
        self._settings = settings
        self._topics = topics
        self._last_will = last_will
        self._connected = connected
        self._receive = receive
        self._fault: str | None = "has not answered yet."
        self._answered_at = 0.0
        self._is_closing = False
        self.has_failed = False
        """Whether any try to connect has failed, or any connection has been lost."""
        self._client = self._make_client()

    @property
    def fault(self) -> str | None:
        """Say what is wrong with the broker, without its address, its words or the login."""
        if self._fault is None and time.monotonic() - self._answered_at > _SILENCE:
            return "has stopped answering, or is flooded."
        return self._fault

    @property
    def is_connected(self) -> bool:
        return self._client.is_connected()

    def open(self) -> None:
        """Begin to connect, without waiting."""
        limits = Properties(PacketTypes.CONNECT)  # type: ignore[no-untyped-call]
        limits.MaximumPacketSize = _MOST_BYTES
        host, port = self._settings.host, self._settings.port
        self._client.connect_async(host, port, _KEEP_ALIVE, clean_start=True, properties=limits)
        self._client.loop_start()

    def close(self) -> None:
        """Say "offline" and leave. The connection's thread then ends by itself."""
        self._is_closing = True
        if self._last_will and self.is_connected:
            with suppress(RuntimeError):  # It was lost just now, so the will is published.
                last_word = self._client.publish(self._last_will, "offline", retain=True)
                last_word.wait_for_publish(_LAST_WORD_SECONDS)
        self._client.disconnect()

    def publish(self, topic: str, payload: str, *, retain: bool = False) -> None:
        """Send a message without waiting, or drop it if the broker is lost."""
        if self.is_connected and not self._is_closing:
            self._client.publish(topic, payload, retain=retain)

    def subscribe(self, topics: Sequence[str]) -> None:
        """Ask for topics, and so for what they retain.

        Call this every few seconds: the broker's answers show that messages arrive in time.
        """
        self._client.subscribe([(topic, 0) for topic in topics])

    def _make_client(self) -> Client:
        client = Client(CallbackAPIVersion.VERSION2, protocol=MQTTv5)
        client.suppress_exceptions = True  # No message may end the connection's thread.
        client.reconnect_delay_set(1, _LONGEST_PAUSE)
        if username := self._settings.written.username:
            client.username_pw_set(username, self._settings.password())
        if self._settings.uses_tls:
            client.tls_set_context(_tls_context(self._settings))
        if self._last_will:
            client.will_set(self._last_will, "offline", retain=True)
        client.on_connect = self._on_connect
        client.on_subscribe = self._on_subscribe
        client.on_message = self._on_message
        client.on_connect_fail = self._on_loss
        client.on_disconnect = self._on_loss
        return client

    def _on_connect(self, _: Client, __: Any, ___: Any, reason: ReasonCode, *____: Any) -> None:
        if reason.is_failure:
            self._fail(f"refused the connection ({reason}). Check `username` and the password.")
            return
        self._connected()
        self.subscribe(self._topics)

    def _on_subscribe(
        self, _: Client, __: Any, ___: int, reasons: list[ReasonCode], *____: Any
    ) -> None:
        if any(reason.is_failure for reason in reasons):
            self._fail("refused a subscription. Let this login read Frigate's topics.")
            return
        self._answered_at = time.monotonic()
        if len(reasons) == len(self._topics):  # Asking again for a few mends no refusal.
            if self._fault and self.has_failed:
                log.info("The MQTT broker is back.")
            self._fault = None

    def _on_message(self, _: Client, __: Any, message: MQTTMessage) -> None:
        if len(message.payload) <= _MOST_BYTES:
            self._receive(Received(message.topic, bytes(message.payload), message.retain))

    def _on_loss(self, *_: Any) -> None:
        if self._is_closing:
            self._client.disconnect()  # A try that was under way has undone the first call.
        elif self._fault is None or not self.has_failed:  # A refusal says more than its sequel.
            hint = " Check its certificate too." if self._settings.uses_tls else ""
            self._fail(_UNREACHABLE + hint)

    def _fail(self, fault: str) -> None:
        if fault != self._fault:
            log.warning(f"The MQTT broker {fault}")
        self._fault = fault
        self.has_failed = True


def _tls_context(settings: FrigateSettings) -> ssl.SSLContext:
    """Make a context that trusts the given certificate, or else the system's authorities."""
    try:
        context = ssl.create_default_context(cafile=settings.certificate)
    except OSError:
        problem = "not a readable certificate. Save it as PEM."
        raise InputError(problem, at=settings.certificate) from None
    if settings.certificate is not None:
        context.verify_flags = ssl.VERIFY_X509_PARTIAL_CHAIN  # It may be the broker's own.
    return context
