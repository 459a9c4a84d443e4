"""The defender's best response to a mix y of routes: the least sum_j y_j exp(-hazard_j).

Local search finds good configurations. Branch and bound on the convex relaxation, in which a
sensor may split its aim, proves that none is much better.
"""

import math
from typing import NamedTuple

import numpy as np

from vedette.arrays import Floats, Ints
from vedette.compiled import kernel, subkernel
from vedette.game.model import Game
from vedette.game.ordering import largest
from vedette.game.routes import Routes
from vedette.game.sensors import Views
from vedette.solvers.budget import Budget

MOST_CONFIGURATIONS = 2**17
_DEEPEST = 600.0
"""A route's whole hazard, past which a product of floats could vanish."""

_BARRED = -1.0
"""Stands in a relaxed aim for a view that a branch has ruled out."""
_SWEEPS = 12
_SECONDS_PER_ENTRY = 3e-8
_ENTRIES_PER_CALL = 500_000
"""A kernel cannot be interrupted; this keeps each call to some tens of milliseconds."""
_FAST = {"reassoc", "contract", "arcp", "nsz"}


def best_configurations(
    game: Game, routes: Routes, mix: Floats, count: int, budget: Budget
) -> tuple[Ints, Floats] | None:
    """Enumerate the best `count`, best first, with their ln P(miss). Give None if too many.

    P(miss) on a route is a product over sensors. So with the sensors in two halves, one matrix
    product scores every pair of half configurations.
    """
    views = game.views
    total = math.prod(game.views.sizes.tolist())
    if total > MOST_CONFIGURATIONS or len(routes) * max(len(views), math.isqrt(total)) > 2e6:
        return None
    hazards = routes.dense_looks * game.hazards
    if views.max(hazards).sum(axis=1).max() > _DEEPEST:
        return None
    half = int(np.searchsorted(views.sizes.cumprod(), math.sqrt(total)))
    middle = views.starts[half]
    first = (
        Views(views.starts[: half + 1]).joint_sums(hazards.T[:middle]) if half else 0 * mix[None]
    )
    second = Views(views.starts[half:] - middle).joint_sums(hazards.T[middle:])
    misses = ((np.exp(-first) * mix) @ np.exp(-second).T).ravel()
    budget.spend(3e-4 + total * (5e-9 + 1e-10 * len(routes)))
    best = np.argpartition(misses, min(count, total) - 1)[:count]
    best = best[np.argsort(misses[best], kind="stable")]
    return views.configurations_at(best), np.log(misses[best])


class RouteMix(NamedTuple):
    """Hazards as compressed rows [view, route], and `log_mix` [route].

    Sensor q owns the views `view_starts[q]:view_starts[q + 1]`.
    """

    view_starts: Ints
    starts: Ints
    routes: Ints
    hazards: Floats
    log_mix: Floats


def route_mix(game: Game, routes: Routes, mix: Floats) -> RouteMix:
    used = np.flatnonzero(mix > 0)
    by_view = routes.looks[used].T.tocsr()
    hazards = by_view.data * np.repeat(game.hazards, np.diff(by_view.indptr))
    starts = by_view.indptr.astype(np.uint32)
    indices = by_view.indices.astype(np.uint32)
    return RouteMix(game.views.starts, starts, indices, hazards, np.log(mix[used]))


@kernel(fastmath=_FAST)
def improve(attack: RouteMix, configuration: Ints) -> float:
    """Turn one sensor of `configuration` [sensor] at a time, in place; return ln P(miss)."""
    view_starts, starts, routes, hazards, log_mix = attack
    logs = log_mix.copy()
    for view in configuration:
        for at in range(starts[view], starts[view + 1]):
            logs[routes[at]] -= hazards[at]
    caught = -np.expm1(-hazards)
    for _ in range(50):
        turned = False
        shift = logs.max()
        terms = np.exp(logs - shift)
        for sensor, held in enumerate(configuration):
            for at in range(starts[held], starts[held + 1]):
                logs[routes[at]] += hazards[at]
                terms[routes[at]] = np.exp(min(logs[routes[at]] - shift, 600.0))
            best = held
            best_gain = 0.0
            held_gain = 0.0
            for view in range(view_starts[sensor], view_starts[sensor + 1]):
                gain = 0.0
                for at in range(starts[view], starts[view + 1]):
                    gain += terms[routes[at]] * caught[at]
                held_gain = gain if view == held else held_gain
                if gain > best_gain:
                    best = view
                    best_gain = gain
            if best_gain > held_gain * (1 + 1e-12):
                configuration[sensor] = best
                turned = True
            for at in range(starts[configuration[sensor]], starts[configuration[sensor] + 1]):
                logs[routes[at]] -= hazards[at]
                terms[routes[at]] = np.exp(min(logs[routes[at]] - shift, 600.0))
        if not turned:
            break
    return float(logs.max() + np.log(np.exp(logs - logs.max()).sum()))


