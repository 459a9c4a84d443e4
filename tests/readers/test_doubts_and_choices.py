"""Imported lines that are doubted, the ranking of those, and the user's changes to any."""

import math

import ezdxf
import numpy as np
import pytest
import shapely
import yaml
from PIL import Image, ImageDraw
from places import at, collection, feature, ring

import vedette
from vedette.geometry.barriers import Barrier
from vedette.geometry.imported_lines import imported_lines
from vedette.geometry.measured_site import Ground, MeasuredSite
from vedette.loading.checks import all_findings
from vedette.loading.doubts import doubts_that_matter
from vedette.readers.choices import pick_of, with_choices
from vedette.scenario.schema import ChoiceSpec
from vedette.sites.frames import FlatFrame

WALL = {"layer": "A-WALL"}
DOOR = {"layer": "A-DOOR"}
CAMERA = {"at": [2, 3], "heading": 270, "fov": 170, "orientations": 1, "range": 5, "detect": 0.5}
EAST_DOOR = {"kind": "door", "line": [[10, 2.5], [10, 3.5]]}
PORCH = [(10, 1.5), (11.5, 1.5), (11.5, 4.5), (10, 4.5)]


def hall(space, double=False, shift=0.0):
    """A hall of 10 x 6 m, with a door 1 m wide in the middle of each end."""
    for y, jamb, inward in (0, 2.5, 0.2), (6, 3.5, -0.2):
        outer = [(0, jamb), (0, y), (10 + shift, y), (10 + shift, jamb)]
        inner = [(9.8, jamb), (9.8, y + inward), (0.2, y + inward), (0.2, jamb)]
        space.add_lwpolyline(outer + inner * double, close=double, dxfattribs=WALL)
    for x in 0, 10 + shift:
        space.add_line((x, 2.5), (x, 3.5), dxfattribs=DOOR)


@pytest.fixture
def plan(tmp_path):
    def load(draw=None, *, double=False, shift=0.0, sensors=(), **site):
        document = ezdxf.new(units=6, setup=["linetypes"])
        if draw:
            draw(document.modelspace())
        hall(document.modelspace(), double, shift)
        document.saveas(tmp_path / "plan.dxf")
        site = {"map": str(tmp_path / "plan.dxf"), "cell_size": 1} | site
        intruder = {"entries": ["boundary"], "targets": [[8, 3]]}
        return vedette.load(
            {"version": 2, "site": site, "sensors": list(sensors), "intruder": intruder}
        )

    return load


def floor(game):
    return game.layout.floors[0]


def walks(game, start=(12.5, 3), end=(8, 3)):
    return floor(game).walkable.covers(shapely.LineString([start, end]))


def sees(game, start, end):
    return not len(floor(game).screens[1].query(shapely.LineString([start, end]), "intersects"))


def reasons(game):
    return {each.doubt.reason for each in floor(game).barriers if each.doubt}


def codes(game):
    return {each.code: each for each in (*game.findings, *all_findings(game))}


def delay_to_the_target(game, start):
    """The least seconds from a place, less those of a straight walk."""
    layout = game.layout
    node = ((layout.site_mesh.points - start) ** 2).sum(axis=1).argmin()
    return layout.time_left[node] - math.dist(layout.site_mesh.points[node], (8, 3)) / 1.4


def porch(space, **style):
    space.add_lwpolyline(PORCH, dxfattribs=WALL | style)


def dashed(space):
    porch(space, linetype="DASHED")


def dashed_by_layer(space):
    space.doc.layers.add("A-WALL-2", linetype="DOT")
    porch(space, layer="A-WALL-2")


def dashed_by_block(space):
    porch(space.doc.blocks.new("canopy"), linetype="ByBlock")
    space.add_blockref("canopy", (0, 0), dxfattribs={"linetype": "DASHED"})


def in_a_door_block(space):
    porch(space.doc.blocks.new("Door_Revolving"))
    space.add_blockref("Door_Revolving", (0, 0))


def round_step(space):
    space.add_arc((10, 3), 1.8, -90, 90, dxfattribs=WALL)


def deep_in_a_door_block(space):
    porch(space.doc.blocks.new("panel"))
    space.doc.blocks.new("Door 1").add_blockref("panel", (0, 0))
    space.add_blockref("Door 1", (0, 0))


