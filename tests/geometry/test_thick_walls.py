import numpy as np
import pytest
from PIL import Image
from samples import barrier, ground, mast
from walls import seconds, sees_the_route


@pytest.mark.parametrize("column", [97, 100, 103])
def test_a_door_cuts_through_a_thick_wall_of_the_picture_and_no_other(tmp_path, column):
    pixels = np.full((100, 200), 255, np.uint8)
    pixels[:, 98:103] = pixels[20, :] = 0
    Image.fromarray(pixels).save(tmp_path / "plan.png")
    doors = [barrier("door", [column, 18], [column, 55], delay=9)]
    site = {"map": tmp_path / "plan.png", "pixel_size": 0.1, "barriers": doors}
    assert seconds(ground(ends=([20, 50], [180, 50])) | {"site": site}) == 25
    assert seconds(ground(ends=([20, 50], [20, 5])) | {"site": site}) is None


def test_light_walls_a_threshold_and_a_mere_backdrop(tmp_path):
    pixels = np.full((20, 40), 30, np.uint8)
    pixels[:, 20] = 160
    Image.fromarray(pixels).save(tmp_path / "plan.png")

    def crossed(**settings):
        site = {"map": tmp_path / "plan.png", "pixel_size": 0.1} | settings
        return seconds(ground(ends=([5, 10], [35, 10])) | {"site": site})

    assert crossed(walls="light") is None and crossed(walls="light", threshold=200) == 3
    assert crossed(walls="none") == crossed(threshold="5%") == 3


def pictured(tmp_path, paint, barriers=(), **more):
    """20 x 10 m at 5 cm a pixel, with a wall 30 cm thick across its middle."""
    pixels = np.full((200, 400), 255, np.uint8)
    pixels[100:106] = 0
    for rows, columns in paint:
        pixels[slice(*rows), slice(*columns)] = 0
    Image.fromarray(pixels).save(tmp_path / "plan.png")
    site = {"map": tmp_path / "plan.png", "pixel_size": 0.05, "barriers": list(barriers)}
    return ground(**{"ends": ([20, 150], [380, 150])} | more) | {"site": site}


@pytest.mark.parametrize("end", [100, 103, 105])
def test_a_fence_that_meets_a_wall_cuts_no_hole_in_it(tmp_path, end):
    fence, camera = barrier("fence", [140, end - 60], [200, end]), mast([200, 60])
    assert not sees_the_route(pictured(tmp_path, [], [fence], sensors=[camera]))
    drawn = [barrier("wall", [0, 7], [20, 7]), barrier("fence", [2, 9], [10, 7])]
    assert not sees_the_route(ground(barriers=drawn, sensors=[mast([10, 9])]))
    drawn[1] = barrier("fence", [0, 7.1], [20, 7.1])
    assert not sees_the_route(ground(barriers=drawn, sensors=[mast([10, 9])]))


def test_a_window_cuts_its_own_wall_alone(tmp_path):
    glass, camera, stub = (
        barrier("glass", [170, 102], [243, 102]),
        mast([190, 60]),
        ((100, 122), (240, 244)),
    )
    assert sees_the_route(pictured(tmp_path, [stub], [glass], sensors=[camera]))
    behind = (112, 116), (100, 240)
    assert not sees_the_route(pictured(tmp_path, [stub, behind], [glass], sensors=[camera]))


@pytest.mark.parametrize(
    ("at", "optics", "sees"),
    [
        ([200, 105.5], {}, True),
        ([200, 105], {}, True),
        ([200, 105], {"heading": 85, "fov": 120}, True),
        ([200, 99.5], {"heading": 180, "fov": 90}, False),
        ([11, 101], {"heading": 135, "fov": 120}, True),
    ],
)
def test_a_camera_on_a_face_or_in_a_corner_keeps_its_side(tmp_path, at, optics, sees):
    corner = [((100, 200), (10, 16))]
    scenario = pictured(
        tmp_path, corner, sensors=[mast(at, **optics)], ends=([30, 150], [380, 150])
    )
    assert sees_the_route(scenario) == sees


def test_a_door_opens_a_block_that_has_been_hollowed(tmp_path):
    hollow = {"kind": "opening", "polygon": [[106, 26], [194, 26], [194, 74], [106, 74]]}
    barriers = [hollow, barrier("door", [100, 40], [100, 60])]
    assert (
        seconds(pictured(tmp_path, [((20, 80), (100, 200))], barriers, ends=([20, 50], [150, 50])))
        == 6.5
    )
