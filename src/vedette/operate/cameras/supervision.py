"""Keep a run alive, with threads that cannot die in silence and word to systemd."""

import logging
import os
import socket
import threading
import time
from collections.abc import Callable
from contextlib import suppress

log = logging.getLogger(__name__)

_RESTART_PAUSE = 1.0
"""Seconds before a thread that failed is started again."""
_PROBLEM_LASTS = 60.0
"""Seconds for which its failure is listed as a problem."""


class Systemd:
    """Sends systemd its notifications, or does nothing if the run is not its service."""

    def __init__(self) -> None:
        self._address = os.environ.get("NOTIFY_SOCKET", "")
        self._told_alive_at = 0.0
        watchdog = os.environ.get("WATCHDOG_USEC", "")
        own_id = str(os.getpid())
        self._interval: float | None = None
        """Seconds between signs of life: a third of what the watchdog allows."""
        if watchdog.isdecimal() and os.environ.get("WATCHDOG_PID", own_id) == own_id:
            self._interval = int(watchdog) / 3e6

    def tell(self, *states: str) -> None:
        if not self._address:
            return
        address = "\0" + self._address[1:] if self._address[0] == "@" else self._address
        with suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as line:
            line.setblocking(False)
            line.sendto("\n".join(states).encode(), address)

    def still_alive(self) -> None:
        """Feed the watchdog, if that is due."""
        if self._interval is not None and time.monotonic() - self._told_alive_at >= self._interval:
            self._told_alive_at = time.monotonic()
            self.tell("WATCHDOG=1")


class SupervisedThreads:
    """Starts threads. One that fails is logged, listed as a problem, and started again."""

    def __init__(self) -> None:
        self._failures: dict[str, tuple[float, str]] = {}

    def start(self, name: str, work: Callable[[], None]) -> threading.Thread:
        thread = threading.Thread(
            target=self._run_until_done, args=(name, work), name=name, daemon=True
        )
        thread.start()
        return thread

    @property
    def problems(self) -> list[str]:
        recent = time.monotonic() - _PROBLEM_LASTS
        return [text for when, text in list(self._failures.values()) if when > recent]

    def _run_until_done(self, name: str, work: Callable[[], None]) -> None:
        while True:
            try:
                return work()
            except Exception as error:
                # Only its type: the words of an unforeseen error could hold an address.
                text = f"The thread for {name} failed ({type(error).__name__}), and was restarted."
                if text not in self.problems:
                    log.warning(text)
                self._failures[name] = time.monotonic(), text
                time.sleep(_RESTART_PAUSE)
