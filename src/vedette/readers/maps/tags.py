"""What a feature is to a walker, by OpenStreetMap's tags or else by its layer's name."""

import re
from collections.abc import Sequence
from functools import lru_cache

from vedette.readers.maps.feature import Feature

BUILDING = "building"
WALL = "wall"
FENCE = "fence"
HEDGE = "hedge"
GATE = "gate"
POST = "post"
PATH = "path"
TUNNEL = "tunnel"
CAMERA = "camera"
UNTAGGED = "untagged"
OPEN = "open"
LOW = "low"
RAISED = "raised"
OTHER = "other"
UNKNOWN = "unknown"
"""An untagged polygon among tagged buildings."""

_OPEN_KEYS = {"amenity", "landuse", "leisure", "natural", "highway", "area:highway", "place"}
_OPEN_KEYS |= {
    "boundary",
    "waterway",
    "water",
    "parking",
    "surface",
    "landcover",
    "railway",
    "sport",
}
_OPEN_NAMES = re.compile(
    r"\b(car ?park|parking|parks?|lawn|grass|garden|water|land ?use|parcels?|plots?|boundary|"
    r"roads?|yard|plaza|field)\b"
)
_TYPE_KEYS = ("type", "kind", "class", "fclass", "category", "use", "usage", "man_made")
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
_LOWEST_BARRIER = 1.5


def meanings(features: Sequence[Feature]) -> list[str]:
    """Where some polygons are said to be buildings, the others are not."""
    found = [_meaning(feature) for feature in features]
    polygons = (
        what for what, each in zip(found, features, strict=True) if "Polygon" in str(each.kind)
    )
    if not {BUILDING, RAISED} & set(polygons):
        return found
    return [
        UNKNOWN if what == UNTAGGED and "Polygon" in str(each.kind) else what
        for what, each in zip(found, features, strict=True)
    ]


def is_camera(point: Feature) -> bool:
    return point.tags.get("man_made") == "surveillance"


def _meaning(feature: Feature) -> str:
    tags = feature.tags
    kind = str(feature.kind)
    if kind == "Point":
        if is_camera(feature):
            return CAMERA
        keys = (*_TYPE_KEYS, "barrier") if "@id" in tags else (*_TYPE_KEYS, "barrier", "name")
        said = " ".join([(feature.layer or "").lower(), *(tags.get(key, "") for key in keys)])
        if _GATES.search(said.replace("_", " ")):
            return GATE
        return POST if "barrier" in tags or "entrance" in tags else OTHER
    types = {tags.get(key) for key in ("building", *_TYPE_KEYS)}
    if "Polygon" in kind and (types & _NOT_SOLID or tags.get("is_underground") in ("true", "1")):
        return RAISED
    if kind.endswith(("Polygon", "LineString")) and tags.get("building", "no") not in _NO:
        above = _number(tags.get("building:min_level")) > 0 or _metres(tags.get("min_height")) >= 2
        rises = _metres(tags.get("height")) or _number(tags.get("building:levels"))
        below = tags.get("location") == "underground" or (
            _number(tags.get("layer")) < 0 and not rises
        )
        return RAISED if above or below or types & _NOT_SOLID else BUILDING
    if barrier := tags.get("barrier") or _barrier_by_words(feature):
        return _of_barrier(barrier, tags)
    if "Polygon" in kind:
        return _of_area(feature)
    if "highway" in tags:
        beneath = (
            tags.get("tunnel", "no") not in ("no", "building_passage")
            or _number(tags.get("layer")) < 0
        )
        return TUNNEL if beneath or tags.get("bridge", "no") != "no" else PATH
    return UNTAGGED if "LineString" in kind and "@id" not in tags else OTHER


def _barrier_by_words(feature: Feature) -> str | None:
    """Its own type counts first, then its layer. Among barriers, its name may make it a gate."""
    tags = feature.tags
    types = [tags[key].replace("_", " ") for key in _TYPE_KEYS if key in tags]
    if "Polygon" in str(feature.kind) and any(map(_ENDS_IN_A_STRUCTURE.search, types)):
        return None  # A "gate house" is no gate, but a "warehouse fence" is a fence.
    for words in filter(None, [*types, (feature.layer or "").lower().replace("_", " ")]):
        if said := re.findall(r"\b(wall|fence|hedge|gate)s?\b", words):
            name = "" if "@id" in tags else tags.get("name", "")
            is_gate = _GATES.search(" ".join(types)) or _NAME_OF_A_GATE.fullmatch(name)
            return GATE if is_gate else str(said[0])
    return None


def _of_barrier(barrier: str, tags: dict[str, str]) -> str:
    if _GATES.search(barrier.replace("_", " ")):
        return GATE
    height = _metres(tags.get("height"))
    if height < _LOWEST_BARRIER and (height or _SEEN_OVER.search(barrier)):
        return LOW
    # One of another kind may be in a camera's way, though not in a walker's.
    what = _BARRIERS.get(barrier, HEDGE)
    made_of = f"{tags.get('fence_type', '')} {tags.get('material', '')}"
    return WALL if what == FENCE and _SOLID_FENCES.search(made_of) else what


def _of_area(feature: Feature) -> str:
    """Its own type counts first, then its tags, its layer and its name."""
    tags = feature.tags
    if "building" in tags:
        return OPEN
    if tags.get("natural") == "wood" or tags.get("landuse") == "forest":
        return HEDGE
    if stated := next(filter(None, (_by_words(tags.get(key)) for key in _TYPE_KEYS)), None):
        return stated
    # In a table of buildings, `surface` is an area and `amenity` a use.
    uses = [tags[key] for key in tags.keys() & _OPEN_KEYS if not _number(tags[key])]
    by_layer = _by_words(feature.layer)
    if uses and (by_layer != BUILDING or OPEN in map(_by_words, uses)):
        return OPEN
    # "Car park" is open ground, but "Park Hall" is not.
    last = re.search(_OPEN_NAMES.pattern + r"( \w)?\W*$", tags.get("name", ""))
    return by_layer or (OPEN if last else UNTAGGED)


@lru_cache(maxsize=4096)
def _by_words(text: str | None) -> str | None:
    """The last word that says decides: a "water tower" is no water, nor a "building plot" solid."""
    words = re.sub(r"[_\-]", " ", (text or "").lower())
    found = [
        (match.end(), what)
        for what, pattern in ((BUILDING, _STRUCTURES), (OPEN, _OPEN_NAMES))
        for match in pattern.finditer(words)
    ]
    return max(found)[1] if found else None


def _number(text: str | None) -> float:
    found = re.match(r"-?\d+([.,]\d+)?", text or "")
    return float(found[0].replace(",", ".")) if found else 0.0


def _metres(text: str | None) -> float:
    return _number(text) * (0.3048 if re.search(r"'|\u2032|f(ee|oo)?t", text or "") else 1.0)
