"""Fractional looks, on nodes and on edges: every solver and bound against brute force."""

import itertools

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from oracles import joint_payoffs, matrix_value, seeds
from samples import barrier, ground
from scipy import sparse

import vedette
from vedette.game.defence import FrozenAim, drawing_alone
from vedette.game.exposure import Exposure
from vedette.game.model import Game
from vedette.game.network import Network
from vedette.game.route_sets import AllRoutes
from vedette.game.shortest_paths import Arcs
from vedette.geometry.mesh import SHORTFALL
from vedette.solvers import plans
from vedette.solvers.budget import Budget
from vedette.solvers.provers.branch_and_cut import branch_and_cut
from vedette.solvers.provers.cuts import ByConfiguration
from vedette.solvers.provers.useful_looks import certify


def weighted(seed, on_edges):
    """A game on all routes, and the same game as counts [sensor, orientation, route]."""
    random = np.random.default_rng(seed)
    size, sensors, ways = int(random.integers(4, 9)), int(random.integers(1, 4)), 3
    graph = nx.gnp_random_graph(size, 0.3, seed)
    nx.add_path(graph, range(size))
    edge_of = {ends: at for at, edge in enumerate(graph.edges) for ends in (edge, edge[::-1])}
    lengths = random.uniform(0.2, 3, len(graph.edges))
    columns = len(lengths) if on_edges else size
    weights = random.random((sensors * ways, columns)) * (
        random.random((sensors * ways, columns)) < 0.45
    )
    tails, heads = np.array(sorted(edge_of), np.int32).T.copy()
    edges = np.array([edge_of[arc] for arc in sorted(edge_of)], np.int32)
    arcs = Arcs(np.searchsorted(tails, np.arange(size + 1)).astype(np.int32), heads, lengths[edges])
    every = None if on_edges or seed % 2 else 0.8
    ends = np.array([[0], [size - 1]], np.int32)
    network = Network(arcs, *ends, look_every=every, arc_edges=edges if on_edges else None)
    counts = []
    for route in nx.all_simple_paths(graph, 0, size - 1):
        taken = [edge_of[step] for step in itertools.pairwise(route)]
        looks = np.append(0, lengths[taken] / every) if every else np.ones(len(route))
        counts.append(weights[:, taken].sum(axis=1) if on_edges else weights[:, route] @ looks)
    counts = np.transpose(counts).reshape(sensors, ways, -1)
    listed = Game.from_counts(counts, random.uniform(0.1, 0.95, sensors))
    exposure = Exposure(network, sparse.csr_array(weights), np.ndarray.tolist)
    table = joint_payoffs(
        counts, listed.detect, np.zeros((sensors, ways)), np.zeros(counts.shape[2])
    )
    return Game(listed.sensors, AllRoutes(exposure)), listed, table


@pytest.mark.parametrize("on_edges", [False, True])
@settings(max_examples=20)
@given(seeds)
def test_all_solvers_agree(on_edges, seed):
    game, listed, table = weighted(seed, on_edges)
    value = matrix_value(table)
    for each, method in ((game, "lp"), (listed, "lp"), (listed, "joint-lp")):
        assert vedette.solve(each, method, tolerance=1e-8).value == pytest.approx(value, abs=1e-6)
    for each, method in ((game, "dwm"), (listed, "dwm"), (listed, "wm")):
        plan = vedette.solve(each, method, epsilon=0.02)
        assert plan.lower - 1e-9 <= value <= plan.upper + 1e-9
        assert plan.upper - plan.lower <= 0.022 * np.ptp(table) + 1e-9
    for each in (game, listed):
        plan = vedette.solve(each, objective="miss")
        assert plan.converged and plan.value == pytest.approx(matrix_value(np.exp(table)), rel=2e-4)


@pytest.mark.parametrize("on_edges", [False, True])
@settings(max_examples=150)
@given(seeds)
def test_useful_looks_never_understate_the_worst_route(on_edges, seed):
    game, listed, _ = weighted(seed, on_edges)
    marginals = game.views.normalise(np.random.default_rng(seed).random(len(game.views)) ** 4)
    defence = drawing_alone(game, marginals)
    worst = defence.log_miss(listed.routes.table).max()
    bound = certify(game.exposure, defence.view_by_view(), Budget()).bound()
    assert worst - 1e-12 <= bound <= 0 and (bound < -1e-12) == (worst < -1e-12)


@settings(max_examples=100)
@given(seeds)
def test_branch_and_cut_finds_and_bounds_a_mixs_worst_route(seed):
    (game, listed, _), random = weighted(seed, True), np.random.default_rng(seed)
    rows = np.array([game.views.draw(game.views.uniform(), random) for _ in range(2 + seed % 5)])
    defence = FrozenAim.coordinated(game, rows, random.dirichlet(np.ones(len(rows))))
    worst = defence.log_miss(listed.routes.table).max()
    hint = game.routes.lightest(random.random(len(game.views)))
    problem = ByConfiguration(defence, defence.log_miss(hint)[0])
    met, upper = branch_and_cut(game.exposure, problem, hint, -np.inf, 1e-4, Budget())
    assert worst - 1e-9 <= upper <= defence.log_miss(met).max() + 1.01e-4


@pytest.mark.parametrize("learner", ["pooled", "homogeneous"])
def test_learners_find_the_rate_from_fractional_looks(learner):
    game = weighted(5, True)[0]
    game = game.with_detect([0.6] * len(game.sensors))
    estimates = vedette.learn(game, learner, "random", rounds=400).estimates.values()
    best = max(estimates, key=lambda rate: rate.looks)
    assert best.looks > 100 and best.lower < 0.6 < best.upper


def two_aisles(**more):
    sensors = [{"at": [x, 5], "detect": 0.3, "range": 6, "orientations": 2} for x in (8, 12)]
    return ground(
        barriers=[barrier("glass", [4, 5], [16, 5])],
        sensors=sensors,
        site={"cell_size": 0.8},
        **more,
    )


@pytest.mark.parametrize("objective", ["log", "miss"])
def test_a_measured_plans_routes_are_real_and_attain_its_bounds(objective):
    plan = vedette.solve(vedette.load(two_aisles()), objective=objective)
    walked = [plan.miss.route, *(route.nodes for route in plan.routes)]
    listed = two_aisles(intruder={"routes": [{"nodes": nodes} for nodes in walked]})
    listed["site"]["look_every"] = 1 / SHORTFALL  # A listed route is counted in full.
    game = vedette.load(listed)
    attained = plans.defence_of(game, plan).log_miss(game.routes.table)
    assert plan.converged and 0 < plan.miss.upper < 0.5
    assert attained[0] == pytest.approx(np.log(plan.miss.lower), rel=1e-3)
    assert attained.max() <= np.log(plan.miss.upper) + 1e-3


def test_studies_and_learning_on_a_measured_site():
    game = vedette.load(two_aisles())
    plan, found = vedette.solve(game), vedette.compare(game)
    assert found["miss"].upper == pytest.approx(plan.value, rel=0.02)
    assert found["miss"].lower <= min(found[name].upper for name in ("log", "uniform", "fixed"))
    alone = vedette.solve(vedette.load(two_aisles() | {"sensors": two_aisles()["sensors"][:1]}))
    by_name = {outage.sensor: outage.value for outage in vedette.outages(game, workers=2)}
    assert by_name["sensor-2"] == pytest.approx(alone.value, rel=0.02)
    few = vedette.load(two_aisles(intruder={"routes": {"count": 6}}))
    assert vedette.learn(few, "ucb", rounds=5).value <= vedette.learn(game, rounds=2).value + 0.05
