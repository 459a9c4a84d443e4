"""Finding places on a site for the made-up entry, target and sensors of a first scenario."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from scipy import sparse
from scipy.sparse import csgraph

from vedette.arrays import Bools, Floats, Ints
from vedette.errors import InputError
from vedette.game.network import Network
from vedette.game.race import Race
from vedette.game.shortest_paths import Arcs, path_to_root
from vedette.geometry.measured_site import MeasuredSite
from vedette.layout.mesh_regions import RouteEnd, RouteEnds
from vedette.layout.site_mesh import SiteMesh, first_cell
from vedette.sites.floors import Floors
from vedette.sites.frames import FlatFrame
from vedette.sites.site import NodeSite, Site

_CLEARANCE = 0.1
"""Metres from the walls, so that a place still stands in the open once it is rounded."""
_HALF_A_DOORWAY = 3.0
"""Metres. A gap up to twice as wide does not break a building's outline."""
_LARGEST_SYMBOL = 2.5
"""Metres across such a mark as a north arrow or a bold letter."""


@dataclass(frozen=True, eq=False)
class Walkable:
    """A site of any kind as nodes and arcs, over which to lay a route."""

    site: Site
    measured: bool
    arcs: Arcs
    directed: bool
    positions: Floats | None
    suitable: Bools
    """The nodes that make good entries and targets."""
    places: Callable[[Ints], list[Any]]
    """Gives nodes as the user writes them."""
    sees: Callable[[int, int, float], bool]
    """Tells whether one node sees another, within a range."""
    floor_of: Ints | None = None
    """Each node's floor, on a measured site."""
    rim: Bools | None = None
    """The nodes on the first floor's boundary."""


def far_and_near(site: MeasuredSite, stands: Floats) -> list[Any]:
    """Pick an entry and a target on the largest stretch of floor.

    The target is near the middlemost of the cameras' `stands`, and the entry is far from that.
    """
    rooms = shapely.get_parts(site.walkable.buffer(-_CLEARANCE, quad_segs=1))
    if not shapely.area(rooms).sum():
        raise InputError("it has no floor to walk on. Check its scale.", at="--map")
    room = rooms[shapely.area(rooms).argmax()]
    cameras = shapely.points(stands)
    shapely.prepare(room)
    cameras = cameras[np.argsort(shapely.distance(room.centroid, cameras))]
    camera = cameras[np.argmax(shapely.dwithin(room, cameras, 1.0))]
    beside_camera = shapely.get_point(shapely.shortest_line(room, camera), 0)
    around = room.intersection(beside_camera.buffer(3))
    near = shapely.get_coordinates(around.representative_point())[0]
    corners = shapely.get_coordinates(room)
    far = corners[np.hypot(*(corners - near).T).argmax()]
    return _short_places(site, np.array([far, near]))


def walkable_nodes(site: NodeSite) -> Walkable:
    """Give a site's own nodes."""

    def sees(node: int, other: int, reach: float) -> bool:
        return other in site.sight(tuple(site.coordinates()[node]), reach).nodes

    named = np.arange(len(site.arcs.start) - 1) < site.named_count
    return Walkable(site, False, site.arcs, site.directed, site.positions, named, site.places, sees)


def _short_places(site: MeasuredSite, metres: Floats) -> list[Any]:
    """Give points as the user writes them, with few decimals."""
    frame = site.frame
    points: list[Any] = site.frame.written(metres)
    # Two decimals fewer move a place by under 5 cm, unless pixels are large or it is in degrees.
    if isinstance(frame, FlatFrame) and frame.metres_per_unit * 10.0 ** (2 - frame.decimals) < 0.1:
        points = [[round(value, frame.decimals - 2 or None) for value in at] for at in points]
    if site.floor_name is None:
        return points
    return [{"floor": site.floor_name, "at": at} for at in points]


def walkable_mesh(floors: Floors[MeasuredSite]) -> Walkable:
    """Give the nodes of a coarse mesh: over all floors, or the first if nothing links them."""
    cell = first_cell(floors, None, "--map")
    if not floors.links:
        floors = Floors(floors.sites[:1])
    rim = floors[0].extent.boundary.intersection(floors[0].walkable)
    ends = RouteEnds([RouteEnd("boundary", 0, rim, rim)])
    mesh = SiteMesh.over(floors, cell, ends, ends)
    floor_of = mesh.floor_of(np.arange(len(mesh.points)))
    marks = [
        _roomy_and_suitable(s, f.mesh.points) for s, f in zip(floors, mesh.floors, strict=True)
    ]
    roomy, suitable = map(np.concatenate, zip(*marks, strict=True))

    def places(nodes: Ints) -> list[Any]:
        return [_short_places(floors[floor_of[node]], mesh.points[[node]])[0] for node in nodes]

    def sees(node: int, other: int, reach: float) -> bool:
        line = shapely.LineString(mesh.points[[node, other]])
        screens = floors[floor_of[node]].screens[1]
        clear = roomy[node] and not len(screens.query(line, "dwithin", 0.1))
        near = floor_of[node] == floor_of[other] and math.dist(*line.coords) < 0.8 * reach
        return bool(clear and near)

    arcs = mesh.network(Race(), 0.0).arcs
    on_rim = np.isin(np.arange(len(roomy)), mesh.entries)
    return Walkable(
        floors[0], True, arcs, False, mesh.points, suitable, places, sees, floor_of, on_rim
    )


