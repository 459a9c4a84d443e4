"""Which doubtful lines matter: those that let the intruder do better than it otherwise could."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple, cast

import numpy as np
import shapely

from vedette.arrays import Bools, Floats, Ints, owners_of
from vedette.findings import Finding, warning
from vedette.game.defence import drawing_alone
from vedette.game.network import Network
from vedette.geometry.barrier_kinds import REASONS
from vedette.geometry.barriers import LineDoubt
from vedette.geometry.imported_lines import ImportedLine
from vedette.layout.mesh import MeshLayout
from vedette.loading.site_game import SiteGame
from vedette.phrases import written

_TOLL = 1e-3
"""The hazard that each crossing is charged, so that no route crosses a line for nothing."""
_WORTH_ASKING = 0.02
"""The least hazard that the doubtful lines must spare a route: 2% of its chance of a miss."""
_UNKNOWN_DETECT = 0.5
_MOST_WARNED_OF = 3


@dataclass(frozen=True)
class RankedDoubt:
    """A doubtful line that a good route crosses. Its chances are estimates, fit only to compare."""

    floor: int
    imported: ImportedLine
    doubt: LineDoubt
    at: Any
    """A place on it, as the user writes one."""
    miss: float
    """On the best route that crosses it."""
    miss_if_confirmed: float
    """On the best route that does not; 0 if there is none."""


class _Crossings(NamedTuple):
    """An entry for each time that an edge of the whole mesh crosses a doubtful line."""

    edge: Ints
    line: Ints


def doubts_that_matter(
    game: SiteGame,
    marginals: Floats | None = None,
    most: int = 8,
    is_wanted: Callable[[], bool] = lambda: True,
) -> list[RankedDoubt]:
    """Rank the `most` doubtful lines that help the intruder most, the most important first.

    `marginals` [view] are the plan's; by default each sensor turns evenly. It takes two
    shortest-path trees, one more search, and a search for each line that is returned.
    Between those it gives up, with no lines, once `is_wanted` says no.
    """
    if not game.layout.network.is_mesh:
        return []
    layout = cast(MeshLayout, game.layout)
    lines, crossed = _doubtful_lines(layout)
    if not len(crossed.edge) or not is_wanted():
        return []
    network = layout.network
    edge_of = network.arc_edges_or_empty
    tolls = _TOLL * np.bincount(crossed.edge, minlength=network.columns)[edge_of]
    weights = _hazards(game, marginals)[edge_of] + network.step_cost * network.arcs.length + tolls
    tails = owners_of(network.arcs.start).astype(np.int32)
    heads = network.arcs.other
    nothing = np.zeros(network.size)

    def shut_at(arcs: Bools) -> Network:
        looped = network.arcs._replace(other=np.where(arcs, tails, heads), length=weights)
        return Network(looped, network.entries, network.targets, step_cost=1.0)

    def weight_without(edges: Ints) -> float:
        shut = np.zeros(network.columns, bool)
        shut[edges] = True
        return shut_at(shut[edge_of]).lightest_route(nothing)[1]

    as_it_is = shut_at(np.zeros(len(heads), bool))
    before = as_it_is.from_entries(nothing).distance
    after = as_it_is.to_targets(nothing).distance
    arcs = np.flatnonzero((tolls > 0) & np.isfinite((before + after)[tails]))
    tail = tails[arcs]
    head = heads[arcs]
    # A crossing is of use only if there is no lighter way to its far side, or on from its near one.
    useful = before[head] >= before[tail] + weights[arcs] - _TOLL / 2
    useful &= after[tail] >= weights[arcs] + after[head] - _TOLL / 2
    by_edge = np.full(network.columns, np.inf)
    np.minimum.at(
        by_edge, edge_of[arcs[useful]], (before[tail] + weights[arcs] + after[head])[useful]
    )
    through = np.full(len(lines), np.inf)
    np.minimum.at(through, crossed.line, by_edge[crossed.edge])

    if not is_wanted():
        return []
    helping = np.flatnonzero(through < weight_without(crossed.edge) - _WORTH_ASKING)
    lengths = np.array([lines[at][1].line.length for at in helping])
    found = []
    for at in helping[np.lexsort((-lengths, through[helping].round(2)))][:most].tolist():
        if not is_wanted():
            return []
        floor, imported = lines[at]
        assert imported.now is not None
        assert imported.now.doubt is not None
        middle = shapely.line_interpolate_point(imported.now.shape, 0.5, normalized=True)
        (place,) = layout.floors[floor].written(shapely.get_coordinates(middle))
        without = weight_without(crossed.edge[crossed.line == at])
        doubt = imported.now.doubt
        ranked = RankedDoubt(
            floor, imported, doubt, place, math.exp(-through[at]), math.exp(-without)
        )
        found.append(((round(through[at], 2), -round(without, 2)), ranked))
    return [ranked for _, ranked in sorted(found, key=lambda pair: pair[0])]


def _hazards(game: SiteGame, marginals: Floats | None) -> Floats:
    """Give each edge's hazard under the plan."""
    if not game.sensors:
        return game.layout.network.unwatched
    rated = game.with_detect([sensor.detect or _UNKNOWN_DETECT for sensor in game.sensors])
    defence = drawing_alone(rated, game.views.uniform() if marginals is None else marginals)
    return game.exposure.field(defence.first_guesses()[0])


def _doubtful_lines(layout: MeshLayout) -> tuple[list[tuple[int, ImportedLine]], _Crossings]:
    """List the doubtful lines, each with its floor, and the edges that cross them."""
    lines: list[tuple[int, ImportedLine]] = []
    edges = [np.empty(0, int)]
    owners = [np.empty(0, int)]
    for floor, (site, laid) in enumerate(zip(layout.floors, layout.site_mesh.floors, strict=True)):
        # The gates are what is left where doors and drawn barriers have replaced a line.
        gates = [at for at, gate in enumerate(site.gates) if gate.doubt]
        doubted = np.isin(laid.crossings.gate, gates)
        if not doubted.any():
            continue
        edge = laid.crossings.edge[doubted]
        start, end = laid.mesh.points[laid.mesh.edges[edge].T]
        points = shapely.points(start + laid.crossings.along[doubted, None] * (end - start))
        own = [(each, each.now.shape) for each in site.ground.lines if each.now and each.now.doubt]
        edges.append(laid.first_edge + edge)
        owners.append(len(lines) + shapely.STRtree([shape for _, shape in own]).nearest(points))
        lines += [(floor, each) for each, _ in own]
    return lines, _Crossings(np.concatenate(edges), np.concatenate(owners))


def doubt_findings(game: SiteGame) -> list[Finding]:
    """Warn of the few doubtful lines that matter most."""
    ranked = doubts_that_matter(game, most=_MOST_WARNED_OF)
    if not ranked:
        return []
    each = "; ".join(
        f"the {one.doubt.kind} at {written(one.at, rounded=True)} {REASONS[one.doubt.reason]}"
        for one in ranked
    )
    text = f"The best routes cross doubtful lines, which block sight but not walking: {each}."
    cure = "If one does stop an intruder, confirm it under `site.choices`."
    places = [one.at for one in ranked]
    return [warning("doubtful-lines", None, text, cure, places=places, flatters=False)]
