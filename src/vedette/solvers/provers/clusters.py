"""Bounding the worst route one cluster of views at a time, where unwatched ground parts them.

The work of branch and cut explodes with the views that a route meets, as it does up a building.
But clusters share no view, so their gains add up. A route passes from one to the next through a
port, which is a stretch of unwatched ground such as a staircase. So each crossing of a cluster,
from port to port, is proven alone, and a search over the ports puts the crossings together.

A route may cross a cluster twice, and be seen by the same views again. Only the dearer crossing
is therefore counted. If that decides the bound, the clusters on its way round become one.
"""

import heapq
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import count
from typing import NamedTuple

import numpy as np
from scipy import sparse

from vedette.arrays import Bools, Floats, Ints, owners_of, starts_of
from vedette.game.exposure import Exposure
from vedette.game.network import Network
from vedette.game.routes import Routes
from vedette.game.shortest_paths import Arcs
from vedette.solvers.budget import Budget
from vedette.solvers.hubs import Hubs

Prover = Callable[[Exposure, Budget], tuple[Routes, float]]
"""Finds the worst route on a network, and a gain that every route has at least."""

_ENTRIES = -1
_TARGETS = -2
"""Two ports that each stand for several hubs. Any other port is its hub's node."""
_MOST_STEPS = 5000


class _Crossing(NamedTuple):
    cluster: int
    ports: tuple[int, int]
    """In rising order, since both directions are alike."""


@dataclass(frozen=True, eq=False)
class _Journey:
    """The beginning of a route, as far as a port."""

    port: int
    gains: Floats
    """[cluster]: what it has gained at least in each."""
    crossings: tuple[_Crossing, ...]
    is_priced: bool = True
    """Whether `gains` counts the last crossing."""

    @property
    def last_cluster(self) -> int | None:
        return self.crossings[-1].cluster if self.crossings else None


