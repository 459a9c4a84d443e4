"""The race between the intruder and the guards, which decides whether a look comes in time."""

from dataclasses import dataclass, replace

from vedette.arrays import Bools, Floats

WALKING_SPEED = 1.4


@dataclass(frozen=True)
class Race:
    speed: float = WALKING_SPEED
    """The intruder's, in metres a second."""
    task: float = 0.0
    """Seconds that it needs at the target."""
    response: float = 0.0
    """Seconds from an alarm until the guards can stop it."""

    @property
    def can_be_lost(self) -> bool:
        return self.response > self.task

    def without_guards(self) -> "Race":
        """The same intruder, for whom every look comes in time."""
        return replace(self, response=0.0)

    def in_time(self, time_left: Floats) -> Bools:
        """For looks at an intruder who still needs so many seconds. A tie counts."""
        return time_left >= self.response * (1 - 1e-12)
