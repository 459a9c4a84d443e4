"""The race between the intruder and the guards, which decides whether a look comes in time."""

from dataclasses import dataclass, replace

from vedette.arrays import Bools, Floats

WALKING_SPEED = 1.4


@dataclass(frozen=True)
class Race:
    """How fast the intruder and the guards are."""

    speed: float = WALKING_SPEED
    """The intruder's, in metres a second."""
    task: float = 0.0
    """Seconds that it needs at the target."""
    response: float = 0.0
    """Seconds from an alarm until the guards can stop it."""

    @property
    def can_be_lost(self) -> bool:
        """Whether a look can come too late at all."""
        return self.response > self.task

    def without_guards(self) -> "Race":
        """Give the same intruder, for whom every look comes in time."""
        return replace(self, response=0.0)

    def in_time(self, time_left: Floats) -> Bools:
        """Tell which looks are in time, at an intruder who needs so long. A tie counts."""
        return time_left >= self.response * (1 - 1e-12)
