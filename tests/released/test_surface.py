"""Whatever a program written against a release may rely on. Add fixtures; never edit them."""

import inspect
import json
import shutil

import pytest
import typer
from samples import ROOT, doors, ground, mast

import vedette
from vedette.cli.main import app

RELEASES = {
    int(path.stem.removeprefix("surface-")): json.loads(path.read_text())
    for path in (ROOT / "tests/fixtures").glob("surface-*.json")
}


def each(part):
    """Every release's entries under `part`, as the arguments of a test."""
    cases = [(release, key) for release, pinned in RELEASES.items() for key in pinned[part]]
    return pytest.mark.parametrize(("release", "name"), sorted(cases))


def named(path):
    found = vedette
    for part in path.split("."):
        found = getattr(found, part)
    return found


def parameters(path):
    """Each as [name, whether it may be given by position, whether it is needed]."""
    return [
        [p.name, p.kind is p.POSITIONAL_OR_KEYWORD, p.default is p.empty]
        for p in inspect.signature(named(path)).parameters.values()
    ]


def words(command):
    return [[p.opts, p.required] for p in typer.main.get_command(app).commands[command].params]


def fields(document, prefix=""):
    if isinstance(document, list):
        return {field for item in document for field in fields(item, prefix)}
    if not isinstance(document, dict):
        return set()
    inner = (fields(value, f"{prefix}{key}.") for key, value in document.items())
    return {prefix + key for key in document}.union(*inner)


def arguments(command, write, tmp_path, release):
    measured = ground(sensors=[mast([9, 5], name="left")], site={"cell_size": 2}, response=1)
    on_cells = release > 1 and command in ("solve", "place", "audit")
    scenario, plan = write(measured if on_cells else doors()), tmp_path / "plan.json"
    vedette.save_plan(vedette.solve(vedette.load(scenario)), plan)
    log = write("time,sensor,looks,detections\n2026-01-02T10:00,left,9,3\n", "log.csv")
    more = {
        "solve": ["--objective", "miss"],
        "place": ["--add", 1, "--time-limit", 0],
        "audit": [plan],
        "outages": ["--workers", 1],
        "learn": ["--rounds", 3, "--workers", 1],
        "observe": [log, "--journal", tmp_path / "j.db"],
        "simulate": [plan, "--crossings", 10],
    }
    if command == "place":
        models = [{"detect": 0.2, "range": 9, "fov": 360}]
        write(measured | {"placement": {"mounts": [[5, 5]], "models": models}})
    if command == "status":
        journal = shutil.copy(ROOT / "tests/fixtures/journal-2.db", tmp_path)
        return [command, "--journal", journal, "--json"]
    return [command, scenario, *more.get(command, []), "--json"]


@each("names")
def test_names(release, name):
    assert name in vedette.__all__ and callable(named(name))


@each("calls")
def test_old_calls_still_bind(release, name):
    old, new = RELEASES[release]["calls"][name], parameters(name)
    by_position = [name for name, positional, _ in old if positional]
    assert [name for name, positional, _ in new if positional][: len(by_position)] == by_position
    assert {name for name, *_ in old} <= {name for name, *_ in new}
    assert {name for name, _, needed in new if needed} <= {n for n, _, needed in old if needed}


@each("commands")
def test_old_command_lines_still_parse(release, name):
    old, new = RELEASES[release]["commands"][name], words(name)
    assert {word for opts, _ in old for word in opts} <= {word for opts, _ in new for word in opts}
    assert all(word in old for word in new if word[1])


@each("json")
def test_json_fields(cli, write, tmp_path, release, name):
    printed = json.loads(cli(*arguments(name, write, tmp_path, release)).out)
    assert set(RELEASES[release]["json"][name]) <= fields(printed)
