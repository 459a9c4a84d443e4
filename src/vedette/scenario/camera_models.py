"""Filling in what a sensor leaves out, from its camera model and from `sensor_defaults`."""

from typing import Any, TypeVar

from vedette.errors import InputError, suggest
from vedette.scenario.real_cameras import USUAL_DENSITY
from vedette.scenario.schema import GameSpec, ModelSpec, SensorDefaults

Keys = TypeVar("Keys", bound=SensorDefaults)

REACH = ("range", "pixels")
"""A sensor that states either takes neither from `sensor_defaults`. A model's still hold."""
_GUESSED = ("detect", "persistence", "density", "night_range")
"""The keys of a generic model that yield to `sensor_defaults`."""


def _generic(name: str, **datasheet: Any) -> ModelSpec:
    # docs/reference/heights.md gives the reasons for these cautious figures.
    detector = {"detect": 0.5, "persistence": 2.0, "density": USUAL_DENSITY}
    # Validating it would build a validator at every start, for a scenario that may name no model.
    return ModelSpec.model_construct(
        None, name=name, pixels=1920.0, sensor_width=5.4, **detector, **datasheet
    )


GENERIC = (
    _generic("generic-wide", focal=2.8, night_range=10.0, orientations=1),
    _generic("generic-standard", focal=4.0, night_range=15.0, orientations=1),
    _generic("generic-long", focal=8.0, night_range=25.0, orientations=1),
    _generic("generic-ptz", focal=4.0, night_range=15.0, orientations=6),
)
"""The models that every scenario may name. One of its own with the same name replaces it."""


def models_of(scenario: GameSpec) -> dict[str, ModelSpec]:
    """List by name every model that the scenario's sensors may have."""
    defaults = scenario.sensor_defaults
    known = {key: getattr(defaults, key) for key in _GUESSED if getattr(defaults, key) is not None}
    models = {str(model.name): model.model_copy(update=known) for model in GENERIC}
    for model in scenario.models:
        models[str(model.name)] = _with_model(model, models)
    return models


def completed(sensor: Keys, models: dict[str, ModelSpec], defaults: SensorDefaults) -> Keys:
    """Fill in each key that a sensor leaves out: from its model, or else from the `defaults`."""
    own_reach = REACH if sensor.range or sensor.pixels else ()
    sensor = _inheriting(_with_model(sensor, models), defaults, but=own_reach)
    # A model that only the defaults name comes after what they say beside it.
    return _with_model(sensor, models)


def _with_model(sensor: Keys, models: dict[str, ModelSpec]) -> Keys:
    if sensor.model is None:
        return sensor
    if sensor.model not in models:
        raise InputError(f"there is no model {sensor.model!r}. {suggest(sensor.model, models)}")
    model = models[sensor.model]
    if isinstance(sensor, ModelSpec):  # One that is offered to `place` takes these over too.
        wanted = {"price"} if sensor.orientations not in (None, 1) else {"price", "headings"}
        unstated = (wanted & model.model_fields_set) - sensor.model_fields_set
        sensor = sensor.model_copy(update={key: getattr(model, key) for key in unstated})
    return _inheriting(sensor, model, but=())


def _inheriting(sensor: Keys, parent: SensorDefaults, but: tuple[str, ...]) -> Keys:
    if sensor.focal:  # Its own lens gives its field of view.
        but = (*but, "fov")
    if (sensor.focal or sensor.fov) and (parent.focal or parent.fov):
        but = (*but, "vfov")  # It belongs to another lens.
    keys = (parent.model_fields_set & SensorDefaults.model_fields.keys()).difference(but)
    wanted = {key: getattr(parent, key) for key in keys if getattr(sensor, key) is None}
    return sensor.model_copy(update=wanted)


def on_offer(scenario: GameSpec) -> list[tuple[ModelSpec, tuple[str | int, ...]]]:
    """List the models that `place` may add, each as it is written and with its keys in the file."""
    if scenario.placement and (listed := scenario.placement.models):
        return [(model, ("placement", "models", at)) for at, model in enumerate(listed)]
    if not scenario.models:
        return [(ModelSpec.model_construct(), ("sensor_defaults",))]
    return [
        (ModelSpec.model_construct(model=own.name), ("models", at))
        for at, own in enumerate(scenario.models)
    ]
