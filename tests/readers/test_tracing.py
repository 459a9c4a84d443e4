"""Finding the lines of a plan. Each plan shows the same building, drawn in another way."""

import io
import sys

import ezdxf
import numpy as np
import pytest
import shapely
import yaml
from PIL import Image, ImageDraw, ImageFont
from shapely import affinity

import vedette
from vedette import limits
from vedette.geometry.measured_site import Ground
from vedette.readers.drawings.dxf_site import read_dxf_plan
from vedette.readers.drawings.pictures import read_picture_plan
from vedette.readers.tracing.plan_lines import find_lines
from vedette.scenario.schema import SiteSpec
from vedette.sites.frames import FlatFrame

WALLS = shapely.MultiLineString(
    [
        *([(1, 1), (11, 1)], [(11, 1), (11, 7)], [(11, 7), (1, 7)], [(1, 7), (1, 1)]),
        *([(6, 1), (6, 3)], [(6, 3.9), (6, 7)], [(6, 5.5), (11, 5.5)]),
    ]
)
"""In metres, on a sheet of 12 x 8, with a doorway from (6, 3) to (6, 3.9)."""
TURNS = np.linspace(0, np.pi / 2, 13)
DOOR = [(6, 3), *zip(6 + 0.9 * np.cos(TURNS), 3 + 0.9 * np.sin(TURNS), strict=True)]
PIXEL = 0.02


def faces(thickness):
    outside = shapely.box(1, 1, 11, 7).exterior.buffer(thickness / 2, join_style="mitre")
    inside = shapely.MultiLineString(WALLS.geoms[4:]).buffer(thickness / 2, cap_style="flat")
    return [list(ring.coords) for ring in shapely.get_rings(outside.union(inside))]


def scan(style):
    picture = Image.new("L", (600, 400), 255)
    pen = ImageDraw.Draw(picture)

    def pixels(points):
        return [(round(x / PIXEL), round(y / PIXEL)) for x, y in points]

    if style == "thin":
        for wall in WALLS.geoms:
            pen.line(pixels(wall.coords), 0, 3)
    else:
        for at, ring in enumerate(faces(0.5 if style == "thick" else 0.24)):
            fill = 0 if at == 0 and style != "hollow" else 255
            pen.polygon(pixels(ring), fill, 0)
    if style == "threshold":
        pen.line(pixels([(6, 3), (6, 3.9)]), 0, 1)
    else:
        pen.line(pixels(DOOR), 0, 1)
    pen.text((90, 90), "MEETING HALL 12", 0, ImageFont.load_default(18))
    return picture


def lines_of_picture(path, **site):
    return find_lines(read_picture_plan(SiteSpec(map=path.name, walls="none", **site), path))


def assert_walls(lines, metres_per_unit, walls=WALLS, within=0.06):
    """Each wall must be one line, with its own ends, and the lines must meet as the walls do."""
    found = shapely.linestrings(
        [np.array(line[:2]) * metres_per_unit for line in lines if not line.may_be_a_door]
    )
    assert len(found) == len(walls.geoms)
    for wall in walls.geoms:
        assert shapely.hausdorff_distance(found, wall).min() <= within

    def meetings(each, reach):
        return shapely.dwithin(each[:, None].copy(), each, reach).sum()

    assert meetings(found, 0.005) == meetings(shapely.get_parts(walls), 1e-6)


@pytest.mark.parametrize("style", ["thin", "hollow", "solid", "thick", "threshold"])
def test_each_wall_of_a_scan_is_one_line_that_stops_at_the_doorway(tmp_path, style):
    scan(style).save(tmp_path / "plan.png")
    lines = lines_of_picture(tmp_path / "plan.png", pixel_size=PIXEL)
    assert_walls(lines, PIXEL, within=0.09)
    assert any(line.may_be_a_door for line in lines)


