"""What each entity of a model is to an intruder, by its class, the whole it is in, and its name."""

import re
from typing import Any, Literal

Role = Literal[
    "wall", "curtain", "door", "window", "slab", "roof", "space", "terrain", "thing",
    "stairs", "ramp", "ladder", "lift",
]  # fmt: skip
"""A curtain is part of a curtain wall. A thing, such as a cupboard, may hide but never stops."""

CLIMBS = ("stairs", "ramp", "ladder")

_BY_CLASS: dict[str, Role] = {
    "IfcDoor": "door",
    "IfcWindow": "window",
    "IfcWall": "wall",
    "IfcColumn": "wall",
    "IfcChimney": "wall",
    "IfcCurtainWall": "curtain",
    "IfcSlab": "slab",
    "IfcRoof": "roof",
    "IfcSpace": "space",
    "IfcSite": "terrain",
    "IfcStair": "stairs",
    "IfcStairFlight": "stairs",
    "IfcRamp": "ramp",
    "IfcRampFlight": "ramp",
    "IfcTransportElement": "lift",
    "IfcBuildingElementProxy": "thing",
    "IfcFurnishingElement": "thing",
    "IfcGeographicElement": "thing",
    "IfcPlate": "thing",
    "IfcShadingDevice": "thing",
    "IfcEnergyConversionDevice": "thing",
    "IfcFlowStorageDevice": "thing",
    "IfcElectricAppliance": "thing",
}
_BY_TYPE: dict[str, Role] = {
    "ROOF": "roof",
    "FLOORING": "slab",
    "TERRAIN": "terrain",
    "LADDER": "ladder",
    "ESCALATOR": "stairs",
    "MOVINGWALKWAY": "ramp",
    "CRANEWAY": "thing",
    "MOVABLE": "thing",
}
"""By the predefined type, which overrules the class."""
_WORDS: dict[Role, str] = {
    "door": r"(?<!in)(?<!out)door|t(ü|ue)r\b|\bporte\b|deur\b|puerta|\bgate\b",
    "ladder": r"ladder|leiter\b|[ée]chelle",
    "stairs": r"\bstair|escalator|treppe|escalier|escalera|\btrap(penhuis)?\b",
    "ramp": r"\bramp[ea]?\b",
    "lift": r"\blift|\belev(ator|ador|\b)|aufzug|fahrstuhl|ascens|\bhissi?\b",
}
_CUPBOARD = re.compile(r"cabinet|cupboard|wardrobe|closet|locker|fri[dg]|schrank")


def role_of(entity: Any) -> Role | None:
    """Give an entity's role, or None if it has none, as a beam or a pipe has not."""
    own = _own_role(entity)
    whole = _parent(entity)
    if whole is None or own in ("door", "window") or entity.is_a("IfcRailing"):
        return own
    inherited = role_of(whole)
    if inherited != "curtain" and (entity.is_a("IfcMember") or entity.is_a("IfcBeam")):
        return None  # Stringers and rafters.
    return own if inherited in (None, "thing") else inherited


def whole_of(entity: Any) -> Any:
    """Give the entity of which this is a mere part, such as a flight's stair, or else itself."""
    parent = _parent(entity)
    role = role_of(entity)
    is_a_part = parent is not None and role != "curtain" and role == role_of(parent)
    return whole_of(parent) if is_a_part else entity


def is_named_as(entity: Any, role: Role) -> bool:
    return bool(re.search(_WORDS[role], words_of(entity)))


def words_of(entity: Any) -> str:
    """Give all that an entity is called, in lower case, with digits and signs as spaces."""
    names = (getattr(entity, key, None) for key in ("Name", "LongName", "ObjectType"))
    return re.sub(r"[\W\d_]+", " ", " ".join(map(str, filter(None, names)))).lower()


def _own_role(entity: Any) -> Role | None:
    role = next((role for name, role in _BY_CLASS.items() if entity.is_a(name)), None)
    if role in ("door", "space"):
        return role
    stated = getattr(entity, "PredefinedType", None) or getattr(entity, "OperationType", None)
    if stated in _BY_TYPE:
        return _BY_TYPE[stated]
    if stated == "ELEVATOR":
        return role
    # Exporters file under these classes whatever they have no better class for.
    if role == "lift" or entity.is_a("IfcBuildingElementProxy"):
        if not _CUPBOARD.search(words_of(entity)):
            return next((named for named in _WORDS if is_named_as(entity, named)), role)
    elif (role == "window" or entity.is_a("IfcPlate")) and is_named_as(entity, "door"):
        return "door"
    elif (role == "stairs" or entity.is_a("IfcRailing")) and is_named_as(entity, "ladder"):
        return "ladder"
    return role


def _parent(entity: Any) -> Any:
    """Give the element that this is part of, or None."""
    wholes = (relation.RelatingObject for relation in entity.Decomposes)
    return next((whole for whole in wholes if whole and whole.is_a("IfcElement")), None)
