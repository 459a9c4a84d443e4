"""What a feature is to a walker, by OpenStreetMap's tags or else by its layer's name."""

import re
from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path

from vedette.errors import InputError
from vedette.readers.maps.feature import Feature

# The meanings that a feature can have.
BUILDING = "building"
WALL = "wall"
FENCE = "fence"
HEDGE = "hedge"
"""Anything that blocks sight but not walking."""
GATE = "gate"
POST = "post"
"""A point tagged as an entrance, or as a barrier that is no gate, such as a bollard."""
PATH = "path"
TUNNEL = "tunnel"
"""A way under or over the ground."""
CAMERA = "camera"
UNTAGGED = "untagged"
"""A line or a polygon of which nothing is said."""
OPEN = "open"
"""Open ground, such as a lawn or a car park."""
LOW = "low"
"""A barrier that can be stepped over."""
RAISED = "raised"
"""A building that can be walked under or over."""
INDOOR = "indoor"
"""A room, a corridor or a wall within a building."""
OTHER = "other"
UNKNOWN = "unknown"
"""An untagged polygon among tagged buildings."""

STANDING = BUILDING, WALL, FENCE, HEDGE
"""The meanings that block sight or walking."""

_OPEN_KEYS = {
    *("amenity", "landuse", "leisure", "natural", "highway", "area:highway", "place", "boundary"),
    *("waterway", "water", "parking", "surface", "landcover", "railway", "sport"),
}
_OPEN_NAMES = re.compile(
    r"\b(car ?park|parking|parks?|lawn|grass|garden|water|land ?use|parcels?|plots?|boundary|"
    r"roads?|yard|plaza|field)\b"
)
_TYPE_KEYS = ("type", "kind", "class", "fclass", "category", "use", "usage", "man_made")
_INDOOR_NAMES = re.compile(r"(indoor[ _]?)?(room|corridor|hallway)s?|indoor([ _]\w+)?")
_INDOOR_KEYS = {"room", "buildingpart", "level_id"}
"""Besides `indoor`: those of OpenStreetMap, old and new, and of the Indoor Mapping Data Format."""
_NOT_SOLID = {"roof", "carport", "canopy", "bridge"}
_BARRIERS = {
    **dict.fromkeys(("wall", "city_wall"), WALL),
    **dict.fromkeys(("fence", "wire_fence", "wood_fence"), FENCE),
    "hedge": HEDGE,
}
_GATES = re.compile(r"\b(gate(way)?|(turn)?stile|entrance|door)s?\b")
_NAME_OF_A_GATE = re.compile(
    r"((?!(with|near|at|to|by|from|of|and) )\S+ ){0,2}" + _GATES.pattern + r"( \w{1,2})?\W*"
)
"""Such as "north gate 2", but not "fence with gate"."""
_STRUCTURES = re.compile(
    r"\b(building|footprint|warehouse|house|shed|garage|hangar|tank|silo|tower|chimney)s?\b"
)
_ENDS_IN_A_STRUCTURE = re.compile(_STRUCTURES.pattern + r"\W*$")
_SEEN_OVER = re.compile(
    r"kerb|curb|rail|bollard|chain|rope|block|log|cable|jersey|planter|ditch|cycle|bump|grid|^no$"
)
_SOLID_FENCES = re.compile(r"concrete|corrugated|panel|sheet|solid|brick|stone|board")
_NO = ("no", "false", "0", "0.0", "demolished", "razed", "destroyed", "proposed", "planned")
_LOWEST_BARRIER_METRES = 1.5
_HEADROOM_METRES = 2.0


def meanings(features: Sequence[Feature]) -> list[str]:
    """Decide what each feature is. Where some polygons are said to be buildings, others are not."""
    found = [_meaning(feature) for feature in features]
    polygons = [at for at, feature in enumerate(features) if feature.is_polygon]
    if any(found[at] in (BUILDING, RAISED) for at in polygons):
        for at in polygons:
            if found[at] == UNTAGGED:
                found[at] = UNKNOWN
    return found


def refuse_an_indoor_map(path: Path, features: Sequence[Feature], found: Sequence[str]) -> None:
    """Raise if a map shows little but the inside of a building. `found` are its `meanings`."""
    outdoors = sum(
        meaning in STANDING or (meaning == UNTAGGED and feature.is_polygon)
        for feature, meaning in zip(features, found, strict=True)
    )
    # The building's own outline is often among its rooms.
    if outdoors <= 1 and found.count(INDOOR) > 2 * outdoors:
        raise InputError(
            "it shows the rooms within a building, and indoor maps are not read. Give a plan of "
            "each floor as a picture, PDF or DXF, or the building as an IFC model.",
            at=path,
        )


def is_camera(point: Feature) -> bool:
    return point.tags.get("man_made") == "surveillance"


def _meaning(feature: Feature) -> str:
    """Decide what a feature is, on its own."""
    tags = feature.tags
    if feature.kind == "Point":
        return _point_meaning(feature)
    types = {tags.get(key) for key in ("building", *_TYPE_KEYS)}
    is_a_roof = bool(types & _NOT_SOLID)
    if feature.is_polygon and (is_a_roof or tags.get("is_underground") in ("true", "1")):
        return RAISED
    has_an_outline = str(feature.kind).endswith(("Polygon", "LineString"))
    if has_an_outline and tags.get("building", "no") not in _NO:
        return RAISED if is_a_roof or _is_off_the_ground(tags) else BUILDING
    if _is_indoors(feature):
        return INDOOR
    barrier = tags.get("barrier") or _barrier_by_words(feature)
    if barrier:
        return _barrier_meaning(barrier, tags)
    if feature.is_polygon:
        return _area_meaning(feature)
    if "highway" in tags:
        return _highway_meaning(tags)
    return UNTAGGED if feature.is_line and not _is_from_osm(tags) else OTHER


