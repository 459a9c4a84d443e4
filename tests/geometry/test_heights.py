"""Cameras with a height and a tilt, against rays in three dimensions and hand-worked answers."""

import math

import numpy as np
import pytest
import shapely
from hypothesis import given
from oracles import seeds
from samples import ROOT, barrier, ground, mast

import vedette
from vedette.geometry.mesh import SHORTFALL
from vedette.scenario.camera_models import GENERIC


def in_sight(camera, points, walls):
    """Whether the ray to each point [..., 3] passes over every (start, end, height) of `walls`."""
    clear = np.ones(points.shape[:-1], bool)
    for start, end, height in walls:
        # Solve camera + t (point - camera) = start + u (end - start) + (0, 0, z).
        columns = np.broadcast_arrays(points - camera, np.append(start - end, 0), [0, 0, -1.0])
        t, u, z = np.moveaxis(
            np.linalg.solve(np.stack(columns, axis=-1), np.append(start, 0) - camera), -1, 0
        )
        clear &= ~((t > 0) & (t < 1) & (u >= 0) & (u <= 1) & (z <= height))
    return clear


@given(seeds)
def test_views_agree_with_rays_cast_in_three_dimensions(seed):
    random = np.random.default_rng(seed)
    # One wall to each of nine squares, so that none replaces another.
    middles = np.stack(np.meshgrid([2, 6, 10], [2, 6, 10]), axis=-1).reshape(-1, 1, 2)
    lines = middles + random.uniform(-1.7, 1.7, (9, 2, 2))
    heights = [random.choice([None, *random.uniform(0.3, 3.5, 5)]) for _ in lines]
    camera = np.append(random.uniform(0.5, 11.5, 2), random.choice([0.4, 2.5, 3, 4]))
    seen_at, far = random.choice([0.5, 1, 1.7]), random.choice([6, 40])
    heading, fov = random.uniform(0, 360), random.choice([70, 200, 360])
    tilt, vfov = random.uniform(-5, 50), random.uniform(50, 110)
    if shapely.distance(shapely.linestrings(lines), shapely.Point(camera[:2])).min() < 0.02:
        return
    barriers = [barrier("wall", *line, height=h) for line, h in zip(lines, heights, strict=True)]
    optics = {"heading": heading, "fov": fov, "range": far, "tilt": tilt, "vfov": vfov}
    everywhere = {"rectangle": [[0, 0], [12, 12]]}
    scenario = ground(
        (12, 12),
        barriers,
        [mast(camera[:2], height=camera[2], **optics)],
        (everywhere,) * 2,
        site={"cell_size": 0.8},
        intruder={"height": seen_at},
    )
    game = vedette.load(scenario)

    mesh = game.layout.site_mesh.floors[0].mesh
    picked = random.choice(len(mesh.edges), 150)
    tails, heads = mesh.points[mesh.edges[picked]].transpose(1, 0, 2)[..., None, :]
    on_the_ground = tails + (heads - tails) * np.linspace(0, 1, 401)[1::2, None]
    points = np.concatenate([on_the_ground, np.full((150, 200, 1), seen_at)], axis=-1)
    east, north, up = np.moveaxis(points - camera, -1, 0)
    aside = (np.degrees(np.arctan2(east, north)) - heading + 180) % 360 - 180
    down = np.degrees(np.arctan2(-up, np.hypot(east, north)))
    seen = (abs(aside) <= fov / 2) & (abs(down - tilt) <= vfov / 2) & (np.hypot(east, north) <= far)
    walls = [(*line, h or math.inf) for line, h in zip(lines, heights, strict=True)]
    seen &= in_sight(camera, points, walls)

    lengths = np.hypot(*(heads - tails)[:, 0].T) * SHORTFALL
    looks = game.exposure.weights.toarray()[0, picked]
    assert looks / lengths == pytest.approx(seen.mean(axis=1), abs=0.02)
    (shape,) = game.layout.views[0].shapes_of(game.sensors[0])
    drawn = shapely.contains_xy(shape or shapely.Polygon(), *np.moveaxis(on_the_ground, -1, 0))
    assert (drawn != seen).mean() < 0.003


def lane(sensor, barriers=(), **keys):
    """A strip 40 m long, which a camera at its west end looks down."""
    camera = {"name": "lane", "at": [0, 0.3], "heading": 90, "orientations": 1, "detect": 0.1}
    route = [[0, 0.3], [40, 0.3]]
    return {
        "version": 2,
        "site": {"size": [40, 0.6], "barriers": list(barriers)},
        "sensors": [camera | sensor],
        "intruder": {"entries": route[:1], "targets": route[1:], "routes": [{"nodes": route}]},
    } | keys


