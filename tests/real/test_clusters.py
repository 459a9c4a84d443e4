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
    target = random.integers(1, FLOORS * ROOMS)
    return exposure_of(edges, looks, [0], [target]), some_defence(random, FLOORS * VIEWS)


def maze(seed):
    """Unwatched places, joined by passages that each have one view. A view may have several."""
    random = np.random.default_rng(seed)
    places = nx.connected_watts_strogatz_graph(7, 4, 0.5, seed=seed)
    passages = [(a, b, random.integers(8), random.lognormal(0, 1.5)) for a, b in places.edges]
    # Node 25 is at one end of a watched step.
    exposure = with_passages(passages, entries=[0, 1][: 1 + seed % 2], targets=[4, 25])
    return exposure, some_defence(random, len(exposure.widths))


def with_passages(passages, entries, targets):
    """Each passage is (place, place, view, looks), and has an unwatched step at both ends."""
    first = 1 + max(max(a, b) for a, b, _, _ in passages)
    views = np.eye(1 + max(view for _, _, view, _ in passages))
    edges, looks = [], []
    for at, (a, b, view, count) in enumerate(passages):
        near, far = first + 2 * at, first + 2 * at + 1
        edges += [(a, near), (near, far), (far, b)]
        looks += [0 * views[view], count * views[view], 0 * views[view]]
    return exposure_of(edges, looks, entries, targets)


def exposure_of(edges, looks, entries, targets):
    tails, heads = np.vstack([edges, np.fliplr(edges)]).T
    order = np.argsort(tails, kind="stable")
    start = starts_of(np.bincount(tails)).astype(np.int32)
    arcs = Arcs(start, heads[order].astype(np.int32), np.ones(len(order)))
    ends = np.array(entries, np.int32), np.array(targets, np.int32)
    network = Network(arcs, *ends, arc_edges=(order % len(edges)).astype(np.int32))
    return Exposure(network, sparse.csr_array(np.transpose(looks)), list)


def some_defence(random, views):
    detectors = Detectors(random.uniform(0.3, 1.5, views), np.full(views, 2.0))
    return OwnClocks(random.uniform(0.3, 1, views), detectors)


def by_brute_force(exposure, defence):
    network = exposure.network
    tails = np.repeat(np.arange(network.size), np.diff(network.arcs.start))
    graph = nx.Graph(list(zip(tails.tolist(), network.arcs.other.tolist(), strict=True)))
    targets = network.targets.tolist()
    paths = [p for e in network.entries.tolist() for p in nx.all_simple_paths(graph, e, targets)]
    routes = exposure.walk(Paths.of([np.array(path) for path in paths]))
    gains = -defence.log_miss(routes)
    return routes.take(np.argmin(gains, keepdims=True)), gains.min()


def by_clusters(exposure, defence, work=np.inf):
    clusters = Clusters(exposure, defence.mean_hazards > 0)
    budget = Budget(work=work)
    return clusters.least_gain(lambda part, _: by_brute_force(part, defence), np.inf, budget)[0]


@pytest.mark.parametrize("stairs", [1, 2])
def test_it_equals_brute_force_even_where_routes_come_back_to_a_floor(stairs):
    for seed in range(20):
        site = building(seed, stairs)
        assert by_clusters(*site) == pytest.approx(by_brute_force(*site)[1])


def test_a_detour_that_comes_back_to_the_same_view_is_not_lost():
    # From place 0 to 3, views 0 and 1 are one cluster. The way by places 1 and 2 meets view 0
    # twice and view 2 once. The short cut to place 2 is cheaper so far, but adds view 1.
    edges = [(0, 4), (4, 5), (5, 1), (1, 6), (6, 7), (7, 2), (2, 8), (8, 9), (9, 3)]
    edges += [(0, 10), (10, 11), (11, 2), (4, 10), (5, 8)]
    seen_by = {1: [0], 4: [2], 7: [0], 10: [1], 12: [0, 1], 13: [0, 1]}
    looks = [50 * np.isin(range(3), seen_by.get(edge, [])) for edge in range(len(edges))]
    exposure = exposure_of(edges, 1.0 * np.array(looks), [0], [3])
    # So many looks miss just when the view is not watched.
    defence = OwnClocks(np.array([0.5, 0.4, 0.1]), Detectors(np.ones(3), np.zeros(3)))
    assert np.exp(-by_clusters(exposure, defence)) == pytest.approx(0.5 * 0.9)


@pytest.mark.slow
def test_it_holds_for_views_in_several_pieces_and_several_ends_and_at_any_time():
    for seed in range(30):
        site = maze(seed)
        least = by_brute_force(*site)[1]
        assert by_clusters(*site) == pytest.approx(least)
        assert by_clusters(*site, work=1e-3) <= least + 1e-9
