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
from vedette.geometry.lines import lines_of
from vedette.geometry.measured_site import MeasuredSite
from vedette.geometry.mesh import Mesh
from vedette.geometry.shadows import NO_SHADOWS, next_in_sight, shadows_from, shape_of

_TURN = 2 * math.pi
_RIM_ERROR = 1.5e-3
"""Metres by which a shape may pass its true rim. Guides 2 mm outside it then find a 4 mm gap."""
_SAMPLES = 20
"""Of a falloff, over its whole reach; and at least 4 in each step."""
_EIGHTHS = np.linspace(0, _TURN, 9)
"""Angles that always part two sectors, so that each is convex."""
_LEAST_SHARE = 1e-9
"""An edge of which less is seen counts as unseen."""


class Fan(NamedTuple):
    """The whole turn about a viewpoint, in sectors that each end at one straight wall.

    Angles run anticlockwise from `first`. Sector i lies from `angles[i]` to `angles[i + 1]`,
    and in it the offsets x with `walls[i] @ x <= 1` are in sight. Those past `seen` are behind.
    """

    viewpoint: Floats
    first: float
    angles: Floats
    walls: Floats
    seen: int
    nearest: float
    farthest: float
    """The metres between which it sees."""
    falloff: Floats
    """[2, knot]: metres and shares. Empty if there is none."""
    shadows: Floats
    """What low barriers hide, in the form of `NO_SHADOWS`."""


@dataclass(frozen=True, eq=False)
class FieldOfView:
    """The ground that one view sees."""

    fan: Fan

    @cached_property
    def _rim(self) -> Floats:
        """Give both far corners of each sector in view, as offsets from the viewpoint."""
        fan = self.fan
        turned = fan.first + np.column_stack([fan.angles[:-1], fan.angles[1:]])[: fan.seen]
        rays = np.stack([np.cos(turned), np.sin(turned)], axis=-1)
        nearness = (rays * fan.walls[: fan.seen, None]).sum(axis=-1, keepdims=True)
        depths = 1 / nearness.clip(1e-12)
        return np.asarray(rays * depths.clip(max=2 * fan.farthest)).reshape(-1, 2)

    @cached_property
    def bounds(self) -> Floats:
        """Give the west, south, east and north of a box that holds it, far sooner than `shape`."""
        near = np.vstack([[0, 0], self._rim.clip(-self.fan.farthest, self.fan.farthest)])
        return np.append(near.min(axis=0), near.max(axis=0)) + np.tile(self.fan.viewpoint, 2)

    @cached_property
    def shape(self) -> Any:
        """Give a polygon that holds all that is seen, and at its rims a hair more."""
        fan = self.fan
        rim = self._rim
        if fan.seen < len(fan.walls):
            rim = np.vstack([[0, 0], rim])
        star = shapely.make_valid(
            shapely.Polygon(rim + fan.viewpoint), method="structure", keep_collapsed=False
        )
        seen = star.intersection(_ring(*fan.viewpoint.tolist(), fan.nearest, fan.farthest))
        if not len(fan.shadows):
            return seen
        return seen.difference(shape_of(fan.shadows, fan.viewpoint, fan.farthest))

    def metres_seen(self, mesh: Mesh, windows: Floats) -> tuple[Ints, Floats]:
        """List the edges in view, and the metres seen of each, weighted by the falloff.

        Only the part within `windows` [edge, 2] counts. If that array is empty, all of it does.
        """
        box = self.bounds + mesh.longest * np.array([-1, -1, 1, 1])
        turned = self.fan.first + self.fan.angles
        edges, metres = _metres_seen(mesh, windows, self.fan, np.cos(turned), np.sin(turned), box)
        return edges.copy(), metres.copy()  # They are the first part of far longer arrays.


def view_from(site: MeasuredSite, viewpoint: Floats, orientation: Orientation) -> FieldOfView:
    """Work out what an orientation sees from this point."""
    heading = orientation.heading
    assert heading is not None and orientation.fov is not None and orientation.range is not None
    beyond_the_site = float(np.hypot(*(site.outline() - viewpoint).T).max()) + 1
    farthest = min(orientation.range, beyond_the_site)
    # A camera of unknown height is taken to see over nothing.
    shadows = NO_SHADOWS
    if orientation.sight_line is not None:
        shadows = shadows_from(site, viewpoint, orientation.sight_line, farthest)
    x, y = viewpoint.tolist()
    pieces, corners = _in_sight(site, x, y, farthest, orientation.sight_line is not None)

    # Cut the turn into sectors at every corner in view. Angles count from the view's first edge.
    first = math.radians(90 - heading - orientation.fov / 2)
    width = math.radians(orientation.fov)
    ends = (_bearings(pieces) - first) % _TURN
    cuts = (corners - first) % _TURN
    fixed_cuts = np.append(_EIGHTHS, width)
    angles = np.unique(np.append(cuts[cuts < width], fixed_cuts))
    seen = int(np.searchsorted(angles, width))
    walls, nearest = _nearest_walls(pieces, ends, first, angles, seen)

    # Merge neighbours that end at the same wall.
    kept = np.append(True, nearest[1:] != nearest[:-1]) | np.isin(angles[:-1], fixed_cuts)
    fan = Fan(
        viewpoint=viewpoint,
        first=first,
        angles=np.append(angles[:-1][kept], _TURN),
        walls=walls[kept],
        seen=int(kept[:seen].sum()),
        nearest=orientation.min_range,
        farthest=farthest,
        falloff=np.ascontiguousarray(np.reshape(orientation.falloff or (), (-1, 2)).T, float),
        shadows=shadows,
    )
    return FieldOfView(fan)


