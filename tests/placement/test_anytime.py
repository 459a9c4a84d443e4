"""`place` shows its work as it goes, and says only what is true when it is cut short."""

import itertools
import signal
from dataclasses import replace

import numpy as np
import pytest
from samples import yard

import vedette
from vedette.placement.survey import MountSurvey
from vedette.reporting.proposal import headline
from vedette.solvers.budget import Budget


@pytest.fixture(scope="module")
def corridor():
    """It has 300 mounts of 8 headings each, which take several steps to survey."""
    model = {"detect": 0.2, "range": 3, "fov": 90}
    return vedette.load(
        {
            "version": 2,
            "site": {"grid": ["." * 300]},
            "intruder": {"entries": [[0, 0]], "targets": [[299, 0]]},
            "placement": {"spacing": 1, "models": [model]},
        }
    )


@pytest.mark.slow
@pytest.mark.parametrize("asked", [{"add": 2}, {"goal": 0.2}])
def test_cameras_are_suggested_before_all_mounts_are_surveyed(corridor, asked):
    events = []
    found = vedette.place(
        corridor,
        **asked,
        progress=lambda doing, _: events.append(doing),
        on_suggestion=events.append,
    )
    suggestions = [each for each in events if not isinstance(each, str)]
    all_surveyed = events.index("working out the views from 300 of 300 mounts")
    assert events.index(suggestions[0]) < all_surveyed
    for each in suggestions:
        assert vedette.solve(each.game).miss.upper == pytest.approx(each.estimate)
    merits = [(max(each.estimate, asked.get("goal", 0)), each.price) for each in suggestions]
    assert merits == sorted(merits, reverse=True)
    assert found.miss.upper == pytest.approx(suggestions[-1].estimate)
    assert found.miss.upper == pytest.approx(vedette.place(corridor, **asked).miss.upper)
    assert found.mounts_left == 0 and found.bound > 0


def test_ctrl_c_among_the_views_gives_cameras_but_no_bound(corridor):
    def progress(doing, miss):
        if "views" in doing and not pressed:
            pressed.append(signal.raise_signal(signal.SIGINT))

    pressed = []
    found = vedette.place(corridor, add=2, progress=progress)
    assert (found.stopped, len(found.added), found.bound) == ("interrupted", 2, 0)
    assert found.mounts_left == 275 and found.miss.upper < 1
    assert "There was no time to try 275 mounts." in headline(found)
    assert not [sentence for sentence in headline(found) if "below" in sentence]


@pytest.mark.slow
def test_a_route_is_not_called_unseeable_while_mounts_are_left():
    """With so many headings, no time at all reaches only the mounts of one way round."""
    scenario = {
        "version": 2,
        "site": {"grid": ["." * 150, "." + "#" * 148 + ".", "." * 150]},
        "intruder": {"entries": [[0, 1]], "targets": [[149, 1]]},
        "placement": {
            "mounts": [*([x, 0] for x in range(5, 145)), [75, 2]],
            "models": [{"detect": 0.5, "range": 1.2, "fov": 90, "headings": 60}],
        },
    }
    found = vedette.place(vedette.load(scenario), add=2, time_limit=0)
    assert found.mounts_left and found.stopped == "time limit"
    assert "Allow it more time" in found.reason


def test_the_caller_is_heard_while_work_goes_on_without_news(corridor, monkeypatch):
    class Enough(Exception):
        pass

    def progress(doing, miss):
        stages.append(doing)
        if stages.count("bounding every other choice") > 1:
            raise Enough

    stages = []
    monkeypatch.setattr("vedette.placement.progress._QUIET_SECONDS", -1)
    scenario = yard(8, 0) | {"version": 2}
    scenario["sensor_defaults"]["detect"] = 0.3
    with pytest.raises(Enough):
        vedette.place(vedette.load(scenario), add=2, progress=progress)


def test_the_order_of_a_survey_changes_nothing():
    scenario = yard(9, 2) | {"version": 2}
    scenario["sensor_defaults"]["detect"] = 0.3
    game = vedette.load(scenario)
    in_order, shuffled = (MountSurvey(game, lambda *_: None) for _ in range(2))
    in_order.finish(Budget())
    for some in np.array_split(np.random.default_rng(0).permutation(len(shuffled.surveyed)), 3):
        shuffled.extend(some, lambda: False)
        mixed = shuffled.candidates()
    plain = in_order.candidates()
    assert [s.position for s in mixed.game.sensors] == [s.position for s in plain.game.sensors]
    assert (mixed.game.exposure.weights != plain.game.exposure.weights).nnz == 0


@pytest.mark.slow
def test_with_little_time_the_site_as_it_is_still_gets_its_best_plan(monkeypatch):
    scenario = yard(14, 8, seed=1) | {"version": 2, "objective": "miss"}
    scenario["sensor_defaults"]["detect"] = 0.3
    game = vedette.load(scenario)
    with monkeypatch.context() as patch:  # Each look at the clock takes 10 ms, on any machine.
        patch.setattr("vedette.solvers.budget.clock", itertools.count(0, 0.01).__next__)
        found = vedette.place(game, add=1, time_limit=0.5)
    best = vedette.solve(game).miss.upper
    assert best < 0.9 * vedette.solve(game, time_limit=0).miss.upper
    assert found.before.upper == pytest.approx(best, rel=1e-3)
    assert "the gain may be smaller" not in " ".join(headline(found))
    cut_short = replace(found.plan_before, converged=False, lower=0.01)
    assert "might reach 1%" in " ".join(headline(replace(found, plan_before=cut_short)))


@pytest.mark.slow
def test_too_few_cameras_to_see_every_route_are_suggested_early_as_such():
    """One camera cannot see both lanes."""
    scenario = {
        "version": 2,
        "site": {"grid": ["." * 150, "#" * 150, "." * 150]},
        "intruder": {"entries": [[0, 0], [0, 2]], "targets": [[149, 0], [149, 2]]},
        "placement": {"spacing": 1, "models": [{"detect": 0.5, "range": 3, "fov": 90}]},
    }
    events = []
    found = vedette.place(
        vedette.load(scenario),
        add=1,
        progress=lambda doing, _: events.append(doing),
        on_suggestion=events.append,
    )
    (suggestion,) = [each for each in events if not isinstance(each, str)]
    assert events.index(suggestion) < events.index("solving the site as it is")
    assert (len(suggestion.added), suggestion.estimate, found.miss.upper) == (1, 1, 1)