def metres_seen(scenario):
    return float(vedette.load(scenario).routes.table.dense_looks[0, 0])


WIDE = {"fov": 90, "range": 20}
BULLET = {"name": "bullet", "pixels": 2000, "focal": 4, "sensor_width": 4, "density": 100}
HIGH_BULLET = {"model": "bullet", "height": 4}
FAR = {"heading": 90, "range": 40}
LOW_WALL = barrier("wall", [5, 0], [5, 0.6], height=2, delay=1)


@pytest.mark.parametrize(
    ("scenario", "metres"),
    [
        (lane(WIDE | {"height": 4, "tilt": 45, "vfov": 30}), 3 * 3**0.5 - 3**0.5),
        (lane(WIDE | {"height": 4, "vfov": 45}), 20 - 3),
        (lane(WIDE | {"height": 3}), 20 - 2 / math.tan(2 * math.atan(9 / 16))),
        (lane(WIDE | {"height": 4, "vfov": 45, "min_range": 5}), 15),
        (lane(WIDE | {"height": 3, "vfov": 90}, [LOW_WALL]), 15),
        (lane(WIDE, [LOW_WALL]), 5),
        (lane({"model": "bullet"}, models=[BULLET]), 20),
        (lane({"model": "bullet", "focal": 2}, models=[BULLET]), 10),
        (lane({"model": "bullet", "range": 30}, models=[BULLET]), 20),
        (lane({"model": "bullet"}, models=[BULLET], sensor_defaults={"fov": 9, "density": 9}), 20),
        (lane({}, models=[BULLET], sensor_defaults={"model": "bullet", "density": 200}), 10),
        (lane({"range": 40}, models=[BULLET], sensor_defaults={"model": "bullet"}), 20),
        (lane({"model": "bullet", "orientations": [FAR]}, models=[BULLET]), 20),
        (lane({"model": "long"}, models=[BULLET, {"name": "long", "model": "bullet"}]), 20),
        (lane({"model": "generic-wide"}, sensor_defaults={"range": 5}), 5),
        (lane({"model": "generic-wide"}, sensor_defaults={"night_range": 3}, dark=True), 3),
        (lane(HIGH_BULLET, models=[BULLET], sensor_defaults={"vfov": 45}), 20 - 3),
        (lane(HIGH_BULLET | {"fov": 10, "range": 20}, models=[BULLET | {"vfov": 60}]), 0),
        (lane(WIDE | {"night_range": 8}), 20),
        (lane(WIDE | {"night_range": 8}, dark=True), 8),
        (lane({"model": "generic-standard"}), 1920 * 4 / 5.4 / 62.5),
    ],
)
def test_the_metres_in_view_by_hand(scenario, metres):
    assert metres_seen(scenario) == pytest.approx(metres, abs=0.01)


def test_a_height_counts_on_a_grid_too():
    scenario = lane(WIDE | {"at": [0, 0], "height": 4, "tilt": 45, "vfov": 30})
    scenario |= {
        "site": {"grid": "." * 12},
        "intruder": {"entries": [[0, 0]], "targets": [[11, 0]]},
    }
    assert vedette.load(scenario).exposure.weights.indices.tolist() == [2, 3, 4, 5]


ACROSS = [5, 0], [5, 0.6]


@pytest.mark.parametrize(
    ("barriers", "metres"),
    [
        ([barrier("wall", *ACROSS), barrier("door", *ACROSS, height=2.1)], 5),
        ([barrier("wall", *ACROSS, height=0.5, delay=1), barrier("wall", *ACROSS, delay=1)], 5),
        ([barrier("wall", *ACROSS, height=2), barrier("door", *ACROSS, height=0.5)], 15),
        ([barrier("wall", *ACROSS, height=2), barrier("glass", *ACROSS, delay=1)], 15),
        ([barrier("wall", *ACROSS, height=2), barrier("opening", *ACROSS)], 20),
    ],
)
def test_no_barrier_but_an_opening_lowers_the_wall_that_it_lies_on(barriers, metres):
    seen = metres_seen(lane(WIDE | {"height": 3, "vfov": 90}, barriers))
    assert seen == pytest.approx(metres, abs=0.01)


