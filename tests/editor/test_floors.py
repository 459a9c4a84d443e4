"""Adding, renaming and deleting floors, and what the server tells the page of each."""

import json
from dataclasses import replace

import pytest
import yaml

import vedette
from vedette.editor import map_data
from vedette.editor.changes import Changes
from vedette.editor.floor_changes import with_floor, with_floor_renamed, without_floor
from vedette.editor.live import LiveView
from vedette.editor.store import Store
from vedette.errors import InputError

HOUSE = yaml.safe_load("""
version: 2
response: 3
site:
  cell_size: 1
  floors:
    - {name: ground, size: [8, 4]}
    - {name: 1, size: [8, 4], barriers: [{kind: door, name: inner, line: [[4, 0], [4, 4]]}]}
    - {name: top, size: [8, 4], voids: [[[3, 0], [5, 0], [5, 1]]]}
  barriers:
    - {kind: door, name: front, line: [[2, 0], [2, 4]]}
    - {kind: wall, floor: top, line: [[2, 0], [2, 2]]}
  links:
    - {kind: stairs, name: back, ends: [{at: [7, 1]}, {floor: 1, at: [7, 1]}]}
    - {kind: lift, ends: [{at: [7, 3]}, {floor: 1, at: [7, 3]}, {floor: top, at: [7, 3]}]}
sensor_defaults: {detect: 0.2, range: 2, fov: 360, orientations: 1}
sensors:
  - {name: hall, at: [3, 2]}
  - {name: landing, at: {floor: 1, at: [5, 2]}}
  - {name: loft, floor: top, at: [5, 2]}
  - {name: on-front, orientations: [{watches: front}]}
  - {name: on-inner, orientations: [{watches: inner}]}
  - {name: on-back, orientations: [{watches: back}]}
  - {name: mat, orientations: [{covers: {floor: 1, rectangle: [[0, 0], [2, 2]]}}]}
intruder:
  entries: [[1, 1]]
  targets: [{floor: 1, at: [1, 3]}, {floor: top, rectangle: [[0, 0], [1, 1]]}]
placement: {mounts: [walls, [1, 1], {floor: 1, at: [1, 1]}]}
""")
YARD = """\
version: 2
site:  # Surveyed in May.
  # From the deeds.
  size: [8, 4]  # metres
  cell_size: 1  # coarse
  voids:
    - [[3, 0], [5, 0], [5, 1]]  # The pond.
  barriers:
    - {kind: wall, line: [[2, 0], [2, 2]]}  # Brick.
# Who comes.
intruder: {entries: [[1, 1]], targets: [[7, 1]]}
"""


@pytest.fixture
def live(tmp_path):
    return LiveView(tmp_path / "site.yaml")


@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_a_second_floor_keeps_every_key_and_comment(write, newline):
    store = Store(path := write(YARD.replace("\n", newline).encode()))
    flat = store.opened()["content"]
    store.save(with_floor(flat, "up", {"size": [3, 3]}, "down"))
    site = yaml.safe_load(path.read_text())["site"]
    assert site == {
        "floors": [
            {"name": "down", "size": [8, 4], "voids": flat["site"]["voids"]},
            {"name": "up", "size": [3, 3]},
        ],
        "cell_size": 1,
        "barriers": flat["site"]["barriers"],
    }
    assert all(line in path.read_text() for line in YARD.splitlines())
    assert path.read_bytes().count(newline.encode()) == path.read_bytes().count(b"\n")


def test_a_camera_list_stays_on_the_first_floor_even_when_that_is_renamed(write, live):
    write("name,x,y,detect,range,orientations\nlisted,3,2,0.5,2,4\n", "cameras.csv")
    store = Store(write(YARD + "sensors: cameras.csv\n"))
    content = with_floor(store.opened()["content"], "up", {"size": [8, 4]}, "down")
    assert content["sensors"] == {"file": "cameras.csv", "floor": "down"}
    changes = Changes(store, live)
    asked = {"kind": "rename-floor", "content": content, "floor": "down", "name": "yard"}
    assert changes.make(asked, changes.ticket)["content"]["sensors"]["floor"] == "yard"

    write("name,x,y,detect,range,orientations,floor\nlisted,3,2,0.5,2,4,down\n", "cameras.csv")
    with pytest.raises(InputError, match="puts 'listed' on floor 'down'"):
        changes.make(asked, changes.ticket)


def test_a_deleted_floor_takes_its_labels():
    labels = [{"text": "Hall", "at": [1, 1]}, {"text": "Loft", "at": [1, 1], "floor": "top"}]
    left = without_floor(HOUSE | {"site": HOUSE["site"] | {"labels": labels}}, "top", [])
    assert left["site"]["labels"] == labels[:1]


def test_a_site_in_brackets_gains_floors_too(write):
    store = Store(path := write("version: 2\nsite: {size: [8, 4]}  # Ours.\n"))
    store.save(wanted := with_floor(store.opened()["content"], "up", {"size": [3, 3]}, "down"))
    assert yaml.safe_load(path.read_text()) == wanted
    assert "# Ours." in path.read_text()


