import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from oracles import seeds

from vedette.game.network import Network, Paths, arcs_between


@given(seeds)
def test_trees_agree_with_networkx_whatever_the_spread_of_weights(seed):
    random = np.random.default_rng(seed)
    size = int(random.integers(2, 200))
    tails, heads = random.integers(0, size, (2, 3 * size))
    lengths = random.choice([0, 1e-6, 1, 2.5, 1e6][: random.integers(2, 6)], 3 * size)
    hazard = random.exponential(size=size) ** 4 * (random.random(size) < 0.5)
    ends, cost = np.array([0], np.int32), random.choice([0, 0.1])
    network = Network(arcs_between(size, tails, heads, lengths), ends, ends, True, cost)
    graph = nx.MultiDiGraph()
    graph.add_node(0)
    graph.add_weighted_edges_from(zip(tails, heads, cost * lengths + hazard[heads], strict=True))
    for tree, walked, first in (
        (network.from_entries(hazard), graph, hazard[0]),
        (network.to_targets(hazard), graph.reverse(), 0),
    ):
        expected = nx.single_source_dijkstra_path_length(walked, 0)
        assert tree.distance == pytest.approx(
            [first + expected.get(v, np.inf) for v in range(size)]
        )


def test_loops_are_cut_out():
    paths = Paths.of([np.array([0, 1, 2, 1, 3, 3, 4]), np.array([4, 2, 4])]).without_loops()
    assert [paths[0].tolist(), paths[1].tolist()] == [[0, 1, 3, 4], [4]]
