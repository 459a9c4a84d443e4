"""Whatever is done to a valid input, the outcome is a result or an InputError."""

import copy
import io
import json
import random
from contextlib import suppress

import networkx as nx
import pytest
from hypothesis import given, settings
from oracles import seeds
from PIL import Image
from samples import ROOT, barrier, doors, ground, mast, room, storeys

import vedette
from vedette.operate.cameras.roster import read_roster
from vedette.operate.plan_files import plan_json
from vedette.operate.schedule import draw_configuration
from vedette.operate.walks.counted_tests import read_walk_tests
from vedette.placement.mounts import mounts_of

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

ODD_VALUES = [
    *(None, True, 0, -1, 1, 2, 8, 0.5, 1e-9, 1e9, 10**400, 1e308, float("nan"), float("inf")),
    *("", "x", "all", "boundary", "50%", "a", "in", "\0", ".", "1e999"),
    *([], [[]], [0], [0, 0], [[0, 0]], [1, 2, 3], ["a", "b"], [None, None], {}, {"count": 3}),
    *({"rectangle": [[0, 0], [9, 9]]}, {"polygon": [[0, 0], [0, 0], [0, 0]]}, {"boundary": "all"}),
]
ODD_ON_FLOORS = [
    *("ground", "first", "stairs", "walls", "m.csv", [19, 2], [9, 2], [[0, 0], [20, 0], [20, 4]]),
    *({"floor": "first"}, {"floor": "attic", "at": [1, 1]}, {"floor": [], "at": [1, 1]}),
    *({"at": None}, {"at": {"at": [1, 1]}}, {"at": [1, 1], "x": 1}, {"at": "boundary"}),
    *({"floor": "first", "at": [99, 1]}, {"floor": "first", "boundary": "all"}),
]
ODD_BYTES = [
    b"",
    b",",
    b";",
    b'"',
    b"\n",
    b"-",
    b"9" * 30,
    b"0",
    b"\xff",
    b"\0",
    b"[",
    b": ",
    b"e9",
    b"<",
    b"%",
]


def mutated_tree(content, source, values=ODD_VALUES):
    content = copy.deepcopy(content)
    for _ in range(source.randint(1, 2)):
        slots, pending = [], [content]
        while pending:
            parent = pending.pop()
            for key in parent if isinstance(parent, dict) else range(len(parent)):
                slots.append((parent, key))
                if isinstance(parent[key], dict | list):
                    pending.append(parent[key])
        parent, key = source.choice(slots)
        if source.random() < 0.2:
            del parent[key]
        else:
            parent[key] = copy.deepcopy(source.choice(values))
    return content


def mutated(content, source):
    if isinstance(content, dict) and source.random() < 0.8:
        return json.dumps(mutated_tree(content, source)).encode()
    data = json.dumps(content).encode() if isinstance(content, dict) else content
    for _ in range(source.randint(1, 3)):
        at = source.randrange(len(data) + 1)
        data = data[:at] + source.choice(ODD_BYTES) + data[at + source.randint(0, 3) :]
    return data


def picture(kind):
    stream = io.BytesIO()
    Image.new("L", (8, 6), 255).save(stream, kind)
    return stream.getvalue()


def street():
    graph, stream = nx.path_graph(3), io.BytesIO()
    for node in graph:
        graph.add_node(node, x=2.0 * node, y=1.0)
    nx.write_graphml(graph, stream)
    return stream.getvalue()


