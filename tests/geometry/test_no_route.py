"""Where there is no route, or nowhere to stand, the error shows why. Answers are worked by hand."""

import json

import numpy as np
import pytest
import shapely
from PIL import Image
from samples import barrier, ground, storeys

import vedette

ACROSS = barrier("wall", (10, 0), (10, 10))
SEALED = ground(barriers=[ACROSS], ends=([2, 5], [18, 7]))


def refusal(scenario):
    with pytest.raises(vedette.InputError) as raised:
        vedette.load(scenario)
    return raised.value


def test_a_wall_parts_the_ground_and_is_named_where_it_is_nearest_the_target():
    error = refusal(SEALED)
    why = error.details
    assert why.reached[0].bounds == pytest.approx((0, 0, 9.85, 10), abs=1e-3)
    assert why.cut_off[0].bounds == pytest.approx((10.15, 0, 20, 10), abs=1e-3)
    assert why.blockages[0].line == pytest.approx(np.array([[9.85, 7], [10.15, 7]]), abs=0.02)
    assert error.places[0] == pytest.approx((10, 7), abs=0.02)
    assert "closest at [10, " in str(error) and "a wall is in the way" in str(error)


@pytest.mark.parametrize(
    ("obstacle", "keys"),
    [("glass", {}), ("fence", {"delay": "never"}), ("door", {"delay": "never"}), ("gap", {})],
)
def test_the_weak_spot_in_a_wall_comes_first(obstacle, keys):
    barriers = [ACROSS, barrier(obstacle, (10, 1), (10, 2), **keys)]
    if obstacle == "gap":
        barriers = [barrier("wall", (10, 0), (10, 1.4)), barrier("wall", (10, 1.6), (10, 10))]
    first, second, *_ = refusal(ground(barriers=barriers)).details.blockages
    assert (first.obstacle, second.obstacle) == (obstacle, "wall")
    assert first.at == pytest.approx((10, 1.5), abs=0.51)


def test_a_void_is_no_wall():
    void = [[9, 0], [11, 0], [12, 10], [8, 10]]
    first = refusal(ground(site={"voids": [void]})).details.blockages[0]
    assert (first.obstacle, first.at) == ("void", pytest.approx((10, 0), abs=0.3))


def test_ground_is_reached_through_links():
    scenario = storeys()
    scenario["site"]["floors"][1]["barriers"] = [barrier("wall", (5, 0), (5, 4))]
    why = refusal(scenario).details
    areas = [shape.area for shape in (*why.reached, *why.cut_off)]
    assert areas == pytest.approx([80, 14.85 * 4, 0, 4.85 * 4], abs=0.01)
    assert why.blockages[0].at == {"floor": "first", "at": pytest.approx((5, 2), abs=0.02)}


def test_a_missing_link_is_told_from_one_that_is_out_of_reach():
    (missing,) = refusal(storeys(site={"links": []})).details.blockages
    assert (missing.obstacle, missing.at) == ("link", {"floor": "first", "at": (1, 2)})
    scenario = storeys()
    for floor in scenario["site"]["floors"]:
        floor["barriers"] = [barrier("wall", (15, 0), (15, 4))]
    first = refusal(scenario).details.blockages[0]
    assert (first.obstacle, first.floor, first.at["at"][0]) == ("wall", 0, 15)


@pytest.mark.slow
def test_the_preview_that_solve_suggests_shades_and_marks(cli, write, tmp_path):
    path = write(SEALED)
    assert "--preview" in cli("solve", path).err
    outcome = cli("check", path, "--preview", tmp_path / "p.png", "--json")
    assert json.loads(outcome.out)["findings"][0]["at"] == pytest.approx([10, 7], abs=0.02)
    red, green, blue = np.asarray(Image.open(tmp_path / "p.png").convert("RGB"), int).T
    reached, cut_off = (green > red + 15) & (green > blue + 5), (red > blue + 40) & (green > 150)
    assert min(reached.mean(), cut_off.mean()) > 0.15
    assert np.nonzero(reached)[0].mean() < np.nonzero(cut_off)[0].mean()
    assert ((red > 180) & (green < 80)).any()


CORNERS = [[8.0, 50.0], [8.0004, 50.0], [8.0004, 50.0002], [8.0, 50.0002], [8.0, 50.0]]


@pytest.mark.parametrize("target", [[8.0002, 50.00005], {"polygon": CORNERS}])
def test_a_building_as_the_target_comes_with_offers_that_load(write, cli, target):
    shape = {"type": "Polygon", "coordinates": [CORNERS]}
    feature = {"type": "Feature", "properties": {"building": "yes"}, "geometry": shape}
    file = write(json.dumps({"type": "FeatureCollection", "features": [feature]}), "b.geojson")

    def with_target(spot):
        intruder = {"entries": [{"boundary": "west"}], "targets": [spot]}
        site = {"buildings": str(file), "cell_size": 4}
        return {"version": 2, "site": site, "intruder": intruder}

    error = refusal(with_target(target))
    assert "is in a building" in str(error) and error.keys == ("intruder", "targets", 0)
    vedette.load(with_target(error.details.nearest))
    layout = vedette.load(with_target(error.details.round_building)).layout
    building = layout.floors[0].solids
    assert layout.targets.each[0].ground.area == pytest.approx(building.length, rel=0.08)
    assert shapely.Polygon(layout.targets.each[0].ground.exterior).contains(building)
    assert json.dumps(error.details.round_building) in cli("solve", write(with_target(target))).err


def test_a_place_without_a_floor_is_offered_the_nearest_that_has_one():
    void = [[16, 3], [19.5, 3], [19.5, 9], [16, 9]]
    assert refusal(ground(site={"voids": [void]})).details == ([19.5, 5], None)
