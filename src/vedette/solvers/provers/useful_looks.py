"""Bounding the worst route against sensors that draw on their own, from shortest paths alone.

-ln P(miss) is at least the sum of the views' gains f(n), which are concave in their looks n. Give
each view a slope, and each node a level: its distance under those slopes. Every route climbs
through every level up to the targets' own. Count only the looks that gain new levels. A view has
at most N of those, and f lies above its chord to N, which bounds the sum. The chords are the
next slopes.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np

from vedette.arrays import Bools, Floats, Ints
from vedette.compiled import kernel, together
from vedette.game.defence import OwnClocks
from vedette.game.exposure import Exposure
from vedette.game.network import THREADED_FROM_NODES
from vedette.game.shortest_paths import Arcs
from vedette.solvers.budget import Budget

_BANDS_PER_STEP = 8
_MOST_BANDS = 4000
_LONG, _SHORT, _SUM = range(3)
_ROUNDS = 12
_FLATTENINGS = 80
_SLIGHT_DETOUR = 0.012
"""Of the best route's weight."""
_WORTHWHILE = 0.004


@dataclass(frozen=True, eq=False)
class Certificate:
    """The proof of a bound. Every route climbs to the level `top`.

    Each view has at most so many useful `looks`, which climb so much and gain at least so much.
    """

    top: float
    looks: Floats
    climbs: Floats
    gains: Floats

    def chords(self, otherwise: Floats) -> Floats:
        """Find each view's gain per useful look, or `otherwise` [view] where it has none."""
        return np.divide(self.gains, self.looks, out=otherwise.copy(), where=self.looks > 1e-9)

    def bound(self, dead: Bools | None = None) -> float:
        """Bound every route's ln P(miss) by a fractional knapsack, with some views `dead`."""
        gains = self.gains if dead is None else self.gains * ~dead
        order = np.argsort(gains / self.climbs.clip(1e-300), kind="stable")
        climbed, gained = (np.append(0, each[order].cumsum()) for each in (self.climbs, gains))
        return 0.0 - float(np.interp(self.top, climbed, gained))


def certify(
    exposure: Exposure, defence: OwnClocks, budget: Budget, *, unused: bool = False
) -> Certificate:
    """Find a good certificate. It covers the views in use, and on request the `unused` too."""
    slopes = defence.mean_hazards
    best = None
    idle = 0
    for _ in range(_ROUNDS):
        top, looks, _ = _useful_looks(exposure, slopes, (slopes > 0) | unused)
        budget.spend(3e-4 + 4 * exposure.search_work)
        found = Certificate(top, looks, slopes * looks, defence.gains(looks))
        slow = best is not None and found.bound() > (1 + _WORTHWHILE) * best.bound()
        idle = idle + 1 if slow else 0
        if best is None or found.bound() < best.bound():
            best = found
        if idle == 2 or top == 0 or budget.spent:
            break
        slopes = found.chords(defence.mean_hazards)
    assert best is not None
    return best


def flattened(
    exposure: Exposure, defence: OwnClocks, best: Certificate, budget: Budget
) -> Certificate:
    """Improve a certificate by a few percent, at many times the work. It needs nodes.

    Levels are made to rise more slowly on ground that no good route takes. A view then spans fewer
    of them, so its chord is steeper.
    """
    if exposure.network.is_mesh:
        return best
    found = best
    steepness = np.ones(exposure.network.size)
    for _ in range(_FLATTENINGS):
        if found.top == 0 or budget.spent:
            break
        slopes = found.chords(defence.mean_hazards)
        top, looks, through = _useful_looks(exposure, slopes, slopes > 0, steepness)
        budget.spend(3e-4 + 4 * exposure.search_work)
        found = Certificate(top, looks, slopes * looks, defence.gains(looks))
        best = min(best, found, key=Certificate.bound)
        detour = np.minimum((through - top) / max(top, 1e-9) / _SLIGHT_DETOUR, 10)
        steepness = (steepness * np.exp(0.015 * (1 - detour))).clip(0.01, 1)
    return best


