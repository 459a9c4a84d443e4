"""The editor in Chromium, worked with the mouse and the keyboard."""

import re

import pytest
import yaml
from editing import near, saved
from PIL import Image, ImageDraw
from playwright.sync_api import expect

pytestmark = pytest.mark.slow

HALL = """\
# The hall.
version: 2
name: <img src=x onerror=alert(1)>
site:
  size: [12, 6]  # metres
  cell_size: 0.5
  barriers:
    - {kind: wall, line: [[6, 0], [6, 4]]}
sensors:
  - {name: <b>mast, at: [3, 3], heading: 90, fov: 60, range: 8, detect: 0.3, orientations: 1}
intruder: {entries: [[1, 1]], targets: [[11, 1]]}
"""
HOUSE = """\
version: 2
site:
  cell_size: 0.5
  floors:
    - {name: ground, size: [12, 6]}  # The shop.
    - name: first
      size: [12, 6]
      barriers:
        - {kind: wall, line: [[6, 0], [6, 4]]}
    - {name: attic, size: [12, 6]}
  links:
    - {kind: lift, ends: [{at: [11, 5]}, {floor: first, at: [11, 5]}]}
sensor_defaults: {fov: 360, range: 3, detect: 0.1, orientations: 1, persistence: 2}
sensors:
  - {name: till, at: [8, 3]}
  - {name: landing, at: {floor: first, at: [4, 4]}}
intruder: {entries: [[1, 1]], targets: [{floor: first, at: [1, 1]}]}
"""
expect.set_options(timeout=60_000)


def test_from_an_empty_folder_to_a_proven_design(edit, cli, tmp_path):
    picture = Image.new("L", (400, 240), 255)
    for row in range(20, 220, 20):
        ImageDraw.Draw(picture).text((20, row), "E X A M   R O O M   1 2 3", 0)
    picture.save(tmp_path / "floor plan.png")
    page, hand, _ = edit(path := tmp_path / "new/site.yaml")
    with page.expect_file_chooser() as chooser:
        page.click("#choose")
    chooser.value.set_files(tmp_path / "floor plan.png")

    expect(page.locator("#answer")).to_contain_text("Set the scale")
    hand.click([50, 220], [350, 220])
    page.keyboard.type("9\n")
    expect(page.locator("#answer")).to_contain_text("Mark an entry")
    expect(page.locator("#tracing")).to_be_visible()
    hand.tool("wall")
    hand.click([40, 40], [340, 41], [341, 190], [40, 190], [41, 41], [200, 42])
    hand.point([201, 120])
    page.keyboard.type("3.3\n\n")
    page.keyboard.press("d")
    hand.click([100, 191], [140, 189])
    page.fill("#panel [name=delay]", "15")
    hand.tool("entry")
    hand.click([120, 220])
    hand.tool("target")
    hand.drag([290, 60], [320, 90])
    assert hand.figure() == "100%"
    hand.tool("camera")
    hand.drag([42, 60], [240, 180])
    hand.drag([338, 170], [200, 100])
    figure = hand.figure()

    content = saved(page, path)
    assert content["site"]["pixel_size"] == pytest.approx(0.03, rel=0.005)
    outer, inner, door = content["site"]["barriers"]
    assert outer["line"][0] == outer["line"][-1]
    assert outer["line"][0][1] == outer["line"][1][1] == inner["line"][0][1]
    assert inner["line"][1][1] - inner["line"][0][1] == pytest.approx(110, abs=0.5)
    assert (door["delay"], door["line"][0][1]) == (15, pytest.approx(outer["line"][3][1], abs=0.3))
    assert [s["heading"] for s in content["sensors"]] == pytest.approx([121, 297], abs=1)
    assert figure != "100%"
    assert f"is {figure}." in cli("solve", path).out.splitlines()[0]

    for choice, cameras in ("Discard", 2), ("Accept", 3):
        page.click("#suggest")
        page.keyboard.press("Control+a")
        page.keyboard.type("1\n")
        expect(page.locator(".sensor.new")).to_have_count(1)
        page.click(f"#dock >> text={choice}", timeout=120_000)
        expect(page.locator("[data-type=sensor]")).to_have_count(cameras)
    better = hand.figure()
    assert float(better[:-1]) < float(figure[:-1])
    page.click("#audit")
    expect(page.locator("dialog tr", has_text="As it stands")).to_contain_text(better)
    page.keyboard.press("Escape")
    page.click("#report")
    with page.context.expect_page() as opened:
        page.click("dialog >> text='Open'")
    expect(opened.value.locator(".answer")).to_contain_text(better)


