"""Finding the weakest route against a choice of cameras. Every route found joins a pool."""

import math
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from vedette.arrays import Floats, Ints, owners_of, starts_of, take_runs
from vedette.game.defence import OwnClocks
from vedette.game.model import Game
from vedette.game.network import Paths, route_through
from vedette.game.routes import Routes
from vedette.game.shortest_paths import path_to_root
from vedette.placement.annealing import HazardRows, route_hazards
from vedette.placement.candidates import Candidates, Options
from vedette.solvers.budget import Budget
from vedette.solvers.hubs import ReducedGame
from vedette.solvers.provers.worst_route import worst_route

NOBODY = -1
"""The intruder's victim where it disables no sensor."""

_DESCENTS = 3
"""Shortest paths in a row, each under the slopes about the last, where hazards do not add up."""
_WORTH_KEEPING = 0.99
"""A route found on a closer look joins the pool if it has less than this share of the hazard."""
_PROVER_WORK = 0.2
"""Nominal seconds for one search by `worst_route`."""
_PROVER_SLACK = 0.02
"""The gap at which that search may stop."""
_MOST_EXPONENT = 500
"""Keeps exp(-hazard) from rounding to 0."""

_MOST_ROUTES = 600
"""In the pool. Beyond that, the quarter that has gone unneeded the longest is dropped."""
_WEAKEST_NEEDED = 6
"""So many of the weakest routes under a choice count as needed."""
_SAMPLED_HAZARDS = 5000
"""Enough of the pool's entries to tell a typical one."""

_ROUTES_PER_TREE = 4
_FEW_TARGETS = 50
"""With more, the targets are an area, and routes to its several nodes hardly differ."""


class Choice(NamedTuple):
    """Some of the `Options`, and how well they do."""

    options: Ints
    hazard: float
    """-ln P(miss) on the weakest route found. It may not be the very weakest."""


