"""Telling what a model gave, what was left out of it, and what is in doubt."""

from collections import Counter
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from vedette import findings
from vedette.findings import counted, listed
from vedette.phrases import some_of, written
from vedette.readers.ifc.climbs import Climb
from vedette.readers.ifc.elements import ModelElements
from vedette.readers.ifc.fillings import lies_flat
from vedette.readers.ifc.floor_areas import ModelFloor
from vedette.readers.ifc.levels import Level
from vedette.readers.ifc.outdoors import EASY_CLIMB, OpenEdge
from vedette.readers.ifc.shafts import Shaft
from vedette.sites.floors import Link
from vedette.sites.site import FloorPlace

_ADD_A_LINK = "If that is a way between floors, add it under `site.links`."
_NOUNS = {"stairs": "stair", "curtain": "curtain wall part", "thing": "other object"}


def of_contents(
    path: Path, elements: ModelElements, floors: Sequence[ModelFloor], links: Sequence[Link]
) -> None:
    """Tell what was read. `floors` begin with the ground floor."""
    roles = Counter[str](element.role for element in elements.each)
    roles["window"] -= len(_roof_lights(elements))
    counts = {role: roles[role] for role in ("wall", "curtain", "door", "window", "space")}
    counts |= Counter(kind for kind, _ in {(link.kind, link.name or link) for link in links})
    parts = [counted(count, _NOUNS.get(role, role)) for role, count in counts.items() if count]
    names = listed("floor", (floor.name for floor in floors))
    findings.read(path, f"{names}, the first with the grounds round it, and {', '.join(parts)}")
    if count := sum(len(floor.plan.things) for floor in floors):
        findings.read(
            path,
            f"{counted(count, 'outline')} of furniture, stairs and other objects over 1 m high, "
            "which block sight but not walking",
        )
    broken = [(floor, wall.shape) for floor in floors for wall in floor.plan.broken_walls]
    if broken:
        places = _places(broken)
        findings.warn(
            "wall-not-whole",
            path,
            f"a wall is low or has an empty hole at {_shown(places)}, so it blocks sight but not "
            "walking.",
            "If it cannot be passed, draw it under `site.barriers`.",
            places=places,
            flatters=False,
        )


def of_omissions(path: Path, elements: ModelElements, unused_storeys: Sequence[Level]) -> None:
    if unused_storeys:
        names = listed("storey", (storey.name for storey in unused_storeys))
        cure = "A floor needs a door, a stair or walls of a room's height."
        findings.left_out("storeys-not-floors", path, names, cure)
    if elements.unread:
        kinds = some_of([f"{count:,} {name}" for name, count in elements.unread.most_common()])
        cure = "If one hides or stops an intruder, draw it under `site.barriers`."
        findings.left_out("unread-elements", path, kinds, cure)
    if shapeless := [name or role for role, name in elements.shapeless]:
        findings.warn(
            "elements-without-shape",
            path,
            f"found no shape for {listed('element', shapeless)}.",
            "Export it again, or add each wall, door and stair among them to the scenario.",
        )
    if lights := _roof_lights(elements):
        findings.warn(
            "roof-lights",
            path,
            f"no route goes through its {listed('roof light', lights)}.",
            "If the roof can be reached, add the room below each to `intruder.entries`.",
        )


def of_idle_climbs(path: Path, climbs: Sequence[Climb]) -> None:
    """Tell of the stairs, ramps and ladders that gave no link."""
    tall = [climb.name for climb in climbs if climb.top - climb.bottom > EASY_CLIMB]
    if tall:
        text = f"found no second floor for {some_of(list(map(repr, tall)))} to lead to."
        findings.warn("link-leads-nowhere", path, text, _ADD_A_LINK)
    if low := len(climbs) - len(tall):
        findings.read(path, f"{counted(low, 'short stair or ramp')} as level ground")


def of_shafts(path: Path, shafts: Sequence[Shaft], elements: ModelElements) -> None:
    """Tell of the doubts about lifts. `shafts` are those that gave a link."""
    idle = [
        repr(lift.name)
        for lift in elements.of("lift")
        if all(lift.hull.distance(shaft.outline) > 1 for shaft in shafts)
    ]
    if idle:
        text = f"found no second floor for {some_of(idle)} to lead to."
        findings.warn("link-leads-nowhere", path, text, _ADD_A_LINK)
    if guessed := [(shaft.floors[0], shaft.outline) for shaft in shafts if not shaft.is_sure]:
        places = _places(guessed)
        text = f"the empty shaft or stairwell at {_shown(places)} is taken to join its floors."
        findings.warn("link-guessed", path, text, places=places, flatters=False)
    for shaft in shafts:
        if shaft.doorless:
            so = "open on every side" if shaft.opens_through_walls else "pass without stopping"
            names = listed("floor", (floor.name for floor in shaft.doorless))
            findings.warn(
                "lift-without-door",
                path,
                f"{shaft.name!r} has no door on {names}, so there it is taken to {so}.",
                "Give its true ends under `site.links`, by the same name.",
                places=_places((floor, shaft.outline) for floor in shaft.doorless),
                flatters=not shaft.opens_through_walls,
            )


def of_open_edges(path: Path, edges: Sequence[OpenEdge]) -> None:
    if places := _places((edge.floor, edge.point) for edge in edges if edge.link):
        text = f"{_shown(places)} is open to the outside, and is taken to be reached from there."
        findings.warn("way-in-off-the-ground-floor", path, text, places=places, flatters=False)
    if places := _places((edge.floor, edge.point) for edge in edges if not edge.link):
        findings.warn(
            "balcony-not-reached",
            path,
            f"no route climbs to the balcony, roof or outside door at {_shown(places)}.",
            "If it can be reached, add a ladder under `site.links`.",
            places=places,
        )


def _roof_lights(elements: ModelElements) -> list[str]:
    return [each.name or "unnamed" for each in elements.of("window") if lies_flat(each, elements)]


def _places(shapes: Iterable[tuple[ModelFloor, Any]]) -> list[FloorPlace]:
    points = ((floor, shape.point_on_surface()) for floor, shape in shapes)
    return [FloorPlace(floor=f.name, at=(round(at.x, 2), round(at.y, 2))) for f, at in points]


def _shown(places: Sequence[FloorPlace]) -> str:
    more = f" (and {len(places) - 2} more)" if len(places) > 2 else ""
    return ", ".join(map(written, places[:2])) + more