def steps(space):
    for out in 0, 0.3:
        south, north = 1.5 - out, 4.5 + out
        edge = [(10, south), (11.5 + out, south), (11.5 + out, north), (10, north)]
        space.add_lwpolyline(edge, dxfattribs=WALL)


def flight(space):
    space.add_lwpolyline([(10, 2), (12, 2), (12, 4), (10, 4)], dxfattribs=WALL)
    for x in 11.1, 11.4, 11.7:
        space.add_line((x, 2), (x, 4), dxfattribs=WALL)


def dash_by_dash(space):
    for y in 1.6, 2.2, 2.8, 3.4, 4.0:
        space.add_line((11.5, y), (11.5, y + 0.4), dxfattribs=WALL)


@pytest.mark.parametrize(
    ("draw", "keys", "reason"),
    [
        (deep_in_a_door_block, {}, "door"),
        (steps, {}, "porch"),
        (steps, {"double": True}, "porch"),
        (flight, {}, "porch"),
        (dash_by_dash, {}, "dashed"),
        (lambda space: porch(space, layer="Wall-Canopy"), {}, "guessed"),
        (lambda space: porch(space, layer="Wand_Überdachung"), {}, "guessed"),
        (dashed, {}, "dashed"),
        (dashed_by_layer, {}, "dashed"),
        (dashed_by_block, {}, "dashed"),
        (in_a_door_block, {}, "door"),
        (lambda space: porch(space, layer="Walls & Doors"), {}, "door"),
        (round_step, {}, "arc"),
        (porch, {"double": True}, "lone"),
        (porch, {}, "porch"),
        (
            lambda space: porch(space, layer="X"),
            {"layers": {"wall": "A-WALL", "door": "A-DOOR", "guessed": "X"}},
            "guessed",
        ),
        (
            lambda space: porch(space, layer="Roads"),
            {"layers": {"wall": ["A-WALL", "Roads"], "door": "A-DOOR"}},
            "guessed",
        ),
    ],
)
def test_a_doubtful_line_hides_but_stops_nobody_until_confirmed(plan, draw, keys, reason):
    game = plan(draw, **keys)
    assert reasons(game) == {reason}
    assert walks(game)
    assert not sees(game, (12.5, 3), (10.5, 3))
    assert not walks(game, (5, -1), (5, 1))
    confirmed = plan(draw, **keys, choices=[{"of": {"doubt": reason}, "confirm": True}])
    assert not reasons(confirmed)
    assert not walks(confirmed)


def test_curved_walls_and_single_partitions_are_trusted(plan):
    def curves(space):
        for radius in 1.5, 1.7:
            space.add_arc((5, 6), radius, 0, 180, dxfattribs=WALL)
        space.add_arc((5, 9), 11, 240, 300, dxfattribs=WALL)
        corner = [(3, 0, 0), (3, 1, -math.tan(math.pi / 8)), (4, 2, 0), (6, 2, 0)]
        space.add_lwpolyline(corner, format="xyb", dxfattribs=WALL)

    assert not reasons(plan(curves))


def test_a_doubtful_line_along_a_wall_does_not_open_it(plan):
    game = plan(lambda s: s.add_line((2, 0.05), (8, 0.05), dxfattribs=WALL | {"linetype": "DOT"}))
    assert not walks(game, (5, -1), (5, 1))
    assert not sees(game, (5, -1), (5, 0.02))


def test_a_recessed_porch_is_shown(plan):
    def recess(space):
        space.add_lwpolyline([(4, 0), (4, 1.5), (4.5, 1.5)], dxfattribs=WALL)
        space.add_lwpolyline([(6, 0), (6, 1.5), (5.5, 1.5)], dxfattribs=WALL)
        space.add_line((4.5, 1.5), (5.5, 1.5), dxfattribs=DOOR)

    assert codes(plan(recess))["door-may-be-shut-in"].places == ([5, 0],)


