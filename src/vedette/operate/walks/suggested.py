"""Suggest a short walk through the views whose rates matter most, and are least known."""

import csv
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple
from xml.etree import ElementTree

import numpy as np

from vedette.arrays import Ints, owners_of
from vedette.errors import InputError
from vedette.files.atomic import replacing
from vedette.files.table_cells import inert
from vedette.game.network import Network
from vedette.game.plan import Estimate, Plan, with_estimates
from vedette.game.shortest_paths import path_to_root
from vedette.learning.evidence import with_evidence
from vedette.loading.site_game import SiteGame
from vedette.sites.frames import GeoFrame
from vedette.sites.site import Site
from vedette.solvers.plans import marginals_of
from vedette.solvers.solve import solve

_MOST_SENSORS = 5
"""Sensors that one walk passes."""
_METRES_IN_VIEW = 10.0
"""How far the walk goes into each view."""
_SOLVING_SECONDS = 10.0
"""The time limit for the plan that decides which views matter."""


class Stop(NamedTuple):
    """A corner of a walk, with the metres walked so far and a note on the way that leads to it."""

    place: Any
    metres: float
    note: str


def suggested_walk(game: SiteGame, estimates: Mapping[str, Estimate]) -> list[Stop]:
    """Plan a walk from an entry through the views that are most worth testing."""
    game = with_estimates(game, estimates)
    plan = solve(game.without_costs(), tolerance=0.02, time_limit=_SOLVING_SECONDS)
    chances = marginals_of(game, plan)
    # For each sensor, the view that it uses most of those that see anything.
    likeliest = game.views.argmax(np.where(game.exposure.widths > 0, chances + 1e-9, 0.0))
    names = [sensor.name for sensor in game.sensors]
    views = [int(likeliest[names.index(name)]) for name in _worth_testing(game, plan, estimates)]
    legs = _legs_through(game, {view: _note_on(game, view, chances[view]) for view in views})
    if not legs:
        raise InputError("no sensor sees any ground that an entry leads to.")
    return _stops(game, legs)


def _worth_testing(game: SiteGame, plan: Plan, estimates: Mapping[str, Estimate]) -> Sequence[str]:
    """Name the sensors whose rates matter most to the plan, or else the least tested."""
    evidence = with_evidence(game, plan, estimates).evidence
    if evidence and evidence.test_next:
        return evidence.test_next
    names = [sensor.name for sensor in game.sensors]
    return sorted(names, key=lambda name: estimates[name].looks)[:_MOST_SENSORS]


def _note_on(game: SiteGame, view: int, chance: float) -> str:
    sensor = game.views.sensor[view]
    note = f"past {game.sensors[sensor].name}"
    if game.views.sizes[sensor] > 1:
        note += f", which faces {game.orientation_of(view).name} {chance:.0%} of the time"
    return note


def _legs_through(game: SiteGame, notes: dict[int, str]) -> list[tuple[Ints, str]]:
    """Go on to the nearest view that is left, and some way through it, until none is left.

    `notes` has one for each view. Each leg is its nodes, with the note of any view that it tests.
    """
    network = game.exposure.network
    # A tester has the keys, so only metres count.
    ground = Network(network.arcs, network.entries, network.targets, network.directed, 1.0)
    no_hazards = np.zeros(network.size)
    unvisited = {view: _nodes_in(game, view) for view in notes}
    legs: list[tuple[Ints, str]] = []
    while unvisited:
        distance, parent = ground.from_entries(no_hazards)
        view = min(unvisited, key=lambda view: distance[unvisited[view]].min(initial=np.inf))
        nodes = unvisited.pop(view)
        nodes = nodes[np.isfinite(distance[nodes])]
        if not len(nodes):
            continue
        near = int(nodes[distance[nodes].argmin()])
        legs.append((path_to_root(parent, near)[::-1], ""))
        ground = replace(ground, entries=np.array([near], np.int32))
        distance, parent = ground.from_entries(no_hazards)
        far = int(nodes[np.abs(distance[nodes] - _METRES_IN_VIEW).argmin()])
        legs.append((path_to_root(parent, far)[::-1], notes[view]))
        ground = replace(ground, entries=np.array([far], np.int32))
    return legs


def _nodes_in(game: SiteGame, view: int) -> Ints:
    """List the nodes that a view sees. On a mesh, prefer those whose every edge it sees."""
    weights = game.exposure.weights
    network = game.exposure.network
    columns = weights.indices[weights.indptr[view] : weights.indptr[view + 1]]
    if not network.is_mesh:
        return np.asarray(columns)
    seen = np.isin(network.arc_edges_or_empty, columns)
    degrees = np.bincount(owners_of(network.arcs.start)[seen], minlength=network.size)
    well_inside = degrees == np.diff(network.arcs.start).clip(1)
    return np.flatnonzero(well_inside if well_inside.any() else degrees)


def _stops(game: SiteGame, legs: list[tuple[Ints, str]]) -> list[Stop]:
    """Make a stop of each corner of each leg."""
    (start,), _ = game.layout.corners(legs[0][0][:1])
    stops = [Stop(start, 0.0, "start")]
    for path, note in legs:
        places, steps = game.layout.corners(path)
        for place, metres in zip(places[1:], steps.tolist(), strict=True):
            stops.append(Stop(place, stops[-1].metres + metres, note))
        if len(path) == 1 and note:
            stops[-1] = stops[-1]._replace(note=note)
    return stops


def require_walk_name(game: SiteGame, path: Path) -> None:
    """Raise if the file's name asks for a format that this site's walk cannot have."""
    if path.suffix.lower() == ".gpx" and not isinstance(game.layout.floors[0].frame, GeoFrame):
        raise InputError("GPX needs a site that is tied to the globe. Name a .csv file.", at=path)


def save_walk(game: SiteGame, stops: list[Stop], path: Path) -> None:
    """Write a walk as a GPX route, or as a table whose `time` the tester fills in."""
    site = game.layout.floors[0]
    if path.suffix.lower() == ".gpx" and isinstance(site.frame, GeoFrame):
        _save_gpx(site, site.frame, stops, path)
    else:
        _save_table(stops, path, by_coordinates=game.exposure.network.positions is not None)


def _save_gpx(site: Site, frame: GeoFrame, stops: list[Stop], path: Path) -> None:
    root = ElementTree.Element(
        "gpx", version="1.1", creator="Vedette", xmlns="http://www.topografix.com/GPX/1/1"
    )
    route = ElementTree.SubElement(root, "rte")
    for stop in stops:
        metres = site.metres_of(stop.place)
        lon, lat = frame.lon_lat_of(metres[None])[0]
        point = ElementTree.SubElement(route, "rtept", lat=f"{lat:.7f}", lon=f"{lon:.7f}")
        ElementTree.SubElement(point, "name").text = stop.note
    with replacing(path, binary=True) as stream:
        ElementTree.ElementTree(root).write(stream, "utf-8", xml_declaration=True)


def _save_table(stops: list[Stop], path: Path, *, by_coordinates: bool) -> None:
    with replacing(path) as stream:
        writer = csv.writer(stream, lineterminator="\n")
        writer.writerow(["time", "x", "y", "node", "metres", "note"])
        for place, walked, note in stops:
            where = [*place, ""] if by_coordinates else ["", "", inert(str(place))]
            writer.writerow(["", *where, f"{walked:.0f}", inert(note)])
