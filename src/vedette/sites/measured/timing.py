"""The gates that a mesh's steps cross, and the part of each step on which a look is in time."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import shapely

from vedette.arrays import Bools, Floats, Ints
from vedette.game.race import Race
from vedette.sites.measured.lines import bucketed, crossings
from vedette.sites.measured.mesh import Mesh
from vedette.sites.measured.site import MeasuredSite

_ASIDE = np.array([0.618e-7, 0.786e-7])
"""Gates are moved by this, since the floor's edge has nodes exactly in line with a door."""


@dataclass(frozen=True, eq=False)
class Crossings:
    """An entry for each time that an edge crosses a gate, by edge and then along it."""

    edge: Ints
    gate: Ints
    """Its index in the site's `gates`."""
    along: Floats
    """From 0 at the edge's lower node to 1."""
    delay: Floats

    @classmethod
    def of(cls, site: MeasuredSite, mesh: Mesh) -> Self:
        if not site.gates:
            return cls(np.empty(0, int), np.empty(0, int), np.empty(0), np.empty(0))
        lines = shapely.transform([gate.shape for gate in site.gates], lambda at: at + _ASIDE)
        buckets = bucketed(
            lines, np.array(site.extent.bounds) + np.array([-1, -1, 1, 1]), mesh.cell, 0.0
        )
        edge, gate, along = crossings(buckets, mesh.points, mesh.edges)
        order = np.lexsort((along, edge))
        delays = np.array([each.delay for each in site.gates])
        return cls(edge[order], gate[order], along[order], delays[gate[order]])

    def delays(self, edges: int) -> Floats:
        return np.bincount(self.edge, self.delay, edges) * 1.0

    def in_time(self, mesh: Mesh, race: Race, time_left: Floats) -> tuple[Floats, Bools]:
        """Each edge's window [edge, 2] of looks that count, and whether each crossing's does.

        From within an edge the intruder runs on by either end. A contact trips once its gate is
        open, so that gate's own delay is over by then.
        """
        # Most edges are wholly in time or wholly too late, which their ends alone tell.
        longest = mesh.longest / race.speed
        stage = np.digitize(time_left, race.response + np.array([-longest, 0.0])).astype(np.int8)
        soonest = np.minimum(stage[mesh.edges[:, 0]], stage[mesh.edges[:, 1]])
        windows = np.empty((len(soonest), 2))
        windows[:, 1] = soonest == 2
        windows[:, 0] = soonest != 2
        near = np.union1d(np.flatnonzero(soonest == 1), self.edge)
        ends = mesh.edges[near]
        east, north = (mesh.points[ends[:, 1]] - mesh.points[ends[:, 0]]).T
        walking = np.maximum(np.sqrt(east * east + north * north) / race.speed, 1e-12)
        # How many such steps the intruder must still walk, beyond each end, for a look to count.
        owed = np.minimum((race.response - time_left[ends]) / walking[:, None], 1e30)
        windows[near] = np.column_stack([owed[:, 0], 1 - owed[:, 1]])
        passed = self.delay.cumsum()
        before = passed - self.delay - (passed - self.delay)[np.searchsorted(self.edge, self.edge)]
        after = passed[np.searchsorted(self.edge, self.edge, "right") - 1] - passed
        low, high, step = *windows[self.edge].T, walking[np.searchsorted(near, self.edge)]
        counts = (self.along >= low - before / step) & (self.along <= high + after / step)
        earliest = np.maximum(self.along, low - (before + self.delay) / step)
        latest = np.minimum(self.along, high + (after + self.delay) / step)
        np.minimum.at(windows[:, 0], self.edge, earliest)
        np.maximum.at(windows[:, 1], self.edge, latest)
        windows[near] = windows[near].clip(0, 1)
        return windows, counts
