"""Choosing a drawing's layers of barriers and its units, and accounting for the other layers."""

import math
import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from fnmatch import fnmatchcase
from typing import Any, get_args

import numpy as np
import shapely

from vedette import findings
from vedette.errors import InputError, suggest
from vedette.geometry.barrier_kinds import Kind
from vedette.geometry.measured_site import DrawingLayer
from vedette.readers.drawings.dxf import Drawing, Layer

METRES_PER_UNIT = {"mm": 0.001, "cm": 0.01, "m": 1.0, "in": 0.0254, "ft": 0.3048}
_NAMES_OF_KINDS = {
    "door": r"(?<!\bin)(?<!\bout)door|opening|tuer|tür|\bport[ea]s?\b|puerta|deur|"
    r"\bd[öø]rr?(ar|er|e)?\b|drzwi|dve[rř]e|двер|\bportails?\b|\bport[oó]n(es)?\b|\btore?\b|"
    r"\bgates?\b(?! ?(house|lodge|valve|post|pier|wall|fenc))",
    "glass": r"glaz|(?<!fiber)(?<!fibre)glas|window|fenster|fen[eê]tre|ventana|curtain|\bwin\b",
    "fence": r"fenc|zaun",
    "wall": r"wall|\bw[aä]e?nd(?!er)|w[aä]e?nde?n?\b|\bmur(?!als?\b)|mauer|pared|paret[ei]|"
    r"cloison|tabique|\bv[äe]gg(ar|er)?\b|\b[sś]cian|стены|стена|column|\bcols?\b|partition",
}
"""For each kind of barrier, a pattern in its layers' names. The first that fits decides."""
_NOT_STANDING = re.compile(
    r"abbruch|abriss|\b(stem|foot(?!ball)|found(?!r)|fndn|d[eé]mo(?!unt)|remov(?!e?abl)|below|"
    r"above(?! (ground|grade))|head(?!q)|sill|dim|text(?!ur)|note|anno|iden|tags?\b|grid|ax[ei]s|"
    r"roof|elev(ations?)?\b|sect(ions?)?\b)"
)
"""Foundations, demolition, annotation, and views other than the plan."""
_SELDOM_STANDING = re.compile(r"^s\b.*wall|\b(patt|hatch)")
"""These mostly repeat the walls of another layer."""
_FITTINGS = re.compile(
    r"furn|m[oö]e?bel|case|fixt|equip|eqpm|plumb|elec|light|hvac|beam|slab|stair|strs|text|"
    r"title|ttlb|defpoints|area|room|flor|floor|ceil|clng"
)
_LANDSCAPE = re.compile(
    r"\b(river|stream|creek|water|pond|road|street|path|track|kerb|curb|parking|contour|topo|"
    r"tree|grass|lawn|parcel|drain|sewer|furniture)s?\b"
)
_BESIDE_WALLS = re.compile(
    r"\b(canop(y|ies)|awnings?|soffits?|ceilings?|clng|abov|abv|beyond|hidden|hidn|future|futr|"
    r"steps?|porch(es)?|lights?|lighting|cabinets?|furniture|vordach|[uü]e?berdachung|"
    r"dar[uü]e?ber|verdeckt|stufen?|auvents?|marches?|marquesinas?|proyecci[oó]n|projection)\b"
)
"""What is often drawn with the walls, as on "Wall-Canopy", but may not stand in the way."""
_OVERHEAD = re.compile(r"overhead|\bovhd\b")
"""Of a wall, it is above the floor. Of a door, it rolls up."""
_AND = r"[&+,/]|\b(?:and|with|und|et|y)\b|(?=\bgates\b)"

# In metres.
_PLAUSIBLE_SPANS = 3.0, 1000.0
_PLAUSIBLE_DOORS = 0.5, 1.5
_USUAL_SPAN = 30.0
_USUAL_DOOR = 0.85
_ON_A_WALL = 0.35
_SHORTEST_WALL = 1.5
_STOREY = 2.2

