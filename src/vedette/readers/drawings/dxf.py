"""A DXF drawing's model space as plain lines by layer, through blocks and arcs."""

import logging
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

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
    floors: set[float] = field(default_factory=set)
    """The heights at which its lines begin."""
    clipped: int = 0
    """Entities in a block of which only a part is shown."""
    unread: Counter[str] = field(default_factory=Counter)
    """Entities that are neither lines nor annotation, by type."""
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
        with blame(path):
            count = _exploded_count(document.modelspace(), document, {}, 0)
            limits.require_at_most(count, limits.DXF_ENTITIES, "entities, with blocks", _SIMPLER)
        frozen = {layer.dxf.name.casefold() for layer in document.layers if layer.is_frozen()}
        _gather(document.modelspace(), "0", layers, frozen)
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
    entities: Iterable[Any],
    outer: str,
    layers: dict[str, Layer],
    frozen: set[str],
    shown: bool = True,
    clipped: bool = False,
) -> None:
    """Add entities to their `layers`, through blocks. Those on layer 0 take the `outer` one."""
    from ezdxf.xclip import XClip

    for entity in entities:
        kind = entity.dxftype()
        name = entity.dxf.get("layer", "0") if entity.dxf.is_supported("layer") else "0"
        name = outer if name == "0" else name
        visible = shown and not (entity.dxf.is_supported("invisible") and entity.dxf.invisible)
        if kind == "INSERT":
            visible = visible and name.casefold() not in frozen
            cut = entity.has_extension_dict and XClip(entity).is_clipping_enabled
            for copy in entity.multi_insert() if entity.mcount > 1 else [entity]:
                parts = copy.virtual_entities() if copy.block() is not None else ()
                _gather(parts, name, layers, frozen, visible, clipped or cut)
            continue
        if not visible:
            layers[name].invisible += 1
            continue
        if kind == "MLINE" or (kind in ("LWPOLYLINE", "POLYLINE") and entity.has_arc):
            parts = (part for part in entity.virtual_entities() if part.dxftype() != "HATCH")
            _gather(parts, name, layers, frozen, clipped=clipped)
            continue
        layer = layers[name]
        layer.entities += 1
        if clipped:
            layer.clipped += 1
        if kind not in _ANNOTATIONS:
            _add_lines(entity, layer)


def _add_lines(entity: Any, layer: Layer) -> None:
    """Flatten an entity into lines on its layer, or count it as unread."""
    from ezdxf.path import from_hatch, make_path

    kind = entity.dxftype()
    try:
        paths = list(from_hatch(entity)) if kind in ("HATCH", "MPOLYGON") else [make_path(entity)]
    except TypeError:
        layer.unread[kind] += 1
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
