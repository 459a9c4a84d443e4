"""Tracing by pointing, errors that show their cause, and Suggest's first cameras, in Chromium."""

import json
import math

import numpy as np
import pytest
import shapely
from editing import saved
from PIL import Image, ImageDraw, ImageFont
from playwright.sync_api import expect

import vedette

pytestmark = pytest.mark.slow
expect.set_options(timeout=60_000)

PIXEL = 0.02
# In metres, right and down from the corner of an office of 20 by 12 m.
WALLS = [
    [(0, 0), (20, 0), (20, 12), (0, 12), (0, 0)],
    [(0, 5), (20, 5)],
    [(0, 7), (20, 7)],
    *([(x, 0), (x, 5)] for x in (6, 13)),
    *([(x, 7), (x, 12)] for x in (8, 14)),
]
SWINGS = [((2, 5), 0, -90), ((9, 5), 0, -90), ((15, 5), 0, -90), ((3, 7), 0, 90), ((10, 7), 0, 90)]
SWINGS += [((0, 5.5), 90, 180)]
"""Each door's hinge, and its angles when shut and open. All are 1 m wide."""
SLIDING_DOOR = [(16, 7), (17.2, 7)]
"""It is drawn just as the wall is."""
ROOMS = {"OFFICE 1": (2, 2), "OFFICE 2": (8, 2), "MEETING": (15, 2), "KITCHEN": (3, 10)}
ROOMS |= {"STORE": (10, 10), "SERVERS": (16, 10)}


def pixels(*places):
    """The plan has a margin of 3 m."""
    return [[(x + 3) / PIXEL, (y + 3) / PIXEL] for x, y in places]


def leaf(hinge, degrees):
    turn = math.radians(degrees)
    return [hinge, (hinge[0] + math.cos(turn), hinge[1] + math.sin(turn))]


DOORS = [*(leaf(hinge, shut) for hinge, shut, _ in SWINGS), SLIDING_DOOR]


def draw_the_office(path):
    picture = Image.new("L", (1300, 900), 255)
    pen, font = ImageDraw.Draw(picture), ImageFont.load_default(20)

    def line(places, width, shade=0):
        pen.line(np.ravel(pixels(*places)).round().tolist(), shade, width)

    for wall in WALLS:
        line(wall, 3)
    for (x, y), shut, ajar in SWINGS:
        line(leaf((x, y), shut), 5, 255)
        line(leaf((x, y), ajar), 2)
        box = np.ravel(pixels((x - 1, y - 1), (x + 1, y + 1))).tolist()
        pen.arc(box, *sorted([shut, ajar]), 0, 2)
    for name, place in (ROOMS | {"20.00": (9.5, -2.1), "12.00": (21.6, 6)}).items():
        pen.text(pixels(place)[0], name, 0, font)
    line([(0, -1.5), (20, -1.5)], 2)
    line([(21.5, 0), (21.5, 12)], 2)
    for at in 0, 1:
        line([(20 * at, -1.8), (20 * at, -1.2)], 2)
        line([(21.2, 12 * at), (21.8, 12 * at)], 2)
    picture.save(path)
    return path


COUNT_ACTIONS = """() => {
    window.actions = 0;
    for (const kind of ["pointerdown", "keydown", "drop"])
        addEventListener(kind, () => (window.actions += 1), true);
}"""
"""Each click, drag, drop and keystroke is one."""


def shapes(site, kind):
    return shapely.union_all([each.shape for each in site.barriers if each.kind == kind])


