"""Many small LPs at once: the least of a linear function on each of some boxes, within cuts."""

import numpy as np

from vedette.arrays import Floats, Ints
from vedette.compiled import kernel, subkernel
from vedette.solvers.budget import Budget

_FAST = {"reassoc", "contract"}


def least_rises(
    weights: Floats, least: Floats, slopes: Floats, boxes: Floats, budget: Budget
) -> tuple[Floats, Floats, Floats]:
    """On each of `boxes` [box, 2, term], the least of `slopes` [box, term] @ (y - its low corner).

    The cuts are `weights` [cut, term] @ y >= `least` [cut]. Returns a bound on each least value,
    the points y [box, term] that the LPs reached, and each term's reduced cost [box, term].

    The bounds are worked out afresh from the multipliers, so they hold wherever the pivots stop.
    """
    low, high = boxes[:, 0], boxes[:, 1]
    points, multipliers = low.copy(), np.zeros((len(boxes), len(least)))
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
    duals, along = scratch[count], scratch[count + 1]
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
            leaving, step = -1, np.inf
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
                    leaving, step = i, duals[i] / total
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
    """The row that `point` falls shortest of, or -1; and by how much."""
    count, cuts, row, most = len(point), len(least), -1, 1e-10
    for cut in range(cuts):
        short = least[cut]
        for k in range(count):
            short -= weights[cut, k] * point[k]
        if short > most:
            row, most = cut, short
    for k in range(count):
        if box[0, k] - point[k] > most:
            row, most = cuts + k, box[0, k] - point[k]
        if point[k] - box[1, k] > most:
            row, most = cuts + count + k, point[k] - box[1, k]
    return row, most
