"""A scenario written out again with changes, in its author's own words and order."""

import copy
import os
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

from vedette.files.atomic import write_text
from vedette.files.documents import read_document
from vedette.files.formats import is_a_file
from vedette.files.splicing import rewritten
from vedette.files.text import beside, decode, read_bytes

_SITE_FILES = ("map", "graph", "nodes", "buildings")


def with_sensors(content: dict[str, Any], added: Iterable[Mapping[str, Any]]) -> dict[str, Any]:
    """Beside a camera list, they go under `more`: the list itself is left alone."""
    sensors: Any = content.get("sensors") or []
    new = [dict(sensor) for sensor in added]
    if isinstance(sensors, list) or not new:
        return content | {"sensors": sensors + new} if new else content
    listed: dict[str, Any] = {"file": sensors} if isinstance(sensors, str) else sensors
    return content | {"sensors": listed | {"more": (listed.get("more") or []) + new}}


def with_files(content: dict[str, Any], renamed: Callable[[str], str]) -> dict[str, Any]:
    """With each file that it names `renamed`."""
    content = copy.deepcopy(content)
    site, sensors, placement = map(content.get, ("site", "sensors", "placement"))
    places = [*((site, key) for key in _SITE_FILES), (sensors, "file"), (content, "sensors")]
    for section, key in places:
        if isinstance(section, dict) and isinstance(section.get(key), str | int | float):
            section[key] = renamed(str(section[key]))
    if isinstance(placement, dict) and (mounts := placement.get("mounts")):
        listed = mounts if isinstance(mounts, list) else [mounts]
        each = [renamed(mount) if is_a_file(mount) else mount for mount in listed]
        placement["mounts"] = each if isinstance(mounts, list) else each[0]
    return content


def text_of(path: Path) -> str:
    """With its own kind of line ending."""
    data = read_bytes(path)
    return decode(data, path).replace("\n", "\r\n" if b"\r\n" in data else "\n")


def seen_from(folder: Path, file: Path) -> str:
    """Relative, so that the two can move together."""
    try:
        return Path(os.path.relpath(file.resolve(), folder.resolve())).as_posix()
    except ValueError:  # On another drive.
        return file.resolve().as_posix()


def save_with_sensors(
    source: Path, added: Iterable[Mapping[str, Any]], out: Path, **keys: Any
) -> None:
    def renamed(name: str) -> str:
        stays = Path(name).is_absolute() or out.parent.resolve() == source.parent.resolve()
        return name if stays else seen_from(out.parent, beside(source, name))

    content = with_files(with_sensors(read_document(source).content | keys, added), renamed)
    from_json = source.suffix.lower() == ".json"
    write_text(out, rewritten("" if from_json else text_of(source), content, out))