@pytest.fixture
def drawn(tmp_path):
    """Loads polylines of wall, and lines on a layer of doors, in centimetres."""

    def load(walls, doors=(), door_layer="A-DOOR", **site):
        document = ezdxf.new(units=5)
        for layer, lines in ("A-WALL", walls), (door_layer, doors):
            for line in lines:
                points = [(100 * x, 100 * y) for x, y in line]
                document.modelspace().add_lwpolyline(points, dxfattribs={"layer": layer})
        document.saveas(tmp_path / "plan.dxf")
        site = {"map": str(tmp_path / "plan.dxf"), "cell_size": 1} | site
        ends = {"entries": ["boundary"], "targets": [[-100, -100]]}
        return vedette.load({"version": 2, "site": site, "intruder": ends})

    return load


BOX = [(0, 0), (10, 0), (10, 9), (0, 9), (0, 0)]
RECESS = [(3, 0), (3, 3), (7, 3), (7, 0)]
RECESS_DOOR = [(4.5, 3), (5.5, 3)]
SOUTH_DOOR = [(4, 0), (5, 0)]


def test_a_line_across_a_recess_thlockedthe_wall_goes_round_is_doubted(drawn):
    game = drawn([[BOX[0], *RECESS, *BOX[1:]], [(3, 0), (7, 0)]], [RECESS_DOOR])
    assert reasons(game) == {"porch"}
    assert walks(game, (5, -1), (5, 4))
    assert not walks(game, (2, -1), (2, 1))


def test_a_recess_thlockedcould_be_a_room_is_shown(drawn):
    game = drawn([BOX, RECESS], [RECESS_DOOR])
    assert not reasons(game)
    assert codes(game)["door-may-be-shut-in"].places == ([500, 0],)


def test_a_porch_before_an_empty_doorway_is_doubted(drawn):
    game = drawn([[(5, 0), *BOX[1:], (4, 0)], [(3, 0), (3, -1.5), (6, -1.5), (6, 0)]])
    assert walks(game, (4.5, -2), (4.5, 1))


@pytest.mark.parametrize("layer", ["Dörrar", "Drzwi", "Двери", "Portail"])
def test_doors_are_known_in_other_languages(drawn, layer):
    assert walks(drawn([BOX], [SOUTH_DOOR], layer), (4.5, -1), (4.5, 1))


@pytest.mark.parametrize(
    ("change", "is_shut"),
    [
        ({"delete": True}, True),
        ({"kind": "screen"}, True),
        ({"kind": "wall", "delay": 5}, True),
        ({"kind": "opening"}, False),
        ({"delay": 5}, False),
    ],
)
def test_a_wall_thlockedcloses_over_a_changed_door_is_warned_of(drawn, change, is_shut):
    game = drawn([BOX], [SOUTH_DOOR], choices=[{"of": {"kind": "door"}} | change])
    assert walks(game, (4.5, -1), (4.5, 1)) != is_shut
    assert ("choice-leaves-a-wall" in codes(game)) == is_shut


def test_a_door_deleted_from_a_gap_needs_no_warning(plan):
    game = plan(double=True, choices=[{"of": EAST_DOOR, "delete": True}])
    assert walks(game)
    assert "choice-leaves-a-wall" not in codes(game)


def test_a_confirmed_fence_with_no_delay_is_warned_of(plan):
    def fenced(*choices):
        game = plan(lambda s: porch(s, layer="Fence", linetype="DASHED"), choices=list(choices))
        return codes(game)

    confirmed = {"of": {"doubt": "dashed"}, "confirm": True}
    assert fenced(confirmed)["no-delay"].keys == ("site", "choices", 0)
    assert "no-delay" not in fenced(confirmed, {"of": {"layer": "Fence"}, "delay": "never"})
    assert "no-delay" not in codes(plan(dashed, choices=[confirmed]))


def test_a_fence_with_a_delay_over_an_imported_door_is_warned_of(plan):
    game = plan(barriers=[{"kind": "fence", "line": [[10, 2], [10, 4]], "delay": 4}])
    assert "shuts-imported-way" in codes(game)


def test_doors_of_a_model_thlockedshare_a_name_are_picked_apart():
    doors = [
        Barrier("door", shapely.LineString([(x, 1), (x + 1, 1)]), 0.0, name, "")
        for x, name in [(1, "single"), (3, "single"), (5, "front")]
    ]
    corners = np.array([[0, 4], [8, 4], [8, 0], [0, 0]], float)
    site = MeasuredSite(Ground(FlatFrame(), corners, barriers=tuple(doors)))
    picks = [pick_of(each, site) for each in site.ground.lines]
    assert picks[2] == {"name": "front"}
    for locked, pick in enumerate(picks):
        lock = ChoiceSpec.model_validate({"of": pick, "delay": 9})
        lines = with_choices(site.ground, [(lock, "here")], site).lines
        assert [each.now.delay for each in lines] == [9 * (other == locked) for other in range(3)]


