"""The camera schedule: all that an installer is told of each sensor, as plain rows.

Lengths are in metres and angles in degrees. A field is None where the scenario does not say.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np

from vedette.arrays import Floats
from vedette.game.plan import Plan
from vedette.game.sensors import Orientation, Sensor
from vedette.loading.site_game import SiteGame
from vedette.placement.added import Added
from vedette.reporting import words
from vedette.scenario import optics
from vedette.scenario.camera_models import models_of
from vedette.scenario.schema import OrientationSpec, SensorSpec
from vedette.scenario.values import as_numbers
from vedette.sites.site import Position, Site
from vedette.solvers.plans import marginals_of

SensorKind = Literal["turning camera", "fixed camera", "contact", "sensor"]
_STRAY = 0.2
"""A wall that is shorter than this share of the longest may be only a mark on the plan."""


class Datum(NamedTuple):
    """The corner of a floor from which places are measured."""

    name: str
    position: Position
    """In the floor's own metres."""


@dataclass(frozen=True)
class ViewRow:
    """One orientation of one sensor."""

    camera: str
    name: str
    """As the plan and a schedule of moves name it."""
    label: str
    """As a reader is told of it, such as "264° (W)"."""
    preset: str | None
    share: float
    """Of the time, from 0 to 1. It is 0 for a view that the plan does not use."""
    heading: float | None
    """Clockwise from north, which is up on the plan."""
    tilt: float | None
    """Below level, as the figure assumes it. Only a camera with a height has one."""
    fov: float | None
    vfov: float | None
    near: float | None
    far: float | None
    """It sees the intruder from `near` to `far`. Both are None if it sees no ground."""
    watches: str | None
    """The barrier or link, for a contact."""


@dataclass(frozen=True)
class CameraRow:
    """One sensor, with a row for each of its orientations."""

    name: str
    kind: SensorKind
    model: str | None
    is_new: bool
    price: float | None
    floor: str | None
    at: Any
    """Its place as the scenario writes it, without the floor: two coordinates, or a node's id."""
    axis_names: tuple[str, str]
    """Of the coordinates in `at`."""
    position: Position | None
    """In its floor's own metres, as a `Scene` has it."""
    corner: str | None
    east: float | None
    north: float | None
    """From that corner. West and south are negative."""
    height: float | None
    focal: float | None
    """In millimetres."""
    pixels: float | None
    detect: float | None
    """The chance per look that the plan was made for."""
    views: tuple[ViewRow, ...]

    @property
    def holds_still(self) -> bool:
        """Whether the plan uses only one of its views."""
        return sum(view.share > 0 for view in self.views) == 1


def camera_schedule(game: SiteGame, plan: Plan, added: Sequence[Added] = ()) -> list[CameraRow]:
    """List the game's sensors in order. `added` are a placement's new cameras among them."""
    marginals_of(game, plan)  # It refuses a plan for other sensors.
    floors = game.layout.floors
    datums = [datum_of(site) for site in floors]
    new = {camera.name: camera for camera in added}
    prices = _prices(game, added)
    rows = []
    for sensor, spec in zip(game.sensors, game.specs, strict=True):
        site = floors[sensor.floor]
        datum = datums[sensor.floor]
        corner = east = north = None
        if datum and sensor.position:
            corner = datum.name
            east, north = np.subtract(sensor.position, datum.position).round(3).tolist()
        estimate = plan.evidence and plan.evidence.estimates[sensor.name]
        rows.append(
            CameraRow(
                name=sensor.name,
                kind=_kind(sensor),
                model=new[sensor.name].model if sensor.name in new else spec.model,
                is_new=sensor.name in new,
                price=prices.get(sensor.name),
                floor=site.floor_name,
                at=None if spec.at is None else floors.locate(as_numbers(spec.at))[1],
                axis_names=site.frame.axis_names,
                position=sensor.position,
                corner=corner,
                east=east,
                north=north,
                height=spec.height,
                focal=spec.focal,
                pixels=spec.pixels,
                detect=estimate.detect if estimate else sensor.detect,
                views=_views(sensor, spec, plan),
            )
        )
    return rows


def datum_of(site: Site) -> Datum | None:
    """Choose a floor's corner: one that a tape can be held to, if the floor has walls."""
    if not site.has_coordinates:
        return None
    if site.is_measured and len(points := _points_of_walls(site)):
        east, north = points[points.sum(axis=1).argmin()].tolist()
        return Datum("the south-west corner of the walls", (east, north))
    east, north = site.outline().min(axis=0).tolist()
    return Datum("the south-west corner of the plan", (east, north))


def _points_of_walls(site: Any) -> Floats:
    import shapely

    drawn = [barrier.shape for barrier in site.barriers if barrier.kind == "wall"]
    walls = np.array([*drawn, *shapely.get_parts(site.solids)], object)
    lengths = shapely.length(walls)
    return np.asarray(shapely.get_coordinates(walls[lengths >= _STRAY * lengths.max(initial=0)]))


def _kind(sensor: Sensor) -> SensorKind:
    ways = sensor.orientations
    if any(way.heading is not None for way in ways):
        return "turning camera" if len(ways) > 1 else "fixed camera"
    return "contact" if all(way.watches for way in ways) else "sensor"


def _prices(game: SiteGame, added: Sequence[Added]) -> dict[str, float]:
    """Find the prices that the scenario states, by sensor. A model without one counts as 1."""
    models = models_of(game.written[0]) if game.written else {}
    prices = {
        sensor.name: models[spec.model].price
        for sensor, spec in zip(game.sensors, game.specs, strict=True)
        if spec.model in models and "price" in models[spec.model].model_fields_set
    }
    if any(camera.price != 1 for camera in added):
        prices |= {camera.name: camera.price for camera in added}
    return prices


def _views(sensor: Sensor, spec: SensorSpec, plan: Plan) -> tuple[ViewRow, ...]:
    listed = spec.orientations
    if not isinstance(listed, list):
        listed = [OrientationSpec.model_construct()] * len(sensor.orientations)
    return tuple(
        _view(sensor.name, way, written, spec, plan.sensors[sensor.name][way.name])
        for way, written in zip(sensor.orientations, listed, strict=True)
    )


def _view(
    camera: str, way: Orientation, written: OrientationSpec, spec: SensorSpec, share: float
) -> ViewRow:
    tilt = vfov = None
    if way.sight_line and way.fov:
        vfov = optics.vfov_of(written, spec, way.fov)
        tilt = optics.tilt_of(written, spec, vfov)
    sees_ground = way.range is not None and not way.sees_no_ground
    return ViewRow(
        camera=camera,
        name=way.name,
        label=words.facing(way),
        preset=way.preset,
        share=share,
        heading=way.heading,
        tilt=tilt,
        fov=way.fov,
        vfov=vfov,
        near=way.min_range if sees_ground else None,
        far=way.range if sees_ground else None,
        watches=way.watches,
    )
