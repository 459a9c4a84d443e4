"""Lines as a street graph. They join wherever they meet, since a walker can turn there."""

from pathlib import Path
from typing import Any

import numpy as np
import shapely
from shapely.ops import substring

from vedette import findings
from vedette.errors import InputError
from vedette.readers.maps import tags
from vedette.readers.maps.any_format import frame_about, metres, read_features
from vedette.sites.graph import GraphEdge, GraphSite

_SNAP = 0.25
"""Metres within which lines that were meant to meet are made to."""
_NEAR_MISS = 2.0


def read_paths(path: Path, crs: str | None, spacing: float | None) -> GraphSite:
    """Nodes are named by their coordinates, and every edge is two-way."""
    features = read_features(path, crs)
    kinds = tags.meanings(features)
    walkable = tags.PATH, tags.TUNNEL, tags.UNTAGGED
    used = [
        f
        for f, what in zip(features, kinds, strict=True)
        if what in walkable and "Line" in str(f.kind)
    ]
    drawn = [(feature, line) for feature in used for line in feature.lines()]
    if not drawn:
        raise InputError(
            "it holds no lines to walk. Polygons make a site under `buildings`.", at=path
        )
    frame = frame_about(path, drawn)
    lines = [shapely.LineString(metres(frame, feature, line)) for feature, line in drawn]
    joins, near_misses = _joins(
        list(shapely.get_parts(shapely.line_merge(shapely.multilinestrings(lines))))
    )
    ids: dict[tuple[float, float], int] = {}
    edges = []
    for line in shapely.get_parts(shapely.union_all([*lines, *joins], grid_size=_SNAP)):
        points = shapely.get_coordinates(line)
        # A loop gets a node half way round, or it would be an edge from a node to itself.
        halves = (
            [points[: len(points) // 2 + 1], points[len(points) // 2 :]]
            if line.is_closed
            else [points]
        )
        for shape in halves:
            tail, head = (ids.setdefault(tuple(end), len(ids)) for end in shape[[0, -1]].tolist())
            edges.append(
                GraphEdge(tail, head, float(np.hypot(*np.diff(shape, axis=0).T).sum()), True, shape)
            )
    if not edges:
        raise InputError("its lines have no length. Check their coordinates.", at=path)
    findings.read(
        path, f"{findings.counted(len(used), 'line')} as {findings.counted(len(edges), 'edge')}"
    )
    if others := len(features) - len(used):
        findings.warn(
            "other-features",
            path,
            f"left out {findings.counted(others, 'other feature')}.",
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
    positions = np.array(list(ids))
    return GraphSite(frame.written(positions), edges, positions, frame, spacing)


def _joins(lines: list[Any]) -> tuple[Any, int]:
    """Links from ends that stop just short of a line; and how many dead ends nearly do."""
    tree = shapely.STRtree(lines)
    ends = np.concatenate([shapely.get_point(lines, 0), shapely.get_point(lines, -1)])
    end, line = tree.query(ends, "dwithin", _NEAR_MISS)
    own = end % len(lines)
    # On its own line, an end can only meet what lies far along it, as in a loop.
    others = tree.geometries[line]
    for at in np.flatnonzero(own == line):
        far = (2 * _NEAR_MISS, np.inf) if end[at] < len(lines) else (0, -2 * _NEAR_MISS)
        long = others[at].length > 4 * _NEAR_MISS
        others[at] = substring(others[at], *far) if long else shapely.Point()
    gaps = shapely.distance(ends[end], others)
    short = (gaps > 0) & (gaps <= _SNAP)
    # A stub that has just crossed a line is no near miss of it.
    near = np.flatnonzero((gaps > _SNAP) & (gaps <= _NEAR_MISS))
    crossings = shapely.intersection(tree.geometries[own[near]], others[near])
    crossed = shapely.dwithin(crossings, ends[end[near]], 2 * _NEAR_MISS) & (own != line)[near]
    apart = near[~crossed]
    dead = np.setdiff1d(end[apart], end[gaps <= _SNAP])
    return shapely.shortest_line(ends[end[short]], others[short]), len(dead)
