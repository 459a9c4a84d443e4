"""Annealing a choice of cameras against a pool of routes.

Greedy choice stalls, since the weakest route gains nothing until a whole barrier of views stands.
So a choice is scored by a soft minimum of its routes' hazards, which every step improves.

The kernels keep a choice as the first `count` of `held` [place], which are options, and of
`columns` [place, route], which are those options' hazards.
"""

import math
from typing import NamedTuple

import numpy as np

from vedette.arrays import Bools, Floats, Ints
from vedette.compiled import kernel, subkernel

_FAINT = 2e-3
"""Of the weakest route's weight. Routes with less do not sway a choice."""
_MOST_REMOVED = 3
"""Options that one step may take out. Fewer are likelier."""
_PREFER_BOUGHT = 0.8
"""The chance that a removal tries to spare the site's own sensors."""
_REDRAWS = 8
"""How often it tries."""
_THRIFTY = 0.6
"""The chance that a step ranks options by their gain for their cost, and not by gain alone."""
_TAKE_BETTER = 0.8
"""The chance that a better option displaces the best so far. At 1, a gap is always filled alike."""
_FREE_FIRST = 1e30
"""A factor that ranks what is free above all that must be bought."""


class HazardRows(NamedTuple):
    """A pool's hazards as compressed rows [route, option], each row sorted by option."""

    starts: Ints
    options: Ints
    hazards: Floats
    shares: Floats
    """1 - exp(-sharpness * hazard): the share of the route's weight that the option removes."""
    sharpness: float


class ChoiceLimits(NamedTuple):
    """What a choice must keep to."""

    slot: Ints
    """Per option. A choice holds at most one option of a slot."""
    cost: Floats
    """Per option. Those of the site's own sensors are 0."""
    most_cost: float
    most_options: int
    disables: bool
    """Whether each route is spared its largest hazard."""


@kernel()
def anneal(
    table: HazardRows,
    limits: ChoiceLimits,
    start: Ints,
    goal: float,
    heat: float,
    steps: int,
    seed: int,
) -> tuple[Ints, int]:
    """Anneal from the options `start`. Return those that it ends with, and the entries read.

    Each step takes out a few options, and then adds the best in turn while any can be afforded.
    It stops early once every route passes `goal`. No argument is changed.
    """
    np.random.seed(seed)
    routes = len(table.starts) - 1
    held = np.empty(limits.most_options + 3, np.int64)
    columns = np.empty((len(held), routes))
    held_before = np.empty(len(held), np.int64)
    total = np.empty(routes)
    largest = np.empty(routes)
    weights = np.empty(routes)
    gains = np.empty(len(limits.slot))
    slot_taken = np.zeros(limits.slot.max() + 1, np.bool_)
    count = len(start)
    for at in range(count):
        _hold(table, held, columns, at, start[at])
    score = -np.inf
    read = 0
    for step in range(steps):
        count_before = count
        for at in range(count):
            held_before[at] = held[at]

        # Take a few out. The last of them may not be the first to come back.
        removals = 0
        if step > 0:
            removals = min(count, 1 + int(_MOST_REMOVED * np.random.random() ** 2))
        barred = -1
        for _ in range(removals):
            at = int(np.random.random() * count)
            if np.random.random() < _PREFER_BOUGHT:
                for _ in range(_REDRAWS):
                    if limits.cost[held[at]] == 0:
                        at = int(np.random.random() * count)
            barred = held[at]
            count -= 1
            held[at] = held[count]
            for route in range(routes):
                columns[at, route] = columns[count, route]

        # Fill up again.
        thrifty = np.random.random() < _THRIFTY
        while True:
            least, soft_least = _weigh_routes(
                columns, count, table.sharpness, limits.disables, total, largest, weights
            )
            read += count * routes // 4 + 8 * routes
            money = limits.most_cost + 1e-9 * (1 + limits.most_cost)
            for at in range(count):
                money -= limits.cost[held[at]]
                slot_taken[limits.slot[held[at]]] = True
            best = -1
            if count < limits.most_options:
                read += _fill_gains(table, limits.disables, largest, weights, gains)
                best = _best_option(limits, gains, slot_taken, money, barred, thrifty)
            for at in range(count):
                slot_taken[limits.slot[held[at]]] = False
            if best < 0:
                break
            _hold(table, held, columns, count, best)
            count += 1
            barred = -1

        # Keep the result by Metropolis's rule, or undo the step.
        if least > goal:
            break
        if soft_least >= score + heat * math.log(np.random.random() + 1e-300):
            score = soft_least
            continue
        for at in range(count_before):
            if at >= count or held[at] != held_before[at]:
                _hold(table, held, columns, at, held_before[at])
        count = count_before
    return held[:count].copy(), read


