import numpy as np
import pytest
from PIL import Image
from samples import barrier, ground, mast

import vedette
from vedette.scenario.findings import findings
from vedette.solvers.hubs import Reduced

ACROSS = [10, 0], [10, 10]
WALL = barrier("wall", *ACROSS)
CONTACT = {"name": "reed", "detect": 0.8, "orientations": [{"watches": "back"}]}


def door(x=10, **more):
    return barrier("door", [x, 4.5], [x, 5.5], name="back") | more


def seconds(scenario):
    """Of the fastest route at 1 m/s; None if there is none."""
    try:
        layout = vedette.load(scenario | {"intruder": scenario["intruder"] | {"speed": 1}}).layout
    except vedette.InputError as error:
        assert "no route leads" in str(error)
        return None
    return round(layout.time_left[layout.network.entries].min(), 1)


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


@pytest.mark.parametrize("column", [97, 100, 103])
def test_a_door_cuts_through_a_thick_wall_of_the_picture_and_no_other(tmp_path, column):
    pixels = np.full((100, 200), 255, np.uint8)
    pixels[:, 98:103] = pixels[20, :] = 0
    Image.fromarray(pixels).save(tmp_path / "plan.png")
    doors = [barrier("door", [column, 18], [column, 55], delay=9)]
    site = {"map": tmp_path / "plan.png", "pixel_size": 0.1, "barriers": doors}
    assert seconds(ground(ends=([20, 50], [180, 50])) | {"site": site}) == 25
    assert seconds(ground(ends=([20, 50], [20, 5])) | {"site": site}) is None


def test_light_walls_a_threshold_and_a_mere_backdrop(tmp_path):
    pixels = np.full((20, 40), 30, np.uint8)
    pixels[:, 20] = 160
    Image.fromarray(pixels).save(tmp_path / "plan.png")

    def crossed(**settings):
        site = {"map": tmp_path / "plan.png", "pixel_size": 0.1} | settings
        return seconds(ground(ends=([5, 10], [35, 10])) | {"site": site})

    assert crossed(walls="light") is None and crossed(walls="light", threshold=200) == 3
    assert crossed(walls="none") == crossed(threshold="5%") == 3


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


def test_a_listed_route_runs_straight_between_its_places():
    routes = [{"nodes": [[2, 5], [2, 9], [18, 9], [18, 5]], "name": "round"}]
    walls = [barrier("wall", [10, 0], [10, 8])]
    scenario = ground(
        barriers=walls, sensors=[mast([10, 9.9], fov=100, heading=270)], intruder={"routes": routes}
    )
    plan = vedette.solve(vedette.load(scenario))
    assert plan.cells is None and plan.routes[0].name == "round"
    assert plan.value == pytest.approx(0.9 ** (4 + 8 - 0.9 / np.tan(np.radians(50))))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"barriers": [barrier("wall", [3, 3], [3, 3])]}, r"barriers\[0\]: this has no length"),
        ({"barriers": [barrier("wall", [30, 3], [40, 3])]}, r"barriers\[0\].*outside the site"),
        ({"barriers": [barrier("wall", [3, 3], [4e9, 3])]}, "outside the site"),
        ({"barriers": [barrier("hedge", *ACROSS)]}, "'wall', 'door'"),
        ({"barriers": [barrier("opening", *ACROSS, delay=3)]}, "no `delay`"),
        ({"barriers": [{"kind": "opening", "polygon": [[1, 1], [2, 2], [3, 3]]}]}, "no area"),
        ({"barriers": [door(name="bakc")], "sensors": [CONTACT]}, "watches.*Did you mean 'bakc'"),
        ({"sensors": [mast([1, 1], fov=None, heading=90)]}, "needs a `fov`"),
        ({"sensors": [mast([1, 1], min_range=100)]}, "`min_range` is not below"),
        ({"sensors": [mast([1, 1], falloff=[[9, 1], [2, 0]])]}, "must rise"),
        ({"sensors": [mast([1, 15])]}, "outside the site.*swapped"),
        ({"sensors": [{"orientations": [{"covers": [[1, 1]]}]}]}, "needs a `rectangle`"),
        ({"site": {"moves": 8}}, "walked at any angle"),
        ({"size": (3e5, 9)}, "metres across the site"),
        (
            {"barriers": [WALL], "intruder": {"routes": [{"nodes": [[2, 5], [18, 5]]}]}},
            "wall is in the way",
        ),
        ({"version": 1}, "version 1 has no"),
    ],
)
def test_bad_geometry_is_refused(changes, message):
    with pytest.raises(vedette.InputError, match=message):
        vedette.load(ground(**changes))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"response": 60}, "fastest route takes 11.4 s"),
        (
            {"response": 5, "sensors": [mast([18, 6], range=3)]},
            "always comes too late",
        ),
        ({"barriers": [barrier("wall", [5, 8], [5, 25])]}, "runs off the site"),
        (
            {"barriers": [barrier("wall", [5, 0], [5, 3]), barrier("door", [5, 1], [5, 1.2])]},
            "no wider than",
        ),
        ({"barriers": [door(), door(delay=5)]}, "has no effect"),
        ({"barriers": [barrier("fence", *ACROSS, delay=9)]}, "Without `response`"),
        (
            {
                "barriers": [
                    barrier("wall", [5, 0], [5, 8]),
                    barrier("wall", [5, 3], [5, 10], delay=9),
                ]
            },
            "Make it a door",
        ),
        (
            {
                "barriers": [barrier("wall", [0, 8], [2, 8], [2, 10])],
                "intruder": {"entries": [[2, 5], [1, 9]]},
            },
            "from the entry [1, 9]",
        ),
    ],
)
def test_doubtful_geometry_is_warned_of(changes, message):
    assert findings(vedette.load(ground(sensors=[mast([9, 9])]))) == []
    assert message in " ".join(
        findings(vedette.load(ground(**{"sensors": [mast([9, 9])]} | changes)))
    )


