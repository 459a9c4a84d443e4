"""Joining a plan's pieces into the faces of its walls, and leaving out its hatching."""

import numpy as np

from vedette.arrays import Floats, starts_of
from vedette.readers.tracing.pieces import axes_of, lengths_of, neighbours

WIDEST_BREAK = 0.15
"""Metres. No wider gap is ever closed, so none that a person could pass."""
_LIKE_THICKNESS = 0.05
_HATCH_SPACING = 0.32
_HATCH_WIDTH = 1.1
_HATCH_LINES = 6
"""Hatching or stairs are so many lines side by side, no farther apart, over at least that width."""


def joined(
    pieces: Floats, tolerance: float, thicknesses: Floats | None = None
) -> tuple[Floats, Floats]:
    """Join pieces of like thickness that run on in one line. Give the lines and thicknesses.

    Each line grows from its longest piece, and no piece may stray from it by over `tolerance`.
    So a curve stays a chain of lines.
    """
    thick = np.zeros(len(pieces)) if thicknesses is None else thicknesses
    lengths = lengths_of(pieces)
    first, second, seen = neighbours(pieces, WIDEST_BREAK)
    strays = np.abs(seen[..., 1])
    in_line = (strays.min(axis=1) <= 2 * tolerance) & (strays.max(axis=1) <= 0.1 + 2 * tolerance)
    in_line &= np.abs(thick[first] - thick[second]) <= _LIKE_THICKNESS
    second = second[in_line]
    starts = starts_of(np.bincount(first[in_line], minlength=len(pieces)))
    used = np.zeros(len(pieces), bool)
    lines, seeds = [], []
    for seed in np.argsort(-lengths, kind="stable").tolist():
        if used[seed]:
            continue
        used[seed] = True
        members, line = [seed], pieces[seed]
        for member in members:  # It grows on the way.
            for other in second[starts[member] : starts[member + 1]].tolist():
                if used[other]:
                    continue
                longer, stray = _fitted(pieces[[*members, other]])
                if stray <= tolerance:
                    used[other] = True
                    members.append(other)
                    line = longer
        lines.append(line)
        seeds.append(seed)
    return np.array(lines).reshape(-1, 2, 2), thick[seeds]


def _fitted(pieces: Floats) -> tuple[Floats, float]:
    """Fit one line through pieces, by least squares, and measure how far they stray from it."""
    ends = pieces[..., 0] + 1j * pieces[..., 1]
    steps = ends[:, 1] - ends[:, 0]
    weights = np.abs(steps)
    middles = ends[:, 0] + steps / 2
    centre = weights @ middles / weights.sum()
    # As complex numbers, the squares of the offsets add up to twice the line's own angle.
    along = np.sqrt(weights @ ((middles - centre) ** 2 + steps**2 / 12) + 1e-18)
    along /= abs(along)
    seen = (ends - centre) / along
    start, stop = centre + along * seen.real.min(), centre + along * seen.real.max()
    line = np.array([[start.real, start.imag], [stop.real, stop.imag]])
    return line, float(np.abs(seen.imag).max())


def without_hatching(faces: Floats) -> Floats:
    """Leave out each face that lies amid many others like it, as hatching and stairs do."""
    lengths = lengths_of(faces)
    first, second, seen = neighbours(faces, _HATCH_WIDTH)
    along = axes_of(faces)[:, 0]
    parallel = np.abs((along[first] * along[second]).sum(axis=1)) > 0.999
    overlap = np.ptp(seen[..., 0].clip(0, lengths[first, None]), axis=1)
    beside = parallel & (overlap >= 0.6 * np.maximum(lengths[first], lengths[second]))
    offsets = seen[beside, :, 1].mean(axis=1)
    counts = np.bincount(first[beside], minlength=len(faces))
    starts = starts_of(counts)
    kept = np.ones(len(faces), bool)
    for face in np.flatnonzero(counts >= _HATCH_LINES - 1):
        row = np.sort(np.append(offsets[starts[face] : starts[face + 1]], 0))
        groups = np.split(row, np.flatnonzero(np.diff(row) > _HATCH_SPACING) + 1)
        group = next(each for each in groups if each[0] <= 0 <= each[-1])
        kept[face] = len(group) < _HATCH_LINES or np.ptp(group) < 0.8 * _HATCH_WIDTH
    return faces[kept]
