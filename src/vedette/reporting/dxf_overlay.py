"""The cameras and their views as DXF layers, to lay over the architect's drawing."""

import math
import re
from collections.abc import Sequence
from importlib.util import find_spec
from pathlib import Path
from typing import Any, TextIO, cast

import numpy as np
import shapely

from vedette.arrays import Floats
from vedette.errors import InputError, missing_extra
from vedette.files.atomic import replacing
from vedette.game.plan import Plan
from vedette.geometry.measured_site import DrawingUnit, MeasuredSite
from vedette.loading.site_game import SiteGame
from vedette.reporting.camera_schedule import CameraRow, camera_schedule
from vedette.reporting.scene import DrawnView, FloorScene, Scene
from vedette.sites.frames import corners_around
from vedette.sites.site import Site

_COLOURS = {"PLAN": 8, "VIEWS": 150, "SHARES": 150, "CAMERAS": 1, "NAMES": 1}
"""Each layer's, in AutoCAD's colour index: grey, blue and red."""
_UNIT_CODES = {0.0254: 1, 0.3048: 2, 0.001: 4, 0.01: 5, 1.0: 6, 0.1: 14}
"""The header's $INSUNITS, by the metres in a unit."""
_UNITLESS = 0
_METRE = DrawingUnit(1.0, stated=1.0)
_LETTER_HEIGHT = 0.01
"""As a share of the floor's longer side."""
_LONGEST_TEXT = 255
_LONGEST_FLOOR_NAME = 60


def require_dxf(game: SiteGame, path: Path) -> None:
    """Refuse a name that is not a DXF's, or a site that cannot be drawn to scale."""
    if path.suffix.lower() != ".dxf":
        raise InputError("a drawing's name must end in .dxf.", at=path)
    if not all(site.has_coordinates for site in game.layout.floors):
        raise InputError(
            "this site has no coordinates to draw by. Give its nodes some, or ask for a picture.",
            at=path,
        )
    if find_spec("ezdxf") is None:
        raise missing_extra("cad", "Writing a DXF drawing")


def save_dxf(game: SiteGame, plan: Plan, path: Path) -> None:
    require_dxf(game, path)
    from ezdxf import zoom
    from ezdxf.filemanagement import new

    cameras = camera_schedule(game, plan)
    document = new("R2010", units=_unit_code(game.layout.floors.sites))
    for floor in Scene(game, plan).floors:
        layers = _FloorLayers(document, floor)
        if _drawing_unit(floor.backdrop.site) is None:
            layers.draw_plan()
        for view in floor.views:
            layers.draw_view(view, cameras[view.sensor])
        for sensor, stand in zip(floor.sensor_numbers, floor.sensors, strict=True):
            layers.draw_camera(cameras[sensor], stand)
    zoom.extents(document.modelspace(), factor=1.1)
    with replacing(path) as stream:
        document.write(cast(TextIO, stream))


def _drawing_unit(site: Site) -> DrawingUnit | None:
    return site.ground.drawing_unit if isinstance(site, MeasuredSite) else None


def _unit_code(floors: Sequence[Site]) -> int:
    """Claim what the drawing claims, even wrongly: CAD rescales an insert that claims otherwise."""
    stated, *others = {(_drawing_unit(site) or _METRE).stated for site in floors}
    if others or stated is None:
        return _UNITLESS
    return _UNIT_CODES.get(round(stated, 9), _UNITLESS)


class _FloorLayers:
    """Draws one floor. It takes metres, and writes the units of the floor's own drawing."""

    def __init__(self, document: Any, floor: FloorScene) -> None:
        self._document = document
        self._space = document.modelspace()
        self._backdrop = floor.backdrop
        self._unit = (_drawing_unit(floor.backdrop.site) or _METRE).metres
        self._letter = _LETTER_HEIGHT * floor.backdrop.extent
        self._prefix = "CCTV"
        if floor.name is not None:
            # The number keeps floors apart whose names differ only in case or punctuation.
            name = re.sub(r"\W+", "_", floor.name)[:_LONGEST_FLOOR_NAME]
            self._prefix += f"-{floor.number + 1}-{name}"

    def draw_plan(self) -> None:
        """Draw the floor's edge and walls, by which to line it up."""
        edge = corners_around(self._backdrop.box.ravel(), 0.0)
        solids = [ring for polygon in self._backdrop.solids for ring in polygon]
        barriers = [line for barrier in self._backdrop.barriers for line in barrier.lines]
        for line in (np.vstack([edge, edge[:1]]), *solids, *barriers):
            self._line("PLAN", line)

    def draw_view(self, view: DrawnView, camera: CameraRow) -> None:
        for polygon in view.polygons:
            for ring in polygon:
                self._line("VIEWS", ring)
        if view.chance < 1:
            areas = [shapely.Polygon(outer, holes) for outer, *holes in view.polygons]
            middle = max(areas, key=shapely.area).point_on_surface()
            label = next(each.label for each in camera.views if each.name == view.orientation)
            text = f"{camera.name} {label}: {100 * view.chance:.3g}%"
            self._text("SHARES", text, np.array(middle.coords[0]), 0.6 * self._letter)

    def draw_camera(self, camera: CameraRow, stand: Floats) -> None:
        centre = (stand / self._unit).tolist()
        self._space.add_circle(centre, self._letter / 2 / self._unit, self._on("CAMERAS"))
        for view in camera.views:
            if view.share > 0 and view.heading is not None and view.fov != 360:
                bearing = math.radians(view.heading)
                step = 2 * self._letter * np.array([math.sin(bearing), math.cos(bearing)])
                self._line("CAMERAS", np.array([stand, stand + step]))
        self._text("NAMES", camera.name, stand + 0.7 * self._letter, self._letter)

    def _line(self, layer: str, metres: Floats) -> None:
        is_ring = len(metres) > 3 and bool((metres[0] == metres[-1]).all())
        points = (metres[:-1] if is_ring else metres) / self._unit
        self._space.add_lwpolyline(points.tolist(), close=is_ring, dxfattribs=self._on(layer))

    def _text(self, layer: str, text: str, at: Floats, height: float) -> None:
        place = {"insert": (at / self._unit).tolist(), "height": height / self._unit}
        self._space.add_text(_without_codes(text), dxfattribs=self._on(layer) | place)

    def _on(self, layer: str) -> dict[str, Any]:
        """Give the attributes of an entity on this layer, which is made when first needed."""
        name = f"{self._prefix}-{layer}"
        if name not in self._document.layers:
            self._document.layers.add(name, color=_COLOURS[layer])
        return {"layer": name}


def _without_codes(text: str) -> str:
    r"""Put a space into each of DXF's control codes: %%d, %<field>%, \U+00B0, \M+1828A and ^J.

    Programs disagree on the escapes for most of these, but all show a space.
    """
    text = "".join(letter if letter.isprintable() else " " for letter in text[:_LONGEST_TEXT])
    return re.sub(r"%(?=[%<])|\\(?=[UuMm]\+)|\^", r"\g<0> ", text)
