"""An ONVIF camera on loopback, with both kinds of login and the faults that real ones have."""

import base64
import hashlib
import re
import ssl
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from xml.etree import ElementTree
from xml.sax.saxutils import escape, quoteattr

USERNAME, PASSWORD = "operator", "s3cret&<pass>"
REALM, NONCE, REBOOT_TOKEN = "camera", "5f2c9a", "94"
ENVELOPE = (
    '<s:Envelope xmlns:s="http://www.w3.org/2003/05/soap-envelope"><s:Body>{}</s:Body></s:Envelope>'
)
SERVICES = {"media": "ver10/media/wsdl", "media2": "ver20/media/wsdl", "ptz": "ver20/ptz/wsdl"}
PATHS = {"GetProfiles": "/api/{media}", "GetPresets": "/api/ptz", "GotoPreset": "/api/ptz"}
DEGREES = "http://www.onvif.org/ver10/tptz/PanTiltSpaces/SphericalPositionSpaceDegrees"


def fault(code, reason):
    codes = f"<s:Value>s:Sender</s:Value><s:Subcode><s:Value>ter:{code}</s:Value></s:Subcode>"
    return ENVELOPE.format(
        f"<s:Fault><s:Code>{codes}</s:Code><s:Reason><s:Text>{reason}</s:Text></s:Reason></s:Fault>"
    )


