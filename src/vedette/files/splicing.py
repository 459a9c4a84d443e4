"""Changing a YAML text's values where they stand, so that its comments, order and layout stay.

A round trip through a YAML library would rewrap the lines that were not changed.
"""

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from difflib import SequenceMatcher
from pathlib import Path
from typing import Any, NamedTuple

import yaml

from vedette.errors import InputError
from vedette.files.documents import parse_yaml

_PASSES = 4
"""A change to an anchor's value shows in its aliases, which the next pass mends."""
_PLAIN = re.compile(r"[^\W\d][\w./-]*( [\w./-]+)*|-?\d+(\.\d+|(\.\d+)?e[-+]\d+)")
_REMARK = re.compile(r"(?<=\s)#.*")
_NOT_WORDS = {"null", "true", "false", "yes", "no", "on", "off", "y", "n"}


@dataclass
class _Node:
    """`lead` is where its key or dash begins, in the collection that holds it."""

    start: int
    end: int
    lead: int
    kind: type | None = None
    """dict or list; None for a scalar or an alias."""
    block: bool = False
    bracketed: bool = False
    """Whether the collection that holds it is no block."""
    key: str | None = None
    items: list["_Node"] = field(default_factory=list)


class _Edit(NamedTuple):
    start: int
    end: int
    text: str


def rewritten(text: str, wanted: dict[str, Any], path: Path) -> str:
    """Change `text` as little as it takes to hold `wanted`. A JSON file is written afresh."""
    if path.suffix.lower() == ".json":
        return json.dumps(wanted, indent=2, ensure_ascii=False) + "\n"
    windows = "\r\n" in text
    text = text.replace("\r\n", "\n")
    for attempt in range(_PASSES):
        try:
            held = parse_yaml(text, path).content
        except InputError:
            if not attempt:
                raise
            break  # An anchor has gone that an alias needs.
        if same(held, wanted):
            return text.replace("\n", "\r\n") if windows else text
        if not held:
            lines = (f"{flow(key)}:{_after_key(value, 0)}\n" for key, value in wanted.items())
            text = "".join(re.findall(r"(?m)^#.*\n", text)) + "".join(lines)
            continue
        events = yaml.parse(text, yaml.SafeLoader)  # Only this loader's marks count characters.
        root = _node(next(e for e in events if isinstance(e, yaml.NodeEvent)), events, text)
        edits = list(enumerate(_edits(text, root, held, wanted)))
        for _, (start, end, new) in sorted(edits, key=lambda e: (e[1][:2], e[0]), reverse=True):
            text = text[:start] + new + text[end:]
    raise InputError(
        "it cannot be changed in place. If it has aliases, undo the change and write them out.",
        at=path,
    )


def same(one: Any, other: Any) -> bool:
    """Compare two values. Decimals and flags may be text, and an empty value counts as absent."""
    return _canonical(one) == _canonical(other)


def flow(value: Any) -> str:
    """Write a value as YAML on one line."""
    if isinstance(value, dict):
        pairs = (f"{flow(key)}: {flow(item)}" for key, item in value.items() if item is not None)
        return f"{{{', '.join(pairs)}}}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(flow, value))}]"
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        return str(int(value))
    if isinstance(value, str) and value.casefold() not in _NOT_WORDS and _PLAIN.fullmatch(value):
        return value
    # JSON's own escapes would split a rare character into surrogates, which YAML refuses.
    text = json.dumps(value, ensure_ascii=False)
    return "".join(each if each.isprintable() else f"\\U{ord(each):08x}" for each in text)


def as_read_back(value: Any) -> Any:
    """Give a value as it would be read from YAML, where a decimal is text and 3.0 is 3."""
    if isinstance(value, dict):
        return {key: as_read_back(item) for key, item in value.items()}
    if isinstance(value, list):
        return [as_read_back(item) for item in value]
    if isinstance(value, float):
        text = flow(value)
        return int(text) if text.removeprefix("-").isdigit() else text
    return value


def _canonical(value: Any) -> str:
    if isinstance(value, dict):
        return repr(sorted((str(k), _canonical(v)) for k, v in value.items() if v is not None))
    if isinstance(value, list | tuple):
        return f"[{','.join(map(_canonical, value))}]"
    return flow(str(value).lower() if isinstance(value, bool) else value)


def _node(event: Any, events: Iterator[Any], text: str) -> _Node:
    node = _Node(event.start_mark.index, event.end_mark.index, event.start_mark.index)
    if not isinstance(event, yaml.CollectionStartEvent):
        node.end = node.start + len(text[node.start : node.end].rstrip())
        return node
    node.kind = dict if isinstance(event, yaml.MappingStartEvent) else list
    node.block = not event.flow_style
    after = node.start
    while not isinstance(inner := next(events), yaml.CollectionEndEvent):
        item = _node(next(events) if node.kind is dict else inner, events, text)
        if node.kind is dict:
            key: Any = inner
            item.key = key.value
            item.lead = key.start_mark.index
        elif node.block:
            dash = re.compile(r"(?:#.*|&\S+|[^-])*").match(text, after, item.start + 1)
            item.lead = dash.end() if dash else item.start
        item.bracketed = not node.block
        node.items.append(item)
        after = item.end
    closing: Any = inner
    node.end = after if node.block else closing.end_mark.index
    return node


