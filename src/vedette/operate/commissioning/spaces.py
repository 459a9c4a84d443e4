"""The units and limits in which a camera gives its pan, tilt and zoom: ONVIF's "spaces"."""

from collections.abc import Sequence
from typing import NamedTuple
from xml.etree.ElementTree import Element

from vedette.operate.cameras.camera import Position
from vedette.operate.cameras.onvif_positions import BEYOND_GENERIC, is_in_degrees, to_generic

_PLAY = (0.01, 0.02, 0.02)
"""How far pan, tilt and zoom may miss a position, in generic units."""


class Travel(NamedTuple):
    """The ends of one axis, in the camera's units."""

    low: float
    high: float
    degrees_per_unit: float | None = None
    """If the camera says so. Its direction is never taken on trust."""

    @property
    def length(self) -> float:
        return self.high - self.low

    def clamped(self, value: float) -> float:
        return min(max(value, self.low), self.high)


class Spaces(NamedTuple):
    """By default ONVIF's generic spaces, which spread any camera's travel over the same numbers."""

    pan: Travel = Travel(-1.0, 1.0)
    tilt: Travel = Travel(-1.0, 1.0)
    zoom: Travel = Travel(0.0, 1.0)
    in_degrees: bool = False
    pan_tilt_uri: str = ""
    """It is empty, as `zoom_uri` is, if the camera's positions do not name their space."""
    zoom_uri: str = ""

    @property
    def zoom_is_focal(self) -> bool:
        return "millimeter" in self.zoom_uri.lower()

    def same(self, one: Position, other: Position, share: float = 1.0) -> bool:
        """Tell whether two positions differ by at most this `share` of a motor's play."""
        first, second = (to_generic(each, self.in_degrees) for each in (one, other))
        pan, tilt, zoom = (abs(a - b) for a, b in zip(first, second, strict=True))
        gaps = min(pan, abs(2 - pan)), tilt, zoom
        return all(gap <= share * play for gap, play in zip(gaps, _PLAY, strict=True))


def position_in(holder: Element | None) -> Position | None:
    """Read the position that an element holds, if it holds a usable one."""
    pan_tilt = None if holder is None else holder.find("{*}PanTilt")
    if holder is None or pan_tilt is None:
        return None
    zoom = holder.find("{*}Zoom")
    pan, tilt = _number(pan_tilt.get("x")), _number(pan_tilt.get("y"))
    if pan is None or tilt is None:
        return None
    return pan, tilt, 0.0 if zoom is None else _number(zoom.get("x")) or 0.0


def spaces_of(holders: Sequence[Element], node: Element | None) -> Spaces:
    """Find the spaces of the positions in `holders`, and their limits in a PTZ `node`."""
    uri, zoom_uri = (_space_named(holders, part) for part in ("PanTilt", "Zoom"))
    positions = [position for holder in holders if (position := position_in(holder))]
    beyond_generic = any(
        abs(value) > BEYOND_GENERIC for position in positions for value in position[:2]
    )
    in_degrees = is_in_degrees(uri) if uri else beyond_generic
    usual = Spaces()
    axes = []
    for axis in "XY":
        degrees = _travel(node, "PanTilt", "spherical", axis)
        if in_degrees:
            from_zero = axis == "X" and any(position[0] > 180 for position in positions)
            ends = Travel(0.0, 360.0) if from_zero else Travel(-180.0, 180.0)
            axes.append((degrees or ends)._replace(degrees_per_unit=1.0))
        else:
            own = _travel(node, "PanTilt", uri or "generic", axis) or usual.pan
            size = degrees.length / own.length if degrees else None
            axes.append(own._replace(degrees_per_unit=size))
    zoom = _travel(node, "Zoom", zoom_uri or "generic", "X")
    if zoom is None:  # Another space is of no use without its limits.
        zoom_uri = ""
    return Spaces(axes[0], axes[1], zoom or usual.zoom, in_degrees, uri, zoom_uri)


def _space_named(holders: Sequence[Element], part: str) -> str:
    named = (each.get("space") for holder in holders for each in holder.iterfind(f"{{*}}{part}"))
    return next(filter(None, named), "")


def _travel(node: Element | None, part: str, word: str, axis: str) -> Travel | None:
    """Read an axis's limits in the space whose name has this `word`."""
    for space in () if node is None else node.iterfind(f".//{{*}}Absolute{part}PositionSpace"):
        low, high = (
            _number(space.findtext(f"{{*}}{axis}Range/{{*}}{end}")) for end in ("Min", "Max")
        )
        is_meant = word.lower() in space.findtext("{*}URI", "").lower()
        if is_meant and low is not None and high is not None and low < high:
            return Travel(low, high)
    return None


def _number(text: str | None) -> float | None:
    try:
        value = float(text or "")
    except ValueError:
        return None
    return value if abs(value) < 1e6 else None
