"""How good a choice of cameras is. Every route that shows it up joins the pool."""

import math
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from scipy import sparse

from vedette.arrays import Floats, Ints, owners_of
from vedette.game.defence import OwnClocks
from vedette.game.model import Game
from vedette.game.network import Paths, route_through
from vedette.game.routes import Routes
from vedette.game.shortest_paths import climb
from vedette.placement.candidates import Candidates, Options
from vedette.placement.route_pool import PlacementPool
from vedette.solvers.budget import Budget
from vedette.solvers.hubs import ReducedGame
from vedette.solvers.provers.worst_route import worst_route

_ENDS = 4
_FEW_TARGETS = 50

if TYPE_CHECKING:
    pass

_CLIMBS = 3
_WORTH_KEEPING = 0.99
_NOBODY = -1
_SEARCH_WORK = 0.2
_SLACK = 0.02


class RouteFinder:
    """Hazards are per view of `game`, and per look."""

    def __init__(self, game: Game, random: np.random.Generator) -> None:
        self._game = game
        self._random = random

    def lightest(self, hazards: Floats, budget: Budget) -> Routes:
        """The lightest route first, and then those to a few other targets."""
        game = self._game
        if game.routes.count:
            budget.spend(game.routes.search_work)
            table = game.routes.listed("", "")
            return table.take(np.argsort(table.looks @ hazards, kind="stable")[: 2 * _ENDS])
        network = game.exposure.network
        distance, parent = network.from_entries(self._field(hazards, budget))
        targets = network.targets[np.isfinite(distance[network.targets])]
        others = self._random.permutation(targets)[: (_ENDS - 1) * (len(targets) < _FEW_TARGETS)]
        ends = dict.fromkeys([targets[distance[targets].argmin()], *others])
        return game.exposure.walk(Paths.of([climb(parent, int(end))[::-1] for end in ends]))

    def lighter_than(self, level: float, hazards: Floats, count: int, budget: Budget) -> Routes:
        """The lightest route, and up to `count` others below `level` that differ from it."""
        game = self._game
        if game.routes.count:
            return self.lightest(hazards, budget)
        network = game.exposure.network
        field = self._field(hazards, budget)
        forward = network.from_entries(field)
        backward = network.to_targets(field)
        budget.spend(self._tree_work)
        through = forward.distance + backward.distance
        paths = [route_through(int(through.argmin()), forward, backward)]
        open_ = through < level
        for node in self._random.permutation(np.flatnonzero(open_))[: 4 * count].tolist():
            open_[paths[-1]] = False
            if open_[node] and len(paths) <= count:
                paths.append(route_through(node, forward, backward))
        return game.exposure.walk(Paths.of(paths))

    def _field(self, hazards: Floats, budget: Budget) -> Floats:
        exposure = self._game.exposure
        entries = np.diff(exposure.weights.indptr)[hazards > 0].sum()
        budget.spend(self._tree_work + 2e-9 * entries + 6e-4)
        return exposure.field(hazards)

    @cached_property
    def _tree_work(self) -> float:
        network = self._game.exposure.network
        return 3e-8 * network.size + 8e-9 * len(network.arcs.other)


class Choice(NamedTuple):
    options: Ints
    hazard: float
    """-ln P(miss) on the weakest route found. It may not be the very weakest."""