class Evaluator:
    """Gives choices their hazard: `estimate` quickly, and `recheck` more closely."""

    def __init__(self, candidates: Candidates, own_marginals: Floats, seed: int) -> None:
        """Take `own_marginals` [view] as the way in which the site's own sensors are aimed now."""
        self.candidates = candidates
        self.random = np.random.default_rng(seed)
        self.options = Options.of(candidates, own_marginals)
        self.disables = bool(candidates.site.disables)
        self.pool = PlacementPool(self.options, self.disables)
        self.route_finder = RouteFinder(candidates.game, self.random)
        self.pool.add(self.route_finder.lightest(candidates.game.hazards, Budget()).looks)
        self.nothing_added = self.evaluate(np.arange(candidates.own_count), Budget())

    def added_by(self, choice: Choice) -> list[int]:
        """List the sensors of `choice` that are not the site's own."""
        sensors = np.sort(self.options.sensor[choice.options])
        return list(sensors[sensors >= self.candidates.own_count].tolist())

    def evaluate(self, options: Ints, budget: Budget) -> Choice:
        """Estimate the hazard of `options`, and recheck it."""
        return self.recheck(self.estimate(options, -math.inf, budget), budget)

    def estimate(self, options: Ints, goal: float, budget: Budget) -> Choice:
        """Estimate the hazard of `options` by shortest paths. Stop at any route below `goal`."""
        aims = self.options.aims[options]
        hazards = self.pool.hazards_under(options)
        for victim in self._victims(options):
            for descent in range(self._descents(options)):
                looks = self.pool.looks_at(int(hazards.argmin()))
                slopes = self._slopes(aims, victim, looks, afresh=descent == 1)
                self.pool.add(self.route_finder.lightest(slopes, budget).looks)
                hazards = self.pool.hazards_under(options)
                if hazards.min() < goal:
                    return Choice(options, float(hazards.min()))
        return Choice(options, float(hazards.min()))

    def recheck(self, choice: Choice, budget: Budget) -> Choice:
        """Lower an estimate's hazard to that of the routes which it is apt to overlook."""
        if not choice.hazard:
            return choice
        if self.candidates.site.cell_size:
            return self._recheck_on_mesh(choice, budget)
        return self._recheck_on_nodes(choice, budget)

    def _recheck_on_mesh(self, choice: Choice, budget: Budget) -> Choice:
        """Try the routes that follow the views' edges, which a lattice alone cannot."""
        # Otherwise the search would leave slivers between views, and count them as closed.
        game = self.candidates.game
        sensors = np.sort(self.options.sensor[choice.options])
        chosen_sensors = tuple(game.sensors[sensor] for sensor in sensors)
        chosen_game = replace(self.candidates.site, sensors=chosen_sensors).round_views()
        budget.spend(40 * chosen_game.routes.search_work)  # For making that mesh.
        views = np.flatnonzero(np.isin(game.views.sensor, sensors))
        routes = self._weak_routes(chosen_game, views, choice.options, budget)

        to_all_views = sparse.eye_array(len(game.views), format="csr")[views]
        by_option = self.options.hazards(routes.looks @ to_all_views)[:, choice.options].toarray()
        hazards = by_option.sum(axis=1)
        if self.disables:
            hazards = hazards - by_option.max(axis=1)

        if hazards.min() < _WORTH_KEEPING * choice.hazard:
            assert routes.paths is not None
            weaker = routes.paths.take(np.flatnonzero(hazards < choice.hazard))
            layout, paths = chosen_game.layout.along(weaker)
            self.pool.add(layout.exposure_of(game.sensors).walk(paths).looks)
            budget.spend(4e-5 * len(game.views))  # For what every candidate sees of them.
        return Choice(choice.options, min(choice.hazard, float(hazards.min())))

    def _recheck_on_nodes(self, choice: Choice, budget: Budget) -> Choice:
        """Search harder where misses persist, since shortest paths then often fall short."""
        game = self.candidates.game
        if game.routes.count or not game.has_real_cameras:
            return choice
        marginals = self.options.aims[choice.options].sum(axis=0)
        in_use = marginals > 0
        chosen_game = game.with_views(in_use)
        hints = chosen_game.routes.lightest(chosen_game.hazards)
        weakest = self._weakest_route(chosen_game, marginals[in_use], hints, budget)
        assert weakest.paths is not None
        self.pool.add(game.exposure.walk(weakest.paths).looks)
        return Choice(choice.options, float(self.pool.hazards_under(choice.options).min()))

    def _weak_routes(self, game: Game, views: Ints, options: Ints, budget: Budget) -> Routes:
        """Find weak routes against `options`, in a `game` that has just these of the `views`."""
        route_finder = RouteFinder(game, self.random)
        aims = self.options.aims[options]
        weakest_known = int(self.pool.hazards_under(options).argmin())
        found = []
        for victim in self._victims(options):
            looks = self.pool.looks_at(weakest_known)
            for _ in range(self._descents(options)):
                slopes = self._slopes(aims, victim, looks)
                found.append(route_finder.lightest(slopes[views], budget))
                looks[views] = found[-1].looks_at(0)
        if game.has_real_cameras:
            marginals = aims.sum(axis=0)[views]
            found.append(self._weakest_route(game, marginals, found[0], budget))
        return Routes.joined(found)

    def _weakest_route(
        self, game: Game, marginals: Floats, hints: Routes, budget: Budget
    ) -> Routes:
        """Find it by the search that proves a plan. It keeps the looks of a disabled sensor."""
        reduced = ReducedGame(replace(game.without_costs(), disables=int(self.disables)))
        defence = OwnClocks.of(game, marginals)
        allowed = budget.allow(_PROVER_WORK)
        worst = worst_route(reduced.game, defence, allowed, hints=hints, slack=_PROVER_SLACK)
        paths = reduced.lift(worst.route).paths
        assert paths is not None
        return game.exposure.walk(paths)

    def _victims(self, options: Ints) -> list[int]:
        """List the places in `options` of those that the intruder may disable, shuffled."""
        if self.disables and len(options):
            return list(self.random.permutation(len(options)).tolist())
        return [NOBODY]

    def _descents(self, options: Ints) -> int:
        """Count the shortest paths to try. One is exact if hazards simply add along a route."""
        if self.candidates.game.has_real_cameras or self.options.turns[options].any():
            return _DESCENTS
        return 1

    def _slopes(
        self, aims: sparse.csr_array, victim: int, looks: Floats, *, afresh: bool = False
    ) -> Floats:
        """Give each view's hazard per look, linearised about a route with these `looks` [view].

        `aims` is [option, view], and its row `victim` is disabled. Real cameras' tangents cling
        to that route, so `afresh` takes random chords instead.
        """
        game = self.candidates.game
        views = aims.indices
        option = owners_of(aims.indptr)
        if game.has_real_cameras:
            defence = OwnClocks(game.effective_timing.watching(aims.data), game.detectors[views])
            if afresh:
                in_use = defence.random_guesses(1, self.random)[0]
            else:
                in_use = defence.slopes(looks[views])
        else:
            hazards = (looks[views] * game.hazards[views]).clip(max=_MOST_EXPONENT)
            misses = aims.data * np.exp(-hazards)
            share_of_miss = misses / np.bincount(option, misses)[option]
            in_use = share_of_miss * game.hazards[views]
        slopes = np.zeros(aims.shape[1])
        slopes[views] = np.where(option == victim, 0.0, in_use)
        return slopes


