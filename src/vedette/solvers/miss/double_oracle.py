"""The plan with the lowest proven miss probability on its worst route.

Quick local searches grow a restricted game until they find nothing better. Exact searches then
either prove both bounds or find what the quick ones missed, with more work at each turn.
Where a first turn does not close the gap, plans that are easier to prove are tried as well:
sensors that draw on their own, and short mixes.
"""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from vedette.arrays import Floats, Ints
from vedette.compiled import together
from vedette.game.best_responses import lower_bound
from vedette.game.defence import FrozenAim, drawing_alone
from vedette.game.model import Game
from vedette.game.routes import Routes
from vedette.solvers.bounds import gap_of, uncrossed
from vedette.solvers.budget import Budget
from vedette.solvers.log.exact import solve_exactly
from vedette.solvers.miss.best_configuration import best_configurations, improve, prove, route_mix
from vedette.solvers.miss.fixed_aim import best_fixed_aim, dive
from vedette.solvers.miss.proven_mix import Mix, Proven, ProvenMix, shortened
from vedette.solvers.miss.restricted_game import STARTS, LocalSearch, RestrictedGame, Solution
from vedette.solvers.miss.tuned_marginals import tuned_marginals
from vedette.solvers.provers.weak_routes import climb_from

# Work, in a budget's nominal seconds.
_FIRST_TURN = 0.5
_DIVE = 1.0
_FIXED = 0.5
_LAST_WORK = 0.1
_TUNING = 12.0
_LAST_IDLE_TURN = 4.0

# Configurations in the first short mix that is tried, and in the second.
_SHORT_MIX = 6
_SHORTER = 4
_LONGER = 8

# Sensors from which independent draws are tried, are tried first, and end the search if they win.
_WORTH_INDEPENDENCE = 20
_MANY_SENSORS = 80
_CROWD = 160

_FINEST = 1e-7
_SKETCH_TOLERANCE = 0.02


@dataclass(frozen=True, eq=False)
class MixSketch:
    """A good mix with nothing proven, and the routes that it was made against."""

    plan: Mix
    routes: Routes

    def log_miss(self, game: Game) -> float:
        """Estimate the figure by a quick search for routes. `game` may have other cells."""
        defence = FrozenAim.coordinated(game, *self.plan)
        hints = self.routes.take(np.argsort(-defence.log_miss(self.routes), kind="stable")[:8])
        found = climb_from(game, defence, hints, np.random.default_rng(0), Budget(), blends=2)
        found = found.then(game.attacks.lightest(defence.mean_hazards))
        return float(defence.log_miss(found).max())


def solve_miss(
    game: Game, tolerance: float, budget: Budget, start: MixSketch | None = None
) -> Proven:
    """Find and prove a plan for the paper's cameras, on a game without costs."""
    return _DoubleOracle(game, tolerance, budget, start).run()


def sketch_miss(game: Game, start: MixSketch | None, budget: Budget) -> MixSketch:
    """Find a good mix, and prove nothing."""
    return _DoubleOracle(game, _SKETCH_TOLERANCE, budget, start).sketch()


