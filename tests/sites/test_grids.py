import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from oracles import seeds
from samples import room
from scipy import ndimage

import vedette
from vedette.game.sensors import Orientation
from vedette.readers.text_grids import read_moving_ai
from vedette.sites.grid import GridSite


def grid(free):
    return GridSite.of_units(np.array(free, bool), 1.0, ("x", "y"))


def crossing(start, end, cell):
    """Where the line is within the cell's closed square, as exact shares of its length."""
    low, high = Fraction(0), Fraction(1)
    for origin, goal, centre in zip(start, end, cell, strict=True):
        if origin == goal:
            if centre != origin:
                return None
            continue
        a, b = sorted(
            Fraction(2 * (centre - origin) + side, 2 * (goal - origin)) for side in (-1, 1)
        )
        low, high = max(low, a), min(high, b)
    return (low, high) if low <= high else None


def in_sight(free, start, end):
    walls = [(x, y) for y, x in np.argwhere(~free).tolist() if (x, y) != start]
    spans = [span for wall in walls if (span := crossing(start, end, wall))]
    grazed = [low for low, high in spans if low == high]
    return len(grazed) == len(spans) and len(set(grazed)) == len(grazed)


@given(seeds)
def test_sight_agrees_with_exact_geometry(seed):
    random = np.random.default_rng(seed)
    free = random.random((9, 11)) < 0.75
    site, start = grid(free), (int(random.integers(11)), int(random.integers(9)))
    heading, fov, reach = (
        random.choice([0, 45, 200, 315]),
        random.choice([45, 90, 360]),
        random.choice([5, 20]),
    )
    expected = {
        (x, y)
        for y, x in np.argwhere(free).tolist()
        if 0 < math.dist(start, (x, y)) <= reach
        and abs((math.degrees(math.atan2(x - start[0], start[1] - y)) - heading + 180) % 360 - 180)
        <= fov / 2 + 1e-9
        and in_sight(free, start, (x, y))
    }
    seen = site.sight(site.mount(start), reach).seen_by(
        Orientation("", heading=heading, fov=fov, range=reach)
    )[0]
    assert set(site.places(seen)) == expected


def test_a_diagonal_step_needs_both_cells_beside_it(write):
    def shortest(rows):
        intruder = {"entries": [[0, 0]], "targets": [[1, 1]], "step_cost": 1}
        sensors = [{"detect": 0.5, "orientations": [{"covers": []}]}]
        scenario = room(
            site={"grid": rows, "moves": 8, "cell_size": 2}, intruder=intruder, sensors=sensors
        )
        return -vedette.solve(vedette.load(write(scenario))).value

    assert shortest(["..", ".."]) == pytest.approx(2 * math.sqrt(2))
    assert shortest([".#", ".."]) == pytest.approx(4)


@given(seeds)
def test_resampling_frees_exactly_the_cells_that_overlap_no_wall(seed):
    random = np.random.default_rng(seed)
    free, ratio = random.random((23, 17)) < 0.98, random.choice([0.5, 1.5, 2, 2.7, 4])
    coarse = grid(free).resampled(ratio).free
    for (row, column), is_free in np.ndenumerate(coarse):
        rows, columns = (
            slice(math.floor(at * ratio), math.ceil((at + 1) * ratio - 1e-9))
            for at in (row, column)
        )
        assert is_free == free[rows, columns].all()


def test_a_thin_diagonal_wall_survives_resampling():
    assert ndimage.label(grid(~np.eye(60, dtype=bool)).resampled(7).free)[1] == 2


def test_a_camera_beside_a_wall_stays_on_its_side_after_resampling():
    free = np.ones((40, 40), bool)
    free[:, 21] = False
    site = grid(free).resampled(4)
    for x, side in ((20, -1), (22, 1)):
        seen = site.places(site.sight(site.mount([x, 20]), 30).nodes)
        assert {np.sign(place[0] - 21) for place in seen} == {side}


def test_moving_ai_maps(write):
    path = write("type octile\r\nheight 2\r\nwidth 4\r\nmap\r\n.GS@\r\nTWO.", "a.map")
    assert read_moving_ai(path).tolist() == [[True, True, True, False], [False, False, False, True]]
    with pytest.raises(vedette.InputError, match="header says 3 rows"):
        read_moving_ai(write("type octile\nheight 3\nwidth 1\nmap\n.\n.\n", "b.map"))


@pytest.mark.parametrize(
    ("region", "expected"),
    [
        ({"rectangle": [[1, 2], [0, 1]]}, {(0, 1), (0, 2), (1, 2)}),
        ({"polygon": [[0, 0], [2, 0], [0, 2]]}, {(0, 0), (1, 0), (2, 0), (0, 1), (0, 2)}),
        ({"polygon": [[2.5, -1], [3.5, -1], [3.5, 3], [2.5, 3]]}, {(3, 0), (3, 2)}),
        ({"boundary": "east"}, {(4, 0), (4, 1), (4, 2)}),
        ("boundary", {(x, y) for x in range(5) for y in (0, 2)} | {(0, 1), (4, 1)}),
    ],
)
def test_regions(write, region, expected):
    game = vedette.load(write(room(intruder={"entries": [region], "targets": [[4, 1]]})))
    assert set(game.exposure.places(game.exposure.network.entries)) == expected
