"""A DXF drawing as a measured site, with an account of what was read and left out."""

import math
from collections.abc import Iterable
from pathlib import Path
from typing import Any, cast

import numpy as np
import shapely

from vedette import findings, limits
from vedette.errors import InputError, blame
from vedette.geometry.barriers import Barrier, Kind
from vedette.geometry.lines import pieces_of
from vedette.geometry.measured_site import Ground
from vedette.readers.drawings import dxf_doors
from vedette.readers.drawings.dxf import Drawing, Layer, read_dxf
from vedette.readers.drawings.dxf_layers import (
    METRES,
    Layers,
    bare,
    doubt_of,
    holds_doors_too,
    kind_by_name,
    likely_units,
    matched_layers,
    may_be_walls,
    proposed_layers,
)
from vedette.sites.frames import FlatFrame

_ON_A_WALL = 0.35
_SHORTEST_WALL = 1.5
_STOREY = 2.2
"""Metres."""

MARGIN = 3.0
_WIDEST_PEN = 0.05
_MOST_SKETCHED = 100_000


def give_account(drawing: Drawing, layers: Layers, scale: float) -> None:
    _of_used(drawing, layers, scale)
    _of_unused(drawing, layers, scale)


def _of_used(drawing: Drawing, layers: Layers, scale: float) -> None:
    path = drawing.path

    for kind, names in layers.items():
        findings.read(
            path, f"as {kind} the entities of {findings.listed('layer', _sized(drawing, names))}"
        )
        for name in names:
            if kind != "door" and holds_doors_too(name):
                findings.warn(
                    "doors-among-walls",
                    path,
                    f"the layer {bare(name)} holds doors or gates too.",
                    "Any with no swing stays shut, which may hide a route: draw it under "
                    "`site.barriers`.",
                )
            if hidden := drawing.layers[name].invisible:
                findings.warn(
                    "hidden-items",
                    path,
                    f"left out {findings.counted(hidden, 'item')} on the layer {bare(name)}, "
                    "invisible or in a frozen block.",
                    "Show any that is really there.",
                )
            if clipped := drawing.layers[name].clipped:
                findings.warn(
                    "clipped-block",
                    path,
                    f"read whole {findings.counted(clipped, 'item')} on the layer {bare(name)}, "
                    "in a block that is clipped.",
                    "Trim away what is not there, or it may bar a route.",
                )
            if unread := drawing.layers[name].unread:
                what = ", ".join(f"{count:,} {kind}" for kind, count in unread.items())
                findings.warn(
                    "not-lines",
                    path,
                    f"left out {what} on the layer {bare(name)}, which are not lines.",
                    "Explode them, or draw them under `site.barriers`.",
                )
    walls = [drawing.layers[name] for name in layers.get("wall", ())]
    floors = [height * scale for layer in walls for height in layer.floors]
    if floors and max(floors) - min(floors) > _STOREY:
        findings.warn(
            "several-floors",
            path,
            f"its walls begin at heights from {min(floors):.3g} to {max(floors):.3g} m, and are "
            "all read as one floor.",
            "Export one storey, or the others may bar a route.",
        )


def _of_unused(drawing: Drawing, layers: Layers, scale: float) -> None:
    path = drawing.path
    unused = [
        name for name in drawing.layers if not any(name in names for names in layers.values())
    ]
    likely = [name for name in unused if drawing.layers[name].lines and kind_by_name(name)]
    if likely:
        findings.warn(
            "likely-barrier-layers",
            path,
            f"left out {findings.listed('layer', _sized(drawing, likely))} whose names suggest "
            "barriers.",
            "Add them to `site.layers`.",
        )
    drawn = [drawing.layers[name] for names in layers.values() for name in names]
    used = shapely.STRtree([shapely.LineString(line) for layer in drawn for line in layer.lines])
    doubtful = [
        name
        for name in unused
        if name not in likely
        and (layer := drawing.layers[name]).lines
        and not layer.hidden
        and may_be_walls(name)
        and _stands_apart(layer, used, scale)
    ]
    if doubtful:
        findings.warn(
            "layers-with-long-lines",
            path,
            f"left out {findings.listed('layer', _sized(drawing, doubtful))} with long lines.",
            "If they are walls, cameras see through them: add them to `site.layers`.",
        )
    if others := sorted(
        set(unused) - {*likely, *doubtful}, key=lambda name: (-drawing.layers[name].entities, name)
    ):
        findings.left_out(
            "other-layers",
            path,
            findings.listed("layer", _sized(drawing, others)),
            "If one holds walls or doors, add it to `site.layers`.",
        )
    if drawing.references:
        findings.warn(
            "external-references",
            path,
            f"left out {findings.listed('external reference', drawing.references)}.",
            "Bind them before you export.",
        )


def _sized(drawing: Drawing, names: Iterable[str]) -> list[str]:
    return [f"{bare(name)}: {drawing.layers[name].entities:,}" for name in names]


