import pytest
from places import at, collection, feature, ring, scenario

import vedette
from vedette.readers.camera_lists import datasheet_cells as parse
from vedette.starter.scenario_text import starter_scenario

DEFAULTS = {"detect": 0.3, "range": 40, "fov": 90, "orientations": 4, "density": 100}


@pytest.fixture
def load(write):
    def with_list(headings, *rows, columns=None, defaults=None, **more):
        lines = [f"C{n};{n};5;90;{row}" for n, row in enumerate(rows, 1)]
        write("\n".join([f"name;x;y;direction;{headings}", *lines]), "cameras.csv")
        content = {
            "version": 2,
            "site": {"size": [30, 10]},
            "sensors": {"file": "cameras.csv", "columns": columns or {}},
            "sensor_defaults": DEFAULTS | (defaults or {}),
            "intruder": {"entries": [[29, 1]], "targets": [[1, 9]]},
        }
        return vedette.load(write(content | more))

    return with_list


def view(game, index=0):
    way = game.sensors[index].orientations[0]
    return pytest.approx((way.fov, way.min_range, way.range), abs=0.01)


def finding(game, code):
    (found,) = (each for each in game.findings if each.code == code)
    assert found.cure
    return found


@pytest.mark.parametrize(
    ("parser", "cases"),
    [
        (parse.height, {"3 m": 3, "2,5": 2.5, "10 ft": 3.048, "10'6\"": 3.2004, "250cm": 2.5}),
        (parse.height, {"0": None, "3000": None, "-3": None, "roof": None, "3-4 m": None}),
        (parse.tilt, {"20°": 20, "\u221220": -20, "5 up": -5, "-5 down": 5, "120": None}),
        (parse.pixels, {"1920x1080": 1920, "1080p": 1920, "4MP": 2560, "4K": 3840, "12": 4000}),
        (parse.pixels, {"4MP (2688 \u00d7 1520)": 2688, "4 x 2MP": None, "0": None, "good": None}),
        (parse.sensor_width, {'1/3"': 4.8, '1/2.8" CMOS': 36 / 7, "5,4 mm": 5.4, "1/0": None}),
    ],
)
def test_cells_as_people_type_them(parser, cases):
    assert {text: parser(text, "") for text in cases} == pytest.approx(cases)


def test_lenses_as_people_type_them():
    cases = {"2,8 mm": (2.8, 2.8), "2.8-12 mm": (2.8, 12), "4mm F1.6": (4, 4), "90°": None}
    assert {text: parse.focal_lengths(text) for text in cases} == cases


@pytest.mark.parametrize("tilt", ["30", "-30", "30 down"])
def test_height_and_tilt_bound_the_view(load, tilt):
    # The drop is 3.048 - 1 m, and the view runs from 45 to 15 degrees below level.
    game = load("Height (ft);Tilt;Vertical FOV", f"10;{tilt};30")
    assert view(game) == (90, 2.048, 7.643)
    if tilt != "30 down":
        assert finding(game, "tilt-sign").flatters == (tilt == "-30")


def test_among_both_signs_a_negative_tilt_points_up(load):
    game = load("height;tilt", "3;30", "3;-10")
    assert [spec.tilt for spec in game.specs] == [30, -10]
    assert finding(game, "tilt-sign").flatters


def test_a_lens_and_a_resolution_give_the_view(load):
    # 2 atan(2.4 / 4) across, and 1920 x 4 / (100 x 4.8) m far.
    game = load("Focal length (mm);Sensor size;Resolution", "4;4,8 mm;1080p")
    assert view(game) == (61.93, 0, 16)


def test_a_varifocal_lens_has_the_worst_of_both_ends(load):
    game = load("Lens;Sensor size;Resolution", "4-12 mm;1/3;1080p")
    assert view(game) == (22.62, 0, 16)
    assert finding(game, "varifocal-lens").sensors == ("C1",)


def test_a_lens_without_a_width_never_widens_the_view(load):
    game = load("Lens", "12 mm", "2 mm")
    assert (view(game), view(game, 1)) == ((22.62, 0, 40), (90, 0, 40))
    assert finding(game, "focal-without-width").sensors == ("C1", "C2")


