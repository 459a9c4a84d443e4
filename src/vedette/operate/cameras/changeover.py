"""Know what can be counted on while the cameras take up a new plan, each at its own next slot.

Until all have, they follow a mix of plans, which can be worse than any one of them. But no view is
then drawn less often than the least of those plans draws it, so those least shares give a bound.
"""

import threading
from collections.abc import Collection, Mapping

Shares = Mapping[str, Mapping[str, float]]
"""By sensor, the chance of each orientation. One that counts for nothing has 0."""


class Changeover:
    """Keeps each camera's least shares since it last moved. Any thread may call it.

    So a view that is back counts only once its camera has moved by a plan that has it.
    """

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._newest: Shares = {}
        self._least: dict[str, Mapping[str, float]] = {}
        self._moved_by: dict[str, Shares] = {}

    def note_plan(self, shares: Shares) -> Shares:
        """Note a plan before any camera is drawn by it, and give the shares that hold meanwhile."""
        with self._lock:
            self._newest = shares
            yet_to_move = {name: own for name, own in shares.items() if len(own) > 1}
            earlier = yet_to_move | self._least
            self._least = {name: _lesser(own, shares[name]) for name, own in earlier.items()}
            return {**shares, **self._least}

    def note_moves(self, shares: Shares, cameras: Collection[str]) -> None:
        """Note that these cameras have begun a slot under the plan that has these shares."""
        with self._lock:
            for name in cameras:
                self._moved_by[name] = shares
                self._least[name] = _lesser(shares[name], self._newest[name])

    def lags_behind(self, shares: Shares) -> bool:
        """Tell whether some camera last moved by another plan than this very one."""
        with self._lock:
            return any(each is not shares for each in self._moved_by.values())


def _lesser(one: Mapping[str, float], other: Mapping[str, float]) -> dict[str, float]:
    return {way: min(share, other[way]) for way, share in one.items()}