class PlacementPool:
    """Holds the routes that have lately been the weakest against some choice.

    Every one is real, so the pool's least hazard under a choice is never below the truth.
    """

    def __init__(self, options: Options, disables: bool) -> None:
        self._options = options
        self._disables = disables
        self._view_count = options.aims.shape[1]
        self._queries = 0
        # Per route: its views and their looks, a hash of those, and the last query to need it.
        self._looks: list[tuple[Ints, Floats]] = []
        self._hashes: dict[int, None] = {}
        self._last_needed = np.empty(0, int)
        # The fields of `HazardRows`, with room to grow.
        self._starts: Ints = np.zeros(1, np.int64)
        self._columns = np.empty(0, np.int32)
        self._hazards = np.empty(0)
        self._shares = np.empty(0)
        self._sharpness = 1.0

    def __len__(self) -> int:
        return len(self._looks)

    @property
    def table(self) -> HazardRows:
        return HazardRows(self._starts, self._columns, self._hazards, self._shares, self._sharpness)

    def sharpen(self, sharpness: float) -> None:
        """Set the sharpness of the soft minimum that `table` serves."""
        self._sharpness = sharpness
        used = self._starts[-1]
        self._shares[:used] = -np.expm1(-sharpness * self._hazards[:used])

    def hazards_under(self, options: Ints) -> Floats:
        """Give each route's hazard under these options, and mark the weakest as needed."""
        hazards = route_hazards(self.table, options, self._disables)
        weakest = np.argsort(hazards, kind="stable")[:_WEAKEST_NEEDED]
        self._queries += 1
        self._last_needed[weakest] = self._queries
        return hazards

    def typical_hazard(self) -> float:
        """Give the hazard of a good view on a route that it sees."""
        hazards = self._hazards[: min(self._starts[-1], _SAMPLED_HAZARDS)]
        return float(np.percentile(hazards, 90)) if len(hazards) else 1.0

    def looks_at(self, route: int) -> Floats:
        """Give one route's looks [view]."""
        views, looks = self._looks[route]
        return np.bincount(views, looks, self._view_count).astype(float, copy=False)

    def all_looks(self) -> sparse.csr_array:
        """Give every route's looks [route, view]."""
        views = np.concatenate([views for views, _ in self._looks])
        looks = np.concatenate([looks for _, looks in self._looks])
        starts = starts_of([len(views) for views, _ in self._looks])
        return sparse.csr_array((looks, views, starts), (len(self), self._view_count))

    def add(self, looks: sparse.csr_array) -> None:
        """Add the routes with these `looks` [route, view], unless they are known."""
        if len(self) > _MOST_ROUTES:
            latest_first = np.argsort(-self._last_needed, kind="stable")
            self._keep(np.sort(latest_first[: _MOST_ROUTES * 3 // 4]))
        looks.sort_indices()
        hazards = self._options.hazards(looks)
        for route in range(hazards.shape[0]):
            row = slice(*looks.indptr[route : route + 2])
            key = hash((looks.indices[row].tobytes(), looks.data[row].tobytes()))
            if key in self._hashes:
                continue
            self._hashes[key] = None
            self._looks.append((looks.indices[row].copy(), looks.data[row].copy()))
            row = slice(*hazards.indptr[route : route + 2])
            self._append_row(hazards.indices[row], hazards.data[row])

    def _append_row(self, options: Ints, hazards: Floats) -> None:
        used = int(self._starts[-1])
        new = slice(used, used + len(options))
        if new.stop > len(self._columns):
            self._columns = np.resize(self._columns, 2 * new.stop)
            self._hazards = np.resize(self._hazards, 2 * new.stop)
            self._shares = np.resize(self._shares, 2 * new.stop)
        self._columns[new] = options
        self._hazards[new] = hazards
        self._shares[new] = -np.expm1(-self._sharpness * hazards)
        self._starts = np.append(self._starts, new.stop)
        self._last_needed = np.append(self._last_needed, self._queries)

    def _keep(self, routes: Ints) -> None:
        self._starts, entries = take_runs(self._starts, routes)
        for array in (self._columns, self._hazards, self._shares):
            array[: len(entries)] = array[entries]
        hashes = list(self._hashes)
        self._hashes = dict.fromkeys(hashes[route] for route in routes)
        self._looks = [self._looks[route] for route in routes]
        self._last_needed = self._last_needed[routes]


class RouteFinder:
    """Finds light routes in a game, under `hazards` [view] that are per look."""

    def __init__(self, game: Game, random: np.random.Generator) -> None:
        self._game = game
        self._random = random

    def lightest(self, hazards: Floats, budget: Budget) -> Routes:
        """Find the lightest route, and after it a few others that cost nothing more to find."""
        game = self._game
        if game.routes.count:
            budget.spend(game.routes.search_work)
            listed = game.routes.listed("", "")
            lightest_first = np.argsort(listed.looks @ hazards, kind="stable")
            return listed.take(lightest_first[: 2 * _ROUTES_PER_TREE])
        network = game.exposure.network
        distance, parent = network.from_entries(self._field(hazards, budget))
        targets = network.targets[np.isfinite(distance[network.targets])]
        nearest = targets[distance[targets].argmin()]
        extra = _ROUTES_PER_TREE - 1 if len(targets) < _FEW_TARGETS else 0
        others = self._random.permutation(targets)[:extra]
        paths = [path_to_root(parent, int(end))[::-1] for end in dict.fromkeys([nearest, *others])]
        return game.exposure.walk(Paths.of(paths))

    def lighter_than(self, level: float, hazards: Floats, count: int, budget: Budget) -> Routes:
        """Find the lightest route, and up to `count` others below `level` that differ from it."""
        game = self._game
        if game.routes.count:
            return self.lightest(hazards, budget)
        network = game.exposure.network
        field = self._field(hazards, budget)
        forward = network.from_entries(field)
        backward = network.to_targets(field)
        budget.spend(self._tree_work)
        weight_through = forward.distance + backward.distance
        paths = [route_through(int(weight_through.argmin()), forward, backward)]
        worth_a_route = weight_through < level
        for node in self._random.permutation(np.flatnonzero(worth_a_route))[: 4 * count].tolist():
            worth_a_route[paths[-1]] = False
            if worth_a_route[node] and len(paths) <= count:
                paths.append(route_through(node, forward, backward))
        return game.exposure.walk(Paths.of(paths))

    def _field(self, hazards: Floats, budget: Budget) -> Floats:
        """Spread the hazards over the network, and pay for that and for one tree."""
        exposure = self._game.exposure
        entries = np.diff(exposure.weights.indptr)[hazards > 0].sum()
        budget.spend(self._tree_work + 2e-9 * entries + 6e-4)
        return exposure.field(hazards)

    @cached_property
    def _tree_work(self) -> float:
        """Estimate the nominal seconds that one shortest-path tree takes."""
        network = self._game.exposure.network
        return 3e-8 * network.size + 8e-9 * len(network.arcs.other)