def test_moving_turning_undoing_and_warnings(edit, write):
    page, hand, _ = edit(path := write(HALL))
    assert page.locator("#things text").all_text_contents() == ["<b>mast"]
    view, route = page.locator("#views .view"), page.locator(".weakest")
    before = view.get_attribute("d")
    hand.drag([3, 3], [4, 5], drop=False)
    expect(view).not_to_have_attribute("d", before)
    page.mouse.up()
    hand.figure("estimate")
    hand.drag([12, 5], [4, 1])  # The large handle.
    (camera,) = saved(page, path)["sensors"]
    assert (*camera["at"], camera["heading"], camera["range"]) == pytest.approx(
        (4, 5, 180, 4), abs=0.11
    )
    assert [
        line for line in HALL.splitlines() if line not in path.read_text()
    ] == HALL.splitlines()[9:10]

    hand.figure("estimate")
    round_the_wall = route.get_attribute("d")
    hand.click([6, 2])
    page.keyboard.press("Delete")
    expect(route).not_to_have_attribute("d", round_the_wall)
    for _ in range(3):
        page.keyboard.press("Control+z")
    assert saved(page, path) == yaml.safe_load(HALL)
    page.keyboard.press("Control+Shift+z")
    assert saved(page, path)["sensors"][0]["heading"] == 90

    page.keyboard.press("d")
    hand.click([6, 1])
    hand.point([6, 3])
    page.keyboard.type("0.2\n")
    page.keyboard.press("Escape")
    page.keyboard.press("Escape")
    page.click("#remarks >> text=cannot be passed")
    expect(page.locator("#panel h2").first).to_have_text("Door, 0.20 m")
    expect(page.locator(".flag")).to_have_count(1)


def test_a_change_on_disk_is_followed_and_never_overwritten(edit, write):
    page, hand, _ = edit(path := write(HALL))
    page.keyboard.press("w")
    hand.click([1, 5])
    write(HALL.replace("<b>mast", "pole"))
    expect(page.locator("#things text")).to_have_text("pole")
    hand.click([2, 5])  # The line that was begun has ended with the old content.
    expect(page.locator("#saved")).to_have_text("Saved")
    hand.tool("select")
    hand.drag([3, 3], [4, 5])
    write(theirs := HALL.replace("<b>mast", "tower"))
    page.keyboard.press("Control+s")
    page.click("text=Save mine as a copy")
    expect(page.locator("#things text")).to_have_text("tower")
    assert path.read_text() == theirs
    mine = path.with_name("scenario-mine.yaml").read_text()
    assert mine.startswith("# The hall.")
    assert yaml.safe_load(mine)["sensors"][0]["at"] == pytest.approx([4, 5], abs=0.03)


def test_a_reload_a_second_tab_and_a_kill_lose_nothing(edit, write):
    page, hand, editor = edit(path := write(HALL))
    with page.expect_response("**/keep"):
        hand.drag([3, 3], [4, 5])
    page.reload()
    expect(page.locator("#banners")).to_contain_text("restored")
    other = page.context.new_page()
    other.goto(editor.address)
    expect(page.locator("#banners")).to_contain_text("another tab")
    editor.kill()
    expect(other.locator("#banners")).to_contain_text("has stopped")
    assert path.read_text() == HALL
    page, _, _ = edit(path)
    assert saved(page, path)["sensors"][0]["at"] == pytest.approx([4, 5], abs=0.03)
    assert [file.name for file in path.parent.iterdir()] == [path.name]


