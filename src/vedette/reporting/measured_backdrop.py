"""A measured site as it is drawn: the user's own plan, and true shapes over it."""

import math
from collections.abc import Sequence
from typing import Any, Self, cast

import contourpy
import numpy as np
import shapely
from PIL import Image, ImageDraw
from scipy import sparse

from vedette import phrases
from vedette.arrays import Floats, Ints, starts_of
from vedette.geometry.barrier_kinds import REASONS
from vedette.geometry.barriers import Barrier
from vedette.geometry.lines import polylines_of
from vedette.geometry.measured_site import MeasuredSite
from vedette.geometry.walking import straightened
from vedette.layout.mesh import MeshLayout
from vedette.loading.site_game import SiteGame
from vedette.reporting import palette
from vedette.reporting.backdrops import Backdrop, Heat
from vedette.reporting.impassable import impassable_on
from vedette.reporting.shapes import (
    BarrierLine,
    Ends,
    HeatMap,
    LinkMark,
    Polygon,
    Raster,
    Strokes,
    indexed,
)
from vedette.sites.site import Position, Site

_PICTURE_PIXELS = 2000
_HEAT_PIXELS = 1200
_MOST_HEAT_PIXELS = 20_000_000
_BESIDE_A_LINK = 0.025
"""Of the floor's longer side."""


class MeasuredBackdrop(Backdrop):
    site: MeasuredSite

    def __init__(self, site: MeasuredSite, links: Sequence[LinkMark], detail: float) -> None:
        """`detail` is the share of the usual pixels that its pictures get along each side."""
        self.site = site
        self.links = links
        self._detail = detail
        self.assumptions = [
            f"The intruder is {site.width:g} m wide, walks at any angle, and is seen when its "
            "centre is. Walls and doors block sight; glass and fences do not."
        ]
        if any(barrier.traits.only_hides for barrier in site.barriers):
            self.assumptions += ["Screens and doubtful lines block sight, but not walking."]
        if len(site.low_screens[0]):
            self.assumptions += ["A camera with a height may see over a wall or door that has one."]
        if site.ground.area is not None:
            self.no_floor = self._polygons(site.extent.difference(site.area))
        if self.no_floor:
            self.assumptions += ["Where there is no floor nobody walks, but sight passes."]
        self.impassable = impassable_on(site)
        self.room_labels = [(text, np.array(at)) for text, at in site.ground.labels if text.strip()]
        if site.ground.picture is not None:
            image = site.ground.picture(round(_PICTURE_PIXELS * detail))
            self.picture = Raster(image, site.outline(), 0.4, smooth=True)
        if site.ground.sketch is not None:
            self.streets = Strokes(palette.SKETCH, 0.7, site.ground.sketch)
        self.solids = self._polygons(site.solids)
        self.barriers = [
            _line(barrier, at < len(site.drawn))
            for at, barrier in enumerate(site.barriers)
            if not barrier.shape.is_empty
        ]

    @classmethod
    def of(cls, site: Site, links: Sequence[LinkMark], detail: float) -> Self:
        return cls(cast(MeasuredSite, site), links, detail)

    def stand(self, game: SiteGame, sensor: int) -> Floats:
        ways = game.sensors[sensor].orientations
        watched = {way.watches for way in ways} - {None}
        shapes = [b.shape for b in self.site.barriers if b.name in watched] + [
            way.zone for way in ways
        ]
        links = [link for link in game.layout.floors.links if link.name in watched]
        ends = [end for link in links for end in link.ends if end.floor == self.floor_in(game)]
        shapes += [shapely.Point(self._beside(end.position)) for end in ends[:1]]
        middle = shapely.union_all(shapes).centroid
        return self.box[0] if middle.is_empty else np.array(middle.coords[0])

    def view(self, game: SiteGame, view: int, stand: Floats) -> list[Polygon]:
        return self._polygons(self._shape(game, view))

    def points(self, places: Sequence[Any]) -> Floats:
        return self.site.frame.to_metres(np.array(places, float))

    def walked(self, game: SiteGame, places: Sequence[Any], loosely: bool = False) -> Floats:
        line = self.points(places)
        tolerance = _layout(game).cell * (2 if loosely else 0.5)
        return straightened(self.site, line, tolerance) if game.cell_size else line

    def ends(self, game: SiteGame, *, entries: bool) -> Ends:
        ends = _layout(game).entries if entries else _layout(game).targets
        shapes = [end.shape for end in ends.on(self.floor_in(game))]
        areas = [shape for shape in shapes if shape.area]
        lines = polylines_of([shape for shape in shapes if not shape.area])[0]
        marks = [shape for shape in shapes if not shape.length]
        marks += [area.intersection(self.site.extent).point_on_surface() for area in areas]
        marks += list(shapely.line_interpolate_point(lines, 0.5, normalized=True))
        return Ends(
            shapely.get_coordinates(marks),
            [polygon for area in areas for polygon in self._polygons(area)],
            [shapely.get_coordinates(line) for line in lines],
        )

    def too_late(self, game: SiteGame) -> list[Polygon]:
        from scipy.spatial import KDTree

        layout = _layout(game)
        laid = layout.site_mesh.floors[self.floor_in(game)]
        response = game.response
        x, y = (np.arange(low, high + layout.cell, layout.cell) for low, high in self.box.T)
        grid = np.stack(np.meshgrid(x, y), axis=-1)
        gap, nearest = KDTree(laid.mesh.points).query(
            grid, distance_upper_bound=2 * layout.cell + self.site.width
        )
        spare = np.append(layout.time_left[laid.nodes] - response, np.inf)[nearest]
        # A step's worth of time, so that the leap at a wall or a door falls midway across it.
        most = 2 * layout.cell / layout.network.race.speed
        spare = np.where(np.isfinite(gap), spare, most).clip(-most, most)
        contours = contourpy.contour_generator(x, y, spare, fill_type="OuterOffset")
        late = []
        for points, offsets in zip(*contours.filled(-2 * most, 0), strict=True):
            outer, *holes = np.split(np.asarray(points), np.asarray(offsets)[1:-1])
            late.append(shapely.Polygon(outer, holes).buffer(0).simplify(layout.cell / 3))
        return self._polygons(self._with_a_floor(shapely.union_all(late)))

    def heat(self, game: SiteGame, heat: Heat) -> HeatMap:
        shapes = [self._shape(game, view) for view in range(len(game.views))]
        covered = sum(shape.area for shape in shapes if shape)
        if not covered and len(game.layout.floors) > 1:
            return HeatMap(np.zeros(1), lambda _: [])
        pixel = max(self.extent / _HEAT_PIXELS, math.sqrt(covered / _MOST_HEAT_PIXELS))
        pixel /= self._detail
        (west, south), (east, north) = self.box
        width = math.ceil((east - west) / pixel)
        height = math.ceil((north - south) / pixel)
        pixels = [np.empty(0, int)]
        shares = [np.empty(0)]
        for view, shape in enumerate(shapes):
            rings = [
                (r - (west, north)) / (pixel, -pixel) for p in self._polygons(shape) for r in p
            ]
            column, row = _filled(rings, width, height)
            pixels.append(row * width + column)
            way = game.orientation_of(view)
            stand = game.sensors[game.views.sensor[view]].position
            shares.append(np.ones(len(row)))
            if way.falloff and stand:
                metres = np.hypot(west + column * pixel - stand[0], north - row * pixel - stand[1])
                shares[-1] = np.interp(metres, *np.transpose(way.falloff))
        contents = (
            np.concatenate(shares),
            np.concatenate(pixels),
            starts_of([len(p) for p in pixels[1:]]),
        )
        chances = heat(sparse.csr_array(contents, shape=(len(shapes), width * height)))
        right = west + width * pixel
        bottom = north - height * pixel
        corners = np.array([[west, north], [right, north], [right, bottom], [west, bottom]])

        def painted(classes: Ints) -> Raster:
            image = indexed((classes + 1).reshape(height, width), list(palette.HEAT))
            return Raster(image, corners, 0.8, smooth=True)

        return HeatMap(chances, painted)

    def _shape(self, game: SiteGame, view: int) -> Any:
        sensor = game.views.sensor[view]
        if game.sensors[sensor].floor != self.floor_in(game):
            return None
        views = _layout(game).views[game.sensors[sensor].floor]
        shapes = views.shapes_of(game.sensors[sensor])
        return self._with_a_floor(shapes[view - game.views.starts[sensor]])

    def _beside(self, position: Position) -> Floats:
        """Step toward the floor's middle, so that a contact does not hide its link's symbol."""
        inward = np.where(position < self.box.mean(axis=0), 1, -1)
        return np.asarray(position + _BESIDE_A_LINK * self.extent * inward)

    def _with_a_floor(self, shape: Any) -> Any:
        return shape.intersection(self.site.area) if self.no_floor and shape else shape

    def _polygons(self, shape: Any) -> list[Polygon]:
        return [] if shape is None else polygons_of(shape.intersection(self.site.extent))


