"""The stairs and lifts that a walk took, in which only a contact on the link gets a look."""

import math
from collections.abc import Sequence
from itertools import pairwise, permutations
from typing import Any

import numpy as np
from scipy import sparse

from vedette.layout.walks import WalkSteps
from vedette.loading.site_game import SiteGame
from vedette.operate.walks.tracks import TrackLeg
from vedette.sites.floors import Floors, Link
from vedette.sites.site import Site

# In metres from a link's end.
_NEAR_AN_END = 3.0
"""For a change of floor, which must have been by some link."""
_AT_AN_END = 0.3
"""Within one floor, where the walker may as well have kept to the ground."""


def steps_of(game: SiteGame, legs: Sequence[TrackLeg]) -> list[WalkSteps]:
    """Find the looks that a tester got on the floors, and in the links between them."""
    on_floors = []
    in_links = []
    for times, places in legs:
        cuts = [0]
        for at, (here, there) in enumerate(pairwise(places), 1):
            if link := link_between(game.layout.floors, here, there):
                cuts.append(at)
                looks = _looks_in(link, game)
                in_links.append(WalkSteps(times[at - 1 : at + 1], looks, np.ones(1, bool)))
        parts = (slice(*ends) for ends in pairwise([*cuts, len(places)]))
        on_floors += [(places[part], times[part]) for part in parts]
    return game.layout.walked(on_floors, game.sensors) + in_links


def link_between(floors: Floors[Site], here: Any, there: Any) -> Link | None:
    """Find the link whose ends are nearest to two places in a row, if any is near both."""
    if not floors.links:
        return None
    (floor, start), (next_floor, end) = floors.locate(here), floors.locate(there)
    start, end = floors[floor].metres_of(start), floors[next_floor].metres_of(end)
    gaps = [
        (max(math.dist(one.position, start), math.dist(other.position, end)), at)
        for at, link in enumerate(floors.links)
        for one, other in permutations(
            (each for each in link.ends if each.floor in (floor, next_floor)), 2
        )
        if (one.floor, other.floor) == (floor, next_floor)
    ]
    gap, at = min(gaps, default=(math.inf, 0))
    return (
        floors.links[at] if gap <= (_AT_AN_END if floor == next_floor else _NEAR_AN_END) else None
    )


def _looks_in(link: Link, game: SiteGame) -> sparse.csc_array:
    """Give the looks [1, view] of taking a link."""
    ways = (way for sensor in game.sensors for way in sensor.orientations)
    watching = [link.name is not None and way.watches == link.name for way in ways]
    return sparse.csc_array(np.array([watching], float))