def test_a_camera_list_and_version_1_change_only_when_the_user_agrees(edit, write):
    listed = write("name,x,y,detect,range,orientations\nmast,2,1,0.5,3,4\n", "cameras.csv")
    intruder = {"entries": [[0, 0]], "targets": [[5, 0]]}
    site = {"grid": ["......", ".####.", "......"]}
    path = write({"version": 1, "site": site, "sensors": "cameras.csv", "intruder": intruder})
    page, hand, _ = edit(path)
    figure = page.inner_text("#figure")
    listed.write_text(listed.read_text().replace("0.5", "0.75"))
    expect(page.locator("#figure")).to_have_text(re.compile(r"^(?!" + re.escape(figure) + ")"))
    hand.drag([2, 1], [4, 1])
    expect(page.locator("#panel")).to_contain_text("comes from cameras.csv")
    expect(page.locator("#saved")).to_have_text("Saved")
    page.click("text=Copy the list into")
    page.click("dialog >> text='Copy'")
    expect(page.locator("[data-type=sensor]")).to_have_count(1)
    hand.drag([2, 1], [4.2, 0.9])
    content = saved(page, path)
    assert (content["version"], content["sensors"][0]["at"]) == (1, [4, 1])
    page.click("text=Upgrade…")
    page.click("dialog >> text='Upgrade'")
    expect(page.locator("#banner-version")).to_have_count(0)
    with page.expect_file_chooser() as chooser:
        page.keyboard.press("Escape")
        page.click("text=Import a camera list")
    chooser.value.set_files(write(listed.read_text().replace("mast", "new"), "more.csv"))
    expect(page.locator("[data-type=listed]")).to_have_text("new")
    content = saved(page, path)
    assert (content["version"], content["sensors"]["file"]) == (2, "more.csv")
    assert [sensor["name"] for sensor in content["sensors"]["more"]] == ["mast"]


def test_nothing_is_worked_out_from_a_drag_or_a_scenario_that_has_gone(edit, write):
    page, hand, _ = edit(path := write(HALL))
    true = hand.figure()
    hand.click([6, 2])
    page.keyboard.press("Escape")
    with page.expect_response("**/answer"):
        page.fill("#panel input[name=name]", "hall")
        page.keyboard.press("Tab")
    hand.drag([3, 3], [5, 1], drop=False)
    assert hand.figure() == true
    page.mouse.up()
    page.keyboard.press("Control+z")
    page.keyboard.press("Escape")

    hand.tool("entry")
    hand.click([9, 5])
    for keys in ("Control+z", "Control+Shift+z"):
        page.keyboard.press(keys)
    page.click("input[name='Enters at any edge']")
    hand.tool("fence")
    hand.click([2, 4], [2, 5])
    page.fill("#panel input[name=delay]", "10")
    page.keyboard.press("Tab")
    hand.click([4, 5])
    content = saved(page, path)
    assert len(content["intruder"]["entries"]) == 3
    fence = content["site"]["barriers"][-1]
    assert (fence["delay"], len(fence["line"])) == (10, 3)

    hand.figure()
    held = []
    page.route("**/task", lambda route: held.append(route), times=1)
    with page.expect_request("**/task"):
        page.click("#report")
    write(HALL.replace("<b>mast", "pole"))
    expect(page.locator("#things text")).to_have_text("pole")
    held[0].continue_()
    expect(page.locator("#banners")).to_contain_text("void")


def test_a_model_a_height_and_a_tilt_give_a_side_view(edit, write):
    page, hand, _ = edit(path := write(HALL + "dark: true\n"))
    side = page.locator("#panel .side-view")

    def enter(key, value):
        page.fill(f"#panel [name={key}]", value)
        page.keyboard.press("Tab")

    hand.click([3, 3])
    expect(page.locator("#panel h2")).to_have_text("Camera")
    page.select_option("#panel [name=Model]", "generic-wide")
    expect(page.locator("#panel [name=fov]")).to_have_attribute("placeholder", "87.9")
    enter("height", "3")
    expect(side).to_contain_text("Blind up to 1.3 m")
    enter("tilt", "-60")
    expect(side).to_contain_text("sees no ground")
    page.keyboard.press("Escape")
    hand.click([3, 3])
    expect(page.locator("#panel h2")).to_have_text("Camera")
    enter("tilt", "20")
    # The picture is 57 degrees tall, and 2 m / tan(20 + 28.5) is 1.8 m.
    expect(side).to_contain_text("Blind up to 1.8 m, and sees to 10 m")
    expect(side.locator("li")).to_have_text(
        ["identify to 4 m", "recognise to 8 m", "observe to 10 m"]
    )
    expect(page.locator("#views .zone")).to_have_count(3)
    expect(page.locator("#panel [name=range]")).to_have_attribute("placeholder", "15.9")
    expect(page.locator("[data-handle=fov]")).to_have_count(0)

    page.click("#zoom-out")
    hand.drag([13, 3], [12.8, 5])  # Turning it does not make its night range its range.
    (camera,) = saved(page, path)["sensors"]
    assert camera.pop("heading") == pytest.approx(78, abs=1)
    kept = {"name": "<b>mast", "at": [3, 3], "detect": 0.3}
    assert camera == kept | {"model": "generic-wide", "height": 3, "tilt": 20}


