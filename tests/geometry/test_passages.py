"""The intruder passes every gap wider than itself, and none narrower, on cells of any size."""

import math

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from oracles import seeds
from PIL import Image
from places import warnings_of
from samples import barrier, ground, mast, turned
from scipy.sparse import coo_array, csgraph

import vedette
from vedette import limits

CELLS = [0.2, 0.37, 1, 2.5, 9]


def passable(scenario):
    try:
        vedette.load(scenario)
    except vedette.InputError as error:
        assert "no route leads" in str(error)
        return False
    return True


def fastest(scenario):
    layout = vedette.load(scenario).layout
    return layout.time_left[layout.network.entries].min()


def narrowing(shape, gap, at, **more):
    """Barriers across a 12 x 8 site, whose one way through is `gap` wide."""
    lines = {
        "doorway": [[[6, 0], [6, at]], [[6, at + gap], [6, 8]]],
        "tip and wall": [[[6, 0], [6, at]], [[4, at + gap], [8, at + gap], [8, 8]]],
        "staggered": [[[6, 0], [6, at + 1]], [[6 + gap, at - 1], [6 + gap, 8]]],
        "dog-leg": [
            [[4, 0], [4, at], [6 + gap, at], [6 + gap, at + 1], [8, at + 1]],
            [[4, 8], [4, at + gap], [6, at + gap], [6, at + 1 + gap], [8, at + 1 + gap]],
        ],
    }[shape]
    return [barrier(more.get("kind", "wall"), *line) | more for line in lines]


@settings(max_examples=120)
@given(seeds)
def test_drawn_gaps(seed):
    random = np.random.default_rng(seed)
    width, share = random.choice([0.3, 0.3, 0.1, 0.7]), random.choice([0.3, 0.98, 1.002, 1.1])
    shape = random.choice(["doorway", "tip and wall", "staggered", "dog-leg"])
    scenario = ground(
        (12, 8),
        narrowing(shape, width * share, random.uniform(2, 5)),
        ends=([1, 4], [11, 4]),
        site={"cell_size": random.choice(CELLS)},
        intruder={"width": width},
    )
    assert passable(turned(scenario, random.uniform(0, 360))) == (share > 1)


@given(seeds)
def test_gaps_in_pictures(tmp_path, seed):
    random = np.random.default_rng(seed)
    gap, thickness, at = random.choice([3, 5, 7, 9]), random.integers(1, 40), random.integers(5, 80)
    pixels = np.full((100, 160), 255, np.uint8)
    pixels[:, 60 : 60 + thickness] = 0
    pixels[at : at + gap] = 255
    Image.fromarray(pixels).save(tmp_path / "plan.png")
    site = {"map": tmp_path / "plan.png", "pixel_size": 0.05, "cell_size": random.choice(CELLS)}
    assert passable(ground(ends=([9, 50], [150, 50])) | {"site": site}) == (gap * 0.05 > 0.3)


@given(seeds)
def test_a_gap_in_a_fence_spares_the_delay_only_if_it_can_be_walked(seed):
    random = np.random.default_rng(seed)
    shape, share = random.choice(["doorway", "tip and wall"]), random.choice([0.3, 0.98, 1.02])
    fences = narrowing(shape, 0.3 * share, random.uniform(2, 5), kind="fence", delay=100)
    scenario = ground(
        (12, 8), fences, ends=([1, 4], [11, 4]), site={"cell_size": random.choice(CELLS)}
    )
    assert fastest(turned(scenario, random.uniform(0, 360))) // 100 == (share < 1)


