import json
import re
from pathlib import Path

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from vedette import InputError
from vedette.files.documents import parse_yaml
from vedette.files.splicing import rewritten, same

PATH = Path("s.yaml")
TEXT = """\
# one
version: 2
name: "Größe: 1"   # two
site:
  grid: |
    ..#
    ...
  barriers:
  # three - a dash
  - {kind: wall, line: [[0, 0], [1.50, 2]]}
  # four
  - kind: door
    line:
      - [1, 1]
      - [2, 1]
    delay: 3
empty:
defaults: &usual {range: 5, fov: 60}

# five
sensors: [
    {<<: *usual, name: a},  # six
    {name: b, at: [1, 2]}, *usual,
]
intruder: {entries: [], targets: boundary}
# seven"""
VALUES = st.recursive(
    st.integers(-5, 5) | st.sampled_from([0.25, 1e-7, "no", "007", "a: #b", "né", "x\ny", " "]),
    lambda inner: (
        st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from("pqr"), inner, min_size=1)
    ),
    max_leaves=5,
)


def collections_in(value):
    if isinstance(value, dict | list):
        yield value
        for item in value.values() if isinstance(value, dict) else value:
            yield from collections_in(item)


def content():
    return json.loads(json.dumps(parse_yaml(TEXT, PATH).content))


@settings(max_examples=100)
@given(st.data())
def test_any_changes_read_back(data):
    wanted = content()
    for _ in range(data.draw(st.integers(1, 4))):
        holder = data.draw(st.sampled_from(list(collections_in(wanted))))
        keys = list(holder) if isinstance(holder, dict) else list(range(len(holder)))
        action = data.draw(st.sampled_from(["add", "change", "remove"] if keys else ["add"]))
        key = data.draw(st.sampled_from(keys or [0]))
        assume(key != "defaults" or action == "add")
        if action == "remove":
            del holder[key]
        elif action == "change":
            holder[key] = data.draw(VALUES)
        elif isinstance(holder, dict):
            holder["new"] = data.draw(VALUES)
        else:
            holder.insert(key + data.draw(st.integers(0, 1)), data.draw(VALUES))
    text = rewritten(TEXT, wanted, PATH)
    assert same(parse_yaml(text, PATH).content, wanted)
    assert {"# one", "# five", "# seven"} <= set(re.findall(r"# \w+", text))


def test_a_new_first_item_does_not_take_the_old_ones_remark():
    wanted = content()
    wanted["site"]["barriers"].insert(0, {"kind": "glass"})
    assert rewritten(TEXT, wanted, PATH) == TEXT.replace(
        "  # three", "  - {kind: glass}\n  # three"
    )


def test_an_anchor_that_is_in_use_is_not_lost():
    with pytest.raises(InputError, match="aliases"):
        rewritten(TEXT, content() | {"defaults": 3}, PATH)


@pytest.mark.parametrize("ending", ["\n", "\r\n"])
def test_only_what_changed_is_touched(ending):
    wanted = content()
    del wanted["site"]["barriers"][0]
    wanted["sensors"][1]["at"][0] = 2.5
    wanted["site"]["barriers"].append({"kind": "glass"})
    wanted["name"] = "Hall"
    expected = (
        TEXT.replace("  - {kind: wall, line: [[0, 0], [1.50, 2]]}\n", "")
        .replace("at: [1, 2]", "at: [2.5, 2]")
        .replace("delay: 3\n", "delay: 3\n  - {kind: glass}\n")
        .replace('"Größe: 1"', "Hall")
    )
    assert rewritten(TEXT.replace("\n", ending), wanted, PATH) == expected.replace("\n", ending)


@pytest.mark.parametrize("name", ["\U0001f468\u200d\U0001f4bc", "\U0001f4f7\u00a0a", "a\x85\tb"])
def test_any_name_can_be_written(name):
    assert parse_yaml(rewritten("name: old\n", {"name": name}, PATH), PATH).content == {
        "name": name
    }
