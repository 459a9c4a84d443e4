"""A long route across a bare site, along which `init` puts its made-up entry and sensors."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from scipy import sparse
from scipy.sparse import csgraph

from vedette.arrays import Bools, Floats, Ints
from vedette.errors import InputError
from vedette.game.network import Network
from vedette.game.shortest_paths import Arcs, climb
from vedette.geometry.measured_site import MeasuredSite
from vedette.geometry.mesh import lattice_mesh
from vedette.layout.cells import first_cell
from vedette.readers.cache import LoadCache
from vedette.readers.measured_sites import open_measured_site
from vedette.readers.node_sites import open_node_site
from vedette.scenario.schema import IntruderSpec, SiteSpec
from vedette.scenario.version_1 import TODAY
from vedette.sites.frames import FlatFrame
from vedette.sites.site import NodeSite, Site

_CLEAR = 0.1
"""Of the walls, so that a place still stands in the open once it is rounded."""
_HALF_A_DOORWAY = 3.0
_LARGEST_SYMBOL = 2.5
"""Metres across, of such as a north arrow or a bold letter."""


@dataclass(frozen=True, eq=False)
class Walkable:
    site: Site
    measured: bool
    arcs: Arcs
    directed: bool
    positions: Floats | None
    suitable: Bools
    """The nodes that make good entries and targets."""
    places: Callable[[Ints], list[Any]]
    sees: Callable[[int, int, float], bool]
    """From one node to another, within a range."""


def bare_site(
    spec: SiteSpec, where: Callable[..., str], memory: LoadCache
) -> NodeSite | MeasuredSite:
    if spec.has_geometry:
        width = IntruderSpec.model_fields["width"].default
        return open_measured_site(spec, width, Path("here"), where, memory)
    return open_node_site(spec, Path("here"), where, rules=TODAY)


def far_and_near(site: MeasuredSite, stands: Floats) -> list[Any]:
    """On the largest stretch of floor, a place near the middlemost of `stands`, after a far one."""
    rooms = shapely.get_parts(site.floor.buffer(-_CLEAR, quad_segs=1))
    if not shapely.area(rooms).sum():
        raise InputError("it has no floor to walk on. Check its scale.", at="--map")
    room = rooms[shapely.area(rooms).argmax()]
    cameras = shapely.points(stands)
    shapely.prepare(room)
    cameras = cameras[np.argsort(shapely.distance(room.centroid, cameras))]
    camera = cameras[np.argmax(shapely.dwithin(room, cameras, 1.0))]
    around = room.intersection(shapely.get_point(shapely.shortest_line(room, camera), 0).buffer(3))
    near = shapely.get_coordinates(around.representative_point())[0]
    corners = shapely.get_coordinates(room)
    return _written(site, np.array([corners[np.hypot(*(corners - near).T).argmax()], near]))


def walkable(site: NodeSite | MeasuredSite) -> Walkable:
    if isinstance(site, MeasuredSite):
        return _measured(site)

    def sees(node: int, other: int, reach: float) -> bool:
        return other in site.sight(tuple(site.coordinates()[node]), reach).nodes

    named = np.arange(len(site.arcs.start) - 1) < site.named_count
    return Walkable(site, False, site.arcs, site.directed, site.positions, named, site.places, sees)


def _written(site: MeasuredSite, metres: Floats) -> list[Any]:
    frame = site.frame
    points = site.frame.written(metres)
    # Two decimals fewer move a place by under 5 cm, unless pixels are large or it is in degrees.
    if isinstance(frame, FlatFrame) and frame.metres_per_unit * 10.0 ** (2 - frame.decimals) < 0.1:
        return [[round(value, frame.decimals - 2 or None) for value in at] for at in points]
    return points


def _measured(site: MeasuredSite) -> Walkable:
    mesh = lattice_mesh(site, first_cell(site, None, "--map"), [], np.empty((0, 2)))
    roomy = shapely.contains_xy(site.floor.buffer(-_CLEAR, quad_segs=1), *mesh.points.T)

    def places(nodes: Ints) -> list[Any]:
        return _written(site, mesh.points[nodes])

    def sees(node: int, other: int, reach: float) -> bool:
        line = shapely.LineString(mesh.points[[node, other]])
        clear = roomy[node] and not len(site.screens[1].query(line, "dwithin", 0.1))
        return bool(clear and math.dist(*line.coords) < 0.8 * reach)

    indoors = (
        roomy & shapely.contains_xy(_building(site), *mesh.points.T)
        if site.ground.is_a_plan
        else roomy
    )
    suitable = next(each for each in (indoors, roomy, np.ones(len(roomy), bool)) if each.sum() > 1)
    return Walkable(site, True, mesh.arcs, False, mesh.points, suitable, places, sees)


def _building(site: MeasuredSite) -> Any:
    """The largest part that its walls enclose, with their doorways closed."""
    walls = shapely.simplify([*site.obstacles, *(gate.shape for gate in site.gates)], 0.05)
    walls = shapely.get_parts(walls)
    walls = walls[shapely.minimum_bounding_radius(walls) > _LARGEST_SYMBOL / 2]
    closed = shapely.get_parts(
        shapely.union_all(
            shapely.buffer(walls, _HALF_A_DOORWAY, join_style="mitre", cap_style="square")
        )
    )
    filled = shapely.polygons(shapely.get_exterior_ring(closed))
    return (
        filled[shapely.area(filled).argmax()].buffer(-_HALF_A_DOORWAY - 0.3, join_style="mitre")
        if len(filled)
        else None
    )


def long_route(ground: Walkable, stands: Floats | None = None) -> Ints:
    """From a far corner of the site's best-connected part to its middle, or a camera near that."""
    start, other, _ = ground.arcs
    size = len(start) - 1
    adjacency = sparse.csr_array((np.ones(len(other)), other, start), shape=(size, size))
    parts = csgraph.connected_components(adjacency, connection="strong")[1]
    usable = parts == np.bincount(parts, ground.suitable, 1).argmax()
    if usable.sum() == 1:  # No way leads back anywhere, as in a tree of one-way edges.
        usable[:] = True
    usable &= ground.suitable
    ends = np.flatnonzero(usable & (np.bincount(other, minlength=size) > 0))
    if not len(ends):
        raise InputError("no two places on this site are connected. Check the file.")
    end = ends[-1:]
    wandering = np.ones(size)
    if ground.positions is not None:
        points = ground.positions[ends]
        middle = points.mean(axis=0)
        if stands is not None:
            from scipy.spatial import KDTree

            gaps = KDTree(points).query(stands)[0]
            middle = stands[np.argmin(np.hypot(*(stands - middle).T) + 10 * gaps)]
        end = ends[np.argmin(np.square(points - middle).sum(axis=1), keepdims=True)]
        wandering += np.random.default_rng(0).random(size)  # Or ties would hug the walls.
    if ground.measured:
        wandering += 20 * ~ground.suitable
    network = Network(ground.arcs, end.astype(np.int32), end.astype(np.int32), ground.directed)
    distance, onward = network.to_targets(wandering)
    return climb(onward, int(np.argmax(np.where(usable & np.isfinite(distance), distance, -1))))
