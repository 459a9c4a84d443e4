"""What every kind of site can answer."""

import math
from abc import ABC, abstractmethod
from typing import Any, ClassVar, Literal, NamedTuple

import numpy as np
from scipy import sparse

from vedette import limits
from vedette.arrays import Bools, Floats, Ints
from vedette.errors import InputError
from vedette.game.sensors import Orientation
from vedette.game.shortest_paths import Arcs
from vedette.sites.frames import Frame, GeoFrame

Position = tuple[float, float]
"""Metres east and north."""
SLACK = 1e-9
"""Range and field of view are inclusive, to within this."""

Side = Literal["all", "north", "east", "south", "west"]
_ON_EDGE_METRES = 1e-6


class Sighting(NamedTuple):
    """The nodes visible from a position, with their distances and compass bearings."""

    nodes: Ints
    distances: Floats
    bearings: Floats

    def seen_by(self, way: Orientation) -> tuple[Ints, Floats | None]:
        """Pick the nodes in a view. With a falloff, also give the share of a look at each."""
        assert way.heading is not None and way.fov is not None and way.range is not None
        turn = np.abs(self.bearings - way.heading % 360)
        seen = (turn <= way.fov / 2 + SLACK) | (turn >= 360 - way.fov / 2 - SLACK)
        seen &= self.distances <= way.range + SLACK
        if way.min_range:
            seen &= self.distances >= way.min_range - SLACK
        nodes = self.nodes.compress(seen)
        if way.falloff is None:
            return nodes, None
        shares = np.interp(self.distances[seen], *np.transpose(way.falloff))
        return nodes[shares > 0], shares[shares > 0]


def compass_bearings(east: Floats, north: Floats, turned_by: float = 0.0) -> Floats:
    """Give bearings in [0, 360], from axes that are turned `turned_by` radians anticlockwise."""
    bearings = np.degrees(np.arctan2(east, north)) - (math.degrees(turned_by) + 180) % 360 + 180
    return np.where(bearings < 0, bearings + 360, bearings)


class FloorPlace(dict[str, Any]):
    """A place on a site with floors: `{"floor": name, "at": (x, y)}`. It can be a key."""

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(tuple(self.items()))


class Site(ABC):
    """Ground on one level, and the coordinates in which the user names places on it."""

    frame: Frame
    floor_name: str | None = None
    """Its name, if it is one of a scenario's floors."""
    is_measured: ClassVar[bool] = True
    """Whether it is walked at any angle, rather than from node to node."""

    @abstractmethod
    def outline(self) -> Floats:
        """Give points, in metres, whose bounding box holds the site."""

    @property
    def has_coordinates(self) -> bool:
        return True

    @property
    def places_are_cells(self) -> bool:
        """Whether a place is a whole column and row."""
        return False

    def written(self, metres: Floats) -> list[Any]:
        """Give points as the user would write them, with their floor if it has a name."""
        places = self.frame.written(metres)
        if self.floor_name is None:
            return places
        return [FloorPlace(floor=self.floor_name, at=place) for place in places]

    def anywhere(self) -> Any:
        """Give an entry or a target that is sure to be on the site."""
        region = {"polygon": [list(corner) for corner in self.frame.written(self.outline())]}
        return region if self.floor_name is None else {"floor": self.floor_name, **region}

    @abstractmethod
    def require_coordinates(self) -> None:
        """Refuse to go on if the site's places have no coordinates."""

    def metres_of(self, place: Any) -> Floats:
        """Check that a place is a pair of numbers, and convert it to metres."""
        try:
            listed = isinstance(place, list | tuple | np.ndarray) and len(place) == 2
            point = np.array([[float(value) for value in place]]) if listed else None
        except (TypeError, ValueError, OverflowError):
            point = None
        if point is None or not (np.abs(point) <= limits.MAGNITUDE).all():
            raise InputError(f"{str(place)[:60]!r} is not a place. Write two numbers: [x, y].")
        return np.asarray(self.frame.to_metres(point)[0])

    def holds(self, metres: Floats, margin: float = 0.0) -> bool:
        """Tell whether a point is within `margin` metres of the site's bounding box."""
        outline = self.outline()
        above = metres >= outline.min(axis=0) - margin
        below = metres <= outline.max(axis=0) + margin
        return bool(above.all() and below.all())

    def has_room_for(self, metres: Floats) -> bool:
        """Tell whether a sensor may stand at a point."""
        return self.holds(metres)

    def off_site(self, place: Any) -> InputError:
        """Make the error for a place that is outside the site."""
        x, y = (float(value) for value in place)
        low, high = np.sort(self.frame.from_metres(self.outline()), axis=0)[[0, -1]]
        extent = " and ".join(
            f"{name} from {least:.8g} to {most:.8g}"
            for name, least, most in zip(self.frame.axis_names, low, high, strict=True)
        )
        cure = "Move it onto the site."
        if self.holds(self.metres_of([y, x])):
            order = "longitude, then latitude" if isinstance(self.frame, GeoFrame) else "x, then y"
            cure = f"Its coordinates look swapped: write {order}."
        return InputError(f"[{x:.10g}, {y:.10g}] is outside the site, which has {extent}. {cure}")


