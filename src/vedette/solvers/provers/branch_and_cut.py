"""Bounding the worst route by searching the amounts that routes can have, not the routes.

Cuts hold every route's amounts. A box gives each amount an interval, on which its concave term
lies above its chord, so a small LP bounds the sum in the box (Falk and Soland). If the LP's point
is missed more often than any route found, it is cut off. Otherwise the box is split. The work
grows with the terms that weak routes meet, and hardly with the nodes.
"""

from functools import partial

import numpy as np

from vedette.arrays import Bools, Floats, Ints
from vedette.compiled import kernel, subkernel, together
from vedette.game.exposure import Exposure
from vedette.game.routes import Routes
from vedette.solvers.budget import Budget
from vedette.solvers.provers.cuts import ConcaveSum, Cuts

_FAST = {"reassoc", "contract"}

_FAR = 1e9
"""Stands for no upper limit on an amount."""
_MOST_AMOUNTS = 6_000_000
"""Summed over the boxes that are searched."""
_MOST_CUTS = 500
_FINEST = 1e-7
_FEWEST_AT_ONCE = 8
_MOST_AT_ONCE = 2048


def least_rises(
    weights: Floats, least: Floats, slopes: Floats, boxes: Floats, budget: Budget
) -> tuple[Floats, Floats, Floats]:
    """Minimise `slopes` [box, term] @ (y - its low corner) on each of `boxes` [box, 2, term].

    The cuts are `weights` [cut, term] @ y >= `least` [cut]. Return a bound on each least value, the
    points y [box, term] that the LPs reached, and each term's reduced cost [box, term].

    The bounds are worked out afresh from the multipliers, so they hold wherever the pivots stop.
    """
    low = boxes[:, 0]
    high = boxes[:, 1]
    points = low.copy()
    multipliers = np.zeros((len(boxes), len(least)))
    count = weights.shape[1]
    room = np.empty((count + 2, count)), np.empty(count, np.int64)
    pivots = _dual_simplex(weights, least, slopes, boxes, points, multipliers, *room)
    budget.spend(pivots * (5e-8 + 3e-10 * count * (2 * count + len(least))))
    prices = slopes - multipliers @ weights
    rises = (multipliers * (least - low @ weights.T)).sum(axis=1)
    rises += (np.minimum(prices, 0.0) * (high - low)).sum(axis=1)
    # No weight is negative, so a box is empty just if its high corner fails a cut.
    empty = (high @ weights.T < least - 1e-10).any(axis=1)
    return np.where(empty, np.inf, rises), points.clip(low, high), prices


@kernel(fastmath=_FAST)
def _dual_simplex(
    weights: Floats,
    least: Floats,
    slopes: Floats,
    boxes: Floats,
    points: Floats,
    multipliers: Floats,
    scratch: Floats,
    basis: Ints,
) -> int:
    """Move `points` from the low corners, and fill in `multipliers` [box, cut]. Count the pivots.

    The rows are the cuts, then a box's low sides, then its high ones. `scratch` [term + 2, term]
    holds the basis's inverse, its duals, and the entering row in its terms.
    """
    cuts, count = weights.shape
    duals = scratch[count]
    along = scratch[count + 1]
    pivots = 0
    for box in range(len(boxes)):
        point = points[box]
        for i in range(count):
            duals[i] = slopes[box, i]
            basis[i] = cuts + i
            for k in range(count):
                scratch[i, k] = i == k
        for _ in range(20 * count):
            entering, short = _most_violated(weights, least, boxes[box], point)
            pivots += 1
            if entering < 0:
                break
            leaving = -1
            step = np.inf
            for i in range(count):
                total = 0.0
                if entering < cuts:
                    for k in range(count):
                        total += scratch[i, k] * weights[entering, k]
                elif entering < cuts + count:
                    total = scratch[i, entering - cuts]
                else:
                    total = -scratch[i, entering - cuts - count]
                along[i] = total
                if total > 1e-9 and duals[i] / total < step:
                    leaving = i
                    step = duals[i] / total
            if leaving < 0:
                break
            for k in range(count):
                scratch[leaving, k] /= along[leaving]
                point[k] += short * scratch[leaving, k]
            for i in range(count):
                if i != leaving and along[i] != 0:
                    duals[i] -= step * along[i]
                    for k in range(count):
                        scratch[i, k] -= along[i] * scratch[leaving, k]
                if duals[i] < 0:
                    duals[i] = 0.0
            duals[leaving] = step
            basis[leaving] = entering
        for i in range(count):
            if basis[i] < cuts:
                multipliers[box, basis[i]] += duals[i]
    return pivots


