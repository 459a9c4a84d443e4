"""A mesh laid on all floors of a measured site: over all their ground, or along some routes."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import combinations
from typing import Any, NamedTuple, Self

import numpy as np

from vedette import findings, limits
from vedette.arrays import Floats, Ints, starts_of
from vedette.game.network import Network, Paths
from vedette.game.race import Race
from vedette.game.shortest_paths import Arcs
from vedette.geometry.measured_site import MeasuredSite
from vedette.geometry.mesh import SHORTFALL, Mesh, chain_mesh, lattice_mesh
from vedette.geometry.timeliness import GateCrossings, time_left
from vedette.layout.link_steps import Leg, LinkSteps
from vedette.layout.mesh_regions import RouteEnd, RouteEnds
from vedette.sites.floors import Floors, Link, LinkEnd

_FIRST_NODES = 16_000
"""On the largest floor."""
_FIRST_NODES_OF_ALL_FLOORS = 48_000
_FINEST = 1 / 64
_EMPTY_CELLS = 20
"""Cells off the floor cost this much less than nodes."""
_STEPS_IN_VIEW = 40_000_000


class FloorMesh(NamedTuple):
    """One floor's mesh and the gates that it crosses, both in that floor's own numbering."""

    mesh: Mesh
    crossings: GateCrossings
    first_node: int
    first_edge: int
    """The numbers that its node 0 and its edge 0 have on the whole site."""

    @property
    def nodes(self) -> slice:
        return slice(self.first_node, self.first_node + len(self.mesh.points))

    def nodes_of(self, end: RouteEnd) -> Ints:
        return self.first_node + end.nodes_on(self.mesh)

    def node_at(self, end: LinkEnd) -> int:
        gaps = np.square(self.mesh.points - end.position).sum(axis=1)
        return self.first_node + int(gaps.argmin())


@dataclass(frozen=True, eq=False, repr=False)
class SiteMesh:
    """Each floor's mesh, the steps between them, and the nodes at which routes start and end."""

    floors: tuple[FloorMesh, ...]
    link_steps: LinkSteps
    entries: Ints
    targets: Ints
    shortfall: float
    """The share of its true length that a step on a floor counts for."""
    routes: Paths | None = None
    """The routes that it runs along, or None if it covers all the ground."""
    _times_left: dict[tuple[float, float], Floats] = field(default_factory=dict, init=False)

    @classmethod
    def over(
        cls,
        floors: Floors[MeasuredSite],
        cell: float,
        entries: RouteEnds,
        targets: RouteEnds,
        guides: Sequence[list[Any]] = (),
    ) -> Self:
        """Cover all the ground, with more nodes along each floor's lines in `guides`."""
        link_ends = [end for link in floors.links for end in link.ends]
        meshes = []
        for floor, site in enumerate(floors):
            lines = [*(guides[floor] if guides else ())]
            lines += [entries.guides_on(floor), targets.guides_on(floor)]
            stops = [entries.points_on(floor), targets.points_on(floor)]
            stops += [np.array([end.position]) for end in link_ends if end.floor == floor]
            stops += _midpoints_on(floor, floors.links)
            meshes.append(lattice_mesh(site, cell, lines, np.vstack(stops)))
        laid = _numbered(floors, meshes)
        node_at = {end: laid[end.floor].node_at(end) for end in link_ends}
        steps = [
            (node_at[one], node_at[other], index)
            for index, link in enumerate(floors.links)
            for one, other in combinations(link.ends, 2)
        ]

        def nodes_of(ends: RouteEnds) -> Ints:
            return np.unique(np.concatenate([laid[end.floor].nodes_of(end) for end in ends.each]))

        link_steps = LinkSteps.of(steps, floors.links)
        return cls(laid, link_steps, nodes_of(entries), nodes_of(targets), SHORTFALL)

    @classmethod
    def along(
        cls, floors: Floors[MeasuredSite], cell: float, routes: list[list[Leg]], shortfall: float
    ) -> Self:
        """Follow each of the `routes`, in steps no longer than a cell."""
        legs = [leg for route in routes for leg in route]
        count = sum(
            len(line) + np.hypot(*np.diff(line, axis=0).T).sum() / cell for _, line, _ in legs
        )
        limits.require_at_most(count, limits.NODES, "steps on listed routes", "List fewer.")
        chains = [
            chain_mesh(site, cell, [leg.line for leg in legs if leg.floor == floor], shortfall)
            for floor, site in enumerate(floors)
        ]
        laid = _numbered(floors, [mesh for mesh, _ in chains])
        next_on_floor = [iter(paths) for _, paths in chains]
        paths = []
        steps = []
        for route in routes:
            parts: list[Ints] = []
            for leg in route:
                parts.append(laid[leg.floor].first_node + next(next_on_floor[leg.floor]))
                if leg.link is not None:
                    steps.append((int(parts[-2][-1]), int(parts[-1][0]), leg.link))
            paths.append(np.concatenate(parts))
        entries = np.sort([path[0] for path in paths])
        targets = np.sort([path[-1] for path in paths])
        link_steps = LinkSteps.of(steps, floors.links)
        return cls(laid, link_steps, entries, targets, shortfall, Paths.of(paths))

    @property
    def first_link_edge(self) -> int:
        return self.floors[-1].first_edge + len(self.floors[-1].mesh.edges)

    @cached_property
    def points(self) -> Floats:
        """[node, 2], each in its own floor's metres."""
        if len(self.floors) == 1:
            return self.floors[0].mesh.points
        return np.vstack([floor.mesh.points for floor in self.floors])

    def floor_of(self, nodes: Ints) -> Ints:
        return np.searchsorted([floor.first_node for floor in self.floors], nodes, "right") - 1

    def network(self, race: Race, step_cost: float) -> Network:
        arcs, arc_edges = self._arcs
        return Network(
            arcs,
            self.entries.astype(np.int32),
            self.targets.astype(np.int32),
            step_cost=step_cost,
            positions=self.points,
            arc_edges=arc_edges,
            delays=self._delays,
            race=race,
            link_edges=len(self.link_steps),
        )

    def legs_of(self, path: Ints, network: Network) -> list[Leg]:
        """Cut a path on this mesh's `network` wherever it takes a link."""
        edges = network.arc_edges_or_empty[network.arcs_along(Paths.of([path]))[1:]]
        linking = np.flatnonzero(edges >= self.first_link_edge)
        links = [None, *self.link_steps.link[edges[linking] - self.first_link_edge].tolist()]
        return [
            Leg(int(self.floor_of(nodes[:1])[0]), self.points[nodes], link)
            for nodes, link in zip(np.split(path, linking + 1), links, strict=True)
        ]

    def time_left(self, network: Network) -> Floats:
        """Find the seconds that the intruder on this mesh's `network` needs from each node."""
        if self.routes is not None:
            return network.time_left
        pace = network.race.speed, network.race.task
        if pace not in self._times_left:
            self._times_left[pace] = time_left(network)
        return self._times_left[pace]

    @cached_property
    def _arcs(self) -> tuple[Arcs, Ints]:
        """All floors' arcs and the links' as one graph, with each arc's edge."""
        meshes = [floor.mesh for floor in self.floors]
        arcs, arc_edges = meshes[0].arcs, meshes[0].arc_edges
        if len(meshes) > 1:
            degrees = np.concatenate([np.diff(mesh.arcs.start) for mesh in meshes])
            arcs = Arcs(
                starts_of(degrees).astype(np.int32),
                np.concatenate([each.mesh.arcs.other + each.first_node for each in self.floors]),
                np.concatenate([mesh.arcs.length for mesh in meshes]),
            )
            arc_edges = np.concatenate([f.mesh.arc_edges + f.first_edge for f in self.floors])
        return self.link_steps.added_to(arcs, arc_edges, self.first_link_edge)

    @cached_property
    def _delays(self) -> Floats | None:
        gates_delay = any(floor.crossings.delay.any() for floor in self.floors)
        if not (gates_delay or self.link_steps.delay.any()):
            return None
        by_floor = [floor.crossings.delays(len(floor.mesh.edges)) for floor in self.floors]
        return np.concatenate([*by_floor, self.link_steps.delay])[self._arcs[1]]


