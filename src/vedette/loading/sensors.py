"""From the sensors as written to the sensors of the game."""

from collections.abc import Callable, Sequence
from contextlib import nullcontext
from dataclasses import replace
from functools import lru_cache, partial
from typing import NamedTuple

from vedette import findings, limits
from vedette.errors import InputError, blame
from vedette.files.documents import Document
from vedette.files.text import beside
from vedette.game.sensors import DEFAULT_DETECT_BOUNDS, Orientation, Sensor, bounds_holding
from vedette.layout.layout import Layout
from vedette.phrases import some_of
from vedette.readers.camera_lists.cameras import ListedSensor, default_name, listed_sensors
from vedette.scenario import optics
from vedette.scenario.camera_models import completed, models_of, on_offer
from vedette.scenario.schema import GameSpec, ModelSpec, OrientationSpec, SensorDefaults, SensorSpec
from vedette.sites.floors import floor_named_by

_COMPASS = ("N", "NE", "E", "SE", "S", "SW", "W", "NW")


def written_sensors(scenario: GameSpec, layout: Layout, source: Document) -> list[ListedSensor]:
    """List the sensors as they are written, less those of a camera list that are off the site."""
    listed = listed_sensors(scenario, layout.rules, layout.floors, source)
    if file := scenario.sensor_file:
        path = beside(source.path, file.file)
        limits.require_at_most(len(listed), limits.SENSORS, f"sensors in {path}", "Split the site.")
    return listed


def with_defaults(
    listed: Sequence[ListedSensor], scenario: GameSpec, source: Document
) -> list[ListedSensor]:
    """Fill in what each sensor leaves out, from its model and from `sensor_defaults`."""
    models = _checked_models(scenario, source)
    filled = []
    for spec, where in listed:
        with blame(where("model")) if spec.model else nullcontext():
            filled.append(ListedSensor(completed(spec, models, scenario.sensor_defaults), where))
    return filled


class OfferedModel(NamedTuple):
    """A model that `place` may add."""

    written: ModelSpec
    filled: ModelSpec
    """With all that it inherits."""
    where: Callable[..., str]


def offered_models(scenario: GameSpec, source: Document) -> list[OfferedModel]:
    models = _checked_models(scenario, source)
    found = []
    for model, keys in on_offer(scenario):
        where = partial(source.where, *keys)
        with blame(where("model")):
            filled = completed(model, models, scenario.sensor_defaults)
        found.append(OfferedModel(model, filled, where))
    return found


def _checked_models(scenario: GameSpec, source: Document) -> dict[str, ModelSpec]:
    with blame(source.where("models")):
        models = models_of(scenario)
    with blame(source.where("sensor_defaults", "model")):
        completed(SensorDefaults.model_construct(), models, scenario.sensor_defaults)
    return models


def needs_sight(scenario: GameSpec) -> bool:
    """Tell whether any sensor, present or to be placed, may look along a heading."""
    if not isinstance(scenario.sensors, list) or not scenario.sensors or scenario.placement:
        return True
    all_ways = (
        spec.orientations or spec.model or scenario.sensor_defaults.orientations
        for spec in scenario.sensors
    )
    return any(
        not isinstance(ways, list) or any(way.heading is not None for way in ways)
        for ways in all_ways
    )


def place_sensors(listed: Sequence[ListedSensor], layout: Layout, dark: bool) -> tuple[Sensor, ...]:
    sensors = tuple(place_sensor(each, index, layout, dark) for index, each in enumerate(listed))
    if (twice := _first_repeat([sensor.name for sensor in sensors])) is not None:
        raise InputError(
            f"another sensor is named {sensors[twice].name!r} too. Give each its own name.",
            at=listed[twice].where("name"),
        )
    if listed:
        with blame(listed[0].where()):
            layout.require_affordable(sensors)
    _warn_of_empty_views(listed, sensors)
    return sensors


def require_fov(listed: ListedSensor) -> None:
    if listed.spec.lacks_fov:
        raise InputError(
            "a fixed sensor with a `heading` needs a `fov`. Give its degrees, up to 360.",
            at=listed.where(),
        )


def place_sensor(listed: ListedSensor, index: int, layout: Layout, dark: bool) -> Sensor:
    spec, where = listed
    if spec.orientations is None:
        raise InputError(
            "`orientations` is missing. Give it here or under `sensor_defaults`.", at=where()
        )
    if layout.rules.needs_fov:
        require_fov(listed)
    ways = spec.orientations
    if isinstance(ways, int):
        ways = _evenly_spaced(spec.heading or 0.0, ways)
    floor = _floor_of(listed, ways, layout)
    with blame(where("at")):
        position = (
            None if spec.at is None else layout.mount(layout.floors.locate(spec.at)[1], floor)
        )
    with blame(where()):
        orientations = tuple(
            _orientation(way, at, len(ways), spec, layout.intruder.height, dark)
            for at, way in enumerate(ways)
        )
        if position is None and any(way.heading is not None for way in ways):
            layout.floors[floor].require_coordinates()
            raise InputError("`at` is missing. Say where the sensor stands.")
    if (twice := _first_repeat([way.name for way in orientations])) is not None:
        raise InputError(
            f"another orientation is named "
            f"{orientations[twice].name!r} too. Give each its own name.",
            at=where("orientations", twice),
        )
    orientations = tuple(
        facing
        if way.covers is None
        else replace(
            facing,
            zone=layout.zone(way.covers, partial(where, "orientations", at, "covers"), floor),
        )
        for at, (way, facing) in enumerate(zip(ways, orientations, strict=True))
    )
    bounds = bounds_holding(spec.detect, spec.detect_bounds or DEFAULT_DETECT_BOUNDS)
    name = spec.name or default_name(index + 1)
    return Sensor(name, orientations, spec.detect, bounds, position, spec.persistence, floor)


