"""What a view sees: its exact shape, and how much of each step lies in it."""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np
import shapely

from vedette.arrays import Floats, Ints
from vedette.compiled import kernel, subkernel
from vedette.game.ordering import count_up_to
from vedette.game.sensors import Orientation
from vedette.geometry.measured_site import MeasuredSite
from vedette.geometry.mesh import Mesh

_TURN = 2 * math.pi
_RIM_ERROR = 1.5e-3
"""Metres by which a shape may pass its true rim. Guides 2 mm outside it then find a 4 mm gap."""
_SAMPLES = 20
"""Of a falloff, over its whole reach; and at least 4 in each step."""


class Fan(NamedTuple):
    """The whole turn about an eye, in sectors that each end at one straight wall.

    Angles run anticlockwise from `first`. Sector i lies from `angles[i]` to `angles[i + 1]`,
    and in it the offsets x with `walls[i] @ x <= 1` are in sight. Those past `seen` are behind.
    """

    eye: Floats
    first: float
    angles: Floats
    walls: Floats
    seen: int
    nearest: float
    farthest: float
    falloff: Floats
    """[2, knot]: metres and shares. Empty if there is none."""


@dataclass(frozen=True, eq=False)
class FieldOfView:
    fan: Fan

    @cached_property
    def _rim(self) -> Floats:
        """Both far corners of each sector in view, as offsets from the eye."""
        fan = self.fan
        turned = fan.first + np.column_stack([fan.angles[:-1], fan.angles[1:]])[: fan.seen]
        rays = np.stack([np.cos(turned), np.sin(turned)], axis=-1)
        depths = 1 / (rays * fan.walls[: fan.seen, None]).sum(axis=-1, keepdims=True).clip(1e-12)
        return np.asarray(rays * depths.clip(max=2 * fan.farthest)).reshape(-1, 2)

    @cached_property
    def bounds(self) -> Floats:
        """West, south, east and north of a box that holds it. Far quicker than its shape."""
        near = np.vstack([[0, 0], self._rim.clip(-self.fan.farthest, self.fan.farthest)])
        return np.append(near.min(axis=0), near.max(axis=0)) + np.tile(self.fan.eye, 2)

    @cached_property
    def shape(self) -> Any:
        """A polygon that holds all that is seen, and at its rims a hair more."""
        fan = self.fan
        rim = self._rim
        if fan.seen < len(fan.walls):
            rim = np.vstack([[0, 0], rim])
        star = shapely.make_valid(
            shapely.Polygon(rim + fan.eye), method="structure", keep_collapsed=False
        )
        return star.intersection(_ring(*fan.eye.tolist(), fan.nearest, fan.farthest))

    def metres_seen(self, mesh: Mesh, windows: Floats) -> tuple[Ints, Floats]:
        """The edges in view, and how much of each, weighted by the falloff.

        Only the part within `windows` [edge, 2] counts; if that is empty, all of it does.
        """
        box = self.bounds + mesh.longest * np.array([-1, -1, 1, 1])
        turned = self.fan.first + self.fan.angles
        edges, metres = _metres_seen(mesh, windows, self.fan, np.cos(turned), np.sin(turned), box)
        return edges.copy(), metres.copy()  # They are the first part of far longer arrays.


def view_from(site: MeasuredSite, eye: Floats, way: Orientation) -> FieldOfView:
    assert way.heading is not None and way.fov is not None and way.range is not None
    farthest = min(way.range, float(np.hypot(*(site.outline() - eye).T).max()) + 1)
    near, corners = _in_sight(site, *eye.tolist(), farthest)
    first = math.radians(90 - way.heading - way.fov / 2)
    width = math.radians(way.fov)
    ends = (_bearings(near) - first) % _TURN
    cuts = (corners - first) % _TURN
    fixed = np.append(np.linspace(0, _TURN, 9), width)
    angles = np.unique(np.append(cuts[cuts < width], fixed))
    seen = int(np.searchsorted(angles, width))
    walls, nearest = _nearest_walls(near, ends, first, angles, seen)
    kept = np.append(True, nearest[1:] != nearest[:-1]) | np.isin(angles[:-1], fixed)
    angles = np.append(angles[:-1][kept], _TURN)
    falloff = np.ascontiguousarray(np.reshape(way.falloff or (), (-1, 2)).T, float)
    seen = int(kept[:seen].sum())
    return FieldOfView(Fan(eye, first, angles, walls[kept], seen, way.min_range, farthest, falloff))