def _midpoints_on(floor: int, links: Sequence[Link]) -> list[Floats]:
    """Give the point halfway between any two ends that one link has on this floor.

    With a node there, no step on the ground joins the same two nodes. A path names only its
    nodes, so such a step would be taken for the link.
    """
    return [
        np.mean([one.position, other.position], axis=0)
        for link in links
        for one, other in combinations(link.ends, 2)
        if one.floor == other.floor == floor
    ]


def _numbered(floors: Floors[MeasuredSite], meshes: list[Mesh]) -> tuple[FloorMesh, ...]:
    first_nodes = starts_of([len(mesh.points) for mesh in meshes]).tolist()
    first_edges = starts_of([len(mesh.edges) for mesh in meshes]).tolist()
    return tuple(
        FloorMesh(mesh, GateCrossings.of(floors[at], mesh), first_nodes[at], first_edges[at])
        for at, mesh in enumerate(meshes)
    )


def first_cell(floors: Floors[MeasuredSite], asked: float | None, where: str) -> float:
    """Choose the first cells' size in metres, so that they can always be halved once.

    It is a power of two, unless a size is asked for. All floors share it.
    """
    diagonal = max(math.dist(*site.outline()[[0, 2]]) for site in floors)
    coarsest = max(2 * _FINEST, diagonal / 4)
    least = _least_cell(floors)
    if asked is None:
        wanted = max(
            8 * _FINEST,
            _holding(floors.sites, _FIRST_NODES_OF_ALL_FLOORS),
            *(_holding([site], _FIRST_NODES) for site in floors),
        )
        return min(2.0 ** math.ceil(math.log2(wanted)), coarsest)
    if asked < least:
        findings.warn(
            "cells-too-small",
            where,
            f"cells of {asked:g} m are too many for this site, so it is solved on "
            f"cells of {least:.2g} m.",
            "Remove `cell_size` to have it chosen.",
            flatters=False,
        )
    return asked if 2 * least <= asked <= coarsest else min(max(asked, 2 * least), coarsest)


def finer_cell(floors: Floors[MeasuredSite], cell: float, steps_in_view: float) -> float | None:
    """Halve `cell`, or give None if memory does not allow it."""
    fits = cell / 2 >= _least_cell(floors) * (1 - 1e-9)
    return cell / 2 if fits and 4 * steps_in_view <= _STEPS_IN_VIEW else None


def _least_cell(floors: Floors[MeasuredSite]) -> float:
    return max(
        _holding(floors.sites, limits.LATTICE_NODES_OF_ALL_FLOORS),
        *(_holding([site], limits.LATTICE_NODES) for site in floors),
    )


def _holding(sites: Sequence[MeasuredSite], nodes: int) -> float:
    """Find the size of cells at which these floors together have about so many nodes."""
    area = sum(max(site.walkable.area, site.extent.envelope.area / _EMPTY_CELLS) for site in sites)
    # This binds only where the ground is mostly edge.
    along_walls = sum(site.walkable.length for site in sites) / (4 * nodes)
    return float(max(math.sqrt(area / nodes), along_walls, _FINEST))
