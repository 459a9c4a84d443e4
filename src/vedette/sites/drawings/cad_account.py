"""What was read from a DXF drawing, and what was left out."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import shapely

from vedette.files import account
from vedette.sites.drawings.dxf import Drawing, Layer
from vedette.sites.drawings.layers import (
    Layers,
    bare,
    holds_doors_too,
    kind_by_name,
    may_be_walls,
)

_ON_A_WALL, _SHORTEST_WALL, _STOREY = 0.35, 1.5, 2.2
"""Metres."""


def give_account(drawing: Drawing, layers: Layers, scale: float) -> None:
    _of_used(drawing, layers, scale)
    _of_unused(drawing, layers, scale)


def _of_used(drawing: Drawing, layers: Layers, scale: float) -> None:
    path = drawing.path

    for kind, names in layers.items():
        account.read(
            path, f"as {kind} the entities of {account.listed('layer', _sized(drawing, names))}"
        )
        for name in names:
            if kind != "door" and holds_doors_too(name):
                account.caution(
                    path,
                    f"the layer {bare(name)} holds doors or gates too. Any with no swing stays "
                    "shut, which may hide a route: draw it under `site.barriers`.",
                )
            if hidden := drawing.layers[name].invisible:
                account.caution(
                    path,
                    f"left out {account.counted(hidden, 'item')} on the layer {bare(name)}, "
                    "invisible or in a frozen block. Show any that is really there.",
                )
            if clipped := drawing.layers[name].clipped:
                account.caution(
                    path,
                    f"read whole {account.counted(clipped, 'item')} on the layer {bare(name)}, in "
                    "a block that is clipped. Trim away what is not there, or it may bar a route.",
                )
            if unread := drawing.layers[name].unread:
                what = ", ".join(f"{count:,} {kind}" for kind, count in unread.items())
                account.caution(
                    path,
                    f"left out {what} on the layer {bare(name)}, which are not lines. Explode "
                    "them, or draw them under `site.barriers`.",
                )
    walls = [drawing.layers[name] for name in layers.get("wall", ())]
    floors = [height * scale for layer in walls for height in layer.floors]
    if floors and max(floors) - min(floors) > _STOREY:
        account.caution(
            path,
            f"its walls begin at heights from {min(floors):.3g} to {max(floors):.3g} m, and are "
            "all read as one floor. Export one storey, or the others may bar a route.",
        )


def _of_unused(drawing: Drawing, layers: Layers, scale: float) -> None:
    path = drawing.path
    unused = [
        name for name in drawing.layers if not any(name in names for names in layers.values())
    ]
    likely = [name for name in unused if drawing.layers[name].lines and kind_by_name(name)]
    if likely:
        account.caution(
            path,
            f"left out {account.listed('layer', _sized(drawing, likely))} whose names suggest "
            "barriers. Add them to `site.layers`.",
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
        account.caution(
            path,
            f"left out {account.listed('layer', _sized(drawing, doubtful))} with long lines. If "
            "they are walls, cameras see through them: add them to `site.layers`.",
        )
    if others := sorted(
        set(unused) - {*likely, *doubtful}, key=lambda name: (-drawing.layers[name].entities, name)
    ):
        account.left_out(
            path,
            account.listed("layer", _sized(drawing, others)),
            "If one holds walls or doors, add it to `site.layers`.",
        )
    if drawing.references:
        account.caution(
            path,
            f"left out {account.listed('external reference', drawing.references)}. Bind them "
            "before you export.",
        )


def _sized(drawing: Drawing, names: Iterable[str]) -> list[str]:
    return [f"{bare(name)}: {drawing.layers[name].entities:,}" for name in names]


def _stands_apart(layer: Layer, used: Any, scale: float) -> bool:
    """Whether it has a long line that lies on no barrier. `used` is a tree of those."""
    ends = np.concatenate([np.stack([line[:-1], line[1:]], axis=1) for line in layer.lines])
    ends = ends[np.hypot(*(ends[:, 1] - ends[:, 0]).T) * scale >= _SHORTEST_WALL]
    near = used.query(shapely.points(ends.mean(axis=1)), "dwithin", _ON_A_WALL / scale)[0]
    return len(np.unique(near)) < len(ends)
