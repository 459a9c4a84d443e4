"""What the server tells the page of heights, tilts, models and pixel density."""

import json
import math

import pytest

import vedette
from vedette.editor.live import LiveView

# It spreads 2,000 pixels over 2 m at 1 m, so it has 1,000 / d pixels a metre at d metres.
LENS = {"name": "own", "focal": 3, "sensor_width": 6, "pixels": 2000, "night_range": 9}
CAMERA = {"name": "a", "at": [1, 5], "heading": 90}
INTRUDER = {"entries": [[1, 1]], "targets": [[19, 9]]}
ROOT_3 = math.sqrt(3)


def yard(camera, defaults=(), **rest):
    return {
        "version": 2,
        "site": {"size": [20, 10], "cell_size": 1},
        "models": [LENS],
        "sensor_defaults": {"detect": 0.5, "orientations": 1} | dict(defaults),
        "sensors": [CAMERA | camera],
        "intruder": INTRUDER,
    } | rest


@pytest.fixture
def live(tmp_path):
    return LiveView(tmp_path / "site.yaml")


def view(live, content):
    answer = live.answer(content)
    json.dumps(answer, allow_nan=False)
    return answer["sensors"][0]["ways"][0]


def zones(way):
    return [(z["name"], round(z["near"], 2), round(z["far"], 2)) for z in way["side"]["zones"]]


def test_the_zones_end_where_the_pixels_thin_out(live):
    way = view(live, yard({"model": "own"}))
    assert zones(way) == [
        ("identify", 0, 4),
        ("recognise", 4, 8),
        ("observe", 8, 16),
        ("detect", 16, 40),
    ]
    assert way["side"]["mount"] is None
    assert zones(view(live, yard({"fov": 90, "range": 10}))) == []


def test_height_tilt_and_darkness_cut_the_view_and_its_zones(live):
    # The rays fall at 30 and 60 degrees, through 9 m to the intruder and 10 m to the floor.
    camera = {"model": "own", "height": 10, "tilt": 45, "vfov": 30}
    way = view(live, yard(camera))
    side = way["side"]
    assert (side["near"], side["far"]) == pytest.approx((9 / ROOT_3, 9 * ROOT_3))
    top, bottom = side["mount"]["rays"]
    assert [*top, *bottom] == pytest.approx([10 * ROOT_3, 0, 10 / ROOT_3, 0])
    assert zones(way) == [("recognise", 5.2, 8), ("observe", 8, 15.59)]

    way = view(live, yard(camera | {"range": 30}, dark=True))
    assert zones(way) == [("recognise", 5.2, 8), ("observe", 8, 9)]
    assert way["limits"] == pytest.approx(
        {"range": 30, "pixels": 40, "night": 9, "tilt": 9 * ROOT_3}
    )


def test_a_models_pixels_limit_an_orientation_that_has_its_own_range(live):
    way = view(live, yard({"model": "own", "orientations": [{"heading": 90, "range": 70}]}))
    assert way["limits"] == pytest.approx({"range": 70, "pixels": 40})
    assert way["range"] == pytest.approx(40)


@pytest.mark.parametrize("tilt", [-90, -40])
def test_a_camera_that_sees_no_ground_is_still_drawn(live, tilt):
    way = view(live, yard({"model": "own", "height": 3, "tilt": tilt}))
    assert (way["side"]["near"], way["side"]["far"], zones(way)) == (None, None, [])
    assert way["rings"] == []
    assert way["side"]["mount"]["tilt"] == tilt


def test_the_intruders_height_counts_before_there_is_a_route(live):
    content = yard({"model": "own", "height": 3, "vfov": 45}, intruder={"height": 0})
    assert view(live, content)["side"]["near"] == pytest.approx(3)


def test_the_models_are_listed_even_if_one_is_misnamed(live):
    models = live.answer(yard({"model": "lost"}, {"range": 7, "height": 3}))["models"]
    none, own, generic = models[:3]
    assert (none["name"], own["name"], generic["name"]) == ("", "own", "generic-wide")
    assert (none["states"], none["inherits"]["range"]) == ({}, 7)
    defaults = {"detect": 0.5, "orientations": 1, "height": 3, "range": 7}
    assert own["inherits"] == own["states"] | defaults
    assert live.answer(yard({}, {"model": "lost"}))["models"][1]["name"] == "own"


@pytest.mark.parametrize(
    ("camera", "defaults", "dragged"),
    [
        ({"model": "generic-wide", "height": 3}, {}, {"range": 19}),
        ({"model": "own"}, {}, {"fov": 30, "at": [2, 2]}),
        ({}, {"model": "generic-wide"}, {"range": 19, "pixels": 1920}),
        ({"range": 19}, {"model": "generic-wide"}, {"heading": 80}),
        ({"focal": 8, "sensor_width": 6, "pixels": 500}, {"fov": 100}, {"heading": 80}),
    ],
)
def test_a_drag_shows_what_the_drop_gives(live, camera, defaults, dragged):
    live.answer(yard(camera, defaults))
    during = live.views("a", CAMERA | camera | dragged)["sensor"]
    assert during == live.answer(yard(camera | dragged, defaults))["sensors"][0]


@pytest.mark.parametrize(
    "defaults",
    [{"model": "own", "height": 3}, {"fov": 60, "pixels": 900, "height": 4, "tilt": 20}],
)
def test_cameras_that_are_copied_in_keep_every_figure(write, defaults):
    write("name,x,y,heading,range\nb,3,3,0,\nc,4,4,90,70\n", "cams.csv")
    more = [
        CAMERA | {"model": "generic-long", "tilt": 0},
        CAMERA | {"name": "d", "model": "generic-wide", "fov": 60, "pixels": 900},
    ]
    content = yard({}, defaults, sensors={"file": "cams.csv", "more": more})
    before = vedette.load(path := write(content))
    copied = content | {"sensors": LiveView(path).listed_sensors(content)}
    assert vedette.load(copied).sensors == before.sensors
