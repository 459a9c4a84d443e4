"""The intruder who sees where the sensors point, and waits for the draw that suits it.

It may wait before it sets out, and on any ground that no view in use sees. So its route falls into
legs, and it walks each under the draw of its choice, however rare.
"""

import heapq
import itertools
import math
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy import sparse

from vedette.arrays import Bools, Floats, Ints, owners_of
from vedette.game.defence import FrozenAim, OwnClocks
from vedette.game.model import Game
from vedette.game.network import Paths
from vedette.game.route_sets import AllRoutes, ListedRoutes
from vedette.game.shortest_paths import path_to_root
from vedette.solvers.budget import Budget
from vedette.solvers.provers.worst_route import worst_route

_TIE = 1e-9
_ROUTES_AT_ONCE = 200


def against_a_watcher(game: Game, draws: FrozenAim, budget: Budget) -> tuple[float, float]:
    """Bound ln P(miss) on a game without costs. The chances of the `draws` do not matter."""
    in_use = game.views.sum(draws.mean_hazards * game.routes.view_widths) > 0
    victims = np.flatnonzero(in_use).tolist() if game.disables and in_use.any() else [-1]
    lower = upper = -math.inf
    for done, victim in enumerate(victims):
        if lower == 0 or (done and budget.spent):
            return lower + 0.0, 0.0
        watcher = _Watcher(game, draws.without(game.views.sensor == victim))
        found = watcher.bounds(budget.share(min(1.0, 3 / (len(victims) - done))))
        lower = max(lower, found[0])
        upper = max(upper, found[1])
    return lower + 0.0, max(lower, upper) + 0.0


def blinded_by_turns(game: Game, draws: FrozenAim) -> Game | None:
    """Blind the sensors that turn, wherever a watcher can get while they do. None if none does.

    A watcher may dash from its hideout as they begin to turn. This frees the way into the next
    hideout too, so it gives only an upper bound.
    """
    turns = game.views.sum(1.0 * (draws.mean_hazards > 0))[game.views.sensor] > 1
    if not (game.timing and game.timing.turn and turns.any()):
        return None
    exposure = game.exposure
    network = exposure.network
    starts = np.union1d(np.flatnonzero(_hideouts(game, draws)), network.entries)
    in_seconds = replace(network.in_seconds, entries=starts.astype(np.int32))
    seconds = in_seconds.from_entries(in_seconds.unwatched).distance
    begun_in_a_turn = seconds[owners_of(network.arcs.start)] < game.timing.turn
    blind = np.zeros(network.columns, bool)
    if network.is_mesh:
        blind[network.arc_edges_or_empty[begun_in_a_turn]] = True
    else:
        blind[network.arcs.other[begun_in_a_turn]] = True
        blind[network.entries] = True
    weights = exposure.weights.copy()
    weights.data = weights.data * ~(turns[owners_of(weights.indptr)] & blind[weights.indices])
    weights.eliminate_zeros()
    exposure = replace(exposure, weights=weights)
    if isinstance(game.routes, ListedRoutes) and (paths := game.routes.table.paths) is not None:
        return replace(game, routes=ListedRoutes.numbered(exposure.walk(paths), exposure))
    return replace(game, routes=AllRoutes(exposure))


def _hideouts(game: Game, draws: FrozenAim) -> Bools:
    """Find the nodes at which a watcher can wait. A contact does not see one who stands still."""
    network = game.exposure.network
    sees = [way.watches is None for sensor in game.sensors for way in sensor.orientations]
    unseen = game.exposure.field(draws.mean_hazards * sees) == 0
    if not network.is_mesh:
        return np.asarray(unseen)
    tails = owners_of(network.arcs.start)
    return np.bincount(tails[unseen[network.arc_edges]], minlength=network.size) > 0


