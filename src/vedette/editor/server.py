"""Serve the editor's routes. Each takes and gives JSON, and holds no rule of its own."""

import asyncio
import json
import mimetypes
import secrets
from collections.abc import Awaitable, Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any, TypeVar

from starlette.applications import Starlette
from starlette.requests import Request
from starlette.responses import HTMLResponse, JSONResponse, Response
from starlette.routing import Mount, Route
from starlette.staticfiles import StaticFiles
from starlette.types import ASGIApp

from vedette import limits
from vedette.editor import kinds, starting
from vedette.editor.changes import Changes
from vedette.editor.guards import Guards, TooLarge, body_of
from vedette.editor.live import LiveView
from vedette.editor.remarks import remark
from vedette.editor.store import Conflict, Store
from vedette.editor.task_process import TaskProcess
from vedette.editor.tracing import Tracing
from vedette.errors import InputError, SolverError, require_choice
from vedette.findings import Finding
from vedette.reporting import palette

Result = TypeVar("Result")
Json = dict[str, Any]

_STATIC = Path(__file__).parent / "static"
_REPORT_POLICY = "sandbox allow-scripts allow-modals; frame-ancestors 'none'"
"""The report's own policy is within it."""


class Editor:
    """Serves one scenario file. Each public coroutine is the route of the same name."""

    def __init__(self, path: Path) -> None:
        self.token = secrets.token_urlsafe(24)
        self._store = Store(path)
        self._tasks = TaskProcess(path)
        self._live = LiveView(path)
        self._changes = Changes(self._store, self._live)
        self._tracing = Tracing(path, self._live)
        self._live_thread = ThreadPoolExecutor(1)
        self._tab = ""
        """The id of the tab that opened the page last, which alone may edit."""
        self._report = ""

    def app(self, port: int) -> ASGIApp:
        """Build the guarded web application, for a server that listens on this port."""
        mimetypes.add_type("text/javascript", ".js")  # Windows may say otherwise.
        calls = (
            self.keep,
            self.save,
            self.reload,
            self.status,
            self.site,
            self.imported,
            self.answer,
            self.details,
            self.views,
            self.lines,
            self.sealed,
            self.task,
            self.interim,
            self.cancel,
            self.change,
            self.uses,
        )
        routes = [
            Route("/open", self._open, methods=["POST"]),
            Route("/upload", self._upload, methods=["POST"]),
            Route("/picture", self._picture),
            Route("/report", self._shown_report),
            Route("/palette.css", self._palette),
            Mount("/static", StaticFiles(directory=_STATIC)),
            *(Route(f"/{call.__name__}", self._route(call), methods=["POST"]) for call in calls),
        ]
        failures = InputError, SolverError, OSError, TooLarge, Conflict
        app = Starlette(
            routes=[Route("/", self._page), Mount(f"/{self.token}", routes=routes)],
            exception_handlers=dict.fromkeys(failures, self._failure),
        )
        return Guards(app, self.token, port)

    def warm_up(self) -> None:
        """Begin to read the site, while the browser starts."""
        content = self._store.opened()["content"]
        self._live_thread.submit(lambda: content and self._live.site(content, []))

    def close(self) -> None:
        self._tasks.cancel()
        self._tasks.close()
        self._live_thread.shutdown(wait=False, cancel_futures=True)

    async def keep(self, asked: Json) -> Json:
        """Keep unsaved work in the draft, and cancel the task that it has put out of date."""
        self._tasks.cancel()
        self._store.keep(asked["content"], bool(asked.get("saved")))
        return {}

    async def save(self, asked: Json) -> Json:
        self._store.save(asked["content"])
        return {}

    async def reload(self, asked: Json) -> Json:
        """Read the file as it is on disk. Any `content` is first saved as a copy."""
        return self._store.reloaded(asked.get("content"))

    async def status(self, _: Json) -> Json:
        """Tell what has changed on disk, and how far the slow work has got."""
        return {
            "changedOnDisk": self._store.changed_on_disk,
            "gone": not self._store.path.exists(),
            "otherFiles": self._store.stamp_of_other_files(),
            "progress": self._changes.progress or self._tasks.progress,
        }

    async def site(self, asked: Json) -> Json:
        return await self._on_live_thread(
            lambda: self._live.site(asked["content"], asked.get("known") or [])
        )

    async def imported(self, asked: Json) -> Json:
        floor = asked["content"], asked["floor"]
        # On a crowded picture that takes seconds, for which no figure should wait.
        if cut := await self._on_live_thread(lambda: self._live.cutting_of_lines(*floor)):
            await asyncio.to_thread(cut)
        return await self._on_live_thread(lambda: self._live.imported(*floor, asked.get("known")))

    async def answer(self, asked: Json) -> Json:
        self._live.answer_is_awaited.set()
        return await self._on_live_thread(lambda: self._live.answer(asked["content"]))

    async def details(self, asked: Json) -> Json:
        return await self._on_live_thread(lambda: self._live.details(asked["content"]))

    async def views(self, asked: Json) -> Json:
        return await self._on_live_thread(lambda: self._live.views(asked["name"], asked["changes"]))

    async def lines(self, asked: Json) -> Json:
        return await self._on_live_thread(
            lambda: self._tracing.lines(asked["content"], asked["floor"])
        )

    async def sealed(self, asked: Json) -> Json:
        return await self._on_live_thread(
            lambda: self._tracing.sealed(asked["content"], asked["floor"])
        )

    async def task(self, asked: Json) -> Json:
        """Run one of the slow tasks, in place of any that is under way."""
        require_choice("task", asked["kind"], ("prove", "place", "audit", "report"))
        task = asked["kind"], asked["content"], asked.get("options", {})
        ticket = self._tasks.cancel()
        found = await asyncio.to_thread(self._tasks.run, ticket, *task)
        if "error" in found:
            raise InputError(found["error"])
        self._report = found.pop("page", self._report)
        if mix := found.pop("mix", None):
            self._live_thread.submit(lambda: self._live.planner.start_from(*mix))
        return found

    async def interim(self, asked: Json) -> Json:
        """Give the task's best result so far, unless its `number` is the `known` one."""
        found = self._tasks.interim
        return {} if found.get("number") == asked.get("known") else found

    async def cancel(self, _: Json) -> Json:
        self._tasks.cancel()
        self._changes.cancel()
        return {}

    async def change(self, asked: Json) -> Json:
        """Make a new `content`, for a change that needs the format's rules."""
        ticket = self._changes.ticket
        return await self._on_live_thread(lambda: self._changes.make(asked, ticket))

    async def uses(self, asked: Json) -> Json:
        """Tell by its `name` what a file can be, before it is sent."""
        return starting.uses_of(str(asked["name"]))

    async def _on_live_thread(self, work: Callable[[], Result]) -> Result:
        return await asyncio.wrap_future(self._live_thread.submit(work))

    def _route(
        self, call: Callable[[Json], Awaitable[Json]]
    ) -> Callable[[Request], Awaitable[Response]]:
        """Wrap a call as a route, which checks the tab and the scenario's files first."""

        async def respond(request: Request) -> Response:
            # Two would overwrite each other's draft.
            if request.headers.get("x-tab") != self._tab or self._store.drafted_elsewhere:
                return JSONResponse({"error": "It is open in another tab.", "kind": "tab"}, 409)
            try:
                asked = _Body(json.loads(await body_of(request)))
            except (ValueError, TypeError, RecursionError):
                raise InputError("the request is not a JSON object.") from None
            if "content" in asked:
                asked["content"] = self._store.checked(asked["content"])
            return JSONResponse(await call(asked))

        return respond

    async def _page(self, _: Request) -> Response:
        page = (_STATIC / "index.html").read_text(encoding="utf-8")
        return HTMLResponse(page.replace("TOKEN", self.token))

    async def _open(self, _: Request) -> Response:
        self._tab = secrets.token_hex(8)
        return JSONResponse(self._store.opened() | {"tab": self._tab, "kinds": kinds.described()})

    async def _upload(self, request: Request) -> Response:
        name = self._store.upload(request.query_params.get("name", ""), await body_of(request))
        return JSONResponse({"name": name})

    async def _picture(self, request: Request) -> Response:
        edition = request.query_params.get("edition", "")
        png = self._live.floors.png(edition)
        return Response(png, 200 if png else 404, media_type="image/png")

    async def _shown_report(self, _: Request) -> Response:
        return HTMLResponse(self._report, headers={"Content-Security-Policy": _REPORT_POLICY})

    async def _palette(self, _: Request) -> Response:
        colours = (
            f"--{name.lower()}: {value};"
            for name, value in vars(palette).items()
            if name.isupper() and isinstance(value, str)
        )
        return Response(f":root {{ {' '.join(colours)} }}", media_type="text/css")

    async def _failure(self, _: Request, error: Exception) -> Response:
        """Turn an error into the answer that the page shows."""
        if isinstance(error, Conflict):
            return JSONResponse({"error": "The file has changed on disk.", "kind": "conflict"}, 409)
        if isinstance(error, TooLarge):
            text = f"That is over {limits.UPLOAD_BYTES >> 20} MiB. Name it in the scenario instead."
            return JSONResponse({"error": text}, 413)
        finding = Finding.of_error(error if isinstance(error, InputError) else InputError(error))
        return JSONResponse({"error": remark(finding, self._store.path)["text"]}, 400)


class _Body(dict[str, Any]):
    """A request's JSON object, in which a missing key is the caller's mistake."""

    def __missing__(self, key: str) -> Any:
        raise InputError(f"the request lacks `{key}`.")
