"""The looks that each view gets on each short step of a walk, whether or not they are in time."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple, cast

import numpy as np
from scipy import sparse

from vedette import limits
from vedette.arrays import Bools, Floats, Ints
from vedette.game.network import Paths
from vedette.game.race import Race
from vedette.operate.walks.tracks import Stretch
from vedette.scenario.site_game import SiteGame
from vedette.sites.site import NodeSite

if TYPE_CHECKING:
    from vedette.scenario.measured_layout import MeasuredLayout

_STEP = 0.2
"""Metres."""
_CRAWL = 1e-9


class Steps(NamedTuple):
    """Step i lasts from `times[i]` to `times[i + 1]`."""

    times: Floats
    looks: sparse.csc_array
    """[step, view]."""
    moving: Bools


def steps_of(game: SiteGame, stretches: Sequence[Stretch]) -> list[Steps]:
    # Looks are first counted by distance alone, as at a crawl, and then cut to the walker's pace.
    game = game.with_race(Race(speed=_CRAWL))
    site = game.layout.site
    if not isinstance(site, NodeSite):
        return [_on_measured_ground(game, stretch) for stretch in stretches]
    return [_on_nodes(game, site, game.exposure.watchers, stretch) for stretch in stretches]


def _at_its_pace(game: SiteGame, looks: Floats, times: Floats) -> Floats:
    """The share of each step's `looks` for which the step lasts long enough."""
    if not game.look_seconds:
        return np.ones(len(looks))
    return np.asarray(np.diff(times) / game.look_seconds / looks.clip(1e-12)).clip(max=1.0)


def _on_measured_ground(game: SiteGame, stretch: Stretch) -> Steps:
    layout = cast("MeasuredLayout", game.layout)
    metres = np.array([layout.site.metres_of(place) for place in stretch.places])
    points, times = _filled_in(metres, stretch.times, min(_STEP, layout.cell))
    moved = np.append(True, np.hypot(*np.diff(points, axis=0).T) > 1e-6)
    looks = layout.looks_along(points[moved], game.sensors)[1:]
    # Standing still is a step too, with no looks.
    spread = sparse.eye_array(len(points) - 1, format="csc")[:, np.flatnonzero(moved[1:])]
    by_distance = np.hypot(*np.diff(points, axis=0).T) / (layout.look_every or 1.0)
    paced = sparse.diags_array(_at_its_pace(game, by_distance, times))
    return Steps(times, sparse.csc_array(paced @ spread @ looks), moved[1:])


def _on_nodes(
    game: SiteGame, site: NodeSite, watchers: sparse.csr_array, stretch: Stretch
) -> Steps:
    """A node's step lasts while the walker is nearer to it than to the one before or after."""
    network = game.exposure.network
    if all(isinstance(place, list) for place in stretch.places):
        nodes, times = _nearest_nodes(site, stretch)
        lengths = np.hypot(
            *np.diff(site.coordinates()[nodes], axis=0, prepend=site.coordinates()[nodes[:1]]).T
        )
    else:
        nodes, times = _named_nodes(site, stretch)
        lengths = np.nan_to_num(network.steps(Paths.of([nodes])))
    by_distance = network.looks(lengths)
    paced = by_distance * _at_its_pace(game, by_distance, times)
    looks = sparse.diags_array(paced) @ watchers[nodes]
    return Steps(times, sparse.csc_array(looks), np.ones(len(nodes), bool))


def _nearest_nodes(site: NodeSite, stretch: Stretch) -> tuple[Ints, Floats]:
    from scipy.spatial import KDTree

    metres = np.array([site.metres_of(place) for place in stretch.places])
    points, times = _filled_in(metres, stretch.times, float(np.median(site.arcs.length)) / 9)
    nodes = KDTree(site.coordinates()).query(points)[1]
    changes = np.flatnonzero(np.diff(nodes)) + 1
    between = (times[changes - 1] + times[changes]) / 2
    return nodes[np.append(0, changes)], np.concatenate([times[:1], between, times[-1:]])


def _named_nodes(site: NodeSite, stretch: Stretch) -> tuple[Ints, Floats]:
    nodes, times = [site.node_at(stretch.places[0])], [float(stretch.times[0])]
    for at in range(1, len(stretch.places)):
        if site.node_at(stretch.places[at]) != nodes[-1]:
            leg = site.route_along(stretch.places[at - 1 : at + 1])
            nodes += leg[1:].tolist()
            times += np.linspace(stretch.times[at - 1], stretch.times[at], len(leg))[1:].tolist()
    between = np.add(times[:-1], times[1:]) / 2
    return np.array(nodes, np.int32), np.concatenate([times[:1], between, stretch.times[-1:]])


def _filled_in(points: Floats, times: Floats, step: float) -> tuple[Floats, Floats]:
    """With more points on each leg, so that none is over `step` from the next."""
    counts = np.ceil(np.hypot(*np.diff(points, axis=0).T) / step).clip(1)
    limits.require_at_most(counts.sum(), limits.NODES, "steps in this walk", "Split it.")
    knots = np.append(0, counts.cumsum())
    every = np.arange(knots[-1] + 1)
    filled = np.column_stack([np.interp(every, knots, axis) for axis in points.T])
    return filled, np.interp(every, knots, times)
