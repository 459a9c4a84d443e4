"""One camera's SOAP calls: logging in, and taking nothing for an answer but the answer.

onveef writes the requests and reads the replies. Its own transport is not used, since it takes
any web page for success, sends both kinds of login at once, and has no limit on a whole call.
"""

import re
import ssl
import time
from contextlib import suppress
from datetime import UTC, datetime
from email.message import Message
from email.utils import parsedate_to_datetime
from functools import partial
from typing import NamedTuple
from xml.etree.ElementTree import ParseError

from defusedxml import ElementTree

from vedette.errors import missing_extra
from vedette.operate.cameras.http import HttpClient
from vedette.operate.cameras.roster import CameraSettings

try:
    import httpx
    from onveef import envelopes, parsers
except ImportError:
    raise missing_extra("cameras", "Driving cameras") from None

_CONTENT_TYPES = "application/soap+xml; charset=utf-8", "text/xml; charset=utf-8"
_NOT_AUTHORISED = re.compile(
    r"not ?authori[sz]ed|unauthori[sz]ed|authenticat|security ?token", re.I
)
_SLIGHT_DRIFT = 2.0


class CameraFault(Exception):
    """The message is safe to log: it never holds an address, a password or the camera's words."""


class Unreachable(CameraFault):
    """Waiting may cure this; other faults need the operator."""


class Declined(Unreachable):
    """It answered, but not with what was asked for. A camera that is starting does so."""


class LoginRefused(CameraFault):
    def __init__(self) -> None:
        super().__init__("it refused the login. Check `username` and the password.")


class _Reply(NamedTuple):
    status: int
    headers: Message
    text: str
    element: str | None
    """The name of what its SOAP body holds; None if it has none."""
    fault: str

    @property
    def refuses_login(self) -> bool:
        return self.status == 401 or bool(_NOT_AUTHORISED.search(self.fault))


class Soap:
    """For one thread at a time."""

    def __init__(self, settings: CameraSettings) -> None:
        self._settings = settings
        self._password = settings.password()
        self._wire = HttpClient(settings.url, settings.certificate)
        self._digest = httpx.DigestAuth(settings.username or "", self._password)
        self._login: str | None = None
        """`digest` or `token`, once one has worked."""
        self._answers_openly = False
        self._content_type = _CONTENT_TYPES[0]
        self._clock_ahead = 0.0

    def close(self) -> None:
        self._wire.close()

    def read_clock(self) -> bool:
        """Whether it has changed. One that wants a login even for this still dates its replies."""
        body = envelopes.device_get_system_date_time()
        before = self._clock_ahead
        reply = self._post(self._settings.url, body, None)
        self._answers_openly = reply.element == "GetSystemDateAndTimeResponse"
        try:
            if stated := parsers.parse_system_datetime(reply.text).get("UTCDateTime"):
                now = datetime(**stated, tzinfo=UTC)
            else:
                now = parsedate_to_datetime(reply.headers.get("Date", ""))
            self._clock_ahead = now.timestamp() + 0.5 - time.time()
        except (ValueError, OverflowError):
            pass
        return abs(self._clock_ahead - before) > _SLIGHT_DRIFT

    def call(self, url: str, operation: str, body: str) -> str:
        """The reply, which is sure to be the camera's own answer to `operation`."""
        reply = self._post(url, body, self._login)
        answered = reply.element == f"{operation}Response"
        if self._login is None and self._settings.username and not answered:
            reply = self._logging_in(url, body, reply)
        if reply.element == f"{operation}Response" and reply.status == 200:
            return reply.text
        # A 403 to everything is a proxy's or a boot page, and to a move alone it may be a lock.
        forbidden = reply.status == 403 and self._answers_openly and operation != "GotoPreset"
        if reply.refuses_login or forbidden:
            raise LoginRefused
        if reply.element == "Fault":
            raise Declined(f"it declined {operation}. It may be busy, or starting.")
        broken = reply.element is None and "Envelope" in reply.text
        what = "malformed XML" if broken else f"HTTP {reply.status}, and no ONVIF answer"
        raise Declined(f"it answered {operation} with {what}.")

    def _logging_in(self, url: str, body: str, refusal: _Reply) -> _Reply:
        """One kind at a time, as ONVIF Core advises: HTTP Digest if it is offered."""
        offers_digest = "digest" in str(refusal.headers.get_all("WWW-Authenticate")).lower()
        if not (
            refusal.refuses_login or refusal.element == "Fault" or refusal.status in (400, 403)
        ):
            return refusal
        for login in (["digest"] if offers_digest else []) + ["token"]:
            reply = self._post(url, body, login)
            if not reply.refuses_login:
                self._login = login if reply.status == 200 and reply.element != "Fault" else None
                break
        return reply

    def _post(self, url: str, body: str, login: str | None) -> _Reply:
        envelope = envelopes.build_envelope(
            body,
            username=(self._settings.username or "") if login == "token" else "",
            password=self._password,
            clock_offset_s=self._clock_ahead,
        )
        deadline = time.monotonic() + self._settings.timeout
        send = partial(self._sent, url, envelope.encode(), login == "digest", deadline)
        try:
            reply = send(self._content_type)
            if reply.status in (400, 415) and reply.element is None:
                (other,) = set(_CONTENT_TYPES) - {self._content_type}
                if (again := send(other)).element:
                    self._content_type = other
                    reply = again
            return reply
        except TimeoutError:
            raise Unreachable("it did not answer in time.") from None
        except ssl.SSLCertVerificationError:
            named = self._settings.certificate is not None
            cure = "It is not the one named as" if named else "Name its file as"
            raise CameraFault(f"its certificate is not trusted. {cure} `certificate`.") from None
        except OSError:
            raise Unreachable("it cannot be reached.") from None
        except (httpx.HTTPError, ValueError, LookupError, NotImplementedError):
            raise Declined("its answer could not be read.") from None

    def _sent(
        self, url: str, envelope: bytes, digest: bool, deadline: float, content_type: str
    ) -> _Reply:
        headers = {"Content-Type": content_type}
        if not digest:  # And never Basic, which would send the password itself.
            answer = self._wire.post(url, envelope, headers, deadline)
        else:
            flow = self._digest.auth_flow(httpx.Request("POST", url))
            with suppress(StopIteration):
                request = next(flow)
                while True:
                    signed = {
                        key: request.headers[key]
                        for key in ("Authorization", "Cookie")
                        if key in request.headers
                    }
                    answer = self._wire.post(url, envelope, headers | signed, deadline)
                    if answer.status != 401:
                        break
                    request = flow.send(
                        httpx.Response(401, headers=answer.headers.items(), request=request)
                    )
        charset = answer.headers.get_content_charset("utf-8")
        text = answer.body.decode(charset, "replace").lstrip("\ufeff \r\n\t")
        return _Reply(answer.status, answer.headers, text, *_body_of(text))


def _body_of(text: str) -> tuple[str | None, str]:
    """The name of what it holds; and if that is a fault, its codes and its reason."""
    try:
        first = ElementTree.fromstring(text).find("{*}Body/*")
    except (ParseError, ValueError):
        first = None
    name = None if first is None else first.tag.rpartition("}")[2]
    return name, " ".join(first.itertext()) if first is not None and name == "Fault" else ""
