"""Draw when each camera moves next, and where to."""

import random
from collections.abc import Collection, Iterable, Iterator
from datetime import UTC, datetime, timedelta

from vedette.game.plan import Plan
from vedette.game.timing import Timing
from vedette.operate.cameras.roster import CameraSettings
from vedette.operate.cameras.troubles import ViewName
from vedette.operate.journal import Move
from vedette.operate.schedule import draw_orientation, slot_lengths


class CameraClocks:
    """Keeps a secret clock for each camera, which is first due at `start`, for so many `moves`."""

    def __init__(
        self,
        cameras: Iterable[str],
        timing: Timing,
        source: random.Random,
        start: float,
        moves: int | None,
    ) -> None:
        self._due = dict.fromkeys(cameras, start)
        self._lengths = {name: slot_lengths(timing, source) for name in self._due}
        self._moves = dict.fromkeys(self._due, 0)
        self._most_moves = moves

    @property
    def next_due(self) -> float | None:
        """Give the time of the next move, or None once every camera has made its moves."""
        return min(self._due.values(), default=None)

    def take_due(self, now: float) -> list[str]:
        """List the cameras whose slots have ended, and begin their next ones."""
        names = [name for name, due in self._due.items() if due <= now]
        for name in names:
            length = next(self._lengths[name])
            # After a suspend, carry on from now rather than make every missed move at once.
            on_time = now - self._due[name] < length / 2
            self._due[name] = (self._due[name] if on_time else now) + length
            self._moves[name] += 1
            if self._moves[name] == self._most_moves:
                del self._due[name]
        return names


def draw_move(
    plan: Plan,
    camera: CameraSettings,
    slot: datetime,
    source: random.Random,
    uncounted: Collection[ViewName] = (),
    unusable: Collection[str] = (),
) -> Move | None:
    """Draw a camera's next preset, or None if the orientation that is drawn has none.

    A view that is `uncounted` gives way to any orientation that is not `unusable`. That can only
    see more than the plan expects, and it shows whether a camera that was down is back.
    """
    orientation = draw_orientation(plan, camera.sensor, source)
    if (camera.sensor, orientation) in uncounted:
        usable = [name for name in camera.presets if name not in unusable]
        if not usable:
            return None
        orientation = source.choice(usable)
    if orientation not in camera.presets:
        return None
    start = slot.isoformat(timespec="milliseconds")
    return Move(start, camera.sensor, orientation, camera.presets[orientation])


def rehearse(
    plan: Plan, roster: Iterable[CameraSettings], timing: Timing, source: random.Random, moves: int
) -> Iterator[Move]:
    """Draw at once the first `moves` of each camera that a run starting now would make."""
    by_name = {camera.sensor: camera for camera in roster}
    start = datetime.now(UTC)
    clocks = CameraClocks(by_name, timing, source, 0.0, moves)
    while (due := clocks.next_due) is not None:
        for name in clocks.take_due(due):
            if move := draw_move(plan, by_name[name], start + timedelta(seconds=due), source):
                yield move
