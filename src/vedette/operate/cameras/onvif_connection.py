"""Connect to an ONVIF camera: find its services and its media profile, and call them."""

from contextlib import suppress
from urllib.parse import urlsplit

from vedette.errors import missing_extra
from vedette.operate.cameras.camera import CameraFault, Declined, Unreachable
from vedette.operate.cameras.roster import CameraSettings
from vedette.operate.cameras.soap import SoapClient

try:
    from onveef import envelopes, parsers
except ImportError:
    raise missing_extra("cameras", "Driving cameras") from None


class OnvifConnection:
    """The way to one camera's services, for a run or for commissioning."""

    def __init__(self, settings: CameraSettings) -> None:
        self.settings = settings
        self.profile = ""
        """The token of its media profile, once it has connected."""
        self._soap = SoapClient(settings)
        self._addresses: dict[str, str] | None = None
        """Those of its services, or None while it is not connected."""

    @property
    def is_connected(self) -> bool:
        return self._addresses is not None

    def connect(self) -> dict[str, str]:
        """Connect, unless it is connected, and return its services' addresses."""
        if self._addresses is None:
            self._soap.read_clock()
            services = self._services()
            self.profile = self._find_profile(services)
            self._addresses = services
        return self._addresses

    def disconnect(self) -> None:
        """Forget the services and the profile, so that the next call looks them up afresh."""
        self._addresses = None

    def close(self) -> None:
        self._soap.close()

    def call(self, service: str, operation: str, body: str) -> str:
        """Send a request to a service, such as `ptz`, and return the reply."""
        return self._soap.call(self.connect()[service], operation, body)

    def read_clock(self) -> bool:
        """Read the camera's clock again, and tell whether it has been set since."""
        return self._soap.read_clock()

    def ask_for_a_sign_of_life(self) -> None:
        """Have it list its video profiles or, if it has been given no login, tell the time."""
        if self.settings.username is None:
            body = envelopes.device_get_system_date_time()
            self._soap.call(self.settings.url, "GetSystemDateAndTime", body)
        elif self._addresses is None:
            self.connect()
        else:
            self._find_profile(self._addresses)

    def _services(self) -> dict[str, str]:
        """Find each service's address: its own path, on the host that the operator listed."""
        url = self.settings.url
        found = dict[str, str]()
        with suppress(Declined):
            body = envelopes.device_get_services()
            found = parsers.parse_services(self._soap.call(url, "GetServices", body))
        if self._lacking_from(found):
            body = envelopes.device_get_capabilities()
            found |= parsers.parse_capabilities(self._soap.call(url, "GetCapabilities", body))
        if lacking := self._lacking_from(found):
            raise CameraFault(lacking)
        listed = urlsplit(url)
        return {
            key: urlsplit(address)._replace(scheme=listed.scheme, netloc=listed.netloc).geturl()
            for key, address in found.items()
        }

    def _lacking_from(self, services: dict[str, str]) -> str | None:
        if not services.keys() & {"media", "media2"}:
            return "it offers no media service. Enable ONVIF in the camera."
        if "ptz" not in services and not self.settings.is_fixed:
            return (
                "it offers no PTZ service. If it is fixed, give it one orientation and no preset."
            )
        return None

    def _find_profile(self, services: dict[str, str]) -> str:
        """Find the token of the first media profile that fits, in either media service."""
        wanted = self.settings.profile
        is_fixed = self.settings.is_fixed
        failure = None
        for service in sorted(services.keys() & {"media", "media2"}):
            body = envelopes.media_get_profiles(use_media2=service == "media2")
            try:
                answer = self._soap.call(services[service], "GetProfiles", body)
            except Unreachable as fault:
                failure = fault
                continue
            for profile in parsers.parse_profiles(answer):
                is_wanted = wanted in (None, profile["token"], profile["name"])
                if is_wanted and (is_fixed or "ptz" in profile):
                    return str(profile["token"])
        kind = (f" named {wanted!r}" if wanted else "") + ("" if is_fixed else " with PTZ")
        raise failure or CameraFault(f"it has no media profile{kind}. Add one in the camera.")