def test_no_sight_leaks_through_a_corner():
    corner = barrier("wall", [7.2, 5.6], [7.9, 4.3], [9, 3.4], height=5)
    camera = mast([1, 2], heading=50, fov=90, range=40, height=3, vfov=90)
    route = [[9.4, 4.8], [25, 10]]
    scenario = ground((30, 15), [corner], [camera], route, intruder={"routes": [{"nodes": route}]})
    assert metres_seen(scenario) == 0


@pytest.mark.parametrize(
    ("scenario", "code"),
    [
        (lane(WIDE | {"height": 3, "tilt": -40}), "sees-no-ground"),
        (lane(WIDE | {"height": 0.5}), "sees-no-ground"),
        (lane(WIDE, dark=True), "no-night-range"),
    ],
)
def test_doubtful_heights_are_warned_of(scenario, code):
    assert code in [finding.code for finding in vedette.check(scenario).findings]
    assert (metres_seen(scenario) == 0) == (code == "sees-no-ground")
    sound = vedette.check(lane(WIDE | {"height": 3}, [LOW_WALL]))
    assert code not in [finding.code for finding in sound.findings]


@pytest.mark.parametrize(
    ("scenario", "message"),
    [
        (lane(WIDE | {"tilt": 80}), r"sensors\[0\]: `tilt` needs `height`"),
        (lane({"focal": 4, "range": 9}), "`focal` needs `sensor_width`"),
        (lane({"model": "bulet"}, models=[BULLET]), r"\[0\].model: .* Did you mean 'bullet'"),
        (lane(WIDE, sensor_defaults={"model": "x"}), "sensor_defaults.model: there is no model"),
        (lane(WIDE, models=[BULLET, BULLET]), "a `name` of its own"),
        (lane(WIDE | {"height": 3}, version=1, site={"grid": "."}), "version 1 has no `height`"),
    ],
)
def test_bad_optics_name_their_cause(scenario, message):
    with pytest.raises(vedette.InputError, match=message):
        vedette.load(scenario)


@pytest.mark.parametrize(("length", "tilt"), [(20, 26), (4, 44)])
def test_place_chooses_a_tilt_and_the_saved_camera_keeps_its_figure(length, tilt):
    """Its tilts see from 3.2 m to 20 m, or from 1.6 m to 6 m."""
    model = {"name": "dome", "price": 150, "height": 4, "vfov": 35, "detect": 0.1} | WIDE
    site = vedette.Scenario(size=(length, 0.6), models=[model | {"headings": [90]}])
    site.update(placement={"mounts": [[0, 0.3]]}).add_entry((0, 0.3)).add_target((length, 0.3))
    found = vedette.place(vedette.load(site), add=1)
    (camera,) = found.added
    assert (camera.model, camera.tilt, camera.price) == ("dome", tilt, 150)
    assert camera.written["model"] == "dome" and "range" not in camera.written
    near = 3 / math.tan(math.radians(tilt + 17.5))
    assert math.log(found.miss.upper, 0.9) == pytest.approx(length - near, rel=0.03)
    again = vedette.solve(vedette.load(site.add_placement(found)))
    assert again.miss.upper == pytest.approx(found.miss.upper, rel=0.01)


@pytest.mark.parametrize("model", GENERIC, ids=lambda model: model.name)
def test_the_manual_gives_each_generic_models_figures(model):
    scenario = lane({"model": model.name, "orientations": None})
    (day,), (night,) = (vedette.load(scenario | {"dark": dark}).sensors for dark in (False, True))
    figures = f"{day.orientations[0].fov:.0f} | {day.reach:.0f} m | {night.reach:.0f} m"
    row = f"| `{model.name}` | {model.focal:g} mm | {figures} | {len(day.orientations)} |"
    assert row in (ROOT / "docs/reference/heights.md").read_text()


def test_the_report_states_the_heights():
    page = vedette.report(lane(WIDE | {"height": 4, "vfov": 45}, [LOW_WALL])).html
    assert "4 m up, 90° wide, 3 to 20 m" in page and "1 m above the ground" in page
    assert "2 m high" in page


def test_a_changed_range_stays_within_its_models_pixels():
    game = vedette.load(lane({"model": "bullet"}, models=[BULLET]))
    assert game.with_sensor("lane", range=40).sensors[0].reach == pytest.approx(20)


def test_a_camera_that_is_placed_in_the_dark_needs_a_night_range():
    model = {"name": "dome", "detect": 0.1, "headings": [90]} | WIDE
    game = vedette.load(
        lane({}, models=[model], dark=True, sensors=[], placement={"mounts": [[0, 0.3]]})
    )
    found = vedette.report(game, vedette.place(game, add=1)).findings
    assert "no-night-range" in [finding.code for finding in found]
