"""Move a site's own lines under its first floor, so that their comments move with them.

Splicing alone would delete those lines and write the floor afresh.
"""

from contextlib import suppress
from typing import Any

import yaml

from vedette.editor.floor_changes import STAY_WITH_THE_SITE
from vedette.files.splicing import flow


def nested(text: str, content: dict[str, Any]) -> str:
    """Lay out a text without floors for a `content` that has them. Any other is left as it is."""
    with suppress(yaml.YAMLError, LookupError, TypeError):
        name = content["site"]["floors"][0]["name"]
        site = yaml.safe_load(text)["site"]
        if "floors" not in site:
            moved = _moved(text, name)
            own = {key: value for key, value in site.items() if key not in STAY_WITH_THE_SITE}
            # An alias or a site in brackets cannot be moved line by line.
            if yaml.safe_load(moved)["site"]["floors"] == [{"name": name} | own]:
                return moved
    return text


def _moved(text: str, name: str) -> str:
    root: Any = yaml.compose(text, yaml.SafeLoader)
    heading, site = {key.value: (key, value) for key, value in root.value}["site"]
    lines = text.split("\n")
    top = start = heading.start_mark.line + 1
    indent = " " * site.value[0][0].start_mark.column
    floor = [f"{indent}floors:", f"{indent}  - name: {flow(name)}"]
    staying = []
    for key, value in site.value:
        end = _last_line(value) + 1
        if key.value in STAY_WITH_THE_SITE:
            staying += lines[start:end]
        else:
            floor += [f"    {line}" if line.strip() else line for line in lines[start:end]]
        start = end
    return "\n".join([*lines[:top], *floor, *staying, *lines[start:]])


def _last_line(node: Any) -> int:
    """Find where a value ends. A block's own mark lies past the comments that follow it."""
    if isinstance(node, yaml.ScalarNode) or node.flow_style:
        return int(node.end_mark.line)
    last = node.value[-1]
    return _last_line(last[1] if isinstance(node, yaml.MappingNode) else last)
