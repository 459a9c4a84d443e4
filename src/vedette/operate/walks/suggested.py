"""Suggest a short round that passes every sensor, on the view that it uses most."""

import math
from collections.abc import Mapping
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from vedette import findings
from vedette.arrays import Floats
from vedette.errors import InputError
from vedette.files.table_cells import inert
from vedette.game.network import Paths
from vedette.game.plan import Estimate, Plan, with_estimates
from vedette.learning.evidence import with_evidence
from vedette.loading.site_game import SiteGame
from vedette.operate.walks.ground import TesterGround, ground_for_a_tester
from vedette.operate.walks.links_taken import link_between, steps_of
from vedette.operate.walks.markers import SHORTEST_STRETCH, marker_indices
from vedette.operate.walks.touring import ViewTour, tour_of
from vedette.operate.walks.tracks import TrackLeg
from vedette.phrases import barrier
from vedette.sites.floors import Floors
from vedette.sites.site import Site
from vedette.solvers.plans import marginals_of
from vedette.solvers.solve import solve

_MOST_SENSORS = 50
"""Sensors that one round sets out to pass."""
_SOLVING_SECONDS = 10.0
"""The time limit for the plan that decides which views matter."""
_SELDOM = 0.05
"""The share of the time below which a view is not worth naming, if the sensor has a better."""


class Marker(NamedTuple):
    """A corner of a round, with the metres walked so far and a note on the way that leads to it."""

    place: Any
    metres: float
    note: str


class Round(NamedTuple):
    """A walk that runs straight from each marker to the next, or takes a link between them."""

    markers: list[Marker]
    views: list[int]
    """Those that it tests."""
    omissions: list[findings.Finding]
    """The sensors that it does not pass, and why."""


def suggested_walk(game: SiteGame, estimates: Mapping[str, Estimate]) -> Round:
    """Plan a round that a person can walk, and warn of the sensors that it does not pass."""
    game = with_estimates(game, estimates)
    plan = solve(game.without_costs(), tolerance=0.02, time_limit=_SOLVING_SECONDS)
    chances = marginals_of(game, plan)
    ranked = [
        first + np.argsort(-chances[first:end], kind="stable")
        for first, end in pairwise(game.views.starts)
    ]
    chosen = _worth_testing(game, plan, estimates)
    ground = ground_for_a_tester(game.layout)
    tour = tour_of(ground, ground.layout.weights(game.sensors), [ranked[at] for at in chosen])
    if tour is None or len(tour.path) < 2:
        raise InputError("no sensor sees any ground that a person can walk. Check their views.")
    markers = _markers_on(ground, tour)
    passed = _views_passed(game, markers, chances)
    for at, views in enumerate(passed):
        notes = [*(_note_on(game, view, chances[view]) for view in views), markers[at].note]
        markers[at] = markers[at]._replace(note=", ".join(filter(None, notes)))
    views = sorted({view for views in passed for view in views})
    omissions = _omissions(game, chosen, set(game.views.sensor[views].tolist()))
    findings.tell(omissions)
    return Round(markers, views, omissions)


def cells_of(marker: Marker, floors: Floors[Site]) -> dict[str, Any]:
    """Give a marker's row in a track, without its time."""
    floor, place = floors.locate(marker.place)
    row: dict[str, Any] = {"floor": inert(floors.names[floor])} if floors.names else {}
    if floors[floor].has_coordinates:
        row |= {"x": place[0], "y": place[1], "node": ""}
    else:
        row |= {"x": "", "y": "", "node": inert(str(place))}
    return row | {"metres": f"{marker.metres:.0f}", "note": inert(marker.note)}


def _worth_testing(game: SiteGame, plan: Plan, estimates: Mapping[str, Estimate]) -> list[int]:
    """List all sensors or, of too many, those that matter most and then the least tested."""
    names = [sensor.name for sensor in game.sensors]
    if len(names) <= _MOST_SENSORS:
        return list(range(len(names)))
    evidence = with_evidence(game, plan, estimates).evidence
    urgent = evidence.test_next if evidence else ()
    order = [(name not in urgent, estimates[name].looks, at) for at, name in enumerate(names)]
    return [at for *_, at in sorted(order)[:_MOST_SENSORS]]


