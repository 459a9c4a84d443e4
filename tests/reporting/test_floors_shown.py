"""What is shown of a site with floors: pictures, the report, GeoJSON and the terminal's tables."""

import json
import math
from xml.etree import ElementTree

import numpy as np
import pytest
import shapely
from matplotlib.figure import Figure
from matplotlib.patches import ConnectionPatch
from samples import barrier, ground, mast

import vedette
from vedette.reporting.journeys import link_marks
from vedette.reporting.scene import Scene

UPPER = "<b>$up$"


def on(floor, x, y):
    return {"floor": floor, "at": [x, y]}


def house(**more):
    """The only route runs east below, up the stairs, and west above. The attic is empty."""
    floors = [
        {"name": "ground", "size": [12, 4]},
        {"name": UPPER, "size": [12, 6], "voids": [[[4, 4], [8, 4], [8, 6], [4, 6]]]},
        {"name": "attic", "size": [4, 4]},
    ]
    stairs = {"kind": "stairs", "name": "east", "length": 6, "delay": 2}
    links = [
        stairs | {"ends": [on("ground", 11, 2), on(UPPER, 10, 2)]},
        {"kind": "ladder", "ends": [on(UPPER, 11, 5), on("attic", 1, 1)]},
    ]
    sensors = [
        mast([6, 1], name="hall", floor="ground"),
        mast([3, 1], name="landing", floor=UPPER, detect=0.35),
        {"name": "tread", "detect": 0.5, "orientations": [{"watches": "east"}]},
    ]
    intruder = {"entries": [on("ground", 1, 2)], "targets": [on(UPPER, 1, 2)], "speed": 1}
    site = {"floors": floors, "links": links, "cell_size": 1}
    return {"version": 2, "site": site, "sensors": sensors, "intruder": intruder} | more


@pytest.fixture(scope="module")
def solved():
    game = vedette.load(house(response=3))
    return game, vedette.solve(game)


def area(polygons):
    return sum(shapely.Polygon(rings[0], rings[1:]).area for rings in polygons)


def texts(ax):
    return [text.get_text() for text in ax.texts]


def test_each_floor_has_only_what_lies_on_it(solved):
    floors = Scene(*solved).floors
    assert [floor.sensor_names for floor in floors] == [["hall", "tread"], ["landing"], []]
    assert [floor.entries.marks.tolist() for floor in floors] == [[[1, 2]], [], []]
    assert [floor.targets.marks.tolist() for floor in floors] == [[], [[1, 2]], []]
    assert [bool(floor.too_late) for floor in floors] == [False, True, False]
    assert [area(floor.backdrop.no_floor) for floor in floors] == pytest.approx([0, 8, 0])
    seen = [sum(area(view.polygons) for view in floor.views) for floor in floors]
    assert seen == pytest.approx([48, 72 - 8, 0])
    legs = [[(leg.number, leg.line[[0, -1]].tolist()) for leg in f.weakest] for f in floors]
    assert legs == [[(1, [[1, 2], [11, 2]])], [(2, [[10, 2], [1, 2]])], []]


def test_the_floors_share_one_scale_of_heat(solved):
    (below, above, attic), top = Scene(*solved).heat_maps()
    # Of eight classes up to 40%, 10% is in the second and 35% in the seventh.
    assert top == 0.4 and attic == []
    assert [np.asarray(heat.image).max() for heat in (below, above)] == [2, 7]


def test_a_link_within_one_floor_parts_the_route_too():
    ladder = {"kind": "ladder", "ends": [{"at": [9, 5]}, {"at": [11, 5]}]}
    site = {"links": [ladder], "cell_size": 2}
    game = vedette.load(ground(barriers=[barrier("wall", [10, 0], [10, 10])], site=site))
    legs = [leg.line[[0, -1]].tolist() for leg in Scene(game, vedette.solve(game)).weakest]
    assert legs == [[[2, 5], [9, 5]], [[11, 5], [18, 5]]]


