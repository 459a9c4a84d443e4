import io
import zipfile

import numpy as np
import openpyxl
import pyogrio.raw
import pyproj
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from places import LOCAL, at, collection, feature, ring, scenario, told

import vedette
from vedette.readers.camera_lists.vocabulary import bearings, turns

DEFAULTS = {"detect": 0.3, "range": 15, "orientations": 4}
MAST = at(5, -4)
FIELDS = {"label": "mast", "azimuth": 180, "view_angle": 40, "range_m": 9, "kind": "fixed"}


@pytest.fixture
def load(write):
    write(collection(feature("Polygon", [ring(0, 0, 10, 10)])), "site.geojson")

    def with_cameras(sensors, **more):
        site = {"buildings": "site.geojson", "cell_size": 2}
        content = scenario(site, at(-5, -2), at(15, -2), sensors=sensors, sensor_defaults=DEFAULTS)
        return vedette.load(write(content | more))

    return with_cameras


def csv_of(*rows):
    return "\n".join(",".join(map(str, row)) for row in rows)


def kml():
    data = "".join(f'<Data name="{k}"><value>{v}</value></Data>' for k, v in FIELDS.items())
    return (
        '<kml xmlns="http://www.opengis.net/kml/2.2"><Placemark>'
        f"<ExtendedData>{data}</ExtendedData><Point><coordinates>{MAST[0]},{MAST[1]},3"
        "</coordinates></Point></Placemark></kml>"
    )


def save_list(path):
    rows = [[*FIELDS, "longitude", "latitude"], [*FIELDS.values(), *MAST]]
    if path.suffix == ".csv":
        path.write_text(csv_of(*rows))
    elif path.suffix == ".xlsx":
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        book.save(path)
    elif path.suffix == ".kml":
        path.write_text(kml())
    elif path.suffix == ".kmz":
        with zipfile.ZipFile(path, "w") as archive:
            archive.writestr("doc.kml", kml())
    elif path.suffix == ".osm":
        tags = FIELDS | {"man_made": "surveillance"}
        tags = "".join(f'<tag k="{key}" v="{value}"/>' for key, value in tags.items())
        path.write_text(
            f'<osm version="0.6"><node id="1" lon="{MAST[0]}" lat="{MAST[1]}">{tags}</node></osm>'
        )
    else:
        point = shapely.Point(
            pyproj.Transformer.from_crs(4326, 32632, always_xy=True).transform(*MAST)
        )
        columns = [
            np.array([value], object if isinstance(value, str) else float)
            for value in FIELDS.values()
        ]
        pyogrio.raw.write(
            path,
            shapely.to_wkb([point]),
            columns,
            list(FIELDS),
            geometry_type="Point",
            crs="EPSG:32632",
        )


@pytest.mark.parametrize("kind", ["csv", "xlsx", "geojson", "kml", "kmz", "osm", "gpkg", "shp"])
def test_every_format_gives_the_same_camera(load, write, tmp_path, kind):
    if kind == "geojson":
        write(collection(feature("Point", MAST, FIELDS)), "cameras.geojson")
    else:
        save_list(tmp_path / f"cameras.{kind}")
    (sensor,) = load(f"cameras.{kind}").sensors
    (way,) = sensor.orientations
    assert (sensor.name, way.heading, way.fov, way.range) == ("mast", 180, 40, 9)
    assert sensor.position == pytest.approx((0, -9), abs=0.02)


@pytest.mark.parametrize("version", [1, 2])
def test_a_fixed_camera_that_faces_away_is_not_made_to_turn(load, write, version):
    tags = {"man_made": "surveillance", "camera:type": "fixed", "camera:direction": "S"}
    write(collection(feature("Point", MAST, tags)), "cameras.geojson")
    game = load("cameras.geojson", version=version)
    assert vedette.solve(game, objective="miss").miss.lower == 1
    assert "90 degrees is assumed" in told(game, "caution")


