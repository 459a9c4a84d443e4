"""How wide and how far a camera sees, from its lens, its height and its tilt."""

import math
from typing import NamedTuple

from vedette.errors import InputError
from vedette.scenario.schema import OrientationSpec, SensorDefaults, SensorSpec

DENSITY = 25.0
"""Pixels per metre needed to detect a person, by IEC 62676-4."""
_ASPECT = 9 / 16
_TALLEST_USUAL_VIEW = 100.0
"""Degrees. A lens that is wider than about 130 degrees bends, and sees no higher for it."""


class Span(NamedTuple):
    """The metres along the ground between which something is seen."""

    near: float
    far: float


def fov_of(way: OrientationSpec, sensor: SensorSpec, count: int) -> float:
    """Give the degrees across one of a sensor's `count` views: as stated, or from its lens."""
    if stated := way.fov or sensor.fov:
        return stated
    if sensor.focal is None:
        return 360 / count
    if sensor.sensor_width is None:
        raise InputError("`focal` needs `sensor_width`, in millimetres. Give that, or `fov`.")
    return fov_of_lens(sensor.focal, sensor.sensor_width)


def fov_of_lens(focal: float, sensor_width: float) -> float:
    return math.degrees(2 * math.atan(sensor_width / 2 / focal))


def reach_of(way: OrientationSpec, sensor: SensorSpec, fov: float) -> float:
    """Work out a view's range by day. Given both a range and pixels, the shorter holds."""
    if not (reaches := reaches_of(way, sensor, fov)):
        raise InputError("`range` is missing. Give it in metres, here or under `sensor_defaults`.")
    return min(reaches.values())


def reaches_of(way: OrientationSpec, sensor: SensorSpec, fov: float) -> dict[str, float]:
    """Give the metres at which each of `range` and `pixels` would end a view, if it applies."""
    stated = way if way.range or way.pixels else sensor
    reaches = {} if stated.range is None else {"range": stated.range}
    pixels = stated.pixels
    if pixels is None and sensor.model:  # No range takes a model further than its pixels.
        pixels = sensor.pixels
    if pixels is not None:
        density = way.density or sensor.density or DENSITY
        reaches["pixels"] = pixels / (density * width_at_a_metre(sensor, fov))
    return reaches


def width_at_a_metre(sensor: SensorDefaults, fov: float) -> float:
    """Measure the metres that a view's pixels are spread over, one metre from the camera."""
    if sensor.focal and fov < 180:  # Such a lens pictures a plane, and any other an arc.
        return 2 * math.tan(math.radians(fov) / 2)
    return math.radians(fov)


def vfov_of(way: OrientationSpec, sensor: SensorSpec, fov: float) -> float:
    """Give the degrees from the top of a view to its bottom: as stated, or at 16:9."""
    half = math.radians(min(fov, 179)) / 2
    usual = min(math.degrees(2 * math.atan(_ASPECT * math.tan(half))), _TALLEST_USUAL_VIEW)
    is_zoomed = way.fov is not None and (sensor.focal or sensor.fov or way.fov) != way.fov
    if way.vfov is None and sensor.vfov and is_zoomed:
        return min(sensor.vfov, usual)
    return way.vfov or sensor.vfov or usual


def tilt_of(way: OrientationSpec, sensor: SensorSpec, vfov: float) -> float:
    """Give the degrees by which a view's middle is below level. By default its top is level."""
    stated = sensor.tilt if way.tilt is None else way.tilt
    return vfov / 2 if stated is None else stated


def in_picture(drop: float, tilt: float, vfov: float) -> Span:
    """Find how far away a point `drop` metres below the camera is in its picture.

    If it never is, `near` is infinite. What a steep view sees behind its own foot is left out.
    """
    top = tilt - vfov / 2
    bottom = tilt + vfov / 2
    if drop == 0:
        return Span(0.0 if top <= 0 <= bottom else math.inf, math.inf)
    if drop < 0:  # The same, upside down.
        return in_picture(-drop, -tilt, vfov)
    return Span(_where_it_falls(drop, bottom), _where_it_falls(drop, top))


def _where_it_falls(drop: float, degrees_down: float) -> float:
    if degrees_down <= 0:
        return math.inf
    return 0.0 if degrees_down >= 90 else drop / math.tan(math.radians(degrees_down))
