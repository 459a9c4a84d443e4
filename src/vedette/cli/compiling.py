"""On a first run, a second process compiles the solvers' kernels while this one reads the site.

Numba compiles on one core at a time, and both processes share its cache on disk.
"""

import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress

_TINY_SITE = {
    "version": 2,
    "site": {"edges": [["in", "a"], ["in", "b"], ["a", "out"], ["b", "out"]]},
    "timing": {},
    "sensors": [{"detect": 0.5, "orientations": [{"covers": ["a"]}, {"covers": ["b"]}]}],
    "intruder": {"entries": ["in"], "targets": ["out"]},
}


@contextmanager
def compiling_ahead() -> Iterator[None]:
    """The second process starts only if this one finds a kernel missing from the cache."""
    from vedette.compiled import on_first_compile

    helpers: list[subprocess.Popen[bytes]] = []

    def start() -> None:
        quiet = subprocess.DEVNULL
        with suppress(OSError):
            command = [sys.executable, "-m", __name__]
            helpers.append(subprocess.Popen(command, stdin=quiet, stdout=quiet, stderr=quiet))

    try:
        with on_first_compile(start if (os.cpu_count() or 1) > 1 else lambda: None):
            yield
    finally:
        for helper in helpers:
            helper.kill()
            helper.wait()


def _use_the_solvers_kernels() -> None:
    from vedette.game.defence import OwnClocks
    from vedette.game.network import Paths
    from vedette.garbage_collection import sweep_rarely
    from vedette.loading.load import load
    from vedette.solvers.budget import Budget
    from vedette.solvers.provers.useful_looks import certify
    from vedette.solvers.solve import solve

    sweep_rarely()
    game = load(_TINY_SITE)
    solve(game)
    Paths.of([game.exposure.network.entries]).without_loops()
    certify(game.exposure, OwnClocks.of(game, game.views.uniform()), Budget())


if __name__ == "__main__":
    _use_the_solvers_kernels()
