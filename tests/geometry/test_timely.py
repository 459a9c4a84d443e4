"""A look counts only if it leaves the guards their time."""

import itertools
import math

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from oracles import SmallSite, matrix_value, seeds
from samples import barrier, doors, ground, mast, turned

import vedette


def raced_site(seed):
    site, random = SmallSite.random(seed), np.random.default_rng(seed)
    race = {
        "speed": random.choice([0.5, 2]),
        "task": random.choice([0, 1]),
        "response": random.choice([1, 2.3, 4.1]),
    }
    for *_, data in site.graph.edges(data=True):
        data["delay"] = random.choice([0, 0, 2.5])
        data["seconds"] = data["length"] / race["speed"] + data["delay"]
    return site, race


def by_the_rest_of_the_route(site, race):
    """ln P(not detected in time), by the clock of the route itself."""

    def log_miss(configuration, route):
        seconds = [site.graph.edges[step]["seconds"] for step in itertools.pairwise(route)]
        late = [sum(seconds[at:]) + race["task"] < race["response"] for at in range(len(route))]
        return site.log_miss(configuration, route[: [*late, True].index(True)] or [None])

    return log_miss


@settings(max_examples=80)
@given(seeds)
def test_all_routes_equal_brute_force_over_walks_that_end_in_a_run(seed):
    """The solver masks nodes. Here each route is timed, and may break into a run anywhere."""
    site, race = raced_site(seed)
    runs = nx.multi_source_dijkstra_path(
        site.graph.to_directed().reverse(), site.targets, weight="seconds"
    )
    walks = [
        [*start[:-1], *run[::-1]]
        for entry, (node, run) in itertools.product(site.entries, runs.items())
        for start in nx.all_simple_paths(site.graph, entry, node)
    ]
    misses = np.exp(site.table(by_the_rest_of_the_route(site, race), walks))
    plan = vedette.solve(site.game(**race), objective="miss", tolerance=1e-6)
    assert plan.value == pytest.approx(
        matrix_value(misses / misses.max(axis=1).min()) * misses.max(axis=1).min(), rel=1e-5
    )
    assert plan.response == race["response"]


@given(seeds)
def test_listed_routes_equal_brute_force(seed):
    site, race = raced_site(seed)
    game = site.game(routes=[{"nodes": route} for route in site.routes()], **race)
    assert game.without_costs().to_matrix() == pytest.approx(
        site.table(by_the_rest_of_the_route(site, race))
    )


@settings(max_examples=20)
@given(seeds)
def test_a_corridor_of_doors_equals_walking_it_centimetre_by_centimetre(seed):
    random = np.random.default_rng(seed)
    places, delays = (
        np.sort(random.choice(np.arange(4, 27, 0.5), 3, replace=False)),
        random.uniform(0, 9, 3),
    )
    speed, task, response = random.uniform(0.5, 3), random.uniform(0, 5), random.uniform(5, 30)
    gates = [
        barrier("fence", [x, 0], [x, 3], delay=delay, name="gate")
        for x, delay in zip(places, delays, strict=True)
    ]
    sensors = [mast([15, 0.5]), {"detect": 0.5, "orientations": [{"watches": "gate"}]}]
    scenario = ground(
        (30, 3),
        gates,
        sensors,
        ([1, 1.5], [29, 1.5]),
        response=response,
        intruder={"speed": speed, "task": task},
    )
    scenario["site"]["cell_size"] = random.choice([0.4, 1.3])

    def in_time(x):
        return (29 - x) / speed + (x[:, None] < places) @ delays + task >= response

    metres, trips = in_time(np.arange(1.005, 29, 0.01)).sum() / 100, in_time(places).sum()
    game = vedette.load(turned(scenario, random.uniform(0, 360))).on_finer_cells()
    by_camera, by_contact = (game.routes.lightest(own).dense_looks[0] @ own for own in np.eye(2))
    assert 0.985 * metres - 0.15 <= by_camera <= metres + 0.15 and by_contact == trips


def test_the_fastest_of_parallel_edges_need_not_be_the_shortest():
    edges = [["in", "a"], ["a", "out", 1, 60], {"from": "a", "to": "out", "length": 14}]
    scenario = doors() | {"version": 2, "site": {"edges": edges}}
    scenario["sensors"] = scenario["sensors"][:1]
    missed = [vedette.solve(vedette.load(scenario | {"response": r})).value for r in (10, 10.1)]
    assert missed == pytest.approx([0.2, 1])


def test_every_output_says_in_time(cli, write, tmp_path):
    path = write(
        ground(sensors=[mast([9, 9], orientations=2, fov=None)], response=5, site={"cell_size": 1})
    )
    plan = tmp_path / "plan.json"
    for command in (
        ["solve", path, "--out", plan],
        ["compare", path],
        ["outages", path, "--workers", 1],
        ["simulate", path, plan, "--crossings", 9],
    ):
        assert "in time" in cli(*command).out


@pytest.mark.parametrize(("speed", "metres"), [([], 16 - 5 * 1.4), (["--speed", 2], 6)])
def test_simulated_crossings_honour_the_race_and_the_falloff(cli, write, tmp_path, speed, metres):
    sensors = [mast([9, 9], detect=0.2, falloff=[[0, 0.5]])]
    path = write(ground(sensors=sensors, response=5, site={"cell_size": 1}))
    cli("solve", path, "--out", tmp_path / "plan.json")
    outcome = cli("simulate", path, tmp_path / "plan.json", *speed, "--json")
    assert outcome.json["plan"]["miss"] == pytest.approx(math.sqrt(0.8) ** metres, abs=0.025)
    assert "has changed" not in outcome.err


@pytest.mark.parametrize("ends", ["ac", "ca"])
def test_a_delay_on_a_two_way_street_is_paid_on_setting_out(write, ends):
    delayed = "a,b,100\nb,c,0" if ends == "ac" else "a,b,0\nb,c,100"
    site = {"graph": write(f"from,to,delay\n{delayed}\n", "e.csv")}
    site["nodes"] = write("id,x,y\na,0,0\nb,100,0\nc,200,0\n", "n.csv")
    camera = mast([50 if ends == "ac" else 150, 1], range=30)
    scenario = ground(sensors=[camera], ends=ends, intruder={"speed": 1}) | {"site": site}
    missed = [vedette.solve(vedette.load(scenario | {"response": r})).value for r in (100, 200)]
    assert missed == pytest.approx([0.9**55, 1])