Layers = Mapping[str, Sequence[str]]
"""The names of the layers for each kind of barrier, and of those that are "guessed"."""


def proposed_layers(drawing: Drawing) -> dict[str, list[str]]:
    """Choose layers by their names. Foundations, demolition, notes and hidden ones are left out."""
    found: dict[str, list[str]] = {}
    for name, layer in sorted(drawing.layers.items()):
        kind = kind_by_name(name)
        if kind and layer.lines and not layer.hidden:
            found.setdefault(kind, []).append(name)
    return {kind: found[kind] for kind in sorted(found, key=get_args(Kind).index)}


def kind_by_name(layer: str) -> str | None:
    """Find the kind of barrier that a layer's name suggests."""
    words = _words_of(layer)
    if _NOT_STANDING.search(words) or _SELDOM_STANDING.search(words):
        return None
    # "Curtain wall" is glass, and "fence gate" a door. But "walls and windows" are mostly walls.
    of_parts = [_kinds_in(part) for part in re.split(_AND, words)]
    said = [kinds[0] for kinds in of_parts if kinds]
    kind = next((each for each in ("wall", "fence", *said) if each in said), None)
    if kind != "door" and _OVERHEAD.search(words):
        return None
    return kind


def names_a_door(name: str) -> bool:
    """Tell whether the name of a layer or a block speaks of doors, as "walls and doors" does."""
    return "door" in _kinds_in(_words_of(name))


def names_something_else(layer: str) -> bool:
    """Tell whether a layer is named as a thing that is no barrier, such as a river or a canopy."""
    words = _words_of(layer)
    return bool(_BESIDE_WALLS.search(words) or (_LANDSCAPE.search(words) and not _kinds_in(words)))


def _kinds_in(words: str) -> list[str]:
    return [kind for kind, pattern in _NAMES_OF_KINDS.items() if re.search(pattern, words)]


def _may_be_walls(layer: str) -> bool:
    """Tell whether a layer's name fails to rule out walls."""
    words = _words_of(layer)
    if _NOT_STANDING.search(words) or _OVERHEAD.search(words):
        return False
    return bool(re.search(_NAMES_OF_KINDS["wall"], words)) or not _FITTINGS.search(words)


def _words_of(layer: str) -> str:
    """Split a name such as "A-WallFull" into lower-case words."""
    return re.sub(r"[_\-]|(?<=[a-z])(?=[A-Z])", " ", short_name(layer)).casefold()


def matched_layers(drawing: Drawing, wanted: Layers) -> dict[str, list[str]]:
    """Find the layers that the user named.

    A name may leave out its xref's prefix, differ in case, and hold `*` for those shown.
    """
    found: dict[str, list[str]] = {}
    for kind, patterns in wanted.items():
        for pattern in patterns:
            matches = [name for name in drawing.layers if _matches(name, pattern)]
            if not matches:
                hint = suggest(pattern, map(short_name, drawing.layers))
                raise InputError(f"it has no layer {pattern!r}. {hint}", at=drawing.path)
            shown = [name for name in matches if not drawing.layers[name].hidden]
            matches = shown if shown and "*" in pattern else matches
            found[kind] = list(dict.fromkeys(found.get(kind, []) + matches))
    return found


def _matches(name: str, pattern: str) -> bool:
    spellings = name.casefold(), short_name(name).casefold()
    wanted = pattern.casefold()
    return wanted in spellings or any(fnmatchcase(each, wanted) for each in spellings)


def short_name(name: str) -> str:
    """Drop the prefix that binding an external reference gives a layer's name."""
    return re.split(r"\$\d+\$|\|", name)[-1]


def written_names(drawing: Drawing) -> dict[str, str]:
    """Give each layer its short name, unless another layer shares that."""
    short = {name: short_name(name) for name in drawing.layers}
    uses = Counter(each.casefold() for each in short.values())
    return {name: each if uses[each.casefold()] == 1 else name for name, each in short.items()}


