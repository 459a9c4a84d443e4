"""Each row's mounting, lens and model as a sensor's keys. What cannot be used is never an error."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path

from vedette.files.tables import Row, heading_key
from vedette.readers.camera_lists import datasheet_cells as parse
from vedette.readers.camera_lists import datasheet_doubts as say
from vedette.readers.camera_lists.aims import Aims, Fields, Usual, turns_in
from vedette.readers.camera_lists.datasheet_columns import Cell, cells_of
from vedette.scenario.camera_models import completed
from vedette.scenario.optics import DENSITY, fov_of_lens, width_at_a_metre
from vedette.scenario.schema import ModelSpec, SensorDefaults

_PARSERS = {
    "height": parse.height,
    "tilt": parse.tilt,
    "vfov": parse.vfov,
    "sensor_width": parse.sensor_width,
    "resolution": parse.pixels,
    "night_range": parse.metres,
}
_SMALL_SENSOR = 4.8
"""Millimetres across a 1/3" sensor, the smallest that is common."""


class Datasheets:
    """Makes the cameras of one list with their mountings, lenses and models."""

    def __init__(
        self, rows: Sequence[Row], defaults: SensorDefaults, models: Mapping[str, ModelSpec]
    ) -> None:
        self._defaults = defaults
        self._models = dict(models)
        self._model_names = {heading_key(name): name for name in models}
        self._signs = _rule_of_signs(rows)
        self._doubts = say.Doubts()
        self._of_this_row: dict[say.Doubt, str] = {}

    def cameras(self, row: Row, plain: Fields, aims: Aims, wider: Row) -> list[Fields | None]:
        """Make a row's cameras from its `plain` keys. `wider` is it with the further columns.

        None stands for one that is left out.
        """
        cells = cells_of(wider)
        self._of_this_row = {}
        fields = self._keys(cells, plain, turns=bool(turns_in(row)))
        cameras: list[Fields | None] = []
        for camera in aims.cameras(row, fields, self._usual(fields)):
            if fields != plain and _ends_before_it_begins(self._filled(camera)):
                self._doubts.add(say.ALL_BLIND, "", [camera["name"]])
                cameras.append(None)
            else:
                cameras.append(camera)
        names = [camera["name"] for camera in cameras if camera]
        for doubt, value in self._of_this_row.items():
            self._doubts.add(doubt, value, names)
        return cameras

    def give_account(self, path: Path) -> None:
        self._doubts.tell(path)

    def _keys(self, cells: Mapping[str, Cell], plain: Fields, *, turns: bool) -> Fields:
        fields = plain | self._numbers(cells)
        resolution = fields.pop("resolution", None)
        fields["pixels"] = resolution if plain["pixels"] is None else plain["pixels"]
        lens = parse.focal_lengths(cells["focal"].text) if "focal" in cells else None
        if lens:
            fields["focal"] = lens[0]
        elif "focal" in cells:
            self._of_this_row[say.UNREADABLE["focal"]] = cells["focal"].text
        if "model" in cells:
            self._add_model(fields, cells["model"].text)
        if "tilt" in fields:
            self._settle_tilt(fields, cells["tilt"].text)
        if fields == plain:
            return plain
        self._keep_reach(fields, plain)
        if lens and not plain["fov"]:
            self._settle_lens(fields, lens, cells["focal"].text, turns=turns)
        if _may_reach_further(self._filled(plain), self._filled(fields)):
            self._of_this_row[say.MAY_REACH_FURTHER] = ""
        return fields

    def _numbers(self, cells: Mapping[str, Cell]) -> Fields:
        numbers = {}
        for column, parser in _PARSERS.items():
            if column not in cells:
                continue
            if (number := parser(*cells[column])) is None:
                self._of_this_row[say.UNREADABLE[column]] = cells[column].text
            else:
                numbers[column] = number
        return numbers

    def _add_model(self, fields: Fields, text: str) -> None:
        name = text if text in self._models else self._model_names.get(heading_key(text))
        if name is None:
            has_own = (fields["fov"] or "focal" in fields) and (fields["range"] or fields["pixels"])
            self._of_this_row[say.UNNEEDED_MODEL if has_own else say.UNKNOWN_MODEL] = text
            return
        filled = self._filled(fields | {"model": name, "tilt": None})
        ways = filled.orientations if isinstance(filled.orientations, list) else []
        is_tilted = filled.tilt is not None or any(way.tilt is not None for way in ways)
        lacks_width = filled.focal and "focal" not in fields and _fov_of(filled) is None
        if lacks_width or (is_tilted and filled.height is None):
            self._of_this_row[say.UNUSABLE_MODEL] = text
        else:
            fields["model"] = name

    def _settle_tilt(self, fields: Fields, text: str) -> None:
        if self._filled(fields).height is None:
            del fields["tilt"]
            self._of_this_row[say.TILT_WITHOUT_HEIGHT] = text
        elif not parse.says_its_way(text):
            self._of_this_row[self._signs] = text
            if self._signs is say.NEGATIVE_IS_DOWN:
                fields["tilt"] = abs(fields["tilt"])

    def _keep_reach(self, fields: Fields, plain: Fields) -> None:
        """Hold a camera to each limit on its reach that it would have without these columns."""
        before, after = self._filled(plain), self._filled(fields)
        for key in ("range", "pixels", "night_range"):
            old, new = getattr(before, key), getattr(after, key)
            if old and (new is None or new > old):
                self._of_this_row[say.REACH_KEPT] = ""
            if old and plain.get(key) is None:
                fields[key] = min(old, new or old)

    def _settle_lens(
        self, fields: Fields, lens: tuple[float, float], text: str, *, turns: bool
    ) -> None:
        shortest, longest = lens
        filled = self._filled(fields)
        if shortest < longest and turns:
            self._of_this_row[say.ZOOM] = text
        elif shortest < longest:
            self._of_this_row[say.VARIFOCAL] = text
            fields["focal"] = longest
            if filled.pixels:  # So few reach as far at the longest as all do at the shortest.
                fields |= {"pixels": filled.pixels * shortest / longest, "range": filled.range}
        if filled.sensor_width is None:
            self._of_this_row[say.ASSUMED_WIDTH] = text
            otherwise = self._filled(fields | {"focal": None}).fov
            fields["sensor_width"] = _SMALL_SENSOR
            if otherwise and otherwise < (_fov_of(self._filled(fields)) or 0):
                fields["fov"] = otherwise

    def _usual(self, fields: Fields) -> Usual:
        filled = self._filled(fields | {"fov": None, "orientations": None})
        model = self._models.get(fields.get("model", ""))
        turns = None
        if model and (model.orientations or model.headings):
            turns = not model.headings and model.orientations != 1
        is_own = "focal" in fields or bool(model and (model.fov or model.focal))
        return Usual(_fov_of(filled), filled.orientations, is_own, turns)

    def _filled(self, fields: Fields) -> SensorDefaults:
        """Fill in a row's keys as loading will. They are not checked yet."""
        known = SensorDefaults.model_fields
        keys = {key: value for key, value in fields.items() if key in known and value is not None}
        return completed(SensorDefaults.model_construct(**keys), self._models, self._defaults)


