"""Telling which of a plan's lines may belong to doors. As walls, they would seal a way in."""

from itertools import product
from typing import NamedTuple

import numpy as np
import shapely
from scipy.spatial import KDTree

from vedette.arrays import Bools, Floats
from vedette.readers.tracing.marks import PlanMarks
from vedette.readers.tracing.pieces import axes_of, lengths_of, neighbours

# All in metres.
_DOORWAYS = 0.45, 3.5
_USUAL_DOORWAY = 1.5
_LEAVES = 0.55, 2.4
_THICKEST_LEAF = 0.2
_AT_A_JAMB = 0.25
_ON_A_SWING = 0.05

_SWING = np.radians(np.linspace(12, 72, 9))
"""The angles from a leaf at which its swing is looked for."""
_RADII = np.arange(0.82, 1.65, 0.06)
"""Of a swing, as shares of its leaf's length, whose hinge is seldom found exactly."""
_SHORTFALLS = 0.0, 0.08
"""Of a leaf's tip, which merges with its swing, as shares of the radius."""


class FoundSwing(NamedTuple):
    """The quarter circle that a door sweeps."""

    hinge: Floats
    axes: Floats
    """The unit vectors along its open leaf, and along its doorway."""
    radius: float


def in_doorways(lines: Floats, thicknesses: Floats) -> Bools:
    """Tell which lines run on from a thicker wall, for no longer than a doorway is wide."""
    lengths = lengths_of(lines)
    first, second, seen = neighbours(lines, 0.6)
    along = axes_of(lines)[:, 0]
    is_a_jamb = np.abs((along[first] * along[second]).sum(axis=1)) > 0.95
    is_a_jamb &= thicknesses[second] >= 1.3 * thicknesses[first] + 0.02
    ends_at_jambs = np.zeros((2, len(lines)), bool)
    for end in 0, 1:
        meets = np.abs(seen[..., 0] - end * lengths[first, None]) <= _AT_A_JAMB
        meets &= np.abs(seen[..., 1]) <= thicknesses[second, None] / 2 + 0.05
        ends_at_jambs[end, first[is_a_jamb & meets.any(axis=1)]] = True
    narrowest, widest = _DOORWAYS
    between_jambs = ends_at_jambs.all(axis=0) & (lengths <= widest)
    # A door in a corner has only one jamb in line with it.
    beside_one = ends_at_jambs.any(axis=0) & (lengths <= _USUAL_DOORWAY)
    return np.asarray((lengths >= narrowest) & (between_jambs | beside_one))


def find_swings(lines: Floats, thicknesses: Floats, marks: PlanMarks) -> list[FoundSwing]:
    """Find each thin line from whose tip a quarter circle is drawn."""
    lengths = lengths_of(lines)
    shortest, longest = _LEAVES
    leaves = lines[(thicknesses <= _THICKEST_LEAF) & (lengths >= shortest) & (lengths <= longest)]
    leaves = np.concatenate([leaves, leaves[:, ::-1]])
    chords = marks.pieces[lengths_of(marks.pieces) <= longest]
    dotted = shapely.segmentize(shapely.linestrings(chords), _ON_A_SWING)
    dots = KDTree(shapely.get_coordinates(dotted))

    def is_drawn(points: Floats, radii: Floats) -> Bools:
        near = _ON_A_SWING * np.maximum(radii, 1) + marks.precision / 2
        return np.asarray(dots.query(points)[0] <= near)

    swings: list[FoundSwing] = []
    for side in 1, -1:
        axes = axes_of(leaves) * [[1], [side]]
        spokes = np.column_stack([np.cos(_SWING), np.sin(_SWING)]) @ axes
        for share, shortfall in product(_RADII, _SHORTFALLS):
            radii = share * lengths_of(leaves)
            hinges = leaves[:, 1] - (1 - shortfall) * radii[:, None] * axes[:, 0]
            rays = radii[:, None, None] * spokes
            drawn = np.arange(len(leaves))
            for ray in rays.transpose(1, 0, 2):
                drawn = drawn[is_drawn(hinges[drawn] + ray[drawn], radii[drawn])]
            # Amid furniture any arc meets ink, but the floor within a swing is clear.
            within = is_drawn(hinges[drawn, None] + 0.7 * rays[drawn], radii[drawn, None])
            drawn = drawn[within.mean(axis=1) < 0.4]
            swings += map(FoundSwing, hinges[drawn], axes[drawn], radii[drawn])
    return swings


def cut_at_swings(
    lines: Floats, thicknesses: Floats, swings: list[FoundSwing], marks: PlanMarks
) -> tuple[Floats, Floats, Bools]:
    """Cut each line that runs across a swing's doorway, and tell which lines belong to a door.

    Those are the stretches in its doorway, and the thin lines on the floor that it sweeps.
    """
    of_a_door = np.zeros(len(lines), bool)
    for hinge, axes, radius in swings:
        out, along = ((lines - hinge) @ axes.T).transpose(2, 0, 1)
        swept = (np.hypot(out, along) <= 1.2 * radius) & (np.minimum(out, along) >= -0.2 * radius)
        of_a_door |= swept.all(axis=1) & (thicknesses <= _THICKEST_LEAF)
        overlaps = np.ptp(along.clip(0, radius), axis=1)
        across = (np.abs(out).max(axis=1) <= _AT_A_JAMB + 0.1 * radius) & (overlaps > radius / 2)
        for at in np.flatnonzero(across & ~of_a_door):
            shares = np.sort((along[at].clip(0, radius) - along[at, 0]) / np.diff(along[at]))
            start, end = lines[at]
            cuts = start + shares[:, None] * (end - start)
            if _is_filled(cuts, axes[0], marks):
                continue
            rest = np.array([[start, cuts[0]], [cuts[1], end]])
            rest = rest[lengths_of(rest) > _ON_A_SWING]
            lines = np.concatenate([lines[:at], [cuts], lines[at + 1 :], rest])
            thicknesses = np.append(thicknesses, [thicknesses[at]] * len(rest))
            of_a_door = np.append(of_a_door, np.zeros(len(rest), bool))
            of_a_door[at] = True
    return lines, thicknesses, of_a_door


def _is_filled(line: Floats, across: Floats, marks: PlanMarks) -> bool:
    """Tell whether a line runs through thick ink, as the wall behind an open door does."""
    asides = np.array([-1, 0, 1])[:, None, None] * across * _THICKEST_LEAF / 3
    return bool(marks.inked(np.linspace(line[0], line[1], 12) + asides).all(axis=0).mean() > 0.8)