def prove(
    game: Game, attack: RouteMix, known: float, goal: float, budget: Budget
) -> tuple[float, Ints | None]:
    """Bound every configuration's ln P(miss). Return too any that is met below `goal`.

    Depth-first search proves nothing until it ends, so it aims at ever higher thresholds between
    the `known` bound and `goal`.
    """
    start = _without_dominated(game, attack)
    stack = np.empty((2 * len(start) + 2, len(start)) if len(start) < 2000 else (2000, len(start)))
    found = np.full(len(game.sensors), -1)
    proven = known
    share = 0.5
    entries = len(attack.hazards) + len(start) + 10 * len(attack.log_mix)
    nodes = max(1, _ENTRIES_PER_CALL // entries)
    while proven < goal and not budget.spent:
        threshold = goal if share >= 1 else known + share * (goal - known)
        began = budget.work_done
        stack[0] = start
        depth = 1
        least = np.inf
        while depth > 0 and not budget.spent:
            depth, pruned, used = _branch(attack, stack, depth, threshold, nodes, found)
            least = min(least, pruned)
            budget.spend(_SECONDS_PER_ENTRY * entries * used)
            if found[0] >= 0:
                return proven, found
        if depth != 0:
            break
        proven = max(proven, least, threshold)
        quick = budget.work_done - began < min(budget.work_left, 60) / 300
        share += 0.25 if quick else 0.05
    return proven, None


def _without_dominated(game: Game, attack: RouteMix) -> Floats:
    """Aim uniformly over the views that no other of the same sensor beats on every route."""
    allowed = np.ones(len(game.views))
    _bar_dominated(attack, allowed)
    return np.where(allowed > 0, game.views.normalise(allowed), _BARRED)


@kernel()
def _bar_dominated(attack: RouteMix, allowed: Floats) -> None:
    """Zero `allowed` [view] where another view of the sensor does as well on every route."""
    view_starts, starts, routes, hazards, log_mix = attack
    spread = np.zeros(len(log_mix))
    for sensor in range(len(view_starts) - 1):
        for rival in range(view_starts[sensor], view_starts[sensor + 1]):
            if allowed[rival] == 0:
                continue
            for at in range(starts[rival], starts[rival + 1]):
                spread[routes[at]] = hazards[at]
            for view in range(view_starts[sensor], view_starts[sensor + 1]):
                at = starts[view]
                while at < starts[view + 1] and hazards[at] <= spread[routes[at]]:
                    at += np.uint32(1)
                if view != rival and at == starts[view + 1]:
                    allowed[view] = 0
            for at in range(starts[rival], starts[rival + 1]):
                spread[routes[at]] = 0.0


@kernel(fastmath=_FAST)
def _branch(
    attack: RouteMix, stack: Floats, depth: int, threshold: float, nodes: int, found: Ints
) -> tuple[int, float, int]:
    """Work on `stack` [depth, view] of relaxed marginals, in place, for at most `nodes` nodes.

    Return its depth (-1: full), the least bound that was cut off, and the nodes used. A
    configuration below `threshold` is written to `found` [sensor].
    """
    least = np.inf
    routes = len(attack.log_mix)
    terms = np.empty(routes)
    scratch = np.zeros((2, routes))
    gains = np.empty(stack.shape[1])
    best_gains = np.empty(len(found))
    for used in range(1, nodes + 1):
        if depth == 0 or depth == len(stack):
            return (0 if depth == 0 else -1), least, used
        marginals = stack[depth - 1]
        value, bound, total = _relax(
            attack, marginals, threshold, terms, gains, best_gains, scratch
        )
        if bound >= threshold:
            least = min(least, bound)
            depth -= 1
            continue
        for sensor in range(len(found)):
            for view in range(attack.view_starts[sensor], attack.view_starts[sensor + 1]):
                if marginals[view] == 0 and gains[view] < best_gains[sensor]:
                    if_taken = bound + (best_gains[sensor] - gains[view]) / total
                    if if_taken >= threshold:
                        marginals[view] = _BARRED
                        least = min(least, if_taken)
        pick = _most_fractional(attack, marginals, terms)
        if pick >= 0:
            _split(attack.view_starts, marginals, stack[depth], pick, gains)
            depth += 1
        elif value < threshold:
            sensor = 0
            for view in range(len(marginals)):
                if marginals[view] > 0:
                    found[sensor] = view
                    sensor += 1
            return depth, least, used
        else:
            least = min(least, value)
            depth -= 1
    return depth, least, nodes


@subkernel(fastmath=_FAST)
def _relax(
    attack: RouteMix,
    marginals: Floats,
    threshold: float,
    terms: Floats,
    gains: Floats,
    best_gains: Floats,
    scratch: Floats,
) -> tuple[float, float, float]:
    """Improve `marginals` [view] in place; return their ln P(miss), a bound, and sum(`terms`).

    Fills `terms` [route], each route's scaled share of the miss, and the slopes `gains` [view]
    and `best_gains` [sensor]. `scratch` is [2, route], its second row zero.
    """
    _, starts, routes, hazards, log_mix = attack
    logs = scratch[0]
    change = scratch[1]
    for route in range(len(logs)):
        logs[route] = log_mix[route]
    for view in range(len(marginals)):
        if marginals[view] > 0:
            for at in range(starts[view], starts[view + 1]):
                logs[routes[at]] -= marginals[view] * hazards[at]
    for sweep in range(_SWEEPS):
        shift = largest(logs)
        total = 0.0
        for route in range(len(logs)):
            terms[route] = np.exp(logs[route] - shift)
            total += terms[route]
        # ln P(miss) is convex in the marginals, so its tangent here bounds it from below.
        value = bound = shift + np.log(total)
        for sensor in range(len(best_gains)):
            best_gains[sensor], mean = _gains(attack, sensor, marginals, terms, gains)
            bound -= (best_gains[sensor] - mean) / total
        hopeless = value < threshold and value - bound < threshold - value
        if bound >= threshold or hopeless or sweep == _SWEEPS - 1:
            break
        for sensor in range(len(best_gains)):
            _descend(attack, sensor, marginals, logs, terms, shift, gains, change)
    return value, bound, total


@subkernel(fastmath=_FAST)
def _most_fractional(attack: RouteMix, marginals: Floats, terms: Floats) -> int:
    """Pick the view whose split share flatters the bound most, or -1 if none is open."""
    view_starts, starts, routes, hazards, _ = attack
    pick = -1
    widest = -1.0
    for sensor in range(len(view_starts) - 1):
        own = range(view_starts[sensor], view_starts[sensor + 1])
        allowed = 0
        for view in own:
            allowed += marginals[view] >= 0
        for view in own:
            if allowed > 1 and marginals[view] > 0:
                spread = 0.0
                for at in range(starts[view], starts[view + 1]):
                    spread += terms[routes[at]] * hazards[at] ** 2
                spread *= marginals[view] * (1.001 - marginals[view])
                if spread > widest:
                    pick = view
                    widest = spread
    return pick


@subkernel(fastmath=_FAST)
def _gains(
    attack: RouteMix, sensor: int, marginals: Floats, terms: Floats, gains: Floats
) -> tuple[float, float]:
    """Fill in the slope for each of a sensor's open views; return the greatest, and their mean."""
    first = attack.view_starts[sensor]
    last = attack.view_starts[sensor + 1]
    choices = 0
    for view in range(first, last):
        choices += marginals[view] >= 0
        gains[view] = 0.0
    best = 0.0
    mean = 0.0
    for view in range(first, last if choices > 1 else first):
        if marginals[view] >= 0:
            gain = 0.0
            for at in range(attack.starts[view], attack.starts[view + 1]):
                gain += terms[attack.routes[at]] * attack.hazards[at]
            gains[view] = gain
            best = max(best, gain)
            mean += marginals[view] * gain
    return best, mean


@subkernel(fastmath=_FAST)
def _descend(
    attack: RouteMix,
    sensor: int,
    marginals: Floats,
    logs: Floats,
    terms: Floats,
    shift: float,
    gains: Floats,
    change: Floats,
) -> None:
    """Move aim from a sensor's worst used view to its best, by a Newton step."""
    view_starts, starts, routes, hazards, _ = attack
    top, _ = _gains(attack, sensor, marginals, terms, gains)
    best = -1
    worst = -1
    for view in range(view_starts[sensor], view_starts[sensor + 1]):
        if marginals[view] >= 0 and gains[view] == top:
            best = view
        if marginals[view] > 0 and (worst < 0 or gains[view] < gains[worst]):
            worst = view
    if best < 0 or not gains[worst] < top * (1 - 1e-4):
        return
    curvature = 1e-300
    for view, sign in ((best, 1.0), (worst, -1.0)):
        for at in range(starts[view], starts[view + 1]):
            change[routes[at]] += sign * hazards[at]
    for view, sign in ((best, 1.0), (worst, -1.0)):
        for at in range(starts[view], starts[view + 1]):
            curvature += terms[routes[at]] * change[routes[at]] * sign * hazards[at]
    step = min(marginals[worst], (top - gains[worst]) / max(curvature, 1e-300))
    marginals[best], marginals[worst] = marginals[best] + step, marginals[worst] - step
    for view in (best, worst):
        for at in range(starts[view], starts[view + 1]):
            route = routes[at]
            if change[route] != 0:
                logs[route] -= step * change[route]
                terms[route] = np.exp(min(logs[route] - shift, 300.0))
                change[route] = 0.0


@subkernel()
def _split(view_starts: Ints, without: Floats, with_it: Floats, view: int, gains: Floats) -> None:
    """Make `with_it` the branch that takes `view`, and bar the view in `without`."""
    sensor = 0
    while view_starts[sensor + 1] <= view:
        sensor += 1
    for other in range(len(without)):
        with_it[other] = without[other]
    heir = -1
    for other in range(view_starts[sensor], view_starts[sensor + 1]):
        with_it[other] = _BARRED
        if other != view and without[other] >= 0 and (heir < 0 or gains[other] > gains[heir]):
            heir = other
    with_it[view] = 1.0
    without[heir] += without[view]
    without[view] = _BARRED
