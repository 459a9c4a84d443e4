"""Floors and links, against hand-worked answers and the same site on one floor."""

import copy
import math

import numpy as np
import pytest
from samples import barrier, ground, mast

import vedette
from vedette.game.defence import FrozenAim
from vedette.loading.checks import all_findings
from vedette.solvers.budget import Budget
from vedette.solvers.provers.watcher import against_a_watcher, blinded_by_turns


def on(floor, x, y):
    return {"floor": floor, "at": [x, y]}


def link(*ends, kind="stairs", **more):
    return {"kind": kind, "ends": list(ends)} | more


def corridors(*links, names=("down", "up"), sensors=(), intruder=(), **more):
    """Floors of 20 by 2 m, crossed at 1 m/s from the first's west end to the last's east end."""
    floors = [{"name": name, "size": [20, 2]} for name in names]
    ends = {"entries": [on(names[0], 0, 1)], "targets": [on(names[-1], 20, 1)], "speed": 1}
    return {
        "version": 2,
        "site": {"floors": floors, "links": list(links), "cell_size": 0.5},
        "sensors": list(sensors),
        "intruder": ends | dict(intruder),
    } | more


def stairs_at(x, **more):
    return link(on("down", x, 1), on("up", x, 1), **more)


def contact(name):
    return {"name": "beam", "detect": 0.8, "orientations": [{"watches": name}]}


def miss(scenario):
    return vedette.solve(vedette.load(scenario)).miss.upper


def metres_in_view(scenario):
    """Of masts, each of which detects in one metre out of ten."""
    return math.log(miss(scenario)) / math.log(0.9)


def fastest(scenario):
    layout = vedette.load(scenario).layout
    return layout.time_left[layout.network.entries].min()


def found(scenario):
    game = vedette.load(scenario)
    return {each.code: each for each in (*game.findings, *all_findings(game))}


@pytest.mark.parametrize(("floor", "metres"), [("down", 5), ("up", 15), (None, 5)])
def test_a_camera_sees_its_own_floor_alone(floor, metres):
    scenario = corridors(stairs_at(5, length=30), sensors=[mast([9, 1], floor=floor)])
    assert metres * 0.97 < metres_in_view(scenario) <= metres


def test_a_lift_joins_any_two_of_its_ends_in_the_same_time():
    names = "a", "b", "c", "d"
    lift = link(*(on(name, 5, 1) for name in names), kind="lift", length=3, delay=7)
    assert fastest(corridors(lift, names=names)) == pytest.approx(30, rel=0.005)


def test_a_link_is_timed_by_its_length_and_not_by_its_ends_coordinates():
    far_apart = link(on("down", 2, 1), on("up", 19, 1), length=4)
    assert fastest(corridors(far_apart)) == pytest.approx(2 + 4 + 1, rel=0.01)


@pytest.mark.parametrize("order", [1, -1])
def test_of_two_links_with_the_same_ends_each_counts_for_itself(order):
    links = [stairs_at(5, name="quick", length=1), stairs_at(5, name="slow", length=50)][::order]
    scenario = corridors(*links, sensors=[contact("quick")])
    assert fastest(scenario) == pytest.approx(21, rel=0.005)
    assert vedette.solve(vedette.load(scenario)).miss.lower == 1


@pytest.mark.parametrize(("response", "chance"), [(14, 0.2), (16, 1.0)])
def test_a_contact_on_a_link_trips_as_the_intruder_steps_out(response, chance):
    slow = stairs_at(5, name="north", length=8, delay=30)
    assert miss(corridors(slow, sensors=[contact("north")], response=response)) == pytest.approx(
        chance
    )


def test_a_contact_on_a_link_does_not_see_the_open_ground_between_its_ends():
    ends = on("down", 5, 1), on("down", 5.05, 1)
    ramp = link(*ends, kind="ramp", name="ramp", delay=100)
    route = {"entries": ends[:1], "targets": ends[1:]}
    sensors = [contact("ramp"), mast([9, 1])]
    scenario = corridors(ramp, names=["down"], sensors=sensors, intruder=route)
    assert metres_in_view(scenario) == pytest.approx(0.05, rel=0.03)


