"""The spreadsheet and the DXF, each read back."""

import csv

import ezdxf
import numpy as np
import openpyxl
import pytest
import shapely
from samples import doors, ground, mast, storeys

from vedette.cli import solve

DOME = {"name": "dome", "price": 450, "focal": 4, "sensor_width": 8, "range": 9, "detect": 0.5}
WAYS = [{"heading": 270, "preset": "007", "tilt": 45, "vfov": 60}, {"heading": 90, "name": "Far"}]
HALL = {"name": "hall", "model": "dome", "at": [9, 5], "height": 3, "orientations": WAYS}
COARSE = {"cell_size": 2}


@pytest.fixture
def export(cli, write, tmp_path):
    def run(scenario, name, *command):
        option = "--dxf" if name.endswith(".dxf") else "--sheet"
        done = cli(*command or ["solve"], write(scenario), option, tmp_path / name)
        assert done.status == 0, done.err
        assert f"Wrote {tmp_path / name}" in done.err
        return tmp_path / name

    return run


def rows_of(path, kind):
    """The cameras' or the presets' rows, without their empty cells."""
    if path.suffix == ".xlsx":
        header, *rows = openpyxl.load_workbook(path)[f"{kind.title()}s"].values
        return [{k: v for k, v in zip(header, row, strict=True) if v is not None} for row in rows]
    with path.open(encoding="utf-8-sig", newline="") as stream:
        rows = [row for row in csv.DictReader(stream) if row.pop("row") == kind]
    return [{key: number_or_text(key, cell) for key, cell in row.items() if cell} for row in rows]


def number_or_text(key, cell):
    try:
        return cell if key in ("preset", "view") else float(cell)
    except ValueError:
        return cell


def drawing_at(path):
    document = ezdxf.readfile(path)
    assert not document.audit().has_errors
    return document


def on_layer(document, layer, kind):
    return [each for each in document.modelspace().query(kind) if each.dxf.layer == layer]


@pytest.mark.parametrize("name", ["cameras.xlsx", "cameras.csv"])
def test_the_schedule_has_a_row_for_each_camera_and_each_preset(export, name):
    scenario = ground(sensors=[HALL], ends=([2, 5], [8, 5]), models=[DOME], site=COARSE)
    path = export(scenario, name)
    # It is 2 m above what it must see, and its picture runs from 15° to 75° down.
    aim = {"heading (deg)": 270, "tilt (deg)": 45, "field of view (deg)": 90}
    aim |= {"sees from (m)": 0.54, "range (m)": 7.46}
    expected = {"camera": "hall", "model": "dome", "price": 450, "x": 9, "y": 5, "new": "no"}
    expected |= {"height (m)": 3, "lens (mm)": 4, "shares": "270° (W): 100%"}
    (hall,) = rows_of(path, "camera")
    assert hall.items() >= (expected | aim).items()
    west, east = rows_of(path, "preset")
    assert west.items() >= ({"camera": "hall", "preset": "007", "share": 1} | aim).items()
    assert (east["view"], east["share"], east["heading (deg)"]) == ("Far", 0, 90)
    assert "price" not in west  # A sum down the column must count each camera once.


def test_a_camera_that_shares_its_time_has_no_one_aim(export):
    path = export(doors(), "cameras.xlsx")
    swing = rows_of(path, "camera")[-1]
    assert swing["shares"].count("50%") == 2 and "heading (deg)" not in swing
    assert [row["share"] for row in rows_of(path, "preset")[-2:]] == pytest.approx([0.5, 0.5])


def test_names_are_never_formulas(export):
    names = ["=1+1", "@SUM(A1)", "#N/A", "a;=b", "Tür 門"]
    scenario = ground(sensors=[mast([9, 5], name=name) for name in names], site=COARSE)
    book = openpyxl.load_workbook(export(scenario, "cameras.xlsx"))
    for sheet in (book["Cameras"], book["Presets"]):
        assert [(cell.value, cell.data_type) for cell in sheet["A"][1:]] == [
            (name, "s") for name in names
        ]
    written = [row["camera"] for row in rows_of(export(scenario, "cameras.csv"), "camera")]
    assert written == ["'=1+1", "'@SUM(A1)", "#N/A", "a;'=b", "Tür 門"]


def test_names_are_never_control_codes(export):
    names = ["50%%d", "%%%u", "a^Jb", r"\U+0041", r"{\P}", "Tür 門"]
    scenario = ground(sensors=[mast([9, 5], name=name) for name in names], site=COARSE)
    texts = on_layer(drawing_at(export(scenario, "cameras.dxf")), "CCTV-NAMES", "TEXT")
    shown = [ezdxf.decode_dxf_unicode(text.plain_text()) for text in texts]
    assert shown == ["50% %d", "% % %u", "a^Jb", r"\ U+0041", r"{\P}", "Tür 門"]


