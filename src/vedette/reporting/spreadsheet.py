"""The camera schedule as a workbook or a CSV table."""

import csv
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from vedette.errors import InputError
from vedette.files.atomic import replacing
from vedette.files.table_cells import inert
from vedette.reporting.camera_schedule import CameraRow, ViewRow

_Cells = dict[str, str | float | None]
"""One row, by its columns' headings."""

_AIM = {
    "heading (deg)": "heading",
    "tilt (deg)": "tilt",
    "field of view (deg)": "fov",
    "vertical field of view (deg)": "vfov",
    "sees from (m)": "near",
    "range (m)": "far",
    "watches": "watches",
}
"""The field of a `ViewRow` under each heading."""
_CAMERA_COLUMNS = (
    *("camera", "kind", "new", "model", "price", "floor", "x", "y", "coordinates", "node"),
    *("east (m)", "north (m)", "measured from", "height (m)", "lens (mm)", "pixels across"),
    *("detection per look", *_AIM, "shares"),
)
_PRESET_COLUMNS = ("camera", "floor", "view", "preset", "share", *_AIM)
_NOTES = (
    "Headings run clockwise from the top of the plan. Tilts are below level.",
    "An empty cell means that the scenario does not say.",
    "A camera that uses several views has its aims on the sheet of presets.",
    "The shares are not a tour. The figure holds only if the cameras move at random, as "
    "`vedette schedule` and `vedette run` have them do.",
)
_WIDEST_COLUMN = 60
"""Characters."""
_NOT_IN_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def require_sheet_name(path: Path) -> None:
    if path.suffix.lower() not in (".xlsx", ".csv"):
        raise InputError("a camera schedule's name must end in .xlsx or .csv.", at=path)


def save_sheet(cameras: Sequence[CameraRow], path: Path) -> None:
    require_sheet_name(path)
    save = _save_csv if path.suffix.lower() == ".csv" else _save_workbook
    save(cameras, path)


def _camera_cells(camera: CameraRow) -> _Cells:
    used = [view for view in camera.views if view.share > 0]
    cells: _Cells = {
        "camera": camera.name,
        "kind": camera.kind,
        "new": "yes" if camera.is_new else "no",
        "model": camera.model,
        "price": camera.price,
        "floor": camera.floor,
        "east (m)": camera.east,
        "north (m)": camera.north,
        "measured from": camera.corner,
        "height (m)": camera.height,
        "lens (mm)": camera.focal,
        "pixels across": camera.pixels,
        "detection per look": camera.detect,
        "shares": ", ".join(f"{view.label}: {100 * view.share:.3g}%" for view in used),
    }
    return cells | _place_cells(camera) | (_aim_cells(used[0]) if len(used) == 1 else {})


def _place_cells(camera: CameraRow) -> _Cells:
    if isinstance(camera.at, list | tuple):
        x, y = camera.at
        return {"x": x, "y": y, "coordinates": ", ".join(camera.axis_names)}
    return {} if camera.at is None else {"node": str(camera.at)}


def _aim_cells(view: ViewRow) -> _Cells:
    cells = {heading: getattr(view, field) for heading, field in _AIM.items()}
    return {key: round(cell, 2) if isinstance(cell, float) else cell for key, cell in cells.items()}


def _preset_rows(camera: CameraRow) -> list[_Cells]:
    owner: _Cells = {"camera": camera.name, "floor": camera.floor}
    return [
        owner | {"view": view.name, "preset": view.preset, "share": view.share} | _aim_cells(view)
        for view in camera.views
    ]


def _save_csv(cameras: Sequence[CameraRow], path: Path) -> None:
    columns = dict.fromkeys(("row", *_CAMERA_COLUMNS, *_PRESET_COLUMNS))
    with replacing(path) as stream:
        stream.write("\ufeff")  # Without it, Excel does not read the file as UTF-8.
        writer = csv.DictWriter(stream, columns)
        writer.writeheader()
        for camera in cameras:
            writer.writerow(_csv_row("camera", _camera_cells(camera)))
            writer.writerows(_csv_row("preset", cells) for cells in _preset_rows(camera))


def _csv_row(kind: str, cells: _Cells) -> _Cells:
    safe = {key: inert(cell) if isinstance(cell, str) else cell for key, cell in cells.items()}
    return {"row": kind, **safe}


def _save_workbook(cameras: Sequence[CameraRow], path: Path) -> None:
    from openpyxl import Workbook

    book = Workbook()
    book.remove(book.active)
    _fill(book.create_sheet("Cameras"), _CAMERA_COLUMNS, [_camera_cells(each) for each in cameras])
    presets = [cells for camera in cameras for cells in _preset_rows(camera)]
    _fill(book.create_sheet("Presets"), _PRESET_COLUMNS, presets)
    notes = book.create_sheet("Notes")
    for note in _NOTES:
        notes.append([note])
    with replacing(path, binary=True) as stream:
        book.save(stream)


def _fill(sheet: Any, columns: Sequence[str], rows: Sequence[_Cells]) -> None:
    from openpyxl.styles import Font

    for column, heading in enumerate(columns, start=1):
        top = sheet.cell(1, column, heading)
        top.font = Font(bold=True)
        values = [cells.get(heading) for cells in rows]
        for row, value in enumerate(values, start=2):
            cell = sheet.cell(row, column)
            _put(cell, value)
            if heading == "share":
                cell.number_format = "0.0%"
        widest = max(len(str(value or "")) for value in (heading, *values))
        sheet.column_dimensions[top.column_letter].width = min(widest + 3, _WIDEST_COLUMN)
    sheet.freeze_panes = "B2"


def _put(cell: Any, value: str | float | None) -> None:
    if isinstance(value, str):
        cell.value = _NOT_IN_XML.sub(" ", value)
        cell.data_type = "s"  # openpyxl takes text that starts with "=" for a formula.
        cell.quotePrefix = True  # And so would Excel, once the cell was edited.
    else:
        cell.value = value
