"""Scenarios built in code, checked against mappings, files and figures worked out by hand."""

import copy
import math
import shutil
import subprocess
import sys
from fractions import Fraction

import numpy as np
import pytest
import shapely
import yaml
from samples import ROOT, barrier, doors, ground, mast, room
from shapely import LinearRing, LineString, MultiLineString, MultiPoint, Point, Polygon, box

import vedette
from vedette import Scenario

FRAME = box(4, 2, 16, 8).difference(box(7, 3, 13, 7))
"""A polygon with a hole."""
EYE = {"detect": 0.1, "range": 99, "fov": 360, "orientations": 1}


def yard(**keys):
    return Scenario(size=(20, 10), **keys).add_entry((2, 5)).add_target((18, 5))


def miss(scenario):
    return vedette.solve(vedette.load(scenario)).miss.upper


@pytest.fixture
def saved(tmp_path):
    def read_back(scenario):
        scenario.save(tmp_path / "saved.yaml")
        return yaml.safe_load((tmp_path / "saved.yaml").read_text())

    return read_back


def test_it_means_what_the_same_mapping_means(saved, caplog):
    built = yard(response=5, intruder={"speed": 2}).add_sensor("mast", (9, 9), **EYE)
    built.add_barrier("fence", [(10, 0), (10, 10)], delay=7)
    fence = barrier("fence", [10, 0], [10, 10], delay=7)
    sensors = [mast([9, 9], name="mast")]
    written = ground(barriers=[fence], sensors=sensors, response=5, intruder={"speed": 2})
    assert saved(built) == written
    assert miss(built) < 1 and "looks safer than it is" in caplog.text
    assert miss(built) == miss(written)


def test_a_plan_for_it_is_a_plan_for_its_file(tmp_path):
    built = yard().add_sensor("mast", np.array([9.25, 3.0]), **EYE).add_target(Point(17.5, 1e-5))
    built.save(tmp_path / "s.yaml")
    forms = built, tmp_path / "s.yaml", Scenario.read(tmp_path / "s.yaml")
    assert len({vedette.load(form).fingerprint for form in forms}) == 1


@pytest.mark.parametrize(
    ("geometry", "shapes"),
    [
        (np.array([[1, 1], [2.5, 1]]), [{"line": [[1, 1], [2.5, 1]]}]),
        ([Point(1, 1), Point(2, 1)], [{"line": [[1, 1], [2, 1]]}]),
        (LineString([(1, 1, 3), (2, 1, 3)]), [{"line": [[1, 1], [2, 1]]}]),
        (LinearRing([(1, 1), (2, 1), (2, 2)]), [{"line": [[1, 1], [2, 1], [2, 2], [1, 1]]}]),
        (Polygon([(1, 1), (2, 1), (2, 2)]), [{"polygon": [[1, 1], [2, 1], [2, 2]]}]),
        ({"polygon": ((1, 1), (2, 1), (2, 2))}, [{"polygon": [[1, 1], [2, 1], [2, 2]]}]),
        (
            MultiLineString([[(1, 1), (2, 1)], [(5, 1), (6, 1)]]),
            [{"line": [[1, 1], [2, 1]]}, {"line": [[5, 1], [6, 1]]}],
        ),
    ],
)
def test_each_way_to_give_a_barrier(saved, geometry, shapes):
    written = saved(yard().add_barrier("glass", geometry))["site"]["barriers"]
    assert written == [{"kind": "glass"} | shape for shape in shapes]


def test_a_mapping_takes_geometry_too():
    walls = MultiLineString([[(10, 0), (10, 4)], [(10, 6), (10, 10)]])
    shaped = ground(barriers=[{"kind": "wall", "line": walls}], sensors=[mast(Point(9, 9, 3))])
    shaped["intruder"] = {"entries": MultiPoint([(2, 5), (2, 7)]), "targets": [Point(18, 5)]}
    listed = ground(
        barriers=[barrier("wall", [10, 0], [10, 4]), barrier("wall", [10, 6], [10, 10])],
        sensors=[mast([9, 9])],
        intruder={"entries": [[2, 5], [2, 7]]},
    )
    game = vedette.load(shaped)
    assert game.fingerprint == vedette.load(listed).fingerprint
    assert game.with_sensor("sensor-1", at=Point(1, 2)).sensors[0].position == (1, 2)
    with pytest.raises(vedette.InputError, match=r"sensors\[0\].at: this needs a Point"):
        vedette.load(ground(sensors=[mast(box(1, 1, 2, 2))]))


