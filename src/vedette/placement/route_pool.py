"""The routes that have lately been the weakest against some choice of cameras."""

import numpy as np
from scipy import sparse

from vedette.arrays import Floats, Ints, starts_of, take_runs
from vedette.placement.annealing import HazardRows, hazards_under
from vedette.placement.candidates import Options

_MOST_ROUTES = 600


class PlacementPool:
    """Every route in it is real, so its least hazard under a choice is never below the truth."""

    def __init__(self, options: Options, disables: bool) -> None:
        self._options = options
        self._disables = disables
        self._by_view: list[tuple[Ints, Floats]] = []
        self._known: dict[int, None] = {}
        self._needed = np.empty(0, int)
        self._clock = 0
        self._starts: Ints = np.zeros(1, np.int64)
        self._columns = np.empty(0, np.int32)
        self._hazards = np.empty(0)
        self._shares = np.empty(0)
        self._sharpness = 1.0

    def __len__(self) -> int:
        return len(self._by_view)

    @property
    def table(self) -> HazardRows:
        return HazardRows(self._starts, self._columns, self._hazards, self._shares, self._sharpness)

    def sharpen(self, sharpness: float) -> None:
        self._sharpness = sharpness
        used = self._starts[-1]
        self._shares[:used] = -np.expm1(-sharpness * self._hazards[:used])

    def under(self, choice: Ints) -> Floats:
        """Each route's hazard. The weakest are kept from being dropped."""
        hazards = hazards_under(self.table, choice, self._disables)
        self._clock += 1
        self._needed[np.argsort(hazards, kind="stable")[:6]] = self._clock
        return hazards

    def typical_hazard(self) -> float:
        """That of a good view on a route that it sees."""
        hazards = self._hazards[: min(self._starts[-1], 5000)]
        return float(np.percentile(hazards, 90)) if len(hazards) else 1.0

    def row(self, route: int) -> Floats:
        """Its looks by each view."""
        return np.bincount(*self._by_view[route], self._options.aims.shape[1]) * 1.0

    def by_view(self) -> sparse.csr_array:
        """Their looks, as [route, view]."""
        views, looks = (np.concatenate(part) for part in zip(*self._by_view, strict=True))
        starts = starts_of([len(row) for row, _ in self._by_view])
        return sparse.csr_array((looks, views, starts), (len(self), self._options.aims.shape[1]))

    def add(self, by_view: sparse.csr_array) -> None:
        """Routes, as their looks [route, view]."""
        if len(self) > _MOST_ROUTES:
            self._keep(np.sort(np.argsort(-self._needed, kind="stable")[: _MOST_ROUTES * 3 // 4]))
        by_view.sort_indices()
        rows = self._options.hazards(by_view)
        for route in range(rows.shape[0]):
            own, views = (slice(*each.indptr[route : route + 2]) for each in (rows, by_view))
            key = hash((by_view.indices[views].tobytes(), by_view.data[views].tobytes()))
            if key not in self._known:
                self._known[key] = None
                self._by_view.append((by_view.indices[views].copy(), by_view.data[views].copy()))
                self._append(rows.indices[own], rows.data[own])

    def _append(self, columns: Ints, hazards: Floats) -> None:
        used = int(self._starts[-1])
        new = slice(used, used + len(columns))
        if new.stop > len(self._columns):
            self._columns = np.resize(self._columns, 2 * new.stop)
            self._hazards = np.resize(self._hazards, 2 * new.stop)
            self._shares = np.resize(self._shares, 2 * new.stop)
        self._columns[new] = columns
        self._hazards[new] = hazards
        self._shares[new] = -np.expm1(-self._sharpness * hazards)
        self._starts = np.append(self._starts, new.stop)
        self._needed = np.append(self._needed, self._clock)

    def _keep(self, routes: Ints) -> None:
        self._starts, entries = take_runs(self._starts, routes)
        for each in (self._columns, self._hazards, self._shares):
            each[: len(entries)] = each[entries]
        keys = list(self._known)
        self._known = dict.fromkeys(keys[route] for route in routes)
        self._by_view = [self._by_view[at] for at in routes]
        self._needed = self._needed[routes]
