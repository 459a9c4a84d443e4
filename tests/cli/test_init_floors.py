"""`init` on a building model, and on several plans."""

import pytest
import yaml
from building_models import two_floors
from PIL import Image, ImageDraw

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
