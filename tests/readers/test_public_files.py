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