def _markers_on(ground: TesterGround, tour: ViewTour) -> list[Marker]:
    """Put markers on a tour, with notes of the doors and links between them."""
    floors = ground.layout.floors
    positions = ground.network.positions
    steps = ground.network.steps(Paths.of([tour.path]))
    runs = ground.runs_of(tour.path)
    markers: list[Marker] = []
    for number, (floor, part) in enumerate(runs):
        nodes = tour.path[part]
        indices = part.start + np.array(marker_indices(ground, floor, nodes, tour.leeway[part]))
        # One marker will do for a landing, since a change of floor need only be near its link.
        on_this_floor = sum(run.floor == floor for run in runs[max(0, number - 1) : number + 2])
        if len(runs) > 1 and on_this_floor == 1 and steps[part][1:].sum() < SHORTEST_STRETCH:
            indices = indices[-1:] if number == 0 else indices[:1]
        points = None if positions is None else positions[tour.path[indices]]
        places = (
            ground.layout.places(tour.path[indices])
            if points is None
            else floors[floor].written(points)
        )
        for at, (index, place) in enumerate(zip(indices.tolist(), places, strict=True)):
            if not markers:
                markers.append(Marker(place, 0.0, "start"))
                continue
            metres, ways = float(steps[index]), []
            if at == 0 and (link := link_between(floors, markers[-1].place, place)):
                ways = [f"by {barrier(f'the {link.kind}', link.name, 0)}"]
            elif at and points is not None:
                line = points[at - 1 : at + 1]
                metres = math.dist(*line)
                doors = ground.doors_on(floor, line)
                ways = [f"through {barrier('the door', door.name, 0)}" for door in doors]
            markers.append(
                Marker(place, markers[-1].metres + metres, ", ".join(dict.fromkeys(ways)))
            )
    return markers


def _views_passed(game: SiteGame, markers: list[Marker], chances: Floats) -> list[list[int]]:
    """List the views on the way to each marker, just as `observe` will find them."""
    has_coordinates = game.layout.floors[0].has_coordinates
    places = [
        list(place) if has_coordinates and isinstance(place, tuple) else place
        for place, _, _ in markers
    ]
    passed = np.zeros((len(markers), len(game.views)), bool)
    for times, looks, _ in steps_of(game, [TrackLeg(np.arange(len(places), dtype=float), places)]):
        steps, views = looks.nonzero()
        passed[np.ceil((times[steps] + times[steps + 1]) / 2 - 1e-6).astype(int), views] = True
    best = game.views.max(np.where(passed.any(axis=0), chances, 0.0))[game.views.sensor]
    passed &= chances >= np.minimum(best, _SELDOM)
    return [np.flatnonzero(row).tolist() for row in passed]


def _note_on(game: SiteGame, view: int, chance: float) -> str:
    sensor = game.views.sensor[view]
    note = f"past {game.sensors[sensor].name}"
    if game.views.sizes[sensor] > 1:
        note += f" (faces {game.orientation_of(view).name} {chance:.0%} of the time)"
    return note


def _omissions(game: SiteGame, chosen: list[int], passed: set[int]) -> list[findings.Finding]:
    missed = [at for at in range(len(game.sensors)) if at not in passed]
    reasons = (
        (
            "walk-cannot-reach",
            [game.sensors[at].name for at in missed if at in chosen],
            "The walk cannot reach what {} can see, by doors and stairs alone.",
            "Draw any door or gate that is missing, or count their tests by hand.",
        ),
        (
            "walk-leaves-out",
            [game.sensors[at].name for at in missed if at not in chosen],
            "To stay short, the walk leaves out {}.",
            "Observe it, and then ask for the next walk with --journal.",
        ),
    )
    return [
        findings.warning(
            code,
            None,
            text.format(findings.listed("sensor", names)),
            cure,
            sensors=names,
            flatters=False,
        )
        for code, names, text, cure in reasons
        if names
    ]