@pytest.mark.parametrize(
    ("units", "given", "per_metre"), [(4, {}, 1000), (2, {}, 1 / 0.3048), (4, {"units": "cm"}, 100)]
)
def test_the_dxf_lies_over_the_drawing_in_its_own_units(export, tmp_path, units, given, per_metre):
    """Where the header is wrong, the overlay repeats it, or CAD would rescale one of the two."""

    def at(x, y):
        return [(x + 500) * per_metre, (y - 70) * per_metre]

    source = ezdxf.new(units=units)
    room = [at(0, 0), at(10, 0), at(10, 6), at(0, 6)]
    source.modelspace().add_lwpolyline(room, close=True, dxfattribs={"layer": "WALL"})
    source.saveas(tmp_path / "room.dxf")
    scenario = {
        "version": 2,
        "site": {"map": "room.dxf", "cell_size": 1} | given,
        "sensors": [mast(at(4, 3), fov=180, heading=90)],
        "intruder": {"entries": [at(1, 1)], "targets": [at(9, 5)]},
    }
    document = drawing_at(export(scenario, "cameras.dxf"))
    assert document.units == units and "CCTV-PLAN" not in document.layers
    (circle,) = on_layer(document, "CCTV-CAMERAS", "CIRCLE")
    assert list(circle.dxf.center.vec2) == pytest.approx(at(4, 3))
    (pointer,) = on_layer(document, "CCTV-CAMERAS", "LWPOLYLINE")
    ((east, north),) = np.diff(pointer.get_points("xy"), axis=0)
    assert east > 0 and north == pytest.approx(0, abs=1e-6)
    (view,) = on_layer(document, "CCTV-VIEWS", "LWPOLYLINE")
    seen = shapely.Polygon(view.get_points("xy"))
    assert view.closed
    assert seen.hausdorff_distance(shapely.box(*at(4, 0), *at(10, 6))) < 0.05 * per_metre


@pytest.mark.slow
def test_the_dxf_of_a_model_in_millimetres_is_in_millimetres(export, tmp_path):
    from building_models import two_floors

    model, *_ = two_floors(millimetres=True, origin=(300, 40, 0))
    model.save(tmp_path / "house.ifc")
    scenario = {
        "version": 2,
        "site": {"map": "house.ifc", "cell_size": 0.5},
        "sensors": [mast([304, 43])],
        "intruder": {"entries": [[301, 41]], "targets": [[309, 45]]},
    }
    document = drawing_at(export(scenario, "cameras.dxf"))
    (circle,) = on_layer(document, "CCTV-1-ground-CAMERAS", "CIRCLE")
    assert document.units == 4
    assert list(circle.dxf.center.vec2) == pytest.approx([304_000, 43_000])


def test_a_turning_cameras_views_are_labelled_with_their_shares(export):
    swing = mast([10, 5], name="swing", fov=160, orientations=2, heading=90)
    intruder = {"entries": [[1, 5], [19, 5]], "targets": [[5, 5], [15, 5]]}
    scenario = ground(sensors=[swing], intruder=intruder, site={"cell_size": 1})
    labels = on_layer(drawing_at(export(scenario, "cameras.dxf")), "CCTV-SHARES", "TEXT")
    is_east = {label.dxf.text: label.dxf.insert.x > 10 for label in labels}
    assert is_east == {"swing 90° (E): 50%": True, "swing 270° (W): 50%": False}


def test_each_floor_has_layers_of_its_own_whatever_its_name(export):
    floors = ["a/b", "A:B"]
    sensors = [mast({"floor": floor, "at": [5, 2]}, name=f"on {floor}") for floor in floors]
    document = drawing_at(export(storeys(sensors, floors), "cameras.dxf"))
    assert document.units == 6
    for prefix, floor in zip(["CCTV-1-a_b", "CCTV-2-A_B"], floors, strict=True):
        assert [t.dxf.text for t in on_layer(document, f"{prefix}-NAMES", "TEXT")] == [
            f"on {floor}"
        ]
        for layer in ("VIEWS", "PLAN"):
            (outline,) = on_layer(document, f"{prefix}-{layer}", "LWPOLYLINE")
            assert shapely.Polygon(outline.get_points("xy")).area == pytest.approx(80, rel=0.01)


@pytest.mark.slow
def test_a_placement_exports_its_new_cameras_with_the_old(export):
    placement = {"mounts": [[15, 5]], "models": [DOME | {"name": "fresh"}]}
    scenario = ground(sensors=[mast([9, 5], name="old")], placement=placement, site=COARSE)
    command = "place", "--add", 1
    old, new = rows_of(export(scenario, "cameras.csv", *command), "camera")
    assert (old["new"], new["new"], new["model"], new["price"]) == ("no", "yes", "fresh", 450)
    document = drawing_at(export(scenario, "cameras.dxf", *command))
    circles = on_layer(document, "CCTV-CAMERAS", "CIRCLE")
    assert [tuple(each.dxf.center.vec2) for each in circles] == [(9, 5), (15, 5)]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--sheet", "cameras.xls"], "must end in .xlsx or .csv"),
        (["--dxf", "cameras.dwg"], "must end in .dxf"),
        (["--dxf", "cameras.dxf"], "no coordinates"),
        (["--sheet", "same.csv", "--out", "same.csv"], "uses that file already"),
    ],
)
@pytest.mark.parametrize("command", [["solve"], ["place", "--add", 1]])
def test_what_cannot_be_exported_is_refused_before_the_work(
    cli, write, tmp_path, monkeypatch, command, options, cause
):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(solve, "_solver", lambda *_: None)  # To call either would fail.
    monkeypatch.setattr("vedette.placement.place.place", None)
    done = cli(*command, write(doors()), *options)
    assert done.status == 2 and cause in done.err
    assert [path.name for path in tmp_path.iterdir()] == ["scenario.yaml"]
