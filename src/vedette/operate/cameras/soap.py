"""Make SOAP calls to one camera: log in, and take nothing for an answer but the answer.

onveef writes the requests and reads the replies. Its own transport is not used, since it takes
any web page for success, sends both kinds of login at once, and has no limit on a whole call.
"""

import re
import ssl
import time
from datetime import UTC, datetime
from email.message import Message
from email.utils import parsedate_to_datetime
from functools import partial
from typing import NamedTuple
from xml.etree.ElementTree import ParseError
from xml.parsers import expat

from defusedxml import ElementTree

from vedette.errors import missing_extra
from vedette.operate.cameras.camera import CameraFault, Declined, LoginRefused, Unreachable
from vedette.operate.cameras.http import HttpAnswer, HttpClient
from vedette.operate.cameras.roster import CameraSettings

try:
    import httpx
    from onveef import envelopes, parsers
except ImportError:
    raise missing_extra("cameras", "Driving cameras") from None

_CONTENT_TYPES = (
    "application/soap+xml; charset=utf-8",
    'application/soap+xml; charset=utf-8; action="{action}"',
    "text/xml; charset=utf-8",
)
"""Some makes need the action, and others refuse it."""
_BLAMES_THE_HEADER = re.compile(r"action|content.?type|media.?type", re.I)
_PREFIX = re.compile(r"[<\s]([A-Za-z_][\w.-]{0,40}):[A-Za-z_]", re.A)
_ROOT_TAG = re.compile(r"<[\w.:-]{1,80}(?=[\s>])([^<>]*)", re.A)
_NOT_AUTHORISED = re.compile(
    r"not ?authori[sz]ed|unauthori[sz]ed|authenticat|security ?token", re.I
)
_SLIGHT_DRIFT = 2.0
"""Seconds by which two readings of one clock may differ."""


class _Reply(NamedTuple):
    status: int
    headers: Message
    text: str
    element: str | None
    """The name of what its SOAP body holds; None if it has none."""
    fault: str

    def answers(self, operation: str) -> bool:
        return self.element == f"{operation}Response" and self.status == 200

    @property
    def refuses_login(self) -> bool:
        return self.status == 401 or bool(_NOT_AUTHORISED.search(self.fault))


