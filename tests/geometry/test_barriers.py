import pytest
from places import warnings_of
from samples import barrier, ground, mast
from walls import ACROSS, CONTACT, WALL, door, miss_along, seconds

import vedette
from vedette.solvers.hubs import ReducedGame


@pytest.mark.parametrize(
    ("barriers", "expected"),
    [
        *(([barrier(kind, *ACROSS)], None) for kind in ("wall", "glass", "fence")),
        *(([barrier(kind, *ACROSS, delay=30)], 46) for kind in ("wall", "glass", "fence", "door")),
        ([barrier("door", *ACROSS)], 16),
        ([WALL, door(delay=9)], 25),
        ([door(delay=9), WALL], 25),
        ([WALL, door(10.1, delay=9)], 25),
        ([WALL, door(10.5)], None),
        ([WALL, barrier("wall", [10.25, 0], [10.25, 10]), door()], 16),
        ([WALL, barrier("door", [9.8, 4.5], [10.2, 5.5])], 16),
        ([barrier("fence", *ACROSS), door(delay=9)], 25),
        ([barrier("wall", *ACROSS, delay=30), door(kind="opening")], 16),
        ([barrier("wall", *ACROSS, delay=30), barrier("wall", *ACROSS[::-1], delay=30)], 46),
        ([barrier("door", [x, 0], [x, 10], delay=5) for x in (10, 10.4)], 26),
        ([WALL, {"kind": "opening", "polygon": [[9, 4], [11, 4], [11, 6], [9, 6]]}], 16),
        ([WALL, barrier("door", [9, 5], [11, 5])], None),
        ([barrier("fence", *ACROSS, [10.02, 0], delay=20)], 36),
        (
            [
                WALL,
                {
                    "kind": "door",
                    "delay": 9,
                    "polygon": [[9.95, 4], [10.05, 4], [10.05, 6], [9.95, 6]],
                },
            ],
            25,
        ),
        (
            [
                barrier("wall", [9.7, 0], [10.3, 10]),
                {"kind": "opening", "polygon": [[9.94, 4], [9, 4], [9, 6], [10.06, 6]]},
            ],
            16,
        ),
        (
            [
                barrier("wall", [9.7, 0], [10.3, 10]),
                {"kind": "opening", "polygon": [[9.94, 4], [11, 4], [11, 6], [10.06, 6]]},
            ],
            16,
        ),
        (
            [
                WALL,
                *(
                    barrier("door", [10.25, a], [10.25, b], delay=9)
                    for a, b in ((4, 4.1), (4.1, 6))
                ),
            ],
            25,
        ),
        ([{"kind": "fence", "polygon": [[15, 2], [19, 2], [19, 8], [15, 8]], "delay": 7}], 23),
    ],
)
def test_walking_and_delays(barriers, expected):
    assert seconds(ground(barriers=barriers)) == expected


@pytest.mark.parametrize("cell_size", [0.3, 1, 5])
def test_a_contact_gets_one_look_per_crossing(cell_size):
    doors = [barrier("wall", [x, 0], [x, 10]) for x in (6, 12)] + [door(6), door(12)]
    scenario = ground(barriers=doors, sensors=[CONTACT], site={"cell_size": cell_size})
    assert vedette.solve(vedette.load(scenario)).value == pytest.approx(0.04)


def test_an_entry_on_a_doors_line_starts_on_either_side():
    def missed(east):
        scenario = ground(barriers=[WALL, door()], sensors=[CONTACT], ends=([east, 5], [18, 5]))
        return vedette.solve(vedette.load(scenario)).value

    assert (missed(9.95), missed(10)) == pytest.approx((0.2, 1))