def test_a_floors_warnings_name_its_own_keys(tmp_path):
    picture = Image.new("L", (200, 120), 0)
    ImageDraw.Draw(picture).line((98, 20, 98, 100), 255, 4)
    picture.save(tmp_path / "plan.png")
    plan = {"map": str(tmp_path / "plan.png"), "pixel_size": 0.05}
    ends = {"entries": [[40, 60]], "targets": [[160, 60]]}
    for site, key in [
        (plan, "Set `site.walls`"),
        ({"floors": [plan | {"name": "first"}]}, "Set the floor's `walls`"),
    ]:
        game = vedette.load({"version": 2, "site": site | {"cell_size": 1}, "intruder": ends})
        assert key in codes(game)["light-walls"].cure


def test_only_the_lines_thlockedhelp_the_intruder_are_ranked(plan):
    def draw(space):
        round_step(space)
        for line in [(3, 7), (7, 7)], [(5, 1), (5, 5)]:  # One outdoors, and one to walk round.
            space.add_lwpolyline(line, dxfattribs=WALL | {"linetype": "DASHED"})

    game = plan(draw, sensors=[CAMERA])
    (ranked,) = doubts_that_matter(game)
    assert ranked.doubt.reason == "arc"
    assert ranked.miss == pytest.approx(1, abs=0.01)
    assert codes(game)["doubtful-lines"].at == pytest.approx((11.8, 3), abs=0.02)
    choice = {"of": pick_of(ranked.imported, floor(game)), "confirm": True}
    confirmed = plan(draw, sensors=[CAMERA], choices=[choice])
    _, hazard = confirmed.exposure.network.lightest_route(
        confirmed.exposure.field(confirmed.hazards)
    )
    assert ranked.miss_if_confirmed == pytest.approx(math.exp(-hazard), rel=0.02)
    assert ranked.miss_if_confirmed < 0.5
    assert "doubtful-lines" not in codes(confirmed)


def test_each_side_of_a_porch_matters_though_confirming_one_changes_nothing(plan):
    ranked = doubts_that_matter(plan(porch, sensors=[CAMERA]))
    assert sorted(each.at for each in ranked) == [(10.75, 1.5), (10.75, 4.5), (11.5, 3)]
    assert [each.miss_if_confirmed for each in ranked] == pytest.approx([1] * 3, abs=0.01)


def framed(space):
    """Draws the east door as a frame 50 cm deep."""
    space.add_lwpolyline(
        [(10, 2.5), (10, 3.5), (9.5, 3.5), (9.5, 2.5)], close=True, dxfattribs=DOOR
    )


@pytest.mark.parametrize("draw", [None, framed])
@pytest.mark.parametrize(
    "lock",
    [
        {"choices": [{"of": EAST_DOOR, "delay": 3}]},
        {"barriers": [{"kind": "door", "line": [[10.05, 2.7], [10.05, 3.3]], "delay": 3}]},
    ],
)
def test_a_lock_on_an_imported_door_counts_once(plan, draw, lock):
    game = plan(draw, **lock)
    assert delay_to_the_target(game, (12, 3)) == pytest.approx(3, abs=0.3)
    assert not {"barrier-replaced", "choice-without-match"} & codes(game).keys()


def test_a_wall_drawn_over_an_imported_door_shuts_it_with_a_warning(plan):
    game = plan(barriers=[{"kind": "wall", "line": [[10, 0], [10, 6]]}])
    assert not walks(game)
    assert "shuts-imported-way" in codes(game)


def test_a_choice_survives_a_revision_or_is_warned_of(plan):
    choices = [{"of": EAST_DOOR, "kind": "wall"}]
    assert not walks(plan(dashed, shift=0.1, choices=choices))
    moved = plan(shift=1, choices=choices)
    assert walks(moved)
    lost = codes(moved)["choice-without-match"]
    assert (lost.keys, lost.at, lost.flatters) == (("site", "choices", 0), (10, 3), True)


