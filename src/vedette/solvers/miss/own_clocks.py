"""The plan for real cameras with the lowest proven chance of a miss that can be found.

The aim is improved against a pool of routes, the routes that are then weakest join the pool, and
so on until none is weaker than the aim expects. Then the aim is proven. This is a local search:
the proof is of the plan's own figure, and only loosely of how much better another could be.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from vedette.arrays import Floats, Ints
from vedette.game.defence import Defence, OwnClocks
from vedette.game.model import Game
from vedette.game.routes import Routes
from vedette.solvers.bounds import uncrossed
from vedette.solvers.budget import Budget
from vedette.solvers.highs import MatrixLp
from vedette.solvers.log.exact import solve_exactly
from vedette.solvers.miss.aim_search import AimSearch
from vedette.solvers.miss.fixed_aim import FixedAim, best_against
from vedette.solvers.miss.proven_mix import Proven
from vedette.solvers.miss.tuned_marginals import tuned_marginals
from vedette.solvers.provers.weak_routes import bad_routes, climb_from
from vedette.solvers.provers.worst_route import WorstRoute, worst_route

_ADDED_AT_ONCE = 12
_MOST_IN_THE_BOUND = 300

_STARTS = 24
_POLISHED = 3
_QUICK = 1
_THOROUGH = 3
"""Efforts in looking for weak routes."""
_FIXED_WORK = 1.0
_TURNING_WORK = 4.0
_TUNING_WORK = 12.0
_PROOF_WORK = 8.0
"""Each of these four is in a budget's nominal seconds."""
_PROOF_SEARCHES = 600
"""On a large mesh, a proof may take the work of so many shortest paths instead."""
_LAST_WORK = 0.1
"""For a proof when the time is gone."""
_CROWDED = 40
"""Sensors, from which weak routes on a grid or graph are too many for a pool."""
_RARE = 0.02
"""Beside its sensor's likeliest view. The tuning leaves many such, which only cloud the proof."""
_NARROW = 0.5
"""Of its camera's widest view."""
_PROOFS = 6
_OF_THE_LOGARITHM = 0.004
"""A figure near 100% is proven more closely than the tolerance asks: to this share of its log."""
_SMALL_SITE = 100
"""Nodes, up to which a figure is proven to within `_EXACT`, whatever the tolerance."""
_EXACT = 2e-7


class RoutePool:
    """The weak routes that have been found so far.

    Routes that are `inherited` come from other cells. They guide the search, but prove nothing.
    """

    def __init__(self, game: Game, inherited: Routes | None) -> None:
        self._game = game
        self.random = np.random.default_rng(0)
        self._inherited = len(inherited) if inherited else 0
        self._known: set[bytes] = set()
        first = game.attacks.lightest(game.hazards * game.views.uniform())
        self.routes = inherited.then(first) if inherited else first

    def add(self, routes: Routes) -> None:
        """Add the new ones. With `disables`, each joins once for each sensor that can be lost."""
        if self._game.disables and not self._game.routes.count:
            routes = self._each_sabotage(routes)
        fresh = []
        for at in range(len(routes)):
            key = routes.looks_at(at).round(6).tobytes()
            if key not in self._known:
                self._known.add(key)
                fresh.append(at)
        if fresh:
            self.routes = self.routes.then(routes.take(np.array(fresh)))

    def log_miss(self, defence: Defence) -> float:
        return float(defence.log_miss(self.routes).max())

    def weakest(self, defence: Defence, count: int) -> Routes:
        return self.routes.take(np.argsort(-defence.log_miss(self.routes), kind="stable")[:count])

    def search(self, defence: Defence, effort: int, budget: Budget) -> float:
        """Look for weak routes from about twice `effort` starts; return the worst ln P(miss)."""
        game = self._game
        hints = self.weakest(defence, effort)
        found = climb_from(game, defence, hints, self.random, budget, blends=effort)
        if not (game.routes.count or game.disables) and effort > 1:
            found = found.then(bad_routes(game.exposure, defence, None, budget))
        log_miss = defence.log_miss(found)
        self.add(found.take(np.argsort(-log_miss, kind="stable")[:_ADDED_AT_ONCE]))
        return float(log_miss.max())

    def own(self) -> Routes:
        """List the routes that were found on this game's cells."""
        return self.routes.take(np.arange(self._inherited, len(self.routes)))

    def attack(self, defence: Defence) -> tuple[Routes, Floats, float]:
        """Find a mix of routes, and a bound on ln P(miss) that no plan beats against it.

        A view's gain is at most its chance times its hazard for the whole pass. So the bound is the
        value of a `log` game, in which those hazards stand for the looks.
        """
        routes = self.own()
        views = self._game.views
        weakest = np.argsort(-defence.log_miss(routes), kind="stable")[:_MOST_IN_THE_BOUND]
        routes = routes.take(weakest)
        hazards = self._game.detectors.on_routes(routes.looks).toarray()
        solved = MatrixLp().solve(views, -hazards, np.zeros(len(routes)), Budget(work=1.0))
        mix = solved[1].clip(0) if solved else np.ones(len(routes))
        mix /= mix.sum()
        return routes, mix, 0.0 - float(views.max(mix @ hazards).sum())

    def _each_sabotage(self, routes: Routes) -> Routes:
        assert routes.paths is not None
        whole = self._game.exposure.walk(routes.paths)
        owners = self._game.views.sensor
        route, sensor = np.nonzero(self._game.views.sum(whole.looks.toarray()))
        return routes.then(whole.take(route).sabotaged(sensor, owners)) if len(route) else routes