@pytest.mark.parametrize(("style", "degrees"), [("thin", 1.5), ("hollow", -0.6), ("solid", 3)])
def test_a_skewed_grainy_and_unevenly_lit_scan(tmp_path, style, degrees):
    skewed = np.asarray(scan(style).rotate(degrees, Image.Resampling.BICUBIC, fillcolor=255))
    grain = np.random.default_rng(1).normal(0, 5, skewed.shape)
    lit = 20 + skewed * np.linspace(0.6, 0.88, 600) + grain
    Image.fromarray(lit.clip(0, 255).astype("u1")).save(tmp_path / "plan.jpg")
    walls = affinity.rotate(WALLS, -degrees, (6, 4))
    assert_walls(lines_of_picture(tmp_path / "plan.jpg", pixel_size=PIXEL), PIXEL, walls, 0.12)


def test_a_plan_that_is_light_on_dark(tmp_path):
    scan("solid").point(lambda grey: 255 - grey).save(tmp_path / "plan.png")
    assert_walls(lines_of_picture(tmp_path / "plan.png", pixel_size=PIXEL), PIXEL)


def test_a_hatched_floor_gives_few_lines(tmp_path):
    picture = scan("solid")
    for row in range(170, 330, 8):
        ImageDraw.Draw(picture).line((52, row, 200, row), 0)
    picture.save(tmp_path / "plan.png")
    lines = lines_of_picture(tmp_path / "plan.png", pixel_size=PIXEL)
    assert 7 <= sum(not line.may_be_a_door for line in lines) <= 9


@pytest.mark.parametrize("size", [(1, 1), (300, 200)])
def test_a_blank_picture_has_no_lines(tmp_path, size):
    Image.new("L", size, 255).save(tmp_path / "plan.png")
    assert lines_of_picture(tmp_path / "plan.png", pixel_size=PIXEL) == []


def test_blank_ground_has_no_lines():
    assert find_lines(Ground(FlatFrame(), np.array([[0, 5], [5, 5], [5, 0], [0, 0]]))) == []


def test_a_scan_needs_opencv_and_a_busy_one_is_refused(tmp_path, monkeypatch):
    scan("thin").save(tmp_path / "plan.png")
    monkeypatch.setattr(limits, "TRACED_PIECES", 5)
    with pytest.raises(vedette.InputError, match="Crop the plan"):
        lines_of_picture(tmp_path / "plan.png", pixel_size=PIXEL)
    monkeypatch.setitem(sys.modules, "cv2", None)
    with pytest.raises(vedette.InputError, match="'trace' extra"):
        lines_of_picture(tmp_path / "plan.png", pixel_size=PIXEL)


def test_a_drawings_lines_are_in_its_own_units(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "cv2", None)
    document = ezdxf.new(units=4)
    for line in *faces(0.3), DOOR:
        layer = "Symbols" if line is DOOR else "A-WALL"
        document.modelspace().add_lwpolyline(np.array(line) * 1000, dxfattribs={"layer": layer})
    document.saveas(tmp_path / "plan.dxf")
    lines = find_lines(read_dxf_plan(tmp_path / "plan.dxf", None, None, None))
    assert_walls(lines, 0.001, within=0.03)


POINTS = 72 / 0.0254 / 100
"""For each metre, at 1:100."""
PDF_PIXEL = 100 * 0.0254 / 150


def path_of(points):
    return " ".join(f"{x} {y} {'l' if at else 'm'}" for at, (x, y) in enumerate(points))