def test_a_thin_lined_plan_becomes_a_right_model_in_25_actions(edit, write, tmp_path):
    page, hand, _ = edit(path := tmp_path / "new/site.yaml")
    panel = page.locator("#tracing")
    expect(page.locator("#choose")).to_be_visible()
    page.evaluate(COUNT_ACTIONS)
    hand.drop(draw_the_office(tmp_path / "office.png"))
    expect(page.locator("#answer")).to_contain_text("Set the scale")
    hand.click(*pixels((0, -1.5), (20, -1.5)))
    page.keyboard.type("20\n")
    page.click("#remarks .offers >> text=Trace the walls instead")
    expect(panel).to_be_visible()
    expect(page.locator("#remarks")).to_contain_text("has no walls")
    hand.drag(*pixels((-1.5, -0.7), (20.7, 12.7)))
    expect(panel).to_contain_text("a wall across one makes the site look safer")
    expect(panel).to_contain_text("Rooms with no way in: 1")
    expect(panel).to_contain_text(f"Gaps, which cameras see through: {len(SWINGS)}")
    expect(panel).to_contain_text("Lines left out, as they may be doors")
    page.click("text=Put a door in each gap")
    hand.drag(*pixels(*SLIDING_DOOR))
    expect(panel).not_to_contain_text("no way in")
    entry, target, *stands = pixels((-2, 10), (19, 11), (19.5, 6), (14.5, 11.5))
    for tool, place in ("entry", entry), ("target", target):
        hand.tool(tool)
        hand.click(place)
    hand.tool("camera")
    for stand, aim in zip(stands, pixels((12.5, 6), (17.5, 7.5)), strict=True):
        hand.drag(stand, aim)
    figure = hand.figure()
    assert 10 < page.evaluate("window.actions") <= 25

    traced = saved(page, path)
    barriers = [{"kind": "wall", "line": pixels(*wall)} for wall in WALLS]
    barriers += [{"kind": "door", "line": pixels(*door)} for door in DOORS]
    aims = [{"heading": 270, "range": 7}, {"heading": 37, "range": 5}]
    by_hand = traced | {
        "site": traced["site"] | {"map": "office.png", "pixel_size": PIXEL, "barriers": barriers},
        "intruder": {"entries": [entry], "targets": [target]},
        "sensors": [
            camera | {"at": stand} | aim
            for camera, stand, aim in zip(traced["sensors"], stands, aims, strict=True)
        ],
    }
    ours, right = vedette.load(path), vedette.load(write(by_hand))
    for kind in "wall", "door":
        both = (shapes(game.layout.floors[0], kind) for game in (ours, right))
        assert shapely.hausdorff_distance(*both, densify=0.05) < 0.15
    miss = vedette.solve(right).miss.upper
    assert miss < 0.9 and float(figure[:-1]) / 100 == pytest.approx(miss, rel=0.05)


def test_lines_are_picked_one_by_one_snapped_to_and_never_traced_twice(edit, write, tmp_path):
    draw_the_office(tmp_path / "office.png")
    site = {"map": "office.png", "pixel_size": PIXEL, "walls": "none", "cell_size": 0.5}
    site["barriers"] = [{"kind": "wall", "line": pixels((8, 0), (12, 0)), "delay": 30}]
    intruder = {"entries": pixels((-2, 10)), "targets": pixels((3, 10))}
    page, hand, _ = edit(path := write({"version": 2, "site": site, "intruder": intruder}))
    barriers = page.locator("[data-type=barrier]")

    held = []
    page.route("**/lines", lambda route: held.append(route), times=1)
    hand.tool("trace")
    expect(page.locator("dialog progress")).to_be_visible()
    page.click("dialog >> text='Cancel'")
    expect(page.locator("[data-tool=wall][aria-pressed=true]")).to_have_count(1)

    hand.tool("trace")
    page.select_option("#tracing select", "glass")
    hand.click(*pixels((6, 2)))
    hand.tool("fence")
    hand.click(*pixels((13.1, 0.1), (13.1, 3)))
    hand.tool("trace")
    _, glass, fence = saved(page, path)["site"]["barriers"]
    assert glass["kind"] == "glass" and glass["delay"] > 0
    assert np.allclose(sorted(glass["line"], key=sum), pixels((6, 0), (6, 5)), atol=2)
    assert np.allclose(fence["line"], pixels((13, 0), (13, 3)), atol=2)

    for _ in range(2):
        hand.drag(*pixels((-1.5, -0.7), (20.7, 12.7)))
    swept = saved(page, path)["site"]["barriers"][3:]
    metres = sum(math.dist(*each["line"]) for each in swept) * PIXEL
    whole = shapely.MultiLineString(WALLS).length
    assert metres == pytest.approx(whole - len(SWINGS) - 4 - 5 - 3, abs=1)
    expect(page.locator("#remarks")).to_contain_text("No entry leads into 1 room")
    hand.keys("Control+z")
    expect(barriers).to_have_count(3)


