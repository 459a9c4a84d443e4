import math
import sys

import pytest
from places import LOCAL, at, collection, feature, ring, scenario, told, walk

import vedette
from vedette import limits
from vedette.readers.maps.feature import Feature
from vedette.readers.maps.tags import meanings

WEST, EAST = at(-10, 0), at(10, 0)
SHED = feature("Polygon", [ring(-12, 12, -11, 13)], {"building": "shed"})


def across(write, *features, **site):
    write(collection(*features), "map.geojson")
    site = {"buildings": "map.geojson", "cell_size": 2} | site
    return vedette.load(write(scenario(site, WEST, EAST)))


def about(metres):
    """Walks are counted a little short."""
    return pytest.approx(metres, rel=0.025)


ROUND_A_BLOCK = 2 * math.hypot(5, 8) + 10


@pytest.mark.parametrize(
    ("tags", "metres"),
    [
        ({"building": "yes"}, ROUND_A_BLOCK),
        ({"amenity": "parking"}, 20),
        ({"landuse": "grass"}, 20),
        ({"building": "roof"}, 20),
        ({"name": "Car park 2"}, 20),
        ({"building": False}, 20),
        ({"man_made": "storage_tank", "landuse": "industrial"}, ROUND_A_BLOCK),
        ({"type": "building", "surface": 80}, ROUND_A_BLOCK),
        ({"type": "Water tower"}, ROUND_A_BLOCK),
        ({"type": "building plot"}, 20),
        ({"building": "yes", "layer": -1, "height": 12}, ROUND_A_BLOCK),
    ],
)
def test_only_buildings_block(write, tags, metres):
    game = across(write, SHED, feature("Polygon", [ring(-5, -8, 5, 8)], tags))
    assert walk(game) == about(metres)
    assert bool(told(game, "left out")) == (metres == 20)


@pytest.mark.parametrize("kind", ["fence", "wall"])
def test_a_barrier_is_passed_at_its_gate(write, kind):
    line = feature("LineString", [at(0, -15), at(0, 6), at(0, 15)], {"barrier": kind})
    gate = feature("Point", at(0, 6), {"barrier": "gate"})
    assert walk(across(write, SHED, line)) == about(2 * math.hypot(10, 15))
    game = across(write, SHED, line, gate)
    assert walk(game) == about(2 * math.hypot(10, 6 - 1.25))
    assert "unclimbable" in told(game, "caution")


@pytest.mark.parametrize(
    "gate",
    [
        feature("Point", at(1.5, 6), {"barrier": "kissing_gate"}),
        feature("Point", at(-0.8, 6), {"name": "North gate"}),
        feature("MultiPoint", [at(0, 12), at(0, 6)], {"barrier": "gate"}),
        feature("LineString", [at(0.5, 6), at(0.5, 9)], {"barrier": "gate"}),
    ],
)
def test_a_gate_a_little_off_its_fence_opens_it(write, gate):
    line = feature("LineString", [at(0, -15), at(0, 15)], {"barrier": "fence"})
    assert walk(across(write, SHED, line, gate)) == about(2 * math.hypot(10, 6 - 1.25))


@pytest.mark.parametrize(
    ("features", "words"),
    [
        ([SHED, feature("Polygon", [ring(-5, -8, 5, 8)])], "1 polygon of no known kind"),
        ([feature("Polygon", [ring(-5, -8, 5, 8)])], "took for solid buildings 1 polygon"),
        (
            [
                feature("LineString", [at(0, -5), at(0, 5)], {"barrier": "wall"}),
                feature("Point", at(4, 0), {"barrier": "gate"}),
            ],
            "1 gate near a wall",
        ),
    ],
)
def test_a_guess_about_a_feature_is_a_warning(write, features, words):
    assert words in told(across(write, *features), "caution")


