"""Choose the few nodes of a path at which a tester notes the time, and walks straight between."""

import math
from itertools import pairwise

import numpy as np

from vedette.arrays import Bools, Floats, Ints
from vedette.operate.walks.ground import TesterGround

SHORTEST_STRETCH = 1.5
"""Metres. Markers are closer only where there is no other way."""
_A_STEP = 1.0
_LONGEST_STRETCH = 25.0
"""Metres, over which a pace still stays even."""
_MOST_SKIPPED = 120
"""Nodes between two markers."""
# What a stretch costs, beyond the 1 for its marker.
_TOO_SHORT = 10.0
_BRUSHES_A_CORNER = 1.5
_AGAINST_A_WALL = 0.5


def marker_indices(ground: TesterGround, floor: int, path: Ints, leeway: Floats) -> list[int]:
    """Pick markers on a path that keeps to one floor, as indices into it.

    The straight lines between them can be walked, and pass each node within its `leeway`. Of all
    such choices it finds the cheapest, by dynamic programming.
    """
    if ground.network.positions is None:
        return list(range(len(path)))
    points = ground.network.positions[path]
    walked = np.append(0, np.hypot(*np.diff(points, axis=0).T).cumsum())
    cost = np.append(0, np.full(len(path) - 1, np.inf))
    previous = np.zeros(len(path), int)
    for at in range(len(path) - 1):
        in_reach = int(np.searchsorted(walked, walked[at] + _LONGEST_STRETCH, "right"))
        ahead = np.arange(at + 1, max(at + 2, min(in_reach, at + _MOST_SKIPPED)))
        offsets = points[ahead] - points[at]
        lengths = np.hypot(*offsets.T)
        follows = _keeps_near(offsets, leeway[ahead])
        follows &= walked[ahead] - walked[at] <= 1.5 * lengths + ground.leeway  # No doubling back.
        follows[0] = True
        ahead, lengths = ahead[follows], lengths[follows]
        lines = np.stack(np.broadcast_arrays(points[at], points[ahead]), axis=1)
        clear, roomy = ground.passable(floor, lines)
        shortfall = (1 - lengths / SHORTEST_STRETCH).clip(0)
        offered = cost[at] + 1 + _TOO_SHORT * np.sqrt(shortfall) + _BRUSHES_A_CORNER * ~roomy
        offered += _AGAINST_A_WALL * (1 - ground.room[path[ahead]])
        better = (clear | (ahead == at + 1)) & (offered < cost[ahead])
        cost[ahead[better]] = offered[better]
        previous[ahead[better]] = at
    chosen = [len(path) - 1]
    while chosen[-1]:
        chosen.append(int(previous[chosen[-1]]))
    return _without_shuffles(ground, floor, points, chosen[::-1])


def _without_shuffles(
    ground: TesterGround, floor: int, points: Floats, chosen: list[int]
) -> list[int]:
    """Drop each marker that is a mere step from a neighbour, if the line past it can be walked."""
    kept = chosen[:1]
    for here, following in pairwise(chosen[1:]):
        line = points[[kept[-1], following]]
        is_close = np.hypot(*(line - points[here]).T).min() <= _A_STEP < math.dist(*line)
        if not (is_close and ground.passable(floor, line[None])[0][0]):
            kept.append(here)
    return kept + chosen[1:][-1:]


def _keeps_near(offsets: Floats, leeway: Floats) -> Bools:
    """Tell for each of `offsets` [point, 2] whether the line to it passes all earlier ones."""
    squares = np.square(offsets).sum(axis=1).clip(1e-12)
    shares = (offsets @ offsets.T / squares[:, None]).clip(0, 1)  # [line, point]
    gaps = np.linalg.norm(offsets - shares[:, :, None] * offsets[:, None], axis=2)
    return np.asarray(~np.tril(gaps > leeway + 1e-6, -1).any(axis=1))
