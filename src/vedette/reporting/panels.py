"""One floor's part in each of the report's maps."""

import math
from collections import defaultdict
from collections.abc import Collection, Sequence
from itertools import compress
from typing import NamedTuple

import numpy as np

from vedette.arrays import Floats, Ints
from vedette.reporting import labels, svg
from vedette.reporting.labels import Caption
from vedette.reporting.scene import MOST_LABELS, DrawnView, FloorScene, Scene
from vedette.reporting.shapes import Raster, Strokes
from vedette.reporting.timeline import Moment

_FLATTEST_FOR_VIEWS = 1.1
_FLATTEST_FOR_ROUTES = 2.0
"""Width over height. A flatter floor needs the page's whole width."""
_SAME_SPOT_PIXELS = 16


class PlacedCaption(NamedTuple):
    text: str
    at: Ints
    """On the canvas."""
    spot: labels.Label | None


class Panel:
    """A floor on its canvas, with its heat map and its moments of the timeline."""

    def __init__(
        self,
        floor: FloorScene,
        canvas: svg.Canvas,
        heat: Raster | Sequence[Strokes] = (),
        moments: Sequence[Caption] = (),
        named: Collection[str | None] | None = None,
    ) -> None:
        """With `named`, only those sensors get labels, and no room does."""
        self.floor = floor
        self.backdrop = floor.backdrop
        self.canvas = canvas
        self.heat_picture = heat if isinstance(heat, Raster) else None
        self.heat_strokes = [] if isinstance(heat, Raster) else heat
        self.suffix = f"-{floor.number}" if floor.number else ""
        """It keeps the ids of this floor's shapes apart from the others'."""
        self._moments = moments
        self._named = named

    @property
    def views(self) -> dict[int, list[DrawnView]]:
        by_sensor = defaultdict(list)
        for view in self.floor.views:
            by_sensor[view.sensor].append(view)
        return by_sensor

    @property
    def barrier_lines(self) -> dict[str, list[Floats]]:
        """Gather the barriers' lines by their style, for maps that need no titles."""
        by_style = defaultdict(list)
        for barrier in self.backdrop.barriers:
            by_style[barrier.style].extend(barrier.lines)
        return by_style

    def captions(self, floor: FloorScene, *, legs: bool = False) -> dict[str, list[PlacedCaption]]:
        """Place the labels of this floor, as it is or as it was before. Sort them by kind."""
        wanted = [*(self._moments if floor is self.floor else ()), *floor.captions(legs=legs)]
        is_crowded = len(floor.sensors) > MOST_LABELS
        if is_crowded and self._named:
            sensors = zip(floor.sensor_names, floor.sensors, strict=True)
            wanted += [Caption("sensor", name, at) for name, at in sensors if name in self._named]
        has_a_label = [self._has_a_label(caption, legs) for caption in wanted]
        bare = [
            caption.at
            for caption, labelled in zip(wanted, has_a_label, strict=True)
            if not labelled and caption.kind != "room"
        ]
        others = np.vstack([floor.marks, *bare])
        spots = iter(self.canvas.labels(list(compress(wanted, has_a_label)), others))
        found = defaultdict(list)
        for (kind, text, at), labelled in zip(wanted, has_a_label, strict=True):
            spot = next(spots) if labelled else None
            found[kind].append(PlacedCaption(text, self.canvas.points(at[None])[0], spot))
        if is_crowded:
            spot_of = {text: spot for text, _, spot in found["sensor"]}
            marks = zip(floor.sensor_names, self.canvas.points(floor.sensors), strict=True)
            found["sensor"] = [PlacedCaption(text, at, spot_of.get(text)) for text, at in marks]
        return found

    def _has_a_label(self, caption: Caption, legs: bool) -> bool:
        if caption.kind == "link":
            return not legs  # A route's own labels say where it changes floor.
        if self._named is None or caption.kind not in ("sensor", "room"):
            return True
        return caption.kind == "sensor" and caption.text in self._named


class Panels(NamedTuple):
    """Every floor's panel, for the maps of one section."""

    each: list[Panel]
    in_pairs: bool
    """Whether they stand two abreast."""


def view_panels(scene: Scene) -> Panels:
    """Make the panels for the sensors' views, which are as large as the page allows."""
    halved = _fit_in_pairs(scene, _FLATTEST_FOR_VIEWS)
    return Panels([Panel(floor, svg.Canvas(floor, halved)) for floor in scene.floors], halved)


def route_panels(scene: Scene, moments: Sequence[Moment]) -> tuple[Panels, float]:
    """Make the panels for the routes, and give the chance at the top of their heat scale."""
    assert scene.plan is not None
    stops = defaultdict(list)
    floors = scene.game.layout.floors
    for number, moment in enumerate(moments, start=1):
        place = scene.plan.miss.route[moment.step]
        on_floor, place = floors.locate(place) if floors.names else (0, place)
        (at,) = scene.floors[on_floor].backdrop.points([place])
        stops[on_floor].append((number, at))
    heats, hottest = scene.heat_maps()
    halved = _fit_in_pairs(scene, _FLATTEST_FOR_ROUTES)
    in_the_story = {moment.sensor for moment in moments}
    panels = []
    for floor, heat in zip(scene.floors, heats, strict=True):
        canvas = svg.Canvas(floor, halved)
        # A small or crowded map has room only for the names that the route's story needs.
        named = in_the_story if halved or len(floor.sensors) > MOST_LABELS else None
        panels.append(Panel(floor, canvas, heat, _numbered(stops[floor.number], canvas), named))
    return Panels(panels, halved), hottest


def _numbered(stops: Sequence[tuple[int, Floats]], canvas: svg.Canvas) -> list[Caption]:
    """Label a route's numbered stops. Those that follow closely share a label, such as '5-7'."""
    runs: list[tuple[int, int, Floats]] = []
    for number, at in stops:
        if runs:
            first, last, start = runs[-1]
            apart = math.dist(*canvas.points(np.array([start, at])))
            if number == last + 1 and apart < _SAME_SPOT_PIXELS * canvas.unit:
                runs[-1] = first, number, start
                continue
        runs.append((number, number, at))
    return [
        Caption("moment", str(first) if first == last else f"{first}\u2013{last}", at)
        for first, last, at in runs
    ]


def _fit_in_pairs(scene: Scene, flattest: float) -> bool:
    sizes = [np.ptp(floor.backdrop.box, axis=0) for floor in scene.floors]
    return len(sizes) > 1 and all(wide < flattest * high for wide, high in sizes)
