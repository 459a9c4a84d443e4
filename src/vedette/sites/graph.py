"""A site made of nodes and edges."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from vedette import limits
from vedette.arrays import Floats, Ints, take_runs
from vedette.errors import InputError, suggest
from vedette.files.text import composed
from vedette.game.network import arcs_between
from vedette.game.sensors import Orientation
from vedette.game.shortest_paths import Arcs
from vedette.sites.frames import FlatFrame, Frame
from vedette.sites.site import SLACK, NodeSite, Position, Sighting, compass_bearings

DEFAULT_SPACING = 5.0
"""Metres: the longest piece of an edge."""
_BOUNDARY_SHARE = 0.02
"""The share of a site's width within which a node counts as on its convex hull."""
_ALONG_A_STEP = (np.arange(50) + 0.5) / 50
"""The shares of an arc's length at which it is sampled."""


@dataclass(frozen=True)
class GraphEdge:
    """An edge between two nodes, by their numbers. `delay` is in seconds."""

    tail: int
    head: int
    length: float
    two_way: bool
    shape: Floats | None = None
    """Its line from tail to head in metres, where nodes have coordinates."""
    delay: float = 0.0


class _Steps(NamedTuple):
    """Every piece of every edge, in each direction that it can be walked."""

    node_count: int
    tails: Ints
    heads: Ints
    lengths: Floats


class EdgePieces(NamedTuple):
    """Some arcs, and evenly spaced `samples` along them, numbered by arc."""

    heads: Ints
    lengths: Floats
    samples: Sighting

    def overstatement(self, way: Orientation, nodes: Ints, shares: Floats | None) -> float:
        """Divide the metres credited to a view by its sorted `nodes` by those it really sees."""
        into = np.isin(self.heads, nodes)
        at_heads = 1.0 if shares is None else shares[np.searchsorted(nodes, self.heads[into])]
        steps, on_the_way = self.samples.seen_by(way)
        seen = (self.lengths[steps] * (1.0 if on_the_way is None else on_the_way)).sum()
        credited = (self.lengths[into] * at_heads).sum()
        return float(credited / max(seen / len(_ALONG_A_STEP), SLACK))


