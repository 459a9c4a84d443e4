"""The benchmark's baseline is the greedy method, although it skips most of the solves."""

import numpy as np
import pytest
from samples import barrier, ground

import vedette
from benchmarks.greedy import greedy_choice
from vedette.placement.survey import MountSurvey
from vedette.solvers.budget import Budget


def candidates_of(mounts, model, **site):
    placement = {"mounts": mounts, "models": [model]}
    scenario = ground((8, 4), ends=([0, 2], [8, 2]), placement=placement, **site)
    survey = MountSurvey(vedette.load(scenario), lambda *_: None)
    survey.finish(Budget())
    return survey.candidates()


@pytest.mark.slow
@pytest.mark.parametrize("ways", [{"headings": 2, "heading": 90}, {"orientations": 3}])
def test_each_step_adds_the_camera_that_lowers_the_games_value_most(ways):
    mounts = np.random.default_rng(1).uniform((1, 0.5), (7, 3.5), (4, 2)).round(1).tolist()
    model = {"detect": 0.3, "range": 5, "fov": 150} | ways
    candidates = candidates_of(mounts, model, site={"cell_size": 1})
    slots = candidates.slots

    def value(cameras):
        return vedette.solve(candidates.with_added(cameras), objective="log", tolerance=1e-7).value

    chosen = greedy_choice(candidates, 3)
    assert len(set(slots[chosen])) == 3
    for step, camera in enumerate(chosen):
        before = chosen[:step]
        values = {c: value([*before, c]) for c in np.flatnonzero(~np.isin(slots, slots[before]))}
        assert max(values.values()) - min(values.values()) > 0.01
        assert values[camera] == pytest.approx(min(values.values()), abs=1e-5)


def test_when_no_one_camera_helps_it_takes_one_that_sees_an_open_way():
    """Two lanes need a camera each, and the first mount is shut in a cupboard."""
    cupboard = barrier("wall", [2, 1.6], [6, 1.6], [6, 2.4], [2, 2.4], [2, 1.6])
    model = {"detect": 0.3, "range": 1.7, "fov": 360}
    mounts = [[4, 2], [4, 0.8], [4, 3.2]]
    candidates = candidates_of(mounts, model, barriers=[cupboard], site={"cell_size": 0.5})
    chosen = greedy_choice(candidates, 2)
    assert {candidates.offer_of(camera).mount for camera in chosen} == {1, 2}
