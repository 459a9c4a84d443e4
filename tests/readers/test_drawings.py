import math

import ezdxf
import pytest
import yaml
from ezdxf.xclip import XClip
from PIL import Image, ImageDraw, ImageOps
from places import scenario, told, walk, warnings_of

import vedette
from vedette.readers.drawings.dxf_layers import kind_by_name

WALL, DOOR = {"layer": "A-WALL"}, {"layer": "A-DOOR"}
THROUGH_THE_DOOR = pytest.approx(2 * math.hypot(3, 2.15), rel=0.03)
"""From (2, 1) to (8, 1), in a building of 10 x 6 m with a door from (5, 3) to (5, 4)."""


def drawing(path, per_metre=1000, units=4):
    document = ezdxf.new(units=units)
    space = document.modelspace()

    def scaled(*points):
        return [(x * per_metre, y * per_metre) for x, y in points]

    for points in [(0, 0), (10, 0), (10, 6), (0, 6), (0, 0)], [(5, 0), (5, 3)], [(5, 4), (5, 6)]:
        space.add_lwpolyline(scaled(*points), dxfattribs={"layer": "A-WALL"})
    space.add_lwpolyline(scaled((3, 0), (3, 6)), dxfattribs={"layer": "S-FOOTING-WALL"})
    leaf = document.blocks.new("leaf")
    leaf.add_line((0, 0), (1, 0))
    leaf.add_arc((0, 0), 1, 0, 90)
    document.blocks.new("door").add_blockref("leaf", (0, 0))
    placing = {"layer": "A-DOOR", "xscale": per_metre, "yscale": per_metre}
    space.add_blockref("door", scaled((5, 3))[0], dxfattribs=placing)
    document.saveas(path)
    return path


def test_a_drawings_door_is_found_through_nested_blocks_and_drawn_shut(write, tmp_path):
    drawing(tmp_path / "plan.dxf")
    site = {"map": "plan.dxf", "cell_size": 0.5}
    game = vedette.load(write(scenario(site, [2000, 1000], [8000, 1000])))
    assert walk(game) == THROUGH_THE_DOOR
    (door,) = game.layout.floors[0].gates
    assert door.shape.bounds == pytest.approx((5, 3, 5, 4), abs=0.01)
    assert "S-FOOTING-WALL" in told(game, "left out")


def divided(write, tmp_path, draw, faces=(5,), gap=False):
    """The same building in metres, with whatever door `draw` adds."""
    document = ezdxf.new(units=6)
    space = document.modelspace()
    space.add_lwpolyline([(0, 0), (10, 0), (10, 6), (0, 6)], close=True, dxfattribs=WALL)
    for x in faces:
        for south, north in [(0, 3), (4, 5)] if gap else [(0, 5)]:
            space.add_line((x, south), (x, north), dxfattribs=WALL)
    draw(space)
    document.saveas(tmp_path / "plan.dxf")
    return vedette.load(write(scenario({"map": "plan.dxf", "cell_size": 0.5}, [2, 1], [8, 1])))


def swing(space, on=DOOR):
    space.add_line((5, 3), (6, 3), dxfattribs=on)
    space.add_arc((5, 3), 1, 0, 90, dxfattribs=on)


def bulged(space):
    points = [(5, 3, 0), (6, 3, math.tan(math.pi / 8)), (5, 4, 0)]
    space.add_lwpolyline(points, format="xyb", dxfattribs=DOOR)


def stretched(space):
    swing(space.doc.blocks.new("door", base_point=(5, 3)))
    space.add_blockref("door", (5, 3), dxfattribs={"xscale": 0.9})


def faceted(space):
    turns = [step * math.pi / 12 for step in range(7)]
    space.add_lwpolyline([(5 + math.cos(t), 3 + math.sin(t)) for t in turns], dxfattribs=DOOR)


@pytest.mark.parametrize("draw", [swing, bulged, stretched, faceted])
def test_a_door_opens_a_wall_that_is_drawn_through_it(write, tmp_path, draw):
    assert walk(divided(write, tmp_path, draw)) == THROUGH_THE_DOOR


def test_a_door_opens_both_lines_of_a_hollow_wall(write, tmp_path):
    metres = math.hypot(2.5, 2.15) + 0.5 + math.hypot(3, 2.15)
    assert walk(divided(write, tmp_path, swing, (4.5, 5))) == pytest.approx(metres, rel=0.03)


def test_a_swing_on_the_walls_layer_seals_nothing(write, tmp_path):
    game = divided(write, tmp_path, lambda space: swing(space, WALL), gap=True)
    assert walk(game) == THROUGH_THE_DOOR