@pytest.mark.parametrize(
    ("change", "walked", "seen"),
    [
        ({"delete": True}, True, True),
        ({"kind": "glass"}, False, True),
        ({"kind": "screen"}, True, False),
        ({"delay": 5}, True, False),
        ({"name": "south"}, False, False),
        ({"to": [[0, -2], [10, -2]]}, True, True),
    ],
)
def test_a_double_wall_is_changed_as_one(plan, change, walked, seen):
    pick = {"kind": "wall", "line": [[0, 0.1], [10, 0.1]]}
    game = plan(double=True, choices=[{"of": pick} | change])
    assert (walks(game, (5, -1), (5, 1)), sees(game, (5, -1), (5, 1))) == (walked, seen)
    assert walks(game, (5, -2.5), (5, -1.5)) == ("to" not in change)
    assert not walks(game, (5, 5), (5, 7))


def test_every_line_is_found_again_by_its_pick(plan):
    site = floor(plan(dashed, double=True))
    choices = [{"of": pick_of(each, site), "height": 2} for each in site.ground.lines]
    lines = floor(plan(dashed, double=True, choices=choices)).ground.lines
    assert len(lines) == 6 + 2 + 3  # Walls, doors, and the sides of the canopy.
    assert [each.choices[0].keys[-1] for each in lines] == list(range(len(lines)))


def test_lines_of_two_layers_on_one_spot_are_picked_apart(plan):
    def doubled(space):
        for layer in "A-WALL", "A-WALL-2":
            space.add_line((5, 1), (5, 5), dxfattribs={"layer": layer})

    site = floor(plan(doubled))
    twins = [each for each in site.ground.lines if each.line.intersects(shapely.Point(5, 3))]
    choices = [{"of": pick_of(each, site), "delete": True} for each in twins]
    assert len(twins) == 2
    assert walks(plan(doubled, choices=choices), (4, 3), (6, 3))


def test_a_verdict_on_all_doubts_spares_a_line_that_is_settled(plan):
    front = {"of": {"line": PORCH[1:3]}, "kind": "screen"}
    assert walks(plan(dashed, choices=[front, {"of": {"doubt": "dashed"}, "kind": "wall"}]))


def test_a_choice_of_glass_with_no_delay_is_warned_of(plan):
    glazed = {"of": EAST_DOOR, "kind": "glass"}
    assert codes(plan(choices=[glazed]))["no-delay"].keys == ("site", "choices", 0)
    assert "no-delay" not in codes(plan(choices=[glazed | {"delay": "never"}]))


def test_the_ranking_gives_up_once_it_is_not_wanted(plan):
    game = plan(dashed, sensors=[CAMERA])
    assert doubts_that_matter(game)
    assert doubts_that_matter(game, is_wanted=lambda: False) == []


def test_each_wall_of_a_large_solid_is_cut_out_whole():
    rooms = [shapely.box(x + 0.2, 0.2, x + 3, 4) for x in range(0, 90, 3)]
    solid = shapely.box(0, 0, 90.2, 4.2).difference(shapely.union_all(rooms))
    lines = imported_lines([], solid, is_a_plan=True)
    partitions = [each for each in lines if 1 < each.line.centroid.x < 89 and each.line.length < 5]
    assert sorted(each.line.centroid.x for each in partitions) == pytest.approx(
        [x + 0.1 for x in range(3, 90, 3)]
    )
    assert [each.read.shape.area for each in partitions] == pytest.approx([0.77] * 29, abs=0.02)


def test_all_layers_are_described(plan):
    layers = floor(plan(lambda space: porch(space, layer="Trees"))).ground.layers
    assert [(each.name, each.entities, each.read_as) for each in layers] == [
        ("A-DOOR", 2, "door"),
        ("A-WALL", 2, "wall"),
        ("Trees", 1, None),
    ]


