"""One ONVIF camera, through the onveef client."""

import ssl
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path

from vedette.errors import InputError, missing_extra
from vedette.operate.cameras.roster import CameraSettings

try:
    import httpx
    from onveef import OnvifClient, OnvifEndpoint, exceptions
except ImportError:
    raise missing_extra("cameras", "Driving cameras") from None

PRESETS_TRUSTED_SECONDS = 10.0
"""Presets can be edited at any time, and a token can come to mean another one."""


class CameraFault(Exception):
    """The message is safe to log: it never holds an address, a password or the camera's words."""


class Unreachable(CameraFault):
    """Waiting may cure this; other faults need the operator."""


class OnvifCamera:
    def __init__(self, settings: CameraSettings) -> None:
        self.settings = settings
        self._password = settings.password()
        # Proxies from the environment and redirects would both reach hosts that are not listed.
        self._http = httpx.Client(
            verify=_trust(settings.certificate), trust_env=False, follow_redirects=False
        )
        self._client: OnvifClient | None = None
        self._profile = ""
        self._tokens: dict[str, str] = {}
        self._read_at = 0.0

    def check(self) -> None:
        """Log in and find every listed preset. Nothing moves."""
        with self._faults_translated():
            self._connected()

    def go_to(self, preset: str) -> None:
        was_connected = self._client is not None
        try:
            self._move(preset)
        except CameraFault as fault:
            if not was_connected or isinstance(fault, Unreachable):
                raise
            self._move(preset)  # Afresh: a reboot resets the clock, and may renumber presets.

    def _move(self, preset: str) -> None:
        with self._faults_translated():
            client = self._connected()
            # No Speed, which some cameras refuse, and no wait on MoveStatus, which may never end.
            client.ptz_goto_preset(profile_token=self._profile, preset_token=self._tokens[preset])

    def _connected(self) -> OnvifClient:
        settings = self.settings
        if self._client is None:
            client = OnvifClient(
                endpoint=OnvifEndpoint(settings.url),
                username=settings.username or "",
                password=self._password,
                timeout_s=settings.timeout,
                http_auth="digest",  # Never Basic, which would send the password itself.
                retries=0,
                http_client=self._http,
            )
            advertised = client.discover_services()
            services = {key: _on_host(url, settings.url) for key, url in advertised.items()}
            client.set_endpoint(OnvifEndpoint(settings.url, services))
            self._profile, self._client, self._tokens = self._ptz_profile(client), client, {}
        if not self._tokens or time.monotonic() - self._read_at >= PRESETS_TRUSTED_SECONDS:
            offered = self._client.ptz_get_presets(profile_token=self._profile)
            self._tokens = {preset: _token(preset, offered) for preset in settings.presets.values()}
            self._read_at = time.monotonic()
        return self._client

    def _ptz_profile(self, client: OnvifClient) -> str:
        wanted = self.settings.profile
        for profile in client.get_profiles():
            if "ptz" in profile and wanted in (None, profile["token"], profile["name"]):
                return str(profile["token"])
        named = f" named {wanted!r}" if wanted else ""
        raise CameraFault(f"it has no media profile{named} with PTZ. Add one in the camera.")

    @contextmanager
    def _faults_translated(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:  # No answer of a camera's may end the run.
            self._client = None
            raise _fault_for(error) from None


def _fault_for(error: Exception) -> CameraFault:
    match error:
        case CameraFault():
            return error
        case exceptions.OnvifAuthError():
            return CameraFault("it refused the login. Check `username` and the password.")
        case exceptions.OnvifTimeoutError():
            return Unreachable("it did not answer in time.")
        case exceptions.OnvifTransportError() if "CERTIFICATE_VERIFY_FAILED" in str(error):
            return CameraFault("its certificate is not trusted. Name its file as `certificate`.")
        case exceptions.OnvifTransportError() | exceptions.OnvifServiceUnavailableError():
            return Unreachable("it cannot be reached, or gave no ONVIF answer.")
        case exceptions.OnvifCapabilityMissingError():
            return CameraFault("it offers no media or no PTZ service. Enable ONVIF in the camera.")
    return CameraFault(
        f"it refused the request ({type(error).__name__}). Check its ONVIF settings."
    )


def _token(preset: str, offered: list[dict[str, str]]) -> str:
    tokens = {entry["token"] for entry in offered if preset in (entry["token"], entry["name"])}
    if not tokens:
        raise CameraFault(f"it has no preset {preset!r}. Save it in the camera, or mend the name.")
    if len(tokens) > 1:
        raise CameraFault(f"{preset!r} is the name or token of several presets. Rename one.")
    return tokens.pop()


def _on_host(advertised: str, given: str) -> str:
    """The service's path, on the host that the operator listed."""
    return str(httpx.URL(given).copy_with(raw_path=httpx.URL(advertised).raw_path))


@cache
def _trust(certificate: Path | None) -> ssl.SSLContext:
    try:
        context = ssl.create_default_context(cafile=certificate)
    except OSError:
        raise InputError(f"{certificate}: not a readable certificate. Save it as PEM.") from None
    # A camera's own certificate seldom names its address; trusting that one file identifies it.
    context.check_hostname = certificate is None
    return context