@pytest.mark.parametrize("degrees", [30, 45, 135])
def test_nor_does_one_that_stands_ajar(write, tmp_path, degrees):
    def ajar(space):
        tip = 5 + math.sin(math.radians(degrees)), 3 + math.cos(math.radians(degrees))
        space.add_line((5, 3), tip, dxfattribs=WALL)
        space.add_arc((5, 3), 1, 90 - degrees, 90, dxfattribs=WALL)

    assert walk(divided(write, tmp_path, ajar, gap=True)) == THROUGH_THE_DOOR


def test_a_layer_of_walls_and_doors_together_is_doubted(write, tmp_path):
    game = divided(write, tmp_path, line_on("Walls & Doors"))
    assert "as doubtful 2.0 m" in told(game, "read")


def test_a_leaf_with_no_swing_is_a_warning(write, tmp_path):
    game = divided(write, tmp_path, lambda space: space.add_line((5, 3), (6, 3), dxfattribs=DOOR))
    assert "no swing for 1 open door ([5, 3])" in told(game, "caution")
    (finding,) = (each for each in game.findings if each.code == "door-without-swing")
    assert finding.places == ([5, 3],)


def test_what_a_drawing_hides_does_not_block(write, tmp_path):
    def hidden(space):
        space.add_line((5, 3), (5, 4), dxfattribs=WALL | {"invisible": 1})
        space.doc.blocks.new("old").add_line((5, 3), (5, 4), dxfattribs=WALL)
        space.doc.layers.add("OPTION-B").freeze()
        space.add_blockref("old", (0, 0), dxfattribs={"layer": "OPTION-B"})

    game = divided(write, tmp_path, hidden, gap=True)
    assert walk(game) == THROUGH_THE_DOOR
    assert "2 items on the layer A-WALL" in told(game, "caution")


@pytest.mark.parametrize(
    ("kind", "names"),
    [
        ("wall", ["Wall-System", "A-WALL-FIRE-PROOF", "Indoor Walls", "ElevatorWalls"]),
        ("wall", ["A-WALL-DEMOUNTABLE", "Foundry walls", "Walls above ground", "Walls & Windows"]),
        ("fence", ["Fence and Gates", "Fence-Gates", "Fencing with gates"]),
        ("wall", ["North Gate Wall", "Gate Lodge Walls", "Walls/Gates"]),
        ("door", ["Doors and Windows", "Doors & Wall Openings", "GATES"]),
        ("glass", ["Windows & Curtain Walls"]),
        (None, ["DEMOWALL", "FNDNWALL", "Walls Below Grade", "MURS_TEXTE", "GATE VALVE"]),
        ("door", ["A-DOOR-OVERHEAD", "IndoorDoors", "Innentüren", "FENCE-GATE"]),
        (
            None,
            ["A-WALL-DEMO", "Walls to be removed", "Foundation walls", "Wall dims", "wall_dim2"],
        ),
        (None, ["Outdoor Furniture", "A-WALL-OVHD", "Transporte", "A-DOOR-IDEN", "WallHatch"]),
    ],
)
def test_layers_are_named_by_whole_words(kind, names):
    assert [kind_by_name(name) for name in names] == [kind] * len(names)


def test_a_layer_of_barriers_that_is_not_named_is_a_warning(write, tmp_path):
    drawing(tmp_path / "plan.dxf")
    site = {"map": "plan.dxf", "cell_size": 1, "layers": {"wall": "a-w*"}}
    assert "A-DOOR" in told(
        vedette.load(write(scenario(site, [2000, 1000], [8000, 1000]))), "caution"
    )


def test_units_that_make_a_building_absurd_are_doubted(write, cli, tmp_path):
    path = drawing(tmp_path / "plan.dxf", per_metre=1 / 0.0254)
    with pytest.raises(vedette.InputError, match="they look like in"):
        vedette.load(write(scenario({"map": "plan.dxf"}, [80, 40], [300, 40])))
    assert "0.394 m across" in cli("init", tmp_path / "out", "--map", path).err
    written = yaml.safe_load((tmp_path / "out/scenario.yaml").read_text())
    assert written["site"]["layers"] == {"wall": ["A-WALL"], "door": ["A-DOOR"]}
    assert written["site"]["units"] == "in"
    places = [s["at"] for s in written["sensors"]] + written["intruder"]["targets"]
    assert all(0 < x * 0.0254 < 10 and 0 < y * 0.0254 < 6 for x, y in places)


