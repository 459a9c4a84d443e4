"""What a plan gives to trace, whatever its format."""

from dataclasses import dataclass

import numpy as np

from vedette.arrays import Bools, Floats


@dataclass(frozen=True, eq=False)
class PlanMarks:
    """A plan's straight pieces, and its ink if it can be seen as a picture."""

    pieces: Floats
    """[piece, 2, 2], in metres. On a picture, they count right and down from its corner."""
    precision: float = 0.01
    """Metres by which a piece may be out of place."""
    ink: Bools | None = None
    """[row, column]."""
    pixel_size: float = 1.0
    """Of `ink`, in metres."""

    def inked(self, points: Floats) -> Bools:
        """Tell which points [..., 2] lie on ink."""
        if self.ink is None:
            return np.zeros(points.shape[:-1], bool)
        last = np.array(self.ink.shape[::-1]) - 1
        pixels = np.minimum(np.maximum(points / self.pixel_size, 0), last).astype(int)
        return np.asarray(self.ink[pixels[..., 1], pixels[..., 0]])
