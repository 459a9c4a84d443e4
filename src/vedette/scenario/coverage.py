"""From the sensors as written to the sensors of the game, and what each view covers."""

from collections.abc import Sequence
from functools import partial

import numpy as np
from scipy import sparse

from vedette import limits
from vedette.arrays import Ints
from vedette.compiled import together
from vedette.errors import InputError, blame
from vedette.game.network import Paths
from vedette.game.sensors import DEFAULT_DETECT_BOUNDS, Orientation, Sensor, bounds_holding
from vedette.scenario.schema import OrientationSpec, SensorDefaults, SensorSpec
from vedette.scenario.sensor_files import ListedSensor
from vedette.scenario.spots import nodes_of
from vedette.sites.site import Site

_COMPASS = ("N", "NE", "E", "SE", "S", "SW", "W", "NW")
_SHORTER = "Set a larger `site.cell_size`, or shorter ranges."

Placed = tuple[Sensor, list[Ints | None]]
"""A sensor, and for each orientation its listed nodes or None if geometry decides."""


def place_sensors(
    listed: Sequence[ListedSensor], defaults: SensorDefaults, site: Site
) -> tuple[tuple[Sensor, ...], sparse.csr_array]:
    """The sensors, and their coverage as [view, node]."""
    placed = [_place(sensor, index, defaults, site) for index, sensor in enumerate(listed)]
    if (twice := _first_repeat([sensor.name for sensor, _ in placed])) is not None:
        raise InputError(
            f"{listed[twice].where('name')}: another sensor is named "
            f"{placed[twice][0].name!r} too. Give each its own name."
        )
    sensors = tuple(sensor for sensor, _ in placed)
    node_count = len(site.arcs.start) - 1
    with blame(listed[0].where()):
        _require_affordable(sensors, site)

    def cover(some: Sequence[Placed]) -> list[Ints]:
        return [nodes for sensor, covers in some for nodes in _covered(sensor, covers, site)]

    half = len(placed) // 2
    first, second = together(
        partial(cover, placed[:half]), partial(cover, placed[half:]), worth_a_thread=half > 50
    )
    views = Paths.of(first + second)
    contents = np.ones(len(views.nodes)), views.nodes, views.starts.astype(np.int32)
    return sensors, sparse.csr_array(contents, shape=(len(views), node_count))


def _place(listed: ListedSensor, index: int, defaults: SensorDefaults, site: Site) -> Placed:
    given, where = listed
    inherited = {key: getattr(defaults, key) for key in defaults.model_fields_set}
    spec = given.model_copy(
        update={k: v for k, v in inherited.items() if getattr(given, k) is None}
    )
    if spec.orientations is None:
        raise InputError(
            f"{where()}: `orientations` is missing. Give it here or under `sensor_defaults`."
        )
    with blame(where("at")):
        position = None if spec.at is None else site.mount(spec.at)
    ways = spec.orientations
    if isinstance(ways, int):
        headings = ((spec.heading or 0.0) + 360 * way / ways for way in range(ways))
        ways = [OrientationSpec.model_construct(heading=heading % 360) for heading in headings]
    with blame(where()):
        orientations = tuple(_orientation(way, at, len(ways), spec) for at, way in enumerate(ways))
        if position is None and any(way.covers is None for way in ways):
            site.coordinates()
            raise InputError("`at` is missing. Say where the sensor stands.")
    if (twice := _first_repeat([way.name for way in orientations])) is not None:
        raise InputError(
            f"{where('orientations', twice)}: another orientation is named "
            f"{orientations[twice].name!r} too. Give each its own name."
        )
    covers = [
        None
        if way.covers is None
        else nodes_of(way.covers, site, partial(where, "orientations", at, "covers"))
        for at, way in enumerate(ways)
    ]
    bounds = bounds_holding(spec.detect, spec.detect_bounds or DEFAULT_DETECT_BOUNDS)
    return Sensor(
        spec.name or f"sensor-{index + 1}", orientations, spec.detect, bounds, position
    ), covers


def _orientation(way: OrientationSpec, index: int, count: int, sensor: SensorSpec) -> Orientation:
    if way.heading is None:
        return Orientation(way.name or f"view-{index + 1}", way.cost, way.preset)
    reach = way.range or sensor.range
    if reach is None:
        raise InputError("`range` is missing. Give it in metres, here or under `sensor_defaults`.")
    heading = way.heading % 360
    name = _COMPASS[int(heading // 45) % 8] if heading % 45 == 0 else f"{heading:.5g}deg"
    fov = way.fov or sensor.fov or 360 / count
    return Orientation(way.name or name, way.cost, way.preset, heading, fov, reach)


def _covered(sensor: Sensor, covers: list[Ints | None], site: Site) -> list[Ints]:
    if sensor.position is None or not _reach(sensor):
        return [nodes for nodes in covers if nodes is not None]
    sighting = site.sight(sensor.position, _reach(sensor))
    return [
        sighting.within(way.heading or 0.0, way.fov or 0.0, way.range or 0.0)
        if nodes is None
        else nodes
        for way, nodes in zip(sensor.orientations, covers, strict=True)
    ]


def _require_affordable(sensors: Sequence[Sensor], site: Site) -> None:
    in_range = 0.0
    for sensor in sensors:
        if sensor.position is not None and _reach(sensor):
            overlap = max(1.0, sum(way.fov or 0.0 for way in sensor.orientations) / 360)
            in_range += overlap * site.count_near(sensor.position, _reach(sensor))
            limits.require_at_most(in_range, limits.COVERED_NODES, "nodes in range", _SHORTER)


def _reach(sensor: Sensor) -> float:
    return max(way.range or 0.0 for way in sensor.orientations)


def _first_repeat(names: list[str]) -> int | None:
    first: dict[str, int] = {}
    return next((at for at, name in enumerate(names) if first.setdefault(name, at) != at), None)
