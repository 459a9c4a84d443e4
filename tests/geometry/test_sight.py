"""What a view sees of each step, against sampling with Shapely."""

import math

import numpy as np
import pytest
import shapely
from hypothesis import given
from oracles import seeds
from PIL import Image
from places import warnings_of
from samples import barrier, ground, mast, room, turned

import vedette
from vedette.geometry.mesh import SHORTFALL


def metres_seen(scenario, line):
    """Along a listed route, by each view."""
    ends = {"entries": [line[0]], "targets": [line[-1]], "routes": [{"nodes": line}]}
    game = vedette.load(scenario | {"intruder": scenario["intruder"] | ends})
    return game.routes.table.dense_looks[0].round(6).tolist()


@given(seeds)
def test_each_steps_looks_equal_those_of_many_points_along_it(seed):
    random = np.random.default_rng(seed)
    lines = (random.uniform(1, 9, (8, 1, 2)) + random.normal(0, 1.2, (8, 2, 2))).clip(0, 10)
    kinds = random.choice(["wall", "door", "glass"], 8)
    eye, heading, fov = (
        random.uniform(1, 9, 2),
        random.uniform(0, 360),
        random.choice([20, 100, 250, 360]),
    )
    near, far = random.choice([0, 1.5]), random.choice([3, 7, 50])
    falloff = [[1, 1], [6, 0.2]] if seed % 2 else None
    sensor = mast(eye, heading=heading, fov=fov, range=far, min_range=near, falloff=falloff)
    everywhere = {"rectangle": [[0, 0], [10, 10]]}
    barriers = [barrier(kind, *line) for kind, line in zip(kinds.tolist(), lines, strict=True)]
    scenario = ground(
        (10, 10), barriers, [sensor], (everywhere,) * 2, site={"cell_size": 0.7, "look_every": 2}
    )
    game = vedette.load(scenario)
    site, mesh = game.layout.floors[0], game.layout.site_mesh.floors[0].mesh
    walls = shapely.union_all([each.shape for each in site.barriers if each.kind != "glass"])
    if walls.distance(shapely.Point(eye)) < 0.02:
        return
    picked = random.choice(len(mesh.edges), 60)
    tails, heads = mesh.points[mesh.edges[picked]].transpose(1, 0, 2)[..., None, :]
    points = tails + (heads - tails) * np.linspace(0, 1, 401)[1::2, None]
    east, north = (points - eye).transpose(2, 0, 1)
    metres, turn = (
        np.hypot(east, north),
        (np.degrees(np.arctan2(east, north)) - heading + 180) % 360 - 180,
    )
    rays = shapely.linestrings(np.stack([np.broadcast_to(eye, points.shape), points], axis=2))
    seen = (
        (metres >= near)
        & (metres <= far)
        & (abs(turn) <= fov / 2)
        & ~shapely.intersects(walls, rays)
    )
    shares = (seen * (np.interp(metres, [1, 6], [1, 0.2]) if falloff else 1)).mean(axis=1)
    lengths = np.hypot(*(heads - tails)[:, 0].T) * SHORTFALL
    assert game.exposure.weights.toarray()[0, picked] * 2 / lengths == pytest.approx(
        shares, abs=0.02
    )


@pytest.mark.parametrize(
    ("kind", "seen"), [("wall", 0), ("door", 0), ("glass", 16), ("fence", 16), ("opening", 16)]
)
def test_which_barriers_block_sight(kind, seen):
    scenario = ground(barriers=[barrier(kind, [0, 7], [20, 7])], sensors=[mast([10, 9])])
    assert metres_seen(scenario, [[2, 5], [18, 5]]) == [seen]


def test_a_window_shows_just_what_lies_behind_it():
    barriers = [barrier("wall", [0, 7], [20, 7]), barrier("glass", [9, 7.05], [11, 7.05])]
    assert metres_seen(ground(barriers=barriers, sensors=[mast([10, 9])]), [[2, 5], [18, 5]]) == [4]


