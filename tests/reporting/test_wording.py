"""Names, warnings and figures as a client reads them."""

import math
from dataclasses import replace

import pytest
from samples import doors

import vedette
from vedette.findings import warning
from vedette.phrases import called
from vedette.reporting import cautions, words


@pytest.mark.parametrize(
    ("kind", "name", "said"),
    [
        ("door", "front", "the front door"),
        ("door", "back door", "the back door"),
        ("door", "outdoor", "the outdoor door"),
        ("door", "D12", "door D12"),
        ("stairs", "stairs 151086", "stairs 151086"),
        ("floor", "first", "the first floor"),
        ("floor", "Level 2", "Level 2"),
    ],
)
def test_a_name_is_given_as_one_would_say_it(kind, name, said):
    assert called(kind, name) == said


def test_a_view_that_is_named_by_its_degrees_is_shown_as_a_heading():
    assert words.shares({"60deg": 0.75, "till": 0.25}) == "60° (NE) 75%, till 25%"


def test_the_first_page_says_why_a_warning_matters():
    game = vedette.load(doors())
    found = [
        warning("sealed", None, "No entry leads there.", "If it has a door, beware: draw `x`."),
        warning("roof-lights", None, "no route goes through it.", "If so, add it to `entries`."),
    ]
    assert cautions.in_brief(game, vedette.solve(game), found)[-2:] == [
        "No entry leads there. If it has a door, beware.",
        "The building has roof lights, which were not counted as ways in. "
        "If the roof can be reached, a weaker route may use one.",
    ]


@pytest.mark.parametrize(("lower", "upper", "audited"), [(0.03, 0.05, 0.05), (0.01, 0.02, 0.04)])
def test_an_audit_gives_the_higher_of_its_own_figure_and_the_plans(lower, upper, audited):
    game = vedette.Game.from_counts([[[1]], [[1]]], detect=0.8)  # Each misses one time in five.
    plan = vedette.solve(game)
    miss = replace(
        plan.miss, lower=lower, upper=upper, log_lower=math.log(lower), log_upper=math.log(upper)
    )
    found = vedette.audit(game, replace(plan, miss=miss))
    assert (found.stated.lower, found.stated.upper) == pytest.approx((0.04, audited))
    assert found.one_down.upper == pytest.approx(0.2)
    assert found.running is found.stated
