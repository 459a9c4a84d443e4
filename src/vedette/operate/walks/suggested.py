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
from vedette.operate.walks.links_taken import link_between
from vedette.phrases import barrier
from vedette.sites.floors import Floors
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
        if (far := _across_a_link(game, view, near)) is not None:
            legs.append((np.array([near, far]), notes[view]))
        else:
            ground = replace(ground, entries=np.array([near], np.int32))
            distance, parent = ground.from_entries(no_hazards)
            far = int(nodes[np.abs(distance[nodes] - _METRES_IN_VIEW).argmin()])
            legs.append((path_to_root(parent, far)[::-1], notes[view]))
        ground = replace(ground, entries=np.array([far], np.int32))
    return legs


def _across_a_link(game: SiteGame, view: int, node: int) -> int | None:
    """If a view watches a link, find another end of it than `node`."""
    watched = game.orientation_of(view).watches
    if watched is None or all(link.name != watched for link in game.layout.floors.links):
        return None
    network = game.exposure.network
    arcs = slice(*network.arcs.start[node : node + 2])
    seen = np.isin(network.arc_edges_or_empty[arcs], _columns_of(game, view))
    return int(network.arcs.other[arcs][seen][0])


def _columns_of(game: SiteGame, view: int) -> Ints:
    weights = game.exposure.weights
    return np.asarray(weights.indices[weights.indptr[view] : weights.indptr[view + 1]])


def _nodes_in(game: SiteGame, view: int) -> Ints:
    """List the nodes that a view sees. On a mesh, prefer those whose every edge it sees."""
    network = game.exposure.network
    columns = _columns_of(game, view)
    if not network.is_mesh:
        return columns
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
            link = link_between(game.layout.floors, stops[-1].place, place)
            by = f"by {barrier(f'the {link.kind}', link.name, 0)}" if link else ""
            stops.append(
                Stop(place, stops[-1].metres + metres, ", ".join(filter(None, (note, by))))
            )
        if len(path) == 1 and note:
            stops[-1] = stops[-1]._replace(note=note)
    return stops


def require_walk_name(game: SiteGame, path: Path) -> None:
    """Raise if the file's name asks for a format that this site's walk cannot have."""
    if path.suffix.lower() != ".gpx":
        return
    if len(game.layout.floors) > 1:
        raise InputError("GPX cannot say which floor a point is on. Name a .csv file.", at=path)
    if not isinstance(game.layout.floors[0].frame, GeoFrame):
        raise InputError("GPX needs a site that is tied to the globe. Name a .csv file.", at=path)


def save_walk(game: SiteGame, stops: list[Stop], path: Path) -> None:
    """Write a walk as a GPX route, or as a table whose `time` the tester fills in."""
    floors = game.layout.floors
    if path.suffix.lower() == ".gpx" and isinstance(frame := floors[0].frame, GeoFrame):
        _save_gpx(floors, frame, stops, path)
    else:
        _save_table(floors, stops, path)


def _save_gpx(floors: Floors[Site], frame: GeoFrame, stops: list[Stop], path: Path) -> None:
    root = ElementTree.Element(
        "gpx", version="1.1", creator="Vedette", xmlns="http://www.topografix.com/GPX/1/1"
    )
    route = ElementTree.SubElement(root, "rte")
    for stop in stops:
        metres = floors[0].metres_of(floors.locate(stop.place)[1])
        lon, lat = frame.lon_lat_of(metres[None])[0]
        point = ElementTree.SubElement(route, "rtept", lat=f"{lat:.7f}", lon=f"{lon:.7f}")
        ElementTree.SubElement(point, "name").text = stop.note
    with replacing(path, binary=True) as stream:
        ElementTree.ElementTree(root).write(stream, "utf-8", xml_declaration=True)


def _save_table(floors: Floors[Site], stops: list[Stop], path: Path) -> None:
    columns = ["time", *(["floor"] if floors.names else []), "x", "y", "node", "metres", "note"]
    with replacing(path) as stream:
        writer = csv.DictWriter(stream, columns, lineterminator="\n")
        writer.writeheader()
        for spot, walked, note in stops:
            floor, place = floors.locate(spot)
            row = {"metres": f"{walked:.0f}", "note": inert(note)}
            if floors.names:
                row["floor"] = inert(floors.names[floor])
            if floors[floor].has_coordinates:
                row["x"], row["y"] = place
            else:
                row["node"] = inert(str(place))
            writer.writerow(row)
