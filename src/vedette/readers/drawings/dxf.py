"""A DXF drawing's model space as plain lines by layer, through blocks and arcs."""

import logging
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from vedette import limits
from vedette.arrays import Floats
from vedette.errors import InputError, blame, missing_extra
from vedette.files.text import require_readable

_UNITS = {1: "in", 2: "ft", 4: "mm", 5: "cm", 6: "m"}
"""By the code in a drawing's header."""
_ANNOTATIONS = {
    *("TEXT", "MTEXT", "ATTRIB", "ATTDEF", "DIMENSION", "ARC_DIMENSION"),
    *("LEADER", "MULTILEADER", "POINT", "VIEWPORT"),
}
_FEWEST_FACETS = 5
"""Points that a polyline needs to count as an arc."""
_SIMPLER = "Export just the floor plan's own layers."


@dataclass
class Layer:
    """What is drawn on one layer, in the drawing's own units."""

    lines: list[Floats] = field(default_factory=list)
    arcs: dict[int, Floats] = field(default_factory=dict)
    """For each of `lines` that is an arc, its centre."""
    widths: dict[int, float] = field(default_factory=dict)
    """For each of `lines` that is a polyline with a width, its greatest."""
    dashed: set[int] = field(default_factory=set)
    """Those of `lines` that are drawn with gaps."""
    blocks: dict[int, tuple[str, ...]] = field(default_factory=dict)
    """For each of `lines` that is in blocks, their names."""
    floors: set[float] = field(default_factory=set)
    """The heights at which its lines begin."""
    clipped: int = 0
    """Entities in a block of which only a part is shown."""
    unread: Counter[str] = field(default_factory=Counter)
    """Entities that are neither lines nor annotation, by type."""
    has_foreign: bool = False
    """Whether some are objects that only their own program can draw."""
    entities: int = 0
    invisible: int = 0
    """Entities that are not shown, though their layer may be."""
    hidden: bool = False


@dataclass(frozen=True)
class Drawing:
    """A DXF file's layers, by name."""

    path: Path
    layers: dict[str, Layer]
    units: str | None
    """As its header says, which is often wrong."""
    references: list[str]
    """Other drawings that it shows but does not hold."""


class _Inherited(NamedTuple):
    """What an entity takes from the blocks that it is in."""

    layer: str = "0"
    linetype: str = "continuous"
    blocks: tuple[str, ...] = ()
    shown: bool = True
    clipped: bool = False


def read_dxf(path: Path) -> Drawing:
    try:
        import ezdxf.recover
        from ezdxf.lldxf.const import DXFStructureError
    except ImportError:
        raise missing_extra("cad", "Reading a DXF drawing") from None
    require_readable(path, limits.DXF_BYTES, _SIMPLER)
    logging.getLogger("ezdxf").setLevel(logging.CRITICAL)
    layers: dict[str, Layer] = defaultdict(Layer)
    try:
        try:
            document = ezdxf.filemanagement.readfile(path)
        except DXFStructureError:
            document = ezdxf.recover.readfile(path)[0]
        # The layout of the model may have any name, but its block has just this one.
        model = document.blocks.get("*Model_Space")
        with blame(path):
            count = _exploded_count(model, document, {}, 0)
            limits.require_at_most(count, limits.DXF_ENTITIES, "entities, with blocks", _SIMPLER)
        _gather(model, _Inherited(), layers, document)
    except InputError:
        raise
    except Exception as error:  # ezdxf passes on whatever a bad value raises.
        raise InputError(f"not a readable DXF ({error}). Save it as DXF again.", at=path) from None
    for name, layer in layers.items():
        if name in document.layers:
            state = document.layers.get(name)
            layer.hidden = state.is_off() or state.is_frozen()
    references = [
        block.name for block in document.blocks if block.block_record.is_xref and not len(block)
    ]
    return Drawing(path, dict(layers), _UNITS.get(document.units), references)


def _exploded_count(
    entities: Iterable[Any], document: Any, known: dict[str, int], depth: int
) -> int:
    """Count what the entities would explode into, without exploding them.

    Blocks in blocks multiply. `known` keeps each block's count.
    """
    limits.require_at_most(depth, limits.NESTING, "levels of blocks in blocks", "Explode them.")
    count = 0
    for entity in entities:
        count += 1
        if entity.dxftype() == "INSERT":
            name = entity.dxf.name
            if name not in known:
                known[name] = _exploded_count(
                    document.blocks.get(name) or (), document, known, depth + 1
                )
            count += (known[name] + 1) * max(1, entity.mcount)
    return count


def _gather(
    entities: Iterable[Any], outer: _Inherited, layers: dict[str, Layer], document: Any
) -> None:
    """Add entities to their `layers`, through blocks."""
    for entity in entities:
        kind = entity.dxftype()
        own = _inherited(entity, outer, document)
        if kind == "INSERT":
            _gather_block(entity, own, layers, document)
            continue
        layer = layers[own.layer]
        if not own.shown:
            layer.invisible += 1
        elif kind == "MLINE" or (kind in ("LWPOLYLINE", "POLYLINE") and entity.has_arc):
            parts = (part for part in entity.virtual_entities() if part.dxftype() != "HATCH")
            _gather(parts, own, layers, document)
        else:
            layer.entities += 1
            layer.clipped += own.clipped
            first = len(layer.lines)
            if kind not in _ANNOTATIONS:
                _add_lines(entity, layer)
            added = range(first, len(layer.lines))
            if _has_gaps(own.linetype, document):
                layer.dashed.update(added)
            if own.blocks:
                layer.blocks.update(dict.fromkeys(added, own.blocks))


