"""A mesh laid on a measured site: over all its ground, or along some routes alone."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Self

import numpy as np

from vedette import findings, limits
from vedette.arrays import Floats, Ints
from vedette.game.network import Network, Paths
from vedette.game.race import Race
from vedette.geometry.measured_site import MeasuredSite
from vedette.geometry.mesh import SHORTFALL, Mesh, chain_mesh, lattice_mesh
from vedette.geometry.timeliness import GateCrossings, time_left
from vedette.layout.mesh_regions import RouteEnds

_FIRST_NODES = 16_000
_FINEST = 1 / 64
_EMPTY_CELLS = 20
"""Cells off the floor cost this much less than nodes."""
_STEPS_IN_VIEW = 40_000_000


@dataclass(frozen=True, eq=False, repr=False)
class SiteMesh:
    """The mesh, the gates that its edges cross, and the nodes at which routes start and end."""

    mesh: Mesh
    crossings: GateCrossings
    entries: Ints
    targets: Ints
    shortfall: float
    """The share of its true length that a step counts for."""
    routes: Paths | None = None
    """The routes that it runs along, or None if it covers all the ground."""
    _times_left: dict[tuple[float, float], Floats] = field(default_factory=dict, init=False)

    @classmethod
    def over(
        cls,
        site: MeasuredSite,
        cell: float,
        entries: RouteEnds,
        targets: RouteEnds,
        guides: list[Any],
    ) -> Self:
        """Cover all the ground, with more nodes along the lines in `guides`."""
        guides = [*guides, entries.guides, targets.guides]
        mesh = lattice_mesh(site, cell, guides, np.vstack([entries.points, targets.points]))
        crossings = GateCrossings.of(site, mesh)
        return cls(mesh, crossings, entries.nodes_on(mesh), targets.nodes_on(mesh), SHORTFALL)

    @classmethod
    def along(cls, site: MeasuredSite, cell: float, lines: list[Floats], shortfall: float) -> Self:
        """Follow each of the `lines`, in steps no longer than a cell."""
        steps = sum(len(line) + np.hypot(*np.diff(line, axis=0).T).sum() / cell for line in lines)
        limits.require_at_most(steps, limits.NODES, "steps on listed routes", "List fewer.")
        mesh, paths = chain_mesh(site, cell, lines, shortfall)
        entries = np.sort([path[0] for path in paths])
        targets = np.sort([path[-1] for path in paths])
        return cls(mesh, GateCrossings.of(site, mesh), entries, targets, shortfall, Paths.of(paths))

    def network(self, race: Race, step_cost: float) -> Network:
        return Network(
            self.mesh.arcs,
            self.entries.astype(np.int32),
            self.targets.astype(np.int32),
            step_cost=step_cost,
            positions=self.mesh.points,
            arc_edges=self.mesh.arc_edges,
            delays=self._delays,
            race=race,
        )

    def time_left(self, network: Network) -> Floats:
        """Find the seconds that the intruder on this mesh's `network` needs from each node."""
        if self.routes is not None:
            return network.time_left
        pace = network.race.speed, network.race.task
        if pace not in self._times_left:
            self._times_left[pace] = time_left(network)
        return self._times_left[pace]

    @cached_property
    def _delays(self) -> Floats | None:
        if not self.crossings.delay.any():
            return None
        return self.crossings.delays(len(self.mesh.edges))[self.mesh.arc_edges]


def first_cell(site: MeasuredSite, asked: float | None, where: str) -> float:
    """Choose the first cells' size in metres, so that they can always be halved once.

    It is a power of two, unless a size is asked for.
    """
    coarsest = max(2 * _FINEST, math.dist(*site.outline()[[0, 2]]) / 4)
    if asked is None:
        return min(
            2.0 ** math.ceil(math.log2(max(_holding(site, _FIRST_NODES), 8 * _FINEST))), coarsest
        )
    least = _holding(site, limits.LATTICE_NODES)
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


def finer_cell(site: MeasuredSite, cell: float, steps_in_view: float) -> float | None:
    """Halve `cell`, or give None if memory does not allow it."""
    fits = cell / 2 >= _holding(site, limits.LATTICE_NODES) * (1 - 1e-9)
    return cell / 2 if fits and 4 * steps_in_view <= _STEPS_IN_VIEW else None


def _holding(site: MeasuredSite, nodes: int) -> float:
    """Find the size of cells at which the site has about so many nodes."""
    area = max(site.floor.area, site.extent.envelope.area / _EMPTY_CELLS)
    along_walls = site.floor.length / (4 * nodes)  # Binds only where the floor is mostly edge.
    return float(max(math.sqrt(area / nodes), along_walls, _FINEST))