def test_a_drag_keeps_the_pixels_of_the_cameras_in_general(edit, write):
    content = yaml.safe_load(HALL) | {"sensors": [], "sensor_defaults": {"model": "generic-wide"}}
    page, hand, _ = edit(path := write(content))
    hand.tool("camera")
    hand.drag([2, 5], [8, 5])
    (camera,) = saved(page, path)["sensors"]
    assert camera.keys() == {"name", "at", "heading", "range", "pixels"}
    assert (camera["range"], camera["pixels"]) == pytest.approx((6, 1920), abs=0.11)


def test_from_an_empty_folder_to_two_floors_with_stairs(edit, cli, tmp_path):
    page, hand, _ = edit(path := tmp_path / "new/site.yaml")
    page.fill("#blank [name=east]", "12")
    page.fill("#blank [name=north]", "6")
    page.click("#blank button")
    hand.tool("wall")
    hand.click([4, 0], [4, 4])
    hand.tool("entry")
    hand.click([1, 1])
    hand.tool("camera")
    hand.drag([6, 1], [5, 6.5])

    page.click("#add-floor")
    page.click("dialog >> text='Add'")
    hand.await_floor("first")
    expect(page.locator("#things [data-type]")).to_have_count(0)
    wall_below = page.locator("#below path").last.get_attribute("d").split("M")[1]
    assert [float(number) for number in re.split("[,L]", wall_below)] == near(4, 0, 4, 4)
    hand.tool("wall")
    hand.click([7, 6], [7, 2])
    hand.tool("void")
    hand.click([3, 3], [5, 3], [5, 5], [3, 5])
    hand.tool("target")
    hand.click([1, 5])
    expect(page.locator("#answer")).to_contain_text("No figure yet")
    hand.tool("camera")
    hand.drag([6, 1], [2, 2])

    hand.floor("ground")
    hand.tool("link")
    hand.click([10, 5])
    hand.await_floor("first")
    expect(page.locator("#hint")).to_contain_text("where it arrives")
    hand.click([10, 3])
    page.fill("#panel [name=length]", "6")
    page.keyboard.press("Tab")
    hand.drag([10, 3], [11, 4])
    figure = hand.figure()
    expect(page.locator("#tabs .visited")).to_have_count(2)
    expect(page.locator(".onward")).to_have_text(["comes from ground"])
    expect(page.locator("#views .view")).to_have_count(1)

    content = saved(page, path)
    site = content["site"]
    assert [(floor["name"], floor["size"]) for floor in site["floors"]] == [
        ("ground", [12, 6]),
        ("first", [12, 6]),
    ]
    assert [len(ring) for ring in site["floors"][1]["voids"]] == [4]
    for things in site["barriers"], content["sensors"]:
        assert [thing.get("floor") for thing in things] == [None, "first"]
    assert content["intruder"]["targets"] == [{"floor": "first", "at": near(1, 5)}]
    ends = [{"floor": "ground", "at": near(10, 5)}, {"floor": "first", "at": near(11, 4)}]
    assert site["links"] == [{"kind": "stairs", "ends": ends, "length": 6}]
    assert figure != "100%"
    assert f"is {figure}." in cli("solve", path).out.splitlines()[0]

    page.click("text=Add a contact")
    expect(page.locator("#panel h2")).to_have_text("Sensor")
    assert float(hand.figure()[:-1]) < float(figure[:-1]) / 2
    page.click("#suggest")
    page.keyboard.press("Control+a")
    page.keyboard.type("1\n")
    expect(page.locator(".sensor.new")).to_have_count(1)
    expect(page.locator("#tabs [aria-selected=true] small")).to_have_text("+1")
    page.click("#dock >> text=Accept", timeout=120_000)
    better = hand.figure()
    page.click("#audit")
    expect(page.locator("dialog tr", has_text="As it stands")).to_contain_text(better)