def pdf(drawing, rotate):
    """A page that is cropped to the sheet. It draws in metres, through a form within a form."""
    box = f"[50 70 {50 + 12 * POINTS} {70 + 8 * POINTS}]"
    form = "/Subtype /Form /BBox [-999 -999 999 999] /Matrix"

    def stream(keys, text):
        return f"<< {keys} /Length {len(text)} >>\nstream\n{text}\nendstream"

    objects = [
        "<< /Type /Catalog /Pages 2 0 R >>",
        "<< /Type /Pages /Kids [3 0 R] /Count 1 >>",
        f"<< /Type /Page /Parent 2 0 R /MediaBox [0 0 600 500] /CropBox {box} /Rotate {rotate} "
        "/Contents 4 0 R /Resources << /XObject << /A 5 0 R >> >> >>",
        stream("", "10 400 m 590 400 l S 1 0 0 1 20 70 cm /A Do"),
        stream(
            f"{form} [1 0 0 1 30 0] /Resources << /XObject << /B 6 0 R >> >>",
            "2 0 0 2 0 0 cm /B Do",
        ),
        stream(f"{form} [{POINTS / 2} 0 0 {-POINTS / 2} 0 {4 * POINTS}]", f"0.02 w {drawing}"),
    ]
    body = "".join(f"{at} 0 obj\n{each}\nendobj\n" for at, each in enumerate(objects, 1))
    return f"%PDF-1.4\n{body}trailer\n<< /Root 1 0 R /Size 7 >>\n%%EOF".encode()


RINGS = " ".join(f"{path_of(ring)} h" for ring in faces(0.24))
CENTRES = " ".join(path_of(wall.coords) for wall in WALLS.geoms)
SWING = "6 3 m 6.9 3 l 6.9 3.497 6.497 3.9 6 3.9 c S"
DRAWINGS = {
    "hollow": f"{RINGS} S {SWING}",
    "filled": f"{RINGS} f* {SWING}",
    "wide pen": f"{SWING} 0.24 w {CENTRES} S",
    "doorway painted over": f"{CENTRES} 6 3 m 6 3.9 l S 1 g 5.5 3 1 0.9 re f",
    "wall through a swing": f"{CENTRES} 6 3 m 6 3.9 l S {SWING}",
    "clipped": f"{CENTRES} S 0 0 0.5 0.5 re W n 2 2 m 5 2 l S",
}


@pytest.mark.parametrize(
    ("style", "rotate"), [*((style, 0) for style in DRAWINGS), ("hollow", 90), ("filled", 180)]
)
def test_a_pdfs_own_paths_give_its_lines(write, monkeypatch, style, rotate):
    monkeypatch.setitem(sys.modules, "cv2", None)
    lines = lines_of_picture(write(pdf(DRAWINGS[style], rotate), "plan.pdf"), scale="1:100")
    turns = {0: [1, 0, 0, 1, 0, 0], 90: [0, -1, 1, 0, 8, 0], 180: [-1, 0, 0, -1, 12, 8]}
    assert_walls(lines, PDF_PIXEL, affinity.affine_transform(WALLS, turns[rotate]))


def test_a_pdf_that_holds_a_picture_is_traced_as_a_scan(write):
    scan("solid").save(stream := io.BytesIO(), "PDF", resolution=100 * 0.0254 / PIXEL)
    lines = lines_of_picture(write(stream.getvalue(), "plan.pdf"), scale="1:100")
    assert_walls(lines, PDF_PIXEL, within=0.09)


@pytest.mark.slow
def test_the_clinics_lines_cover_its_traced_walls(shared):
    site = yaml.safe_load((shared / "cases/ground/clinic.yaml").read_text())["site"]
    lines = lines_of_picture(shared / "sites/plans/clinic.png", pixel_size=site["pixel_size"])
    walls, doors = (
        np.array([shapely.LineString(b["line"]) for b in site["barriers"] if b["kind"] == kind])
        for kind in ("wall", "door")
    )

    def around(some):
        found = shapely.linestrings([line[:2] for line in some])
        return shapely.union_all(shapely.buffer(found, 0.15 / site["pixel_size"]))

    traced = shapely.union_all(walls)
    assert traced.intersection(around(lines)).length >= 0.9 * traced.length
    # Lines all over the plan would cover its walls too.
    assert len(lines) < 2000
    # Most of its doors slide, and are drawn shut.
    bridged = shapely.covers(around(line for line in lines if not line.may_be_a_door), doors)
    assert bridged.sum() <= len(doors) / 5