def test_heights_and_outlines(write):
    def line(**tags):
        return feature("LineString", [at(0, -15), at(0, 15)], tags)

    assert walk(across(write, SHED, line(barrier="wall", height="3'"))) == about(20)
    tall = across(write, SHED, line(barrier="retaining_wall", height=4))
    assert [(b.opaque, b.passable) for b in tall.layout.floors[0].barriers] == [(True, True)]
    outline = feature("LineString", ring(-5, -8, 5, 8), {"building": "yes"})
    assert across(write, outline).layout.floors[0].solids.area == pytest.approx(160, rel=0.01)


@pytest.mark.parametrize(
    ("layer", "tags", "what"),
    [
        ("Mill_Road_buildings", {"surface": 80, "amenity": "school"}, "building"),
        ("buildings", {"amenity": "parking"}, "open"),
        (None, {"natural": "wood"}, "hedge"),
        (None, {"barrier": "retaining_wall"}, "hedge"),
        (None, {"barrier": "kerb"}, "low"),
        (None, {"barrier": "wall", "height": "1,8"}, "wall"),
        ("fences", {"type": "wall"}, "wall"),
        ("fences", {"type": "swing_gate"}, "gate"),
        ("Fence", {"name": "North gate"}, "gate"),
        ("Fence", {"name": "Fence east of main gate"}, "fence"),
        (None, {"fclass": "building", "type": "carport"}, "raised"),
        (None, {"is_underground": True}, "raised"),
        (None, {"building": "demolished"}, "open"),
        ("buildings", {"type": "gate house"}, "building"),
        (None, {"type": "warehouse fence"}, "fence"),
        (None, {"type": "fence", "name": "Fence with gate"}, "fence"),
        (None, {"barrier": "fence", "fence_type": "concrete"}, "wall"),
    ],
)
def test_what_may_hide_a_walker_does(layer, tags, what):
    assert meanings([Feature("", "Polygon", [], tags, layer=layer)]) == [what]


@pytest.mark.parametrize(
    ("mark", "tag", "count"),
    [("", "", 1), ("action='delete'", "", 0), ("", '<tag k="disused" v="yes"/>', 0)],
)
def test_a_deleted_or_disused_camera_does_not_count(write, mark, tag, count):
    lon, lat = at(-8, 0)
    node = f'<node id="9" {mark} lon="{lon}" lat="{lat}"><tag k="man_made" v="surveillance"/>'
    bench = f'<node id="10" lon="{lon}" lat="{lat}"><tag k="amenity" v="bench"/></node>'
    write(osm().replace("<way", f"{node}{tag}</node>{bench}<way", 1), "map.osm")
    content = scenario({"buildings": "map.osm", "cell_size": 2}, WEST, EAST, sensors="map.osm")
    content["sensor_defaults"] = {"detect": 0.2, "range": 9, "orientations": 4}
    assert len(vedette.load(write(content)).sensors) == count


def test_a_path_leads_through_a_building(write):
    block = feature("Polygon", [ring(-5, -8, 5, 8)], {"building": "yes"})
    arch = feature("LineString", [WEST, EAST], {"highway": "footway", "tunnel": "building_passage"})
    assert walk(across(write, block, arch)) == about(20)


def test_a_local_projection_on_wgs84_is_not_taken_for_degrees(write):
    block = [[-5, -8], [5, -8], [5, 8], [-5, 8], [-5, -8]]
    write(collection(feature("Polygon", [block])), "map.geojson")
    site = {"buildings": "map.geojson", "crs": LOCAL, "cell_size": 2}
    assert walk(vedette.load(write(scenario(site, [-10, 0], [10, 0])))) == about(ROUND_A_BLOCK)


def osm():
    nodes = "".join(
        f'<node id="{number}" lon="{lon}" lat="{lat}"/>'
        for number, (lon, lat) in enumerate(ring(-5, -8, 5, 8)[:4], start=1)
    )
    ways = ""
    for number, refs in ((1, (1, 2, 3, 4, 1)), (2, (1, 2, 99, 1))):
        outline = "".join(f'<nd ref="{ref}"/>' for ref in refs)
        ways += f'<way id="{number}">{outline}<tag k="building" v="yes"/></way>'
    return f'<osm version="0.6">{nodes}{ways}</osm>'


