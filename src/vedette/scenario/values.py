"""The kinds of single value in a scenario, and the ways in which each may be written."""

import math
import re
from itertools import pairwise
from typing import Annotated, Any, Literal

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Discriminator,
    Field,
    Tag,
    WithJsonSchema,
)

from vedette.files.table_cells import parse_number
from vedette.files.validation import Model, NonNegative, Positive, Text


def from_percent(value: Any) -> Any:
    return parse_number(value.strip()) if isinstance(value, str) and "%" in value else value


def _chance(value: float) -> float:
    if 2 <= value < 100:
        raise ValueError(f"{value:g} is not a chance. Write {value / 100:g} or {value:g}%.")
    if not 0 < value < 1:
        raise ValueError(f"{value:g} is not strictly between 0 and 1. Write one such as 0.8.")
    return value


def _ordered(bounds: tuple[float, float]) -> tuple[float, float]:
    if bounds[0] > bounds[1]:
        raise ValueError("the lower bound is above the upper one. Swap them.")
    return bounds


def _node_id(value: Any) -> Any:
    if isinstance(value, bool) or not isinstance(value, str | int):
        raise ValueError(f"{str(value)[:40]!r} is not a node id. Write a word or a whole number.")
    return value


def _ratio(value: Any) -> Any:
    return re.sub(r"^\s*1\s*[:/]\s*", "", value) if isinstance(value, str) else value


def _rising(knots: list[tuple[float, float]]) -> list[tuple[float, float]]:
    if any(near >= far for (near, _), (far, _) in pairwise(knots)):
        raise ValueError("the distances must rise. Write [[metres, share], ...], nearest first.")
    return knots


def as_list(value: Any) -> Any:
    if isinstance(value, str | int | dict):
        return [value]
    return list(value) if hasattr(value, "__iter__") else value


def _as_cells(value: Any) -> Any:
    """List one value or several as the text of a table's cells."""
    values = value if isinstance(value, list | tuple) else [value]
    return [str(each).strip() if isinstance(each, str | int | float) else each for each in values]


def _shape_of(value: Any) -> str:
    if isinstance(value, dict | Model):
        return "<mapping>"
    return "<list>" if isinstance(value, list | tuple) else "<word>"


def by_shape(expected: str) -> Discriminator:
    return Discriminator(_shape_of, custom_error_type="shape", custom_error_message=expected)


def _seconds_or_never(value: Any) -> str | None:
    if isinstance(value, str) and value.isalpha():
        return "<never>" if value == "never" else None
    return "<seconds>"


_ID_SCHEMA = {"type": ["string", "integer"]}
_POINT_SCHEMA = {"type": "array", "items": {"type": "number"}, "minItems": 2, "maxItems": 2}
_CHANCE_SCHEMA = {"type": ["number", "string"], "exclusiveMinimum": 0, "exclusiveMaximum": 1}
_ON_A_FLOOR_SCHEMA = {
    "type": "object",
    "properties": {"floor": _ID_SCHEMA, "at": {"anyOf": [_ID_SCHEMA, _POINT_SCHEMA]}},
    "required": ["at"],
    "additionalProperties": False,
}

Place = Annotated[Any, WithJsonSchema({"anyOf": [_ID_SCHEMA, _POINT_SCHEMA, _ON_A_FLOOR_SCHEMA]})]
Point = Annotated[Any, WithJsonSchema(_POINT_SCHEMA)]
Ring = Annotated[list[Point], Field(min_length=3, max_length=10_000)]
FloorName = Annotated[Text | None, Field(description="A floor's name; by default the first.")]
NodeId = Annotated[Any, AfterValidator(_node_id)]
Chance = Annotated[
    float, BeforeValidator(from_percent), AfterValidator(_chance), WithJsonSchema(_CHANCE_SCHEMA)
]
ChanceRange = Annotated[tuple[Chance, Chance], AfterValidator(_ordered)]
Delay = Annotated[
    Annotated[NonNegative, Tag("<seconds>")] | Annotated[Literal["never"], Tag("<never>")],
    Discriminator(
        _seconds_or_never,
        custom_error_type="delay",
        custom_error_message="expected seconds, or the word never",
    ),
]
Fov = Annotated[Positive, Field(le=360)]
Column = Literal[
    "from", "to", "length", "delay", "directed", "geometry", "id", "x", "y", "lon", "lat"
]
Share = Annotated[NonNegative, Field(le=1), BeforeValidator(from_percent)]
Falloff = Annotated[
    list[tuple[NonNegative, Share]], Field(min_length=1, max_length=1000), AfterValidator(_rising)
]
Scale = Annotated[Positive, BeforeValidator(_ratio), WithJsonSchema({"type": ["string", "number"]})]
Cells = Annotated[
    list[str],
    Field(min_length=1),
    BeforeValidator(_as_cells),
    WithJsonSchema({"type": ["array", "string", "number", "boolean"]}),
]
CameraColumn = Literal[
    "name", "x", "y", "lon", "lat", "node", "detect", "range", "fov", "heading", "direction",
    "orientations", "type", "turns", "pixels", "density", "min_range", "persistence",
    "height", "tilt", "vfov", "focal", "sensor_width", "resolution", "night_range", "model",
    "floor",
]  # fmt: skip


def seconds_of(delay: float | Literal["never"] | None, usual: float) -> float:
    """Turn a barrier's `delay` as it is written into seconds."""
    if delay is None:
        return usual
    return math.inf if delay == "never" else delay


def as_numbers(place: Any) -> Any:
    """Turn a checked place's coordinates into a list of numbers. YAML gives decimals as text."""
    if isinstance(place, dict) and "at" in place:
        return {**place, "at": as_numbers(place["at"])}
    if not isinstance(place, list | tuple):
        return place
    try:
        return [value if isinstance(value, int) else float(value) for value in place]
    except (TypeError, ValueError):  # A graph's node may be named by any tuple.
        return place
