"""The looks that a sensor gets at each step of a mesh, counting only those that come in time."""

import numpy as np
import shapely

from vedette.arrays import Bools, Floats
from vedette.game.network import Network
from vedette.game.sensors import Orientation
from vedette.geometry.measured_site import MeasuredSite
from vedette.geometry.visibility import FieldOfView, metres_within
from vedette.layout.layout import Seen
from vedette.layout.site_mesh import FloorMesh, SiteMesh
from vedette.sites.floors import Floors


class MeshLooks:
    """It makes the exposure's rows, for an intruder who gets a look every `look_every` metres."""

    def __init__(
        self, floors: Floors[MeasuredSite], site_mesh: SiteMesh, network: Network, look_every: float
    ) -> None:
        self._floors = floors
        self._site_mesh = site_mesh
        self._network = network
        self._look_every = look_every
        self._in_time = [self._timely_parts(laid) for laid in site_mesh.floors]

    def of(self, floor: int, way: Orientation, view: FieldOfView | None) -> Seen:
        """Find the looks of one orientation, which sees `view` if it has a heading."""
        if way.watches is not None:
            is_a_link = any(link.name == way.watches for link in self._floors.links)
            return self._at_link(way.watches) if is_a_link else self._at_gate(floor, way.watches)
        laid = self._site_mesh.floors[floor]
        windows, _ = self._in_time[floor]
        if view is not None:
            edges, metres = view.metres_seen(laid.mesh, windows)
        else:
            edges, metres = metres_within(way.zone or shapely.Polygon(), laid.mesh, windows)
        return Seen(edges + laid.first_edge, metres / self._look_every)

    def _at_gate(self, floor: int, name: str) -> Seen:
        laid = self._site_mesh.floors[floor]
        _, tripped = self._in_time[floor]
        watched = [at for at, gate in enumerate(self._floors[floor].gates) if gate.name == name]
        counted = np.isin(laid.crossings.gate, watched) & tripped
        edges, counts = np.unique(laid.crossings.edge[counted], return_counts=True)
        return Seen(edges + laid.first_edge, counts * 1.0)

    def _at_link(self, name: str) -> Seen:
        """Give one look as the intruder steps out of the link, which is the latest it could be."""
        steps = self._site_mesh.link_steps
        watched = [at for at, link in enumerate(self._floors.links) if link.name == name]
        counted = np.isin(steps.link, watched)
        if (race := self._network.race).can_be_lost:
            time_left = self._site_mesh.time_left(self._network)
            counted &= race.in_time(time_left[steps.nodes].min(axis=1))
        return Seen(self._site_mesh.first_link_edge + np.flatnonzero(counted), None)

    def _timely_parts(self, laid: FloorMesh) -> tuple[Floats, Bools]:
        """Find the part of each edge on which a look is in time, and the crossings that are."""
        race = self._network.race
        if not race.can_be_lost:
            return np.empty((0, 2)), np.ones(len(laid.crossings.edge), bool)
        time_left = self._site_mesh.time_left(self._network)[laid.nodes]
        return laid.crossings.in_time(laid.mesh, race, time_left)