@pytest.mark.parametrize("degrees", [0, 33])
@pytest.mark.parametrize(("heading", "seen"), [(0, 0), (100, 16), (180, 16), (280, 0), (90, 0)])
def test_a_sensor_on_a_wall_looks_out_of_the_side_that_it_faces(degrees, heading, seen):
    walls, sensor = [barrier("wall", [0, 7], [20, 7])], mast([10, 7], heading=heading)
    scenario = turned(ground(barriers=walls, sensors=[sensor]), degrees)
    ends = scenario["intruder"]["entries"] + scenario["intruder"]["targets"]
    assert metres_seen(scenario, ends) == [pytest.approx(seen, abs=1e-3)]
    assert ("faces along it" in " ".join(warnings_of(vedette.load(scenario)))) == (heading == 90)


@pytest.mark.parametrize(
    ("row", "ways", "seen", "doubt"),
    [
        (42, {"heading": 180}, [True], False),
        (42, {"heading": 0}, [False], False),
        (40, {"orientations": 2}, [False, False], False),
        (44, {"orientations": 2}, [True, True], False),
        (42, {"orientations": 2}, [False, True], True),
    ],
)
def test_a_sensor_in_a_thick_wall(tmp_path, row, ways, seen, doubt):
    pixels = np.full((100, 100), 255, np.uint8)
    pixels[40:45] = 0
    Image.fromarray(pixels).save(tmp_path / "plan.png")
    scenario = ground(sensors=[mast([50, row], **ways)], ends=([10, 70], [90, 70]))
    scenario["site"] = {"map": tmp_path / "plan.png", "pixel_size": 0.1}
    assert [metres > 7.9 for metres in metres_seen(scenario, [[10, 70], [90, 70]])] == seen
    assert ("both sides" in " ".join(warnings_of(vedette.load(scenario)))) == doubt


def test_a_sensor_in_a_corner_of_the_site_sees_it_all():
    assert metres_seen(
        ground(sensors=[mast([0, 0]), mast([20, 10], heading=225, fov=90)]), [[2, 5], [18, 5]]
    ) == [16, 16]


def test_covers_counts_the_metres_in_a_region():
    ways = [{"covers": [{"rectangle": [[5, 0], [8.5, 10]]}]}, {"covers": []}]
    scenario = ground(sensors=[{"detect": 0.5, "orientations": ways}])
    assert metres_seen(scenario, [[2, 5], [18, 5]]) == [3.5, 0]
    assert vedette.solve(vedette.load(scenario)).value == pytest.approx(0.5**3.5, rel=0.04)


def test_pixels_give_the_range_and_the_nearest_setting_wins():
    def reach(defaults, sensor, way):
        sensors = [{"at": [1, 1], "fov": 60, "orientations": [{"heading": 0} | way]} | sensor]
        return vedette.load(ground(sensors=sensors, sensor_defaults=defaults)).sensors[0].reach

    resolved = 2688 / (25 * math.pi / 3)
    assert reach({"range": 5}, {"pixels": 2688}, {}) == pytest.approx(resolved)
    assert reach({"pixels": 2688}, {}, {"fov": 30, "density": 125}) == pytest.approx(
        resolved * 2 / 5
    )
    assert reach({"pixels": 100}, {"range": 500}, {}) == 500
    assert reach({}, {"range": 500, "pixels": 2688}, {}) == pytest.approx(resolved)


def test_optics_on_a_grid_and_from_a_table(write):
    table = write("x,y,detect,fov,orientations,pixels,min_range\n0,0,0.5,360,1,700,2\n", "c.csv")
    scenario = room(
        site={"grid": "......"}, sensors=table, intruder={"entries": [[0, 0]], "targets": [[5, 0]]}
    )
    game = vedette.load(
        scenario | {"version": 2, "sensor_defaults": {"falloff": [[2, 1], [4, 0.5]]}}
    )
    assert game.exposure.weights.toarray().tolist() == [[0, 0, 1, 0.75, 0.5, 0]]
    old = vedette.load(scenario | {"sensor_defaults": {"range": 3}})
    assert old.exposure.weights.toarray().tolist() == [[0, 1, 1, 1, 0, 0]]


def test_a_steep_falloff_is_exact_on_a_large_site():
    scenario = ground((4000, 4000), sensors=[mast([2000, 2000], falloff=[[2, 1], [6, 0]])])
    assert metres_seen(scenario, [[1000, 2000], [3003, 2000]]) == [pytest.approx(8, rel=0.01)]
