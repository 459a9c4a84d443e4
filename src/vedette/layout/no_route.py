"""Why no route leads from an entry to a target on a measured site.

Walkable ground falls into pieces, which only links join. Some are reached from the entries, and
from some a target is reached. Where the two come closest is where a door is most likely missing.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np
import shapely

from vedette import phrases
from vedette.arrays import Floats, Ints
from vedette.geometry.lines import lines_of, pieces_of
from vedette.geometry.measured_site import MeasuredSite
from vedette.layout.mesh_regions import RouteEnds
from vedette.sites.floors import Floors

Obstacle = Literal["gap", "door", "glass", "fence", "void", "wall", "link"]
_Piece = tuple[int, int]
"""A floor, and the number of a piece of its walkable ground."""

_MOST_BLOCKAGES = 3
_SAMPLES = 2000
"""Points along the edge of the ground, besides its corners."""
# All in metres.
_TOUCHING = 1e-3
_AS_CLOSE = 0.02
_NEARLY_AS_CLOSE = 0.5
_APART = 3.0
"""Between two blockages that are both named."""

_OBSTACLES: dict[Obstacle, str] = {
    "gap": "a gap narrower than the intruder",
    "door": "a door that cannot be passed",
    "glass": "glass that cannot be passed",
    "fence": "a fence that cannot be passed",
    "void": "a stretch with no floor",
    "wall": "a wall",
}
"""Of places that are as close, the one with the earlier obstacle comes first. Where several
obstacles stand behind each other, the latest is named."""


class Blockage(NamedTuple):
    """A place at which the intruder is stopped."""

    obstacle: Obstacle
    floor: int
    line: Floats
    """[2, 2], in metres: across the obstacle, from the side that is reached. For a missing link,
    both ends are at the target."""
    at: Any
    """Its middle as the user would write it, with its floor if that has a name."""

    @property
    def what(self) -> str:
        """Name the obstacle in a few words."""
        return _OBSTACLES.get(self.obstacle, "no stairs or lift")


@dataclass(frozen=True, eq=False)
class NoRoute:
    """The `details` of the error that no route leads to a target. Shapes are Shapely's, in metres.

    Attributes:
        reached: For each floor, the ground that can be reached from an entry. It may be empty.
        cut_off: For each floor, the ground from which a target can be reached.
        blockages: One to three places at which they come closest, the closest first.
    """

    reached: tuple[Any, ...]
    cut_off: tuple[Any, ...]
    blockages: tuple[Blockage, ...]

    @property
    def words(self) -> str:
        """Name the first blockage in a sentence."""
        first = self.blockages[0]
        place = phrases.written(first.at, rounded=True)
        if first.obstacle == "link":
            return (
                f"No stairs or lift join the floors that can be reached to the target at {place}."
            )
        return (
            f"The ground that can be reached comes closest at {place}, where {first.what} is in "
            "the way."
        )


def why_no_route(
    floors: Floors[MeasuredSite], entries: RouteEnds, targets: RouteEnds
) -> NoRoute | None:
    """Find what keeps the entries from the targets. Give None if their ground is joined."""
    pieces = [shapely.get_parts(site.walkable) for site in floors]

    def pieces_at(shapes: Iterable[tuple[int, Any]]) -> set[_Piece]:
        return {
            (floor, int(piece))
            for floor, shape in shapes
            for piece in np.flatnonzero(shapely.dwithin(pieces[floor], shape, _TOUCHING))
        }

    def by_floor(some: set[_Piece]) -> tuple[Any, ...]:
        return tuple(
            shapely.MultiPolygon([pieces[floor][at] for on, at in sorted(some) if on == floor])
            for floor in range(len(floors))
        )

    landings = [
        pieces_at((end.floor, shapely.Point(end.position)) for end in link.ends)
        for link in floors.links
    ]
    reached, cut_off = (
        _spread(pieces_at((end.floor, end.ground) for end in ends.each), landings)
        for ends in (entries, targets)
    )
    if reached & cut_off:
        return None
    near_sides, far_sides = by_floor(reached), by_floor(cut_off)
    blockages = _closest(floors, near_sides, far_sides, targets)
    linked_floors = [{end.floor for end in link.ends} for link in floors.links]
    within_links = _spread({floor for floor, _ in reached}, linked_floors)
    if not blockages and any(floor in within_links for floor, _ in cut_off):
        # No floor has both, so it is the way to some link that is blocked.
        beyond = by_floor(set[_Piece]().union(*landings) - reached)
        blockages = _closest(floors, near_sides, beyond, targets)
    if not blockages:
        target = targets.each[0]
        point = shapely.get_coordinates(target.ground.representative_point())
        (place,) = floors[target.floor].written(point)
        blockages = [Blockage("link", target.floor, point.repeat(2, axis=0), place)]
    return NoRoute(near_sides, far_sides, tuple(blockages))


def _spread(start: set[Any], joined: list[set[Any]]) -> set[Any]:
    """Add to `start` every set among `joined` that it meets, until it meets no more."""
    while more := set().union(*(each for each in joined if each & start)) - start:
        start = start | more
    return start


def _closest(
    floors: Floors[MeasuredSite], near: tuple[Any, ...], far: tuple[Any, ...], targets: RouteEnds
) -> list[Blockage]:
    """List the places at which the `near` and the `far` ground of any one floor come closest."""
    found = [
        blockage
        for floor, site in enumerate(floors)
        if not (near[floor].is_empty or far[floor].is_empty)
        for blockage in _closest_on(site, floor, _bridges(near[floor], far[floor]), targets)
    ]
    return sorted(found, key=lambda each: _rounded(math.dist(*each.line)))[:_MOST_BLOCKAGES]


def _closest_on(site: MeasuredSite, floor: int, bridges: Any, targets: RouteEnds) -> list[Blockage]:
    """Pick the shortest of these lines, well apart. Along an even wall, the nearest a target."""
    obstacles = _obstacles_on(bridges, site)
    ends = shapely.get_coordinates(bridges).reshape(-1, 2, 2)
    middles = ends.mean(axis=1)
    goals = shapely.GeometryCollection([end.ground.centroid for end in targets.on(floor)])
    onward = np.nan_to_num(shapely.distance(shapely.points(middles), goals))
    left = np.lexsort((onward, obstacles, _rounded(shapely.length(bridges))))
    found: list[Blockage] = []
    while len(left) and len(found) < _MOST_BLOCKAGES:
        best = left[0]
        (place,) = site.written(middles[[best]])
        found.append(Blockage(list(_OBSTACLES)[obstacles[best]], floor, ends[best], place))
        left = left[np.hypot(*(middles[left] - middles[best]).T) > _APART]
    return found


def _rounded(metres: Any) -> Any:
    return np.round(metres / _AS_CLOSE + 0.25)  # No usual length then lies between two steps.


def _bridges(near: Any, far: Any) -> Any:
    """Draw lines from the `near` to the `far` ground, wherever they are about at their closest."""
    edges = shapely.STRtree(lines_of(pieces_of(near)[0]))
    outline = shapely.segmentize(far.boundary, far.length / _SAMPLES)
    points = shapely.points(shapely.get_coordinates(outline))
    # A few points first, which spares most of the others a search.
    _, gaps = edges.query_nearest(points[:: len(points) // 100 + 1], return_distance=True)
    (point, edge), gaps = edges.query_nearest(
        points, gaps.min() + _NEARLY_AS_CLOSE, return_distance=True, all_matches=False
    )
    close = gaps <= gaps.min() + _NEARLY_AS_CLOSE
    return shapely.shortest_line(edges.geometries[edge[close]], points[point[close]])


def _obstacles_on(bridges: Any, site: MeasuredSite) -> Ints:
    """Give what each line crosses, as a place in `_OBSTACLES`. Crossing nothing, it is in a gap."""
    tree = shapely.STRtree(bridges)
    crossed = np.zeros(len(bridges), int)
    for rank, obstacle in enumerate(_OBSTACLES):
        shapes = [b.shape for b in site.barriers if b.kind == obstacle and not b.passable]
        if obstacle == "wall":
            shapes.extend(shapely.get_parts(site.solids))
        elif obstacle == "void":
            shapes.append(site.extent.difference(site.area.buffer(_TOUCHING)))
        if shapes:
            crossed[tree.query(shapes, "intersects")[1]] = rank
    return crossed
