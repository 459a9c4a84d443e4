"""Known answers and public maps, through the command line. The answers are read from ../shared."""

import math
import re

import pytest
import yaml
from samples import turned

import vedette
from vedette.readers.drawings.pictures import read_ros_map

pytestmark = pytest.mark.slow


def known(shared, case):
    """The case's rows of numbers: its game value first, then any miss probabilities."""
    lines = (shared / "cases/README.md").read_text().splitlines()
    rows = [line for line in lines if line.startswith(f"| {case} |")]
    return [[float(number) for number in re.findall(r"-?\d+\.\d{3,}", row)] for row in rows]


@pytest.mark.parametrize(
    "case",
    [
        "two-corridors",
        "nine-rooms-5",
        "nine-rooms-8",
        "rooms-64",
        "warehouse",
        "berlin-256",
        "rooms-512",
    ],
)
def test_game_values(cli, shared, case):
    value = known(shared, case)[0][0]
    plan = cli("solve", shared / f"cases/{case}.yaml", "--json").json
    assert plan["converged"] and plan["value"] == pytest.approx(value, rel=1.01e-4)
    assert plan["lower"] - 1e-4 <= value <= plan["upper"] + 1e-4


@pytest.mark.parametrize("case", ["nine-rooms-5", "nine-rooms-8"])
def test_values_on_all_routes(cli, shared, write, case):
    unlisted = (shared / f"cases/{case}.yaml").read_text().split("  routes:")[0]
    plan = cli("solve", write(unlisted), "--json").json
    assert plan["value"] == pytest.approx(known(shared, case)[0][1], rel=1e-4)


@pytest.mark.parametrize("case", ["two-corridors", "nine-rooms-5", "nine-rooms-8"])
def test_miss_probabilities(cli, shared, case):
    *_, uniform, best = known(shared, case)[1]
    found = cli("compare", shared / f"cases/{case}.yaml", "--json").json
    plan = cli("solve", shared / f"cases/{case}.yaml", "--objective", "miss", "--json").json
    assert found["uniform"]["upper"] == pytest.approx(uniform, abs=1e-6)
    assert (found["miss"]["upper"], plan["value"]) == pytest.approx((best, best), rel=1.5e-4)


def test_pooled_has_a_fiftieth_of_the_regret_of_ucb(shared):
    game, intruder = vedette.load(shared / "cases/nine-rooms-8.yaml"), "best-response"
    pooled = vedette.learn(game, "pooled", intruder, rounds=2000, runs=2).regret[-1]
    assert 50 * pooled <= vedette.learn(game, "ucb", intruder, rounds=2000).regret[-1]


@pytest.mark.parametrize(
    "site",
    [
        "movingai/battleground.map",
        "ros/willow/willow-2010-02-18-0.10.yaml",
        "ros/isaac_hospital/carter_hospital_navigation.yaml",
        "ros/izs_carpark/map.yaml",
        "graphs/denver_drive.graphml",
        "graphs/cambridge_link.csv",
        "geojson/ubco_buildings_full.geojson",
        "geojson/geotiff_labels.geojson",
    ],
)
def test_init_then_solve(cli, shared, tmp_path, site):
    assert cli("init", tmp_path, "--map", shared / "sites" / site).status == 0
    rough = "--tolerance", 0.1, "--report", tmp_path / "r.html"
    plan = cli("solve", tmp_path / "scenario.yaml", "--json", *rough).json
    assert plan["converged"] and plan["miss"]["upper"] < 1


@pytest.mark.parametrize(
    ("site", "cause"),
    [
        ("ros/nav2_depot/depot_speed.yaml", "not a floor plan"),
        ("geojson/trafford_cctv_cameras.csv", "list of cameras"),
        ("graphs/cambridge_node.csv", "list of nodes"),
    ],
)
def test_what_is_no_site_is_refused(cli, shared, tmp_path, site, cause):
    outcome = cli("init", tmp_path / "new", "--map", shared / "sites" / site)
    assert outcome.status == 2 and cause in outcome.err and not (tmp_path / "new").exists()


