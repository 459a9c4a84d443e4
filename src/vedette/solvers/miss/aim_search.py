"""Local searches for the aim that does best against a pool of routes.

Each route's -ln P(miss) is convex in the marginals, so the least of them has many local peaks.
"""

from functools import cached_property

import numpy as np
from scipy import sparse

from vedette.arrays import Floats, Ints, owners_of
from vedette.game.model import Game
from vedette.game.persistence import gain_of
from vedette.game.routes import Routes
from vedette.solvers.budget import Budget
from vedette.solvers.highs import LinearProgram, one_each

_ASCENT_STEPS = 60
_TANGENT_STEPS = 12
_SWEEPS = 6
_STEEPEST = 1e4
"""A view that is sure to detect has no finite tangent. A flatter one is tried and then checked."""
_RAREST = 2e-3
"""No camera is turned to a view for less of the time than this, unless the figure needs it."""


class AimSearch:
    """Improves an aim against one pool of routes."""

    def __init__(self, game: Game, pool: Routes, budget: Budget) -> None:
        self._game = game
        self._views = game.views
        self._budget = budget
        self._hazards = game.detectors.on_routes(pool.looks)
        self._route_of = owners_of(self._hazards.indptr)
        self._caught = -np.expm1(-self._hazards.data)

    def gains(self, marginals: Floats) -> Floats:
        """Find each route's -ln P(miss)."""
        watching = self._game.effective_timing.watching(marginals)[self._hazards.indices]
        gains = gain_of(watching, self._hazards.data)
        return np.bincount(self._route_of, gains, self._hazards.shape[0]) * 1.0

    def value(self, marginals: Floats) -> float:
        """Find the weakest route's -ln P(miss)."""
        return float(self.gains(marginals).min())

    def ascended(self, starts: Floats) -> Floats:
        """Take gradient steps from each of `starts` [start, view], on a hardening soft minimum."""
        views = self._views
        columns = self._hazards.indices
        entries = self._hazards.nnz
        by_route, by_view = (
            sparse.csr_array((np.ones(entries), (owner, np.arange(entries))), (size, entries))
            for owner, size in zip((self._route_of, columns), self._hazards.shape, strict=True)
        )
        marginals = starts.T.copy()
        caught = self._caught[:, None]
        for progress in np.linspace(0, 1, _ASCENT_STEPS):
            missed = (1 - self._game.effective_timing.watching(marginals)[columns] * caught).clip(
                1e-4
            )
            gains = by_route @ -np.log(missed)
            least = gains.min(axis=0)
            weights = np.exp((least - gains) / (least + 1e-3) * 4 * 20**progress)
            slopes = by_view @ (weights[self._route_of] * caught / missed)
            slopes *= self._game.effective_timing.watching_slope(marginals)
            steepest = views.max(slopes.T).T[views.sensor]
            marginals *= np.exp(1.5 * 0.1**progress * slopes / steepest.clip(1e-300))
            marginals /= views.sum(marginals.T).T[views.sensor]
        self._budget.spend(_ASCENT_STEPS * (1e-4 + 2e-8 * len(starts) * (entries + len(views))))
        return np.asarray(marginals.T)

    def polished(self, marginals: Floats) -> Floats:
        """Solve LPs on the gains' tangents. The gains lie above those, so each step gains."""
        value = self.value(marginals)
        for _ in range(_TANGENT_STEPS):
            proposal = self._on_tangents(marginals)
            if proposal is None or (reached := self.value(proposal)) < value:
                break
            marginals = proposal
            gained = reached - value
            value = reached
            if gained <= 1e-5 * value:
                break
        return marginals

    def steadied(self, marginals: Floats, spare: float) -> Floats:
        """Drop views from use while that loses no more than `spare`, since turning is wear."""
        views = self._views
        least = self.value(marginals) - spare
        rounded = views.normalise(np.where(marginals < _RAREST, 0.0, marginals))
        marginals = rounded if self.value(rounded) >= least else marginals
        likeliest = views.argmax(marginals)
        for view in likeliest[marginals[likeliest] < 1].tolist():
            held = np.where(views.sensor == views.sensor[view], 0.0, marginals)
            held[view] = 1.0
            marginals = held if self.value(held) >= least else marginals
            self._budget.spend(3e-5 + 5e-8 * self._hazards.nnz)
        return marginals

    def best_configuration_near(self, starts: Ints) -> Ints:
        """Find the best configuration near `starts` [start, sensor], one sensor at a time."""
        views = self._views
        by_view = self._by_view
        held = starts.copy()
        gains = np.array([by_view[row].sum(axis=0) for row in held])
        choosing = np.flatnonzero((views.sizes > 1) & (views.sum(by_view.sum(axis=1)) > 0))
        best = held[0].copy()
        most = -1.0
        for sweep in range(_SWEEPS):
            sharpness = 4 * 2.5**sweep / max(gains.min(axis=1).max(), 1e-3, gains.mean() / 4)
            for sensor in choosing.tolist():
                own = np.arange(*views.starts[sensor : sensor + 2])
                trials = (gains - by_view[held[:, sensor]])[:, None] + by_view[own]
                least = trials.min(axis=(1, 2), keepdims=True)
                taken = np.exp((least - trials) * sharpness).sum(axis=2).argmin(axis=1)
                held[:, sensor], gains = own[taken], trials[np.arange(len(held)), taken]
            if (values := gains.min(axis=1)).max() > most:
                best = held[values.argmax()].copy()
                most = float(values.max())
        self._budget.spend(_SWEEPS * (5e-5 * len(choosing) + 1e-8 * by_view.size * len(held)))
        return np.asarray(best)

    @cached_property
    def _by_view(self) -> Floats:
        return np.asarray(self._hazards.T.toarray())

    def _on_tangents(self, marginals: Floats) -> Floats | None:
        """Find the best marginals if each route's gain is replaced by its tangent at these."""
        timing = self._game.effective_timing
        columns = self._hazards.indices
        missed = 1 - timing.watching(marginals)[columns] * self._caught
        slopes = timing.watching_slope(marginals)[columns] * self._caught
        slopes /= missed.clip(1 / _STEEPEST)
        rows = sparse.csr_array((slopes, columns, self._hazards.indptr), self._hazards.shape)
        program = LinearProgram()
        width = len(self._views)
        # A sensor that the pool leaves free stays as it is, which keeps the next routes near these.
        program.add_columns(-1e-7 * marginals, 0.0)
        program.add_columns(-np.ones(1), -np.inf)
        program.add_rows(one_each(self._views), 1.0, 1.0)
        with_value = sparse.hstack([rows, -np.ones((rows.shape[0], 1))], format="csr")
        program.add_rows(with_value, rows @ marginals - self.gains(marginals), np.inf)
        if not program.solve(self._budget):
            return None
        return self._views.normalise(program.solution()[0][:width])
