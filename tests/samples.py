"""Scenarios and helpers that several test modules use."""

import copy
import itertools
import os
import sys
import time
from pathlib import Path

import numpy as np
import pytest

ROOT = Path(__file__).parents[1]
COMMAND = [sys.executable, "-m", "vedette"]


def doors(detect=0.8, names=("left", "right")):
    """Two doors, each with a camera of its own, and one camera that can watch either."""
    own = [
        {"name": name, "detect": detect, "orientations": [{"name": "door", "covers": [door]}]}
        for name, door in zip(names, "ab", strict=True)
    ]
    ways = [{"name": door, "covers": [door], "preset": f"Door {door}"} for door in "ab"]
    return {
        "version": 1,
        "site": {"edges": [["in", "a"], ["in", "b"], ["a", "out"], ["b", "out"]]},
        "sensors": [*own, {"name": "swing", "detect": 0.5, "orientations": ways}],
        "intruder": {"entries": ["in"], "targets": ["out"]},
    }


def lanes(count, cameras):
    """Lanes side by side, and cameras one after another, each of which can watch any one lane."""
    ways = [["in", *(f"{lane}-{at}" for at in range(cameras)), "out"] for lane in range(count)]
    return {
        "version": 2,
        "site": {"edges": [list(step) for way in ways for step in itertools.pairwise(way)]},
        "sensors": [
            {"detect": 0.9, "orientations": [{"covers": [way[1 + at]]} for way in ways]}
            for at in range(cameras)
        ],
        "intruder": {"entries": ["in"], "targets": ["out"]},
    }


def room(**changes):
    return {
        "version": 1,
        "site": {"grid": ".....\n.###.\n....."},
        "sensors": [{"name": "cam", "at": [2, 1], "detect": 0.5, "range": 2, "orientations": 2}],
        "intruder": {"entries": [[0, 1]], "targets": [[4, 1]]},
    } | changes


def yard(side, sensors, seed=0):
    """Open ground with scattered posts and random cameras, crossed from west to east."""
    random = np.random.default_rng(seed)
    rows = ["".join(row) for row in random.choice([".", "#"], (side, side), p=[0.9, 0.1])]
    return {
        "version": 1,
        "site": {"grid": rows},
        "sensor_defaults": {"range": 6, "orientations": 4},
        "sensors": [
            {"at": random.integers(0, side, 2).tolist(), "detect": float(random.uniform(0.1, 0.4))}
            for _ in range(sensors)
        ],
        "intruder": {
            "entries": {"boundary": "west"},
            "targets": {"boundary": "east"},
            "step_cost": 0.01,
        },
    }


def eventually(condition, seconds=90):
    """Waits for another thread or process. The limit only keeps a failure from hanging."""
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "the condition never came to hold"
        time.sleep(0.02)
    return found


def ground(size=(20, 10), barriers=(), sensors=(), ends=([2, 5], [18, 5]), **more):
    """A measured site. `site` and `intruder` add to those sections."""
    site = {"size": list(size), "barriers": list(barriers)} | more.pop("site", {})
    intruder = {"entries": [ends[0]], "targets": [ends[1]]} | more.pop("intruder", {})
    return {"version": 2, "site": site, "sensors": list(sensors), "intruder": intruder} | more


def barrier(kind, *line, **more):
    return {"kind": kind, "line": [list(point) for point in line]} | more


def mast(at, **more):
    """A fixed sensor that sees all round, and far."""
    return {"at": at, "detect": 0.1, "range": 99, "fov": 360, "orientations": 1} | more


def storeys(sensors=(), names=("ground", "first"), **more):
    """Corridors 20 m long, one above another. From the west of the first, to the west of the last.

    The stairs are at the east end. `site` and `intruder` add to those sections.
    """
    stairs = {"kind": "stairs", "name": "east", "length": 6}
    site = {
        "floors": [{"name": name, "size": [20, 4]} for name in names],
        "links": [stairs | {"ends": [{"floor": name, "at": [19, 2]} for name in names]}],
        "cell_size": 1,
    } | more.pop("site", {})
    intruder = {"entries": [[1, 2]], "targets": [{"floor": names[-1], "at": [1, 2]}]}
    intruder |= more.pop("intruder", {})
    sensors = list(sensors) if isinstance(sensors, tuple) else sensors
    return {"version": 2, "site": site, "sensors": sensors, "intruder": intruder} | more


def turned(scenario, degrees):
    """A `size` site turned clockwise, amid wider ground, and walled in where its edge was."""
    scenario = copy.deepcopy(scenario)
    site, intruder = scenario["site"], scenario["intruder"]
    size = complex(*site["size"])
    turn, side = np.exp(-1j * np.radians(degrees)), abs(size) + 2

    def moved(place):
        point = complex((complex(*place) - size / 2) * turn + complex(side, side) / 2)
        return [round(point.real, 4), round(point.imag, 4)]

    for each in site.get("barriers", []):
        each["line"] = [moved(place) for place in each["line"]]
    edge = [[0, 0], [size.real, 0], [size.real, size.imag], [0, size.imag], [0, 0]]
    site["barriers"] = [*site.get("barriers", []), barrier("wall", *map(moved, edge))]
    site["size"] = [side, side]
    for sensor in scenario["sensors"]:
        if "at" in sensor:
            sensor |= {"at": moved(sensor["at"]), "heading": sensor.get("heading", 0) + degrees}
    for ends in ("entries", "targets"):
        intruder[ends] = [moved(place) for place in intruder[ends]]
    return scenario


def lacking(tool):
    """CI must have every tool. Elsewhere, the tests that need one skip."""
    (pytest.fail if os.environ.get("VEDETTE_REQUIRE_TOOLS") else pytest.skip)(f"no {tool} on PATH")