@lru_cache(maxsize=4)
def _ring(x: float, y: float, nearest: float, farthest: float) -> Any:
    pieces = max(24, math.ceil(math.pi / 4 * math.sqrt(farthest / 2 / _RIM_ERROR)))
    eye = shapely.Point(x, y)
    beyond = 1 / math.cos(math.pi / 4 / pieces)
    disc = eye.buffer(farthest * beyond, quad_segs=pieces)
    return disc.difference(eye.buffer(nearest, quad_segs=pieces)) if nearest else disc


@lru_cache(maxsize=4)  # A sensor's views share their eye.
def _in_sight(site: MeasuredSite, x: float, y: float, farthest: float) -> tuple[Floats, Floats]:
    """The pieces [piece, 4] that can be seen, as offsets; and the angles at which one may end."""
    pieces, tree = site.screens
    eye = np.array([x, y])
    frame = 1.01 * farthest * np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]])
    near = pieces[tree.query(shapely.box(*(eye + frame[0]), *(eye + frame[2])))]
    near = np.vstack([near - np.tile(eye, 2), np.hstack([frame, np.roll(frame, -1, axis=0)])])
    # The frame is no wall, so the corners at which real ones leave it must be cuts too.
    beyond = near[(np.abs(near) > frame[2, 0]).any(axis=1)].reshape(-1, 2, 2)
    leaving = shapely.clip_by_rect(shapely.linestrings(beyond), *frame[0], *frame[2])
    ends = _bearings(near) % _TURN
    cuts = np.append(ends, _bearings(shapely.get_coordinates(leaving)) % _TURN)
    angles = np.unique(np.append(cuts, np.linspace(0, _TURN, 9)))
    nearest = _nearest_walls(near, ends, 0.0, angles, len(angles) - 1)[1]
    return near[np.unique(nearest[nearest >= 0])], angles[:-1][nearest != np.roll(nearest, 1)]


def _bearings(offsets: Floats) -> Floats:
    """Anticlockwise from east, of each pair of columns."""
    return np.asarray(np.arctan2(offsets[:, 1::2], offsets[:, ::2]))


def _nearest_walls(
    pieces: Floats, ends: Floats, first: float, angles: Floats, seen: int
) -> tuple[Floats, Ints]:
    """Each sector's wall [sector, 2], and which of `pieces` [piece, 4] that is.

    Pieces are offsets from the eye, and `ends` [piece, 2] their angles.
    """
    count = len(angles) - 1
    walls = np.zeros((count, 2))
    nearest = np.full(count, -1)
    nearness = np.zeros(count)
    middles = (angles[:-1] + angles[1:]) / 2
    east = np.cos(first + middles)
    north = np.sin(first + middles)
    spans = np.searchsorted(middles, ends)
    _meet_walls(pieces, ends, spans, east, north, seen, walls, nearest, nearness)
    return walls, nearest


