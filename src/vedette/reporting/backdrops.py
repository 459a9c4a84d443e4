"""How each kind of site is drawn. `scene.backdrop_of` picks the one for a site."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from vedette.arrays import Floats, Ints, owners_of
from vedette.loading.site_game import SiteGame
from vedette.reporting import palette
from vedette.reporting.labels import Caption, shortened
from vedette.reporting.shapes import (
    BarrierLine,
    Ends,
    HeatMap,
    LinkMark,
    Polygon,
    Raster,
    Strokes,
    cell_outlines,
    disc,
    indexed,
    wedge,
)
from vedette.scenario.schema import Region
from vedette.sites.graph import GraphSite
from vedette.sites.grid import GridSite
from vedette.sites.site import NodeSite, Site, corners_of

Heat = Callable[[sparse.csr_array], Floats]
"""From the share of a look [view, point] to the chance that one look at each point detects."""

_MOST_STEPS = 150_000


class Backdrop(ABC):
    """One floor, and what lies on it."""

    site: Site
    to_scale = True
    assumptions: Sequence[str]
    impassable: Sequence[str] = ()
    """The fences and glass that nobody is taken to pass, in words."""
    picture: Raster | None = None
    streets: Strokes | None = None
    solids: Sequence[Polygon] = ()
    barriers: Sequence[BarrierLine] = ()
    node_labels: Sequence[tuple[str, Floats]] = ()
    room_labels: Sequence[tuple[str, Floats]] = ()
    no_floor: Sequence[Polygon] = ()
    """What lies outside the outline, or in a void."""
    links: Sequence[LinkMark] = ()

    @cached_property
    def box(self) -> Floats:
        """The lower left and the upper right corner."""
        outline = self.site.outline()
        return np.array([outline.min(axis=0), outline.max(axis=0)])

    @property
    def extent(self) -> float:
        return float(np.ptp(self.box, axis=0).max())

    @property
    def captions(self) -> list[Caption]:
        """List its labels, those that matter most first."""
        return [
            *(Caption("link", link.label, link.at) for link in self.links),
            *(Caption("node", text, at) for text, at in self.node_labels),
            *(Caption("room", shortened(text), at) for text, at in self.room_labels),
        ]

    def floor_in(self, game: SiteGame) -> int:
        return game.layout.floors.number_of(self.site.floor_name)

    @abstractmethod
    def stand(self, game: SiteGame, sensor: int) -> Floats:
        """Where to draw a sensor that has no place of its own."""

    @abstractmethod
    def view(self, game: SiteGame, view: int, stand: Floats) -> list[Polygon]: ...

    @abstractmethod
    def points(self, places: Sequence[Any]) -> Floats: ...

    def walked(self, game: SiteGame, places: Sequence[Any], loosely: bool = False) -> Floats:
        """A route as a person would walk it."""
        return self.points(places)

    @abstractmethod
    def ends(self, game: SiteGame, *, entries: bool) -> Ends: ...

    @abstractmethod
    def too_late(self, game: SiteGame) -> list[Polygon]: ...

    @abstractmethod
    def heat(self, game: SiteGame, heat: Heat) -> HeatMap: ...


class _Nodes(Backdrop):
    site: NodeSite
    positions: Floats

    def stand(self, game: SiteGame, sensor: int) -> Floats:
        covered = [way.zone for way in game.sensors[sensor].orientations if way.zone is not None]
        middles = [self.positions[nodes].mean(axis=0) for nodes in covered if len(nodes)]
        beside = self.extent * 0.03 * (len(middles) == 1)
        return np.asarray(np.mean(middles or [self.box[0]], axis=0) + beside)

    def ends(self, game: SiteGame, *, entries: bool) -> Ends:
        network = game.exposure.network
        spec = game.layout.intruder
        nodes = network.entries if entries else network.targets
        areas = []
        for spot in spec.entries if entries else spec.targets:
            if isinstance(spot, Region) and not spot.boundary:
                corners = spot.polygon or corners_of(self.site, *spot.rectangle or ())
                areas.append([np.array([self.site.metres_of(at) for at in [*corners, corners[0]]])])
                within = game.layout.zone([spot], lambda *_: "", 0)
                gaps = np.square(self.positions[within] - areas[-1][0][:-1].mean(axis=0)).sum(
                    axis=1
                )
                nodes = np.append(np.setdiff1d(nodes, within), within[gaps.argmin()])
        return Ends(self.positions[nodes], areas, [])

    def _late_nodes(self, game: SiteGame) -> Ints:
        return np.flatnonzero(~game.exposure.network.race.in_time(game.layout.time_left))


class GridBackdrop(_Nodes):
    site: GridSite
    assumptions = (
        "The intruder steps from cell to cell. What blocks walking also blocks sight, and "
        "nothing else does.",
    )

    def __init__(self, site: GridSite) -> None:
        self.site = site
        self.positions = site.positions
        self.picture = Raster(indexed(~site.free * 1, [palette.WALL]), site.outline())

    def view(self, game: SiteGame, view: int, stand: Floats) -> list[Polygon]:
        nodes = _covered(game, view)
        return cell_outlines(self.site, nodes) if len(nodes) else []

    def points(self, places: Sequence[Any]) -> Floats:
        return self.site.frame.to_metres(np.array(places, float))

    def too_late(self, game: SiteGame) -> list[Polygon]:
        nodes = self._late_nodes(game)
        return cell_outlines(self.site, nodes) if len(nodes) else []

    def heat(self, game: SiteGame, heat: Heat) -> HeatMap:
        return HeatMap(heat(game.exposure.weights), self._painted)

    def _painted(self, classes: Ints) -> Raster:
        picture = np.zeros(self.site.free.shape, np.uint8)
        picture[self.site.free] = classes + 1
        return Raster(indexed(picture, list(palette.HEAT)), self.site.outline())


class GraphBackdrop(_Nodes):
    site: GraphSite
    assumptions = ("The intruder keeps to the site's edges, and nothing blocks sight.",)

    def __init__(self, site: GraphSite) -> None:
        self.site = site
        self.to_scale = site.positions is not None
        self.positions = _layout(site) if site.positions is None else site.positions
        pairs = np.column_stack([owners_of(site.arcs.start), site.arcs.other])
        steps = np.unique(np.sort(pairs, axis=1), axis=0)
        self._steps = steps[:: math.ceil(len(steps) / _MOST_STEPS) or 1]
        self.streets = Strokes(palette.STREET, 1.2, self.positions[self._steps])
        if len(site.ids) <= 60:  # Few enough to be read.
            self.node_labels = [(str(id_), self.positions[at]) for at, id_ in enumerate(site.ids)]

    @cached_property
    def box(self) -> Floats:
        low = self.positions.min(axis=0)
        high = self.positions.max(axis=0)
        margin = 0.06 * (float((high - low).max()) or 1.0)
        return np.array([low - margin, high + margin])

    def view(self, game: SiteGame, view: int, stand: Floats) -> list[Polygon]:
        way = game.orientation_of(view)
        nodes = _covered(game, view)
        if len(nodes) and way.heading is not None and way.fov and way.range:
            return [wedge(stand, way.heading, way.fov, way.range, way.min_range)]
        return [disc(point, self._node_radius) for point in self.positions[nodes]]

    def points(self, places: Sequence[Any]) -> Floats:
        return self.positions[[self.site.node_at(place) for place in places]]

    def too_late(self, game: SiteGame) -> list[Polygon]:
        points = self.positions[self._late_nodes(game)]
        return [disc(at, 1.4 * self._node_radius) for at in points[:: len(points) // 3000 + 1]]

    def heat(self, game: SiteGame, heat: Heat) -> HeatMap:
        return HeatMap(heat(game.exposure.weights), self._painted)

    def _painted(self, classes: Ints) -> list[Strokes]:
        # Each node colours its own half of every step that touches it.
        halves = np.vstack([self._steps, self._steps[:, ::-1]])
        strokes = []
        for level, colour in enumerate(palette.HEAT):
            ends = self.positions[halves[classes[halves[:, 0]] == level]]
            ends[:, 1] = ends.mean(axis=1)
            strokes.append(Strokes(colour, 9, ends))
        return strokes

    @property
    def _node_radius(self) -> float:
        return self.extent * min(0.04, 0.2 / math.sqrt(len(self.positions)))


def _covered(game: SiteGame, view: int) -> Ints:
    weights = game.exposure.weights
    return np.asarray(weights.indices[weights.indptr[view] : weights.indptr[view + 1]])


def _layout(site: NodeSite) -> Floats:
    """Positions for a graph that has none: distances in steps from a few far-flung nodes,
    projected onto their two main axes (pivot MDS)."""
    from scipy.sparse import csgraph

    adjacency = site.adjacency()
    size = adjacency.shape[0]
    columns = []
    nearest = np.full(size, np.inf)
    for _ in range(min(size, 30)):
        steps = csgraph.dijkstra(adjacency, directed=False, indices=int(nearest.argmax()))
        nearest = np.minimum(nearest, steps)
        columns.append(
            np.where(np.isfinite(steps), steps, steps[np.isfinite(steps)].max() + 2) ** 2
        )
    squares = np.column_stack([*columns, columns[0]])
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1, keepdims=True) + squares.mean()
    axes, strengths, _ = np.linalg.svd(np.pad(centred, ((0, 1), (0, 0))), full_matrices=False)
    points = axes[:size, :2] * np.sqrt(strengths[:2])
    # Nodes alike in every distance would coincide.
    jitter = np.random.default_rng(0).normal(size=points.shape) / max(size, 20) / 3
    return np.asarray(points / (np.ptp(points) or 1.0) + jitter)
