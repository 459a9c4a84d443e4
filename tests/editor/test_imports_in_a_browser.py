"""What was imported is changed from the page: lines, doubts, layers; and the presets of delays."""

import shutil

import ezdxf
import pytest
from editing import near, saved
from playwright.sync_api import expect

pytestmark = pytest.mark.slow
expect.set_options(timeout=60_000)

# The guards are in time only if the intruder is held up, after the camera has seen it.
RACE = {"version": 2, "response": 8}
CAMERA = {"fov": 360, "range": 1, "detect": 0.5, "orientations": 1}


@pytest.fixture
def hall(tmp_path, write):
    """Writes a hall of 10 x 6 m. Its door is in the east wall, behind a porch in dashes."""
    document = ezdxf.new(units=6, setup=["linetypes"])
    space = document.modelspace()
    walls = {"layer": "A-WALL"}
    space.add_lwpolyline([(0, 0), (10, 0), (10, 6), (0, 6)], close=True, dxfattribs=walls)
    space.add_line((10, 2.5), (10, 3.5), dxfattribs={"layer": "A-DOOR"})
    porch = [(10, 1.5), (11.5, 1.5), (11.5, 4.5), (10, 4.5)]
    space.add_lwpolyline(porch, dxfattribs=walls | {"linetype": "DASHED"})
    space.add_line((4, 0), (4, 4), dxfattribs={"layer": "Shelves [old]"})
    document.saveas(tmp_path / "hall.dxf")

    def scenario(**site):
        return write(
            RACE
            | {
                "site": {"map": "hall.dxf", "cell_size": 1} | site,
                "sensors": [CAMERA | {"at": [13.5, 3]}],
                "intruder": {"entries": [[14, 3]], "targets": [[8, 3]]},
            }
        )

    return scenario


def select(page, hand, place, title):
    page.wait_for_selector("#pages button:text-is('Imported')")
    hand.click(place)
    expect(page.locator("#panel h2")).to_contain_text(title)


def await_a_route(page, *, is_always_missed):
    page.wait_for_selector("#answer:is([data-state=estimate], [data-state=proven])")
    figure = expect(page.locator("#figure"))
    (figure.to_contain_text if is_always_missed else figure.not_to_contain_text)("100%")


def choices(page, path):
    return saved(page, path)["site"].get("choices")


def test_an_imported_door_is_locked_watched_and_drawn_over(edit, hall):
    page, hand, _ = edit(path := hall())
    await_a_route(page, is_always_missed=True)
    select(page, hand, [10, 3], "Door, 1.00 m")
    page.select_option("#panel [name=Delay]", "Locked, with no rating")
    expect(page.locator("#panel")).to_contain_text("Source: a placeholder.")
    await_a_route(page, is_always_missed=False)
    page.click("text=Add a door contact")
    content = saved(page, path)
    (lock,) = content["site"]["choices"]
    assert sorted(lock.pop("of")["line"]) == [near(10, 2.5), near(10, 3.5)]
    assert lock == {"delay": 10, "name": "door-1"}
    assert content["sensors"][1]["orientations"] == [{"watches": "door-1"}]

    select(page, hand, [10, 3.3], "Door door-1")
    page.click("text=Undo my changes")
    content = saved(page, path)
    assert ("choices" in content["site"], len(content["sensors"])) == (False, 1)
    await_a_route(page, is_always_missed=True)

    hand.tool("door")
    hand.click([10, 2.5], [10, 3.5])
    hand.enter("delay", 30)
    await_a_route(page, is_always_missed=False)
    hand.figure()
    expect(page.locator("#remarks")).not_to_contain_text("no effect")


def test_imported_walls_move_with_their_doors_and_change_together(edit, hall):
    page, hand, _ = edit(path := hall())
    select(page, hand, [10, 5.3], "Wall")
    hand.drag([10, 5.3], [9, 5.3])
    moved = {each["of"]["kind"]: sorted(each["to"]) for each in choices(page, path)}
    assert moved == {"wall": [near(9, 0), near(9, 6)], "door": [near(9, 2.5), near(9, 3.5)]}
    hand.keys("Control+z")

    select(page, hand, [6, 0], "Wall, 10")
    page.keyboard.down("Shift")
    hand.click([6, 6])
    page.keyboard.up("Shift")
    page.select_option("#panel [name=Kind]", "glass")
    assert [(each["kind"], each["delay"]) for each in choices(page, path)] == [("glass", 3)] * 2
    hand.keys("Delete")
    assert [each.keys() for each in choices(page, path)] == [{"of", "delete"}] * 2