@subkernel(fastmath=_FAST)
def _most_violated(weights: Floats, least: Floats, box: Floats, point: Floats) -> tuple[int, float]:
    """Find the row that `point` falls shortest of, or -1, and by how much it does."""
    count = len(point)
    cuts = len(least)
    row = -1
    most = 1e-10
    for cut in range(cuts):
        short = least[cut]
        for k in range(count):
            short -= weights[cut, k] * point[k]
        if short > most:
            row = cut
            most = short
    for k in range(count):
        if box[0, k] - point[k] > most:
            row = cuts + k
            most = box[0, k] - point[k]
        if point[k] - box[1, k] > most:
            row = cuts + count + k
            most = point[k] - box[1, k]
    return row, most


def branch_and_cut(
    exposure: Exposure,
    problem: ConcaveSum,
    known: Routes,
    floor: float,
    slack: float,
    budget: Budget,
) -> tuple[Routes, float]:
    """Bound every route's ln P(miss). Return the routes that were met, and the bound.

    It ends once the bound is within `slack` of the worst route, or of `floor` if that is higher.
    """
    search = _Search(exposure, problem, known, floor, max(slack, _FINEST), budget)
    while search.is_open() and not budget.spent:
        search.step()
    return Routes.joined(search.cuts.routes), search.bound()