def _useful_looks(
    exposure: Exposure, slopes: Floats, wanted: Bools, steepness: Floats | None = None
) -> tuple[float, Floats, Floats]:
    """Find the targets' level, N for each `wanted` view, and the best route through each node.

    Levels rise by the share `steepness` [column] of the slopes.
    """
    network = exposure.network
    weights = exposure.weights
    field = exposure.field(slopes)
    rise = field if steepness is None else field * steepness
    forward, backward = together(
        partial(network.from_entries, rise),
        partial(network.to_targets, rise),
        worth_a_thread=network.size >= THREADED_FROM_NODES,
    )
    top = float(forward.distance[network.targets].min())
    through = forward.distance + backward.distance
    if top == 0:
        return top, np.zeros(len(slopes)), through
    # Either tree gives valid levels. Under their mean, views far from the best routes span few.
    levels = (np.minimum(forward.distance, top) + np.maximum(top - backward.distance, 0)) / 2
    spans = np.tile((np.inf, 0.0), (len(field), 1))
    if not network.is_mesh:
        spans[network.entries] = np.column_stack([0 * network.entries, levels[network.entries]])
    _widen_spans(network.arcs, network.arc_edges_or_empty, levels, spans)
    bands = min(_MOST_BANDS, 200 + _BANDS_PER_STEP * int(network.size**0.5))
    looks = np.zeros(len(slopes))
    tallies = np.zeros((bands + 1, 3))
    rows = *exposure.rows[:2], weights.data
    _add_bands(*rows, wanted, field, spans * (bands / top), tallies, looks)
    return top, looks * (top / bands), through


@kernel()
def _widen_spans(arcs: Arcs, arc_edges: Ints, levels: Floats, spans: Floats) -> None:
    """Make `spans` [column, 2] hold the levels [node] of every climb that takes its hazard."""
    for node in range(len(levels)):
        for arc in range(arcs.start[node], arcs.start[node + 1]):
            head = arcs.other[arc]
            if levels[node] < levels[head]:
                column = arc_edges[arc] if len(arc_edges) else head
                spans[column, 0] = min(spans[column, 0], levels[node])
                spans[column, 1] = levels[head]


@kernel()
def _add_bands(
    starts: Ints,
    columns: Ints,
    weights: Floats,
    wanted: Bools,
    field: Floats,
    spans: Floats,
    tallies: Floats,
    looks: Floats,
) -> None:
    """Add to `looks` [view] its most looks per level, in each band of levels.

    `spans` [column, 2] are in bands. `tallies` [band, 3] is scratch space, left at zero. A faintly
    watched column is dense but spans a mere speck of a band, so those may be summed instead.
    """
    for view in range(len(wanted)):
        first = len(tallies)
        last = -1
        for at in range(starts[view], starts[view + 1] if wanted[view] else 0):
            column = columns[at]
            bottom = spans[column, 0]
            top = spans[column, 1]
            if bottom < top and field[column] > 0:
                low = int(bottom)
                high = int(top)
                density = weights[at] / field[column]
                first = min(first, low)
                last = max(last, high)
                if top - bottom < 1:
                    for band in (low, high):
                        tallies[band, _SHORT] = max(tallies[band, _SHORT], density)
                    tallies[low, _SUM] += density * (min(top, low + 1) - bottom)
                    tallies[high, _SUM] += density * max(0.0, top - low - 1)
                else:
                    for each in range(np.uint64(low), np.uint64(high + 1)):
                        tallies[each, _LONG] = max(tallies[each, _LONG], density)
        for band in range(first, last + 1):
            densest = max(tallies[band, _LONG], tallies[band, _SHORT])
            looks[view] += min(densest, tallies[band, _LONG] + tallies[band, _SUM])
            tallies[band, _LONG] = tallies[band, _SHORT] = tallies[band, _SUM] = 0.0
