"""The rows from which a camera's sheet is made."""

import pytest
from samples import barrier, doors, ground

import vedette
from vedette.reporting.camera_schedule import camera_schedule

SHED = [
    barrier("wall", [4, 2], [16, 2], [16, 8], [4, 8], [4, 2]),
    barrier("wall", [0.5, 0.5], [1, 0.5]),
    barrier("door", [4, 4], [4, 6], name="front"),
]
DOME = {"name": "dome", "price": 450, "focal": 4, "sensor_width": 8, "range": 9, "detect": 0.5}


def schedule_of(scenario):
    game = vedette.load(scenario)
    return camera_schedule(game, vedette.solve(game))


def test_a_camera_is_measured_from_the_corner_of_the_walls_with_its_lens_and_presets():
    ways = [{"heading": 264, "preset": "3", "tilt": 45, "vfov": 60}, {"heading": 90, "name": "Far"}]
    sensors = [
        {"name": "hall", "model": "dome", "at": [9, 5], "height": 3, "orientations": ways},
        {"name": "yard", "at": [1, 9], "detect": 0.1, "range": 1, "fov": 360, "orientations": 1},
        {"name": "reed", "detect": 0.5, "orientations": [{"watches": "front"}]},
    ]
    ends = [2, 5], [8, 5]
    hall, yard, reed = schedule_of(
        ground(barriers=SHED, sensors=sensors, ends=ends, models=[DOME], site={"cell_size": 2})
    )
    assert (hall.at, hall.east, hall.north, yard.east, yard.north) == ([9, 5], 5, 3, -3, 7)
    assert hall.corner == "the south-west corner of the walls"
    assert (hall.kind, hall.model, hall.price, hall.height) == ("turning camera", "dome", 450, 3)
    west, east = hall.views
    assert (west.label, west.preset, west.share, west.tilt) == ("264° (W)", "3", 1, 45)
    # It is 2 m above what it must see, and its picture runs from 15° to 75° down.
    assert (west.fov, west.near, west.far) == pytest.approx((90, 0.536, 7.464), abs=1e-3)
    assert (east.label, east.share, east.tilt) == ("Far at 90° (E)", 0, east.vfov / 2)
    assert (yard.kind, yard.price, yard.views[0].tilt) == ("fixed camera", None, None)
    assert (reed.kind, reed.east, reed.views[0].watches) == ("contact", None, "front")


def test_a_graph_without_coordinates_has_rows_but_no_places():
    *_, swing = schedule_of(doors())
    assert (swing.kind, swing.at, swing.corner) == ("sensor", None, None)
    assert [(view.preset, view.share) for view in swing.views] == [
        ("Door a", pytest.approx(0.5)),
        ("Door b", pytest.approx(0.5)),
    ]
