"""Speak ONVIF to one camera: see that it answers, find its presets, move it, read its position."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any, NamedTuple

from vedette.errors import missing_extra
from vedette.operate.cameras.camera import (
    CameraFault,
    Declined,
    LoginRefused,
    Pose,
    Position,
    Unreachable,
)
from vedette.operate.cameras.onvif_connection import OnvifConnection
from vedette.operate.cameras.onvif_positions import PositionReader
from vedette.operate.cameras.roster import CameraSettings

try:
    from onveef import envelopes, parsers
except ImportError:
    raise missing_extra("cameras", "Driving cameras") from None

PRESETS_TRUSTED_SECONDS = 10.0
"""No move goes by an older list: presets can be edited, and a token can come to mean another."""
LOGIN_PAUSES = (30.0, 150.0, 750.0, 1800.0)
"""Seconds after each refusal in a row. Some cameras lock out whoever fails five times."""


class _Preset(NamedTuple):
    """What a camera's list says of one preset. One with a `fault` cannot be used."""

    token: str | None = None
    position: Position | None = None
    fault: str | None = None


class OnvifCamera:
    """A `Camera` that speaks ONVIF. It connects when first used, and again after any fault."""

    def __init__(self, settings: CameraSettings) -> None:
        self.settings = settings
        self._connection = OnvifConnection(settings)
        self._presets: dict[str, _Preset] = {}
        self._presets_trusted_until = 0.0
        self._preset_positions = PositionReader()
        self._poses = PositionReader()
        self._no_login_until = 0.0
        self._refusals = 0

    def close(self) -> None:
        self._connection.close()

    def check(self) -> None:
        is_fixed = self.settings.is_fixed
        self._persist(self._connection.ask_for_a_sign_of_life if is_fixed else self._read_presets)

    def go_to(self, preset: str) -> None:
        self._persist(partial(self._move, preset))

    def pose(self) -> Pose | None:
        if not self._connection.is_connected:
            raise Unreachable("it is not connected.")
        body = envelopes.ptz_get_status(profile_token=self._connection.profile)
        return self._poses.pose(self._connection.call("ptz", "GetStatus", body))

    @property
    def shares_a_preset(self) -> bool:
        """Tell whether two orientations mean one preset, be it by name and by token."""
        names = self.settings.presets.values()
        tokens = {self._presets.get(name, _Preset()).token or name for name in names}
        return len(tokens) < len(names)

    def stated_position(self, preset: str) -> Position | None:
        return self._presets.get(preset, _Preset()).position

    def preset_fault(self, preset: str) -> str | None:
        return self._presets.get(preset, _Preset()).fault

    def _persist(self, request: Callable[[], None]) -> None:
        """Make a request, and once more on a new connection if the camera may have rebooted."""
        with self._sparing_logins():
            was_connected = self._connection.is_connected
            try:
                request()
            except (Declined, LoginRefused) as fault:
                # A reboot resets the clock, and may renumber presets. Any other refusal stands.
                if not was_connected:
                    raise
                if isinstance(fault, LoginRefused) and not self._connection.read_clock():
                    raise
                self._disconnect()
                request()

    def _disconnect(self) -> None:
        self._connection.disconnect()
        self._presets_trusted_until = 0.0

    def _move(self, preset: str) -> None:
        if time.monotonic() >= self._presets_trusted_until:
            self._read_presets()
        found = self._presets[preset]
        if found.token is None:
            raise CameraFault(found.fault)
        # No Speed, which some cameras refuse, and no wait on MoveStatus, which may never end.
        body = envelopes.ptz_goto_preset(
            profile_token=self._connection.profile, preset_token=found.token
        )
        self._connection.call("ptz", "GotoPreset", body)

    def _read_presets(self) -> None:
        self._connection.connect()
        body = envelopes.ptz_get_presets(profile_token=self._connection.profile)
        reply = self._connection.call("ptz", "GetPresets", body)
        offered = parsers.parse_ptz_presets(reply)
        if not offered:
            raise Declined("it lists no presets at all. It may be starting.")
        positions = self._preset_positions.presets(reply)
        names = self.settings.presets.values()
        self._presets = {name: _preset(name, offered, positions) for name in names}
        self._presets_trusted_until = time.monotonic() + PRESETS_TRUSTED_SECONDS

    @contextmanager
    def _sparing_logins(self) -> Iterator[None]:
        """Pause after a refused login, and turn any failure into a `CameraFault`."""
        if time.monotonic() < self._no_login_until:
            raise LoginRefused
        try:
            yield
            self._refusals = 0
        except Exception as error:  # No answer of a camera's may end the run.
            self._disconnect()
            if isinstance(error, LoginRefused):
                pause = LOGIN_PAUSES[min(self._refusals, len(LOGIN_PAUSES) - 1)]
                self._no_login_until = time.monotonic() + pause
                self._refusals += 1
            if isinstance(error, CameraFault):
                raise
            raise Declined(f"its answer could not be read ({type(error).__name__}).") from None


def _preset(
    name: str, offered: list[dict[str, Any]], positions: dict[str, Position | None]
) -> _Preset:
    """Find the one preset that has this name or token."""
    tokens = {entry["token"] for entry in offered if name in (entry["token"], entry["name"])}
    if not tokens:
        return _Preset(fault=f"it has no preset {name!r}. Save it in the camera, or mend the name.")
    if len(tokens) > 1:
        return _Preset(fault=f"{name!r} is the name or token of several presets. Rename one.")
    (token,) = tokens
    return _Preset(token, positions.get(token))
