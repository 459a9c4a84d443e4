import pytest
from places import warnings_of
from samples import barrier, ground, mast
from walls import ACROSS, CONTACT, WALL, door

import vedette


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
    assert warnings_of(vedette.load(ground(sensors=[mast([9, 9])]))) == []
    assert message in " ".join(
        warnings_of(vedette.load(ground(**{"sensors": [mast([9, 9])]} | changes)))
    )


@pytest.mark.parametrize("line", [([10.4, 1], [10.4, 2]), ([9.6, 1], [10.4, 2])])
def test_a_door_that_misses_its_wall_is_warned_of(line):
    scenario = ground(barriers=[WALL, door(), barrier("door", *line)], sensors=[CONTACT])
    (warning,) = warnings_of(vedette.load(scenario))
    assert "barriers[2]: this door cannot be passed" in warning


@pytest.mark.parametrize(
    ("line", "warned"),
    [(([10.1, 2], [10.1, 8]), True), (([10.4, 2], [10.4, 8]), False), (([5, 2], [10, 2]), False)],
)
def test_a_fence_that_takes_a_walls_place_is_a_warning(line, warned):
    barriers = [WALL, barrier("door", [10, 9], [10, 10]), barrier("fence", *line, delay=5)]
    found = warnings_of(vedette.load(ground(barriers=barriers, sensors=[mast([1, 1])])))
    assert any("see through" in finding for finding in found) == warned


def test_an_opening_that_reaches_nothing_is_a_warning():
    short = {"kind": "opening", "polygon": [[8, 1], [9.99, 1], [9.99, 2]]}
    game = vedette.load(ground(barriers=[WALL, door(), short], sensors=[CONTACT]))
    assert "reaches no wall" in warnings_of(game)[0]


@pytest.mark.parametrize(("response", "warned"), [(7.5, False), (7.95, True), (9, False)])
def test_a_contact_that_is_only_just_in_time_is_a_warning(response, warned):
    scenario = ground(
        barriers=[WALL, door()], sensors=[CONTACT], response=response, intruder={"speed": 1}
    )
    assert any("in time by under" in each for each in warnings_of(vedette.load(scenario))) == warned


@pytest.mark.parametrize(
    ("line", "warned"),
    [
        (([9, 3], [11, 3]), True),
        (([9.5, 2], [10.5, 2], [10.5, 3], [9.5, 3], [9.5, 2]), True),
        (([9.9, 3], [13, 3]), False),
    ],
)
@pytest.mark.parametrize("kind", ["door", "opening"])
def test_a_way_through_that_is_drawn_across_its_wall_is_a_warning(kind, line, warned):
    barriers = [WALL, door(), barrier(kind, *line)]
    found = vedette.check(ground(barriers=barriers, sensors=[CONTACT])).findings
    assert any(each.keys == ("site", "barriers", 2) for each in found) == warned
