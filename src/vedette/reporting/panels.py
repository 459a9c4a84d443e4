"""One floor's part in each of the report's maps."""

from collections import defaultdict
from collections.abc import Sequence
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
    ) -> None:
        self.floor = floor
        self.backdrop = floor.backdrop
        self.canvas = canvas
        self.heat_picture = heat if isinstance(heat, Raster) else None
        self.heat_strokes = [] if isinstance(heat, Raster) else heat
        self.suffix = f"-{floor.number}" if floor.number else ""
        """It keeps the ids of this floor's shapes apart from the others'."""
        self._moments = moments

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
        found = defaultdict(list)
        others = floor.marks
        if legs:  # A route's own labels say where it changes floor, so links go without theirs.
            links = [caption for caption in wanted if caption.kind == "link"]
            wanted = [caption for caption in wanted if caption.kind != "link"]
            others = np.vstack([others, *(link.at for link in links)])
            for _, text, at in links:
                found["link"].append(PlacedCaption(text, self.canvas.points(at[None])[0], None))
        spots = self.canvas.labels(wanted, others)
        for (kind, text, at), spot in zip(wanted, spots, strict=True):
            found[kind].append(PlacedCaption(text, self.canvas.points(at[None])[0], spot))
        if len(floor.sensors) > MOST_LABELS:
            marks = zip(floor.sensor_names, self.canvas.points(floor.sensors), strict=True)
            found["sensor"] = [PlacedCaption(text, at, None) for text, at in marks]
        return found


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
        floor, place = floors.locate(place) if floors.names else (0, place)
        (at,) = scene.floors[floor].backdrop.points([place])
        stops[floor].append(Caption("moment", str(number), at))
    heats, hottest = scene.heat_maps()
    halved = _fit_in_pairs(scene, _FLATTEST_FOR_ROUTES)
    panels = [
        Panel(floor, svg.Canvas(floor, halved), heat, stops[floor.number])
        for floor, heat in zip(scene.floors, heats, strict=True)
    ]
    return Panels(panels, halved), hottest


def _fit_in_pairs(scene: Scene, flattest: float) -> bool:
    sizes = [np.ptp(floor.backdrop.box, axis=0) for floor in scene.floors]
    return len(sizes) > 1 and all(wide < flattest * high for wide, high in sizes)
