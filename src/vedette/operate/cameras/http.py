"""Call one camera, with one deadline for a whole call, however slowly a reply trickles.

The standard library's client follows no redirect and uses no proxy, either of which would reach
a host that is not listed. It is also light enough for a hundred cameras a second.
"""

import io
import socket
import ssl
import time
from collections.abc import Mapping
from email.message import Message
from functools import cache
from http.client import HTTPConnection, HTTPException
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import urlsplit

from vedette.errors import InputError

_MOST_BYTES = 4 * 2**20
"""An answer of this many bytes is refused."""
_NO_CHECK_TIME = 0x200000
"""OpenSSL's X509_V_FLAG_NO_CHECK_TIME, which the ssl module does not name."""


class HttpAnswer(NamedTuple):
    status: int
    headers: Message
    body: bytes


class HttpClient:
    """Keeps one connection open to the host of `url`."""

    def __init__(self, url: str, certificate: Path | None) -> None:
        parts = urlsplit(url)
        self._tls = _tls_context(certificate) if parts.scheme == "https" else None
        self._address = parts.hostname or "", parts.port or (443 if self._tls else 80)
        self._connection = HTTPConnection(*self._address)
        self._deadline = 0.0

    def close(self) -> None:
        self._connection.close()

    def get(self, url: str, headers: Mapping[str, str], deadline: float) -> HttpAnswer:
        return self.post(url, None, headers, deadline)

    def post(
        self, url: str, body: bytes | None, headers: Mapping[str, str], deadline: float
    ) -> HttpAnswer:
        """Post a body, or GET without one, and read the answer by a monotonic `deadline`.

        Raise TimeoutError past the deadline, and OSError for any other failure.
        """
        self._deadline = deadline
        kept_open = self._connection.sock is not None
        try:
            return self._exchange(url, body, headers)
        except (OSError, HTTPException) as error:
            self.close()
            if kept_open and not isinstance(error, TimeoutError):  # The camera had hung up.
                return self.post(url, body, headers, deadline)
            raise error if isinstance(error, OSError) else OSError("not HTTP") from None

    def remaining(self) -> float:
        """Give the seconds left for this call, or raise TimeoutError."""
        if (seconds := self._deadline - time.monotonic()) <= 0:
            raise TimeoutError
        return seconds

    def _connect(self) -> socket.socket:
        sock = socket.create_connection(self._address, self.remaining())
        sock.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        if self._tls:
            return self._tls.wrap_socket(sock, server_hostname=self._address[0])
        return sock

    def _exchange(self, url: str, body: bytes | None, headers: Mapping[str, str]) -> HttpAnswer:
        if self._connection.sock is None:
            self._connection.sock = _DeadlineSocket(self._connect(), self)
        parts = urlsplit(url)
        path = parts._replace(scheme="", netloc="", fragment="").geturl() or "/"
        method = "GET" if body is None else "POST"
        self._connection.request(method, path, body, {"Host": parts.netloc, **headers})
        with self._connection.getresponse() as response:
            data = response.read(_MOST_BYTES)
            if len(data) == _MOST_BYTES:
                raise HTTPException
            return HttpAnswer(response.status, response.headers, data)


class _DeadlineSocket:
    """Wraps a socket for `http.client`, so that every wait ends by the client's deadline."""

    def __init__(self, sock: socket.socket, client: HttpClient) -> None:
        self._sock = sock
        self._client = client
        self.close = sock.close

    def sendall(self, data: bytes) -> None:
        self._sock.settimeout(self._client.remaining())
        self._sock.sendall(data)

    def makefile(self, _: str) -> io.BufferedReader:
        return io.BufferedReader(_DeadlineReader(self._sock, self._client))


class _DeadlineReader(io.RawIOBase):
    def __init__(self, sock: socket.socket, client: HttpClient) -> None:
        self._sock = sock
        self._client = client
        # The stream keeps the socket open until the reply has been read.
        self._stream = sock.makefile("rb", buffering=0)

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int | None:
        self._sock.settimeout(self._client.remaining())
        return self._stream.readinto(buffer)

    def close(self) -> None:
        self._stream.close()
        super().close()


@cache
def _tls_context(certificate: Path | None) -> ssl.SSLContext:
    """Make a context that trusts this certificate, or else the system's authorities."""
    try:
        context = ssl.create_default_context(cafile=certificate)
    except OSError:
        raise InputError("not a readable certificate. Save it as PEM.", at=certificate) from None
    if certificate is not None:
        # Naming the file identifies the camera, whoever issued it, to whatever name, whenever.
        context.check_hostname = False
        context.verify_flags = ssl.VERIFY_X509_PARTIAL_CHAIN | _NO_CHECK_TIME
    return context