def test_a_fixed_camera_with_no_direction_counts_for_nothing(load, write):
    write(
        csv_of(
            ["id", "lon", "lat", "type"],
            ["a", *MAST, "fixed"],
            ["b", *MAST, "PTZ"],
            ["c", *MAST, "dome"],
        ),
        "c.csv",
    )
    game = load("c.csv")
    assert [sensor.name for sensor in game.sensors] == ["b", "c"]
    assert "1 fixed camera with no direction" in told(game, "left out")
    assert "1 camera of no stated type" in told(game, "caution")


@pytest.mark.parametrize(
    ("text", "aims"),
    [
        ("NNE", [(22.5, None)]),
        ("south-west", [(225, None)]),
        ("N-W", [(315, None)]),
        ("W-N", [(315, 90)]),
        ("90°\u2013180°", [(135, 90)]),
        ("-45-45", [(0, 90)]),
        ("350-30", [(10, 40)]),
        ("90-90", [(90, None)]),
        ("0-360", [(180, 360)]),
        ("0;90°", [(0, None), (90, None)]),
    ],
)
def test_the_ways_to_write_a_direction(text, aims):
    assert bearings(text) == aims


@pytest.mark.parametrize(
    ("turning", "types"),
    [
        (False, ["Non-PTZ", "Fixed (no PTZ)", "Dome, manual tilt", "ePTZ", "Not a PTZ"]),
        (False, ["Dome w/o PTZ", "PTZ: no", "virtual PTZ"]),
        (True, ["PTZ dome", "Pan/Tilt", "speed dome", "360PTZ"]),
        (None, ["dome", "Japan", "nocturnal", "Turnstile camera"]),
    ],
)
def test_the_ways_to_write_a_type(turning, types):
    assert [turns(each) for each in types] == [turning] * len(types)


def test_a_dummy_counts_for_nothing_and_a_dome_may_face_all_ways(load, write):
    rows = ["a", *MAST, "Dummy dome", ""], ["b", *MAST, "PTZ", "All"]
    write(csv_of(["id", "lon", "lat", "type", "direction"], *rows), "c.csv")
    game = load("c.csv")
    assert [(sensor.name, len(sensor.orientations)) for sensor in game.sensors] == [("b", 4)]
    assert "1 dummy camera" in told(game, "left out")


@pytest.mark.parametrize(
    "text", ["Type: fixed<br>Azimuth: 90", "<tr><td>Azimuth</td> <td>90</td></tr>"]
)
def test_a_placemarks_description_is_read_and_other_marks_are_doubted(load, write, text):
    marks = [
        f"<Placemark><name>{name}</name><description><![CDATA[{text}]]></description><Point>"
        f"<coordinates>{MAST[0]},{MAST[1]}</coordinates></Point></Placemark>"
        for name in ("Camera 1", "Lamp")
    ]
    write(f"<kml>{''.join(marks)}</kml>", "c.kml")
    game = load("c.kml")
    assert [way.heading for way in game.sensors[0].orientations] == [90]
    assert "1 point (Lamp)" in told(game, "caution")
    (finding,) = (each for each in game.findings if each.code == "points-taken-for-cameras")
    assert finding.sensors == ("Lamp",)


def test_a_shapefiles_shortened_names_are_known(load, tmp_path):
    point, values = shapely.to_wkb([shapely.Point(MAST)]), [np.array([40.0]), np.array([90.0])]
    names = ["field_of_v", "camera_dir"]
    pyogrio.raw.write(
        tmp_path / "c.shp", point, values, names, geometry_type="Point", crs="EPSG:4326"
    )
    assert [(way.heading, way.fov) for way in load("c.shp").sensors[0].orientations] == [(90, 40)]


@given(st.integers(0, 359), st.integers(1, 359))
def test_a_span_of_directions_runs_clockwise_from_its_first(first, width):
    ((heading, fov),) = bearings(f"{first}-{(first + width) % 360}")
    assert ((heading - fov / 2) % 360, fov) == (first, width)


@pytest.mark.parametrize(
    ("heading", "cell"), [("Range (ft)", "50"), ("range", "50 ft"), ("range\uff08m\uff09", "15.24")]
)
def test_feet_are_not_taken_for_metres(load, write, heading, cell):
    write(csv_of(["lon", "lat", heading], [*MAST, cell]), "c.csv")
    assert load("c.csv").sensors[0].orientations[0].range == pytest.approx(15.24)


