"""Placement against brute force over every choice, judged by NetworkX."""

import itertools
import math

import networkx as nx
import numpy as np
import pytest
from samples import barrier, ground

import vedette
from vedette.reporting.proposal import headline

HEADINGS = [0, 90, 180, 270]


def small_site(seed, disables):
    random = np.random.default_rng(seed)
    while True:
        free = random.random((4, 6)) > 0.2
        graph = nx.grid_2d_graph(6, 4).subgraph(map(tuple, np.argwhere(free.T).tolist()))
        if free[0, 0] and free[3, 5] and nx.is_connected(graph):
            break
    places = [list(node) for node in random.permutation(sorted(graph))[:5].tolist()]
    models = [
        {"name": "narrow", "price": 1, "detect": 0.3, "range": 4, "fov": 100, "headings": 4},
        {"name": "fisheye", "price": 2.5, "detect": 0.45, "range": 2.5, "fov": 360},
    ]
    own = {"at": places.pop(), "detect": 0.2, "range": 2, "fov": 360, "orientations": 1}
    scenario = {
        "version": 2,
        "site": {"grid": ["".join(".#"[not cell] for cell in row) for row in free]},
        "sensors": [own] * (seed % 2),
        "intruder": {"entries": [[0, 0]], "targets": [[5, 3]], "disables": disables},
        "placement": {"mounts": places, "models": models},
    }
    return scenario, nx.DiGraph(graph)


def every_choice(scenario, graph):
    """Each one's count, price and chance of a miss."""

    def hazards(sensor):
        game = vedette.load(scenario | {"sensors": [sensor]})
        seen = game.exposure.places(game.exposure.weights.indices)
        return dict.fromkeys(map(tuple, seen), -math.log(1 - sensor["detect"]))

    def offers(at):
        yield 0, {}
        for model in scenario["placement"]["models"]:
            optics = {key: model[key] for key in ("detect", "range", "fov")}
            for heading in HEADINGS[: model.get("headings", 1)]:
                yield (
                    model["price"],
                    hazards(optics | {"at": at, "heading": heading, "orientations": 1}),
                )

    def lightest(fields):
        hazard = {node: sum(field.get(node, 0) for field in fields) for node in graph}
        return hazard[0, 0] + nx.dijkstra_path_length(
            graph, (0, 0), (5, 3), lambda u, v, _: hazard[v]
        )

    own = [hazards(sensor) for sensor in scenario["sensors"]]
    for choice in itertools.product(*(list(offers(at)) for at in scenario["placement"]["mounts"])):
        fields = own + [field for price, field in choice if price]
        dead = range(len(fields)) if scenario["intruder"]["disables"] and fields else [len(fields)]
        hazard = min(lightest(fields[:at] + fields[at + 1 :]) for at in dead)
        yield len(fields) - len(own), sum(price for price, _ in choice), math.exp(-hazard)


@pytest.mark.parametrize("disables", [0, 1])
@pytest.mark.parametrize("seed", range(3))
def test_it_equals_brute_force(seed, disables):
    scenario, graph = small_site(seed, disables)
    counts, prices, misses = np.array(list(every_choice(scenario, graph))).T
    game = vedette.load(scenario)
    for asked, within in ({"add": 3}, counts <= 3), ({"budget": 4.6}, prices <= 4.6):
        found, best = vedette.place(game, **asked), misses[within].min()
        assert found.miss.upper == pytest.approx(best)
        assert (found.bound, found.stopped) == (pytest.approx(best), "proven")
        assert len(found.added) == 3 if "add" in asked else found.price <= 4.6
        assert found.before.upper == pytest.approx(misses[0])
    goal = math.sqrt(misses.min() * misses[0]) * 1.001
    found = vedette.place(game, goal=min(1, goal))
    assert (found.price, found.miss.upper <= goal) == (prices[misses <= goal].min(), True)


@pytest.mark.parametrize("disables", [0, 1])
def test_the_bound_holds_without_time_to_close_it(disables):
    scenario, graph = small_site(4, disables)
    _, prices, misses = np.array(list(every_choice(scenario, graph))).T
    game = vedette.load(scenario)
    for seconds in (0, 0.02):
        found = vedette.place(game, budget=5, time_limit=seconds)
        assert (
            found.bound <= misses[prices <= 5].min() * (1 + 1e-9) <= found.miss.upper * (1 + 1e-8)
        )
    found = vedette.place(game, goal=misses.min() / 2)
    assert found.miss.upper == pytest.approx(misses.min())
    assert "more mounts" in found.reason