def described_layers(drawing: Drawing, layers: Layers) -> tuple[DrawingLayer, ...]:
    """Describe every layer that has something on it, the busiest first."""
    read_as = {name: kind for kind, names in layers.items() for name in names}
    written = written_names(drawing)
    found = (
        DrawingLayer(
            written[name],
            layer.entities,
            len(layer.lines),
            read_as.get(name),
            kind_by_name(name),
            layer.hidden,
        )
        for name, layer in drawing.layers.items()
    )
    return tuple(sorted(found, key=lambda each: (-each.entities, each.name)))


def likely_units(drawing: Drawing, layers: Layers) -> str:
    """Take the header's units, or if they are absurd, those that give the most usual sizes."""
    if drawing.units and not doubt_about_units(drawing, layers, drawing.units):
        return drawing.units
    span, door = _span_and_door(drawing, layers)
    size, usual = (door, _USUAL_DOOR) if door else (span, _USUAL_SPAN)

    def oddness(units: str) -> float:
        return abs(math.log(max(size, 1e-9) * METRES_PER_UNIT[units] / usual))

    return min(METRES_PER_UNIT, key=oddness)


def doubt_about_units(drawing: Drawing, layers: Layers, units: str) -> str | None:
    """Say what would be absurd in these units, if anything."""
    span, door = (size * METRES_PER_UNIT[units] for size in _span_and_door(drawing, layers))
    if not _PLAUSIBLE_SPANS[0] <= span <= _PLAUSIBLE_SPANS[1]:
        return f"in {units}, the building would be {span:,.3g} m across"
    if door and not _PLAUSIBLE_DOORS[0] <= door <= _PLAUSIBLE_DOORS[1]:
        return f"in {units}, its doors would be {door:.3g} m wide"
    return None


def _span_and_door(drawing: Drawing, layers: Layers) -> tuple[float, float]:
    """Measure the walls' span and the median door swing, or 0, in the drawing's units."""
    lines = [
        line for names in layers.values() for name in names for line in drawing.layers[name].lines
    ]
    if not lines:
        for name, layer in drawing.layers.items():
            if layer.has_foreign:
                _warn_of_unread(drawing, name)
        drawn = ", ".join(short_name(name) for name, layer in drawing.layers.items() if layer.lines)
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
    span = float(np.ptp(np.vstack(lines), axis=0).max())
    door = float(np.median(radii)) if radii else 0.0
    return span, door


def give_account(drawing: Drawing, layers: Layers, scale: float) -> None:
    """Tell which layers were read and which were left out. `scale` is metres per unit."""
    _account_for_used(drawing, layers, scale)
    _account_for_unused(drawing, layers, scale)


def _account_for_used(drawing: Drawing, layers: Layers, scale: float) -> None:
    for kind, names in layers.items():
        what = "doubtful walls" if kind == "guessed" else kind
        findings.read(drawing.path, f"as {what} the entities of {_listed_layers(drawing, names)}")
        for name in names:
            _warn_of_layer(drawing, name)
    walls = [drawing.layers[name] for name in layers.get("wall", ())]
    floors = [height * scale for layer in walls for height in layer.floors]
    if floors and max(floors) - min(floors) > _STOREY:
        findings.warn(
            "several-floors",
            drawing.path,
            f"its walls begin at heights from {min(floors):.3g} to {max(floors):.3g} m, and are "
            "all read as one floor.",
            "Export one storey, or the others may bar a route.",
        )


def _warn_of_layer(drawing: Drawing, name: str) -> None:
    """Warn of whatever on a chosen layer may not have been read as it was meant."""
    layer = drawing.layers[name]
    the_layer = f"the layer {short_name(name)}"
    if layer.invisible:
        findings.warn(
            "hidden-items",
            drawing.path,
            f"left out {findings.counted(layer.invisible, 'item')} on {the_layer}, "
            "invisible or in a frozen block.",
            "Show any that is really there.",
        )
    if layer.clipped:
        findings.warn(
            "clipped-block",
            drawing.path,
            f"read whole {findings.counted(layer.clipped, 'item')} on {the_layer}, "
            "in a block that is clipped.",
            "Trim away what is not there, or it may bar a route.",
        )
    if layer.unread:
        _warn_of_unread(drawing, name)


