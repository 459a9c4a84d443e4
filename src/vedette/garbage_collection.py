"""When to free objects that refer to each other. Python counts them, whatever their size."""

import gc
from functools import cache


def sweep_rarely() -> None:
    """Collect seldom. Sweeping the libraries' many objects at import and at exit costs 0.3 s."""
    gc.set_threshold(200_000)


def sweep() -> None:
    """Collect now. A long process must do so now and then, since a dead game can be large."""
    gc.collect()
    _pass_over_survivors()


@cache
def _pass_over_survivors() -> None:
    """Leave out of later sweeps what survived the first, which is mostly the libraries' own."""
    gc.freeze()
