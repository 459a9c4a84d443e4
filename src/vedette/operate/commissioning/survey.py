"""Where a camera's planned views and its landmarks lie, as the scenario has them."""

import math
from typing import Any, NamedTuple

import numpy as np

from vedette.arrays import Floats
from vedette.errors import InputError, blame
from vedette.loading.site_game import SiteGame
from vedette.operate.cameras.roster import Landmark
from vedette.scenario import optics
from vedette.scenario.schema import OrientationSpec
from vedette.sites.site import NodeSite, Site

_NEAREST_METRES = 1.0
_FURTHEST_METRES = 10_000.0


class PlannedView(NamedTuple):
    """An orientation that has a heading. Its angles are in degrees."""

    heading: float
    fov: float
    vfov: float
    tilt: float | None
    """Below level. It is None for a camera without a height."""
    focal: float | None
    """The millimetres that give this `fov`, if the sensor's width is known."""


class SurveyedLandmark(NamedTuple):
    """A landmark as its camera sees it. Its angles are in degrees."""

    preset: str
    bearing: float
    distance: float
    tilt: float | None
    """Below level. It is None for a camera without a height."""


def planned_views(game: SiteGame, sensor: int) -> dict[str, PlannedView]:
    """Describe each of a sensor's orientations that has a heading, by name."""
    spec = game.specs[sensor]
    listed = spec.orientations if isinstance(spec.orientations, list) else None
    views = {}
    for number, way in enumerate(game.sensors[sensor].orientations):
        if way.heading is None or way.fov is None:
            continue
        written = listed[number] if listed else OrientationSpec.model_construct()
        vfov = optics.vfov_of(written, spec, way.fov)
        tilt = None if spec.height is None else optics.tilt_of(written, spec, vfov)
        focal = None
        if spec.sensor_width and way.fov < 180:
            focal = spec.sensor_width / 2 / math.tan(math.radians(way.fov) / 2)
        views[way.name] = PlannedView(way.heading, way.fov, vfov, tilt, focal)
    return views


def surveyed(game: SiteGame, sensor: int, landmark: Landmark) -> SurveyedLandmark:
    """Measure the way from a camera to a landmark, which may lie off the site."""
    spec = game.specs[sensor]
    floors = game.layout.floors
    own_floor = game.sensors[sensor].floor
    if game.sensors[sensor].position is None:
        raise InputError("landmarks need the camera's place. Give the sensor an `at`.")
    with blame(f"landmark {landmark.preset!r}"):
        floor, place = floors.locate(landmark.at, own_floor)
        if floor != own_floor:
            raise InputError(
                "floors need not line up, so give its place on the camera's own floor, "
                f"{floors.names[own_floor]!r}."
            )
        stand = _metres(floors[floor], floors.locate(spec.at)[1])
        east, north = (_metres(floors[floor], place) - stand).tolist()
        distance = math.hypot(east, north)
        if not _NEAREST_METRES <= distance <= _FURTHEST_METRES:
            raise InputError(
                f"it is {distance:,.1f} m from the camera, and must be 1 m to 10 km away. "
                f"Write its place as {' and '.join(floors[floor].frame.axis_names)}."
            )
    tilt = None
    if spec.height is not None:
        tilt = math.degrees(math.atan2(spec.height - landmark.height, distance))
    bearing = math.degrees(math.atan2(east, north)) % 360
    return SurveyedLandmark(landmark.preset, bearing, distance, tilt)


def _metres(site: Site, place: Any) -> Floats:
    if isinstance(site, NodeSite) and site.has_id(place):
        return np.asarray(site.coordinates()[site.node_at(place)])
    return site.metres_of(place)
