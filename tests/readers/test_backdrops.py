"""Plans without walls, plans that floors share, and ink that is erased."""

import pytest
from PIL import Image, ImageDraw
from places import scenario, walk, warnings_of

import vedette
from vedette.editor.remarks import remark

BACKDROP = {"map": "plan.png", "pixel_size": 0.025, "walls": "none", "cell_size": 1}
ACROSS = [[200, 0], [200, 100]]
ENDS = [80, 120], [320, 120]


@pytest.fixture(autouse=True)
def plan(tmp_path):
    """A hall of 10 x 6 m, with a smear of ink right across it."""
    picture = Image.new("L", (400, 240), 255)
    ImageDraw.Draw(picture).rectangle((0, 0, 399, 239), outline=0, width=10)
    ImageDraw.Draw(picture).line((190, 0, 210, 239), 0, 12)
    picture.save(tmp_path / "plan.png")
    return picture


def without_walls(game):
    return [each for each in game.findings if each.code == "no-walls"]


@pytest.mark.slow
def test_check_solve_and_the_report_say_that_a_backdrop_has_no_walls(cli, write, tmp_path):
    camera = {"at": [300, 100], "detect": 0.5, "range": 5, "orientations": 4}
    path = write(scenario(BACKDROP, *ENDS, sensors=[camera]))
    for outcome in cli("check", path), cli("solve", path, "--report", tmp_path / "report.html"):
        assert "The site has no walls" in outcome.out + outcome.err
    assert "The site has no walls" in (tmp_path / "report.html").read_text()


@pytest.mark.parametrize(("kind", "warnings"), [("door", 1), ("wall", 0), ("fence", 0)])
def test_a_door_alone_is_no_wall(write, kind, warnings):
    site = BACKDROP | {"barriers": [{"kind": kind, "line": ACROSS}]}
    assert len(without_walls(vedette.load(write(scenario(site, *ENDS))))) == warnings


def test_the_floor_that_is_not_traced_is_named(write):
    floors = [BACKDROP | {"name": "a"}, BACKDROP | {"name": "b"}, {"name": "c", "size": [9, 9]}]
    for floor in floors:
        floor.pop("cell_size", None)
    barriers = [{"kind": "wall", "line": ACROSS, "floor": "a"}]
    site = {"floors": floors, "barriers": barriers, "cell_size": 1}
    path = write(scenario(site, *({"floor": "a", "at": end} for end in ENDS)))
    (finding,) = without_walls(vedette.load(path))
    assert finding.text.startswith("Floor 'b' has no walls")
    assert remark(finding, path)["floor"] == 1


def test_a_finding_in_a_shared_pdf_has_its_page_and_floor(write, tmp_path, plan):
    marked = plan.copy()
    ImageDraw.Draw(marked).line((60, 0, 60, 200), 0, 2)
    plan.convert("1").save(
        tmp_path / "plan.pdf", resolution=150, save_all=True, append_images=[marked.convert("1")]
    )
    page = {"map": "plan.pdf", "scale": 150, "thinnest_wall": 0.15}
    site = {"floors": [page | {"name": "a"}, page | {"name": "b", "page": 2}], "cell_size": 1}
    path = write(scenario(site, *({"floor": "a", "at": [x, 120]} for x in (40, 140))))
    (finding,) = (each for each in vedette.load(path).findings if each.code == "thin-lines")
    assert "plan.pdf, page 2" in str(finding)
    assert remark(finding, path, [str(tmp_path / "plan.pdf")] * 2)["floor"] == 1


def test_an_opening_erases_stray_ink_and_no_more(write):
    site = BACKDROP | {"walls": "dark"}
    with pytest.raises(vedette.InputError, match="no route"):
        vedette.load(write(scenario(site, *ENDS)))
    eraser = {"kind": "opening", "polygon": [[170, 9.5], [230, 9.5], [230, 229.5], [170, 229.5]]}
    game = vedette.load(write(scenario(site | {"barriers": [eraser]}, *ENDS)))
    assert walk(game) == pytest.approx(6, rel=0.02)
    floor = game.layout.floors[0]
    assert floor.solids.intersection(floor.extent).area == pytest.approx(60 - 9.5 * 5.5, rel=0.005)
    assert not [text for text in warnings_of(game) if "opening" in text]