def test_openstreetmap_xml_and_the_buildings_that_an_extract_cuts(write):
    write(osm(), "map.osm")
    game = vedette.load(write(scenario({"buildings": "map.osm", "cell_size": 2}, WEST, EAST)))
    assert walk(game) == about(ROUND_A_BLOCK)
    assert "1 building whose outline is not whole" in told(game, "caution")


def test_too_large_a_map_and_a_missing_extra_name_the_cure(write, monkeypatch):
    write(osm() + " ", "map.osm")
    path = write(scenario({"buildings": "map.osm"}, WEST, EAST))
    monkeypatch.setitem(sys.modules, "osmium", None)
    with pytest.raises(vedette.InputError, match=r"pip install.*gis"):
        vedette.load(path)
    monkeypatch.setattr(limits, "OSM_BYTES", 100)
    with pytest.raises(vedette.InputError, match="osmium extract"):
        vedette.load(path)


def test_lines_that_cross_make_a_street_graph(write):
    streets = [at(-30, 0), at(30, 0)], [at(0, -40), at(0, 40)]
    write(collection(*(feature("LineString", line) for line in streets)), "paths.geojson")
    game = vedette.load(write(scenario({"graph": "paths.geojson"}, at(-30, 0), at(0, 40))))
    assert walk(game) == pytest.approx(70, abs=0.5)


@pytest.mark.parametrize(
    ("name", "content", "cure"),
    [
        ("plan.dwg", "", "Save it as DXF"),
        ("plan.dxf", "AC1032", "Save it as DXF from"),
        ("plan.svg", "<svg/>", "PDF or PNG"),
        ("plan.ifcxml", "<ifcXML/>", "ends in .ifc"),
        ("map.gpkg", "<OGRVRTDataSource/>", "neither a GeoPackage"),
    ],
)
def test_a_format_that_is_not_read_says_how_to_convert_it(
    write, cli, tmp_path, name, content, cure
):
    outcome = cli("init", tmp_path / "out", "--map", write(content, name))
    assert (outcome.status, cure in outcome.err) == (2, True)


def test_init_takes_a_camera_list_and_writes_paths_that_move_with_it(write, cli, tmp_path):
    site = write(collection(SHED), "map.geojson")
    cameras = write("Kamera;Ost;Nord\nTor;{};{}\n".format(*at(-8, 12)), "cameras.csv")
    columns = "name=Kamera,lon=Ost,lat=Nord"
    outcome = cli(
        "init", tmp_path / "out", "--map", site, "--sensors", cameras, "--columns", columns
    )
    assert "read 1 camera" in outcome.out
    assert str(tmp_path) not in (tmp_path / "out/scenario.yaml").read_text()
    assert [s.name for s in vedette.load(tmp_path / "out/scenario.yaml").sensors] == ["Tor"]


def test_init_says_that_a_list_is_of_another_place(write, cli, tmp_path):
    site, cameras = write(collection(SHED), "map.geojson"), write("lon,lat\n-3,55\n", "c.csv")
    outcome = cli("init", tmp_path / "out", "--map", site, "--sensors", cameras)
    assert (outcome.status, "is outside the site" in outcome.err) == (2, True)


def test_init_takes_an_edge_tables_headings(write, cli, tmp_path):
    edges = write("here,there\na,b\nb,c\n", "paths.csv")
    assert "--columns" in cli("init", tmp_path / "out", "--map", edges).err
    assert (
        cli("init", tmp_path / "out", "--map", edges, "--columns", "from=here,to=there").status == 0
    )