def _edits(text: str, node: _Node, old: Any, new: Any) -> Iterator[_Edit]:
    if same(old, new):
        return
    if node.kind is dict and isinstance(new, dict) and not same(new, {}) and node.items:
        yield from _in_mapping(text, node, old, new)
    elif node.kind is list and isinstance(new, list | tuple) and new and node.items:
        yield from _in_list(text, node, old, list(new))
    elif node.key is None or node.bracketed:
        yield _Edit(node.start, node.end, (" " if node.start == node.end else "") + flow(new))
    else:
        colon = re.compile(r"(\"[^\"]*\"|'[^']*'|[^:]*)\s*:").match(text, node.lead)
        assert colon is not None
        value = _after_key(new, _column(text, node.lead))
        # A remark on the key's line stays there.
        yield _Edit(colon.end(), max(node.end, colon.end()), "" if "\n" in value else value)
        if "\n" in value:
            yield _Edit(end := _line_end(text, node.end), end, value)
        # Remarks inside the old value follow the new one.
        indent = "\n" + " " * _column(text, node.lead)
        for remark in _remarks_within(text, node, colon.end()):
            yield _Edit(end := _line_end(text, node.end), end, indent + remark)


def _remarks_within(text: str, node: _Node, start: int) -> Iterator[str]:
    """Find the comments between `start` and the end of a node, outside its scalars."""
    if node.kind is None:
        yield from _REMARK.findall(text, start, max(start, node.start))
    for item in node.items:
        yield from _remarks_within(text, item, start)
        start = item.end


def _in_mapping(text: str, node: _Node, old: Any, new: dict[str, Any]) -> Iterator[_Edit]:
    own = {item.key: item for item in node.items}
    gone = [item for key, item in own.items() if key not in new and old.get(key) is not None]
    for key, item in own.items():
        if key in new:
            yield from _edits(text, item, old[key], new[key])
    column = _column(text, node.items[0].lead)
    fresh = []
    for key in {**new, **old}:  # One that is inherited through `<<` is overridden.
        if key not in own and not same(old.get(key), new.get(key)):
            value = _after_key(new.get(key), column) if node.block else f" {flow(new.get(key))}"
            fresh.append(f"{flow(key)}:{value}")
    yield from _spliced(text, node, gone, {len(node.items): fresh})


def _in_list(text: str, node: _Node, old: list[Any], new: list[Any]) -> Iterator[_Edit]:
    gone = []
    fresh = {}
    matcher = SequenceMatcher(None, [*map(_canonical, old)], [*map(_canonical, new)], False)
    for _, first, end, new_first, new_end in matcher.get_opcodes():
        paired = min(end - first, new_end - new_first)
        for at in range(paired):
            yield from _edits(text, node.items[first + at], old[first + at], new[new_first + at])
        gone += node.items[first + paired : end]
        if more := new[new_first + paired : new_end]:
            fresh[end] = [("- " if node.block else "") + flow(item) for item in more]
    yield from _spliced(text, node, gone, fresh)


def _spliced(
    text: str, node: _Node, gone: list[_Node], fresh: dict[int, list[str]]
) -> Iterator[_Edit]:
    """Remove the items `gone`, and insert `fresh` ones before each index."""
    items = node.items
    dead = {id(item) for item in gone}
    between = "\n" + " " * _column(text, items[0].lead) if node.block else ", "
    last_kept = max((at for at, item in enumerate(items) if id(item) not in dead), default=-1)
    for at, item in enumerate(items):
        if id(item) not in dead:
            continue
        if node.block:
            begin = item.lead - _column(text, item.lead)
            alone = not text[begin : item.lead].strip()
            yield _Edit(max(0, begin - 1) if alone else item.lead, _line_end(text, item.end), "")
        elif at > last_kept >= 0 and "#" not in text[items[at - 1].end : item.lead]:
            yield _Edit(items[at - 1].end, item.end, "")
        else:
            comma = re.compile(r"(\s*, *)?").match(text, item.end)
            yield _Edit(item.lead, comma.end() if comma else item.end, "")
    for at, texts in fresh.items():
        kept = [item for item in items[:at] if id(item) not in dead]
        if texts and node.block and not at and (remarks := _remarks_above(text, items[0].lead)):
            yield _Edit(remarks, remarks, "".join(f"{between[1:]}{each}\n" for each in texts))
        elif texts and node.block and at:
            end = _line_end(text, items[at - 1].end)
            yield _Edit(end, end, "".join(between + each for each in texts))
        elif texts and kept:
            yield _Edit(kept[-1].end, kept[-1].end, "".join(between + each for each in texts))
        elif texts:
            yield _Edit(
                items[0].lead, items[0].lead, between.join(texts) + between * (last_kept >= 0)
            )


def _after_key(value: Any, column: int) -> str:
    """Write what follows a key. Mappings in a list, and top-level sections, get several lines."""
    indent = "\n" + " " * (column + 2)
    if isinstance(value, list) and value and all(isinstance(item, dict) for item in value):
        return "".join(f"{indent}- {flow(item)}" for item in value)
    if isinstance(value, dict) and not same(value, {}) and not column:
        stated = ((key, item) for key, item in value.items() if item is not None)
        return "".join(f"{indent}{flow(k)}:{_after_key(v, column + 2)}" for k, v in stated)
    return f" {flow(value)}"


def _remarks_above(text: str, lead: int) -> int | None:
    """Find where the comment lines begin that stand right above an item, and so belong to it."""
    line = start = lead - _column(text, lead)
    while (
        start and text[(above := start - 1 - _column(text, start - 1)) : start].lstrip()[:1] == "#"
    ):
        start = above
    return start if start < line and not text[line:lead].strip() else None


def _column(text: str, index: int) -> int:
    return index - text.rfind("\n", 0, index) - 1


def _line_end(text: str, index: int) -> int:
    return (text + "\n").index("\n", index)