@lru_cache(maxsize=4)
def _ring(x: float, y: float, nearest: float, farthest: float) -> Any:
    """Make a polygon that holds all the ground between two distances from (x, y)."""
    pieces = max(24, math.ceil(math.pi / 4 * math.sqrt(farthest / 2 / _RIM_ERROR)))
    viewpoint = shapely.Point(x, y)
    beyond = 1 / math.cos(math.pi / 4 / pieces)
    disc = viewpoint.buffer(farthest * beyond, quad_segs=pieces)
    return disc.difference(viewpoint.buffer(nearest, quad_segs=pieces)) if nearest else disc


@lru_cache(maxsize=4)  # A sensor's views share their viewpoint.
def _in_sight(
    site: MeasuredSite, x: float, y: float, farthest: float, tall_only: bool
) -> tuple[Floats, Floats]:
    """Find the pieces [piece, 4] seen from (x, y), as offsets, and the angles where one ends."""
    screens, tree = site.tall_screens if tall_only else site.screens
    viewpoint = np.array([x, y])
    # A square frame just out of range gives every ray something to end at.
    frame = 1.01 * farthest * np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]])
    frame_pieces = np.hstack([frame, np.roll(frame, -1, axis=0)])
    near = tree.query(shapely.box(*(viewpoint + frame[0]), *(viewpoint + frame[2])))
    pieces = np.vstack([screens[near] - np.tile(viewpoint, 2), frame_pieces])
    # The frame is no wall, so the corners at which real ones leave it must be cuts too.
    leaving = pieces[(np.abs(pieces) > frame[2, 0]).any(axis=1)]
    clipped = shapely.clip_by_rect(lines_of(leaving), *frame[0], *frame[2])
    ends = _bearings(pieces) % _TURN
    cuts = np.append(ends, _bearings(shapely.get_coordinates(clipped)) % _TURN)
    angles = np.unique(np.append(cuts, _EIGHTHS))
    _, nearest = _nearest_walls(pieces, ends, 0.0, angles, len(angles) - 1)
    seen = np.unique(nearest[nearest >= 0])
    return pieces[seen], angles[:-1][nearest != np.roll(nearest, 1)]


def _bearings(offsets: Floats) -> Floats:
    """Give the angle, anticlockwise from east, of each pair of columns."""
    return np.asarray(np.arctan2(offsets[:, 1::2], offsets[:, ::2]))


