"""Scenarios as mappings, changing one sensor, errors as data, and fingerprints."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
from samples import room, yard

import vedette
from vedette.layout.nodes import NodeLayout
from vedette.reporting.scene import Scene


def test_a_mapping_loads_as_its_file_does(write):
    scenario = yard(12, 16)
    from_file = vedette.load(write(scenario))
    scenario["sensors"] = tuple(s | {"at": np.array(s["at"])} for s in scenario["sensors"])
    from_memory = vedette.load(scenario)
    assert from_memory.sensors == from_file.sensors
    assert from_memory.fingerprint == from_file.fingerprint
    assert vedette.solve(from_memory).value == vedette.solve(from_file).value


@pytest.mark.parametrize("routes", ["all", {"count": 9}])
def test_moving_a_sensor_looks_from_it_alone_and_equals_loading_afresh(monkeypatch, routes):
    scenario = yard(12, 16)
    scenario["intruder"]["routes"] = routes
    game, looked, seen_by = vedette.load(scenario), [], NodeLayout.seen_by
    monkeypatch.setattr(NodeLayout, "seen_by", lambda s, x: looked.append(x.name) or seen_by(s, x))
    moved = game.with_sensor("sensor-3", at=[5, 5], orientations=6)
    assert looked == ["sensor-3"]
    scenario["sensors"][2] |= {"at": [5, 5], "orientations": 6}
    afresh = vedette.load(scenario)
    assert (moved.exposure.weights != afresh.exposure.weights).nnz == 0
    assert moved.fingerprint == afresh.fingerprint != game.fingerprint
    assert vedette.solve(moved).value == vedette.solve(afresh).value


def test_a_changed_sensor_keeps_a_rate_that_was_set_and_is_checked():
    game = vedette.load(room()).with_detect([0.9])
    assert game.with_sensor("cam", range=3).sensors[0].detect == 0.9
    assert game.with_sensor("cam", detect=0.2).sensors[0].detect == 0.2
    for name, changes, cause in (("cma", {}, "mean 'cam'"), ("cam", {"at": [9, 9]}, "outside")):
        with pytest.raises(vedette.InputError, match=cause):
            game.with_sensor(name, **changes)


def test_an_error_carries_its_place(write):
    def place(scenario):
        with pytest.raises(vedette.InputError) as caught:
            vedette.load(scenario)
        error = pickle.loads(pickle.dumps(caught.value))
        return error.file, error.line, error.keys

    text = "version: 1\nsite: {grid: '.#.'}\nsensors: c.csv\nintruder:\n  entries: [[0, 0]]\n"
    path = write(text + "  targets: [[1, 0]]")
    assert place(path) == (str(path), 6, ("intruder", "targets", 0))
    table = write("x,y,detect,range,orientations\n0,0,0.5,2,1\n0,0,7,2,1\n", "c.csv")
    assert place(write(text + "  targets: [[0, 0]]")) == (str(table), 3, ("detect",))
    assert place(room(sensors=[{"rnage": 1}]))[1:] == (None, ("sensors", 0, "rnage"))


def test_a_plan_knows_its_scenario(write, tmp_path, caplog):
    def on_map(rows, **changes):
        write(f"type octile\nheight 3\nwidth 5\nmap\n{rows}", "m.map")
        return vedette.load(write(room(site={"map": "m.map"}, **changes)))

    vedette.save_plan(vedette.solve(on_map(".....\n.@@@.\n.....")), tmp_path / "plan.json")
    plan = vedette.load_plan(tmp_path / "plan.json")
    Scene(on_map(".....\n.@@@.\n.....", name="Renamed"), plan)
    Scene(on_map(".....\n.@@..\n....."), replace(plan, fingerprint=None))
    assert "has changed" not in caplog.text
    Scene(on_map(".....\n.@@..\n....."), plan)
    assert "has changed" in caplog.text