@pytest.mark.parametrize("old", ["ground", "1", "top"])
def test_a_renamed_floor_keeps_all_that_is_on_it(old):
    renamed = with_floor_renamed(HOUSE, old, " new ", [])
    before, after = vedette.load(HOUSE), vedette.load(renamed)
    names = before.layout.floors.names
    assert after.layout.floors.names == ["new" if name == old else name for name in names]
    assert [s.floor for s in after.sensors] == [s.floor for s in before.sensors]
    assert f'"floor": {old}' not in json.dumps(renamed).replace(f'"{old}"', old)


def test_a_tables_heading_is_not_taken_for_a_floor():
    listed = {"file": "cameras.csv", "columns": {"floor": "top"}}
    assert with_floor_renamed(HOUSE | {"sensors": listed}, "top", "loft", [])["sensors"] == listed


@pytest.mark.parametrize("name", ["top", " "])
def test_a_floor_needs_a_name_of_its_own(name):
    with pytest.raises(InputError, match="name"):
        with_floor_renamed(HOUSE, "ground", name, [])
    with pytest.raises(InputError, match="name"):
        with_floor(HOUSE, name, {"size": [3, 3]}, "")


@pytest.mark.parametrize(
    ("floor", "sensors", "ends"),
    [
        ("ground", "landing loft on-inner mat", [2]),
        ("1", "hall loft on-front", [2]),
        ("top", "hall landing on-front on-inner on-back mat", [2, 2]),
    ],
)
def test_a_deleted_floor_takes_what_is_on_it_and_no_more(live, floor, sensors, ends):
    left = without_floor(HOUSE, floor, [])
    assert [sensor["name"] for sensor in left["sensors"]] == sensors.split()
    assert [len(link["ends"]) for link in left["site"]["links"]] == ends
    assert ("entries" in left["intruder"]) == (floor != "ground")
    assert len(left["placement"]["mounts"]) == 2 + (floor == "top")
    assert len(left["site"]["barriers"]) == 1 + (floor == "1")
    assert "error" not in [remark["level"] for remark in live.answer(left)["remarks"]]


def test_a_camera_lists_cameras_never_fall_to_another_floor(live, write):
    write("name,x,y\nlisted,3,2\n", "cameras.csv")
    content = HOUSE | {
        "sensors": {"file": "cameras.csv", "floor": "ground", "more": HOUSE["sensors"]}
    }
    listed = live.cameras_of_the_list(content)
    with pytest.raises(InputError, match="puts 'listed' on floor 'ground'"):
        without_floor(content, "ground", listed)
    assert len(without_floor(content, "top", listed)["sensors"]["more"]) == 6


@pytest.mark.slow
def test_each_thing_is_drawn_on_its_own_floor(live):
    answer = live.answer(HOUSE)
    json.dumps(answer, allow_nan=False)
    assert [sensor["floor"] for sensor in answer["sensors"]] == [0, 1, 2, 0, 1, 0, 1]
    assert answer["sensors"][5]["at"] == pytest.approx([7, 1], abs=1)
    assert [len(ends["target"]["marks"]) for ends in answer["ends"]] == [0, 1, 1]
    first, *_, last = answer["route"]
    assert (first["floor"], first["line"][0], last["line"][0][0]) == (0, [1, 1], 7)
    assert [bool(rings) for rings in live.details(HOUSE)["late"]] == [False, True, True]


def test_only_the_floor_that_changed_is_sent_again(live):
    floors = live.site(HOUSE, [])["floors"]
    assert [floor["area"] is None for floor in floors] == [True, True, False]
    moved = HOUSE | {"site": HOUSE["site"] | {"barriers": HOUSE["site"]["barriers"][:1]}}
    again = live.site(moved, [floor["edition"] for floor in floors])
    assert [floor.get("name") for floor in again["floors"]] == [None, None, "top"]


def test_only_links_that_the_scenario_does_not_list_count_as_imported():
    floors = vedette.load(HOUSE).layout.floors
    brought = replace(floors.links[0], where="model.ifc, #12")
    (link,) = map_data.imported_links(replace(floors, links=(*floors.links, brought)))
    assert link["ends"] == [{"floor": 0, "at": (7, 1)}, {"floor": 1, "at": (7, 1)}]


def test_choices_follow_their_floor_and_go_with_it_and_their_contacts():
    lock = {"of": {"line": [[1, 1], [1, 2]]}, "floor": "up", "name": "hatch"}
    floors = [{"name": name, "map": "plan.dxf"} for name in ("down", "up")]
    content = {
        "site": {"floors": floors, "choices": [lock]},
        "sensors": [{"orientations": [{"watches": "hatch"}]}],
    }
    renamed = with_floor_renamed(content, "up", "attic", [])
    assert renamed["site"]["choices"] == [lock | {"floor": "attic"}]
    assert without_floor(renamed, "attic", []) == {"site": {"floors": floors[:1]}}
