import json
from xml.etree import ElementTree

import numpy as np
import pytest
import shapely
from matplotlib.figure import Figure
from samples import barrier, doors, ground, mast, room, yard

import vedette
from vedette.reporting import words
from vedette.reporting.scene import Scene


def test_a_views_outline_holds_exactly_the_cells_that_it_covers(write):
    game = vedette.load(write(yard(15, 5)))
    coverage = game.exposure.weights.toarray() > 0
    for view, covered in zip(
        Scene(game).floors[0].views, coverage[coverage.any(axis=1)], strict=True
    ):
        shape = shapely.MultiPolygon([(rings[0], rings[1:]) for rings in view.polygons])
        assert all(polygon.exterior.is_ccw for polygon in shape.geoms)
        assert (
            shapely.contains_xy(shape, *game.layout.floors[0].positions.T).tolist()
            == covered.tolist()
        )


@pytest.mark.parametrize("objective", ["log", "miss"])
def test_heat_is_the_chance_that_one_look_detects(write, objective):
    game = vedette.load(write(doors()))
    heat = Scene(game, vedette.solve(game, objective=objective)).heat(game.exposure.weights)
    assert dict(zip(game.layout.floors[0].ids, heat, strict=True)) == pytest.approx(
        {"in": 0, "a": 0.85, "b": 0.85, "out": 0}
    )


def test_axes_are_in_the_users_coordinates(write):
    game, ax = vedette.load(write(room())), Figure().add_subplot()
    plan = vedette.solve(game)
    assert vedette.draw(game, plan, ax=ax) is ax
    (weakest,) = (line for line in ax.lines if line.get_label() == "weakest route")
    assert weakest.get_xydata() == pytest.approx(np.array(plan.miss.route))
    assert (ax.get_xlim(), ax.get_ylim()) == ((-0.5, 4.5), (2.5, -0.5))


def test_names_are_not_typeset_or_parsed(cli, write, tmp_path):
    scenario = write(doors(names=(r"$\bad{$", "--><script>")) | {"name": r"$\worse$"})
    assert cli("solve", scenario, "--picture", tmp_path / "map.svg").status == 0
    assert not ElementTree.parse(tmp_path / "map.svg").findall(".//{*}script")


def test_geojson_is_in_lon_lat_and_only_for_geographic_sites(cli, write, tmp_path):
    write("from,to\na,b\n", "e.csv")
    write("id,lon,lat\na,10,50\nb,10.001,50\n", "n.csv")
    sensors = [{"name": "cam", "at": "a", "detect": 0.5, "range": 30, "orientations": 4}]
    site, intruder = {"graph": "e.csv", "nodes": "n.csv"}, {"entries": "a", "targets": "b"}
    out = tmp_path / "plan.geojson"
    cli("solve", write(room(site=site, sensors=sensors, intruder=intruder)), "--geojson", out)
    features = {f["properties"]["kind"]: f for f in json.loads(out.read_text())["features"]}
    view = shapely.geometry.shape(features["view"]["geometry"])
    assert view.is_valid and view.contains(shapely.Point(10.0004, 50))
    assert not view.contains(shapely.Point(10.0005, 50))  # 36 m away.
    assert features["weakest route"]["geometry"]["coordinates"][-1] == [10.001, 50]
    assert "not tied to the globe" in cli("solve", write(room()), "--geojson", out).err


def test_bounds_are_rounded_outward():
    assert words.between_logs(*np.log([0.12349, 0.45601])) == "between 12.3% and 45.7%"
    assert [words.chance(p) for p in (1, 0.99999, 2e-15)] == ["100%", "over 99.9%", "2e-15"]
    assert (
        words.between_logs(*np.log(10) * np.array([-800, -400.5])) == "between 1e-800 and 3.17e-401"
    )


def test_a_measured_view_is_its_true_shape_and_the_route_is_straight():
    wall = barrier("wall", [12, 0], [12, 10])
    game = vedette.load(ground((20, 20), [wall], [mast([2, 10], range=8)], ([3, 11], [17, 18])))
    scene = Scene(game, vedette.solve(game))
    ((ring,),) = scene.floors[0].views[0].polygons
    cut_off = 64 * np.arccos(2 / 8) - 2 * np.sqrt(60)  # What lies west of the site.
    assert shapely.Polygon(ring).area == pytest.approx(64 * np.pi - cut_off, rel=2e-3)
    assert len(scene.weakest[0].line) <= 8 < len(scene.plan.miss.route)


def test_the_late_ground_is_within_the_response_time_of_the_target():
    game = vedette.load(
        ground((30, 30), ends=([1, 1], [15, 15]), response=9, intruder={"speed": 2, "task": 4})
    )
    ((ring,),) = Scene(game).floors[0].too_late
    assert np.hypot(*(ring - 15).T) == pytest.approx(10, abs=0.25)


def test_labels_in_a_picture_do_not_overlap():
    sensors = [mast([9 + at % 2 / 5, 5 + at / 20], name=f"Camera {at}") for at in range(7)]
    ax = vedette.draw(vedette.load(ground(sensors=sensors)), ax=Figure().add_subplot())
    ax.figure.draw_without_rendering()
    boxes = [shapely.box(*text.get_bbox_patch().get_window_extent().extents) for text in ax.texts]
    assert len(boxes) == 7 and shapely.union_all(boxes).area == pytest.approx(
        shapely.area(boxes).sum()
    )
