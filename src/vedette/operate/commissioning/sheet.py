"""The page that shows each preset's snapshot beside its planned view."""

import base64
import math
from collections.abc import Sequence
from datetime import datetime
from importlib import resources
from typing import NamedTuple

import numpy as np

from vedette.arrays import Floats
from vedette.loading.site_game import SiteGame
from vedette.operate.commissioning.results import CameraResult, PresetResult, summary
from vedette.operate.commissioning.survey import PlannedView, planned_views
from vedette.reporting import svg
from vedette.reporting.page import templates
from vedette.reporting.panels import Panel
from vedette.reporting.scene import Scene

_SHAPE = np.array([16, 9])
_MARGIN = 1.2
_LEAST_SHARE = 0.02
"""Of the floor's longer side, that a map shows."""


class _Row(NamedTuple):
    """One view. Its shapes are in the units of its floor's canvas."""

    orientation: str
    result: PresetResult
    planned: PlannedView | None
    snapshot: str | None
    panel: Panel
    view_box: str
    area: str
    stand: str
    planned_line: str
    real_line: str


def sheet_page(game: SiteGame, cameras: Sequence[CameraResult]) -> str:
    """Write one page that needs no other file, and has no script."""
    scene = Scene(game)
    panels = [Panel(floor, svg.Canvas(floor, False), [], []) for floor in scene.floors]
    numbers = {sensor.name: number for number, sensor in enumerate(game.sensors)}
    floors = {game.sensors[numbers[camera.sensor]].floor for camera in cameras}
    source = resources.files(__package__).joinpath("sheet.html").read_text(encoding="utf-8")
    return (
        templates()
        .from_string(source)
        .render(
            name=game.name or "Site",
            time=datetime.now().astimezone().strftime("%Y-%m-%d %H:%M %Z"),
            summary=summary(list(cameras)),
            panels=[panels[floor] for floor in sorted(floors)],
            cameras=[(each, _rows(game, numbers[each.sensor], each, panels)) for each in cameras],
        )
    )


def _rows(game: SiteGame, sensor: int, camera: CameraResult, panels: list[Panel]) -> list[_Row]:
    panel = panels[game.sensors[sensor].floor]
    canvas = panel.canvas
    stand = panel.floor.sensors[panel.floor.sensor_numbers.index(sensor)]
    views = planned_views(game, sensor)
    rows = []
    for number, way in enumerate(game.sensors[sensor].orientations):
        if (result := camera.presets.get(way.name)) is None:
            continue
        polygons = panel.backdrop.view(game, int(game.views.starts[sensor]) + number, stand)
        reach = min(way.range or 0.0, panel.backdrop.extent)
        planned = _ray(stand, way.heading, reach)
        real = _ray(stand, result.heading if result.state == "wrong" else None, reach)
        rings = [ring for polygon in polygons for ring in polygon]
        shown = canvas.points(np.vstack([stand, *rings, *planned, *real]))
        snapshot = base64.b64encode(result.snapshot).decode() if result.snapshot else None
        rows.append(
            _Row(
                way.name,
                result,
                views.get(way.name),
                snapshot,
                panel,
                _view_box(shown.astype(float)),
                canvas.area(polygons),
                canvas.path([stand[None]]),
                canvas.path(planned),
                canvas.path(real),
            )
        )
    return rows


def _ray(stand: Floats, heading: float | None, metres: float) -> list[Floats]:
    if heading is None:
        return []
    along = np.array([math.sin(math.radians(heading)), math.cos(math.radians(heading))])
    return [np.array([stand, stand + metres * along])]


def _view_box(points: Floats) -> str:
    """Frame some points, in the shape of a snapshot."""
    low, high = points.min(axis=0), points.max(axis=0)
    size = _SHAPE * (np.maximum(_MARGIN * (high - low), _LEAST_SHARE * svg.SIDE) / _SHAPE).max()
    return " ".join(f"{value:.0f}" for value in (*((low + high - size) / 2), *size))
