"""Measure how far a GPS receiver's points scatter, and smooth that away.

Scatter adds metres that nobody walked, and cuts one pass into many. A receiver also drifts, which
looks just like walking, so that can be neither measured nor mended.
"""

import numpy as np

from vedette.arrays import Floats

USUAL_ERROR = 3.0
"""Metres along each axis by which a phone in the open is taken to be off."""
LEAST_SCATTER = 0.3
"""Metres. Less is the walker's own swaying."""
_SLOWEST_LOG = 5.5
"""Seconds between points, past which scatter cannot be told from corners."""
_FEWEST_POINTS = 20
_MEDIAN_DISTANCE = 1.1774
"""Of a point from its true place, with an error of 1 along each axis."""


def scatter_of(times: Floats, points: Floats) -> float:
    """Estimate the error of `points` [point, 2] along each axis, from how unevenly they lie.

    It is 0 unless they were logged at a steady beat, as no person notes them.
    """
    gaps = np.diff(times)
    steady = (gaps[1:] <= _SLOWEST_LOG) & (np.abs(np.diff(gaps)) < 0.2 * gaps[1:])
    if steady.sum() < max(_FEWEST_POINTS, len(steady) / 2):
        return 0.0
    # On a straight walk, a second difference is the sum of errors with weights 1, -2 and 1.
    bends = np.hypot(*np.diff(points, 2, axis=0)[steady].T)
    return float(np.median(bends) / (_MEDIAN_DISTANCE * np.sqrt(6)))


def smoothed(times: Floats, points: Floats, scatter: float) -> Floats:
    """Fit a spline to each unbroken run of points."""
    from scipy.interpolate import make_smoothing_spline

    gaps = np.diff(times)
    if not (gaps > 0).any():
        return points
    beat = float(np.median(gaps[gaps > 0]))
    # Averaging over so many seconds leaves an error of 0.3 m/s, which adds 2% to a walk.
    seconds = (scatter**2 * beat) ** (1 / 3)
    breaks = np.flatnonzero((gaps <= 0) | (gaps > 2 * _SLOWEST_LOG)) + 1
    fitted = points.copy()
    for run in np.split(np.arange(len(times)), breaks):
        if len(run) >= 5:  # The fewest that a spline takes.
            since = times[run] - times[run[0]]
            for axis in (0, 1):
                spline = make_smoothing_spline(since, points[run, axis], lam=seconds**4 / beat)
                fitted[run, axis] = spline(since)
    return fitted
