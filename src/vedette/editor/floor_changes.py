"""Add, rename and delete a scenario's floors, together with all that refers to them."""

import copy
from collections.abc import Callable
from typing import Any

from vedette import limits
from vedette.errors import InputError
from vedette.sites.floors import floor_named_by

Content = dict[str, Any]

STAY_WITH_THE_SITE = ("cell_size", "look_every", "look_seconds", "barriers", "links")
"""The keys that do not move when a site becomes its own first floor."""


def with_floor(content: Content, name: str, ground: Content, first_name: str) -> Content:
    """Add a floor on top. A site without floors becomes the first one, named `first_name`.

    What names no floor is on the first. Only a camera list must say so.
    """
    site = content["site"]
    if not site.get("floors"):
        own = {key: value for key, value in site.items() if key not in STAY_WITH_THE_SITE}
        shared = {key: value for key, value in site.items() if key in STAY_WITH_THE_SITE}
        site = {"floors": [{"name": _free_name(first_name, [])} | own]} | shared
        if (sensors := content.get("sensors")) and not isinstance(sensors, list):
            listed = sensors if isinstance(sensors, dict) else {"file": sensors}
            content = content | {"sensors": listed | {"floor": _names(site)[0]}}
    floors = [*site["floors"], {"name": _free_name(name, _names(site))} | ground]
    limits.require_at_most(len(floors), limits.FLOORS, "floors", "Split the site.")
    return content | {"site": site | {"floors": floors}}


def with_floor_renamed(content: Content, old: str, new: str, listed: list[Content]) -> Content:
    """Rename a floor wherever it is named. `listed` are the cameras of its camera list."""
    number = number_of(old, content)
    new = _free_name(new, [name for name in _names(content["site"]) if name != old])
    _require_none_listed([camera for camera in listed if stated_floor(camera) == old], old)

    def renamed(value: Any) -> Any:
        if isinstance(value, list):
            return [renamed(item) for item in value]
        if not isinstance(value, dict):
            return value
        # Under `columns`, `floor` is a heading in a table.
        held = {key: item if key == "columns" else renamed(item) for key, item in value.items()}
        return held | {"floor": new} if str(value.get("floor", "")) == old else held

    changed: Content = renamed(content)
    changed["site"]["floors"][number]["name"] = new
    return changed


def without_floor(content: Content, name: str, listed: list[Content]) -> Content:
    """Delete a floor and all that is on it. `listed` are the cameras of its camera list."""
    number = number_of(name, content)
    content = copy.deepcopy(content)
    site = content["site"]
    if len(site["floors"]) == 1:
        raise InputError("this is the only floor, so it cannot be deleted.")
    first = _names(site)[0]

    def is_on_it(item: Any) -> bool:
        return (stated_floor(item) or first) == name

    def is_visited(route: Any) -> bool:
        return any(map(is_on_it, _items(route, "nodes")))

    require_none_listed_on(name, content, listed)
    watchable = _watchable(site)
    del site["floors"][number]
    _remove(site, "barriers", is_on_it)
    _remove(site, "choices", is_on_it)
    _remove(site, "labels", is_on_it)
    if isinstance(sensors := content.get("sensors"), dict) and stated_floor(sensors) == name:
        del sensors["floor"]  # No row relies on it.
    for link in _items(site, "links"):
        _remove(link, "ends", is_on_it)
    _remove(site, "links", lambda link: len(_items(link, "ends")) < 2)
    intruder = content.get("intruder")
    _remove(intruder, "entries", is_on_it)
    _remove(intruder, "targets", is_on_it)
    _remove(intruder, "routes", is_visited)
    _remove(content.get("placement"), "mounts", lambda mount: mount != "walls" and is_on_it(mount))
    _remove_sensors(content, is_on_it, watchable - _watchable(site))
    return content


def _remove_sensors(content: Content, is_on_it: Callable[[Any], bool], gone: set[str]) -> None:
    """Remove the sensors of a floor, and the contacts on barriers and links that have `gone`."""

    def goes(sensor: Any) -> bool:
        ways = [way for way in _items(sensor, "orientations") if isinstance(way, dict)]
        watched = {str(way["watches"]) for way in ways if "watches" in way}
        if watched & gone:
            return True
        if stated_floor(sensor) or not ways or sensor.get("at") is not None:
            return is_on_it(sensor)
        # It has no place of its own, so it is on the floor of what it covers or watches.
        covered = [spot for way in ways for spot in _items(way, "covers") if stated_floor(spot)]
        return is_on_it(covered[0]) if covered else not watched and is_on_it(sensor)

    if isinstance(sensors := content.get("sensors"), list):
        _remove(content, "sensors", goes)
    else:
        _remove(sensors, "more", goes)


def _names(site: Content) -> list[str]:
    return [str(floor.get("name")) for floor in _items(site, "floors") if isinstance(floor, dict)]


def number_of(name: str, content: Content) -> int:
    if name not in (names := _names(content.get("site", {}))):
        raise InputError(f"the scenario lists no floor {name[:60]!r} under `site.floors`.")
    return names.index(name)


def _free_name(name: str, taken: list[str]) -> str:
    if not (name := name.strip()):
        raise InputError("a floor needs a name.")
    if name in taken:
        raise InputError(f"another floor is named {name!r}. Choose another name.")
    return name


def require_none_listed_on(floor: str | None, content: Content, listed: list[Content]) -> None:
    """Raise if the camera list has a camera on this floor. None is a site without floors."""
    first = next(iter(_names(content["site"])), None)
    _require_none_listed([each for each in listed if (stated_floor(each) or first) == floor], floor)


def _require_none_listed(cameras: list[Content], floor: str | None) -> None:
    if cameras:
        where = "this plan" if floor is None else f"floor {floor!r}"
        raise InputError(
            f"the camera list puts {cameras[0]['name']!r} on {where}, and the editor never "
            "changes that list. Select that camera, and copy the list into the scenario first."
        )


def stated_floor(item: Any) -> str | None:
    """Give the floor that a thing names, itself or in its `at`."""
    for part in (item, *_items(item, "at")):
        if (name := floor_named_by(part)) is not None:
            return str(name)
    return None


def _watchable(site: Content) -> set[str]:
    """Gather the names of the barriers, drawn or imported, and of the links."""
    holders = site, *site["floors"]
    keys = "barriers", "choices"
    things = [thing for holder in holders for key in keys for thing in _items(holder, key)]
    things += _items(site, "links")
    return {str(thing["name"]) for thing in things if isinstance(thing, dict) and "name" in thing}


def _items(section: Any, key: str) -> list[Any]:
    """List what a key holds. A single item may be written without its list."""
    held = section.get(key) if isinstance(section, dict) else None
    if held is None:
        return []
    return held if isinstance(held, list) else [held]


def _remove(section: Any, key: str, goes: Callable[[Any], bool]) -> None:
    """Take items out of a list, and drop the key if none is left."""
    items = _items(section, key)
    kept = [item for item in items if not goes(item)]
    if len(kept) == len(items):
        return
    if kept:
        section[key] = kept
    else:
        del section[key]
