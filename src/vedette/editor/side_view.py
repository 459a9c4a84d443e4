"""Work out a camera's views from the side, and their zones of pixel density, for the page."""

import math
from typing import Any

from vedette.game.sensors import Orientation
from vedette.scenario import optics
from vedette.scenario.schema import OrientationSpec, SensorSpec

ZONES = {"identify": 250.0, "recognise": 125.0, "observe": 62.5, "detect": optics.DENSITY}
"""The pixels per metre that each needs, by IEC 62676-4, from the camera outwards."""
_MARGIN = 1.12
_PLAIN = OrientationSpec.model_construct()
"""An evenly spaced orientation, which has no optics of its own."""


def side_view(sensor: SensorSpec, turn: int, seen: Orientation) -> dict[str, Any] | None:
    """Describe a sensor's view number `turn`, in metres along the ground and above it.

    `near` and `far` are the game's own, or None if it sees no ground. A view that has no heading
    has no side view.
    """
    if seen.fov is None or seen.range is None:
        return None
    way = _written(sensor, turn)
    blind = seen.sees_no_ground
    width = _MARGIN * (optics.reach_of(way, sensor, seen.fov) if blind else seen.range)
    return {
        "near": None if blind else seen.min_range,
        "far": None if blind else seen.range,
        "width": width,
        "zones": _zones(way, sensor, seen),
        "mount": _mount(way, sensor, seen, width),
    }


def limits_of(sensor: SensorSpec, turn: int, seen: Orientation, dark: bool) -> dict[str, float]:
    """Give the metres at which each of `range`, `pixels`, `night` and `tilt` would end a view."""
    if seen.fov is None:
        return {}
    way = _written(sensor, turn)
    found = optics.reaches_of(way, sensor, seen.fov)
    if dark and sensor.night_range:
        found["night"] = sensor.night_range
    if seen.sight_line:
        height, intruder = seen.sight_line
        vfov = optics.vfov_of(way, sensor, seen.fov)
        tilt = optics.tilt_of(way, sensor, vfov)
        found["tilt"] = optics.in_picture(height - intruder, tilt, vfov).far
    return {cause: metres for cause, metres in found.items() if metres and metres < math.inf}


def _written(sensor: SensorSpec, turn: int) -> OrientationSpec:
    return sensor.orientations[turn] if isinstance(sensor.orientations, list) else _PLAIN


def _zones(way: OrientationSpec, sensor: SensorSpec, seen: Orientation) -> list[dict[str, Any]]:
    """List the part of each zone that is seen, if the pixels are known."""
    pixels = way.pixels or sensor.pixels
    if not (pixels and seen.fov and seen.range):
        return []
    at_a_metre = pixels / optics.width_at_a_metre(sensor, seen.fov)
    zones = []
    near = seen.min_range
    for name, density in ZONES.items():
        far = min(at_a_metre / density, seen.range)
        if far > near and not math.isclose(far, near):
            zones.append({"name": name, "density": density, "near": near, "far": far})
            near = far
    return zones


def _mount(
    way: OrientationSpec, sensor: SensorSpec, seen: Orientation, width: float
) -> dict[str, Any] | None:
    """Give the heights, and where the top and bottom rays leave a drawing `width` metres wide."""
    if seen.sight_line is None or seen.fov is None:
        return None
    height, intruder = seen.sight_line
    vfov = optics.vfov_of(way, sensor, seen.fov)
    tilt = optics.tilt_of(way, sensor, vfov)
    top = _MARGIN * max(height, intruder, 1.0)
    rays = [_ray_end(height, tilt + side * vfov / 2, width, top) for side in (-1, 1)]
    return {"height": height, "intruder": intruder, "tilt": tilt, "top": top, "rays": rays}


def _ray_end(height: float, degrees_down: float, width: float, top: float) -> list[float]:
    """Follow a ray to the floor, or to the drawing's edge. None leans back past the vertical."""
    slope = -math.tan(math.radians(max(-90, min(degrees_down, 90))))
    along = min(width, ((top if slope > 0 else 0) - height) / slope) if slope else width
    return [along, height + slope * along]
