"""How the cost of a solve grows with the number of floors."""

import json

import numpy as np

from benchmarks.commands import peak_of, ratio_of, vedette
from benchmarks.measure import heading, row, timed

_CAMERAS_PER_FLOOR = 10


def tower(folder, count, *, lift):
    """Like floors of offices along a corridor, with a lift or with stairs at alternate ends.

    By the stairs, a route must cross every floor.
    """
    walls = [{"kind": "wall", "line": [[0, y], [40, y]]} for y in (7, 9)]
    for x in range(0, 40, 5):
        for near, far in (7, 0), (9, 16):
            walls.append({"kind": "wall", "line": [[x, near], [x, far]]})
            walls.append({"kind": "door", "line": [[x + 1, near], [x + 2, near]]})
            walls.append(
                {"kind": "door", "line": [[x, far - 2 if far else 1], [x, far - 1 if far else 2]]}
            )
    stands = np.random.default_rng(0).uniform((1, 1), (39, 15), (_CAMERAS_PER_FLOOR, 2)).round(1)
    names = [f"level {at}" for at in range(count)]

    def far_end(at):
        return [1 if at % 2 else 39, 8]

    def link(kind, floors, place):
        return {"kind": kind, "ends": [{"floor": name, "at": place} for name in floors]}

    links = [link("stairs", names[at : at + 2], far_end(at)) for at in range(count - 1)]
    if lift and count > 1:
        links = [link("lift", names, far_end(count))]
    scenario = {
        "version": 2,
        "site": {
            "floors": [{"name": name, "size": [40, 16], "barriers": walls} for name in names],
            "links": links,
        },
        "timing": {"slot": 60, "turn": 3},
        "sensor_defaults": {"detect": 0.5, "persistence": 2, "range": 12, "orientations": 4},
        "sensors": [
            {"floor": name, "at": at}
            for name in names
            for at in [*(stands[3:] + 0.05).tolist(), [8, 8], [20, 8], [32, 8]]
        ],
        "intruder": {
            "entries": [[1, 8]],
            "targets": [{"floor": names[-1], "at": far_end(count - 1)}],
        },
    }
    path = folder / f"tower-{count}.json"
    path.write_text(json.dumps(scenario))
    return path


def as_floors_grow(folder):
    heading("Floors", "floors", "joined by", "seconds", "peak MB", "cells, m", "upper / lower")
    for count, lift in (1, False), (3, False), (10, False), (10, True):
        solving = "solve", tower(folder, count, lift=lift), "--out", folder / "plan.json"
        peak = peak_of(solving)
        _, seconds = timed(vedette, *solving)
        plan = json.loads((folder / "plan.json").read_text())
        joined = "a lift" if lift else "stairs"
        row(count, joined, seconds, peak, plan["cells"]["size"], f"{ratio_of(plan):.3f}")