@pytest.mark.parametrize(
    ("site", "free"),
    [
        ("willow/willow-2010-02-18-0.10", 109_207),
        ("nav2_depot/depot", 179_481),
        ("isaac_hospital/carter_hospital_navigation", 500_824),
    ],
)
def test_free_cells_of_ros_maps(shared, site, free):
    assert read_ros_map(shared / f"sites/ros/{site}.yaml").free.sum() == free


GROUND = ["open-hall", "inverse-distance", "through-glass", "late-detection", "door-contact"]


def check_ground(shared, case, plan):
    """To 5% of the logarithm and never much on the safe side; or exactly, where marked so."""
    lines = (shared / "cases/README.md").read_text().splitlines()
    figure = next(line for line in lines if line.startswith(f"| {case} |")).split("|")[2].split()
    assert plan["converged"] and plan["cells"]["settled"]
    for stated in (plan["miss"]["lower"], plan["miss"]["upper"], plan["value"]):
        if "exactly" in figure:
            assert stated == pytest.approx(float(figure[0]), rel=1e-9)
        else:
            assert 0.95 <= math.log(stated) / math.log(float(figure[0])) <= 1.005


@pytest.mark.parametrize("case", [*GROUND, "side-door", "clinic-fixed"])
def test_measured_sites(cli, shared, case):
    check_ground(shared, case, cli("solve", shared / f"cases/ground/{case}.yaml", "--json").json)


@pytest.mark.parametrize("degrees", [9.2, 225])
@pytest.mark.parametrize("case", [*GROUND, "clinic-fixed"])
def test_measured_sites_at_any_angle(cli, shared, write, case, degrees):
    scenario = yaml.safe_load((shared / f"cases/ground/{case}.yaml").read_text())
    if scale := scenario["site"].get("pixel_size"):
        scenario["site"] = {"size": [63, 53], "barriers": scenario["site"]["barriers"]}
        places = [place for each in scenario["site"]["barriers"] for place in each["line"]]
        places += [sensor["at"] for sensor in scenario["sensors"]]
        for place in places + scenario["intruder"]["entries"] + scenario["intruder"]["targets"]:
            place[:] = place[0] * scale, 53 - place[1] * scale
    check_ground(shared, case, cli("solve", write(turned(scenario, degrees)), "--json").json)


def test_the_clinic_is_solved_within_one_percent(cli, shared):
    plan = cli("solve", shared / "cases/ground/clinic.yaml", "--json").json
    assert plan["converged"] and plan["upper"] <= 1.01 * plan["lower"] and plan["response"] == 60


@pytest.mark.parametrize(
    "case",
    [
        *("long-pass", "graze", "one-long-or-two-short", "runner", "four-lanes", "clinic"),
        *("tilted", "low-wall", "lens", "two-stairs", "slow-stairs"),
    ],
)
def test_real_cameras(cli, shared, case):
    """To 3% of the logarithm. Only where the answer is the best plan found may ours be lower."""
    lines = (shared / "cases/real/README.md").read_text().splitlines()
    _, _, figure, how, *_ = next(line for line in lines if f"| {case} |" in line).split("|")
    plan = cli("solve", shared / f"cases/real/{case}.yaml", "--json").json
    share = math.log(plan["miss"]["upper"]) / math.log(float(figure))
    assert plan["converged"] and 0.97 <= share <= (1.03 if "best plan found" in how else 1)


def test_one_disabled(cli, shared):
    plan = cli("solve", shared / "cases/ground/one-disabled.yaml", "--json").json
    assert plan["value"] == pytest.approx(known(shared, "one-disabled")[0][0], abs=1e-6)


def test_the_log_plan_for_berlin_is_proven_to_miss_seldom(shared):
    assert vedette.solve(vedette.load(shared / "cases/berlin-256.yaml")).miss.upper < 1e-4