def pictured(tmp_path, paint, barriers=(), **more):
    """20 x 10 m at 5 cm a pixel, with a wall 30 cm thick across its middle."""
    pixels = np.full((200, 400), 255, np.uint8)
    pixels[100:106] = 0
    for rows, columns in paint:
        pixels[slice(*rows), slice(*columns)] = 0
    Image.fromarray(pixels).save(tmp_path / "plan.png")
    site = {"map": tmp_path / "plan.png", "pixel_size": 0.05, "barriers": list(barriers)}
    return ground(**{"ends": ([20, 150], [380, 150])} | more) | {"site": site}


def sees_the_route(scenario):
    ends = scenario["intruder"]["entries"] + scenario["intruder"]["targets"]
    scenario["intruder"]["routes"] = [{"nodes": ends}]
    return vedette.load(scenario).routes.table.looks.sum() > 0


@pytest.mark.parametrize("end", [100, 103, 105])
def test_a_fence_that_meets_a_wall_cuts_no_hole_in_it(tmp_path, end):
    fence, camera = barrier("fence", [140, end - 60], [200, end]), mast([200, 60])
    assert not sees_the_route(pictured(tmp_path, [], [fence], sensors=[camera]))
    drawn = [barrier("wall", [0, 7], [20, 7]), barrier("fence", [2, 9], [10, 7])]
    assert not sees_the_route(ground(barriers=drawn, sensors=[mast([10, 9])]))
    drawn[1] = barrier("fence", [0, 7.1], [20, 7.1])
    assert not sees_the_route(ground(barriers=drawn, sensors=[mast([10, 9])]))


def test_a_window_cuts_its_own_wall_alone(tmp_path):
    glass, camera, stub = (
        barrier("glass", [170, 102], [243, 102]),
        mast([190, 60]),
        ((100, 122), (240, 244)),
    )
    assert sees_the_route(pictured(tmp_path, [stub], [glass], sensors=[camera]))
    behind = (112, 116), (100, 240)
    assert not sees_the_route(pictured(tmp_path, [stub, behind], [glass], sensors=[camera]))


@pytest.mark.parametrize(
    ("at", "optics", "sees"),
    [
        ([200, 105.5], {}, True),
        ([200, 105], {}, True),
        ([200, 105], {"heading": 85, "fov": 120}, True),
        ([200, 99.5], {"heading": 180, "fov": 90}, False),
        ([11, 101], {"heading": 135, "fov": 120}, True),
    ],
)
def test_a_camera_on_a_face_or_in_a_corner_keeps_its_side(tmp_path, at, optics, sees):
    corner = [((100, 200), (10, 16))]
    scenario = pictured(
        tmp_path, corner, sensors=[mast(at, **optics)], ends=([30, 150], [380, 150])
    )
    assert sees_the_route(scenario) == sees


def test_a_door_opens_a_block_that_has_been_hollowed(tmp_path):
    hollow = {"kind": "opening", "polygon": [[106, 26], [194, 26], [194, 74], [106, 74]]}
    barriers = [hollow, barrier("door", [100, 40], [100, 60])]
    assert (
        seconds(pictured(tmp_path, [((20, 80), (100, 200))], barriers, ends=([20, 50], [150, 50])))
        == 6.5
    )


