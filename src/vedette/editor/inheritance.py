"""Tell the page what a camera inherits from each model, and from `sensor_defaults`."""

from pathlib import Path
from typing import Any

from vedette.editor.store import Content
from vedette.errors import InputError
from vedette.files.documents import Document
from vedette.files.validation import validate
from vedette.loading.site_game import SiteGame
from vedette.scenario.camera_models import completed, models_of
from vedette.scenario.schema import GameSpec, SensorDefaults, SensorSpec

_WHERE = Document(Path("editor"), None).where
_NO_KEYS = SensorDefaults.model_construct()


def models_on_offer(content: Content) -> list[dict[str, Any]]:
    """List no model, under the name "", then the scenario's own models, then the generic ones.

    Each has the keys that it `states`, and all that a camera `inherits` if it names that model.
    What cannot be read is left out, so that a model can still be chosen to mend it.
    """
    for keys in (("models", "sensor_defaults"), ("models",)):
        try:
            return _offered({key: content[key] for key in keys if key in content})
        except InputError:
            continue
    return _offered({})


def _offered(part: Content) -> list[dict[str, Any]]:
    anyone = {"entries": ["boundary"], "targets": ["boundary"]}
    scenario = validate(GameSpec, part | {"intruder": anyone}, _WHERE)
    models = models_of(scenario)

    def keys_of(name: str, defaults: SensorDefaults) -> dict[str, Any]:
        filled = completed(SensorDefaults.model_construct(model=name or None), models, defaults)
        return filled.model_dump(mode="json", exclude_defaults=True, exclude={"model"})

    names = dict.fromkeys(["", *(str(own.name) for own in scenario.models), *models])
    return [
        {
            "name": name,
            "states": keys_of(name, _NO_KEYS),
            "inherits": keys_of(name, scenario.sensor_defaults),
        }
        for name in names
    ]


def rewritten(game: SiteGame, name: str, written: dict[str, Any]) -> SiteGame:
    """Give the game that loading would, if the sensor `name` were `written` so in the scenario."""
    assert game.written is not None
    scenario, _ = game.written
    spec = validate(SensorSpec, written, _WHERE)
    spec = completed(spec, models_of(scenario), scenario.sensor_defaults)
    cleared = dict.fromkeys(SensorDefaults.model_fields)
    return game.with_sensor(name, **cleared | spec.model_dump(exclude_none=True))