class Evaluator:
    def __init__(self, catalogue: Candidates, present: Floats, seed: int) -> None:
        """`present` holds the marginals of the site's own sensors."""
        self.catalogue = catalogue
        self.random = np.random.default_rng(seed)
        self.options = Options.of(catalogue, present)
        self.disables = bool(catalogue.site.disables)
        self.pool = PlacementPool(self.options, self.disables)
        self.scout = scout = RouteFinder(catalogue.game, self.random)
        self.pool.add(scout.lightest(catalogue.game.hazards, Budget()).looks)
        self.bare = self.judged(np.arange(catalogue.own), Budget())

    def added_by(self, choice: Choice) -> list[int]:
        sensors = np.sort(self.options.sensor[choice.options])
        return list(sensors[sensors >= self.catalogue.own].tolist())

    def judged(self, options: Ints, budget: Budget) -> Choice:
        return self.threaded(self.scouted(options, -math.inf, budget), budget)

    def scouted(self, options: Ints, goal: float, budget: Budget) -> Choice:
        """Its hazard is right if it reaches `goal`. If not, one route that shows that will do."""
        aims = self.options.aims[options]
        hazards = self.pool.under(options)
        for victim in self._victims(options):
            for attempt in range(self._climbs(options)):
                about = self.pool.row(int(hazards.argmin()))
                slopes = self._slopes(aims, victim, about, afresh=attempt == 1)
                self.pool.add(self.scout.lightest(slopes, budget).looks)
                hazards = self.pool.under(options)
                if hazards.min() < goal:
                    return Choice(options, float(hazards.min()))
        return Choice(options, float(hazards.min()))

    def threaded(self, choice: Choice, budget: Budget) -> Choice:
        """Against the routes that follow its views' edges, which a lattice alone cannot.

        Otherwise the search would leave slivers between views, and count them as closed.
        """
        site = self.catalogue.site
        game = self.catalogue.game
        if not choice.hazard:
            return choice
        if not site.cell_size:
            return self._searched_harder(choice, budget)
        sensors = np.sort(self.options.sensor[choice.options])
        few = replace(site, sensors=tuple(game.sensors[at] for at in sensors)).round_views()
        budget.spend(40 * few.routes.search_work)
        views = np.flatnonzero(np.isin(game.views.sensor, sensors))
        routes = self._on(few, views, choice.options, budget)
        spread = sparse.eye_array(len(game.views), format="csr")[views]
        each = self.options.hazards(routes.looks @ spread)[:, choice.options].toarray()
        left = each.sum(axis=1) - self.disables * each.max(axis=1)
        if left.min() < _WORTH_KEEPING * choice.hazard:
            assert routes.paths is not None
            alone, paths = few.layout.along(routes.paths.take(np.flatnonzero(left < choice.hazard)))
            self.pool.add(alone.exposure_of(game.sensors).walk(paths).looks)
            budget.spend(4e-5 * len(game.views))
        return Choice(choice.options, min(choice.hazard, float(left.min())))

    def _on(self, few: Game, views: Ints, options: Ints, budget: Budget) -> Routes:
        """The weakest routes in a game of these `views` alone."""
        scout = RouteFinder(few, self.random)
        aims = self.options.aims[options]
        found = []
        weakest = int(self.pool.under(options).argmin())
        for victim in self._victims(options):
            about = self.pool.row(weakest)
            for _ in range(self._climbs(options)):
                found.append(scout.lightest(self._slopes(aims, victim, about)[views], budget))
                about[views] = found[-1].looks_at(0)
        if few.has_real_cameras:
            found.append(self._weakest(few, aims.sum(axis=0)[views], found[0], budget))
        return Routes.joined(found)

    def _searched_harder(self, choice: Choice, budget: Budget) -> Choice:
        """Where misses persist, a few shortest paths often overlook the weakest route."""
        game = self.catalogue.game
        if game.routes.count or not game.has_real_cameras:
            return choice
        marginals = self.options.aims[choice.options].sum(axis=0)
        taken = marginals > 0
        few = game.with_views(taken)
        found = self._weakest(few, marginals[taken], few.routes.lightest(few.hazards), budget)
        assert found.paths is not None
        self.pool.add(game.exposure.walk(found.paths).looks)
        return Choice(choice.options, float(self.pool.under(choice.options).min()))

    def _weakest(self, few: Game, marginals: Floats, hints: Routes, budget: Budget) -> Routes:
        """By the search that proves a plan, with none of its looks left out for sabotage."""
        reduced = ReducedGame(replace(few.without_costs(), disables=int(self.disables)))
        defence = OwnClocks.of(few, marginals)
        allowed = budget.allow(_SEARCH_WORK)
        worst = worst_route(reduced.game, defence, allowed, hints=hints, slack=_SLACK)
        paths = reduced.lift(worst.route).paths
        assert paths is not None
        return few.exposure.walk(paths)

    def _victims(self, options: Ints) -> list[int]:
        sabotage = self.disables and len(options)
        return self.random.permutation(len(options)).tolist() if sabotage else [_NOBODY]

    def _climbs(self, options: Ints) -> int:
        is_linear = not (self.catalogue.game.has_real_cameras or self.options.mixed[options].any())
        return 1 if is_linear else _CLIMBS

    def _slopes(
        self, aims: sparse.csr_array, victim: int, about: Floats, *, afresh: bool = False
    ) -> Floats:
        """Each view's hazard per look, linearised `about` a route's looks.

        Real cameras' tangents cling to that route, so `afresh` takes random chords instead.
        """
        game = self.catalogue.game
        views = aims.indices
        owner = owners_of(aims.indptr)
        slopes = np.zeros(aims.shape[1])
        if game.has_real_cameras:
            taken = OwnClocks(game.clocks.watching(aims.data), game.detectors[views])
            own = taken.random_guesses(1, self.random)[0] if afresh else taken.slopes(about[views])
        else:
            unseen = aims.data * np.exp(-(about[views] * game.hazards[views]).clip(max=500))
            own = unseen / np.bincount(owner, unseen)[owner] * game.hazards[views]
        slopes[views] = own * (owner != victim)
        return slopes
