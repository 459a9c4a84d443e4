"""Which cameras of a list are on the site, and on which floor."""

import openpyxl
import pytest
from places import at, collection, feature, ring, scenario
from samples import ground, storeys

import vedette
from vedette.placement.mounts import mounts_of

DEFAULTS = {"detect": 0.3, "range": 15, "fov": 90, "orientations": 1}
LEVELS = ("Level 0", "Level 1", "Level 2")


@pytest.fixture
def load(write):
    """Load a list of cameras C1, C2, ... with these further cells, on `names` or on no floors."""

    def with_list(headings, *rows, names=None, **keys):
        lines = [f"C{n};{n};1;0;{row}" for n, row in enumerate(rows, 1)]
        write("\n".join([f"name;x;y;direction;{headings}", *lines]), "c.csv")
        content = storeys(names=names) if names else ground(site={"cell_size": 2})
        sensors = {"file": "c.csv"} | keys
        return vedette.load(write(content | {"sensors": sensors, "sensor_defaults": DEFAULTS}))

    return with_list


@pytest.fixture
def on_a_map(write):
    write(collection(feature("Polygon", [ring(0, 0, 10, 10)], {"building": "yes"})), "site.geojson")

    def with_list(name, **more):
        site = {"buildings": "site.geojson", "cell_size": 4}
        content = scenario(site, at(-5, -2), at(15, -2), sensors=name, sensor_defaults=DEFAULTS)
        return vedette.load(write(content | more))

    return with_list


def names_in(game):
    return [sensor.name for sensor in game.sensors]


def warnings_of(game):
    own = (each for each in game.findings if each.file and not each.file.endswith(".yaml"))
    return {each.code: each for each in own if each.severity == "warning"}


def osm_camera(east, **tags):
    return feature("Point", at(east, -4), {"man_made": "surveillance", "direction": "0"} | tags)


@pytest.mark.parametrize(
    ("names", "heading", "cells", "floors"),
    [
        (LEVELS, "Floor", ["Level 2", "level 0", "L1", "02", "1.0", "Floor 2"], [2, 0, 1, 2, 1, 2]),
        (("ground", "first"), "Storey", ["GF", "1st floor", "Ground Floor", "FIRST"], [0, 1, 0, 1]),
        (("-1", "1"), "Étage", ["Niveau 1", "\u22121", "'-1", "Level -1"], [1, 0, 0, 0]),
        (("EG", "1. OG"), "Geschoss", ["1.OG", "Erdgeschoss"], [1, 0]),
        (("L1", "Level 1"), "Floor No.", ["Level 1", "l1"], [1, 0]),
    ],
)
def test_a_cell_finds_its_floor(load, names, heading, cells, floors):
    game = load(heading, *cells, names=names)
    assert [sensor.floor for sensor in game.sensors] == floors
    assert warnings_of(game) == {}


@pytest.mark.parametrize(
    ("names", "cell"),
    [
        (("ground", "first"), "1"),
        (("ground", "first"), "0"),
        (("Level 1", "Level 2"), "Ground"),
        (("Level 1", "Level 2"), "1st floor"),
        (("Level -1", "Level 1"), "L-1"),
        (("L1", "Level 1"), "1"),
        (("ground", "first"), ""),
    ],
)
def test_a_floor_is_never_guessed(load, names, cell):
    with pytest.raises(vedette.InputError, match="the site's 2 floors") as refusal:
        load("floor", names[0], cell, names=names)
    assert refusal.value.line == 3


def test_the_user_names_the_rest(load):
    names = "ground", "first"
    with pytest.raises(vedette.InputError, match="names none of the site's 2 floors"):
        load("owner", "us", names=names)
    keys = {"floors": {2: "first"}, "floor": "ground", "only": {"floor": [2, ""]}}
    game = load("Deck", "Level 2", "", "7", names=names, columns={"floor": "Deck"}, **keys)
    assert [(sensor.name, sensor.floor) for sensor in game.sensors] == [("C1", 1), ("C2", 0)]
    with pytest.raises(vedette.InputError, match=r"sensors\.floors\.2: .*mean 'first'"):
        load("floor", "2", names=names, floors={"2": "frist"})


def test_a_list_that_counts_from_another_floor_needs_every_number_named(load):
    with pytest.raises(vedette.InputError, match="'1' is not plainly"):
        load("level", "0", "1", names=LEVELS[1:], floors={0: "Level 1"})


def test_each_floor_has_its_own_coordinates_and_may_repeat_a_name(write):
    write("name,floor,x,y,direction\nA,ground,3,1,0\nA,first,3,1,0\nB,first,28,1,0", "c.csv")
    content = storeys("c.csv", sensor_defaults=DEFAULTS)
    content["site"]["floors"][1]["size"] = [30, 4]
    game = vedette.load(write(content))
    assert [(s.name, s.floor, s.position[0]) for s in game.sensors] == [
        ("A", 0, 3),
        ("A (2)", 1, 3),
        ("B", 1, 28),
    ]
    assert warnings_of(game) == {}


