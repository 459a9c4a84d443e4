"""What there is to draw, in metres east and north, whichever medium draws it."""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from vedette.arrays import Floats
from vedette.game.model import require_game
from vedette.game.plan import Plan, with_estimates
from vedette.game.sensors import hazard_of
from vedette.loading.site_game import SiteGame
from vedette.reporting import palette
from vedette.reporting.backdrops import Backdrop, GraphBackdrop, GridBackdrop
from vedette.reporting.journeys import link_marks, written_legs
from vedette.reporting.labels import Caption, shortened
from vedette.reporting.shapes import LinkMark, Polygon, Raster, Strokes
from vedette.sites.floors import Floors
from vedette.sites.graph import GraphSite
from vedette.sites.grid import GridSite
from vedette.sites.site import Site
from vedette.solvers import plans
from vedette.solvers.refinement import on_cells

MOST_LABELS = 40
_FAINTEST_VIEW = 0.005
_MOST_ROUTES = 12
_FLOORS_IN_FULL_DETAIL = 3


class DrawnView(NamedTuple):
    sensor: int
    orientation: str
    chance: float
    polygons: list[Polygon]


class DrawnLeg(NamedTuple):
    """The part of a route between two links."""

    number: int
    """Its place in the route, from 1."""
    floor: int
    line: Floats


class Scene:
    """A game and perhaps its plan, as shapes to draw. Without a plan, all views look alike."""

    def __init__(self, game: SiteGame, plan: Plan | None = None) -> None:
        require_game(game)
        backdrops = backdrops_of(game.layout.floors)
        self.plan = plan
        self.marginals = game.views.uniform()
        if plan is not None:
            self.marginals = plans.marginals_of(game, plan)
            plans.warn_if_foreign(game, plan)
            game = on_cells(game, plan.cells)
            game = with_estimates(game, plan.evidence.estimates) if plan.evidence else game
        self.game = game
        self.floors = [FloorScene(self, *numbered) for numbered in enumerate(backdrops)]

    @property
    def assumptions(self) -> list[str]:
        """List what is assumed of walking and sight on any floor."""
        return list(dict.fromkeys(a for floor in self.floors for a in floor.backdrop.assumptions))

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
        own = self.marginals, np.arange(len(game.views)), game.views.starts
        by_sensor = sparse.csr_array(own, shape=(len(game.sensors), len(game.views))) @ caught
        return np.asarray(
            -np.expm1(-np.bincount(by_sensor.indices, hazard_of(by_sensor.data), count))
        )

    def heat_maps(self) -> tuple[list[Raster | list[Strokes]], float]:
        """Draw each floor's `heat` on one scale, and give the chance at its top."""
        maps = [floor.backdrop.heat(self.game, self.heat) for floor in self.floors]
        top = palette.heat_top(max(each.chances.max(initial=0) for each in maps))
        return [each.painted(palette.heat_classes(each.chances, top)) for each in maps], top

    @cached_property
    def routes(self) -> list[tuple[list[DrawnLeg], float]]:
        """The likeliest of the intruder's mix, with their chances."""
        routes = self.plan.routes[:_MOST_ROUTES] if self.plan else ()
        return [
            (self.legs(route.nodes, loosely=True), route.probability)
            for route in routes
            if route.probability > (5e-3 if self.game.cell_size else 1e-4)
        ]

    @cached_property
    def weakest(self) -> list[DrawnLeg]:
        """The weakest route's legs. Without a plan there are none."""
        return self.legs(self.plan.miss.route, loosely=False) if self.plan else []

    def legs(self, route: Sequence[Any], loosely: bool) -> list[DrawnLeg]:
        """Draw a route that is written as a plan's are. `loosely` straightens it further."""
        legs = written_legs(self.game.layout.floors, route)
        return [
            DrawnLeg(number, floor, self.floors[floor].backdrop.walked(self.game, places, loosely))
            for number, (floor, places) in enumerate(legs, start=1)
        ]


