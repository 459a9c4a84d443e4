"""The page on which a tester taps a round: one HTML file for a phone, which works offline."""

import base64
import csv
import hashlib
import io
import json
from collections.abc import Iterable
from importlib import resources
from typing import Any

from vedette.loading.site_game import SiteGame
from vedette.operate.walks.suggested import Round, cells_of
from vedette.reporting import svg
from vedette.reporting.page import templates
from vedette.reporting.panels import Panel
from vedette.reporting.scene import Scene


def walk_page(game: SiteGame, walk: Round) -> str:
    """Write the page for a round."""
    floors = game.layout.floors
    scene = Scene(game)
    panels = [Panel(floor, svg.Canvas(floor, halved=False), [], ()) for floor in scene.floors]
    markers = []
    for marker in walk.markers:
        floor, place = floors.locate(marker.place)
        panel = panels[floor]
        ((x, y),) = panel.canvas.points(panel.backdrop.points([place])).tolist()
        row = _line(cells_of(marker, floors).values())
        drawn = {"floor": floor, "x": x, "y": y, "metres": marker.metres, "note": marker.note}
        markers.append(drawn | {"row": row})
    header = _line(cells_of(walk.markers[0], floors))
    # Taps are kept under this name, so that those of another round are never taken for its own.
    key = hashlib.sha256(json.dumps([game.name, markers]).encode()).hexdigest()[:16]
    tested = {(game.views.sensor[view], game.orientation_of(view).name) for view in walk.views}
    script = _asset(__package__, "page.js")
    template = templates().from_string(_asset(__package__, "page.html"))
    return template.render(
        first_new=len(game.sensors),
        game=game,
        walk=walk,
        panels=panels,
        tested=tested,
        data={"key": key, "header": header, "markers": markers},
        style=_asset("vedette.reporting", "page.css") + _asset(__package__, "page.css"),
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )


def _line(cells: Iterable[Any]) -> str:
    """Write cells as a line of CSV, without its end."""
    stream = io.StringIO()
    csv.writer(stream).writerow(cells)
    return stream.getvalue().removesuffix("\r\n")


def _asset(package: str, name: str) -> str:
    return resources.files(package).joinpath(name).read_text(encoding="utf-8")
