"""Notice a preset that is no longer where it belongs.

A preset belongs where `vedette commission` recorded it, or else where the journal first saw it.
`vedette accept` lets one that has moved belong at its new position too, until the record changes.
"""

import math
import threading
import time
from pathlib import Path
from typing import NamedTuple

from vedette.errors import InputError
from vedette.operate.cameras.camera import Camera, Position
from vedette.operate.cameras.positions import same_position
from vedette.operate.cameras.preset_record import read_record, record_path
from vedette.operate.cameras.troubles import TroubleBoard
from vedette.operate.journal import Journal, PresetKey, PresetPlace

_EXCHANGE_SECONDS = 0.5
"""The most between two looks at the journal's presets."""
_MOVED = "its preset has moved. Put it back, or run `vedette accept` if that was meant."
_OTHER_HEADING = "its preset was commissioned for another heading. Run `vedette commission` again."
_SAME_HEADING = 1.0
"""Degrees."""


class PresetVerdict(NamedTuple):
    """What one camera's list of presets shows."""

    lost: dict[str, str]
    """Why each of these orientations counts for nothing."""
    is_unverifiable: bool = False
    """Whether some preset has no position, so that a change to it would not show."""
    doubt: str | None = None
    is_unchecked: bool = False
    """Whether some preset counts at a position that was never compared with the map."""


class PresetCheck:
    """Keeps in memory where presets belong. Only `exchange` waits for the journal."""

    def __init__(self, cameras_file: Path, journal: Journal, board: TroubleBoard) -> None:
        self._cameras_file = cameras_file
        self._journal = journal
        self._board = board
        self._lock = threading.Lock()
        self._places, _ = journal.preset_places()
        self._headings: dict[PresetKey, float | None] = {}
        self._record_version: object = ()
        self._exchange_at = 0.0
        self.read_record()
        self._take_up_accepted()

    def judge(self, camera: Camera) -> PresetVerdict:
        """Compare the presets that a camera last listed with where they belong."""
        settings = camera.settings
        stated = {preset: camera.stated_position(preset) for preset in settings.presets.values()}
        # Some cameras give one and the same position for every preset.
        is_filler = len(stated) > 1 and len(set(stated.values())) == 1
        lost = {}
        unplaced = []
        is_unchecked = False
        with self._lock:
            for orientation, preset in settings.presets.items():
                key = settings.sensor, preset
                position = stated[preset]
                if fault := camera.preset_fault(preset):
                    lost[orientation] = fault
                elif _differ(self._headings.get(key), settings.headings.get(orientation)):
                    lost[orientation] = _OTHER_HEADING
                elif position is None or (is_filler and key not in self._places):
                    unplaced.append(key)
                elif self._has_moved(key, position):
                    lost[orientation] = _MOVED
                elif not same_position(position, self._places[key].commissioned):
                    is_unchecked = True
            used_to_tell = any(key in self._places for key in unplaced)
        doubt = "has stopped saying where its presets are, so a change would not show."
        return PresetVerdict(lost, bool(unplaced), doubt if used_to_tell else None, is_unchecked)

    def read_record(self) -> None:
        """Take up what `vedette commission` has recorded, if its file has changed."""
        path = record_path(self._cameras_file)
        try:
            found = path.stat() if path.exists() else None
            version = found and (found.st_ino, found.st_size, found.st_ctime_ns)
            if version == self._record_version:
                return
            self._record_version = version
            record = read_record(self._cameras_file)
        except (InputError, OSError) as error:
            problem = f"The record of the presets cannot be read: {error}"
            self._board.post("preset record", problems=[problem])
            return
        self._board.post("preset record")
        with self._lock:
            entries = {
                (sensor, preset): entry
                for sensor, presets in record.items()
                for preset, entry in presets.items()
            }
            self._headings = {key: entry.heading for key, entry in entries.items()}
            for key, entry in entries.items():
                known = self._places.get(key)
                if entry.position and (known is None or known.commissioned != entry.position):
                    self._places[key] = PresetPlace(entry.position, entry.position)

    def exchange(self) -> None:
        """Take up what the operator has accepted, and store whatever the journal lacks."""
        if time.monotonic() < self._exchange_at:
            return
        self._exchange_at = time.monotonic() + _EXCHANGE_SECONDS
        if changed := self._take_up_accepted():
            self._exchange_at = 0.0  # So that a failure is met again at the next turn.
            self._journal.store_preset_places(changed)

    def _take_up_accepted(self) -> dict[PresetKey, PresetPlace]:
        """Read the journal's presets, and return those that it should be told of."""
        stored, accepted = self._journal.preset_places()
        with self._lock:
            for key, position in accepted.items():
                place = self._places.get(key)
                if place and place.commissioned == stored[key].commissioned:
                    self._places[key] = PresetPlace(position, place.commissioned)
            return {
                key: place
                for key, place in self._places.items()
                if stored.get(key) != place or key in accepted
            }

    def _has_moved(self, key: PresetKey, position: Position) -> bool:
        """Tell whether a preset has moved, and note where to. One seen first has not."""
        known = self._places.get(key)
        place = known or PresetPlace(position)
        belongs = any(same_position(position, at) for at in (place.position, place.commissioned))
        self._places[key] = place._replace(moved_to=None if belongs else position)
        if self._places[key] != known:
            self._exchange_at = 0.0
        return not belongs


def _differ(heading: float | None, other: float | None) -> bool:
    """Tell whether two headings are both known, and are not the same."""
    if heading is None or other is None:
        return False
    return abs(math.remainder(heading - other, 360)) > _SAME_HEADING
