"""Array types, and the helpers for ragged arrays that every layer shares."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Bools = NDArray[np.bool_]


def starts_of(sizes: Sequence[int] | Ints | Bools) -> Ints:
    """Find where each run begins when runs of these sizes are laid end to end, and the total."""
    starts = np.zeros(len(sizes) + 1, np.int64)
    np.cumsum(sizes, out=starts[1:])
    return starts


def owners_of(starts: Ints) -> Ints:
    """Find the run that each element of a ragged array belongs to."""
    return np.repeat(np.arange(len(starts) - 1), np.diff(starts))


def take_runs(starts: Ints, runs: Ints) -> tuple[Ints, Ints]:
    """Lay the chosen runs end to end. Return their starts, and the indices of their elements."""
    sizes = starts[runs + 1] - starts[runs]
    taken = starts_of(sizes)
    return taken, np.arange(taken[-1]) + np.repeat(starts[runs] - taken[:-1], sizes)