class NodeSite(Site):
    """A walkable graph whose nodes the user names as places."""

    is_measured = False
    directed: bool = False
    look_every: float | None = None
    """The metres per look that this kind of site has by default. None is a look at each node."""

    @property
    @abstractmethod
    def arcs(self) -> Arcs: ...

    @property
    @abstractmethod
    def positions(self) -> Floats | None:
        """Give each node's metres east and north, or None if nodes have no coordinates."""

    @abstractmethod
    def node_at(self, place: Any) -> int:
        """Find the node that the user means by `place`."""

    @abstractmethod
    def places(self, nodes: Ints) -> list[Any]:
        """Give nodes as the user writes them."""

    @abstractmethod
    def mount(self, place: Any) -> Position | None:
        """Find the position from which a sensor at `place` looks."""

    @abstractmethod
    def sight(self, position: Position, range_metres: float) -> Sighting:
        """Find the nodes that can be seen from a position, in any direction."""

    @abstractmethod
    def count_near(self, position: Position, range_metres: float) -> float:
        """Estimate how many nodes `sight` would have to consider."""

    @abstractmethod
    def boundary(self) -> Ints:
        """List the nodes on the site's outer edge."""

    @property
    def named_count(self) -> int:
        """Count the user's own nodes, which come first."""
        return len(self.arcs.start) - 1

    def delays(self, speed: float) -> Floats | None:
        """Give the seconds that each arc takes beyond walking it, or None if none does."""
        return None

    @property
    def has_coordinates(self) -> bool:
        return self.positions is not None

    def anywhere(self) -> Any:
        (place,) = self.places(np.zeros(1, np.int32))
        return list(place) if isinstance(place, tuple) else place

    def has_id(self, place: Any) -> bool:
        """Tell whether `place` is a node's id."""
        return False

    def beside_walls(self) -> Ints:
        """List the nodes at which a camera can hang. Without walls, any will do."""
        return np.arange(len(self.coordinates()))

    def why_apart(self, some: Ints, others: Ints) -> str | None:
        """Give the cure, if something less plain than a wall keeps two sets of nodes apart."""
        return None

    def require_coordinates(self) -> None:
        self.coordinates()

    def adjacency(self) -> sparse.csr_array:
        """Make the matrix [node, node] that is 1 where a step leads."""
        start, other, _ = self.arcs
        return sparse.csr_array((np.ones(len(other)), other, start), shape=(len(start) - 1,) * 2)

    def route_along(self, places: list[Any]) -> Ints:
        """List the nodes of a route that the user gave as places."""
        return np.array([self.node_at(place) for place in places], np.int32)

    def coordinates(self) -> Floats:
        """Give `positions`, for the work that cannot do without them."""
        if self.positions is None:
            raise InputError(
                "the site's nodes have no coordinates. Name nodes by id and give sensors "
                "`covers`, or supply coordinates (`site.nodes` for an edge CSV)."
            )
        return self.positions


def corners_of(site: Site, corner: Any, opposite: Any) -> list[Any]:
    """List a rectangle's four corners, given two opposite ones."""
    for point in (corner, opposite):
        site.metres_of(point)  # Proves that it is a pair, before it is taken apart.
    return [corner, [opposite[0], corner[1]], opposite, [corner[0], opposite[1]]]


def in_polygon(site: NodeSite, corners: list[Any]) -> Ints:
    """List the nodes inside a polygon, or on its edge."""
    ring = np.array([site.metres_of(corner) for corner in corners])
    positions = site.coordinates()
    low = ring.min(axis=0) - _ON_EDGE_METRES
    high = ring.max(axis=0) + _ON_EDGE_METRES
    near = np.flatnonzero(((positions >= low) & (positions <= high)).all(axis=1))
    return near[_inside(positions[near], ring)]


def on_boundary(site: NodeSite, side: Side) -> Ints:
    """List the nodes of the site's outer edge that are nearest to one side, or all of them."""
    nodes = site.boundary()
    if side == "all" or not len(nodes):
        return nodes
    outline = site.outline()
    points = site.coordinates()[nodes]
    west, south = (points - outline.min(axis=0)).T
    east, north = (outline.max(axis=0) - points).T
    gaps = {"north": north, "east": east, "south": south, "west": west}
    return nodes.compress(gaps[side] <= np.min(list(gaps.values()), axis=0) + _ON_EDGE_METRES)


def _inside(points: Floats, ring: Floats) -> Bools:
    import shapely

    return np.asarray(
        shapely.dwithin(
            shapely.make_valid(shapely.Polygon(ring)), shapely.points(points), _ON_EDGE_METRES
        )
    )
