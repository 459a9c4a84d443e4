"""Measuring straight pieces [piece, 2, 2], and finding those that lie near each other."""

import numpy as np
import shapely

from vedette.arrays import Bools, Floats, Ints


def lengths_of(pieces: Floats) -> Floats:
    return np.asarray(np.hypot(*(pieces[:, 1] - pieces[:, 0]).T))


def axes_of(pieces: Floats) -> Floats:
    """Give the unit vectors along and across each piece [piece, 2, 2]."""
    along = (pieces[:, 1] - pieces[:, 0]) / lengths_of(pieces)[:, None]
    return np.stack([along, along[:, ::-1] * (-1, 1)], axis=1)


def neighbours(pieces: Floats, reach: float) -> tuple[Ints, Ints, Floats]:
    """List the pairs of pieces within `reach`, each both ways round, in order of the first.

    Last come the ends of each second piece, measured along and across from the first one's start.
    """
    lines = shapely.linestrings(pieces)
    around = shapely.buffer(lines, reach, cap_style="square")
    first, second = shapely.STRtree(lines).query(around, "intersects")
    first, second = first[first != second], second[first != second]
    seen = (pieces[second] - pieces[first, :1]) @ axes_of(pieces)[first].transpose(0, 2, 1)
    return first, second, seen


def runs_of(flags: Bools) -> Ints:
    """List where each run of True starts and stops [run, 2]."""
    return np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2)
