"""Keep what Frigate has said of itself and of each sensor's camera.

Times are seconds on a monotonic clock.
"""

import threading
from collections.abc import Callable

from vedette.operate.frigate.detectors import Attention, Detector
from vedette.operate.frigate.messages import ObjectSeen, read_sighting
from vedette.operate.frigate.settings import FrigateSettings

RETAINED_TOPICS = ("available", "+/detect/state")
TOPICS = (*RETAINED_TOPICS, "+/status/detect", "+/ptz_autotracker/active", "+/person", "events")
"""Those that are read, without their prefix."""


class Recorder:
    """Takes in Frigate's messages, and tells `sighted` of each sensor's people.

    Its size is fixed by the scenario, whatever arrives. Any thread may call it.
    """

    def __init__(
        self, settings: FrigateSettings, sighted: Callable[[str, ObjectSeen], None]
    ) -> None:
        self._names = settings.names
        self._sensors = {name: sensor for sensor, name in settings.names.items()}
        self._sighted = sighted
        self._lock = threading.Lock()
        self._is_running: bool | None = None
        self._detectors = {sensor: Detector(self._names[sensor]) for sensor in settings.expected}
        self._attention = {sensor: Attention() for sensor in settings.names}

    def forget(self) -> None:
        """Forget where Frigate detects, since messages may have been missed."""
        with self._lock:
            self._is_running = None
            self._detectors = {sensor: Detector(self._names[sensor]) for sensor in self._detectors}

    def hear(self, topic: str, payload: bytes, is_retained: bool, now: float) -> None:
        """Take in a message, whose `topic` is without the prefix."""
        word = payload[:20].decode("ascii", "replace").strip()
        camera, _, subject = topic.partition("/")
        with self._lock:
            if topic == "available":
                self._note_running(word == "online", now)
            elif topic == "events" and not is_retained:
                self._note_event(payload, now)
            elif (sensor := self._sensors.get(camera.casefold())) is None:
                return
            elif subject == "detect/state":
                self._detector(sensor).note_switch(word)
            elif subject == "status/detect":
                self._detector(sensor).note_stream(word, now)
            elif is_retained:
                return  # The rest are news only when they are fresh.
            elif subject == "ptz_autotracker/active" and word in ("ON", "OFF"):
                self._attention[sensor].note_tracking(word == "ON", now)
            elif subject == "person" and word.isdecimal():
                self._attention[sensor].note_count(int(word), now)

    @property
    def sensors(self) -> list[str]:
        """List the sensors that count only while Frigate detects on them."""
        with self._lock:
            return sorted(self._detectors)

    @property
    def has_said_enough(self) -> bool:
        """Tell whether it is settled, for every camera, whether Frigate detects on it."""
        with self._lock:
            if not self._is_running:
                return self._is_running is False
            return all(detector.is_known for detector in self._detectors.values())

    def faults(self, now: float) -> dict[str, str]:
        """Say, for each sensor on which Frigate is not known to detect, why."""
        with self._lock:
            if self._is_running is None:
                return dict.fromkeys(self._detectors, "Frigate has not said that it is running.")
            if not self._is_running:
                return dict.fromkeys(self._detectors, "Frigate is not running.")
            faults = {sensor: each.fault(now) for sensor, each in self._detectors.items()}
        return {sensor: fault for sensor, fault in faults.items() if fault}

    def has_a_person(self, sensor: str, now: float) -> bool:
        with self._lock:
            return sensor in self._attention and self._attention[sensor].has_a_person(now)

    def steers(self, sensor: str, now: float) -> bool:
        with self._lock:
            return sensor in self._attention and self._attention[sensor].is_steered(now)

    def _detector(self, sensor: str) -> Detector:
        return self._detectors.setdefault(sensor, Detector(self._names[sensor]))

    def _note_running(self, is_running: bool, now: float) -> None:
        if self._is_running and not is_running:
            for attention in self._attention.values():
                attention.note_stop(now)
        self._is_running = is_running

    def _note_event(self, payload: bytes, now: float) -> None:
        sighting = read_sighting(payload)
        if sighting and (sensor := self._sensors.get(sighting.camera.casefold())):
            self._attention[sensor].note_sighting(sighting, now)
            if sighting.is_person:
                self._sighted(sensor, sighting)