@kernel()
def route_hazards(table: HazardRows, options: Ints, disables: bool) -> Floats:
    """Add up each route's hazard [route] under `options`, less its largest part if `disables`."""
    routes = len(table.starts) - 1
    held = np.empty(len(options), np.int64)
    columns = np.empty((len(options), routes))
    for at in range(len(options)):
        _hold(table, held, columns, at, options[at])
    total = np.empty(routes)
    largest = np.empty(routes)
    _weigh_routes(columns, len(options), 0.0, disables, total, largest, np.empty(routes))
    for route in range(routes):
        total[route] -= largest[route]
    return total


@subkernel()
def _hold(table: HazardRows, held: Ints, columns: Floats, at: int, option: int) -> None:
    """Put `option` in place `at` of `held` and `columns`, by a binary search of each route."""
    held[at] = option
    for route in range(len(table.starts) - 1):
        low = table.starts[route]
        end = table.starts[route + 1]
        high = end
        while low < high:
            middle = (low + high) // 2
            if table.options[middle] < option:
                low = middle + 1
            else:
                high = middle
        found = low < end and table.options[low] == option
        columns[at, route] = table.hazards[low] if found else 0.0


@subkernel()
def _weigh_routes(
    columns: Floats,
    count: int,
    sharpness: float,
    disables: bool,
    total: Floats,
    largest: Floats,
    weights: Floats,
) -> tuple[float, float]:
    """Return the least of the routes' hazards, and their soft minimum.

    It fills three arrays [route]: the `total` hazard, its `largest` part (0 unless `disables`),
    and the `weights` in the soft minimum, of which the weakest route's is 1.
    """
    for route in range(len(total)):
        total[route] = 0.0
        largest[route] = 0.0
    for at in range(count):
        for route in range(len(total)):
            total[route] += columns[at, route]
        if disables:
            for route in range(len(total)):
                largest[route] = max(largest[route], columns[at, route])
    least = np.inf
    for route in range(len(total)):
        least = min(least, total[route] - largest[route])
    mass = 0.0
    for route in range(len(total)):
        weights[route] = math.exp(-sharpness * (total[route] - largest[route] - least))
        if disables:
            # A route's first camera is lost to sabotage, but is still half way to a second.
            mass += weights[route] * (1 + math.exp(-sharpness * largest[route]))
        else:
            mass += weights[route]
    return least, least - math.log(mass) / sharpness


@subkernel()
def _fill_gains(
    table: HazardRows, disables: bool, largest: Floats, weights: Floats, gains: Floats
) -> int:
    """Fill `gains` [option] with the weight that each would remove. Return the entries read.

    `largest` and `weights` are [route], from `_weigh_routes`.
    """
    for option in range(len(gains)):
        gains[option] = 0.0
    read = 3 * len(gains)
    for route in range(len(weights)):
        weight = weights[route]
        if weight < _FAINT:
            continue
        spared = math.exp(-table.sharpness * largest[route])
        for at in range(np.uint64(table.starts[route]), np.uint64(table.starts[route + 1])):
            share = table.shares[at]
            gain = min(share, 1 - spared) + spared * share if disables else share
            gains[np.uint32(table.options[at])] += weight * gain
        read += table.starts[route + 1] - table.starts[route]
    return read


@subkernel()
def _best_option(
    limits: ChoiceLimits, gains: Floats, slot_taken: Bools, money: float, barred: int, thrifty: bool
) -> int:
    """Pick about the best option that can be added, by `gains` [option]; or -1 if none can."""
    best = -1
    best_worth = 0.0
    for option in range(len(gains)):
        cost = limits.cost[option]
        worth = gains[option]
        if cost == 0:
            worth *= _FREE_FIRST
        elif thrifty:
            worth /= cost
        if worth <= best_worth or cost > money:
            continue
        if slot_taken[limits.slot[option]] or option == barred:
            continue
        if best < 0 or np.random.random() < _TAKE_BETTER:
            best = option
            best_worth = worth
    return best
