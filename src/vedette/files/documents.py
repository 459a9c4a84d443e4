"""YAML and JSON documents, read without guessing what a word means.

A plain YAML scalar becomes None or an int only when nothing is lost by that. All else stays
text, and the schema decides: so `1e-3` can be a number while `no`, `007` and `1.10` stay names.
"""

import json
import os
import re
from collections.abc import Iterator, Mapping, Sequence, Set
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from pathlib import Path
from typing import Any

import yaml

from vedette import limits
from vedette.errors import InputError, Where
from vedette.files.text import read_text

Key = str | int
_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,17}")
_Loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)


@dataclass(frozen=True)
class Document:
    path: Path
    content: Any
    lines: dict[tuple[Key, ...], int] = field(default_factory=dict)

    def where(self, *keys: Key) -> Where:
        """Name the place of a value, such as 'site.yaml, line 7, sensors[0].at'."""
        known = (keys[:depth] for depth in range(len(keys), 0, -1))
        line = next((self.lines[prefix] for prefix in known if prefix in self.lines), None)
        trail = "".join(f"[{key}]" if isinstance(key, int) else f".{key}" for key in keys)
        parts = (str(self.path), line and f"line {line}", trail.lstrip("."))
        return Where.of(", ".join(str(part) for part in parts if part), self.path, line, keys)


def plain(value: Any, depth: int = 0) -> Any:
    """Copy a value from a program, with its tuples, arrays and paths as a file would give them."""
    limits.require_at_most(depth, limits.NESTING, "levels of nesting", "Flatten the mapping.")
    if hasattr(value, "tolist"):
        value = value.tolist()
    elif hasattr(value, "__array__"):  # Such as the `coords` of a Shapely line.
        value = value.__array__().tolist()
    elif isinstance(value, Decimal | Fraction):
        value = float(value)
    if isinstance(value, Mapping):
        return {key: plain(item, depth + 1) for key, item in value.items()}
    if isinstance(value, list | tuple | range | Set | Iterator):
        return [plain(item, depth + 1) for item in value]
    return os.fspath(value) if isinstance(value, os.PathLike) else value


def _at_line(path: Path, line: int, more: str = "") -> Where:
    return Where.of(f"{path}, line {line}{more}", path, line, ())


def read_document(path: Path) -> Document:
    if path.suffix.lower() == ".json":
        return Document(path, read_json(path))
    return parse_yaml(read_text(path, limits.YAML_BYTES), path)


def parse_yaml(text: str, path: Path) -> Document:
    builder = _YamlBuilder(path, text)
    try:
        return Document(path, builder.build(), builder.lines)
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        place = _at_line(path, mark.line + 1) if mark else path
        raise InputError(
            f"not valid YAML ({getattr(error, 'problem', None) or error}). "
            "Use plain spaces, not tabs or no-break ones; close each bracket; "
            "and quote text that holds ':' or '#'.",
            at=place,
        ) from None


def read_json(path: Path) -> Any:
    def mapping(pairs: Sequence[tuple[str, Any]]) -> dict[str, Any]:
        result: dict[str, Any] = {}
        for key, value in pairs:
            if key in result:
                raise InputError(f"the key {key!r} is repeated. Keep one.", at=path)
            result[key] = value
        return result

    text = read_text(path)
    try:
        return json.loads(text, object_pairs_hook=mapping)
    except json.JSONDecodeError as error:
        raise InputError(
            f"not valid JSON ({error.msg}). Mend it there, or export the file again.",
            at=_at_line(path, error.lineno, f", column {error.colno}"),
        ) from None
    except RecursionError:
        raise InputError("lists are nested too deeply. Flatten them.", at=path) from None
    except InputError:
        raise
    except ValueError:
        raise InputError("a number has thousands of digits. Shorten it.", at=path) from None


class _YamlBuilder:
    def __init__(self, path: Path, text: str) -> None:
        self.lines: dict[tuple[Key, ...], int] = {}
        self._path = path
        self._events: Iterator[Any] = yaml.parse(text, _Loader)
        self._anchors: dict[str, tuple[Any, int]] = {}
        self._values = 0

    def build(self) -> Any:
        content = None
        for event in self._events:
            if isinstance(event, yaml.DocumentStartEvent):
                value = self._value(next(self._events), ())
                if content is not None and value is not None:
                    raise self._error(event, "a second document begins. Keep one to a file.")
                content = content if value is None else value
        return content

    def _error(self, event: Any, message: str) -> InputError:
        return InputError(message, at=_at_line(self._path, _line_of(event)))

    def _value(self, event: Any, keys: tuple[Key, ...]) -> Any:
        if len(keys) > limits.NESTING:
            raise self._error(event, f"nested over {limits.NESTING} levels deep. Flatten it.")
        if len(keys) <= 5:
            self.lines.setdefault(keys, _line_of(event))
        values_before = self._values
        self._values += 1
        value: Any
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self._anchors:
                raise self._error(event, f"*{event.anchor} is not defined. Define it above.")
            value, size = self._anchors[event.anchor]
            self._values += size
        elif isinstance(event, yaml.ScalarEvent):
            value = _scalar(event)
        elif isinstance(event, yaml.SequenceStartEvent):
            value = []
            while not isinstance(item := next(self._events), yaml.SequenceEndEvent):
                value.append(self._value(item, (*keys, len(value))))
        else:
            value = self._mapping(keys)
        if self._values > limits.YAML_VALUES:
            raise self._error(
                event,
                f"over {limits.YAML_VALUES:,} values once aliases are expanded. "
                "Use fewer aliases, and move long lists to CSV files.",
            )
        if event.anchor and not isinstance(event, yaml.AliasEvent):
            self._anchors[event.anchor] = value, self._values - values_before
        return value

    def _mapping(self, keys: tuple[Key, ...]) -> dict[str, Any]:
        own: dict[str, Any] = {}
        inherited: dict[str, Any] = {}
        while not isinstance(event := next(self._events), yaml.MappingEndEvent):
            if not isinstance(event, yaml.ScalarEvent):
                raise self._error(event, "a key must be a word. Check the brackets and colons.")
            key = event.value
            if key in own:
                raise self._error(event, f"the key {key!r} is repeated. Keep one.")
            self.lines[(*keys, key)] = _line_of(event)
            value = self._value(next(self._events), (*keys, key))
            if key != "<<":
                own[key] = value
                continue
            for parent in value if isinstance(value, list) else [value]:
                if not isinstance(parent, dict):
                    raise self._error(event, "'<<' merges mappings only. Give it an alias of one.")
                inherited = parent | inherited
        return inherited | own


def _line_of(event: Any) -> int:
    return int(event.start_mark.line) + 1


def _scalar(event: yaml.ScalarEvent) -> str | int | None:
    if event.implicit[0]:
        if event.value in ("", "~", "null"):
            return None
        if _INTEGER.fullmatch(event.value):
            return int(event.value)
    return str(event.value)