@pytest.mark.parametrize("line", [([10.4, 1], [10.4, 2]), ([9.6, 1], [10.4, 2])])
def test_a_door_that_misses_its_wall_is_warned_of(line):
    scenario = ground(barriers=[WALL, door(), barrier("door", *line)], sensors=[CONTACT])
    (warning,) = findings(vedette.load(scenario))
    assert "barriers[2]: this door cannot be passed" in warning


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
    assert findings(game) == [] and vedette.solve(game).value == pytest.approx(0.2)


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


def test_generated_routes_do_not_stagger():
    scenario = ground(
        (90, 3),
        sensors=[mast([45, 1])],
        ends=([1, 1.5], [89, 1.5]),
        intruder={"routes": {"count": 9}},
    )
    assert vedette.load(scenario).routes.table.dense_looks.min() == pytest.approx(88, rel=0.02)


def miss_along(barriers, start, end, sensor, **more):
    intruder = {"routes": [{"nodes": [start, end]}]} | more.pop("intruder", {})
    scenario = ground((20, 10), barriers, [sensor], (start, end), intruder=intruder, **more)
    return vedette.solve(vedette.load(scenario)).miss.upper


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


@pytest.mark.parametrize("start", [2, 18])
def test_a_route_that_ends_on_a_doors_line_does_not_wait_for_it(start):
    shut, eye = [barrier("door", *ACROSS, delay=60)], mast([(start + 10) / 2, 4])
    assert miss_along(shut, [start, 5], [10, 5], eye, response=30) == 1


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


@pytest.mark.parametrize(
    ("line", "warned"),
    [(([10.1, 2], [10.1, 8]), True), (([10.4, 2], [10.4, 8]), False), (([5, 2], [10, 2]), False)],
)
def test_a_fence_that_takes_a_walls_place_is_a_warning(line, warned):
    barriers = [WALL, barrier("door", [10, 9], [10, 10]), barrier("fence", *line, delay=5)]
    found = findings(vedette.load(ground(barriers=barriers, sensors=[mast([1, 1])])))
    assert any("see through" in finding for finding in found) == warned


def test_a_site_in_parts_of_which_nothing_is_watched():
    walls = [barrier("wall", [x, 0], [x, 10]) for x in (4, 8, 12)]
    late = ground(barriers=walls, sensors=[mast([18, 9])], ends=("boundary", [18, 5]), response=99)
    game = vedette.load(late | {"site": late["site"] | {"cell_size": 1}})
    assert len(Reduced(game).game.exposure.network.edges_or_none) > 0
    assert vedette.solve(game, "dwm", "log").miss.lower == 1


@pytest.mark.parametrize("x", [10, 10.1])
def test_a_plans_own_route_is_missed_as_often_when_it_is_listed(x):
    barriers, ends = [WALL, door(x)], ([9, 2], [11, 2])
    plan = vedette.solve(vedette.load(ground(barriers=barriers, sensors=[mast([9, 9])], ends=ends)))
    routes = {"routes": [{"nodes": [list(place) for place in plan.miss.route]}]}
    listed = ground(barriers=barriers, sensors=[mast([9, 9])], ends=ends, intruder=routes)
    assert vedette.solve(vedette.load(listed)).value == pytest.approx(plan.value, rel=0.01)


def test_a_listed_route_from_the_boundary_trips_a_door_on_the_edge():
    intruder = {"routes": [{"nodes": [[0, 5], [18, 5]]}]}
    scenario = ground(
        barriers=[door(0)], sensors=[CONTACT], ends=("boundary", [18, 5]), intruder=intruder
    )
    assert vedette.solve(vedette.load(scenario)).value == pytest.approx(0.2)


def test_an_opening_that_reaches_nothing_is_a_warning():
    short = {"kind": "opening", "polygon": [[8, 1], [9.99, 1], [9.99, 2]]}
    game = vedette.load(ground(barriers=[WALL, door(), short], sensors=[CONTACT]))
    assert "reaches no wall" in findings(game)[0]


@pytest.mark.parametrize(("response", "warned"), [(7.5, False), (7.95, True), (9, False)])
def test_a_contact_that_is_only_just_in_time_is_a_warning(response, warned):
    scenario = ground(
        barriers=[WALL, door()], sensors=[CONTACT], response=response, intruder={"speed": 1}
    )
    assert any("in time by under" in each for each in findings(vedette.load(scenario))) == warned