@pytest.mark.slow
def test_a_watcher_can_wait_inside_a_link_that_has_a_contact():
    both_ways = [{"covers": [{"rectangle": [[0, 0], [20, 2]]}]}] * 2
    dome = {"name": "dome", "floor": "up", "detect": 0.9, "orientations": both_ways}
    sensors = [dome, contact("main")]
    game = vedette.load(
        corridors(stairs_at(19, name="main", length=30), sensors=sensors, timing={"turn": 3})
    )
    draws = FrozenAim.independent(game, np.array([0.5, 0.5, 1]))
    # It dashes the last metre while the dome turns, so that only the contact is left.
    blinded = blinded_by_turns(game, draws)
    assert math.exp(against_a_watcher(blinded, draws, Budget())[1]) == pytest.approx(0.2)


@pytest.mark.parametrize(("floor", "words"), [("up", " to the up floor"), ("down", "")])
def test_a_step_names_a_floor_only_if_it_leads_to_another(floor, words):
    ramp = link(on("down", 2, 1), on(floor, 18, 1), kind="ramp")
    layout = vedette.load(corridors(ramp, intruder={"targets": [on(floor, 20, 1)]})).layout
    path, _ = layout.network.in_seconds.lightest_route(np.zeros(layout.network.size))
    assert [text for _, text in layout.passing(path, [], None)[1]] == [f"Takes the ramp{words}"]


def test_a_contact_is_on_the_floor_of_its_door_and_watches_no_namesake():
    scenario = corridors(stairs_at(5), sensors=[contact("hall")])
    down, up = scenario["site"]["floors"]
    up["barriers"] = [barrier("door", [10, 0], [10, 2], name="hall")]
    assert miss(scenario) == pytest.approx(0.2)
    down["barriers"] = [barrier("door", [2, 0], [2, 2], name="hall")]
    assert miss(scenario) == pytest.approx(0.2)


def test_a_listed_route_takes_the_link_between_its_places():
    nodes = [[0, 1], [5, 1], on("up", 5, 1), on("up", 20, 1)]
    scenario = corridors(
        stairs_at(5, length=8, delay=2),
        sensors=[mast([9, 1])],
        intruder={"routes": [{"nodes": nodes}]},
        response=27,  # 25 s are left at the foot of the stairs, so 3 of its 5 m count.
    )
    assert metres_in_view(scenario) == pytest.approx(3)
    scenario["intruder"]["routes"] = {"count": 3}
    assert 2.9 < metres_in_view(scenario) < 4


def test_a_plan_names_each_places_floor_and_is_read_back_whole(tmp_path):
    plan = vedette.solve(vedette.load(corridors(stairs_at(5), sensors=[mast([9, 1])])))
    route = plan.miss.route
    assert (route[0], route[-1]) == (
        {"floor": "down", "at": (0, 1)},
        {"floor": "up", "at": (20, 1)},
    )
    assert route.index({"floor": "down", "at": (5, 1)}) + 1 == route.index(
        {"floor": "up", "at": (5, 1)}
    )
    vedette.save_plan(plan, tmp_path / "plan.json")
    assert vedette.load_plan(tmp_path / "plan.json").miss.route == route


def test_new_cameras_go_on_the_floor_where_they_help():
    placement = {"models": [{"detect": 0.1, "range": 99, "fov": 360}], "spacing": 10}
    (added,) = vedette.place(
        vedette.load(corridors(stairs_at(5), placement=placement)), add=1
    ).added
    assert (added.floor, added.written["floor"]) == ("up", "up")


