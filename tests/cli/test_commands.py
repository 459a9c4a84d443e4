import json
import math
import subprocess
import sys

import networkx as nx
import pytest
from PIL import Image
from samples import COMMAND, doors, room


def corridors():
    """One camera gets six looks down one corridor, or one down the other."""
    ways = [{"name": "long", "covers": list("abcdef")}, {"name": "short", "covers": ["z"]}]
    edges = [list(step) for step in ("Sa", "ab", "bc", "cd", "de", "ef", "fT", "Sz", "zT")]
    sensors = [{"name": "hall", "detect": 0.9, "orientations": ways}]
    return room(site={"edges": edges}, sensors=sensors, intruder={"entries": "S", "targets": "T"})


def test_the_summary_leads_with_the_miss_and_points_to_the_better_objective(cli, write):
    lines = cli("solve", write(corridors())).out.splitlines()
    assert lines[0].endswith("is 85.7%.") and "--objective miss" in lines[1] and "52.7%" in lines[1]
    assert any("short 86%, long 14%" in line for line in lines)
    assert "--objective miss" not in cli("solve", write(doors())).out


def test_an_unseen_route_is_said_plainly(cli, write):
    scenario = corridors()
    del scenario["sensors"][0]["orientations"][1]
    assert "seen by no sensor" in cli("solve", write(scenario)).out
    assert "seen by no sensor" in cli("solve", write(scenario), "--json").err
    assert "S > z > T" in cli("check", write(scenario), "--json").json["warnings"][0]


def test_json_is_one_document_and_is_what_is_saved(cli, write, tmp_path):
    plan = cli("solve", write(corridors()), "--json", "--out", tmp_path / "p.json").json
    assert plan == json.loads((tmp_path / "p.json").read_text())
    assert plan["value"] == pytest.approx(6 / 7 * math.log(0.1))
    assert plan["sensors"] == {"hall": pytest.approx({"long": 1 / 7, "short": 6 / 7})}
    assert (plan["version"], plan["method"], plan["converged"], plan["configurations"]) == (
        1,
        "lp",
        True,
        None,
    )


def test_solve_warns_of_an_entry_that_it_has_to_ignore(cli, write):
    scenario = room(site={"grid": ".....#.\n.###.#.\n.....#."})
    scenario["intruder"]["entries"].append([6, 0])
    assert "No target can be reached from the entry [6, 0]" in cli("solve", write(scenario)).err


def test_a_time_limit_warns(cli, write):
    outcome = cli("solve", write(corridors()), "--time-limit", 0, "--json")
    assert outcome.json["converged"] is False and "best plan so far" in outcome.err


def test_compare_by_hand(cli, write):
    found = cli("compare", write(corridors()), "--json").json
    expected = {"fixed": 1, "uniform": 0.55, "log": 6 / 7, "miss": 1 / 1.9}
    assert {name: bounds["upper"] for name, bounds in found.items()} == pytest.approx(
        expected, rel=1e-4
    )


def test_learn(cli, write, tmp_path):
    flags = ["--rounds", 30, "--workers", 1, "--plot", tmp_path / "r.png", "--json"]
    found = cli("learn", write(doors()), *flags).json
    assert len(found["regret"]) == len(found["regret_std"]) == 30
    assert found["value"] == pytest.approx(math.log(0.2) + math.log(0.5) / 2)
    assert found["estimates"]["left"]["looks"] + found["estimates"]["right"]["looks"] == 30
    assert (tmp_path / "r.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--tolerance", "-1"], "tolerance must be"),
        (["--tolerance", "nan"], "tolerance must be"),
        (["--method", "simplex"], "joint-lp"),
        (["--method", "dwm", "--objective", "miss"], "only the `log`"),
        (["--journal", "absent.db"], "no journal here"),
        (["--half-life", "7"], "Add --journal"),
        (["--out", "scenario.yaml"], "uses that file already"),
        (["--out", "."], "cannot be written"),
        (["--picture", "map.gif"], "must end in"),
    ],
)
def test_bad_flags_exit_with_2(cli, write, tmp_path, monkeypatch, flags, cause):
    monkeypatch.chdir(tmp_path)
    outcome = cli("solve", write(doors()), *flags)
    assert (outcome.status, outcome.out) == (2, "") and cause in outcome.err


def test_a_name_cannot_steer_the_terminal(cli, write):
    out = cli("solve", write(doors(names=("\x1b[2J", "[bold]x")))).out
    assert "\x1b" not in out and "[bold]x" in out


def test_check_draws_the_site_even_when_an_entry_is_in_a_wall(cli, write, tmp_path):
    scenario = write(room(intruder={"entries": [[1, 1]], "targets": [[4, 1]]}))
    outcome = cli("check", scenario, "--preview", tmp_path / "p.png")
    assert outcome.status == 2 and "in a wall" in outcome.err and (tmp_path / "p.png").exists()


@pytest.mark.parametrize(
    "site", [None, "plan.png", "edges.csv", "one-way.csv", "grid.graphml", "tiny.map"]
)
def test_init_writes_a_scenario_that_solves_and_never_overwrites(cli, write, tmp_path, site):
    Image.new("L", (900, 500), 255).save(tmp_path / "plan.png")
    write("source,target\nno,007\n007,N\nN,no\nN,1e3\n", "edges.csv")
    write("from,to,directed\na,b,1\nb,c,1\n", "one-way.csv")
    write("type octile\nheight 1\nwidth 2\nmap\n..\n", "tiny.map")
    nx.write_graphml(nx.grid_2d_graph(5, 5), tmp_path / "grid.graphml")
    arguments = ["init", tmp_path / "new", *(["--map", tmp_path / site] if site else [])]
    assert cli(*arguments).status == 0
    assert cli("solve", tmp_path / "new/scenario.yaml", "--json").json["miss"]["lower"] < 1
    assert (tmp_path / "new/preview.png").exists()
    assert "exists already" in cli(*arguments).err


def test_help_imports_nothing_heavy():
    heavy = "{'numpy', 'numba', 'scipy', 'pydantic', 'matplotlib'}"
    probe = f"import sys, vedette.cli.main; sys.exit(len({heavy} & sys.modules.keys()))"
    assert subprocess.run([sys.executable, "-c", probe]).returncode == 0
    assert "solve" in subprocess.run([*COMMAND, "--help"], capture_output=True, text=True).stdout


@pytest.mark.slow
@pytest.mark.parametrize("spare_sensors", [0, 50])
def test_the_hint_of_miss_is_given_on_a_large_site(cli, write, spare_sensors):
    scenario = corridors()
    scenario["site"]["edges"] += [[f"n{at}", f"n{at + 1}"] for at in range(10_500)]
    scenario["sensors"] += [{"detect": 0.5, "orientations": [{"covers": ["n1"]}]}] * spare_sensors
    hint = cli("solve", write(scenario, "s.json")).out.splitlines()[1]
    assert "--objective miss" in hint and ("52.7%" in hint) == (not spare_sensors)