def test_a_floor_is_renamed_deleted_and_brought_back(edit, write):
    page, hand, _ = edit(path := write(HOUSE))
    figure = hand.figure()
    hand.floor("first")
    hand.drag([6, 2], [7, 2])
    hand.drag([4, 4], [3, 4])
    page.keyboard.press("Escape")
    page.check("[name='Enters at any edge of this floor']")
    page.fill("#panel [name=floor]", "attic")
    page.keyboard.press("Tab")
    expect(page.locator("#banners")).to_contain_text("Another floor is named 'attic'")
    page.fill("#panel [name=floor]", "<i>flat")
    page.keyboard.press("Tab")
    hand.await_floor("<i>flat")
    content = saved(page, path)
    assert "first" not in path.read_text()
    assert content["site"]["floors"][1]["barriers"][0]["line"] == [near(7, 0), near(7, 4)]
    assert content["sensors"][1]["at"] == {"floor": "<i>flat", "at": near(3, 4)}
    assert content["intruder"]["entries"] == [[1, 1], {"boundary": "all", "floor": "<i>flat"}]

    hand.floor("ground")
    expect(page.locator("[name='Enters at any edge of this floor']")).not_to_be_checked()
    page.click("text=Delete this floor")
    expect(page.locator("#tabs span")).to_have_text(["<i>flat", "attic"])
    expect(page.locator("[data-type=sensor]")).to_have_text(["landing"])
    assert hand.figure() == "100%"
    hand.floor("attic")
    page.click("#banner-deleted >> text=Undo")
    hand.await_floor("ground")
    for _ in range(4):
        page.keyboard.press("Control+z")
    hand.await_floor("first")
    assert saved(page, path) == yaml.safe_load(HOUSE)
    assert "# The shop." in path.read_text()
    assert hand.figure() == figure


def test_a_lift_gains_and_loses_ends_and_a_finding_leads_to_its_floor(edit, write):
    page, hand, _ = edit(path := write(HOUSE))
    expect(page.locator("#remarks")).to_contain_text("leads to 1 floor ('attic')")
    hand.click([11, 5])
    page.select_option("#panel [name='Add an end on']", "attic")
    hand.await_floor("attic")
    page.click("text=Add a contact")
    hand.floor("first")
    hand.drag([11, 5], [6, 2])
    hand.floor("ground")
    page.click("#remarks >> text=is in a wall")
    hand.await_floor("first")
    expect(page.locator("#panel h2")).to_have_text("Lift")
    expect(page.locator(".flag.error")).to_have_count(1)
    page.click("text=Delete this end")
    content = saved(page, path)
    assert content["site"]["links"][0]["ends"] == [
        {"at": [11, 5]},
        {"floor": "attic", "at": [11, 5]},
    ]
    assert content["sensors"][2]["orientations"] == [{"watches": "lift-1"}]
    hand.floor("ground")
    hand.click([11, 5])
    page.keyboard.press("Delete")
    content = saved(page, path)
    assert (content["site"]["links"], len(content["sensors"])) == ([], 2)


def test_floors_from_a_pdfs_pages_each_get_a_scale(edit, tmp_path):
    pages = [Image.new("L", (300, 200), 255) for _ in range(2)]
    for at, sheet in enumerate(pages):
        ImageDraw.Draw(sheet).rectangle((100 + 60 * at, 20, 106 + 60 * at, 150), 0)
    pages[0].save(tmp_path / "plans.pdf", save_all=True, append_images=pages[1:], resolution=150)
    page, hand, _ = edit(path := tmp_path / "new/site.yaml")

    def set_the_scale(metres):
        expect(page.locator("[data-tool=scale][aria-pressed=true]")).to_have_count(1)
        hand.click([50, 180], [250, 180])
        page.keyboard.type(f"{metres}\n")
        expect(page.locator("#answer")).to_contain_text("Mark an entry")

    page.set_input_files("#picker", tmp_path / "plans.pdf")
    set_the_scale(10)
    page.click("#add-floor")
    page.fill("dialog [name=page]", "3")
    page.click("dialog >> text='Add'")
    expect(page.locator("#banners")).to_contain_text("only 2 pages")
    page.click("#add-floor")
    page.click("dialog >> text='Add'")
    expect(page.locator("#answer")).to_contain_text("Set the scale of floor 'first'")
    set_the_scale(8)
    floors = saved(page, path)["site"]["floors"]
    assert [(floor["map"], floor.get("page"), floor["pixel_size"]) for floor in floors] == [
        ("plans.pdf", None, pytest.approx(0.05, rel=0.01)),
        ("plans.pdf", 2, pytest.approx(0.04, rel=0.01)),
    ]
