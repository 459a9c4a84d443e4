"""A DXF drawing as the ground of a measured site."""

import math
from pathlib import Path
from typing import Any, cast

import numpy as np
import shapely

from vedette import findings, limits
from vedette.arrays import Floats
from vedette.errors import blame
from vedette.geometry.barrier_kinds import KINDS, Kind
from vedette.geometry.barriers import Barrier
from vedette.geometry.lines import pieces_of
from vedette.geometry.measured_site import Ground
from vedette.readers.drawings import dxf_doors, dxf_layers
from vedette.readers.drawings.dxf import Drawing, Layer, read_dxf
from vedette.readers.drawings.dxf_layers import (
    Layers,
)
from vedette.sites.frames import FlatFrame, corners_around

_DEFAULT_MARGIN = 3.0
"""Metres of ground around the barriers."""
_WIDEST_PEN = 0.05
"""Metres. A wider line is a wall with two faces."""
_MOST_SKETCHED = 100_000
"""Straight pieces."""


def read_dxf_plan(
    path: Path, wanted: Layers | None, units: str | None, margin: float | None
) -> Ground:
    """Read the `wanted` layers as barriers, or else those whose names suggest barriers."""
    drawing = read_dxf(path)
    if wanted:
        layers = dxf_layers.matched_layers(drawing, wanted)
    else:
        layers = dxf_layers.proposed_layers(drawing)
    units = dxf_layers.settled_units(drawing, layers, units)
    scale = dxf_layers.METRES_PER_UNIT[units]
    chosen = {kind: [drawing.layers[name] for name in names] for kind, names in layers.items()}
    bounds = scale * _bounds(path, chosen)
    corners = corners_around(bounds, _DEFAULT_MARGIN if margin is None else margin)
    barriers = []
    for kind, lines in _lines_by_kind(path, chosen, scale).items():
        if shapely.length(lines).sum():
            shape = shapely.line_merge(shapely.union_all(lines))
            known = cast(Kind, kind)
            barriers.append(Barrier(known, shape, KINDS[known].usual_delay, None, str(path)))
    dxf_layers.give_account(drawing, layers, scale)
    decimals = max(0, round(math.log10(scale)) + 4)
    frame = FlatFrame(scale, axis_names=(f"x ({units})", f"y ({units})"), decimals=decimals)
    sketch = _sketch(drawing, scale, corners)
    return Ground(frame, corners, barriers=tuple(barriers), sketch=sketch, is_a_plan=True)


def _bounds(path: Path, chosen: dict[str, list[Layer]]) -> Floats:
    """Find the chosen layers' west, south, east and north. Refuse too many points."""
    lines = [line for layers in chosen.values() for layer in layers for line in layer.lines]
    with blame(path):
        limits.require_at_most(
            sum(map(len, lines)), limits.BARRIER_POINTS, "points on these layers", "Choose fewer."
        )
    points = np.vstack(lines)
    return np.append(points.min(axis=0), points.max(axis=0))


def _sketch(drawing: Drawing, scale: float, corners: Floats) -> Floats:
    """Gather all the lines shown within `corners`, as straight pieces [piece, 2, 2] in metres."""
    shown = [layer for layer in drawing.layers.values() if not layer.hidden]
    lines = shapely.multilinestrings(_in_metres(shown, scale) or None)
    within = shapely.clip_by_rect(lines, *corners.min(axis=0), *corners.max(axis=0))
    pieces, _ = pieces_of(within)
    return pieces[:_MOST_SKETCHED].reshape(-1, 2, 2)


def _in_metres(layers: list[Layer], scale: float) -> list[Any]:
    return [shapely.LineString(line * scale) for layer in layers for line in layer.lines]


def _lines_by_kind(
    path: Path, chosen: dict[str, list[Layer]], scale: float
) -> dict[str, list[Any]]:
    """Give the lines of each kind of barrier, in metres, with every door shut."""
    swings, on_door_layers = dxf_doors.split_off_arcs(chosen.get("door", []), scale)
    lines = {}
    standing = []
    for kind, layers in chosen.items():
        if kind == "opening":
            lines[kind] = _in_metres(layers, scale)
        elif kind != "door":
            doors, walls = dxf_doors.split_off_doors(layers, scale, is_fence=kind == "fence")
            swings += doors
            lines[kind] = walls + _faces(layers, scale)
            standing += lines[kind]
            if doors:
                findings.read(
                    path, f"{findings.counted(len(doors), 'door swing')} on {kind} layers"
                )
    all_walls = shapely.multilinestrings(standing or None)
    lines["door"], hinges = dxf_doors.shut(swings, on_door_layers, all_walls)
    if len(hinges):
        _warn_of_open_doors(path, hinges.round(1) / scale)
    return lines


def _warn_of_open_doors(path: Path, hinges: Floats) -> None:
    """Warn of leaves that have no swing. `hinges` are in the drawing's units."""
    places = {f"[{x:.6g}, {y:.6g}]": [x, y] for x, y in hinges.tolist()}
    findings.warn(
        "door-without-swing",
        path,
        f"found no swing for {findings.listed('open door', places)}.",
        "A wall that is drawn through one stays shut: draw the door under `site.barriers`.",
        places=places.values(),
    )


def _faces(layers: list[Layer], scale: float) -> list[Any]:
    """Outline the walls that are drawn as one wide line."""
    wide = [
        shapely.LineString(layer.lines[at] * scale).buffer(
            width * scale / 2, cap_style="flat", join_style="mitre"
        )
        for layer in layers
        for at, width in layer.widths.items()
        if width * scale >= _WIDEST_PEN
    ]
    return list(shapely.get_parts(shapely.boundary(wide)))
