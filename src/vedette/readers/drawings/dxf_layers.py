"""Which of a drawing's layers are walls, doors and glass, and what its units are."""

import math
import re
from collections.abc import Mapping, Sequence
from fnmatch import fnmatchcase

import numpy as np

from vedette.errors import InputError, suggest
from vedette.readers.drawings.dxf import Drawing

METRES = {"mm": 0.001, "cm": 0.01, "m": 1.0, "in": 0.0254, "ft": 0.3048}
_WORDS = {
    "door": r"(?<!\bin)(?<!\bout)door|opening|tuer|tür|\bport[ea]s?\b|puerta|deur|"
    r"\bgates?\b(?! ?(house|lodge|valve|post|pier|wall|fenc))",
    "glass": r"glaz|(?<!fiber)(?<!fibre)glas|window|fenster|fen[eê]tre|ventana|curtain|\bwin\b",
    "fence": r"fenc|zaun",
    "wall": r"wall|\bw[aä]e?nd|w[aä]e?nde?n?\b|\bmur|mauer|pared|paret[ei]|cloison|tabique|"
    r"column|\bcols?\b|partition",
}
_NOT_STANDING = re.compile(
    r"abbruch|abriss|\b(stem|foot(?!ball)|found(?!r)|fndn|d[eé]mo(?!unt)|remov(?!e?abl)|below|"
    r"above(?! (ground|grade))|head(?!q)|sill|dim|text(?!ur)|note|anno|iden|tags?\b|grid|ax[ei]s|"
    r"roof|elev(ations?)?\b|sect(ions?)?\b)"
)
_SELDOM_STANDING = re.compile(r"^s\b.*wall|\b(patt|hatch)")
"""These mostly repeat the walls of another layer."""
_FITTINGS = re.compile(
    r"furn|m[oö]e?bel|case|fixt|equip|eqpm|plumb|elec|light|hvac|beam|slab|stair|strs|text|"
    r"title|ttlb|defpoints|area|room|flor|floor|ceil|clng"
)
_OVERHEAD = re.compile(r"overhead|\bovhd\b")
"""Of a wall, it is above the floor. Of a door, it rolls up."""
_AND = r"[&+,/]|\b(?:and|with|und|et|y)\b|(?=\bgates\b)"
_SPANS = 3.0, 1000.0
_USUAL_SPAN = 30.0
_USUAL_DOOR = 0.85
_DOORS = 0.5, 1.5

Layers = Mapping[str, Sequence[str]]


def proposed_layers(drawing: Drawing) -> dict[str, list[str]]:
    """By their names. Foundations, demolition, notes and hidden layers are passed over."""
    found: dict[str, list[str]] = {}
    for name, layer in sorted(drawing.layers.items()):
        if (kind := kind_by_name(name)) and layer.lines and not layer.hidden:
            found.setdefault(kind, []).append(name)
    return {kind: found[kind] for kind in ("wall", "door", "glass", "fence") if kind in found}


def kind_by_name(layer: str) -> str | None:
    words = _words_of(layer)
    # "Curtain wall" is glass, and "fence gate" a door. But "walls and windows" are mostly walls.
    said = [kinds[0] for part in re.split(_AND, words) if (kinds := _kinds_in(part))]
    kind = next((each for each in ("wall", "fence", *said) if each in said), None)
    aloft = kind != "door" and _OVERHEAD.search(words)
    return None if aloft or _NOT_STANDING.search(words) or _SELDOM_STANDING.search(words) else kind


def holds_doors_too(layer: str) -> bool:
    """Such as "walls and doors"."""
    return kind_by_name(layer) in ("wall", "fence") and "door" in _kinds_in(_words_of(layer))


def _kinds_in(words: str) -> list[str]:
    return [kind for kind, pattern in _WORDS.items() if re.search(pattern, words)]


def may_be_walls(layer: str) -> bool:
    """Whether its name fails to rule that out."""
    words = _words_of(layer)
    if _NOT_STANDING.search(words) or _OVERHEAD.search(words):
        return False
    return bool(re.search(_WORDS["wall"], words)) or not _FITTINGS.search(words)


def _words_of(layer: str) -> str:
    return re.sub(r"[_\-]|(?<=[a-z])(?=[A-Z])", " ", bare(layer)).casefold()


def matched_layers(drawing: Drawing, wanted: Layers) -> dict[str, list[str]]:
    """A name may leave out its xref's prefix, differ in case, and hold `*` for those shown."""
    found: dict[str, list[str]] = {}
    for kind, patterns in wanted.items():
        for pattern in patterns:
            matches = [
                name
                for name in drawing.layers
                if name == pattern
                or any(fnmatchcase(n.casefold(), pattern.casefold()) for n in (name, bare(name)))
            ]
            if not matches:
                raise InputError(
                    f"it has no layer {pattern!r}. {suggest(pattern, map(bare, drawing.layers))}",
                    at=drawing.path,
                )
            shown = [name for name in matches if not drawing.layers[name].hidden]
            matches = shown if shown and "*" in pattern else matches
            found[kind] = list(dict.fromkeys(found.get(kind, []) + matches))
    return found


def bare(name: str) -> str:
    """Without the prefix that binding an external reference gives it."""
    return re.split(r"\$\d+\$|\|", name)[-1]


def likely_units(drawing: Drawing, layers: Layers) -> str:
    """The header's, unless they make the building or its doors absurd."""
    if drawing.units and not doubt_of(drawing, layers, drawing.units):
        return drawing.units
    span, door = _sizes(drawing, layers)
    size, usual = (door, _USUAL_DOOR) if door else (span, _USUAL_SPAN)
    return min(METRES, key=lambda units: abs(math.log(max(size, 1e-9) * METRES[units] / usual)))


def doubt_of(drawing: Drawing, layers: Layers, units: str) -> str | None:
    span, door = (size * METRES[units] for size in _sizes(drawing, layers))
    if not _SPANS[0] <= span <= _SPANS[1]:
        return f"in {units}, the building would be {span:,.3g} m across"
    if door and not _DOORS[0] <= door <= _DOORS[1]:
        return f"in {units}, its doors would be {door:.3g} m wide"
    return None


def _sizes(drawing: Drawing, layers: Layers) -> tuple[float, float]:
    """In its own units: the walls' span, and the usual radius of a door's swing, or 0."""
    lines = [
        line for names in layers.values() for name in names for line in drawing.layers[name].lines
    ]
    if not lines:
        drawn = ", ".join(bare(name) for name, layer in drawing.layers.items() if layer.lines)
        raise InputError(
            "no layer with lines on it is known to be walls. Name yours, as in "
            f"`site.layers: {{wall: [A-WALL]}}`. It has: {drawn[:400] or 'none'}.",
            at=drawing.path,
        )
    doors = [drawing.layers[name] for name in layers.get("door", ())]
    radii = [
        math.dist(centre, layer.lines[at][0])
        for layer in doors
        for at, centre in layer.arcs.items()
    ]
    return float(np.ptp(np.vstack(lines), axis=0).max()), float(np.median(radii)) if radii else 0.0
