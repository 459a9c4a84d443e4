"""A heap, a binary search and a maximum for kernels. Numba's own take seconds to compile."""

import numpy as np

from vedette.arrays import Floats, Ints
from vedette.compiled import subkernel


@subkernel()
def push(keys: Floats, items: Ints, size: int | np.int64, key: float, item: int | np.int64) -> None:
    """Add to the heap of `size` entries in `keys` and `items`, in place. `keys[0]` is least."""
    at = size
    while at > 0 and keys[(at - 1) >> 1] > key:
        above = (at - 1) >> 1
        keys[at] = keys[above]
        items[at] = items[above]
        at = above
    keys[at] = key
    items[at] = item


@subkernel()
def pop(keys: Floats, items: Ints, size: int | np.int64) -> None:
    """Remove the least of the `size` entries in `keys` and `items`, in place."""
    last = size - 1
    at = 0
    while 2 * at + 1 < last:
        below = 2 * at + 1
        if below + 1 < last and keys[below + 1] < keys[below]:
            below += 1
        if keys[below] >= keys[last]:
            break
        keys[at] = keys[below]
        items[at] = items[below]
        at = below
    keys[at] = keys[last]
    items[at] = items[last]


@subkernel()
def count_up_to(rising: Floats, value: float) -> int:
    """Count how many of the sorted values `rising` are at most `value`."""
    low = 0
    high = len(rising)
    while low < high:
        middle = (low + high) >> 1
        if rising[middle] <= value:
            low = middle + 1
        else:
            high = middle
    return low


@subkernel()
def largest(values: Floats) -> float:
    """Find the largest value, since a subkernel cannot call `values.max()`."""
    most = values[0]
    for value in values:
        most = value if value > most else most
    return float(most)
