"""Checking a document against a pydantic model, with errors that a person can act on."""

from collections.abc import Callable, Iterator
from typing import Annotated, Any, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, model_validator
from pydantic_core import ErrorDetails

from vedette import limits
from vedette.errors import InputError, suggest
from vedette.files.documents import Key

Checked = TypeVar("Checked", bound=BaseModel)


class _UnknownKey(ValueError):
    def __init__(self, key: str, message: str) -> None:
        super().__init__(message)
        self.key = key


class Model(BaseModel):
    """A mapping whose unknown keys are errors, and whose empty values count as absent."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        known = [field.alias or name for name, field in cls.model_fields.items()]
        for key in given:
            if key not in known:
                raise _UnknownKey(str(key), f"unknown key {key!r}. {suggest(key, known)}")
        return {key: value for key, value in given.items() if value is not None}


def _not_a_flag(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("expected a number, not true or false.")
    return value


def _as_text(value: Any) -> Any:
    """Strip text, and take a number for the text that spells it."""
    if isinstance(value, str):
        return value.strip()
    return str(value) if isinstance(value, int | float) and not isinstance(value, bool) else value


def _unquoted_digit(value: Any) -> Any:
    if isinstance(value, str) and value in set("0123456789"):
        return int(value)
    return _not_a_flag(value)


QUOTED_OR_NOT = BeforeValidator(_unquoted_digit)
"""For a choice among small whole numbers."""
_NUMERIC = BeforeValidator(_not_a_flag)
Number = Annotated[float, Field(ge=-limits.MAGNITUDE, le=limits.MAGNITUDE), _NUMERIC]
NonNegative = Annotated[float, Field(ge=0, le=limits.MAGNITUDE), _NUMERIC]
Positive = Annotated[float, Field(ge=1 / limits.MAGNITUDE, le=limits.MAGNITUDE), _NUMERIC]
Whole = Annotated[int, Field(ge=0), _NUMERIC]
Text = Annotated[
    str, Field(min_length=1), BeforeValidator(_as_text, json_schema_input_type=str | int | float)
]


def validate(model: type[Checked], content: Any, where: Callable[..., str]) -> Checked:
    """Check `content`, and give it as a `model`. `where(*keys)` names a place in its file."""
    try:
        return model.model_validate(content)
    except ValidationError as error:
        first, *others = error.errors()[:5]
        more = "".join(f"\n{where(*_keys(found))}: {_explain(found)}" for found in others)
        raise InputError(_explain(first) + more, at=where(*_keys(first))) from None


def require_version(content: Any, newest: int, where: object) -> None:
    """Refuse a document whose `version` is past the `newest` that can be read."""
    version = content.get("version") if isinstance(content, dict) else None
    if isinstance(version, int) and version > newest:
        raise InputError(
            f"format version {version} is newer than this Vedette reads ({newest}). "
            "Upgrade Vedette.",
            at=where,
        )


def _keys(error: ErrorDetails) -> Iterator[Key]:
    """Yield the keys that lead to the value at fault."""
    # Union members are tagged "<like this>", which is no place in the file.
    yield from (key for key in error["loc"] if not str(key).startswith("<"))
    cause = error.get("ctx", {}).get("error")
    if isinstance(cause, _UnknownKey):
        yield cause.key


def _explain(error: ErrorDetails) -> str:
    """Put one of pydantic's errors into plain words."""
    if error["type"] == "missing":
        return "this is missing. Add it."
    if error["type"] == "value_error":
        return str(error["ctx"]["error"])
    given = error["input"]
    kinds = {"NoneType": "nothing", "dict": "a mapping", "list": "a list"}
    shown = kinds.get(type(given).__name__) or repr(given)[:60]
    if error["type"] in ("model_type", "dict_type"):
        return f"expected `key: value` pairs, but found {shown}."
    rule = error["msg"].split(", unable to")[0].replace("Input should be", "expected a value")
    rule = rule.replace("a value a valid", "a").replace("a value a", "a").replace("tuple", "list")
    return f"{rule[0].lower()}{rule[1:]}, but found {shown}."