def _roomy_and_suitable(site: MeasuredSite, points: Floats) -> tuple[Bools, Bools]:
    """Mark the points that are clear of walls, and those that make good entries and targets."""
    roomy = shapely.contains_xy(site.walkable.buffer(-_CLEARANCE, quad_segs=1), *points.T)
    hiding = [gate.shape for gate in site.gates if gate.traits.only_hides and not gate.doubt]
    roomy &= ~shapely.intersects_xy(shapely.union_all(shapely.convex_hull(hiding)), *points.T)
    if site.ground.is_a_plan:
        indoors = roomy & shapely.contains_xy(_building(site), *points.T)
        if indoors.sum() > 1:
            return roomy, indoors
    return roomy, roomy if roomy.sum() > 1 else np.ones(len(roomy), bool)


def _building(site: MeasuredSite) -> Any:
    """Find the largest area that the walls enclose, with their doorways closed, or None."""
    walls = shapely.simplify([*site.obstacles, *(gate.shape for gate in site.gates)], 0.05)
    walls = shapely.get_parts(walls)
    walls = walls[shapely.minimum_bounding_radius(walls) > _LARGEST_SYMBOL / 2]
    grown = shapely.buffer(walls, _HALF_A_DOORWAY, join_style="mitre", cap_style="square")
    closed = shapely.get_parts(shapely.union_all(grown))
    filled = shapely.polygons(shapely.get_exterior_ring(closed))
    if not len(filled):
        return None
    largest = filled[shapely.area(filled).argmax()]
    return largest.buffer(-_HALF_A_DOORWAY - 0.3, join_style="mitre")


def long_route(ground: Walkable, stands: Mapping[int, Floats], *, inwards: bool = False) -> Ints:
    """Lay a route from a far corner of the site to its middle, or to a camera near that.

    `stands` are the cameras on each floor. The route ends on a floor that has some if it can, and
    then on another than the first. One that runs `inwards` starts on the boundary if it can.
    """
    usable = _best_connected(ground)
    size = len(usable)
    _, heads, _ = ground.arcs
    reachable = np.bincount(heads, minlength=size) > 0
    ends = np.flatnonzero(usable & reachable)
    if not len(ends):
        raise InputError("no two places on this site are connected. Check the file.")
    floor = 0
    if ground.floor_of is not None:
        sizes = np.bincount(ground.floor_of[ends])
        floor = max(np.flatnonzero(sizes).tolist(), key=lambda f: (f in stands, f > 0, sizes[f]))
        ends = ends[ground.floor_of[ends] == floor]
    end = ends[-1]
    costs = np.ones(size)
    if ground.positions is not None:
        end = ends[_middlemost(ground.positions[ends], stands.get(floor))]
        costs += np.random.default_rng(0).random(size)  # Or ties would hug the walls.
    if ground.measured:
        costs[~ground.suitable] += 20
    target = np.array([end], np.int32)
    distance, onward = Network(ground.arcs, target, target, ground.directed).to_targets(costs)
    if inwards and ground.rim is not None and np.isfinite(distance[ground.rim]).any():
        return path_to_root(onward, int(np.argmin(np.where(ground.rim, distance, np.inf))))
    farthest = np.argmax(np.where(usable & np.isfinite(distance), distance, -1))
    return path_to_root(onward, int(farthest))


def _best_connected(ground: Walkable) -> Bools:
    """Mark the suitable nodes of the strongly connected part that has the most of them."""
    start, heads, _ = ground.arcs
    size = len(start) - 1
    adjacency = sparse.csr_array((np.ones(len(heads)), heads, start), shape=(size, size))
    _, parts = csgraph.connected_components(adjacency, connection="strong")
    in_best = parts == np.bincount(parts, ground.suitable, 1).argmax()
    if ground.measured and (in_best & ground.suitable).sum() < 2:  # Its rooms are all tiny.
        return np.asarray(parts == np.bincount(parts).argmax())
    if in_best.sum() == 1:  # No way leads back anywhere, as in a tree of one-way edges.
        return ground.suitable
    return np.asarray(in_best & ground.suitable)


def _middlemost(points: Floats, stands: Floats | None) -> int:
    """Pick the point nearest to their middle, or to a camera that is near both it and them."""
    middle = points.mean(axis=0)
    if stands is not None:
        from scipy.spatial import KDTree

        gaps, _ = KDTree(points).query(stands)
        middle = stands[np.argmin(np.hypot(*(stands - middle).T) + 10 * gaps)]
    return int(np.argmin(np.square(points - middle).sum(axis=1)))
