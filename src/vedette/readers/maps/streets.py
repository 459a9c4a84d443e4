"""Lines as a street graph. They join wherever they meet, since a walker can turn there."""

from pathlib import Path
from typing import Any

import numpy as np
import shapely
from shapely.ops import substring

from vedette import findings
from vedette.arrays import Floats
from vedette.errors import InputError
from vedette.readers.maps import tags
from vedette.readers.maps.any_format import read_features
from vedette.readers.maps.feature import frame_about, in_metres
from vedette.sites.graph import GraphEdge, GraphSite, line_length

_SNAP = 0.25
"""Metres within which lines that were meant to meet are made to."""
_NEAR_MISS = 2.0
"""Metres within which a dead end may have been meant to meet a line."""


def read_streets(path: Path, crs: str | None, spacing: float | None) -> GraphSite:
    """Read a map's walkable lines as two-way edges. Nodes are named by their coordinates."""
    features = read_features(path, crs)
    used = [
        feature
        for feature, meaning in zip(features, tags.meanings(features), strict=True)
        if meaning in (tags.PATH, tags.TUNNEL, tags.UNTAGGED) and feature.is_line
    ]
    drawn = [(feature, line) for feature in used for line in feature.lines()]
    if not drawn:
        tags.refuse_an_indoor_map(path, features, tags.meanings(features))
        raise InputError(
            "it holds no lines to walk. Polygons make a site under `buildings`.", at=path
        )
    frame = frame_about(path, drawn)
    lines = [shapely.LineString(in_metres(frame, feature, line)) for feature, line in drawn]
    merged = shapely.line_merge(shapely.multilinestrings(lines))
    joins, near_misses = _joins(list(shapely.get_parts(merged)))
    positions, edges = _nodes_and_edges([*lines, *joins])
    if not edges:
        raise InputError("its lines have no length. Check their coordinates.", at=path)
    findings.read(
        path, f"{findings.counted(len(used), 'line')} as {findings.counted(len(edges), 'edge')}"
    )
    _warn_of_omissions(path, len(features) - len(used), near_misses)
    return GraphSite(frame.written(positions), edges, positions, frame, spacing)


def _nodes_and_edges(lines: list[Any]) -> tuple[Floats, list[GraphEdge]]:
    """Split lines wherever they meet. Give the nodes' positions, and the edges between them."""
    nodes: dict[tuple[float, float], int] = {}
    edges = []
    for line in shapely.get_parts(shapely.union_all(lines, grid_size=_SNAP)):
        points = shapely.get_coordinates(line)
        shapes = [points]
        if line.is_closed:  # Unless it is halved, it is an edge from a node to itself.
            middle = len(points) // 2
            shapes = [points[: middle + 1], points[middle:]]
        for shape in shapes:
            tail = nodes.setdefault(tuple(shape[0].tolist()), len(nodes))
            head = nodes.setdefault(tuple(shape[-1].tolist()), len(nodes))
            edges.append(GraphEdge(tail, head, line_length(shape), two_way=True, shape=shape))
    return np.array(list(nodes)), edges


def _warn_of_omissions(path: Path, other_features: int, near_misses: int) -> None:
    if other_features:
        findings.warn(
            "other-features",
            path,
            f"left out {findings.counted(other_features, 'other feature')}.",
            "On a graph nothing blocks sight, and the intruder keeps to the lines: use "
            "`buildings` for open ground.",
        )
    if near_misses:
        findings.warn(
            "near-dead-ends",
            path,
            f"{findings.counted(near_misses, 'dead end')} within {_NEAR_MISS:g} m of another line "
            "stayed apart from it.",
            "If one should meet it, a route is missing: extend it.",
        )


def _joins(lines: list[Any]) -> tuple[Any, int]:
    """Join each end that stops just short of a line, and count the dead ends that nearly do."""
    tree = shapely.STRtree(lines)
    ends = np.concatenate([shapely.get_point(lines, 0), shapely.get_point(lines, -1)])
    # From here, each array has a row for each pair of an end and a line that is near it.
    end, line = tree.query(ends, "dwithin", _NEAR_MISS)
    own = end % len(lines)
    # On its own line, an end can only meet what lies far along it, as in a loop.
    others = tree.geometries[line]
    for at in np.flatnonzero(own == line):
        others[at] = _far_part(others[at], from_start=end[at] < len(lines))
    gaps = shapely.distance(ends[end], others)
    short = (gaps > 0) & (gaps <= _SNAP)
    # A stub that has just crossed a line is no near miss of it.
    near = np.flatnonzero((gaps > _SNAP) & (gaps <= _NEAR_MISS))
    crossings = shapely.intersection(tree.geometries[own[near]], others[near])
    crossed = shapely.dwithin(crossings, ends[end[near]], 2 * _NEAR_MISS) & (own != line)[near]
    apart = near[~crossed]
    dead = np.setdiff1d(end[apart], end[gaps <= _SNAP])
    return shapely.shortest_line(ends[end[short]], others[short]), len(dead)


def _far_part(line: Any, *, from_start: bool) -> Any:
    """Cut off the part of a line that is near one end. Nothing is left of a short line."""
    if line.length <= 4 * _NEAR_MISS:
        return shapely.Point()
    if from_start:
        return substring(line, 2 * _NEAR_MISS, np.inf)
    return substring(line, 0, -2 * _NEAR_MISS)
