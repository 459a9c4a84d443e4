"""Inputs that are easy to misread, and public drawings and maps."""

import shutil

import numpy as np
import pytest
import yaml

import vedette


@pytest.fixture
def fault(shared, tmp_path, monkeypatch):
    def enter(name):
        monkeypatch.chdir(shutil.copytree(shared / "faults" / name, tmp_path / name))
        return yaml.safe_load((tmp_path / name / "scenario.yaml").read_text())

    return enter


@pytest.mark.parametrize(
    "name",
    [
        "osm-camera-direction",
        "geojson-aliases-ignored",
        "door-swing-hides-route",
        "one-way-street-hides-route",
        "geojson-open-ground-blocks",
        "camera-on-another-floor",
        "dxf-dashed-line-seals-door",
        "dxf-porch-seals-door",
        "dxf-busiest-layer-is-wall",
        "dxf-model-named-default",
    ],
)
def test_an_unseen_route_is_found(fault, name):
    assert vedette.solve(vedette.load(fault(name) | {"version": 2})).miss.lower == 1


def told_of(game):
    return {each.code: each for each in game.findings}


@pytest.mark.slow
def test_a_foreign_door_is_named_with_its_layer(fault):
    game = vedette.load(fault("dxf-aec-objects-dropped"))
    assert "1 AEC_DOOR on the layer A-DOOR" in told_of(game)["unread-entities"].text


@pytest.mark.slow
def test_a_backdrop_is_said_to_have_no_walls(fault, cli, tmp_path):
    fault("backdrop-without-walls-silent")
    for command in ["check"], ["solve", "--report", tmp_path / "report.html"]:
        result = cli(*command, "scenario.yaml")
        assert "has no walls" in " ".join((result.out + result.err).split())
    assert "has no walls" in (tmp_path / "report.html").read_text()


@pytest.mark.slow
@pytest.mark.parametrize("name", ["init-crash-tiled-plan", "dxf-busiest-layer-is-wall"])
def test_init_starts_from_a_drawing_and_trusts_no_guess(fault, cli, name):
    fault(name)
    assert cli("init", "out", "--map", "plan.dxf").status == 0
    (site,) = vedette.load("out/scenario.yaml").layout.floors
    walls = [each for each in site.barriers if each.drawn_as == "wall"]
    assert {each.doubt and each.doubt.reason for each in walls} == {"guessed"}


@pytest.mark.slow
def test_a_far_camera_with_a_typo_is_left_out(fault):
    game = vedette.load(fault("far-camera-typo-refuses-list"))
    assert len(game.sensors) == 1
    assert "1 camera" in told_of(game)["cameras-off-site"].text


@pytest.mark.slow
def test_an_indoor_map_is_refused(fault):
    with pytest.raises(vedette.InputError, match="indoor maps are not read"):
        vedette.load(fault("indoor-rooms-are-solid"))


@pytest.mark.slow
def test_a_new_building_from_josm_is_whole(fault):
    game = vedette.load(fault("osm-josm-new-buildings"))
    assert game.layout.floors[0].solids.geom_type == "Polygon"
    assert game.layout.floors[0].solids.area > 0
    assert "broken-buildings" not in told_of(game)


@pytest.mark.slow
def test_columns_that_say_nothing_of_cameras_get_one_line(fault):
    game = vedette.load(fault("camera-list-noise"))
    assert [each.severity for each in game.findings if "maxspeed" in each.text] == ["note"]
    assert told_of(game).keys() <= {"read", "unused-columns", "ideal-cameras"}


def test_a_house_drawn_in_inches(shared):
    site = {
        "map": str(shared / "sites/plans/house.dxf"),
        "units": "in",
        "margin": 1,
        "cell_size": 1,
    }
    intruder = {"entries": ["boundary"], "targets": [[-232, 113]]}
    game = vedette.load({"version": 2, "site": site, "intruder": intruder})
    assert np.ptp(game.layout.floors[0].outline(), axis=0) - 2 == pytest.approx((20, 14), abs=0.6)


@pytest.mark.slow
def test_the_front_door_of_the_house_is_a_way_in_and_can_be_locked(shared):
    def seconds(*choices):
        site = {"map": str(shared / "sites/plans/house.dxf"), "units": "in", "choices": choices}
        intruder = {"entries": [[-247, -60]], "targets": [[-247, 80]]}
        layout = vedette.load({"version": 2, "site": site, "intruder": intruder}).layout
        return layout.time_left[layout.network.entries].min()

    straight = 140 * 0.0254 / 1.4
    assert seconds() == pytest.approx(straight, rel=0.03)
    lock = {"of": {"kind": "door", "line": [[-265, 42], [-229, 42]]}, "delay": 1}
    # The drawing has its windows on the doors' layer, and one is right beside this door.
    window = {"of": {"line": [[-295, 42], [-277, 42]]}, "kind": "glass"}
    assert seconds(lock, window) == pytest.approx(straight + 1, rel=0.03)