class Clusters:
    """The clusters of the views that are `in_use` [view], on a mesh, and the ports between them."""

    def __init__(self, exposure: Exposure, in_use: Bools) -> None:
        from scipy.sparse import csgraph

        weights = sparse.csr_array(sparse.diags_array(1.0 * in_use) @ exposure.weights)
        weights.eliminate_zeros()
        self._exposure = Hubs(replace(exposure, weights=weights)).exposure
        network = self._exposure.network
        self._tails = tails = owners_of(network.arcs.start)
        heads = network.arcs.other
        edges = network.arc_edges_or_empty

        # Join each watched edge to both its nodes, and each view to a node of each of its edges.
        watched = np.diff(self._exposure.watchers.indptr)[edges] > 0
        node_of_edge = np.zeros(network.columns, int)
        node_of_edge[edges[watched]] = tails[watched]
        rows = self._exposure.weights
        ones = np.append(tails[watched], network.size + owners_of(rows.indptr))
        others = np.append(heads[watched], node_of_edge[rows.indices])
        size = network.size + len(in_use)
        graph = sparse.csr_array((np.ones(len(ones), bool), (ones, others)), shape=(size, size))
        labels = csgraph.connected_components(graph, directed=False)[1]
        used = np.unique(labels[tails[watched]])
        cluster_of = np.where(np.isin(labels, used), np.searchsorted(used, labels), -1)
        self._of_node = cluster_of[: network.size]
        """A hub has -1."""
        self._of_view = cluster_of[network.size :]
        self._count = len(used)

        self._port_of = np.arange(network.size)
        self._port_of[network.targets] = _TARGETS
        self._port_of[network.entries] = _ENTRIES
        from_a_hub = self._of_node[tails] < 0
        self._note_ports(self._port_of[tails[from_a_hub]], self._of_node[heads[from_a_hub]])
        self._parts: dict[int, tuple[Exposure, Ints]] = {}
        self._proven: dict[_Crossing, tuple[Routes, float]] = {}
        self._impossible: set[_Crossing] = set()

    def met_by(self, route: Routes) -> int:
        """Count the clusters that see a route."""
        clusters = self._of_view[route.looks_at(0) > 0]
        return len(np.unique(clusters[clusters >= 0]))

    def least_gain(
        self, prove: Prover, enough: float, budget: Budget
    ) -> tuple[float, Routes | None]:
        """Find a gain that every route has, and perhaps the looks of a route with little more.

        The search ends as soon as it has proven `enough`.
        """
        network = self._exposure.network
        best = 0.0
        looks = None
        while not len(np.intersect1d(network.entries, network.targets)):
            gain, journey = self._cheapest_journey(prove, enough, budget)
            best = max(best, gain)
            if journey is None:
                break
            looks = self._looks_on(journey)
            if gain >= enough or not self._merge_loops(journey):
                break
        return best, looks

    def _note_ports(self, ports: Ints, clusters: Ints) -> None:
        """Keep the pairs of a port and a cluster that it touches."""
        ports, clusters = np.unique(np.array([ports, clusters]), axis=1)
        # A hub that touches one cluster alone is just ground within it.
        _, which, touched = np.unique(ports, return_inverse=True, return_counts=True)
        kept = (touched[which] > 1) | (ports < 0)
        self._ports, self._clusters = ports[kept], clusters[kept]
        self._ahead_of: dict[int, Bools] = {}

    def _merge_loops(self, journey: _Journey) -> bool:
        """Merge all clusters between two crossings of one, and tell whether there were any."""
        crossed = np.array([crossing.cluster for crossing in journey.crossings])
        touched = self._clusters.copy()
        before = self._count
        for at in range(len(crossed)):
            last = np.flatnonzero(crossed == crossed[at])[-1]
            if len(loop := np.unique(crossed[at : last + 1])) > 1:
                for clusters in (crossed, touched, self._of_node, self._of_view):
                    clusters[np.isin(clusters, loop)] = self._count
                self._count += 1
        self._note_ports(self._ports, touched)
        return self._count > before

    def _cheapest_journey(
        self, prove: Prover, enough: float, budget: Budget
    ) -> tuple[float, _Journey | None]:
        """Search best first. Give a gain that every route has, and its journey if that is whole.

        The queue never runs dry, since it always holds the beginning of some route.
        """
        order = count()
        queue = [(0.0, next(order), _Journey(_ENTRIES, np.zeros(self._count), ()))]
        reached: dict[int, list[_Journey]] = {}
        for _ in range(_MOST_STEPS):
            least, _, journey = heapq.heappop(queue)
            rivals = reached.setdefault(journey.port, [])
            if self._is_outdone(journey, rivals):
                continue
            if journey.is_priced and journey.port == _TARGETS:
                return least, journey
            if least >= enough or budget.spent:
                break
            if journey.is_priced:
                rivals.append(journey)
                following = list(self._onward(journey))
            else:
                following = list(self._priced(journey, prove, budget))
            for each in following:
                heapq.heappush(queue, (float(each.gains.sum()), next(order), each))
            budget.spend(1e-4)
        return least, None

    def _is_outdone(self, journey: _Journey, rivals: list[_Journey]) -> bool:
        """Tell whether one of the `rivals` at its port does as well, however both go on."""
        ahead = self._ahead(journey.port)
        # A rival cannot follow it into the cluster that the rival has just left.
        followers = [
            rival.gains
            for rival in rivals
            if rival.last_cluster in (None, journey.last_cluster) or not ahead[rival.last_cluster]
        ]
        if not followers:
            return False
        at_most = np.where(ahead, np.maximum(followers, journey.gains), followers)
        return bool(at_most.sum(axis=1).min() <= journey.gains.sum())

    def _ahead(self, port: int) -> Bools:
        """Find the clusters that lead to the targets without this port. No route needs it twice."""
        if port not in self._ahead_of:
            ahead = np.zeros(self._count, bool)
            fresh = self._clusters[self._ports == _TARGETS]
            while len(fresh):
                ahead[fresh] = True
                ports = self._ports[ahead[self._clusters] & (self._ports != port)]
                fresh = self._clusters[np.isin(self._ports, ports) & ~ahead[self._clusters]]
            self._ahead_of[port] = ahead
        return self._ahead_of[port]

    def _onward(self, journey: _Journey) -> Iterator[_Journey]:
        useful = (self._ports == journey.port) & self._ahead(journey.port)[self._clusters]
        for cluster in self._clusters[useful].tolist():
            # Two crossings in a row of one cluster are a single crossing of it.
            if cluster == journey.last_cluster:
                continue
            for port in self._ports[self._clusters == cluster].tolist():
                if port != journey.port:
                    ports = min(port, journey.port), max(port, journey.port)
                    crossings = *journey.crossings, _Crossing(cluster, ports)
                    yield _Journey(port, journey.gains, crossings, is_priced=False)

    def _priced(self, journey: _Journey, prove: Prover, budget: Budget) -> Iterator[_Journey]:
        """Count the last crossing, unless there is no such way: a view may see through glass."""
        last = journey.crossings[-1]
        if last not in self._proven and last not in self._impossible:
            part = self._exposure_of(last)
            budget.spend(part.search_work)
            if np.isfinite(part.network.lightest_route(part.network.unwatched)[1]):
                self._proven[last] = prove(part, budget)
            else:
                self._impossible.add(last)
        if last in self._proven:
            gains = journey.gains.copy()
            gains[last.cluster] = max(gains[last.cluster], self._proven[last][1])
            yield replace(journey, gains=gains, is_priced=True)

    def _exposure_of(self, crossing: _Crossing) -> Exposure:
        """Give one cluster, to be crossed between two ports."""
        if crossing.cluster not in self._parts:
            self._parts[crossing.cluster] = self._cut_out(crossing.cluster)
        part, port_of = self._parts[crossing.cluster]
        one, other = (np.flatnonzero(port_of == port).astype(np.int32) for port in crossing.ports)
        return replace(part, network=replace(part.network, entries=one, targets=other))

    def _cut_out(self, cluster: int) -> tuple[Exposure, Ints]:
        """Cut out a cluster with the hubs round it, and give the port that each node would be."""
        whole = self._exposure
        _, heads, lengths = whole.network.arcs
        inside = self._of_node == cluster
        arcs = np.flatnonzero(inside[self._tails] | inside[heads])
        nodes, tails = np.unique(self._tails[arcs], return_inverse=True)
        edges, arc_edges = np.unique(whole.network.arc_edges_or_empty[arcs], return_inverse=True)
        start = starts_of(np.bincount(tails)).astype(np.int32)
        own_arcs = Arcs(start, np.searchsorted(nodes, heads[arcs]).astype(np.int32), lengths[arcs])
        network = Network(own_arcs, start[:0], start[:0], arc_edges=arc_edges.astype(np.int32))
        weights = sparse.csr_array(whole.watchers[edges].T)
        return replace(whole, network=network, weights=weights), self._port_of[nodes]

    def _looks_on(self, journey: _Journey) -> Routes:
        looks = sum(self._proven[crossing][0].looks_at(0) for crossing in journey.crossings)
        return Routes(sparse.csr_array(np.atleast_2d(looks)), np.zeros(1))
