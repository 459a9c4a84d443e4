"""Drive one camera by ONVIF: find its presets, move it, and read its position."""

import random
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any
from urllib.parse import urlsplit

from vedette.errors import missing_extra
from vedette.operate.cameras.camera import CameraFault, Declined, LoginRefused, Pose, Position
from vedette.operate.cameras.roster import CameraSettings
from vedette.operate.cameras.soap import SoapClient

try:
    from onveef import envelopes, parsers
except ImportError:
    raise missing_extra("cameras", "Driving cameras") from None

PRESETS_TRUSTED_SECONDS = 10.0
"""Presets are read this often: they can be edited, and a token can come to mean another one."""
LOGIN_PAUSES = (30.0, 150.0, 750.0, 1800.0)
"""Seconds after each refusal in a row. Some cameras lock out whoever fails five times."""


class OnvifCamera:
    """A `Camera` that speaks ONVIF. It connects when first used, and again after any fault."""

    def __init__(self, settings: CameraSettings) -> None:
        self.settings = settings
        self._soap = SoapClient(settings)
        self._ptz: str | None = None
        """The address of its PTZ service, or None while it is not connected."""
        self._profile = ""
        self._presets: dict[str, dict[str, Any]] = {}
        self._presets_read_at = 0.0
        self._no_login_until = 0.0
        self._refusals = 0

    def close(self) -> None:
        self._soap.close()

    def check(self) -> None:
        with self._sparing_logins():
            self._connect()

    def go_to(self, preset: str) -> None:
        with self._sparing_logins():
            was_connected = self._ptz is not None
            try:
                self._move(preset)
            except (Declined, LoginRefused) as fault:
                # A reboot resets the clock, and may renumber presets. Any other refusal stands.
                if not was_connected:
                    raise
                if isinstance(fault, LoginRefused) and not self._soap.read_clock():
                    raise
                self._ptz = None
                self._move(preset)

    def pose(self) -> Pose | None:
        if self._ptz is None:
            return None
        body = envelopes.ptz_get_status(profile_token=self._profile)
        status = parsers.parse_ptz_status(self._soap.call(self._ptz, "GetStatus", body))
        position = _position(status)
        if position is None:
            return None
        return Pose(position, moving="MOVING" in status.get("move_status", {}).values())

    @property
    def shares_a_preset(self) -> bool:
        """Tell whether two orientations mean one preset, be it by name and by token."""
        names = self.settings.presets.values()
        tokens = {self._presets.get(name, {}).get("token", name) for name in names}
        return len(tokens) < len(names)

    def stated_position(self, preset: str) -> Position | None:
        return _position(self._presets.get(preset, {}))

    def _move(self, preset: str) -> None:
        ptz = self._connect()
        token = self._presets[preset]["token"]
        # No Speed, which some cameras refuse, and no wait on MoveStatus, which may never end.
        body = envelopes.ptz_goto_preset(profile_token=self._profile, preset_token=token)
        self._soap.call(ptz, "GotoPreset", body)

    def _connect(self) -> str:
        """Connect and read the presets, if either is due, and return the PTZ service's address."""
        if self._ptz is None:
            self._soap.read_clock()
            services = self._services()
            self._profile = self._ptz_profile(services)
            self._presets = {}
            self._ptz = services["ptz"]
        age = time.monotonic() - self._presets_read_at
        if not self._presets or age >= PRESETS_TRUSTED_SECONDS:
            self._read_presets(self._ptz)
        return self._ptz

    def _read_presets(self, ptz: str) -> None:
        body = envelopes.ptz_get_presets(profile_token=self._profile)
        offered = parsers.parse_ptz_presets(self._soap.call(ptz, "GetPresets", body))
        if not offered and self.settings.presets:
            raise Declined("it lists no presets at all. It may be starting.")
        self._presets = {name: _preset(name, offered) for name in self.settings.presets.values()}
        # A little early, at random, or every camera would be asked in the same slot.
        self._presets_read_at = time.monotonic() - random.uniform(0, PRESETS_TRUSTED_SECONDS / 3)

    def _services(self) -> dict[str, str]:
        """Find each service's address: its own path, on the host that the operator listed."""
        url = self.settings.url
        found = dict[str, str]()
        with suppress(Declined):
            body = envelopes.device_get_services()
            found = parsers.parse_services(self._soap.call(url, "GetServices", body))
        if "ptz" not in found:
            body = envelopes.device_get_capabilities()
            found |= parsers.parse_capabilities(self._soap.call(url, "GetCapabilities", body))
        if "ptz" not in found or not found.keys() & {"media", "media2"}:
            raise CameraFault("it offers no media or no PTZ service. Enable ONVIF in the camera.")
        listed = urlsplit(url)
        return {
            key: urlsplit(address)._replace(scheme=listed.scheme, netloc=listed.netloc).geturl()
            for key, address in found.items()
        }

    def _ptz_profile(self, services: dict[str, str]) -> str:
        """Find the token of the first media profile that has PTZ and fits the settings."""
        wanted = self.settings.profile
        for service in sorted(services.keys() & {"media", "media2"}):
            body = envelopes.media_get_profiles(use_media2=service == "media2")
            answer = self._soap.call(services[service], "GetProfiles", body)
            for profile in parsers.parse_profiles(answer):
                if "ptz" in profile and wanted in (None, profile["token"], profile["name"]):
                    return str(profile["token"])
        named = f" named {wanted!r}" if wanted else ""
        raise CameraFault(f"it has no media profile{named} with PTZ. Add one in the camera.")

    @contextmanager
    def _sparing_logins(self) -> Iterator[None]:
        """Pause after a refused login, and turn any failure into a `CameraFault`."""
        if time.monotonic() < self._no_login_until:
            raise LoginRefused
        try:
            yield
            self._refusals = 0
        except Exception as error:  # No answer of a camera's may end the run.
            self._ptz = None
            if isinstance(error, LoginRefused):
                pause = LOGIN_PAUSES[min(self._refusals, len(LOGIN_PAUSES) - 1)]
                self._no_login_until = time.monotonic() + pause
                self._refusals += 1
            if isinstance(error, CameraFault):
                raise
            raise Declined(f"its answer could not be read ({type(error).__name__}).") from None


def _preset(name: str, offered: list[dict[str, Any]]) -> dict[str, Any]:
    """Find the one preset that has this name or token."""
    found = {entry["token"]: entry for entry in offered if name in (entry["token"], entry["name"])}
    if not found:
        raise CameraFault(f"it has no preset {name!r}. Save it in the camera, or mend the name.")
    if len(found) > 1:
        raise CameraFault(f"{name!r} is the name or token of several presets. Rename one.")
    return found.popitem()[1]


def _position(stated: dict[str, Any]) -> Position | None:
    if "tilt" not in stated:
        return None
    return stated["pan"], stated["tilt"], stated.get("zoom", 0.0)
