"""A scenario keeps the figures that its release gave it, on every kind of site."""

import json
import shutil

import pytest
from samples import ROOT, barrier, doors, ground, mast, yard

import vedette

RELEASED = json.loads((ROOT / "tests/fixtures/figures-1.json").read_text())
SQUARE = [[10, 50], [10.0003, 50], [10.0003, 50.0002], [10, 50.0002], [10, 50]]
FILES = {
    "edges.csv": "from,to,oneway\na,b,1\nb,c,0\na,d,0\nc,d,1\nd,e,0\ne,c,0\n",
    "nodes.csv": "id,x,y\na,0,0\nb,200,0\nc,200,150\nd,0,150\ne,100,250\n",
    "block.json": {"type": "Polygon", "coordinates": [SQUARE]},
    "ros.yaml": {"image": "depot.png", "resolution": 0.05, "origin": [1, 2, 0.5]}
    | {"occupied_thresh": 0.65, "free_thresh": 0.196},
}


def scenario(site, sensors, entries, targets, reach, **more):
    return {
        "version": 1,
        "site": site,
        "sensor_defaults": {"detect": 0.2, "range": reach, "orientations": 4},
        "sensors": [{"at": at} for at in sensors],
        "intruder": {"entries": entries, "targets": targets, **more},
    }


SCENARIOS = {
    "grid": yard(12, 16),
    "diagonals": yard(12, 16) | {"site": yard(12, 16)["site"] | {"moves": 8, "look_every": 0.7}},
    "listed": scenario(
        yard(9, 1)["site"], [[2, 2], [6, 6]], [[0, 0]], [[8, 8]], 7, routes={"count": 9}
    ),
    "picture": scenario(
        {"map": "depot.png", "pixel_size": 0.05, "cell_size": 0.4},
        [[120, 215], [185, 200], [455, 200], [500, 205]],
        [[20, 40]],
        [[600, 205]],
        9,
    ),
    "ros": scenario(
        {"map": "ros.yaml", "cell_size": 0.5}, [[6, 14], [16, 21]], [[0, 7]], [[22, 25]], 15
    ),
    "buildings": scenario(
        {"buildings": "block.json", "cell_size": 2, "margin": 10},
        [[10, 50], [10.0003, 50.0002]],
        {"boundary": "west"},
        [[10.00035, 50.0001]],
        25,
    ),
    "streets": scenario(
        {"graph": "edges.csv", "nodes": "nodes.csv"}, ["b", "e"], "a", "c", 40, step_cost=0.01
    ),
}


def figures(name, write, tmp_path):
    shutil.copy(ROOT / "examples/depot.png", tmp_path)
    for file, content in FILES.items():
        write(content, file)
    game = vedette.load(write(SCENARIOS[name]))
    plans = (vedette.solve(game, objective=each, tolerance=1e-6) for each in ("log", "miss"))
    return {plan.objective: plan.value for plan in plans}


@pytest.mark.parametrize("name", RELEASED)
def test_version_1_figures(name, write, tmp_path):
    assert figures(name, write, tmp_path) == pytest.approx(RELEASED[name], rel=1e-5)


TURNING = {"detect": 0.3, "range": 7, "orientations": 3}
GATED = [barrier("fence", [9, 0], [9, 10]), barrier("door", [9, 2], [9, 4], name="gate", delay=9)]
CONTACT = {"detect": 0.6, "orientations": [{"watches": "gate"}]}
MEASURED = {
    "turning": ground(sensors=[TURNING | {"at": [x, 5]} for x in (8, 12)], site={"cell_size": 1}),
    "timely": ground(
        barriers=GATED,
        sensors=[mast([3, 3], min_range=1, falloff=[[2, 1], [9, 0]]), CONTACT],
        site={"cell_size": 1},
        intruder={"task": 10},
        response=15,
    ),
    "picture": {
        "version": 2,
        "site": {"map": str(ROOT / "examples/depot.png"), "pixel_size": 0.05, "cell_size": 1},
        "sensors": [mast([500, 205], pixels=1920, density=62.5)],
        "intruder": {"entries": [[20, 40]], "targets": [[600, 205]]},
    },
    "sabotage": doors() | {"version": 2, "intruder": doors()["intruder"] | {"disables": 1}},
    "grid": yard(9, 8) | {"version": 2, "response": 3},
}


def measured_figures(name):
    game = vedette.load(MEASURED[name])
    plans = {
        "miss": vedette.solve(game, tolerance=1e-3),
        "fixed": vedette.solve(game, fixed=True),
    }
    return {kind: plan.value for kind, plan in plans.items()} | {"fingerprint": game.fingerprint}


@pytest.mark.parametrize("name", MEASURED)
def test_version_2_figures(name):
    released = json.loads((ROOT / "tests/fixtures/figures-2.json").read_text())
    found, expected = measured_figures(name), released[name]
    assert found.pop("fingerprint") == expected.pop("fingerprint")
    assert found == pytest.approx(expected, rel=1e-3)