def test_a_view_does_not_cover_its_hole():
    site = Scenario(size=(20, 10)).add_entry((8, 5)).add_target((12, 5))
    assert miss(site.add_sensor("mat", detect=0.5, orientations=[{"covers": FRAME}])) == 1


def test_a_cell_where_a_cut_polygon_meets_itself_is_one_look():
    site = Scenario(grid=["." * 21] + ["#" * 21] * 9).add_entry((0, 0)).add_target((20, 0))
    cover = box(4, -1, 16, 8).difference(box(7, 3, 13, 7))
    site.add_sensor("mat", detect=0.1, orientations=[{"covers": cover}])
    assert miss(site) == pytest.approx(0.9**13)


def test_regions_and_openings_hold_exactly_the_polygons_ground(saved):
    holed = box(1, 1, 19, 9) - Point(5, 5).buffer(2) - box(9, 2, 11, 4) - box(9, 6, 15, 8)
    written = saved(Scenario(size=(20, 10)).add_target(holed).add_barrier("opening", holed))
    for regions in (written["intruder"]["targets"], written["site"]["barriers"]):
        pieces = [Polygon(region["polygon"]) for region in regions]
        assert shapely.union_all(pieces).symmetric_difference(holed).area < 1e-9


def test_the_wall_of_a_courtyard_blocks_sight():
    site = Scenario(size=(20, 10)).add_entry((8, 5)).add_target((12, 5))
    site.add_sensor("indoors", (5, 5), **EYE)
    assert miss(copy.copy(site).add_barrier("wall", FRAME.exterior)) < 0.7
    assert miss(site.add_barrier("wall", FRAME)) == 1


def test_a_bent_line_is_an_entry_all_along_and_nowhere_else():
    site = Scenario(size=(20, 10)).add_entry(LineString([(16, 1), (2, 1), (2, 9), (16, 9)]))
    site.add_target((10, 5)).add_sensor("mast", (19, 5), **EYE)
    assert math.log(miss(site), 0.9) == pytest.approx(4, rel=0.02)


def test_a_contact_watches_every_part_of_its_barrier():
    halves = MultiLineString([[(10, 0), (10, 5)], [(10, 5), (10, 10)]])
    site = yard().add_barrier("door", halves, name="gate")
    site.add_sensor("reed", detect=0.75, orientations=[{"watches": "gate"}])
    assert miss(site) == pytest.approx(0.25)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda s: s.add_barrier("wal", [(0, 0), (1, 1)]), "add_barrier, kind: .*'wall'"),
        (lambda s: s.add_barrier("wall", Point(1, 1)), "add_barrier: .*not a point"),
        (lambda s: s.add_barrier("wall", MultiPoint([(1, 1), (2, 2)])), "not a point"),
        (lambda s: s.add_barrier("wall", LineString()), "is empty"),
        (lambda s: s.add_barrier("wall", [(0, 0), (1, math.nan)]), "not a place"),
        (lambda s: s.add_barrier("wall", FRAME, delay=5), "has holes"),
        (lambda s: s.add_barrier("door", [(0, 0), (1, 1)], dealy=5), "mean 'delay'"),
        (lambda s: s.add_sensor("mast", (1, 1)), "named 'mast' too"),
        (lambda s: s.add_sensor("new", (5, 15)), "add_sensor, at: .*look swapped"),
        (lambda s: s.add_sensor("new", (1, 1), detect=70), "Write 0.7"),
        (lambda s: s.add_entry("west"), "add_entry: 'west' is not a place"),
        (lambda s: s.add_entry(MultiPoint([(1, 1), (99, 1)])), "outside the site"),
        (lambda s: s.add_target({"boundary": "up"}), "add_target, boundary"),
        (lambda s: s.add_placement([]), "what `vedette.place` returns"),
        (lambda s: s.update(name="New", respons=3), "mean 'response'"),
        (lambda s: s.update(speed=3), "the intruder's"),
        (lambda s: s.update(name="New", timing={"slot": 1}), "longer than the `slot`"),
        (lambda s: s.update(grid="..."), "exactly one of"),
    ],
)
def test_a_wrong_call_says_why_and_changes_nothing(saved, change, cause):
    scenario = yard().add_sensor("mast", (9, 9), **EYE)
    before = saved(scenario)
    with pytest.raises(vedette.InputError, match=cause):
        change(scenario)
    assert saved(scenario) == before


def test_what_is_lacking_or_meaningless_is_named():
    with pytest.raises(vedette.InputError, match="no target yet"):
        vedette.load(Scenario(size=(5, 5)).add_entry((1, 1)))
    with pytest.raises(vedette.InputError, match="no meaning with `grid`"):
        Scenario(grid="...").add_barrier("wall", [(0, 0), (1, 0)])


