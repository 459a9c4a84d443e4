"""On a mesh: the time that the intruder still needs, and so which looks come in time."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
import shapely

from vedette.arrays import Bools, Floats, Ints
from vedette.compiled import kernel
from vedette.game.network import Network
from vedette.game.ordering import pop, push
from vedette.game.race import Race
from vedette.game.shortest_paths import Arcs
from vedette.geometry.lines import bucketed, crossings
from vedette.geometry.measured_site import MeasuredSite
from vedette.geometry.mesh import Mesh

_STRAIGHT = math.cos(math.radians(20))
"""Steps within this of a run's direction continue it. A slight bend so cut only saves time."""

_ASIDE = np.array([0.618e-7, 0.786e-7])
"""Gates are moved by this, since the floor's edge has nodes exactly in line with a door."""


def time_left(network: Network) -> Floats:
    """The seconds that the intruder needs from each node, with its task and no zigzag.

    A share of error in the time to a far target is a larger share of the few metres in which a
    look still counts. So straight runs are timed by their chords, as in Theta*. The time is never
    below the network's own, whose steps are all counted short.
    """
    assert network.positions is not None
    delays = np.empty(0) if network.delays is None else network.delays
    seconds = np.full(network.size, np.inf)
    size = len(network.arcs.other) + len(network.targets)
    seconds[network.targets] = 0.0
    keys = np.zeros(size)
    queue = np.empty(size, np.int64)
    queue[: len(network.targets)] = network.targets
    way = network.arcs, delays, network.positions, network.race.speed
    room = np.arange(network.size), np.zeros(network.size, bool)
    _by_chords(*way, keys, queue, len(network.targets), seconds, *room)
    return np.asarray(np.maximum(seconds + network.race.task, network.time_left))


@kernel()
def _by_chords(
    arcs: Arcs,
    delays: Floats,
    points: Floats,
    speed: float,
    keys: Floats,
    queue: Ints,
    queued: int,
    seconds: Floats,
    anchor: Ints,
    done: Bools,
) -> None:
    """Fill in `seconds` [node] to the targets, which are the `queued` entries of a heap.

    `delays` is [arc], or empty. `anchor` [node] is where each node's straight run begins.
    """
    while queued:
        node = queue[0]
        pop(keys, queue, queued)
        queued -= 1
        if done[node]:
            continue
        done[node] = True
        start = anchor[node]
        rx = points[node, 0] - points[start, 0]
        ry = points[node, 1] - points[start, 1]
        run = math.sqrt(rx * rx + ry * ry)
        for arc in range(arcs.start[node], arcs.start[node + 1]):
            head = np.int64(arcs.other[arc])
            if done[head]:
                continue
            dx = points[head, 0] - points[node, 0]
            dy = points[head, 1] - points[node, 1]
            step = math.sqrt(dx * dx + dy * dy)
            delay = delays[arc] if len(delays) else 0.0
            reached = seconds[node] + step / speed + delay
            since = head if delay else node
            if not delay and rx * dx + ry * dy >= _STRAIGHT * run * step:
                reached = seconds[start] + math.sqrt((rx + dx) ** 2 + (ry + dy) ** 2) / speed
                since = start
            if reached < seconds[head]:
                seconds[head] = reached
                anchor[head] = since
                push(keys, queue, queued, reached, head)
                queued += 1


@dataclass(frozen=True, eq=False)
class GateCrossings:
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
