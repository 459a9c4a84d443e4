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
_WORDS = {
    "TEXT",
    "MTEXT",
    "ATTRIB",
    "ATTDEF",
    "DIMENSION",
    "ARC_DIMENSION",
    "LEADER",
    "MULTILEADER",
    "POINT",
    "VIEWPORT",
}
_FEWEST_FACETS = 5
_SIMPLER = "Export just the floor plan's own layers."


@dataclass
class Layer:
    lines: list[Floats] = field(default_factory=list)
    arcs: dict[int, Floats] = field(default_factory=dict)
    """For each of `lines` that is an arc, its centre."""
    widths: dict[int, float] = field(default_factory=dict)
    """For each of `lines` that is a polyline with a width, that."""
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
            layer.hidden = (
                document.layers.get(name).is_off() or document.layers.get(name).is_frozen()
            )
    references = [
        block.name for block in document.blocks if block.block_record.is_xref and not len(block)
    ]
    return Drawing(path, dict(layers), _UNITS.get(document.units), references)


def _exploded_count(
    entities: Iterable[Any], document: Any, known: dict[str, int], depth: int
) -> int:
    """Worked out before anything is exploded, since blocks in blocks multiply."""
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
    """Within a block, what is on layer 0 takes the `outer` layer."""
    from ezdxf import path as curves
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
        layer.clipped += clipped
        if kind in _WORDS:
            continue
        try:
            outlines = (
                list(curves.from_hatch(entity))
                if kind in ("HATCH", "MPOLYGON")
                else [curves.make_path(entity)]
            )
        except TypeError:
            layer.unread[kind] += 1
            continue
        for outline in (part for whole in outlines for part in whole.sub_paths()):
            size = outline.bbox().size.magnitude if len(outline) else 0.0
            points = np.array(
                [(at.x, at.y) for at in outline.flattening(size / 400, 2)] if size else []
            )
            if len(points) > 1 and (np.abs(points) <= limits.MAGNITUDE).all():
                if (centre := _centre(entity, points)) is not None:
                    layer.arcs[len(layer.lines)] = centre
                if kind == "LWPOLYLINE" and entity.has_width:
                    widths = [width for pair in entity.get_points("se") for width in pair]
                    layer.widths[len(layer.lines)] = max(entity.dxf.const_width, *widths)
                layer.floors.add(round(outline.bbox().extmin.z, 3))
                layer.lines.append(points)


def _centre(entity: Any, points: Floats) -> Floats | None:
    """Of an arc, however it is drawn: a stretched block has ellipses, and some programs facets."""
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