FORK = {
    "version": 2,
    "site": {"grid": [".......", ".#####.", ".......", "#######"]},
    "intruder": {"entries": [[0, 1]], "targets": [[6, 1]]},
    "placement": {
        "mounts": [[3, 1]],
        "models": [
            {"name": "bullet", "price": 1, "detect": 0.5, "range": 1.1, "fov": 20, "headings": 2},
            {"name": "dome", "price": 3, "detect": 0.5, "range": 1.1, "fov": 20, "orientations": 2},
        ],
    },
}


def test_one_camera_between_two_corridors_must_turn():
    game = vedette.load(FORK)
    found = vedette.place(game, budget=3)
    assert [(each.model, each.heading) for each in found.added] == [("dome", None)]
    assert found.miss.upper == pytest.approx(0.5 + 0.5 * 0.5)
    assert found.bound == pytest.approx(math.sqrt(0.5), rel=1e-4)
    assert vedette.place(game, goal=0.8).price == 3
    poor = vedette.place(game, budget=2)
    assert (poor.added, poor.miss.lower, "more cameras" in poor.reason) == ((), 1, True)


def test_a_route_that_no_mount_sees_is_named():
    placement = FORK["placement"] | {"mounts": [[3, 0]]}
    found = vedette.place(vedette.load(FORK | {"placement": placement}), goal=0.5)
    assert (found.added, found.bound) == ((), pytest.approx(1, rel=1e-5))
    assert "No camera on any mount can see the route [0, 1]" in found.reason


def test_listed_routes_are_all_that_it_plans_for():
    north = {"nodes": [[0, 1], *([x, 0] for x in range(7)), [6, 1]]}
    game = vedette.load(FORK | {"intruder": FORK["intruder"] | {"routes": [north]}})
    found = vedette.place(game, budget=1)
    assert ([each.heading for each in found.added], found.miss.upper) == ([0], pytest.approx(0.5))
    assert "Only 1 listed route counted. Others may be weaker." in headline(found, by_count=False)


@pytest.mark.parametrize(
    ("name", "cameras", "best"), [("rooms-64", 12, 0.022518), ("warehouse", 20, 0.054976)]
)
def test_the_best_known_values(shared, name, cameras, best):
    found = vedette.place(vedette.load(shared / f"cases/placement/{name}.yaml"), add=cameras)
    assert best / 3 <= found.bound <= found.miss.upper <= best * (1 + 1e-4)


def test_a_share_that_the_solver_rounds_below_zero_does_not_hang_the_search():
    scenario = {
        "version": 2,
        "site": {"grid": [".#.##.", "......", ".#....", ".#...."]},
        "sensor_defaults": {"detect": 0.3, "range": 3, "orientations": 4},
        "sensors": [{"at": [0, 3]}],
        "intruder": {
            "entries": [{"boundary": "west"}],
            "targets": [{"boundary": "east"}],
            "disables": 1,
        },
        "placement": {"mounts": [[3, 3], [0, 2], [3, 2], [4, 1], [2, 3]]},
    }
    assert vedette.place(vedette.load(scenario), add=2).miss.upper == pytest.approx(0.7**4)


@pytest.mark.parametrize("model", [{"orientations": 4}, {"fov": 360}])
def test_a_camera_without_one_heading_takes_one_face_of_its_wall(model):
    def placed(mounts):
        scenario = ground(
            (8, 4),
            [barrier("wall", (4, 1), (4, 4))],
            site={"cell_size": 1},
            intruder={"entries": [[1, 3], [7, 3]], "targets": [[4, 0.2]]},
            placement={"mounts": mounts, "models": [{"detect": 0.2, "range": 9} | model]},
        )
        return vedette.place(vedette.load(scenario), add=1)

    found = placed([[4, 3]])
    assert found.added[0].at in ([3.9, 3], [4.1, 3])
    assert found.miss.upper == pytest.approx(placed([[3.9, 3], [4.1, 3]]).miss.upper, rel=0.01)


def test_a_budget_below_every_price_and_a_search_cut_short_say_so():
    game = vedette.load(FORK)
    assert "cheapest model costs 1" in vedette.place(game, budget=0.5).reason
    assert "more time" in vedette.place(game, budget=2, time_limit=0).reason


def test_version_1_buys_no_fixed_camera_that_sees_all_round_unasked():
    scenario = {key: FORK[key] for key in ("site", "intruder")} | {"version": 1}
    scenario["sensors"] = [{"at": [3, 0], "orientations": 1}]
    game = vedette.load(scenario | {"sensor_defaults": {"detect": 0.3, "range": 2}})
    with pytest.raises(vedette.InputError, match="needs a `fov`"):
        vedette.place(game, add=1)
