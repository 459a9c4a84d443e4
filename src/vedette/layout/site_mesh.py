"""A mesh laid on a measured site: over all its ground, or along some routes alone."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Self

import numpy as np

from vedette import limits
from vedette.arrays import Floats, Ints
from vedette.game.network import Network, Paths
from vedette.game.race import Race
from vedette.geometry.measured_site import MeasuredSite
from vedette.geometry.mesh import SHORTFALL, Mesh, chain_mesh, lattice_mesh
from vedette.geometry.timeliness import GateCrossings, time_left
from vedette.layout.mesh_regions import RouteEnds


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