class _DoubleOracle:
    def __init__(
        self, game: Game, tolerance: float, budget: Budget, start: MixSketch | None
    ) -> None:
        self._game = game
        self._budget = budget
        self._rounds = 0
        self._gap = max(gap_of(tolerance), _FINEST)
        self._search = LocalSearch(game, self._gap / 8)
        # By Jensen's inequality the `log` game bounds this one from below.
        relaxed = self._relaxed = solve_exactly(game.relaxed(), 1e-3, budget.share(1 / 3))
        self._lower = lower_bound(game, relaxed.routes, relaxed.mix)
        self._attack = relaxed.routes, relaxed.mix
        fixed = dive(game, relaxed.marginals, budget.share(1 / 3).allow(_DIVE))[0][None]
        self._best = ProvenMix(game, fixed, self._search, self._gap)
        self._fixed = self._best.plan
        self._fixed_worst = self._best.worst
        drawn = [game.views.draw(relaxed.marginals, self._search.random) for _ in range(STARTS)]
        known = np.vstack([fixed, drawn, *([start.plan.configurations] if start else [])])
        likeliest = relaxed.routes.take(np.arange(min(len(relaxed.routes), 200)))
        self._restricted = RestrictedGame(game, likeliest, known)
        if start and budget.spent:
            self._best.attempt(start.plan, likeliest, budget)

    def sketch(self) -> MixSketch:
        solution = None if self._closed() else self._grow(self._budget)
        plan = (
            shortened(self._restricted.configurations, solution.chances, 0.0)
            if solution
            else self._best.plan
        )
        return MixSketch(plan, self._restricted.routes)

    def run(self) -> Proven:
        if not self._closed():
            self._try_fixed_aim()
        self._take_turns()
        if not self._closed():
            self._try_uniform_aim()
        return self._result()

    def _take_turns(self) -> None:
        """Grow the game and try to prove it, doubling the work after a turn that falls short."""
        large = len(self._game.sensors) >= _MANY_SENSORS and not self._game.on_a_mesh
        easier_proofs_after = 0.0 if large else 2 * _FIRST_TURN
        work = _FIRST_TURN
        untried = self._game.routes.count is None
        while not self._closed() and not self._budget.spent:
            if untried and work > easier_proofs_after:
                untried = False
                self._try_easier_proofs()
                if self._mixes_are_hopeless():
                    break  # No short mix came near it, and none longer could be proven.
                continue
            # A turn that would leave too little for the next one takes all that there is.
            last = not self._budget.affords(4 * work)
            solution = self._grow(self._budget.share(1 / 3) if last else self._budget.allow(work))
            if solution is None:
                work *= 2
                continue
            found_more, wanted_more = self._prove(*solution, math.inf if last else work)
            if wanted_more or not found_more:
                work *= 2
            if not (found_more or wanted_more) and (work > 1e3 or self._best.out_of_room):
                break  # Rounding or memory stops both proofs; more time would not help.
            if self._best.independent is not None and work > _LAST_IDLE_TURN:
                break  # No mix has come near it, and longer ones are only harder to prove.

    def _result(self) -> Proven:
        best = self._best
        if self._fixed_worst.upper <= max(best.worst.upper, self._lower + self._gap):
            # Cameras that stand still do not wear, and cannot be watched for a gap.
            best.plan = self._fixed
            best.worst = self._fixed_worst
            best.independent = None
        lower = uncrossed(self._lower, best.worst.upper)
        joint = None
        if (marginals := best.independent) is None:
            joint = best.plan
            marginals = self._game.views.marginals(*joint)
        (fixed_aim,) = self._fixed.configurations
        return Proven(marginals, joint, best.worst, *self._attack, lower, self._rounds, fixed_aim)

    def _try_fixed_aim(self) -> None:
        found = best_fixed_aim(self._game, self._budget.share(1 / 3).allow(_FIXED), self._gap)
        if found.upper < self._fixed_worst.upper:
            self._fixed = Mix(found.configuration[None], np.ones(1))
            self._fixed_worst = self._best.attempt(self._fixed, self._restricted.routes, Budget())
            self._restricted.add_configurations(self._fixed.configurations)

    def _try_uniform_aim(self) -> None:
        """Try uniform aim, even without time, since a search that is cut short may trail it."""
        uniform = self._game.views.uniform()
        known = self._restricted.routes
        if drawing_alone(self._game, uniform).log_miss(known).max() < self._best.worst.upper:
            self._best.attempt_independent(uniform, known, Budget(work=_LAST_WORK))

    def _try_easier_proofs(self) -> None:
        """Try sensors that draw on their own, and then two short mixes."""
        game = self._game
        best = self._best
        budget = self._budget
        relaxed = self._relaxed
        hints = self._restricted.routes
        if len(game.sensors) >= _WORTH_INDEPENDENCE:
            marginals = tuned_marginals(game.relaxed(), relaxed, budget.share(1 / 2).allow(_TUNING))
            best.attempt_independent(marginals, hints, budget.share(1 / 3).allow(_TUNING / 4))
        count = _SHORT_MIX
        for _ in range(2):
            if self._closed() or budget.spent:
                return
            drawn = [game.views.draw(relaxed.marginals, self._search.random) for _ in range(count)]
            found, routes, too_long = best.attempt_short(
                np.array(drawn), hints, budget.share(2 / 3)
            )
            self._restricted.add_configurations(found)
            self._restricted.add_routes(routes)
            if self._mixes_are_hopeless():
                return
            count = _SHORTER if too_long else _LONGER

    def _mixes_are_hopeless(self) -> bool:
        crowded = len(self._game.sensors) >= _CROWD and not self._game.on_a_mesh
        return crowded and self._best.independent is not None

    def _closed(self) -> bool:
        """Report the bounds, and tell whether they have met."""
        self._budget.report(math.exp(self._lower), math.exp(self._best.worst.upper))
        return self._best.worst.upper - self._lower <= self._gap

    def _grow(self, budget: Budget) -> Solution | None:
        """Alternate quick responses; return the restricted game's solution."""
        restricted = self._restricted
        while (solution := restricted.solve(self._budget)) is not None:
            self._rounds += 1
            chances, mix, value = solution
            # A route with a weight too small for the LP to solution must still not be ignored.
            mix = mix + self._gap / 50 / len(mix)
            solution = Solution(chances, mix / mix.sum(), value)
            if budget.spent:
                return solution
            configurations = self._search.better_configurations(restricted, solution, budget)
            routes = self._search.worse_routes(restricted, solution, budget)
            added = len(configurations) and restricted.add_configurations(configurations)
            if routes is not None:
                restricted.add_routes(routes)
            elif not added:
                return solution
        return None

    def _prove(self, chances: Floats, mix: Floats, value: float, work: float) -> tuple[bool, bool]:
        """Tighten both bounds, with so much `work` for each.

        Returns whether that turned up a new route or configuration, and whether it ran out.
        """
        restricted = self._restricted
        plan = shortened(restricted.configurations, chances, self._gap / 8)
        routes = restricted.routes
        # On a mesh, a proof has its own limit on work, and cannot be taken up again.
        upper_budget = self._budget.allow(math.inf if self._game.on_a_mesh else work)
        budget = self._budget.allow(work)
        worst, (lower, configuration) = together(
            partial(self._best.improve, plan, value, routes, upper_budget),
            partial(self._prove_lower, routes, mix, value - self._gap / 4, budget),
        )
        if lower > self._lower:
            self._lower = lower
            self._attack = (routes, mix)
        found_more = False
        if worst is not None and worst.lower > value + self._gap / 4:
            found_more = True
            restricted.add_routes(worst.route)
        if configuration is not None:
            found_more |= restricted.add_configurations(configuration[None]) > 0
        return found_more, budget.spent or upper_budget.spent

    def _prove_lower(
        self, routes: Routes, mix: Floats, goal: float, budget: Budget
    ) -> tuple[float, Ints | None]:
        """Bound every configuration against this mix. Return too any that is met below `goal`."""
        game = self._game
        if found := best_configurations(game, routes, mix, 1, budget):
            return float(found[1][0]), found[0][0] if found[1][0] < goal else None
        attack = route_mix(game, routes, mix)
        lower, configuration = prove(game, attack, lower_bound(game, routes, mix), goal, budget)
        if configuration is not None:
            improve(attack, configuration)
        return lower, configuration
