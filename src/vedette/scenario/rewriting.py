"""A scenario written out again with changes, in its author's own words and order."""

import copy
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, Protocol

from vedette.errors import InputError
from vedette.files.atomic import write_text
from vedette.files.formats import is_a_file
from vedette.files.splicing import rewritten
from vedette.files.text import beside, decode, read_bytes
from vedette.game.model import Game

_SITE_FILES = ("map", "graph", "nodes", "buildings")


class Placed(Protocol):
    """What `place` returns, as far as a scenario needs it."""

    @property
    def added(self) -> Sequence[Any]: ...

    @property
    def game(self) -> Game: ...


def with_sensors(content: dict[str, Any], added: Iterable[Mapping[str, Any]]) -> dict[str, Any]:
    """Add sensors. Beside a camera list they go under `more`, and the list is left alone."""
    sensors: Any = content.get("sensors") or []
    new = [dict(sensor) for sensor in added]
    if not new:
        return content
    if isinstance(sensors, list):
        return content | {"sensors": sensors + new}
    listed: dict[str, Any] = sensors if isinstance(sensors, dict) else {"file": sensors}
    return content | {"sensors": listed | {"more": (listed.get("more") or []) + new}}


def with_placement(content: dict[str, Any], placement: Placed) -> dict[str, Any]:
    """Add a placement's cameras, and whatever else `solve` needs to give its figure."""
    if needs_miss_objective(placement):
        content = content | {"objective": "miss"}
    return with_sensors(content, [camera.written for camera in placement.added])


def needs_miss_objective(placement: Placed) -> bool:
    """Tell whether the scenario's own objective could give a worse plan than the placement's."""
    return placement.game.objective != "miss" and placement.game.can_turn


def with_files(content: dict[str, Any], renamed: Callable[[str], str]) -> dict[str, Any]:
    """Copy a scenario's content, with each file that it names `renamed`."""
    content = copy.deepcopy(content)
    site, sensors, placement = map(content.get, ("site", "sensors", "placement"))
    floors = site.get("floors") if isinstance(site, dict) else None
    sites = [site, *(floors if isinstance(floors, list) else ())]
    places = [(each, key) for each in sites for key in _SITE_FILES]
    places += [(sensors, "file"), (content, "sensors"), (content.get("project"), "logo")]
    for section, key in places:
        if isinstance(section, dict) and isinstance(section.get(key), str | int | float):
            section[key] = renamed(str(section[key]))
    if isinstance(placement, dict) and (mounts := placement.get("mounts")):
        listed = mounts if isinstance(mounts, list) else [mounts]
        each = [_with_file(mount, renamed) for mount in listed]
        placement["mounts"] = each if isinstance(mounts, list) else each[0]
    return content


def _with_file(mount: Any, renamed: Callable[[str], str]) -> Any:
    if isinstance(mount, dict) and is_a_file(mount.get("at")):
        return mount | {"at": renamed(mount["at"])}
    return renamed(mount) if is_a_file(mount) else mount


def text_of(path: Path) -> str:
    """Read a file's text, with its own kind of line ending."""
    data = read_bytes(path)
    return decode(data, path).replace("\n", "\r\n" if b"\r\n" in data else "\n")


def yaml_text_of(path: Path) -> str:
    """Read the text whose comments and layout a new edition keeps. JSON has none."""
    return "" if path.suffix.lower() == ".json" else text_of(path)


def seen_from(folder: Path, file: Path) -> str:
    """Name a file relative to a folder, so that the two can move together."""
    try:
        return Path(os.path.relpath(file.resolve(), folder.resolve())).as_posix()
    except ValueError:  # On another drive.
        return file.resolve().as_posix()


def save_as(content: dict[str, Any], text: str, source: Path, out: Path) -> None:
    """Write `content` to `out` in the layout of `text`. Its files are named as from `source`."""

    def renamed(name: str) -> str:
        if beside(source, name).resolve() == out.resolve():
            raise InputError("the scenario reads that file. Name another.", at=out)
        stays = Path(name).is_absolute() or out.parent.resolve() == source.parent.resolve()
        return name if stays else seen_from(out.parent, beside(source, name))

    write_text(out, rewritten(text, with_files(content, renamed), out))
