"""Primal-dual hybrid gradient steps on the master problem, compiled."""

from typing import NamedTuple

import numpy as np

from vedette.arrays import Bools, Floats, Ints
from vedette.compiled import kernel, subkernel

Matrix = tuple[Ints, Ints, Floats, Ints]
"""Compressed rows (starts, columns and entries), and the true number of each row."""


class MasterProblem(NamedTuple):
    """The master problem over the known segments. Gate 0 is SINK, and gate 1 is SOURCE."""

    by_segment: Matrix
    by_view: Matrix
    """The hazards [segment, view], and the same transposed."""
    costs: Floats
    tails: Ints
    heads: Ints
    """Each segment's cost, and the gates at its ends."""
    view_starts: Ints
    """Where each sensor's views begin."""
    view_costs: Floats


@kernel()
def by_length(rows: Ints, columns: Ints, entries: Floats, height: int) -> Matrix:
    """Compress a matrix, given as three arrays [entry], with its rows in order of length."""
    # Rows are short, so in any other order mispredicted loop ends would dominate.
    lengths = np.zeros(height, np.int64)
    for row in rows:
        lengths[row] += 1
    order = np.empty(height, np.uint32)
    starts = np.zeros(height + 1, np.uint32)
    places = np.zeros(lengths.max() + 2, np.int64)
    for length in lengths:
        places[length + 1] += 1
    places = places.cumsum()
    for row in range(height):
        order[places[lengths[row]]] = row
        places[lengths[row]] += 1
    cursor = np.empty(height, np.int64)
    for at, row in enumerate(order):
        cursor[row] = starts[at]
        starts[at + 1] = starts[at] + lengths[row]
    indices = np.empty(len(rows), np.uint32)
    values = np.empty(len(rows))
    for at, row in enumerate(rows):
        indices[cursor[row]] = columns[at]
        values[cursor[row]] = entries[at]
        cursor[row] += 1
    return starts, indices, values, order


@kernel()
def interpolate(
    potential: Floats, known: Bools, tails: Ints, heads: Ints, weights: Floats
) -> Floats:
    """Start each new gate midway between what the segments into and out of it allow.

    `potential` [gate] is filled in place where not `known` [gate]. The rest are [segment].
    """
    at_most = np.where(known, potential, np.inf)
    at_least = np.where(known, potential, -np.inf)
    changed = True
    while changed:
        changed = False
        for segment in range(len(tails)):
            tail = tails[segment]
            head = heads[segment]
            weight = weights[segment]
            if not known[head] and at_most[tail] + weight < at_most[head]:
                at_most[head] = at_most[tail] + weight
                changed = True
            if not known[tail] and at_least[head] - weight > at_least[tail]:
                at_least[tail] = at_least[head] - weight
                changed = True
    for gate in range(len(potential)):
        if at_most[gate] == np.inf or at_least[gate] == -np.inf:
            one_sided = at_least[gate] if at_most[gate] == np.inf else at_most[gate]
            potential[gate] = one_sided if np.isfinite(one_sided) else 0.0
        else:
            potential[gate] = (at_most[gate] + at_least[gate]) / 2
    return potential


@kernel(fastmath={"contract", "arcp", "nsz"})
def iterate(
    problem: MasterProblem,
    steps: tuple[Floats, Floats, Floats],
    start: tuple[Floats, Floats, Floats],
    count: int,
) -> tuple[Floats, Floats, Floats]:
    """Take `count` reflected Halpern iterations, anchored at `start`.

    `steps`, `start` and the result are marginals [view], potentials [gate] and flow [segment].
    No argument is changed.
    """
    by_segment, by_view, costs, tails, heads, view_starts, view_costs = problem
    marginal_steps, potential_steps, flow_steps = steps
    marginals = start[0].copy()
    potential = start[1].copy()
    flow = start[2].copy()
    new_marginals = marginals.copy()
    new_potential = potential.copy()
    new_flow = flow.copy()
    far_marginals = marginals.copy()
    far_potential = potential.copy()
    pull = marginals.copy()
    slack = flow.copy()
    surplus = np.empty(len(potential))
    inertia = 1 / marginal_steps
    levels = np.full(len(view_starts) - 1, -np.inf)
    for done in range(count):
        share = (done + 1) / (done + 2)
        # Potentials move by each gate's surplus of flow.
        surplus[:] = 0.0
        for segment in range(len(flow)):
            surplus[tails[segment]] += flow[segment]
            surplus[heads[segment]] -= flow[segment]
        surplus[0] = surplus[0] + 1
        surplus[1] = 0.0
        for gate in range(len(potential)):
            new_potential[gate] = potential[gate] + potential_steps[gate] * surplus[gate]
        _reflect(potential, new_potential, far_potential, start[1], share)
        # Marginals move towards the views that see the most flow.
        _multiply(by_view, flow, pull)
        for view in range(len(marginals)):
            pull[view] += marginals[view] * inertia[view] - view_costs[view]
        _project(pull, marginal_steps, view_starts, levels, new_marginals)
        _reflect(marginals, new_marginals, far_marginals, start[0], share)
        # Flow moves off the segments that are slack at the reflected point.
        _multiply(by_segment, far_marginals, slack)
        for segment in range(len(flow)):
            slack[segment] += far_potential[tails[segment]] - far_potential[heads[segment]]
        for segment in range(len(flow)):
            moved = flow[segment] - flow_steps[segment] * (slack[segment] + costs[segment])
            new_flow[segment] = max(0.0, moved)
        _reflect(flow, new_flow, slack, start[2], share)  # `slack` is only scratch space here.
    return new_marginals, new_potential, new_flow


@subkernel(fastmath={"contract"})
def _reflect(point: Floats, stepped: Floats, far: Floats, anchor: Floats, share: float) -> None:
    """Set `far` to `point` reflected in `stepped`, and `point` to a blend of that and `anchor`."""
    for at in range(len(point)):
        far[at] = 2 * stepped[at] - point[at]
        point[at] = share * far[at] + (1 - share) * anchor[at]


@subkernel(fastmath={"contract"})
def _multiply(matrix: Matrix, vector: Floats, product: Floats) -> None:
    """Fill `product` [row] from `vector` [column]."""
    starts, indices, entries, rows = matrix
    for row in range(len(rows)):
        total = 0.0
        for at in range(starts[row], starts[row + 1]):
            total += entries[at] * vector[indices[at]]
        product[rows[row]] = total


@subkernel(fastmath={"contract"})
def _project(pull: Floats, steps: Floats, starts: Ints, levels: Floats, marginals: Floats) -> None:
    """Fill `marginals` [view] with the projection of `pull * steps` onto each sensor's simplex.

    That needs the level above which it sums to 1, which goes to `levels` [sensor]. Newton's
    method starts from the last level, and mostly needs one step.
    """
    for sensor in range(len(levels)):
        own = range(np.uint64(starts[sensor]), np.uint64(starts[sensor + 1]))
        level = levels[sensor]
        for _ in range(len(own) + 2):
            mass = width = total = 0.0
            for view in own:
                step = steps[view] * (pull[view] > level)  # A product, to spare a branch.
                mass = mass + pull[view] * step
                width = width + step
            if width == 0:
                level = -np.inf
                continue
            level = (mass - 1) / width
            for view in own:
                marginals[view] = max(0.0, pull[view] - level) * steps[view]
                total += marginals[view]
            if total < 1 + 1e-10:
                break
        levels[sensor] = level
