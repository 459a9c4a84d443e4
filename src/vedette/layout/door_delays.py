"""The doors on a route, and the same site with one of them made stronger."""

import copy
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from vedette.arrays import Ints
from vedette.game.network import Paths
from vedette.geometry.barriers import Barrier
from vedette.layout.mesh import MeshLayout


class PassedDoor(NamedTuple):
    floor: int
    gate: int
    """Its index in its floor's `gates`."""
    barrier: Barrier


def doors_along(layout: MeshLayout, path: Ints) -> list[PassedDoor]:
    """List the doors that a path passes, in order."""
    network = layout.network
    edges = network.arc_edges_or_empty[network.arcs_along(Paths.of([path]))[1:]].tolist()
    found = []
    for floor, (site, laid) in enumerate(zip(layout.floors, layout.site_mesh.floors, strict=True)):
        crossing = laid.first_edge + laid.crossings.edge
        for at in np.flatnonzero(np.isin(crossing, edges)):
            gate = int(laid.crossings.gate[at])
            if site.gates[gate].kind == "door":
                found.append((edges.index(crossing[at]), PassedDoor(floor, gate, site.gates[gate])))
    return [door for _, door in sorted(found, key=lambda pair: pair[0])]


def with_delay(layout: MeshLayout, door: PassedDoor, seconds: float) -> MeshLayout:
    """Give a door another delay, on the same mesh."""
    sites = list(layout.floors)
    site = sites[door.floor] = copy.copy(sites[door.floor])
    site.barriers = [replace(b, delay=seconds) if b is door.barrier else b for b in site.barriers]
    vars(site).pop("gates", None)
    meshes = list(layout.site_mesh.floors)
    old = meshes[door.floor].crossings
    crossings = replace(old, delay=np.where(old.gate == door.gate, seconds, old.delay))
    meshes[door.floor] = meshes[door.floor]._replace(crossings=crossings)
    return replace(
        layout,
        floors=replace(layout.floors, sites=tuple(sites)),
        site_mesh=replace(layout.site_mesh, floors=tuple(meshes)),
    ).with_race(layout.network.race)
