"""Tie a run to the broker: hear Frigate, and speak to Home Assistant."""

import time
from collections.abc import Callable, Mapping
from typing import Any

from vedette.operate.frigate.broker import Broker, Received
from vedette.operate.frigate.home_assistant import HomeAssistant
from vedette.operate.frigate.messages import ObjectSeen
from vedette.operate.frigate.recorder import RETAINED_TOPICS, TOPICS, Recorder
from vedette.operate.frigate.settings import FrigateSettings

_REPEAT_SECONDS = 10.0
"""Between repeats of all that is told and asked for, since a busy broker drops messages."""


class FrigateSession:
    """One run's dealings over MQTT. `sighted` is told of each message about a sensor's person."""

    def __init__(
        self, settings: FrigateSettings, sighted: Callable[[str, ObjectSeen], None]
    ) -> None:
        self.recorder = Recorder(settings, sighted)
        self.is_patrolling = True
        """The state of Home Assistant's switch."""
        self._prefix = f"{settings.written.topic_prefix}/"
        self._home = HomeAssistant(settings.written) if settings.written.home_assistant else None
        self._is_announced = False
        self._told: dict[str, str] = {}
        self._repeat_at = 0.0
        topics = [self._prefix + topic for topic in TOPICS]
        last_will = None
        if self._home:
            topics += [self._home.birth_topic, self._home.command_topic]
            last_will = self._home.availability_topic
        self.broker = Broker(settings, topics, last_will, self._start_afresh, self._receive)

    @property
    def has_settled(self) -> bool:
        """Tell whether there is nothing more to wait for before a first plan."""
        return self.broker.has_failed or self.recorder.has_said_enough

    def keep_up(self, status: Callable[[], Mapping[str, Any]]) -> None:
        """Publish what has changed in a run's `status`. Call this every second or so."""
        if not self.broker.is_connected:
            return
        repeats = time.monotonic() >= self._repeat_at
        if repeats:
            self._repeat_at = time.monotonic() + _REPEAT_SECONDS
            self.broker.subscribe([self._prefix + topic for topic in RETAINED_TOPICS])
        if self._home is None:
            return
        is_new = not self._is_announced
        self._is_announced = True
        if is_new:
            for topic, description in self._home.discovery().items():
                self.broker.publish(topic, description, retain=True)
        states = self._home.states(status(), self.is_patrolling)
        for topic, state in states.items():
            if is_new or repeats or state != self._told.get(topic):
                self.broker.publish(topic, state, retain=True)
        self._told = states
        if is_new or repeats:  # Last, so that an earlier run's states never show as this one's.
            self.broker.publish(self._home.availability_topic, "online", retain=True)

    def _start_afresh(self) -> None:
        self.recorder.forget()
        self._is_announced = False

    def _receive(self, message: Received) -> None:
        topic, payload, is_retained = message
        if self._home and topic == self._home.birth_topic:
            self._is_announced = self._is_announced and payload != b"online"
        elif self._home and topic == self._home.command_topic:
            # A stored command may be months old.
            if not is_retained and payload in (b"ON", b"OFF"):
                self.is_patrolling = payload == b"ON"
        else:
            self.recorder.hear(
                topic.removeprefix(self._prefix), payload, is_retained, time.monotonic()
            )