@pytest.mark.parametrize("seed", [0, *(pytest.param(n, marks=pytest.mark.slow) for n in (1, 2, 3))])
def test_a_site_split_into_floors_keeps_its_figure(seed):
    """Rooms in a row become floors, and the narrow gaps between them links of no length."""
    random = np.random.default_rng(seed)
    gaps = random.uniform(1, 5, 2).round(2).tolist()
    stands = random.uniform(1, 5, (3, 2, 2)).round(2).tolist()
    names = "a", "b", "c"

    def cameras(room, shift, **keys):
        # Each sees the whole of its room and no other, as if doors stood in the gaps.
        return [
            {"at": [x + shift, y], "detect": 0.3, "range": 8, "orientations": 3, **keys}
            for x, y in stands[room]
        ]

    walls = []
    for x, y in zip((6, 12), gaps, strict=True):
        walls += [barrier("wall", [x, 0], [x, 6]), barrier("door", [x, y - 0.16], [x, y + 0.16])]
    sensors = [camera for room in range(3) for camera in cameras(room, 6 * room)]
    race = {"response": 3 * (seed % 2), "objective": "log"}
    whole = ground((18, 6), walls, sensors, ([0.5, 3], [17.5, 3]), **race)

    split = copy.deepcopy(whole)
    split["site"] = {
        "floors": [{"name": name, "size": [6, 6]} for name in names],
        "links": [link(on(names[at], 6, y), on(names[at + 1], 0, y)) for at, y in enumerate(gaps)],
    }
    split["sensors"] = [
        each for at, name in enumerate(names) for each in cameras(at, 0, floor=name)
    ]
    split["intruder"] = {"entries": [[0.5, 3]], "targets": [on("c", 5.5, 3)]}
    # The same walls keep the intruder as far from each side, except at its link.
    for at, floor in enumerate(split["site"]["floors"]):
        sides = [(0, gaps[at - 1])] * (at > 0) + [(6, gaps[at % 2])] * (at < 2)
        floor["barriers"] = [
            barrier("wall", [x, low], [x, high])
            for x, y in sides
            for low, high in ((0, y - 0.16), (y + 0.16, 6))
        ]
    values = [vedette.solve(vedette.load(each)).value for each in (whole, split)]
    assert values[0] < -0.3 and values[1] == pytest.approx(values[0], rel=0.02)


def test_an_outline_and_its_voids_bend_the_way_but_not_sight():
    notched = [[0, 0], [20, 0], [20, 10], [15, 10], [15, 2], [5, 2], [5, 10], [0, 10]]
    hole = [[5, 2], [15, 2], [15, 10], [5, 10]]
    for keys in {"outline": notched}, {"voids": [hole]}:
        scenario = ground(ends=([2, 6], [18, 6]), site=keys, intruder={"speed": 1})
        assert 19.7 < fastest(scenario) <= 20.05  # 5 + 10 + 5
        scenario["sensors"] = [mast([1, 9], name="eye")]
        assert 19 < metres_in_view(scenario) <= 20
        assert found(scenario)["sees-across-the-outline"].sensors == ("eye",)


def test_the_very_edge_of_an_outline_is_within_a_region_that_is_flush_with_it():
    site = {"outline": [[0, 2], [20, 2], [20, 8], [0, 8]]}
    mat = {"detect": 0.1, "orientations": [{"covers": [{"rectangle": [[8, 2], [12, 8]]}]}]}
    assert 3.9 < metres_in_view(ground(sensors=[mat], site=site)) <= 4


def test_labels_go_to_their_floors_and_change_no_fingerprint():
    scenario = corridors(stairs_at(5))
    plain = vedette.load(scenario)
    scenario["site"]["labels"] = [{"text": "Attic", "at": [3, 1], "floor": "up"}]
    scenario["site"]["floors"][0]["labels"] = [{"text": "Hall", "at": [2, 1]}]
    game = vedette.load(scenario)
    labels = [floor.ground.labels for floor in game.layout.floors]
    assert labels == [(("Hall", (2, 1)),), (("Attic", (3, 1)),)]
    assert game.fingerprint == plain.fingerprint


def test_a_choice_of_a_whole_kind_that_names_no_floor_is_warned_of():
    scenario = corridors(stairs_at(5))
    scenario["site"]["choices"] = [{"of": {"kind": "glass"}, "delay": 3}]
    assert "only floor 'down'" in found(scenario)["choice-on-one-floor"].text
    scenario["site"]["choices"][0]["floor"] = "down"
    assert "choice-on-one-floor" not in found(scenario)