def test_a_line_that_stops_short_of_another_is_joined_or_warned_of(write):
    def streets(north, gap):
        lines = [at(-30, north), at(30, north + 1)], [at(0, -40), at(0, north + 0.5 - gap)]
        write(collection(*(feature("LineString", line) for line in lines)), "paths.geojson")
        return write(scenario({"graph": "paths.geojson"}, at(-30, north), at(30, north + 1)))

    for north in (0, 0.07, 0.13, 0.19):
        for gap in (0.01, 0.1, 0.24):
            network = (game := vedette.load(streets(north, gap))).exposure.network
            assert math.isfinite(network.from_entries(network.unwatched).distance.max())
            assert not told(game, "caution")
    assert "1 dead end" in told(vedette.load(streets(0, 1)), "caution")


def test_cameras_in_a_map_share_its_coordinate_system(write, cli, tmp_path):
    corners = [[500_000 + x, 5_500_000 + y] for x, y in ((0, 0), (9, 0), (9, 9), (0, 9), (0, 0))]
    camera = feature("Point", [499_998, 5_500_004], {"man_made": "surveillance"})
    path = write(
        collection(feature("Polygon", [corners], {"building": "yes"}), camera), "m.geojson"
    )
    assert cli("init", tmp_path / "site", "--map", path, "--crs", "EPSG:32632").status == 0
    (sensor,) = vedette.load(tmp_path / "site/scenario.yaml").sensors
    assert sensor.position == pytest.approx((-6.5, -0.5), abs=0.05)


def test_tags_that_gdal_packs_into_one_field_count(write):
    tags = {"building": "yes", "other_tags": '"name"=>"a \\"b\\"","location"=>"underground"'}
    assert walk(across(write, SHED, feature("Polygon", [ring(-2, -5, 2, 5)], tags))) == about(20)


def test_a_crescent_that_stops_short_of_its_own_street_is_a_warning(write):
    lines = [at(-30, 0), at(30, 0)], [at(-20, 0), at(0, 20), at(20, 0.6)]
    write(collection(*(feature("LineString", line) for line in lines)), "paths.geojson")
    game = vedette.load(write(scenario({"graph": "paths.geojson"}, at(-30, 0), at(30, 0))))
    assert "1 dead end" in told(game, "caution")


def test_a_path_of_short_pieces_has_no_near_miss(write):
    pieces = ([at(east, 0), at(east + 1, 0)] for east in range(9))
    write(collection(*(feature("LineString", line) for line in pieces)), "paths.geojson")
    game = vedette.load(write(scenario({"graph": "paths.geojson"}, at(0, 0), at(9, 0))))
    assert not told(game, "caution")


def test_a_street_without_a_geometry_is_left_out(write):
    street = feature("LineString", [WEST, EAST], {"highway": "footway"})
    write(collection(street, street | {"geometry": None}), "map.geojson")
    game = vedette.load(write(scenario({"graph": "map.geojson"}, WEST, EAST)))
    assert "left out 1 other feature" in told(game, "caution")


def rooms(tags):
    return [feature("Polygon", [ring(x, -8, x + 3, 8)], tags) for x in (-5, -2, 1)]


OUTLINE = feature("Polygon", [ring(-5, -8, 5, 8)], {"building": "yes"})


@pytest.mark.parametrize("outline", [[], [OUTLINE]])
@pytest.mark.parametrize(
    "tags", [{"indoor": "room"}, {"room": "office"}, {"level_id": "a1"}, {"type": "Corridor"}]
)
def test_an_indoor_map_is_refused(write, tags, outline):
    with pytest.raises(vedette.InputError, match="indoor maps are not read"):
        across(write, *outline, *rooms(tags))


def test_an_outdoor_map_with_some_rooms_opens_without_them(write):
    game = across(write, SHED, OUTLINE, *rooms({"indoor": "room", "level": "1"}))
    assert walk(game) == about(ROUND_A_BLOCK)
    assert "3 indoor features" in told(game, "caution")
