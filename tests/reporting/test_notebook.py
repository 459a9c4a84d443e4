"""What a prompt and a notebook show of games, plans and results."""

import base64
import io
import pickle
import re
from dataclasses import replace

import pytest
from PIL import Image
from samples import doors, ground, mast, room

import vedette
from vedette.game.plan import Miss

NAME = "<script>x</script>"


def hostile():
    scenario = room(version=2, name=NAME, sensor_defaults={"detect": 0.5, "range": 2, "fov": 360})
    scenario["sensors"][0]["name"] = NAME
    return scenario


SHOWN = {
    "Game": lambda game, plan: game,
    "Plan": lambda game, plan: plan,
    "Scenario": lambda game, plan: vedette.Scenario(**hostile()),
    "Check": lambda game, plan: vedette.check(hostile() | {NAME: 1}),
    "Audit": vedette.audit,
    "Comparison": lambda game, plan: vedette.compare(game),
    "Outages": lambda game, plan: vedette.outages(game),
    "Placement": lambda game, plan: vedette.place(game, add=1),
    "Learning": lambda game, plan: vedette.learn(game, rounds=5),
    "Simulation": lambda game, plan: vedette.simulate(game, plan, crossings=50),
    "Schedule": lambda game, plan: vedette.schedule(plan),
    "Report": vedette.report,
}


@pytest.mark.parametrize("kind", SHOWN)
def test_each_shows_itself_with_users_text_escaped(kind):
    game = vedette.load(hostile())
    shown = SHOWN[kind](game, vedette.solve(game))
    assert repr(shown).startswith(f"<{kind}") and len(repr(shown)) < 300
    assert repr(pickle.loads(pickle.dumps(shown))) == repr(shown)
    page = shown._repr_html_()
    assert "<script" not in page and ("<table" in page or kind in ("Scenario", "Check", "Report"))
    assert ("lt;script" in page) == (kind not in ("Comparison", "Simulation", "Placement"))
    pictures = re.findall(r'<img [^>]*base64,([^"]+)"', page)
    assert len(pictures) == (kind in ("Game", "Scenario", "Placement", "Learning"))
    for picture in pictures:
        assert Image.open(io.BytesIO(base64.b64decode(picture))).width > 300


def test_a_plans_bounds_are_rounded_outwards_and_its_limits_are_said():
    plan = vedette.solve(vedette.load(doors()))
    assert repr(plan) == "<Plan for `log`: the chance of a miss is 15%>"
    loose = replace(plan, miss=Miss(0.12389, 0.45611, ("in", "out"), index=0), converged=False)
    for text in (repr(loose), loose._repr_html_()):
        assert "between 12.3% and 45.7%" in text and "listed routes" in text
    assert "not converged" in repr(loose)


def test_a_game_shows_its_warnings_without_folders_and_logs_nothing(write, tmp_path, caplog):
    game = vedette.load(write(ground(sensors=[mast([9, 5])])))
    caplog.clear()
    page = game._repr_html_()
    assert "looks safer than it is" in page and str(tmp_path) not in page and not caplog.text


def test_a_game_shows_an_entry_that_it_ignores():
    scenario = room(site={"grid": ".....#.\n.###.#.\n.....#."})
    scenario["intruder"]["entries"].append([6, 0])
    assert "reached from the entry [6, 0]" in vedette.load(scenario)._repr_html_()


def test_what_has_no_site_or_is_unfinished_still_shows():
    assert "2 routes" in vedette.Game.from_counts([[[4, 0], [0, 1]]], detect=0.9)._repr_html_()
    page = vedette.Scenario(size=(9, 5)).add_barrier("wall", [(1, 1), (5, 1)])._repr_html_()
    assert "no entry yet" in page and "<img" in page


def test_an_audit_knows_the_response_time():
    game = vedette.load(doors() | {"version": 2, "response": 0.7})
    page = vedette.audit(game, vedette.solve(game))._repr_html_()
    assert "the guards need 0.7 s" in page and "at 0.77 s" in page


def test_a_plan_for_bare_counts_has_no_route_to_show():
    plan = vedette.solve(vedette.Game.from_counts([[[1, 0], [0, 1]]], detect=0.8), objective="miss")
    assert "60%" in plan._repr_html_() and "Weakest route" not in plan._repr_html_()
