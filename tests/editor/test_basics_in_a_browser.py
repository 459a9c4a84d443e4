"""What is expected of any drawing tool: selections, copies, touch, the keyboard, plain words."""

import json
import re

import pytest
from editing import near, saved
from PIL import Image, ImageDraw
from playwright.sync_api import expect

pytestmark = pytest.mark.slow

SHOP = """\
version: 2
site:
  size: [12, 6]
  cell_size: 0.5
  barriers:
    - {kind: wall, line: [[6, 0], [6, 5]]}
    - {kind: door, name: inner, line: [[6, 1], [6, 2]]}
sensor_defaults: {fov: 360, range: 3, detect: 0.3, orientations: 1, persistence: 2}
sensors:
  - {name: till, at: [3, 3]}
  - {name: safe, at: [10, 3], range: 2}
  - {name: switch, detect: 0.9, orientations: [{watches: inner}]}
intruder: {entries: [[1, 1]], targets: [[11, 1]]}
"""
expect.set_options(timeout=60_000)


def lines(content):
    return [barrier["line"] for barrier in content["site"]["barriers"]]


def limited_to(seconds):
    """Gives a task another time limit, on its way to the server."""

    def change(route):
        asked = route.request.post_data_json
        asked["options"]["seconds"] = seconds
        route.continue_(post_data=json.dumps(asked))

    return change


def test_walls_carry_their_doors_and_several_things_change_together(edit, write):
    page, hand, _ = edit(path := write(SHOP))
    hand.drag([6, 4], [7, 4])
    assert lines(saved(page, path)) == [[near(7, 0), near(7, 5)], [near(7, 1), near(7, 2)]]
    page.click("#panel summary")
    hand.enter("Corner 2 east", 10)
    hand.enter("Corner 2 north", 4)  # The wall now runs 3 east for each 4 north.
    assert lines(saved(page, path))[1] == [near(7.6, 0.8), near(8.2, 1.6)]
    hand.keys(*["Control+z"] * 3)

    hand.click([3, 3])
    page.keyboard.down("Shift")
    hand.click([10, 3])
    page.keyboard.up("Shift")
    expect(page.locator("#panel [name=range]")).to_have_attribute("placeholder", "mixed")
    hand.enter("range", 4)
    hand.drag([3, 3], [3, 4])
    hand.enter("Lower left east", 2)
    page.click("#pages >> text=Site")
    hand.enter("response", 1)
    content = saved(page, path)
    cameras = [(camera["at"], camera["range"]) for camera in content["sensors"][:2]]
    assert (cameras, content["response"]) == ([(near(2, 4), 4), (near(9, 4), 4)], 1)

    hand.drag([5, 2.5], [7, 0.5])  # A box around the door and its contact.
    expect(page.locator("#panel h2")).to_have_text("2 things")
    hand.keys("Control+d")
    content = saved(page, path)
    assert content["site"]["barriers"][2]["name"] == "inner-1"
    assert content["sensors"][3]["name"] == "switch-1"
    assert content["sensors"][3]["orientations"] == [{"watches": "inner-1"}]
    hand.keys("Delete")
    assert len(saved(page, path)["sensors"]) == 3

    hand.tool("measure")
    hand.click([1, 2], [4, 6])
    metres = float(page.text_content(".measured").removesuffix(" m"))
    assert metres == pytest.approx(5, abs=0.05)
    hand.tool("label")
    hand.click([3, 1])
    page.keyboard.type("<b>Store\n")
    hand.figure()
    expect(page.locator("#things .room")).to_have_text(["<b>Store"])

    hand.keys("Control+a", "Control+c")
    page.click("#add-floor")
    page.click("dialog >> text='Add'")
    hand.await_floor("first")
    page.click("#paste")
    content = saved(page, path)
    assert lines(content)[2:] == lines(content)[:2]
    upstairs = [each["name"] for each in content["sensors"] if each.get("floor") == "first"]
    assert upstairs == ["till-1", "safe-1", "switch-1"]
    assert content["site"]["labels"] == [{"text": "<b>Store", "at": near(3, 1), "floor": "first"}]

    page.click("#list summary")
    page.fill("#find", "door ground")
    page.click("#found button")
    hand.await_floor("ground")
    hand.keys("Delete")  # Its contact goes with it.
    assert "switch" not in [each["name"] for each in saved(page, path)["sensors"]]


