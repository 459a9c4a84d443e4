"""The time that the intruder needs from each node, without the mesh's zigzag.

A share of error in the time to a far target is a larger share of the few metres in which a look
still counts. So straight runs are timed by their chords, as in Theta*.
"""

import math

import numpy as np

from vedette.arrays import Bools, Floats, Ints
from vedette.compiled import kernel
from vedette.game.network import Network
from vedette.game.ordering import pop, push
from vedette.game.shortest import Arcs

_STRAIGHT = math.cos(math.radians(20))
"""Steps within this of a run's direction continue it. A slight bend so cut only saves time."""


def time_left(network: Network) -> Floats:
    """With the task. It is never below the network's own, whose steps are all counted short."""
    assert network.positions is not None
    delays = np.empty(0) if network.delays is None else network.delays
    seconds, size = np.full(network.size, np.inf), len(network.arcs.other) + len(network.targets)
    seconds[network.targets] = 0.0
    keys, queue = np.zeros(size), np.empty(size, np.int64)
    queue[: len(network.targets)] = network.targets
    way = network.arcs, delays, network.positions, network.race.speed
    room = np.arange(network.size), np.zeros(network.size, bool)
    _by_chords(*way, keys, queue, len(network.targets), seconds, *room)
    return np.asarray(np.maximum(seconds + network.race.task, network.time_left))


@kernel()
def _by_chords(
    arcs: Arcs,
    delays: Floats,
    points: Floats,
    speed: float,
    keys: Floats,
    queue: Ints,
    queued: int,
    seconds: Floats,
    anchor: Ints,
    done: Bools,
) -> None:
    """Fill in `seconds` [node] to the targets, which are the `queued` entries of a heap.

    `delays` is [arc], or empty. `anchor` [node] is where each node's straight run begins.
    """
    while queued:
        node = queue[0]
        pop(keys, queue, queued)
        queued -= 1
        if done[node]:
            continue
        done[node], start = True, anchor[node]
        rx, ry = points[node, 0] - points[start, 0], points[node, 1] - points[start, 1]
        run = math.sqrt(rx * rx + ry * ry)
        for arc in range(arcs.start[node], arcs.start[node + 1]):
            head = np.int64(arcs.other[arc])
            if done[head]:
                continue
            dx, dy = points[head, 0] - points[node, 0], points[head, 1] - points[node, 1]
            step, delay = math.sqrt(dx * dx + dy * dy), delays[arc] if len(delays) else 0.0
            reached, since = seconds[node] + step / speed + delay, head if delay else node
            if not delay and rx * dx + ry * dy >= _STRAIGHT * run * step:
                reached, since = (
                    seconds[start] + math.sqrt((rx + dx) ** 2 + (ry + dy) ** 2) / speed,
                    start,
                )
            if reached < seconds[head]:
                seconds[head], anchor[head] = reached, since
                push(keys, queue, queued, reached, head)
                queued += 1
