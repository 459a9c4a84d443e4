"""`init` on a building model, and on several plans."""

import html
import math

import pytest
import yaml
from building_models import two_floors
from PIL import Image, ImageDraw

import vedette

pytestmark = pytest.mark.slow


def plan(width):
    picture = Image.new("L", (width, 100), 255)
    ImageDraw.Draw(picture).rectangle([10, 10, width - 10, 90], outline=0, width=5)
    return picture


def started(cli, folder, *options):
    outcome = cli("init", folder / "out", *options)
    assert outcome.status == 0, outcome.err
    path = folder / "out/scenario.yaml"
    return outcome, path, yaml.safe_load(path.read_text())


@pytest.mark.parametrize("has_stairs", [True, False])
def test_a_model_gives_a_scenario_that_crosses_floors_if_it_can(cli, tmp_path, has_stairs):
    model, _, _ = two_floors()
    if has_stairs:
        model.flight(3, 7, 4, 0, 3, "main")
    outcome, path, scenario = started(cli, tmp_path, "--map", model.save(tmp_path / "a.ifc"))
    assert scenario["intruder"]["entries"] == ["boundary"]
    assert scenario["intruder"]["targets"][0]["floor"] == ("first" if has_stairs else "ground")
    assert ("leads to 1 floor ('first')" in outcome.err) != has_stairs
    assert ('"main": stairs between' in path.read_text()) == has_stairs
    assert '"front" at [1.5, 0.1] on "ground"' in path.read_text()
    assert cli("solve", path, "--json", "--time-limit", 2).json["miss"]["upper"] < 1


def house_with_stairs(folder):
    model, _, _ = two_floors()
    model.flight(3, 7, 4, 0, 3, "main")
    return model.save(folder / "house.ifc")


@pytest.mark.parametrize(
    ("table", "options", "floors"),
    [
        ("x,y,floor\n8,2,first\n2,2,ground", [], ["first", "ground"]),
        ("x,y,Deck\n8,2,first", ["--columns", "floor=Deck"], ["first"]),
        ("x,y,floor\n8,2,first\n2,2,", [], ["first", None]),
        ("x,y\n8,2\n2,2", [], [None, None]),
    ],
)
def test_a_camera_list_is_read_floor_by_floor(cli, tmp_path, table, options, floors):
    (cameras := tmp_path / "cameras.csv").write_text(table)
    options = "--map", house_with_stairs(tmp_path), "--sensors", cameras, *options
    outcome, path, scenario = started(cli, tmp_path, *options)
    game = vedette.load(path)
    placed = [floor or "ground" for floor in floors]
    assert [game.layout.floors.names[sensor.floor] for sensor in game.sensors] == placed
    assert ("taken to be on floor 'ground'" in outcome.err) == (None in floors)
    (target,) = scenario["intruder"]["targets"]
    assert target["floor"] == placed[0]
    assert min(math.dist(target["at"], sensor.position) for sensor in game.sensors) < 0.5


def test_a_camera_list_with_other_floors_says_how_to_go_on(cli, tmp_path):
    (cameras := tmp_path / "cameras.csv").write_text("x,y,floor\n8,2,1")
    outcome = cli(
        "init", tmp_path / "out", "--map", house_with_stairs(tmp_path), "--sensors", cameras
    )
    assert outcome.status == 2
    assert "not plainly" in outcome.err and "without --sensors" in outcome.err


def test_a_model_is_solved_and_given_cameras_with_both_floors_in_each_report(cli, tmp_path):
    _, path, scenario = started(cli, tmp_path, "--map", house_with_stairs(tmp_path))
    scenario["site"]["cell_size"] = 1
    scenario["sensors"] = [{"name": "hall", "at": [1, 1]}]
    scenario["placement"] = {"mounts": [{"floor": "first", "at": [x, 1]} for x in (3, 6)]}
    path.write_text(yaml.safe_dump(scenario))
    solved = cli("solve", path, "--json", "--report", tmp_path / "solved.html").json
    placed = cli("place", path, "--add", 1, "--json", "--report", tmp_path / "placed.html").json
    assert [camera["floor"] for camera in placed["added"]] == ["first"]
    assert placed["miss"]["upper"] < solved["miss"]["lower"]
    for name in ("solved.html", "placed.html"):
        page = html.unescape((tmp_path / name).read_text())
        assert "Takes the main stairs to the first floor" in page
        assert "Gets through the front door" in page


def test_several_plans_are_floors_whose_example_link_works(cli, tmp_path):
    plan(200).save(picture := tmp_path / "ground.png")
    plan(200).save(pdf := tmp_path / "first.pdf")
    options = "--map", picture, "--map", pdf, "--pixel-size", 0.04, "--scale", "1:100"
    outcome, path, scenario = started(cli, tmp_path, *options)
    ground, first = scenario["site"]["floors"]
    assert (ground["name"], ground["pixel_size"]) == ("ground", 0.04)
    assert (first["name"], first["scale"]) == ("first", "1:100")
    assert "no stairs" in outcome.err
    text = path.read_text().replace("# links:", "links:")
    text = text.replace("#   - {kind: stairs", "  - {kind: stairs").replace(
        "at: [x, y]", "at: [50, 50]"
    )
    path.write_text(text)
    codes = {each["code"] for each in cli("check", path, "--json").json["findings"]}
    assert "floor-not-linked" not in codes


def test_the_pages_of_a_pdf_are_floors_and_one_page_is_not(cli, tmp_path):
    plan(200).save(pdf := tmp_path / "plans.pdf", save_all=True, append_images=[plan(150)])
    _, _, scenario = started(cli, tmp_path / "both", "--map", pdf, "--page", 2, "--page", 1)
    floors = scenario["site"]["floors"]
    assert [(floor["name"], floor["page"]) for floor in floors] == [("page-2", 2), ("page-1", 1)]
    _, _, scenario = started(cli, tmp_path / "one", "--map", pdf, "--page", 2)
    assert scenario["site"]["page"] == 2


def test_a_model_is_not_one_of_several_plans(cli, tmp_path):
    plan(200).save(picture := tmp_path / "ground.png")
    model = two_floors()[0].save(tmp_path / "a.ifc")
    outcome = cli("init", tmp_path / "out", "--map", picture, "--map", model)
    assert (outcome.status, "Give it alone" in outcome.err) == (2, True)
