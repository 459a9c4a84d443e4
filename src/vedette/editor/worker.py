"""One process for the slow work, so that the page's quick answers never wait for it."""

import logging
import multiprocessing
import os
import queue
import signal
import threading
import time
import traceback
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess
from pathlib import Path
from typing import Any

from vedette.errors import InputError, SolverError
from vedette.garbage_collection import sweep

CANCELLED = {"cancelled": True}
_GRACE = 4.0
"""Seconds in which unwanted work may stop by itself. Starting afresh costs about as much."""


class Worker:
    """Only the newest task is wanted: it cancels whichever came before."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._turn = threading.Lock()
        self._newest = object()
        self._running: tuple[BaseProcess, Connection] | None = None
        self.progress = ""

    def cancel(self) -> object:
        self._newest = ticket = object()
        return ticket

    def run(self, ticket: object, *task: Any) -> dict[str, Any]:
        """Waits for the result. `ticket` is what `cancel` gave just before."""
        with self._turn:
            if ticket is not self._newest:
                return CANCELLED
            try:
                self.progress = "starting"
                return self._result(ticket, task)
            except (EOFError, OSError):
                self.close()
                if ticket is not self._newest:
                    return CANCELLED
                return {"error": "The solver stopped, perhaps for want of memory. Try again."}
            finally:
                self.progress = ""

    def close(self) -> None:
        running = self._running
        self._running = None
        if running:
            running[0].kill()
            running[0].join()

    def _result(self, ticket: object, task: tuple[Any, ...]) -> dict[str, Any]:
        pipe = self._pipe()
        deadline = None
        pipe.send(task)
        while deadline is None or time.monotonic() < deadline:
            if deadline is None and ticket is not self._newest:
                deadline = time.monotonic() + _GRACE
                pipe.send(None)
            if pipe.poll(0.05):
                if isinstance(message := pipe.recv(), dict):
                    return message if deadline is None else CANCELLED
                self.progress = message
                # A first run compiles for longer than the grace, and must get to its end.
                deadline = deadline and time.monotonic() + _GRACE
        self.close()
        return CANCELLED

    def _pipe(self) -> Connection:
        if self._running is None:
            context = multiprocessing.get_context("spawn")
            ours, theirs = context.Pipe()
            process = context.Process(target=_serve, args=(self._path, theirs), daemon=True)
            process.start()
            theirs.close()
            self._running = process, ours
        return self._running[1]


class _Unwanted(Exception):
    pass


def _serve(path: Path, pipe: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the server, which ends this.
    if hasattr(os, "nice"):
        os.nice(10)
    logging.getLogger("vedette").addHandler(logging.NullHandler())
    waiting = queue.SimpleQueue[tuple[Any, ...]]()
    unwanted = threading.Event()
    threading.Thread(target=_listen, args=(pipe, waiting, unwanted), daemon=True).start()
    from vedette.editor.tasks import Tasks

    def tell(progress: str) -> None:
        if unwanted.is_set():
            raise _Unwanted
        pipe.send(progress)

    tasks = Tasks(path, tell)
    while True:
        task = waiting.get()
        try:
            result = tasks.do(*task)
        except _Unwanted:
            result = CANCELLED
        except (InputError, SolverError, MemoryError) as error:
            result = {"error": str(error) or "out of memory."}
        except Exception as error:
            traceback.print_exc()
            result = {"error": f"Vedette failed ({error!r}). Its terminal has the details."}
        pipe.send(result)
        sweep()


def _listen(pipe: Connection, waiting: Any, unwanted: threading.Event) -> None:
    try:
        while True:
            if (task := pipe.recv()) is None:
                unwanted.set()
            else:
                unwanted.clear()
                waiting.put(task)
    finally:
        os._exit(0)  # The server has gone, however it went.