def _nearest_walls(
    pieces: Floats, ends: Floats, first: float, angles: Floats, seen: int
) -> tuple[Floats, Ints]:
    """Find each sector's wall [sector, 2], as in `Fan`, and which of `pieces` [piece, 4] that is.

    Pieces are offsets from the viewpoint, and `ends` [piece, 2] their angles.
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
    """Fill in each sector's `walls` [sector, 2], `nearest` piece, and `nearness`: 1 / its distance.

    `pieces` is [piece, 4]. `ends` [piece, 2] are their angles, and `spans` the sectors in which
    those fall. `east` and `north` [sector] are the rays through the sectors' middles.
    """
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
        if begin > end:  # It wraps round past the first sector.
            high += len(walls)
        for turn in range(low, high):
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
    """Do the work of `FieldOfView.metres_seen`. No argument is changed.

    `east` and `north` [angle] are the fan's rays. `box` holds both ends of every edge in view.
    """
    points = mesh.points
    arcs = mesh.arcs
    rows = (len(mesh.cell_starts) - 1) // mesh.columns
    left = max(0, int((box[0] - mesh.west) / mesh.cell))
    right = min(mesh.columns - 1, int((box[2] - mesh.west) / mesh.cell))
    bottom = max(0, int((box[1] - mesh.south) / mesh.cell))
    top = min(rows - 1, int((box[3] - mesh.south) / mesh.cell))

    # Find the sector of each node in the box. Arrays begin at node `base`, and -1 is outside.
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
            turned = math.atan2(
                points[node, 1] - fan.viewpoint[1], points[node, 0] - fan.viewpoint[0]
            )
            angle[node - base] = (turned - fan.first) % _TURN
            sector[node - base] = count_up_to(fan.angles[1:-1], angle[node - base])
            room += arcs.start[node + 1] - arcs.start[node]

    # Follow each edge from its lower node.
    edges = np.empty(room // 2, np.int32)
    metres = np.empty(room // 2)
    count = 0
    for at in range(len(sector)):
        if sector[at] < 0:
            continue
        node = base + at
        for arc in range(arcs.start[node], arcs.start[node + 1]):
            other = arcs.other[arc]
            edge = mesh.arc_edges[arc]
            if other < node or other - base >= len(sector) or sector[other - base] < 0:
                continue
            low = 0.0
            high = 1.0
            if len(windows):
                low = windows[edge, 0]
                high = windows[edge, 1]
            if low >= high:
                continue
            x = points[node, 0] - fan.viewpoint[0]
            y = points[node, 1] - fan.viewpoint[1]
            step = x, y, points[other, 0] - points[node, 0], points[other, 1] - points[node, 1]
            swept = angle[other - base] - angle[at]
            way = 1 if 0 <= swept <= math.pi or swept < -math.pi else -1
            share = 0.0
            while low < high:  # Part by part, between the shadows.
                end = high
                if len(fan.shadows):
                    low, end = next_in_sight(fan.shadows, step, low, high)
                share += _share_seen(
                    fan, east, north, step, sector[at], sector[other - base], way, low, end
                )
                low = end
            if share > _LEAST_SHARE:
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
    """Measure the share of a step that is seen, between `low` and `high` of its length.

    The `step` goes from the offset (x, y) by (dx, dy). It passes from `sector` to `last`,
    anticlockwise if `way` is 1. `east` and `north` [angle] are the fan's rays.
    """
    x, y, dx, dy = step
    squared = dx * dx + dy * dy + 1e-300
    # Places along the step are shares of it. It is in range within `half` of its closest
    # approach to the viewpoint, and too near within `blind`.
    closest = -(x * dx + y * dy) / squared
    aside = (x * dy - y * dx) ** 2 / squared
    half = math.sqrt(max(0.0, fan.farthest**2 - aside) / squared)
    blind = math.sqrt(max(0.0, fan.nearest**2 - aside) / squared)
    low = max(low, closest - half)
    high = min(high, closest + half)
    total = 0.0
    begin = 0.0
    while low < high:  # Sector by sector, each of which holds the step from `begin` to `end`.
        end = 1.0
        if sector != last:
            ray = sector + (way > 0)
            across = east[ray] * dy - north[ray] * dx
            end = (north[ray] * x - east[ray] * y) / across if abs(across) > 1e-14 else closest
            end = min(1.0, max(begin, end))
        if sector < fan.seen:  # From a to b, the step is on this side of the sector's wall.
            depth = fan.walls[sector, 0] * x + fan.walls[sector, 1] * y
            rate = fan.walls[sector, 0] * dx + fan.walls[sector, 1] * dy
            a = max(begin, low)
            b = min(end, high)
            if rate > 0:
                b = min(b, (1 - depth) / rate)
            elif rate < 0:
                a = max(a, (1 - depth) / rate)
            if a < b and (rate != 0 or depth <= 1):
                total += _weighted_share(fan.falloff, step, a, min(b, closest - blind))
                total += _weighted_share(fan.falloff, step, max(a, closest + blind), b)
        if sector == last:
            break
        sector = (sector + way) % len(fan.walls)
        begin = end
    return total


@subkernel(forceinline=True)
def _weighted_share(
    falloff: Floats, step: tuple[float, float, float, float], a: float, b: float
) -> float:
    """Measure the share of a `step` from a to b, weighted by a `Fan`'s `falloff` at samples."""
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
        rise = falloff[1, after] - falloff[1, before]
        total += falloff[1, before] + min(1.0, max(0.0, part)) * rise
    return total * (b - a) / samples


def metres_within(area: Any, mesh: Mesh, windows: Floats) -> tuple[Ints, Floats]:
    """List the edges in an area, and the metres of each, as `FieldOfView.metres_seen` does."""
    if area.is_empty:
        return np.empty(0, np.int32), np.empty(0)
    # An edge that starts `deep` in the area is wholly in it, and one that is not `near` is out.
    near = area.buffer(1.1 * mesh.longest)
    deep = area.buffer(-1.1 * mesh.longest)
    shapely.prepare([near, deep])
    edges = np.flatnonzero(shapely.contains_xy(near, *mesh.points.T)[mesh.edges[:, 0]])
    if len(windows):
        low, high = windows[edges].T
    else:
        low = np.zeros(len(edges))
        high = np.ones(len(edges))
    tails = mesh.points[mesh.edges[edges, 0]]
    heads = mesh.points[mesh.edges[edges, 1]]
    shares = np.maximum(high - low, 0.0)
    cut = (shares > 0) & ~shapely.contains_xy(deep, *tails.T)
    parts = np.stack([tails + end[:, None] * (heads - tails) for end in (low, high)], axis=1)
    inside = shapely.length(shapely.intersection(shapely.linestrings(parts[cut]), area))
    shares[cut] = inside / np.hypot(*(heads - tails)[cut].T).clip(1e-300)
    lengths = np.empty(len(mesh.edges))
    lengths[mesh.arc_edges] = mesh.arcs.length
    seen = shares > _LEAST_SHARE
    return edges[seen], (shares * lengths[edges])[seen]
