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
