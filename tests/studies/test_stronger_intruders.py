"""An intruder who disables a sensor or watches them turn, against brute force."""

import itertools
import json

import numpy as np
import pytest
from hypothesis import given, settings
from oracles import SmallSite, matrix_value, seeds
from PIL import Image
from samples import barrier, doors, ground, mast, room, yard

import vedette
from vedette.solvers.miss import fixed_aim


def sabotaged(site, entry):
    """[configuration, dead sensor, route]."""

    def with_dead(dead):
        def blinded(row, route):
            return entry(
                [way | {"covers": []} if q == dead else way for q, way in enumerate(row)], route
            )

        return site.table(blinded)

    return np.stack([with_dead(dead) for dead in range(len(site.sensors))], axis=1)


def flat(table):
    return table.reshape(len(table), -1)


def listed(site):
    return {"routes": [{"nodes": route} for route in site.routes()]}


@pytest.mark.parametrize("routes", [listed, lambda _: {}], ids=["listed", "all"])
@settings(max_examples=60)
@given(seeds)
def test_miss_against_one_disabled_equals_brute_force(routes, seed):
    site = SmallSite.random(seed)
    misses = flat(np.exp(sabotaged(site, site.log_miss)))
    plan, scale = (
        vedette.solve(site.game(disables=1, **routes(site)), objective="miss"),
        misses.max(axis=1).min(),
    )
    assert plan.converged and plan.value == pytest.approx(
        matrix_value(misses / scale) * scale, rel=1.1e-4
    )
    assert (site.chances(plan) @ misses).max() == pytest.approx(plan.miss.upper, rel=1e-4)


@pytest.mark.parametrize("method", ["lp", "joint-lp"])
@given(seeds)
def test_log_against_one_disabled_equals_brute_force_on_listed_routes(method, seed):
    site = SmallSite.random(seed)
    plan = vedette.solve(site.game(disables=1, **listed(site)), method)
    assert plan.value == pytest.approx(matrix_value(flat(sabotaged(site, site.payoff))), abs=1e-6)
    assert plan.miss.upper == pytest.approx(
        (site.chances(plan) @ flat(np.exp(sabotaged(site, site.log_miss)))).max()
    )


@pytest.mark.parametrize("enumerable", [0, 2**18])
@pytest.mark.parametrize(("objective", "disables"), [("log", 0), ("miss", 0), ("miss", 1)])
@settings(max_examples=15)
@given(seeds)
def test_the_fixed_plan_equals_brute_force(monkeypatch, enumerable, objective, disables, seed):
    monkeypatch.setattr(fixed_aim, "ENUMERABLE", enumerable)
    site = SmallSite.random(seed)
    entry = site.payoff if objective == "log" else site.log_miss
    worst = (flat(sabotaged(site, entry)) if disables else site.table(entry)).max(axis=1)
    worst = worst if objective == "log" else np.exp(worst)
    plan = vedette.solve(site.game(disables=disables), objective=objective, fixed=True)
    assert plan.converged and plan.method == "fixed" and site.chances(plan).max() == 1
    assert (plan.lower, plan.upper, site.chances(plan) @ worst) == pytest.approx(
        [worst.min()] * 3, rel=2e-4, abs=1e-9
    )


@pytest.mark.parametrize("routes", [listed, lambda _: {}], ids=["listed", "all"])
@pytest.mark.parametrize("objective", ["log", "miss"])
@given(seeds)
def test_the_audit_equals_brute_force(objective, routes, seed):
    site = SmallSite.random(seed)
    game = site.game(**routes(site))
    plan = vedette.solve(game, objective=objective)
    found, chances, misses = (
        vedette.audit(game, plan),
        site.chances(plan),
        np.exp(site.table(site.log_miss)),
    )
    by_dead = np.tensordot(chances, np.exp(sabotaged(site, site.log_miss)), 1).max(axis=1)
    for risk, expected in (
        (found.stated, (chances @ misses).max()),
        (found.one_down, by_dead.max()),
        (found.watched, site.watched(plan, only_listed=bool(routes(site)))),
    ):
        assert (risk.lower, risk.upper) == pytest.approx((expected, expected), rel=1e-6)
    assert (
        by_dead[int(found.one_down.sensor[1:])] == pytest.approx(by_dead.max())
        and found.finer is None
    )


@pytest.mark.parametrize("seed", range(4))
def test_a_watcher_of_sensors_that_draw_on_their_own(seed):
    game = vedette.load(yard(7, 5, seed))
    plan = vedette.solve(game)
    used = [[way for way, chance in ways.items() if chance > 0] for ways in plan.sensors.values()]
    names = np.array([way.name for sensor in game.sensors for way in sensor.orientations])
    drawn = (game.with_views(names == np.repeat(row, 4)) for row in itertools.product(*used))
    expected = max(vedette.solve(each.without_costs()).miss.upper for each in drawn)
    watched = vedette.audit(game, plan).watched
    assert (watched.lower, watched.upper) == pytest.approx((expected, expected))