def _floor_of(listed: ListedSensor, ways: list[OrientationSpec], layout: Layout) -> int:
    """Find the one floor on which a sensor stands and sees.

    One that states neither its floor nor its place is on the floor of what it covers or watches.
    """
    spec, where = listed
    floors = layout.floors
    claims: list[tuple[list[int], tuple[str | int, ...]]] = []  # The floors that each key allows.

    def claim(name: object, *keys: str | int) -> None:
        if name is not None:
            with blame(where(*keys)):
                claims.append(([floors.number_of(name)], keys))

    claim(spec.floor, "floor")
    claim(floor_named_by(spec.at), "at")
    if spec.at is not None and not claims:
        claims.append(([0], ("at",)))
    for at, way in enumerate(ways):
        for index, spot in enumerate(way.covers or ()):
            claim(floor_named_by(spot), "orientations", at, "covers", index)
        if way.watches is not None:
            with blame(where(*(keys := ("orientations", at, "watches")))):
                claims.append((layout.floors_with_gate(way.watches), keys))
    possible = claims[0][0] if claims else [0]
    for allowed, keys_at_fault in claims:
        if not set(possible) & set(allowed):
            raise InputError(
                f"this is on floor {floors.names[allowed[0]]!r}, but the sensor is on floor "
                f"{floors.names[possible[0]]!r}, and sees no other. Set its `floor`.",
                at=where(*keys_at_fault),
            )
        possible = [floor for floor in possible if floor in allowed]
    return possible[0]


@lru_cache(maxsize=64)
def _evenly_spaced(first: float, count: int) -> list[OrientationSpec]:
    """Space orientations evenly. They are remembered, since most sensors are alike."""
    headings = ((first + 360 * way / count) % 360 for way in range(count))
    return [OrientationSpec.model_construct(heading=heading) for heading in headings]


def _orientation(
    way: OrientationSpec, index: int, count: int, sensor: SensorSpec, seen_at: float, dark: bool
) -> Orientation:
    """Work out one of a sensor's `count` views, of an intruder who must be seen `seen_at` m up."""
    if way.heading is None:
        name = way.name or way.watches or f"view-{index + 1}"
        return Orientation(name, way.cost, way.preset, watches=way.watches)
    heading = way.heading % 360
    name = _COMPASS[int(heading // 45) % 8] if heading % 45 == 0 else f"{heading:.5g}deg"
    fov = optics.fov_of(way, sensor, count)
    far = optics.reach_of(way, sensor, fov)
    near = (sensor.min_range or 0.0) if way.min_range is None else way.min_range
    if near >= far:
        raise InputError(f"`min_range` is not below the range, {far:.4g} m. Mend one of them.")
    if dark and sensor.night_range:
        far = min(far, sensor.night_range)
    sight_line = None
    if sensor.height is not None:
        sight_line = sensor.height, seen_at
        vfov = optics.vfov_of(way, sensor, fov)
        pictured = optics.in_picture(
            sensor.height - seen_at, optics.tilt_of(way, sensor, vfov), vfov
        )
        near = max(near, pictured.near)
        far = min(far, pictured.far)
    elif way.tilt is not None or sensor.tilt is not None:
        raise InputError("`tilt` needs `height`. Give the metres from the floor to the camera.")
    if near >= far:  # It sees no ground. This keeps every test of a distance false.
        near = 2 * far
    falloff = tuple(way.falloff or sensor.falloff or ()) or None
    return Orientation(
        way.name or name, way.cost, way.preset, heading, fov, far, near, falloff, sight_line
    )


def _warn_of_empty_views(listed: Sequence[ListedSensor], sensors: Sequence[Sensor]) -> None:
    for (_, where), sensor in zip(listed, sensors, strict=True):
        if blind := [way.name for way in sensor.orientations if way.sees_no_ground]:
            facing = f", facing {some_of(blind)}" if len(blind) < len(sensor.orientations) else ""
            findings.warn(
                "sees-no-ground",
                where(),
                f"sensor {sensor.name!r} has no intruder in its picture within its range{facing}.",
                "Check its `height` and `tilt`, which is in degrees below level.",
                sensors=[sensor.name],
                flatters=False,
            )


def _first_repeat(names: list[str]) -> int | None:
    first: dict[str, int] = {}
    return next((at for at, name in enumerate(names) if first.setdefault(name, at) != at), None)