def test_a_sheet_for_each_floor(write, tmp_path):
    book = openpyxl.Workbook()
    for title in ("First floor", "Ground floor"):
        sheet = book.create_sheet(title)
        sheet.append(["x", "y", "direction"])
        sheet.append([3, 1, 0])
    book.save(tmp_path / "c.xlsx")
    keys = {"sensors": "c.xlsx", "sensor_defaults": DEFAULTS}
    assert [s.floor for s in vedette.load(write(storeys() | keys)).sensors] == [1, 0]
    assert names_in(vedette.load(write(ground(site={"cell_size": 2}) | keys))) == []


@pytest.mark.parametrize(
    ("heading", "cells", "code", "chosen"),
    [
        ("Level", ["Ground", "Level 2"], "several-floors", {"floor": "G"}),
        ("Etage", ["", "2"], "several-floors", {"Etage": ""}),
        ("Building", ["Main", "Annex"], "several-buildings", {"building": "main"}),
        ("Site ID", ["7", "8"], "several-buildings", {"Site ID": 7}),
    ],
)
def test_of_several_floors_or_buildings_none_is_taken_for_the_site(
    load, heading, cells, code, chosen
):
    game = load(heading, *cells)
    found = warnings_of(game)[code]
    assert names_in(game) == [] and "C1, C2" in found.text and "only:" in found.cure
    settled = load(heading, *cells, only=chosen)
    assert (names_in(settled), warnings_of(settled)) == (["C1"], {})
    assert names_in(load(heading, *cells, only={heading: "any"})) == ["C1", "C2"]


@pytest.mark.parametrize(
    ("heading", "cells"),
    [("Floor", ["G", "ground", "", "0"]), ("Level", ["2", "L2"]), ("Building", ["A", "a"])],
)
def test_a_list_of_one_floor_or_building_counts_whole(load, heading, cells):
    game = load(heading, *cells)
    assert (len(game.sensors), warnings_of(game)) == (len(cells), {})


@pytest.mark.parametrize(
    ("heading", "there", "absent"),
    [
        ("Status", "Active", "Planned"),
        ("Status", "OK", "awaiting parts"),
        ("Status", "1", "0"),
        ("Zustand", "in Betrieb", "außer Betrieb"),
        ("state", "Texas", "Offline"),
        ("Power state", "on", "off"),
        ("installed", "2021-03-04", "no"),
        ("Date removed", "", "2024-05-01"),
        ("Dummy?", "no", "yes"),
        ("model", "", "Dummy dome"),
        ("notes", "spare lens in store", "Spare"),
        ("notes", "good signal", "no signal"),
        ("notes", "planned upgrade 2027", "removed in May"),
    ],
)
def test_a_camera_that_is_said_not_to_work_is_left_out(load, heading, there, absent):
    game = load(heading, there, absent)
    assert names_in(game) == ["C1"]
    assert list(warnings_of(game)) == ["maybe-not-working"]
    assert "(C2)" in warnings_of(game)["maybe-not-working"].text
    assert names_in(load(heading, there, absent, only={heading: [there, absent]})) == ["C1", "C2"]


def test_what_does_not_say_that_a_camera_is_absent(load):
    game = load("Location;IR;Audio", "indoor;off;disabled", "outdoor;on;no")
    assert names_in(game) == ["C1", "C2"]


def test_a_row_of_totals_is_not_another_building(write):
    write("name,x,y,direction,building,floor\na,1,1,0,A,2\n1 camera,,,,,", "c.csv")
    with pytest.raises(vedette.InputError, match="line 3, column 'x'"):
        vedette.load(write(ground(sensor_defaults=DEFAULTS) | {"sensors": "c.csv"}))


@pytest.mark.parametrize("last", ["Total,,,,", "Total,3,2,0,", ",,,,Summe: 2", "A Total,3,2,0,2"])
def test_a_row_that_says_it_is_a_total_is_left_out(write, last):
    write(f"name,x,y,direction,building\nTotalView,1,1,0,A\nb,2,1,0,A\n{last}", "c.csv")
    game = vedette.load(write(ground(sensor_defaults=DEFAULTS) | {"sensors": "c.csv"}))
    assert (names_in(game), warnings_of(game)) == (["TotalView", "b"], {})
    assert [each.line for each in game.findings if each.code == "totals"] == [4]


@pytest.mark.parametrize("only", [{}, {"status": "ok"}])
def test_an_unnamed_camera_keeps_its_number_when_another_is_left_out(write, only):
    rows = "1,1,0,fixed,ok", "2,1,0;180,fixed,offline", "3,1,0,dummy,ok", "4,1,0,fixed,ok"
    write("\n".join(["x,y,direction,type,status", *rows]), "c.csv")

    def stands(only):
        sensors = {"file": "c.csv", "only": only, "more": [{"at": [5, 1], "heading": 0}]}
        game = vedette.load(write(ground(sensor_defaults=DEFAULTS) | {"sensors": sensors}))
        return {sensor.name: sensor.position[0] for sensor in game.sensors}

    assert stands(only) == {"sensor-1": 1, "sensor-4": 4, "sensor-5": 5}
    assert stands(only).items() < stands({"status": "any"}).items()


