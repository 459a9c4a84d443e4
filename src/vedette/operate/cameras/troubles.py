"""Collect what has stopped counting, and what else is wrong, from any of a run's threads.

Whatever watches something posts all that it now finds wrong, under a name of its own:

    board.post("recorder", [Loss("porch", "its detector has stopped.")], ["The link is slow."])
    board.post("recorder")  # All is well again.

The rest follows from that. The plan is made again without the lost views, and the status gives no
figure until it has been. Each loss and each problem makes `vedette status` fail, and is logged.
A camera that is left alone on purpose is no trouble: see `holds`.
"""

import threading
from collections.abc import Iterable
from typing import NamedTuple

from vedette.game.sensors import Sensor

ViewName = tuple[str, str]
"""The names of a sensor and of one of its orientations."""


class Loss(NamedTuple):
    """A sensor, or one `orientation` of it, that counts for nothing.

    The `reason` follows a colon, as in "it cannot be reached.", and must be safe to log.
    """

    sensor: str
    reason: str
    orientation: str | None = None


class Troubles(NamedTuple):
    """All that is on the board at one moment."""

    losses: tuple[Loss, ...] = ()
    problems: tuple[str, ...] = ()
    """Whole sentences, about troubles that cost no view."""
    lost_views: frozenset[ViewName] = frozenset()


class TroubleBoard:
    """Keeps the latest word of each source. Any thread may post, or read `now`."""

    def __init__(self, sensors: Iterable[Sensor]) -> None:
        self._views = {
            sensor.name: frozenset((sensor.name, way.name) for way in sensor.orientations)
            for sensor in sensors
        }
        self._lock = threading.Lock()
        self._posted: dict[str, Troubles] = {}
        self.now = Troubles()

    def post(self, source: str, losses: Iterable[Loss] = (), problems: Iterable[str] = ()) -> None:
        """Replace all that this source has said. Saying the same again costs little."""
        lost = tuple(losses)
        views = frozenset(view for loss in lost for view in self._views_lost_by(loss))
        word = Troubles(lost, tuple(problems), views)
        with self._lock:
            if word == self._posted.get(source, Troubles()):
                return
            self._posted[source] = word
            posted = self._posted.values()
            self.now = Troubles(
                tuple(loss for each in posted for loss in each.losses),
                tuple(problem for each in posted for problem in each.problems),
                frozenset(view for each in posted for view in each.lost_views),
            )

    def views_of(self, sensor: str) -> frozenset[ViewName]:
        """Give all of a sensor's views. One that the scenario lacks has none."""
        return self._views.get(sensor, frozenset())

    def _views_lost_by(self, loss: Loss) -> Iterable[ViewName]:
        if loss.orientation is None:
            return self.views_of(loss.sensor)
        return [(loss.sensor, loss.orientation)]


def loss_in_words(loss: Loss) -> str:
    if loss.orientation is None:
        return f"Camera {loss.sensor!r} has dropped out: {loss.reason}"
    return f"View {loss.orientation!r} of {loss.sensor!r} counts for nothing: {loss.reason}"


def changes_in_words(before: Troubles, after: Troubles) -> tuple[list[str], list[str]]:
    """Say what has gone wrong, and what has come right. A new reason alone is no change."""
    was_lost = {(loss.sensor, loss.orientation) for loss in before.losses}
    is_lost = {(loss.sensor, loss.orientation): loss for loss in after.losses}
    wrong = [loss_in_words(loss) for what, loss in is_lost.items() if what not in was_lost]
    wrong += [problem for problem in after.problems if problem not in before.problems]
    right = [
        f"Camera {sensor!r} is back." if way is None else f"View {way!r} of {sensor!r} is back."
        for sensor, way in was_lost - is_lost.keys()
    ]
    return wrong, sorted(right)
