"""Let only the editor's own page talk to it, on this machine and with this run's token."""

import secrets

from starlette.datastructures import Headers, MutableHeaders, QueryParams
from starlette.requests import Request
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from vedette import limits

_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; "
    "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
)
_HEADERS = {
    "Content-Security-Policy": _POLICY,
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cache-Control": "no-store",
}


class TooLarge(Exception):
    """A request's body is over the limit for uploads."""


class Guards:
    """Refuses other callers, and adds security headers to every answer.

    The page is at /?token=T, and all else under /T/. A cookie would go to other ports too.
    """

    def __init__(self, app: ASGIApp, token: str, port: int) -> None:
        self._app = app
        self._token = token.encode()
        self._hosts = {f"{name}:{port}" for name in ("127.0.0.1", "localhost")}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in _HEADERS.items():
                    headers.setdefault(name, value)
            await send(message)

        refusal = self._refusal(scope)
        app = self._app if refusal is None else PlainTextResponse(refusal, 403)
        await app(scope, receive, with_headers)

    def _refusal(self, scope: Scope) -> str | None:
        """Say why a request is refused, or None if it may pass."""
        headers = Headers(scope=scope)
        host = headers.get("host")
        if host not in self._hosts:
            return "The editor answers only to its own address."
        if headers.get("origin", f"http://{host}") != f"http://{host}":
            return "The editor answers only to its own page."
        in_path = scope["path"].split("/")[1]
        given = in_path or QueryParams(scope["query_string"]).get("token", "")
        if not secrets.compare_digest(given.encode(errors="replace"), self._token):
            return "Open the address that `vedette edit` printed: it holds this run's token."
        return None


async def body_of(request: Request) -> bytes:
    """Read a request's body. Refuse it by its stated size, or as soon as it passes the limit."""
    if int(request.headers.get("content-length", 0)) > limits.UPLOAD_BYTES:
        raise TooLarge
    body = bytearray()
    async for chunk in request.stream():
        body += chunk
        if len(body) > limits.UPLOAD_BYTES:
            raise TooLarge
    return bytes(body)
