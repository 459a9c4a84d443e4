"""Stairs and lifts as they are shown, and a route as the legs that it walks between them."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from vedette import phrases
from vedette.reporting import labels
from vedette.reporting.shapes import LinkMark
from vedette.sites.floors import Floors, Link
from vedette.sites.site import Site

_AT_AN_END = 0.3
"""Metres within which a route's place is at the end of a link."""
_LEAST_NAME = 12
"""Letters of a link's name that its label keeps, however long the floors' names are."""


class WrittenLeg(NamedTuple):
    floor: int
    places: list[Any]
    """As they are written on that floor, without its name."""


def written_legs(floors: Floors[Site], route: Sequence[Any]) -> list[WrittenLeg]:
    """Cut a plan's route wherever it takes a link, even one that stays on its floor."""
    if not floors.names and not floors.links:
        return [WrittenLeg(0, list(route))]
    legs: list[WrittenLeg] = []
    for floor, place in map(floors.locate, route):
        if not legs or legs[-1].floor != floor:
            legs.append(WrittenLeg(floor, []))
        legs[-1].places.append(place)
    return [part for leg in legs for part in _cut_at_links(leg, floors)]


def _cut_at_links(leg: WrittenLeg, floors: Floors[Site]) -> list[WrittenLeg]:
    points = floors[leg.floor].frame.to_metres(np.array(leg.places, float))
    linking = np.zeros(len(points) - 1, bool)
    for link in floors.links:
        if len(ends := [end.position for end in link.ends if end.floor == leg.floor]) > 1:
            gaps = np.linalg.norm(points[:, None] - np.array(ends), axis=2)
            at_one = gaps.min(axis=1) <= _AT_AN_END
            linking |= at_one[:-1] & at_one[1:] & (np.diff(gaps.argmin(axis=1)) != 0)
    cuts = [0, *(np.flatnonzero(linking) + 1).tolist(), len(points)]
    return [leg._replace(places=leg.places[a:b]) for a, b in pairwise(cuts)]


def link_marks(floors: Floors[Site], floor: int) -> list[LinkMark]:
    """Mark each end of a link on this floor, with where it leads from there."""
    marks = []
    for link in floors.links:
        for end in (end for end in link.ends if end.floor == floor):
            others = sorted({other.floor for other in link.ends} - {floor})
            names = [floors.names[other] for other in others]
            title = phrases.barrier(link.kind, link.name, link.delay)
            title += f" to {', '.join(names)}" if names else ""
            marks.append(LinkMark(link.kind, _label(link, names), title, np.array(end.position)))
    return marks


def _label(link: Link, leads_to: list[str]) -> str:
    """Name a link and where it leads, in the room that a label has."""
    name = link.name or link.kind
    if not leads_to:
        return name
    where = ", ".join(leads_to)
    if len(leads_to) > 1 and len(where) > labels.LONGEST / 2:
        where = f"{len(leads_to)} floors"
    name = labels.shortened(name, max(_LEAST_NAME, labels.LONGEST - len(f" to {where}")))
    return labels.shortened(f"{name} to {where}")
