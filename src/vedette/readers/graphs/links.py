"""From the links that a file or a NetworkX graph lists to a graph site in metres."""

import math
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from vedette import findings, limits
from vedette.arrays import Floats
from vedette.errors import InputError, blame
from vedette.files.table_cells import is_blank, parse_number
from vedette.sites.frames import FlatFrame, Frame, GeoFrame
from vedette.sites.graph import GraphEdge, GraphSite, line_length

LON_LAT = "EPSG:4326"
METRES = "metres"
_EDGE_KEYS = {"length", "weight", "geometry", "id"}
_METRES_IN = {"feet": 0.3048, "kilometres": 1000.0, "miles": 1609.344}
_STRAIGHTEST = 0.9
_MOST_WINDING = 1.5
"""Bounds on the ratio of the median edge's length to that of its line on the map."""


@dataclass(frozen=True)
class GraphLink:
    """An edge as a file lists it, between the user's own ids."""

    tail: Hashable
    head: Hashable
    length: float | None = None
    two_way: bool = True
    geometry: Any = None
    """WKT or a Shapely line, in the nodes' coordinates."""
    delay: float = 0.0


def site_of_links(
    links: Sequence[GraphLink],
    points: Mapping[Hashable, Sequence[float]] | None = None,
    *,
    lone_nodes: Iterable[Hashable] = (),
    crs: str | None = None,
    spacing: float | None = None,
    file: Path | str = "",
) -> GraphSite:
    """Make a graph site of links, and of their nodes' coordinates if there are any.

    A link with no length is as long as its line, or 1 where nodes have no coordinates.
    """
    ends = (node for link in links for node in (link.tail, link.head))
    ids = list(dict.fromkeys([*lone_nodes, *ends]))
    if not ids:
        raise InputError("the graph is empty. List at least one edge.")
    index = {id_: node for node, id_ in enumerate(ids)}
    frame = None
    positions = None
    if points:
        for id_ in ids:
            if id_ not in points:
                raise InputError(f"node {id_!r} has no coordinates, unlike the others. Add them.")
        given = np.array([points[id_] for id_ in ids], float)
        frame = _choose_frame(given, links, index, crs, file)
        positions = frame.to_metres(given)
    edges = []
    for link in links:
        tail = index[link.tail]
        head = index[link.head]
        shape = None
        length = 1.0
        if frame is not None and positions is not None:
            shape = _edge_line(link.geometry, positions[[tail, head]], frame)
            length = line_length(shape)
        length = length if link.length is None else link.length
        if length < 0:
            raise InputError(f"the edge {link.tail!r} to {link.head!r} has a negative length.")
        if link.delay < 0:
            raise InputError(f"the edge {link.tail!r} to {link.head!r} has a negative delay.")
        edges.append(GraphEdge(tail, head, length, link.two_way, shape, link.delay))
    geographic = isinstance(frame, GeoFrame)
    if geographic or (frame and spacing):
        edges = _with_lengths_checked(edges, links, geographic, file)
    return GraphSite(ids, edges, positions, frame, spacing)


def site_of_networkx(
    graph: Any,
    *,
    crs: str | None = None,
    spacing: float | None = None,
    directed: bool | None = None,
    delayed: bool = False,
    file: Path | str = "",
) -> GraphSite:
    """Make a graph site of a NetworkX graph.

    It reads `length` (else `weight`) and `geometry` on edges; `x`/`y`, `lon`/`lat` or `pos` on
    nodes; and `crs` on the graph. If edges may be `delayed`, it reads their `delay` too.
    """
    one_way = graph.is_directed() if directed is None else directed
    links = []
    for tail, head, own in graph.edges(data=True):
        data = graph.graph.get("edge_default", {}) | own
        with blame(f"edge {tail!r} to {head!r}"):
            length = _number(data.get("length", data.get("weight")))
            delay = _number(data.get("delay")) if delayed else None
        links.append(GraphLink(tail, head, length, not one_way, data.get("geometry"), delay or 0.0))
    points, in_degrees = _node_points(graph)
    if in_degrees:
        crs = LON_LAT
    elif not crs:
        crs = str(graph.graph["crs"]) if graph.graph.get("crs") else None
    if file:
        _give_account(file, graph, len(links), delayed)
    return site_of_links(links, points, lone_nodes=graph.nodes, crs=crs, spacing=spacing, file=file)


def _node_points(graph: Any) -> tuple[dict[Hashable, list[float]], bool]:
    """Read the nodes' coordinates, and tell whether any are given as `lon` and `lat`."""
    points = {}
    in_degrees = False
    for node, data in graph.nodes(data=True):
        pair = (data.get("x"), data.get("y"))
        if None in pair and "lon" in data:
            pair = (data["lon"], data.get("lat"))
            in_degrees = True
        elif None in pair and np.shape(data.get("pos")) == (2,):
            pair = tuple(data["pos"])
        with blame(f"node {node!r}"):
            x, y = map(_number, pair)
        if x is not None and y is not None:
            points[node] = [x, y]
    return points, in_degrees


