"""A short digest of a scenario, by which a plan knows its own.

It leaves out what cannot change a figure: the title, project, objective, labels, comments and file
names. Keys at their defaults are left out too, so that a release which adds one keeps the digest.
"""

import hashlib
import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from vedette.files.text import read_bytes
from vedette.scenario.schema import ScenarioSpec

_OF_A_SITE = dict.fromkeys(("map", "graph", "nodes", "buildings", "labels"), True)
_LEFT_OUT = dict.fromkeys(
    (
        *("name", "project", "schema_link"),
        *("objective", "sensors", "sensor_defaults", "models", "placement"),
    ),
    True,
)


def of_setting(scenario: ScenarioSpec, site_files: Iterable[Path]) -> str:
    """Of all but the sensors."""
    of_the_site: dict[str, Any] = {**_OF_A_SITE, "floors": {"__all__": _OF_A_SITE}}
    stated = scenario.model_dump(exclude={**_LEFT_OUT, "site": of_the_site}, exclude_defaults=True)
    return _digest([stated, *(hashlib.sha256(read_bytes(file)).hexdigest() for file in site_files)])


def with_sensors(setting: str, sensors: Iterable[BaseModel]) -> str:
    return _digest([setting, *(spec.model_dump(exclude_defaults=True) for spec in sensors)])


def _digest(content: object) -> str:
    text = json.dumps(content, sort_keys=True, default=str)
    return hashlib.sha256(text.encode()).hexdigest()[:16]
