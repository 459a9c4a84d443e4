"""Run the slow work in one process of its own, so that the page's quick answers never wait.

Down the pipe goes a task, or None to cancel it. Back come words of progress and any `Interim`
results, and then one dict.
"""

import logging
import math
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

from vedette.editor.interim import Interim
from vedette.errors import InputError, SolverError
from vedette.garbage_collection import sweep

CANCELLED = {"cancelled": True}
_GRACE = 4.0
"""Seconds in which unwanted work may stop by itself. Starting afresh costs about as much."""
_NICENESS = 3
"""The page's quick answers come first. Any more, and on a busy machine a proof would get so
little of the processor that its time limit cut it short."""
_POLL = 0.05
"""Seconds between checks that a task is still wanted."""


class TaskProcess:
    """Runs one task at a time. Only the newest is wanted: it cancels whichever came before.

    A task passes through these states, each with its method:

        waiting (`run`)              its turn comes             running
                                     a newer ticket was given   cancelled
        running (`_result`)          its result comes           done
                                     a newer ticket is given    winding down
        winding down (`_wind_down`)  its result comes           cancelled
                                     `_GRACE` passes silently   cancelled, and the process killed
    """

    def __init__(self, path: Path) -> None:
        self._path = path
        self._one_at_a_time = threading.Lock()
        self._newest = object()
        self._running: tuple[BaseProcess, Connection] | None = None
        self._has_spoken = False
        """Whether the process is past its imports."""
        self.progress = ""
        self._interim: tuple[object, dict[str, Any]] = None, {}
        """The latest, after the ticket of its task."""

    @property
    def interim(self) -> dict[str, Any]:
        """Give the best result so far of the task that is wanted, or else an empty dict."""
        ticket, result = self._interim
        return result if ticket is self._newest else {}

    def cancel(self) -> object:
        """Cancel every task so far, and give the ticket for the next."""
        self._newest = ticket = object()
        return ticket

    def run(self, ticket: object, *task: Any) -> dict[str, Any]:
        """Run a task, and wait for its result. `ticket` is what `cancel` gave just before."""
        with self._one_at_a_time:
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
                self._interim = None, {}

    def close(self) -> None:
        """Kill the process. The next task starts another."""
        running = self._running
        self._running = None
        if running:
            process, _ = running
            process.kill()
            process.join()

    def _result(self, ticket: object, task: tuple[Any, ...]) -> dict[str, Any]:
        """Send a task, and follow its progress until it is done or no longer wanted."""
        pipe = self._pipe()
        pipe.send(task)
        while ticket is self._newest:
            if pipe.poll(_POLL):
                message = pipe.recv()
                if isinstance(message, dict):
                    return message
                self._note(ticket, message)
        self._wind_down(ticket, pipe)
        return CANCELLED

    def _note(self, ticket: object, news: str | Interim) -> None:
        self._has_spoken = True
        if isinstance(news, Interim):
            self._interim = ticket, news.result
        else:
            self.progress = news

    def _wind_down(self, ticket: object, pipe: Connection) -> None:
        """Ask the task to stop, and kill the process if it then stays silent for too long."""
        # To kill one that is still starting would only make the next task start all over again.
        deadline = time.monotonic() + _GRACE if self._has_spoken else math.inf
        pipe.send(None)
        while time.monotonic() < deadline:
            if pipe.poll(_POLL):
                message = pipe.recv()
                if isinstance(message, dict):
                    return
                self._note(ticket, message)
                # A first run compiles for longer than the grace, and must get to its end.
                deadline = time.monotonic() + _GRACE
        self.close()

    def _pipe(self) -> Connection:
        """Give the pipe to the process, which is started if there is none."""
        if self._running is None:
            context = multiprocessing.get_context("spawn")
            ours, theirs = context.Pipe()
            process = context.Process(target=_serve, args=(self._path, theirs), daemon=True)
            process.start()
            theirs.close()
            self._running = process, ours
            self._has_spoken = False
        _, pipe = self._running
        return pipe


class Unwanted(Exception):
    """Ends a task that has been cancelled, when it next reports its progress."""


def _serve(path: Path, pipe: Connection) -> None:
    """Do tasks for ever, in the child process."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the server, which ends this.
    if hasattr(os, "nice"):
        os.nice(_NICENESS)
    logging.getLogger("vedette").addHandler(logging.NullHandler())
    waiting = queue.SimpleQueue[tuple[Any, ...]]()
    unwanted = threading.Event()
    threading.Thread(target=_listen, args=(pipe, waiting, unwanted), daemon=True).start()
    from vedette.editor.tasks import Tasks

    def tell(news: str | Interim) -> None:
        if unwanted.is_set():
            raise Unwanted
        pipe.send(news)

    tasks = Tasks(path, tell)
    pipe.send("starting")
    while True:
        task = waiting.get()
        try:
            result = tasks.do(*task)
        except Unwanted:
            result = CANCELLED
        except (InputError, SolverError, MemoryError) as error:
            result = {"error": str(error) or "out of memory."}
        except Exception as error:
            traceback.print_exc()
            result = {"error": f"Vedette failed ({error!r}). Its terminal has the details."}
        pipe.send(result)
        sweep()


def _listen(
    pipe: Connection, waiting: queue.SimpleQueue[tuple[Any, ...]], unwanted: threading.Event
) -> None:
    """Take in tasks and cancellations, while the child's main thread is busy."""
    try:
        while True:
            if (task := pipe.recv()) is None:
                unwanted.set()
            else:
                unwanted.clear()
                waiting.put(task)
    finally:
        os._exit(0)  # The server has gone, however it went.
