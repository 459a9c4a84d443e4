"""Fetch a camera's picture, and encode it afresh so that nothing but its pixels is kept."""

import base64
import io
import time
from urllib.parse import urlsplit

import httpx
from PIL import Image

from vedette.operate.cameras.camera import CameraFault
from vedette.operate.cameras.http import HttpAnswer, HttpClient
from vedette.operate.cameras.roster import CameraSettings

_MOST_PIXELS = 50_000_000
_SHOWN_PIXELS = (800, 800)


class NoSnapshot(CameraFault):
    """The camera gave no picture."""


class SnapshotClient:
    """Fetches one camera's pictures. `basic_login` lets it send the password without HTTPS."""

    def __init__(self, settings: CameraSettings, basic_login: bool) -> None:
        self._settings = settings
        self._may_send_password = basic_login or urlsplit(settings.url).scheme == "https"
        self._refusal: NoSnapshot | None = None

    def fetch(self, address: str) -> bytes:
        """Get a JPEG from the path of `address`, on the listed host and port whatever it names."""
        if self._refusal:  # To try again might lock us out.
            raise self._refusal
        listed = urlsplit(self._settings.url)
        http = HttpClient(self._settings.url, self._settings.certificate)
        try:
            url = urlsplit(address)._replace(scheme=listed.scheme, netloc=listed.netloc).geturl()
            answer = self._get(http, url, {})
            if answer.status == 401:
                answer = self._get(http, url, self._login(url, answer))
        except (OSError, ValueError, LookupError, NotImplementedError, httpx.HTTPError):
            raise NoSnapshot("its picture did not arrive in time, or is over 4 MiB.") from None
        finally:
            http.close()
        if answer.status in (401, 403):
            self._refusal = NoSnapshot("it refused the login for its picture.")
            raise self._refusal
        if answer.status != 200:
            raise NoSnapshot(f"it answered with HTTP {answer.status}, and no picture.")
        return _encoded_afresh(answer.body)

    def _get(self, http: HttpClient, url: str, headers: dict[str, str]) -> HttpAnswer:
        return http.get(url, headers, time.monotonic() + self._settings.timeout)

    def _login(self, url: str, refusal: HttpAnswer) -> dict[str, str]:
        """Make the header that answers a challenge."""
        username, password = self._settings.username or "", self._settings.password()
        if "digest" in str(refusal.headers.get_all("WWW-Authenticate")).lower():
            flow = httpx.DigestAuth(username, password).auth_flow(httpx.Request("GET", url))
            challenge = httpx.Response(401, headers=refusal.headers.items(), request=next(flow))
            try:
                return {"Authorization": flow.send(challenge).headers["Authorization"]}
            except StopIteration:
                raise NoSnapshot("its request for a login could not be read.") from None
        if not self._may_send_password:
            raise NoSnapshot(
                "it wants the password itself, unencrypted, for its picture. Use HTTPS or Digest, "
                "or allow that with --basic-login."
            )
        pair = base64.b64encode(f"{username}:{password}".encode()).decode()
        return {"Authorization": f"Basic {pair}"}


def _encoded_afresh(data: bytes) -> bytes:
    stream = io.BytesIO()
    try:
        with Image.open(io.BytesIO(data), formats=("JPEG", "PNG")) as picture:
            if picture.width * picture.height > _MOST_PIXELS:
                raise NoSnapshot("its picture has over 50 million pixels.")
            picture.thumbnail(_SHOWN_PIXELS)
            pixels = picture.convert("RGB")
    except (OSError, ValueError, SyntaxError, Image.DecompressionBombError):
        raise NoSnapshot("what it sent is not a JPEG or PNG picture.") from None
    pixels.info.clear()
    pixels.save(stream, "JPEG", quality=80)
    return stream.getvalue()