def _warn_of_unread(drawing: Drawing, name: str) -> None:
    unread = ", ".join(f"{count:,} {kind}" for kind, count in drawing.layers[name].unread.items())
    findings.warn(
        "unread-entities",
        drawing.path,
        f"left out {unread} on the layer {short_name(name)}, which are not lines.",
        "A door among them stays shut, and a wall is missing. Explode them, or draw them under "
        "`site.barriers`.",
    )


def _account_for_unused(drawing: Drawing, layers: Layers, scale: float) -> None:
    path = drawing.path
    unused = [
        name for name in drawing.layers if not any(name in names for names in layers.values())
    ]
    for name in unused:
        layer = drawing.layers[name]
        if layer.unread and not layer.hidden and (layer.has_foreign or kind_by_name(name)):
            _warn_of_unread(drawing, name)
    likely = [name for name in unused if drawing.layers[name].lines and kind_by_name(name)]
    if likely:
        findings.warn(
            "likely-barrier-layers",
            path,
            f"left out {_listed_layers(drawing, likely)} whose names suggest barriers.",
            "Add them to `site.layers`.",
        )
    drawn = [drawing.layers[name] for names in layers.values() for name in names]
    used = shapely.STRtree([shapely.LineString(line) for layer in drawn for line in layer.lines])
    doubtful = []
    for name in unused:
        layer = drawing.layers[name]
        if name in likely or layer.hidden or not layer.lines:
            continue
        if _may_be_walls(name) and _stands_apart(layer, used, scale):
            doubtful.append(name)
    if doubtful:
        findings.warn(
            "layers-with-long-lines",
            path,
            f"left out {_listed_layers(drawing, doubtful)} with long lines.",
            "If they are walls, cameras see through them: add them to `site.layers`.",
        )
    others = list(set(unused) - {*likely, *doubtful})
    others.sort(key=lambda name: (-drawing.layers[name].entities, name))
    if others:
        findings.left_out(
            "other-layers",
            path,
            _listed_layers(drawing, others),
            "If one holds walls or doors, add it to `site.layers`.",
        )
    if drawing.references:
        findings.warn(
            "external-references",
            path,
            f"left out {findings.listed('external reference', drawing.references)}.",
            "Bind them before you export.",
        )


def _listed_layers(drawing: Drawing, names: Iterable[str]) -> str:
    """Name some layers with their counts of entities, as in "1 layer (A-WALL: 30)"."""
    counted = [f"{short_name(name)}: {drawing.layers[name].entities:,}" for name in names]
    return findings.listed("layer", counted)


def _stands_apart(layer: Layer, used: Any, scale: float) -> bool:
    """Tell whether a layer has a long line that lies on no barrier. `used` is a tree of those."""
    ends = np.concatenate([np.stack([line[:-1], line[1:]], axis=1) for line in layer.lines])
    ends = ends[np.hypot(*(ends[:, 1] - ends[:, 0]).T) * scale >= _SHORTEST_WALL]
    near = used.query(shapely.points(ends.mean(axis=1)), "dwithin", _ON_A_WALL / scale)[0]
    return len(np.unique(near)) < len(ends)


def settled_units(drawing: Drawing, layers: Layers, given: str | None) -> str:
    """Take the user's units or else the header's. Refuse a header that is likely wrong."""
    likely = likely_units(drawing, layers)
    units = given or drawing.units
    doubt = doubt_about_units(drawing, layers, units) if units else "it states no units"
    if given is None and (units is None or (doubt and likely != units)):
        raise InputError(f"{doubt}. Set `site.units`: they look like {likely}.", at=drawing.path)
    assert units is not None
    if doubt:
        findings.warn("doubtful-units", drawing.path, f"{doubt}.", "Check `site.units`.")
    return units
