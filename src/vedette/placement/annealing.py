"""Annealing a choice of cameras against a pool of routes.

Greedy choice stalls, since the weakest route gains nothing until a whole barrier of views stands.
So a choice is scored by a soft minimum of its routes' hazards, which every step improves.
"""

import math
from typing import NamedTuple

import numpy as np

from vedette.arrays import Floats, Ints
from vedette.compiled import kernel, subkernel

_FAINT = 2e-3
"""Of the weakest route's weight. Routes with less do not sway a choice."""


class HazardRows(NamedTuple):
    """Compressed rows [route, option] of hazards h, and of 1 - exp(-sharpness h)."""

    starts: Ints
    options: Ints
    hazards: Floats
    shares: Floats
    sharpness: float


class ChoiceLimits(NamedTuple):
    slot: Ints
    cost: Floats
    """Per option. Those of the site's own sensors are 0."""
    limit: float
    most: int
    """Options that a choice can hold."""
    disables: bool


@kernel()
def anneal(
    table: HazardRows,
    rules: ChoiceLimits,
    start: Ints,
    goal: float,
    heat: float,
    steps: int,
    seed: int,
) -> tuple[Ints, int]:
    """A choice of options, and the entries read. It stops early once every route passes `goal`.

    Each step takes out a few options, and then adds the best in turn while any can be afforded.
    """
    np.random.seed(seed)
    routes = len(table.starts) - 1
    held = np.empty(rules.most + 3, np.int64)
    columns = np.empty((rules.most + 3, routes))
    kept = np.empty(len(held), np.int64)
    count = len(start)
    total = np.empty(routes)
    top = np.empty(routes)
    weights = np.empty(routes)
    gains = np.empty(len(rules.slot))
    taken = np.zeros(rules.slot.max() + 1, np.bool_)
    for at in range(count):
        _hold(table, held, columns, at, start[at])
    score = -np.inf
    read = 0
    for step in range(steps):
        before = count
        for at in range(count):
            kept[at] = held[at]
        barred = -1
        for _ in range(min(count, 1 + int(3 * np.random.random() ** 2)) if step else 0):
            at = int(np.random.random() * count)
            for _ in range(8 if np.random.random() < 0.8 else 0):  # Mostly, one that was bought.
                at = at if rules.cost[held[at]] else int(np.random.random() * count)
            barred = held[at]
            count = count - 1
            held[at] = held[count]
            for route in range(routes):
                columns[at, route] = columns[count, route]
        thrift = np.random.random() < 0.6
        while True:
            least, soft = _weigh(
                columns, count, table.sharpness, rules.disables, total, top, weights
            )
            read += count * routes // 4 + 8 * routes
            left = rules.limit + 1e-9 * (1 + rules.limit)
            for at in range(count):
                left -= rules.cost[held[at]]
                taken[rules.slot[held[at]]] = True
            best = -1
            if count < rules.most:
                read += _gains(table, rules.disables, top, weights, gains)
                best = _best(rules, gains, taken, left, barred, thrift)
            for at in range(count):
                taken[rules.slot[held[at]]] = False
            if best < 0:
                break
            _hold(table, held, columns, count, best)
            count = count + 1
            barred = -1
        if least > goal:
            break
        if soft >= score + heat * math.log(np.random.random() + 1e-300):
            score = soft
            continue
        for at in range(before):
            if at >= count or held[at] != kept[at]:
                _hold(table, held, columns, at, kept[at])
        count = before
    return held[:count].copy(), read


@kernel()
def hazards_under(table: HazardRows, choice: Ints, disables: bool) -> Floats:
    """Per route, less its largest part if a sensor can be disabled."""
    routes = len(table.starts) - 1
    held = np.empty(len(choice), np.int64)
    columns = np.empty((len(choice), routes))
    for at in range(len(choice)):
        _hold(table, held, columns, at, choice[at])
    total = np.empty(routes)
    top = np.empty(routes)
    _weigh(columns, len(choice), 0.0, disables, total, top, np.empty(routes))
    for route in range(routes):
        total[route] -= top[route]
    return total


@subkernel()
def _hold(table: HazardRows, held: Ints, columns: Floats, at: int, option: int) -> None:
    held[at] = option
    for route in range(len(table.starts) - 1):
        low = table.starts[route]
        high = table.starts[route + 1]
        end = high
        while low < high:
            middle = (low + high) // 2
            low, high = (middle + 1, high) if table.options[middle] < option else (low, middle)
        found = low < end and table.options[low] == option
        columns[at, route] = table.hazards[low] if found else 0.0


@subkernel()
def _weigh(
    columns: Floats,
    count: int,
    sharpness: float,
    disables: bool,
    total: Floats,
    top: Floats,
    weights: Floats,
) -> tuple[float, float]:
    """The least hazard, and the soft one. Fills each route's hazard, its largest part if that can
    be disabled, and its weight."""
    for route in range(len(total)):
        total[route] = top[route] = 0.0
    for at in range(count):
        for route in range(len(total)):
            total[route] += columns[at, route]
        for route in range(len(total) if disables else 0):
            top[route] = max(top[route], columns[at, route])
    least = np.inf
    mass = 0.0
    for route in range(len(total)):
        least = min(least, total[route] - top[route])
    for route in range(len(total)):
        weights[route] = math.exp(-sharpness * (total[route] - top[route] - least))
        # A route's first camera is lost to sabotage, but is still half way to a second.
        mass += weights[route] * (1 + math.exp(-sharpness * top[route]) if disables else 1.0)
    return least, least - math.log(mass) / sharpness


@subkernel()
def _gains(table: HazardRows, disables: bool, top: Floats, weights: Floats, gains: Floats) -> int:
    """Fills each option's, and returns the entries read."""
    for option in range(len(gains)):
        gains[option] = 0.0
    read = 3 * len(gains)
    for route in range(len(weights)):
        weight = weights[route]
        if weight < _FAINT:
            continue
        spared = math.exp(-table.sharpness * top[route])
        for at in range(np.uint64(table.starts[route]), np.uint64(table.starts[route + 1])):
            share = table.shares[at]
            gain = min(share, 1 - spared) + spared * share if disables else share
            gains[np.uint32(table.options[at])] += weight * gain
        read += table.starts[route + 1] - table.starts[route]
    return read


@subkernel()
def _best(
    rules: ChoiceLimits, gains: Floats, taken: Ints, left: float, barred: int, thrift: bool
) -> int:
    """By gain, or with `thrift` by gain for its cost. What is free comes first."""
    best = -1
    most = 0.0
    for option in range(len(gains)):
        cost = rules.cost[option]
        worth = gains[option] / (cost if thrift else 1.0) if cost else 1e30 * gains[option]
        if worth <= most or cost > left or taken[rules.slot[option]] or option == barred:
            continue
        if best < 0 or np.random.random() < 0.8:  # Or the same gap is always filled alike.
            best = option
            most = worth
    return best