@pytest.mark.parametrize("version", [1, 2])
def test_a_citys_list_gives_the_cameras_that_can_see_the_site(load, write, version):
    rows = [
        [7, "High St", 431_000, 385_000, *MAST],
        [8, "High St", 433_000, 385_000, *at(2000, 0)],
        [9, "Mill", 434_000, 385_000, *at(3000, 0)],
    ]
    write(csv_of(["id", "name", "easting", "northing", "lon", "lat"], *rows), "c.csv")
    game = load("c.csv", version=version)
    assert [sensor.name for sensor in game.sensors] == ["7"]
    assert "2 cameras off the site" in told(game, "left out")


def test_headings_and_a_coordinate_system_can_be_named(load, write):
    write("Caméra,Est,Nord,Portée\nmât,5,-4,7\n", "c.csv")
    with pytest.raises(vedette.InputError, match=r"Caméra, Est.*columns"):
        load("c.csv")
    columns = {"name": "Caméra", "x": "Est", "y": "Nord", "range": "Portée"}
    (sensor,) = load({"file": "c.csv", "columns": columns, "crs": LOCAL}).sensors
    assert (sensor.name, sensor.orientations[0].range) == ("mât", 7)
    assert sensor.position == pytest.approx((0, -9), abs=0.02)


def test_a_column_that_could_flatter_the_site_is_a_warning_everywhere(load, write, cli, tmp_path):
    write(csv_of(["name", "lon", "lat", "owner", "status"], ["a", *MAST, "us", "B7"]), "c.csv")
    load("c.csv")
    checked = cli("check", tmp_path / "scenario.yaml", "--json").json
    kinds = {
        word: entry["kind"]
        for entry in checked["account"]
        for word in ("owner", "status")
        if word in entry["text"]
    }
    assert kinds == {"owner": "left out", "status": "caution"}
    solved = cli("solve", tmp_path / "scenario.yaml", "--report", tmp_path / "r.html")
    for text in (solved.err, (tmp_path / "r.html").read_text()):
        assert "status" in text


def test_every_sheet_of_walk_tests_counts_whichever_way_an_id_is_stored(load, write, cli, tmp_path):
    write(collection(feature("Point", MAST, {"id": 12.0})), "cameras.geojson")
    load("cameras.geojson")
    book, stream = openpyxl.Workbook(), io.BytesIO()
    for sheet, row in (
        (book.active, ["2026-03-01", "12.0", 10, 9]),
        (book.create_sheet(), ["2026-04-01", 12, 30, 3]),
    ):
        sheet.append(["time", "sensor", "looks", "detections"])
        sheet.append(row)
    book.save(stream)
    walks = write(stream.getvalue(), "walks.xlsx")
    assert (
        "30.0%"
        in cli("observe", tmp_path / "scenario.yaml", walks, "--journal", tmp_path / "j.db").out
    )


def test_kml_fetches_nothing_and_expands_no_entity(load, write):
    write(kml().replace("<Placemark>", "<NetworkLink/><Placemark>"), "c.kml")
    assert "1 network link" in told(load("c.kml"), "caution")
    write('<!DOCTYPE kml [<!ENTITY a "b">]>' + kml(), "c.kml")
    with pytest.raises(vedette.InputError, match="not usable KML"):
        load("c.kml")


@pytest.mark.parametrize(
    ("more", "words"),
    [({"Reichweite": 6}, "'Reichweite' is ignored"), ({"type": "Leergehäuse"}, "unknown type")],
)
def test_what_is_not_understood_in_another_language_is_a_warning(load, write, more, words):
    write(csv_of(["lon", "lat", *more], [*MAST, *more.values()]), "list.csv")
    assert words in told(load("list.csv"), "caution")


def test_a_fixed_camera_does_not_turn_for_a_count_of_orientations(load, write):
    rows = ["lon", "lat", "type", "direction", "fov", "orientations"], [*MAST, "fixed", 9, 60, 4]
    (sensor,) = load(write(csv_of(*rows), "list.csv").name).sensors
    assert [way.heading for way in sensor.orientations] == [9]


