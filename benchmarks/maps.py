"""Generated sites of several kinds, with random cameras."""

import json

import numpy as np
import yaml
from PIL import Image, ImageDraw
from scipy import ndimage

from vedette.examples import NINE_ROOMS


def rooms(side, random, room=None):
    """Square rooms; most walls have a door."""
    room = room or max(4, side // 16)
    free = np.ones((side, side), bool)
    free[::room] = False
    free[:, ::room] = False
    for walls in (free, free.T):
        for wall in range(room, side, room):
            for start in range(0, side - room + 1, room):
                walls[wall, start + random.integers(1, room)] = random.random() < 0.8
    return free


def warehouse(side, _):
    """Racks of 10 x 2 between aisles one cell wide, with a bay at each end."""
    rows, columns = np.ogrid[: side * 2 // 5, :side]
    bay = (columns < side // 6) | (columns >= side - side // 6)
    return bay | (rows % 3 == 0) | (columns % 11 == 0)


def city(side, random):
    """Buildings at any angle, on about a quarter of the ground."""
    picture = Image.new("1", (side, side), 1)
    pen = ImageDraw.Draw(picture)
    for _ in range(140):
        turn = np.exp(1j * random.uniform(0, np.pi))
        width, depth = random.uniform(0.01, 0.04, 2) * side
        corners = np.array([1, 1, -1, -1]) * width + 1j * np.array([1, -1, -1, 1]) * depth
        placed = corners * turn + complex(*random.uniform(0, side, 2))
        pen.polygon([(corner.real, corner.imag) for corner in placed], fill=0)
    return np.array(picture)


def generated(folder, kind, side, sensors, reach, seed=0):
    """The path of a scenario that is crossed from west to east."""
    random = np.random.default_rng(seed)
    regions = ndimage.label(kind(side, random))[0]
    free = regions == np.bincount(regions[regions > 0]).argmax()
    cells = np.argwhere(free)[:, ::-1]

    def doors(column):
        edge = cells[cells[:, 0] == column]
        return edge[:: max(1, len(edge) // 9)].tolist()

    scenario = {
        "version": 1,
        "site": {"grid": ["".join(row) for row in np.where(free, ".", "#")]},
        "sensor_defaults": {"range": reach, "orientations": 8},
        "sensors": [
            {"at": cell, "detect": round(random.uniform(0.05, 0.3), 2)}
            for cell in random.choice(cells, sensors, replace=False).tolist()
        ],
        "intruder": {
            "entries": doors(cells[:, 0].min()),
            "targets": doors(cells[:, 0].max()),
            "step_cost": 0.01,
        },
    }
    return _saved(folder / f"{kind.__name__}-{side}-with-{sensors}.json", scenario)


def bare(folder, kind, side):
    """A site with no sensors yet, and one fixed model for its walls."""
    path = generated(folder, kind, side, 0, 1)
    scenario = json.loads(path.read_text())
    model = {"detect": 0.2, "range": side / 7, "fov": 90, "headings": 4}
    return _saved(path, scenario | {"placement": {"spacing": 3, "models": [model]}})


def nine_rooms(folder, sensors):
    """The bundled example with fifty routes, as in the paper."""
    scenario = yaml.safe_load(NINE_ROOMS.read_text())
    scenario["sensors"] = scenario["sensors"][:sensors]
    scenario["intruder"]["routes"] = {"count": 50}
    return _saved(folder / f"nine-rooms-with-{sensors}.json", scenario)


def _saved(path, scenario):
    path.write_text(json.dumps(scenario))
    return path
