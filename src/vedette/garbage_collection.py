"""When to free objects that refer to each other. Python counts them, whatever their size."""

import gc
from functools import cache


def sweep_rarely() -> None:
    """The libraries make many lasting objects. Sweeping them at import and at exit costs 0.3 s."""
    gc.set_threshold(200_000)


def sweep() -> None:
    """A process that runs long must call this now and then: a dead game can hold many megabytes."""
    gc.collect()
    _pass_over_survivors()


@cache
def _pass_over_survivors() -> None:
    """Of the first sweep, which are mostly the libraries' own. Later ones then take no time."""
    gc.freeze()