@pytest.mark.parametrize(
    ("heading", "cell"), [("Resolution", "4K"), ("Model", "far"), ("IR distance", "30 m")]
)
def test_no_column_lengthens_the_reach(load, heading, cell):
    limit = {"night_range": 8} if heading == "IR distance" else {"range": 8}
    game = load(heading, cell, defaults=limit, dark=True, models=[{"name": "far", "range": 50}])
    assert game.sensors[0].orientations[0].range == 8
    assert finding(game, "reach-kept").sensors == ("C1",)


def test_a_lens_that_stretches_the_default_pixels_is_told(load):
    game = load("Lens;Imager", "12;1/3", defaults={"pixels": 1280})
    assert finding(game, "longer-reach").flatters


def test_a_model_is_found_in_any_case_and_spacing(load):
    models = [{"name": "Acme B1", "fov": 50, "range": 12}]
    game = load("Camera model", "ACME  b1", "Generic Standard", models=models)
    # The generic one is 2 atan(2.7 / 4) across, and 1920 x 4 / (100 x 5.4) m far.
    assert (view(game), view(game, 1)) == ((50, 0, 12), (68.04, 0, 14.22))


@pytest.mark.parametrize(
    ("heading", "cell", "code"),
    [
        ("Model", "Axis P3245", "unknown-model"),
        ("Model", "tilted", "unusable-model"),
        ("Tilt", "60", "tilt-without-height"),
        ("Mounting height (m)", "roof", "unusable-cell"),
        ("Lens", "wide", "unusable-cell"),
        ("Resolution;Resolution", "good;", "unusable-cell"),
    ],
)
def test_what_cannot_be_used_warns_and_still_opens(load, heading, cell, code):
    game = load(heading, cell, models=[{"name": "tilted", "tilt": 20}])
    assert view(game) == (90, 0, 40)
    assert finding(game, code).flatters
    assert finding(game, code).sensors == ("C1",)


def test_a_reach_within_min_range_is_no_error(load):
    game = load("Resolution", "CIF", "4K", defaults={"min_range": 3})  # 352 / (100 x 1.571) m.
    assert [sensor.name for sensor in game.sensors] == ["C2"]
    assert finding(game, "too-few-pixels").sensors == ("C1",)


def test_own_headings_are_mapped_and_a_model_may_give_the_type(load):
    game = load("Höhe (cm);Model", "300;PTZ dome", columns={"height": "Höhe (cm)", "type": "Model"})
    assert game.specs[0].height == 3
    assert len(game.sensors[0].orientations) == 4


@pytest.mark.parametrize(("version", "mounting"), [(1, (None, None)), (2, (4, 25))])
def test_only_version_2_reads_a_maps_height_and_angle(write, version, mounting):
    write(collection(feature("Polygon", [ring(0, 0, 10, 10)])), "site.geojson")
    point = feature("Point", at(5, -4)) | {"properties": {"height": "4", "camera:angle": "25"}}
    write(collection(point), "cameras.geojson")
    site = {"buildings": "site.geojson", "cell_size": 2}
    defaults = {"detect": 0.3, "range": 15, "orientations": 4}
    content = scenario(site, at(-5, -2), at(15, -2), sensors="cameras.geojson")
    game = vedette.load(write(content | {"version": version, "sensor_defaults": defaults}))
    assert (game.specs[0].height, game.specs[0].tilt) == mounting


def test_init_takes_such_a_list(write, tmp_path):
    site = write(collection(feature("Polygon", [ring(0, 0, 10, 10)])), "site.geojson")
    lon, lat = at(5, -4)
    cameras = write(f"name,lon,lat,Lens,Tilt,Model\nA,{lon},{lat},4 mm,20,Axis P3245", "list.csv")
    text, game = starter_scenario(site, tmp_path, {}, cameras, [])
    assert "`height`" in text
    assert view(game) == (61.93, 0, 20)
    assert vedette.solve(game) is not None
