"""Work out where a view's preset belongs, and what is wrong with one that is elsewhere."""

from collections.abc import Sequence
from typing import NamedTuple

from vedette.operate.cameras.camera import Position
from vedette.operate.commissioning import scales
from vedette.operate.commissioning.scales import AxisScale, NotWorkedOut, Reading, turn
from vedette.operate.commissioning.spaces import Spaces
from vedette.operate.commissioning.survey import PlannedView, SurveyedLandmark

_WIDEST_TOLERANCE = 3.0
_FOCAL_TOLERANCE = 0.1
_GUESSED_TILT_UNIT = 90.0
"""Degrees. It is on the large side, so that a doubtful tilt counts as wrong."""
_WIDE_VIEW = 40.0
"""Degrees. A zoom lens sees this much only near its widest."""
_NEAR_WIDEST = 0.25
"""As a share of the zoom's whole travel."""


class CentredLandmark(NamedTuple):
    surveyed: SurveyedLandmark
    position: Position


class Calibration:
    """One camera's scales, from its landmarks. Without a scale for pan it raises `NotWorkedOut`."""

    def __init__(self, landmarks: Sequence[CentredLandmark], spaces: Spaces) -> None:
        self._landmarks = landmarks
        self._spaces = spaces
        self._pans = [Reading(at[0], mark.bearing) for mark, at in landmarks]
        self._pan = scales.pan_scale(self._pans, spaces.pan)
        self._tilt: AxisScale | None = None
        self._why_no_tilt = "the sensor has no `height`."
        if tilts := [Reading(at[1], mark.tilt) for mark, at in landmarks if mark.tilt is not None]:
            try:
                self._tilt = scales.tilt_scale(tilts, spaces.tilt)
                self._why_no_tilt = "it is too far from the landmarks'. Add a nearer landmark."
            except NotWorkedOut as reason:
                self._why_no_tilt = str(reason)

    def heading_at(self, position: Position) -> float:
        return self._pan.degrees(position[0]) % 360

    def axes_known(self, view: PlannedView) -> list[str]:
        """Name the axes on which a preset can be compared with this view."""
        known = {"pan": True, "tilt": self._tilt_for(view), "zoom": self._focal_for(view)}
        return [axis for axis, value in known.items() if value is not None]

    def position_for(self, view: PlannedView) -> Position:
        """Place a view's preset, or raise `NotWorkedOut` if the camera cannot take that view."""
        spaces = self._spaces
        pan, tilt, zoom = self.ideal_position(view)
        position = spaces.pan.clamped(pan), spaces.tilt.clamped(tilt), spaces.zoom.clamped(zoom)
        if faults := self.faults(view, position):
            raise NotWorkedOut(f"The camera cannot take this view: at best {'; '.join(faults)}.")
        if self._tilt_for(view) is None and self._borrowed_tilt_error(view) > view.vfov / 2:
            raise NotWorkedOut("No landmark lies near this view's tilt. Add one that does.")
        return position

    def ideal_position(self, view: PlannedView) -> Position:
        """Place a view as well as the landmarks allow, even beyond the camera's limits."""
        spaces = self._spaces
        ahead = self._pan.degrees((spaces.pan.low + spaces.pan.high) / 2)
        pan = self._pan.units(ahead + turn(ahead, view.heading))
        tilt = self._tilt_for(view)
        if tilt is None:
            tilt = self._lender(view).position[1]
        return pan, tilt, self._focal_for(view) or spaces.zoom.low

    def faults(self, view: PlannedView, position: Position) -> list[str]:
        """Say how a position differs from a view. An axis with no scale gets a rough test."""
        found = (
            self._pan_fault(view, position),
            self._tilt_fault(view, position[1]),
            self._zoom_fault(view, position[2]),
        )
        return [fault for fault in found if fault]

    def cautions(self, views: dict[str, PlannedView]) -> list[str]:
        """Say what was assumed, and what was not worked out, for these views."""
        said = []
        travel = self._spaces.pan
        if travel.degrees_per_unit is None and not scales.can_measure_pan(self._pans):
            doubt = scales.pan_doubt(self._pans, self._pan, travel)
            risk = f" If it does not, views may be {doubt:.0f}° out." * (doubt > _WIDEST_TOLERANCE)
            said.append(f"it is taken to pan a full turn.{risk} A third landmark would test that.")
        if self._pan.degrees_per_unit < 0 and not scales.can_measure_pan(self._pans):
            said.append(
                "its pan runs anticlockwise. Two landmarks whose places are swapped would look "
                "the same, so check the sheet, or add a third."
            )
        if untilted := [name for name, view in views.items() if self._tilt_for(view) is None]:
            error = max(self._borrowed_tilt_error(views[name]) for name in untilted)
            risk = f", which is up to {error:.0f}° from the plan's" * (error >= 1)
            said.append(
                f"tilt was not worked out for {', '.join(untilted)}: {self._why_no_tilt} "
                f"A preset that is made here takes a landmark's tilt{risk}."
            )
        if unzoomed := [name for name, view in views.items() if self._focal_for(view) is None]:
            why = "the camera does not give it in millimetres"
            if self._spaces.zoom_is_focal:
                why = "the sensor has no `sensor_width`"
            said.append(
                f"zoom was not worked out for {', '.join(unzoomed)}: {why}. A preset that is made "
                "here is at its widest, which may not be the `fov` of the plan."
            )
        return said

    def _tilt_for(self, view: PlannedView) -> float | None:
        if self._tilt is None or view.tilt is None:
            return None
        least, most = self._tilt.holds_between
        return self._tilt.units(view.tilt) if least <= view.tilt <= most else None

    def _focal_for(self, view: PlannedView) -> float | None:
        return view.focal if self._spaces.zoom_is_focal else None

    def _lender(self, view: PlannedView) -> CentredLandmark:
        """Pick the landmark whose tilt stands in for a view's: the most alike, or the furthest."""
        return min(
            self._landmarks,
            key=lambda each: (_tilts_apart(view, each.surveyed), -each.surveyed.distance),
        )

    def _borrowed_tilt_error(self, view: PlannedView) -> float:
        return _tilts_apart(view, self._lender(view).surveyed)

    def _pan_fault(self, view: PlannedView, position: Position) -> str | None:
        heading = self.heading_at(position)
        if abs(turn(view.heading, heading)) <= _tolerance(view.fov):
            return None
        return f"it faces {round(heading) % 360}°, not {view.heading:.0f}°"

    def _tilt_fault(self, view: PlannedView, tilt: float) -> str | None:
        if self._tilt and view.tilt is not None and self._tilt_for(view) is not None:
            degrees = self._tilt.degrees(tilt)
            if abs(degrees - view.tilt) <= _tolerance(view.vfov):
                return None
            return f"it looks {_from_level(degrees)}, not {_from_level(view.tilt)}"
        tilts = [each.position[1] for each in self._landmarks]
        unit = self._spaces.tilt.degrees_per_unit or _GUESSED_TILT_UNIT
        beyond = unit * max(min(tilts) - tilt, tilt - max(tilts))
        if beyond <= max(view.vfov / 2, self._borrowed_tilt_error(view)):
            return None
        return "its tilt is so far from the landmarks' that it may not see the ground"

    def _zoom_fault(self, view: PlannedView, zoom: float) -> str | None:
        if focal := self._focal_for(view):
            if abs(zoom / focal - 1) <= _FOCAL_TOLERANCE:
                return None
            return f"its lens is at {zoom:.3g} mm, not {focal:.3g} mm"
        share = (zoom - self._spaces.zoom.low) / self._spaces.zoom.length
        if view.fov < _WIDE_VIEW or share <= _NEAR_WIDEST:
            return None
        return f"it is zoomed in by {share:.0%}, too far for a view {view.fov:.0f}° wide"


def _tolerance(view_degrees: float) -> float:
    """Give the degrees by which an aim may be out: a tenth of the view, from 1 to 3."""
    return min(max(view_degrees / 10, 1.0), _WIDEST_TOLERANCE)


def _tilts_apart(view: PlannedView, landmark: SurveyedLandmark) -> float:
    return 0.0 if view.tilt is None or landmark.tilt is None else abs(view.tilt - landmark.tilt)


def _from_level(tilt: float) -> str:
    return f"{abs(tilt):.0f}° {'up' if tilt < 0 else 'down'}"
