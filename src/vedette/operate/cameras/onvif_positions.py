"""Read positions and motor faults out of ONVIF replies, whichever space a camera uses.

onveef's parsers drop the `space`, without which a degree would pass for half a turn.
"""

import math
import re
from xml.etree.ElementTree import Element

from defusedxml import ElementTree

from vedette.operate.cameras.camera import MotorFault, Pose, Position

BEYOND_GENERIC = 1.05
"""The generic spaces end at 1, and some cameras overshoot a little."""
_ZOOM_RATIO = 40.0
"""A zoom in millimetres or in times gains 1 as it grows so many times: about a lens's range."""
_NO_ERROR = re.compile(r"\W*(no\W*_?(errors?|faults?)|none|null|ok|success|normal|0+)?\W*", re.I)


class PositionReader:
    """Reads one kind of reply from one camera, and gives positions in generic units.

    A position that names no space is generic, until one of them has been too large for that.
    """

    def __init__(self) -> None:
        self._unnamed_are_degrees = False

    def presets(self, reply: str) -> dict[str, Position | None]:
        """Read a GetPresetsResponse, by token."""
        root = ElementTree.fromstring(reply)
        self._note_sizes(root)
        return {
            preset.get("token", ""): self._position(preset.find(".//{*}PTZPosition"))
            for preset in root.iterfind(".//{*}Preset")
        }

    def pose(self, reply: str) -> Pose | None:
        """Read a GetStatusResponse, and raise `MotorFault` if it reports an error."""
        root = ElementTree.fromstring(reply)
        if not _NO_ERROR.fullmatch(root.findtext(".//{*}Error", "").strip()[:80]):
            raise MotorFault
        self._note_sizes(root)
        position = self._position(root.find(".//{*}Position"))
        if position is None:
            return None
        axes = root.iterfind(".//{*}MoveStatus/*")
        return Pose(position, moving=any((axis.text or "").strip() == "MOVING" for axis in axes))

    def _note_sizes(self, root: Element) -> None:
        for aim in root.iterfind(".//{*}PanTilt"):
            if not aim.get("space") and any(abs(_number(aim, a)) > BEYOND_GENERIC for a in "xy"):
                self._unnamed_are_degrees = True

    def _position(self, stated: Element | None) -> Position | None:
        if stated is None or (aim := stated.find("{*}PanTilt")) is None:
            return None
        pan = _number(aim, "x")
        tilt = _number(aim, "y")
        zoom = _number(stated.find("{*}Zoom"), "x")
        if not math.isfinite(pan + tilt + zoom):
            return None
        space = aim.get("space", "")
        in_degrees = is_in_degrees(space) if space else self._unnamed_are_degrees
        return to_generic((pan, tilt, zoom), in_degrees)


def is_in_degrees(space: str) -> bool:
    return "degrees" in space.lower() or "spherical" in space.lower()


def to_generic(position: Position, in_degrees: bool) -> Position:
    """Convert a position from a camera's own units."""
    pan, tilt, zoom = position
    if in_degrees:
        pan = math.remainder(pan, 360) / 180
        tilt = math.remainder(tilt, 360) / 90
    return pan, tilt, 1 + math.log(zoom, _ZOOM_RATIO) if zoom > 1 else zoom


def from_generic(position: Position, in_degrees: bool) -> Position:
    """Undo `to_generic`, but for whole turns."""
    pan, tilt, zoom = position
    if in_degrees:
        pan, tilt = 180 * pan, 90 * tilt
    return pan, tilt, _ZOOM_RATIO ** (zoom - 1) if zoom > 1 else zoom


def _number(element: Element | None, name: str) -> float:
    """Read an attribute. One that is absent is 0, and one that is no number is NaN."""
    try:
        return 0.0 if element is None else float(element.get(name, "0"))
    except ValueError:
        return math.nan