def _gather_block(insert: Any, own: _Inherited, layers: dict[str, Layer], document: Any) -> None:
    from ezdxf.xclip import XClip

    if (block := insert.block()) is None:
        return
    frozen = own.layer in document.layers and document.layers.get(own.layer).is_frozen()
    clipped = insert.has_extension_dict and XClip(insert).is_clipping_enabled
    inner = own._replace(
        blocks=(*own.blocks, block.name),
        shown=own.shown and not frozen,
        clipped=bool(own.clipped or clipped),
    )
    foreign = list(filter(_is_foreign, block))  # Exploding a block drops these without a word.
    for copy in insert.multi_insert() if insert.mcount > 1 else [insert]:
        parts = (part for part in copy.virtual_entities() if not _is_foreign(part))
        _gather([*parts, *foreign], inner, layers, document)


def _is_foreign(entity: Any) -> bool:
    """Tell whether it is an object that only its own program can draw, such as an AEC_DOOR."""
    from ezdxf.entities.dxfentity import DXFTagStorage

    return isinstance(entity, DXFTagStorage) or entity.dxftype() == "ACAD_PROXY_ENTITY"


def _inherited(entity: Any, outer: _Inherited, document: Any) -> _Inherited:
    """Work out an entity's layer, linetype and visibility. On layer 0 it takes its block's."""
    is_bare = not entity.dxf.is_supported("layer") and hasattr(entity, "graphic_properties")
    stated = entity.graphic_properties() if is_bare else entity.dxf.all_existing_dxf_attribs()
    layer = outer.layer if stated.get("layer", "0") == "0" else stated["layer"]
    linetype = stated.get("linetype", "bylayer").casefold()
    if linetype == "byblock":
        linetype = outer.linetype
    elif linetype == "bylayer" and layer in document.layers:
        linetype = document.layers.get(layer).dxf.linetype.casefold()
    shown = outer.shown and not stated.get("invisible")
    return outer._replace(layer=layer, linetype=linetype, shown=shown)


def _has_gaps(linetype: str, document: Any) -> bool:
    """Tell whether a linetype is dashed or dotted. One with symbols, as for a fence, is not."""
    if linetype in ("", "continuous", "solid", "bylayer", "byblock"):
        return False
    if linetype not in document.linetypes:
        return True
    return len(document.linetypes.get(linetype).simplified_line_pattern()) > 1


def _add_lines(entity: Any, layer: Layer) -> None:
    """Flatten an entity into lines on its layer, or count it as unread."""
    from ezdxf.path import from_hatch, make_path

    kind = entity.dxftype()
    try:
        paths = list(from_hatch(entity)) if kind in ("HATCH", "MPOLYGON") else [make_path(entity)]
    except TypeError:
        layer.unread[kind] += 1
        layer.has_foreign |= _is_foreign(entity)
        return
    for outline in (part for path in paths for part in path.sub_paths()):
        if not len(outline):
            continue
        box = outline.bbox()
        size = box.size.magnitude
        if not size:
            continue
        points = np.array([(at.x, at.y) for at in outline.flattening(size / 400, 2)])
        if len(points) < 2 or not (np.abs(points) <= limits.MAGNITUDE).all():
            continue
        index = len(layer.lines)
        layer.lines.append(points)
        layer.floors.add(round(box.extmin.z, 3))
        centre = _arc_centre(entity, points)
        if centre is not None:
            layer.arcs[index] = centre
        if kind == "LWPOLYLINE" and entity.has_width:
            widths = [width for pair in entity.get_points("se") for width in pair]
            layer.widths[index] = max(entity.dxf.const_width, *widths)


def _arc_centre(entity: Any, points: Floats) -> Floats | None:
    """Find the centre of an arc, however it is drawn. Give None for any other line."""
    # A stretched block has ellipses for arcs, and some programs write arcs as facets.
    if entity.dxftype() == "ARC":
        return np.array(entity.ocs().to_wcs(entity.dxf.center).vec2)
    if len(points) < _FEWEST_FACETS or np.allclose(points[0], points[-1], rtol=0):
        return None
    if entity.dxftype() == "ELLIPSE":
        return np.array(entity.dxf.center.vec2) if entity.dxf.ratio >= 0.5 else None
    near = points - points[0]
    centre = np.linalg.lstsq(2 * near, np.square(near).sum(axis=1))[0]
    # The middles too, since a rectangle's corners lie on a circle.
    radii = np.hypot(*(np.vstack([near, (near[1:] + near[:-1]) / 2]) - centre).T)
    return np.asarray(points[0] + centre) if np.ptp(radii) < 0.04 * radii.max() else None
