"""The ground that a tester can walk: through every door, but over no fence and through no glass."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import shapely
from scipy import sparse
from scipy.sparse import csgraph
from scipy.spatial import KDTree

from vedette.arrays import Bools, Floats, Ints, owners_of
from vedette.game.network import Tree
from vedette.game.race import Race
from vedette.geometry.barriers import Barrier
from vedette.geometry.measured_site import MeasuredSite
from vedette.layout.layout import Layout
from vedette.layout.mesh import MeshLayout
from vedette.layout.site_mesh import SiteMesh
from vedette.sites.grid import GridSite

_WALKED_THROUGH = ("door", "opening")
_ELBOW_ROOM = 0.8
"""Metres that a tester likes to keep from walls, beyond the intruder's own radius."""
_CRAMPED = 4.0
"""How many metres of open floor are as good as one along a wall."""
_GRAZING = 0.15
"""Metres from the walkable ground's edge, within which a straight line brushes a corner."""


class FloorRun(NamedTuple):
    """The part of a path between two links, as a slice of it."""

    floor: int
    part: slice


class TesterGround:
    """The nodes of a grid or a graph, which a tester walks just as the intruder does."""

    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self.network = layout.network
        self.tails = owners_of(self.network.arcs.start)

    @cached_property
    def room(self) -> Floats:
        """How freely one stands at each node, from 0 against a wall to 1."""
        return np.ones(self.network.size)

    @cached_property
    def leeway(self) -> float:
        """The metres by which a straight line may stray from a path."""
        if isinstance(self.layout.floors[0], GridSite):
            return float(self.network.arcs.length.min(initial=math.inf))
        return min(1.0, float(np.median(self.network.arcs.length)) / 4)

    @cached_property
    def metres(self) -> sparse.csr_array:
        return self._graph(self.network.arcs.length)

    @cached_property
    def effort(self) -> sparse.csr_array:
        """The steps' lengths, with those near a wall counted longer."""
        cramped = 1 - np.minimum(self.room[self.tails], self.room[self.network.arcs.other])
        return self._graph(self.network.arcs.length * (1 + (_CRAMPED - 1) * cramped))

    def runs_of(self, path: Ints) -> list[FloorRun]:
        return [FloorRun(0, slice(0, len(path)))]

    def passable(self, floor: int, lines: Floats) -> tuple[Bools, Bools]:
        """Tell which of `lines` [line, 2, 2] can be walked, and which with room to spare."""
        clear = np.ones(len(lines), bool)
        if isinstance(self.layout.floors[0], GridSite) and len(lines):
            longest = np.hypot(*(lines[:, 1] - lines[:, 0]).T).max()
            shares = np.linspace(0, 1, 2 + int(4 * longest / self.leeway))[:, None, None]
            samples = lines[:, 0] + shares * (lines[:, 1] - lines[:, 0])
            gaps, _ = self._cells.query(samples, p=math.inf)
            clear = (gaps <= 0.501 * self.leeway).all(axis=0)
        return clear, clear

    def doors_on(self, floor: int, line: Floats) -> list[Barrier]:
        """List the doors that a straight line passes."""
        return []

    @cached_property
    def _cells(self) -> KDTree:
        return KDTree(self.network.positions)

    def _graph(self, lengths: Floats) -> sparse.csr_array:
        start, other, _ = self.network.arcs
        # SciPy takes a length of 0 for no step at all.
        return sparse.csr_array((lengths + 1e-9, other, start), shape=(self.network.size,) * 2)


class _MeasuredGround(TesterGround):
    layout: MeshLayout

    @cached_property
    def room(self) -> Floats:
        parts = []
        for site, laid in zip(self.layout.floors, self.layout.site_mesh.floors, strict=True):
            edge = shapely.segmentize(site.walkable.boundary, self.layout.cell / 2)
            tree = KDTree(shapely.get_coordinates(edge))
            parts.append(tree.query(laid.mesh.points, distance_upper_bound=_ELBOW_ROOM)[0])
        return np.asarray((np.concatenate(parts) / _ELBOW_ROOM).clip(max=1))

    @cached_property
    def leeway(self) -> float:
        return max(1.0, self.layout.cell)

    def runs_of(self, path: Ints) -> list[FloorRun]:
        legs = self.layout.site_mesh.legs_of(path, self.network)
        ends = np.cumsum([len(leg.line) for leg in legs]).tolist()
        return [
            FloorRun(leg.floor, slice(end - len(leg.line), end))
            for leg, end in zip(legs, ends, strict=True)
        ]

    def passable(self, floor: int, lines: Floats) -> tuple[Bools, Bools]:
        shapes = shapely.linestrings(lines)
        walkable, roomy = self._floors[floor]
        return shapely.covers(walkable, shapes), shapely.covers(roomy, shapes)

    def doors_on(self, floor: int, line: Floats) -> list[Barrier]:
        gates = self.layout.floors[floor].gates
        way = shapely.LineString(line)
        return [gate for gate in gates if gate.kind == "door" and gate.shape.intersects(way)]

    @cached_property
    def _floors(self) -> list[Any]:
        # Nodes on the very edge of the ground must count as on it.
        grounds = [shapely.buffer(site.walkable, [1e-4, -_GRAZING]) for site in self.layout.floors]
        shapely.prepare(grounds)
        return grounds


def ground_for_a_tester(layout: Layout) -> TesterGround:
    """Lay out all of a site's ground, whatever routes the intruder keeps to."""
    if not isinstance(layout, MeshLayout):
        return TesterGround(layout.untimed())
    floors = replace(layout.floors, sites=tuple(map(_without_break_ins, layout.floors)))
    mesh = layout.site_mesh
    if floors.sites != layout.floors.sites or layout.listed is not None:
        mesh = SiteMesh.over(floors, layout.cell, layout.entries, layout.targets)
    network = mesh.network(Race(), step_cost=0.0)
    return _MeasuredGround(
        replace(layout, floors=floors, site_mesh=mesh, network=network, listed=None)
    )


def _without_break_ins(site: MeasuredSite) -> MeasuredSite:
    """Shut whatever the intruder passes only by climbing or breaking it."""
    if all(gate.kind in _WALKED_THROUGH for gate in site.gates):
        return site

    def shut(barriers: Sequence[Barrier]) -> tuple[Barrier, ...]:
        return tuple(
            each if each.kind in _WALKED_THROUGH else replace(each, delay=math.inf)
            for each in barriers
        )

    ground = replace(site.ground, barriers=shut(site.ground.barriers))
    return MeasuredSite(ground, shut(site.drawn), site.width, site.floor_name)


def tree_from(graph: sparse.csr_array, roots: Any, limit: float = math.inf) -> Tree:
    """Find the shortest ways from the nearest of `roots`, as far as `limit`."""
    distance, parent, _ = csgraph.dijkstra(
        graph, indices=roots, min_only=True, return_predecessors=True, limit=limit
    )
    return Tree(distance, parent.clip(-1))