def _give_account(file: Path | str, graph: Any, edge_count: int, delayed: bool) -> None:
    nodes = findings.counted(len(graph), "node")
    findings.read(file, f"{nodes} and {findings.counted(edge_count, 'edge')}")
    unused = {key for *_, data in graph.edges(data=True) for key in data} - _EDGE_KEYS
    if delayed:
        unused.discard("delay")
    if unused:
        findings.left_out(
            "unused-attributes",
            file,
            findings.listed("edge attribute", sorted(unused)),
            "Lengths go under `length`.",
        )


def _with_lengths_checked(
    edges: list[GraphEdge], links: Sequence[GraphLink], geographic: bool, file: Path | str
) -> list[GraphEdge]:
    """Compare stated lengths with the map. Convert them to metres, or warn if they disagree."""
    stated_and_drawn = [
        (edge.length, line_length(edge.shape))
        for edge, link in zip(edges, links, strict=True)
        if link.length and edge.shape is not None
    ]
    ratios = [stated / drawn for stated, drawn in stated_and_drawn if drawn]
    ratio = float(np.median(ratios)) if ratios else 1.0
    # Only a geographic map is sure enough of its own scale.
    unit = _unit_for(ratio) if geographic else None
    if unit is not None:
        findings.warn(
            "length-units",
            file,
            f"edge lengths are {ratio:.3g} times what the map shows, so they are read as {unit}.",
        )
        return [
            replace(edge, length=edge.length * _METRES_IN[unit]) if link.length else edge
            for edge, link in zip(edges, links, strict=True)
        ]
    if not 0.5 < ratio < 2:
        findings.warn(
            "lengths-off-scale",
            file,
            f"edge lengths are {ratio:.3g} times what the map shows.",
            "Give both in metres.",
        )
    return edges


def _unit_for(ratio: float) -> str | None:
    """Find the unit in which lengths would be `ratio` times the metres on the map."""
    for unit, metres in _METRES_IN.items():
        if _STRAIGHTEST <= ratio * metres <= _MOST_WINDING:
            return unit
    return None


def _number(value: Any) -> float | None:
    return None if value is None or is_blank(str(value).strip()) else parse_number(str(value))


def _choose_frame(
    points: Floats,
    links: Sequence[GraphLink],
    index: Mapping[Hashable, int],
    crs: str | None,
    file: Path | str,
) -> Frame:
    """Take the frame that `crs` names, or else guess whether the points are degrees or metres."""
    if crs is not None:
        return FlatFrame() if crs.lower() in (METRES, "meters") else GeoFrame(points, crs)
    if not (np.abs(points) <= (180, 90)).all():
        return FlatFrame()
    with_lengths = [link for link in links if link.length]
    if with_lengths:
        return (
            GeoFrame(points) if _lengths_imply_degrees(points, with_lengths, index) else FlatFrame()
        )
    if 0 < np.ptp(points, axis=0).max() < 0.5 and np.abs(points).max() > 1:
        findings.warn(
            "guessed-degrees",
            file,
            "node coordinates are read as lon/lat.",
            "If they are not, set `site.crs: metres`.",
        )
        return GeoFrame(points)
    return FlatFrame()


def _lengths_imply_degrees(
    points: Floats, links: Sequence[GraphLink], index: Mapping[Hashable, int]
) -> bool:
    """Tell by the links' lengths whether the points are in degrees, each tens of kilometres."""
    tails = [index[link.tail] for link in links]
    heads = [index[link.head] for link in links]
    stated = sum(link.length or 0 for link in links)
    apart = np.hypot(*(points[tails] - points[heads]).T).sum()
    if stated > 5000 * apart > 0:  # The lengths are metres or feet.
        return True
    may_be_kilometres_or_miles = stated > 10 * apart and 0 < np.ptp(points, axis=0).max() < 5
    if not may_be_kilometres_or_miles:
        return False
    metres = GeoFrame(points).to_metres(points)
    drawn = sum(map(math.dist, metres[tails], metres[heads]))
    return drawn > 0 and _unit_for(stated / drawn) is not None


def _edge_line(geometry: Any, ends: Floats, frame: Frame) -> Floats:
    """Give an edge's line from tail to head, whichever way round it was drawn."""
    if not geometry:
        return ends
    import shapely

    with np.errstate(all="ignore"):
        drawn = shapely.get_coordinates(
            shapely.from_wkt(str(getattr(geometry, "wkt", geometry)), on_invalid="ignore")
        )
    if len(drawn) <= 2 or not (np.abs(drawn) <= limits.MAGNITUDE).all():
        return ends
    line = frame.to_metres(drawn)
    if np.abs(line[[-1, 0]] - ends).sum() < np.abs(line[[0, -1]] - ends).sum():
        line = line[::-1]
    return np.vstack([ends[:1], line[1:-1], ends[1:]])
