"""Which way each row of a camera list faces, and whether it turns."""

import math
from collections import Counter
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from vedette import findings, limits
from vedette.errors import blame
from vedette.files.table_cells import is_blank, parse_flag
from vedette.files.tables import Row
from vedette.readers.camera_lists import vocabulary
from vedette.scenario.schema import OrientationSpec
from vedette.scenario.version_1 import Rules

Fields = dict[str, Any]
"""A sensor's keys and values, as a scenario would give them."""
Aim = tuple[float, float | None]
"""A heading, and perhaps the span about it."""

# In degrees.
_ASSUMED_FOV = 60.0
_WIDEST_TURNING_LENS = 180.0
_DOUBTS = {
    "assumed-fov": (
        "no field of view is given for {cameras}, so {fov:g} degrees is assumed.",
        "Set `fov`.",
    ),
    "guessed-fov": (
        "no field of view is given for {cameras} with set directions or limits, so one is guessed.",
        "Set `fov`.",
    ),
    "assumed-to-turn": (
        "{cameras} of no stated type will turn, as `sensor_defaults` says.",
        "If one is fixed, the site looks safer than it is: give each a `type` (fixed or ptz), and "
        "a `direction`.",
    ),
    "wide-lens": (
        "the `fov` of {cameras} that can turn is over 180 degrees.",
        "If that is how far they pan, the site looks safer than it is: give the lens's own.",
    ),
}
"""Each warning's text and cure, by its code."""


class Usual(NamedTuple):
    """What a row's lens, its model and `sensor_defaults` give it."""

    fov: float | None
    orientations: int | list[OrientationSpec] | None
    fov_is_own: bool = False
    """Whether `fov` is from the row's lens or model, so that no span can widen it."""
    turns: bool | None = None
    """Whether its model turns, if it has one that says."""

    @property
    def likely_fov(self) -> float:
        count = self.orientations
        even_share = 360 / count if isinstance(count, int) and count > 1 else None
        return self.fov or even_share or _ASSUMED_FOV


class Aims:
    """Aims the cameras of one list, and counts what it had to assume."""

    def __init__(self, rules: Rules) -> None:
        self._rules = rules
        self._doubts = Counter[tuple[str, float | None]]()
        self._unaimed = 0

    def cameras(self, row: Row, fields: Fields, usual: Usual) -> list[Fields]:
        """Make a row's cameras: one that turns, or a fixed one for each of its directions."""
        column = "direction" if is_blank(row.text("heading")) else "heading"
        text = row.text(column) or ""
        aims = []
        turns = turns_in(row)
        if turns is None and usual.turns is False and fields["orientations"] is None:
            turns = False
        if not is_blank(text) and not vocabulary.EVERY_WAY.fullmatch(text):
            with blame(row.where(column)):
                aims = vocabulary.bearings(text, lambda: row.table.decimal_mark)
        if self._is_fixed(row, fields["orientations"], turns, column, len(aims), usual):
            return self._fixed(fields, aims, usual)
        is_unsaid = turns is None and usual.turns is None and fields["orientations"] is None
        if is_unsaid and usual.orientations != 1:
            self._doubts["assumed-to-turn", None] += 1
        if turns and (fields["fov"] or 0) > _WIDEST_TURNING_LENS:
            self._doubts["wide-lens", None] += 1
        return [self._turning(fields, aims, usual)]

    def give_account(self, path: Path, *, with_doubts: bool) -> None:
        """Tell of the cameras that were left out, and perhaps of what was assumed."""
        if self._unaimed:
            findings.left_out(
                "unaimed-cameras",
                path,
                f"{findings.counted(self._unaimed, 'fixed camera')} with no direction",
                "Give each its `heading`, or more `orientations` if it turns.",
            )
        if not with_doubts:
            return
        for (doubt, fov), count in self._doubts.items():
            cameras = findings.counted(count, "camera")
            text, cure = _DOUBTS[doubt]
            findings.warn(doubt, path, text.format(cameras=cameras, fov=fov), cure)

    def _is_fixed(
        self,
        row: Row,
        count: float | None,
        turns: bool | None,
        column: str,
        aim_count: int,
        usual: Usual,
    ) -> bool:
        """Tell whether a row is of fixed cameras. `count` is its `orientations`, if it has any."""
        # With one orientation and no `fov`, it would otherwise see all round, all the time.
        tells_of_aim = turns is not None or "direction" in row.table
        if self._rules.needs_fov and tells_of_aim and (count or usual.orientations) == 1:
            return True
        if turns is not None:
            return not turns and count != 1
        # `heading` is the first of several. Any other word for it says where it points.
        fewest_aims = 2 if column == "heading" else 1
        return count is None and aim_count >= fewest_aims

    def _fixed(self, fields: Fields, aims: list[Aim], usual: Usual) -> list[Fields]:
        """Make a fixed camera for each aim. With none, it counts only if it sees all round."""
        if not aims and (fields["fov"] or usual.fov) != 360:
            self._unaimed += 1
            return []
        cameras = []
        for number, (heading, span) in enumerate(aims or [(0.0, None)], 1):
            width = fields["fov"] or _within_lens(span, usual) or usual.fov
            if width is None:
                self._doubts["assumed-fov", usual.likely_fov] += 1
            name = fields["name"]
            if name and len(aims) > 1:
                name = f"{name}-{number}"
            aim = {"heading": heading, "fov": width or usual.likely_fov, "orientations": 1}
            cameras.append(fields | {"name": name} | aim)
        return cameras

    def _turning(self, fields: Fields, aims: list[Aim], usual: Usual) -> Fields:
        """Make a camera that turns. Several aims are its presets, and a span is how far it pans."""
        count = fields["orientations"] or usual.orientations
        heading, span = aims[0] if aims else (None, None)
        if count == 1:
            return fields | {"heading": heading, "fov": fields["fov"] or _within_lens(span, usual)}
        if len(aims) < 2 and span in (None, 360):
            return fields | {"heading": heading}
        width = fields["fov"] or usual.fov
        if width is None:
            self._doubts["guessed-fov", None] += 1
            width = min(usual.likely_fov, 360 / (fields["orientations"] or 1))
        width = min([width, *(span for _, span in aims if span)])
        headings = sorted({each for aim in aims for each in _spread(*aim, width)})
        if usual.fov_is_own:  # A long lens may need more views to fill a span than are allowed.
            headings = headings[:: math.ceil(len(headings) / limits.ORIENTATIONS)]
        return fields | {"fov": width, "orientations": [{"heading": h} for h in headings]}


def _within_lens(span: float | None, usual: Usual) -> float | None:
    return min(span, usual.fov) if span and usual.fov and usual.fov_is_own else span


def _spread(heading: float, span: float | None, width: float) -> list[float]:
    """List the fewest headings whose views, each `width` degrees, fill the span."""
    play = (span or width) - width
    headings = heading + np.linspace(-play / 2, play / 2, math.ceil(play / width) + 1)
    return list((headings.round(1) % 360).tolist())


def turns_in(row: Row) -> bool | None:
    """Tell whether a row says that its camera turns. Give None if it does not say."""
    for column in ("turns", "fixed"):
        text = row.text(column) or ""
        if not is_blank(text):
            with blame(row.where(column)):
                flag = parse_flag(text)
            return flag if column == "turns" else not flag
    return vocabulary.turns(row.text("type") or "")
