"""From the sensors as written to the sensors of the game."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache, partial

from vedette.errors import InputError, blame
from vedette.game.sensors import DEFAULT_DETECT_BOUNDS, Orientation, Sensor, bounds_holding
from vedette.layout.layout import Layout
from vedette.readers.camera_lists.cameras import ListedSensor
from vedette.scenario.schema import GameSpec, Optics, OrientationSpec, SensorDefaults, SensorSpec

_COMPASS = ("N", "NE", "E", "SE", "S", "SW", "W", "NW")
REACH = ("range", "pixels")
_DENSITY = 25.0
"""Pixels per metre needed to detect a person, by IEC 62676-4."""


def with_defaults(listed: Sequence[ListedSensor], defaults: SensorDefaults) -> list[ListedSensor]:
    """Fill in what each sensor leaves out. Its own range or pixels replace both defaults."""
    inherited = {key: getattr(defaults, key) for key in defaults.model_fields_set}

    def filled(spec: SensorSpec) -> SensorSpec:
        own = REACH if spec.range or spec.pixels else ()
        wanted = {k: v for k, v in inherited.items() if getattr(spec, k) is None and k not in own}
        return spec.model_copy(update=wanted)

    return [ListedSensor(filled(spec), where) for spec, where in listed]


def needs_sight(scenario: GameSpec) -> bool:
    """Tell whether any sensor, present or to be placed, may look along a heading."""
    if not isinstance(scenario.sensors, list) or not scenario.sensors or scenario.placement:
        return True
    all_ways = (
        spec.orientations or scenario.sensor_defaults.orientations for spec in scenario.sensors
    )
    return any(
        not isinstance(ways, list) or any(way.heading is not None for way in ways)
        for ways in all_ways
    )


def place_sensors(listed: Sequence[ListedSensor], layout: Layout) -> tuple[Sensor, ...]:
    sensors = tuple(place_sensor(sensor, index, layout) for index, sensor in enumerate(listed))
    if (twice := _first_repeat([sensor.name for sensor in sensors])) is not None:
        raise InputError(
            f"another sensor is named {sensors[twice].name!r} too. Give each its own name.",
            at=listed[twice].where("name"),
        )
    if listed:
        with blame(listed[0].where()):
            layout.require_affordable(sensors)
    return sensors


def require_fov(listed: ListedSensor) -> None:
    if listed.spec.lacks_fov:
        raise InputError(
            "a fixed sensor with a `heading` needs a `fov`. Give its degrees, up to 360.",
            at=listed.where(),
        )


def place_sensor(listed: ListedSensor, index: int, layout: Layout) -> Sensor:
    spec, where = listed
    if spec.orientations is None:
        raise InputError(
            "`orientations` is missing. Give it here or under `sensor_defaults`.", at=where()
        )
    if layout.rules.needs_fov:
        require_fov(listed)
    with blame(where("at")):
        position = None if spec.at is None else layout.mount(spec.at)
    ways = spec.orientations
    if isinstance(ways, int):
        ways = _evenly_spaced(spec.heading or 0.0, ways)
    with blame(where()):
        orientations = tuple(_orientation(way, at, len(ways), spec) for at, way in enumerate(ways))
        if position is None and any(way.heading is not None for way in ways):
            layout.site.require_coordinates()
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
            facing, zone=layout.zone(way.covers, partial(where, "orientations", at, "covers"))
        )
        for at, (way, facing) in enumerate(zip(ways, orientations, strict=True))
    )
    for at, way in enumerate(ways):
        if way.watches is not None:
            with blame(where("orientations", at, "watches")):
                layout.require_gate(way.watches)
    bounds = bounds_holding(spec.detect, spec.detect_bounds or DEFAULT_DETECT_BOUNDS)
    name = spec.name or f"sensor-{index + 1}"
    return Sensor(name, orientations, spec.detect, bounds, position, spec.persistence)


@lru_cache(maxsize=64)
def _evenly_spaced(first: float, count: int) -> list[OrientationSpec]:
    """Space orientations evenly. They are remembered, since most sensors are alike."""
    headings = ((first + 360 * way / count) % 360 for way in range(count))
    return [OrientationSpec.model_construct(heading=heading) for heading in headings]


def _orientation(way: OrientationSpec, index: int, count: int, sensor: SensorSpec) -> Orientation:
    if way.heading is None:
        name = way.name or way.watches or f"view-{index + 1}"
        return Orientation(name, way.cost, way.preset, watches=way.watches)
    heading = way.heading % 360
    name = _COMPASS[int(heading // 45) % 8] if heading % 45 == 0 else f"{heading:.5g}deg"
    fov = way.fov or sensor.fov or 360 / count
    reach = _reach(way if way.range or way.pixels else sensor, way.density or sensor.density, fov)
    blind = (sensor.min_range or 0.0) if way.min_range is None else way.min_range
    if blind >= reach:
        raise InputError(f"`min_range` is not below the range, {reach:.4g} m. Mend one of them.")
    falloff = tuple(way.falloff or sensor.falloff or ()) or None
    return Orientation(way.name or name, way.cost, way.preset, heading, fov, reach, blind, falloff)


def _reach(optics: Optics, density: float | None, fov: float) -> float:
    """Work out a view's range. Given both a range and pixels, the shorter holds."""
    resolved = optics.pixels and optics.pixels / ((density or _DENSITY) * math.radians(fov))
    if not (optics.range or resolved):
        raise InputError("`range` is missing. Give it in metres, here or under `sensor_defaults`.")
    return min(optics.range or math.inf, resolved or math.inf)


def _first_repeat(names: list[str]) -> int | None:
    first: dict[str, int] = {}
    return next((at for at, name in enumerate(names) if first.setdefault(name, at) != at), None)