def _stands_apart(layer: Layer, used: Any, scale: float) -> bool:
    """Whether it has a long line that lies on no barrier. `used` is a tree of those."""
    ends = np.concatenate([np.stack([line[:-1], line[1:]], axis=1) for line in layer.lines])
    ends = ends[np.hypot(*(ends[:, 1] - ends[:, 0]).T) * scale >= _SHORTEST_WALL]
    near = used.query(shapely.points(ends.mean(axis=1)), "dwithin", _ON_A_WALL / scale)[0]
    return len(np.unique(near)) < len(ends)


def read_cad(path: Path, wanted: Layers | None, units: str | None, margin: float) -> Ground:
    drawing = read_dxf(path)
    layers = matched_layers(drawing, wanted) if wanted else proposed_layers(drawing)
    units = _settled_units(drawing, layers, units)
    scale = METRES[units]

    chosen = {kind: [drawing.layers[name] for name in names] for kind, names in layers.items()}
    with blame(path):
        drawn = [line for each in chosen.values() for layer in each for line in layer.lines]
        points = sum(map(len, drawn))
        limits.require_at_most(
            points, limits.BARRIER_POINTS, "points on these layers", "Choose fewer."
        )
    bounds = scale * np.append(np.vstack(drawn).min(axis=0), np.vstack(drawn).max(axis=0))
    west, south, east, north = bounds + margin * np.array([-1, -1, 1, 1])
    lines = _lines(path, chosen, scale)
    barriers = tuple(
        Barrier(
            cast(Kind, kind),
            shapely.line_merge(shapely.union_all(each)),
            0.0 if kind in ("door", "opening") else math.inf,
            None,
            str(path),
        )
        for kind, each in lines.items()
        if shapely.length(each).sum()
    )
    give_account(drawing, layers, scale)
    decimals = max(0, round(math.log10(scale)) + 4)
    frame = FlatFrame(scale, False, (f"x ({units})", f"y ({units})"), decimals)
    corners = np.array([[west, north], [east, north], [east, south], [west, south]])
    every = shapely.multilinestrings(
        [
            shapely.LineString(line * scale)
            for layer in drawing.layers.values()
            if not layer.hidden
            for line in layer.lines
        ]
        or None
    )
    sketch = pieces_of(shapely.clip_by_rect(every, west, south, east, north))[0][:_MOST_SKETCHED]
    return Ground(
        frame, corners, barriers=barriers, sketch=sketch.reshape(-1, 2, 2), is_a_plan=True
    )


def _settled_units(drawing: Drawing, layers: Layers, given: str | None) -> str:
    likely = likely_units(drawing, layers)
    units = given or drawing.units
    doubt = doubt_of(drawing, layers, units) if units else "it states no units"
    if given is None and (units is None or (doubt and likely != units)):
        raise InputError(f"{doubt}. Set `site.units`: they look like {likely}.", at=drawing.path)
    assert units is not None
    if doubt:
        findings.warn("doubtful-units", drawing.path, f"{doubt}.", "Check `site.units`.")
    return units


def _lines(path: Path, chosen: dict[str, list[Layer]], scale: float) -> dict[str, list[Any]]:
    """In metres, by kind of barrier, with every door shut."""
    swings, on_doors = dxf_doors.parted(chosen.get("door", []), scale)
    lines = {}
    for kind, layers in chosen.items():
        if kind == "opening":
            lines[kind] = [shapely.LineString(at * scale) for each in layers for at in each.lines]
        elif kind != "door":
            found, lines[kind] = dxf_doors.among_walls(layers, scale, kind == "fence")
            swings += found
            lines[kind] += _faces(layers, scale)
            if found:
                findings.read(
                    path, f"{findings.counted(len(found), 'door swing')} on {kind} layers"
                )
    walls = shapely.multilinestrings(
        [line for kind, each in lines.items() if kind != "opening" for line in each] or None
    )
    lines["door"], hinges = dxf_doors.shut(swings, on_doors, walls)
    if len(hinges):
        places = dict.fromkeys(f"[{x:.6g}, {y:.6g}]" for x, y in hinges.round(1) / scale)
        findings.warn(
            "door-without-swing",
            path,
            f"found no swing for {findings.listed('open door', places)}.",
            "A wall that is drawn through one stays shut: draw the door under `site.barriers`.",
        )
    return lines


def _faces(layers: list[Layer], scale: float) -> list[Any]:
    """Of the walls that are drawn as one wide line."""
    wide = [
        shapely.LineString(layer.lines[at] * scale).buffer(
            width * scale / 2, cap_style="flat", join_style="mitre"
        )
        for layer in layers
        for at, width in layer.widths.items()
        if width * scale >= _WIDEST_PEN
    ]
    return list(shapely.get_parts(shapely.boundary(wide)))