def polygons_of(shape: Any) -> list[Polygon]:
    """Turn the areas in a Shapely shape into polygons that can be drawn."""
    parts = shapely.get_parts(shapely.get_parts(shape))
    parts = shapely.orient_polygons(parts[shapely.area(parts) > 0])
    return [[shapely.get_coordinates(ring) for ring in shapely.get_rings(part)] for part in parts]


def _layout(game: SiteGame) -> MeshLayout:
    return cast(MeshLayout, game.layout)


def _line(barrier: Barrier, drawn: bool) -> BarrierLine:
    style: str = "weak wall" if barrier.kind == "wall" and barrier.passable else barrier.kind
    lines = [shapely.get_coordinates(line) for line in polylines_of(barrier.shape)[0]]
    title = phrases.barrier(barrier.noun, barrier.name, barrier.delay)
    if barrier.doubt:
        style = "doubtful"
        title += f", which {REASONS[barrier.doubt.reason]}"
    if barrier.height is not None:
        title += f", {barrier.height:g} m high"
    return BarrierLine(style, title, lines, drawn)


def _filled(rings: list[Floats], width: int, height: int) -> Floats:
    """The columns and rows of the pixels within an odd number of rings."""
    if not rings:
        return np.empty((2, 0), int)
    points = np.vstack(rings)
    low = points.min(axis=0).astype(int).clip(0, (width - 1, height - 1))
    size = tuple(
        (points.max(axis=0).astype(int).clip(0, (width - 1, height - 1)) - low + 1).tolist()
    )
    inside = np.zeros(size[::-1], bool)
    for ring in rings:
        mask = Image.new("1", size)
        ImageDraw.Draw(mask).polygon((ring - low).ravel().tolist(), fill=1)
        inside ^= np.asarray(mask)
    return np.asarray(np.argwhere(inside).T[::-1] + low[:, None])
