"""What there is to draw, in metres east and north, whichever medium draws it."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from vedette.arrays import Floats
from vedette.game.model import require_game
from vedette.game.plan import Plan, with_estimates
from vedette.game.sensors import hazard_of
from vedette.loading.site_game import SiteGame
from vedette.reporting.backdrops import Backdrop, GraphBackdrop, GridBackdrop
from vedette.reporting.shapes import Polygon
from vedette.sites.graph import GraphSite
from vedette.sites.grid import GridSite
from vedette.sites.site import Site
from vedette.solvers import plans
from vedette.solvers.refinement import on_cells

MOST_LABELS = 40
_FAINTEST_VIEW = 0.005
_MOST_ROUTES = 12


class DrawnView(NamedTuple):
    sensor: int
    orientation: str
    chance: float
    polygons: list[Polygon]


class Scene:
    """A game and perhaps its plan, as shapes to draw. Without a plan, all views look alike."""

    def __init__(self, game: SiteGame, plan: Plan | None = None) -> None:
        require_game(game)
        self.backdrop = backdrop_of(game.layout.floors[0])
        self.plan = plan
        self._marginals = game.views.uniform()
        if plan is not None:
            self._marginals = plans.marginals_of(game, plan)
            plans.warn_if_foreign(game, plan)
            game = on_cells(game, plan.cells)
            game = with_estimates(game, plan.evidence.estimates) if plan.evidence else game
        self.game = game
        self.entries, self.targets = (self.backdrop.ends(game, entries=e) for e in (True, False))

    @cached_property
    def sensors(self) -> Floats:
        stands = [
            self.backdrop.stand(self.game, at) if sensor.position is None else sensor.position
            for at, sensor in enumerate(self.game.sensors)
        ]
        return np.array(stands, float).reshape(-1, 2)

    @cached_property
    def views(self) -> list[DrawnView]:
        views = []
        for view, sensor in enumerate(self.game.views.sensor.tolist()):
            chance = float(self._marginals[view])
            if self.plan and chance < _FAINTEST_VIEW:
                continue
            if polygons := self.backdrop.view(self.game, view, self.sensors[sensor]):
                views.append(
                    DrawnView(sensor, self.game.orientation_of(view).name, chance, polygons)
                )
        return views

    @cached_property
    def too_late(self) -> list[Polygon]:
        """The ground on which no look counts. On listed routes, each has its own."""
        network = self.game.exposure.network
        shared = network.race.can_be_lost and self.game.routes.count is None
        return self.backdrop.too_late(self.game) if shared else []

    def heat(self, shares: sparse.csr_array) -> Floats:
        """Find the chance that one look by all sensors detects, from `shares` [view, point]."""
        assert self.plan is not None
        game = self.game
        count = shares.shape[1]
        if joint := plans.configurations_of(game, self.plan):
            heat = np.zeros(count)
            for configuration, chance in zip(*joint, strict=True):
                heat -= chance * np.expm1(-(game.hazards[configuration] @ shares[configuration]))
            return heat
        caught = shares.copy()
        caught.data = -np.expm1(-caught.data * np.repeat(game.hazards, np.diff(caught.indptr)))
        own = self._marginals, np.arange(len(game.views)), game.views.starts
        by_sensor = sparse.csr_array(own, shape=(len(game.sensors), len(game.views))) @ caught
        return np.asarray(
            -np.expm1(-np.bincount(by_sensor.indices, hazard_of(by_sensor.data), count))
        )

    @cached_property
    def routes(self) -> list[tuple[Floats, float]]:
        """The likeliest of the intruder's mix, with their chances."""
        routes = self.plan.routes[:_MOST_ROUTES] if self.plan else ()
        return [
            (self.backdrop.walked(self.game, route.nodes, loosely=True), route.probability)
            for route in routes
            if route.probability > (5e-3 if self.game.cell_size else 1e-4)
        ]

    @cached_property
    def weakest(self) -> Floats | None:
        return self.backdrop.walked(self.game, self.plan.miss.route) if self.plan else None


def backdrop_of(site: Site) -> Backdrop:
    if isinstance(site, GridSite):
        return GridBackdrop(site)
    if isinstance(site, GraphSite):
        return GraphBackdrop(site)
    from vedette.reporting.measured_backdrop import MeasuredBackdrop

    return MeasuredBackdrop.of(site)