@dataclass
class FakeCamera:
    """Its first profile has no PTZ, it refuses Speed, and it reports MOVING for ever."""

    login: str = "token"
    presets: dict = field(
        default_factory=lambda: {"1": "Door a", "2": "Door b", REBOOT_TOKEN: "Reboot"}
    )
    clock_error: timedelta = timedelta(0)
    advertised: str | None = None
    redirect: str | None = None
    stalled: bool = False
    dead: bool = False
    password: str = PASSWORD
    refusal: tuple = 400, fault("NotAuthorized", "Refused")
    replies: dict = field(default_factory=dict)
    """For an operation, or "*" for all: a status and a body to send instead of doing it."""
    trickles: bool = False
    tls: ssl.SSLContext | None = None
    position: tuple | None = None
    """Pan and tilt. With one, it reports it, and each preset has its own."""
    places: dict = field(default_factory=dict)
    """By token, the pan and tilt that it states for a preset, and goes to."""
    space: str | None = None
    jitter: float = 0.0
    """It stops this far to one side of a preset, and the next time to the other."""
    motor_error: str | None = None
    fixed: bool = False
    """It has no PTZ service."""
    media: str = "media"
    """The media service that works. With `media2` it advertises both."""
    action: bool | None = None
    """Whether it needs the action in the Content-Type, or refuses it. None takes either."""
    action_refusal: tuple = 200, ""
    on_move: Callable = lambda: None
    bad_logins: int = 0
    tokens_sent: int = 0
    requests: list = field(default_factory=list)
    moves: list = field(default_factory=list)
    """The time and the name of each preset gone to."""

    def __enter__(self):
        self.closing = threading.Event()
        self._server = ThreadingHTTPServer(("127.0.0.1", 0), _Handler)
        self._server.camera = self
        self._server.handle_error = lambda *_: None  # Clients hang up on a stalled camera.
        if self.tls:
            self._server.socket = self.tls.wrap_socket(self._server.socket, server_side=True)
        self.address = f"127.0.0.1:{self._server.server_port}"
        threading.Thread(target=self._server.serve_forever, args=(0.05,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self.closing.set()
        self._server.shutdown()
        self._server.server_close()

    @property
    def visited(self):
        return [name for _, name in self.moves]

    def now(self):
        return datetime.now(UTC) + self.clock_error

    def accepts_token(self, envelope):
        nonce, created, digest, user = (
            envelope.findtext(f".//{{*}}UsernameToken/{{*}}{name}", "")
            for name in ("Nonce", "Created", "Password", "Username")
        )
        expected = hashlib.sha1(
            base64.b64decode(nonce) + (created + self.password).encode()
        ).digest()
        return (user, digest) == (USERNAME, base64.b64encode(expected).decode()) and abs(
            datetime.fromisoformat(created) - self.now()
        ) < timedelta(seconds=5)

    def accepts_digest(self, header, path):
        given = dict(re.findall(r'(\w+)="?([^",]*)', header))

        def md5(*parts):
            return hashlib.md5(":".join(parts).encode()).hexdigest()

        counters = given.get("nc", ""), given.get("cnonce", ""), "auth"
        return given.get("response") == md5(
            md5(USERNAME, REALM, self.password), NONCE, *counters, md5("POST", path)
        )

    def pan_tilt(self, tag, at):
        space = f' space="{self.space}"' if self.space else ""
        return f'<{tag}><PanTilt x="{at[0]}" y="{at[1]}"{space}/></{tag}>' if at else ""

    def answer(self, operation, request):
        """The response's content, or None for a fault."""
        if operation == "GetSystemDateAndTime":
            return self.now().strftime(
                "<SystemDateAndTime><UTCDateTime><Time><Hour>%H</Hour><Minute>%M</Minute>"
                "<Second>%S</Second></Time><Date><Year>%Y</Year><Month>%m</Month><Day>%d</Day>"
                "</Date></UTCDateTime></SystemDateAndTime>"
            )
        if operation == "GetServices":
            return "".join(
                f"<Service><Namespace>http://www.onvif.org/{namespace}</Namespace>"
                f"<XAddr>http://{self.advertised or self.address}/api/{name}</XAddr></Service>"
                for name, namespace in SERVICES.items()
                if name in ("media", self.media) or (name == "ptz" and not self.fixed)
            )
        if operation == "GetCapabilities":
            return "".join(
                f"<{name}><XAddr>http://{self.address}/api/{name.lower()}</XAddr></{name}>"
                for name in (["Media"] if self.fixed else ["Media", "PTZ"])
            )
        if self.fixed:
            still = '<Profiles token="still"><Name>Still</Name></Profiles>'
            return still if operation == "GetProfiles" else None
        if operation == "GetProfiles":
            return (
                '<Profiles token="still"><Name>Still</Name></Profiles><Profiles token="p7">'
                '<Name>Main</Name><PTZConfiguration token="c"/></Profiles>'
            )
        if request.findtext("{*}ProfileToken") != "p7":
            return None
        if operation == "GetPresets":
            return "".join(
                f"<Preset token={quoteattr(token)}><Name>{escape(name)}</Name>"
                f"{self.pan_tilt('PTZPosition', self.places.get(token))}</Preset>"
                for token, name in self.presets.items()
            )
        if operation == "GetStatus":
            state = "UNKNOWN" if self.motor_error else "MOVING"
            return (
                f"<PTZStatus>{self.pan_tilt('Position', self.position)}"
                f"<MoveStatus><PanTilt>{state}</PanTilt></MoveStatus>"
                f"<Error>{self.motor_error or 'NO error'}</Error></PTZStatus>"
            )
        token = request.findtext("{*}PresetToken")
        if (
            operation != "GotoPreset"
            or token not in self.presets
            or request.find("{*}Speed") is not None
        ):
            return None
        if self.motor_error:
            return ""
        self.on_move()
        pan, tilt = self.places.get(token) or (int(token) / 10, 0)
        self.jitter = -self.jitter
        self.position = self.position and (pan + self.jitter, tilt)
        self.moves.append((time.time(), self.presets[token]))
        return ""


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        camera = self.server.camera
        envelope = ElementTree.fromstring(self.rfile.read(int(self.headers["Content-Length"])))
        request = envelope.find("{*}Body")[0]
        operation = request.tag.split("}")[-1]
        camera.requests.append(operation)
        if camera.stalled:
            camera.closing.wait(120)
        if camera.dead or camera.closing.is_set():
            return None
        if camera.redirect:
            return self._send(307, "", Location=f"http://{camera.redirect}{self.path}")
        if instead := camera.replies.get(operation) or camera.replies.get("*"):
            return self._send(*instead)
        action = f'action="{request.tag[1:].replace("}", "/")}"'
        if camera.action not in (None, action in self.headers["Content-Type"]):
            return self._send(*camera.action_refusal)
        has_token = envelope.find(".//{*}UsernameToken") is not None
        camera.tokens_sent += has_token
        if operation != "GetSystemDateAndTime":
            if camera.login == "token" and not camera.accepts_token(envelope):
                camera.bad_logins += has_token
                return self._send(*camera.refusal)
            if camera.login == "digest" and not camera.accepts_digest(
                self.headers.get("Authorization", ""), self.path
            ):
                camera.bad_logins += "Authorization" in self.headers
                challenge = f'Digest realm="{REALM}", nonce="{NONCE}", qop="auth"'
                return self._send(401, "", **{"WWW-Authenticate": challenge})
        right_path = self.path == PATHS.get(operation, self.path).format(media=camera.media)
        content = camera.answer(operation, request) if right_path else None
        if content is None:
            return self._send(400, fault("InvalidArgVal", "No such thing"))
        return self._send(
            200, ENVELOPE.format(f"<{operation}Response>{content}</{operation}Response>")
        )

    def _send(self, status, body, **headers):
        self.send_response(status)
        for name, value in (headers | {"Content-Length": len(body.encode())}).items():
            self.send_header(name, value)
        self.end_headers()
        for at in range(0, len(body.encode()), step := 1 if self.server.camera.trickles else 10**6):
            self.wfile.write(body.encode()[at : at + step])
            self.server.camera.closing.wait(0.1 * self.server.camera.trickles)

    def log_message(self, *_):
        pass
