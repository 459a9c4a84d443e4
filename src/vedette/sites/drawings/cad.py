"""A DXF drawing as a measured site."""

import math
from pathlib import Path
from typing import Any, cast

import numpy as np
import shapely

from vedette import limits
from vedette.errors import InputError, blame
from vedette.files import account
from vedette.sites.drawings import doors
from vedette.sites.drawings.cad_account import give_account
from vedette.sites.drawings.dxf import Drawing, Layer, read_dxf
from vedette.sites.drawings.layers import (
    METRES,
    Layers,
    doubt_of,
    likely_units,
    matched_layers,
    proposed_layers,
)
from vedette.sites.frames import FlatFrame
from vedette.sites.measured.barriers import Barrier, Kind
from vedette.sites.measured.lines import pieces_of
from vedette.sites.measured.site import Ground

MARGIN = 3.0
_WIDEST_PEN = 0.05
_MOST_SKETCHED = 100_000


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
        account.caution(drawing.path, f"{doubt}. Check `site.units`.")
    return units


def _lines(path: Path, chosen: dict[str, list[Layer]], scale: float) -> dict[str, list[Any]]:
    """In metres, by kind of barrier, with every door shut."""
    swings, on_doors = doors.parted(chosen.get("door", []), scale)
    lines = {}
    for kind, layers in chosen.items():
        if kind == "opening":
            lines[kind] = [shapely.LineString(at * scale) for each in layers for at in each.lines]
        elif kind != "door":
            found, lines[kind] = doors.among_walls(layers, scale, kind == "fence")
            swings += found
            lines[kind] += _faces(layers, scale)
            if found:
                account.read(path, f"{account.counted(len(found), 'door swing')} on {kind} layers")
    walls = shapely.multilinestrings(
        [line for kind, each in lines.items() if kind != "opening" for line in each] or None
    )
    lines["door"], hinges = doors.shut(swings, on_doors, walls)
    if len(hinges):
        places = dict.fromkeys(f"[{x:.6g}, {y:.6g}]" for x, y in hinges.round(1) / scale)
        account.caution(
            path,
            f"found no swing for {account.listed('open door', places)}. A wall that is drawn "
            "through one stays shut: draw the door under `site.barriers`.",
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