class _Watcher:
    """The watcher's problem against one set of draws."""

    def __init__(self, game: Game, draws: FrozenAim) -> None:
        self._game = game
        self._draws = draws

    def bounds(self, budget: Budget) -> tuple[float, float]:
        """Bound ln P(miss) from both sides."""
        game = self._game
        if isinstance(game.routes, ListedRoutes):
            return self._on_listed(game.routes)
        path, hazard = _LegSearch(game, self._draws, self.hideouts).lightest(budget.share(2 / 3))
        if not game.detectors.persistence.any():
            return -float(self.hazards(Paths.of([path]))[0]), -hazard
        # Misses that persist cost no less than if one sensor had all of that hazard to itself.
        hazard = float(game.detectors.pass_hazards(hazard / game.hazards).min())
        other, upper = self._dodging(budget)
        return -float(self.hazards(Paths.of([path, other])).min()), min(upper, -hazard)

    @cached_property
    def hideouts(self) -> Bools:
        return _hideouts(self._game, self._draws)

    def hazards(self, paths: Paths) -> Floats:
        """Find -ln P(miss) on each of `paths`, with a good draw for each leg."""
        by_view = self._game.detectors.pass_hazards(self._looks_on(paths))
        return np.asarray(by_view.sum(axis=1))

    def _looks_on(self, paths: Paths) -> Floats:
        """Count the looks [path, view] under the draws that `_under_best_draws` picks."""
        begins = np.append(False, self.hideouts[paths.nodes])
        begins[paths.starts] = True
        legs = np.cumsum(begins[:-1]) - 1
        looks = self._game.exposure.looks_in_groups(paths, legs)
        route_of = owners_of(paths.starts)[begins[:-1]]
        seen = np.flatnonzero(np.diff(looks.indptr))
        return self._under_best_draws(looks[seen], route_of[seen], len(paths))

    def _under_best_draws(self, looks: sparse.csr_array, route_of: Ints, routes: int) -> Floats:
        """Add up `looks` [leg, view] by route, with the draw of least linear hazard on each leg."""
        draws = self._draws
        by_view = np.zeros((routes, looks.shape[1]))
        taken = sparse.csr_array(draws.hazards > 0)
        by_outcome = (looks @ draws.hazards.T).toarray()
        for leg, route in enumerate(route_of.tolist()):
            views = taken[draws.factors.argmax(-by_outcome[leg])].indices
            by_view[route, views] += looks[[leg]].toarray()[0, views]
        return by_view

    def _on_listed(self, listed: ListedRoutes) -> tuple[float, float]:
        table = listed.table
        every = np.arange(len(table))
        if table.paths is None:
            looks = self._under_best_draws(table.looks, every, len(table))
        else:
            parts = np.array_split(every, 1 + len(table) // _ROUTES_AT_ONCE)
            looks = np.vstack([self._looks_on(table.paths.take(part)) for part in parts])
        views, detectors = self._game.views, self._game.detectors
        attained = detectors.pass_hazards(looks).sum(axis=1)
        # Where misses persist, it may pay to take more looks, from a view that has missed already.
        # That costs no less than if each sensor's fewest looks all came from one view.
        least = detectors[views.starts[:-1]].pass_hazards(views.sum(looks)).sum(axis=1)
        return -float(attained.min()), -float(least.min())

    def _dodging(self, budget: Budget) -> tuple[Ints, float]:
        """Find the worst route, and a bound, if each sensor took its mildest view at each step."""
        game = self._game
        first = self._game.views.starts[:-1]
        least = _least_of_each_factor(game, self._draws)
        looks = sparse.csr_array(sparse.diags_array(1 / game.hazards[first]) @ least)
        sensors = tuple(replace(each, orientations=each.orientations[:1]) for each in game.sensors)
        dodged = Game(sensors, AllRoutes(replace(game.exposure, weights=looks)))
        worst = worst_route(dodged, OwnClocks(np.ones(len(first)), dodged.detectors), budget)
        assert worst.route.paths is not None
        return worst.route.paths[0], worst.upper


class _LegSearch:
    """A* from hideout to hideout, for the least hazard as if looks were independent.

    Letting each factor take its most harmless outcome at each step bounds a leg. Where that
    flatters the intruder, the search branches on the outcome of one factor.
    """

    def __init__(self, game: Game, draws: FrozenAim, hideouts: Bools) -> None:
        self._exposure = game.exposure
        self._draws = draws
        self._hideouts = hideouts
        self._network = game.exposure.network
        self._least = _least_of_each_factor(game, draws)
        self._relaxed = np.asarray(self._least.sum(axis=0), float)

    def lightest(self, budget: Budget) -> tuple[Ints, float]:
        """Find the best route that there is time for, and a hazard that none is below."""
        network = self._network
        order = itertools.count(step=-1)
        onward = network.to_targets(self._relaxed)
        watched = self._exposure.field(self._draws.mean_hazards)
        unreached = self._hideouts.copy()
        unreached[network.targets] = True
        best, bound = network.lightest_route(self._relaxed)
        least = self._hazard(best)
        # Each entry: a bound, the order, the way so far and its hazard, where it waits, the draws.
        queue = [(bound, 0, best[:0], 0.0, network.entries, dict[int, int]())]
        while queue and queue[0][0] < least - _TIE and not budget.spent:
            bound, _, before, so_far, starts, held = heapq.heappop(queue)
            tree = replace(network, entries=starts).from_entries(self._field(held))
            budget.spend(2e-3 + 2 * self._exposure.search_work)
            totals = np.where(unreached, so_far + tree.distance + onward.distance, np.inf)
            if totals.min() > bound + _TIE:
                heapq.heappush(queue, (totals.min(), next(order), before, so_far, starts, held))
                continue
            end = int(np.where(totals <= bound + _TIE, tree.distance, np.inf).argmin())
            leg = path_to_root(tree.parent, end)[::-1]
            flattered = self._flattery(leg, held)
            if flattered.max(initial=0.0) > _TIE:
                factor = int(flattered.argmax())
                for outcome in range(*self._draws.factors.starts[factor : factor + 2]):
                    branch = held | {factor: outcome}
                    heapq.heappush(queue, (bound, next(order), before, so_far, starts, branch))
                continue
            way = np.concatenate([self._joined(before, int(leg[0]), watched), leg[1:]])
            whole = np.append(way, path_to_root(onward.parent, end)[1:])
            if (hazard := self._hazard(whole)) < least:
                best = whole
                least = hazard
            near = replace(network, entries=np.array([end], np.int32)).from_entries(watched)
            ground = np.union1d(np.flatnonzero((near.distance == 0) & unreached), end)
            unreached[ground] = False
            heapq.heappush(queue, (bound, next(order), before, so_far, starts, held))
            reached = so_far + float(tree.distance[end])
            heapq.heappush(queue, (bound, next(order), way, reached, ground.astype(np.int32), {}))
        return best, min([least, *(entry[0] for entry in queue[:1])])

    def _joined(self, before: Ints, node: int, watched: Floats) -> Ints:
        """Carry the way so far on across its last hideout to `node`."""
        if not len(before):
            return np.array([node])
        start = before[-1:].astype(np.int32)
        parent = replace(self._network, entries=start).from_entries(watched).parent
        return np.append(before[:-1], path_to_root(parent, node)[::-1])

    def _field(self, held: dict[int, int]) -> Floats:
        """Find the hazards if some factors are `held` to an outcome, and the rest relaxed."""
        if not held:
            return self._relaxed
        hazards = self._draws.hazards[list(held.values())].sum(axis=0)
        return np.asarray(
            (self._relaxed - self._least[list(held)].sum(axis=0)).clip(0)
            + self._exposure.field(hazards)
        )

    def _flattery(self, leg: Ints, held: dict[int, int]) -> Floats:
        """Measure how far each factor's bound falls short of its best single outcome."""
        looks = self._exposure.walk(Paths.of([leg])).looks_at(0)
        flattered = self._draws.factors.min(self._draws.hazards @ looks)
        flattered -= self._exposure.walk_field(leg, self._least)
        flattered[list(held)] = 0.0
        return flattered

    def _hazard(self, path: Ints) -> float:
        legs = np.cumsum(np.append(False, self._hideouts[path[:-1]]))
        looks = self._exposure.looks_in_groups(Paths.of([path]), legs)
        looks = looks[np.flatnonzero(np.diff(looks.indptr))]
        return float(self._draws.factors.min((looks @ self._draws.hazards.T).toarray()).sum())


def _least_of_each_factor(game: Game, draws: FrozenAim) -> sparse.csr_array:
    """Find the least hazard per look [factor, column] of any of a factor's outcomes."""
    seen = sparse.coo_array(draws.hazards @ game.exposure.weights)
    width = np.int64(seen.shape[1])
    sizes = draws.factors.sizes
    keys, group, counts = np.unique(
        draws.factors.sensor[seen.row] * width + seen.col, return_inverse=True, return_counts=True
    )
    least = np.full(len(keys), np.inf)
    np.minimum.at(least, group, seen.data)
    factors, columns = np.divmod(keys, width)
    in_all = counts == sizes[factors]
    entries = least[in_all], (factors[in_all], columns[in_all])
    return sparse.csr_array(entries, shape=(len(sizes), width))