ROS = {
    "image": "m.pgm",
    "resolution": 1,
    "origin": [0, 0, 0],
    "occupied_thresh": 0.6,
    "free_thresh": 0.2,
}
RING = [[0, 0], [1e-4, 0], [1e-4, 1e-4], [0, 0]]
POINT = {"type": "Feature", "geometry": {"type": "Point", "coordinates": [0, 0]}, "properties": {}}
DEFAULTS = {"detect": 0.5, "range": 9, "orientations": 3, "fov": 90, "detect_bounds": [0.1, 0.9]}
LISTED = {
    "entries": ["in"],
    "targets": ["out"],
    "routes": [{"nodes": ["in", "a", "out"], "cost": 1}],
}
COSTLY = {"entries": [[0, 1]], "targets": [{"rectangle": [[4, 0], [4, 2]]}], "step_cost": 0.1}
ON_FLOORS = storeys(
    {
        "file": "c.csv",
        "floor": "ground",
        "floors": {"2": "first"},
        "only": {"status": ["on"]},
        "more": [
            mast({"floor": "first", "at": [5, 1]}),
            {"floor": "first", "orientations": [{"watches": "east"}]},
            {"orientations": [{"covers": [{"floor": "first", "rectangle": [[4, 0], [5, 2]]}]}]},
        ],
    },
    site={"cell_size": 2, "barriers": [barrier("door", [9, 0], [9, 4], floor="first", delay=2)]},
    intruder={"entries": [{"floor": "ground", "boundary": "west"}]},
    sensor_defaults=DEFAULTS,
    placement={"mounts": [{"floor": "first", "at": "m.csv"}, {"floor": "first", "at": [3, 3]}]},
    response=1,
)
ON_FLOORS["site"]["floors"][1] |= {
    "outline": [[0, 0], [20, 0], [20, 3], [0, 4]],
    "voids": [[[12, 0], [14, 0], [14, 1]]],
}
SITES = {
    "floors": {
        "s.yaml": ON_FLOORS,
        "c.csv": b"name,level,x,y,status\na,2,2,1,on\nb,,1,1,on\nc,3,1,1,off\n",
        "m.csv": b"floor,x,y\nground,2,1\n,4,1\n",
    },
    "grid": {
        "s.yaml": room(
            site={"grid": [".....", ".###.", "....."], "moves": 8, "cell_size": 1, "look_every": 1},
            intruder=COSTLY,
        )
    },
    "measured": {
        "s.yaml": ground(
            barriers=[
                barrier("wall", [9, 0], [9, 10]),
                barrier("door", [9, 4], [9, 6], name="a", delay=5),
                {"kind": "opening", "polygon": [[1, 1], [2, 1], [2, 2]]},
            ],
            sensors=[
                mast([9, 8], heading=90, min_range=1, falloff=[[2, 1], [9, 0.5]]),
                {"at": [1, 1], "detect": 0.2, "pixels": 99, "density": 9, "orientations": 2},
                {
                    "detect": 0.5,
                    "orientations": [
                        {"watches": "a"},
                        {"covers": [{"rectangle": [[4, 0], [5, 2]]}]},
                    ],
                },
            ],
            site={"cell_size": 2},
            intruder={"width": 0.5, "speed": 2, "task": 1},
            response=4,
        )
    },
    "measured plan": {
        "s.yaml": room(
            version=2, site={"map": "m.png", "pixel_size": 1, "walls": "dark", "cell_size": 1}
        ),
        "m.png": picture("PNG"),
    },
    "edges": {"s.yaml": doors() | {"intruder": LISTED}},
    "table": {
        "s.yaml": room(site={"map": "m.map"}, sensors="c.csv", sensor_defaults=DEFAULTS),
        "m.map": b"type octile\nheight 2\nwidth 5\nmap\n.....\n..@..\n",
        "c.csv": b"name,x,y,detect,range,orientations\na,2,1,0.5,3,4\nb,1,1,50%,2,2\n",
    },
    "ros": {
        "s.yaml": room(site={"map": "m.yaml", "cell_size": 2}),
        "m.yaml": ROS,
        "m.pgm": picture("PPM"),
    },
    "plan": {"s.yaml": room(site={"map": "m.png", "pixel_size": 1}), "m.png": picture("PNG")},
    "graphml": {"s.yaml": room(site={"graph": "g.graphml", "cell_size": 1}), "g.graphml": street()},
    "edge table": {
        "s.yaml": room(site={"graph": "e.csv", "nodes": "n.csv"}),
        "e.csv": b'from,to,length,directed,geometry\na,b,9,0,"LINESTRING (0 1, 2 2, 4 1)"\n',
        "n.csv": b"id,x,y\na,0,1\nb,4,1\n",
    },
    "buildings": {
        "s.yaml": room(
            site={"buildings": "b.json", "cell_size": 4, "margin": 9},
            sensors="c.json",
            sensor_defaults=DEFAULTS,
            intruder={"entries": "boundary", "targets": [[-5e-5, 0]]},
        ),
        "b.json": {
            "type": "FeatureCollection",
            "features": [
                {"type": "Feature", "geometry": {"type": "MultiPolygon", "coordinates": [[RING]]}}
            ],
        },
        "c.json": {"type": "FeatureCollection", "features": [POINT]},
    },
}