def test_a_scan_with_no_route_shows_where_it_is_blocked(edit, write, tmp_path):
    draw_the_office(tmp_path / "office.png")
    site = {"map": "office.png", "pixel_size": PIXEL, "walls": "dark", "thinnest_wall": 0}
    site |= {"cell_size": 0.5, "barriers": [{"kind": "door", "line": pixels(*DOORS[0])}]}
    intruder = {"entries": pixels((10, 6)), "targets": pixels((12, 6))}
    page, hand, _ = edit(write({"version": 2, "site": site, "intruder": intruder}))
    remarks = page.locator("#remarks")

    def is_shaded(look, place):
        return page.locator(f"#no-route .{look}").evaluate(
            "(path, [x, y]) => path.isPointInFill(new DOMPoint(x, y))",
            [place[0] + 3, -place[1] - 3],
        )

    hand.drag(*pixels((12, 6), (4, 3)))  # The door is drawn, but its swing is read as a wall.
    expect(remarks).to_contain_text("There is no route")
    assert "`" not in remarks.inner_text()
    expect(page.locator("#blocked")).to_have_text("Stopped here")
    shaded = [is_shaded(look, at) for look in ("reached", "cut-off") for at in ((10, 6), (4, 3))]
    assert shaded == [True, False, False, True]
    page.click("#remarks >> text='Erase ink'")
    hand.drag(*pixels((1.8, 3.8), (3.2, 4.85)))
    assert hand.figure() == "100%"
    expect(page.locator("#no-route path, #blocked *")).to_have_count(0)


def test_a_building_as_the_target_is_offered_the_ground_round_it(edit, write, tmp_path):
    def place(east, north):
        return [10 + east / 111_320, north / 110_574]

    outline = shapely.Polygon([place(*corner) for corner in [(0, 0), (12, 0), (12, 8), (0, 8)]])
    building = {"type": "Feature", "properties": {"building": "yes"}}
    features = [building | {"geometry": shapely.geometry.mapping(outline)}]
    (tmp_path / "map.geojson").write_text(
        json.dumps({"type": "FeatureCollection", "features": features})
    )
    site = {"buildings": "map.geojson", "margin": 8, "cell_size": 1}
    intruder = {"entries": [place(-6, 4)], "targets": [place(16, 4)]}
    page, hand, _ = edit(path := write({"version": 2, "site": site, "intruder": intruder}))
    hand.drag(place(16, 4), place(6, 4))
    expect(page.locator("#remarks")).to_contain_text("This target is in a building")
    page.click("text=Use the ground round the building")
    assert hand.figure() == "100%"
    (target,) = saved(page, path)["intruder"]["targets"]
    around = shapely.Polygon(target["polygon"])
    assert around.contains(outline) and around.area < 2 * outline.area


def test_suggest_shows_its_best_so_far_and_can_be_cancelled_or_stopped(edit, write, tmp_path):
    # With so many mounts and headings, the search goes on long after its first cameras.
    barriers = [{"kind": "wall", "line": [[x, 2], [x, 58]]} for x in range(5, 100, 5)]
    model = {"name": "bullet", "fov": 60, "range": 20, "detect": 0.3, "headings": 36}
    content = {
        "version": 2,
        "site": {"size": [100, 60], "cell_size": 1, "barriers": barriers},
        "intruder": {"entries": [[1, 30]], "targets": [[99, 30]]},
        "placement": {"mounts": "walls", "spacing": 0.5, "models": [model]},
    }
    page, hand, _ = edit(path := write(content))
    dock, new = page.locator("#dock"), page.locator(".sensor.new")
    for choice in "Cancel", "Stop and use these":
        page.click("#suggest")
        page.click("dialog >> text='Suggest'")
        expect(dock.locator("progress")).to_be_visible()
        expect(dock).to_contain_text("That is not proven", timeout=120_000)
        expect(new).not_to_have_count(0)
        expect(page.locator("#undo")).to_be_disabled()
        dock.get_by_text(choice).click()
        expect(dock).to_be_hidden()
        expect(new).to_have_count(0)
    assert hand.figure("estimate") != "100%"
    assert {camera["name"][:6] for camera in saved(page, path)["sensors"]} == {"bullet"}
