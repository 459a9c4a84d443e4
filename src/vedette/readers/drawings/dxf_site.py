"""A DXF drawing as the ground of a measured site."""

import math
from collections import defaultdict
from pathlib import Path
from typing import Any, cast

import numpy as np
import shapely

from vedette import findings, limits
from vedette.arrays import Floats
from vedette.errors import blame
from vedette.geometry.barrier_kinds import KINDS, REASONS, Kind, Reason
from vedette.geometry.barriers import Barrier, LineDoubt
from vedette.geometry.lines import pieces_of
from vedette.geometry.measured_site import DrawingUnit, Ground
from vedette.readers.drawings import dxf_doors, dxf_doubts, dxf_layers, dxf_porches
from vedette.readers.drawings.dxf import Drawing, Layer, read_dxf
from vedette.readers.drawings.dxf_doubts import LayerLines
from vedette.readers.drawings.dxf_layers import Layers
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
    barriers = _barriers(drawing, layers, scale)
    dxf_layers.give_account(drawing, layers, scale)
    decimals = max(0, round(math.log10(scale)) + 4)
    frame = FlatFrame(scale, axis_names=(f"x ({units})", f"y ({units})"), decimals=decimals)
    sketch = _sketch(drawing, scale, corners)
    described = dxf_layers.described_layers(drawing, layers)
    return Ground(
        frame,
        corners,
        barriers=barriers,
        sketch=sketch,
        is_a_plan=True,
        layers=described,
        drawing_unit=DrawingUnit(scale, dxf_layers.METRES_PER_UNIT.get(drawing.units or "")),
    )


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


def _barriers(drawing: Drawing, layers: Layers, scale: float) -> tuple[Barrier, ...]:
    """Make the barriers, in metres, with every door shut and each doubtful line a screen."""
    path = drawing.path

    def layers_of(key: str) -> list[Layer]:
        return [drawing.layers[name] for name in layers.get(key, ())]

    swings, on_door_layers = dxf_doors.split_off_arcs(layers_of("door"), scale)
    standing: list[LayerLines] = []
    for key in (key for key in layers if key not in ("door", "opening")):
        among = dxf_doors.swings_among(layers_of(key), scale, is_fence=key == "fence")
        if among:
            findings.read(path, f"{findings.counted(len(among), 'door swing')} on {key} layers")
        swings += among
        for name in layers[key]:
            standing += _layer_lines(drawing.layers[name], name, key, scale, among)
    all_walls = shapely.union_all([each.shape for each in standing])
    doors, hinges = dxf_doors.shut(swings, on_door_layers, all_walls)
    if len(hinges):
        _warn_of_open_doors(path, hinges.round(1) / scale)
    standing = dxf_doubts.weighed(standing, _wide_walls(layers_of("wall"), scale))
    as_drawn = _in_metres(layers_of("wall"), scale)
    standing, recesses = dxf_porches.without_porches(standing, doors, as_drawn)
    _tell_of_doubts(path, standing, shapely.get_coordinates(recesses).round(1) / scale)

    written = dxf_layers.written_names(drawing)
    barriers = []
    for each in standing:
        doubt = LineDoubt(each.reason, each.kind) if each.reason else None
        kind = "screen" if doubt else each.kind
        barriers.append(_barrier(kind, [each.shape], path, written[each.layer], doubt))
    barriers.append(_barrier("door", doors, path))
    barriers.append(_barrier("opening", _in_metres(layers_of("opening"), scale), path))
    return tuple(barrier for barrier in barriers if barrier.shape.length)


def _barrier(
    kind: Kind,
    lines: list[Any],
    path: Path,
    layer: str | None = None,
    doubt: LineDoubt | None = None,
) -> Barrier:
    shape = shapely.line_merge(shapely.union_all(lines))
    return Barrier(kind, shape, KINDS[kind].usual_delay, None, str(path), layer=layer, doubt=doubt)


def _layer_lines(
    layer: Layer, name: str, key: str, scale: float, swings: list[dxf_doors.Swing]
) -> list[LayerLines]:
    """Sort a layer's lines by why each is doubted, as far as a line alone can tell."""
    kind = "wall" if key == "guessed" else cast(Kind, key)
    is_guessed = key == "guessed" or dxf_layers.names_something_else(name)
    holds_doors = dxf_layers.names_a_door(name) and dxf_layers.kind_by_name(name) != "door"
    nestings = set(layer.blocks.values())
    of_doors = {each for each in nestings if dxf_layers.names_a_door(each[-1])}
    within_doors = {each for each in nestings if any(map(dxf_layers.names_a_door, each))}
    widest = dxf_doors.WIDEST_GATE / scale

    def reason_for(at: int) -> Reason | None:
        points = layer.lines[at]
        if kind == "screen":
            return None
        if is_guessed:
            return "guessed"
        if at in layer.dashed:
            return "dashed"
        blocks = layer.blocks.get(at)
        among_doors = holds_doors or blocks in within_doors
        if blocks in of_doors or (among_doors and np.ptp(points, 0).max() <= widest):
            return "door"
        if at in layer.arcs and math.dist(layer.arcs[at], points[0]) <= widest:
            return "arc"
        return None

    by_reason: dict[Reason | None, list[Any]] = defaultdict(list)
    for at, points in enumerate(layer.lines):
        lines = [shapely.LineString(points * scale)]
        if (area := _wide_wall(layer, at, scale)) is not None:
            lines.append(area.boundary)
        by_reason[reason_for(at)] += lines
    return [
        LayerLines(kind, name, shapely.line_merge(shapely.union_all(pieces)), reason)
        for reason, lines in by_reason.items()
        if len(pieces := dxf_doors.without_doors(lines, swings))
    ]


def _tell_of_doubts(path: Path, lines: list[LayerLines], recesses: Floats) -> None:
    """Tell how much is doubted, and why. `recesses` are in the drawing's units."""
    metres: dict[Reason, float] = defaultdict(float)
    for each in lines:
        if each.reason:
            metres[each.reason] += each.shape.length
    for reason, length in metres.items():
        findings.read(
            path,
            f"as doubtful {length:,.1f} m of line that {REASONS[reason]}. It blocks sight but not "
            "walking, until it is confirmed",
        )
    if places := _places(recesses):
        findings.warn(
            "door-may-be-shut-in",
            path,
            f"a door leads to a dead end behind {findings.listed('outer wall', places)}.",
            "If that line is only a step, it hides a way in: delete it under `site.choices`.",
            places=places.values(),
        )


def _places(points: Floats) -> dict[str, list[float]]:
    return {f"[{x:.6g}, {y:.6g}]": [x, y] for x, y in points.tolist()}


def _warn_of_open_doors(path: Path, hinges: Floats) -> None:
    """Warn of leaves that have no swing. `hinges` are in the drawing's units."""
    places = _places(hinges)
    findings.warn(
        "door-without-swing",
        path,
        f"found no swing for {findings.listed('open door', places)}.",
        "A wall that is drawn through one stays shut: draw the door under `site.barriers`.",
        places=places.values(),
    )


def _wide_walls(layers: list[Layer], scale: float) -> list[Any]:
    areas = (_wide_wall(layer, at, scale) for layer in layers for at in layer.widths)
    return [area for area in areas if area is not None]


def _wide_wall(layer: Layer, at: int, scale: float) -> Any:
    """Give the area of a wall that is drawn as one wide line, or None for any other line."""
    width = layer.widths.get(at, 0.0) * scale
    if width < _WIDEST_PEN:
        return None
    line = shapely.LineString(layer.lines[at] * scale)
    return line.buffer(width / 2, cap_style="flat", join_style="mitre")