def test_an_audit_cut_short_still_holds():
    game = vedette.load(yard(12, 16))
    plan = vedette.solve(game)
    hurried, full = (vedette.audit(game, plan, time_limit=limit) for limit in (0, 60))
    for case in ("stated", "one_down", "watched"):
        rough, exact = getattr(hurried, case), getattr(full, case)
        assert rough.lower <= exact.lower * (1 + 1e-9) and exact.upper <= rough.upper * (1 + 1e-9)
    assert hurried.one_down.upper > full.one_down.upper


def test_finer_cells_expose_a_door_that_version_1_closes(cli, write, tmp_path):
    pixels = np.full((60, 100), 255, np.uint8)
    pixels[:45, 50] = 0
    pixels[5:12, 50] = 255
    Image.fromarray(pixels).save(tmp_path / "plan.png")
    site, ends = (
        {"map": "plan.png", "pixel_size": 0.1, "cell_size": 1},
        {"entries": [[5, 30]], "targets": [[95, 30]]},
    )
    path = write(room(site=site, intruder=ends, sensors=[mast([65, 55], range=2.9, detect=0.5)]))
    cli("solve", path, "--out", tmp_path / "p.json", "--report", tmp_path / "r.html")
    found = cli("audit", path, tmp_path / "p.json", "--json").json
    assert found["stated"]["upper"] < 0.5 and found["finer"]["lower"] == 1
    assert "On cells of" in (tmp_path / "r.html").read_text()


def two_contacts(**more):
    barriers = [barrier("door", [x, 0], [x, 10], name=f"d{x}") for x in (6, 12)]
    sensors = [
        {"name": f"c{x}", "detect": x / 20, "orientations": [{"watches": f"d{x}"}]} for x in (6, 12)
    ]
    return ground(barriers=barriers, sensors=sensors, site={"cell_size": 1}, **more)


def test_on_a_measured_site(cli, write, tmp_path):
    cli("solve", write(two_contacts()), "--out", tmp_path / "p.json")
    found = cli("audit", write(two_contacts()), tmp_path / "p.json", "--json").json
    assert [
        found[case]["upper"] for case in ("stated", "finer", "one_down", "watched")
    ] == pytest.approx([0.28, 0.28, 0.7, 0.28])
    assert (found["one_down"]["sensor"], found["finer"]["cell_size"]) == ("c12", 0.25)
    path = write(two_contacts(intruder={"disables": 1}))
    outcome = cli("solve", path, "--out", tmp_path / "p.json", "--report", tmp_path / "r.html")
    assert "is 70%" in outcome.out and "with 'c12' disabled" in outcome.out
    assert "Knocks out c12" in (tmp_path / "r.html").read_text()
    assert json.loads((tmp_path / "p.json").read_text())["miss"]["disabled"] == "c12"


def test_turning_cameras_on_a_measured_site_against_one_disabled():
    sensors = [{"at": [x, 5], "detect": 0.3, "range": 6, "orientations": 2} for x in (8, 10, 12)]
    scenario = ground(
        barriers=[barrier("glass", [3, 5], [17, 5])], sensors=sensors, site={"cell_size": 1}
    )
    game, armed = (
        vedette.load(scenario | {"intruder": scenario["intruder"] | {"disables": n}})
        for n in (0, 1)
    )
    plan = vedette.solve(armed)
    assert plan.converged and vedette.audit(game, plan).one_down.upper == pytest.approx(
        plan.value, rel=0.01
    )
    assert plan.lower <= vedette.audit(game, vedette.solve(game)).one_down.upper


def test_the_summary_names_a_single_point_of_failure(cli, write):
    assert "fails" not in cli("solve", write(doors())).out
    scenario = doors()
    scenario["sensors"].pop()
    assert "If 'left' fails" in cli("solve", write(scenario)).out


def test_fixed_says_how_to_aim(cli, write):
    scenario = doors()
    scenario["sensors"][0]["detect"] = 0.7
    out = cli("solve", write(scenario), "--fixed", "--objective", "miss").out
    assert "swing    a 100%" in out and "no fixed aim does better than 20%" in out


def test_where_disables_is_refused(cli, write, tmp_path):
    scenario = doors() | {"version": 2}
    scenario["intruder"]["disables"] = 1
    path, plan = write(scenario), tmp_path / "plan.json"
    assert cli("solve", path, "--out", plan).status == cli("compare", path).status == 0
    for command in (
        ["solve", path, "--objective", "log"],
        ["learn", path],
        ["simulate", path, plan],
    ):
        outcome = cli(*command)
        assert outcome.status == 2 and "cannot take `intruder.disables`" in outcome.err