class GraphSite(NodeSite):
    """A site of nodes and edges, in which no edge's piece is longer than `spacing` metres.

    The user's nodes come first. Those that subdivide long edges follow, and have no id.
    """

    def __init__(
        self,
        ids: Sequence[Hashable],
        edges: Sequence[GraphEdge],
        positions: Floats | None = None,
        frame: Frame | None = None,
        spacing: float | None = None,
    ) -> None:
        self.ids = list(ids)
        self.edges = _merged_directions(edges)
        self.frame = frame or FlatFrame()
        self.directed = not all(edge.two_way for edge in self.edges)
        self._index: dict[Hashable, int] = {
            composed(str(id_)): node for node, id_ in enumerate(ids)
        }
        self._index |= {id_: node for node, id_ in enumerate(ids)}
        # By its ends, the length of the shortest edge and the nodes that subdivide it.
        self._inner_nodes: dict[tuple[int, int], tuple[float, Sequence[int]]] = {}
        self._delayed: tuple[_Steps, Floats] | None = None
        self._positions = positions
        self._spacing = spacing
        self._arcs = self._subdivide(spacing if positions is not None else None)

    @property
    def arcs(self) -> Arcs:
        return self._arcs

    @property
    def positions(self) -> Floats | None:
        return self._positions

    @property
    def named_count(self) -> int:
        return len(self.ids)

    def two_way(self) -> "GraphSite":
        """Make the same site for a walker, whom no one-way street stops."""
        edges = [replace(edge, two_way=True) for edge in self.edges]
        own = None if self.positions is None else self.positions[: len(self.ids)]
        return GraphSite(self.ids, edges, own, self.frame, self._spacing)

    def delays(self, speed: float) -> Floats | None:
        if self._delayed is None:
            return None
        steps, delays = self._delayed
        # Of parallel edges, the fastest need not be the shortest.
        seconds = steps.lengths / speed + delays
        fastest = arcs_between(steps.node_count, steps.tails, steps.heads, seconds)
        return np.maximum(fastest.length - self.arcs.length / speed, 0.0)

    def has_id(self, place: Any) -> bool:
        return self._by_id(place) is not None

    def node_at(self, place: Any) -> int:
        node = self._by_id(place)
        if node is not None:
            return node
        if not isinstance(place, list | tuple | np.ndarray) or self.positions is None:
            known = map(str, self.ids[:2000])
            raise InputError(f"the site has no node {str(place)[:60]!r}. {suggest(place, known)}")
        return int(self._tree.query(self._metres_on_site(place))[1])

    def places(self, nodes: Ints) -> list[Any]:
        added = nodes[nodes >= len(self.ids)]
        written = self.frame.written(self.coordinates()[added]) if len(added) else []
        points = map(self._unlike_any_id, written)
        return [self.ids[at] if at < len(self.ids) else next(points) for at in nodes.tolist()]

    def mount(self, place: Any) -> Position | None:
        if self.positions is None:
            self.node_at(place)
            return None
        by_point = isinstance(place, list | tuple | np.ndarray) and not self.has_id(place)
        point = self._metres_on_site(place) if by_point else self.positions[self.node_at(place)]
        return float(point[0]), float(point[1])

    def sight(self, position: Position, range_metres: float) -> Sighting:
        """Find the nodes in range, since a graph has no walls. None is seen from itself."""
        near = self._tree.query_ball_point(position, range_metres + 2 * SLACK)
        nodes = np.array(sorted(near), np.int32)
        east, north = (self.coordinates()[nodes] - position).T
        distances = np.hypot(east, north)
        apart = distances > SLACK
        return Sighting(nodes[apart], distances[apart], compass_bearings(east, north)[apart])

    def steps_near(self, position: Position, range_metres: float) -> EdgePieces:
        """Sample the arcs that may come within range of a position."""
        start, heads, lengths = self.arcs
        near = self._tree.query_ball_point(position, range_metres + (self._spacing or 0.0))
        starts, arcs = take_runs(start, np.array(near, np.int64))
        tails = np.repeat(np.array(near, np.int64), np.diff(starts))
        # Offsets from the position, as complex numbers.
        first, last = ((self.coordinates()[at] - position) @ (1, 1j) for at in (tails, heads[arcs]))
        points = (first[:, None] + (last - first)[:, None] * _ALONG_A_STEP).ravel()
        steps = np.arange(len(arcs), dtype=np.int32).repeat(len(_ALONG_A_STEP))
        samples = Sighting(steps, np.abs(points), compass_bearings(points.real, points.imag))
        return EdgePieces(heads[arcs], lengths[arcs], samples)

    def count_near(self, position: Position, range_metres: float) -> float:
        return float(self._tree.query_ball_point(position, range_metres, return_length=True))

    def boundary(self) -> Ints:
        """List the nodes near the convex hull."""
        from scipy.spatial import ConvexHull

        positions = self.coordinates()
        if len(positions) < 4:
            return np.arange(len(positions))
        depth = np.full(len(positions), np.inf)
        for *normal, offset in ConvexHull(positions, qhull_options="QJ").equations:
            depth = np.minimum(depth, -(positions @ normal + offset))
        return np.flatnonzero(depth <= _BOUNDARY_SHARE * np.ptp(positions, axis=0).max())

    def has_room_for(self, metres: Floats) -> bool:
        return self.holds(metres, margin=max(100.0, float(np.ptp(self._box, axis=0).max()) / 2))

    def outline(self) -> Floats:
        return self._box

    def route_along(self, places: list[Any]) -> Ints:
        named = super().route_along(places).tolist()
        nodes = named[:1]
        for step in pairwise(named):
            _, inner = self._inner_nodes.get(step, (0.0, ()))
            nodes += [*inner, step[1]]
        return np.array(nodes, np.int32)

    @cached_property
    def _box(self) -> Floats:
        return np.array([self.coordinates().min(axis=0), self.coordinates().max(axis=0)])

    @cached_property
    def _tree(self) -> Any:
        from scipy.spatial import KDTree

        return KDTree(self.coordinates())

    def _unlike_any_id(self, point: tuple[float, float]) -> tuple[float, float]:
        """Nudge a point until it is no node's id, since ids may be pairs of numbers too."""
        while self.has_id(point):
            point = round(point[0] + 10.0**-self.frame.decimals, self.frame.decimals), point[1]
        return point

    def _by_id(self, place: Any) -> int | None:
        for key in (tuple(place) if isinstance(place, list) else place, composed(str(place))):
            try:
                if key in self._index:
                    return self._index[key]
            except TypeError:  # Unhashable, so no id.
                continue
        return None

    def _metres_on_site(self, place: Any) -> Floats:
        metres = self.metres_of(place)
        if not self.has_room_for(metres):
            raise self.off_site(place)
        return metres

    def _subdivide(self, spacing: float | None) -> Arcs:
        """Cut the edges into pieces, add the nodes between those, and give the arcs."""
        pieces = [
            max(1, math.ceil(edge.length / spacing - SLACK)) if spacing else 1
            for edge in self.edges
        ]
        total = len(self.ids) + sum(pieces) - len(pieces)
        limits.require_at_most(total, limits.NODES, "nodes", "Set a larger `site.cell_size`.")
        tails: list[int] = []
        heads: list[int] = []
        lengths: list[float] = []
        delays: list[float] = []
        added = []
        next_node = len(self.ids)
        for edge, count in zip(self.edges, pieces, strict=True):
            inner = range(next_node, next_node + count - 1)
            next_node += len(inner)
            if inner and edge.shape is not None:
                added.append(_points_along(edge.shape, np.arange(1, count) / count))
            chain = [edge.tail, *inner, edge.head]
            for way in (chain, chain[::-1]) if edge.two_way else (chain,):
                tails += way[:-1]
                heads += way[1:]
                lengths += [edge.length / count] * count
                # Paid on setting out, which leaves the guards the least time.
                delays += [edge.delay] + [0.0] * (count - 1)
                ends = way[0], way[-1]
                shortest, _ = self._inner_nodes.get(ends, (math.inf, ()))
                if spacing and edge.length < shortest:
                    self._inner_nodes[ends] = edge.length, way[1:-1]
        if added:
            self._positions = np.vstack([self.coordinates(), *added])
        steps = _Steps(total, np.array(tails, int), np.array(heads, int), np.array(lengths))
        if any(delays):
            self._delayed = steps, np.array(delays)
        return arcs_between(*steps)


def _merged_directions(edges: Sequence[GraphEdge]) -> list[GraphEdge]:
    """Make a street's two directions one edge, so that they share nodes. Drop self-loops."""
    streets: dict[tuple[Any, ...], GraphEdge] = {}
    for edge in edges:
        if edge.tail == edge.head:
            continue
        line = () if edge.shape is None else edge.shape.mean(axis=0).round(1).tolist()
        key = (*sorted((edge.tail, edge.head)), f"{edge.length:.9g}", edge.delay, *line)
        twin = streets.setdefault(key, edge)
        if edge.two_way or twin.tail != edge.tail:
            streets[key] = replace(twin, two_way=True)
    return list(streets.values())


def line_length(line: Floats) -> float:
    return float(np.hypot(*np.diff(line, axis=0).T).sum())


def _points_along(line: Floats, shares: Floats) -> Floats:
    """Find the points that lie at some shares of a line's length."""
    travelled = np.concatenate([[0], np.hypot(*np.diff(line, axis=0).T).cumsum()])
    return np.column_stack([np.interp(shares * travelled[-1], travelled, axis) for axis in line.T])
