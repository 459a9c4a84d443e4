"""How often a camera draws a new aim, and how long it is blind while it turns."""

from dataclasses import dataclass

import numpy as np

from vedette.arrays import Floats

USUAL_SLOT = 60.0
USUAL_TURN = 3.0


@dataclass(frozen=True)
class Timing:
    """The rhythm of cameras that each keep a secret clock, so that no moment suits an intruder.

    A slot lasts from half to one and a half times `slot`, evenly at random.
    """

    slot: float = USUAL_SLOT
    """The mean seconds between a camera's draws."""
    turn: float = USUAL_TURN
    """Seconds for which a camera is blind when it changes aim."""

    def watching(self, chances: Floats) -> Floats:
        """Find the share of the time in which a view that is drawn so often is watched.

        Where slots are shorter than a turn, this is less than the truth.
        """
        return np.asarray(chances * (1 - self.turn / self.slot * (1 - chances))).clip(0, 1)

    def watching_slope(self, chances: Floats) -> Floats:
        """Differentiate `watching`, from the right."""
        blind = self.turn / self.slot
        return np.where(blind * (1 - chances) <= 1, 1 - blind + 2 * blind * chances, 0.0)

    def slot_lengths(self, uniform: Floats) -> Floats:
        """Turn even draws between 0 and 1 into slots' seconds."""
        return self.slot * (0.5 + uniform)

    def first_slot_lengths(self, uniform: Floats, spare: Floats) -> Floats:
        """Turn two sets of even draws into the first slots of clocks that start together.

        The first slot is what is left of one under way, so that the start tells nothing of later
        turns. If that is shorter than any slot, the aim is held through the next one too.
        """
        left = np.where(uniform < 0.5, uniform, 1.5 - np.sqrt(2 - 2 * uniform))
        return self.slot * left + self.slot_lengths(spare) * (left < 0.5)