def _rule_of_signs(rows: Sequence[Row]) -> say.Doubt:
    cells = (cells_of(row).get("tilt") for row in rows)
    tilts = [parse.tilt(*cell) or 0 for cell in cells if cell and not parse.says_its_way(cell.text)]
    if min(tilts, default=0) >= 0:
        return say.POSITIVE_IS_DOWN
    return say.MIXED_SIGNS if max(tilts) > 0 else say.NEGATIVE_IS_DOWN


def _fov_of(sensor: SensorDefaults) -> float | None:
    if sensor.fov or not (sensor.focal and sensor.sensor_width):
        return sensor.fov
    return fov_of_lens(sensor.focal, sensor.sensor_width)


def _may_reach_further(before: SensorDefaults, after: SensorDefaults) -> bool:
    """Tell whether a limit that pixels, a tilt or a preset set may have moved outwards."""
    ways = after.orientations
    presets = ways if isinstance(ways, list) and ways != before.orientations else []
    if (before.range or before.pixels) and any(way.range or way.pixels for way in presets):
        return True
    if before.pixels and (
        (_fov_of(after) or 360) < (_fov_of(before) or 360)
        or (after.density or DENSITY) < (before.density or DENSITY)
    ):
        return True
    if before.tilt is None or before.height is None:
        return False
    return (
        (after.tilt or 0) < before.tilt
        or (after.height or 0) > before.height
        or after.vfov != before.vfov
        or (_fov_of(after) or 0) > (_fov_of(before) or 0)
    )


def _ends_before_it_begins(sensor: SensorDefaults) -> bool:
    """Tell whether a camera's reach is within its `min_range`, which loading would refuse."""
    ways = sensor.orientations
    presets = ways if isinstance(ways, list) else []
    near = max([sensor.min_range or 0, *(getattr(way, "min_range", 0) or 0 for way in presets)])
    far = sensor.range or math.inf
    if sensor.pixels:
        count = len(ways) if isinstance(ways, list) else ways or 1
        width = width_at_a_metre(sensor, _fov_of(sensor) or 360 / count)
        far = min(far, sensor.pixels / ((sensor.density or DENSITY) * width))
    return 0 < far <= near
