"""Keeping a run alive: threads that cannot die in silence, and word to systemd."""

import logging
import os
import socket
import threading
import time
from collections.abc import Callable
from contextlib import suppress

log = logging.getLogger(__name__)


_PAUSE = 1.0
_REMEMBERED = 60.0


class Systemd:
    def __init__(self) -> None:
        self._address = os.environ.get("NOTIFY_SOCKET", "")
        self._barked = 0.0
        watchdog = os.environ.get("WATCHDOG_USEC", "")
        ours = os.environ.get("WATCHDOG_PID", str(os.getpid())) == str(os.getpid())
        self._interval = int(watchdog) / 3e6 if watchdog.isdecimal() and ours else None

    def tell(self, *states: str) -> None:
        if not self._address:
            return
        address = "\0" + self._address[1:] if self._address[0] == "@" else self._address
        with suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as line:
            line.setblocking(False)
            line.sendto("\n".join(states).encode(), address)

    def still_alive(self) -> None:
        if self._interval is not None and time.monotonic() - self._barked >= self._interval:
            self._barked = time.monotonic()
            self.tell("WATCHDOG=1")


class Threads:
    """A thread that fails is logged, counted as a problem for a minute, and started again."""

    def __init__(self) -> None:
        self._failures: dict[str, tuple[float, str]] = {}

    def start(self, name: str, work: Callable[[], None]) -> threading.Thread:
        thread = threading.Thread(target=self._keep_at, args=(name, work), name=name, daemon=True)
        thread.start()
        return thread

    @property
    def problems(self) -> list[str]:
        recent = time.monotonic() - _REMEMBERED
        return [text for when, text in list(self._failures.values()) if when > recent]

    def _keep_at(self, name: str, work: Callable[[], None]) -> None:
        while True:
            try:
                return work()
            except Exception as error:
                # Only its type: the words of an unforeseen error could hold an address.
                text = f"The thread for {name} failed ({type(error).__name__}), and was restarted."
                if text not in self.problems:
                    log.warning(text)
                self._failures[name] = time.monotonic(), text
                time.sleep(_PAUSE)
