"""Tell the log, and systemd, what goes wrong during a run and what comes right."""

import logging
import time

from vedette.operate.cameras.supervision import Systemd
from vedette.operate.cameras.troubles import Troubles, changes_in_words

log = logging.getLogger(__name__)

_REMINDER_SECONDS = 600.0
"""Between warnings that every camera is down."""


class RunLog:
    """Remembers what it has told, so that it tells each change once."""

    def __init__(self, systemd: Systemd) -> None:
        self._systemd = systemd
        self._logged = Troubles()
        self._were_all_down = False
        self._all_down_told_at = 0.0

    def tell_of(self, troubles: Troubles) -> None:
        wrong, right = changes_in_words(self._logged, troubles)
        self._logged = troubles
        for text in wrong:
            log.warning(text)
        for text in right:
            log.info(text)

    def warn_if(self, *, all_down: bool) -> None:
        """Tell systemd and the log when every camera is down, and remind them while it lasts."""
        now = time.monotonic()
        reminder_is_due = all_down and now - self._all_down_told_at > _REMINDER_SECONDS
        if all_down != self._were_all_down or reminder_is_due:
            self._all_down_told_at = now
            self._were_all_down = all_down
            self._systemd.tell("STATUS=Every camera is down." if all_down else "STATUS=")
            if all_down:
                log.warning("Every camera is down. Nothing is following the plan.")
