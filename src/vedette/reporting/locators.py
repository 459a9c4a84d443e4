"""The small map on a camera's sheet: the part of its floor about it, between axes."""

import math
from typing import NamedTuple

import numpy as np

from vedette.arrays import Floats
from vedette.reporting import sheets
from vedette.reporting.camera_schedule import CameraRow
from vedette.reporting.panels import Panel
from vedette.reporting.svg import Tick

SIZE = (200, 140)
"""Of the area within the axes, in the map's own pixels."""
_LEAST_WIDTH = 24.0
"""Metres, so that enough of the floor shows to tell where it is."""
_LITTLE = 1.0
"""Square metres."""
_ARROW = 22
_ROOM = 1.08


class Locator(NamedTuple):
    """All but `view_box` is in the map's own pixels."""

    view_box: str
    """The part of the floor's canvas that it shows."""
    across: list[Tick]
    up: list[Tick]
    camera: list[float]
    arrows: list[tuple[float, float]]
    """From the camera, along each heading that is used."""
    datum: list[float] | None
    sees_little: bool
    """Whether its views are too small to show."""


def locator_of(panel: Panel, sensor: int, camera: CameraRow) -> Locator:
    """Frame a sensor and the views that it uses, without straying further off the floor."""
    canvas = panel.canvas
    stand = panel.floor.sensors[panel.floor.sensor_numbers.index(sensor)]
    views = panel.views.get(sensor, [])
    shown = np.vstack([stand, *(ring for v in views for polygon in v.polygons for ring in polygon)])
    shape = np.divide(SIZE, SIZE[0])
    low, high = canvas.box
    whole_floor = float(((high - low) / shape).max())
    wanted = max(_LEAST_WIDTH, 1.3 * float((np.ptp(shown, axis=0) / shape).max()))
    half = min(wanted, whole_floor) * shape / 2
    slack = ((high - low) / 2 - half).clip(0)
    middle = (low + high) / 2
    middle += ((shown.min(axis=0) + shown.max(axis=0)) / 2 - middle).clip(-slack, slack)
    box = np.array([middle - _ROOM * half, middle + _ROOM * half])

    (left, bottom), (right, top) = canvas.points(box).tolist()
    scale = SIZE[0] / max(1, right - left)

    def pixels(metres: object) -> list[float]:
        point = (canvas.points(np.array([metres], float))[0] - (left, top)) * scale
        return list(point.round(1).tolist())

    across, up = canvas.ticks(box, 7)
    datum = canvas.datum and canvas.datum.position
    headings = [math.radians(v.heading) for v in sheets.in_use(camera) if v.heading is not None]
    return Locator(
        f"{left} {top} {right - left} {bottom - top}",
        [Tick(round((at - left) * scale, 1), text) for at, text in across],
        [Tick(round((at - top) * scale, 1), text) for at, text in up],
        pixels(stand),
        [(round(_ARROW * math.sin(h), 1), round(-_ARROW * math.cos(h), 1)) for h in headings],
        pixels(datum) if datum and (box[0] <= datum).all() and (datum <= box[1]).all() else None,
        bool(headings) and sum(_area(each[0]) for v in views for each in v.polygons) < _LITTLE,
    )


def _area(ring: Floats) -> float:
    east, north = (ring - ring[0]).T
    return abs(float(east @ np.roll(north, 1) - north @ np.roll(east, 1))) / 2