class FloorScene:
    """The part of a scene that lies on one floor, in that floor's own metres."""

    def __init__(self, scene: Scene, number: int, backdrop: Backdrop) -> None:
        self.scene = scene
        self.number = number
        self.backdrop = backdrop
        self.name = backdrop.site.floor_name
        game = self._game = scene.game
        self.sensor_numbers = [at for at, each in enumerate(game.sensors) if each.floor == number]
        self.sensor_names = [game.sensors[at].name for at in self.sensor_numbers]
        self.entries, self.targets = (backdrop.ends(game, entries=e) for e in (True, False))

    @cached_property
    def sensors(self) -> Floats:
        """Where each of `sensor_numbers` stands."""
        stands = [
            self._game.sensors[at].position or self.backdrop.stand(self._game, at)
            for at in self.sensor_numbers
        ]
        return np.array(stands, float).reshape(-1, 2)

    @cached_property
    def views(self) -> list[DrawnView]:
        game = self._game
        views = []
        for sensor, stand in zip(self.sensor_numbers, self.sensors, strict=True):
            for view in range(*game.views.starts[sensor : sensor + 2]):
                chance = float(self.scene.marginals[view])
                if self.scene.plan and chance < _FAINTEST_VIEW:
                    continue
                if shape := self.backdrop.view(game, view, stand):
                    views.append(DrawnView(sensor, game.orientation_of(view).name, chance, shape))
        return views

    @cached_property
    def too_late(self) -> list[Polygon]:
        """The ground on which no look counts. On listed routes, each has its own."""
        game = self._game
        shared = game.exposure.network.race.can_be_lost and game.routes.count is None
        return self.backdrop.too_late(game) if shared else []

    @property
    def routes(self) -> list[tuple[Floats, float]]:
        """The legs of the intruder's mix, each with its route's chance."""
        routes = self.scene.routes
        return [(leg.line, chance) for legs, chance in routes for leg in self._own(legs)]

    @property
    def weakest(self) -> list[DrawnLeg]:
        return self._own(self.scene.weakest)

    @property
    def changes(self) -> Floats:
        """The places at which the weakest route enters or leaves a link."""
        last = len(self.scene.weakest)
        points = [leg.line[0] for leg in self.weakest if leg.number > 1]
        points += [leg.line[-1] for leg in self.weakest if leg.number < last]
        return np.reshape(points, (-1, 2))

    @property
    def marks(self) -> Floats:
        """The marks without a label, which labels keep clear of."""
        return np.vstack([ends.marks[:MOST_LABELS] for ends in (self.entries, self.targets)])

    def captions(self, *, legs: bool) -> list[Caption]:
        """List its labels, those that matter most first; with `legs`, the weakest route's too."""
        sensors = zip(self.sensor_names, self.sensors, strict=True)
        named = [Caption("sensor", name, at) for name, at in sensors]
        return [
            *(self._leg_captions() if legs else ()),
            *(named if len(named) <= MOST_LABELS else ()),
            *self.backdrop.captions,
        ]

    def _own(self, legs: list[DrawnLeg]) -> list[DrawnLeg]:
        return [leg for leg in legs if leg.floor == self.number]

    def _leg_captions(self) -> Iterator[Caption]:
        """Number each leg where it begins, and say where the route goes on from its end."""
        journey = self.scene.weakest
        for number, _, line in self.weakest if len(journey) > 1 else ():
            yield Caption("leg", f"leg {number}", line[0])
            if number < len(journey):
                onward = self.scene.floors[journey[number].floor]
                where = "" if onward is self else f" on {onward.name}"
                yield Caption("leg", shortened(f"to leg {number + 1}{where}"), line[-1])


def backdrops_of(floors: Floors[Site]) -> list[Backdrop]:
    """Make each floor's backdrop. The more floors there are, the smaller each is shown."""
    detail = min(1.0, math.sqrt(_FLOORS_IN_FULL_DETAIL / len(floors)))
    return [backdrop_of(site, link_marks(floors, at), detail) for at, site in enumerate(floors)]


def backdrop_of(site: Site, links: Sequence[LinkMark] = (), detail: float = 1.0) -> Backdrop:
    if isinstance(site, GridSite):
        return GridBackdrop(site)
    if isinstance(site, GraphSite):
        return GraphBackdrop(site)
    from vedette.reporting.measured_backdrop import MeasuredBackdrop

    return MeasuredBackdrop.of(site, links, detail)
