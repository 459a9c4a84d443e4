"""Floors in `Scenario`, and in scenarios that are changed or written again."""

import pytest
import yaml
from PIL import Image
from samples import mast, storeys
from shapely import LineString, MultiPolygon, Point, box

import vedette
from vedette import Scenario

EYE = {"detect": 0.1, "range": 99, "fov": 360, "orientations": 1}


def house():
    built = Scenario(cell_size=1).add_floor("ground", (20, 4)).add_floor("first", (20, 4))
    built.add_link("stairs", {"ground": (19, 2), "first": Point(19, 2)}, name="east", length=6)
    return built.add_entry((1, 2)).add_target(Point(1, 2), floor="first")


@pytest.fixture
def saved(tmp_path):
    def content_of(scenario):
        scenario.save(tmp_path / "saved.yaml")
        return yaml.safe_load((tmp_path / "saved.yaml").read_text())

    return content_of


def test_it_builds_what_a_file_says(saved):
    built = house().add_sensor("hall", Point(5, 1), floor="first", **EYE)
    assert saved(built) == storeys([mast([5, 1], name="hall", floor="first")])


def test_a_site_becomes_the_ground_floor_with_all_that_is_on_it(saved, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    built = Scenario(size=(20, 4), sensors="c.csv", look_every=2)
    built.add_barrier("door", [(9, 0), (9, 4)]).add_floor("first", (9, 9))
    content = saved(built.add_barrier("wall", LineString([(1, 1), (2, 2)]), floor="first"))
    assert content["site"] == {
        "floors": [{"name": "ground", "size": [20, 4]}, {"name": "first", "size": [9, 9]}],
        "look_every": 2,
        "barriers": [
            {"kind": "door", "line": [[9, 0], [9, 4]]},
            {"floor": "first", "kind": "wall", "line": [[1, 1], [2, 2]]},
        ],
    }
    assert content["sensors"] == {"file": "c.csv", "floor": "ground"}


def test_geometry_gives_a_floor_exactly_its_ground():
    outline = box(0, 0, 20, 3).difference(box(4, 1, 5, 2))
    voids = MultiPolygon([box(8, 0, 9, 1), box(10, 0.5, 14, 2.5).difference(box(11, 1, 12, 2))])
    content = storeys(intruder={"targets": [{"floor": "first", "at": box(0, 0, 1, 1)}]})
    content["site"]["floors"][1] |= {"outline": outline, "voids": voids}
    content["site"]["links"][0]["ends"][1]["at"] = Point(19, 2)
    layout = vedette.load(content).layout
    assert layout.floors[1].area.symmetric_difference(outline.difference(voids)).area < 1e-9
    assert [(end.floor, end.shape.area) for end in layout.targets.each] == [(1, 1)]


def test_an_outlines_holes_add_to_the_voids(saved):
    built = Scenario(size=(9, 9), voids=[box(1, 1, 2, 2)])
    built.update(outline=box(0, 0, 8, 8).difference(box(4, 4, 5, 5)))
    assert len(saved(built)["site"]["voids"]) == 2


def test_every_kind_of_end_takes_a_floor(saved):
    built = house().add_entry("boundary", floor="first")
    built.add_entry({"floor": "first", "at": Point(3, 3)})
    built.add_entry({"floor": "first", "polygon": box(0, 0, 1, 1)})
    built.add_entry({"boundary": "west"}, floor="first")
    assert [end.floor for end in vedette.load(built).layout.entries.each] == [0, 1, 1, 1, 1]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda s: s.add_floor("first", (5, 5)), "named 'first' too"),
        (lambda s: s.add_floor("attic"), "exactly one of"),
        (lambda s: s.add_floor("attic", grid="..."), "a floor needs"),
        (lambda s: s.add_floor("attic", (5, 5), outline=Point(1, 1)), "needs a Polygon"),
        (lambda s: s.add_link("slide", {"ground": (1, 1), "first": (1, 1)}), "kind"),
        (lambda s: s.add_link("lift", {"ground": (1, 1)}), "at least 2"),
        (lambda s: s.add_link("lift", {"ground": (1, 1), "frist": (1, 1)}), "mean 'first'"),
        (lambda s: s.add_link("lift", {"ground": (1, 1), "first": (1, 9)}), "outside the site"),
        (lambda s: s.add_barrier("wall", [(0, 0), (1, 1)], floor="attic"), "no floor 'attic'"),
        (lambda s: s.add_sensor("new", floor="attic"), "no floor 'attic'"),
        (lambda s: s.add_sensor("new", {"floor": "first", "at": (1, 1)}, floor="ground"), "both"),
        (lambda s: s.add_entry({"boundary": "west"}, floor="attic"), "no floor 'attic'"),
        (lambda s: s.add_target({"floor": "first", "at": "x"}), "not a place"),
    ],
)
def test_a_wrong_call_says_why_and_changes_nothing(saved, change, cause):
    built = house()
    before = saved(built)
    with pytest.raises(vedette.InputError, match=cause):
        change(built)
    assert saved(built) == before


@pytest.mark.parametrize(
    "use", [vedette.load, lambda s: s.add_entry((1, 1)), lambda s: s.save("x")]
)
def test_a_scenario_without_a_site_says_so(use):
    with pytest.raises(vedette.InputError, match="no site yet"):
        use(Scenario(name="Empty"))


@pytest.mark.slow
def test_every_floors_files_are_found_from_another_folder(write, cli, tmp_path):
    Image.new("L", (20, 4), 255).save(tmp_path / "first.png")
    write("x,y\n5,1", "m.csv")
    placement = {"mounts": {"floor": "first", "at": "m.csv"}, "models": [EYE]}
    content = storeys(placement=placement)
    content["site"]["floors"][1] = {"name": "first", "map": "first.png", "pixel_size": 1}
    path = write(content)
    Scenario.read(path).save(tmp_path / "a/copy.yaml")
    assert vedette.load(tmp_path / "a/copy.yaml").fingerprint == vedette.load(path).fingerprint
    placed = tmp_path / "b/c/placed.yaml"
    assert cli("place", tmp_path / "a/copy.yaml", "--add", 1, "--out", placed).status == 0
    assert [(spec.floor, spec.at) for spec in vedette.load(placed).specs] == [("first", [5, 1])]


@pytest.mark.parametrize(
    "stand", [{"at": [5, 1], "floor": "first"}, {"at": {"floor": "first", "at": [5, 1]}}]
)
def test_a_sensor_changes_its_floor_or_its_place_alone(stand):
    game = vedette.load(storeys([EYE | {"name": "a"} | stand]))
    for change, floor, at in [
        ({"floor": "ground"}, "ground", [5, 1]),
        ({"at": [7, 1]}, "first", [7, 1]),
        ({"at": {"floor": "ground", "at": Point(7, 1)}}, "ground", [7, 1]),
    ]:
        fresh = vedette.load(storeys([mast(at, floor=floor)])).exposure.weights
        assert (game.with_sensor("a", **change).exposure.weights != fresh).nnz == 0