def test_the_boundary_is_that_of_the_outline():
    site = {"outline": [[4, 0], [20, 0], [20, 10], [4, 10]]}
    scenario = ground(ends=({"boundary": "west"}, [18, 5]), site=site, intruder={"speed": 1})
    assert fastest(scenario) == pytest.approx(14, rel=0.005)


def test_a_door_that_ends_at_a_void_cannot_be_walked_round():
    site = {"voids": [[[10, 2], [15, 2], [15, 10], [10, 10]]]}
    door = barrier("door", [10, 0], [10, 2], name="bridge")
    assert miss(ground(barriers=[door], sensors=[contact("bridge")], site=site)) == pytest.approx(
        0.2
    )


def test_a_floor_that_no_link_reaches_is_warned_of():
    scenario = corridors(stairs_at(5), names=("down", "cellar", "up"))
    warning = found(scenario)["floor-not-linked"]
    assert warning.flatters and "1 floor ('cellar')" in warning.text
    assert "floor-not-linked" not in found(corridors(stairs_at(5)))
    with pytest.raises(vedette.InputError, match="No link leads to floor 'up'"):
        vedette.load(corridors())


def test_a_lift_that_is_walled_in_is_warned_of():
    scenario = corridors(stairs_at(15), stairs_at(5, kind="lift"))
    assert "link-walled-in" not in found(scenario)
    car = {"kind": "wall", "polygon": [[4, 0.5], [6, 0.5], [6, 2], [4, 2]]}
    scenario["site"]["floors"][1]["barriers"] = [car]
    warning = found(scenario)["link-walled-in"]
    assert (warning.at, warning.keys) == ({"floor": "up", "at": (5, 1)}, ("site", "links", 1))
    del scenario["site"]["links"][0]
    with pytest.raises(vedette.InputError, match=r"no route leads .* on floor 'up' is walled in"):
        vedette.load(scenario)


WALLED = {"name": "up", "size": [20, 2], "barriers": [barrier("wall", [5, 0], [5, 2])]}
COVERS_BELOW = {"covers": [{"floor": "down", "rectangle": [[0, 0], [2, 2]]}]}


@pytest.mark.parametrize(
    ("keys", "value", "words"),
    [
        (["sensors"], [mast([1, 1], floor="upp")], r"floor: there is no floor 'upp'\. Did you"),
        (["intruder", "targets"], [on("roof", 1, 1)], r"targets\[0\]: there is no floor 'roof'"),
        (["intruder", "targets"], [on("up", 1, 1) | {"x": 1}], r"\{floor: first, at: \[x, y\]\}"),
        (["site", "floors", 1], WALLED, r"ends\[1\]: \[5, 1\] is in a wall"),
        (["site", "floors", 1, "voids"], [[[3, 0], [7, 0], [7, 2], [3, 2]]], "has no floor"),
        (["site", "floors", 1, "name"], "down", "another floor is named 'down'"),
        (["site", "floors", 1, "look_every"], 2, "same on every floor"),
        (["site", "floors", 1], {"name": "up", "grid": "..."}, "a floor needs `size`"),
        (["site", "links", 0, "ends", 1], {"at": [5, 1]}, "listed twice"),
        (["site", "links", 0, "ends", 1], on("up", 25, 1), "outside the site"),
        (["intruder", "routes"], [{"nodes": [[0, 1], on("up", 20, 1)]}], "no link leads from"),
        (["sensors"], [{"floor": "up", "orientations": [COVERS_BELOW]}], "sees no other"),
        (["site"], {"size": [20, 2]}, "the site has no floors"),
        (["version"], 1, "version 1 has no"),
    ],
)
def test_a_mistake_is_named_with_its_place(keys, value, words):
    scenario = holder = corridors(stairs_at(5))
    for key in keys[:-1]:
        holder = holder[key]
    holder[keys[-1]] = value
    with pytest.raises(vedette.InputError, match=words):
        vedette.load(scenario)