@pytest.mark.parametrize("inner", ["b{}", "b1"])
def test_blocks_that_multiply_or_hold_themselves_are_refused(write, tmp_path, inner):
    document = ezdxf.new()
    document.blocks.new("b0").add_line((0, 0), (1, 1))
    for level in range(1, 10):
        block = document.blocks.new(f"b{level}")
        for _ in range(10):
            block.add_blockref(inner.format(level - 1), (0, 0))
    document.modelspace().add_blockref("b9", (0, 0))
    document.saveas(tmp_path / "plan.dxf")
    with pytest.raises(vedette.InputError, match="blocks"):
        vedette.load(write(scenario({"map": "plan.dxf"}, [0, 0], [1, 1])))


def plan(ink=0, paper=255, closet=False):
    """The same building at 2.5 cm a pixel, with a label, a dimension line and a door's swing."""
    picture = Image.new("L", (400, 240), paper)
    pen = ImageDraw.Draw(picture)
    pen.rectangle((0, 0, 399, 239), outline=ink, width=10)
    pen.rectangle((195, 0, 204, 119), ink)
    pen.rectangle((195, 160, 204, 239), ink)
    pen.arc((165, 80, 245, 160), 0, 90, ink, 2)
    pen.line((204, 119, 245, 119), ink, 2)
    pen.line((140, 0, 140, 239), ink, 1)
    pen.text((30, 180), "OFFICE 12", ink)
    if closet:
        pen.rectangle((290, 130, 399, 239), outline=ink, width=10)
    return picture


def through(write, **site):
    site = {"map": "plan.png", "pixel_size": 0.025, "cell_size": 0.5} | site
    return vedette.load(write(scenario(site, [80, 40], [320, 40])))


@pytest.mark.parametrize(("ink", "paper"), [(0, 255), (150, 240), (230, 20)])
def test_thick_walls_are_told_from_other_ink_of_any_grey(write, tmp_path, ink, paper):
    plan(ink, paper).save(tmp_path / "plan.png")
    game = through(write)
    assert walk(game) == pytest.approx(2 * math.hypot(2.8, 2.15) + 0.4, rel=0.03)
    assert "not taken for walls. There are 2, and the longest is at [140, 120]." in told(
        game, "caution"
    )
    assert ("taken to be light" in told(game, "caution")) == (ink > paper)
    (finding,) = (each for each in game.findings if each.code == "thin-lines")
    assert finding.places == ([140, 120], [226, 140])


def test_light_lines_on_nothing_are_walls(write, tmp_path):
    Image.merge("LA", (Image.new("L", (400, 240), 255), plan(255, 0))).save(tmp_path / "plan.png")
    assert walk(through(write)) == pytest.approx(2 * math.hypot(2.8, 2.15) + 0.4, rel=0.03)


def test_a_white_floor_on_nothing_keeps_its_grey_walls(write, tmp_path):
    page = Image.new("LA", (700, 400))
    page.paste(plan(150).convert("LA"))
    page.save(tmp_path / "plan.png")
    assert walk(through(write)) == pytest.approx(2 * math.hypot(2.8, 2.15) + 0.4, rel=0.03)


def test_a_narrow_white_wing_on_nothing_is_not_taken_for_a_wall(write, tmp_path):
    page = Image.new("LA", (1000, 240))
    ImageDraw.Draw(page).rectangle((20, 100, 980, 145), (255, 255), (0, 255), 6)
    page.save(tmp_path / "plan.png")
    assert walk(through(write)) == pytest.approx(6, rel=0.02)


def test_a_plan_without_walls_is_a_warning(write, tmp_path):
    plan(255).save(tmp_path / "plan.png")
    assert "no wall was found" in told(through(write), "caution")


def test_the_choices_can_be_overridden(write, tmp_path):
    plan(ink=150).save(tmp_path / "plan.png")
    assert walk(through(write, threshold=100)) == pytest.approx(6, rel=0.02)
    with pytest.raises(vedette.InputError, match="no route"):
        through(write, thinnest_wall=0)


def test_walls_as_thin_as_a_doors_swing_are_a_warning(write, tmp_path):
    picture = Image.new("L", (400, 240), 255)
    ImageDraw.Draw(picture).rectangle((9, 9, 390, 230), outline=0, width=2)
    ImageDraw.Draw(picture).arc((165, 80, 245, 160), 0, 90, 0, 2)
    picture.save(tmp_path / "plan.png")
    assert "seals that door" in told(through(write), "caution")
    assert not told(through(write, thinnest_wall=0), "caution")


def test_a_sealed_room_is_warned_of(write, tmp_path):
    plan(closet=True).save(tmp_path / "plan.png")
    assert any("No entry leads into" in text for text in warnings_of(through(write)))