def test_the_keyboard_alone_draws_places_picks_and_moves(edit, write):
    page, hand, _ = edit(path := write(SHOP))
    hand.keys("Tab", "Enter")
    expect(page.locator("#map:focus-visible")).to_have_count(1)
    expect(page.locator("#spoken")).to_have_text("East 6.00 m, north 3.00 m")
    hand.keys("Shift+ArrowLeft", "Shift+ArrowUp", "w", "Enter", "Shift+ArrowLeft", "Enter")
    hand.keys("ArrowDown", "1", "Enter", "Enter")
    hand.keys("c", "Shift+ArrowDown", "Enter", "Escape", "Escape")
    content = saved(page, path)
    assert lines(content)[2] == [near(4, 5), near(2, 5), near(2, 4)]
    assert content["sensors"][3]["at"] == near(2, 2)

    hand.keys("Enter")
    expect(page.locator("#spoken")).to_have_text("Camera camera-1 selected.")
    hand.keys("Escape", "n")
    expect(page.locator("#spoken")).to_have_text("Camera till selected.")
    hand.keys("Shift+ArrowRight", "ArrowUp")
    assert saved(page, path)["sensors"][0]["at"] == near(4, 3.1)
    hand.keys("Shift+Tab", "Tab")
    expect(page.locator("#cursor .sight")).to_be_visible()


@pytest.mark.parametrize("touch", [True])
def test_a_pinch_zooms_and_adds_nothing_and_a_phone_has_a_map(edit, write):
    page, hand, _ = edit(path := write(SHOP))
    screen = page.context.new_cdp_session(page)

    def fingers(kind, *spots):
        points = [{"x": x, "y": y, "id": number} for number, (x, y) in enumerate(spots)]
        screen.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})
        page.evaluate("new Promise(requestAnimationFrame)")

    def pixels_a_metre():
        return hand.screen([1, 0])[0] - hand.screen([0, 0])[0]

    for tool, slide in ("camera", 0), ("camera", 30), ("wall", 30), ("entry", 30):
        page.tap("#fit")
        page.tap(f"#tools [data-tool={tool}]")
        before, (x, y) = pixels_a_metre(), hand.screen([8, 5])
        fingers("touchStart", (x + slide, y))
        fingers("touchMove", (x, y))  # The first finger may be well on its way.
        fingers("touchStart", (x, y), (x + 60, y))
        fingers("touchMove", (x - 30, y), (x + 90, y))
        fingers("touchEnd")
        assert pixels_a_metre() == pytest.approx(2 * before, rel=0.02)
        expect(page.locator("#undo")).to_be_disabled()
        expect(page.locator("#things [data-type]")).to_have_count(7)

    page.set_viewport_size({"width": 390, "height": 800})
    page.tap("#fit")
    assert page.locator("#map").bounding_box()["width"] == 390
    page.tap("#tools [data-tool=wall]")
    for place in [2, 5], [4, 5]:
        page.touchscreen.tap(*hand.screen(place))
    page.tap("#finish")
    assert lines(saved(page, path))[2] == [pytest.approx(at, abs=0.1) for at in ([2, 5], [4, 5])]
    sides = page.locator("button:visible:not(#skip)").evaluate_all(
        "(all) => all.map((each) => Math.min(each.offsetWidth, each.offsetHeight))"
    )
    assert min(sides) >= 44
    assert page.evaluate("document.documentElement.scrollWidth") == 390


def test_a_proof_can_be_cancelled_and_is_never_green_if_cut_short(edit, write):
    turning = SHOP.replace("fov: 360, range: 3", "fov: 90, range: 9")
    page, hand, _ = edit(write(turning.replace("orientations: 1", "orientations: 4")))
    badge, held = page.locator("#standing"), []
    page.route("**/task", lambda route: held.append(route))
    hand.drag([3, 3], [3, 2])
    hand.figure("estimate")
    expect(page.locator("#proving-words")).to_contain_text(re.compile(r"… \d+ s"))
    page.click("#stop-proving")
    expect(page.locator("#proving")).to_be_hidden()
    expect(badge).to_have_text("Estimate")
    amber = badge.evaluate("(badge) => getComputedStyle(badge).backgroundColor")

    page.route("**/task", limited_to(0), times=1)
    page.click("text=Prove it")
    hand.figure()
    expect(badge).to_have_text("Cut short by the time limit")
    expect(badge).to_have_css("background-color", amber)
    with page.expect_request("**/task") as longer:
        page.click("text=Prove for longer")
    assert longer.value.post_data_json["options"] == {"seconds": 100}