@pytest.mark.parametrize("site", SITES)
@settings(max_examples=70)
@given(seeds)
def test_mutated_scenarios(write, site, seed):
    source = random.Random(seed)
    paths = {name: write(content, name) for name, content in SITES[site].items()}
    vedette.load(paths["s.yaml"])
    name = source.choice(list(paths))
    write(mutated(SITES[site][name], source), name)
    with suppress(vedette.InputError):
        plan = vedette.solve(vedette.load(paths["s.yaml"]), time_limit=2)
        assert 0 < plan.miss.lower <= plan.miss.upper <= 1
        assert json.loads(plan_json(plan))["stopped"] != "stalled"


@pytest.mark.slow
@settings(max_examples=300)
@given(seeds)
def test_mutated_floors(write, seed):
    for name, content in SITES["floors"].items():
        write(content, name)
    content = mutated_tree(ON_FLOORS, random.Random(seed), ODD_VALUES + 3 * ODD_ON_FLOORS)
    checked = vedette.check(write(json.dumps(content), "s.yaml"))
    assert checked.valid or checked.findings[0].file
    json.dumps(checked.to_dict(), allow_nan=False)
    with suppress(vedette.InputError):
        if checked.valid and (written := checked.game.written)[0].placement:
            assert mounts_of(written[0].placement, checked.game.layout, written[1])


@settings(max_examples=200)
@given(seeds)
def test_mutated_plans_logs_and_camera_files(write, seed):
    source = random.Random(seed)
    stored = json.loads((ROOT / "tests/fixtures/plan-1.json").read_text())
    with suppress(vedette.InputError):
        plan = vedette.load_plan(write(mutated(stored, source), "plan.json"))
        assert draw_configuration(plan, source).keys() == plan.sensors.keys()
    log = b"time,sensor,looks,detections\n2026-01-02T10:00+01:00,a,9,3\n13/01/2026 9:00,a,5,5\n"
    with suppress(vedette.InputError):
        tests = read_walk_tests(write(mutated(log, source), "log.csv"), {"a"})
        assert all(0 <= test.detections <= test.looks for test in tests)
    roster = {
        "defaults": {"timeout": 2},
        "cameras": {"swing": {"address": "cam:80", "presets": {"a": 1}}},
    }
    with suppress(vedette.InputError):
        cameras = read_roster(
            write(mutated(roster, source), "c.yaml"), vedette.load(write(doors()))
        )
        assert all(camera.url.startswith("http") for camera in cameras)


def test_an_outline_that_touches_the_site_from_outside():
    hook = [[0, 0], [15, 0], [15, 4], [25, 4], [25, 1], [20, 1], [20, 0], [26, 0], [26, 5], [0, 5]]
    site = {"outline": hook, "cell_size": 2}
    door = barrier("door", [9, 0], [9, 4])
    game = vedette.load(ground((20, 4), [door], ends=([2, 2], [12, 2]), site=site))
    assert game.layout.floors[0].area.area == 60
