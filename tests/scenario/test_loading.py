import json
import math

import jsonschema
import pytest
import yaml
from places import warnings_of
from samples import ROOT, doors, room

import vedette
from vedette.examples import NINE_ROOMS
from vedette.scenario.schema import json_schema

TYPED = """\
version: 1
site:
  edges: [[no, 007, 1e1], [007, 1.10], [1.10, 7]]
sensors:
  - &first {name: N, detect: 1e-3, orientations: [{name: on, covers: [007]}]}
  - {<<: *first, name: 1.10, detect: 80%}
intruder: {entries: [no], targets: [7], step_cost: 1e-3}
"""


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_yaml_words_stay_words_and_numbers_are_numbers(write, encoding):
    plan = vedette.solve(vedette.load(write(TYPED.encode(encoding))))
    assert plan.sensors == {"N": {"on": 1}, "1.10": {"on": 1}}
    assert plan.miss.route == ("no", "007", "1.10", 7)
    assert plan.value == pytest.approx(math.log(0.999 * 0.2) - 0.012)


def test_a_table_json_and_inline_sensors_agree(write):
    write("Name,X,Y,Detect,Range,notes\ncam,2,1,50%,,by the gate\n", "cameras.csv")
    tabled = room(
        sensors="cameras.csv", sensor_defaults={"range": 2, "orientations": 2, "detect": 0.1}
    )
    assert vedette.load(write(tabled)).sensors == vedette.load(write(room(), "s.json")).sensors


def test_orientations_default_and_override(write):
    ways = [{"heading": 90}, {"name": "far", "heading": -45, "fov": 10, "range": 9, "cost": 1}]
    sensors = [{"at": [2, 1], "range": 2, "detect": 0.99, "orientations": ways}]
    (sensor,) = vedette.load(write(room(sensors=sensors))).sensors
    assert [(w.name, w.heading, w.fov, w.range, w.cost) for w in sensor.orientations] == [
        ("E", 90, 180, 2, 0),
        ("far", 315, 10, 9, 1),
    ]
    assert sensor.detect_bounds == (0.05, 0.99)


def test_a_listed_route_keeps_its_name_and_cost(write):
    scenario = doors()
    routes = [
        {"nodes": ["in", "a", "out"]},
        {"nodes": ["in", "b", "out"], "cost": 0, "name": "free"},
    ]
    scenario["intruder"] |= {"step_cost": 5, "routes": routes}
    plan = vedette.solve(vedette.load(write(scenario)))
    assert plan.value == pytest.approx(math.log(0.2 * 0.5))
    assert [(route.name, route.index) for route in plan.routes] == [("free", 1)]


BOMB = "a: &a [1,1,1,1,1,1,1,1,1]\n" + "".join(
    f"{new}: &{new} [{','.join([f'*{old}'] * 9)}]\n"
    for old, new in zip("abcdefgh", "bcdefghi", strict=True)
)


def sensor(**changes):
    return room(sensors=[room()["sensors"][0] | changes])


def intruder(**changes):
    return room(intruder=room()["intruder"] | changes)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (
            TYPED.replace("step_cost", "stepcost"),
            r"line 7, intruder\.stepcost.*Did you mean 'step_cost'",
        ),
        (TYPED + "version: 1\n", "line 8: the key 'version' is repeated"),
        (TYPED.replace("80%", "80"), r"line 6, sensors\[1\]\.detect.*Write 0.8 or 80%"),
        (TYPED.replace("[007]", "[008]"), r"covers\[0\]: the site has no node '008'"),
        (TYPED.replace("  edges", "\tedges"), "line 3: not valid YAML"),
        (BOMB, "aliases are expanded"),
        ("a: " + "[" * 50 + "]" * 50, "nested"),
        ("", "not a scenario"),
        (room(version=3), "Upgrade Vedette"),
        (room(site={"grid": ".", "map": "a.map"}), "exactly one of"),
        (room(site={"grid": "..... .###. ....."}), r"write `grid: \|`"),
        (room(site={"grid": "..\n."}), "row 1 has 1 cells"),
        (room(site={"map": "absent.map"}), "absent.map: cannot be read"),
        (room(site={"map": "plan.png"}), "pixel_size"),
        (room(site={"grid": "..", "directed": True}), "no meaning"),
        (room(sensors=room()["sensors"] * 2), "another sensor is named 'cam'"),
        (sensor(orientations=10**9), "360"),
        (sensor(range=None), "`range` is missing"),
        (sensor(at=None), "`at` is missing"),
        (sensor(at=[1, 4]), "outside the site.*swapped"),
        (intruder(entries=[[1, 1]]), r"entries\[0\]: \[1, 1\] is in a wall.*nearest free place"),
        (intruder(entries=[0, 1]), "not a place"),
        (intruder(routes=[{"nodes": [[0, 1], [4, 1]]}]), "no single step"),
        (intruder(routes=[{"nodes": [[0, 1], [0, 0]]}]), "no target"),
        (room(site={"grid": "..#..\n..#.."}), "no route leads"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "",
)
def test_errors_name_the_file_the_place_and_the_cure(write, content, message):
    with pytest.raises(vedette.InputError, match=f"scenario.yaml.*{message}"):
        vedette.load(write(content))


def test_too_much_in_range_is_refused_before_any_sight_line(write):
    sensors = [{"at": [0, 0], "range": 999, "fov": 360, "orientations": 360}] * 7
    with pytest.raises(vedette.InputError, match=r"nodes in range.*cell_size"):
        vedette.load(write(room(site={"grid": ["." * 300] * 300}, sensors=sensors)))


def test_findings(write):
    assert warnings_of(vedette.load(write(room()))) == []
    scenario = sensor(range=0.5, detect=None) | {"site": {"grid": ".....#.\n.###.#.\n.....#."}}
    scenario["intruder"]["entries"] += [[6, 0], [4, 1]]
    found = " ".join(warnings_of(vedette.load(write(scenario))))
    for expected in (
        "entry [6, 0]",
        "both an entry",
        "'cam' sees nothing",
        "no `detect`",
        "No sensor can see",
    ):
        assert expected in found


def test_the_published_schema_is_current_and_judges_as_the_loader_does():
    published = (ROOT / "docs/scenario.schema.json").read_text()
    assert json.loads(published) == json.loads(json_schema()), "run `vedette schema` into it"
    validator = jsonschema.Draft202012Validator(json.loads(published))
    regions = intruder(entries="boundary", targets=[{"rectangle": [[0, 0], [1, 1]]}])
    for valid in (room(), doors(), regions, yaml.safe_load(NINE_ROOMS.read_text())):
        validator.validate(valid)
    for invalid in (sensor(detect=80), sensor(rnage=1), room(version=3), intruder(routes="some")):
        assert not validator.is_valid(invalid)