class SoapClient:
    """Calls one camera's services, for one thread at a time."""

    def __init__(self, settings: CameraSettings) -> None:
        self._settings = settings
        self._password = settings.password()
        self._http = HttpClient(settings.url, settings.certificate)
        self._digest = httpx.DigestAuth(settings.username or "", self._password)
        self._login: str | None = None
        """`digest` or `token`, once one has worked."""
        self._answers_openly = False
        """Whether it tells its time without a login."""
        self._content_type = _CONTENT_TYPES[0]
        self._answered: set[str] = set()
        """The operations for which the content type has been right."""
        self._clock_ahead = 0.0
        """Seconds by which its clock leads ours."""

    def close(self) -> None:
        self._http.close()

    def read_clock(self) -> bool:
        """Read the camera's clock, by which logins are dated, and tell whether it has jumped."""
        body = envelopes.device_get_system_date_time()
        before = self._clock_ahead
        reply = self._post(self._settings.url, body, None)
        self._answers_openly = reply.element == "GetSystemDateAndTimeResponse"
        try:
            if stated := parsers.parse_system_datetime(reply.text).get("UTCDateTime"):
                now = datetime(**stated, tzinfo=UTC)
            else:  # One that wants a login even for this still dates its replies.
                now = parsedate_to_datetime(reply.headers.get("Date", ""))
            self._clock_ahead = now.timestamp() + 0.5 - time.time()
        except (ValueError, OverflowError):
            pass
        return abs(self._clock_ahead - before) > _SLIGHT_DRIFT

    def call(self, url: str, operation: str, body: str) -> str:
        """Call an operation, and return the camera's own answer to it or raise a `CameraFault`."""
        reply = self._post(url, body, self._login)
        answered = reply.element == f"{operation}Response"
        if self._login is None and self._settings.username and not answered:
            reply = self._log_in(url, body, reply)
        if reply.answers(operation):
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

    def _log_in(self, url: str, body: str, refusal: _Reply) -> _Reply:
        """Repeat a refused request with each kind of login, and keep the kind that works."""
        offers_digest = "digest" in str(refusal.headers.get_all("WWW-Authenticate")).lower()
        may_want_login = refusal.element == "Fault" or refusal.status in (400, 403)
        if not (refusal.refuses_login or may_want_login):
            return refusal
        # One kind at a time, as ONVIF Core advises.
        logins = ["digest", "token"] if offers_digest else ["token"]
        for login in logins:
            reply = self._post(url, body, login)
            if not reply.refuses_login:
                has_worked = reply.status == 200 and reply.element != "Fault"
                self._login = login if has_worked else None
                break
        return reply

    def _post(self, url: str, body: str, login: str | None) -> _Reply:
        """Post one request, with the other content types if the camera may be refusing this one."""
        envelope = envelopes.build_envelope(
            body,
            username=(self._settings.username or "") if login == "token" else "",
            password=self._password,
            clock_offset_s=self._clock_ahead,
        )
        deadline = time.monotonic() + self._settings.timeout
        send = partial(self._send, url, envelope.encode(), login == "digest", deadline)
        operation, action = _operation_of(body)
        try:
            reply = send(self._content_type.format(action=action))
            if self._may_refuse_content_type(reply, operation, login):
                for other in (each for each in _CONTENT_TYPES if each != self._content_type):
                    again = send(other.format(action=action))
                    if again.answers(operation) or again.refuses_login:
                        self._content_type = other
                        reply = again
                        break
                    if reply.element is None and again.element:  # A fault says more than a page.
                        reply = again
            if reply.answers(operation):
                self._answered.add(operation)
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

    def _may_refuse_content_type(self, reply: _Reply, operation: str, login: str | None) -> bool:
        """Tell whether another content type is worth a try. Cameras refuse one in many ways."""
        if reply.answers(operation) or reply.refuses_login or reply.status == 403:
            return False
        if operation in self._answered:
            return reply.status in (400, 415) and reply.element is None
        if login != self._login and reply.element == "Fault":  # It may count as a failed login.
            return bool(_BLAMES_THE_HEADER.search(reply.fault))
        return True

    def _send(
        self, url: str, envelope: bytes, digest: bool, deadline: float, content_type: str
    ) -> _Reply:
        headers = {"Content-Type": content_type}
        if digest:  # And never Basic, which would send the password itself.
            answer = self._send_with_digest(url, envelope, headers, deadline)
        else:
            answer = self._http.post(url, envelope, headers, deadline)
        charset = answer.headers.get_content_charset("utf-8")
        text = answer.body.decode(charset, "replace").lstrip("\ufeff \r\n\t")
        text, element, fault = _read(text)
        return _Reply(answer.status, answer.headers, text, element, fault)

    def _send_with_digest(
        self, url: str, envelope: bytes, headers: dict[str, str], deadline: float
    ) -> HttpAnswer:
        """Post with HTTP Digest. httpx signs each try, and decides when to give up."""
        flow = self._digest.auth_flow(httpx.Request("POST", url))
        request = next(flow)
        while True:
            keys = [key for key in ("Authorization", "Cookie") if key in request.headers]
            signature = {key: request.headers[key] for key in keys}
            answer = self._http.post(url, envelope, headers | signature, deadline)
            if answer.status != 401:
                return answer
            challenge = httpx.Response(401, headers=answer.headers.items(), request=request)
            try:
                request = flow.send(challenge)
            except StopIteration:
                return answer


def _operation_of(body: str) -> tuple[str, str]:
    """Name the operation that a request's body calls, and give its SOAP action."""
    (request,) = ElementTree.fromstring(f"<body {envelopes.NS_DECL}>{body}</body>")
    namespace, _, operation = request.tag.lstrip("{").rpartition("}")
    return operation, f"{namespace}/{operation}"


def _read(text: str) -> tuple[str, str | None, str]:
    """Give a reply as well-formed XML, the name of what its body holds, and any fault's words."""
    try:
        try:
            envelope = ElementTree.fromstring(text)
        except ParseError as error:
            if error.code != expat.errors.codes[expat.errors.XML_ERROR_UNBOUND_PREFIX]:
                raise
            text = _with_prefixes_declared(text)
            envelope = ElementTree.fromstring(text)
    except (ParseError, ValueError):
        return text, None, ""
    first = envelope.find("{*}Body/*")
    if first is None:
        return text, None, ""
    name = first.tag.rpartition("}")[2]
    fault = " ".join(first.itertext()) if name == "Fault" else ""
    return text, name, fault


def _with_prefixes_declared(text: str) -> str:
    """Declare every prefix on the root. Any namespace will do, since only local names are read."""
    root = _ROOT_TAG.search(text)
    if root is None:
        return text
    declared = {"xml", "xmlns", *re.findall(r"xmlns:([\w.-]+)", root[1])}
    missing = set(_PREFIX.findall(text)) - declared
    declarations = "".join(f' xmlns:{prefix}="urn:{prefix}"' for prefix in missing)
    return text[: root.start(1)] + declarations + text[root.start(1) :]