class _Search:
    def __init__(
        self,
        exposure: Exposure,
        problem: ConcaveSum,
        known: Routes,
        floor: float,
        slack: float,
        budget: Budget,
    ) -> None:
        self._problem = problem
        self._floor = floor
        self._slack = slack
        self._budget = budget
        self._search_work = exposure.search_work
        self.cuts = cuts = Cuts(exposure, problem, known, slack)
        count = len(cuts.met)
        self._boxes = np.array([[np.zeros(count), np.full(count, _FAR)]])
        """[box, low or high, term], of those that are still open."""
        if problem.every_route_has_all:
            cuts.add(np.eye(count))
            budget.spend(exposure.search_work * count / 2)  # On two threads.
            self._boxes[0, 0] = cuts.least
        self._sums = problem.terms(cuts.met, self._boxes[:, 0]).sum(axis=1)
        """The least that each box may hold."""
        self._at_once = _FEWEST_AT_ONCE
        self._searched = 0

    def is_open(self) -> bool:
        has_room = self._searched < _MOST_AMOUNTS and len(self.cuts.least) < _MOST_CUTS
        return has_room and len(self._boxes) > 0 and self.bound() > self._level() + self._slack

    def bound(self) -> float:
        least = self._problem.sum_at(self._level() + self._slack)
        if self._sums.min(initial=least) >= least:
            return min(0.0, self._level() + self._slack)
        return min(0.0, self._problem.log_miss_at(float(self._sums.min())))

    def step(self) -> None:
        """Bound the most promising boxes, and cut or split each that stays open."""
        order = np.argpartition(self._sums, min(self._at_once, len(self._sums) - 1))
        taken = order[: self._at_once]
        waiting = order[self._at_once :]
        halves = [partial(self._examine, self._boxes[taken[at::2]]) for at in range(2)]
        both = together(*halves, worth_a_thread=len(taken) > 100)
        boxes, sums, points = (np.concatenate(parts) for parts in zip(*both, strict=True))
        self._boxes = np.concatenate([self._boxes[waiting], boxes])
        self._sums = np.concatenate([self._sums[waiting], np.maximum(sums, self._sums.min())])
        count = len(self.cuts.met)
        self._searched += len(taken) * count
        self._budget.spend(4e-4 + len(taken) * count * 2e-7 + self._boxes.size * 1e-9)
        if len(points):
            self._cut_off(points)
        growth = 2 if len(points) < len(taken) / 4 else 0.5
        self._at_once = int(np.clip(self._at_once * growth, _FEWEST_AT_ONCE, _MOST_AT_ONCE))

    def _level(self) -> float:
        return max(self._floor, self.cuts.worst)

    def _examine(self, boxes: Floats) -> tuple[Floats, Floats, Floats]:
        """Find what stays open of `boxes`, each part's least sum, and the points to cut off."""
        cuts = self.cuts
        terms = partial(self._problem.terms, self.cuts.met)
        corners = terms(boxes)
        slopes = (corners[:, 1] - corners[:, 0]) / (boxes[:, 1] - boxes[:, 0]).clip(1e-12)
        rises, points, prices = least_rises(
            cuts.weights, cuts.least, slopes.clip(0), boxes, self._budget
        )
        sums = corners[:, 0].sum(axis=1) + rises
        room = self._problem.sum_at(self._level() + self._slack) - sums
        kept = room > 0
        boxes = boxes[kept]
        points = points[kept]
        sums = sums[kept]
        values = terms(points)
        errors = values - corners[kept, 0] - slopes[kept] * (points - boxes[:, 0])
        boxes = _narrowed(boxes, prices[kept], room[kept])
        unreal = values.sum(axis=1) < self._problem.sum_at(self._level() + self._slack / 2)
        parts = self._split(boxes[~unreal], points[~unreal], errors[~unreal])
        return (
            np.concatenate([boxes[unreal], *parts]),
            np.concatenate([sums[unreal], sums[~unreal], sums[~unreal]]),
            points[unreal],
        )

    def _split(self, boxes: Floats, points: Floats, errors: Floats) -> tuple[Floats, Floats]:
        """Halve each box across the term whose chord is furthest off."""
        each = np.arange(len(boxes))
        term = errors.argmax(axis=1)
        low = boxes[each, 0, term]
        high = boxes[each, 1, term]
        middles = self._problem.middles(low, high, points[each, term].clip(low, high))
        below = boxes
        above = boxes.copy()
        below[each, 1, term] = above[each, 0, term] = middles.clip(low, high)
        return below, above

    def _cut_off(self, points: Floats) -> None:
        """Add cuts against points that are missed more often than any known route."""
        cuts = self.cuts
        problem = self._problem
        ranked = points[np.argsort(problem.terms(cuts.met, points).sum(axis=1), kind="stable")]
        first = cuts.parting(self._raised(ranked[0]), self._budget)
        if len(points) == 1 or len(cuts.least) % 8 < 2:
            second = problem.slopes(cuts.met, ranked[0])
        else:
            second = cuts.parting(self._raised(ranked[len(ranked) // 2]), self._budget)
        cuts.add(np.array([first, second]))
        self._budget.spend(self._search_work + 2e-3)
        if new := len(cuts.met) - self._boxes.shape[2]:
            unbounded = np.broadcast_to([[0.0], [_FAR]], (len(self._boxes), 2, new))
            self._boxes = np.concatenate([self._boxes, unbounded], axis=2)

    def _raised(self, point: Floats) -> Floats:
        """Raise a point while it is still missed too often to be real, to deepen its cut."""
        problem = self._problem
        met = self.cuts.met
        raised = point + np.geomspace(1e-6, 10, 40)[:, None] * (point + 0.1 * point.mean())
        limit = problem.sum_at(self._level() + self._slack / 2)
        unreal: Bools = problem.terms(met, raised).sum(axis=1) < limit
        return np.asarray(raised[unreal][-1] if unreal.any() else point)


def _narrowed(boxes: Floats, prices: Floats, room: Floats) -> Floats:
    """Shrink each box to the steps from its LP's corner whose price fits in its `room`."""
    low = boxes[:, 0]
    high = boxes[:, 1]
    with np.errstate(divide="ignore", over="ignore"):
        reach = room[:, None] / np.abs(prices)
    new_low = np.where(prices < 0, np.maximum(low, high - reach), low)
    new_high = np.where(prices > 0, np.minimum(high, low + reach), high)
    return np.stack([new_low, new_high], axis=1)