def test_one_wall_of_a_picture_on_a_floor_is_deleted(tmp_path):
    picture = Image.new("L", (200, 120), 255)
    ImageDraw.Draw(picture).rectangle((0, 0, 199, 119), outline=0, width=4)
    ImageDraw.Draw(picture).rectangle((98, 0, 101, 119), 0)
    picture.save(tmp_path / "plan.png")
    first = {"name": "first", "map": str(tmp_path / "plan.png"), "pixel_size": 0.05}
    choice = {"of": {"line": [[100, 4], [100, 116]]}, "floor": "first", "delete": True}
    site = {"floors": [{"name": "yard", "size": [2, 2]}, first], "cell_size": 1}
    ends = {"entries": [{"floor": "first", "at": [40, 60]}]}
    ends["targets"] = [{"floor": "first", "at": [160, 60]}]
    with pytest.raises(vedette.InputError, match="no route"):
        vedette.load({"version": 2, "site": site, "intruder": ends})
    game = vedette.load({"version": 2, "site": site | {"choices": [choice]}, "intruder": ends})
    first = game.layout.floors[1]
    assert first.solids.intersection(first.extent).area == pytest.approx(
        10 * 6 - 9.6 * 5.6, rel=0.02
    )


def test_a_building_of_a_map_is_deleted(write):
    sheds = [feature("Polygon", [ring(x, -2, x + 4, 2)], {"building": "yes"}) for x in (0, 8)]
    site = {"buildings": str(write(collection(*sheds), "map.geojson")), "cell_size": 4}
    site["choices"] = [{"of": {"line": ring(0, -2, 4, 2)}, "delete": True}]
    ends = {"entries": ["boundary"], "targets": [at(2, 0)]}
    game = vedette.load({"version": 2, "site": site, "intruder": ends})
    assert floor(game).solids.area == pytest.approx(16, rel=0.01)


@pytest.mark.parametrize(
    ("choice", "message"),
    [
        ({"of": {}, "delete": True}, "give a `line`"),
        ({"of": EAST_DOOR, "delete": True, "delay": 1}, "cannot be changed too"),
        ({"of": {"kind": "door"}, "to": [[1, 1], [2, 2]]}, "moves one line"),
        ({"of": EAST_DOOR, "to": [[1, 1], [1, 1]]}, "no length"),
        ({"of": EAST_DOOR, "kind": "screen", "delay": 1}, "no `delay`"),
    ],
)
def test_a_bad_choice_is_refused(plan, choice, message):
    with pytest.raises(vedette.InputError, match=message):
        plan(choices=[choice])


def rewritten(tmp_path, draw, old, new):
    """Loads the hall after a change to its file's text."""
    document = ezdxf.new(units=6)
    hall(document.modelspace())
    draw(document.modelspace())
    document.saveas(path := tmp_path / "plan.dxf")
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))
    ends = {"entries": ["boundary"], "targets": [[8, 3]]}
    return vedette.load(
        {"version": 2, "site": {"map": str(path), "cell_size": 1}, "intruder": ends}
    )


@pytest.mark.parametrize("layer", ["A-DOOR", "Objects"])
@pytest.mark.parametrize("in_a_block", [False, True])
def test_a_foreign_object_is_named_with_its_layer(tmp_path, layer, in_a_block):
    def draw(space):
        holder = space.doc.blocks.new("wing") if in_a_block else space
        holder.add_point((5, 0), dxfattribs={"layer": layer})
        space.add_blockref("wing", (0, 0))

    game = rewritten(tmp_path, draw, "\nPOINT\n", "\nAEC_DOOR\n")
    assert f"1 AEC_DOOR on the layer {layer}," in codes(game)["unread-entities"].text


def test_the_model_may_have_any_name(tmp_path):
    game = rewritten(tmp_path, lambda _: None, "\nModel\n", "\nModell\n")
    assert not walks(game, (5, -1), (5, 1))


@pytest.mark.slow
@pytest.mark.parametrize(("layer", "key"), [("Tiles", "guessed"), ("Walls", "wall")])
def test_init_starts_from_tiny_rooms_far_from_a_stray_mark(cli, tmp_path, layer, key):
    document = ezdxf.new(units=6)
    for x, y in [*((x, 0) for x in range(9)), (95, 60)]:
        square = [(x, y), (x + 1, y), (x + 1, y + 1), (x, y + 1)]
        document.modelspace().add_lwpolyline(square, close=True, dxfattribs={"layer": layer})
    document.saveas(tmp_path / "plan.dxf")
    assert cli("init", tmp_path / "out", "--map", tmp_path / "plan.dxf").status == 0
    written = yaml.safe_load((tmp_path / "out/scenario.yaml").read_text())
    assert written["site"]["layers"] == {key: [layer]}
