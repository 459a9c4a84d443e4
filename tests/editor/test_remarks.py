"""A remark points at the barriers, sensors and places that its finding is about."""

from pathlib import Path

from vedette.editor.live import LiveView
from vedette.editor.remarks import remark
from vedette.errors import Where
from vedette.findings import folded, warning

SCENARIO = Path("/sites/yard.yaml")


def at(*keys, file=SCENARIO):
    return Where.of(f"{file}, {'.'.join(map(str, keys))}", file, None, keys)


def test_barriers_sensors_and_places_are_picked_out():
    where = at("site", "barriers", 2, "line")
    finding = warning("gap", where, "it has a gap.", "Close it.", places=[(1, 2)], sensors=["a"])
    assert remark(finding, SCENARIO) == {
        "code": "gap",
        "text": "Line: it has a gap. Close it.",
        "detail": None,
        "level": "warning",
        "things": [{"type": "barrier", "index": 2}],
        "sensors": ("a",),
        "places": [(1, 2)],
        "floor": None,
    }


def test_a_finding_is_worded_by_its_code_and_places_whatever_its_prose():
    places = [[10, 20], [30, 40]]
    finding = warning("sealed-rooms", None, "[10, 20] and so on.", "`site.barriers`", places=places)
    found = remark(finding, SCENARIO)
    assert found["text"].startswith("No entry leads into 2 rooms (ringed).")
    assert found["text"].endswith("with the Door tool.")
    assert found["detail"] == "[10, 20] and so on. `site.barriers`"


def test_keys_give_way_to_their_controls_unless_the_page_has_none():
    finding = warning(
        "new", None, "Set `response` or `site.crs`, or draw it under `site.barriers`."
    )
    assert remark(finding, SCENARIO)["text"] == (
        "Set “Guards arrive in” or `site.crs`, or draw it with “Wall and Door”."
    )


def test_folded_findings_keep_all_that_each_was_about():
    (finding,) = folded(
        warning("gap", at(*keys), "it has a gap.", places=[(n, 0)], sensors=[f"s{n}"])
        for n, keys in enumerate([("site", "barriers", 0), ("site", "barriers", 3), ("sensors", 1)])
    )
    found = remark(finding, SCENARIO)
    things = [(thing["type"], thing["index"]) for thing in found["things"]]
    assert things == [("barrier", 0), ("barrier", 3), ("sensor", 1)]
    assert (found["sensors"], found["places"]) == (("s0", "s1", "s2"), [(0, 0), (1, 0), (2, 0)])


def test_a_thing_of_a_floor_or_a_link_says_which():
    def things(*keys):
        return remark(warning("odd", at("site", *keys), "it is odd."), SCENARIO)["things"]

    assert things("floors", 1, "barriers", 2) == [{"type": "barrier", "index": 2, "within": 1}]
    assert things("floors", 1, "outline") == [{"type": "outline", "index": 0, "within": 1}]
    assert things("links", 3, "ends", 1) == [{"type": "link", "index": 1, "within": 3}]
    assert things("links", 3, "delay") == [{"type": "link", "index": 0, "within": 3}]
    assert things("links") == things("floors", 1, "map") == []


def test_a_finding_in_a_plan_is_on_the_one_floor_that_reads_it():
    finding = warning("faint", plan := SCENARIO.with_name("up.png"), "it is faint.")
    assert remark(finding, SCENARIO, ["", str(plan)])["floor"] == 1
    assert remark(finding, SCENARIO, [str(plan)] * 2)["floor"] is None


def test_rows_of_other_files_and_ids_of_nodes_are_not_on_the_map():
    where = at("sensors", 4, file=SCENARIO.with_name("cameras.csv"))
    found = remark(warning("blind", where, "it sees nothing.", places=["gate"]), SCENARIO)
    assert (found["things"], found["places"]) == ([], [])
    assert found["text"].startswith("cameras.csv")


def test_a_scenarios_own_findings_reach_the_page_with_their_things(tmp_path):
    def box(x):
        return {"kind": "wall", "line": [[x, 4], [x + 3, 4], [x + 3, 7], [x, 7], [x, 4]]}

    sensor = {"at": [6, 1], "detect": 0.5, "range": 3, "fov": 360, "orientations": 1}
    content = {
        "version": 2,
        "site": {"size": [12, 8], "cell_size": 0.5, "barriers": [box(1), box(8)]},
        "sensors": [sensor | {"name": "a"}],
        "intruder": {"entries": [[1, 1]], "targets": [[11, 1], [2.5, 5.5]]},
    }
    live = LiveView(tmp_path / "site.yaml")
    remarks = live.answer(content)["remarks"] + live.details(content)["remarks"]
    assert [2.5, 5.5] in [list(place) for each in remarks for place in each["places"]]
