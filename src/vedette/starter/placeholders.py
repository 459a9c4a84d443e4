"""Finding places on a site for the made-up entry, target and sensors of a first scenario."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from scipy import sparse
from scipy.sparse import csgraph

from vedette.arrays import Bools, Floats, Ints
from vedette.errors import InputError
from vedette.game.network import Network
from vedette.game.shortest_paths import Arcs, path_to_root
from vedette.geometry.measured_site import MeasuredSite
from vedette.geometry.mesh import lattice_mesh
from vedette.layout.site_mesh import first_cell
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


def walkable(site: NodeSite | MeasuredSite) -> Walkable:
    """Give a site's own nodes, or for a measured site those of a coarse mesh."""
    if isinstance(site, MeasuredSite):
        return _walkable_mesh(site)

    def sees(node: int, other: int, reach: float) -> bool:
        return other in site.sight(tuple(site.coordinates()[node]), reach).nodes

    named = np.arange(len(site.arcs.start) - 1) < site.named_count
    return Walkable(site, False, site.arcs, site.directed, site.positions, named, site.places, sees)


def _short_places(site: MeasuredSite, metres: Floats) -> list[Any]:
    """Give points as the user writes them, with few decimals."""
    frame = site.frame
    points = site.frame.written(metres)
    # Two decimals fewer move a place by under 5 cm, unless pixels are large or it is in degrees.
    if isinstance(frame, FlatFrame) and frame.metres_per_unit * 10.0 ** (2 - frame.decimals) < 0.1:
        return [[round(value, frame.decimals - 2 or None) for value in at] for at in points]
    return points


def _walkable_mesh(site: MeasuredSite) -> Walkable:
    mesh = lattice_mesh(site, first_cell(Floors((site,)), None, "--map"), [], np.empty((0, 2)))
    roomy = shapely.contains_xy(site.walkable.buffer(-_CLEARANCE, quad_segs=1), *mesh.points.T)

    def places(nodes: Ints) -> list[Any]:
        return _short_places(site, mesh.points[nodes])

    def sees(node: int, other: int, reach: float) -> bool:
        line = shapely.LineString(mesh.points[[node, other]])
        clear = roomy[node] and not len(site.screens[1].query(line, "dwithin", 0.1))
        return bool(clear and math.dist(*line.coords) < 0.8 * reach)

    suitable = roomy if roomy.sum() > 1 else np.ones(len(roomy), bool)
    if site.ground.is_a_plan:
        indoors = roomy & shapely.contains_xy(_building(site), *mesh.points.T)
        if indoors.sum() > 1:
            suitable = indoors
    return Walkable(site, True, mesh.arcs, False, mesh.points, suitable, places, sees)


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


def long_route(ground: Walkable, stands: Floats | None = None) -> Ints:
    """Lay a route from a far corner of the site to its middle, or to a camera near that."""
    usable = _best_connected(ground)
    size = len(usable)
    _, heads, _ = ground.arcs
    reachable = np.bincount(heads, minlength=size) > 0
    ends = np.flatnonzero(usable & reachable)
    if not len(ends):
        raise InputError("no two places on this site are connected. Check the file.")
    end = ends[-1]
    costs = np.ones(size)
    if ground.positions is not None:
        end = ends[_middlemost(ground.positions[ends], stands)]
        costs += np.random.default_rng(0).random(size)  # Or ties would hug the walls.
    if ground.measured:
        costs[~ground.suitable] += 20
    target = np.array([end], np.int32)
    distance, onward = Network(ground.arcs, target, target, ground.directed).to_targets(costs)
    farthest = np.argmax(np.where(usable & np.isfinite(distance), distance, -1))
    return path_to_root(onward, int(farthest))


def _best_connected(ground: Walkable) -> Bools:
    """Mark the suitable nodes of the strongly connected part that has the most of them."""
    start, heads, _ = ground.arcs
    size = len(start) - 1
    adjacency = sparse.csr_array((np.ones(len(heads)), heads, start), shape=(size, size))
    _, parts = csgraph.connected_components(adjacency, connection="strong")
    in_best = parts == np.bincount(parts, ground.suitable, 1).argmax()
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
