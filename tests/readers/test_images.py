import math
import struct
import zlib

import numpy as np
import pytest
from PIL import Image
from samples import room

import vedette
from vedette.game.sensors import Orientation
from vedette.readers.drawings.pictures import read_floor_plan, read_ros_map

SHADES = np.array([[0, 100, 205], [254, 255, 49]], np.uint8)


def ros_map(write, image="m.pgm", **changes):
    fields = {"image": image, "resolution": 0.5, "origin": [10, 20, 0], "negate": 0}
    return write(fields | {"occupied_thresh": 0.65, "free_thresh": 0.196} | changes, "m.yaml")


@pytest.mark.parametrize(
    ("changes", "free"),
    [
        ({}, [[0, 0, 0], [1, 1, 0]]),
        ({"free_thresh": 0.25}, [[0, 0, 1], [1, 1, 0]]),
        ({"negate": 1}, [[1, 0, 0], [0, 0, 1]]),
        ({"mode": "scale"}, [[0, 0, 0], [1, 1, 0]]),
        ({"mode": "raw"}, [[1, 0, 0], [0, 0, 0]]),
    ],
)
@pytest.mark.parametrize("encoding", ["P2", "P5", "P5 16-bit", "RGBA"])
def test_ros_occupancy(write, tmp_path, changes, free, encoding):
    if encoding == "RGBA":
        Image.fromarray(SHADES).convert("RGBA").save(tmp_path / "m.pgm", "PNG")
    elif encoding == "P2":
        write("P2\n# note\n3 2\n255\n" + " ".join(map(str, SHADES.ravel())) + "\n", "m.pgm")
    elif encoding == "P5":
        write(b"P5\n# note\n3 2\n255\n" + SHADES.tobytes(), "m.pgm")
    else:
        write(b"P5\n3 2\n65535\n" + SHADES.repeat(2).tobytes(), "m.pgm")
    assert read_ros_map(ros_map(write, **changes)).free.tolist() == free


def test_transparency_is_unknown_to_ros_and_paper_in_a_floor_plan(write, tmp_path):
    pixels = np.array([[[255, 255], [255, 200], [0, 0], [0, 255]]], np.uint8)
    Image.fromarray(pixels).save(tmp_path / "m.png")
    assert read_ros_map(ros_map(write, "m.png")).free.tolist() == [[1, 0, 0, 0]]
    assert read_floor_plan(tmp_path / "m.png", 1).free.tolist() == [[1, 1, 1, 0]]


def test_the_origin_is_the_lower_left_corner_and_yaw_turns_about_it(write, tmp_path):
    Image.new("L", (3, 2), 255).save(tmp_path / "m.pgm")
    lower_right = np.array([5])
    assert read_ros_map(ros_map(write)).places(lower_right) == [(11.25, 20.25)]
    turned = read_ros_map(ros_map(write, origin=[10, 20, math.pi / 2]))
    assert turned.places(lower_right) == [(9.75, 21.25)]
    assert turned.node_at([9.7, 21.3]) == 5
    northward = turned.sight(turned.mount([9.75, 20.25]), 9).seen_by(
        Orientation("", heading=0, fov=10, range=9)
    )[0]
    assert turned.places(northward) == [(9.75, 20.75), (9.75, 21.25)]


def test_a_jpeg_floor_plan_is_placed_in_pixels(tmp_path):
    pixels = np.full((32, 64), 255, np.uint8)
    pixels[:, 40:48] = 0
    Image.fromarray(pixels).save(tmp_path / "plan.jpg")
    site = read_floor_plan(tmp_path / "plan.jpg", 0.1)
    assert (site.free == (pixels > 0)).all()
    coarse = site.resampled(0.8)
    assert coarse.places(np.array([coarse.node_at([50, 9])])) == [(51.5, 11.5)]


def test_halving_the_cell_size_barely_moves_the_value(write, tmp_path):
    Image.new("L", (400, 240), 255).save(tmp_path / "yard.png")

    def value(cell_size):
        site = {"map": "yard.png", "pixel_size": 0.1, "cell_size": cell_size, "look_every": 1}
        sensors = [
            {"at": at, "detect": 0.2, "range": 16, "orientations": 4}
            for at in ([100, 60], [200, 180], [300, 100])
        ]
        intruder = {"entries": {"boundary": "west"}, "targets": {"boundary": "east"}}
        return vedette.solve(
            vedette.load(write(room(site=site, sensors=sensors, intruder=intruder)))
        ).value

    assert value(0.5) == pytest.approx(value(0.25), rel=0.1)
    assert value(0.5) < -1


def test_a_door_closed_by_resampling_is_explained(write, tmp_path):
    pixels = np.full((40, 40), 255, np.uint8)
    pixels[20] = 0
    pixels[20, 13:18] = 255
    Image.fromarray(pixels).save(tmp_path / "plan.png")
    site = {"map": "plan.png", "pixel_size": 0.1, "cell_size": 1}
    scenario = room(site=site, intruder={"entries": [[2, 2]], "targets": [[35, 35]]})
    with pytest.raises(vedette.InputError, match="close a door"):
        vedette.load(write(scenario))


@pytest.mark.parametrize("side", [10_000, 60_000])
def test_a_huge_picture_is_refused_by_its_header(write, side):
    header = b"IHDR" + struct.pack(">IIBBBBB", side, side, 8, 0, 0, 0, 0)
    chunk = struct.pack(">I", 13) + header + struct.pack(">I", zlib.crc32(header))
    with pytest.raises(vedette.InputError, match="lower resolution"):
        read_floor_plan(write(b"\x89PNG\r\n\x1a\n" + chunk + b"\0\0\0\0IDAT", "big.png"), 1)


def test_a_ros_maps_picture_is_one_of_the_scenarios_files(cli, write, tmp_path):
    pixels, picture = np.full((8, 8), 255, np.uint8), tmp_path / "m.png"
    Image.fromarray(pixels).save(picture)
    ros_map(write, "m.png")
    ends = {"entries": [[10.5, 20.5]], "targets": [[13.5, 23.5]]}
    path = write({"version": 2, "site": {"map": "m.yaml"}, "sensors": [], "intruder": ends})
    before = vedette.load(path).fingerprint
    assert "uses that file already" in cli("solve", path, "--picture", picture).err
    pixels[4, 4] = 0
    Image.fromarray(pixels).save(picture)
    assert vedette.load(path).fingerprint != before
