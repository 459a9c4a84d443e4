"""The proof by clusters of views, against every route of a small network."""

import networkx as nx
import numpy as np
import pytest
from scipy import sparse

from vedette.arrays import starts_of
from vedette.game.defence import OwnClocks
from vedette.game.exposure import Exposure
from vedette.game.network import Network, Paths
from vedette.game.persistence import Detectors
from vedette.game.shortest_paths import Arcs
from vedette.solvers.budget import Budget
from vedette.solvers.provers.clusters import Clusters

FLOORS, ROOMS, VIEWS = 3, 5, 3


def building(seed, stairs):
    """Floors whose edges are all watched by that floor's views, and unwatched stairs between."""
    random = np.random.default_rng(seed)
    edges, looks = [], []
    for floor in range(FLOORS):
        rooms = nx.connected_watts_strogatz_graph(ROOMS, 2, 0.3, seed=seed + floor)
        rooms.add_edge(0, 2)
        for a, b in rooms.edges:
            edges.append((floor * ROOMS + a, floor * ROOMS + b))
            looks.append(np.zeros(FLOORS * VIEWS))
            looks[-1][floor * VIEWS + random.integers(VIEWS)] = random.uniform(0.5, 8)
    for floor in range(FLOORS - 1):
        below, above = (random.choice(ROOMS, stairs, replace=False) for _ in range(2))
        edges += zip(floor * ROOMS + below, (floor + 1) * ROOMS + above, strict=True)
    looks += [np.zeros(FLOORS * VIEWS)] * (len(edges) - len(looks))
    tails, heads = np.vstack([edges, np.fliplr(edges)]).T
    order = np.argsort(tails, kind="stable")
    start = starts_of(np.bincount(tails)).astype(np.int32)
    arcs = Arcs(start, heads[order].astype(np.int32), np.ones(len(order)))
    ends = np.array([[0], [random.integers(1, FLOORS * ROOMS)]], np.int32)
    network = Network(arcs, *ends, arc_edges=(order % len(edges)).astype(np.int32))
    count = FLOORS * VIEWS
    detectors = Detectors(random.uniform(0.3, 1.5, count), np.full(count, 2.0))
    defence = OwnClocks(random.uniform(0.3, 1, count), detectors)
    return Exposure(network, sparse.csr_array(np.transpose(looks)), list), defence


def by_brute_force(exposure, defence):
    network = exposure.network
    tails = np.repeat(np.arange(network.size), np.diff(network.arcs.start))
    graph = nx.Graph(list(zip(tails.tolist(), network.arcs.other.tolist(), strict=True)))
    targets = network.targets.tolist()
    paths = [p for e in network.entries.tolist() for p in nx.all_simple_paths(graph, e, targets)]
    routes = exposure.walk(Paths.of([np.array(path) for path in paths]))
    gains = -defence.log_miss(routes)
    return routes.take(np.argmin(gains, keepdims=True)), gains.min()


def by_clusters(exposure, defence):
    clusters = Clusters(exposure, defence.mean_hazards > 0)
    return clusters.least_gain(lambda part, _: by_brute_force(part, defence), np.inf, Budget())[0]


@pytest.mark.parametrize("stairs", [1, 2])
def test_it_equals_brute_force_even_where_routes_come_back_to_a_floor(stairs):
    for seed in range(20):
        site = building(seed, stairs)
        assert by_clusters(*site) == pytest.approx(by_brute_force(*site)[1])
