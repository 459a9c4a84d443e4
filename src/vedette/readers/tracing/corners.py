"""Making the ends of walls meet."""

import numpy as np
from scipy.spatial import KDTree

from vedette.arrays import Floats, Ints
from vedette.geometry.barriers import THICKEST_WALL
from vedette.readers.tracing.faces import WIDEST_BREAK
from vedette.readers.tracing.marks import PlanMarks
from vedette.readers.tracing.pieces import axes_of, lengths_of, neighbours

_THROUGH_INK = 0.35
"""Metres by which a wall may be thicker than usual where another joins it."""
_SHALLOWEST_CORNER = 0.35
"""The sine of its angle. Lines that meet more shallowly are parts of one curve."""


def meeting(lines: Floats, thicknesses: Floats, marks: PlanMarks) -> Floats:
    """Move each end onto the centre line of the wall that it runs into, or nearly does."""
    lengths = lengths_of(lines)
    first, second, seen = neighbours(lines, THICKEST_WALL / 2 + _THROUGH_INK)
    (start_x, start_y), (stop_x, stop_y) = seen.transpose(1, 2, 0)
    rise = stop_y - start_y
    is_a_corner = np.abs(rise) >= _SHALLOWEST_CORNER * lengths[second]
    share = -start_y / np.where(is_a_corner, rise, 1)  # Of the other line, to where they cross.
    crossing = start_x + share * (stop_x - start_x)
    beyond = np.maximum(-share, share - 1) * lengths[second]
    is_a_corner &= beyond <= thicknesses[first] / 2 + WIDEST_BREAK
    crossings = lines[first, 0] + crossing[:, None] * axes_of(lines)[first, 0]

    moved = lines.copy()
    loose = np.ones((len(lines), 2), bool)
    for end in 0, 1:
        move = np.abs(crossing - end * lengths[first])
        on_the_way = np.linspace(lines[first, end], crossings, 8)[1:]
        is_inked = marks.inked(on_the_way).all(axis=0) & (thicknesses[second] >= _THROUGH_INK)
        reach = thicknesses[second] / 2 + np.where(is_inked, _THROUGH_INK, WIDEST_BREAK)
        is_its_end = (crossing > lengths[first] / 2) == end
        pairs = np.flatnonzero(is_a_corner & is_its_end & (move <= reach))
        # Of several walls in reach the longest is met, since the others may be furniture.
        pairs = pairs[np.lexsort((-lengths[second[pairs]], first[pairs]))]
        pairs = pairs[np.unique(first[pairs], return_index=True)[1]]
        moved[first[pairs], end] = crossings[pairs]
        loose[first[pairs], end] = False
    return _with_loose_ends_paired(moved, np.flatnonzero(loose))


def _with_loose_ends_paired(lines: Floats, loose: Ints) -> Floats:
    """Bring together the loose ends that are each other's nearest, as along a curve."""
    ends = lines.reshape(-1, 2).copy()
    if len(loose) > 1:
        gaps, nearest = (each[:, 1] for each in KDTree(ends[loose]).query(ends[loose], k=2))
        paired = (nearest[nearest] == np.arange(len(loose))) & (gaps <= 1.5 * WIDEST_BREAK)
        paired &= loose // 2 != loose[nearest] // 2
        ends[loose[paired]] = (ends[loose[paired]] + ends[loose[nearest[paired]]]) / 2
    return ends.reshape(-1, 2, 2)