def test_a_links_label_keeps_where_it_leads():
    scenario = house()
    scenario["site"]["links"][1]["name"] = "Steel pan: 200 mm riser, 250 mm tread"
    stairs, ladder = link_marks(vedette.load(scenario).layout.floors, 1)
    assert (stairs.label, stairs.title) == ("east to ground", "stairs 'east' (2 s) to ground")
    assert ladder.label == "Steel pan: 200 mm ri… to attic"


@pytest.mark.slow
def test_a_picture_has_a_panel_for_each_floor_and_joins_the_legs(solved):
    host = Figure((18, 6)).add_subplot()
    first = vedette.draw(*solved, ax=host)
    below, above, attic = host.child_axes
    assert first is below
    assert [ax.get_title() for ax in host.child_axes] == ["ground", UPPER, "attic"]
    assert {"leg 1", f"to leg 2 on {UPPER}", "hall"} <= set(texts(below))
    assert set(texts(above)) == {"leg 2", "landing", "east to ground", "ladder to attic"}
    assert texts(attic) == [f"ladder to {UPPER}"]
    (arrow,) = host.figure.findobj(ConnectionPatch)
    assert (list(arrow.xy1), list(arrow.xy2)) == ([11, 2], [10, 2])
    legend = [text.get_text() for text in host.get_legend().texts]
    assert {"stairs", "ladder", "no floor"} <= set(legend) and len(set(legend)) == len(legend)


def test_one_floor_is_drawn_alone_with_the_room_names_that_fit():
    game = vedette.load(house())
    rooms = (("$Store\n1$", (2.0, 3.0)), *[("Box room", (3.0, 2.0))] * 5)
    object.__setattr__(game.layout.floors[2].ground, "labels", rooms)
    ax = Figure().add_subplot()
    assert vedette.draw(game, ax=ax, floor="attic") is ax and ax.get_xlim() == (0, 4)
    assert texts(ax)[1:] == ["$Store 1$", *["Box room"] * 3]
    with pytest.raises(vedette.InputError, match="no floor 'atic'"):
        vedette.draw(game, ax=ax, floor="atic")


@pytest.mark.slow
def test_a_link_that_ends_off_the_floor_still_gets_a_preview_of_every_floor(tmp_path):
    scenario = house()
    scenario["site"]["links"][0]["ends"][1] = on(UPPER, 6, 5)
    checked = vedette.check(scenario, preview=tmp_path / "site.svg")
    groups = [each.get("id", "") for each in ElementTree.parse(checked.preview).iter()]
    assert not checked.valid and sum(name.startswith("axes_") for name in groups) == 3


@pytest.mark.slow
def test_check_tells_the_floors_and_links(cli, write):
    lines = [line.split() for line in cli("check", write(house())).out.splitlines()]
    assert ["ground", "2", "1", "0", "1"] in lines and [UPPER, "1", "0", "1", "2"] in lines
    assert f"stairs 'east' ground, {UPPER} 6 m 2 s".split() in lines
    assert "valid: 3 floors, 2 links, " in " ".join(lines[-1])
    assert cli("check", write(house()), "--json").json["floors"] == 3
    assert not {"floors", "links"} & cli("check", write(ground()), "--json").json.keys()


@pytest.mark.slow
def test_tables_name_each_sensors_floor(cli, write, tmp_path):
    scenario = write(
        house(
            placement={"mounts": [on(UPPER, 7, 1)]},
            sensor_defaults={"detect": 0.2, "range": 9, "fov": 90},
        )
    )
    plan = tmp_path / "plan.json"
    for command, start in (
        (("solve", "--out", plan), ["landing", UPPER]),
        (("outages", "--workers", 1), ["landing", UPPER]),
        (("learn", "--rounds", 2, "--runs", 1, "--workers", 1), ["hall", "ground"]),
        (("place", "--add", 1), ["camera-1", UPPER]),
    ):
        done = cli(command[0], scenario, *command[1:])
        assert start in [line.split()[:2] for line in done.out.splitlines()], done.err
    assert f"sensor fails: 'landing' on floor '{UPPER}'" in cli("audit", scenario, plan).out


