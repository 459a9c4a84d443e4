"""Fit a camera's pan and tilt, in its own units, to the degrees at which its landmarks lie."""

import cmath
import math
from collections.abc import Sequence
from itertools import combinations
from statistics import linear_regression
from typing import NamedTuple

from vedette.operate.commissioning.spaces import Travel

_AGREEMENT = 1.5
"""Degrees by which a landmark may miss the scale that is fitted to them all."""
_OUT_OF_LINE = 10.0
"""Degrees that landmarks must be from one line through the camera."""
_LEAST_TILT_APART = 3.0
_TILT_REACH = 3.0
"""A fitted tilt holds so many times the landmarks' spread from their middle. There, half a degree
of error in each landmark has grown to three."""
_LIKELY_TILT_TRAVEL = (20.0, 270.0)


class NotWorkedOut(Exception):
    """The landmarks do not give what is asked. The message says why, and what to do."""


class Reading(NamedTuple):
    """One landmark on one axis."""

    units: float
    degrees: float


class AxisScale(NamedTuple):
    """A straight line from the camera's units to degrees."""

    degrees_per_unit: float
    degrees_at_zero: float
    holds_between: tuple[float, float] = (-math.inf, math.inf)
    """The degrees over which it can be trusted."""

    def degrees(self, units: float) -> float:
        return self.degrees_at_zero + self.degrees_per_unit * units

    def units(self, degrees: float) -> float:
        return (degrees - self.degrees_at_zero) / self.degrees_per_unit

    def misfit(self, readings: Sequence[Reading]) -> float:
        """Give the degrees by which it misses the worst of these."""
        return max(abs(turn(each.degrees, self.degrees(each.units))) for each in readings)


def turn(start: float, end: float) -> float:
    """Give the shorter turn from one bearing to another, in degrees clockwise."""
    return (end - start + 180) % 360 - 180


def pan_scale(readings: Sequence[Reading], travel: Travel) -> AxisScale:
    """Fit compass bearings to pan, whichever way it runs.

    Two landmarks give the direction and the zero, and test the size of a unit: as the camera states
    it, or else that of a full turn. Three can measure that size.
    """
    gaps = [abs(turn(a.degrees, b.degrees)) for a, b in combinations(readings, 2)]
    if not any(_OUT_OF_LINE <= gap <= 180 - _OUT_OF_LINE for gap in gaps):
        raise NotWorkedOut(
            "its landmarks are nearly in line with it, so they do not show which way it pans. "
            "Choose two that are about a quarter turn apart."
        )
    size = travel.degrees_per_unit or 360 / travel.length
    scales = [_through(readings, sign * size) for sign in (1, -1)]
    usual = min(scales, key=lambda scale: scale.misfit(readings))
    if can_measure_pan(readings) and usual.misfit(readings) > _AGREEMENT / 3:
        measured = [_measured_pan(readings, sign) for sign in (1, -1)]
        scales += [
            scale
            for scale in measured
            if scale and travel.degrees_per_unit != 1
            if abs(scale.degrees_per_unit) * travel.length <= 360 + 2 * _AGREEMENT
        ]
    best = min(scales, key=lambda scale: scale.misfit(readings))
    if best.misfit(readings) > _AGREEMENT:
        raise NotWorkedOut(_disagreement(readings, size, travel))
    return best


def can_measure_pan(readings: Sequence[Reading]) -> bool:
    """Tell whether three landmarks lie in clearly different directions."""
    return any(
        all(abs(turn(a.degrees, b.degrees)) >= _OUT_OF_LINE for a, b in combinations(three, 2))
        for three in combinations(readings, 3)
    )


def pan_doubt(readings: Sequence[Reading], scale: AxisScale, travel: Travel) -> float:
    """Give the degrees by which pan errs at worst, if its unit's size is all of the misfit."""
    first, last = min(readings), max(readings)
    middle = (first.units + last.units) / 2
    furthest = max(middle - travel.low, travel.high - middle)
    return scale.misfit(readings) * furthest / (last.units - middle)


def tilt_scale(readings: Sequence[Reading], travel: Travel) -> AxisScale:
    """Fit degrees below level to tilt, whichever way it runs."""
    angles = [each.degrees for each in readings]
    spread = max(angles) - min(angles)
    if size := travel.degrees_per_unit:
        scales = [_through(readings, sign * size) for sign in (1, -1)]
        fitting = [scale for scale in scales if scale.misfit(readings) <= _AGREEMENT]
        if len(fitting) > 1 or spread < _LEAST_TILT_APART:  # Only a level zero tells them apart.
            fitting = [scale for scale in fitting if abs(scale.degrees_at_zero) <= _AGREEMENT]
        if len(fitting) == 1:
            return fitting[0]
    if spread < _LEAST_TILT_APART:
        raise NotWorkedOut("its landmarks are about equally far below level. Add a nearer one.")
    if size != 1 and len({each.units for each in readings}) > 1:
        slope, at_zero = linear_regression([each.units for each in readings], angles)
        middle = (max(angles) + min(angles)) / 2
        reach = _TILT_REACH * spread
        scale = AxisScale(slope, at_zero, (middle - reach, middle + reach))
        least, most = _LIKELY_TILT_TRAVEL
        if least <= abs(slope) * travel.length <= most and scale.misfit(readings) <= _AGREEMENT:
            return scale
    raise NotWorkedOut(
        "its landmarks' tilts do not fit their places. Centre each on the ground, or give its "
        "`height`, and check the sensor's `height`."
    )


def _through(readings: Sequence[Reading], degrees_per_unit: float) -> AxisScale:
    """Find the scale of this slope that best fits the readings, round the circle."""
    zeros = (math.radians(each.degrees - degrees_per_unit * each.units) for each in readings)
    mean = sum(cmath.rect(1, zero) for zero in zeros)
    return AxisScale(degrees_per_unit, math.degrees(cmath.phase(mean)))


def _measured_pan(readings: Sequence[Reading], sign: int) -> AxisScale | None:
    """Fit the slope too, for a pan that runs clockwise (1) or anticlockwise (-1)."""
    if len({each.units for each in readings}) < 3:
        return None
    first = min(readings).degrees
    bearings = [first + sign * (sign * (each.degrees - first) % 360) for each in readings]
    slope, at_zero = linear_regression([each.units for each in readings], bearings)
    return AxisScale(slope, at_zero) if slope else None


def _disagreement(readings: Sequence[Reading], size: float, travel: Travel) -> str:
    cure = "Check each one's place and centring, and the camera's own place."
    if len(readings) > 2:
        return f"its landmarks do not agree on one scale of pan. {cure}"
    first, second = readings
    on_the_map = abs(turn(first.degrees, second.degrees))
    panned = abs(turn(size * first.units, size * second.units))
    apart = f"its landmarks are {on_the_map:.0f}° apart on the map, but {panned:.0f}° by its pan. "
    if travel.degrees_per_unit is None:
        cure += " If it cannot pan a full turn, add a third landmark."
    return apart + cure