def test_init_says_that_a_plan_is_light_on_dark(cli, tmp_path):
    ImageOps.invert(plan()).save(tmp_path / "plan.png")
    outcome = cli("init", tmp_path / "out", "--map", tmp_path / "plan.png", "--pixel-size", 0.025)
    assert "walls: light" in outcome.err
    assert yaml.safe_load((tmp_path / "out/scenario.yaml").read_text())["site"]["walls"] == "light"


def test_a_plan_of_thin_lines_and_clutter_becomes_a_backdrop(cli, tmp_path):
    picture = Image.new("L", (400, 300), 255)
    pen = ImageDraw.Draw(picture)
    pen.rectangle((5, 5, 395, 295), outline=0)
    for row in range(20, 280, 20):
        pen.text((20, row), "E X A M   R O O M   1 2 3", 0)
    picture.save(tmp_path / "plan.png")
    assert "backdrop" in cli("init", tmp_path / "out", "--map", tmp_path / "plan.png").err
    assert yaml.safe_load((tmp_path / "out/scenario.yaml").read_text())["site"]["walls"] == "none"


def test_a_pdf_page_is_measured_by_its_scale(write, tmp_path):
    # At 1:50, a pixel of 2.5 cm is 0.5 mm of paper.
    blank = Image.new("L", (400, 240), 255)
    blank.save(tmp_path / "plan.pdf", resolution=50.8, save_all=True, append_images=[plan()])
    site = {"map": "plan.pdf", "scale": "1:50", "page": 2, "cell_size": 0.5}
    ends = ([side * 150 / 50.8 for side in place] for place in ([80, 40], [320, 40]))
    game = vedette.load(write(scenario(site, *ends)))
    assert walk(game) == pytest.approx(2 * math.hypot(2.8, 2.15) + 0.4, rel=0.03)
    assert "1 other page" in told(game, "left out")


def test_a_huge_page_is_refused(write, tmp_path):
    plan().save(tmp_path / "plan.pdf", resolution=2)
    with pytest.raises(vedette.InputError, match="pixels on this page"):
        vedette.load(write(scenario({"map": "plan.pdf", "scale": 1}, [1, 1], [2, 2])))


def test_a_ros_map_with_a_stale_path_and_no_yaw_is_read_with_warnings(write, tmp_path):
    plan().save(tmp_path / "room.pgm")
    write(
        "image: /gone/room.pgm\nresolution: 0.025\norigin: [0, 0, -nan]\nnegate: 0\n"
        "occupied_thresh: 0.65\nfree_thresh: 0.2\n",
        "room.yaml",
    )
    game = vedette.load(write(scenario({"map": "room.yaml", "cell_size": 0.5}, [1, 3], [3, 3])))
    assert walk(game) == pytest.approx(2, rel=0.02)
    assert all(word in told(game, "caution") for word in ("yaw", "beside it"))


def clipped_block(space):
    space.doc.blocks.new("wing").add_line((7, 0), (7, 2), dxfattribs=WALL)
    XClip(space.add_blockref("wing", (0, 0))).set_block_clipping_path([(0, 0), (6, 6)])


def line_on(layer, x=7, z=0):
    return lambda space: space.add_line((x, 0, z), (x, 2, z), dxfattribs={"layer": layer})


@pytest.mark.parametrize(
    ("draw", "words"),
    [
        (line_on("Seinat"), "Seinat: 1) with long lines"),
        (line_on("A-WALL-HATCH"), "with long lines"),
        (line_on("A-WALL-HATCH", x=5.1), None),
        (line_on("A-FURN"), None),
        (line_on("A-WALL", z=3.2), "as one floor"),
        (clipped_block, "clipped"),
    ],
)
def test_what_may_be_a_wall_or_may_be_none_is_a_warning(write, tmp_path, draw, words):
    cautions = told(divided(write, tmp_path, draw), "caution")
    assert words in cautions if words else not cautions


def test_a_wide_polyline_is_a_thick_wall(write, tmp_path):
    def draw(space):
        space.add_lwpolyline([(5, 0), (5, 5)], dxfattribs=WALL | {"const_width": 2})

    beside = math.hypot(2, 4.15)
    assert walk(divided(write, tmp_path, draw)) == pytest.approx(2 * beside + 2, rel=0.03)


@pytest.mark.parametrize(
    ("layer", "kind"),
    [
        *((name, "wall") for name in ("Innenwand", "Trennwände", "Cloisons", "Wall_Fiberglass")),
        *((name, None) for name in ("A-GLAZ-SILL", "Wand_Abbruch", "A-COLS-GRID")),
    ],
)
def test_compound_names_of_layers(layer, kind):
    assert kind_by_name(layer) == kind
