"""The record of presets, shared among the cameras' threads and saved at each change."""

import hashlib
import threading
from pathlib import Path

from vedette.operate.cameras.preset_record import RecordedPreset, read_record, write_record
from vedette.operate.cameras.roster import CameraSettings


class Ledger:
    def __init__(self, cameras_file: Path) -> None:
        self._cameras_file = cameras_file
        self._record = read_record(cameras_file)
        self._lock = threading.Lock()

    def entry(self, camera: CameraSettings, preset: str) -> RecordedPreset:
        with self._lock:
            return self._record.get(camera.sensor, {}).get(preset, RecordedPreset())

    def enter(self, camera: CameraSettings, preset: str, entry: RecordedPreset) -> None:
        if entry != self.entry(camera, preset):
            with self._lock:
                self._record.setdefault(camera.sensor, {})[preset] = entry
                write_record(self._cameras_file, self._record)


def identity(camera: CameraSettings, token: str) -> str:
    """Identify one preset of one camera, without spelling out its address."""
    return hashlib.sha256(repr((camera.url, camera.profile, token)).encode()).hexdigest()[:16]