@kernel()
def _meet_walls(
    pieces: Floats,
    ends: Floats,
    spans: Ints,
    east: Floats,
    north: Floats,
    seen: int,
    walls: Floats,
    nearest: Ints,
    nearness: Floats,
) -> None:
    """Fill in the last three. `spans` [piece, 2] are the sectors in which the `ends` fall."""
    for piece in range(len(pieces)):
        ax = pieces[piece, 0]
        ay = pieces[piece, 1]
        bx = pieces[piece, 2]
        by = pieces[piece, 3]
        area = ax * by - ay * bx
        side = 0 if area > 0 else 1
        begin = ends[piece, side]
        end = ends[piece, 1 - side]
        if area == 0 or (end - begin) % _TURN > math.pi:  # Seen edge on.
            continue
        low = spans[piece, side]
        high = spans[piece, 1 - side]
        for turn in range(low, high if begin <= end else high + len(walls)):
            sector = turn % len(walls)
            closeness = ((by - ay) * east[sector] + (ax - bx) * north[sector]) / area
            if sector < seen and closeness > nearness[sector]:
                nearness[sector] = closeness
                nearest[sector] = piece
                walls[sector, 0] = (by - ay) / area
                walls[sector, 1] = (ax - bx) / area


@kernel()
def _metres_seen(
    mesh: Mesh, windows: Floats, fan: Fan, east: Floats, north: Floats, box: Floats
) -> tuple[Ints, Floats]:
    """`east` and `north` are the fan's rays. `box` holds both ends of every edge in view."""
    points = mesh.points
    arcs = mesh.arcs
    rows = (len(mesh.cell_starts) - 1) // mesh.columns
    left = max(0, int((box[0] - mesh.west) / mesh.cell))
    right = min(mesh.columns - 1, int((box[2] - mesh.west) / mesh.cell))
    bottom = max(0, int((box[1] - mesh.south) / mesh.cell))
    top = min(rows - 1, int((box[3] - mesh.south) / mesh.cell))
    base = mesh.cell_starts[bottom * mesh.columns]
    angle = np.empty(mesh.cell_starts[(top + 1) * mesh.columns] - base)
    sector = np.empty(len(angle), np.int32)
    room = 0
    for at in range(len(sector)):
        sector[at] = -1
    for row in range(bottom, top + 1):
        for node in range(
            mesh.cell_starts[row * mesh.columns + left],
            mesh.cell_starts[row * mesh.columns + right + 1],
        ):
            turned = math.atan2(points[node, 1] - fan.eye[1], points[node, 0] - fan.eye[0])
            angle[node - base] = (turned - fan.first) % _TURN
            sector[node - base] = count_up_to(fan.angles[1:-1], angle[node - base])
            room += arcs.start[node + 1] - arcs.start[node]
    edges = np.empty(room // 2, np.int32)
    metres = np.empty(room // 2)
    count = 0
    for at in range(len(sector)):
        node = base + at
        for arc in range(arcs.start[node], arcs.start[node + 1] if sector[at] >= 0 else 0):
            other = arcs.other[arc]
            edge = mesh.arc_edges[arc]
            if other < node or other - base >= len(sector) or sector[other - base] < 0:
                continue
            low, high = (windows[edge, 0], windows[edge, 1]) if len(windows) else (0.0, 1.0)
            if low >= high:
                continue
            x = points[node, 0] - fan.eye[0]
            y = points[node, 1] - fan.eye[1]
            step = x, y, points[other, 0] - points[node, 0], points[other, 1] - points[node, 1]
            swept = angle[other - base] - angle[at]
            way = 1 if 0 <= swept <= math.pi or swept < -math.pi else -1
            share = _share_seen(
                fan, east, north, step, sector[at], sector[other - base], way, low, high
            )
            if share > 1e-9:
                edges[count] = edge
                metres[count] = share * arcs.length[arc]
                count += 1
    return edges[:count], metres[:count]


@subkernel(forceinline=True)
def _share_seen(
    fan: Fan,
    east: Floats,
    north: Floats,
    step: tuple[float, float, float, float],
    sector: int,
    last: int,
    way: int,
    low: float,
    high: float,
) -> float:
    """Of the step from (x, y) by (dx, dy), between `low` and `high` of its length.

    It passes from `sector` to `last`, anticlockwise if `way` is 1.
    """
    x, y, dx, dy = step
    squared = dx * dx + dy * dy + 1e-300
    closest = -(x * dx + y * dy) / squared
    aside = (x * dy - y * dx) ** 2 / squared
    half = math.sqrt(max(0.0, fan.farthest**2 - aside) / squared)
    blind = math.sqrt(max(0.0, fan.nearest**2 - aside) / squared)
    low = max(low, closest - half)
    high = min(high, closest + half)
    total = 0.0
    begin = 0.0
    while low < high:
        end = 1.0
        if sector != last:
            ray = sector + (way > 0)
            across = east[ray] * dy - north[ray] * dx
            end = (north[ray] * x - east[ray] * y) / across if abs(across) > 1e-14 else closest
            end = min(1.0, max(begin, end))
        if sector < fan.seen:
            depth = fan.walls[sector, 0] * x + fan.walls[sector, 1] * y
            rate = fan.walls[sector, 0] * dx + fan.walls[sector, 1] * dy
            a = max(begin, low)
            b = min(end, high)
            if rate > 0:
                b = min(b, (1 - depth) / rate)
            elif rate < 0:
                a = max(a, (1 - depth) / rate)
            if a < b and (rate != 0 or depth <= 1):
                total += _weighed(fan.falloff, step, a, min(b, closest - blind))
                total += _weighed(fan.falloff, step, max(a, closest + blind), b)
        if sector == last:
            break
        sector = (sector + way) % len(fan.walls)
        begin = end
    return total


@subkernel(forceinline=True)
def _weighed(falloff: Floats, step: tuple[float, float, float, float], a: float, b: float) -> float:
    knots = falloff.shape[1]
    if b <= a or knots == 0:
        return max(0.0, b - a)
    total = 0.0
    walked = (b - a) * math.sqrt(step[2] ** 2 + step[3] ** 2)
    samples = 4 + int(min(_SAMPLES * walked / max(falloff[0, knots - 1], 1.0), 1000))
    for sample in range(samples):
        along = a + (b - a) * (sample + 0.5) / samples
        metres = math.sqrt((step[0] + along * step[2]) ** 2 + (step[1] + along * step[3]) ** 2)
        knot = 0
        while knot < knots and falloff[0, knot] < metres:
            knot += 1
        before = max(knot - 1, 0)
        after = min(knot, knots - 1)
        part = (metres - falloff[0, before]) / max(falloff[0, after] - falloff[0, before], 1e-300)
        total += falloff[1, before] + min(1.0, max(0.0, part)) * (
            falloff[1, after] - falloff[1, before]
        )
    return total * (b - a) / samples


def metres_within(area: Any, mesh: Mesh, windows: Floats) -> tuple[Ints, Floats]:
    """As `View.metres_seen`."""
    if area.is_empty:
        return np.empty(0, np.int32), np.empty(0)
    near = area.buffer(1.1 * mesh.longest)
    deep = area.buffer(-1.1 * mesh.longest)
    shapely.prepare([near, deep])
    edges = np.flatnonzero(shapely.contains_xy(near, *mesh.points.T)[mesh.edges[:, 0]])
    low, high = windows[edges].T if len(windows) else (np.zeros(len(edges)), np.ones(len(edges)))
    tails = mesh.points[mesh.edges[edges, 0]]
    heads = mesh.points[mesh.edges[edges, 1]]
    shares = np.maximum(high - low, 0.0)
    cut = (shares > 0) & ~shapely.contains_xy(deep, *tails.T)
    parts = np.stack([tails + end[:, None] * (heads - tails) for end in (low, high)], axis=1)
    inside = shapely.length(shapely.intersection(shapely.linestrings(parts[cut]), area))
    shares[cut] = inside / np.hypot(*(heads - tails)[cut].T).clip(1e-300)
    lengths = np.empty(len(mesh.edges))
    lengths[mesh.arc_edges] = mesh.arcs.length
    return edges[shares > 1e-9], (shares * lengths[edges])[shares > 1e-9]