@given(seeds)
def test_among_clutter_every_step_is_clear_and_all_that_connects_is_connected(seed):
    random = np.random.default_rng(seed)
    walls = random.uniform(0, 6, (14, 1, 2)) + random.normal(0, 0.8, (14, 2, 2))
    walls = walls.clip(0, 6)
    barriers = [barrier("wall", *wall) for wall in walls if math.dist(*wall) > 0.01]
    everywhere = {"rectangle": [[0, 0], [6, 6]]}
    scenario = ground(
        (6, 6), barriers, ends=(everywhere,) * 2, site={"cell_size": random.choice(CELLS[1:])}
    )
    mesh = vedette.load(scenario).layout.site_mesh.floors[0].mesh
    lines = shapely.multilinestrings([each["line"] for each in barriers])
    assert shapely.distance(shapely.linestrings(mesh.points[mesh.edges]), lines).min() >= 0.148
    graph = coo_array((np.ones(len(mesh.edges)), mesh.edges.T), shape=(len(mesh.points),) * 2)
    parts = csgraph.connected_components(graph, directed=False)[1]
    for room in shapely.get_parts(shapely.box(0, 0, 6, 6).difference(lines.buffer(0.151))):
        assert len(set(parts[shapely.intersects_xy(room, *mesh.points.T)])) <= 1


@pytest.mark.parametrize("degrees", [0, 9.2, 30, 45, 77])
def test_a_straight_walk_is_never_counted_long_and_is_timed_exactly(degrees):
    scenario = turned(ground((30, 6), sensors=[mast([15, 1])], ends=([2, 3], [28, 3])), degrees)
    metres = math.log(vedette.solve(vedette.load(scenario)).value, 0.9)
    assert 26 * 0.987 <= metres <= 26 * 1.001
    assert fastest(scenario) == pytest.approx(26 / 1.4, rel=1e-3)


@pytest.mark.parametrize("degrees", [0, 13])
def test_an_unseen_sliver_far_thinner_than_a_cell_is_found(degrees):
    sides = [(4.99, 180), (5.01, 0)]
    sensors = [mast([10, north], heading=heading, fov=180) for north, heading in sides]
    game = vedette.load(turned(ground(sensors=sensors, site={"cell_size": 1}), degrees))
    assert vedette.solve(game).miss.lower == 1
    assert "No sensor can see the route" in warnings_of(game)[-1]


@pytest.mark.parametrize("reach", [5, 100])
def test_an_unseen_sliver_between_two_views_rims_is_found(reach):
    size, edges = (2 * reach + 0.005, reach / 5), ({"boundary": "south"}, {"boundary": "north"})
    sensors = [mast([east, reach / 10], range=reach) for east in (0, size[0])]
    scenario = ground(size, sensors=sensors, ends=edges, site={"cell_size": reach / 20})
    assert vedette.solve(vedette.load(scenario)).miss.lower == 1


@pytest.mark.parametrize("options", [{}, {"fixed": True}, {"objective": "log"}])
def test_a_plan_that_fits_its_cells_is_made_again_on_finer_ones(options):
    """Two beams meet at a point, through which only the finer cells lead."""
    beams = [mast([10.3, 5.3], heading=heading, fov=120, detect=0.9) for heading in (0, 180)]
    scenario = ground(sensors=[*beams, mast([1, 1], detect=0.01)], site={"cell_size": 2})
    plan = vedette.solve(vedette.load(scenario), **options)
    assert (plan.cells.size, plan.cells.coarser, plan.cells.settled) == (0.5, 1, True)
    assert plan.miss.upper == pytest.approx(0.99**16, rel=0.02)


def test_a_figure_that_has_not_settled_says_so(cli, write, monkeypatch):
    monkeypatch.setattr(limits, "LATTICE_NODES", 200)
    beams = [mast([10.3, 5.3], heading=heading, fov=120, detect=0.9) for heading in (0, 180)]
    path = write(ground(sensors=beams, site={"cell_size": 0.01}))
    outcome = cli("solve", path, "--out", plan := path.with_name("plan.json"))
    assert "not settled" in outcome.out
    assert "too many" in outcome.err
    assert outcome.err.count("not settled") == 1
    for command in (["compare"], ["outages", "--workers", 1], ["simulate", plan, "--crossings", 9]):
        assert cli(command[0], path, *command[1:]).err.count("not settled") == 1
