"""Standing a site's stairs and lifts on its floors, where an intruder can reach each end."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np
import shapely

from vedette import findings
from vedette.errors import InputError, blame
from vedette.geometry.measured_site import MeasuredSite
from vedette.geometry.walking import standing_at
from vedette.phrases import written
from vedette.scenario.schema import LinkEndSpec, LinkSpec
from vedette.sites.floors import Floors, Link, LinkEnd

_APART = 0.005
"""Metres between the ends of two links that were given the same ones. Routes tell them apart."""
_FAR_MOVE = 1.0
"""Metres by which an imported end may be moved without a warning."""


def linked(
    sites: Sequence[MeasuredSite],
    imported: Sequence[Link],
    specs: Sequence[LinkSpec],
    where: Callable[..., str],
) -> Floors[MeasuredSite]:
    """Join floors by the links that the user wrote, and those that their model brought.

    One of the user's replaces those of the model's that have its name.
    """
    floors = Floors(tuple(sites))
    links = [_written_link(spec, floors, at, where) for at, spec in enumerate(specs)]
    rewritten = {link.name for link in links} - {None}
    _warn_of_lost_stops(links, imported, floors)
    links += [_on_open_ground(link, floors) for link in imported if link.name not in rewritten]
    floors = replace(floors, links=tuple(_each_on_its_own(links, floors)))
    if unreached := floors.unreached():
        names = findings.listed("floor", (repr(floors.names[at]) for at in unreached))
        findings.warn(
            "floor-not-linked",
            where(),
            f"no stairs, lift, ladder or ramp leads to {names}, so a route there may be hidden.",
            "Add each way up or down under `site.links`.",
        )
    return floors


def _warn_of_lost_stops(
    own: Sequence[Link], imported: Sequence[Link], floors: Floors[MeasuredSite]
) -> None:
    """Warn if the user's links serve fewer floors than those of the model that they replace."""

    def served(links: Sequence[Link], name: str) -> set[int]:
        return {end.floor for link in links if link.name == name for end in link.ends}

    for name, link in {link.name: link for link in own if link.name}.items():
        if lost := sorted(served(imported, name) - served(own, name)):
            names = findings.listed("floor", (repr(floors.names[at]) for at in lost))
            findings.warn(
                "link-serves-fewer-floors",
                link.where,
                f"this replaces the model's {name!r}, which also leads to {names}, so a route "
                "there may be hidden.",
                "Add the missing ends, or another link of the same name.",
            )


def _written_link(
    spec: LinkSpec, floors: Floors[MeasuredSite], index: int, where: Callable[..., str]
) -> Link:
    ends = []
    for at, end in enumerate(spec.ends):
        with blame(where(index, "ends", at)):
            ends.append(_written_end(end, floors))
            if ends[-1] in ends[:-1]:
                raise InputError("this end is listed twice. Does it name its `floor`?")
    return Link(spec.kind, spec.name, tuple(ends), spec.length, spec.delay, where(index))


def _written_end(end: LinkEndSpec, floors: Floors[MeasuredSite]) -> LinkEnd:
    floor = floors.number_of(end.floor)
    sides = standing_at(floors[floor], end.at)
    if len(sides) > 1:
        raise InputError(
            f"{written(end.at)} is in a wall or a door. Move it to the side that it opens on."
        )
    east, north = sides[0].tolist()
    return LinkEnd(floor, (east, north))


def _on_open_ground(link: Link, floors: Floors[MeasuredSite]) -> Link:
    """Move each end of an imported link to the nearest place where this intruder can stand."""
    ends = []
    for floor, position in link.ends:
        site = floors[floor]
        if site.walkable_between_gates.is_empty:
            continue
        move = shapely.shortest_line(site.walkable_between_gates, shapely.Point(position))
        ends.append(LinkEnd(floor, move.coords[0]))
        if move.length > _FAR_MOVE:
            places = site.written(np.array([position]))
            findings.warn(
                "link-end-moved",
                link.where,
                f"this {link.kind} ends at {written(places[0], rounded=True)}, where nobody can "
                f"stand, so it is taken to end {move.length:.1f} m away.",
                "If that is the wrong room, add the link under `site.links`.",
                places=places,
            )
    return replace(link, ends=tuple(dict.fromkeys(ends)))


def _each_on_its_own(links: list[Link], floors: Floors[MeasuredSite]) -> list[Link]:
    """Move a link a hair if an earlier one joins the same two places."""
    taken: set[frozenset[LinkEnd]] = set()
    kept = []
    for link in links:
        ends = link.ends
        for moves in range(1, len(links) + 1):
            if taken.isdisjoint(map(frozenset, combinations(ends, 2))):
                break
            ends = tuple(_beside(end, floors[end.floor], moves * _APART) for end in link.ends)
        taken.update(map(frozenset, combinations(ends, 2)))
        kept.append(replace(link, ends=ends))
    return kept


def _beside(end: LinkEnd, site: MeasuredSite, metres: float) -> LinkEnd:
    ring = shapely.Point(end.position).buffer(metres).boundary.intersection(site.walkable)
    east, north = end.position if ring.is_empty else shapely.get_coordinates(ring)[0].tolist()
    return LinkEnd(end.floor, (east, north))