def test_suggest_keeps_to_a_price_and_to_the_ticked_models(edit, write):
    page, hand, _ = edit(path := write(SHOP))
    page.route("**/task", limited_to(3600))
    page.click("#pages >> text=Models")
    for number, name in enumerate(["bullet", "bargain"], 1):
        page.click("text=Add a model")
        expect(page.locator("#panel .rows li")).to_have_count(number)
        hand.enter("name", name)
    hand.enter("price", 10)
    page.uncheck("[name='offer bargain']")
    hand.figure()
    expect(page.locator("#standing")).to_have_text("Proven")
    expect(page.locator("#standing")).to_have_css("background-color", "rgb(217, 242, 230)")

    page.click("#suggest")
    page.select_option("dialog select", label="The best up to a price")
    page.fill("dialog [name=budget]", "350")
    page.fill("dialog [name='price of bullet']", "150")
    page.keyboard.press("Enter")
    page.click("#dock >> text=Accept", timeout=120_000)
    content = saved(page, path)
    assert [(each["name"], each["price"]) for each in content["models"]] == [
        ("bullet", 150),
        ("bargain", 10),
    ]
    assert [each["model"] for each in content["sensors"][3:]] == ["bullet", "bullet"]


def test_a_second_plan_and_messages_in_the_pages_own_words(edit, write, tmp_path):
    (tmp_path / "elsewhere").mkdir()
    for name, zoom in ("plan.png", 1), ("elsewhere/finer.png", 2), ("elsewhere/up.png", 1):
        picture = Image.new("L", (240, 120), 255)
        ImageDraw.Draw(picture).rectangle((100, 20, 180, 100), outline=0, width=6)
        picture.resize((240 * zoom, 120 * zoom), Image.NEAREST).save(tmp_path / name)
    site = {"map": "plan.png", "pixel_size": 0.05, "cell_size": 0.5}
    intruder = {"entries": [[20, 60]], "targets": [[220, 60]]}
    page, hand, _ = edit(path := write({"version": 2, "site": site, "intruder": intruder}))
    remarks = page.locator("#remarks")
    expect(remarks).to_contain_text("No entry leads into 1 room (ringed)")
    expect(remarks).to_contain_text("Door tool")
    assert not re.search(r"[`\[]", remarks.inner_text())
    hand.drag([220, 60], [177, 60])
    expect(page.locator("#answer")).to_contain_text("No figure yet")
    expect(remarks).to_contain_text("This target is not on ground that can be walked")
    assert not re.search(r"[`\[]", remarks.inner_text())
    hand.keys("Control+z")

    held = []
    page.route("**/change", lambda route: held.append(route), times=1)
    hand.drop(tmp_path / "elsewhere/finer.png")
    with page.expect_request("**/change"):
        page.click("dialog >> text='Replace the plan'")
    expect(page.locator("dialog progress")).to_be_visible()
    page.click("dialog >> text='Cancel'")
    expect(page.locator("#working")).to_be_hidden()
    hand.figure()
    expect(page.locator("#saved")).to_have_text("Saved")

    hand.drop(tmp_path / "elsewhere/finer.png")
    page.click("dialog >> text='Replace the plan'")
    expect(page.locator("#answer")).to_contain_text("Set the scale")
    hand.click([40, 220], [440, 220])
    page.keyboard.type("10\n")
    hand.figure("proven")
    content = saved(page, path)
    assert content["site"]["pixel_size"] == pytest.approx(0.025, rel=0.01)
    assert content["intruder"]["targets"] == [pytest.approx([440, 120], abs=1)]

    hand.drop(tmp_path / "elsewhere/up.png")
    page.click("dialog >> text='Add as a new floor'")
    page.click("dialog >> text='Add'")
    hand.await_floor("first")
    assert [each["map"] for each in saved(page, path)["site"]["floors"]] == ["finer.png", "up.png"]