def test_update_merges_and_removes_and_keeps_no_hold_on_its_arguments(saved):
    defaults = {"detect": 0.5, "range": 3}
    scenario = yard(sensor_defaults=defaults, response=4)
    defaults["detect"] = 0.9
    written = saved(scenario.update(sensor_defaults={"range": None, "fov": 9}, response=None))
    assert written["sensor_defaults"] == {"detect": 0.5, "fov": 9} and "response" not in written


def test_a_file_keeps_its_comments_and_layout(tmp_path):
    original = (ROOT / "examples/office.yaml").read_text()
    scenario = Scenario.read(ROOT / "examples/office.yaml")
    scenario.save(tmp_path / "same.yaml")
    assert (tmp_path / "same.yaml").read_text() == original
    scenario.add_sensor("lobby", (15, 7.5), orientations=4).save(tmp_path / "more.yaml")
    lines = (tmp_path / "more.yaml").read_text().splitlines()
    lines.remove("  - {name: lobby, at: [15, 7.5], orientations: 4}")
    assert lines == original.splitlines()


@pytest.mark.parametrize("name", ["new.yaml", "new.json"])
def test_a_map_and_a_camera_list_are_found_from_any_folder(tmp_path, monkeypatch, name):
    monkeypatch.chdir(shutil.copytree(ROOT / "examples", tmp_path / "site"))
    own = vedette.load("depot.yaml")
    scenario = Scenario.read("depot.yaml")
    monkeypatch.chdir(tmp_path)
    scenario.add_sensor("extra", own.specs[0].at, **EYE).save(f"out/{name}")
    for form in (scenario, f"out/{name}"):
        *listed, extra = vedette.load(form).sensors
        assert tuple(listed) == own.sensors and extra.name == "extra"
    assert "../site/depot.png" in (tmp_path / "out" / name).read_text()
    with pytest.raises(vedette.InputError, match="reads that file"):
        scenario.save("site/depot-cameras.csv")


def test_version_1_stays_version_1(write, saved):
    scenario = Scenario.read(write(doors() | {"intruder": {"entries": "in", "targets": "out"}}))
    written = saved(scenario.add_entry("a"))
    assert (written["version"], written["intruder"]["entries"]) == (1, ["in", "a"])
    with pytest.raises(vedette.InputError, match="version 1 has no `pixels`"):
        scenario.add_sensor("new", "a", pixels=1920)


def test_a_placement_put_back_gives_its_figure(write):
    defaults = {"detect": 0.5, "range": 2, "fov": 360}
    scenario = Scenario.read(write(room(version=2, objective="log", sensor_defaults=defaults)))
    found = vedette.place(vedette.load(scenario), add=1)
    plan = vedette.solve(vedette.load(scenario.add_placement(found)))
    assert (plan.objective, plan.miss.upper) == ("miss", pytest.approx(found.miss.upper, rel=1e-3))
    with pytest.raises(vedette.InputError, match="too"):
        scenario.add_placement(found)


def test_importing_is_instant_and_a_grid_needs_no_shapely():
    program = """
import sys, vedette
assert "numpy" not in sys.modules
hall = vedette.Scenario(grid="....").add_entry((0, 0)).add_target((3, 0))
hall.add_sensor("cam", (1, 0), detect=0.5, range=2, orientations=2)
repr(vedette.check(hall))
assert "shapely" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", program], check=True)


def test_remarks_survive_when_a_region_becomes_a_list(tmp_path):
    path = tmp_path / "yard.yaml"
    path.write_text(
        "version: 2\nsite: {size: [20, 10]}\nintruder:\n"
        "  entries:  # ways in\n    # the gate\n    boundary: west  # unlit\n  targets: [[18, 5]]\n"
    )
    Scenario.read(path).add_entry((Fraction(3, 2), 1)).save(path)
    text = path.read_text()
    assert yaml.safe_load(text)["intruder"]["entries"] == [{"boundary": "west"}, [1.5, 1]]
    assert [text.count(remark) for remark in ("# ways in", "# the gate", "# unlit")] == [1, 1, 1]


def test_changing_a_camera_list_keeps_the_sensors_beside_it():
    site = yard(sensors={"file": "cameras.csv"}).add_sensor("mast", (1, 1))
    assert "1 sensor beside new.csv" in repr(site.update(sensors={"file": "new.csv"}))


def test_a_lines_coordinates_are_as_good_as_the_line():
    line = LineString([(10, 0), (10, 7.5)])
    games = (vedette.load(yard().add_barrier("wall", each)) for each in (line, line.coords))
    assert len({game.fingerprint for game in games}) == 1