def test_a_narrow_gap_between_two_fences_counts_once():
    fences = [
        barrier("fence", [10, a], [10, b], delay=9, name="back") for a, b in ((0, 4.9), (5.1, 10))
    ]
    scenario = ground(
        barriers=fences, sensors=[CONTACT], intruder={"routes": [{"nodes": [[2, 5], [18, 5]]}]}
    )
    assert seconds(scenario) == 25 and vedette.solve(vedette.load(scenario)).value == pytest.approx(
        0.2
    )


@pytest.mark.parametrize("east", [0, 20])
def test_the_boundary_lies_outside_a_door_on_the_sites_edge(east):
    walls = {"kind": "wall", "polygon": [[0, 0], [20, 0], [20, 10], [0, 10]]}
    game = vedette.load(
        ground(barriers=[walls, door(east)], sensors=[CONTACT], ends=("boundary", [9, 5]))
    )
    assert warnings_of(game) == [] and vedette.solve(game).value == pytest.approx(0.2)


def test_the_ground_about_buildings_leaves_room_to_walk_round_a_barrier(write):
    ring = [[500_000 + x, 5_000_000 + y] for x, y in ((0, 0), (9, 0), (9, 9), (0, 9), (0, 0))]
    wall = barrier("wall", [500_004, 4_999_970], [500_004, 5_000_039])
    site = {
        "buildings": write({"type": "Polygon", "coordinates": [ring]}, "b.json"),
        "crs": "EPSG:32632",
    }
    ends = [499_990, 5_000_004], [500_019, 5_000_004]
    assert seconds(ground(ends=ends) | {"site": site | {"barriers": [wall]}}) == pytest.approx(
        75, abs=1.5
    )


@pytest.mark.parametrize("width", [0.1, 0.3])
@pytest.mark.parametrize(
    "beside",
    [
        [barrier("door", [10.25, 2], [10.25, 3]), barrier("fence", [10.25, 3], [13, 3])],
        [barrier("door", [10.2, 2], [10.3, 3])],
        [barrier("door", [9.75, 2], [9.75, 3])],
        [barrier("door", [10.25, 0], [10.25, 3])],
    ],
)
def test_no_sight_slips_between_a_door_and_the_wall_that_it_is_drawn_beside(beside, width):
    for eye in ([9, 1], [9, 9], [9.9, 0.1]):
        for route in (([10.5, 5.5], [19, 5.5]), ([10.6, 1], [19, 1])):
            assert miss_along([WALL, *beside], *route, mast(eye), intruder={"width": width}) == 1


@pytest.mark.parametrize(
    "fences",
    [
        [barrier("fence", [16, 3], [18, 3], [17.8, 3.05], [19, 3.05], [19, 7], [16, 7], [16, 3])],
        [barrier("fence", [3, 4.5], [19.5, 4.5], [19.5, 5.7], [3, 4.5])],
        [
            barrier("fence", [15, 7], [20, 7]),
            barrier("fence", [16, 7], [16, 3], [19, 3], [19, 6.75]),
        ],
    ],
)
def test_a_cage_has_no_hole_where_its_line_is_untidy(fences):
    assert seconds(ground(barriers=[each | {"delay": 60} for each in fences])) >= 76


def test_an_opening_closes_no_gap():
    wires = [
        barrier("fence", [10, a], [10, b], name="back", delay=9) for a, b in ((0, 3), (3.5, 10))
    ]
    through = barrier("opening", [9, 3.25], [11, 3.25])
    game = vedette.load(ground(barriers=[*wires, through], sensors=[CONTACT]))
    assert vedette.solve(game).miss.upper == 1


def test_a_site_in_parts_of_which_nothing_is_watched():
    walls = [barrier("wall", [x, 0], [x, 10]) for x in (4, 8, 12)]
    late = ground(barriers=walls, sensors=[mast([18, 9])], ends=("boundary", [18, 5]), response=99)
    game = vedette.load(late | {"site": late["site"] | {"cell_size": 1}})
    assert len(ReducedGame(game).game.exposure.network.arc_edges_or_empty) > 0
    assert vedette.solve(game, "dwm", "log").miss.lower == 1
