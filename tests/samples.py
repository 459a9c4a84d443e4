"""Scenarios and helpers that several test modules use."""

import sys
import time
from pathlib import Path

import numpy as np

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
    while not condition():
        assert time.monotonic() < deadline, "the condition never came to hold"
        time.sleep(0.02)
