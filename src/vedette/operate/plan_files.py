"""Plans on disk."""

import json
import math
import os
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BaseModel, ConfigDict, Field

from vedette.errors import InputError
from vedette.files.atomic import write_text
from vedette.files.documents import Document, read_json
from vedette.files.validation import QUOTED_OR_NOT, require_version, validate
from vedette.game.model import Objective
from vedette.game.plan import (
    PLAN_VERSION,
    Cells,
    Configuration,
    Estimate,
    Evidence,
    FrozenMap,
    Miss,
    Plan,
    PlannedRoute,
)
from vedette.game.timing import Timing

_NESTED = (
    "version",
    "sensors",
    "configurations",
    "routes",
    "miss",
    "evidence",
    "timing",
    "fixed_aim",
)
_ROUNDING = 1e-3
"""Room for a plan whose chances were copied with four decimals."""


def _as_places(nodes: list[Any]) -> tuple[Any, ...]:
    return tuple(_as_places(node) if isinstance(node, list) else node for node in nodes)


_Chance = Annotated[float, Field(ge=0, le=1 + _ROUNDING)]
_Places = Annotated[list[Any], AfterValidator(_as_places)]


class _Stored(BaseModel):
    """Unknown keys are passed over: a later release may add fields within a format version."""

    model_config = ConfigDict(allow_inf_nan=False, defer_build=True)


class _Configuration(_Stored):
    probability: _Chance
    orientations: dict[str, str]


class _Route(_Stored):
    nodes: _Places
    probability: _Chance
    index: int | None = None
    name: str | None = None
    disabled: str | None = None


class _Miss(_Stored):
    lower: _Chance
    upper: _Chance
    route: _Places
    index: int | None = None
    disabled: str | None = None
    log_lower: float = math.nan
    log_upper: float = math.nan


class _Evidence(_Stored):
    estimates: dict[str, Estimate]
    pessimistic_value: float
    pessimistic_miss: _Chance
    test_next: tuple[str, ...]


class _Timing(_Stored):
    slot: Annotated[float, Field(ge=0.01, le=1e9)]
    turn: Annotated[float, Field(ge=0)]


class _Plan(_Stored):
    version: Annotated[Literal[1], QUOTED_OR_NOT]
    objective: Objective
    method: str
    converged: bool
    seconds: float
    lower: float
    upper: float
    sensors: dict[str, dict[str, _Chance]]
    configurations: list[_Configuration] | None = None
    routes: list[_Route]
    miss: _Miss
    rounds: int | None = None
    evidence: _Evidence | None = None
    fingerprint: str | None = None
    cells: Cells | None = None
    response: float = 0.0
    disables: int = 0
    stopped: str | None = None
    log_lower: float | None = None
    timing: _Timing | None = None
    fixed_aim: dict[str, str] | None = None


def plan_json(plan: Plan) -> str:
    """A line per field, sensor, configuration and route. An id that JSON lacks becomes text."""

    def field(value: Any) -> str:
        if isinstance(value, list) and value:
            return "[\n  " + ",\n  ".join(map(record, value)) + "\n ]"
        if (
            isinstance(value, dict)
            and value
            and all(isinstance(item, dict) for item in value.values())
        ):
            return (
                "{\n  " + ",\n  ".join(f"{flat(k)}: {flat(v)}" for k, v in value.items()) + "\n }"
            )
        return flat(value)

    def record(item: dict[str, Any]) -> str:
        if "nodes" not in item:
            return flat(item)
        # A large mix visits each place hundreds of times, so each is spelled once.
        rest = flat({key: value for key, value in item.items() if key != "nodes"})
        return f'{{"nodes": [{", ".join(map(place, item["nodes"]))}], {rest[1:]}'

    def flat(value: Any) -> str:
        return json.dumps(value, default=str, allow_nan=False)

    place = cache(flat)
    lines = (f" {flat(key)}: {field(value)}" for key, value in plan.to_dict().items())
    return "{\n" + ",\n".join(lines) + "\n}\n"


def save_plan(plan: Plan, path: str | os.PathLike[str]) -> None:
    """Write a plan as JSON, whole or not at all.

    Args:
        plan: From `solve` or `load_plan`.
        path: The file to write or replace.
    """
    write_text(Path(path), plan_json(plan))


def load_plan(path: str | os.PathLike[str]) -> Plan:
    """The plan that `save_plan` or `vedette solve --out` wrote, in this or an earlier release.

    Args:
        path: The JSON file.
    """
    document = Document(Path(path), read_json(Path(path)))
    require_version(document.content, PLAN_VERSION, path)
    if not isinstance(document.content, dict) or "site" in document.content:
        raise InputError("this is not a plan. `vedette solve --out FILE` writes one.", at=path)
    stored = validate(_Plan, document.content, document.where)
    _check_chances(stored, document)
    evidence = stored.evidence
    return Plan(
        **{key: value for key, value in stored if key not in _NESTED},
        sensors=FrozenMap({name: FrozenMap(ways) for name, ways in stored.sensors.items()}),
        configurations=None
        if stored.configurations is None
        else tuple(
            Configuration(c.probability, FrozenMap(c.orientations)) for c in stored.configurations
        ),
        routes=tuple(PlannedRoute(**dict(route)) for route in stored.routes),
        timing=Timing(**dict(stored.timing)) if stored.timing else None,
        fixed_aim=None if stored.fixed_aim is None else FrozenMap(stored.fixed_aim),
        miss=Miss(**dict(stored.miss)),
        evidence=None
        if evidence is None
        else Evidence(**dict(evidence) | {"estimates": FrozenMap(evidence.estimates)}),
    )


def _check_chances(stored: _Plan, document: Document) -> None:
    def require_whole(chances: Mapping[Any, float], *keys: str) -> None:
        if abs(sum(chances.values()) - 1) > _ROUNDING:
            raise InputError("the chances do not sum to 1. Solve again.", at=document.where(*keys))

    for name, ways in stored.sensors.items():
        require_whole(ways, "sensors", name)
    if stored.configurations is None:
        return
    require_whole(dict(enumerate(c.probability for c in stored.configurations)), "configurations")
    for index, joint in enumerate(stored.configurations):
        named = joint.orientations
        if named.keys() != stored.sensors.keys() or any(
            named[s] not in stored.sensors[s] for s in named
        ):
            raise InputError(
                "it does not give each sensor one of its orientations. Solve again.",
                at=document.where("configurations", index),
            )
