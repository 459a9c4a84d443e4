import numpy as np
import pytest
from samples import barrier, ground, mast
from walls import ACROSS, CONTACT, WALL, door, miss_along

import vedette


def test_a_listed_route_runs_straight_between_its_places():
    routes = [{"nodes": [[2, 5], [2, 9], [18, 9], [18, 5]], "name": "round"}]
    walls = [barrier("wall", [10, 0], [10, 8])]
    scenario = ground(
        barriers=walls, sensors=[mast([10, 9.9], fov=100, heading=270)], intruder={"routes": routes}
    )
    plan = vedette.solve(vedette.load(scenario))
    assert plan.cells is None and plan.routes[0].name == "round"
    assert plan.value == pytest.approx(0.9 ** (4 + 8 - 0.9 / np.tan(np.radians(50))))


def test_generated_routes_do_not_stagger():
    scenario = ground(
        (90, 3),
        sensors=[mast([45, 1])],
        ends=([1, 1.5], [89, 1.5]),
        intruder={"routes": {"count": 9}},
    )
    assert vedette.load(scenario).routes.table.dense_looks.min() == pytest.approx(88, rel=0.02)


@pytest.mark.parametrize("start", [2, 18])
def test_a_route_that_ends_on_a_doors_line_does_not_wait_for_it(start):
    shut, eye = [barrier("door", *ACROSS, delay=60)], mast([(start + 10) / 2, 4])
    assert miss_along(shut, [start, 5], [10, 5], eye, response=30) == 1


@pytest.mark.parametrize("x", [10, 10.1])
def test_a_plans_own_route_is_missed_as_often_when_it_is_listed(x):
    barriers, ends = [WALL, door(x)], ([9, 2], [11, 2])
    plan = vedette.solve(vedette.load(ground(barriers=barriers, sensors=[mast([9, 9])], ends=ends)))
    routes = {"routes": [{"nodes": [list(place) for place in plan.miss.route]}]}
    listed = ground(barriers=barriers, sensors=[mast([9, 9])], ends=ends, intruder=routes)
    assert vedette.solve(vedette.load(listed)).value == pytest.approx(plan.value, rel=0.01)


def test_a_listed_route_from_the_boundary_trips_a_door_on_the_edge():
    intruder = {"routes": [{"nodes": [[0, 5], [18, 5]]}]}
    scenario = ground(
        barriers=[door(0)], sensors=[CONTACT], ends=("boundary", [18, 5]), intruder=intruder
    )
    assert vedette.solve(vedette.load(scenario)).value == pytest.approx(0.2)
