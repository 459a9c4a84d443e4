"""A short walk through the views whose rates matter most, and are least known."""

import csv
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple
from xml.etree import ElementTree

import numpy as np

from vedette.arrays import Floats, Ints, owners_of
from vedette.errors import InputError
from vedette.files.atomic import replacing
from vedette.files.table_cells import inert
from vedette.game.network import Network, Paths
from vedette.game.plan import Estimate, with_estimates
from vedette.game.shortest_paths import climb
from vedette.learning.evidence import with_evidence
from vedette.loading.site_game import SiteGame
from vedette.sites.frames import GeoFrame
from vedette.solvers.plans import marginals_of
from vedette.solvers.solve import solve

_MOST_SENSORS = 5
_METRES_IN_VIEW = 10.0
_SOLVING_SECONDS = 10.0


class Stop(NamedTuple):
    place: Any
    metres: float
    note: str


def suggested_walk(game: SiteGame, estimates: Mapping[str, Estimate]) -> list[Stop]:
    """From an entry, on to the nearest view that is left each time, and some way through it."""
    game = with_estimates(game, estimates)
    plan = solve(game.without_costs(), tolerance=0.02, time_limit=_SOLVING_SECONDS)
    evidence = with_evidence(game, plan, estimates).evidence
    names = [sensor.name for sensor in game.sensors]
    least_tested = sorted(names, key=lambda name: estimates[name].looks)[:_MOST_SENSORS]
    chances = marginals_of(game, plan)
    likeliest = game.views.argmax((chances + 1e-9) * (game.exposure.widths > 0))
    wanted = {
        int(likeliest[names.index(name)]): name
        for name in (evidence and evidence.test_next) or least_tested
    }
    network = game.exposure.network
    # A tester has the keys, so only metres count.
    ground = Network(network.arcs, network.entries, network.targets, network.directed, 1.0)
    within = {view: _nodes_in(game, view) for view in wanted}
    legs: list[tuple[Ints, str]] = []
    while within:
        distance, parent = ground.from_entries(np.zeros(network.size))
        view = min(within, key=lambda view: distance[within[view]].min(initial=np.inf))
        nodes = within.pop(view)
        if len(nodes := nodes[np.isfinite(distance[nodes])]):
            near = int(nodes[distance[nodes].argmin()])
            legs.append((climb(parent, near)[::-1], ""))
            distance, parent = replace(ground, entries=np.array([near], np.int32)).from_entries(
                np.zeros(network.size)
            )
            far = int(nodes[np.abs(distance[nodes] - _METRES_IN_VIEW).argmin()])
            way = game.orientation_of(view).name
            facing = (
                f", which faces {way} {chances[view]:.0%} of the time"
                if game.views.sizes[game.views.sensor[view]] > 1
                else ""
            )
            legs.append((climb(parent, far)[::-1], f"past {wanted[view]}{facing}"))
            ground = replace(ground, entries=np.array([far], np.int32))
    if not legs:
        raise InputError("no sensor sees any ground that an entry leads to.")
    return _stops(game, legs)


def _nodes_in(game: SiteGame, view: int) -> Ints:
    weights = game.exposure.weights
    network = game.exposure.network
    columns = weights.indices[weights.indptr[view] : weights.indptr[view + 1]]
    if not network.is_mesh:
        return np.asarray(columns)
    seen = np.isin(network.edges_or_none, columns)
    degrees = np.bincount(owners_of(network.arcs.start)[seen], minlength=network.size)
    well_inside = degrees == np.diff(network.arcs.start).clip(1)
    return np.flatnonzero(well_inside if well_inside.any() else degrees)


def _stops(game: SiteGame, legs: list[tuple[Ints, str]]) -> list[Stop]:
    """The corners of each leg. A stop's note is about the way that leads to it."""
    site = game.layout.site
    network = game.exposure.network
    first = legs[0][0][:1]
    positions = network.positions
    start = (
        game.exposure.places(first) if positions is None else site.frame.written(positions[first])
    )
    stops = [Stop(start[0], 0.0, "start")]
    for path, note in legs:
        places = game.exposure.places(path)
        steps = network.steps(Paths.of([path]))[1:]
        if network.positions is not None and len(path) > 1:
            line = _corners(game, network.positions[path])
            places = site.frame.written(line)
            steps = np.hypot(*np.diff(line, axis=0).T)
        for place, metres in zip(places[1:], steps.tolist(), strict=True):
            stops.append(Stop(place, stops[-1].metres + metres, note))
        if len(path) == 1 and note:
            stops[-1] = stops[-1]._replace(note=note)
    return stops


def _corners(game: SiteGame, line: Floats) -> Floats:
    import shapely

    from vedette.geometry.measured_site import MeasuredSite
    from vedette.geometry.walking import straightened

    if isinstance(site := game.layout.site, MeasuredSite):
        return straightened(site, line, 2 * (game.cell_size or 0.5))
    return np.asarray(shapely.get_coordinates(shapely.LineString(line).simplify(0.05)))


def require_walk_name(game: SiteGame, path: Path) -> None:
    if path.suffix.lower() == ".gpx" and not isinstance(game.layout.site.frame, GeoFrame):
        raise InputError("GPX needs a site that is tied to the globe. Name a .csv file.", at=path)


def save_walk(game: SiteGame, stops: list[Stop], path: Path) -> None:
    """As a GPX route, or as a table whose `time` the tester fills in."""
    site = game.layout.site
    if path.suffix.lower() == ".gpx" and isinstance(site.frame, GeoFrame):
        root = ElementTree.Element(
            "gpx", version="1.1", creator="Vedette", xmlns="http://www.topografix.com/GPX/1/1"
        )
        route = ElementTree.SubElement(root, "rte")
        for stop in stops:
            metres = site.metres_of(stop.place)
            lon, lat = site.frame.lon_lat_of(metres[None])[0]
            point = ElementTree.SubElement(route, "rtept", lat=f"{lat:.7f}", lon=f"{lon:.7f}")
            ElementTree.SubElement(point, "name").text = stop.note
        with replacing(path, binary=True) as stream:
            ElementTree.ElementTree(root).write(stream, "utf-8", xml_declaration=True)
        return
    with replacing(path) as stream:
        writer = csv.writer(stream, lineterminator="\n")
        writer.writerow(["time", "x", "y", "node", "metres", "note"])
        for place, walked, note in stops:
            where = (
                [*place, ""]
                if game.exposure.network.positions is not None
                else ["", "", inert(str(place))]
            )
            writer.writerow(["", *where, f"{walked:.0f}", inert(note)])
