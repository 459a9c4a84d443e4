"""What the search chooses among: a sensor, together with a way of aiming it.

A turning sensor is offered held still, shared between two views, and sweeping all of them. While
sensors draw on their own, -ln P(miss) on a route is then exactly a sum over the options taken.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import Self

import numpy as np
from scipy import sparse

from vedette.arrays import Bools, Floats, Ints, owners_of, starts_of, take_runs
from vedette.game.model import Game
from vedette.game.persistence import gain_of
from vedette.placement.catalogue import Catalogue

_MOST_PAIRED = 5
_SLIGHT = 0.02
"""A view that sees less than this share of its sensor's widest is facing a wall."""


@dataclass(frozen=True, eq=False)
class Options:
    sensor: Ints
    aims: sparse.csr_array
    """[option, view]: the chance that it takes the view."""
    slot: Ints
    game: Game

    @classmethod
    def of(cls, catalogue: Catalogue, present: Floats) -> Self:
        """First come the site's own sensors, aimed as the marginals `present` have them."""
        views, widths = catalogue.game.views, catalogue.game.routes.view_widths
        sensors = list(range(catalogue.own))
        shared = [np.arange(*views.starts[at : at + 2]).tolist() for at in sensors]
        shared = [[view for view in own if present[view] > 0] for own in shared]
        chances = present[present > 0].tolist()
        for sensor in np.flatnonzero(views.max(widths) > 0).tolist():
            own = sorted(range(*views.starts[sensor : sensor + 2]), key=lambda v: -widths[v])
            if len(own) == 1 and sensor < catalogue.own:
                continue
            wide = [view for view in own if widths[view] > _SLIGHT * widths[own[0]]]
            ways = [[view] for view in own if widths[view]]
            ways += [
                *map(list, combinations(wide[:_MOST_PAIRED], 2)),
                *([wide] if len(wide) > 2 else []),
            ]
            sensors += [sensor] * len(ways)
            shared += ways
            chances += [1 / len(way) for way in ways for _ in way]
        contents = chances, [v for way in shared for v in way], starts_of([len(w) for w in shared])
        aims = sparse.csr_array(contents, shape=(len(sensors), len(views)), dtype=float)
        slots = catalogue.slots[sensors].astype(np.int64)
        return cls(np.array(sensors, np.int64), aims, slots, catalogue.game)

    @cached_property
    def mixed(self) -> Bools:
        return np.asarray(np.diff(self.aims.indptr) > 1)

    def hazards(self, looks: sparse.csr_array) -> sparse.csr_array:
        """-ln P(miss) [route, option], from `looks` [route, view]."""
        still, turning = self._by_view
        by_view = self.game.detectors.on_routes(looks)
        found = by_view @ still
        if turning.nnz:
            while_turning = self._on_own_clocks if self.game.has_real_cameras else self._frozen
            found = found + while_turning(by_view)
        found.sort_indices()
        return sparse.csr_array(found)

    def _frozen(self, by_view: sparse.csr_array) -> sparse.csr_array:
        caught = by_view.copy()
        caught.data = -np.expm1(-caught.data)
        caught = caught @ self._by_view[1]
        caught.data = -np.log1p(-caught.data.clip(max=1 - 1e-15))
        return caught

    def _on_own_clocks(self, by_view: sparse.csr_array) -> sparse.csr_array:
        turning = self._by_view[1]
        starts, shares = take_runs(turning.indptr, by_view.indices)
        passes = owners_of(starts)
        gains = gain_of(self.game.clocks.watching(turning.data[shares]), by_view.data[passes])
        places = owners_of(by_view.indptr)[passes], turning.indices[shares]
        return sparse.csr_array((gains, places), shape=(by_view.shape[0], turning.shape[1]))

    @cached_property
    def _by_view(self) -> tuple[sparse.csr_array, sparse.csr_array]:
        still, turning = (
            sparse.csr_array((sparse.diags_array(1.0 * taken) @ self.aims).T)
            for taken in (~self.mixed, self.mixed)
        )
        still.eliminate_zeros()
        turning.eliminate_zeros()
        return still, turning