def test_doubts_are_settled_one_by_one_or_by_the_layer(edit, hall):
    page, _, _ = edit(path := hall())
    first = page.locator("#doubt-list li").first
    expect(first).to_contain_text("This one is dashed.")
    first.hover()
    expect(page.locator("#imported .pointed-out")).to_have_count(1)
    first.get_by_text("Not a barrier").click()
    assert choices(page, path)[0]["delete"] is True
    page.keyboard.press("Control+z")

    first.get_by_text("It is a wall").click()
    first.get_by_text("All 2 like it on the layer A-WALL").click()
    first.get_by_text("All are walls").click()
    expect(page.locator("#remarks .error")).to_contain_text("route")
    one, rest = choices(page, path)
    assert (one["kind"], rest["kind"]) == ("wall", "wall")
    assert rest["of"] == {"layer": "A-WALL", "kind": "wall", "doubt": "dashed"}


def test_a_layer_left_out_is_shown_and_a_lost_choice_is_removed(edit, hall):
    lost = {"of": {"kind": "door", "line": [[0, 1], [0, 2]]}, "delay": 60}
    page, hand, _ = edit(path := hall(choices=[lost]))
    expect(page.locator("#panel")).to_contain_text("Layers left out: 1 of 3")
    expect(page.locator("#remarks")).to_contain_text("Remove it under “Imported”")
    page.click("#pages >> text=Imported")
    page.click("#panel .lost >> text=Remove")
    page.select_option("#panel [name='Shelves [old]']", "screen")
    site = saved(page, path)["site"]
    assert "choices" not in site
    assert site["layers"] == {"wall": ["A-WALL"], "door": ["A-DOOR"], "screen": ["Shelves [old]"]}
    page.click("#list summary")
    page.click("#found >> text=Screen, 4.00 m, imported")
    expect(page.locator("#panel")).to_contain_text("From the layer Shelves [old].")
    assert hand.figure()


def test_a_new_fence_is_climbed_unless_the_user_says_that_it_cannot_be(edit, write):
    gate = {"kind": "door", "line": [[6, 4.5], [6, 5.5]]}
    site = {"size": [12, 6], "cell_size": 1, "barriers": [gate]}
    ends = {"entries": [[1, 1]], "targets": [[11, 1]]}
    sensors = [CAMERA | {"at": [5.5, 5], "range": 2}]
    path = write({"version": 2, "site": site, "sensors": sensors, "intruder": ends})
    page, hand, _ = edit(path)
    hand.tool("fence")
    hand.click([6, 0], [6, 6])
    hand.keys("Escape")
    expect(page.locator("#panel")).to_contain_text("Physical Security Toolbox")
    assert saved(page, path)["site"]["barriers"][1]["delay"] == 4
    await_a_route(page, is_always_missed=True)
    page.select_option("#panel [name=Delay]", "Cannot be passed")
    expect(page.locator("#panel [name=delay]")).to_have_attribute("placeholder", "never")
    assert saved(page, path)["site"]["barriers"][1]["delay"] == "never"
    await_a_route(page, is_always_missed=False)


def test_the_front_door_of_the_house_is_a_way_in_and_can_be_locked(edit, write, shared, tmp_path):
    shutil.copy(shared / "sites/plans/house.dxf", tmp_path)
    site = {"map": "house.dxf", "units": "in", "cell_size": 0.5}
    ends = {"entries": [[-247, -60]], "targets": [[-247, 80]]}
    sensors = [CAMERA | {"at": [-247, -50]}]
    path = write(RACE | {"response": 4, "site": site, "sensors": sensors, "intruder": ends})
    page, hand, _ = edit(path)
    await_a_route(page, is_always_missed=True)  # Only through that door is it there within 4 s.
    select(page, hand, [-247, 42], "Door")
    page.select_option("#panel [name=Delay]", "Rated RC 2, against simple hand tools")
    # The drawing has its windows on the doors' layer, and one is right beside this door.
    select(page, hand, [-286, 42], "Door, 0.4")
    page.select_option("#panel [name=Kind]", "glass")
    await_a_route(page, is_always_missed=False)
    assert [each["delay"] for each in choices(page, path)] == [180, 3]


def test_a_door_of_a_model_is_locked_by_its_name_and_floor(edit, write, tmp_path):
    from building_models import two_floors

    model, _, _ = two_floors()
    model.save(tmp_path / "model.ifc")
    ends = {"entries": [[1.5, -2]], "targets": [[1.5, 2]]}
    site = {"map": "model.ifc", "cell_size": 1}
    path = write(RACE | {"site": site, "sensors": [CAMERA | {"at": [1.5, -1.5]}], "intruder": ends})
    page, hand, _ = edit(path)
    await_a_route(page, is_always_missed=True)
    select(page, hand, [1.5, 0.1], "Door front")
    hand.enter("delay", 20)
    await_a_route(page, is_always_missed=False)
    assert choices(page, path) == [{"of": {"name": "front"}, "floor": "ground", "delay": 20}]
    hand.floor("first")
    page.click("#list summary")
    expect(page.locator("#found")).not_to_contain_text("front")
    expect(page.locator("#found")).to_contain_text("imported")
    select(page, hand, [5, 5.9], "Wall")
    hand.keys("Delete")
    assert choices(page, path)[1]["floor"] == "first"