@dataclass(frozen=True, eq=False)
class AimSketch:
    """Good marginals with nothing proven, the best fixed aim, and the routes behind them."""

    marginals: Floats
    fixed: Ints
    routes: Routes

    def log_miss(self, game: Game) -> float:
        """Estimate the figure by a quick search for routes. `game` may have other cells."""
        pool = RoutePool(game, self.routes)
        return pool.search(OwnClocks.of(game, self.marginals), _THOROUGH, Budget())


class OwnClocksPlanner:
    """Plans for real cameras, on a game without costs.

    `gap` is how far apart the bounds on ln P(miss) may end. An aim is an array of marginals.
    """

    def __init__(self, game: Game, gap: float, start: AimSketch | None = None) -> None:
        self._game = game
        self._gap = gap
        self._start = start
        self._pool = RoutePool(game, start.routes if start else None)
        self._rounds = 0

    def sketch(self, budget: Budget, *, turning: bool = True) -> AimSketch:
        """Find a good fixed aim and then, if `turning`, good marginals. Prove nothing."""
        fixed = self._fixed_aim(budget.share(1 / 3 if turning else 1).allow(_FIXED_WORK))
        marginals = self._game.views.pure(fixed)
        if turning:
            marginals = self._turning(marginals, budget.allow(_TURNING_WORK))
        return AimSketch(marginals, fixed, self._pool.routes)

    def estimate(self, last: Floats | None, budget: Budget) -> tuple[Floats, Routes]:
        """Find in a moment an aim near the `last` one, and a weak route for it."""
        aim = self._game.views.uniform() if last is None else last
        if self._game.can_turn:
            aim = self._against_the_pool(aim, self._improve_turning, budget, widely=last is None)
        self._pool.search(
            self._defence(aim), _QUICK if self._game.can_turn else _THOROUGH, Budget()
        )
        return aim, self._pool.weakest(self._defence(aim), 1)

    def plan(self, budget: Budget) -> Proven:
        """Find and prove the best aim, and keep any simpler one that is proven as good."""
        game = self._game
        pool = self._pool
        views = game.views
        tuned = self._tuned(budget.share(1 / 2))
        sketch = self.sketch(budget.share(1 / 2))
        marginals = self._on_wider_views(self._best_of(sketch.marginals, *tuned), budget)
        best, worst = self._proven_and_improved(marginals, budget)
        for rival in (*(tuned or self._log_plan(budget)), views.uniform()):
            if rival is not best and self._expected(rival) < worst.upper:
                pool.search(self._defence(rival), _THOROUGH, budget)
                if self._expected(rival) < worst.upper:
                    proven = self._proven(rival, budget)
                    if proven.upper < worst.upper:
                        best = rival
                        worst = proven
        fixed = game.stand_ins[sketch.fixed]
        still = views.pure(fixed)
        as_good = worst.upper + 1e-9
        if not np.array_equal(still, best) and self._expected(still) <= as_good:
            proven = self._proven(still, budget)
            # Proofs end anywhere within their slack, so closed ones are compared by their routes.
            if proven.upper <= as_good or self._ties(proven, worst):
                best = still
                worst = proven
        routes, mix, lower = pool.attack(self._defence(best))
        lower = uncrossed(lower, worst.upper)
        return Proven(best, None, worst, routes, mix, lower, self._rounds, fixed)

    def best_fixed_aim(self, budget: Budget) -> tuple[FixedAim, WorstRoute]:
        """Find and prove a fixed aim. An integer program over the pool bounds all others."""
        game = self._game
        best = None
        lower = -math.inf
        configuration = self._fixed_aim(budget.share(1 / 2))
        proposed: set[tuple[bytes, int]] = set()
        while True:
            worst = self._proven(game.views.pure(configuration), budget)
            if best is None or worst.upper < best[1].upper:
                best = configuration, worst
            best_configuration, best_worst = best
            proposal, bound = best_against(game, self._pool.own(), budget)
            lower = max(lower, bound, self._pool.attack(self._defence(game.views.uniform()))[2])
            budget.report(math.exp(lower), math.exp(best_worst.upper))
            if proposal is None or lower >= best_worst.lower - self._slack(lower) or budget.spent:
                break
            # The program's own rounding can leave a gap that no further round would close.
            if (again := (proposal.tobytes(), len(self._pool.routes))) in proposed:
                break
            proposed.add(again)
            held = self._against_the_pool(game.views.pure(proposal), self._improve_fixed, budget)
            configuration = game.views.argmax(held)
        lower = min(lower, best_worst.lower)
        return FixedAim(game.stand_ins[best_configuration], lower, best_worst.upper), best_worst

    def _fixed_aim(self, budget: Budget) -> Ints:
        views = self._game.views
        first = self._start.fixed if self._start else views.argmax(self._game.routes.view_widths)
        if not self._game.can_turn:
            return first
        return views.argmax(self._against_the_pool(views.pure(first), self._improve_fixed, budget))

    def _turning(self, fixed: Floats, budget: Budget) -> Floats:
        if not self._game.can_turn:
            return fixed
        first = self._start.marginals if self._start else self._game.views.uniform()
        self._pool.search(self._defence(first), _THOROUGH, budget)
        found = self._against_the_pool(self._best_of(first, fixed), self._improve_turning, budget)
        return self._best_of(found, fixed)

    def _against_the_pool(
        self,
        aim: Floats,
        improve: Callable[[Floats, bool, Budget], Floats],
        budget: Budget,
        *,
        widely: bool = True,
    ) -> Floats:
        """Call `improve(aim, widely, budget)` until neither it nor a route search finds more."""
        tried = [aim]
        self._pool.search(self._defence(aim), _QUICK, budget)
        while not budget.spent:
            self._rounds += 1
            aim = improve(self._best_of(*tried[-20:]), widely, budget)
            defence = self._defence(aim)
            expected = self._expected(aim)
            as_expected = expected + self._slack(expected)
            holds = all(
                self._pool.search(defence, effort, budget) <= as_expected
                for effort in ((_QUICK, _THOROUGH) if widely else (_QUICK,))
            )
            tried.append(aim)
            if holds and widely:
                break
            widely = holds or self._rounds % 4 == 0
        return self._best_of(*tried[::-1])

    def _improve_fixed(self, aim: Floats, widely: bool, budget: Budget) -> Floats:
        """Improve a fixed aim against the pool, also from random starts if `widely`."""
        views = self._game.views
        search = AimSearch(self._game, self._pool.routes, budget)
        drawn = (views.draw(views.uniform(), self._pool.random) for _ in range(_STARTS * widely))
        found = views.pure(search.best_configuration_near(np.array([views.argmax(aim), *drawn])))
        return max(aim, found, key=search.value)

    def _improve_turning(self, aim: Floats, widely: bool, budget: Budget) -> Floats:
        """Improve marginals against the pool, also from random starts if `widely`."""
        views = self._game.views
        search = AimSearch(self._game, self._pool.routes, budget)
        starts = [aim]
        if widely:
            spread = np.linspace(0.1, 2.5, _STARTS)[:, None]
            weights = np.exp(spread * self._pool.random.normal(size=(_STARTS, len(views))))
            weights[::4] *= aim + 0.1
            ascended = search.ascended(weights / views.sum(weights)[:, views.sensor])
            starts += sorted(ascended, key=search.value)[-_POLISHED:]
        best = max(map(search.polished, starts), key=search.value)
        return search.steadied(best, self._slack(-search.value(best)) / 10)

    def _on_wider_views(self, aim: Floats, budget: Budget) -> Floats:
        """Turn cameras from narrow views to their widest, wherever no weak route gains by it.

        The search is indifferent to what a camera does with the time that it has to spare.
        """
        game = self._game
        if not game.on_a_mesh or budget.spent:
            return aim
        widths = game.routes.view_widths
        widest = game.views.argmax(widths)[game.views.sensor]
        expected = self._expected(aim)
        allowed = expected + self._slack(expected) / 10
        wider = aim
        for view in np.flatnonzero((aim > 0) & (widths < _NARROW * widths[widest])).tolist():
            tried = wider.copy()
            tried[widest[view]] += tried[view]
            tried[view] = 0.0
            wider = tried if self._expected(tried) <= allowed else wider
        if wider is aim:
            return aim
        self._pool.search(self._defence(wider), _THOROUGH, budget)
        return wider if self._expected(wider) <= self._expected(aim) + allowed - expected else aim

    def _tuned(self, budget: Budget) -> list[Floats]:
        """On a crowded site, find marginals that suit the only proof that works there."""
        game = self._game
        if len(game.sensors) < _CROWDED or game.routes.count or game.on_a_mesh:
            return []
        relaxed = solve_exactly(game.relaxed(), 1e-3, budget.share(1 / 3))
        tuned = tuned_marginals(game.relaxed(), relaxed, budget.allow(_TUNING_WORK))
        likeliest = game.views.max(tuned)[game.views.sensor]
        tuned = game.views.normalise(np.where(tuned < _RARE * likeliest, 0.0, tuned))
        self._pool.add(relaxed.routes.take(np.arange(min(len(relaxed.routes), 200))))
        self._pool.search(self._defence(tuned), _THOROUGH, budget)
        return [tuned]

    def _log_plan(self, budget: Budget) -> list[Floats]:
        """Solve the `log` game where that is quick. A local search may have passed its plan by."""
        game = self._game
        if game.on_a_mesh or not game.can_turn or budget.spent:
            return []
        return [solve_exactly(game.relaxed(), 1e-3, budget.share(1 / 4)).marginals]

    def _proven_and_improved(self, aim: Floats, budget: Budget) -> tuple[Floats, WorstRoute]:
        """Prove an aim. If the proof meets a route that was overlooked, answer it and go again."""
        best: tuple[Floats, WorstRoute] | None = None
        began = budget.work_done
        for _ in range(_PROOFS):
            aim = np.bincount(self._game.stand_ins, aim, len(aim)).clip(max=1.0)
            expected = self._expected(aim)
            worst = self._proven(aim, budget)
            if best is None or worst.upper < best[1].upper:
                best = aim, worst
            budget.report(math.exp(best[1].lower), math.exp(best[1].upper))
            surprised = worst.lower > expected + self._slack(expected)
            is_closed = worst.upper - worst.lower <= self._gap
            if not (surprised and is_closed and self._game.can_turn) or budget.spent:
                break
            if budget.work_done - began > _PROOF_WORK:  # Each further round gains little.
                break
            aim = self._against_the_pool(
                aim, self._improve_turning, budget.share(1 / 2).allow(_TURNING_WORK)
            )
        assert best is not None
        return best

    def _proven(self, aim: Floats, budget: Budget) -> WorstRoute:
        defence = self._defence(aim)
        work = _PROOF_WORK
        if self._game.on_a_mesh:
            work = max(work, _PROOF_SEARCHES * self._game.exposure.search_work)
        allowed = Budget(work=_LAST_WORK) if budget.spent else budget.allow(work)
        hints = self._pool.weakest(defence, 4)
        slack = self._slack(self._expected(aim))
        worst = worst_route(self._game, defence, allowed, hints=hints, slack=slack)
        self._pool.add(worst.route)
        return worst

    def _ties(self, still: WorstRoute, turning: WorstRoute) -> bool:
        """Tell whether standing still does as well as turning, within the proofs' slack."""
        slack = self._slack(turning.lower)
        return still.lower <= turning.lower + slack / 4 and still.upper <= turning.upper + slack

    def _slack(self, log_miss: float) -> float:
        """Give the change in ln P(miss) that is worth neither another round nor more proof."""
        if self._game.routes.nodes_to_search <= _SMALL_SITE and not self._game.on_a_mesh:
            return min(self._gap, _EXACT) / 2
        return max(_EXACT, min(0.9 * self._gap, -_OF_THE_LOGARITHM * log_miss))

    def _defence(self, aim: Floats) -> OwnClocks:
        return OwnClocks.of(self._game, aim)

    def _expected(self, aim: Floats) -> float:
        """Give an aim's ln P(miss) on the worst route in the pool."""
        return self._pool.log_miss(self._defence(aim))

    def _best_of(self, *aims: Floats) -> Floats:
        return min(aims, key=self._expected)