def test_a_choice_that_is_mistyped_says_so(load):
    with pytest.raises(vedette.InputError, match="mean 'Building'"):
        load("Building", "A", only={"Bilding": "A"})
    assert "(A)" in warnings_of(load("Building", "A", only={"Building": "B"}))["none-chosen"].text


def test_a_map_is_of_the_ground_and_of_all_its_buildings(on_a_map, write):
    cameras = [
        osm_camera(1, name="a", building="A"),
        osm_camera(3, name="b", building="B", level="0"),
        osm_camera(5, name="c", level="-1"),
    ]
    write(collection(*cameras), "c.geojson")
    assert names_in(on_a_map("c.geojson")) == ["a", "b"]
    old = on_a_map("c.geojson", version=1)
    assert names_in(old) == ["a", "b", "c"] and warnings_of(old)["several-floors"].flatters


def test_each_floor_of_buildings_is_widened_to_hold_what_is_on_it(on_a_map):
    floors = [{"name": name, "buildings": "site.geojson"} for name in ("street", "deck", "roof")]
    ends = {"street": at(-5, 5), "deck": at(-60, 5), "roof": at(-5, 5)}
    lift = {"kind": "lift", "ends": [{"floor": name, "at": end} for name, end in ends.items()]}
    far = {"floor": "roof", "at": at(110, 5), "heading": 0}
    game = on_a_map([far], site={"floors": floors, "links": [lift], "cell_size": 4})
    widths = [site.extent.bounds[2] - site.extent.bounds[0] for site in game.layout.floors]
    assert widths == pytest.approx([10 + 2 * 20, 10 + 2 * 60, 10 + 2 * 100], abs=1)
    assert "floor-not-linked" not in {each.code for each in game.findings}


def test_openstreetmap_counts_levels_from_zero(on_a_map, write):
    write(collection(osm_camera(1, level="1")), "c.geojson")

    def on(*names):
        floors = [{"name": name, "buildings": "site.geojson"} for name in names]
        return on_a_map("c.geojson", site={"floors": floors, "cell_size": 4})

    assert on("Level 0", "Level 1").sensors[0].floor == 1
    with pytest.raises(vedette.InputError, match="not plainly"):
        on("Level 1", "Level 2")


@pytest.mark.parametrize("version", [1, 2])
@pytest.mark.parametrize("cells", ["18045,9,fixed", "0,far,fixed", "0,-3,fixed", "0,9,gizmo"])
def test_nothing_in_a_far_row_matters(on_a_map, write, version, cells):
    def rows(east):
        near, other = (",".join(map(str, at(each, -4))) for each in (5, east))
        return f"id,lon,lat,direction,range,type\na,{near},0,9,fixed\nb,{other},{cells}"

    write(rows(12_000), "c.csv")
    game = on_a_map("c.csv", version=version)
    assert (names_in(game), warnings_of(game)) == (["a"], {})
    write(rows(7), "c.csv")
    if "gizmo" not in cells:
        with pytest.raises(vedette.InputError, match="line 3"):
            on_a_map("c.csv", version=version)


def test_a_citys_list_may_lack_places_and_have_nothing_working_here(on_a_map, write):
    near, far = (",".join(map(str, at(each, -4))) for each in (5, 300))
    write(f"id,lon,lat,direction,status\na,{near},0,removed\nb,{far},0,\nc,,tbc,0,", "c.csv")
    game = on_a_map("c.csv")
    assert names_in(game) == []
    assert "line 4" in warnings_of(game)["cameras-without-place"].text


def test_columns_that_are_ignored_share_one_warning_at_most(load):
    idle = "visibility;tessellate;maxspeed;air_conditioning;default_view;directory;lens_notes"
    assert warnings_of(load(idle, "1;0;30;yes;a;b;")) == {}
    game = load("Reichweite;sweep;pan_min", "6;wide;left")
    (found,) = (each for each in game.findings if each.code == "ignored-column")
    assert "'Reichweite', 'sweep', 'pan_min'" in found.text


def test_a_table_of_mounts_names_floors_in_the_same_way(write):
    def mounts(entry):
        game = vedette.load(write(storeys(placement={"mounts": [entry]}, sensor_defaults=DEFAULTS)))
        assert game.sources[-1].name == "m.csv"
        scenario, source = game.written
        return [(m.floor, m.place) for m in mounts_of(scenario.placement, game.layout, source)]

    write("x,y,Level\n2,1,Ground floor\n3,1,", "m.csv")
    assert mounts({"floor": "first", "at": "m.csv"}) == [(0, [2, 1]), (1, [3, 1])]
    with pytest.raises(vedette.InputError, match="line 3: this names none"):
        mounts("m.csv")


def test_a_region_is_no_mounts_place(write):
    placement = {"mounts": [{"floor": "first", "at": {"boundary": "all"}}]}
    game = vedette.load(write(storeys(placement=placement, sensor_defaults=DEFAULTS)))
    with pytest.raises(vedette.InputError, match="not a place"):
        vedette.place(game, add=1)
