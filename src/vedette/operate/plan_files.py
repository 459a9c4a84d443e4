"""Save plans as JSON files, and load them again."""

import json
import math
import os
from collections.abc import Callable, Iterable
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
from vedette.sites.site import FloorPlace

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
"""The stored fields that a `Plan` does not take as they are."""
_ROUNDING = 1e-3
"""Room for a plan whose chances were copied with four decimals."""


def _as_places(nodes: list[Any]) -> tuple[Any, ...]:
    return tuple(map(_as_place, nodes))


def _as_place(node: Any) -> Any:
    """Turn JSON's nested lists back into tuples, also within a place on a floor."""
    if isinstance(node, dict):
        return FloorPlace({key: _as_place(value) for key, value in node.items()})
    return _as_places(node) if isinstance(node, list) else node


_Chance = Annotated[float, Field(ge=0, le=1 + _ROUNDING)]
_Places = Annotated[list[Any], AfterValidator(_as_places)]


class _Stored(BaseModel):
    """A part of a plan file. Unknown keys are passed over, since a later release may add some."""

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
    """Write a plan as JSON text, with a line for each field, sensor, configuration and route."""
    # A large mix visits each place hundreds of times, so each is spelled once.
    place_json = cache(_flat_json)
    fields = plan.to_dict().items()
    lines = (f" {_flat_json(key)}: {_field_json(value, place_json)}" for key, value in fields)
    return "{\n" + ",\n".join(lines) + "\n}\n"


def _field_json(value: Any, place_json: Callable[[Any], str]) -> str:
    """Spread a list, or a mapping of mappings, over a line for each item."""
    if isinstance(value, list) and value:
        lines = [_record_json(item, place_json) for item in value]
        return "[\n  " + ",\n  ".join(lines) + "\n ]"
    if isinstance(value, dict) and value and all(isinstance(v, dict) for v in value.values()):
        lines = [f"{_flat_json(key)}: {_flat_json(item)}" for key, item in value.items()]
        return "{\n  " + ",\n  ".join(lines) + "\n }"
    return _flat_json(value)


def _record_json(record: dict[str, Any], place_json: Callable[[Any], str]) -> str:
    """Write a configuration or a route on one line."""
    if "nodes" not in record:
        return _flat_json(record)
    nodes = ", ".join(map(place_json, record["nodes"]))
    rest = _flat_json({key: value for key, value in record.items() if key != "nodes"})
    return f'{{"nodes": [{nodes}], {rest.removeprefix("{")}'


def _flat_json(value: Any) -> str:
    """Write a value on one line. An id of a type that JSON lacks becomes text."""
    return json.dumps(value, default=str, allow_nan=False)


def save_plan(plan: Plan, path: str | os.PathLike[str]) -> None:
    """Write a plan as JSON, whole or not at all.

    Args:
        plan: From `solve` or `load_plan`.
        path: The file to write or replace.

    Returns:
        Nothing.

    Example:
        >>> import vedette
        >>> views = [{"covers": ["north"]}, {"covers": ["south"]}]
        >>> game = vedette.load({
        ...     "version": 2,
        ...     "site": {"edges": [["gate", "north"], ["north", "safe"],
        ...                        ["gate", "south"], ["south", "safe"]]},
        ...     "sensors": [{"name": "dome", "detect": 0.5, "orientations": views}],
        ...     "intruder": {"entries": ["gate"], "targets": ["safe"]},
        ... })
        >>> vedette.save_plan(vedette.solve(game), "plan.json")
        >>> list(vedette.load_plan("plan.json").sensors)
        ['dome']
    """
    write_text(Path(path), plan_json(plan))


def load_plan(path: str | os.PathLike[str]) -> Plan:
    """Read a plan that `save_plan` or `vedette solve --out` wrote, in this or an earlier release.

    Args:
        path: The JSON file.

    Returns:
        The plan, with the figures that it had when it was saved.

    Example:
        >>> import vedette
        >>> views = [{"covers": ["north"]}, {"covers": ["south"]}]
        >>> game = vedette.load({
        ...     "version": 2,
        ...     "site": {"edges": [["gate", "north"], ["north", "safe"],
        ...                        ["gate", "south"], ["south", "safe"]]},
        ...     "sensors": [{"name": "dome", "detect": 0.5, "orientations": views}],
        ...     "intruder": {"entries": ["gate"], "targets": ["safe"]},
        ... })
        >>> vedette.save_plan(vedette.solve(game), "plan.json")
        >>> round(vedette.load_plan("plan.json").miss.upper, 2)
        0.75
    """
    document = Document(Path(path), read_json(Path(path)))
    require_version(document.content, PLAN_VERSION, path)
    if not isinstance(document.content, dict) or "site" in document.content:
        raise InputError("this is not a plan. `vedette solve --out FILE` writes one.", at=path)
    stored = validate(_Plan, document.content, document.where)
    _check_chances(stored, document)
    return _plan_of(stored)


def _plan_of(stored: _Plan) -> Plan:
    configurations = None
    if stored.configurations is not None:
        configurations = tuple(
            Configuration(each.probability, FrozenMap(each.orientations))
            for each in stored.configurations
        )
    evidence = None
    if stored.evidence is not None:
        estimates = FrozenMap(stored.evidence.estimates)
        evidence = Evidence(**dict(stored.evidence) | {"estimates": estimates})
    return Plan(
        **{key: value for key, value in stored if key not in _NESTED},
        sensors=FrozenMap({name: FrozenMap(ways) for name, ways in stored.sensors.items()}),
        configurations=configurations,
        routes=tuple(PlannedRoute(**dict(route)) for route in stored.routes),
        timing=Timing(**dict(stored.timing)) if stored.timing else None,
        fixed_aim=None if stored.fixed_aim is None else FrozenMap(stored.fixed_aim),
        miss=Miss(**dict(stored.miss)),
        evidence=evidence,
    )


def _check_chances(stored: _Plan, document: Document) -> None:
    """Raise unless chances sum to 1, and each configuration aims every sensor."""

    def require_sum_of_one(chances: Iterable[float], *keys: str) -> None:
        if abs(sum(chances) - 1) > _ROUNDING:
            raise InputError("the chances do not sum to 1. Solve again.", at=document.where(*keys))

    for name, ways in stored.sensors.items():
        require_sum_of_one(ways.values(), "sensors", name)
    if stored.configurations is None:
        return
    require_sum_of_one((each.probability for each in stored.configurations), "configurations")
    for index, configuration in enumerate(stored.configurations):
        aims = configuration.orientations
        aims_all = aims.keys() == stored.sensors.keys()
        if not aims_all or any(way not in stored.sensors[name] for name, way in aims.items()):
            raise InputError(
                "it does not give each sensor one of its orientations. Solve again.",
                at=document.where("configurations", index),
            )


def as_plan(given: Plan | str | os.PathLike[str]) -> Plan:
    """Read a plan's file, unless it is a plan already."""
    if isinstance(given, str | os.PathLike):
        return load_plan(given)
    if not isinstance(given, Plan):
        kind = type(given).__name__
        raise InputError(f"this needs a plan from `vedette.solve`, or its file, not {kind}.")
    return given