def numbers_in(labels):
    """Spell out a map's labels, of which some are ranges."""
    ends = [label.split("\u2013") for label in labels]
    return [number for each in ends for number in range(int(each[0]), int(each[-1]) + 1)]


@pytest.mark.slow
def test_the_report_tells_one_journey(browser, solved):
    page = browser.new_page(viewport={"width": 360, "height": 700}, offline=True)
    page.set_content(vedette.report(*solved).html)
    told = page.locator("#timeline .what").all_inner_texts()
    stairs = told.index(f"Takes the east stairs (2 s) to floor {UPPER}") + 1
    assert told[0] == "Starts on the ground floor" and page.locator("b").count() == 0
    maps = page.locator("#routes .map").all()
    assert [each.locator("h3").text_content() for each in maps] == [
        *("ground leg 1 of 2", f"{UPPER} leg 2 of 2", "attic")
    ]
    numbers = [numbers_in(each.locator(".moment").all_text_contents()) for each in maps]
    assert numbers == [[*range(1, stairs + 1)], [*range(stairs + 1, len(told) + 1)], []]
    assert page.locator("#links tbody tr").first.inner_text().endswith("6 m\t2 s")
    assert "Nothing is seen on another floor, or inside a link" in page.inner_text("body")
    ids = page.locator("[id]").evaluate_all("all => all.map(each => each.id)")
    assert len(set(ids)) == len(ids)
    page.click("tr[data-sensor='1']")
    assert page.locator(".map:has(.views.selected) h3").all_inner_texts() == [UPPER]
    assert page.inner_text("#selection").endswith("100%")
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    page.close()


@pytest.mark.slow
def test_geojson_puts_each_leg_on_its_floor_in_that_floors_frame(cli, write, tmp_path):
    floors = []
    for name, east in (("street", 10.0002), ("deck", 10.0003)):
        ring = [[10, 50], [east, 50], [east, 50.0001], [10, 50.0001], [10, 50]]
        shed = {"type": "Polygon", "coordinates": [ring]}
        feature = {"type": "Feature", "geometry": shed, "properties": {"building": "yes"}}
        write(json.dumps({"type": "FeatureCollection", "features": [feature]}), f"{name}.geojson")
        floors.append({"name": name, "buildings": f"{name}.geojson", "margin": 8})
    stops = [on(floor, x, 49.99996) for floor, x in (("street", 10), ("street", 10.0002))]
    stops += [on(floor, x, 49.99996) for floor, x in (("deck", 10.0002), ("deck", 10.0001))]
    site = {"floors": floors, "links": [{"kind": "ramp", "ends": stops[1:3]}], "cell_size": 2}
    scenario = house(site=site, sensors=[], intruder={"entries": stops[:1], "targets": stops[3:]})
    out = tmp_path / "plan.geojson"
    assert cli("solve", write(scenario), "--geojson", out).status == 0
    features = [f["properties"] | f["geometry"] for f in json.loads(out.read_text())["features"]]
    legs = [each for each in features if each["kind"] == "weakest route"]
    assert [(leg["leg"], leg["floor"]) for leg in legs] == [(1, "street"), (2, "deck")]
    ends = [leg["coordinates"][at] for leg in legs for at in (0, -1)]
    assert max(map(math.dist, ends, (stop["at"] for stop in stops))) < 1e-7
    marks = {(each["kind"], each["floor"]) for each in features if "Point" in each["type"]}
    assert marks == {
        ("entries", "street"),
        ("targets", "deck"),
        ("link", "street"),
        ("link", "deck"),
    }
    floors.append({"name": "roof", "size": [5, 5]})
    assert "floor 'roof' is not tied" in cli("solve", write(scenario), "--geojson", out).err


@pytest.mark.slow
def test_a_notebook_shows_the_floors_and_links_as_text(solved):
    for shown in (solved[0], vedette.check(solved[0])):
        page = shown._repr_html_()
        assert ">Floor</th>" in page and ">ground, &lt;b&gt;$up$</td>" in page and "<b>" not in page
