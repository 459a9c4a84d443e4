"""A tester's walk, in steps that are short enough to tell when it was in each view."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from vedette import limits
from vedette.arrays import Bools, Floats, Ints
from vedette.game.race import Race
from vedette.sites.site import NodeSite

CRAWL = Race(speed=1e-9)
"""Looks are first counted by distance alone, at this pace, and then cut to the tester's own."""


class WalkSteps(NamedTuple):
    """Step i lasts from `times[i]` to `times[i + 1]`."""

    times: Floats
    looks: sparse.csc_array
    """[step, view], whether or not they are in time."""
    moving: Bools


def filled_in(points: Floats, times: Floats, step: float) -> tuple[Floats, Floats]:
    """Add points and times to each leg of a walk, so that none is over `step` from the next."""
    counts = np.ceil(np.hypot(*np.diff(points, axis=0).T) / step).clip(1)
    limits.require_at_most(counts.sum(), limits.NODES, "steps in this walk", "Split it.")
    knots = np.append(0, counts.cumsum())
    every = np.arange(knots[-1] + 1)
    filled = np.column_stack([np.interp(every, knots, axis) for axis in points.T])
    return filled, np.interp(every, knots, times)


def nearest_nodes(site: NodeSite, places: Sequence[Any], times: Floats) -> tuple[Ints, Floats]:
    """Follow a track by its nearest nodes. Each lasts while the tester is nearest to it."""
    from scipy.spatial import KDTree

    metres = np.array([site.metres_of(place) for place in places])
    points, times = filled_in(metres, times, float(np.median(site.arcs.length)) / 9)
    nodes = KDTree(site.coordinates()).query(points)[1]
    changes = np.flatnonzero(np.diff(nodes)) + 1
    between = (times[changes - 1] + times[changes]) / 2
    return nodes[np.append(0, changes)], np.concatenate([times[:1], between, times[-1:]])


def named_nodes(site: NodeSite, places: Sequence[Any], times: Floats) -> tuple[Ints, Floats]:
    """Follow a track that names its nodes, filling in those between at an even pace."""
    nodes = [site.node_at(places[0])]
    reached = [float(times[0])]
    for at in range(1, len(places)):
        if site.node_at(places[at]) != nodes[-1]:
            leg = site.route_along([places[at - 1], places[at]])
            nodes += leg[1:].tolist()
            reached += np.linspace(times[at - 1], times[at], len(leg))[1:].tolist()
    between = np.add(reached[:-1], reached[1:]) / 2
    return np.array(nodes, np.int32), np.concatenate([reached[:1], between, times[-1:]])


def shares_in_time(looks: Floats, times: Floats, look_seconds: float) -> Floats:
    """Find the share of each step's `looks` for which the step lasts long enough."""
    if not look_seconds:
        return np.ones(len(looks))
    return np.asarray(np.diff(times) / look_seconds / looks.clip(1e-12)).clip(max=1.0)
