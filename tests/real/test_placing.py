"""Where misses persist, `place` buys layers."""

import itertools

import pytest
from oracles import pass_miss
from samples import yard

import vedette


def test_two_short_views_beat_one_long_one():
    """For the same money: one camera that sees all 30 cells, or two that see 5 each."""
    models = [{"name": "far", "price": 2, "range": 40}, {"name": "near", "price": 1, "range": 2}]
    scenario = {
        "version": 2,
        "site": {"grid": "." * 30 + "\n" + "#" * 30},
        "sensor_defaults": {"detect": 0.5, "fov": 360},
        "intruder": {"entries": [[0, 0]], "targets": [[29, 0]]},
        "placement": {"mounts": [[x, 0] for x in range(2, 29, 5)], "models": models},
    }
    assert [c.model for c in vedette.place(vedette.load(scenario), budget=2).added] == ["far"]
    scenario["sensor_defaults"]["persistence"] = 2
    found = vedette.place(vedette.load(scenario), budget=2)
    assert [camera.model for camera in found.added] == ["near", "near"]
    assert found.miss.upper == pytest.approx(pass_miss(0.5, 4, 2) ** 2, rel=1e-4)


@pytest.mark.parametrize(("seed", "disables"), [(0, 0), (1, 0), (2, 0), (3, 1), (4, 1)])
def test_a_placement_equals_brute_force(seed, disables):
    scenario = yard(7, 6, seed) | {"version": 2}
    mounts = [list(at) for at in {tuple(sensor["at"]) for sensor in scenario.pop("sensors")}]
    scenario["sensor_defaults"] = {"detect": 0.6, "persistence": 2, "range": 4, "fov": 360}
    scenario["intruder"] |= {"step_cost": 0, "disables": disables}
    found = vedette.place(vedette.load(scenario | {"placement": {"mounts": mounts}}), add=3)
    best = min(
        vedette.solve(
            vedette.load(scenario | {"sensors": [{"at": at, "orientations": 1} for at in three]})
        ).value
        for three in itertools.combinations(mounts, 3)
    )
    assert found.bound <= best * (1 + 1e-6) and found.miss.upper == pytest.approx(best, rel=1e-4)


def test_turning_cameras_are_placed_and_proven_on_their_own_clocks():
    scenario = yard(8, 0) | {"version": 2, "timing": {}}
    scenario["sensor_defaults"] = {"detect": 0.6, "persistence": 2, "range": 5, "orientations": 4}
    found = vedette.place(vedette.load(scenario), add=3)
    assert found.plan.timing.turn == 3 and found.bound <= found.miss.upper < 0.6
    assert vedette.solve(found.game).value == pytest.approx(found.miss.upper, rel=1e-4)
