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

# How the looks at a node stand, by the time that is left from there. 0 is too late.
_WITHIN_A_STEP = 1
_IN_TIME = 2


def time_left(network: Network) -> Floats:
    """Work out the seconds that the intruder needs from each node, with its task and no zigzag.

    A share of error in the time to a far target is a larger share of the few metres in which a
    look still counts. So straight runs are timed by their chords, as in Theta*. The time is never
    below the network's own, whose steps are all counted short.
    """
    assert network.positions is not None
    delays = np.empty(0) if network.delays is None else network.delays
    seconds = np.full(network.size, np.inf)
    seconds[network.targets] = 0.0
    queued = len(network.targets)
    keys = np.zeros(len(network.arcs.other) + queued)
    queue = np.empty(len(keys), np.int64)
    queue[:queued] = network.targets
    anchor = np.arange(network.size)
    done = np.zeros(network.size, bool)
    linking = np.empty(0, bool)
    if network.link_edges:
        linking = network.arc_edges_or_empty >= network.columns - network.link_edges
    ground = network.arcs, delays, linking, network.positions
    _by_chords(*ground, network.race.speed, keys, queue, queued, seconds, anchor, done)
    return np.asarray(np.maximum(seconds + network.race.task, network.time_left))


@kernel()
def _by_chords(
    arcs: Arcs,
    delays: Floats,
    linking: Bools,
    points: Floats,
    speed: float,
    keys: Floats,
    queue: Ints,
    queued: int,
    seconds: Floats,
    anchor: Ints,
    done: Bools,
) -> None:
    """Fill in `seconds` [node] to the targets, the `queued` entries of the heap `keys`, `queue`.

    `points` is [node, 2]. `delays`, and `linking` for the arcs between floors, are [arc] or empty.
    It also changes the heap, `done` [node] and `anchor` [node], which is where each node's
    straight run begins.
    """
    while queued:
        node = queue[0]
        pop(keys, queue, queued)
        queued -= 1
        if done[node]:
            continue
        done[node] = True
        start = anchor[node]
        run_x = points[node, 0] - points[start, 0]
        run_y = points[node, 1] - points[start, 1]
        run = math.sqrt(run_x * run_x + run_y * run_y)
        for arc in range(arcs.start[node], arcs.start[node + 1]):
            head = np.int64(arcs.other[arc])
            if done[head]:
                continue
            dx = points[head, 0] - points[node, 0]
            dy = points[head, 1] - points[node, 1]
            is_a_link = len(linking) > 0 and linking[arc]
            step = arcs.length[arc] if is_a_link else math.sqrt(dx * dx + dy * dy)
            delay = delays[arc] if len(delays) else 0.0
            reached = seconds[node] + step / speed + delay
            breaks_the_run = delay > 0 or is_a_link  # No chord may skip a gate or a link.
            run_start = head if breaks_the_run else node
            if not breaks_the_run and run_x * dx + run_y * dy >= _STRAIGHT * run * step:
                reached = seconds[start] + math.sqrt((run_x + dx) ** 2 + (run_y + dy) ** 2) / speed
                run_start = start
            if reached < seconds[head]:
                seconds[head] = reached
                anchor[head] = run_start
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
        if not site.gates or not len(mesh.edges):
            return cls(np.empty(0, int), np.empty(0, int), np.empty(0), np.empty(0))
        lines = shapely.transform([gate.shape for gate in site.gates], lambda at: at + _ASIDE)
        bounds = np.array(site.extent.bounds) + np.array([-1, -1, 1, 1])
        buckets = bucketed(lines, bounds, mesh.cell, margin=0.0)
        edge, gate, along = crossings(buckets, mesh.points, mesh.edges)
        order = np.lexsort((along, edge))
        delays = np.array([each.delay for each in site.gates])
        return cls(edge[order], gate[order], along[order], delays[gate[order]])

    def delays(self, edges: int) -> Floats:
        """Add up the delays on each of so many edges."""
        return np.bincount(self.edge, self.delay, edges).astype(float, copy=False)

    def in_time(self, mesh: Mesh, race: Race, time_left: Floats) -> tuple[Floats, Bools]:
        """Find each edge's window [edge, 2] of looks that count, and whether each crossing's does.

        A window is a stretch of its edge, from 0 at the lower node to 1, and may be empty.
        From within an edge the intruder runs on by either end. A contact trips once its gate is
        open, so that gate's own delay is over by then.
        """
        # Most edges are wholly in time or wholly too late, which their ends alone tell.
        longest = mesh.longest / race.speed
        thresholds = race.response + np.array([-longest, 0.0])
        node_stage = np.digitize(time_left, thresholds).astype(np.int8)
        stage = np.minimum(node_stage[mesh.edges[:, 0]], node_stage[mesh.edges[:, 1]])
        windows = np.empty((len(stage), 2))
        windows[:, 0] = stage != _IN_TIME  # The whole edge is (0, 1), and none of it (1, 0).
        windows[:, 1] = stage == _IN_TIME

        # The rest are worked out, at first as if they had no gates.
        doubtful = np.union1d(np.flatnonzero(stage == _WITHIN_A_STEP), self.edge)
        ends = mesh.edges[doubtful]
        east, north = (mesh.points[ends[:, 1]] - mesh.points[ends[:, 0]]).T
        walking = np.maximum(np.sqrt(east * east + north * north) / race.speed, 1e-12)
        # How many such steps the intruder must still walk, beyond each end, for a look to count.
        owed = np.minimum((race.response - time_left[ends]) / walking[:, None], 1e30)
        windows[doubtful] = np.column_stack([owed[:, 0], 1 - owed[:, 1]])

        # A delay between a look and an end widens the window, but only as far as its gate.
        before, after = self._other_delays()
        low, high = windows[self.edge].T
        seconds = walking[np.searchsorted(doubtful, self.edge)]
        counts = (self.along >= low - before / seconds) & (self.along <= high + after / seconds)
        earliest = np.maximum(self.along, low - (before + self.delay) / seconds)
        latest = np.minimum(self.along, high + (after + self.delay) / seconds)
        np.minimum.at(windows[:, 0], self.edge, earliest)
        np.maximum.at(windows[:, 1], self.edge, latest)
        windows[doubtful] = windows[doubtful].clip(0, 1)
        return windows, counts

    def _other_delays(self) -> tuple[Floats, Floats]:
        """Add up the delays before each crossing on its own edge, and those after it."""
        through = self.delay.cumsum()
        up_to = through - self.delay
        first = np.searchsorted(self.edge, self.edge)
        last = np.searchsorted(self.edge, self.edge, "right") - 1
        return up_to - up_to[first], through[last] - through
