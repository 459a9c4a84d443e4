"""Findings as `check --json`, the terminal, the report and Python give them."""

import json
import re

import pytest
from samples import doors, room

import vedette
from vedette.errors import Where
from vedette.findings import folded, warning

SHED = """\
version: 2
site:
  size: [30, 10]
  barriers:
    - {kind: wall, polygon: [[1, 1], [4, 1], [4, 4], [1, 4]]}
    - {kind: wall, line: [[10, 0], [10, 2]]}
    - {kind: fence, line: [[10, 0], [10, 2]], delay: never}
    - {kind: wall, line: [[14, 0], [14, 2]]}
    - {kind: fence, line: [[14, 0], [14, 2]], delay: never}
sensors: cameras.csv
intruder:
  entries: [[2, 2], [2, 8]]
  targets: [[28, 8]]
"""


@pytest.fixture
def shed(write):
    write("name,x,y,detect,range,orientations,owner\nmast,20,1,0.5,2,1,Ann\n", "cameras.csv")
    return write(SHED)


def test_findings_are_data_folded_and_gravest_first(cli, shed):
    printed = cli("check", shed, "--json").json
    found = {each["code"]: each for each in printed["findings"]}
    stranded = found["stranded-entry"]
    assert (stranded["severity"], stranded["at"]) == ("warning", [2, 2])
    assert stranded["text"] == "No target can be reached from the entry [2, 2]."
    assert "persistence: 2" in found["ideal-cameras"]["cure"]
    (fence,) = [each for each in printed["findings"] if "fence" in each["text"]]
    assert (fence["file"], fence["line"], fence["keys"]) == (str(shed), 7, ["site", "barriers", 2])
    assert [other["line"] for other in fence["others"]] == [9]
    codes = list(found)
    assert codes.index("stranded-entry") < codes.index("unseen-route") < codes.index("read")
    assert printed == json.loads(json.dumps(vedette.check(shed).to_dict()))


def test_the_terminal_shows_each_warning_once_in_that_order(cli, shed):
    findings = vedette.check(shed).findings
    warnings = [f"Warning: {each}" for each in findings if each.severity == "warning"]
    outcome = cli("check", shed)
    assert outcome.err.splitlines() == warnings and len(warnings) >= 4
    assert outcome.out.startswith("cameras.csv: ") and f"{len(warnings)} warnings." in outcome.out


def test_the_report_names_no_key_and_no_folder(cli, shed, tmp_path):
    assert cli("solve", shed, "--report", tmp_path / "r.html").status == 0
    page = (tmp_path / "r.html").read_text()
    items = re.findall(r"<li data-code=.*", page)
    (fence,) = [item for item in items if "fence" in item]
    assert "1 more place." in fence and "(scenario.yaml, line 7; line 9)" in fence
    assert "Real cameras do worse" in page and str(tmp_path) not in page
    assert "`" not in "".join(items)


def test_an_error_is_a_finding_and_never_reads_as_all_clear(cli, write):
    text = "version: 2\nsite: {grid: '.#.'}\nintruder:\n  entries: [[0, 0]]\n  targets: [[1, 0]]\n"
    path = write(text)
    outcome = cli("check", path, "--json")
    assert outcome.status == 2 and "Error: " in outcome.err
    ((key, [error]),) = json.loads(outcome.out).items()
    assert (key, error["severity"], error["line"]) == ("findings", "error", 5)
    assert error["keys"] == ["intruder", "targets", 0] and "in a wall" in error["text"]
    checked = vedette.check(path)
    assert (checked.valid, checked.nodes, checked.findings[0].file) == (False, None, str(path))


def test_check_takes_a_game_or_a_mapping():
    for given in (doors(), vedette.load(doors())):
        checked = vedette.check(given)
        assert (checked.nodes, checked.sensors, checked.orientations) == (4, 3, 4)
    assert not vedette.check(room(site={})).valid


def test_folding_twice_loses_no_place():
    first, *rest = (warning("x", Where.of(f"f, line {n}", "f", n, ()), "Odd.") for n in (1, 2, 3))
    (one,) = folded([first, *folded(rest)])
    assert [where.line for where in one.others] == [2, 3]


def test_findings_name_their_lines_and_places_and_warnings_stay_unfolded(cli, write):
    path = write(
        "version: 2\n"
        "site:\n"
        "  size: [12, 10]\n"
        "  barriers:\n"
        "    - {kind: wall, line: [[6, 0], [6, 8]]}\n"
        "    - {kind: wall, polygon: [[1, 7], [3, 7], [3, 9], [1, 9]]}\n"
        "sensor_defaults: {detect: 0.5, fov: 90, range: 3, orientations: 1, heading: 0}\n"
        "sensors:\n"
        "  - {name: a, at: [6, 4.5]}\n"
        "  - {name: b, at: [6, 7]}\n"
        "intruder:\n"
        "  entries:\n"
        "    - [1, 1]\n"
        "    - [2.5, 8]\n"
        "  targets: [[11, 1]]\n"
    )
    printed = json.loads(cli("check", path, "--json").out)
    assert printed == vedette.check(path).to_dict()
    found = {each["code"]: each for each in printed["findings"]}
    assert {each["file"] for each in found.values()} == {str(path)}
    in_a_wall, stranded = found["sensor-in-wall"], found["stranded-entry"]
    assert (in_a_wall["line"], in_a_wall["at"], in_a_wall["sensors"]) == (9, [6, 4.5], ["a", "b"])
    assert [other["keys"] for other in in_a_wall["others"]] == [["sensors", 1]]
    assert (stranded["line"], stranded["at"]) == (14, [2.5, 8])
    assert sum("stands in a wall" in text for text in printed["warnings"]) == 2