def aims_of(game):
    return {s.name: [(way.heading, way.fov) for way in s.orientations] for s in game.sensors}


def test_one_orientation_never_makes_a_listed_camera_see_all_round(load, write):
    rows = ["a", *MAST, "PTZ", ""], ["b", *MAST, "", ""], ["c", *MAST, "PTZ", 90]
    write(csv_of(["id", "lon", "lat", "type", "azimuth"], *rows), "c.csv")
    game = load("c.csv", sensor_defaults=DEFAULTS | {"orientations": 1})
    assert aims_of(game) == {"c": [(90, 60)]}
    assert "2 fixed cameras with no direction" in told(game, "left out")


def test_how_far_a_camera_pans_is_not_what_it_sees(load, write):
    rows = ["a", *MAST, "PTZ", "270-90", ""], ["b", *MAST, "PTZ", "", 355]
    write(csv_of(["id", "lon", "lat", "type", "azimuth", "fov"], *rows), "c.csv")
    game = load("c.csv", sensor_defaults=DEFAULTS | {"fov": 60})
    assert aims_of(game)["a"] == [(0, 60), (60, 60), (300, 60)]
    assert "1 camera that can turn is over 180" in told(game, "caution")


def test_a_direction_has_its_tables_decimal_mark(load, write):
    lon, lat = (str(each).replace(".", ",") for each in MAST)
    write(f"id;lon;lat;azimuth;fov\na;{lon};{lat};22,500;40\n", "c.csv")
    assert aims_of(load("c.csv")) == {"a": [(22.5, 40)]}
    write(f'id,lon,lat,azimuth\na,{MAST[0]},{MAST[1]},"90,270"\n', "c.csv")
    with pytest.raises(vedette.InputError, match="not a heading"):
        load("c.csv")


def test_a_camera_that_is_commented_out_or_pasted_twice_does_not_count(load, write):
    rows = [[name, fid, *MAST] for fid, name in enumerate(["a", "# b", "a", "#4"])]
    write(csv_of(["name", "fid", "lon", "lat"], *rows), "c.csv")
    game = load("c.csv")
    assert len(game.sensors) == 2
    assert "1 row commented out" in told(game, "left out")
    assert "1 camera listed twice" in told(game, "left out")


def test_a_turning_camera_keeps_to_its_listed_directions(load, write):
    rows = ["a", *MAST, "PTZ", "0;90", ""], ["b", *MAST, "PTZ", "135-225", 12]
    write(csv_of(["id", "lon", "lat", "type", "azimuth", "orientations"], *rows), "c.csv")
    expected = {"a": [(0, 90), (90, 90)], "b": [(150, 30), (180, 30), (210, 30)]}
    assert aims_of(load("c.csv")) == expected


@pytest.mark.parametrize(
    ("column", "cell", "words"),
    [
        ("pan_min", "left", "'pan_min' is ignored"),
        ("notes", "", "another's place and aim"),
    ],
)
def test_a_camera_that_may_count_for_too_much_is_a_warning(load, write, column, cell, words):
    rows = [1, *MAST, 90, cell], [2, *MAST, 90, ""]
    write(csv_of(["id", "lon", "lat", "azimuth", column], *rows), "c.csv")
    assert words in told(load("c.csv"), "caution")


def test_a_clean_list_loses_no_camera_and_gets_no_warning(load, write):
    rows = [
        ["Pole 1", *MAST, "fixed", 0, 60, "Fakenham Road", "2021-03-04", "planned upgrade 2027"],
        ["Pole 1", *MAST, "fixed", 180, 60, "", "2021-03-04", ""],
        ["#N/A", *MAST, "fixed", 90, 60, "", "", ""],
    ]
    header = ["name", "lon", "lat", "type", "azimuth", "fov", "street", "installed", "notes"]
    write(csv_of(header, *rows), "c.csv")
    game = load("c.csv")
    assert len(game.sensors) == 3
    assert "c.csv" not in "".join(game.cautions)