def _is_indoors(feature: Feature) -> bool:
    """Tell whether an area or a line is a part of a building's inside, other than a way through."""
    tags = feature.tags
    if "highway" in tags and not feature.is_polygon:
        return False
    if any(tags.get(key, "no") not in _NO for key in ("indoor", *_INDOOR_KEYS)):
        return True
    words = [(feature.layer or "").lower(), *(tags.get(key, "") for key in _TYPE_KEYS)]
    return any(map(_INDOOR_NAMES.fullmatch, words))


def _is_from_osm(tags: dict[str, str]) -> bool:
    return "@id" in tags


def _point_meaning(point: Feature) -> str:
    if is_camera(point):
        return CAMERA
    tags = point.tags
    keys = [*_TYPE_KEYS, "barrier"]
    if not _is_from_osm(tags):
        keys.append("name")
    said = " ".join([(point.layer or "").lower(), *(tags.get(key, "") for key in keys)])
    if _GATES.search(said.replace("_", " ")):
        return GATE
    return POST if "barrier" in tags or "entrance" in tags else OTHER


def _is_off_the_ground(tags: dict[str, str]) -> bool:
    """Tell whether a building begins overhead, or lies wholly underground."""
    if _number(tags.get("building:min_level")) > 0:
        return True
    if _metres(tags.get("min_height")) >= _HEADROOM_METRES:
        return True
    if tags.get("location") == "underground":
        return True
    rises = _metres(tags.get("height")) or _number(tags.get("building:levels"))
    return _number(tags.get("layer")) < 0 and not rises


def _highway_meaning(tags: dict[str, str]) -> str:
    in_a_tunnel = tags.get("tunnel", "no") not in ("no", "building_passage")
    on_a_bridge = tags.get("bridge", "no") != "no"
    sunken = _number(tags.get("layer")) < 0
    return TUNNEL if in_a_tunnel or on_a_bridge or sunken else PATH


def _barrier_by_words(feature: Feature) -> str | None:
    """Find a word for a barrier in a feature's type, or else in its layer's name.

    Among barriers, its own name may make it a gate.
    """
    tags = feature.tags
    types = [tags[key].replace("_", " ") for key in _TYPE_KEYS if key in tags]
    if feature.is_polygon and any(map(_ENDS_IN_A_STRUCTURE.search, types)):
        return None  # A "gate house" is no gate, but a "warehouse fence" is a fence.
    for words in filter(None, [*types, (feature.layer or "").lower().replace("_", " ")]):
        if said := re.findall(r"\b(wall|fence|hedge|gate)s?\b", words):
            name = "" if _is_from_osm(tags) else tags.get("name", "")
            is_gate = _GATES.search(" ".join(types)) or _NAME_OF_A_GATE.fullmatch(name)
            return GATE if is_gate else str(said[0])
    return None


def _barrier_meaning(barrier: str, tags: dict[str, str]) -> str:
    if _GATES.search(barrier.replace("_", " ")):
        return GATE
    height = _metres(tags.get("height"))
    if height < _LOWEST_BARRIER_METRES and (height or _SEEN_OVER.search(barrier)):
        return LOW
    # One of another kind may be in a camera's way, though not in a walker's.
    what = _BARRIERS.get(barrier, HEDGE)
    made_of = f"{tags.get('fence_type', '')} {tags.get('material', '')}"
    return WALL if what == FENCE and _SOLID_FENCES.search(made_of) else what


def _area_meaning(feature: Feature) -> str:
    """Decide what a polygon is: by its own type first, then its tags, its layer and its name."""
    tags = feature.tags
    if "building" in tags:
        return OPEN
    if tags.get("natural") == "wood" or tags.get("landuse") == "forest":
        return HEDGE
    for key in _TYPE_KEYS:
        if stated := _area_by_words(tags.get(key)):
            return stated
    # In a table of buildings, `surface` is an area and `amenity` a use.
    uses = [tags[key] for key in tags.keys() & _OPEN_KEYS if not _number(tags[key])]
    by_layer = _area_by_words(feature.layer)
    if uses and (by_layer != BUILDING or OPEN in map(_area_by_words, uses)):
        return OPEN
    if by_layer:
        return by_layer
    # "Car park" is open ground, but "Park Hall" is not.
    named_as_open = re.search(_OPEN_NAMES.pattern + r"( \w)?\W*$", tags.get("name", ""))
    return OPEN if named_as_open else UNTAGGED


@lru_cache(maxsize=4096)
def _area_by_words(text: str | None) -> str | None:
    """Tell whether some words name a BUILDING, OPEN ground, or neither."""
    # The last word that says decides: a "water tower" is no water, nor a "building plot" solid.
    words = re.sub(r"[_\-]", " ", (text or "").lower())
    found = [
        (match.end(), what)
        for what, pattern in ((BUILDING, _STRUCTURES), (OPEN, _OPEN_NAMES))
        for match in pattern.finditer(words)
    ]
    return max(found)[1] if found else None


def _number(text: str | None) -> float:
    """Read the number with which a tag begins, or give 0."""
    found = re.match(r"-?\d+([.,]\d+)?", text or "")
    return float(found[0].replace(",", ".")) if found else 0.0


def _metres(text: str | None) -> float:
    """Read a length that may be in feet, or give 0."""
    in_feet = re.search(r"'|\u2032|f(ee|oo)?t", text or "")
    return _number(text) * 0.3048 if in_feet else _number(text)
